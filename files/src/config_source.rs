//! A configuration from a file or a preset.

use std::path::Path;

use polargen_hw_model::config::{Config, Preset, parse_json, set_key};

use crate::{FileError, read_text};

const LIMIT_MIB: u64 = 4;

/// Resolves `source` after the `path.to.key=value` assignments.
///
/// `source` is a file if one has that name, and otherwise a preset. A construction file is
/// looked for beside the configuration's file.
pub fn load_config(source: &Path, assignments: &[String]) -> Result<Config, FileError> {
    let name = source.to_string_lossy();
    let is_file = name == "-" || (source.exists() && !source.is_dir());
    let text = match Preset::named(&name) {
        _ if is_file => read_text(source, LIMIT_MIB)?,
        Ok(preset) => preset.json.to_owned(),
        Err(error) => {
            return Err(FileError::new(source, format!("no such file, and {}", error.problem())));
        }
    };
    let beside = source.parent().unwrap_or(Path::new(""));
    let read_file =
        |file: &str| read_text(&beside.join(file), LIMIT_MIB).map_err(|error| error.problem);
    let resolve = || {
        let mut json = parse_json(&text)?;
        assignments.iter().try_for_each(|assignment| set_key(&mut json, assignment))?;
        Config::resolve(&json, &read_file)
    };
    resolve().map_err(|error| FileError::new(source, error))
}
