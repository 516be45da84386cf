//! The signals that several blocks declare alike, and the small circuits that several blocks hold.

pub(crate) mod circle;
pub(crate) mod code_table;
pub(crate) mod control;
pub(crate) mod field;
pub(crate) mod frame_fields;
pub(crate) mod pages;
pub(crate) mod ports;
pub(crate) mod queue;
pub(crate) mod step;
pub(crate) mod style;
pub(crate) mod table_writes;
pub(crate) mod widths;
