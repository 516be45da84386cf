//! The `.part` files in which outputs grow before they get their names.
//!
//! A writer holds the system's lock on its part, and the system drops that lock when the writer
//! ends in any way. So a part that can be locked was left by a killed run.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

const PREFIX: &str = ".polargen-";
const SUFFIX: &str = ".part";
/// The number of random letters and digits between the prefix and the suffix.
const RANDOM_CHARACTERS: usize = 6;

/// Creates a `.part` file in `folder`, which is removed when dropped.
pub(crate) fn create_part(folder: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default; an output should follow the user's umask.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(PREFIX).rand_bytes(RANDOM_CHARACTERS).suffix(SUFFIX);
    let part = builder.tempfile_in(folder)?;
    // Where the file system has no locks, nobody else can lock and remove the part either.
    let _ = part.as_file().try_lock();
    Ok(part)
}

fn is_part_name(name: &str) -> bool {
    let random = name.strip_prefix(PREFIX).and_then(|rest| rest.strip_suffix(SUFFIX));
    random.is_some_and(|random| {
        random.len() == RANDOM_CHARACTERS && random.bytes().all(|it| it.is_ascii_alphanumeric())
    })
}

/// Removes the parts that killed runs have left in `folder`. Any that cannot be removed stays.
pub(crate) fn remove_abandoned_parts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_part_name)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            // NFS locks only a file that is open for writing.
            && let Ok(part) = File::options().write(true).open(entry.path())
            && part.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_part_without_a_writer_is_removed() {
        let folder = tempfile::tempdir().unwrap();
        let live = create_part(folder.path()).unwrap();
        let (file, abandoned) = create_part(folder.path()).unwrap().keep().unwrap();
        drop(file);
        let users = ["download.part", ".polargen-my-notes.part"].map(|it| folder.path().join(it));
        users.iter().for_each(|path| fs::write(path, "mine").unwrap());
        remove_abandoned_parts(folder.path());
        assert!(!abandoned.exists());
        assert!(live.path().exists() && users.iter().all(|path| path.exists()));
    }
}
