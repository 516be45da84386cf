//! Result files: JSON, and CSV with the JSON beside it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use polargen_files::{FileError, OutputLock, decode_text, read_text, write_file};
use polargen_hw_model::config::Config;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::results::{Curve, FORMAT, Point, Results};
use super::shard::Shard;
use super::table;

const LIMIT_MIB: u64 = 256;
/// A running simulation is saved no more often than this.
const SAVE_PERIOD: Duration = Duration::from_secs(1);
/// After a save, the run goes on for at least this many times as long as the save took.
const WORK_PER_SAVE: u32 = 20;

fn is_csv(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
}

/// The path of the JSON that holds the results of `path`. A CSV lacks the configuration, so it has
/// a JSON file beside it.
fn record_path(path: &Path) -> PathBuf {
    if is_csv(path) { path.with_added_extension("json") } else { path.to_owned() }
}

fn parse(text: &str) -> Result<Results, String> {
    #[derive(Deserialize)]
    struct Head {
        format: u64,
        #[serde(rename = "generator")]
        _generator: String,
    }
    #[derive(Deserialize)]
    struct Variants {
        variants: Vec<Curve>,
    }
    #[derive(Deserialize)]
    struct FirstOfSeveral {
        #[serde(flatten)]
        first: Curve,
        #[serde(rename = "variants")]
        _variants: IgnoredAny,
    }
    let malformed =
        |error: serde_json::Error| format!("is not a result of `polargen sim` ({error})");
    let format = serde_json::from_str::<Head>(text).map_err(malformed)?.format;
    if format != FORMAT {
        return Err(format!("has format {format}, and this polargen reads only {FORMAT}"));
    }
    let variants = serde_json::from_str::<Variants>(text).map_err(malformed)?.variants;
    // Deserialising a `Curve` buffers every unknown key, in many times the memory of its text. So
    // `FirstOfSeveral` skips the large key `variants` before the `Curve` sees it.
    let first = if variants.is_empty() {
        serde_json::from_str(text)
    } else {
        serde_json::from_str(text).map(|it: FirstOfSeveral| it.first)
    };
    let results = Results::new(first.map_err(malformed)?, variants);
    let first = &results.curves[0].points;
    for curve in &results.curves {
        let sound = |(point, first): (&Point, &Point)| {
            let listed: u128 = point.parts.iter().map(|part| u128::from(part.frames)).sum();
            point.counts.are_consistent(&curve.config)
                && point.rates.are_possible(&curve.config)
                && listed == u128::from(point.counts.frames)
                && point.ebn0_db.0.abs() <= 100.0
                && (point.ebn0_db, &point.parts) == (first.ebn0_db, &first.parts)
        };
        let in_order = curve.points.is_sorted_by(|a, b| a.ebn0_db < b.ebn0_db);
        if !(in_order
            && curve.points.len() == first.len()
            && curve.points.iter().zip(first).all(sound))
        {
            return Err("has points whose counts do not add up, so it was edited or damaged".into());
        }
    }
    Ok(results)
}

/// Whether `path` is meant to be a file of results, and not a table of another program's.
pub fn has_results(path: &Path) -> bool {
    if is_csv(path) {
        return record_path(path).exists();
    }
    let is_json = || {
        let text = decode_text(File::open(path).ok()?).ok()?;
        let mut bytes = text.bytes().map_while(Result::ok);
        Some(bytes.find(|byte| !byte.is_ascii_whitespace())? == b'{')
    };
    // A pipe cannot be read twice.
    !path.is_file() || path.extension().is_some_and(|it| it == "json") || is_json() == Some(true)
}

/// The results that `polargen sim` or `merge` wrote to `path`.
pub fn read_results(path: &Path) -> Result<Results, FileError> {
    let path = record_path(path);
    parse(&read_text(&path, LIMIT_MIB)?).map_err(|problem| {
        FileError::new(
            &path,
            format!(
                "{problem}; give a file that `polargen sim --out` wrote, to a polargen at least as \
                 new"
            ),
        )
    })
}

/// Whether `file` is JSON with a list of points, as results are.
fn has_points(file: &[u8]) -> bool {
    #[derive(Deserialize)]
    struct Points {
        #[serde(rename = "points")]
        _points: Vec<IgnoredAny>,
    }
    serde_json::from_slice::<Points>(file).is_ok()
}

/// The file to which a simulation's results go. Opening it checks that writing there loses nothing,
/// and keeps other runs out.
#[derive(Debug)]
pub struct ResultFile {
    path: PathBuf,
    /// The locks on the JSON beside a CSV, if there is one, and on the file itself.
    _locks: (Option<OutputLock>, OutputLock),
    /// The time from which [`save_if_due`](Self::save_if_due) saves.
    next_save: Instant,
}

