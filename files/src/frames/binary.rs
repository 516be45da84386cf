//! Frames in an array, and in raw numbers.

use std::io::{BufRead, Read};

use super::interleaved::Interleaving;
use super::{FrameFile, Frames, Layout};
use crate::FileError;
use crate::arrays::{Array, Number, spool};

/// Reads frames that follow each other in `source`: `count` of them, or else as many as there are.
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

/// The sizes of an array's axes, without those of 1.
fn sizes(shape: &[u64]) -> Vec<u64> {
    shape.iter().copied().filter(|&size| size != 1).collect()
}

/// Whether an array of this `shape` can hold frames of this `length`.
pub(super) fn can_hold(shape: &[u64], length: u64) -> bool {
    match sizes(shape)[..] {
        [] => length == 1,
        [size] => size > 0 && size.is_multiple_of(length),
        ref several => several.contains(&length),
    }
}

/// The axis along which a frame lies, among the two or more `sizes` of an `array` of frames.
fn frame_axis(input: &FrameFile, array: &Array, sizes: &[u64]) -> Result<usize, FileError> {
    let last = sizes.len() - 1;
    let fits = |axis: usize| sizes[axis] == input.length as u64;
    let fitting: Vec<usize> = (0..sizes.len()).filter(|&axis| fits(axis)).collect();
    let has_frames_in_rows = !array.is_from_matlab && (last == 1 || !array.is_column_major);
    let shape = &array.shape;
    match (input.layout, &fitting[..]) {
        (Some(Layout::Rows), _) if fits(last) => Ok(last),
        (Some(Layout::Columns), _) if fits(0) => Ok(0),
        (Some(_), _) => Err(input.error(format!(
            "has the shape {shape:?}, and {}; give the other --layout, or none",
            input.frame()
        ))),
        (None, &[only]) => Ok(only),
        // If several axes fit, the custom of the program that wrote the file may single one out.
        (None, _) if fits(last) && has_frames_in_rows => Ok(last),
        (None, _) if fits(0) && !fits(last) && array.is_column_major => Ok(0),
        (None, _) if last == 1 => Err(input.error(format!(
            "has the shape {shape:?}, so a frame may be a row or a column; give --layout rows or \
             --layout columns"
        ))),
        (None, _) => Err(input.error(format!(
            "has the shape {shape:?}, so a frame may lie along several axes; give --layout columns \
             for the first or --layout rows for the last, or save a matrix"
        ))),
    }
}

pub(super) fn array(input: FrameFile, mut array: Array) -> Result<Frames, FileError> {
    let length = input.length as u64;
    let total = array.len();
    if total > 0 && !can_hold(&array.shape, length) {
        let problem = format!("has the shape {:?}, but {}", array.shape, input.frame());
        let remedy = "check the code, and save a frame in each row or in each column";
        return Err(input.error(format!("{problem}; {remedy}")));
    }
    let count = Some(total / length);
    let sizes = sizes(&array.shape);
    if total == 0 || sizes.len() < 2 {
        return Ok(frames(input, array.data, array.number, count));
    }
    let axis = frame_axis(&input, &array, &sizes)?;
    let interleaving = Interleaving { sizes, axis, is_column_major: array.is_column_major };
    if interleaving.stride() == 1 {
        return Ok(frames(input, array.data, array.number, count));
    }
    // A pipe cannot be read in another order, so the data goes to a temporary file first.
    let temporary_folder = std::env::temp_dir();
    let (size, file) = spool(&mut array.data).map_err(FileError::writing(&temporary_folder))?;
    if Some(size) != total.checked_mul(array.number.bytes as u64) {
        return Err(input.error(format!(
            "has {size} bytes of data, which is not the size of its array; save it again"
        )));
    }
    let in_sequence = interleaving.frames(file, array.number.bytes);
    let in_sequence = in_sequence.map_err(FileError::writing(&temporary_folder))?;
    Ok(frames(input, in_sequence, array.number, count))
}
