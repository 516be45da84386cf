//! The signals that write an entry of a table: from the bus, or from the code builder.

use polargen_spec::core_spec::Extent;

use super::field::Field;
use crate::builder::{bits_for, snake_case};

/// The signals that write the code store, for so many `tables` with offsets and entries of up to
/// these widths.
pub(crate) fn store_signals_of(
    extent: Extent,
    tables: usize,
    offset_bits: usize,
    entry_bits: usize,
) -> [Field; 4] {
    [
        Field::new("store_enable", tables, "a bit for each table, by its number"),
        Field::new("store_slot", bits_for(extent.slots).max(1), "the slot that is written"),
        Field::new("store_offset", offset_bits, "the entry that is written"),
        Field::new("store_data", entry_bits, "the entry's bits"),
    ]
}

/// The slot of the cache that the offered frame has. A new code's descriptor is written there.
pub(crate) fn sized_slot(extent: Extent) -> Field {
    Field::new("sized_slot", bits_for(extent.cached).max(1), "the slot of the frame's size")
}

/// The slot of the cache whose other tables are being built.
pub(crate) fn built_slot(extent: Extent) -> Field {
    Field::new("built_slot", sized_slot(extent).width, "the slot whose code is being built")
}

/// The slots whose frames wait in the frame store.
pub(crate) fn pending_slots(extent: Extent) -> Field {
    Field::new("pending_slots", extent.cached, "a bit for each slot whose code is not built yet")
}

/// What stands before the names of the signals that write a `table` of a built code.
pub(crate) fn built_prefix(table: impl std::fmt::Debug) -> String {
    format!("built_{}_", snake_case(table))
}

/// The signals with which the code builder writes a table with offsets and entries of these
/// widths.
pub(crate) fn built_signals_of(offset_bits: usize, entry_bits: usize) -> [Field; 3] {
    [
        Field::new("write", 1, "an entry of the code that is being built is written"),
        Field::new("offset", offset_bits, "the entry's place in the table"),
        Field::new("data", entry_bits, "the entry's bits"),
    ]
}
