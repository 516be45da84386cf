// A clock gate that stops the clock, as a model of your library's cell. To use it, give your tools
// this file in place of the one of the same name in rtl/, and put that cell in place of the latch
// and the AND. Do not use it on an FPGA.

`timescale 1ns / 1ps
`default_nettype none

module {{ prefix }}_clock_gate (
    input wire clk,
    input wire enable,      // the registers load at the end of this cycle
    output wire gated_clk,  // the pulses of clk that begin while enable is high
    output wire loads       // always high, since every edge of gated_clk is wanted
);

    // The latch holds while the clock is high, so a change of enable cannot cut a pulse.
    reg is_open;
    always @*
        if (!clk) is_open = enable;

    assign gated_clk = clk & is_open;
    assign loads = 1'b1;

endmodule

`default_nettype wire
