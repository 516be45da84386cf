//! Text and CSV: a frame in each row, or all frames in one column, below any titles and a header.

use std::io::BufRead;

use polargen_numbers::{Commas, count_up, is_garbled, number, required_number, split, split_first};

use super::columns::Table;
use super::fields::{is_binary, is_error_value, value_fields};
use super::lines::Lines;
use super::{Content, Format, FrameFile, Frames, MOST_TITLE_LINES, memh, packed};
use crate::{FileError, FileErrorKind};

const BITS_FOR_LLRS: &str = "holds strings of bits, not LLRs; write LLRs in decimal, or to decode \
                             bits write 1 for each 0 and -1 for each 1";

/// How the frames are arranged in the text, as its first row of data shows.
#[derive(Clone, Copy)]
struct Arrangement {
    is_column: bool,
    /// The number that the next row must start with, if the rows are numbered.
    index: Option<f64>,
}

struct Reader {
    input: FrameFile,
    title_lines: usize,
    /// Whether the last title line could head a column of row numbers.
    may_have_index: bool,
    arrangement: Option<Arrangement>,
    /// The first line with a decimal point, and with a decimal comma.
    marks: [Option<usize>; 2],
    /// How many values of the current frame are long strings of 0 and 1.
    binary_fields: usize,
}

impl Reader {
    /// Whether `line` is a title: words with few numbers among them, or the numbers of the columns.
    fn is_title(&self, line: &str) -> bool {
        let fields = value_fields(line, self.input.content, Commas::Separate);
        let values: Vec<f64> = fields.iter().filter_map(|field| number(field)).collect();
        let labels: Vec<f64> =
            split(line, Commas::Separate).into_iter().filter_map(number).collect();
        let numbers_columns =
            self.input.length > 2 && labels.len() == self.input.length && count_up(&labels);
        let is_sparse = 2 * values.len() < self.input.length.max(2);
        let is_unnamed_column = line.trim_end() == ",0";
        // A first row of complex numbers, or of bits with O for 0, must not pass for a header.
        let like_numbers = || {
            let starts_so = |field: &&&str| {
                field.trim_start_matches(['-', '+', '(']).starts_with(|c: char| c.is_ascii_digit())
            };
            fields.iter().filter(starts_so)
        };
        let is_damaged_row = fields.first().is_some_and(|first| is_error_value(first))
            || like_numbers().count() >= self.input.length
            || (fields.len() == 1 && like_numbers().any(|field| field.len() == self.input.length));
        let is_words = values.len() < fields.len() && is_sparse && !is_damaged_row;
        numbers_columns || is_unnamed_column || is_words
    }

    /// Whether `line` is a comment. A row that starts with a spreadsheet's error value, such as
    /// #N/A or ####, is none.
    fn is_comment(&self, line: &str) -> bool {
        let (first, rest) = split_first(line);
        let rest = split(rest, Commas::MayBeDecimal);
        let is_too_wide = first.len() > 2 && first.bytes().all(|byte| byte == b'#');
        let is_row =
            rest.len() + 1 == self.input.length && rest.iter().any(|field| number(field).is_some());
        let is_cell =
            rest.is_empty() && self.arrangement.is_some_and(|arrangement| arrangement.is_column);
        line.trim_start().starts_with(['#', '%'])
            && !is_error_value(first)
            && !(is_too_wide && (is_row || is_cell))
    }

    /// Refuses a file that has both decimal marks, since it must use one of them for something
    /// else.
    fn check_marks(&mut self, fields: &[&str], lines: &Lines) -> Result<(), FileError> {
        for (seen, mark) in self.marks.iter_mut().zip(['.', ',']) {
            *seen =
                seen.or(fields.iter().any(|field| field.contains(mark)).then_some(lines.number));
        }
        let [Some(point), Some(comma)] = self.marks else { return Ok(()) };
        Err(lines.error(format_args!(
            " is ambiguous: line {point} has a decimal point, and line {comma} a comma inside a \
             number; use one decimal mark, no thousands separator, and one value or one frame a \
             line"
        )))
    }

