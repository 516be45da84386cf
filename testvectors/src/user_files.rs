//! Users' text files of LLRs and of payloads, one frame a line.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use polargen_files::{FileError, open_text};

/// The longest line, which is many times a frame of the longest code.
const LINE_LIMIT_MIB: u64 = 16;

/// The lines of a file that hold data: not empty, and not a `#` comment.
struct Lines {
    path: PathBuf,
    reader: Box<dyn BufRead>,
    number: usize,
    seen_data: bool,
}

impl Lines {
    fn error(&self, problem: String) -> FileError {
        FileError::new(&self.path, format!("line {}{problem}", self.number))
    }

    fn next_line(&mut self) -> Result<Option<String>, FileError> {
        loop {
            let mut bytes = Vec::new();
            let length = self
                .reader
                .by_ref()
                .take(LINE_LIMIT_MIB << 20)
                .read_until(b'\n', &mut bytes)
                .map_err(FileError::reading(&self.path))?;
            self.number += 1;
            if length == 0 {
                return if self.seen_data {
                    Ok(None)
                } else {
                    Err(FileError::new(&self.path, "holds no frame; write one on each line"))
                };
            }
            if length as u64 == LINE_LIMIT_MIB << 20 {
                return Err(self.error(format!(
                    " is over the limit of {LINE_LIMIT_MIB} MiB; write one frame on each line"
                )));
            }
            let line = String::from_utf8_lossy(&bytes);
            let data = line.split('#').next().unwrap_or_default().trim_matches(is_separator);
            if !data.is_empty() {
                self.seen_data = true;
                return Ok(Some(data.to_owned()));
            }
        }
    }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == ';'
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator).filter(|field| !field.is_empty())
}

/// Each line's frame; a caller should stop at the first error.
fn frames<T>(
    path: &Path,
    length: usize,
    key: &'static str,
    parse: fn(&str) -> Result<Vec<T>, String>,
) -> Result<impl Iterator<Item = Result<Vec<T>, FileError>> + use<T>, FileError> {
    let mut lines =
        Lines { path: path.to_owned(), reader: open_text(path)?, number: 0, seen_data: false };
    let mut next = move || {
        let Some(line) = lines.next_line()? else { return Ok(None) };
        let frame = parse(&line).map_err(|problem| lines.error(problem))?;
        if frame.len() != length {
            return Err(lines.error(format!(
                " has {} values, but {key} is {length}; write one whole frame on each line",
                frame.len()
            )));
        }
        Ok(Some(frame))
    };
    Ok(std::iter::from_fn(move || next().transpose()))
}

/// The frames of `n` real LLRs in `path`, which is `-` for standard input.
pub fn read_llrs(
    path: &Path,
    n: usize,
) -> Result<impl Iterator<Item = Result<Vec<f64>, FileError>> + use<>, FileError> {
    frames(path, n, "code.n", |line| {
        let llr = |(index, field): (usize, &str)| match field.parse::<f64>() {
            Ok(llr) if !llr.is_nan() => Ok(llr),
            _ => Err(format!(
                ", value {}: {field:.40?} is not an LLR; write a number, or 0 for a bit that was lost",
                index + 1
            )),
        };
        fields(line).enumerate().map(llr).collect()
    })
}

/// The payloads of `bits` bits in `path`, which is `-` for standard input.
pub fn read_payloads(
    path: &Path,
    bits: usize,
) -> Result<impl Iterator<Item = Result<Vec<bool>, FileError>> + use<>, FileError> {
    frames(path, bits, "code.payload_bits", |line| {
        let bit = |(index, digit): (usize, char)| match digit {
            '0' | '1' => Ok(digit == '1'),
            _ => Err(format!(", bit {}: {digit:?} is not a bit; write only 0 and 1", index + 1)),
        };
        fields(line).flat_map(str::chars).enumerate().map(bit).collect()
    })
}
