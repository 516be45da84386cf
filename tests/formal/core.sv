// Proves that a core keeps its contract, from any state before the reset and whichever attempts
// pass their CRC. Also proves that the core is prompt (see `is_prompt`) again and again, as long as
// each beat that it offers is taken in time.
`define PROMISE assert
`define DEMAND assume
`include "core_contract.sv"

module proof (
    input clk,
    input [63:0] s_axis_llr_tdata,
    input s_axis_llr_tvalid, s_axis_llr_tlast, s_axis_llr_tid, m_axis_bits_tready,
    input setting_retries, setting_cut_retries, is_crowded,
    input [2:0] setting_noise_amplitude
);
    localparam PATIENCE = 50;

    wire s_axis_llr_tready, m_axis_bits_tvalid, m_axis_bits_tlast, m_axis_bits_tid;
    wire attempt_done, is_prompt;
    wire [7:0] m_axis_bits_tdata;
    wire [15:0] m_axis_bits_tuser;

    reg rst = 1;
    `CORE core (.*);
    core_contract contract (
        .clk, .rst, .is_prompt,
        .in_valid(s_axis_llr_tvalid), .in_ready(s_axis_llr_tready),
        .in_last(s_axis_llr_tlast), .in_ticket(s_axis_llr_tid),
        .out_valid(m_axis_bits_tvalid), .out_ready(m_axis_bits_tready),
        .out_last(m_axis_bits_tlast), .out_ticket(m_axis_bits_tid)
    );

    // Counts the cycles of a wait with one bit for each cycle, which the prover follows far better
    // than a binary count.
    reg [PATIENCE:0] waited = 0;
    wire is_held_up = m_axis_bits_tvalid && !m_axis_bits_tready;
    always @(posedge clk) begin
        rst <= 0;
        waited <= rst || is_prompt ? 0 : is_held_up ? waited : {waited, 1'b1};
    end
    always @* assert (!waited[PATIENCE]);
endmodule
