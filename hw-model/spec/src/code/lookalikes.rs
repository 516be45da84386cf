//! Codes that have the same codewords as another, but for which payload each stands for.

use super::{Code, NrChannel};

impl Code {
    /// The codes with which a user's frames may really have been encoded, each with what sets it
    /// apart and the change that gives it. For a plain code, the first is the other of its
    /// systematic and its plain form.
    #[doc(hidden)]
    pub fn lookalikes(&self) -> Vec<(String, Self)> {
        if self.nr_channel().is_some_and(NrChannel::has_leading_ones) {
            let has_them = self.lacks_leading_ones();
            let change = format!(
                "a CRC that starts {} the 24 leading ones (set leading_ones of the code to \
                 {has_them})",
                if has_them { "with" } else { "without" }
            );
            return vec![(change, self.clone().with_leading_ones(has_them))];
        }
        if self.nr.is_some() || self.crc.width() == 0 {
            return Vec::new();
        }
        let is_systematic = !self.is_systematic;
        let form =
            if is_systematic { "a systematic code" } else { "a code that is not systematic" };
        let mut codes = vec![(
            format!("{form} (set code.systematic to {is_systematic})"),
            Self { is_systematic, ..self.clone() },
        )];
        let ones = u32::MAX >> (32 - self.crc.width());
        for (init, xor_out) in [(ones, 0), (ones, ones), (0, ones), (0, 0)] {
            let crc = self.crc.with_ends(init, xor_out);
            let change = format!(
                "other ends of the CRC (set code.crc.init to {init:#x} and code.crc.xor_out to \
                 {xor_out:#x})"
            );
            codes.extend((crc != self.crc).then(|| (change, Self { crc, ..self.clone() })));
        }
        codes
    }
}
