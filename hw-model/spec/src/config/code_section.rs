//! The `code` or `codes` of a configuration.

use serde_json::{Value, json};

use super::ReadFile;
use super::code_keys::{DESIGN, KEYS, MAX_CODES, RNTI_KEYS};
use super::key::{Key, Rule};
use super::plain_code::{PLAIN_KEYS, plain_code};
use super::section::{Result, Section, hex_or_whole, quote, whole};
use crate::channel::EbN0;
use crate::code::{Code, NrChannel, nr};
use crate::core_spec::MAX_RNTIS;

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
        let code = match section.stated("nr")? {
            Some(channel) => nr_code(section, channel, stated)?,
            None => plain_code(section, stated, read_file)?,
        };
        with_leading_ones(section, code)
    };
    sections.iter().map(code).collect()
}

/// `code` with or without the leading ones of its CRC, as the key `leading_ones` says.
fn with_leading_ones(section: &Section, code: Code) -> Result<Code> {
    let has_them = section.stated("leading_ones")?;
    if has_them == Some(true) && !code.nr_channel().is_some_and(NrChannel::has_leading_ones) {
        let problem = "only the CRCs of \"dci\", \"sci1\" and \"sci2\" have leading ones; remove \
                       the key, or give a plain code's crc an init";
        return Err(section.error("leading_ones", problem));
    }
    Ok(code.with_leading_ones(has_them.unwrap_or(true)))
}

/// The code with these keys, if they are valid.
pub(super) fn from_json(json: &Value) -> Option<Code> {
    resolve_one(json).ok()
}

/// The keys of a configuration that holds one code and nothing else.
const ALONE: &[Key] = &[Key::new("code", "The code.", Rule::section(KEYS)), DESIGN];

/// The code with these keys, or why they are not valid.
pub(super) fn resolve_one(json: &Value) -> Result<Code> {
    let wrapped = json!({"code": json});
    let top = Section::new("", Some(&wrapped), ALONE)?;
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
    if code.is_systematic() {
        json["systematic"] = json!(true);
    }
    if let Some(method) = code.matching_method() {
        json["transmitted_bits"] = json!(code.transmitted_bits());
        json["rate_matching"] = json!(method);
    }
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
    if code.lacks_leading_ones() {
        json["leading_ones"] = json!(false);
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
    let is_stated = |key: &&str| section.get(key).is_some_and(|value| value != false);
    if let Some(key) = PLAIN_KEYS.into_iter().find(is_stated) {
        let problem = "is for plain codes, and TS 38.212 fixes a 5G code from its payload_bits \
                       and its e; remove the key";
        return Err(section.error(key, problem));
    }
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

    // A resolved configuration records these keys, so they are accepted where they are the
    // standard's.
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
