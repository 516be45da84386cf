//! The widths of the numbers in a core.

use polargen_spec::arithmetic::Quantization;
use polargen_spec::core_spec::CoreSpec;

use crate::builder::{Expr, named};

/// The widths of a core's LLRs and metrics.
#[derive(Clone, Copy)]
pub(crate) struct Widths {
    pub channel_bits: usize,
    /// The width of the bias and of the noise amplitude.
    pub strength_bits: usize,
    /// The width of an LLR inside the core: a sign bit above a magnitude. Zero may have either
    /// sign.
    pub llr_bits: usize,
    pub metric_bits: usize,
    /// The width of the root's LLRs: wider than the channel's if some are certain.
    pub root_bits: usize,
    /// The width of the operands of a pass on the channel, which may each be a sum of two.
    pub root_operand_bits: usize,
}

impl Widths {
    pub fn of(core: &CoreSpec) -> Self {
        let Quantization { channel_bits, internal_bits, metric_bits, .. } = core.quantization;
        let root_bits = if core.extent.shortens { internal_bits } else { channel_bits };
        Self {
            channel_bits,
            strength_bits: channel_bits - 1,
            llr_bits: internal_bits,
            metric_bits,
            root_bits,
            root_operand_bits: internal_bits.min(root_bits + usize::from(core.geometry.recomputes)),
        }
    }

    /// The channel code that no LLR takes. It marks a bit that is known to be 0.
    pub fn certain(&self) -> Expr {
        named("CERTAIN", 1 << (self.channel_bits - 1), self.channel_bits)
    }
}
