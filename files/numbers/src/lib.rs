//! The numbers in a line of text, however a user's tools have written them.
//!
//! This crate is a part of `polargen-files`, and has no stable interface of its own. It stands
//! apart because `Config::resolve` takes the text of a construction file, so the
//! model needs it too.

#![doc(hidden)]

mod fields;
mod positions;
mod words;

pub use fields::{
    Commas, count_up, is_garbled, number, required_number, shown, split, split_first,
};
pub use positions::{ListedNumber, entries};
pub use words::{Word, WordList, word_list};
