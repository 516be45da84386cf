//! The RNTIs with which frames of DCI that have failed would pass.

use std::collections::BTreeMap;

use polargen_hw_model::code::Code;
use polargen_hw_model::design::Design;

use crate::fast::{FastDecoder, InstructionSet};

use polargen_hw_model::config::{Config, MAX_RNTIS};
use polargen_hw_model::retry::Scheme;

/// A decoder that tries `code` once, as the list core of `config` does, and says which RNTI its
/// best path implies.
fn finding_design(config: &Config, code: &Code) -> Design {
    let mut design = Design::new(&config.with_code(code).without_retries().without_front());
    let core = &mut design.list_core.spec;
    core.acceptance.detects = true;
    core.acceptance.most_rntis = MAX_RNTIS;
    core.acceptance.stops_early = false;
    core.retry.scheme = Scheme::Random;
    core.geometry.is_single = false;
    design
}

/// Finds the RNTI with which each failed DCI frame would pass, and counts how often each RNTI
/// occurs.
///
/// An RNTI masks 16 of the 24 CRC bits, so the other 8 tell whether the best path is a codeword for
/// some RNTI. One frame of noise in 256 passes that test, but then with a random RNTI.
#[derive(Debug)]
pub struct RntiFinder {
    decoder: FastDecoder,
    counts: BTreeMap<u16, usize>,
}

impl RntiFinder {
    /// A finder for `code` in the core of `config`, or `None` if the code has no RNTI.
    pub fn new(config: &Config, code: &Code) -> Option<Self> {
        let decoder =
            || FastDecoder::of_design(&finding_design(config, code), InstructionSet::best(), false);
        code.rnti().map(|_| Self { decoder: decoder(), counts: BTreeMap::new() })
    }

    /// The RNTI that each of the `failed` frames implies, if any.
    pub fn find(&mut self, failed: &[Vec<f64>]) -> Vec<Option<u16>> {
        let decoded = self.decoder.decode(failed).into_iter();
        let rntis: Vec<_> = decoded.map(|it| it.detection.filter(|_| !it.crc_ok)?.rnti).collect();
        rntis.iter().flatten().for_each(|&rnti| *self.counts.entry(rnti).or_default() += 1);
        rntis
    }

    /// The RNTI that the most frames have implied, and the number of those frames.
    pub fn commonest(&self) -> Option<(u16, usize)> {
        self.counts.iter().map(|(&rnti, &count)| (rnti, count)).max_by_key(|&(_, count)| count)
    }
}
