//! A configuration from a file or a preset.

use std::path::{Path, PathBuf};

use polargen_hw_model::config::{Config, Preset, parse_json, set_key};
use serde_json::Value;

use crate::{FileError, read_text};

const LIMIT_MIB: u64 = 4;

/// A configuration as the user wrote it, from which variants can be made.
#[derive(Clone, Debug)]
pub struct ConfigSource {
    path: PathBuf,
    json: Value,
}

impl ConfigSource {
    /// Reads `source`, and applies the `path.to.key=value` assignments.
    ///
    /// `source` is a file if one has that name, and otherwise a preset.
    pub fn read(source: &Path, assignments: &[String]) -> Result<Self, FileError> {
        let name = source.to_string_lossy();
        let is_file = name == "-" || (source.exists() && !source.is_dir());
        let text = match Preset::named(&name) {
            _ if is_file => read_text(source, LIMIT_MIB)?,
            Ok(preset) => preset.json.to_owned(),
            Err(error) => {
                return Err(FileError::new(
                    source,
                    format!("no such file, and {}", error.problem()),
                ));
            }
        };
        let json = parse_json(&text).map_err(|error| FileError::new(source, error))?;
        Self { path: source.to_owned(), json }.with(assignments)
    }

    fn with(mut self, assignments: &[String]) -> Result<Self, FileError> {
        for assignment in assignments {
            set_key(&mut self.json, assignment)
                .map_err(|error| FileError::new(&self.path, error))?;
        }
        Ok(self)
    }

    /// As [`resolve`](Self::resolve), for a configuration that must have hardware.
    pub fn resolve_hardware(&self, assignments: &[String]) -> Result<Config, FileError> {
        let config = self.resolve(assignments)?;
        config.check_hardware().map_err(|error| FileError::new(&self.path, error))?;
        Ok(config)
    }

    /// Resolves the configuration after further `assignments`. A file that it names is looked
    /// for beside the configuration's file.
    pub fn resolve(&self, assignments: &[String]) -> Result<Config, FileError> {
        let beside = self.path.parent().unwrap_or(Path::new(""));
        let read_file =
            |file: &str| read_text(&beside.join(file), LIMIT_MIB).map_err(|error| error.problem);
        Config::resolve(&self.clone().with(assignments)?.json, &read_file)
            .map_err(|error| FileError::new(&self.path, error))
    }
}
