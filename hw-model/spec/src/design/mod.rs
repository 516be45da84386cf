//! A configuration, compiled into the parts of its decoder.
//!
//! ```text
//! ports ─▶ ingress ─▶ list core ─▶ ports
//!            │            ▲
//!            └─▶ front ───┘
//! ```
//!
//! The models, the generators and the reports read a [`Design`], and never the configuration.

mod access;
mod encoder;
mod false_accepts;
mod loading;
pub mod ports;
mod signature;

pub use access::Access;
pub use encoder::{EncoderDesign, FLAG_BITS};
pub use loading::load_words;

use std::sync::{Arc, OnceLock};

use crate::code::Code;
use crate::config::{CodeStore, Config, NrAny, OutputOrder};
use crate::core_spec::{Buffers, CoreSpec, Extent, NrCatalog};
use crate::program::CodeBook;
use crate::registers::Register;
use crate::retry::Settings;
use ports::{PortOptions, Ports};

/// Where in the decoder a core stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoreRole {
    /// The list core of a decoder without a front, which takes its frames from the input port.
    Alone,
    /// A core of the front, which the feeder gives every frame.
    Front,
    /// The list core behind a front, which the feeder gives the front's failures.
    BehindFront,
}

/// A core in its place in the decoder.
#[derive(Clone, Debug)]
pub struct Core {
    /// The core's sizes and rules.
    pub spec: CoreSpec,
    /// Where the core stands.
    pub role: CoreRole,
    /// The core's streams. In a decoder with a front, a core's tag is the frame's ticket.
    pub ports: Ports,
    codes: Arc<[Code]>,
    book: OnceLock<CodeBook>,
}

impl Core {
    /// The tables of the core's codes. They take long to compile, so that is done on first use.
    pub fn book(&self) -> &CodeBook {
        self.book.get_or_init(|| CodeBook::new(&self.spec, &self.codes))
    }
}

/// The small cores that take every frame, and the buffers around all cores.
#[derive(Clone, Debug)]
pub struct FrontStage {
    /// The core of which the front has one or more copies.
    pub core: Core,
    /// The frame store and the result buffer.
    pub buffers: Buffers,
}

/// The way by which a frame reaches a core.
#[derive(Clone, Debug)]
pub enum Ingress {
    /// The input stream lies in the datapath, and fills the core's own buffer.
    Direct,
    /// A frame writer outside the pipeline stores wide beats for the rate recovery.
    Entrance {
        /// The 5G sizes for which the entrance builds a code, if it builds any.
        catalog: Option<NrCatalog>,
    },
    /// The intake of a front stores each frame, and a feeder moves it to the cores.
    Front(Box<FrontStage>),
}

/// One decoder, with all its sizes worked out.
#[derive(Clone, Debug)]
pub struct Design {
    /// The built-in codes, by their numbers. There is at least one.
    pub codes: Arc<[Code]>,
    /// The way by which a frame reaches a core.
    pub ingress: Ingress,
    /// The core with the list and the retries.
    pub list_core: Core,
    /// Whether results keep the order of the input.
    pub keeps_order: bool,
    /// The ports of the top module.
    pub ports: Ports,
    /// The limits of the codes that can be written over AXI4-Lite, if there is such a port.
    pub code_store: Option<CodeStore>,
    /// The run-time settings after reset.
    pub settings: Settings,
    /// The encoder for the same codes, if there is one.
    pub encoder: Option<EncoderDesign>,
    /// The start of every module's name.
    pub prefix: String,
}

/// What the ports of the decoder of `config`, which has this `list` core, follow from.
fn port_options(config: &Config, list: &CoreSpec) -> PortOptions {
    PortOptions {
        extent: list.extent,
        quantization: list.quantization,
        llrs_per_beat: config.hardware.llrs_per_beat,
        bits_per_beat: list.beat_bits,
        id_bits: config.hardware.id_bits,
        blind_rntis: config.blind.map(|blind| blind.rntis),
        has_keep: list.input.has_keep(),
        has_bus: config.code_store.is_some(),
        has_front: config.front.is_some(),
        has_idle: config.hardware.idle_output,
    }
}

impl Design {
    /// Compiles `config`.
    pub fn new(config: &Config) -> Self {
        let codes: Arc<[Code]> = config.codes.as_slice().into();
        let list = config.list_core();
        let options = port_options(config, &list);
        let core = |spec, role, options| Core {
            spec,
            role,
            ports: Ports::of_decoder(options),
            codes: codes.clone(),
            book: OnceLock::new(),
        };
        let (ingress, list_core) = match config.front_core(&list).zip(config.buffers()) {
            Some((front, buffers)) => {
                let fed = |spec: CoreSpec, role| {
                    let options = PortOptions {
                        llrs_per_beat: spec.input.llrs_per_beat,
                        id_bits: buffers.ticket_bits(),
                        has_front: false,
                        ..options
                    };
                    core(spec, role, options)
                };
                let front = FrontStage { core: fed(front, CoreRole::Front), buffers };
                (Ingress::Front(Box::new(front)), fed(list, CoreRole::BehindFront))
            }
            None if list.input.has_entrance => {
                let catalog = config.nr_any.as_ref().map(NrAny::catalog);
                (Ingress::Entrance { catalog }, core(list, CoreRole::Alone, options))
            }
            None => (Ingress::Direct, core(list, CoreRole::Alone, options)),
        };
        Self {
            codes,
            ingress,
            list_core,
            keeps_order: config.hardware.output_order == OutputOrder::Input,
            ports: Ports::of_decoder(options),
            code_store: config.code_store,
            settings: config.settings(),
            encoder: config.encoder.then(|| EncoderDesign::new(config, options)),
            prefix: config.hardware.prefix.clone(),
        }
    }

    /// The first code. The decoders that take only one code take this one.
    pub fn code(&self) -> &Code {
        &self.codes[0]
    }

    /// The most that any code asks of the decoder.
    pub fn extent(&self) -> Extent {
        self.list_core.spec.extent
    }

    /// The register stages in every loop of a core, and so the frames that take turns in it.
    pub fn pipeline_depth(&self) -> usize {
        self.list_core.spec.style.pipeline_depth
    }

    /// The front, if the decoder has one.
    pub fn front(&self) -> Option<&FrontStage> {
        if let Ingress::Front(front) = &self.ingress { Some(front) } else { None }
    }

    /// The sizes of the 5G codes that the decoder builds by itself, if it builds any.
    pub fn catalog(&self) -> Option<&NrCatalog> {
        if let Ingress::Entrance { catalog } = &self.ingress { catalog.as_ref() } else { None }
    }

    /// One core of each kind: the list core, and then any core of the front.
    pub fn cores(&self) -> impl Iterator<Item = &Core> {
        [&self.list_core].into_iter().chain(self.front().map(|front| &front.core))
    }

    /// The registers that the decoder's AXI4-Lite port has.
    pub fn registers(&self) -> &'static [Register] {
        &Register::ALL[..Register::ALL.len() - usize::from(self.front().is_none())]
    }
}
