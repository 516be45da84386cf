//! LLRs as Verilog's `$readmemh` reads them and `$writememh` writes them: hexadecimal words between
//! white space, with comments and addresses.

use std::collections::VecDeque;

use polargen_numbers::shown;

use super::lines::Lines;
use super::{FrameFile, Frames, Words};
use crate::FileError;

/// How many words are looked at to judge whether a text is likely to be in `$readmemh`'s format.
const SAMPLE_WORDS: usize = 256;

/// The words and addresses of a text, without its comments.
#[derive(Default)]
struct Tokens {
    /// The tokens of the latest line that have not been taken yet.
    waiting: VecDeque<String>,
    /// The line on which a `/*` comment began that has not ended.
    open_comment: Option<usize>,
}

impl Tokens {
    fn take_line(&mut self, mut line: &str, number: usize) {
        while !line.is_empty() {
            if self.open_comment.is_some() {
                let Some((_, rest)) = line.split_once("*/") else { return };
                self.open_comment = None;
                line = rest;
            }
            let starts_comment =
                |&at: &usize| ["//", "/*", "#"].iter().any(|start| line[at..].starts_with(start));
            let end = line.match_indices(['/', '#']).map(|(at, _)| at).find(starts_comment);
            let (data, comment) = line.split_at(end.unwrap_or(line.len()));
            let tokens = data.split(|c: char| c.is_whitespace() || c == ',');
            self.waiting.extend(tokens.filter(|token| !token.is_empty()).map(str::to_owned));
            let Some(rest) = comment.strip_prefix("/*") else { return };
            self.open_comment = Some(number);
            line = rest;
        }
    }

    fn next_token(&mut self, lines: &mut Lines) -> Result<Option<String>, FileError> {
        while self.waiting.is_empty() {
            let Some(line) = lines.next_line()? else { return Ok(None) };
            self.take_line(&line, lines.number);
        }
        Ok(self.waiting.pop_front())
    }
}

/// The number that `digits` give, among which underscores may stand. A huge one saturates.
fn hexadecimal(digits: &str) -> Option<u64> {
    let mut digits = digits.chars().filter(|&digit| digit != '_').peekable();
    digits.peek()?;
    digits.try_fold(0u64, |value, digit| {
        Some(value.saturating_mul(16).saturating_add(digit.to_digit(16)?.into()))
    })
}

fn after_c_prefix(token: &str) -> Option<&str> {
    token.strip_prefix("0x").or(token.strip_prefix("0X"))
}

/// Whether a text that failed as decimal LLRs is likely to be in `$readmemh`'s format.
pub(super) fn is_likely(lines: &mut Lines) -> bool {
    let mut tokens = Tokens::default();
    let sample: Vec<String> =
        std::iter::from_fn(|| tokens.next_token(lines).ok()?).take(SAMPLE_WORDS).collect();
    let is_word = |token: &String| {
        let digits = token.strip_prefix('@').or(after_c_prefix(token)).unwrap_or(token);
        digits.len() <= 16 && digits.chars().all(|c| c.is_ascii_hexdigit() || "_xXzZ".contains(c))
    };
    // A single hexadecimal word among decimal numbers is more likely a typing mistake.
    let not_decimal = sample.iter().filter(|token| token.parse::<f64>().is_err()).count();
    sample.iter().all(is_word) && not_decimal > 1
}

fn unknown_bits(token: &str) -> String {
    format!(
        "{} has unknown bits; dump only words that were written, and write 0 for a bit that was \
         lost",
        shown(token)
    )
}

/// The LLR, in steps, of a two's complement word of `bits` bits, or what is wrong with the word.
fn steps(token: &str, bits: u32) -> Result<i64, String> {
    let digits = after_c_prefix(token).filter(|digits| !digits.is_empty()).unwrap_or(token);
    let Some(word) = hexadecimal(digits) else {
        let is_unknown = hexadecimal(&digits.replace(['x', 'X', 'z', 'Z', '?'], "0")).is_some();
        return Err(match is_unknown {
            true => unknown_bits(token),
            false => format!(
                "{} is not a hexadecimal word; write two's complement, or leave out --format",
                shown(token)
            ),
        });
    };
    if word >> bits != 0 {
        let written = || digits.chars().filter(|&digit| digit != '_');
        if written().count() == bits as usize && written().all(|digit| "01".contains(digit)) {
            return Err(format!(
                "{} looks like a binary word of $readmemb; write the words in hexadecimal",
                shown(token)
            ));
        }
        let written_bits = 4 * written().count();
        return Err(format!(
            "{} does not fit in {bits} bits; write one LLR in each word, and give its width, as in \
             --word-bits {}",
            shown(token),
            written_bits.min(Words::MOST_BITS as usize)
        ));
    }
    let spare_bits = u64::BITS - bits;
    Ok((word << spare_bits).cast_signed() >> spare_bits)
}

