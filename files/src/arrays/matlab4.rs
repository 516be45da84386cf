//! MATLAB's files of version 4, by MathWorks' *MAT-File Format*.
//!
//! The file has no header of its own. Each variable is five numbers of 32 bits, its name with a
//! closing zero, and its matrix column by column. The five are its type, its rows, its columns,
//! whether it has an imaginary part, and the length of the name.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use npyz::TypeChar::{Float, Int, Uint};

use super::{Array, Choice, Number, Variable};
use crate::FileError;

const HEAD_BYTES: usize = 20;
const MOST_NAME_BYTES: u32 = 256;

/// The five numbers that stand before a variable's name.
#[derive(Clone, Copy)]
struct Head {
    number: Number,
    /// Whether the variable is a full matrix, rather than text or a sparse matrix.
    is_full_matrix: bool,
    shape: [u64; 2],
    is_complex: bool,
    name_bytes: usize,
}

impl Head {
    /// The head at the start of `bytes`, if they make one in either byte order.
    fn parse(bytes: &[u8]) -> Option<Self> {
        [false, true].into_iter().find_map(|is_big_endian| Self::in_order(bytes, is_big_endian))
    }

    fn in_order(bytes: &[u8], is_big_endian: bool) -> Option<Self> {
        let word = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let words: &[[u8; 4]; 5] = bytes.as_chunks().0.first_chunk()?;
        let [type_code, rows, columns, imaginary, name_bytes] = words.map(word);
        // The type's decimal digits are the byte order, a zero, the precision and the class.
        let precisions = [(Float, 8), (Float, 4), (Int, 4), (Int, 2), (Uint, 2), (Uint, 1)];
        let &(kind, bytes) = precisions.get((type_code / 10 % 10) as usize)?;
        let class = type_code % 10;
        let is_sound = type_code / 100 == if is_big_endian { 10 } else { 0 }
            && class <= 2
            && imaginary <= 1
            && (2..=MOST_NAME_BYTES).contains(&name_bytes);
        is_sound.then_some(Self {
            number: Number { kind, bytes, is_big_endian },
            is_full_matrix: class == 0,
            shape: [rows.into(), columns.into()],
            is_complex: imaginary == 1 && class == 0,
            name_bytes: name_bytes as usize,
        })
    }

    fn data_bytes(self) -> u64 {
        let parts = 1 + u64::from(self.is_complex);
        self.shape.into_iter().fold(parts * self.number.bytes as u64, u64::saturating_mul)
    }
}

/// Whether the first `bytes` of a file are a variable's head, and as much of a name as fits.
pub(super) fn is_start(bytes: &[u8]) -> bool {
    Head::parse(bytes).is_some_and(|head| {
        let name = &bytes[HEAD_BYTES..];
        let mut letters = name.iter().take(head.name_bytes - 1);
        name.first().is_some_and(u8::is_ascii_alphabetic)
            && letters.all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && name.get(head.name_bytes - 1).is_none_or(|&end| end == 0)
    })
}

/// The variable at `offset`, whose place is its head and the offset of its numbers.
fn variable(mut file: &File, offset: u64) -> Option<Variable<(Head, u64)>> {
    let mut bytes = [0; HEAD_BYTES];
    file.seek(SeekFrom::Start(offset)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    let head = Head::parse(&bytes)?;
    let mut name = vec![0; head.name_bytes];
    file.read_exact(&mut name).ok()?;
    let name = String::from_utf8_lossy(&name).trim_end_matches('\0').to_owned();
    let start = offset + (HEAD_BYTES + head.name_bytes) as u64;
    Some(Variable { name, shape: head.shape.into(), place: (head, start) })
}

pub(super) fn open(path: &Path, mut file: File, choice: Choice) -> Result<Array, FileError> {
    let damaged = || FileError::new(path, "is a damaged MATLAB file of version 4; save it again");
    let end = file.metadata().map_err(FileError::reading(path))?.len();
    let mut variables = Vec::new();
    let mut offset = 0;
    while offset < end {
        let found = variable(&file, offset).ok_or_else(damaged)?;
        let (head, start) = found.place;
        offset =
            start.checked_add(head.data_bytes()).filter(|&it| it <= end).ok_or_else(damaged)?;
        variables.extend(head.is_full_matrix.then_some(found));
    }
    let lack = "holds only text and sparse matrices; save the numbers as a full matrix";
    let Variable { shape, place: (head, start), .. } = choice.among(path, variables, lack)?;
    if head.is_complex {
        return Err(FileError::new(path, "holds complex numbers; save real ones"));
    }
    file.seek(SeekFrom::Start(start)).map_err(FileError::reading(path))?;
    let data = Box::new(BufReader::new(file.take(head.data_bytes())));
    Ok(Array { shape, is_column_major: true, is_from_matlab: true, number: head.number, data })
}
