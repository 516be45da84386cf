//! The decoder's ports, apart from `clk`: their names, widths and bit layouts.

use crate::arithmetic::Llr;
use crate::config::{Config, MAX_LLRS_PER_BEAT};
use crate::retry::Settings;

/// One port of the top module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// Its name in the Verilog.
    pub name: &'static str,
    /// Its width in bits.
    pub width: usize,
    /// What it carries.
    pub meaning: &'static str,
}

const fn port(name: &'static str, width: usize, meaning: &'static str) -> Port {
    Port { name, width, meaning }
}

/// The input ports, in the order in which [`Inputs::bits`] packs them.
pub fn input_ports(config: &Config) -> Vec<Port> {
    let strength_bits = config.quantization.channel_bits - 1;
    let data_bits = config.hardware.llrs_per_beat * config.quantization.container_bits();
    vec![
        port("rst", 1, "synchronous reset, active high; one cycle is enough"),
        port(
            "s_axis_llr_tdata",
            data_bits,
            "two's-complement LLRs, the lowest index in the low bits; positive means 0",
        ),
        port("s_axis_llr_tvalid", 1, "an input beat is offered"),
        port("s_axis_llr_tlast", 1, "the beat ends its frame"),
        port(
            "s_axis_llr_tuser",
            1,
            "the code's number, read on a frame's first beat; this core has only code 0",
        ),
        port("m_axis_bits_tready", 1, "the output beat is taken"),
        port("cfg_write", 1, "stores the three settings, for frames that begin in later cycles"),
        port("cfg_attempt_limit", 8, "the most attempts for a frame, counting the first"),
        port("cfg_bias", strength_bits, "the bias, in LLR steps"),
        port("cfg_noise_amplitude", strength_bits, "the weight of each noise bit, in LLR steps"),
    ]
}

/// The output ports, in the order in which [`Outputs::values`] gives them.
pub fn output_ports(config: &Config) -> Vec<Port> {
    vec![
        port("s_axis_llr_tready", 1, "the input beat is taken"),
        port(
            "m_axis_bits_tdata",
            config.hardware.bits_per_beat,
            "payload bits, the lowest index in bit 0; zeros pad the last beat",
        ),
        port("m_axis_bits_tvalid", 1, "an output beat is offered"),
        port("m_axis_bits_tlast", 1, "the beat ends its frame"),
        port(
            "m_axis_bits_tuser",
            16,
            "on every beat: [0] crc_ok, [1] wrong length, [2] unknown code, [15:8] attempts used",
        ),
        port("attempt_done", 1, "high for one cycle at each attempt's CRC verdict"),
    ]
}

/// A beat of the input stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LlrBeat {
    /// `s_axis_llr_tdata`: the first `hardware.llrs_per_beat` count.
    pub llrs: [Llr; MAX_LLRS_PER_BEAT],
    /// `s_axis_llr_tlast`.
    pub last: bool,
    /// `s_axis_llr_tuser`.
    pub code: u8,
}

/// The input ports in one cycle. Every value must fit its port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inputs {
    /// `rst`.
    pub rst: bool,
    /// The input stream's data.
    pub llr: LlrBeat,
    /// `s_axis_llr_tvalid`.
    pub llr_valid: bool,
    /// `m_axis_bits_tready`.
    pub beat_ready: bool,
    /// `cfg_write`.
    pub write_settings: bool,
    /// The other `cfg_` ports.
    pub settings: Settings,
}

impl Inputs {
    /// The bits of all input ports, from the first port's bit 0 upward.
    pub fn bits(&self, config: &Config) -> Vec<bool> {
        let strength_bits = config.quantization.channel_bits - 1;
        let mut bits = vec![self.rst];
        let mut push =
            |value: Llr, width: usize| bits.extend((0..width).map(|bit| value >> bit & 1 == 1));
        for &llr in &self.llr.llrs[..config.hardware.llrs_per_beat] {
            push(llr, config.quantization.container_bits());
        }
        for flag in [
            self.llr_valid,
            self.llr.last,
            self.llr.code != 0,
            self.beat_ready,
            self.write_settings,
        ] {
            push(flag.into(), 1);
        }
        push(self.settings.attempt_limit.into(), 8);
        push(self.settings.bias, strength_bits);
        push(self.settings.noise_amplitude, strength_bits);
        bits
    }
}

/// What `m_axis_bits_tuser` says of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The CRC passed, and neither error is flagged.
    pub crc_ok: bool,
    /// The input frame was too short, and was padded with zeros, or too long, and was cut.
    pub length_error: bool,
    /// The frame named a code that the core does not have.
    pub code_error: bool,
    /// Attempts used, counting the first.
    pub attempts: u8,
}

impl Status {
    /// The value on the port.
    pub fn to_bits(self) -> u16 {
        u16::from(self.crc_ok)
            | u16::from(self.length_error) << 1
            | u16::from(self.code_error) << 2
            | u16::from(self.attempts) << 8
    }

    /// The meaning of a value on the port.
    pub fn from_bits(bits: u16) -> Self {
        Self {
            crc_ok: bits & 1 != 0,
            length_error: bits & 2 != 0,
            code_error: bits & 4 != 0,
            attempts: (bits >> 8) as u8,
        }
    }
}

/// A beat of the output stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PayloadBeat {
    /// `m_axis_bits_tdata`.
    pub bits: u64,
    /// `m_axis_bits_tlast`.
    pub last: bool,
    /// `m_axis_bits_tuser`.
    pub status: Status,
}

/// The output ports in one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outputs {
    /// `s_axis_llr_tready`.
    pub llr_ready: bool,
    /// The output stream's data, which keeps its last value between beats.
    pub beat: PayloadBeat,
    /// `m_axis_bits_tvalid`.
    pub beat_valid: bool,
    /// `attempt_done`.
    pub attempt_done: bool,
}

impl Outputs {
    /// The number of output ports.
    pub const PORTS: usize = 6;

    /// The value of each output port.
    pub fn values(&self) -> [u64; Self::PORTS] {
        let Self { llr_ready, beat, beat_valid, attempt_done } = *self;
        [
            llr_ready.into(),
            beat.bits,
            beat_valid.into(),
            beat.last.into(),
            beat.status.to_bits().into(),
            attempt_done.into(),
        ]
    }

    /// The inverse of [`values`](Self::values).
    pub fn from_values([ready, bits, valid, last, user, done]: [u64; Self::PORTS]) -> Self {
        let beat = PayloadBeat { bits, last: last != 0, status: Status::from_bits(user as u16) };
        Self { llr_ready: ready != 0, beat, beat_valid: valid != 0, attempt_done: done != 0 }
    }
}
