//! The `code` or `codes` of a configuration.

use serde_json::{Value, json};

use super::code_keys::{CONSTRUCTIONS, CRC_KEYS, FILE_KEYS, KEYS, MAX_CODES};
use super::section::{Result, Section, quote, whole};
use super::{ConfigError, MAX_RNTIS, ReadFile, top_section};
use crate::channel::{Channel, EbN0};
use crate::code::construction::{
    Construction, WORKING_SC_BLER, ga_order, nr_order, pw_order, sc_point,
};
use crate::code::order_file::{self, Numbering};
use crate::code::{Code, Crc, NrChannel, ParityChecks, nr};

const RNTI_KEYS: [&str; 2] = ["rnti", "other_rntis"];

/// The keys of each code under `top`.
pub(super) fn sections<'a>(top: &Section<'a>) -> Result<Vec<Section<'a>>> {
    let valid =
        format!("a list of 1 to {MAX_CODES} codes, as in [{{\"n\": 256, \"payload_bits\": 112}}]");
    let list = top.read("codes", &valid, |value| {
        value.as_array().filter(|codes| (1..=MAX_CODES).contains(&codes.len()))
    })?;
    Ok(match (list, top.get("code")) {
        (Some(_), Some(_)) => {
            let problem = "stands beside \"codes\"; keep one of them, and change a listed code \
                           as in codes.0.payload_bits";
            return Err(top.error("code", problem));
        }
        (Some(list), None) => {
            let section = |(index, code)| Section::new(&format!("codes.{index}"), Some(code), KEYS);
            list.iter().enumerate().map(section).collect::<Result<_>>()?
        }
        (None, code) => {
            top.required("code", code, r#"{"n": 1024, "payload_bits": 496}"#)?;
            vec![top.object("code", KEYS)?]
        }
    })
}

/// The codes under `top`. A design Eb/N0 that is stated nowhere is derived.
pub(super) fn resolve(top: &Section, read_file: ReadFile) -> Result<Vec<Code>> {
    let sections = sections(top)?;
    let common: Option<EbN0> = top.stated("design_ebn0_db")?;
    let code = |section: &Section| {
        let stated = section.stated("design_ebn0_db")?.or(common);
        match section.stated("nr")? {
            Some(channel) => nr_code(section, channel, stated),
            None => plain_code(section, stated, read_file),
        }
    };
    sections.iter().map(code).collect()
}

/// The code with these keys, if they are valid.
pub(super) fn from_json(json: &Value) -> Option<Code> {
    resolve_one(json).ok()
}

/// The same with the error.
pub(super) fn resolve_one(json: &Value) -> Result<Code> {
    let wrapped = json!({"code": json});
    let top = Section::new("", Some(&wrapped), top_section::KEYS)?;
    let read_file = |_: &str| Err("no file can be read here; give information_set".to_owned());
    Ok(resolve(&top, &read_file)?.remove(0))
}

/// Every key of `code` but its design Eb/N0 and its permutations.
pub(super) fn to_json(code: &Code) -> Value {
    let mut json = json!({
        "n": code.n(),
        "payload_bits": code.payload_bits(),
        "crc": code.crc(),
        "construction": code.construction,
    });
    if let Some(channel) = code.nr_channel() {
        json["nr"] = json!(channel);
        json["e"] = json!(code.transmitted_bits());
    }
    if let Some((rnti, others)) = code.rntis().split_first() {
        json["rnti"] = json!(rnti);
        if !others.is_empty() {
            json["other_rntis"] = json!(others);
        }
    }
    if let Some(parity_checks) = code.parity_checks() {
        json["parity_checks"] = json!(parity_checks);
    }
    json["information_set"] = json!(code.information_set());
    json
}

fn transmitted_bits(section: &Section, channel: NrChannel) -> Result<usize> {
    let valid = match channel {
        NrChannel::Bch => "864, since TS 38.212 (7.1.5) sends the BCH in 864 bits",
        NrChannel::Psbch => "1782, or with the extended cyclic prefix 1386 (TS 38.212, 8.1)",
        _ => "a whole number of transmitted bits",
    };
    let fixed = channel.fixed_lengths();
    let is_allowed = |e: &usize| fixed.is_empty() || fixed.contains(e);
    let stated = section.read("e", valid, |value| whole(value).filter(is_allowed))?;
    section.required("e", stated.or(fixed.first().copied()), "216")
}

/// The `rnti`, and then the `other_rntis`.
fn rntis(section: &Section, channel: NrChannel) -> Result<Vec<u16>> {
    let rnti = |value: &Value| u16::try_from(hex_or_whole(value)?).ok();
    let first = section.read("rnti", "a number from 0 to 65535, or one like \"0xFFFE\"", rnti)?;
    let valid = format!("a list of up to {} numbers from 1 to 65535", MAX_RNTIS - 1);
    let others = section.read("other_rntis", &valid, |value| {
        let items = value.as_array().filter(|items| items.len() < MAX_RNTIS)?;
        items.iter().map(|item| rnti(item).filter(|&it| it != 0)).collect::<Option<Vec<u16>>>()
    })?;
    let stated = RNTI_KEYS.into_iter().find(|key| section.get(key).is_some());
    if let Some(key) = stated.filter(|_| channel != NrChannel::Dci) {
        return Err(section.error(key, "only \"dci\" has an RNTI; remove the key"));
    }
    Ok([vec![first.unwrap_or(0)], others.unwrap_or_default()].concat())
}

