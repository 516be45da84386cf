// Random payloads of random 5G sizes go through the encoder, Gaussian noise and the decoder.
// The encoder's beats have 8 bits, and the decoder's input beats have 4 LLRs of a byte each.
`timescale 1ns / 1ps
module encoder_loop;
    localparam FRAMES = 60;
    localparam AMPLITUDE = 12;

    logic clk = 0;
    logic rst = 1;
    always #5 clk = !clk;

    logic [63:0] users[FRAMES];
    logic [63:0] payloads[FRAMES];
    initial foreach (users[frame]) begin
        automatic logic [7:0] channel = 8'(1 + frame % 2);
        automatic logic [15:0] a = 16'($urandom_range(12, 24));
        automatic logic [15:0] e = 16'($urandom_range(85, 100));
        users[frame] = {e, a, channel, 16'($urandom), 8'd0};
        payloads[frame] = {32'd0, $urandom} & ((64'd1 << a) - 1);
    end

    // For each stream: the frame that it has reached, and how many bits or LLRs of that frame have
    // passed.
    int fed = 0, fed_bits = 0, coded = 0, coded_bits = 0, sent = 0, sent_llrs = 0, decoded = 0;
    int flipped = 0;
    logic [7:0] llrs[FRAMES][104];

    wire payload_valid = !rst && fed < FRAMES;
    wire payload_last = fed_bits + 8 >= int'(users[fed][47:32]);
    wire payload_ready, coded_valid, coded_last;
    wire [7:0] coded_data, coded_flags;
    polar_encoder encoder (
        .clk, .rst,
        .s_axis_payload_tdata(8'(payloads[fed] >> fed_bits)), .s_axis_payload_tuser(users[fed]),
        .s_axis_payload_tvalid(payload_valid), .s_axis_payload_tready(payload_ready),
        .s_axis_payload_tlast(payload_last),
        .m_axis_coded_tdata(coded_data), .m_axis_coded_tuser(coded_flags),
        .m_axis_coded_tvalid(coded_valid), .m_axis_coded_tready(1'b1),
        .m_axis_coded_tlast(coded_last)
    );

    int left;
    assign left = int'(users[sent][63:48]) - sent_llrs;
    wire llr_valid = sent < coded;
    wire llr_ready, bits_valid, bits_last;
    wire [63:0] bits;
    wire [15:0] status;
    polar_decoder decoder (
        .clk, .rst,
        .s_axis_llr_tdata({llrs[sent][sent_llrs + 3], llrs[sent][sent_llrs + 2],
                           llrs[sent][sent_llrs + 1], llrs[sent][sent_llrs]}),
        .s_axis_llr_tkeep(left >= 4 ? 4'hF : 4'((1 << left) - 1)), .s_axis_llr_tuser(users[sent]),
        .s_axis_llr_tvalid(llr_valid), .s_axis_llr_tready(llr_ready), .s_axis_llr_tlast(left <= 4),
        .m_axis_bits_tdata(bits), .m_axis_bits_tuser(status),
        .m_axis_bits_tvalid(bits_valid), .m_axis_bits_tready(1'b1), .m_axis_bits_tlast(bits_last),
        .cfg_write(1'b0), .cfg_attempt_limit(8'd0), .cfg_bias('0), .cfg_noise_amplitude('0),
        .attempt_done()
    );

    // Returns nearly Gaussian noise, with a standard deviation of half the amplitude.
    function automatic int noise();
        return $countones({$urandom, $urandom, $urandom, $urandom, 16'($urandom)}) - 72;
    endfunction

    always @(posedge clk) begin
        rst <= 0;
        if (payload_valid && payload_ready) begin
            fed_bits <= payload_last ? 0 : fed_bits + 8;
            fed <= fed + int'(payload_last);
        end
        if (!rst && coded_valid) begin
            for (int lane = 0; lane < 8; lane++) begin
                automatic int received = AMPLITUDE + noise();
                llrs[coded][coded_bits + lane] <= 8'(coded_data[lane] ? -received : received);
                flipped += int'(received < 0);
            end
            if (coded_flags != 0) $fatal(1, "the encoder flags frame %0d", coded);
            coded_bits <= coded_last ? 0 : coded_bits + 8;
            coded <= coded + int'(coded_last);
        end
        if (llr_valid && llr_ready) begin
            sent_llrs <= left <= 4 ? 0 : sent_llrs + 4;
            sent <= sent + int'(left <= 4);
        end
        if (!rst && bits_valid) begin
            if (!bits_last || status[2:0] != 1 || bits != payloads[decoded])
                $fatal(1, "frame %0d comes back as %h, with %h", decoded, bits, status);
            decoded <= decoded + 1;
        end
        if (decoded == FRAMES) begin
            $display("%0d frames came back, with %0d bits flipped", decoded, flipped);
            $finish;
        end
        if ($time > 10_000_000) $fatal(1, "the loop hangs at frame %0d", decoded);
    end
endmodule
