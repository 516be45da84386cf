//! Text and CSV: a frame in each row, or all frames in one column, below any titles and a header.

use std::io::BufRead;

use polargen_files::FileError;

use super::fields::{is_error_value, number, split, split_first};
use super::{Content, Frames, Wanted};

/// The longest line, which is many times a frame of the longest code.
const LINE_LIMIT_MIB: usize = 16;
/// A file with more lines of words than this before its first number is something else.
const MOST_TITLE_LINES: usize = 100;

/// What the first row of data shows.
#[derive(Clone, Copy)]
struct Layout {
    is_column: bool,
    /// The number that the next row must start with, if the rows are numbered.
    index: Option<f64>,
}

struct Reader {
    wanted: Wanted,
    source: Box<dyn BufRead>,
    line: usize,
    after_return: bool,
    title_lines: usize,
    /// Whether the last of them could head a column of row numbers.
    may_have_index: bool,
    layout: Option<Layout>,
    /// The first line with a decimal point, and with a decimal comma.
    marks: [Option<usize>; 2],
}

impl Reader {
    fn error(&self, problem: impl std::fmt::Display) -> FileError {
        self.wanted.error(format!("line {}{problem}", self.line))
    }

    /// The next line, which may end in CR, LF or both.
    fn next_line(&mut self) -> Result<Option<String>, FileError> {
        let mut bytes = Vec::new();
        self.line += 1;
        loop {
            let buffer = self.source.fill_buf().map_err(FileError::reading(&self.wanted.path))?;
            if std::mem::take(&mut self.after_return) && buffer.starts_with(b"\n") {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| b"\r\n".contains(byte));
            let (taken, is_over) = (end.map_or(buffer.len(), |end| end + 1), buffer.is_empty());
            bytes.extend(&buffer[..end.unwrap_or(taken)]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.source.consume(taken);
            if bytes[bytes.len().saturating_sub(taken)..].contains(&0) {
                return Err(self.error(" is not text; for raw numbers give --format f32, i16 or i8, and save a MATLAB or Excel file as CSV"));
            }
            if bytes.len() > LINE_LIMIT_MIB << 20 {
                return Err(self.error(format_args!(
                    " is over the limit of {LINE_LIMIT_MIB} MiB; write one frame on each line"
                )));
            }
            if end.is_some() || is_over {
                return Ok((!is_over || !bytes.is_empty())
                    .then(|| String::from_utf8_lossy(&bytes).into_owned()));
            }
        }
    }

    /// Words with few numbers among them, or the numbers of the columns.
    fn is_title(&self, line: &str) -> bool {
        let fields = split(line, self.wanted.content, false);
        let values: Vec<f64> = fields.iter().filter_map(|field| number(field)).collect();
        let labels: Vec<f64> =
            split(line, Content::Llrs, false).into_iter().filter_map(number).collect();
        let counts_from = |first: u32| {
            labels.iter().copied().eq((first..).take(self.wanted.length).map(f64::from))
        };
        let numbers_columns = self.wanted.length > 2 && (counts_from(0) || counts_from(1));
        let is_sparse = 2 * values.len() < self.wanted.length.max(2);
        let is_unnamed_column = line.trim_end() == ",0";
        // A first row of complex numbers, or of bits with O for 0, must not pass for a header.
        let like_numbers = || {
            let starts_so = |field: &&&str| {
                field.trim_start_matches(['-', '+', '(']).starts_with(|c: char| c.is_ascii_digit())
            };
            fields.iter().filter(starts_so)
        };
        let is_damaged_row = fields.first().is_some_and(|first| is_error_value(first))
            || like_numbers().count() >= self.wanted.length
            || (fields.len() == 1 && like_numbers().any(|field| field.len() == self.wanted.length));
        let is_words = values.len() < fields.len() && is_sparse && !is_damaged_row;
        numbers_columns || is_unnamed_column || is_words
    }

    /// A row that starts with a spreadsheet's error value, such as #N/A or ####, is no comment.
    fn is_comment(&self, line: &str) -> bool {
        let (first, rest) = split_first(line);
        let rest = split(rest, Content::Llrs, true);
        let is_too_wide = first.len() > 2 && first.bytes().all(|byte| byte == b'#');
        let is_row = rest.len() + 1 == self.wanted.length
            && rest.iter().any(|field| number(field).is_some());
        let is_cell = rest.is_empty() && self.layout.is_some_and(|layout| layout.is_column);
        line.trim_start().starts_with(['#', '%'])
            && !is_error_value(first)
            && !(is_too_wide && (is_row || is_cell))
    }

    /// A file with both decimal marks uses one of them for something else.
    fn check_marks(&mut self, fields: &[&str]) -> Result<(), FileError> {
        for (seen, mark) in self.marks.iter_mut().zip(['.', ',']) {
            *seen = seen.or(fields.iter().any(|field| field.contains(mark)).then_some(self.line));
        }
        let [Some(point), Some(comma)] = self.marks else { return Ok(()) };
        Err(self.error(format_args!(
            " is ambiguous: line {point} has a decimal point, and line {comma} a comma inside a number; use one decimal mark, no thousands separator, and one value or one frame a line"
        )))
    }

    fn values(&mut self, line: &str) -> Result<Vec<f64>, FileError> {
        let Wanted { content, length, .. } = self.wanted;
        let (mut fields, (index, rest)) = (split(line, content, true), split_first(line));
        let layout = *self.layout.get_or_insert_with(|| {
            // In a numbered column, `3,5` is the value 5 in row 3.
            let others = split(rest, content, true).len();
            let has_index =
                self.may_have_index && fields.len() != length && (others == 1 || others == length);
            let index = number(index).filter(|&first| has_index && (first == 0.0 || first == 1.0));
            Layout { is_column: if index.is_some() { others } else { fields.len() } == 1, index }
        });
        if let Some(expected) = layout.index {
            if number(index) != Some(expected) {
                return Err(self.error(format_args!(" does not start with its row number, {expected}; write one value or one frame a line")));
            }
            fields = split(rest, content, true);
            self.layout = Some(Layout { index: Some(expected + 1.0), ..layout });
        }
        let value = |(at, field): (usize, &&str)| {
            let value = number(field)
                .ok_or_else(|| format!("{field:.40?} is not a number; mend or remove it"));
            value
                .and_then(|value| content.complaint(value).map_or(Ok(value), Err))
                .map_err(|complaint| self.error(format_args!(", value {}: {complaint}", at + 1)))
        };
        let values: Vec<f64> = fields.iter().enumerate().map(value).collect::<Result<_, _>>()?;
        self.check_marks(&fields)?;
        match (values.len(), layout.is_column) {
            (1, true) => Ok(values),
            (count, false) if count == length => Ok(values),
            (count, true) => Err(self.error(format_args!(" has {count} values, and the lines before it have one; write one value or one frame on every line"))),
            (count, false) => Err(self.error(format_args!(
                " has {count} values, but {}; write a frame in each row, or all frames in one column",
                self.wanted.frame()
            ))),
        }
    }

    fn next_frame(&mut self) -> Result<Option<Vec<f64>>, FileError> {
        let (mut frame, mut first_line) = (Vec::new(), None);
        while frame.len() < self.wanted.length {
            let Some(line) = self.next_line()? else {
                let Some(line) = first_line else { return Ok(None) };
                return Err(self.wanted.error(format!(
                    "the column ends with {} values from line {line} on, but {}; check the code, and that no header is a number",
                    frame.len(),
                    self.wanted.frame()
                )));
            };
            let data = line.split(" #").next().unwrap_or_default();
            let words = split(data, Content::Llrs, false);
            if self.is_comment(&line) || words.is_empty() {
                continue;
            }
            if self.layout.is_none() && self.title_lines < MOST_TITLE_LINES && self.is_title(data) {
                let starts_empty =
                    data.trim_start_matches(['"', ' ']).starts_with([',', ';', '\t']);
                let names_index =
                    ["index", "frame", "row", "id", "n", "i"].contains(&&*words[0].to_lowercase());
                let names_two_columns = words.len() == 2 && data.contains(',');
                self.may_have_index =
                    starts_empty || names_two_columns || (names_index && words.len() > 1);
                self.title_lines += 1;
                continue;
            }
            frame.extend(self.values(data)?);
            first_line.get_or_insert(self.line);
        }
        Ok(Some(frame))
    }
}

pub(super) fn frames(wanted: Wanted, source: Box<dyn BufRead>) -> Frames {
    let mut reader = Reader {
        wanted,
        source,
        line: 0,
        after_return: false,
        title_lines: 0,
        may_have_index: false,
        layout: None,
        marks: [None; 2],
    };
    Box::new(move || reader.next_frame())
}
