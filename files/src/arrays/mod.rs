//! Files that hold arrays of numbers with their shapes: NumPy's, MATLAB's, Octave's and JSON.

mod json;
mod matlab;
mod matlab4;
mod number;
mod numpy;
mod octave;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use polargen_numbers::shown;

pub(crate) use json::JsonArrays;
pub(crate) use number::Number;
pub(crate) use octave::has_several_octave_variables;

use crate::{FileError, FileErrorKind, open_bytes};

/// The most that a compressed array may unpack to.
const UNPACKED_LIMIT_MIB: u64 = 1024;
/// The number of bytes at the start of a file that tell its format.
const HEAD_BYTES: u64 = 32;
/// The most bytes of a text's opening comments that are searched for Octave's keywords.
const MOST_HEAD_BYTES: usize = 4096;

/// An array whose numbers have yet to be read.
pub(crate) struct Array {
    pub shape: Vec<u64>,
    /// Whether the first index changes fastest.
    pub is_column_major: bool,
    /// Whether the array is from MATLAB or Octave, whose users put a frame in a column as often as
    /// in a row.
    pub is_from_matlab: bool,
    pub number: Number,
    pub data: Box<dyn BufRead>,
}

impl Array {
    /// How many numbers the array has.
    pub fn len(&self) -> u64 {
        self.shape.iter().copied().fold(1, u64::saturating_mul)
    }
}

/// One of the arrays of a file, and the place of its numbers.
struct Variable<T> {
    name: String,
    shape: Vec<u64>,
    place: T,
}

/// How to choose among the arrays of a file.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    /// The name of the array, if the user has given one.
    pub name: Option<&'a str>,
    /// A test of an array's shape. Without a `name`, the only array that passes it is chosen.
    pub fits: &'a dyn Fn(&[u64]) -> bool,
    /// The advice, for error messages, on how to name an array.
    pub remedy: &'a str,
}

impl Choice<'_> {
    fn accepts<T>(self, variable: &Variable<T>) -> bool {
        self.name.map_or_else(|| (self.fits)(&variable.shape), |name| variable.name == name)
    }

    /// Chooses one of the `variables` of the file at `path`. `lack` is the message for a file
    /// without any.
    fn among<T>(
        self,
        path: &Path,
        mut variables: Vec<Variable<T>>,
        lack: &str,
    ) -> Result<Variable<T>, FileError> {
        const LISTED: usize = 8;
        let is_only_one = self.name.is_none() && variables.len() == 1;
        let is_wanted = |it: &Variable<T>| is_only_one || self.accepts(it);
        let wanted: Vec<usize> =
            (0..variables.len()).filter(|&at| is_wanted(&variables[at])).collect();
        let cause = match (&wanted[..], self.name) {
            _ if variables.is_empty() => return Err(FileError::new(path, lack)),
            (&[only], _) => return Ok(variables.swap_remove(only)),
            ([], Some(name)) => format!("has no array {}", shown(name)),
            ([], None) => "has no array of the right shape".to_owned(),
            (_, Some(name)) => {
                let name = shown(name);
                let problem = format!("has several arrays called {name}; save it with only one");
                return Err(FileError::new(path, problem));
            }
            _ => "has several arrays that could be meant".to_owned(),
        };
        let entry = |it: &Variable<T>| format!("{} {:?}", shown(&it.name), it.shape);
        let entries: Vec<String> = variables.iter().take(LISTED).map(entry).collect();
        let more = if variables.len() > LISTED { ", …" } else { "" };
        let remedy = self.remedy;
        Err(FileError::new(path, format!("{cause}; it has {}{more}; {remedy}", entries.join(", "))))
    }
}

/// The rest of `source` in a temporary file, with its size.
pub(crate) fn spool(source: &mut dyn Read) -> io::Result<(u64, File)> {
    let mut file = tempfile::tempfile()?;
    let size = io::copy(source, &mut file)?;
    file.rewind()?;
    Ok((size, file))
}

