//! The signals between the blocks, under their names in the Verilog, for finding a fault.

mod around_core;

mod in_core;
mod ingress;
mod legacy;
mod nr;
mod pool;

use crate::arithmetic::Llr;
use crate::core_spec::{CoreSpec, bits_for};
use crate::cycle::datapath::CoreInputs;
use crate::cycle::lone_core::BufferedCore;
use crate::cycle::{Body, Decoder};

use crate::ports::Inputs;
use crate::program::CodeBook;
use around_core::Probed;

/// An output of a block in one cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Probe {
    /// The instances from the top module down to the block, joined by dots.
    pub scope: String,
    /// The signal's name within `scope`.
    pub signal: String,
    /// The signal's value, bit 0 first. A bit that nothing depends on in this cycle is `None`.
    pub bits: Vec<Option<bool>>,
}

/// Where a signal comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Register,
    Logic,
}

#[derive(Default)]
struct Recorder {
    /// The prefix of the blocks' scopes: the enclosing instance and a dot, or nothing.
    parent: String,
    scope: String,
    probes: Vec<(Source, Probe)>,
}

impl Recorder {
    /// Adds the probes of the datapath at `instance`, whose specification is `core`.
    fn datapath(&mut self, instance: &str, core: &CoreSpec, probed: Probed, inputs: CoreInputs) {
        self.parent = format!("{instance}.");
        around_core::record(self, core, probed, inputs);
        in_core::record(self, core, probed.path, probed.source.frame().root);
        self.parent.clear();
    }

    /// Adds the probes of the datapath at `instance`, which reads a channel buffer.
    fn buffered_core(
        &mut self,
        instance: &str,
        spec: &CoreSpec,
        core: &BufferedCore,
        book: &CodeBook,
        is_crowded: bool,
    ) {
        let source = &core.channel_buffer;
        let source_name = "u_channel_buffer";
        self.parent = format!("{instance}.");
        self.block(source_name).flag(Source::Logic, "has_room", source.has_room());
        let inputs = CoreInputs { rst: false, book, beat_ready: false, is_crowded };
        self.datapath(instance, spec, Probed { path: &core.datapath, source, source_name }, inputs);
    }

    fn block(&mut self, scope: impl std::fmt::Display) -> &mut Self {
        self.scope = format!("{}{scope}", self.parent);
        self
    }

    /// Adds a probe whose `bits` are cut to `width`, or padded with bits that do not matter.
    fn bits(
        &mut self,
        source: Source,
        signal: &str,
        width: usize,
        bits: impl IntoIterator<Item = Option<bool>>,
    ) -> &mut Self {
        let bits = bits.into_iter().chain(std::iter::repeat(None)).take(width).collect();
        self.probes
            .push((source, Probe { scope: self.scope.clone(), signal: signal.to_owned(), bits }));
        self
    }

    fn number(
        &mut self,
        source: Source,
        signal: &str,
        width: usize,
        value: Option<usize>,
    ) -> &mut Self {
        self.bits(source, signal, width, word(value.map(|value| value as u128), width))
    }

    fn flag(&mut self, source: Source, signal: &str, value: bool) -> &mut Self {
        self.bits(source, signal, 1, [Some(value)])
    }
}

/// `width` for a signal that the core uses, and otherwise 0. The Verilog leaves out an unused
/// signal, and a probe of no bits is dropped.
fn bits_if(is_used: bool, width: usize) -> usize {
    if is_used { width } else { 0 }
}

fn word(value: Option<u128>, width: usize) -> impl Iterator<Item = Option<bool>> {
    (0..width).map(move |bit| value.map(|value| value >> bit & 1 == 1))
}

fn twos_complement(llrs: &[Llr], width: usize) -> impl Iterator<Item = Option<bool>> {
    llrs.iter().flat_map(move |&llr| word(Some(llr as u128), width))
}

/// The sign-and-magnitude bits of a word of `lanes` LLRs, of which `llrs` are the first. A zero may
/// have either sign.
fn sign_and_magnitude(
    llrs: &[Llr],
    lanes: usize,
    width: usize,
) -> impl Iterator<Item = Option<bool>> {
    (0..lanes).map(|lane| llrs.get(lane).copied()).flat_map(move |llr| {
        word(llr.map(|llr| llr.unsigned_abs().into()), width - 1)
            .chain([llr.filter(|&llr| llr != 0).map(|llr| llr < 0)])
    })
}

