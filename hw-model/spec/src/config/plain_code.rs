//! The keys of a code that is not one of 5G.

use serde_json::Value;

use super::code_keys::{CONSTRUCTIONS, CRC_KEYS, FILE_KEYS, MAX_N, RNTI_KEYS};
use super::order_file::Numbering;
use super::positions::{not_frozen, stated_set};
use super::section::{Result, Section, hex_or_whole, whole};
use super::{ConfigError, ReadFile, length, order_file};
use crate::analysis::working_point::{WORKING_SC_BLER, best_positions, sc_point};
use crate::channel::{Channel, EbN0};
use crate::code::construction::{Construction, nr_order, pw_order};
use crate::code::{Code, Crc, ParityChecks};

/// The keys that a 5G code cannot have.
pub(super) const PLAIN_KEYS: [&str; 4] =
    ["systematic", "frozen_set", "transmitted_bits", "rate_matching"];

/// The code's CRC. By default it is the usual one, if the code has more `bits` than that CRC.
fn crc(code: &Section, bits: usize) -> Result<Crc> {
    if !code.get("crc").is_some_and(Value::is_object) {
        let index = code.choice("crc", &Crc::NAMED.map(|(name, _)| name))?;
        let usual = if bits > Crc::DEFAULT.width() { Crc::DEFAULT } else { Crc::NONE };
        return Ok(index.map_or(usual, |index| Crc::NAMED[index].1));
    }
    let section = code.object("crc", CRC_KEYS)?;
    let width: usize = section.required("width", section.stated("width")?, "16")?;
    let written = section.get("polynomial").and_then(hex_or_whole);
    let even = written.filter(|number| number % 2 == 0 && number >> width == 0);
    if let Some(problem) = even.and_then(|even| Crc::explain_even_polynomial(width, even as u32)) {
        return Err(section.error("polynomial", problem));
    }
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
        content: section.stated("content")?,
        bit_order: section.stated("bit_order")?,
    })
}

/// The payload of a code of `n` bits, of which `room` can carry it and its `crc`.
fn payload_bits(section: &Section, n: usize, room: usize, crc: Crc) -> Result<usize> {
    let Some(most) = room.checked_sub(crc.width()).filter(|&most| most > 0) else {
        let problem = format!(
            "{} check bits leave no room in {room} for a payload; use a shorter CRC, or \"none\"",
            crc.width()
        );
        return Err(section.error("crc", problem));
    };
    let place = if room == n { format!("n = {n}") } else { format!("{room} transmitted bits") };
    let why = format!(", so that the payload and its {} CRC bits fit in {place}", crc.width());
    let left = not_frozen(section, n)?.map(|set| set.len().saturating_sub(crc.width()));
    let stated = section.within("payload_bits", 1..=most, &why)?;
    let bits = stated.or(left.map(|left| left.clamp(1, most)));
    section.required("payload_bits", bits, &most.div_ceil(2).to_string())
}

/// The positions by rank, unless the order depends on the channel. A stated set ends with `k`.
fn fixed_order(
    section: &Section,
    construction: &Construction,
    [n, k]: [usize; 2],
    read_file: ReadFile,
) -> Result<Option<Vec<usize>>> {
    Ok(match (stated_set(section, n, k)?, construction) {
        (Some((_, set)), _) => Some(set),
        (None, Construction::Ga) => None,
        (None, Construction::Pw) => Some(pw_order(n)),
        (None, Construction::Nr) if n <= 1024 => Some(nr_order(n)),
        (None, Construction::Nr) => {
            let problem =
                format!("the 5G sequence ends at 1024 bits, and n is {n}; use \"ga\" or \"pw\"");
            return Err(section.error("construction", problem));
        }
        (None, &Construction::File { ref file, one_based, reversed, content, bit_order }) => {
            let numbering = Numbering { one_based, reversed, content, bit_order };
            let order = read_file(file)
                .and_then(|text| order_file::information_set(&text, n, k, numbering));
            let place = section.place("construction.file");
            Some(order.map_err(|problem| ConfigError::in_file(place, file, problem))?)
        }
    })
}

pub(super) fn plain_code(
    section: &Section,
    stated: Option<EbN0>,
    read_file: ReadFile,
) -> Result<Code> {
    if let Some(key) = ["e"].into_iter().chain(RNTI_KEYS).find(|key| section.get(key).is_some()) {
        let remedy = if key == "e" { "write transmitted_bits" } else { "remove it" };
        let problem =
            format!("belongs to 5G codes; {remedy}, or add a channel, as in \"nr\": \"dci\"");
        return Err(section.error(key, problem));
    }
    // This key has no effect on a code without parity-check bits, but its value must be known.
    section.stated::<ParityChecks>("parity_checks")?;
    // The rate decides between the methods, and is checked once the lengths are known.
    let peek = |key| section.get(key).and_then(whole);
    let crc = crc(
        section,
        peek("transmitted_bits").into_iter().chain(peek("n")).min().unwrap_or(usize::MAX),
    )?;
    let (n, matching) =
        length::resolve(section, peek("payload_bits").unwrap_or(MAX_N) + crc.width())?;
    let e = matching.map_or(n, |matching| matching.e);
    let payload_bits = payload_bits(section, n, n.min(e), crc)?;
    let k = payload_bits + crc.width();
    let rate = payload_bits as f64 / e as f64;
    let construction = construction(section)?;
    let order = fixed_order(section, &construction, [n, k], read_file)?;
    if let Some((matching, set)) = matching.zip(order.as_ref().filter(|order| order.len() == k)) {
        let key = stated_set(section, n, k)?.map_or("construction", |stated| stated.0);
        length::check_set(section, key, set, matching)?;
    }
    let positions = |channel| best_positions([n, k], matching, order.clone(), channel);
    let design = stated.unwrap_or_else(|| sc_point(WORKING_SC_BLER, n, rate, matching, positions));
    let mut code = Code::new(n, positions(Channel::new(design, rate)), crc);
    code.matching = matching;
    code.is_systematic = section.value("systematic")?;
    code.construction = construction;
    code.design_ebn0_db = design;
    Ok(code)
}
