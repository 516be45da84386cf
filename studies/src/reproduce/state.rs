//! What a reproduction has measured so far, and its file.

use std::collections::BTreeMap;
use std::path::Path;

use polargen_files::{FileError, read_text, write_file};
use polargen_hw_model::config::Config;
use polargen_sim::monte_carlo::{BlerTarget, Crossing, Curve, Point};
use serde::{Deserialize, Serialize};

use super::plan::{Contender, Size};

const FORMAT: u64 = 1;
const LIMIT_MIB: u64 = 64;

/// The measurements on one code.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct CodeState {
    pub design_ebn0_db: Option<f64>,
    /// The curves, keyed by the decoder's name and, for flip, by the error rate for which it is
    /// tuned.
    pub curves: BTreeMap<String, CurveState>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct CurveState {
    pub flip_alpha: Option<f64>,
    pub points: Vec<Point>,
    /// The decoder that gave `points`. The curve goes on with it even if a default has changed.
    pub config: Option<Config>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct State {
    format: u64,
    pub seed: u64,
    pub codes: BTreeMap<String, CodeState>,
}

pub(super) fn key(decoder: Contender, bler: f64) -> String {
    if decoder.scheme == "flip" { format!("{decoder} for {bler:e}") } else { decoder.to_string() }
}

fn parse(text: &str) -> Result<State, String> {
    let json: serde_json::Value = serde_json::from_str(text).map_err(|error| error.to_string())?;
    if json["format"] != FORMAT {
        return Err(format!("it does not have format {FORMAT}"));
    }
    let state = State::deserialize(json).map_err(|error| error.to_string())?;
    let is_sound = |code: &CodeState| {
        let sound_point = |point: &Point| {
            let counted = point
                .counts
                .attempts_histogram
                .iter()
                .fold(0u64, |sum, &frames| sum.saturating_add(frames));
            point.ebn0_db.0.abs() < 30.0
                && counted == point.counts.frames
                && (point.counts.block_errors..1 << 50).contains(&counted)
        };
        let sound_curve = |curve: &CurveState| {
            curve.flip_alpha.is_none_or(|alpha| (0.01..=100.0).contains(&alpha))
                && curve.points.is_sorted_by(|a, b| a.ebn0_db < b.ebn0_db)
                && curve.points.iter().all(sound_point)
        };
        code.design_ebn0_db.is_none_or(|design| (-5.0..=10.0).contains(&design))
            && code.curves.values().all(sound_curve)
    };
    if state.codes.values().all(is_sound) {
        Ok(state)
    } else {
        Err("its numbers do not add up".into())
    }
}

impl State {
    /// Reads the state in `path`, which must come from this `seed`, or starts a fresh state if
    /// there is no such file.
    pub fn open(path: &Path, seed: u64) -> Result<Self, FileError> {
        if !path.exists() {
            return Ok(Self { format: FORMAT, seed, codes: BTreeMap::new() });
        }
        let refuse = |problem| {
            FileError::in_the_way(
                path,
                format!("cannot be continued: {problem}; move it, or choose another --out"),
            )
        };
        let state = parse(&read_text(path, LIMIT_MIB)?).map_err(refuse)?;
        if state.seed == seed {
            Ok(state)
        } else {
            Err(refuse(format!("it was run with --seed {}", state.seed)))
        }
    }

    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        let text = serde_json::to_string(self).expect("the state is plain data") + "\n";
        write_file(path, text.as_bytes(), |old| parse(&String::from_utf8_lossy(old)).is_ok())
    }

    pub fn code(&mut self, size: Size) -> &mut CodeState {
        self.codes.entry(size.to_string()).or_default()
    }

    /// Takes over the points of `curve`, if it has any.
    pub fn keep(&mut self, size: Size, decoder: Contender, bler: f64, curve: &Curve) {
        if !curve.points.is_empty() {
            let stored = self.code(size).curves.entry(key(decoder, bler)).or_default();
            stored.points = curve.points.clone();
            stored.config = Some(curve.config.clone());
        }
    }

    /// The curve of `decoder` on the code `size`, with the points that it has so far.
    pub fn curve(&self, size: Size, decoder: Contender, bler: f64) -> Curve {
        let code = self.codes.get(&size.to_string());
        let stored =
            code.and_then(|code| code.curves.get(&key(decoder, bler))).cloned().unwrap_or_default();
        let design = code.and_then(|code| code.design_ebn0_db);
        let config =
            stored.config.unwrap_or_else(|| decoder.config(size, design, stored.flip_alpha));
        let mut curve = Curve::new(decoder.to_string(), config, false);
        curve.points = stored.points;
        curve
    }

    /// Whether `decoder` has any point on the code `size`. Asking costs far less than resolving the
    /// decoder's configuration.
    pub fn is_measured(&self, size: Size, decoder: Contender, bler: f64) -> bool {
        let code = self.codes.get(&size.to_string());
        let stored = code.and_then(|code| code.curves.get(&key(decoder, bler)));
        stored.is_some_and(|stored| !stored.points.is_empty())
    }

    pub fn crossing(
        &self,
        size: Size,
        decoder: Contender,
        bler: f64,
        errors: u64,
    ) -> Option<Crossing> {
        let curve =
            self.is_measured(size, decoder, bler).then(|| self.curve(size, decoder, bler))?;
        BlerTarget::new(bler, errors).crossing(&curve)
    }
}
