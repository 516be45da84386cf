//! Users' files of LLRs and of payloads: text, arrays and raw numbers.
//!
//! Most are read a frame at a time, and so may be of any length.

mod binary;
mod columns;
mod fields;
mod interleaved;
mod json;
mod lines;
mod memh;
mod packed;
mod text;

use std::path::{Path, PathBuf};

use crate::arrays::{Choice, Number, Opened};
use crate::{FileError, decode_text};
use lines::Lines;

/// How a file is written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Format {
    /// Raw numbers if the file's name ends in `.f32`, `.f64`, `.i16` or `.i8`; otherwise the format
    /// that its contents show.
    #[default]
    Auto,
    /// Text or CSV.
    Text,
    /// JSON lists of numbers, alone or in an object.
    Json,
    /// Little-endian single-precision numbers.
    F32,
    /// Little-endian double-precision numbers.
    F64,
    /// Little-endian 16-bit integers.
    I16,
    /// Signed bytes.
    I8,
    /// Each payload as a hexadecimal number, whose highest bit is the first.
    Hex,
    /// Each payload as a hexadecimal number, whose lowest bit is the first.
    HexLsb,
    /// Each payload in whole bytes, starting with the highest bit of the first byte.
    Packed,
    /// LLRs in steps, as the hexadecimal words of Verilog's `$readmemh`.
    Memh(Words),
}

/// What the hexadecimal words of a file of LLRs mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Words {
    /// The width of a two's complement word, from 1 to [`MOST_BITS`](Self::MOST_BITS).
    pub bits: u32,
    /// The LLR that the word 1 stands for.
    pub step: f64,
}

impl Words {
    /// The width of the widest word, in bits.
    pub const MOST_BITS: u32 = 32;
}

/// Where a frame lies in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Each row is a frame.
    Rows,
    /// Each column is a frame.
    Columns,
}

/// The user's options for reading a file of frames.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// The file's format.
    pub format: Format,
    /// Whether frames are rows or columns. With `None`, the shape of the data decides.
    pub layout: Option<Layout>,
    /// The name of the array to read.
    pub variable: Option<String>,
}

impl From<Format> for Reading {
    fn from(format: Format) -> Self {
        Self { format, ..Self::default() }
    }
}

/// What the numbers of a file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Content {
    Llrs,
    Bits,
}

impl Content {
    /// What is wrong with `value`, and the remedy.
    fn complaint(self, value: f64) -> Option<String> {
        match self {
            Self::Llrs if value.is_nan() => {
                Some("NaN is not an LLR; write 0 for a bit that was lost".into())
            }
            Self::Bits if value != 0.0 && value != 1.0 => {
                Some(format!("{value} is not a bit; write only 0 and 1"))
            }
            _ => None,
        }
    }
}

/// A file, and what its frames must hold.
#[derive(Clone, Debug)]
struct FrameFile {
    path: PathBuf,
    content: Content,
    /// How many numbers a frame has.
    length: usize,
    layout: Option<Layout>,
    variable: Option<String>,
}

