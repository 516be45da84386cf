//! The write ports of the RAM in which the frame writer stores frames.

use polargen_spec::core_spec::InputSizes;

use crate::builder::{Expr, Module, RamWrite, bits_for};
use crate::signals::field::Field;
use crate::signals::widths::Widths;

/// The write ports of the banks, side by side.
pub(crate) struct BankPorts {
    pub enables: Expr,
    pub rows: Expr,
    pub llrs: Expr,
}

impl BankPorts {
    pub fn fields(input_sizes: InputSizes, widths: Widths) -> [Field; 3] {
        let lanes = input_sizes.llrs_per_beat;
        let row_bits = input_sizes.page_bits - bits_for(lanes);
        [
            Field::new("bank_enables", lanes, "a bit for each bank that is written"),
            Field::new("bank_rows", lanes * row_bits, "the row of the page, for each bank"),
            Field::new("bank_llrs", lanes * widths.channel_bits, "the LLR, for each bank"),
        ]
    }

    pub fn declare(m: &mut Module, input_sizes: InputSizes, widths: Widths) -> Self {
        let [enables, rows, llrs] =
            Self::fields(input_sizes, widths).map(|field| field.input(m, ""));
        Self { enables, rows, llrs }
    }

    /// Makes outputs of the banks' write ports, with `start` before their names.
    pub fn output(self, m: &mut Module, input_sizes: InputSizes, widths: Widths, start: &str) {
        let values = [self.enables, self.rows, self.llrs];
        for (field, value) in Self::fields(input_sizes, widths).into_iter().zip(values) {
            m.output(&format!("{start}{}", field.name), field.meaning, value);
        }
    }

    pub fn writes(self) -> Vec<RamWrite> {
        let banks = self.enables.width();
        let ports = self.enables.bits().into_iter().zip(self.rows.split(banks));
        let write = |((enable, address), data)| RamWrite { enable, address, data };
        ports.zip(self.llrs.split(banks)).map(write).collect()
    }
}
