//! The blocks that take a frame in, up to the channel buffer.

pub(crate) mod channel_buffer;
pub(crate) mod entrance;
pub(crate) mod frame_writer;
pub(crate) mod handover;
pub(crate) mod input_stream;
pub(crate) mod load;
pub(crate) mod rate_recovery;
pub(crate) mod recovery_reader;
pub(crate) mod triangle_walker;
