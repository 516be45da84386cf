//! The stimulus with which a core's activity is measured: a full stream of noisy frames, and then a
//! rest.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;
use polargen_testvectors::{Trace, stream_codes};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ToolError;

/// The number of steps after the last frame in which the core comes to rest. The `IDLE_STEPS` that
/// follow are counted as idle.
pub(super) const SETTLING_STEPS: usize = 8;
pub(super) const IDLE_STEPS: usize = 64;

/// The ports of the core of `config` while it decodes so many `frames` of `code` back to back.
pub(super) fn noisy_stream(
    config: &Config,
    code: &Code,
    ebn0_db: EbN0,
    frames: usize,
    seed: u64,
) -> Result<Trace, ToolError> {
    let channel = Channel::new(ebn0_db, code.rate());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let frame = |_| {
        let payload: Vec<bool> = (0..code.payload_bits()).map(|_| rng.random()).collect();
        let llrs = channel.transmit(&code.encode(&payload), &mut rng);
        llrs.into_iter().map(|llr| config.quantization.quantize(llr)).collect()
    };
    stream_codes(config, [(code, (0..frames).map(frame).collect())])
        .map_err(|error| ToolError::Failed(error.to_string()))
}
