//! The files that a configuration names. An array is turned into the text that would hold it.

use std::io::Read;
use std::path::Path;

use crate::arrays::{Array, Choice, JsonArrays, Opened};
use crate::{FileError, FileErrorKind, read_text};

/// The most values in an array: enough for two columns of the longest code, and some more.
const MOST_VALUES: u64 = 1 << 18;

/// Writes `array` as text: a line for each value, or for each pair of a table with two rows or
/// columns.
fn as_text(path: &Path, mut array: Array) -> Result<String, FileError> {
    let count = array.len();
    if count > MOST_VALUES {
        let problem =
            format!("is over the limit of {MOST_VALUES} values; check that it is the right file");
        return Err(FileError::new(path, problem).of_kind(FileErrorKind::TooLarge));
    }
    let mut bytes = vec![0; count as usize * array.number.bytes];
    let cut_short = |_| FileError::new(path, "ends before its array does; save it again");
    array.data.read_exact(&mut bytes).map_err(cut_short)?;
    let values: Vec<f64> =
        bytes.chunks(array.number.bytes).map(|it| array.number.value(it)).collect();
    let mut sizes: Vec<u64> = array.shape.iter().copied().filter(|&size| size != 1).collect();
    if array.is_column_major {
        sizes.reverse();
    }
    let line = |(first, second): (&f64, &f64)| format!("{first:?} {second:?}\n");
    Ok(match sizes[..] {
        [] | [_] => values.iter().map(|value| format!("{value:?}\n")).collect(),
        [_, 2] => {
            values.iter().step_by(2).zip(values.iter().skip(1).step_by(2)).map(line).collect()
        }
        [2, _] => values.iter().zip(&values[values.len() / 2..]).map(line).collect(),
        _ => {
            let problem = format!("has the shape {:?}; save one or two columns", array.shape);
            return Err(FileError::new(path, problem));
        }
    })
}

/// The text of `path`, of up to `limit_mib` MiB. `FILE:NAME` is an array of a file with several.
pub(crate) fn read_named_file(path: &Path, limit_mib: u64) -> Result<String, FileError> {
    let parts = path.to_str().and_then(|path| path.rsplit_once(':'));
    let parts = parts.filter(|(file, _)| !path.exists() && Path::new(file).is_file());
    let (path, name) = parts.map_or((path, None), |(file, name)| (Path::new(file), Some(name)));
    let fits = &|shape: &[u64]| shape.iter().any(|&size| size > 1);
    let choice = Choice { name, fits, remedy: "choose one by adding :NAME to the file's name" };
    // A pipe could not be opened twice.
    let opened = path.is_file().then(|| Opened::new(path)).transpose()?;
    if let Some(opened) = opened.filter(Opened::has_arrays) {
        return as_text(path, opened.array(path, choice)?);
    }
    let text = read_text(path, limit_mib)?;
    if text.contains('\0') {
        let problem = "is neither text nor a .npy, .npz or .mat file; save it as one of those";
        return Err(FileError::new(path, problem));
    }
    if name.is_none() {
        return Ok(text);
    }
    let problem = "has no named arrays; leave out what follows the colon";
    let arrays = JsonArrays::parse(text.as_bytes()).map_err(|_| FileError::new(path, problem))?;
    as_text(path, arrays.choose(path, choice)?)
}
