//! How a Monte Carlo run uses the machine.

use std::num::NonZeroUsize;

use anyhow::{Context, Result};
use clap::Args;
use polargen_sim::fast::InstructionSet;
use polargen_sim::monte_carlo;

/// The most threads for each processor core. More would gain nothing, and their stacks could fill a
/// limited address space.
const MOST_THREADS_PER_CORE: usize = 8;

#[derive(Args)]
pub struct RunArgs {
    /// Seed of the payloads and the noise
    #[arg(long, value_name = "S", default_value_t = monte_carlo::Options::default().seed)]
    seed: u64,
    /// Threads to use; the counts do not depend on them [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Use portable, avx2 or avx512; the counts are the same [default: the fastest]
    #[arg(long, value_name = "NAME")]
    instruction_set: Option<String>,
}

impl RunArgs {
    pub fn options(&self) -> Result<monte_carlo::Options> {
        let mut options = monte_carlo::Options::default();
        options.seed = self.seed;
        let most = options.threads.get() * MOST_THREADS_PER_CORE;
        let threads = self.threads.and_then(|threads| NonZeroUsize::new(most.min(threads.into())));
        options.threads = threads.unwrap_or(options.threads);
        if let Some(name) = &self.instruction_set {
            let sets = InstructionSet::available();
            let names: Vec<String> = sets.iter().map(ToString::to_string).collect();
            let index = names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))
                .with_context(|| {
                    format!(
                        "--instruction-set: this processor has no {name:?}; choose from {}",
                        names.join(", ")
                    )
                })?;
            options.instruction_set = sets[index];
        }
        Ok(options)
    }
}
