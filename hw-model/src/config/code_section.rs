//! The `code` section of a configuration.

use serde_json::Value;

use super::section::{Result, Section, whole};
use crate::channel::{Channel, EbN0};
use crate::code::construction::{Construction, ga_order, nr_order, pw_order, working_point};
use crate::code::order_file::{self, Layout};
use crate::code::{Code, Crc};

const MAX_N: usize = 32768;

/// The code, how it was constructed, and the design Eb/N0, which is derived unless `stated`.
pub(super) fn resolve(
    top: &Section,
    stated: Option<EbN0>,
    read_file: &dyn Fn(&str) -> std::result::Result<String, String>,
) -> Result<(Code, Construction, EbN0)> {
    top.required("code", top.get("code"), r#"{"n": 1024, "payload_bits": 496}"#)?;
    let section =
        top.section("code", &["n", "payload_bits", "crc", "construction", "information_set"])?;
    let n = section.required("n", section.power_of_two("n", 32..=MAX_N, "")?, "1024")?;
    let crc = crc(&section)?;
    if crc.width() >= n {
        return Err(section.error(
            "crc",
            format!(
                "{} check bits leave no room in {n} for a payload; use crc6 or crc11",
                crc.width()
            ),
        ));
    }
    let why = format!(", so that the payload and its {} CRC bits fit in n = {n}", crc.width());
    let payload_bits = section.integer("payload_bits", 1..=n - crc.width(), &why)?;
    let payload_bits = section.required(
        "payload_bits",
        payload_bits,
        &((n - crc.width()).div_ceil(2)).to_string(),
    )?;
    let (k, rate) = (payload_bits + crc.width(), payload_bits as f64 / n as f64);

    let construction = construction(&section)?;
    let fixed_order = match (information_set(&section, n, k)?, &construction) {
        (Some(set), _) => Some(set),
        (None, Construction::Ga) => None,
        (None, Construction::Pw) => Some(pw_order(n)),
        (None, Construction::Nr) if n <= 1024 => Some(nr_order(n)),
        (None, Construction::Nr) => {
            return Err(section.error(
                "construction",
                format!("the 5G sequence ends at 1024 bits, and n is {n}; use \"ga\" or \"pw\""),
            ));
        }
        (None, &Construction::File { ref file, one_based, reversed }) => {
            let set = read_file(file).and_then(|text| {
                order_file::information_set(&text, n, k, Layout { one_based, reversed })
            });
            Some(set.map_err(|problem| {
                section.error("construction.file", format!("{file:?}: {problem}"))
            })?)
        }
    };
    let positions = |channel| {
        let mut order = fixed_order.clone().unwrap_or_else(|| ga_order(n, channel));
        order.truncate(k);
        order
    };
    let design = stated.unwrap_or_else(|| working_point(n, rate, positions));
    Ok((Code::new(n, positions(Channel::new(design, rate)), crc), construction, design))
}

fn crc(code: &Section) -> Result<Crc> {
    if !code.get("crc").is_some_and(Value::is_object) {
        return Ok(code.choice("crc", &Crc::NAMED)?.unwrap_or(Crc::DEFAULT));
    }
    let section = code.section("crc", &["width", "polynomial"])?;
    let width = section.required("width", section.integer("width", 1..=32, "")?, "16")?;
    let valid = format!(
        "an odd number such as \"0x1\", with x^0 in bit 0; the term x^{width} may be left out"
    );
    let polynomial = section.read("polynomial", &valid, |value| {
        let hex =
            value.as_str().and_then(|text| text.strip_prefix("0x").or(text.strip_prefix("0X")));
        let number = hex
            .and_then(|digits| u64::from_str_radix(digits, 16).ok())
            .or(whole(value).map(|number| number as u64))?;
        (number % 2 == 1 && number >> width <= 1).then_some((number & !(1 << width)) as u32)
    })?;
    Ok(Crc::new(width, section.required("polynomial", polynomial, "\"0x1021\"")?))
}

fn construction(code: &Section) -> Result<Construction> {
    if !code.get("construction").is_some_and(Value::is_object) {
        let named = [("ga", Construction::Ga), ("nr", Construction::Nr), ("pw", Construction::Pw)];
        return Ok(code.choice("construction", &named)?.unwrap_or(Construction::Ga));
    }
    let section = code.section("construction", &["file", "one_based", "reversed"])?;
    let file = section.required(
        "file",
        section.read("file", "a path in quotes", Value::as_str)?,
        "\"order.txt\"",
    )?;
    Ok(Construction::File {
        file: file.to_owned(),
        one_based: section.flag("one_based")?,
        reversed: section.flag("reversed")?,
    })
}

fn information_set(code: &Section, n: usize, k: usize) -> Result<Option<Vec<usize>>> {
    let valid = format!(
        "{k} different positions below {n}, one for each payload and CRC bit, or remove the key to construct the code anew"
    );
    code.read("information_set", &valid, |value| {
        let items = value.as_array().filter(|items| items.len() == k)?;
        let mut set: Vec<usize> = items
            .iter()
            .map(|item| whole(item).filter(|&position| position < n))
            .collect::<Option<_>>()?;
        set.sort_unstable();
        set.dedup();
        (set.len() == k).then_some(set)
    })
}
