//! Keeps a second run from writing an output that a first one is at work on.
//!
//! An output is replaced by renaming, so its lock is the system's lock on an empty hidden file
//! beside it. The system drops that lock however a run ends. A run that ends normally also removes
//! the file; a killed one leaves it, unlocked, for the next run to take over and remove.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::folder::check_is_folder;
use crate::part::{create_part, remove_abandoned_parts};
use crate::write::{existing_size, folder_of, foreign};
use crate::{FileError, FileErrorKind, digest};

/// The longest name of an output that goes into its lock file's name as it is. A longer one would
/// leave no room for the rest, so its digest stands for it.
const LONGEST_PLAIN_NAME: usize = 200;
/// How often a lock is tried again because a run that was just ending removed its file or folder.
const MOST_TRIES: usize = 16;

/// The sole right to write one output, until it is dropped.
///
/// Taking the lock also shows that the output's folder can be written, and removes the `.part`
/// files that killed runs have left there. Folders that were made for the lock are removed with it
/// if they stay empty.
#[derive(Debug)]
#[must_use = "the output is locked only while this lives"]
pub struct OutputLock {
    path: PathBuf,
    /// The lock file, once this run holds its lock.
    file: Option<File>,
    /// The folders that were made for the lock file, the deepest first.
    made_folders: Vec<PathBuf>,
}

/// Whether `path` still names the open `file`.
#[cfg(unix)]
fn is_still_at(path: &Path, file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    let named = path.symlink_metadata().map(identity);
    named.is_ok_and(|named| file.metadata().map(identity).is_ok_and(|open| open == named))
}

/// Whether `path` still names the open file, as far as this system tells.
#[cfg(not(unix))]
fn is_still_at(path: &Path, _: &File) -> bool {
    path.exists()
}

fn in_use(output: &Path) -> FileError {
    let problem = "is in use by another run of polargen; wait until that run ends, or choose \
                   another --out";
    FileError::new(output, problem).of_kind(FileErrorKind::InUse)
}

impl OutputLock {
    /// Locks the output file `path`.
    pub fn file(path: &Path) -> Result<Self, FileError> {
        let whole = path.to_string_lossy();
        let name = path.file_name().map(|name| name.to_string_lossy());
        let Some(name) = name.filter(|name| whole.ends_with(&**name)) else {
            return Err(FileError::in_the_way(path, "names a folder; give --out a file's name"));
        };
        let name =
            if name.len() > LONGEST_PLAIN_NAME { digest(name.as_bytes()).into() } else { name };
        // A device or a folder is refused before anything is made beside it.
        existing_size(path)?;
        let lock = Self::take(path, folder_of(path).join(format!(".{name}.polargen-lock")))?;
        // Only now that the folder exists can the system say whether the name is too long.
        match path.symlink_metadata() {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(FileError::writing(path)(error))
            }
            _ => Ok(lock),
        }
    }

    /// Locks the set of files of this `kind` in the folder `path`.
    pub fn folder(path: &Path, kind: &str) -> Result<Self, FileError> {
        check_is_folder(path)?;
        Self::take(path, path.join(format!(".polargen-{kind}.lock")))
    }

    /// Locks the file at `path`, on behalf of the `output` that messages name.
    fn take(output: &Path, path: PathBuf) -> Result<Self, FileError> {
        if existing_size(&path)?.is_some_and(|size| size > 0) {
            return Err(foreign(&path));
        }
        let folder = folder_of(&path).to_owned();
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let made_folders = folder.ancestors().take_while(is_missing).map(Path::to_owned).collect();
        let mut lock = Self { path, file: None, made_folders };
        let mut failure = in_use(output);
        for _ in 0..MOST_TRIES {
            match lock.try_once() {
                Ok(Some(file)) => {
                    lock.file = Some(file);
                    remove_abandoned_parts(&folder);
                    // A lock file that was already there does not show that others can be made.
                    create_part(&folder).map_err(FileError::writing(output))?;
                    return Ok(lock);
                }
                Ok(None) => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Err(in_use(output)),
                Err(error) => failure = FileError::writing(output)(error),
            }
        }
        Err(failure)
    }

    /// The locked file, or `None` if its last holder removed it after it was opened here.
    fn try_once(&self) -> io::Result<Option<File>> {
        fs::create_dir_all(folder_of(&self.path))?;
        let opened = File::options().write(true).create(true).truncate(false).open(&self.path);
        // Another user's lock file may be open only to reading, which is enough on most systems.
        let file = opened.or_else(|error| File::open(&self.path).map_err(|_| error))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(ErrorKind::WouldBlock.into()),
            // Some clusters' file systems have no locks, and must still take outputs.
            Ok(()) | Err(TryLockError::Error(_)) => {
                Ok(is_still_at(&self.path, &file).then_some(file))
            }
        }
    }
}

impl Drop for OutputLock {
    fn drop(&mut self) {
        // The file goes before its lock does, or it could by then be another run's.
        if let Some(file) = self.file.take() {
            let _ = fs::remove_file(&self.path);
            drop(file);
        }
        for folder in &self.made_folders {
            let _ = fs::remove_dir(folder);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn an_output_has_one_holder_and_its_neighbours_are_free() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        let first = OutputLock::file(&at("new/deep/a.json")).unwrap();
        let refusal = OutputLock::file(&at("new/../new/deep/a.json")).unwrap_err();
        assert_eq!(refusal.kind(), FileErrorKind::InUse);
        drop(OutputLock::file(&at("new/deep/b.json")).unwrap());
        drop(OutputLock::folder(&at("new/deep"), "vectors").unwrap());
        drop(first);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn holders_never_overlap_while_lock_files_come_and_go() {
        let folder = tempfile::tempdir().unwrap();
        let holders = AtomicUsize::new(0);
        let turns = AtomicUsize::new(0);
        let contend = || {
            while turns.load(Ordering::SeqCst) < 500 {
                let Ok(_lock) = OutputLock::file(&folder.path().join("a")) else { continue };
                turns.fetch_add(1, Ordering::SeqCst);
                let others = holders.fetch_add(1, Ordering::SeqCst);
                std::thread::yield_now();
                holders.fetch_sub(1, Ordering::SeqCst);
                assert_eq!(others, 0);
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(contend)));
    }

    #[test]
    fn a_file_with_contents_is_never_taken_for_a_lock() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(".polargen-rtl.lock");
        fs::write(&path, "mine").unwrap();
        let refusal = OutputLock::folder(folder.path(), "rtl").unwrap_err();
        assert_eq!(refusal.kind(), FileErrorKind::InTheWay);
        assert_eq!(fs::read_to_string(path).unwrap(), "mine");
    }
}
