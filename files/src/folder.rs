//! A set of generated files in a folder that may hold the user's own too.
//!
//! A hidden ledger lists the digest of every file that polargen wrote. Only a file that still
//! has such a digest is replaced, or removed when a new set no longer has it.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::part::remove_abandoned_parts;
use crate::write::{existing, existing_size, foreign, replace, replace_with};
use crate::{Contents, FileError, digest_of_stream};

const FORMAT: u32 = 1;

/// A file's name, without a folder, and its contents.
pub type OutputFile = (String, Vec<u8>);

/// The output files with these names and texts.
pub fn text_files(files: impl IntoIterator<Item = (impl Into<String>, String)>) -> Vec<OutputFile> {
    files.into_iter().map(|(name, text)| (name.into(), text.into_bytes())).collect()
}

#[derive(Default, Serialize, Deserialize)]
struct Ledger {
    format: u32,
    /// The name and the digest of each file. While a set is being replaced, a name has two digests.
    files: BTreeSet<(String, String)>,
}

fn ledger_path(folder: &Path, kind: &str) -> PathBuf {
    folder.join(format!(".polargen-{kind}.json"))
}

/// The ledger at `path`, if there is one.
fn read_ledger(path: &Path) -> Result<Option<Ledger>, FileError> {
    let parse = |bytes: Vec<u8>| {
        let ledger = serde_json::from_slice::<Ledger>(&bytes).ok();
        ledger.filter(|ledger| ledger.format == FORMAT).ok_or_else(|| foreign(path))
    };
    existing(path)?.map(parse).transpose()
}

/// The digest of the regular file at `path`, or `None` if nothing is there.
fn existing_digest(path: &Path) -> Result<Option<String>, FileError> {
    let read = |_| File::open(path).and_then(digest_of_stream).map_err(FileError::reading(path));
    existing_size(path)?.map(read).transpose()
}

impl Ledger {
    /// The entries whose files are still in `folder`, unchanged.
    fn unchanged(self, folder: &Path) -> BTreeSet<(String, String)> {
        let is_unchanged = |(name, recorded): &(String, String)| {
            Path::new(name).file_name().is_some_and(|plain| plain == name.as_str())
                && existing_digest(&folder.join(name))
                    .is_ok_and(|found| found.as_ref() == Some(recorded))
        };
        self.files.into_iter().filter(is_unchanged).collect()
    }
}

/// Refuses a `path` at which something else than a folder stands.
pub(crate) fn check_is_folder(path: &Path) -> Result<(), FileError> {
    if path.exists() && !path.is_dir() {
        return Err(FileError::in_the_way(path, "is a file, not a folder; choose another --out"));
    }
    Ok(())
}

/// Files that are ready to be written, and are known to be in nobody's way.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    ledger_path: PathBuf,
    files: Vec<(String, Contents)>,
    /// The files of the last set that are still there, unchanged.
    owned: BTreeSet<(String, String)>,
}

