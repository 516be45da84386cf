//! The registers of the AXI4-Lite port, and the words that load a code through them.

use crate::code::Code;
use crate::config::permutations::first_misfit;
use crate::config::{Config, ConfigError, ConfigErrorKind, LEAST_WIDE_FRAME};
use crate::geometry::Geometry;
use crate::schedule::{CodeBook, Table, Tables};

/// A 32-bit register. Its value is its byte address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Register {
    /// Tells cores with different tables apart. Writing any other value is an error.
    Signature = 0x00,
    /// The most attempts for a frame.
    AttemptLimit = 0x04,
    /// The bias, in LLR steps.
    Bias = 0x08,
    /// The weight of each noise bit, in LLR steps.
    NoiseAmplitude = 0x0C,
    /// Counts the frames sent. A write clears it.
    Frames = 0x10,
    /// Counts those that a retry rescued. A write clears it.
    Rescued = 0x14,
    /// Counts those without `crc_ok`. A write clears it.
    Failed = 0x18,
    /// Has a bit for each slot that holds a code. It cannot be written.
    Loaded = 0x1C,
    /// Takes the number of a slot, whose code becomes unknown.
    Unload = 0x20,
    /// Shifts a word into the low end of the entry to store.
    Data = 0x24,
    /// Stores that entry: bits 19:0 are its offset, 23:20 its table and 31:24 its slot.
    Store = 0x28,
    /// Takes the number of a slot, whose code becomes known.
    Load = 0x2C,
    /// Only with a front: 1 ends retries early while the queue of the list core is full.
    CutRetries = 0x30,
}

impl Register {
    /// All, by address. Those from `Unload` to `Load` cannot be read.
    pub const ALL: &[Self] = &[
        Self::Signature,
        Self::AttemptLimit,
        Self::Bias,
        Self::NoiseAmplitude,
        Self::Frames,
        Self::Rescued,
        Self::Failed,
        Self::Loaded,
        Self::Unload,
        Self::Data,
        Self::Store,
        Self::Load,
        Self::CutRetries,
    ];

    /// Those that the core of `config` has.
    #[doc(hidden)]
    pub fn of(config: &Config) -> &'static [Self] {
        &Self::ALL[..Self::ALL.len() - usize::from(config.front.is_none())]
    }

    /// What it does, in a line.
    #[doc(hidden)]
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Signature => {
                "tells cores with different tables apart; writing any other value is refused"
            }
            Self::AttemptLimit => "as `cfg_attempt_limit`",
            Self::Bias => "as `cfg_bias`",
            Self::NoiseAmplitude => "as `cfg_noise_amplitude`",
            Self::Frames => "counts the frames sent; a write clears it",
            Self::Rescued => "counts those that a retry rescued; a write clears it",
            Self::Failed => "counts those without `crc_ok`; a write clears it",
            Self::Loaded => "read only: a bit for each slot that holds a code; a reset clears all",
            Self::Unload => "write only: the slot whose code becomes unknown",
            Self::Data => "write only: shifts a word into the low end of the entry to store",
            Self::Store => {
                "write only: stores it at offset [19:0] of table [23:20] in the unloaded slot \
                 [31:24]"
            }
            Self::Load => "write only: the slot whose code becomes known",
            Self::CutRetries => "as `cfg_cut_retries`",
        }
    }

    /// The register at `address`, whose two low bits do not matter.
    pub fn at(address: u8) -> Option<Self> {
        Self::ALL.get(usize::from(address / 4)).copied()
    }
}

/// The widths of the offset, the table and the slot in [`Register::Store`].
#[doc(hidden)]
pub const STORE_FIELDS: [usize; 3] = [20, 4, 8];

/// The tables of the front cores have this much added to their numbers.
#[doc(hidden)]
pub const FRONT_TABLES: usize = 8;

/// The value of [`Register::Signature`]: a hash of all that a code's words depend on.
#[doc(hidden)]
pub fn signature(config: &Config, book: &CodeBook) -> u32 {
    let Geometry { lanes, node_lanes, frozen_lanes, early_lanes, llrs_per_beat, .. } =
        Geometry::new(config);
    let shape = [lanes, node_lanes, llrs_per_beat, config.hardware.bits_per_beat, config.list_size];
    // The options that release 0.1 lacked count only where they are used, so its words still load.
    let tables = book.tables().iter().flat_map(|&table| {
        let widths = book.fields(table).into_iter().map(|field| field.width);
        let widths = widths.filter(move |&width| width > 0 || table != Table::Program);
        widths.chain([book.offset_bits(table)])
    });
    let options = [frozen_lanes, early_lanes];
    let options = (options != [node_lanes, 0]).then_some(options).into_iter().flatten();
    let votes = config.retry.needs_agreement().into();
    let options = options.chain(config.hardware.single_path.then_some(1));
    let front = config.front_core().map(|core| signature(&core, &CodeBook::new(&core)) as usize);
    let parts = shape.into_iter().chain([votes]).chain(tables).chain(options).chain(front);
    hash(parts)
}

/// FNV-1a.
pub(crate) fn hash(parts: impl Iterator<Item = usize>) -> u32 {
    parts.fold(0x811C_9DC5, |hash, part| (hash ^ part as u32).wrapping_mul(0x0100_0193))
}

/// The writes that store an entry with these `bits`. `table` has the slot above its number.
pub(crate) fn entry_words(bits: &[bool], table: usize, offset: usize) -> Vec<(Register, u32)> {
    let word = |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit));
    let data = bits.chunks(32).rev().map(|bits| (Register::Data, word(bits)));
    data.chain([(Register::Store, (table << STORE_FIELDS[0] | offset) as u32)]).collect()
}

