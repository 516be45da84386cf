//! What is valid in a configuration but costs error rate, as far as that shows without simulation.

use super::{Change, Config, Margin, OutputOrder, Remedy};
use crate::analysis::misfit::{Misfit, Mistakes, misfit};
use crate::analysis::precision::{Number, Precision, Tolerance};
use crate::arithmetic::Quantization;
use crate::code::Code;
use crate::code::construction::Construction;

/// What `mistakes` mean, and how to undo them.
fn explain(mistakes: Mistakes, construction: &Construction) -> String {
    let is_file = matches!(construction, Construction::File { .. });
    let offset = match (mistakes.offset, is_file) {
        (0, _) => None,
        (1, true) => Some("it seems to count from 1, so set construction.one_based to true"),
        (1, false) => Some("it seems to count from 1, as only a one_based file may, so subtract 1"),
        (_, true) => Some("it seems to count from 0, so remove construction.one_based"),
        (_, false) => Some("every position seems 1 too low, so add 1"),
    };
    let causes = [
        mistakes
            .is_frozen_set
            .then_some("it looks like the frozen set, so give the other positions"),
        offset,
        mistakes.is_bit_reversed.then_some(
            "it would be good bit-reversed, so reverse the bits of each position (polargen's \
             transform has no bit reversal)",
        ),
        mistakes
            .is_mirrored
            .then_some("it seems to count from the end, so write n − 1 − i for each i"),
    ];
    causes.into_iter().flatten().collect::<Vec<_>>().join("; and ")
}

fn set_warning(code: &Code, name: &str, list_size: usize) -> Option<String> {
    let Misfit { gap_db, mistakes } = misfit(code, list_size)?;
    let remedy = match mistakes {
        Some(mistakes) => explain(mistakes, &code.construction),
        None => "check where it comes from, or remove information_set and construction".to_owned(),
    };
    Some(format!(
        "the information set of {name} is far worse than a constructed one, by about {gap_db:.1} \
         dB in plain SC: {remedy}"
    ))
}

/// The warning for a stated design Eb/N0 that is far from where its code works, as after a change
/// of rate.
fn design_warning(code: &Code, name: &str) -> Option<String> {
    const FAR_DB: f64 = 1.5;
    let stated = code.design_ebn0_db().0;
    let working = code.working_point().0;
    ((stated - working).abs() > FAR_DB).then(|| {
        format!(
            "design_ebn0_db is {stated}, but {name} works near {working} dB; unless that is meant, \
             remove the key and any stated quantization, so that they are derived"
        )
    })
}

/// The warning for `front.cut_retries` with buffers so small that the queue is never full, or
/// counts as full in any steady stream.
fn cut_warning(config: &Config) -> Option<String> {
    let front = config.front.filter(|front| front.cut_retries)?;
    let keeps_order = config.hardware.output_order == OutputOrder::Input;
    let least_frames = config.frames_to_fill_queue();
    if front.frames < least_frames {
        return Some(format!(
            "with front.frames of {}, the input can stall before front.cut_retries ends a retry; \
             use at least {least_frames}",
            front.frames
        ));
    }
    (keeps_order && front.results <= front.frames).then(|| {
        format!(
            "with front.results of {}, front.cut_retries can end retries while no frame waits for \
             the list core; use at least {}",
            front.results,
            2 * front.frames
        )
    })
}

/// What is wrong with `words` for a code, and the remedies.
fn symptoms(words: Quantization, precision: &Precision) -> Option<(String, Vec<Remedy>)> {
    let least = |number| precision.bits(number, words.fraction_bits, Tolerance::HARMFUL);
    let is_coarse = words.fraction_bits < precision.fraction_bits(Tolerance::HARMFUL);
    let symptoms = [
        is_coarse.then_some("the LLR step is too coarse"),
        (words.channel_bits < least(Number::ChannelLlr)).then_some("channel LLRs saturate"),
        (words.internal_bits < least(Number::InternalLlr)).then_some("internal LLRs saturate"),
        (words.metric_bits < least(Number::Metric)).then_some("path metrics saturate"),
    ];
    let symptoms: Vec<&str> = symptoms.into_iter().flatten().collect();
    let mut remedies = vec![Remedy::ChannelBits, Remedy::InternalBits, Remedy::MetricBits];
    remedies.extend(is_coarse.then_some(Remedy::Step));
    (!symptoms.is_empty()).then(|| (symptoms.join(" and "), remedies))
}

impl Config {
    /// What costs `codes` error rate in this core. The messages call each code by the `name` of its
    /// index.
    #[doc(hidden)]
    pub fn warnings_for(&self, codes: &[Code], name: impl Fn(usize) -> String) -> Vec<String> {
        let mut warnings = Vec::new();
        // The codes share their words, so one piece of advice must serve them all.
        let mut faults = Vec::new();
        let mut mended = self.clone();
        for (number, code) in codes.iter().enumerate() {
            let name = name(number);
            warnings.extend(self.doubt_warning(code, &name));
            warnings.extend(code.crc().notation_warning(&name));
            if self.extent().adopted(code).parity_checks() != code.parity_checks() {
                warnings.push(format!(
                    "this core checks the parity-check bits of {name} only at the end, which costs \
                     up to 0.9 dB; generate it with code_store.parity_checks set to \"dynamic\""
                ));
            }
            let design = design_warning(code, &name);
            let is_constructed = code.is_constructed();
            // Sets are judged against one that is constructed near its working point.
            let is_suspect = design.is_some() || !is_constructed;
            if is_suspect && let Some(set) = set_warning(code, &name, self.list_size) {
                // A bad set moves the working point, by which all else is judged. But where the
                // set is polargen's own, the design Eb/N0 is the cause.
                warnings.push(design.filter(|_| is_constructed).unwrap_or(set));
                continue;
            }
            warnings.extend(design);
            let precision = self.precision(code);
            if let Some((symptoms, remedies)) = symptoms(self.quantization, &precision) {
                faults.push(format!("{symptoms} on {name}"));
                mended.widen(&precision, &remedies, Margin::None);
            }
        }
        if !faults.is_empty() {
            let advice = Change::advice(&self.changes_to(&mended));
            warnings.push(format!("{}, which costs error rate; {advice}", faults.join(", and ")));
        }
        warnings
    }

    /// What messages call the built-in code with this `number`.
    #[doc(hidden)]
    pub fn code_name(&self, number: usize) -> String {
        if self.codes.len() > 1 { format!("code {number}") } else { "this code".to_owned() }
    }

    /// What is allowed in this configuration but costs error rate, each with a remedy: words that
    /// saturate, a poor information set, a design Eb/N0 far from where a code works, a front that
    /// trusts a short CRC or whose buffers are too small to cut retries, or a DCI without the
    /// margin rule. Also each value that was stated and has no effect.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings_for(&self.codes, |number| self.code_name(number));
        warnings.extend(cut_warning(self));
        warnings.extend(self.rnti_warning());
        warnings.extend(self.rounds_warning());
        warnings.extend(self.idle_values.0.iter().cloned());
        warnings
    }
}
