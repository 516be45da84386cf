//! The crate's tests, as one program so that they all run side by side.

mod doubting_fronts;
mod every_code;
mod golden_sets;
mod timing;
