//! The small groups of sizes of one core, from which a parent gives each of its blocks a few.

use polargen_spec::core_spec::{
    Acceptance, CoreSpec, Extent, Forks, Geometry, InputSizes, RetryPolicy, Style,
};
use polargen_spec::design::ports::Ports;
use polargen_spec::design::{Core, CoreRole, Design};

use crate::signals::code_table::CodeTables;
use crate::signals::frame_fields::FrameFields;
use crate::signals::widths::Widths;

/// Where an input stream stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum InputPlace {
    /// At the input port, before the rate recovery if there is one.
    AtPort,
    /// With the ingress `per_core`: between the input port and the frame store of a front.
    BeforeStore,
    /// With the ingress `per_core`: in a core that gets its frames from the feeder.
    BehindFeeder,
}

/// All groups of sizes of one core. Only the generators that join blocks take the whole.
#[derive(Clone, Copy)]
pub(crate) struct CoreParts<'a> {
    pub extent: Extent,
    pub input_sizes: InputSizes,
    pub input_place: InputPlace,
    pub geometry: Geometry,
    pub widths: Widths,
    pub forks: Forks,
    pub acceptance: Acceptance,
    pub policy: RetryPolicy,
    pub style: Style,
    pub frame_fields: FrameFields,
    pub code_tables: CodeTables<'a>,
    pub interface: &'a Ports,
}

impl<'a> CoreParts<'a> {
    /// The parts of a `core`, as the blocks inside its datapath see them.
    pub fn of(core: &'a Core) -> Self {
        let CoreSpec { extent, input, geometry, forks, acceptance, retry, style, .. } = core.spec;
        let widths = Widths::of(&core.spec);

        let frame_fields = FrameFields {
            extent,
            acceptance,
            attempt_bits: retry.attempt_bits(),
            strength_bits: widths.strength_bits,
            id_bits: core.ports.id_bits,
            can_cut: core.role == CoreRole::BehindFront,
        };
        Self {
            extent,
            input_sizes: input,
            input_place: InputPlace::AtPort,
            geometry,
            widths,
            forks,
            acceptance,
            policy: retry,
            style,
            frame_fields,
            code_tables: CodeTables::of(core),
            interface: &core.ports,
        }
    }

    /// The parts of the list core of a `design`, as the blocks of the top module see them. Those
    /// blocks have the decoder's own ports, and carry the user's tag.
    pub fn of_decoder(design: &'a Design) -> Self {
        let list = Self::of(&design.list_core);
        Self {
            frame_fields: FrameFields { id_bits: design.ports.id_bits, ..list.frame_fields },
            interface: &design.ports,
            ..list
        }
    }

    /// The parts of a `design` as its ingress sees them. The ingress serves the core that takes
    /// every frame, and gives each frame all that any core needs of it.
    pub fn of_ingress(design: &'a Design) -> Self {
        let first = Self::of(design.first_core());
        let outer = Self::of_decoder(design);
        let rnti_margin = outer.acceptance.rnti_margin.or(first.acceptance.rnti_margin);
        let acceptance = Acceptance { rnti_margin, ..first.acceptance };
        Self {
            acceptance,
            policy: outer.policy,
            frame_fields: FrameFields { acceptance, ..outer.frame_fields },
            interface: outer.interface,
            ..first
        }
    }
}
