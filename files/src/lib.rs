//! How polargen touches files: it reads text in any usual encoding, writes atomically, and
//! never replaces a file that it did not make.

mod config_source;
mod folder;
mod text;
mod write;

use std::path::{Path, PathBuf};

pub use config_source::ConfigSource;
#[doc(hidden)]
pub use folder::{Folder, OutputFile, digest, text_files};
#[doc(hidden)]
pub use text::{decode_text, open_bytes, read_text};
#[doc(hidden)]
pub use write::{check_replaceable, write_file};

/// What the stored formats name as their maker.
#[doc(hidden)]
pub const GENERATOR: &str = concat!("polargen ", env!("CARGO_PKG_VERSION"));

/// A fault in or around a file: its path, and the cause with a remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct FileError {
    path: PathBuf,
    problem: String,
}

#[doc(hidden)]
impl FileError {
    /// `problem` gives the place in the file, if there is one, the cause and the remedy.
    pub fn new(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self { path: path.into(), problem: problem.to_string() }
    }

    /// For `map_err` on an attempt to read `path`.
    pub fn reading(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |error| {
            Self::new(path, format!("cannot be read: {error}; check the path and its permissions"))
        }
    }

    /// For `map_err` on an attempt to write `path`.
    pub fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |error| {
            Self::new(
                path,
                format!(
                    "cannot be written: {error}; check the path, its permissions and the free space"
                ),
            )
        }
    }
}
