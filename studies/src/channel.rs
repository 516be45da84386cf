//! The channel on which a study gathers failed frames.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_sim::monte_carlo::{BlerTarget, Curve, Options};

/// The Eb/N0, to 0.01 dB, at which one attempt on the first code of `config` has this `bler`. If no
/// such point is found, it is the design Eb/N0.
pub(crate) fn where_first_attempts_fail(config: &Config, bler: f64, float: bool) -> EbN0 {
    let target = BlerTarget::new(bler, 50);
    let mut curves = [Curve::new("", config.clone().without_retries(), float)];
    target.search(&mut curves, Options::default(), |_, _| true);
    let found = target.crossing(&curves[0]).map(|it| EbN0((it.ebn0_db * 100.0).round() / 100.0));
    found.unwrap_or(config.code().design_ebn0_db())
}