impl Folder {
    /// Checks, before their contents are known, that files with these `names` can go to `path`.
    ///
    /// A whole set without a ledger may be a copy of the very files to come, so only
    /// [`plan`](Self::plan) can judge it.
    pub fn check(path: &Path, kind: &str, names: &[impl AsRef<str>]) -> Result<(), FileError> {
        check_is_folder(path)?;
        let ledger = read_ledger(&ledger_path(path, kind))?;
        let mut present = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            present.extend(existing_size(&path.join(name))?.map(|_| name));
        }
        if ledger.is_none() && names.len() > 1 && present.len() == names.len() {
            return Ok(());
        }
        let owned = ledger.unwrap_or_default().unchanged(path);
        match present.into_iter().find(|name| owned.iter().all(|entry| entry.0 != *name)) {
            Some(name) => Err(foreign(&path.join(name))),
            None => Ok(()),
        }
    }

    /// Checks that `files` can go to `path`. Sets of different `kind` can share a folder.
    pub fn plan(path: &Path, kind: &str, files: Vec<OutputFile>) -> Result<Self, FileError> {
        let files = files.into_iter().map(|(name, bytes)| (name, bytes.into()));
        Self::plan_contents(path, kind, files.collect())
    }

    /// As [`plan`](Self::plan), for files that need not be in memory.
    pub fn plan_contents(
        path: &Path,
        kind: &str,
        files: Vec<(String, Contents)>,
    ) -> Result<Self, FileError> {
        check_is_folder(path)?;
        let ledger_path = ledger_path(path, kind);
        let owned = read_ledger(&ledger_path)?.unwrap_or_default().unchanged(path);
        for (name, contents) in &files {
            if owned.iter().all(|entry| entry.0 != *name)
                && existing_digest(&path.join(name))?.is_some_and(|old| old != contents.digest())
            {
                return Err(foreign(&path.join(name)));
            }
        }
        Ok(Self { path: path.to_owned(), ledger_path, files, owned })
    }

    fn record(&self, files: BTreeSet<(String, String)>) -> Result<(), FileError> {
        let text = serde_json::to_string(&Ledger { format: FORMAT, files })
            .expect("a ledger is plain data");
        replace(&self.ledger_path, (text + "\n").as_bytes())
    }

    /// Writes the files, in order. If that is cut short, the same command can be run again.
    pub fn write(self) -> Result<(), FileError> {
        let entry =
            |(name, contents): &(String, Contents)| (name.clone(), contents.digest().to_owned());
        let new: BTreeSet<(String, String)> = self.files.iter().map(entry).collect();
        remove_abandoned_parts(&self.path);
        self.record(&self.owned | &new)?;
        for (name, contents) in &self.files {
            let copy = |file: &mut File| io::copy(&mut contents.reader()?, file).map(drop);
            replace_with(&self.path.join(name), copy)?;
        }
        for (stale, _) in self.owned.iter().filter(|old| new.iter().all(|entry| entry.0 != old.0)) {
            let path = self.path.join(stale);
            std::fs::remove_file(&path).map_err(FileError::writing(&path))?;
        }
        self.record(new)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::digest;

    fn write(path: &Path, files: &[(&str, &str)]) -> Result<(), FileError> {
        Folder::plan(
            path,
            "test",
            files.iter().map(|&(name, text)| (name.into(), text.into())).collect(),
        )?
        .write()
    }

    #[test]
    fn replaces_and_removes_only_its_own_files() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        write(folder.path(), &[("a", "1"), ("stale", "1"), ("edited", "1")]).unwrap();
        fs::write(at("edited"), "mine").unwrap();
        fs::write(at("notes"), "mine").unwrap();
        write(folder.path(), &[("a", "2")]).unwrap();
        assert!(!at("stale").exists());
        for name in ["edited", "notes"] {
            assert!(
                write(folder.path(), &[("a", "3"), (name, "3")])
                    .unwrap_err()
                    .to_string()
                    .contains(name)
            );
            assert_eq!(fs::read_to_string(at(name)).unwrap(), "mine");
        }
        assert_eq!(fs::read_to_string(at("a")).unwrap(), "2");
    }

    #[test]
    fn the_early_check_refuses_a_users_file_but_not_a_copy_of_a_whole_set() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        let check = |names: &[&str]| Folder::check(folder.path(), "test", names);
        write(folder.path(), &[("a", "1"), ("b", "1")]).unwrap();
        check(&["a", "b", "new"]).unwrap();
        fs::write(at("b"), "mine").unwrap();
        assert_eq!(check(&["a", "b"]).unwrap_err().path(), at("b"));
        fs::remove_file(at(".polargen-test.json")).unwrap();
        check(&["a", "b"]).unwrap();
        assert_eq!(check(&["a", "new"]).unwrap_err().path(), at("a"));
    }

    #[test]
    fn a_ledger_cannot_name_a_file_elsewhere() {
        let folder = tempfile::tempdir().unwrap();
        let out = folder.path().join("out");
        let outside = folder.path().join("outside");
        fs::create_dir(&out).unwrap();
        fs::write(&outside, "mine").unwrap();
        let ledger = serde_json::json!({"format": 1, "files": [["../outside", digest(b"mine")]]});
        fs::write(out.join(".polargen-test.json"), ledger.to_string()).unwrap();
        write(&out, &[("a", "1")]).unwrap();
        assert!(outside.exists());
    }
}
