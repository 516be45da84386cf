//! Why no frame of a file passes: the first frames are tried under other conventions and codes.

use polargen_hw_model::config::Config;

use super::{Capture, Conventions, Scale};

/// Other codes are tried only if the chance that noise passes as one of them is below this.
const MOST_CHANCE: f64 = 0.02;

/// What a user must change to get from the conventions `own` to the `other`.
fn steps(own: Conventions, other: Conventions) -> Vec<String> {
    let verb = |is_set: bool| if is_set { "remove" } else { "add" };
    let sign = format!("the other sign ({} --invert)", verb(own.invert));
    let order = format!(
        "the other of natural and bit-reversed order ({} --bit-reversed)",
        verb(own.bit_reversed)
    );
    let steps =
        [(other.invert != own.invert, sign), (other.bit_reversed != own.bit_reversed, order)];
    steps.into_iter().filter(|step| step.0).map(|step| step.1).collect()
}

impl Capture {
    /// Decodes the sample with `config` under each sign and bit order. Returns the most frames that
    /// pass, and the user's steps to those conventions, if at least half of the frames pass.
    fn best_reading(
        &self,
        config: &Config,
        count_passing: impl Fn(&Config, &[Vec<f64>]) -> usize,
    ) -> Option<(usize, Vec<String>)> {
        let own = self.conventions;
        let signs = [!own.invert, own.invert];
        let orders = [!own.bit_reversed, own.bit_reversed];
        let trials = orders.into_iter().flat_map(|bit_reversed| {
            signs.map(|invert| Conventions { scale: Scale::Auto, invert, bit_reversed })
        });
        let try_out = |other: Conventions| {
            let frames: Vec<Vec<f64>> =
                self.sample.iter().map(|values| other.apply(config, values)).collect();
            (count_passing(config, &frames), steps(own, other))
        };
        // Among equal counts the last trial wins, which changes the conventions least.
        let best = trials.map(try_out).max_by_key(|trial| trial.0);
        best.filter(|best| 2 * best.0 >= self.sample.len())
    }

    /// A warning for a file of which no frame passed: it names the changes with which at least half
    /// of the first frames would pass, if there are any. `count_passing` decodes frames for the
    /// code of a configuration, and counts the passes.
    pub fn convention_warning(
        &self,
        count_passing: impl Fn(&Config, &[Vec<f64>]) -> usize,
    ) -> Option<String> {
        let code = self.config.code();
        let needed = self.sample.len().div_ceil(2) as i32;
        let is_telling = self.config.false_accept_bound(code).powi(needed) < MOST_CHANCE;
        let with_lookalike = || {
            let lookalikes = code.lookalikes().into_iter().filter(|_| is_telling);
            let readings = lookalikes.filter_map(|(change, code)| {
                let (count, steps) =
                    self.best_reading(&self.config.with_code(&code), &count_passing)?;
                Some((count, [vec![change], steps].concat()))
            });
            readings.min_by_key(|(count, steps)| (std::cmp::Reverse(*count), steps.len()))
        };
        let (count, steps) =
            self.best_reading(&self.config, &count_passing).or_else(with_lookalike)?;
        (!steps.is_empty()).then(|| {
            format!(
                "no frame passed, but {count} of the first {} would with {}",
                self.sample.len(),
                steps.join(" and ")
            )
        })
    }
}
