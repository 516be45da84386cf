//! The blocks that recover the winning path's bits, and bring each result to the output port.

pub(crate) mod collector;
pub(crate) mod output_stream;
pub(crate) mod result_buffer;
pub(crate) mod stream_transform;
pub(crate) mod traceback;
