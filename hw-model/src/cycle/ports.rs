//! The decoder's ports, apart from `clk`: their names, widths and bit layouts.

use crate::arithmetic::Llr;
use crate::config::{Config, MAX_LLRS_PER_BEAT};
use crate::geometry::Geometry;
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

/// The AXI4-Lite inputs, in the order of [`BusRequest`]'s fields.
const BUS_INPUTS: [Port; 9] = [
    port("s_axil_awaddr", 8, "the byte address of the register to write"),
    port("s_axil_awvalid", 1, "a write address is offered"),
    port("s_axil_wdata", 32, "the value to write"),
    port("s_axil_wstrb", 4, "must be all ones"),
    port("s_axil_wvalid", 1, "a value is offered"),
    port("s_axil_bready", 1, "the write response is taken"),
    port("s_axil_araddr", 8, "the byte address of the register to read"),
    port("s_axil_arvalid", 1, "a read address is offered"),
    port("s_axil_rready", 1, "the value read is taken"),
];

const BUS_OUTPUTS: [Port; 8] = [
    port("s_axil_awready", 1, "the write address is taken"),
    port("s_axil_wready", 1, "the value is taken"),
    port("s_axil_bresp", 2, "0 OKAY, or 2 SLVERR for a write that was refused"),
    port("s_axil_bvalid", 1, "a write response is offered"),
    port("s_axil_arready", 1, "the read address is taken"),
    port("s_axil_rdata", 32, "the value read"),
    port("s_axil_rresp", 2, "0 OKAY, or 2 SLVERR for a register that cannot be read"),
    port("s_axil_rvalid", 1, "a value read is offered"),
];

fn user_port(config: &Config) -> Port {
    let extent = Geometry::new(config).extent;
    let (width, meaning) = match extent.codes + extent.slots {
        _ if extent.has_rnti => {
            (24, "on a frame's first beat: [7:0] the code's number, [23:8] the RNTI")
        }
        1 => (1, "the code's number, read on a frame's first beat; this core has only code 0"),
        _ => (8, "the code's number, read on a frame's first beat"),
    };
    port("s_axis_llr_tuser", width, meaning)
}

/// The input ports, in the order in which [`Inputs::bits`] packs them.
pub fn input_ports(config: &Config) -> Vec<Port> {
    let strength_bits = config.quantization.channel_bits - 1;
    let data_bits = config.hardware.llrs_per_beat * config.quantization.container_bits();
    let mut ports = vec![
        port("rst", 1, "synchronous reset, active high; one cycle is enough"),
        port(
            "s_axis_llr_tdata",
            data_bits,
            "two's-complement LLRs, the lowest index in the low bits; positive means 0",
        ),
        port("s_axis_llr_tvalid", 1, "an input beat is offered"),
        port("s_axis_llr_tlast", 1, "the beat ends its frame"),
        user_port(config),
        port("m_axis_bits_tready", 1, "the output beat is taken"),
        port("cfg_write", 1, "stores the three settings, for frames that begin in later cycles"),
        port("cfg_attempt_limit", 8, "the most attempts for a frame, counting the first"),
        port("cfg_bias", strength_bits, "the bias, in LLR steps"),
        port("cfg_noise_amplitude", strength_bits, "the weight of each noise bit, in LLR steps"),
    ];
    ports.extend(config.code_store.iter().flat_map(|_| BUS_INPUTS));
    ports
}

/// The output ports, in the order in which [`Outputs::values`] gives them.
pub fn output_ports(config: &Config) -> Vec<Port> {
    let mut ports = vec![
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
    ];
    ports.extend(config.code_store.iter().flat_map(|_| BUS_OUTPUTS));
    ports
}

/// A beat of the input stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LlrBeat {
    /// `s_axis_llr_tdata`: the first `hardware.llrs_per_beat` count.
    pub llrs: [Llr; MAX_LLRS_PER_BEAT],
    /// `s_axis_llr_tlast`.
    pub last: bool,
    /// The low byte of `s_axis_llr_tuser`.
    pub code: u8,
    /// The bits above it, in a core that has them.
    pub rnti: u16,
}

/// The inputs of the AXI4-Lite port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusRequest {
    /// `s_axil_awaddr`.
    pub write_address: u8,
    /// `s_axil_awvalid`.
    pub write_address_valid: bool,
    /// `s_axil_wdata`.
    pub write_data: u32,
    /// `s_axil_wstrb`.
    pub write_strobes: u8,
    /// `s_axil_wvalid`.
    pub write_data_valid: bool,
    /// `s_axil_bready`.
    pub write_response_ready: bool,
    /// `s_axil_araddr`.
    pub read_address: u8,
    /// `s_axil_arvalid`.
    pub read_address_valid: bool,
    /// `s_axil_rready`.
    pub read_data_ready: bool,
}

/// The outputs of the AXI4-Lite port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusResponse {
    /// `s_axil_awready` and `s_axil_wready`.
    pub write_ready: bool,
    /// Whether `s_axil_bresp` is SLVERR.
    pub write_error: bool,
    /// `s_axil_bvalid`.
    pub write_valid: bool,
    /// `s_axil_arready`.
    pub read_ready: bool,
    /// `s_axil_rdata`.
    pub read_data: u32,
    /// Whether `s_axil_rresp` is SLVERR.
    pub read_error: bool,
    /// `s_axil_rvalid`.
    pub read_valid: bool,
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
    /// The AXI4-Lite port, in a core that has one.
    pub bus: BusRequest,
}