impl Decoder {
    /// Adds the probes of the blocks that work in every cycle, also around a pipeline.
    fn record_outer_blocks(&self, recorder: &mut Recorder, inputs: &Inputs) {
        let spec = &self.design.list_core.spec;
        let control = &self.control_registers;
        match &self.core {
            Body::Lone(lone) => {
                let has_room = lone.core.channel_buffer.has_room();
                ingress::record(recorder, spec, &lone.ingress, has_room, control, inputs);
            }
            Body::Pool(pool) => {
                ingress::record(recorder, spec, &pool.ingress, pool.has_room(), control, inputs);
                pool::record_store(recorder, &self.design, pool);
            }
            Body::LegacyTurns(pipeline) => {
                if let Some(entrance) = &pipeline.entrance {
                    ingress::record_entrance(recorder, spec, entrance, control, inputs);
                }
            }
            Body::LegacyFront(_) => {}
        }
    }

    /// Adds the probes of the cores. Returns whether every turn has seen the last reset.
    fn record_cores(&self, recorder: &mut Recorder, inputs: &Inputs) -> bool {
        let design = &*self.design;
        let spec = &design.list_core.spec;
        let control = &self.control_registers;
        match &self.core {
            Body::Lone(lone) => {
                recorder.buffered_core("u_datapath", spec, &lone.core, control.list_book(), false);
                true
            }
            Body::Pool(pool) => {
                pool::record_cores(recorder, design, pool, control, inputs);
                pool.arbiter.turns.are_up()
            }
            Body::LegacyTurns(pipeline) => {
                let view = (inputs, control.surroundings());
                legacy::record_datapath(recorder, "u_datapath", spec, pipeline.turn(), view, false);
                pipeline.dispatcher.turns.are_up()
            }
            Body::LegacyFront(cascade) => {
                legacy::record_front(recorder, design, cascade, control, inputs);
                cascade.scheduler.turns.are_up()
            }
        }
    }

    /// The blocks' outputs in the cycle that has `inputs`: the same list in every cycle.
    ///
    /// Registers come first, and logic follows in the order in which it settles. So if all were
    /// right a cycle ago, the first that is wrong lies in the faulty block. A pipelined core shows
    /// only registers, since its logic settles in other cycles.
    #[doc(hidden)]
    pub fn probes(&self, inputs: &Inputs) -> Vec<Probe> {
        let design = &*self.design;
        let spec = &design.list_core.spec;
        let control = &self.control_registers;
        let mut recorder = Recorder::default();
        let settings = control.settings;
        // With a bus, a strength setting exists even if the decoder does not use it, since the bus
        // can read it back.
        let strength_bits = |is_used: bool| {
            bits_if(is_used || design.ports.has_bus(), spec.quantization.channel_bits - 1)
        };
        recorder
            .block("u_control_registers")
            .number(
                Source::Register,
                "setting_retries",
                bits_for(spec.retry.attempts),
                Some(settings.limit(spec.retry.attempts) - 1),
            )
            .number(
                Source::Register,
                "setting_bias",
                strength_bits(spec.retry.needs_agreement()),
                Some(settings.bias as usize),
            )
            .number(
                Source::Register,
                "setting_noise_amplitude",
                strength_bits(spec.retry.has_noise()),
                Some(settings.noise_amplitude as usize),
            )
            .number(
                Source::Register,
                "loaded_slots",
                spec.extent.slots,
                Some(control.loaded as usize),
            );
        self.record_outer_blocks(&mut recorder, inputs);
        let outside = recorder.probes.len();
        let is_up = self.record_cores(&mut recorder, inputs);
        if !is_up {
            recorder.probes[outside..].iter_mut().for_each(|(_, probe)| probe.bits.fill(None));
        }
        let is_pipelined = design.pipeline_depth() > 1;
        recorder.probes.retain(|(source, probe)| {
            !probe.bits.is_empty() && (*source == Source::Register || !is_pipelined)
        });
        recorder.probes.sort_by_key(|&(source, _)| source == Source::Logic);
        recorder.probes.into_iter().map(|(_, probe)| probe).collect()
    }
}
