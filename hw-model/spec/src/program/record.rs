//! States the fields of a table's entry once: their names, their order and their widths.
//!
//! The models and the generators reach a field only by its name. So a new field is one line in its
//! declaration, and the compiler then finds every place that must give it a value.

use crate::code::Stage;

/// Some bits of a table's entry.
#[derive(Clone, Copy, Debug)]
pub struct EntryField {
    /// The field's name in the Verilog.
    pub name: &'static str,
    /// The field's width. A field that a core has no use for has no bits.
    pub width: usize,
}

/// The bits of an entry whose `fields` have these `values`, bit 0 first.
pub fn pack(fields: &[EntryField], values: &[usize]) -> Vec<bool> {
    let bits = |(&value, field): (&usize, &EntryField)| {
        (0..field.width).map(move |bit| value >> bit & 1 == 1)
    };
    values.iter().zip(fields).flat_map(bits).collect()
}

/// The values of the `fields` of an entry that is the first of `bits`.
pub fn unpack(fields: &[EntryField], bits: impl IntoIterator<Item = bool>) -> Vec<usize> {
    let mut bits = bits.into_iter();
    let value = |field: &EntryField| {
        (0..field.width).zip(&mut bits).map(|(bit, set)| usize::from(set) << bit).sum()
    };
    fields.iter().map(value).collect()
}

/// The number that stands for a value of type `T` in a table.
pub trait Coding<T> {
    /// The number of `value`.
    fn encode(value: T) -> usize;
    /// The value of any `number` that the field can hold.
    fn decode(number: usize) -> T;
}

/// The coding that a field has unless it names another.
pub struct Plain;

macro_rules! plain_coding {
    ($($type:ty: $encode:expr, $decode:expr;)+) => {$(
        impl Coding<$type> for Plain {
            fn encode(value: $type) -> usize {
                $encode(value)
            }

            fn decode(number: usize) -> $type {
                $decode(number)
            }
        }
    )+};
}

plain_coding! {
    usize: usize::from, usize::from;
    u32: |value| value as usize, |number| number as u32;
    bool: usize::from, |number| number != 0;
    Stage: |stage: Stage| stage.0, Stage;
}

/// Declares a struct with a value of any one type for each field of a record: a number in a model,
/// or a signal in a generator. Each field's width follows from the `for` parameter.
#[doc(hidden)]
#[macro_export]
macro_rules! fields {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $fields:ident for ($sizes:ident: $sizes_type:ty) {
            $($(#[doc = $meaning:literal])* $name:ident = $width:expr,)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        $visibility struct $fields<T> {
            $($(#[doc = $meaning])* pub $name: T,)+
        }

        impl<T> $fields<T> {
            /// Takes a value for each field from `values`, in the order of the entry's bits.
            pub fn from_values(values: impl IntoIterator<Item = T>) -> Self {
                let mut values = values.into_iter();
                Self { $($name: values.next().expect("a value for each field"),)+ }
            }

            /// The values, in the order of the entry's bits.
            pub fn into_values(self) -> Vec<T> {
                vec![$(self.$name),+]
            }
        }

        impl $fields<&'static str> {
            /// The comment of each field.
            pub const MEANINGS: Self = Self { $($name: concat!($($meaning),*).trim_ascii(),)+ };
        }

        impl $fields<$crate::program::EntryField> {
            /// The name and the width of each field, from bit 0 upward.
            pub fn layout($sizes: $sizes_type) -> Vec<$crate::program::EntryField> {
                vec![$($crate::program::EntryField { name: stringify!($name), width: $width }),+]
            }
        }
    };
}

macro_rules! coding {
    () => {
        $crate::program::record::Plain
    };
    ($coding:ty) => {
        $coding
    };
}

/// Declares a record whose fields have types of their own, and beside it the struct of [`fields`].
/// A field is written as usual, with any [`Coding`] after `as`, and with its width after `=`.
macro_rules! record {
    (
        $(#[$attribute:meta])*
        pub struct $record:ident, $fields:ident for ($sizes:ident: $sizes_type:ty) {
            $(
                $(#[doc = $meaning:literal])+
                pub $name:ident: $type:ty $(as $coding:ty)? = $width:expr,
            )+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $record {
            $($(#[doc = $meaning])+ pub $name: $type,)+
        }

        $crate::fields! {
            #[doc = concat!("A value for each field of [`", stringify!($record), "`].")]
            pub struct $fields for ($sizes: $sizes_type) {
                $($(#[doc = $meaning])+ $name = $width,)+
            }
        }

        impl $record {
            /// The numbers that the table holds for the fields.
            pub fn values(&self) -> Vec<usize> {
                use $crate::program::record::{Coding, coding};
                vec![$(<coding!($($coding)?)>::encode(self.$name)),+]
            }

            /// The record for which the table holds these `values`.
            pub fn from_values(values: &[usize]) -> Self {
                use $crate::program::record::{Coding, coding};
                let numbers = $fields::from_values(values.iter().copied());
                Self { $($name: <coding!($($coding)?)>::decode(numbers.$name),)+ }
            }
        }
    };
}

pub(super) use {coding, record};
