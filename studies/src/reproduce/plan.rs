//! The paper's codes and decoders, and which are measured at which error rate.

use polargen_hw_model::config::Config;
use serde_json::json;

pub(super) const LENGTHS: [usize; 4] = [256, 1024, 4096, 16384];
/// The code rates, in twelfths. The first three are measured at every length.
pub(super) const RATES: [usize; 5] = [3, 6, 9, 4, 8];
pub(super) const LIST_SIZES: [usize; 4] = [4, 8, 16, 32];
/// The block error rate for which codes are designed.
pub(super) const BLER: f64 = 1e-2;
/// A lower block error rate, at which some decoders are measured too.
pub(super) const DEEP: f64 = 1e-3;
const CRC_BITS: usize = 16;

/// The length and the rate of a code. As in the paper, the rate counts the CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Size {
    pub n: usize,
    pub twelfths: usize,
}

/// The code on which the paper makes most comparisons.
pub(super) const MAIN: Size = Size::half(4096);
/// The paper's longest code, which has the rate of [`MAIN`].
pub(super) const LONGEST: Size = Size::half(16384);

impl Size {
    pub const fn half(n: usize) -> Self {
        Self { n, twelfths: 6 }
    }

    pub fn all() -> Vec<Self> {
        let grid = LENGTHS
            .into_iter()
            .flat_map(|n| RATES[..3].iter().map(move |&twelfths| Self { n, twelfths }));
        grid.chain(RATES[3..].iter().map(|&twelfths| Self { twelfths, ..MAIN })).collect()
    }

    pub fn k(self) -> usize {
        (self.n * self.twelfths + 6) / 12
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "({}, {})", self.n, self.k())
    }
}

/// The factor graphs on which a decoder's retries run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Graphs {
    /// The natural graph, as in the paper.
    Natural,
    /// The permuted graphs that "auto" chooses.
    Permuted,
    /// The permuted graphs that "auto" chooses, with neither bias nor noise.
    PermutedAlone,
}

/// The list size and the retries of a decoder that is compared, apart from its code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Contender {
    pub list: usize,
    pub scheme: &'static str,
    pub attempts: usize,
    pub delta_snr_db: f64,
    pub graphs: Graphs,
}

pub(super) const fn scl(list: usize) -> Contender {
    Contender { list, scheme: "random", attempts: 1, delta_snr_db: 0.1, graphs: Graphs::Natural }
}

/// A decoder with a list of 8 and this many `attempts` under `scheme`.
pub(super) const fn retry(scheme: &'static str, attempts: usize) -> Contender {
    Contender { scheme, attempts, ..scl(8) }
}

impl Contender {
    pub const fn with_list(self, list: usize) -> Self {
        Self { list, ..self }
    }

    /// The configuration of this decoder for the code `size`. A design Eb/N0 or an α that is absent
    /// takes its default.
    pub fn config(self, size: Size, design: Option<f64>, alpha: Option<f64>) -> Config {
        let json = json!({
            "code": {"n": size.n, "payload_bits": size.k() - CRC_BITS},
            "design_ebn0_db": design,
            "list_size": self.list,
            "retry": {
                "scheme": self.scheme,
                "attempts": self.attempts,
                "delta_snr_db": self.delta_snr_db,
                "flip_alpha": alpha,
                "noise_bits": 4,
                "noise_amplitude": (self.graphs == Graphs::PermutedAlone).then_some(0),
                "permutations": (self.graphs != Graphs::Natural).then_some("auto"),
            },
            // Words this wide behave as floating point does, at twice its speed.
            "quantization": {"fraction_bits": 6, "channel_bits": 12, "internal_bits": 16},
        });
        Config::from_json(&json).expect("the paper's decoders are valid")
    }
}

impl std::fmt::Display for Contender {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "SCL-{}", self.list)?;
        if self.attempts > 1 {
            match self.graphs {
                Graphs::Natural => write!(formatter, ", {}", self.scheme)?,
                Graphs::Permuted => write!(formatter, ", permuted {}", self.scheme)?,
                Graphs::PermutedAlone => write!(formatter, ", permutations alone")?,
            }
            write!(formatter, " T={}", self.attempts)?;
        }
        if self.delta_snr_db != scl(8).delta_snr_db {
            write!(formatter, ", ΔSNR {} dB", self.delta_snr_db)?;
        }
        Ok(())
    }
}

pub(super) const EVERYWHERE: [Contender; 6] = [
    scl(8),
    scl(16),
    retry("random", 2),
    retry("random", 10),
    retry("flip", 10),
    retry("adaptive", 2),
];

pub(super) const PERMUTED: Contender = Contender { graphs: Graphs::Permuted, ..retry("rising", 5) };
pub(super) const ALONE: Contender =
    Contender { graphs: Graphs::PermutedAlone, ..retry("random", 5) };

/// The decoders that go past the paper, and their rivals. They are measured at rate 1/2.
pub(super) const PAST_THE_PAPER: [Contender; 6] = [
    retry("adaptive", 5),
    ALONE,
    PERMUTED,
    retry("adaptive", 10),
    retry("adaptive", 32),
    retry("rising", 32),
];

pub(super) fn strengths() -> [Contender; 3] {
    [0.05, 0.1, 0.2].map(|delta_snr_db| Contender { delta_snr_db, ..retry("random", 10) })
}

pub(super) fn many_attempts() -> Vec<Contender> {
    ["random", "flip"]
        .into_iter()
        .flat_map(|scheme| [10, 30, 50].map(|attempts| retry(scheme, attempts)))
        .collect()
}

/// The decoders that are measured on a code at an error rate.
pub(super) fn decoders(size: Size, bler: f64) -> Vec<Contender> {
    let mut decoders = match size {
        MAIN if bler == DEEP => {
            [&[scl(8), scl(16), retry("adaptive", 2)][..], &many_attempts()].concat()
        }
        _ if bler == DEEP => Vec::new(),
        _ => EVERYWHERE.to_vec(),
    };
    if (size, bler) == (MAIN, BLER) {
        let schemes = ["random", "partly", "all", "adaptive", "learned"];
        let few = schemes
            .into_iter()
            .flat_map(|scheme| [2, 3, 5].map(|attempts| retry(scheme, attempts)));
        let lists = LIST_SIZES.into_iter().flat_map(|list| {
            let smaller =
                [retry("random", 10), retry("flip", 10)].into_iter().filter(move |_| list < 32);
            [scl(8), retry("adaptive", 2)]
                .into_iter()
                .chain(smaller)
                .map(move |decoder| decoder.with_list(list))
        });
        for decoder in few.chain(lists).chain(strengths()) {
            if !decoders.contains(&decoder) {
                decoders.push(decoder);
            }
        }
    }
    if (size, bler) == (Size::half(size.n), BLER) {
        decoders.retain(|decoder| !PAST_THE_PAPER.contains(decoder));
        decoders.extend(PAST_THE_PAPER);
    }
    decoders
}
