//! The blocks that recover the winning path's bits, and send its payload.

pub(crate) mod output_stream;
pub(crate) mod stream_transform;
pub(crate) mod traceback;