impl ResultFile {
    fn refuse(path: &Path, problem: impl std::fmt::Display) -> FileError {
        FileError::in_the_way(
            path,
            format!("{problem}; move or delete it, or choose another --out"),
        )
    }

    /// Locks the file at `path`, and returns it with any results that it holds now.
    fn open(path: &Path) -> Result<(Self, Option<Results>), FileError> {
        if path == Path::new("-") {
            return Err(FileError::new(
                path,
                "is no file; name one, or print the results with --json",
            ));
        }
        let lock = OutputLock::file(path)?;
        let record_lock = is_csv(path).then(|| OutputLock::file(&record_path(path))).transpose()?;
        let locks = (record_lock, lock);
        let file = Self { path: path.to_owned(), _locks: locks, next_save: Instant::now() };
        Ok((file, Self::stored(path)?))
    }

    /// The results that `path` holds, if it exists.
    fn stored(path: &Path) -> Result<Option<Results>, FileError> {
        let record = record_path(path);
        let old = match (record.exists(), path.exists()) {
            (true, _) => Some(
                parse(&read_text(&record, LIMIT_MIB)?)
                    .map_err(|problem| Self::refuse(&record, problem))?,
            ),
            (false, true) => {
                return Err(Self::refuse(
                    path,
                    format!("is there without {}, so it cannot be continued", record.display()),
                ));
            }
            (false, false) => None,
        };
        if let Some(old) = old.as_ref().filter(|_| is_csv(path) && path.exists())
            && !table::is_unedited(&read_text(path, LIMIT_MIB)?, old)
        {
            return Err(Self::refuse(
                path,
                "was edited, and writing it again would lose the edits",
            ));
        }
        Ok(old)
    }

    /// The configuration of the first curve in `path`, if the file holds results that can be
    /// continued.
    #[doc(hidden)]
    pub fn recorded_config(path: &Path) -> Option<Config> {
        // A pipe or a device cannot be continued, and reading one might never end.
        record_path(path).is_file().then_some(())?;
        Some(Self::stored(path).ok()??.curves.swap_remove(0).config)
    }

    /// Opens `path` for a run of this `seed` and `shard`, and loads into `results` what it holds.
    pub fn resume(
        path: &Path,
        results: &mut Results,
        seed: u64,
        shard: Shard,
    ) -> Result<Self, FileError> {
        let (file, old) = Self::open(path)?;
        let Some(old) = old else { return Ok(file) };
        if let Some(difference) = old.difference(results) {
            return Err(Self::refuse(
                path,
                format!("holds the results of another decoder: {difference}"),
            ));
        }
        let mut parts = old.curves[0].points.iter().flat_map(|point| &point.parts);
        if let Some(part) = parts.find(|part| (part.seed, part.shard) != (seed, shard)) {
            return Err(Self::refuse(
                path,
                format!("holds another run, with --seed {} and --shard {}", part.seed, part.shard),
            ));
        }
        for (curve, old) in results.curves.iter_mut().zip(old.curves) {
            curve.points = old.points;
        }
        Ok(file)
    }

    /// Opens `path` for `merged`, which must have every frame that the file holds now.
    pub fn replace(path: &Path, merged: &Results) -> Result<Self, FileError> {
        let (file, old) = Self::open(path)?;
        let is_kept = |old: &Point| {
            let parts = merged.curves[0].point(old.ebn0_db).map_or(&[][..], |point| &point.parts);
            old.parts.iter().all(|old| {
                parts.iter().any(|new| {
                    (new.seed, new.shard) == (old.seed, old.shard) && new.frames >= old.frames
                })
            })
        };
        match old {
            Some(old)
                if old.difference(merged).is_some()
                    || !old.curves[0].points.iter().all(is_kept) =>
            {
                Err(Self::refuse(path, "holds results that are not among those merged"))
            }
            _ => Ok(file),
        }
    }

    /// Saves the `results` of a running simulation, unless the last save is recent.
    ///
    /// Each save writes all points, so one after every point would take quadratic time.
    pub fn save_if_due(&mut self, results: &Results) -> Result<(), FileError> {
        let began = Instant::now();
        if began >= self.next_save {
            self.save(results)?;
            self.next_save = Instant::now() + SAVE_PERIOD.max(WORK_PER_SAVE * began.elapsed());
        }
        Ok(())
    }

    /// Writes `results` in one step.
    pub fn save(&self, results: &Results) -> Result<(), FileError> {
        let json = serde_json::to_string(results).expect("results are plain data") + "\n";
        write_file(&record_path(&self.path), json.as_bytes(), has_points)?;
        if is_csv(&self.path) {
            write_file(&self.path, &table::text(results), table::has_header)?;
        }
        Ok(())
    }
}
