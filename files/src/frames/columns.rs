//! Text with a frame in each column, as MATLAB's users write it. It is held in memory.

use polargen_numbers::{Commas, count_up, required_number, split};

use super::lines::Lines;
use super::{FrameFile, Frames, MOST_TITLE_LINES};
use crate::{FileError, FileErrorKind};

const MOST_VALUES: usize = 1 << 24;

/// The fields of one line.
struct Row {
    line: usize,
    /// The value of each field, or NaN for a field that is no number.
    values: Vec<f64>,
    /// The index of the first field that is no number, and the complaint about it.
    stray: Option<(usize, String)>,
}

impl Row {
    fn new(line: usize, text: &str) -> Self {
        // A row has several values, so a lone `4,4` is two.
        let fields = Some(split(text, Commas::MayBeDecimal)).filter(|fields| fields.len() > 1);
        let fields = fields.unwrap_or_else(|| split(text, Commas::Separate));
        let mut row = Self { line, values: Vec::with_capacity(fields.len()), stray: None };
        for (at, field) in fields.into_iter().enumerate() {
            let value = required_number(field).unwrap_or_else(|complaint| {
                row.stray.get_or_insert((at, complaint));
                f64::NAN
            });
            row.values.push(value);
        }
        row
    }

    /// What is wrong with a row that should have `width` fields, and values from the `first` on.
    fn problem(&self, input: &FrameFile, first: usize, width: usize) -> Option<String> {
        let line = self.line;
        if let Some((at, complaint)) = &self.stray {
            return Some(format!("line {line}, value {}: {complaint}", at + 1));
        }
        if self.values.len() != width {
            return Some(format!(
                "line {line} has {} values, and other rows {width}; write a whole frame in each \
                 column",
                self.values.len()
            ));
        }
        let complaint = self.values[first..].iter().find_map(|&it| input.content.complaint(it))?;
        Some(format!("line {line}: {complaint}"))
    }
}

/// The rows below any titles, up to one more than a frame and a header have.
fn rows(input: &FrameFile, lines: &mut Lines) -> Result<Vec<Row>, FileError> {
    let mut rows: Vec<Row> = Vec::new();
    let mut last_title = None;
    let mut total = 0;
    while rows.len() <= input.length + 1
        && let Some(line) = lines.next_content()?
    {
        let row = Row::new(lines.number, &line);
        if row.stray.is_some() && rows.is_empty() && row.line <= MOST_TITLE_LINES {
            last_title = Some(row);
            continue;
        }
        total += row.values.len();
        if total > MOST_VALUES {
            let problem = format!(
                "is over the limit of {MOST_VALUES} values for text with a frame in each column; \
                 write its transpose, or save it as .npy or .mat"
            );
            return Err(input.error(problem).of_kind(FileErrorKind::TooLarge));
        }
        rows.push(row);
    }
    // Where one row is missing, a title with a number in it is that row, damaged.
    let has_number = |title: &Row| title.values.iter().any(|value| !value.is_nan());
    if let Some(row) = last_title.filter(|it| rows.len() + 1 == input.length && has_number(it)) {
        rows.insert(0, row);
    }
    if rows.len() == input.length + 1 && count_up(&rows[0].values) {
        rows.remove(0);
    }
    Ok(rows)
}

/// A text, taken to have a frame in each column.
pub(super) struct Table {
    rows: Vec<Row>,
    /// The usual number of fields in a row: the median over all rows.
    width: usize,
    /// The first column with a frame, after any that numbers the rows.
    first: usize,
}

impl Table {
    pub fn read(input: &FrameFile, lines: &mut Lines) -> Result<Self, FileError> {
        let rows = rows(input, lines)?;
        let mut widths: Vec<usize> = rows.iter().map(|row| row.values.len()).collect();
        widths.sort_unstable();
        let first_column: Vec<f64> = rows.iter().map(|row| row.values[0]).collect();
        Ok(Self {
            width: widths.get(widths.len() / 2).copied().unwrap_or(0),
            first: usize::from(rows.len() > 2 && count_up(&first_column)),
            rows,
        })
    }

    /// Whether the table's shape alone shows a frame in each column: it has several columns as long
    /// as a frame, and its rows are of another length.
    pub fn is_evident(&self, input: &FrameFile) -> bool {
        let frames = self.width.saturating_sub(self.first);
        self.rows.len() == input.length && frames > 1 && frames != input.length
    }

    pub fn into_frames(self, input: &FrameFile) -> Result<Frames, FileError> {
        let Self { rows, width, first } = self;
        if let Some(problem) = rows.iter().find_map(|row| row.problem(input, first, width)) {
            return Err(input.error(problem));
        }
        if rows.len() != input.length {
            let count =
                if rows.len() > input.length { "more".to_owned() } else { rows.len().to_string() };
            return Err(input.error(format!(
                "{}, and this file has {count} rows; check the code, and --layout",
                input.frame()
            )));
        }
        let mut columns = first..width;
        let frame = move |at: usize| rows.iter().map(|row| row.values[at]).collect();
        Ok(Box::new(move || Ok(columns.next().map(&frame))))
    }
}