/// Unpacks the `size` bytes that a compressed `source` announces, or returns `None` if it is
/// damaged. All are unpacked at once, since the checksum comes last.
fn unpack(
    path: &Path,
    source: impl Read,
    size: u64,
) -> Result<Option<Box<dyn BufRead>>, FileError> {
    if size > UNPACKED_LIMIT_MIB << 20 {
        let problem = format!(
            "its array unpacks to over the limit of {UNPACKED_LIMIT_MIB} MiB; split it, or save it \
             as .npy or raw numbers, which may be of any length"
        );
        return Err(FileError::new(path, problem).of_kind(FileErrorKind::TooLarge));
    }
    match spool(&mut source.take(size + 1)) {
        Ok((found, file)) if found == size => Ok(Some(Box::new(BufReader::new(file)))),
        // Only the system's errors have a number.
        Err(error) if error.raw_os_error().is_some() => {
            Err(FileError::writing(&std::env::temp_dir())(error))
        }
        _ => Ok(None),
    }
}

/// A file whose first bytes have been looked at.
pub(crate) struct Opened {
    head: Vec<u8>,
    /// All the bytes of the file, from the first.
    pub source: Box<dyn BufRead>,
}

impl Opened {
    pub fn new(path: &Path) -> Result<Self, FileError> {
        // A pipe may give its first bytes one at a time.
        let mut rest = BufReader::new(open_bytes(path)?);
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(FileError::reading(path))?;
        while head.len() < MOST_HEAD_BYTES && octave::is_undecided(&head) {
            let more = rest.fill_buf().map_err(FileError::reading(path))?;
            let count = more.len().min(MOST_HEAD_BYTES);
            if count == 0 {
                break;
            }
            head.extend(&more[..count]);
            rest.consume(count);
        }
        Ok(Self { source: Box::new(BufReader::new(Cursor::new(head.clone()).chain(rest))), head })
    }

    fn is_zip(&self) -> bool {
        self.head.starts_with(b"PK\x03\x04") || self.head.starts_with(b"PK\x05\x06")
    }

    fn is_hdf5(&self) -> bool {
        self.head.starts_with(b"MATLAB 7.3 MAT-file") || self.head.starts_with(b"\x89HDF")
    }

    fn is_octave_binary(&self) -> bool {
        self.head.starts_with(b"Octave-1-L") || self.head.starts_with(b"Octave-1-B")
    }

    /// Whether the file is text with Octave's named variables.
    pub fn is_octave_text(&self) -> bool {
        !self.is_binary() && octave::is_start(&self.head)
    }

    /// Whether the file is in a binary format of NumPy, MATLAB or Octave.
    fn is_binary(&self) -> bool {
        let starts = [&b"\x93NUMPY"[..], b"MATLAB 5.0 MAT-file"];
        starts.iter().any(|start| self.head.starts_with(start))
            || self.is_zip()
            || self.is_hdf5()
            || self.is_octave_binary()
            || matlab4::is_start(&self.head)
    }

    /// Whether the file is in any format of NumPy, MATLAB or Octave, binary or text.
    pub fn has_arrays(&self) -> bool {
        self.is_binary() || self.is_octave_text()
    }

    /// Opens the array that `choice` selects, in a file that [`has_arrays`](Self::has_arrays).
    pub fn array(mut self, path: &Path, choice: Choice) -> Result<Array, FileError> {
        if self.is_hdf5() {
            let problem =
                "is an HDF5 file, as MATLAB's version 7.3 is; save it with -v7, or as .npy";
            return Err(FileError::new(path, problem));
        }
        if self.is_octave_binary() {
            let problem = "is in Octave's own binary format; save it with -v7 or -text";
            return Err(FileError::new(path, problem));
        }
        if self.is_octave_text() {
            return octave::open(path, self.source, choice);
        }
        if self.head.starts_with(b"\x93") {
            return numpy::single(path, self.source);
        }
        let file = match path.as_os_str() != "-" && path.is_file() {
            true => File::open(path).map_err(FileError::reading(path))?,
            false => spool(&mut self.source).map_err(FileError::writing(&std::env::temp_dir()))?.1,
        };
        if self.is_zip() {
            numpy::archive(path, file, choice)
        } else if matlab4::is_start(&self.head) {
            matlab4::open(path, file, choice)
        } else {
            matlab::open(path, file, choice)
        }
    }
}
