//! Frames in an array, and in raw numbers.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};

use super::{FrameFile, Frames, Layout};
use crate::FileError;
use crate::arrays::{Array, Number, spool};

/// An array whose frames are interleaved is read this many frames at a time.
const BATCH: usize = 64;

/// Frames that follow each other in `source`: `count` of them, or as many as there are.
fn frames(
    input: FrameFile,
    mut source: impl Read + 'static,
    number: Number,
    count: Option<u64>,
) -> Frames {
    let mut done = 0;
    Box::new(move || {
        let size = input.length * number.bytes;
        let mut bytes = Vec::new();
        source
            .by_ref()
            .take(size as u64)
            .read_to_end(&mut bytes)
            .map_err(FileError::reading(&input.path))?;
        match count {
            Some(count) if done == count && !bytes.is_empty() => {
                return Err(input.error("has more data after its array; save one array in a file"));
            }
            _ if bytes.is_empty() && count.is_none_or(|count| done == count) => return Ok(None),
            _ => done += 1,
        }
        if bytes.len() < size {
            let remedy = if count.is_some() {
                "save it again"
            } else {
                "check the code, and the type of the numbers"
            };
            return Err(input.error(format!(
                "frame {done} ends after {} of its {size} bytes, since {}; {remedy}",
                bytes.len(),
                input.frame()
            )));
        }
        let values: Vec<f64> =
            bytes.chunks(number.bytes).map(|bytes| number.value(bytes)).collect();
        match values
            .iter()
            .enumerate()
            .find_map(|(at, &value)| Some((at, input.content.complaint(value)?)))
        {
            Some((at, complaint)) => {
                Err(input.error(format!("frame {done}, value {}: {complaint}", at + 1)))
            }
            None => Ok(Some(values)),
        }
    })
}

pub(super) fn raw(input: FrameFile, source: Box<dyn BufRead>, number: Number) -> Frames {
    frames(input, source, number, None)
}

/// The rows of a matrix that is stored column by column, or the other way round.
struct Rows {
    file: File,
    rows: u64,
    columns: usize,
    bytes: usize,
    next_row: u64,
    batch: Cursor<Vec<u8>>,
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.batch.fill_buf()?.is_empty() {
            let count = (self.rows - self.next_row).min(BATCH as u64) as usize;
            let mut rows = vec![0; count * self.columns * self.bytes];
            let mut piece = vec![0; count * self.bytes];
            for column in 0..self.columns {
                self.file.seek(SeekFrom::Start(
                    (column as u64 * self.rows + self.next_row) * self.bytes as u64,
                ))?;
                self.file.read_exact(&mut piece)?;
                for (row, number) in piece.chunks(self.bytes).enumerate() {
                    rows[(row * self.columns + column) * self.bytes..][..self.bytes]
                        .copy_from_slice(number);
                }
            }
            self.batch = Cursor::new(rows);
            self.next_row += count as u64;
        }
        self.batch.read(buffer)
    }
}

/// The sizes of an array's axes, without those of 1.
fn sizes(shape: &[u64]) -> Vec<u64> {
    shape.iter().copied().filter(|&size| size != 1).collect()
}

/// Whether an array of this `shape` can hold frames of this `length`.
pub(super) fn can_hold(shape: &[u64], length: u64) -> bool {
    match sizes(shape)[..] {
        [] => length == 1,
        [size] => size > 0 && size.is_multiple_of(length),
        [first, .., last] => first == length || last == length,
    }
}

/// How the frames lie in an `array` that can hold them; nothing if it is flat.
fn layout_of(input: &FrameFile, array: &Array) -> Result<Option<Layout>, FileError> {
    let [first, .., last] = sizes(&array.shape)[..] else { return Ok(None) };
    let [in_columns, in_rows] = [first, last].map(|size| size == input.length as u64);
    Ok(Some(match input.layout {
        Some(Layout::Rows) if in_rows => Layout::Rows,
        Some(Layout::Columns) if in_columns => Layout::Columns,
        Some(_) => {
            let problem = format!("has the shape {:?}, and {}", array.shape, input.frame());
            return Err(input.error(problem + "; give the other --layout, or none"));
        }
        None if in_rows && in_columns && array.is_from_matlab => {
            return Err(input.error(format!(
                "has the shape {:?}, so a frame may be a row or a column; give --layout rows or \
                 --layout columns",
                array.shape
            )));
        }
        None if in_rows => Layout::Rows,
        None => Layout::Columns,
    }))
}

pub(super) fn array(input: FrameFile, mut array: Array) -> Result<Frames, FileError> {
    let length = input.length as u64;
    let misshapen = || {
        let problem = format!("has the shape {:?}, but {}", array.shape, input.frame());
        input.error(problem + "; check the code, and save a frame in each row or in each column")
    };
    let total = array.len();
    if total > 0 && !can_hold(&array.shape, length) {
        return Err(misshapen());
    }
    let in_sequence = total == 0
        || layout_of(&input, &array)?
            .is_none_or(|it| (it == Layout::Columns) == array.is_column_major);
    if in_sequence {
        return Ok(frames(input, array.data, array.number, Some(total / length)));
    }
    if sizes(&array.shape).len() > 2 {
        return Err(misshapen());
    }
    // A pipe cannot be read in another order, so the data goes to a temporary file first.
    let (size, file) = spool(&mut array.data).map_err(FileError::writing(&std::env::temp_dir()))?;
    if Some(size) != total.checked_mul(array.number.bytes as u64) {
        return Err(input.error(format!(
            "has {size} bytes of data, which is not the size of its array; save it again"
        )));
    }
    let rows = Rows {
        file,
        rows: total / length,
        columns: input.length,
        bytes: array.number.bytes,
        next_row: 0,
        batch: Cursor::default(),
    };
    Ok(frames(input, rows, array.number, Some(total / length)))
}
