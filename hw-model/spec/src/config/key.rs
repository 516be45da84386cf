//! The declaration of a key: its name, meaning, values and default.
//!
//! A key is declared once, in the file of its section. The reader, the JSON Schema, the tests'
//! random cores, and the handling of resolved configurations all follow that declaration.

use serde_json::Value;

/// The values that a key can have. Other keys may narrow a range.
#[derive(Clone, Copy, Debug)]
pub(super) enum Values {
    Whole {
        least: usize,
        most: usize,
    },
    PowerOfTwo {
        least: usize,
        most: usize,
    },
    Real {
        least: f64,
        most: f64,
    },
    /// `true` or `false`.
    Flag,
    /// One of these names.
    Word(&'static [&'static str]),
    /// An object with these keys.
    Section(&'static [Key]),
    /// The key has a reader of its own, and this function gives the JSON Schemas of its forms.
    Custom(fn() -> Vec<Value>),
}

/// What stands for a key that is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fallback {
    /// Nothing: the key is required, or its absence has a meaning.
    None,
    /// This value, written as `--set` takes it.
    Fixed(&'static str),
    /// A value that follows from other keys. It follows them again after a `--set`.
    Derived,
}

/// An earlier release, whose resolved configurations lack the keys that came after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub enum Release {
    /// Release 0.1.
    First,
    /// Release 0.2.
    Second,
}

impl Release {
    /// Every earlier release, the latest first.
    pub const ALL: [Self; 2] = [Self::Second, Self::First];
}

/// What a configuration means if it is older than a key.
#[derive(Clone, Copy, Debug)]
pub(super) struct FormerValue {
    /// The last release without the key.
    pub until: Release,
    /// The value that gives that release's cores, written as `--set` takes it.
    pub value: &'static str,
}

/// The values, the default and the history of a key: all but its name and its meaning.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    pub values: Values,
    pub fallback: Fallback,
    /// Whether cores that differ only in this key give the same bits in the same cycles.
    pub is_cosmetic: bool,
    /// What a resolved configuration means if it is older than the key.
    pub former_value: Option<FormerValue>,
}

impl Rule {
    const fn new(values: Values) -> Self {
        Self { values, fallback: Fallback::None, is_cosmetic: false, former_value: None }
    }

    pub const fn whole(least: usize, most: usize) -> Self {
        Self::new(Values::Whole { least, most })
    }

    pub const fn power_of_two(least: usize, most: usize) -> Self {
        Self::new(Values::PowerOfTwo { least, most })
    }

    pub const fn real(least: f64, most: f64) -> Self {
        Self::new(Values::Real { least, most })
    }

    pub const fn flag() -> Self {
        Self::new(Values::Flag)
    }

    /// The rule for a key that is one of these `names`. They are those that serde gives the
    /// variants of the key's enum.
    pub const fn word(names: &'static [&'static str]) -> Self {
        Self::new(Values::Word(names))
    }

    pub const fn section(keys: &'static [Key]) -> Self {
        Self::new(Values::Section(keys))
    }

    pub const fn custom(forms: fn() -> Vec<Value>) -> Self {
        Self::new(Values::Custom(forms))
    }

    /// This rule with a fixed default, [`Fallback::Fixed`].
    pub const fn default(self, value: &'static str) -> Self {
        Self { fallback: Fallback::Fixed(value), ..self }
    }

    /// This rule with a default that follows from other keys, [`Fallback::Derived`].
    pub const fn derived(self) -> Self {
        Self { fallback: Fallback::Derived, ..self }
    }

    /// This rule for a derived key that the releases up to and including `until` lacked. `value`
    /// gives the cores of those releases.
    pub const fn formerly(self, until: Release, value: &'static str) -> Self {
        Self { former_value: Some(FormerValue { until, value }), ..self.derived() }
    }

    /// This rule for a key that changes no bit and no cycle, so that a vector set serves all its
    /// values.
    pub const fn cosmetic(self) -> Self {
        Self { is_cosmetic: true, ..self }
    }
}

/// One key of a section.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    pub name: &'static str,
    /// What editors show for the key.
    pub meaning: &'static str,
    pub rule: Rule,
}

impl Key {
    pub const fn new(name: &'static str, meaning: &'static str, rule: Rule) -> Self {
        Self { name, meaning, rule }
    }

    /// The key's default, if that is the same for every configuration.
    pub fn fixed_default(&self) -> Option<Value> {
        match self.rule.fallback {
            Fallback::Fixed(text) => Some(super::json::parse_value(text)),
            Fallback::None | Fallback::Derived => None,
        }
    }

    /// The keys under this key, if it is a section.
    pub fn children(&self) -> &'static [Key] {
        if let Values::Section(keys) = self.rule.values { keys } else { &[] }
    }
}

/// Declares a struct whose fields are the keys of a section, and lists them in its `KEYS`.
///
/// A field is written as usual, with `=` and its [`Rule`] after the type. Its comment is also the
/// key's meaning in the schema.
macro_rules! section {
    (
        $(#[$attribute:meta])*
        pub struct $section:ident {$(
            $(#[doc = $meaning:literal])+
            $(#[doc($hidden:ident)])?
            $(#[serde $serde:tt])?
            pub $name:ident: $type:ty = $rule:expr,
        )+}
    ) => {
        $(#[$attribute])*
        #[non_exhaustive]
        pub struct $section {$(
            $(#[doc = $meaning])+
            $(#[doc($hidden)])?
            $(#[serde $serde])?
            pub $name: $type,
        )+}

        impl $section {
            pub(super) const KEYS: &[$crate::config::key::Key] = &[$(
                $crate::config::key::Key::new(stringify!($name), concat!($($meaning),+), $rule),
            )+];
        }
    };
}
pub(super) use section;
