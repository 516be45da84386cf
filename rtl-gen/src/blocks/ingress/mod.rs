//! The blocks that take a frame in, up to the channel buffer.

pub(crate) mod bank_ports;
pub(crate) mod channel_buffer;
pub(crate) mod frame_writer;
pub(crate) mod input_stream;
pub(crate) mod rate_recovery;
pub(crate) mod recovery_reader;
pub(crate) mod triangle_walker;
