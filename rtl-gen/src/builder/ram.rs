//! The one RAM module, which users may replace with a macro of their own.

use super::expr::Expr;
use super::module::{Driver, Module};

/// The RAM's module after its name. rust-hdl has no syntax for parameters or memories.
pub(super) const TEXT: &str = " #(
    parameter WIDTH = 8,
    parameter ADDRESS_BITS = 4
) (
    input wire clk,
    input wire write_enable,
    input wire [ADDRESS_BITS-1:0] write_address,
    input wire [WIDTH-1:0] write_data,
    input wire read_enable,
    input wire [ADDRESS_BITS-1:0] read_address,
    output reg [WIDTH-1:0] read_data
);

    (* no_rw_check *)
    reg [WIDTH-1:0] words [0:(1 << ADDRESS_BITS) - 1];

    always @(posedge clk)
        if (write_enable) words[write_address] <= write_data;

    always @(posedge clk)
        if (read_enable) read_data <= words[read_address];

endmodule
";

const PURPOSE: &str = "Every RAM of the decoder: one write port and one read port on one clock. \
    A word appears on read_data one cycle after read_enable, and stays until the next read. \
    No word is read in the cycle in which it is written, and none needs a first value. \
    Replace this file to use an SRAM macro.";

/// What drives a RAM's write port.
pub(crate) struct RamWrite {
    pub enable: Expr,
    pub address: Expr,
    pub data: Expr,
}

/// What drives a RAM's read port.
pub(crate) struct RamRead {
    pub enable: Expr,
    pub address: Expr,
}

impl Module {
    /// A RAM, or two registers if it has only one word. Returns the word last read.
    pub fn ram(&mut self, name: &str, write: RamWrite, read: RamRead) -> Expr {
        let (width, address_bits) = (write.data.width(), write.address.width());
        if address_bits == 0 {
            let word = self.capture(&format!("{name}_word"), &write.enable, write.data);
            return self.capture(&format!("{name}_read_data"), &read.enable, word);
        }
        let mut ram = Self::new("ram", PURPOSE);
        ram.parameters = vec![("WIDTH", width), ("ADDRESS_BITS", address_bits)];
        let connections = [
            ("write_enable", write.enable),
            ("write_address", write.address),
            ("write_data", write.data),
            ("read_enable", read.enable),
            ("read_address", read.address),
        ];
        for ((port, _), width) in connections.iter().zip([1, address_bits, width, 1, address_bits])
        {
            ram.input(port, width, "");
        }
        ram.declare("read_data", width, Driver::Primitive);
        ram.expose("read_data", "");
        self.instance(name, &ram.finish(), &connections)
    }

    pub(super) fn is_ram(&self) -> bool {
        !self.parameters.is_empty()
    }
}
