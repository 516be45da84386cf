//! Streams of one code through the decoders with the ingress `per_core`.

mod core_turn;
pub(super) mod front;
pub(super) mod turns;
