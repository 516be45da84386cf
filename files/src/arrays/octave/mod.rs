//! Octave's text format, which its `save` writes by default, also to a name that ends in `.mat`.
//!
//! Each variable starts with the comments `# name:` and `# type:`. A matrix then has either
//! `# rows:` and `# columns:` and its rows, or `# ndims:`, its sizes and its columns. The members
//! of a structure or a cell follow it as variables of their own. The text is read once, and the
//! numbers of all arrays wait in a temporary file until one is chosen.

mod pieces;

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;

use polargen_numbers::required_number;

use super::{Array, Choice, MOST_HEAD_BYTES, Number, Variable};
use crate::{FileError, FileErrorKind, decode_text};
use pieces::{Piece, Pieces};

const MOST_ARRAYS: usize = 100_000;
const MOST_AXES: usize = 64;
const MOST_NESTING: usize = 256;
const LONGEST_NAME: usize = 256;

/// The keyword and the value of a comment such as `# rows: 2`.
fn keyword(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.trim_start().strip_prefix(['#', '%'])?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

/// The lines in the `head` of a file, of which the last may be cut short.
fn head_lines(head: &[u8]) -> Vec<String> {
    let mut text = String::new();
    let _ = decode_text(Cursor::new(head.to_vec())).and_then(|mut it| it.read_to_string(&mut text));
    let lines = text.split(['\n', '\r']).map(str::trim);
    lines.filter(|line| !line.is_empty()).map(str::to_owned).collect()
}

/// Whether `head` has only comments so far, so that more of the file could show it to be Octave's.
pub(super) fn is_undecided(head: &[u8]) -> bool {
    head_lines(head).iter().all(|line| line.starts_with(['#', '%']))
}

/// Whether a file with this `head` is Octave's: comments give a name, and then one of its types.
pub(super) fn is_start(head: &[u8]) -> bool {
    let lines = head_lines(head);
    let is_signed = lines.iter().any(|line| line.contains("Created by Octave"));
    lines.windows(2).any(|pair| match [keyword(&pair[0]), keyword(&pair[1])] {
        [Some(("name", _)), Some(("type", name))] => is_signed || Kind::of(name) != Kind::Other,
        _ => false,
    })
}

/// Whether `text` is Octave's, and has more than one variable.
pub(crate) fn has_several_octave_variables(text: &str) -> bool {
    let names = text.split(['\n', '\r']).filter(|line| matches!(keyword(line), Some(("name", _))));
    names.count() > 1 && is_start(&text.as_bytes()[..text.len().min(MOST_HEAD_BYTES)])
}

/// The kinds of Octave's variable that the reader tells apart.
#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    /// A full array or a scalar.
    Real,
    Complex,
    Text,
    Cell,
    Structure,
    /// Ranges, sparse and diagonal matrices, functions and objects.
    #[default]
    Other,
}

impl Kind {
    fn of(type_name: &str) -> Self {
        let is_precision = |word: &&str| {
            let bits = word.strip_prefix("int").or(word.strip_prefix("uint"));
            ["global", "float"].contains(word) || bits.is_some_and(|it| it.parse::<u8>().is_ok())
        };
        match type_name.split_whitespace().skip_while(is_precision).collect::<Vec<_>>()[..] {
            ["matrix" | "scalar" | "bool"] | ["bool", "matrix"] => Self::Real,
            ["complex", "matrix" | "scalar"] => Self::Complex,
            ["string" | "sq_string" | "null_string" | "null_sq_string"] => Self::Text,
            ["cell"] => Self::Cell,
            ["struct"] | ["scalar", "struct"] => Self::Structure,
            _ => Self::Other,
        }
    }
}

/// Where the numbers of an array lie in the temporary file.
#[derive(Default)]
struct ArraySpan {
    /// How many numbers of other arrays come before this array's first.
    start: u64,
    is_column_major: bool,
    /// Why the array cannot be used, which matters only if it is chosen.
    fault: Option<String>,
}

/// The variable that is being read.
#[derive(Default)]
struct Current {
    name: String,
    line: usize,
    kind: Kind,
    shape: Vec<u64>,
    /// The sizes that `# ndims:` has announced, and that are still to come.
    sizes_to_come: usize,
    /// The members that `# length:` has announced.
    members: u64,
    place: ArraySpan,
}

impl Current {
    fn elements(&self) -> u64 {
        self.shape.iter().copied().fold(1, u64::saturating_mul)
    }
}

/// A structure or a cell whose members are being read.
struct Container {
    name: String,
    is_cell: bool,
    members: u64,
    members_seen: u64,
}

struct Scanner {
    numbers: BufWriter<File>,
    number_count: u64,
    arrays: Vec<Variable<ArraySpan>>,
    /// Whether the file has variables that may hold numbers in a form that is not read.
    has_others: bool,
    containers: Vec<Container>,
    current: Option<Current>,
    /// The bytes left to skip of a string variable, whose lines may look like keywords.
    string_bytes: u64,
}

impl Scanner {
    /// `name` as Octave would write it from outside the containers, such as `run.llr` or `c{2}`.
    fn full_name(&mut self, name: &str) -> String {
        while self.containers.pop_if(|it| it.members_seen == it.members).is_some() {}
        let full = self.containers.last_mut().map_or(name.to_owned(), |container| {
            container.members_seen += 1;
            match container.is_cell {
                true => format!("{}{{{}}}", container.name, container.members_seen),
                false => format!("{}.{name}", container.name),
            }
        });
        full.chars().take(LONGEST_NAME).collect()
    }

