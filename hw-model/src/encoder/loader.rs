//! The encoder's AXI4-Lite port. It loads codes as a decoder's port does, and has no other
//! registers.

use std::collections::VecDeque;
use std::rc::Rc;

use super::{Layout, Table, Tables};
use crate::ports::{BusRequest, BusResponse};
use crate::program::unpack;
use crate::registers::{Register, STORE_FIELDS};

#[derive(Clone, Debug)]
pub(super) struct Loader {
    layout: Layout,
    slots: Vec<Rc<Tables>>,
    /// A bit for each slot that holds a code.
    loaded: u32,
    /// The entry to store, its lowest word first.
    data: VecDeque<u32>,
    pub response: BusResponse,
}

impl Loader {
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            slots: (0..layout.extent.slots).map(|_| Rc::default()).collect(),
            loaded: 0,
            data: vec![0; layout.widest(Layout::entry_bits).div_ceil(32)].into(),
            response: BusResponse::default(),
        }
    }

    /// The tables in a `slot`, if it is loaded.
    pub fn tables(&self, slot: usize) -> Option<Rc<Tables>> {
        self.slots.get(slot).filter(|_| self.loaded >> slot & 1 == 1).cloned()
    }

    fn store(&mut self, place: usize) -> Option<()> {
        let [offset_bits, table_bits, _] = STORE_FIELDS;
        let offset = place % (1 << offset_bits);
        let table = *Table::ALL.get((place >> offset_bits) % (1 << table_bits))?;
        let slot = place >> (offset_bits + table_bits);
        let tables = self.slots.get_mut(slot).filter(|_| self.loaded >> slot & 1 == 0)?;
        let bits = self.data.iter().flat_map(|word| (0..32).map(move |bit| word >> bit & 1 == 1));
        let values = unpack(&self.layout.fields(table), bits);
        (offset >> self.layout.offset_bits(table) == 0)
            .then(|| Rc::make_mut(tables).set(table, offset, values))
    }

    /// Carries out the write of `request`. Returns `None` if it is refused.
    fn write(&mut self, request: &BusRequest) -> Option<()> {
        let value = request.write_data;
        let slot_bit = ((value as usize) < self.slots.len()).then(|| 1 << value);
        match Register::at(request.write_address).filter(|_| request.write_strobes == 0xF)? {
            Register::Signature => return (value == self.layout.signature()).then_some(()),
            Register::Store => return self.store(value as usize),
            Register::Unload => self.loaded &= !slot_bit?,
            Register::Load => self.loaded |= slot_bit?,
            Register::Data => {
                self.data.pop_back();
                self.data.push_front(value);
            }
            _ => return None,
        }
        Some(())
    }

    pub fn clock(&mut self, rst: bool, request: &BusRequest) {
        if self.response.read_ready {
            let value = match Register::at(request.read_address) {
                Some(Register::Signature) => Some(self.layout.signature()),
                Some(Register::Loaded) => Some(self.loaded),
                _ => None,
            };
            self.response.read_data = value.unwrap_or(0);
            self.response.read_error = value.is_none();
        }
        if self.response.write_ready {
            self.response.write_error = self.write(request).is_none();
        }
        self.response.shake_hands(request);
        if rst {
            self.loaded = 0;
            self.response = BusResponse::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::test_core;

    #[test]
    fn an_entry_is_stored_only_in_a_slot_that_exists_and_is_not_loaded() {
        let (layout, _) = test_core(&["code_store.slots=2"]);
        let mut loader = Loader::new(layout);
        let mut write = |register: Register, write_data: u32| {
            let write_address = register as u8;
            let request =
                BusRequest { write_address, write_data, write_strobes: 0xF, ..Default::default() };
            loader.write(&request).is_some()
        };
        // In slot 1, row 3 starts at payload bit 5, in a field of 4 bits, and ends at 9.
        let place = 1 << 24 | (Table::Intake as u32) << 20 | 3;
        assert!(write(Register::Data, 9 << 4 | 5) && write(Register::Store, place));
        assert!(!write(Register::Store, place + 1), "a code of 32 bits has four rows");
        assert!(write(Register::Load, 1) && !write(Register::Load, 2));
        assert!(!write(Register::Store, place));
        assert_eq!(loader.tables(0), None);
        assert_eq!(loader.tables(1).unwrap().entries(Table::Intake)[3], [5, 9]);
    }
}
