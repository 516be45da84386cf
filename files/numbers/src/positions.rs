//! The numbers of a construction file.

use crate::fields::{Commas, number, shown, split};

/// A number of a construction file, and the line on which it stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListedNumber {
    /// The line, from 1.
    pub line: usize,
    /// The number.
    pub value: f64,
}

impl ListedNumber {
    /// The entry's value as a position, or an error if it is not a whole number from 0.
    pub fn position(self) -> Result<usize, String> {
        let Self { line, value } = self;
        (value >= 0.0 && value.fract() == 0.0).then_some(value as usize).ok_or_else(|| {
            format!("line {line}: \"{value:?}\" is not a position; write whole numbers from 0")
        })
    }
}

fn is_channel(word: &str) -> bool {
    ["awgn", "bec", "bsc"].contains(&word.to_lowercase().as_str())
}

/// Removes the header of an AFF3CT `.pc` file from `words`: the code length, the channel's name and
/// its noise. `title` is the last line of text above the numbers.
fn remove_header(words: &mut Vec<(usize, &str)>, title: &str) -> Result<(), String> {
    let count = words.len();
    match words[..] {
        [(line, length), (_, channel), _, _, ..] if is_channel(channel) => {
            words.drain(..3);
            if number(length).is_some_and(|length| length > words.len() as f64) {
                return Err(format!(
                    "line {line}: this .pc file announces {length:.20} positions, and has {}; it \
                     is cut short, so copy it again",
                    words.len()
                ));
            }
        }
        [(first, _), (second, _), ..]
            if is_channel(title) && first < second && (count - 1).is_power_of_two() =>
        {
            return Err(format!(
                "it starts with a channel and its noise, as an AFF3CT .pc file does after its \
                 length line; add {} as the first line",
                count - 1
            ));
        }
        _ => {}
    }
    Ok(())
}

/// The numbers of `text`, less comments, titles and an AFF3CT `.pc` header.
pub fn entries(text: &str) -> Result<Vec<ListedNumber>, String> {
    let is_name = |word: &&str| word.starts_with(char::is_alphabetic) && number(word).is_none();
    if text.trim_start().starts_with('{') {
        return Err(
            "it is a JSON object; choose its list by adding :NAME to the file's name".into()
        );
    }
    let text = text.replace("\r\n", "\n");
    let mut words: Vec<(usize, &str)> = Vec::new();
    let mut title = "";
    for (line, text) in (1..).zip(text.split(['\n', '\r'])) {
        let data = text.split(['#', '%']).next().unwrap_or_default();
        let fields = split(data, Commas::Separate);
        // Excel names a file's separator in a first line.
        let is_title = data.starts_with("sep=")
            || (fields.first().is_some_and(is_name) && !data.contains('='));
        if words.is_empty() && is_title {
            title = data.trim();
        } else {
            words.extend(fields.into_iter().map(|word| (line, word)));
        }
    }
    remove_header(&mut words, title)?;
    // A mask may be written without separators.
    if let [(line, word)] = words[..]
        && word.len() >= 8
    {
        words = word.split_inclusive(|_| true).map(|digit| (line, digit)).collect();
    }
    let entry = |(line, word): (usize, &str)| match number(word).filter(|value| !value.is_nan()) {
        Some(value) => Ok(ListedNumber { line, value }),
        None => Err(format!(
            "line {line}: {} is not a position; write whole numbers from 0",
            shown(word)
        )),
    };
    words.into_iter().map(entry).collect()
}
