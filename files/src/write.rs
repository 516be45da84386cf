//! Atomic writing of one file.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::FileError;
use crate::part::create_part;

/// The size of the largest output that is recognised by its contents. A larger file is taken for
/// the user's without being read.
const LARGEST_JUDGED_OUTPUT: u64 = 512 << 20;
/// The most times that a write starts again because its `.part` file has vanished.
const MOST_RESTARTS: usize = 3;

/// The folder in which `path` lies.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Puts what `fill` writes at `path` in one step, so that a kill or a full disk leaves the old file
/// whole.
pub(crate) fn replace_with(
    path: &Path,
    fill: impl Fn(&mut File) -> io::Result<()>,
) -> Result<(), FileError> {
    let write = || {
        std::fs::create_dir_all(folder_of(path))?;
        let mut part = create_part(folder_of(path))?;
        fill(part.as_file_mut())?;
        part.as_file().sync_data()?;
        part.persist(path).map(drop).map_err(|failure| failure.error)
    };
    // Another run may take the part for an abandoned one: in the instant before it is locked, or
    // on a cluster whose nodes do not see each other's locks.
    let mut written = write();
    for _ in 0..MOST_RESTARTS {
        if written.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            written = write();
        }
    }
    written.map_err(FileError::writing(path))
}

/// Puts `bytes` at `path` in one step.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    replace_with(path, |file| file.write_all(bytes))
}

/// The size of the regular file at `path`, or `None` if nothing is there. Anything else, such as a
/// folder or a link, is refused as being in the way.
pub(crate) fn existing_size(path: &Path) -> Result<Option<u64>, FileError> {
    match path.symlink_metadata() {
        Err(_) => Ok(None),
        Ok(metadata) if metadata.is_file() => Ok(Some(metadata.len())),
        Ok(_) => Err(foreign(path)),
    }
}

/// The contents of the regular file at `path`, or `None` if nothing is there.
pub(crate) fn existing(path: &Path) -> Result<Option<Vec<u8>>, FileError> {
    match existing_size(path)? {
        None => Ok(None),
        Some(..=LARGEST_JUDGED_OUTPUT) => {
            std::fs::read(path).map(Some).map_err(FileError::reading(path))
        }
        Some(_) => Err(foreign(path)),
    }
}

pub(crate) fn foreign(path: &Path) -> FileError {
    FileError::in_the_way(
        path,
        "is in the way, and polargen did not make it or it was edited since; move or delete it, or \
         choose another --out",
    )
}

/// Checks that nothing is at `path`, or only a file whose contents `is_ours` accepts as polargen's.
pub fn check_replaceable(path: &Path, is_ours: impl Fn(&[u8]) -> bool) -> Result<(), FileError> {
    match existing(path)? {
        Some(old) if !is_ours(&old) => Err(foreign(path)),
        _ => Ok(()),
    }
}

/// Writes `path` atomically. A file that is already there is replaced only if `is_ours` accepts its
/// contents as polargen's.
pub fn write_file(
    path: &Path,
    bytes: &[u8],
    is_ours: impl Fn(&[u8]) -> bool,
) -> Result<(), FileError> {
    check_replaceable(path, is_ours)?;
    replace(path, bytes)
}