impl FrameFile {
    /// The extension of the file's name, in lower case.
    fn ending(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// Refuses the name of an array, for a file that has none.
    fn check_no_variable(&self) -> Result<(), FileError> {
        let refuse = |_| Err(self.error("has no named arrays; leave out --variable"));
        self.variable.as_ref().map_or(Ok(()), refuse)
    }

    /// Lets `choose` take the array that the user has named, or else the one that holds frames.
    fn choose<T>(&self, choose: impl FnOnce(Choice) -> T) -> T {
        choose(Choice {
            name: self.variable.as_deref(),
            fits: &|shape| binary::can_hold(shape, self.length as u64),
            remedy: "choose one with --variable",
        })
    }

    fn error(&self, problem: impl ToString) -> FileError {
        FileError::new(&self.path, problem)
    }

    /// The size of a frame, for messages.
    fn frame(&self) -> String {
        let unit = if self.content == Content::Llrs { "LLRs" } else { "payload bits" };
        format!("a frame of this code has {} {unit}", self.length)
    }
}

type Frames = Box<dyn FnMut() -> Result<Option<Vec<f64>>, FileError>>;

fn open(input: FrameFile, format: Format) -> Result<Frames, FileError> {
    let path = &input.path.clone();
    let opened = Opened::new(path)?;
    if opened.has_arrays() {
        if format != Format::Auto && !(format == Format::Text && opened.is_octave_text()) {
            return Err(input.error(
                "is a file of NumPy's, MATLAB's or Octave's, which says how it is written; leave \
                 out --format, or save only its bytes, as ndarray.tofile does",
            ));
        }
        let array = input.choose(|choice| opened.array(path, choice))?;
        return binary::array(input, array);
    }
    let source = opened.source;
    let text = |source| decode_text(source).map_err(FileError::reading(path));
    let format = match (format, &*input.ending()) {
        (Format::Auto, "f32") => Format::F32,
        (Format::Auto, "f64") => Format::F64,
        (Format::Auto, "i16") => Format::I16,
        (Format::Auto, "i8") => Format::I8,
        _ => format,
    };
    if !matches!(format, Format::Auto | Format::Text | Format::Json) {
        input.check_no_variable()?;
        if input.layout == Some(Layout::Columns) {
            return Err(input.error("has frame after frame, and no columns; leave out --layout"));
        }
    }
    Ok(match format {
        Format::F32 => binary::raw(input, source, Number::F32),
        Format::F64 => binary::raw(input, source, Number::F64),
        Format::I16 => binary::raw(input, source, Number::I16),
        Format::I8 => binary::raw(input, source, Number::I8),
        Format::Hex | Format::HexLsb | Format::Packed if input.content == Content::Llrs => {
            return Err(
                input.error("this --format is for payloads, and not LLRs; give a format for LLRs")
            );
        }
        Format::Memh(_) if input.content == Content::Bits => {
            return Err(input.error("--format memh is for LLRs; for payloads give hex or hex-lsb"));
        }
        Format::Memh(words) => memh::frames(input.clone(), words, Lines::new(input, text(source)?)),
        Format::Packed => packed::bytes(input, source),
        Format::Hex | Format::HexLsb => {
            packed::hex(input.clone(), format, Lines::new(input, text(source)?))
        }
        Format::Text => text::frames(input, text(source)?)?,
        Format::Auto | Format::Json => json::or_text(input, format, text(source)?)?,
    })
}

/// Reads the frames of `path`, each of `length` numbers. The iterator ends after the first error.
fn read(
    path: &Path,
    Reading { format, layout, variable }: Reading,
    content: Content,
    length: usize,
) -> Result<impl Iterator<Item = Result<Vec<f64>, FileError>> + use<>, FileError> {
    let input = FrameFile { path: path.to_owned(), content, length, layout, variable };
    let empty = input.error(format!(
        "holds no frame; {}, in a row or a column. If it is not text, give --format",
        input.frame()
    ));
    let mut next = open(input, format)?;
    let first = next()?.ok_or(empty)?;
    let mut failed = false;
    let rest = std::iter::from_fn(move || {
        let frame = if failed { None } else { next().transpose() };
        failed = !matches!(frame, Some(Ok(_)));
        frame
    });
    Ok([Ok(first)].into_iter().chain(rest))
}

/// The frames of `length` real LLRs in `path`, which is `-` for standard input.
pub fn read_llrs(
    path: &Path,
    reading: Reading,
    length: usize,
) -> Result<impl Iterator<Item = Result<Vec<f64>, FileError>> + use<>, FileError> {
    read(path, reading, Content::Llrs, length)
}

/// The payloads of `length` bits in `path`, which is `-` for standard input.
pub fn read_payloads(
    path: &Path,
    reading: Reading,
    length: usize,
) -> Result<impl Iterator<Item = Result<Vec<bool>, FileError>> + use<>, FileError> {
    let frames = read(path, reading, Content::Bits, length)?;
    Ok(frames.map(|frame| Ok(frame?.into_iter().map(|value| value == 1.0).collect())))
}

/// The most lines of words that may come before a file's first number.
const MOST_TITLE_LINES: usize = 100;
