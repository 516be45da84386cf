//! The contents of outputs, which may be too large for memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::{SpooledData, SpooledTempFile};

use crate::FileError;

/// The most bytes that a spool with a folder holds in memory.
const MOST_BYTES_IN_MEMORY: usize = 4 << 20;
const BUFFER_BYTES: usize = 1 << 16;

/// Hashes what is written to it, less carriage returns.
#[derive(Default)]
struct Digester(Sha256);

impl Digester {
    fn add(&mut self, bytes: &[u8]) {
        // `contains` is far quicker than `split`, and most files have no carriage return.
        if bytes.contains(&b'\r') {
            bytes.split(|&byte| byte == b'\r').for_each(|part| self.0.update(part));
        } else {
            self.0.update(bytes);
        }
    }

    fn finish(self) -> String {
        format!("{:x}", self.0.finalize())
    }
}

impl Write for Digester {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The SHA-256 of `bytes` without carriage returns, which version control may add.
pub fn digest(bytes: &[u8]) -> String {
    let mut digester = Digester::default();
    digester.add(bytes);
    digester.finish()
}

/// The [`digest`] of all that `source` gives, which is never held whole.
pub fn digest_of_stream(source: impl Read) -> io::Result<String> {
    let mut digester = Digester::default();
    io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, source), &mut digester)?;
    Ok(digester.finish())
}

#[derive(Debug)]
enum Storage {
    Memory(Vec<u8>),
    /// A file without a name, which the system removes however the run ends.
    Disk(File),
}

/// All the bytes of one output.
#[derive(Debug)]
pub struct Contents {
    storage: Storage,
    digest: String,
}

impl From<Vec<u8>> for Contents {
    fn from(bytes: Vec<u8>) -> Self {
        Self { digest: digest(&bytes), storage: Storage::Memory(bytes) }
    }
}

impl Contents {
    /// The [`digest`] of the bytes.
    pub fn digest(&self) -> &str {
        &self.digest
    }

    /// Reads the bytes from the first on. Only one reader may be at work at a time.
    pub fn reader(&self) -> io::Result<Box<dyn BufRead + '_>> {
        Ok(match &self.storage {
            Storage::Memory(bytes) => Box::new(&bytes[..]),
            Storage::Disk(file) => {
                let mut file = file;
                file.rewind()?;
                Box::new(BufReader::with_capacity(BUFFER_BYTES, file))
            }
        })
    }

    /// The bytes, in memory.
    pub fn into_bytes(self) -> io::Result<Vec<u8>> {
        match self.storage {
            Storage::Memory(bytes) => Ok(bytes),
            Storage::Disk(mut file) => {
                let mut bytes = Vec::new();
                file.rewind()?;
                file.read_to_end(&mut bytes)?;
                Ok(bytes)
            }
        }
    }
}

/// Gathers the [`Contents`] of one output, and moves them to the disk once they grow large.
pub struct Spool {
    /// The path by which error messages name the output.
    path: PathBuf,
    writer: BufWriter<SpooledTempFile>,
}

impl Spool {
    /// A spool for the output `name`. It overflows into `folder`, or without one stays in memory.
    pub fn new(name: &str, folder: Option<&Path>) -> Self {
        let file = match folder {
            Some(folder) => tempfile::spooled_tempfile_in(MOST_BYTES_IN_MEMORY, folder),
            None => tempfile::spooled_tempfile(usize::MAX),
        };
        let path = folder.unwrap_or(Path::new("")).join(name);
        Self { path, writer: BufWriter::with_capacity(BUFFER_BYTES, file) }
    }

    /// Appends `text`.
    pub fn add(&mut self, text: &str) -> Result<(), FileError> {
        self.add_with(|writer| writer.write_all(text.as_bytes()))
    }

    /// Appends what `write` writes.
    pub fn add_with(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), FileError> {
        write(&mut self.writer).map_err(FileError::writing(&self.path))
    }

    /// The output's name, and all that was appended.
    pub fn finish(self) -> Result<(String, Contents), FileError> {
        let contents = || -> io::Result<Contents> {
            Ok(match self.writer.into_inner()?.into_inner() {
                SpooledData::InMemory(cursor) => cursor.into_inner().into(),
                SpooledData::OnDisk(mut file) => {
                    file.rewind()?;
                    Contents { digest: digest_of_stream(&file)?, storage: Storage::Disk(file) }
                }
            })
        };
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok((name, contents().map_err(FileError::writing(&self.path))?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spool_that_overflows_keeps_its_bytes_and_shows_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let piece = "0123456789\r\n".repeat(MOST_BYTES_IN_MEMORY / 16);
        let mut spool = Spool::new("large", Some(folder.path()));
        (0..2).for_each(|_| spool.add(&piece).unwrap());
        let (name, contents) = spool.finish().unwrap();
        assert!(name == "large" && matches!(contents.storage, Storage::Disk(_)));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
        assert_eq!(contents.digest(), digest(piece.repeat(2).replace('\r', "").as_bytes()));
        assert!(contents.into_bytes().unwrap() == piece.repeat(2).into_bytes());
    }
}
