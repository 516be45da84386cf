//! Finds the keys that are at fault for a loss, by simulating remedies.
//!
//! All remedies are tried together first. Then each that the others can do without is dropped, so
//! that every key that is named was seen to matter.

use polargen_hw_model::config::{Change, Config, Margin, Mender, Remedy};
use serde::{Deserialize, Serialize};

use super::{Loss, TOLERATED_LOSS_DB};

/// Changes to a configuration that remove its loss against floating point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mend {
    /// The keys to change, with their new values.
    pub changes: Vec<Change>,
    /// The loss in dB that remains after the changes, measured on the same frames.
    pub loss_db: f64,
}

/// A remedy counts as needed if the loss without it is above this many dB.
const SLIGHT_LOSS_DB: f64 = 0.05;

fn mend_with(
    core: &Config,
    mender: &Mender,
    margin: Margin,
    loss_of: &impl Fn(&Config) -> Loss,
) -> Option<Mend> {
    let mut remedies = Remedy::ALL.to_vec();
    let mut mended = mender.mended(&remedies, margin);
    if mended == *core {
        return None;
    }
    let mut loss_db = loss_of(&mended).loss_db;
    if loss_db > TOLERATED_LOSS_DB {
        return None;
    }
    let bearable_db = loss_db.max(SLIGHT_LOSS_DB);
    for spared in Remedy::ALL {
        let fewer: Vec<Remedy> = remedies.iter().copied().filter(|it| it != spared).collect();
        let candidate = mender.mended(&fewer, margin);
        let left_db = if candidate == mended { loss_db } else { loss_of(&candidate).loss_db };
        if left_db <= bearable_db {
            remedies = fewer;
            mended = candidate;
            loss_db = left_db;
        }
    }
    Some(Mend { changes: core.changes_to(&mended), loss_db })
}

/// The fewest changes to `core` that bring its loss down, if any do.
pub(super) fn mend(core: &Config, loss_of: impl Fn(&Config) -> Loss) -> Option<Mend> {
    let mender = &Mender::new(core);
    let modest = mend_with(core, mender, Margin::None, &loss_of);
    if modest.as_ref().is_some_and(|mend| mend.loss_db <= SLIGHT_LOSS_DB) {
        return modest;
    }
    let ample = mend_with(core, mender, Margin::Ample, &loss_of);
    modest.into_iter().chain(ample).min_by(|a, b| a.loss_db.total_cmp(&b.loss_db))
}