    fn values(&mut self, line: &str, lines: &Lines) -> Result<Vec<f64>, FileError> {
        let FrameFile { content, length, .. } = self.input;
        let mut fields = value_fields(line, content, Commas::MayBeDecimal);
        let (index, rest) = split_first(line);
        let arrangement = *self.arrangement.get_or_insert_with(|| {
            // In a numbered column, `3,5` is the value 5 in row 3.
            let others = value_fields(rest, content, Commas::MayBeDecimal).len();
            let has_index =
                self.may_have_index && fields.len() != length && (others == 1 || others == length);
            let index = number(index).filter(|&first| has_index && (first == 0.0 || first == 1.0));
            Arrangement {
                is_column: if index.is_some() { others } else { fields.len() } == 1,
                index,
            }
        });
        if let Some(expected) = arrangement.index {
            if number(index) != Some(expected) {
                return Err(lines.error(format_args!(
                    " does not start with its row number, {expected}; write one value or one frame \
                     a line"
                )));
            }
            fields = value_fields(rest, content, Commas::MayBeDecimal);
            self.arrangement = Some(Arrangement { index: Some(expected + 1.0), ..arrangement });
        }
        if content == Content::Llrs {
            if fields.iter().any(|field| field.len() == length && is_binary(field)) {
                return Err(lines.error(format_args!(" {BITS_FOR_LLRS}")));
            }
            self.binary_fields += fields.iter().filter(|field| is_binary(field)).count();
        }
        if fields.iter().any(|field| number(field).is_none() && is_garbled(field)) {
            return Err(lines.not_text());
        }
        let value = |(at, field): (usize, &&str)| {
            required_number(field)
                .and_then(|value| content.complaint(value).map_or(Ok(value), Err))
                .map_err(|complaint| lines.error(format_args!(", value {}: {complaint}", at + 1)))
        };
        let values: Vec<f64> = fields.iter().enumerate().map(value).collect::<Result<_, _>>()?;
        self.check_marks(&fields, lines)?;
        match (values.len(), arrangement.is_column) {
            (1, true) => Ok(values),
            (count, false) if count == length => Ok(values),
            (count, true) => Err(lines.error(format_args!(
                " has {count} values, and the lines before it have one; write one value or one \
                 frame on every line"
            ))),
            (count, false) => Err(lines.error(format_args!(
                " has {count} values, but {}; write a frame in each row or in each column, or \
                 all frames in one column",
                self.input.frame()
            ))),
        }
    }

