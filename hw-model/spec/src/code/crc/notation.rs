//! Recognises a well-known CRC polynomial that is written in another notation than polargen's.
//!
//! polargen writes x⁰ in bit 0, and leaves out the leading term. Software that shifts to the right
//! has the same bits in the opposite order, and Koopman's tables leave out x⁰ instead.

use super::Crc;

/// The well-known polynomials of each width: those of Greg Cook's catalogue and of 3GPP, and a few
/// of other standards.
const WELL_KNOWN: [(usize, &[u32]); 19] = [
    (3, &[0x3]),
    (4, &[0x3]),
    (5, &[0x05, 0x09, 0x15]),
    (6, &[0x03, 0x07, 0x19, 0x21, 0x27, 0x2F]),
    (7, &[0x09, 0x45, 0x4F, 0x65]),
    (8, &[0x07, 0x1D, 0x2F, 0x31, 0x39, 0x49, 0x9B, 0xA7, 0xD5]),
    (10, &[0x175, 0x233, 0x3D9]),
    (11, &[0x307, 0x385, 0x621]),
    (12, &[0x80F, 0xD31, 0xF13]),
    (13, &[0x1CF5]),
    (14, &[0x0805, 0x202D]),
    (15, &[0x4599, 0x6815]),
    (
        16,
        &[
            0x0589, 0x080B, 0x1021, 0x1DCF, 0x2F15, 0x3D65, 0x5935, 0x6F63, 0x755B, 0x8005, 0x8BB7,
            0xA02B, 0xA097, 0xC867,
        ],
    ),
    (17, &[0x1_685B]),
    (21, &[0x10_2899]),
    (24, &[0x00_065B, 0x32_8B63, 0x5D_6DCB, 0x80_0063, 0x86_4CFB, 0xB2_B117, 0xFF_F409]),
    (30, &[0x2030_B9C7]),
    (31, &[0x04C1_1DB7]),
    (
        32,
        &[
            0x0000_00AF,
            0x04C1_1DB7,
            0x1EDC_6F41,
            0x3258_3499,
            0x741B_8CD7,
            0x8001_801B,
            0x8141_41AB,
            0xA833_982B,
            0xF4AC_FB13,
        ],
    ),
];

/// The least width at which Koopman's notation draws a warning. Narrower CRCs have so few
/// polynomials that an odd one often reads as another by chance.
const LEAST_KOOPMAN_WARNING_WIDTH: usize = 8;

/// A notation that differs from polargen's.
#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Reflected,
    Koopman,
}

impl Notation {
    /// The polynomial that `written` stands for in this notation. Both notations set the top bit.
    fn meaning(self, width: usize, written: u32) -> Option<u32> {
        let top_bit = 1 << (width - 1);
        (written & top_bit != 0).then(|| match self {
            Self::Reflected => written.reverse_bits() >> (32 - width),
            Self::Koopman => (written ^ top_bit) << 1 | 1,
        })
    }

    fn words(self) -> &'static str {
        match self {
            Self::Reflected => "reflected",
            Self::Koopman => "in Koopman's notation",
        }
    }
}

fn is_well_known(width: usize, polynomial: u32) -> bool {
    WELL_KNOWN.iter().any(|(own_width, known)| *own_width == width && known.contains(&polynomial))
}

/// The well-known polynomial that `written` is in another notation, if it is not one itself.
fn well_known_meaning(width: usize, written: u32) -> Option<(u32, Notation)> {
    if width == 0 || is_well_known(width, written) {
        return None;
    }
    [Notation::Reflected, Notation::Koopman].into_iter().find_map(|notation| {
        let meant = notation.meaning(width, written)?;
        is_well_known(width, meant).then_some((meant, notation))
    })
}

/// `polynomial` with all the hexadecimal digits of its `width`.
fn hex(width: usize, polynomial: u32) -> String {
    format!("0x{polynomial:0digits$X}", digits = width.div_ceil(4))
}

impl Crc {
    /// The cause and the remedy for an even polynomial, if another notation explains it.
    pub(crate) fn explain_even_polynomial(width: usize, written: u32) -> Option<String> {
        let shown = hex(width, written);
        if let Some((meant, notation)) = well_known_meaning(width, written) {
            let meant = hex(width, meant);
            return Some(format!(
                "{shown} is {meant} {}; write \"{meant}\", which is odd since x^0 is in bit 0",
                notation.words()
            ));
        }
        let reflected = hex(width, Notation::Reflected.meaning(width, written)?);
        let koopman = hex(width, Notation::Koopman.meaning(width, written)?);
        Some(format!(
            "{shown} is even, and a polynomial is odd since x^0 is in bit 0; write \
             \"{reflected}\" if it is reflected, or \"{koopman}\" if it is in Koopman's notation"
        ))
    }

    /// A warning if this polynomial is a well-known one in another notation. The message calls the
    /// code `code_name`.
    pub(crate) fn notation_warning(self, code_name: &str) -> Option<String> {
        let (meant, notation) = well_known_meaning(self.width, self.polynomial)?;
        if notation == Notation::Koopman && self.width < LEAST_KOOPMAN_WARNING_WIDTH {
            return None;
        }
        let written = hex(self.width, self.polynomial);
        let meant = hex(self.width, meant);
        Some(format!(
            "the CRC polynomial {written} of {code_name} is {meant} {}, but is taken as written, \
             with x^0 in bit 0; for the well-known CRC, write \"{meant}\"",
            notation.words()
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_well_known_or_named_polynomial_draws_a_warning() {
        let of_width = |&(width, known): &(usize, &'static [u32])| {
            known.iter().map(move |&polynomial| Crc::new(width, polynomial))
        };
        for crc in WELL_KNOWN.iter().flat_map(of_width).chain(Crc::NAMED.map(|(_, crc)| crc)) {
            assert_eq!(crc.notation_warning("this code"), None, "{crc:?}");
        }
    }

    #[test]
    fn an_even_polynomial_is_explained_by_its_notation() {
        for (width, written, phrase) in [
            (16, 0x8408, "0x8408 is 0x1021 reflected"),
            (16, 0x8810, "0x8810 is 0x1021 in Koopman's notation"),
            (32, 0xEDB8_8320, "is 0x04C11DB7 reflected"),
            (32, 0x82F6_3B78, "is 0x1EDC6F41 reflected"),
            (8, 0x8C, "is 0x31 reflected"),
            (5, 0x14, "is 0x05 reflected"),
            (16, 0x8002, "\"0x4001\" if it is reflected, or \"0x0005\" if it is in Koopman's"),
        ] {
            let explanation = Crc::explain_even_polynomial(width, written).unwrap();
            assert!(explanation.contains(phrase), "{explanation}");
        }
        assert_eq!(Crc::explain_even_polynomial(8, 0x06), None);
    }

    #[test]
    fn an_odd_polynomial_in_another_notation_draws_a_warning() {
        for (width, written, phrase) in [
            (16, 0xA001, "is 0x8005 reflected"),
            (8, 0xD9, "is 0x9B reflected"),
            (24, 0xDF_3261, "is 0x864CFB reflected"),
            (32, 0x8260_8EDB, "is 0x04C11DB7 in Koopman's notation"),
        ] {
            let warning = Crc::new(width, written).notation_warning("this code").unwrap();
            assert!(warning.contains(phrase), "{warning}");
        }
        assert_eq!(Crc::new(16, 0x8003).notation_warning("this code"), None);
    }
}
