//! Reads a text line by line, and a long line in pieces. Octave puts a whole row of a matrix on one
//! line, however long it is.

use std::io::{self, BufRead};

/// From this length on, a line is cut at the next space.
const USUAL_BYTES: usize = 1 << 16;
/// At this length, a line is cut even without a space.
const MOST_BYTES: usize = 1 << 20;

/// A line or a part of one, without the line end.
pub(super) struct Piece {
    /// The number of the line, from 1.
    pub line: usize,
    pub starts_line: bool,
    pub text: String,
}

pub(super) struct Pieces<Source> {
    source: Source,
    line: usize,
    /// The byte that ended the last piece.
    last_byte: u8,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<Source: BufRead> Pieces<Source> {
    pub fn new(source: Source) -> Self {
        Self { source, line: 0, last_byte: b'\n' }
    }

    pub fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        if self.last_byte == b'\r' && self.source.fill_buf()?.starts_with(b"\n") {
            self.source.consume(1);
        }
        if self.source.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let starts_line = is_line_end(self.last_byte);
        self.line += usize::from(starts_line);
        let mut bytes = Vec::new();
        while let Some(&byte) = self.source.fill_buf()?.first() {
            self.source.consume(1);
            self.last_byte = byte;
            if is_line_end(byte) {
                break;
            }
            bytes.push(byte);
            if bytes.len() >= if byte == b' ' { USUAL_BYTES } else { MOST_BYTES } {
                break;
            }
        }
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Ok(Some(Piece { line: self.line, starts_line, text }))
    }
}
