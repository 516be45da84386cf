//! The encoder's ports, apart from `clk`: their names and widths, and their values in a cycle.

use super::Layout;
use crate::code::CodeSize;
use crate::config::Config;
use crate::cycle::ports::{self, BusRequest, BusResponse, INPUT_USER, Port, id_port, port};

/// The width of `m_axis_coded_tuser`.
pub const FLAG_BITS: usize = 8;

/// Those of a decoder's `ports` that belong to its bus, if the encoder has one.
fn bus_ports(config: &Config, ports: Vec<Port>) -> impl Iterator<Item = Port> {
    let has_bus = config.extent().slots > 0;
    ports.into_iter().filter(move |port| has_bus && port.name.starts_with("s_axil_"))
}

/// The input ports, in the order of a vector set's `encoder_inputs.hex`.
pub fn input_ports(config: &Config) -> Vec<Port> {
    let of_decoder = ports::input_ports(&Config { blind: None, ..config.clone() });
    let like =
        |name| *of_decoder.iter().find(|port| port.name == name).expect("a port of all cores");
    let payload = "payload bits, the lowest index in bit 0; those beyond the last are ignored";
    let mut ports = vec![
        like("rst"),
        port("s_axis_payload_tdata", Layout::new(config).word_bits, payload),
        port("s_axis_payload_tvalid", 1, "an input beat is offered"),
        port("s_axis_payload_tlast", 1, "the beat ends its frame"),
        Port { name: "s_axis_payload_tuser", ..like(INPUT_USER) },
        port("m_axis_coded_tready", 1, "the output beat is taken"),
    ];
    ports.extend(id_port(config, "s_axis_payload_tid", "the frame's tag, read on its first beat"));
    ports.extend(bus_ports(config, of_decoder));
    ports
}

/// The output ports, in the order of a vector set's `encoder_outputs.hex`.
pub fn output_ports(config: &Config) -> Vec<Port> {
    let coded = "transmitted bits, the lowest index in bit 0; zeros pad the last beat";
    let flags = "on a frame's last beat: [1] wrong length, [2] unknown code";
    let mut ports = vec![
        port("s_axis_payload_tready", 1, "the input beat is taken"),
        port("m_axis_coded_tdata", Layout::new(config).word_bits, coded),
        port("m_axis_coded_tvalid", 1, "an output beat is offered"),
        port("m_axis_coded_tlast", 1, "the beat ends its frame"),
        port("m_axis_coded_tuser", FLAG_BITS, flags),
    ];
    ports.extend(id_port(config, "m_axis_coded_tid", "the frame's tag, on every beat"));
    ports.extend(bus_ports(config, ports::output_ports(config)));
    ports
}

/// What a frame's first beat says of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// The code's number.
    pub code: u8,
    /// In a core that has them.
    pub rnti: u16,
    /// In a core with `nr_any`.
    pub size: CodeSize,
    /// In a core with tags.
    pub id: u32,
}

/// The input ports in one cycle. Every value must fit its port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inputs {
    /// `rst`.
    pub rst: bool,
    /// `s_axis_payload_tdata`.
    pub payload: u64,
    /// `s_axis_payload_tvalid`.
    pub valid: bool,
    /// `s_axis_payload_tlast`.
    pub last: bool,
    /// `s_axis_payload_tuser` and `s_axis_payload_tid`.
    pub label: Label,
    /// `m_axis_coded_tready`.
    pub ready: bool,
    /// The AXI4-Lite port, in a core that has one.
    pub bus: BusRequest,
}

impl Inputs {
    /// Those of the [`input_ports`], and perhaps more.
    pub fn values(&self, config: &Config) -> Vec<u64> {
        let Label { code, rnti, size, id } = self.label;
        let sizes =
            u64::from(size.e) << 24 | u64::from(size.payload_bits) << 8 | u64::from(size.channel);
        let user = sizes << 24 | u64::from(rnti) << 8 | u64::from(code);
        let mut values = vec![
            self.rst.into(),
            self.payload,
            self.valid.into(),
            self.last.into(),
            user,
            self.ready.into(),
        ];
        values.extend((config.hardware.id_bits > 0).then_some(u64::from(id)));
        values.extend(self.bus.values().map(u64::from));
        values
    }
}

/// What leaves with a frame's beats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Remarks {
    /// The frame had too few beats or too many.
    pub length_error: bool,
    /// It named no code that the core has.
    pub code_error: bool,
    /// Its tag.
    pub id: u32,
}

/// A beat of the output stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CodedBeat {
    /// `m_axis_coded_tdata`.
    pub bits: u64,
    /// `m_axis_coded_tlast`.
    pub last: bool,
    /// `m_axis_coded_tuser` and `m_axis_coded_tid`.
    pub remarks: Remarks,
}

/// The output ports in one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    /// `s_axis_payload_tready`.
    pub ready: bool,
    /// That which is offered. Without one, the stream's ports are all 0.
    pub beat: Option<CodedBeat>,
    /// The AXI4-Lite port, in a core that has one.
    pub bus: BusResponse,
}

impl Outputs {
    /// Those of the [`output_ports`], and perhaps more.
    pub fn values(&self, config: &Config) -> Vec<u64> {
        let CodedBeat { bits, last, remarks } = self.beat.unwrap_or_default();
        let flags = u64::from(remarks.code_error) << 2 | u64::from(remarks.length_error) << 1;
        let mut values =
            vec![self.ready.into(), bits, self.beat.is_some().into(), last.into(), flags];
        values.extend((config.hardware.id_bits > 0).then_some(u64::from(remarks.id)));
        values.extend(self.bus.values().map(u64::from));
        values
    }
}
