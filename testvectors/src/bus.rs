//! The traffic of a golden set on the AXI4-Lite port: it loads codes, writes settings, and tries
//! every register.

use polargen_hw_model::design::Design;
use polargen_hw_model::registers::Register;
use polargen_hw_model::retry::Settings;
use rand::RngExt;

use crate::frame::Frame;
use crate::traffic::Traffic::{Awkward, Smooth};
use crate::traffic::{Driver, Traffic};

impl Driver<'_> {
    /// In awkward traffic, lets a few cycles pass.
    fn dawdle(&mut self, traffic: Traffic) {
        while traffic == Awkward && self.rng.random_bool(0.5) {
            self.tick();
        }
    }

    fn write(&mut self, address: u8, data: u32, strobes: u8, traffic: Traffic) {
        let address_first: bool = self.rng.random();
        let bus = &mut self.bench.inputs.bus;
        bus.write_address = address;
        bus.write_data = data;
        bus.write_strobes = strobes;
        bus.write_address_valid = address_first;
        bus.write_data_valid = !address_first;
        bus.write_response_ready = traffic == Smooth;
        self.dawdle(traffic);
        let bus = &mut self.bench.inputs.bus;
        bus.write_address_valid = true;
        bus.write_data_valid = true;
        while !self.bench.outputs().bus.write_valid {
            self.tick();
        }
        let bus = &mut self.bench.inputs.bus;
        bus.write_address_valid = false;
        bus.write_data_valid = false;
        self.dawdle(traffic);
        self.bench.inputs.bus.write_response_ready = true;
        self.tick();
    }

    fn set(&mut self, register: Register, value: u32) {
        self.write(register as u8, value, 0xF, Smooth);
    }

    fn read(&mut self, address: u8) {
        let bus = &mut self.bench.inputs.bus;
        bus.read_address = address;
        bus.read_address_valid = true;
        bus.read_data_ready = false;
        while !self.bench.outputs().bus.read_valid {
            self.tick();
        }
        self.bench.inputs.bus.read_address_valid = false;
        self.dawdle(Awkward);
        self.bench.inputs.bus.read_data_ready = true;
        self.tick();
    }

    pub(crate) fn write_settings_by_bus(&mut self, settings: Settings) {
        self.write(Register::AttemptLimit as u8, settings.attempt_limit.into(), 0xF, Awkward);
        self.write(Register::Bias as u8, settings.bias as u32, 0xF, Awkward);
        self.write(Register::NoiseAmplitude as u8, settings.noise_amplitude as u32, 0xF, Awkward);
        if self.config.front.is_some() {
            self.write(Register::CutRetries as u8, settings.cut_retries.into(), 0xF, Awkward);
        }
        self.settings = settings;
    }

    /// Reads the registers that a reset has just set, in a core that has them.
    pub(crate) fn read_reset_values(&mut self) {
        if self.config.code_store.is_some() {
            (Register::AttemptLimit as u8..=Register::Loaded as u8)
                .step_by(4)
                .for_each(|address| self.read(address));
        }
    }

    /// Reads every register, tries writes that must be refused, and clears a counter.
    pub(crate) fn try_registers(&mut self) {
        let beyond = 4 * Design::new(self.config).registers().len() as u8;
        for address in (0..=beyond).step_by(4).chain([0x80 + Register::Bias as u8]) {
            self.read(address);
        }
        let slots = self.slots.len() as u32;
        let refused = [
            (Register::Signature, 0),
            (Register::AttemptLimit, 0x101),
            (Register::Bias, 1 << (self.config.quantization.channel_bits - 1)),
            (Register::NoiseAmplitude, 1 << 31),
            (Register::Loaded, 0),
            (Register::Unload, slots + 32),
            (Register::Load, slots),
            (Register::Store, slots << 24),
            (Register::Store, 5 << 20),
            (Register::Store, 12 << 20),
            (Register::CutRetries, 2),
            (Register::Store, 1),
        ];
        let in_use = self
            .slots
            .iter()
            .position(|slot| slot.is_loaded)
            .map(|slot| (Register::Store, (slot as u32) << 24));
        for (register, value) in refused.into_iter().chain(in_use) {
            self.write(register as u8, value, 0xF, Awkward);
        }
        self.write(beyond, 0, 0xF, Awkward);
        self.write(Register::Bias as u8, 0, 0x7, Awkward);
        let counter =
            [Register::Rescued, Register::Failed, Register::Frames][self.rng.random_range(0..3)];
        self.set(counter, 0);
        self.read(counter as u8);
    }

    /// Loads or unloads the slot that `frame` names: it must hold the frame's code, or be empty for
    /// a frame with an unknown code.
    pub(crate) fn prepare_slot(&mut self, frame: &Frame) {
        let index = usize::from(frame.number).wrapping_sub(self.config.codes.len());
        let Some(slot) = self.slots.get(index).cloned() else { return };
        let wanted = Some(&frame.choice).filter(|choice| choice.number == frame.number);
        let has_words = wanted.is_some() && slot.code.as_ref() == wanted;
        if slot.is_loaded && !has_words {
            self.drain();
            self.set(Register::Unload, index as u32);
        }
        match wanted {
            Some(_) if has_words && slot.is_loaded => {}
            // A reset unloads a code, but leaves its words.
            Some(_) if has_words => self.set(Register::Load, index as u32),
            Some(choice) => {
                choice.words.iter().for_each(|&(register, value)| self.set(register, value));
                self.slots[index].code = Some(choice.clone());
            }
            None => {}
        }
        self.slots[index].is_loaded = wanted.is_some();
    }
}