/// Decides whether a leading `0x` is the hexadecimal prefix of C and Python, or the digits 0 and x
/// (unknown) of a simulator's dump. A word with no more characters than a dumped word could be
/// either, and its `0x` counts as a prefix only if every word in the file has one.
#[derive(Default)]
struct Prefixes {
    /// The first word whose `0x` could be either a prefix or two digits, with its line.
    doubtful: Option<(usize, String)>,
    some_word_lacks_one: bool,
}

impl Prefixes {
    /// Notes a `token` that is a word of `bits` bits. Returns the line and the text of any word
    /// whose `0x` has turned out to hold an unknown digit.
    fn note(&mut self, token: &str, line: usize, bits: u32) -> Option<&(usize, String)> {
        if after_c_prefix(token).is_none() {
            self.some_word_lacks_one = true;
        } else if token.len() <= bits.div_ceil(4) as usize {
            self.doubtful.get_or_insert_with(|| (line, token.to_owned()));
        }
        self.doubtful.as_ref().filter(|_| self.some_word_lacks_one)
    }
}

struct Reader {
    input: FrameFile,
    words: Words,
    lines: Lines,
    tokens: Tokens,
    prefixes: Prefixes,
    /// The address of the next word. Until the first word has come, an `@` may set it to any value.
    address: u64,
    has_begun: bool,
}

impl Reader {
    fn go_to(&mut self, digits: &str) -> Result<(), FileError> {
        match hexadecimal(digits) {
            Some(address) if !self.has_begun || address == self.address => {
                self.address = address;
                Ok(())
            }
            Some(address) => Err(self.lines.error(format_args!(
                ": the address is @{address:x}, but the words before it end at @{:x}; write them \
                 in order and without a gap",
                self.address
            ))),
            None => Err(self.lines.error(format_args!(
                ": the address {} is not hexadecimal; mend or remove it",
                shown(digits)
            ))),
        }
    }

    fn next_llr(&mut self) -> Result<Option<f64>, FileError> {
        while let Some(token) = self.tokens.next_token(&mut self.lines)? {
            if let Some(digits) = token.strip_prefix('@') {
                self.go_to(digits)?;
                continue;
            }
            if let Some((line, word)) =
                self.prefixes.note(&token, self.lines.number, self.words.bits)
            {
                return Err(self.input.error(format!("line {line}: {}", unknown_bits(word))));
            }
            let steps = steps(&token, self.words.bits)
                .map_err(|problem| self.lines.error(format_args!(": {problem}")))?;
            self.has_begun = true;
            self.address = self.address.saturating_add(1);
            return Ok(Some(steps as f64 * self.words.step));
        }
        match self.tokens.open_comment {
            Some(line) => {
                Err(self.input.error(format!("line {line}: the comment never ends; add */")))
            }
            None => Ok(None),
        }
    }

    fn next_frame(&mut self) -> Result<Option<Vec<f64>>, FileError> {
        let length = self.input.length;
        let llrs = std::iter::from_fn(|| self.next_llr().transpose());
        let frame: Vec<f64> = llrs.take(length).collect::<Result<_, _>>()?;
        match frame.len() {
            0 => Ok(None),
            count if count == length => Ok(Some(frame)),
            count => Err(self.input.error(format!(
                "the last frame ends after {count} words, but {}; check the code, and write one \
                 LLR in each word",
                self.input.frame()
            ))),
        }
    }
}

/// The frames of LLRs in `lines`, one after the other.
pub(super) fn frames(input: FrameFile, words: Words, lines: Lines) -> Frames {
    let mut reader = Reader {
        input,
        words,
        lines,
        tokens: Tokens::default(),
        prefixes: Prefixes::default(),
        address: 0,
        has_begun: false,
    };
    Box::new(move || reader.next_frame())
}
