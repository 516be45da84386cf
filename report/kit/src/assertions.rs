//! SystemVerilog assertions of the AXI rules and of the RAM's contract.

use askama::Template;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{input_ports, output_ports};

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
    /// A Verilog concatenation of the channel's payload ports that the core of `config` has.
    fn contents(&self, config: &Config) -> String {
        let ports = [input_ports(config), output_ports(config)].concat();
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
    config: &'a Config,
    core: &'a Device,
    prefix: &'a str,
    has_single_port_ram: bool,
    has_bus: bool,
    channels: Vec<&'static Channel>,
}

impl<'a> Assertions<'a> {
    /// The assertions for the core of `config`. `verilog` names the core's files.
    pub fn new(config: &'a Config, core: &'a Device, verilog: &[&str]) -> Self {
        let has_bus = config.code_store.is_some();
        let channels = STREAMS.iter().chain(BUS.iter().filter(|_| has_bus)).collect();
        let prefix = &config.hardware.prefix;
        let has_single_port_ram = verilog.contains(&&*format!("{prefix}_single_port_ram.v"));
        Self { config, core, prefix, has_single_port_ram, has_bus, channels }
    }
}
