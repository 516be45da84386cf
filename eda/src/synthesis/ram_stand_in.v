// Times a RAM as a flip-flop on every pin. It stores nothing: put the real macro in its place.
module PREFIX_ram #(parameter WIDTH = 8, parameter ADDRESS_BITS = 4) (
    input clk, write_enable, read_enable,
    input [ADDRESS_BITS-1:0] write_address, read_address,
    input [WIDTH-1:0] write_data,
    output reg [WIDTH-1:0] read_data
);
    (* keep *) reg [2*ADDRESS_BITS+1:0] controls;
    always @(posedge clk) begin
        controls <= {write_enable, read_enable, write_address, read_address};
        read_data <= write_data;
    end
endmodule

module PREFIX_single_port_ram #(parameter WIDTH = 8, parameter ADDRESS_BITS = 4) (
    input clk, enable, write_enable,
    input [ADDRESS_BITS-1:0] address,
    input [WIDTH-1:0] write_data,
    output reg [WIDTH-1:0] read_data
);
    (* keep *) reg [ADDRESS_BITS+1:0] controls;
    always @(posedge clk) begin
        controls <= {enable, write_enable, address};
        read_data <= write_data;
    end
endmodule
