//! Tells JSON from other text, which may have brackets too.

use std::io::{BufRead, Cursor, Read};

use super::{Format, FrameFile, Frames, binary, text};
use crate::arrays::JsonArrays;
use crate::{FileError, FileErrorKind};

/// The largest JSON file that is read, since JSON is parsed in memory.
const LIMIT_MIB: usize = 64;

/// Reads the frames of `source` as JSON if it is JSON, and otherwise as plain text, unless the
/// `format` demands JSON.
pub(super) fn or_text(
    input: FrameFile,
    format: Format,
    mut source: Box<dyn BufRead>,
) -> Result<Frames, FileError> {
    let path = &input.path;
    let start = source.fill_buf().map_err(FileError::reading(path))?.trim_ascii_start();
    if format != Format::Json && !(start.starts_with(b"[") || start.starts_with(b"{")) {
        return text::frames(input, source);
    }
    let mut held = Vec::new();
    let mut limited = source.by_ref().take((LIMIT_MIB << 20) as u64 + 1);
    limited.read_to_end(&mut held).map_err(FileError::reading(path))?;
    let first = held.iter().find(|&&byte| byte != b'[' && !byte.is_ascii_whitespace());
    let must_be_json = format == Format::Json || first == Some(&b'{');
    let is_one_line = !held.trim_ascii().contains(&b'\n');
    let is_nested = held.trim_ascii_start().starts_with(b"[[");
    if held.len() > LIMIT_MIB << 20 {
        if must_be_json || is_one_line {
            let problem = format!(
                "is over the limit of {LIMIT_MIB} MiB for JSON; write one frame on each line, or \
                 save it as .npy"
            );
            return Err(input.error(problem).of_kind(FileErrorKind::TooLarge));
        }
        return text::frames(input, Box::new(Cursor::new(held).chain(source)));
    }
    match JsonArrays::parse(&held) {
        Ok(arrays) if must_be_json || !arrays.is_empty() => {
            let array = input.choose(|choice| arrays.choose(path, choice))?;
            binary::array(input, array)
        }
        Err(error) if must_be_json || (is_one_line && (error.is_eof() || is_nested)) => {
            let remedy = "save one document, with a large number for any infinity";
            Err(input.error(format!("is not valid JSON: {error}; {remedy}")))
        }
        _ => text::frames(input, Box::new(Cursor::new(held))),
    }
}
