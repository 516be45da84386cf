//! The lines of a text, which may end in CR, LF or both.

use std::collections::VecDeque;
use std::io::{BufRead, Cursor, Read};
use std::rc::Rc;

use polargen_numbers::{Commas, split};

use crate::{FileError, FileErrorKind, decode_text, open_bytes};

use super::{Content, FrameFile};

/// The longest line, which is many times a frame of the longest code.
const LINE_LIMIT_MIB: usize = 16;
/// How much of a pipe is held back for a look at its end.
const LOOK_AHEAD_MIB: usize = 16;

pub(super) struct Lines {
    input: FrameFile,
    source: Box<dyn BufRead>,
    /// The number of the latest line, from 1.
    pub number: usize,
    after_return: bool,
    /// The lines so far with their bytes in all, while they are kept for [`Self::rewind`].
    kept: Option<(Vec<String>, usize)>,
    /// The kept lines that are still to be read again after a rewind.
    again: VecDeque<String>,
}

impl Lines {
    pub fn new(input: FrameFile, source: Box<dyn BufRead>) -> Self {
        Self { input, source, number: 0, after_return: false, kept: None, again: VecDeque::new() }
    }

    /// An error at the latest line. Its message is "line N", directly followed by `problem`.
    pub fn error(&self, problem: impl std::fmt::Display) -> FileError {
        self.input.error(format!("line {}{problem}", self.number))
    }

    /// The error for a line of a binary file.
    pub fn not_text(&self) -> FileError {
        let formats = match self.input.content {
            Content::Llrs => "f32, f64, i16 or i8",
            Content::Bits => "i8 for a bit in each byte, or packed for eight",
        };
        self.error(format_args!(
            " is not text; for raw numbers give --format {formats}, and save other files as CSV, \
             .npy or .mat (-v7)"
        ))
    }

    /// Starts or stops keeping the lines for [`Self::rewind`]. Keeping must start at the first
    /// line.
    pub fn keep(&mut self, keeps: bool) {
        self.kept = keeps.then(Default::default);
    }

    /// Goes back to the first line, and goes on keeping the lines. Returns `false` if they were not
    /// kept, or were too many to keep.
    pub fn rewind(&mut self) -> bool {
        let Some((kept, _)) = self.kept.as_mut().map(std::mem::take) else { return false };
        self.again = kept.into_iter().chain(self.again.drain(..)).collect();
        self.number = 0;
        true
    }

    /// The next line that has fields and is no comment, less any comment at its end.
    pub fn next_content(&mut self) -> Result<Option<String>, FileError> {
        while let Some(mut line) = self.next_line()? {
            line.truncate(line.find(" #").unwrap_or(line.len()));
            if !line.trim_start().starts_with(['#', '%'])
                && !split(&line, Commas::Separate).is_empty()
            {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    pub fn next_line(&mut self) -> Result<Option<String>, FileError> {
        self.number += 1;
        // A line that cannot be read cannot be kept either.
        let kept = self.kept.take();
        let line = match self.again.pop_front() {
            Some(line) => Some(line),
            None => self.read_line()?,
        };
        self.kept = kept.filter(|kept| kept.1 <= 2 * (LINE_LIMIT_MIB << 20));
        if let Some(((lines, size), line)) = self.kept.as_mut().zip(line.as_ref()) {
            *size += size_of::<String>() + line.len();
            lines.push(line.clone());
        }
        Ok(line)
    }

    fn read_line(&mut self) -> Result<Option<String>, FileError> {
        let mut bytes = Vec::new();
        loop {
            let buffer = self.source.fill_buf().map_err(FileError::reading(&self.input.path))?;
            if std::mem::take(&mut self.after_return) && buffer.starts_with(b"\n") {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| b"\r\n".contains(byte));
            let taken = end.map_or(buffer.len(), |end| end + 1);
            let is_over = buffer.is_empty();
            bytes.extend(&buffer[..end.unwrap_or(taken)]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.source.consume(taken);
            if bytes[bytes.len().saturating_sub(taken)..].contains(&0) {
                return Err(self.not_text());
            }
            if bytes.len() > LINE_LIMIT_MIB << 20 {
                return Err(self
                    .error(format_args!(
                        " is over the limit of {LINE_LIMIT_MIB} MiB; write one frame on each line"
                    ))
                    .of_kind(FileErrorKind::TooLarge));
            }
            if end.is_some() || is_over {
                return Ok((!is_over || !bytes.is_empty())
                    .then(|| String::from_utf8_lossy(&bytes).into_owned()));
            }
        }
    }

    /// Whether the source is a regular file, whose lines can be read again without being held.
    pub fn is_file(&self) -> bool {
        self.input.path.as_os_str() != "-" && self.input.path.is_file()
    }

    /// A second reader of the lines that are still to come, or `None` for a pipe that is too long
    /// to hold.
    pub fn look_ahead(&mut self) -> Result<Option<Self>, FileError> {
        let path = &self.input.path;
        if self.is_file() {
            let text = decode_text(open_bytes(path)?).map_err(FileError::reading(path))?;
            let mut again = Self::new(self.input.clone(), text);
            while again.number < self.number {
                again.next_line()?;
            }
            return Ok(Some(again));
        }
        let limit = LOOK_AHEAD_MIB << 20;
        let mut rest = std::mem::replace(&mut self.source, Box::new(std::io::empty()));
        let mut held = Vec::new();
        rest.by_ref()
            .take(limit as u64)
            .read_to_end(&mut held)
            .map_err(FileError::reading(path))?;
        let held: Rc<[u8]> = held.into();
        self.source = Box::new(Cursor::new(held.clone()).chain(rest));
        let is_whole = held.len() < limit;
        let source = Box::new(Cursor::new(held));
        Ok(is_whole.then(|| Self {
            input: self.input.clone(),
            source,
            kept: None,
            again: self.again.clone(),
            ..*self
        }))
    }
}
