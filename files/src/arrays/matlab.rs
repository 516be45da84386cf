//! MATLAB's files of versions 5 to 7, by MathWorks' *MAT-File Format*.
//!
//! After a header of 128 bytes, each variable is an *element*: a type, a size and that many bytes,
//! which zlib may have compressed. The element of a numeric array holds four more elements: its
//! flags, its dimensions, its name and its numbers. Only the first three are read at first, so that
//! an array can be chosen and its size judged before anything large is unpacked. The crates for the
//! format unpack the whole file first, without a limit.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;
use std::path::Path;

use flate2::read::ZlibDecoder;
use npyz::TypeChar;

use super::{Array, Choice, Number, Variable, unpack};
use crate::FileError;

const HEADER_BYTES: u64 = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const NUMERIC_CLASSES: RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;
/// The most bytes that an array's flags, dimensions or name may take.
const MOST_HEAD_BYTES: u64 = 1024;

/// The type and the size of an element.
#[derive(Clone, Copy)]
struct Tag {
    kind: u32,
    size: u64,
    /// The bytes between the element's data and the next element.
    padding: u64,
}

/// A reader of consecutive elements, in the file's byte order.
struct Elements {
    source: Box<dyn Read>,
    is_big_endian: bool,
}

/// An array whose numbers come next in `elements`.
struct Head {
    is_complex: bool,
    is_compressed: bool,
    elements: Elements,
}

impl Elements {
    fn word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.source.read_exact(&mut bytes)?;
        Ok(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// Reads the next element's tag. An element of up to four bytes has its size in the upper half
    /// of its type.
    fn tag(&mut self) -> io::Result<Tag> {
        let word = self.word()?;
        let (size, unit) = if word >> 16 > 0 { (word >> 16, 4) } else { (self.word()?, 8) };
        let size = u64::from(size);
        Ok(Tag { kind: word & 0xFFFF, size, padding: size.next_multiple_of(unit) - size })
    }

    /// Reads the data of the next element, which may have up to `MOST_HEAD_BYTES`.
    fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let Tag { size, padding, .. } = self.tag()?;
        if size > MOST_HEAD_BYTES {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut bytes = vec![0; (size + padding) as usize];
        self.source.read_exact(&mut bytes)?;
        bytes.truncate(size as usize);
        Ok(bytes)
    }

    /// Reads the data of the next element as numbers of 32 bits.
    fn words(&mut self) -> io::Result<Vec<u32>> {
        let word = if self.is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        Ok(self.bytes()?.as_chunks().0.iter().copied().map(word).collect())
    }

    fn number(&self, kind: u32) -> Option<Number> {
        use TypeChar::{Float, Int, Uint};
        let (kind, bytes) = match kind {
            1..=6 => (if kind % 2 == 1 { Int } else { Uint }, 1 << ((kind - 1) / 2)),
            7 => (Float, 4),
            9 => (Float, 8),
            12 => (Int, 8),
            13 => (Uint, 8),
            _ => return None,
        };
        Some(Number { kind, bytes, is_big_endian: self.is_big_endian })
    }
}

/// A variable whose `place` is its offset in the file, with the reader of its numbers.
type Found = (Variable<u64>, Head);

/// The variable at `offset`, if it is a numeric array, and the offset of the next.
fn variable(file: &File, is_big_endian: bool, offset: u64) -> io::Result<(Option<Found>, u64)> {
    let mut file = file.try_clone()?;
    file.seek(SeekFrom::Start(offset))?;
    let mut elements = Elements { source: Box::new(BufReader::new(file)), is_big_endian };
    let mut tag = elements.tag()?;
    let is_compressed = tag.kind == COMPRESSED;
    let next = offset + 8 + tag.size + if is_compressed { 0 } else { tag.padding };
    elements.source = Box::new(elements.source.take(tag.size));
    if is_compressed {
        elements.source = Box::new(ZlibDecoder::new(elements.source));
        tag = elements.tag()?;
    }
    if tag.kind != MATRIX {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let flags = if tag.size > 0 { elements.words()?.first().copied().unwrap_or(0) } else { 0 };
    if !NUMERIC_CLASSES.contains(&(flags & 0xFF)) {
        return Ok((None, next));
    }
    let shape = elements.words()?.into_iter().map(u64::from).collect();
    let name = String::from_utf8_lossy(&elements.bytes()?).into_owned();
    // A variable without a name holds the data of MATLAB's objects.
    let variable = Some(Variable { name, shape, place: offset }).filter(|it| !it.name.is_empty());
    let head = Head { is_complex: flags & COMPLEX_FLAG != 0, is_compressed, elements };
    Ok((variable.zip(Some(head)), next))
}

pub(super) fn open(path: &Path, mut file: File, choice: Choice) -> Result<Array, FileError> {
    let damaged = || FileError::new(path, "is a damaged MATLAB file; save it again, with -v7");
    let mut header = [0; HEADER_BYTES as usize];
    file.read_exact(&mut header).map_err(|_| damaged())?;
    let is_big_endian = header.ends_with(b"MI");
    let end = file.metadata().map_err(FileError::reading(path))?.len();
    let mut variables = Vec::new();
    let mut has_others = false;
    let mut offset = HEADER_BYTES;
    while offset < end {
        let found;
        (found, offset) = variable(&file, is_big_endian, offset).map_err(|_| damaged())?;
        has_others |= found.is_none();
        variables.extend(found.map(|(variable, _)| variable));
    }

    let lack = "holds no numeric array that fits, and cells, structures and sparse matrices are \
                not read; save the numbers as a variable of their own";
    // With no array that fits, the user's numbers are likely to be in a variable that is not read.
    if has_others && !variables.iter().any(|variable| choice.accepts(variable)) {
        return Err(FileError::new(path, lack));
    }
    let offset = choice.among(path, variables, lack)?.place;
    let found = variable(&file, is_big_endian, offset).ok().and_then(|found| found.0);
    let (Variable { shape, .. }, Head { is_complex, is_compressed, mut elements }) =
        found.ok_or_else(damaged)?;
    if is_complex {
        return Err(FileError::new(path, "holds complex numbers; save real ones"));
    }
    let Tag { kind, size, padding } = elements.tag().map_err(|_| damaged())?;
    let number = elements.number(kind).ok_or_else(damaged)?;
    if shape.iter().copied().try_fold(number.bytes as u64, u64::checked_mul) != Some(size) {
        return Err(damaged());
    }
    let source = match is_compressed {
        true => unpack(path, elements.source, size + padding)?.ok_or_else(damaged)?,
        false => elements.source,
    };
    let data = Box::new(BufReader::new(source.take(size)));
    Ok(Array { shape, is_column_major: true, is_from_matlab: true, number, data })
}
