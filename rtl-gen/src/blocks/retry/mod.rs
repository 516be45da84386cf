//! The blocks that decide on a retry, and that make it differ from the attempts before it.

pub(crate) mod agreement;
pub(crate) mod attempt_controller;
pub(crate) mod noise_source;
pub(crate) mod permuter;
pub(crate) mod perturbation;
