//! What a decoder is, apart from the models that run it and the generators that build it.
//!
//! The modules stand in layers, and each imports only from those before it:
//!
//! 1. numbers and rules that know no code: `arithmetic` to `lfsr`;
//! 2. `code` and `detection`: polar codes, their checks and their rate matching;
//! 3. `analysis`: how reliable a code's bits are, without a simulation;
//! 4. `core_spec`: the sizes and the rules of one decoding core;
//! 5. `program` and `registers`: the tables that a core runs for a code;
//! 6. `config`: the user's JSON, checked and completed;
//! 7. `design`: a configuration, compiled into its ingress, cores, ports and tables;
//! 8. `timing`: the cycle counts of a design.
//!
//! Programs use these items through `polargen-hw-model`, which shows those that stay compatible.

pub mod arithmetic;
pub mod channel;
#[doc(hidden)]
pub mod learned;
pub mod retry;

#[doc(hidden)]
pub mod permutation;

#[doc(hidden)]
pub mod lfsr;

pub mod code;
pub mod detection;

#[doc(hidden)]
pub mod analysis;

#[doc(hidden)]
pub mod core_spec;

#[doc(hidden)]
pub mod program;
pub mod registers;

pub mod config;

#[doc(hidden)]
pub mod design;

#[doc(hidden)]
pub mod timing;
