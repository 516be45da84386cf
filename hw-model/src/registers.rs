//! The registers of the AXI4-Lite port, and the words that load a code through them.

#[doc(inline)]
pub use polargen_spec::design::load_words;
pub use polargen_spec::registers::*;
