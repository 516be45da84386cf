//! The fields of a line of text, and the numbers in them.

/// What a comma between digits is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Commas {
    /// The comma separates two fields.
    Separate,
    /// The comma is a decimal mark, if every comma inside the line's fields can be one.
    MayBeDecimal,
}

/// Whether `c` is a separator that cannot be part of a number. Brackets and quotes count as such.
fn is_separator(c: char) -> bool {
    c.is_whitespace() || ";|[]\"'\u{feff}".contains(c)
}

/// The number in `field`, with either decimal mark.
pub fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        let plain = field.to_lowercase().replace(',', ".").replace('−', "-").replace('∞', "inf");
        match &*plain {
            "true" => Some(1.0),
            "false" => Some(0.0),
            _ => plain.parse().ok(),
        }
    })
}

/// The number in `field`, or a message for the user if the field is no number.
pub fn required_number(field: &str) -> Result<f64, String> {
    number(field).ok_or_else(|| format!("{} is not a number; mend or remove it", shown(field)))
}

/// Whether there are several `values`, and they count from 0 or from 1, as those of an index do.
pub fn count_up(values: &[f64]) -> bool {
    let counts_from = |first: u32| values.iter().zip(first..).all(|(&it, at)| it == f64::from(at));
    values.len() > 1 && (counts_from(0) || counts_from(1))
}

/// Whether `text` looks like binary data. Binary data read as UTF-16 gives mostly ideographs.
pub fn is_garbled(text: &str) -> bool {
    let is_wide_ascii = |c: char| ('\u{FF01}'..='\u{FF5E}').contains(&c);
    let is_stray = |c: char| c.is_control() && !c.is_whitespace();
    text.chars().any(|c| is_stray(c) || (c >= '\u{2300}' && !is_wide_ascii(c)))
}

/// The start of a user's `text` in quotes, for a message. Garbled text is shown as "binary data".
pub fn shown(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    if is_garbled(text) { "binary data".to_owned() } else { format!("{start:?}") }
}

/// The first field of `line`, up to any comma, and what follows it.
pub fn split_first(line: &str) -> (&str, &str) {
    let line = line.trim_start_matches(is_separator);
    line.split_once(|c| c == ',' || is_separator(c)).unwrap_or((line, ""))
}

/// Whether `field` is a number with one comma, which a digit follows.
fn has_decimal_comma(field: &str) -> bool {
    let parts = field.split_once(',');
    parts.is_some_and(|parts| parts.1.starts_with(|c: char| c.is_ascii_digit()))
        && number(field).is_some()
}

/// The fields of `line`.
pub fn split(line: &str, commas: Commas) -> Vec<&str> {
    let pieces = || {
        line.split(is_separator)
            .map(|piece| piece.trim_matches(','))
            .filter(|piece| !piece.is_empty())
    };
    let mut with_comma = pieces().filter(|piece| piece.contains(','));
    if commas == Commas::MayBeDecimal && with_comma.all(has_decimal_comma) {
        pieces().collect()
    } else {
        pieces().flat_map(|piece| piece.split(',')).filter(|field| !field.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_are_decimal_only_where_nothing_else_fits() {
        for (line, expected) in [
            ("1,5;-2,25e1;3", &[1.5, -22.5, 3.0][..]),
            ("\"1,5\",\"2,5\",3", &[1.5, 2.5, 3.0]),
            ("1,5\t−2", &[1.5, -2.0]),
            ("1,5,2", &[1.0, 5.0, 2.0]),
            ("1, 5,", &[1.0, 5.0]),
            ("[1.5,2]", &[1.5, 2.0]),
            ("1,-5", &[1.0, -5.0]),
            ("-Inf +∞", &[f64::NEG_INFINITY, f64::INFINITY]),
        ] {
            let values: Vec<f64> =
                split(line, Commas::MayBeDecimal).into_iter().filter_map(number).collect();
            assert_eq!(values, expected, "{line}");
        }
    }
}
