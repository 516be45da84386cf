//! The words of a dump, which white space separates.

use std::io::BufRead;

/// The limit on the length of a word, in MiB. A dump's longest word is the value of its widest
/// vector.
const LIMIT_MIB: usize = 16;

pub(super) struct Words<R> {
    source: R,
    word: Vec<u8>,
    line: usize,
}

impl<R: BufRead> Words<R> {
    pub fn new(source: R) -> Self {
        Self { source, word: Vec::new(), line: 1 }
    }

    pub fn word(&self) -> &[u8] {
        &self.word
    }

    /// Moves to the next word, and returns whether there is one.
    pub fn advance(&mut self) -> Result<bool, String> {
        self.word.clear();
        loop {
            let buffer = self.source.fill_buf().map_err(|error| error.to_string())?;
            let gap = match self.word.is_empty() {
                true => buffer.iter().take_while(|byte| byte.is_ascii_whitespace()).count(),
                false => 0,
            };
            let (space, rest) = buffer.split_at(gap);
            let length = rest.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
            let is_whole = buffer.is_empty() || length < rest.len();
            self.line += space.iter().filter(|&&byte| byte == b'\n').count();
            self.word.extend(&rest[..length]);
            self.source.consume(gap + length);
            if self.word.len() > LIMIT_MIB << 20 {
                let line = self.line;
                return Err(format!("line {line} has a word over the limit of {LIMIT_MIB} MiB"));
            }
            if is_whole {
                return Ok(!self.word.is_empty());
            }
        }
    }

    /// The next word, where the dump must go on with `expected`.
    pub fn require(&mut self, expected: &str) -> Result<&[u8], String> {
        if !self.advance()? {
            return Err(format!("line {} ends the file before {expected}", self.line));
        }
        Ok(&self.word)
    }

    /// The complaint for a word that is not what was `expected`.
    pub fn unexpected(&self, expected: &str) -> String {
        let start = String::from_utf8_lossy(&self.word[..self.word.len().min(40)]);
        format!("line {} has {start:?} in place of {expected}", self.line)
    }

    pub fn skip_command(&mut self) -> Result<(), String> {
        while self.require("$end")? != b"$end" {}
        Ok(())
    }

    /// The rest of a command, without the spaces.
    pub fn rest_of_command(&mut self) -> Result<String, String> {
        let mut text = String::new();
        while self.require("$end")? != b"$end" {
            if text.len() > LIMIT_MIB << 20 {
                return Err(self.unexpected("$end"));
            }
            text += &String::from_utf8_lossy(&self.word);
        }
        Ok(text)
    }
}
