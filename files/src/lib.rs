//! Reads and writes polargen's files. This crate reads users' configurations, LLRs and payloads in
//! any usual form, writes atomically, and never replaces a file that polargen did not make.

mod arrays;
#[doc(hidden)]
pub mod capture;
mod config_source;
mod construction;
mod contents;
#[doc(hidden)]
pub mod curves;
mod error;
mod folder;
#[doc(hidden)]
pub mod frames;
mod large_output;
mod lock;
mod part;
mod text;
mod write;

pub use config_source::ConfigSource;
#[doc(hidden)]
pub use contents::{Contents, Spool, digest, digest_of_stream};
pub use error::{FileError, FileErrorKind};
#[doc(hidden)]
pub use folder::{Folder, OutputFile, text_files};
#[doc(hidden)]
pub use lock::OutputLock;
#[doc(hidden)]
pub use text::{decode_text, open_bytes, read_text, read_text_or_gzip};
#[doc(hidden)]
pub use write::{check_replaceable, write_file};

/// The program's name and version, which stored files record as their maker.
#[doc(hidden)]
pub const GENERATOR: &str = concat!("polargen ", env!("CARGO_PKG_VERSION"));