    /// The next line of `lines` that is neither empty nor a comment, less any comment at its end.
    fn next_data(&self, lines: &mut Lines) -> Result<Option<String>, FileError> {
        while let Some(mut line) = lines.next_line()? {
            let is_comment = self.is_comment(&line);
            line.truncate(line.find(" #").unwrap_or(line.len()));
            if !is_comment && !split(&line, Commas::Separate).is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Whether `line`, the first with a number, is the header of a column: the name `0` that pandas
    /// gives it, or a count. Only the column's length tells, which is then whole frames without
    /// that line.
    fn heads_column(&self, line: &str, lines: &mut Lines) -> Result<bool, FileError> {
        let FrameFile { content, length, .. } = self.input;
        let [field] = split(line, Commas::Separate)[..] else { return Ok(false) };
        let whole = number(field).filter(|value| value.fract() == 0.0 && *value >= 0.0);
        let could_head = |value: &usize| value.is_multiple_of(length) && !is_binary(field);
        let Some(value) = whole.map(|value| value as usize).filter(could_head) else {
            return Ok(false);
        };
        let Some(mut rest) = lines.look_ahead()? else { return Ok(false) };
        let mut count = 0;
        while let Some(line) = self.next_data(&mut rest)? {
            count += value_fields(&line, content, Commas::MayBeDecimal).len();
        }
        Ok(count > 0 && count.is_multiple_of(length) && [0, length, count].contains(&value))
    }

    /// Whether `line` is a number that heads a column, and is to be skipped. Payloads have no CRC
    /// that would show a wrong guess, so a file of bits that seems to have such a header is
    /// refused.
    fn is_numeric_header(&self, line: &str, lines: &mut Lines) -> Result<bool, FileError> {
        if self.input.content == Content::Llrs {
            return self.heads_column(line, lines);
        }
        let is_zero = split(line, Commas::Separate) == ["0"];
        if is_zero && self.input.length > 1 && lines.is_file() && self.heads_column(line, lines)? {
            return Err(lines.error(format_args!(
                " is ambiguous: the file has one bit too many, since {}; if this 0 is a header, as \
                 pandas writes one, remove it",
                self.input.frame()
            )));
        }
        Ok(false)
    }

    /// Takes in `line` if it is a title or a header, and returns whether it is.
    fn take_title(&mut self, line: &str, lines: &mut Lines) -> Result<bool, FileError> {
        if self.arrangement.is_some()
            || self.title_lines == MOST_TITLE_LINES
            || !(self.is_title(line) || self.is_numeric_header(line, lines)?)
        {
            return Ok(false);
        }
        let words = split(line, Commas::Separate);
        let starts_empty = line.trim_start_matches(['"', ' ']).starts_with([',', ';', '\t']);
        let names_index =
            ["index", "frame", "row", "id", "n", "i"].contains(&&*words[0].to_lowercase());
        let names_two_columns = words.len() == 2 && line.contains(',');
        self.may_have_index = starts_empty || names_two_columns || (names_index && words.len() > 1);
        self.title_lines += 1;
        Ok(true)
    }

    fn next_frame(&mut self, lines: &mut Lines) -> Result<Option<Vec<f64>>, FileError> {
        let mut frame = Vec::new();
        let mut first_line = None;
        self.binary_fields = 0;
        while frame.len() < self.input.length {
            let Some(line) = self.next_data(lines)? else {
                let Some(line) = first_line else { return Ok(None) };
                return Err(self.input.error(format!(
                    "the column ends with {} values from line {line} on, but {}; check the code, \
                     and that no header is a number",
                    frame.len(),
                    self.input.frame()
                )));
            };
            if !self.take_title(&line, lines)? {
                frame.extend(self.values(&line, lines)?);
                first_line.get_or_insert(lines.number);
            }
        }
        // A frame of the one value 1000 is the all-zero codeword, without noise.
        if self.binary_fields == frame.len() && frame.iter().any(|&value| value != frame[0]) {
            return Err(lines.error(format_args!(" ends a frame that {BITS_FOR_LLRS}")));
        }
        Ok(Some(frame))
    }
}

/// Reads the frames of any text but JSON. Unless the user has given a layout, the text is read with
/// a frame in each column only if its first frame cannot be read otherwise.
pub(super) fn frames(input: FrameFile, source: Box<dyn BufRead>) -> Result<Frames, FileError> {
    input.check_no_variable()?;
    let mut lines = Lines::new(input.clone(), source);
    if input.layout == Some(super::Layout::Columns) {
        return Table::read(&input, &mut lines)?.into_frames(&input);
    }
    lines.keep(true);
    if input.content == Content::Bits {
        let is_hex = packed::is_hex(&input, &mut lines)?;
        if !lines.rewind() {
            return Err(input.error("starts with too many lines of comments; remove them"));
        }
        if is_hex {
            lines.keep(false);
            return Ok(packed::hex(input, Format::Hex, lines));
        }
    }
    let mut reader = Reader {
        input: input.clone(),
        title_lines: 0,
        may_have_index: false,
        arrangement: None,
        marks: [None; 2],
        binary_fields: 0,
    };
    let first = reader.next_frame(&mut lines);
    let lacks_llrs = input.content == Content::Llrs && !matches!(first, Ok(Some(_)));
    if lacks_llrs && lines.rewind() && memh::is_likely(&mut lines) {
        return Err(input.error(
            "holds hexadecimal words, as for $readmemh; if they are LLRs in steps and in two's \
             complement, give --format memh",
        ));
    }
    let may_be_columns = first.is_err() && input.layout.is_none() && lines.rewind();
    lines.keep(false);
    if may_be_columns {
        match Table::read(&input, &mut lines) {
            Ok(table) if table.is_evident(&input) => return table.into_frames(&input),
            Err(error) if error.kind() == FileErrorKind::TooLarge => return Err(error),
            _ => {}
        }
    }
    let mut first = Some(first?);
    Ok(Box::new(move || first.take().map_or_else(|| reader.next_frame(&mut lines), Ok)))
}
