//! The blocks of the ingress `per_core`, which keep the cycles of the pipelines and the fronts that
//! releases 0.1 and 0.2 resolved. No other block depends on them.

pub(crate) mod dispatcher;
pub(crate) mod front;
pub(crate) mod pipeline;