    fn end_variable(&mut self) {
        let Some(mut current) = self.current.take() else { return };
        let elements = current.elements();
        let found = self.number_count - current.place.start;
        let is_cell = current.kind == Kind::Cell;
        match current.kind {
            Kind::Real if found != elements => {
                current.place.fault.get_or_insert(format!(
                    "line {}: the array has {found} numbers, but the shape {:?}; save it again",
                    current.line, current.shape
                ));
            }
            Kind::Real | Kind::Text => {}
            Kind::Complex => {
                current.place.fault = Some("holds complex numbers; save real ones".into());
            }
            Kind::Cell | Kind::Structure | Kind::Other => {
                self.has_others |= current.kind == Kind::Other;
                let name = current.name.clone();
                let members = if is_cell { elements } else { current.members };
                self.containers.push(Container { name, is_cell, members, members_seen: 0 });
            }
        }
        if matches!(current.kind, Kind::Real | Kind::Complex) {
            let Current { name, shape, place, .. } = current;
            self.arrays.push(Variable { name, shape, place });
        }
    }

    fn take_keyword(&mut self, line: usize, key: &str, value: &str) {
        if key == "name" {
            self.end_variable();
            let name = self.full_name(value);
            let place = ArraySpan { start: self.number_count, ..ArraySpan::default() };
            self.current = Some(Current { name, line, place, ..Current::default() });
        }
        let Some(current) = &mut self.current else { return };
        let count = value.parse::<u64>().unwrap_or(0);
        match key {
            "type" => current.kind = Kind::of(value),
            "rows" | "columns" if current.shape.len() < MOST_AXES => current.shape.push(count),
            "ndims" if current.shape.is_empty() => {
                current.sizes_to_come = count.min(MOST_AXES as u64) as usize;
                current.place.is_column_major = true;
            }
            "length" if current.kind == Kind::Text => self.string_bytes = count,
            "length" => current.members = count,
            _ => {}
        }
    }

    fn take_data(&mut self, Piece { line, text, .. }: &Piece) -> io::Result<()> {
        let Some(current) = &mut self.current else { return Ok(()) };
        for field in text.split_whitespace().take_while(|field| !field.starts_with(['#', '%'])) {
            if current.sizes_to_come > 0 {
                current.sizes_to_come -= 1;
                current.shape.push(field.parse().unwrap_or(0));
                if current.kind == Kind::Text {
                    self.string_bytes = current.elements();
                }
            } else if current.kind == Kind::Real {
                // `NA` is Octave's NaN for a missing value.
                let number = if field == "NA" { Ok(f64::NAN) } else { required_number(field) };
                let number = number.unwrap_or_else(|problem| {
                    current.place.fault.get_or_insert(format!("line {line}: {problem}"));
                    0.0
                });
                self.numbers.write_all(&number.to_le_bytes())?;
                self.number_count += 1;
            }
        }
        Ok(())
    }

    fn take(&mut self, piece: &Piece) -> io::Result<()> {
        if self.string_bytes > 0 {
            self.string_bytes = self.string_bytes.saturating_sub(piece.text.len() as u64 + 1);
        } else if let Some((key, value)) = keyword(&piece.text).filter(|_| piece.starts_line) {
            self.take_keyword(piece.line, key, value);
        } else {
            self.take_data(piece)?;
        }
        Ok(())
    }
}

fn scan(path: &Path, source: Box<dyn BufRead>) -> Result<Scanner, FileError> {
    let temporary_folder = std::env::temp_dir();
    let file = tempfile::tempfile().map_err(FileError::writing(&temporary_folder))?;
    let mut scanner = Scanner {
        numbers: BufWriter::new(file),
        number_count: 0,
        arrays: Vec::new(),
        has_others: false,
        containers: Vec::new(),
        current: None,
        string_bytes: 0,
    };
    let text = decode_text(source).map_err(FileError::reading(path))?;
    let mut pieces = Pieces::new(BufReader::new(text));
    while let Some(piece) = pieces.next_piece().map_err(FileError::reading(path))? {
        scanner.take(&piece).map_err(FileError::writing(&temporary_folder))?;
        if scanner.arrays.len() > MOST_ARRAYS || scanner.containers.len() > MOST_NESTING {
            let problem = format!(
                "line {}: is over the limit of {MOST_ARRAYS} arrays, or of {MOST_NESTING} levels \
                 of them; save the numbers as one matrix",
                piece.line
            );
            return Err(FileError::new(path, problem).of_kind(FileErrorKind::TooLarge));
        }
    }
    scanner.end_variable();
    Ok(scanner)
}

pub(super) fn open(
    path: &Path,
    source: Box<dyn BufRead>,
    choice: Choice,
) -> Result<Array, FileError> {
    let Scanner { numbers, arrays, has_others, .. } = scan(path, source)?;
    let lack = "holds no numeric array that fits, and Octave's ranges, sparse and diagonal \
                matrices are not read; save the numbers as a full matrix";
    if has_others && choice.name.is_none() && !arrays.iter().any(|array| choice.accepts(array)) {
        return Err(FileError::new(path, lack));
    }
    let Variable { shape, place, .. } = choice.among(path, arrays, lack)?;
    if let Some(fault) = place.fault {
        return Err(FileError::new(path, fault));
    }
    let number = Number::F64;
    let size = shape.iter().copied().fold(number.bytes as u64, u64::saturating_mul);
    let data = || -> io::Result<_> {
        let mut file = numbers.into_inner()?;
        file.seek(SeekFrom::Start(place.start * number.bytes as u64))?;
        Ok(Box::new(BufReader::new(file.take(size))))
    };
    let data = data().map_err(FileError::writing(&std::env::temp_dir()))?;
    Ok(Array { shape, is_column_major: place.is_column_major, is_from_matlab: true, number, data })
}
