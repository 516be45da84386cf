//! The blocks that hold the settings, walk the program and share a pipeline among frames.

pub(crate) mod control_registers;

pub(crate) mod idle_detector;
pub(crate) mod sequencer;
pub(crate) mod turns;
