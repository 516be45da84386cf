//! What is valid in a configuration but costs error rate, as far as that shows without simulation.

use super::{Change, Config, Margin, Remedy};
use crate::code::Code;
use crate::code::construction::Construction;
use crate::code::misfit::{Misfit, Mistakes, misfit};
use crate::precision::{Precision, Tolerance};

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
        mistakes.is_frozen_set.then_some("it looks like the frozen set, so give the other positions"),
        offset,
        mistakes.is_bit_reversed.then_some(
            "it would be good bit-reversed, so reverse the bits of each position (polargen's transform has no bit reversal)",
        ),
        mistakes.is_mirrored.then_some("it seems to count from the end, so write n − 1 − i for each i"),
    ];
    causes.into_iter().flatten().collect::<Vec<_>>().join("; and ")
}

fn set_warning(code: &Code, name: &str) -> Option<String> {
    let Misfit { gap_db, mistakes } = misfit(code)?;
    let remedy = match mistakes {
        Some(mistakes) => explain(mistakes, &code.construction),
        None => "check where it comes from, or remove information_set and construction".to_owned(),
    };
    Some(format!(
        "the information set of {name} is far worse than a constructed one, by about {gap_db:.1} dB: {remedy}"
    ))
}

/// For a stated design Eb/N0 that is far from where its code works, as after a change of rate.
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

/// For the first code of `core`.
fn width_warning(core: &Config, name: &str) -> Option<String> {
    let stated = core.quantization;
    let precision = Precision::new(core.code(), core.hardware.max_node_size);
    let least = precision.widths(stated.fraction_bits, Tolerance::HARMFUL);
    let is_coarse = stated.fraction_bits < precision.fraction_bits(Tolerance::HARMFUL);
    let symptoms = [
        is_coarse.then_some("the LLR step is too coarse"),
        (stated.channel_bits < least.channel_bits).then_some("channel LLRs saturate"),
        (stated.internal_bits < least.internal_bits).then_some("internal LLRs saturate"),
        (stated.metric_bits < least.metric_bits).then_some("path metrics saturate"),
    ];
    let symptoms: Vec<&str> = symptoms.into_iter().flatten().collect();
    if symptoms.is_empty() {
        return None;
    }
    let mut remedies = vec![Remedy::ChannelBits, Remedy::InternalBits, Remedy::MetricBits];
    remedies.extend(is_coarse.then_some(Remedy::Step));
    let changes = core.changes_to(&core.mended(&remedies, Margin::None));
    Some(format!(
        "{} on {name}, which costs error rate; {}",
        symptoms.join(" and "),
        Change::advice(&changes)
    ))
}

impl Config {
    /// What costs `code` error rate in this core. The messages call it `name`.
    #[doc(hidden)]
    pub fn warnings_for(&self, code: &Code, name: &str) -> Vec<String> {
        // A bad set moves the working point, and so all that the other two judge.
        match (design_warning(code, name), set_warning(code, name)) {
            (Some(design), Some(_)) if code.is_constructed() => vec![design],
            (_, Some(set)) => vec![set],
            (design, None) => {
                design.into_iter().chain(width_warning(&self.with_code(code), name)).collect()
            }
        }
    }

    /// What messages call the built-in code with this `number`.
    #[doc(hidden)]
    pub fn code_name(&self, number: usize) -> String {
        if self.codes.len() > 1 { format!("code {number}") } else { "this code".to_owned() }
    }

    /// What is allowed here but costs error rate, each with a remedy: words that saturate, a poor
    /// information set, or a design Eb/N0 far from where a code works.
    pub fn warnings(&self) -> Vec<String> {
        let of_code = |(number, code)| self.warnings_for(code, &self.code_name(number));
        self.codes.iter().enumerate().flat_map(of_code).collect()
    }
}
