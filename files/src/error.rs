//! Why a file could not be used.

use std::io;
use std::path::{Path, PathBuf};

use polargen_hw_model::config::{ConfigError, ConfigErrorKind};

/// What is wrong with a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The file is missing, or the system cannot read it.
    Unreadable(io::ErrorKind),
    /// The system cannot write the file.
    Unwritable(io::ErrorKind),
    /// The file, or a line in it, is over a size limit.
    TooLarge,
    /// The file stands where an output should go, and to replace it would lose something.
    InTheWay,
    /// The file holds a configuration with this fault.
    Config(ConfigErrorKind),
    /// The file's content is not what was expected.
    Content,
    /// The file is an output on which another run is at work.
    InUse,
}

/// A fault in or around a file: its path, and the cause with a remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct FileError {
    kind: FileErrorKind,
    path: PathBuf,
    pub(crate) problem: String,
}

impl FileError {
    /// The kind of fault. Unlike the message, it stays the same in later releases.
    pub fn kind(&self) -> FileErrorKind {
        self.kind
    }

    /// The path of the file that has the fault.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

#[doc(hidden)]
impl FileError {
    /// A fault in the content. `problem` gives its place in the file, if there is one, the cause
    /// and the remedy.
    pub fn new(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self { kind: FileErrorKind::Content, path: path.into(), problem: problem.to_string() }
    }

    /// Changes the error's `kind`, and keeps its path and its message.
    pub fn of_kind(self, kind: FileErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// The error for a file that polargen expects, and that is not there.
    pub fn missing(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self::new(path, problem).of_kind(FileErrorKind::Unreadable(io::ErrorKind::NotFound))
    }

    /// The error for a file that an output may not replace.
    pub fn in_the_way(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self::new(path, problem).of_kind(FileErrorKind::InTheWay)
    }

    /// A function for `map_err` that wraps an error from resolving the configuration in `path`.
    pub fn resolving(path: &Path) -> impl Fn(ConfigError) -> Self {
        move |error| Self::new(path, &error).of_kind(FileErrorKind::Config(error.kind()))
    }

    /// A function for `map_err` that wraps an error from reading `path`.
    pub fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            let remedy = match error.kind() {
                io::ErrorKind::OutOfMemory => "give polargen more memory, or a smaller file",
                _ => "check the path and its permissions",
            };
            let problem = format!("cannot be read: {error}; {remedy}");
            Self::new(path, problem).of_kind(FileErrorKind::Unreadable(error.kind()))
        }
    }

    /// A function for `map_err` that wraps an error from writing `path`.
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            let problem = format!(
                "cannot be written: {error}; check the path, its permissions and the free space"
            );
            Self::new(path, problem).of_kind(FileErrorKind::Unwritable(error.kind()))
        }
    }
}
