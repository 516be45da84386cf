//! SystemVerilog assertions of the AXI rules and of the RAM's contract.

use askama::Template;
use polargen_hw_model::config::Config;

use crate::Interface;

/// The side of a channel that offers its transfers.
#[derive(Clone, Copy, PartialEq)]
enum Sender {
    Core,
    User,
}

/// An AXI channel.
struct Channel {
    /// Its ports are this with `valid`, `ready` and each of `payload`.
    stem: &'static str,
    payload: &'static [&'static str],
    sender: Sender,
}

impl Channel {
    /// Its payload as one value.
    fn contents(&self) -> String {
        let names: Vec<String> =
            self.payload.iter().map(|it| format!("{}{it}", self.stem)).collect();
        format!("{{{}}}", names.join(", "))
    }
}

const STREAMS: &[Channel] = &[
    Channel { stem: "s_axis_llr_t", payload: &["data", "last", "user"], sender: Sender::User },
    Channel { stem: "m_axis_bits_t", payload: &["data", "last", "user"], sender: Sender::Core },
];

const TAGGED_STREAMS: &[Channel] = &[
    Channel { payload: &["data", "last", "user", "id"], ..STREAMS[0] },
    Channel { payload: &["data", "last", "user", "id"], ..STREAMS[1] },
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
    core: &'a Interface,
    prefix: &'a str,
    has_single_port_ram: bool,
    has_bus: bool,
    channels: Vec<&'static Channel>,
}

impl<'a> Assertions<'a> {
    /// `verilog` names the core's files.
    pub fn new(config: &'a Config, core: &'a Interface, verilog: &[&str]) -> Self {
        let has_bus = config.code_store.is_some();
        let streams = if config.hardware.id_bits > 0 { TAGGED_STREAMS } else { STREAMS };
        let channels = streams.iter().chain(BUS.iter().filter(|_| has_bus)).collect();
        let prefix = &config.hardware.prefix;
        let has_single_port_ram = verilog.contains(&&*format!("{prefix}_single_port_ram.v"));
        Self { core, prefix, has_single_port_ram, has_bus, channels }
    }
}
