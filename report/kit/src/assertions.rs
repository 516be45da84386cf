//! SystemVerilog assertions of the AXI rules and of the RAM's contract.

use askama::Template;
use polargen_hw_model::design::Design;
use polargen_testvectors::Device;

/// The side of a channel that offers its transfers.
#[derive(Clone, Copy, PartialEq)]
enum Sender {
    Core,
    User,
}

/// An AXI channel.
struct Channel {
    /// The start of the channel's port names, which end in `valid`, `ready` and each of `payload`.
    stem: &'static str,
    payload: &'static [&'static str],
    sender: Sender,
}

impl Channel {
    /// A Verilog concatenation of the channel's payload ports that the decoder of a `design` has.
    fn contents(&self, design: &Design) -> String {
        let ports = [&design.ports.inputs[..], &design.ports.outputs].concat();
        let names = self.payload.iter().map(|it| format!("{}{it}", self.stem));
        let names: Vec<String> =
            names.filter(|name| ports.iter().any(|it| it.name == name)).collect();
        format!("{{{}}}", names.join(", "))
    }
}

const STREAMS: &[Channel] = &[
    Channel {
        stem: "s_axis_llr_t",
        payload: &["data", "last", "user", "id", "keep"],
        sender: Sender::User,
    },
    Channel {
        stem: "m_axis_bits_t",
        payload: &["data", "last", "user", "id"],
        sender: Sender::Core,
    },
];

const BUS: &[Channel] = &[
    Channel { stem: "s_axil_aw", payload: &["addr"], sender: Sender::User },
    Channel { stem: "s_axil_w", payload: &["data", "strb"], sender: Sender::User },
    Channel { stem: "s_axil_b", payload: &["resp"], sender: Sender::Core },
    Channel { stem: "s_axil_ar", payload: &["addr"], sender: Sender::User },
    Channel { stem: "s_axil_r", payload: &["data", "resp"], sender: Sender::Core },
];

#[derive(Template)]
#[template(path = "assertions.sv", escape = "none")]
pub(crate) struct Assertions<'a> {
    design: &'a Design,
    core: &'a Device,
    prefix: &'a str,
    has_single_port_ram: bool,
    has_bus: bool,
    channels: Vec<&'static Channel>,
}

impl<'a> Assertions<'a> {
    /// The assertions for the decoder of a `design`. `verilog` names the core's files.
    pub fn new(design: &'a Design, core: &'a Device, verilog: &[&str]) -> Self {
        let has_bus = design.ports.has_bus();
        let channels = STREAMS.iter().chain(BUS.iter().filter(|_| has_bus)).collect();
        let prefix = &design.prefix;
        let has_single_port_ram = verilog.contains(&&*format!("{prefix}_single_port_ram.v"));
        Self { design, core, prefix, has_single_port_ram, has_bus, channels }
    }
}