fn nr_code(section: &Section, channel: NrChannel, stated: Option<EbN0>) -> Result<Code> {
    let sizes = channel.payload_bits();
    let only_size = (sizes.start() == sizes.end()).then_some(*sizes.start());
    let rule = format!(", {}", channel.payload_rule());
    let payload_bits = section.within("payload_bits", sizes, &rule)?.or(only_size);
    let payload_bits = section.required("payload_bits", payload_bits, "40")?;
    let e = transmitted_bits(section, channel)?;
    let mut code = nr::construct(channel, payload_bits, e)
        .map_err(|rule| section.error("e", format!("{e} is not allowed: {rule}")))?;
    code = code.with_rntis(&rntis(section, channel)?);
    if let Some(parity_checks) = section.stated("parity_checks")? {
        code = code.with_parity_checks(parity_checks);
    }

    // A resolved configuration records these, so they are accepted where they are the standard's.
    let derived = to_json(&code);
    let text = |value: &Value| value.to_string().to_lowercase();
    for key in ["n", "crc", "construction", "information_set"] {
        if section.get(key).is_some_and(|stated| text(stated) != text(&derived[key])) {
            let problem = format!(
                "TS 38.212 makes it {} for this code; remove the key",
                quote(&derived[key])
            );
            return Err(section.error(key, problem));
        }
    }
    code.design_ebn0_db = stated.unwrap_or_else(|| code.working_point());
    Ok(code)
}

fn plain_code(section: &Section, stated: Option<EbN0>, read_file: ReadFile) -> Result<Code> {
    if let Some(key) = ["e"].into_iter().chain(RNTI_KEYS).find(|key| section.get(key).is_some()) {
        return Err(section.error(
            key,
            "belongs to 5G codes; remove it, or add a channel, as in \"nr\": \"dci\"",
        ));
    }
    // It says nothing of a code without parity-check bits, but its value must be known.
    section.stated::<ParityChecks>("parity_checks")?;
    let n: usize = section.required("n", section.stated("n")?, "1024")?;
    let crc = crc(section)?;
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
    let payload_bits = section.within("payload_bits", 1..=n - crc.width(), &why)?;
    let payload_bits = section.required(
        "payload_bits",
        payload_bits,
        &((n - crc.width()).div_ceil(2)).to_string(),
    )?;
    let k = payload_bits + crc.width();
    let rate = payload_bits as f64 / n as f64;

    let construction = construction(section)?;
    let fixed_order = match (information_set(section, n, k)?, &construction) {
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
                order_file::information_set(&text, n, k, Numbering { one_based, reversed })
            });
            Some(set.map_err(|problem| {
                ConfigError::in_file(section.place("construction.file"), file, problem)
            })?)
        }
    };
    let positions = |channel| {
        let mut order = fixed_order.clone().unwrap_or_else(|| ga_order(n, channel));
        order.truncate(k);
        order
    };
    let design = stated.unwrap_or_else(|| sc_point(WORKING_SC_BLER, n, rate, None, positions));
    let mut code = Code::new(n, positions(Channel::new(design, rate)), crc);
    code.construction = construction;
    code.design_ebn0_db = design;
    Ok(code)
}

/// A whole number, or a string of hexadecimal digits after `0x`.
fn hex_or_whole(value: &Value) -> Option<u64> {
    let hex = value.as_str().and_then(|text| text.strip_prefix("0x").or(text.strip_prefix("0X")));
    hex.and_then(|digits| u64::from_str_radix(digits, 16).ok())
        .or(whole(value).map(|number| number as u64))
}

fn crc(code: &Section) -> Result<Crc> {
    if !code.get("crc").is_some_and(Value::is_object) {
        let index = code.choice("crc", &Crc::NAMED.map(|(name, _)| name))?;
        return Ok(index.map_or(Crc::DEFAULT, |index| Crc::NAMED[index].1));
    }
    let section = code.object("crc", CRC_KEYS)?;
    let width: usize = section.required("width", section.stated("width")?, "16")?;
    let valid = format!(
        "an odd number such as \"0x1\", with x^0 in bit 0; the term x^{width} may be left out"
    );
    let polynomial = section.read("polynomial", &valid, |value| {
        let number = hex_or_whole(value)?;
        (number % 2 == 1 && number >> width <= 1).then_some((number & !(1 << width)) as u32)
    })?;
    let crc = Crc::new(width, section.required("polynomial", polynomial, "\"0x1021\"")?);
    let ones = u32::MAX >> (32 - width);
    let valid = format!("a number from 0 to \"{ones:#x}\", which has the CRC's {width} bits");
    let word = |value: &Value| u32::try_from(hex_or_whole(value)?).ok().filter(|&it| it <= ones);
    let [init, xor_out] = ["init", "xor_out"].map(|key| section.read(key, &valid, word));
    Ok(crc.with_ends(init?.unwrap_or(0), xor_out?.unwrap_or(0)))
}

fn construction(code: &Section) -> Result<Construction> {
    if !code.get("construction").is_some_and(Value::is_object) {
        let index = code.choice("construction", &CONSTRUCTIONS)?.unwrap_or(0);
        return Ok([Construction::Ga, Construction::Nr, Construction::Pw][index].clone());
    }
    let section = code.object("construction", FILE_KEYS)?;
    let file = section.required(
        "file",
        section.read("file", "a path in quotes", Value::as_str)?,
        "\"order.txt\"",
    )?;
    Ok(Construction::File {
        file: file.to_owned(),
        one_based: section.value("one_based")?,
        reversed: section.value("reversed")?,
    })
}

fn information_set(code: &Section, n: usize, k: usize) -> Result<Option<Vec<usize>>> {
    let valid = format!(
        "{k} different positions from 0 to {}, one for each payload and CRC bit, or remove the \
         key to construct the code anew",
        n - 1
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
