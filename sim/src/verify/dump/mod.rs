//! Reads a value change dump (VCD) as simulators write it, which is more than IEEE 1364 allows.
//!
//! Verilator, `fst2vcd` and others add kinds of scopes, variables and values for SystemVerilog and
//! VHDL. None of that matters to a check of the decoder's ports, so any kind is taken, and what is
//! not a vector of bits is passed over. The parsers on crates.io refuse kinds that they do not
//! know, or need the whole file in memory.

mod header;
mod words;

use std::io::BufRead;

pub(super) use header::{Header, Piece, ScopeId};
use words::Words;

/// One item of a dump after its header: a new time, or a change of value.
pub(super) enum Event<'a> {
    /// The changes from here on happen at this tick.
    Time(u64),
    /// The variables with this code get these digits, the highest first.
    Change { code: &'a [u8], digits: &'a [u8] },
}

/// The bit that a digit stands for, unless it is unknown. L and H are VHDL's weak levels.
pub(super) fn bit(digit: u8) -> Option<bool> {
    match digit {
        b'0' | b'l' | b'L' => Some(false),
        b'1' | b'h' | b'H' => Some(true),
        _ => None,
    }
}

fn is_digit(byte: &u8) -> bool {
    b"01xzuwlh-".contains(&byte.to_ascii_lowercase())
}

/// The changes of a dump, one at a time.
pub(super) struct Dump<R> {
    words: Words<R>,
    digits: Vec<u8>,
}

impl<R: BufRead> Dump<R> {
    /// Reads up to the first change.
    pub fn open(source: R) -> Result<(Header, Self), String> {
        let mut words = Words::new(source);
        let header = Header::read(&mut words)?;
        Ok((header, Self { words, digits: Vec::new() }))
    }

    pub fn next_event(&mut self) -> Result<Option<Event<'_>>, String> {
        while self.words.advance()? {
            let (&kind, rest) = self.words.word().split_first().unwrap_or((&0, &[]));
            self.digits.clear();
            match kind {
                b'#' => {
                    let tick = str::from_utf8(rest).ok().and_then(|digits| digits.parse().ok());
                    let tick = tick.ok_or_else(|| self.words.unexpected("a time"))?;
                    return Ok(Some(Event::Time(tick)));
                }
                // The changes that `$dumpvars` and its like enclose are as any others.
                b'$' if rest.starts_with(b"dump") || rest == b"end" => {}
                b'$' => self.words.skip_command()?,
                b'r' | b'R' | b's' | b'S' => _ = self.words.require("a variable's code")?,
                b'b' | b'B' if rest.iter().all(is_digit) => {
                    self.digits.extend(rest);
                    let code = self.words.require("a variable's code")?;
                    return Ok(Some(Event::Change { code, digits: &self.digits }));
                }
                _ if is_digit(&kind) => {
                    self.digits.push(kind);
                    let code = match rest {
                        [] => self.words.require("a variable's code")?,
                        _ => &self.words.word()[1..],
                    };
                    return Ok(Some(Event::Change { code, digits: &self.digits }));
                }
                _ => return Err(self.words.unexpected("a time or a change of value")),
            }
        }
        Ok(None)
    }
}
