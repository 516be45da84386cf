//! A signal that several blocks declare alike.

use crate::builder::{Expr, Module};

/// A signal that several blocks declare alike.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub name: &'static str,
    pub width: usize,
    pub meaning: &'static str,
}

impl Field {
    pub fn new(name: &'static str, width: usize, meaning: &'static str) -> Self {
        Self { name, width, meaning }
    }

    /// Declares the signal as an input, with `start` before its name.
    pub fn input(self, m: &mut Module, start: &str) -> Expr {
        m.input(&format!("{start}{}", self.name), self.width, self.meaning)
    }
}
