//! NumPy's files: one array as `.npy`, or a zip archive of them as `.npz`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use npyz::{NpyHeader, Order};
use zip::ZipArchive;

use super::{Array, Choice, Number, Variable, unpack};
use crate::FileError;

/// The longest `.npy` header that is read. NumPy itself refuses one of more than 10,000 bytes.
const MOST_HEADER_BYTES: usize = 1 << 14;
/// The most opening brackets in a header. The parser is slow on nested brackets, which an array of
/// plain numbers does not have.
const MOST_BRACKETS: usize = 3;
/// The most digits in a header. With more, an array's size could overflow.
const MOST_DIGITS: usize = 19;

fn header(source: &mut dyn Read) -> io::Result<NpyHeader> {
    let mut bytes = vec![0; 12];
    source.read_exact(&mut bytes)?;
    let field = if bytes[6] == 1 { 8..10 } else { 8..12 };
    let end = field.end
        + bytes[field].iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
    bytes.resize(end.clamp(12, MOST_HEADER_BYTES), 0);
    source.read_exact(&mut bytes[12..])?;
    let text = &bytes[12..];
    let digits: usize = text.iter().filter(|byte| byte.is_ascii_digit()).count();
    if end != bytes.len()
        || digits > MOST_DIGITS
        || text.iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS
    {
        return Err(io::Error::other("it is not that of an array of plain numbers"));
    }
    NpyHeader::from_reader(&bytes[..])
}

pub(super) fn single(path: &Path, mut data: Box<dyn BufRead>) -> Result<Array, FileError> {
    // The parser's own messages quote the header, which may be anything.
    let header = header(&mut data).map_err(|_| {
        let cause = "it is damaged, or not that of an array of plain numbers";
        FileError::new(
            path,
            format!("its NumPy header cannot be read: {cause}; save it again with numpy.save"),
        )
    })?;
    let number = Number::of(&header.dtype()).ok_or_else(|| {
        let name = polargen_numbers::shown(&header.dtype().descr());
        FileError::new(path, format!("has the type {name}; save real numbers of up to 64 bits"))
    })?;
    let is_column_major = header.order() == Order::Fortran;
    Ok(Array {
        shape: header.shape().to_vec(),
        is_column_major,
        is_from_matlab: false,
        number,
        data,
    })
}

pub(super) fn archive(path: &Path, file: File, choice: Choice) -> Result<Array, FileError> {
    let damaged =
        || FileError::new(path, "is a damaged zip archive; save it again with numpy.savez");
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|_| damaged())?;
    let mut variables = Vec::new();
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(|_| damaged())?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        if let Some(name) = name.strip_suffix(".npy") {
            let shape = header(&mut member).map(|it| it.shape().to_vec()).unwrap_or_default();
            variables.push(Variable { name: name.to_owned(), shape, place: index });
        }
    }
    let lack =
        "is a zip archive without a .npy file; save arrays with numpy.savez, or a workbook as CSV";
    let index = choice.among(path, variables, lack)?.place;
    let member = archive.by_index(index).map_err(|_| damaged())?;
    let size = member.size();
    single(path, unpack(path, member, size)?.ok_or_else(damaged)?)
}
