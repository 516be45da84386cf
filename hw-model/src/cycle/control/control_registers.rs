//! The run-time settings and, behind the AXI4-Lite port, the counters and the writable codes.
//!
//! A request on the bus is taken in the cycle after it is offered, and answered in the cycle after
//! that. A write acts on the edge that ends the cycle in which it is taken. One that is refused
//! changes nothing, and is answered with an error.
//!
//! A code is loaded an entry at a time: its words are shifted into `Data`, and a write to `Store`
//! puts them into a slot's table. A slot can be written only while it is unloaded.

use std::collections::VecDeque;

use crate::core_spec::Extent;

use crate::cycle::nr::{Lookup, TableWrite};
use crate::design::Design;
use crate::ports::{BusRequest, BusResponse, Inputs, Outputs};
use crate::program::{CodeBook, Table};
use crate::registers::{FRONT_TABLES, Register, STORE_FIELDS};
use crate::retry::Settings;

/// Counts of the frames that have left. Each count wraps around.
#[derive(Clone, Copy, Debug, Default)]
struct Counters {
    frames: u32,
    rescued: u32,
    failed: u32,
}

/// What an input stream sees of the rest of the decoder.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub book: &'a CodeBook,
    /// The settings for a frame that begins in this cycle.
    pub settings: Settings,
    /// A bit for each slot that holds a code.
    pub loaded: u32,

    /// What the code cache has found for the frame that is offered.
    pub lookup: Lookup,
}

impl Surroundings<'_> {
    pub fn has_code(&self, number: usize) -> bool {
        let extent = self.book.core().extent;
        let slot = number.checked_sub(extent.codes);
        slot.is_none_or(|slot| slot < extent.slots && self.loaded >> slot & 1 == 1)
    }
}

/// An entry of the code store.
struct StoreTarget {
    book_number: usize,
    slot: usize,
    table: Table,
    offset: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct ControlRegisters {
    extent: Extent,
    registers: &'static [Register],
    has_bus: bool,
    signature: u32,
    strength_bits: usize,
    reset_settings: Settings,
    pub settings: Settings,
    /// The tables of the list core, and then any of the front.
    books: Vec<CodeBook>,
    /// A bit for each slot.
    pub loaded: u32,
    /// A bit for each slot whose tables were not a valid code when it was last loaded. Only the
    /// model has this; it is no register of the hardware.
    unsound: u32,
    counters: Counters,
    /// The entry to store, its lowest word first.
    data: VecDeque<u32>,
    response: BusResponse,
}

impl ControlRegisters {
    pub fn new(design: &Design) -> Self {
        let books: Vec<CodeBook> = design.cores().map(|core| core.book().clone()).collect();
        let widest = books.iter().map(|it| it.widest(CodeBook::entry_bits)).max().unwrap_or(0);
        Self {
            extent: design.extent(),
            registers: design.registers(),
            has_bus: design.ports.has_bus(),
            signature: design.signature(),
            strength_bits: design.list_core.spec.quantization.channel_bits - 1,
            reset_settings: design.settings,
            settings: design.settings,
            books,
            loaded: 0,
            unsound: 0,
            counters: Counters::default(),
            data: vec![0; widest.div_ceil(32)].into(),
            response: BusResponse::default(),
        }
    }

    pub fn response(&self) -> BusResponse {
        self.response
    }

    /// The surroundings of the input stream at the port, which has the first core's tables.
    pub fn surroundings(&self) -> Surroundings<'_> {
        let book = self.first_book();
        Surroundings {
            book,
            settings: self.settings,
            loaded: self.loaded,

            lookup: Lookup::Numbered,
        }
    }

    /// The tables of the list cores.
    pub fn list_book(&self) -> &CodeBook {
        &self.books[0]
    }

    /// The tables of the cores that take every frame: those of the front, if there is one.
    pub fn first_book(&self) -> &CodeBook {
        &self.books[self.books.len() - 1]
    }

    /// Writes an entry of the code that is being built. It comes with its core's place in
    /// [`Design::cores`].
    pub fn store_built(&mut self, TableWrite { core, slot, entry }: &TableWrite) {
        let book = &mut self.books[*core];
        let bits = book.pack(entry.table, &entry.values);
        book.store(self.extent.slots + slot, entry.table, entry.offset, bits);
    }

    fn register_at(&self, address: u8) -> Option<Register> {
        Register::at(address).filter(|register| self.registers.contains(register))
    }

    /// The register that `request` writes. Only whole words are taken.
    fn written_register(&self, request: &BusRequest) -> Option<Register> {
        self.register_at(request.write_address).filter(|_| request.write_strobes == 0xF)
    }

    fn read(&self, address: u8) -> Option<u32> {
        let most_attempts = self.reset_settings.attempt_limit.into();
        Some(match self.register_at(address)? {
            Register::Signature => self.signature,
            Register::AttemptLimit => self.settings.limit(most_attempts) as u32,
            Register::Bias => self.settings.bias as u32,
            Register::NoiseAmplitude => self.settings.noise_amplitude as u32,
            Register::Frames => self.counters.frames,
            Register::Rescued => self.counters.rescued,
            Register::Failed => self.counters.failed,
            Register::Loaded => self.loaded,
            Register::CutRetries => self.settings.cut_retries.into(),
            _ => return None,
        })
    }

