//! The fields of a line of text, and the numbers in them.

use super::Content;

/// Separators that cannot be part of a number. Brackets and quotes count among them.
fn is_separator(c: char) -> bool {
    c.is_whitespace() || ";|[]\"'\u{feff}".contains(c)
}

/// The number in `field`, with either decimal mark.
pub(super) fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        let plain = field.to_lowercase().replace(',', ".").replace('−', "-").replace('∞', "inf");
        match &*plain {
            "true" => Some(1.0),
            "false" => Some(0.0),
            _ => plain.parse().ok(),
        }
    })
}

/// The first field of `line`, up to any comma, and what follows it.
pub(super) fn split_first(line: &str) -> (&str, &str) {
    let line = line.trim_start_matches(is_separator);
    line.split_once(|c| c == ',' || is_separator(c)).unwrap_or((line, ""))
}

/// Whether `field` is what a spreadsheet or R writes in place of a number.
pub(super) fn is_error_value(field: &str) -> bool {
    let is_coded = field.starts_with('#')
        && !field.contains(char::is_lowercase)
        && (field.ends_with(['!', '?']) || field.contains('/'));
    is_coded || ["NA", "N/A", "NULL", "None"].contains(&field)
}

/// Whether `field` has only the digits 0 and 1, and more of them than a decimal LLR is likely to.
pub(super) fn is_binary(field: &str) -> bool {
    field.len() >= 4 && field.bytes().all(|digit| matches!(digit, b'0' | b'1'))
}

/// Whether `field` is a number with one comma, which a digit follows.
fn has_decimal_comma(field: &str) -> bool {
    let parts = field.split_once(',');
    parts.is_some_and(|parts| parts.1.starts_with(|c: char| c.is_ascii_digit()))
        && number(field).is_some()
}

/// The fields of `line`. Commas separate, unless `decimal_commas` are allowed and all are such.
pub(super) fn split(line: &str, content: Content, decimal_commas: bool) -> Vec<&str> {
    let pieces = || {
        line.split(is_separator)
            .map(|piece| piece.trim_matches(','))
            .filter(|piece| !piece.is_empty())
    };
    let mut with_comma = pieces().filter(|piece| piece.contains(','));
    let fields: Vec<&str> = if decimal_commas && with_comma.all(has_decimal_comma) {
        pieces().collect()
    } else {
        pieces().flat_map(|piece| piece.split(',')).filter(|field| !field.is_empty()).collect()
    };
    if content == Content::Llrs {
        return fields;
    }
    // Bits need no separator. A string with a few other characters is one of bits with a mistake.
    let is_bit_string = |field: &str| {
        let digits = field.bytes().filter(u8::is_ascii_digit).count();
        digits == field.len()
            || (4 * digits >= 3 * field.len() && field.len() >= 8 && number(field).is_none())
    };
    fields
        .into_iter()
        .flat_map(|field| {
            let by_character = is_bit_string(field);
            field.split_inclusive(move |_| by_character)
        })
        .collect()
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
                split(line, Content::Llrs, true).into_iter().filter_map(number).collect();
            assert_eq!(values, expected, "{line}");
        }
    }
}
