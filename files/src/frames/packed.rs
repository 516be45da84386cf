//! Payloads with several bits in a symbol: hexadecimal numbers, and bytes.

use std::io::{BufRead, Read};

use polargen_numbers::{Commas, number, shown, split};

use super::lines::Lines;
use super::{Format, FrameFile, Frames, MOST_TITLE_LINES};
use crate::FileError;

fn without_prefix(field: &str) -> Option<&str> {
    field.strip_prefix("0x").or(field.strip_prefix("0X"))
}

/// The bits of a hexadecimal number, the lowest first.
fn bits(field: &str) -> Option<Vec<bool>> {
    let digits = without_prefix(field).unwrap_or(field).chars().rev().filter(|&it| it != '_');
    let digits: Vec<u32> = digits.map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let of_digit = |&digit: &u32| (0..4).map(move |bit| digit >> bit & 1 == 1);
    (!digits.is_empty()).then(|| digits.iter().flat_map(of_digit).collect())
}

/// The next line that is not a title. One that starts like a value ends the titles.
fn first_data(lines: &mut Lines) -> Result<Option<String>, FileError> {
    while let Some(line) = lines.next_content()? {
        let first = split(&line, Commas::Separate)[0];
        let is_data =
            number(first).is_some() || bits(first).is_some() || without_prefix(first).is_some();
        if is_data || lines.number > MOST_TITLE_LINES {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

/// Whether a text of payloads is hexadecimal. The text must show that with `0x`, since polargen's
/// own vector sets have hexadecimal numbers without `0x`, and with the bits the other way round.
pub(super) fn is_hex(input: &FrameFile, lines: &mut Lines) -> Result<bool, FileError> {
    let line = first_data(lines)?.unwrap_or_default();
    let fields = split(&line, Commas::Separate);
    let [field] = fields[..] else {
        return Ok(fields.iter().any(|it| without_prefix(it).is_some()));
    };
    let is_whole = [input.length.div_ceil(4), 2 * input.length.div_ceil(8)].contains(&field.len());
    let is_binary = field.bytes().all(|digit| matches!(digit, b'0' | b'1'));
    let is_likely = if input.ending() == "hex" {
        !is_binary || (is_whole && ![1, input.length].contains(&field.len()))
    } else {
        !is_binary && is_whole && input.length > 8
    };
    if without_prefix(field).is_none() && bits(field).is_some() && is_likely {
        return Err(lines.error(
            " is hexadecimal, but does not say which end comes first; give --format hex if a \
             payload's first bit is the highest, or hex-lsb if it is bit 0, as in a vector set",
        ));
    }
    Ok(without_prefix(field).is_some())
}

/// Reads a payload from each line, where it stands as one hexadecimal number.
pub(super) fn hex(input: FrameFile, format: Format, mut lines: Lines) -> Frames {
    let mut has_begun = false;
    Box::new(move || {
        let is_first = !std::mem::replace(&mut has_begun, true);
        let line = if is_first { first_data(&mut lines) } else { lines.next_content() }?;
        let Some(line) = line else { return Ok(None) };
        let [field] = split(&line, Commas::Separate)[..] else {
            return Err(
                lines.error(" has several values; write each payload as one hexadecimal number")
            );
        };
        let Some(mut bits) = bits(field) else {
            return Err(lines.error(format_args!(": {} is not hexadecimal; mend it", shown(field))));
        };
        if let Some(highest) = bits.iter().rposition(|&bit| bit).filter(|&it| it >= input.length) {
            return Err(lines.error(format_args!(
                " has {} bits, but {}; check the code, and pad with zeros only on the left",
                highest + 1,
                input.frame()
            )));
        }
        bits.resize(input.length, false);
        if format != Format::HexLsb {
            bits.reverse();
        }
        Ok(Some(bits.into_iter().map(f64::from).collect()))
    })
}

/// Reads payloads that each fill whole bytes, starting with the highest bit of the first byte, as
/// `numpy.packbits` writes them.
pub(super) fn bytes(input: FrameFile, mut source: Box<dyn BufRead>) -> Frames {
    let size = input.length.div_ceil(8);
    let mut frame = 0;
    Box::new(move || {
        let mut bytes = Vec::new();
        let read = source.by_ref().take(size as u64).read_to_end(&mut bytes);
        frame += 1;
        if read.map_err(FileError::reading(&input.path))? == 0 {
            return Ok(None);
        }
        let bit = |at: usize| bytes[at / 8] >> (7 - at % 8) & 1;
        if bytes.len() < size || (input.length..8 * size).any(|at| bit(at) == 1) {
            return Err(input.error(format!(
                "frame {frame} is not {size} bytes that end in {} zeros, though {}; check the \
                 code, and start each payload with a new byte",
                8 * size - input.length,
                input.frame()
            )));
        }
        Ok(Some((0..input.length).map(|at| bit(at).into()).collect()))
    })
}
