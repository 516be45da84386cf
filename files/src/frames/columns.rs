//! Text with a frame in each column, as MATLAB's users write it. It is held in memory.

use polargen_numbers::{Commas, number, split};

use super::lines::Lines;
use super::text::MOST_TITLE_LINES;
use super::{FrameFile, Frames};
use crate::{FileError, FileErrorKind};

const MOST_VALUES: usize = 1 << 24;

/// Whether there are several `values`, and they count from 0 or from 1.
fn count_up(values: &[f64]) -> bool {
    let counts_from = |first: u32| values.iter().zip(first..).all(|(&it, at)| it == f64::from(at));
    values.len() > 1 && (counts_from(0) || counts_from(1))
}

/// The rows of numbers below any titles, up to one more than a frame and a header have.
fn rows(input: &FrameFile, lines: &mut Lines) -> Result<Vec<(usize, Vec<f64>)>, FileError> {
    let mut rows = Vec::new();
    let mut total = 0;
    while rows.len() <= input.length + 1
        && let Some(line) = lines.next_content()?
    {
        // A row has several values, so a lone `4,4` is two.
        let fields = Some(split(&line, Commas::MayBeDecimal)).filter(|fields| fields.len() > 1);
        let fields = fields.unwrap_or_else(|| split(&line, Commas::Separate));
        let Some(row) = fields.into_iter().map(number).collect::<Option<Vec<f64>>>() else {
            if rows.is_empty() && lines.number <= MOST_TITLE_LINES {
                continue;
            }
            return Err(lines.error(" has a value that is not a number; mend or remove it"));
        };
        total += row.len();
        if total > MOST_VALUES {
            let problem = format!(
                "is over the limit of {MOST_VALUES} values for text with a frame in each column; \
                 write its transpose, or save it as .npy or .mat"
            );
            return Err(input.error(problem).of_kind(FileErrorKind::TooLarge));
        }
        rows.push((lines.number, row));
    }
    Ok(rows)
}

/// The frames of `lines`, if there are `least` of them or more.
pub(super) fn frames(
    input: &FrameFile,
    lines: &mut Lines,
    least: usize,
) -> Result<Frames, FileError> {
    let mut rows = rows(input, lines)?;
    if rows.len() == input.length + 1 && count_up(&rows[0].1) {
        rows.remove(0);
    }
    if rows.len() != input.length {
        let count =
            if rows.len() > input.length { "more".to_owned() } else { rows.len().to_string() };
        return Err(input.error(format!(
            "{}, and this file has {count} rows; check the code, and --layout",
            input.frame()
        )));
    }
    let first_column: Vec<f64> = rows.iter().map(|row| row.1[0]).collect();
    let first = usize::from(rows.len() > 2 && count_up(&first_column));
    let width = rows[0].1.len();
    for (line, row) in &rows {
        if row.len() != width || width < first + least {
            return Err(input.error(format!(
                "line {line} has {} values, and the first row {width}; write a whole frame in each \
                 column",
                row.len()
            )));
        }
        if let Some(complaint) = row[first..].iter().find_map(|&it| input.content.complaint(it)) {
            return Err(input.error(format!("line {line}: {complaint}")));
        }
    }
    let mut columns = first..width;
    Ok(Box::new(move || Ok(columns.next().map(|at| rows.iter().map(|row| row.1[at]).collect()))))
}
