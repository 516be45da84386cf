//! The writes that load a code into a slot over AXI4-Lite, and the limits on such a code.

use super::{Core, Design};
use crate::code::Code;
use crate::config::{Config, ConfigError, ConfigErrorKind};
use crate::core_spec::{CoreSpec, Extent, InputSizes, first_misfit};
use crate::program::{Tables, encoder};
use crate::registers::{FRONT_TABLES, Register, STORE_FIELDS};

/// Writes on the bus, in order.
type Words = Vec<(Register, u32)>;

/// The writes that store an entry with these `bits`. `table` has the slot above its number.
fn entry_words(bits: &[bool], table: usize, offset: usize) -> Vec<(Register, u32)> {
    let word = |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit));
    let data = bits.chunks(32).rev().map(|bits| (Register::Data, word(bits)));
    data.chain([(Register::Store, (table << STORE_FIELDS[0] | offset) as u32)]).collect()
}

fn does_not_fit(key: &str, problem: String) -> ConfigError {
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
fn check_kind(code: &Code, extent: Extent) -> Result<(), ConfigError> {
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
fn check_frame(code: &Code, input: InputSizes) -> Result<(), ConfigError> {
    let e = code.transmitted_bits();
    if input.has_frame_writer && input.llrs_per_beat > 1 && e < input.least_llrs {
        let problem = format!(
            "at {} LLRs a beat, this core takes only frames of {} LLRs or more, and this code has \
             {e}; choose a longer code, or generate the core with 1",
            input.llrs_per_beat, input.least_llrs
        );
        return Err(does_not_fit("hardware.llrs_per_beat", problem));
    }
    let stored = e - e % code.segments();
    let room = if input.has_frame_writer { 1 << input.page_bits } else { stored };
    check_limit("max_e", "transmitted_bits", stored, room)
}

/// Refuses a `code` that is too short for the processing elements of the `core` of this `section`.
fn check_length(section: &str, code: &Code, core: &CoreSpec) -> Result<(), ConfigError> {
    let lanes = core.geometry.lanes;
    let shortest = core.geometry.least_length();
    if code.n() >= shortest || core.extent.pads() {
        return Ok(());
    }
    let problem = format!(
        "{lanes} processing elements need a code of at least {shortest} bits, and this one has \
         {}; choose a longer code, or generate the core with fewer or with this code built in",
        code.n()
    );
    Err(does_not_fit(&format!("{section}.processing_elements"), problem))
}

/// The writes that store the tables of `code` in a `core`. `first_table` has the fields of the slot
/// and the table for its descriptor.
fn table_words(core: &Core, code: &Code, first_table: usize) -> Result<Words, ConfigError> {
    let tables = Tables::new(&core.spec, code);
    let room = core.spec.room.instructions;
    check_limit("max_instructions", "programs", tables.program.len(), room)?;
    let book = core.book();
    let mut words = Vec::new();
    for &table in book.tables() {
        for (offset, values) in tables.entries(table, core.spec.geometry).iter().enumerate() {
            let bits = book.pack(table, values);
            words.extend(entry_words(&bits, first_table + table as usize, offset));
        }
    }
    Ok(words)
}

impl Design {
    /// The writes that put `code` into a `slot` of the decoder.
    pub fn load_words(&self, code: &Code, slot: usize) -> Result<Words, ConfigError> {
        let Some(store) = self.code_store.filter(|store| slot < store.slots) else {
            let problem = format!(
                "the core has no slot {slot}; count from 0, or generate it with \"code_store\": \
                 {{\"slots\": {}}}",
                slot.min(31) + 1
            );
            return Err(does_not_fit("code_store.slots", problem));
        };
        let spec = &self.list_core.spec;
        let geometry = spec.geometry;
        let code = &spec.extent.adopted(code);
        check_limit("max_n", "codewords", code.n(), store.max_n)?;
        let e = if code.is_rate_matched() { code.transmitted_bits() } else { 0 };
        let kind = if code.nr_channel().is_some() { "5G codes with E" } else { "transmitted_bits" };
        check_limit("max_e", kind, e, store.max_e)?;
        let check_bits = code.check_positions().len();
        check_limit("max_check_bits", "check bits", check_bits, store.max_check_bits)?;
        check_length("hardware", code, spec)?;
        check_kind(code, spec.extent)?;
        check_frame(code, spec.input)?;
        let graphs = if geometry.permutes() { spec.graphs_for(code) } else { Vec::new() };
        check_limit("max_permutations", "permutations", graphs.len(), geometry.graphs)?;
        if let Some((index, problem)) = first_misfit(&graphs, code.n(), geometry) {
            return Err(does_not_fit(&format!("permutations.{index}"), problem));
        }

        let mut words =
            vec![(Register::Signature, self.signature()), (Register::Unload, slot as u32)];
        let first_table = slot << STORE_FIELDS[1];
        words.extend(table_words(&self.list_core, code, first_table)?);
        if let Some(front) = self.front() {
            if code.crc().width() == 0 {
                let problem =
                    "the core has a front, which only a failed CRC overrules; choose a CRC";
                return Err(does_not_fit("code.crc", problem.to_owned()));
            }
            check_length("front", code, &front.core.spec)?;
            words.extend(table_words(&front.core, code, first_table + FRONT_TABLES)?);
        }
        words.push((Register::Load, slot as u32));
        Ok(words)
    }

    /// The writes that put `code` into a `slot` of the encoder.
    pub fn encoder_load_words(&self, code: &Code, slot: usize) -> Result<Words, ConfigError> {
        let Some(layout) = self.encoder.as_ref().map(|encoder| encoder.layout) else {
            let problem = "the core has no encoder; generate it with \"encoder\": true";
            return Err(does_not_fit("encoder", problem.to_owned()));
        };
        self.load_words(code, slot)?;
        if code.n() < layout.word_bits {
            let problem = format!(
                "the encoder takes codes from {} bits on; choose a longer code, or build it in",
                layout.word_bits
            );
            return Err(does_not_fit("code.n", problem));
        }
        if encoder::rounds(code, layout.word_bits) > layout.rounds {
            let problem = "this systematic code has frozen positions between others that are not, \
                           and the encoder lacks the logic for that; construct it anew, or build \
                           it in";
            return Err(does_not_fit("code.information_set", problem.to_owned()));
        }
        let tables = encoder::Tables::new(code, layout);
        let mut words =
            vec![(Register::Signature, layout.signature()), (Register::Unload, slot as u32)];
        for table in encoder::Table::ALL.into_iter().filter(|&table| layout.entry_bits(table) > 0) {
            for (offset, values) in tables.entries(table).iter().enumerate() {
                let number = slot << STORE_FIELDS[1] | table as usize;
                words.extend(entry_words(&layout.pack(table, values), number, offset));
            }
        }
        words.push((Register::Load, slot as u32));
        Ok(words)
    }
}

/// The writes that put `code` into a `slot` of the core of `config`, in order.
pub fn load_words(
    config: &Config,
    code: &Code,
    slot: usize,
) -> Result<Vec<(Register, u32)>, ConfigError> {
    Design::new(config).load_words(code, slot)
}
