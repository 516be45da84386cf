// A user's bench for the preset `tiny`, with what SystemVerilog adds to a dump: an interface that
// has all the decoder's port names, a struct, an enum, a memory, generate blocks and other types.
// The bench sends six frames, of which two are noise.

`timescale 1ns / 1ps

interface decoder_bus (input logic clk);
    logic rst = 1;
    logic [31:0] s_axis_llr_tdata = 0;
    logic s_axis_llr_tvalid = 0, s_axis_llr_tlast = 0, s_axis_llr_tuser = 0;
    logic m_axis_bits_tready = 0, cfg_write = 0;
    logic [7:0] cfg_attempt_limit = 0;
    logic [4:0] cfg_bias = 0, cfg_noise_amplitude = 0;
    wire s_axis_llr_tready, m_axis_bits_tvalid, m_axis_bits_tlast, attempt_done;
    wire [7:0] m_axis_bits_tdata;
    wire [15:0] m_axis_bits_tuser;
endinterface

module bench;
    typedef enum logic [1:0] {RESET, RUN} phase_t;
    typedef struct packed {
        logic [7:0] frame;
        logic [3:0] beat;
    } place_t;

    logic clk = 0;
    always #5 clk = !clk;
    decoder_bus bus (clk);

    phase_t phase = RESET;
    place_t place = 0;
    int cycles = 0;
    realtime last_edge;
    logic [7:0] mem[0:3];
    logic [31:0] noise = 32'h1234_5678;
    wire [31:0] word;

    for (genvar lane = 0; lane < 4; lane++) begin : lanes
        wire [4:0] sample = noise[8*lane+:5];
        assign word[8*lane+:8] = place.frame % 3 == 1 ? {{3{sample[4]}}, sample} : 8'd9;
    end

    polar_decoder decoder (
        .clk(clk),
        .rst(bus.rst),
        .s_axis_llr_tdata(bus.s_axis_llr_tdata),
        .s_axis_llr_tvalid(bus.s_axis_llr_tvalid),
        .s_axis_llr_tready(bus.s_axis_llr_tready),
        .s_axis_llr_tlast(bus.s_axis_llr_tlast),
        .s_axis_llr_tuser(bus.s_axis_llr_tuser),
        .m_axis_bits_tdata(bus.m_axis_bits_tdata),
        .m_axis_bits_tvalid(bus.m_axis_bits_tvalid),
        .m_axis_bits_tready(bus.m_axis_bits_tready),
        .m_axis_bits_tlast(bus.m_axis_bits_tlast),
        .m_axis_bits_tuser(bus.m_axis_bits_tuser),
        .cfg_write(bus.cfg_write),
        .cfg_attempt_limit(bus.cfg_attempt_limit),
        .cfg_bias(bus.cfg_bias),
        .cfg_noise_amplitude(bus.cfg_noise_amplitude),
        .attempt_done(bus.attempt_done)
    );

    initial begin
        $dumpfile("run.vcd");
        $dumpvars(0, bench);
    end

    always @(posedge clk) begin
        cycles <= cycles + 1;
        last_edge <= $realtime;
        mem[cycles%4] <= bus.m_axis_bits_tdata;
        bus.rst <= cycles < 2;
        bus.m_axis_bits_tready <= cycles % 3 != 0;
        if (cycles == 3) phase <= RUN;
        if (phase == RUN && (!bus.s_axis_llr_tvalid || bus.s_axis_llr_tready)) begin
            bus.s_axis_llr_tvalid <= place.frame < 6;
            bus.s_axis_llr_tdata <= word;
            bus.s_axis_llr_tlast <= place.beat == 15;
            noise <= noise * 1664525 + 1013904223;
            if (place.frame < 6) place <= place + 1;
        end
        if (cycles == 1400) $finish;
    end
endmodule