    /// The slot of the code with this `number`, if it is loaded with tables that are no valid code.
    pub fn unsound_slot(&self, number: usize) -> Option<usize> {
        let slot = number.checked_sub(self.extent.codes)?;
        (self.surroundings().has_code(number) && self.unsound >> slot & 1 == 1).then_some(slot)
    }

    /// The entry that a write to `Store` names, unless it is refused.
    fn entry(&self, request: &BusRequest) -> Option<StoreTarget> {
        let [offset_bits, table_bits, _] = STORE_FIELDS;
        let place = request.write_data as usize;
        let offset = place % (1 << offset_bits);
        let slot = place >> (offset_bits + table_bits);
        let number = (place >> offset_bits) % (1 << table_bits);
        let book_number = number / FRONT_TABLES;
        let book = self.books.get(book_number)?;
        let table = *book.tables().get(number % FRONT_TABLES)?;
        let is_free = slot < self.extent.slots && self.loaded >> slot & 1 == 0;
        (is_free && offset >> book.offset_bits(table) == 0).then_some(StoreTarget {
            book_number,
            slot,
            table,
            offset,
        })
    }

    /// The slot whose tables change on the coming edge.
    pub fn slot_being_written(&self, request: &BusRequest) -> Option<usize> {
        let stores =
            self.response.write_ready && self.written_register(request) == Some(Register::Store);
        stores.then(|| self.entry(request))?.map(|entry| entry.slot)
    }

    /// Carries out the write of `request`. Returns `None` if it is refused.
    fn write(&mut self, request: &BusRequest) -> Option<()> {
        let value = request.write_data;
        let strength = (value >> self.strength_bits == 0).then_some(value as i16);
        let slot_bit = ((value as usize) < self.extent.slots).then(|| 1 << value);
        match self.written_register(request)? {
            Register::Signature => return (value == self.signature).then_some(()),
            Register::AttemptLimit => self.settings.attempt_limit = value.try_into().ok()?,
            Register::Bias => self.settings.bias = strength?,
            Register::NoiseAmplitude => self.settings.noise_amplitude = strength?,
            Register::CutRetries => {
                self.settings.cut_retries = (value < 2).then_some(value == 1)?
            }
            Register::Frames => self.counters.frames = 0,
            Register::Rescued => self.counters.rescued = 0,
            Register::Failed => self.counters.failed = 0,

            Register::Unload => self.loaded &= !slot_bit?,
            Register::Data => {
                self.data.pop_back();
                self.data.push_front(value);
            }
            Register::Store => {
                let StoreTarget { book_number, slot, table, offset } = self.entry(request)?;
                let bits =
                    self.data.iter().flat_map(|word| (0..32).map(move |bit| word >> bit & 1 == 1));
                self.books[book_number].store(slot, table, offset, bits);
            }
            Register::Load => {
                let bit = slot_bit?;
                let number = self.extent.codes + value as usize;
                let is_sound =
                    self.books.iter().all(|book| book.code(number).are_sound(book.core()));
                self.unsound = if is_sound { self.unsound & !bit } else { self.unsound | bit };
                self.loaded |= bit;
            }
            _ => return None,
        }
        Some(())
    }

    fn clock_bus(&mut self, inputs: &Inputs, outputs: &Outputs) {
        let request = &inputs.bus;
        let before = self.response;
        if before.read_ready {
            let value = self.read(request.read_address);
            self.response.read_data = value.unwrap_or(0);
            self.response.read_error = value.is_none();
        }
        if outputs.beat_valid && outputs.beat.last && inputs.beat_ready {
            let status = outputs.beat.status;
            let Counters { frames, rescued, failed } = self.counters;
            self.counters = Counters {
                frames: frames.wrapping_add(1),
                rescued: rescued.wrapping_add(status.is_rescued().into()),
                failed: failed.wrapping_add((!status.crc_ok).into()),
            };
        }
        if before.write_ready {
            self.response.write_error = self.write(request).is_none();
        }
        self.response.shake_hands(request);
    }

    pub fn clock(&mut self, inputs: &Inputs, outputs: &Outputs) {
        if self.has_bus {
            self.clock_bus(inputs, outputs);
        }
        if inputs.write_settings {
            self.settings = inputs.settings;
        }
        if inputs.rst {
            self.settings = self.reset_settings;
            self.loaded = 0;
            self.counters = Counters::default();
            self.response = BusResponse::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::design;

    #[test]
    fn a_refused_write_changes_nothing() {
        let mut control = ControlRegisters::new(&design(&["code_store={}"]));
        let mut write = |register: Register, write_data, write_strobes| {
            let request = BusRequest {
                write_address: register as u8,
                write_data,
                write_strobes,
                ..BusRequest::default()
            };
            control.write(&request).is_some()
        };
        assert!(write(Register::Bias, 31, 0xF));
        assert!(!write(Register::Bias, 32, 0xF) && !write(Register::Bias, 1, 0x7));
        assert!(write(Register::Load, 0, 0xF) && !write(Register::Store, 0, 0xF));
        assert_eq!(control.read(Register::Bias as u8), Some(31));
        assert_eq!(control.read(Register::Loaded as u8), Some(1));
    }
}
