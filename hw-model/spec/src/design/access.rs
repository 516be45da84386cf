//! How frames can name a code to a core.

use super::loading::load_words;
use crate::code::{Code, CodeSize, ParityChecks};
use crate::config::{Config, ConfigError};

/// The way in which a core gets a code.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// The core has the code, under this number.
    BuiltIn(usize),
    /// The core builds the code for a frame that names this size.
    BySize(CodeSize),
    /// A host must load the code into a slot.
    Loaded,
}

impl Config {
    /// The first way in which the core can get `code`, or why there is none.
    #[doc(hidden)]
    pub fn access(&self, code: &Code) -> Result<Access, ConfigError> {
        let is_alike = |own: &Code| {
            let mut own = own.with_rntis(code.rntis());
            own.design_ebn0_db = code.design_ebn0_db;
            own.encodes_as(code)
        };
        // Two built-in codes may differ only in the graphs of their retries.
        let same = self.codes.iter().position(|own| own == code);
        if let Some(number) = same.or_else(|| self.codes.iter().position(is_alike)) {
            return Ok(Access::BuiltIn(number));
        }
        let is_standard =
            code.parity_checks() != Some(ParityChecks::Final) && !code.lacks_leading_ones();
        let size = CodeSize::of(code).filter(|_| is_standard && self.nr_any.is_some());
        match size.map(|size| self.nr_code(size).map(|_| Access::BySize(size))) {
            Some(access) if access.is_ok() || self.extent().slots == 0 => access,
            _ => load_words(self, code, 0).map(|_| Access::Loaded),
        }
    }
}
