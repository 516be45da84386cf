//! The cycle counts of a design. They follow from its programs, and not from any LLR.

mod counts;
mod filling;
mod frame_latency;
mod steps;
pub mod stream;

pub use counts::{Timing, retry_cycles};

pub(crate) use filling::Filling;
pub use frame_latency::FrameLatency;
pub(crate) use steps::Steps;