pub(crate) fn does_not_fit(key: &str, problem: String) -> ConfigError {
    ConfigError::new(ConfigErrorKind::CodeDoesNotFit, key, problem)
}

fn check_limit(key: &str, what: &str, needed: usize, limit: usize) -> Result<(), ConfigError> {
    if needed <= limit {
        return Ok(());
    }
    let problem = format!(
        "the core takes {what} up to {limit}, and the code needs {needed}; choose a smaller code, \
         or generate the core with a larger value"
    );
    Err(does_not_fit(&format!("code_store.{key}"), problem))
}

/// Refuses a `code` of a kind for which the core lacks the logic.
fn check_kind(code: &Code, geometry: Geometry) -> Result<(), ConfigError> {
    let extent = geometry.extent;
    let kinds = [
        (
            "crc_init",
            "CRCs with an init or an xor_out",
            !code.crc().is_linear() && !extent.has_syndrome,
        ),
        ("systematic", "systematic codes", code.is_systematic() && !extent.has_systematic),
    ];
    let Some((key, kind, _)) = kinds.into_iter().find(|kind| kind.2) else { return Ok(()) };
    let problem = format!("the core lacks the logic for {kind}; generate it with this key true");
    Err(does_not_fit(&format!("code_store.{key}"), problem))
}

/// Refuses a `code` whose frames the frame writer cannot store.
fn check_frame(code: &Code, geometry: Geometry) -> Result<(), ConfigError> {
    let e = code.transmitted_bits();
    if geometry.has_keep() && e < LEAST_WIDE_FRAME {
        let problem = format!(
            "rate recovery takes several only of frames with {LEAST_WIDE_FRAME} LLRs or more, and \
             this code has {e}; choose a longer code, or generate the core with 1"
        );
        return Err(does_not_fit("hardware.llrs_per_beat", problem));
    }
    let stored = e - e % code.segments();
    let room = if geometry.has_entrance { 1 << geometry.page_bits() } else { stored };
    check_limit("max_e", "transmitted_bits", stored, room)
}

/// Refuses a `code` that is too short for the processing elements of this `section`.
fn check_length(section: &str, code: &Code, geometry: Geometry) -> Result<(), ConfigError> {
    let lanes = geometry.lanes;
    let shortest = geometry.parts() * lanes;
    if code.n() >= shortest {
        return Ok(());
    }
    let problem = format!(
        "{lanes} of them need a code of at least {shortest} bits, and this one has {}; choose a \
         longer code, or generate the core with fewer",
        code.n()
    );
    Err(does_not_fit(&format!("{section}.processing_elements"), problem))
}

/// The writes that store the tables of `code` in a `core`. `first_table` has the fields of the slot
/// and the table for its descriptor.
fn table_words(
    core: &Config,
    book: &CodeBook,
    code: &Code,
    first_table: usize,
) -> Result<Vec<(Register, u32)>, ConfigError> {
    let tables = Tables::new(core, code);
    let room = core.code_store.map_or(0, |store| store.max_instructions);
    check_limit("max_instructions", "programs", tables.program.len(), room)?;
    let mut words = Vec::new();
    for &table in book.tables() {
        for (offset, values) in tables.entries(table, Geometry::new(core)).iter().enumerate() {
            words.extend(entry_words(
                &book.pack(table, values),
                first_table + table as usize,
                offset,
            ));
        }
    }
    Ok(words)
}

/// The writes that put `code` into a `slot` of the core of `config`, in order.
pub fn load_words(
    config: &Config,
    code: &Code,
    slot: usize,
) -> Result<Vec<(Register, u32)>, ConfigError> {
    let Some(store) = config.code_store.filter(|store| slot < store.slots) else {
        let problem = format!(
            "the core has no slot {slot}; count from 0, or generate it with \"code_store\": \
             {{\"slots\": {}}}",
            slot.min(31) + 1
        );
        return Err(does_not_fit("code_store.slots", problem));
    };
    let code = &config.adopted(code);
    check_limit("max_n", "codewords", code.n(), store.max_n)?;
    let e = if code.is_rate_matched() { code.transmitted_bits() } else { 0 };
    let kind = if code.nr_channel().is_some() { "5G codes with E" } else { "transmitted_bits" };
    check_limit("max_e", kind, e, store.max_e)?;
    let check_bits = code.check_positions().len();
    check_limit("max_check_bits", "check bits", check_bits, store.max_check_bits)?;
    let book = CodeBook::new(config);
    let geometry = Geometry::new(config);
    check_length("hardware", code, geometry)?;
    check_kind(code, geometry)?;
    check_frame(code, geometry)?;
    let graphs = if geometry.permutes() { config.graphs_for(code) } else { Vec::new() };
    check_limit("max_permutations", "permutations", graphs.len(), geometry.graphs)?;
    if let Some((index, problem)) = first_misfit(&graphs, code.n(), geometry) {
        return Err(does_not_fit(&format!("permutations.{index}"), problem));
    }

    let mut words =
        vec![(Register::Signature, signature(config, &book)), (Register::Unload, slot as u32)];
    let first_table = slot << STORE_FIELDS[1];
    words.extend(table_words(config, &book, code, first_table)?);
    if let Some(core) = config.front_core() {
        if code.crc().width() == 0 {
            let problem = "the core has a front, which only a failed CRC overrules; choose a CRC";
            return Err(does_not_fit("code.crc", problem.to_owned()));
        }
        check_length("front", code, Geometry::new(&core))?;
        words.extend(table_words(&core, &CodeBook::new(&core), code, first_table + FRONT_TABLES)?);
    }
    words.push((Register::Load, slot as u32));
    Ok(words)
}
