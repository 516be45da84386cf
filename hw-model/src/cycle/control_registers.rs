//! The run-time settings and, behind the AXI4-Lite port, the counters and the writable codes.

use std::collections::VecDeque;

use super::ports::{BusRequest, BusResponse, Inputs, Outputs};
use crate::config::Config;
use crate::geometry::{Extent, Geometry};
use crate::registers::{Register, STORE_FIELDS, signature};
use crate::retry::Settings;
use crate::schedule::{CodeBook, Table};

#[derive(Clone, Debug)]
pub(super) struct ControlRegisters {
    extent: Extent,
    has_bus: bool,
    signature: u32,
    strength_bits: usize,
    reset_settings: Settings,
    pub settings: Settings,
    pub book: CodeBook,
    /// A bit for each slot.
    pub loaded: u32,
    /// Frames, rescued frames and failed frames.
    counters: [u32; 3],
    /// The entry to store, its lowest word first.
    data: VecDeque<u32>,
    response: BusResponse,
}

impl ControlRegisters {
    pub fn new(config: &Config) -> Self {
        let book = CodeBook::new(config);
        let widest = Table::ALL.map(|table| book.entry_bits(table)).into_iter().max().unwrap_or(0);
        Self {
            extent: Geometry::new(config).extent,
            has_bus: config.code_store.is_some(),
            signature: signature(config, &book),
            strength_bits: config.quantization.channel_bits - 1,
            reset_settings: config.settings(),
            settings: config.settings(),
            book,
            loaded: 0,
            counters: [0; 3],
            data: vec![0; widest.div_ceil(32)].into(),
            response: BusResponse::default(),
        }
    }

    pub fn response(&self) -> BusResponse {
        self.response
    }

    pub fn has_code(&self, number: usize) -> bool {
        let slot = number.checked_sub(self.extent.codes);
        slot.is_none_or(|slot| slot < self.extent.slots && self.loaded >> slot & 1 == 1)
    }

    fn read(&self, address: u8) -> Option<u32> {
        let most_attempts = self.reset_settings.attempt_limit.into();
        Some(match Register::at(address)? {
            Register::Signature => self.signature,
            Register::AttemptLimit => self.settings.limit(most_attempts) as u32,
            Register::Bias => self.settings.bias as u32,
            Register::NoiseAmplitude => self.settings.noise_amplitude as u32,
            Register::Frames => self.counters[0],
            Register::Rescued => self.counters[1],
            Register::Failed => self.counters[2],
            Register::Loaded => self.loaded,
            Register::Unload | Register::Data | Register::Store | Register::Load => return None,
        })
    }

    fn store(&mut self, place: usize) -> Option<()> {
        let [offset_bits, table_bits, _] = STORE_FIELDS;
        let (offset, slot) = (place % (1 << offset_bits), place >> (offset_bits + table_bits));
        let table = *Table::ALL.get((place >> offset_bits) % (1 << table_bits))?;
        let is_free = slot < self.extent.slots && self.loaded >> slot & 1 == 0;
        let bits = self.data.iter().flat_map(|word| (0..32).map(move |bit| word >> bit & 1 == 1));
        (is_free && offset >> self.book.offset_bits(table) == 0)
            .then(|| self.book.store(slot, table, offset, bits))
    }

    /// Does the write, unless it is refused.
    fn write(&mut self, request: &BusRequest) -> Option<()> {
        let value = Some(request.write_data).filter(|_| request.write_strobes == 0xF)?;
        let strength = (value >> self.strength_bits == 0).then_some(value as i16);
        let slot_bit = ((value as usize) < self.extent.slots).then(|| 1 << value);
        match Register::at(request.write_address)? {
            Register::Signature => return (value == self.signature).then_some(()),
            Register::AttemptLimit => self.settings.attempt_limit = value.try_into().ok()?,
            Register::Bias => self.settings.bias = strength?,
            Register::NoiseAmplitude => self.settings.noise_amplitude = strength?,
            Register::Frames => self.counters[0] = 0,
            Register::Rescued => self.counters[1] = 0,
            Register::Failed => self.counters[2] = 0,
            Register::Loaded => return None,
            Register::Unload => self.loaded &= !slot_bit?,
            Register::Data => {
                self.data.pop_back();
                self.data.push_front(value);
            }
            Register::Store => self.store(value as usize)?,
            Register::Load => self.loaded |= slot_bit?,
        }
        Some(())
    }

    fn clock_bus(&mut self, inputs: &Inputs, outputs: &Outputs) {
        let (request, before) = (&inputs.bus, self.response);
        if before.read_ready {
            let value = self.read(request.read_address);
            (self.response.read_data, self.response.read_error) =
                (value.unwrap_or(0), value.is_none());
        }
        if outputs.beat_valid && outputs.beat.last && inputs.beat_ready {
            let status = outputs.beat.status;
            let events = [true, status.crc_ok && status.attempts > 1, !status.crc_ok];
            for (counter, event) in self.counters.iter_mut().zip(events) {
                *counter = counter.wrapping_add(event.into());
            }
        }
        if before.write_ready {
            self.response.write_error = self.write(request).is_none();
        }
        let wants_write = request.write_address_valid && request.write_data_valid;
        let response = &mut self.response;
        response.write_ready = wants_write && !before.write_ready && !before.write_valid;
        response.write_valid =
            before.write_ready || (before.write_valid && !request.write_response_ready);
        response.read_ready =
            request.read_address_valid && !before.read_ready && !before.read_valid;
        response.read_valid = before.read_ready || (before.read_valid && !request.read_data_ready);
    }

    pub fn clock(&mut self, inputs: &Inputs, outputs: &Outputs) {
        if self.has_bus {
            self.clock_bus(inputs, outputs);
        }
        if inputs.write_settings {
            self.settings = inputs.settings;
        }
        if inputs.rst {
            (self.settings, self.loaded, self.counters) = (self.reset_settings, 0, [0; 3]);
            self.response = BusResponse::default();
        }
    }
}