/// The width of each LLR and of each other port of `ports`.
fn field_widths(config: &Config, ports: &[Port]) -> Vec<usize> {
    let mut widths: Vec<usize> = ports.iter().map(|port| port.width).collect();
    widths.splice(1..2, vec![config.quantization.container_bits(); config.hardware.llrs_per_beat]);
    widths
}

impl Inputs {
    /// The bits of all `ports` of [`input_ports`], from the first port's bit 0 upward.
    pub fn bits(&self, config: &Config, ports: &[Port]) -> Vec<bool> {
        let Self { rst, llr, settings, bus, .. } = *self;
        let llrs = llr.llrs[..config.hardware.llrs_per_beat].iter().map(|&llr| llr as u32);
        let others: [u32; 17] = [
            self.llr_valid.into(),
            llr.last.into(),
            u32::from(llr.code) | u32::from(llr.rnti) << 8,
            self.beat_ready.into(),
            self.write_settings.into(),
            settings.attempt_limit.into(),
            settings.bias as u32,
            settings.noise_amplitude as u32,
            bus.write_address.into(),
            bus.write_address_valid.into(),
            bus.write_data,
            bus.write_strobes.into(),
            bus.write_data_valid.into(),
            bus.write_response_ready.into(),
            bus.read_address.into(),
            bus.read_address_valid.into(),
            bus.read_data_ready.into(),
        ];
        let values = [rst.into()].into_iter().chain(llrs).chain(others);
        let bits = |(value, width): (u32, usize)| (0..width).map(move |bit| value >> bit & 1 == 1);
        values.zip(field_widths(config, ports)).flat_map(bits).collect()
    }

    /// The inverse of [`bits`](Self::bits). Bits that are missing count as 0.
    pub fn from_bits(
        config: &Config,
        ports: &[Port],
        bits: impl IntoIterator<Item = bool>,
    ) -> Self {
        let (mut bits, mut widths) = (bits.into_iter(), field_widths(config, ports).into_iter());
        let mut next = || -> u32 {
            (0..widths.next().unwrap_or(0))
                .zip(&mut bits)
                .map(|(bit, set)| u32::from(set) << bit)
                .sum()
        };
        let (mut inputs, spare) = (
            Self { rst: next() != 0, ..Self::default() },
            16 - config.quantization.container_bits(),
        );
        for llr in &mut inputs.llr.llrs[..config.hardware.llrs_per_beat] {
            *llr = (next() << spare) as Llr >> spare;
        }
        (inputs.llr_valid, inputs.llr.last) = (next() != 0, next() != 0);
        let user = next();
        (inputs.llr.code, inputs.llr.rnti) = (user as u8, (user >> 8) as u16);
        (inputs.beat_ready, inputs.write_settings) = (next() != 0, next() != 0);
        inputs.settings = Settings {
            attempt_limit: next() as u8,
            bias: next() as Llr,
            noise_amplitude: next() as Llr,
        };
        inputs.bus = BusRequest {
            write_address: next() as u8,
            write_address_valid: next() != 0,
            write_data: next(),
            write_strobes: next() as u8,
            write_data_valid: next() != 0,
            write_response_ready: next() != 0,
            read_address: next() as u8,
            read_address_valid: next() != 0,
            read_data_ready: next() != 0,
        };
        inputs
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
    /// The AXI4-Lite port; all low in a core without one.
    pub bus: BusResponse,
}

impl Outputs {
    /// The value of each output port, and then of those that the core lacks.
    pub fn values(&self) -> impl Iterator<Item = u64> + use<> {
        let Self { llr_ready, beat, beat_valid, attempt_done, bus } = *self;
        [
            llr_ready.into(),
            beat.bits,
            beat_valid.into(),
            beat.last.into(),
            beat.status.to_bits().into(),
            attempt_done.into(),
            bus.write_ready.into(),
            bus.write_ready.into(),
            2 * u64::from(bus.write_error),
            bus.write_valid.into(),
            bus.read_ready.into(),
            bus.read_data.into(),
            2 * u64::from(bus.read_error),
            bus.read_valid.into(),
        ]
        .into_iter()
    }

    /// The inverse of [`values`](Self::values). Values that are missing count as 0.
    pub fn from_values(values: impl IntoIterator<Item = u64>) -> Self {
        let mut values = values.into_iter();
        let [
            ready,
            bits,
            valid,
            last,
            user,
            done,
            awready,
            _,
            bresp,
            bvalid,
            arready,
            rdata,
            rresp,
            rvalid,
        ] = std::array::from_fn(|_| values.next().unwrap_or(0));
        let beat = PayloadBeat { bits, last: last != 0, status: Status::from_bits(user as u16) };
        let bus = BusResponse {
            write_ready: awready != 0,
            write_error: bresp != 0,
            write_valid: bvalid != 0,
            read_ready: arready != 0,
            read_data: rdata as u32,
            read_error: rresp != 0,
            read_valid: rvalid != 0,
        };
        Self { llr_ready: ready != 0, beat, beat_valid: valid != 0, attempt_done: done != 0, bus }
    }
}
