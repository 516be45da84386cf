//! Joining the results of several runs.

use std::path::{Path, PathBuf};

use polargen_files::FileError;
use polargen_hw_model::timing::stream::Length;

use super::counts::Rates;
use super::results::{Part, Results};
use super::store::read_results;

/// Adds `more`, which was read from `path`, to `merged`.
fn join(merged: &mut Results, more: &Results, path: &Path, first: &Path) -> Result<(), FileError> {
    if let Some(difference) = more.difference(merged) {
        let problem = format!(
            "is of another decoder than {}: {difference}; merge only runs of one configuration, \
             and compare others with `polargen plot`",
            first.display()
        );
        return Err(FileError::new(path, problem));
    }
    for (curve, more) in merged.curves.iter_mut().zip(&more.curves) {
        curve.core = curve.core.take().or_else(|| more.core.clone());
        for added in &more.points {
            let point = curve.point_mut(added.ebn0_db);
            for part in &added.parts {
                let repeats = |old: &&Part| old.seed == part.seed && old.shard.meets(part.shard);
                if let Some(old) = point.parts.iter().find(repeats) {
                    let problem = format!(
                        "at {} dB its frames (seed {}, shard {}) would be counted twice, since an \
                         earlier file has shard {} of that seed; leave one out, or simulate with \
                         another --seed",
                        added.ebn0_db.0, part.seed, part.shard, old.shard
                    );
                    return Err(FileError::new(path, problem));
                }
            }
            point.counts.add(&added.counts);
            point.seconds += added.seconds;
            point.parts.extend(&added.parts);
        }
    }
    Ok(())
}

/// The sum of the results in `first` and `others`, which must have no frame in common.
pub fn merge(first: &Path, others: &[PathBuf]) -> Result<Results, FileError> {
    let mut merged = read_results(first)?;
    for path in others {
        join(&mut merged, &read_results(path)?, path, first)?;
    }
    for curve in &mut merged.curves {
        let stream = curve.stream_model();
        for index in 0..curve.points.len() {
            let counts = &curve.points[index].counts;
            let rates = Rates::new(
                counts,
                &curve.config,
                curve.counts_false_accepts(),
                &stream,
                stream.flow(&counts.mix(), Length::Long),
            );
            curve.points[index].rates = rates;
            curve.points[index].parts.sort_unstable();
        }
    }
    Ok(merged)
}
