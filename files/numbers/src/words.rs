//! The whole numbers of an array or a constant in source code, as C and Verilog write them.

/// A whole number of any size, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    /// The line, from 1.
    pub line: usize,
    /// The number's bits, from bit 0 up to the highest that is set.
    pub bits: Vec<bool>,
}

impl Word {
    /// The number, which is rounded if it has over 53 bits.
    pub fn value(&self) -> f64 {
        self.bits.iter().rev().fold(0.0, |value, &bit| 2.0 * value + f64::from(bit))
    }
}

/// The numbers of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WordList {
    /// The numbers, in the order of the text.
    pub words: Vec<Word>,
    /// Whether braces or a base such as `0x` show that the text is source code.
    pub is_source_code: bool,
}

/// `text` without its comments and preprocessor lines, but with all its line ends.
fn without_comments(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut plain = String::new();
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        let comment_length = if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map_or(rest.len(), |end| end + 4)
        } else if ["//", "#", "%"].iter().any(|start| rest.starts_with(start)) {
            rest.find('\n').unwrap_or(rest.len())
        } else {
            plain.push(first);
            rest = &rest[first.len_utf8()..];
            continue;
        };
        plain.push(' ');
        plain.extend(rest[..comment_length].matches('\n'));
        rest = &rest[comment_length..];
    }
    plain
}

/// The digits of a `literal` that names its base, as `0x1f`, `0b1` and `8'h1f` do, with that base.
fn based_digits(literal: &str) -> Option<(&str, u32)> {
    let after_size = literal.trim_start_matches(|c: char| c.is_ascii_digit());
    let hexadecimal = literal.strip_prefix("0x").or(after_size.strip_prefix("'h"));
    let binary = literal.strip_prefix("0b").or(after_size.strip_prefix("'b"));
    hexadecimal.map(|digits| (digits, 16)).or(binary.map(|digits| (digits, 2)))
}

/// The bits of a `literal` in lower case, from bit 0 up to the highest that is set.
fn literal_bits(literal: &str) -> Option<Vec<bool>> {
    let literal = literal.trim_end_matches(['u', 'l']);
    let mut bits = Vec::new();
    if let Some((digits, base)) = based_digits(literal) {
        for digit in digits.chars().rev().filter(|digit| !"_'".contains(*digit)) {
            let value = digit.to_digit(base)?;
            bits.extend((0..base.ilog2()).map(|bit| value >> bit & 1 == 1));
        }
    } else {
        let value: u64 = literal.parse().ok()?;
        bits.extend((0..u64::BITS).map(|bit| value >> bit & 1 == 1));
    }
    let has_digits = !bits.is_empty();
    bits.truncate(bits.iter().rposition(|&bit| bit).map_or(0, |highest| highest + 1));
    has_digits.then_some(bits)
}

/// The numbers of `text`, without its comments and any declaration up to `=`. Returns `None` if the
/// rest is empty, or holds anything but whole numbers.
pub fn word_list(text: &str) -> Option<WordList> {
    let text = without_comments(text).to_ascii_lowercase();
    let (declaration, values) = text.split_once('=').unwrap_or(("", &text));
    let first_line = 1 + declaration.matches('\n').count();
    let is_separator = |c: char| c.is_whitespace() || ",;|{}[]\"".contains(c);
    let mut list = WordList { words: Vec::new(), is_source_code: values.contains('{') };
    for (line, text) in (first_line..).zip(values.lines()) {
        // SystemVerilog starts an array with `'{`.
        for literal in text.split(is_separator).filter(|literal| !["", "'"].contains(literal)) {
            list.is_source_code |= based_digits(literal).is_some();
            list.words.push(Word { line, bits: literal_bits(literal)? });
        }
    }
    (!list.words.is_empty()).then_some(list)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_literals_of_c_and_verilog() {
        for text in [
            "0x1F, 0X0100",
            "#pragma once\r\n/* n = 32 */\r\nuint16_t m[2] = {\r\n31u, // a\r\n0x100UL};",
            "localparam logic [15:0] M [2] = '{16'h00_1f, 16'b1_0000_0000};",
        ] {
            let list = word_list(text).unwrap();
            assert_eq!(list.words.iter().map(Word::value).collect::<Vec<_>>(), [31.0, 256.0]);
            assert!(list.is_source_code, "{text}");
        }
        assert!(!word_list("31 256").unwrap().is_source_code);
        for text in ["0x", "0x1g", "{\"set\": [1]}", "a = {1}; b = {2};", "1.5"] {
            assert_eq!(word_list(text), None, "{text}");
        }
    }
}
