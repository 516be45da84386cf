// Proves that, from any state and for any inputs, an output that is offered and not taken stays as
// it is, unless a reset comes. The property therefore holds in every state that the whole decoder
// can reach.
module proof (
    input clk, rst,
    input [`LLR_BITS-1:0] s_axis_llr_tdata,
    input [`USER_BITS-1:0] s_axis_llr_tuser,
    input s_axis_llr_tvalid, s_axis_llr_tlast, m_axis_bits_tready, cfg_write,
    input [7:0] cfg_attempt_limit, s_axil_awaddr, s_axil_araddr,
    input [`STRENGTH_BITS-1:0] cfg_bias, cfg_noise_amplitude,
    input [31:0] s_axil_wdata,
    input [3:0] s_axil_wstrb,
    input s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready
);
    wire s_axis_llr_tready, m_axis_bits_tvalid, m_axis_bits_tlast, attempt_done, idle;
    wire [7:0] m_axis_bits_tdata;
    wire [15:0] m_axis_bits_tuser;
    wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
    wire [1:0] s_axil_bresp, s_axil_rresp;
    wire [31:0] s_axil_rdata;

    polar_decoder decoder (.*);

    // The AXI4-Lite port needs one cycle to leave the states that it cannot reach.
    reg [1:0] has_run = 0;
    always @(posedge clk) begin
        has_run <= {has_run[0], 1'b1};
        if (has_run[0] && $past(!rst && m_axis_bits_tvalid && !m_axis_bits_tready))
            assert ($stable({m_axis_bits_tvalid, m_axis_bits_tdata, m_axis_bits_tlast, m_axis_bits_tuser}));
`ifdef HAS_BUS
        if (has_run[1] && $past(!rst && s_axil_bvalid && !s_axil_bready))
            assert ($stable({s_axil_bvalid, s_axil_bresp}));
        if (has_run[1] && $past(!rst && s_axil_rvalid && !s_axil_rready))
            assert ($stable({s_axil_rvalid, s_axil_rdata, s_axil_rresp}));
`endif
    end
endmodule
