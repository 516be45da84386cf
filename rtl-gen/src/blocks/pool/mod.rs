//! The blocks of a decoder that works on several frames at once. The cycle model's folder `pool`
//! shows how they join.

mod arbiter;
mod bank;
mod cores;
mod forwarder;
mod page_reader;
mod page_writer;
mod place_keeper;
mod tier;

use polargen_spec::core_spec::Pool;
use polargen_spec::design::Design;

use super::egress::{ResultSizes, result_buffer};
use super::ingress;
use crate::builder::{Module, pipeline};
use tier::TierSizes;

/// Adds all that stands between the two ports to the top module. Returns the signals beside `rests`
/// that are high while the decoder is idle.
pub(crate) fn add_blocks(m: &mut Module, design: &Design, pool: Pool) -> Vec<&'static str> {
    let results = ResultSizes::new(design, pool.results);
    let tiers = TierSizes::all(design, pool);
    let mut still_signals = ingress::add_blocks(m, design);
    m.block(&place_keeper::generate(&results, &tiers[0]));
    for tier in &tiers {
        m.block_with_prefix(
            &tier.in_family(page_writer::generate(tier)),
            &format!("{}_", tier.name),
        );
        let bank = tier.in_family(bank::generate(tier));
        tier.suffixes().iter().for_each(|suffix| m.block_with_suffix(&bank, suffix));
    }
    m.block(&arbiter::generate(&results, pool, &tiers[tiers.len() - 1]));
    let cores = cores::generate(&results, &tiers);
    match pool.turns {
        1 => m.block(&cores),
        depth => m.block_behind(&pipeline(&cores, depth), "turn_", &["rst", "attempt_done"]),
    }
    m.block(&result_buffer::generate(&results));
    still_signals.push("has_no_frame");
    still_signals
}

/// A block of the small core of the block tests, to which the `changes` give a pool.
#[cfg(test)]
fn test_block(
    generate: impl Fn(&ResultSizes, Pool, &[TierSizes]) -> std::rc::Rc<Module>,
    changes: &[&str],
) -> std::rc::Rc<Module> {
    let design = super::fixture::design(changes);
    let polargen_spec::design::Arrangement::Pool(pool) = design.arrangement else {
        panic!("no pool")
    };
    generate(&ResultSizes::new(&design, pool.results), pool, &TierSizes::all(&design, pool))
}
