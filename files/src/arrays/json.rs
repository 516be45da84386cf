//! JSON: lists of numbers, nested to any even depth, alone or as the values of an object.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Cursor;
use std::path::Path;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};

use super::{Array, Choice, Number, Variable};
use crate::FileError;

/// A visitor that appends the numbers of a JSON value to a buffer of bytes, and gives the value's
/// shape if it is an array.
struct Flatten<'a>(&'a mut Vec<u8>);

impl<'de> DeserializeSeed<'de> for Flatten<'_> {
    type Value = Option<Vec<u64>>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Flatten<'_> {
    type Value = Option<Vec<u64>>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Self::Value, E> {
        self.0.extend(value.to_le_bytes());
        Ok(Some(Vec::new()))
    }

    fn visit_i64<E: serde::de::Error>(self, value: i64) -> Result<Self::Value, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: serde::de::Error>(self, value: u64) -> Result<Self::Value, E> {
        self.visit_f64(value as f64)
    }

    fn visit_bool<E: serde::de::Error>(self, value: bool) -> Result<Self::Value, E> {
        self.visit_f64(value.into())
    }

    /// Reads `null` as NaN, since JavaScript and MATLAB write NaN as `null`.
    fn visit_unit<E: serde::de::Error>(self) -> Result<Self::Value, E> {
        self.visit_f64(f64::NAN)
    }

    fn visit_str<E>(self, _: &str) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_map(entries).map(|_| None)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let mut common = Some(Vec::new());
        let mut count = 0;
        while let Some(shape) = items.next_element_seed(Flatten(self.0))? {
            common = shape.filter(|shape| count == 0 || Some(shape) == common.as_ref());
            count += 1;
        }
        Ok(common.map(|inner| [vec![count], inner].concat()))
    }
}

/// The numbers of a JSON value as bytes, with the value's shape if it is an array.
struct Flat {
    shape: Option<Vec<u64>>,
    bytes: Vec<u8>,
}

impl<'de> Deserialize<'de> for Flat {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut bytes = Vec::new();
        Ok(Self { shape: Flatten(&mut bytes).deserialize(deserializer)?, bytes })
    }
}

/// The arrays of a JSON text.
pub(crate) struct JsonArrays(Vec<Variable<Vec<u8>>>);

impl JsonArrays {
    pub fn parse(text: &[u8]) -> serde_json::Result<Self> {
        let values: BTreeMap<String, Flat> = match text.trim_ascii_start().starts_with(b"{") {
            true => serde_json::from_slice(text)?,
            false => [(String::new(), serde_json::from_slice(text)?)].into(),
        };
        let variable =
            |(name, Flat { shape, bytes })| Some(Variable { name, shape: shape?, place: bytes });
        Ok(Self(values.into_iter().filter_map(variable).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn choose(self, path: &Path, choice: Choice) -> Result<Array, FileError> {
        let lack = "holds no list of numbers, or of such lists of one length; write a frame as a \
                    list of numbers";
        let Variable { shape, place: bytes, .. } = choice.among(path, self.0, lack)?;
        let data = Box::new(Cursor::new(bytes));
        Ok(Array {
            shape,
            is_column_major: false,
            is_from_matlab: false,
            number: Number::F64,
            data,
        })
    }
}
