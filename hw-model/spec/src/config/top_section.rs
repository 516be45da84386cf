//! The top level of a configuration, and the order in which its sections are resolved.

use serde_json::{Value, json};

use super::derived::{is_resolved, with_former_values};
use super::key::{Key, Rule};
use super::quantization_section::Demands;
use super::section::{Result, Section, quote};
use super::{
    Blind, CodeStore, Config, ConfigError, ConfigErrorKind, FORMAT, Front, Hardware, NrAny,
    ReadFile, Retry, blind_section, code_keys, code_section, front_section, hardware_section,
    idle_values, nr_any_section, permutations, quantization_section, retry_section, store_section,
};
use crate::core_spec::Extent;

pub(super) const KEYS: &[Key] = &[
    Key::new("$schema", "Where an editor finds this schema.", Rule::custom(text)),
    Key::new("format", "The version of the format.", Rule::whole(1, FORMAT).default("1")),
    Key::new("code", "The code to decode.", Rule::custom(code_keys::one_code)),
    Key::new("codes", "Several codes, in place of `code`.", Rule::custom(code_keys::code_list)),
    Key::new(
        "code_store",
        "Adds an AXI4-Lite port, and codes that can be written through it.",
        Rule::section(CodeStore::KEYS),
    ),
    Key::new(
        "nr_any",
        "Lets the core build any 5G code that a frame names. `code` is then optional.",
        Rule::section(NrAny::KEYS),
    ),
    code_keys::DESIGN,
    Key::new(
        "front",
        "Adds small cores that take every frame before the list core does.",
        Rule::section(Front::KEYS),
    ),
    Key::new(
        "blind",
        "Adds several RNTIs, an attempt limit and a path metric to each frame.",
        Rule::section(Blind::KEYS),
    ),
    Key::new("encoder", "Adds an encoder core for the same codes.", Rule::flag().default("false")),
    Key::new("list_size", "Paths in the list.", Rule::whole(1, 32).default("8")),
    Key::new("retry", "What happens when the CRC fails.", Rule::section(Retry::KEYS)),
    Key::new("quantization", "Word widths.", Rule::section(quantization_section::KEYS)),
    Key::new("hardware", "The shape of the core.", Rule::section(Hardware::KEYS)),
];

/// The form of a key that holds any text.
pub(super) fn text() -> Vec<Value> {
    vec![json!({"type": "string"})]
}

/// Whether a key on the way to `path`, such as `hardware.prefix`, changes no bit and no cycle.
pub(super) fn is_cosmetic(path: &str) -> bool {
    let keys = || KEYS.iter().flat_map(Key::children).chain(code_keys::KEYS);
    path.split('.').any(|name| keys().any(|key| key.name == name && key.rule.is_cosmetic))
}

/// A later format may have other keys, so its version is judged before they are.
fn check_format(json: &Value) -> Result<()> {
    let Some(format) = json.get("format").filter(|it| it.as_f64() > Some(FORMAT as f64)) else {
        return Ok(());
    };
    let problem =
        format!("this polargen reads format {FORMAT}, not {}; upgrade polargen", quote(format));
    Err(ConfigError::new(ConfigErrorKind::NewerFormat, "format", problem))
}

/// Checks a configuration, and derives what it leaves open. A section's defaults follow from the
/// sections before it.
pub(super) fn resolve(json: &Value, read_file: ReadFile) -> Result<Config> {
    check_format(json)?;
    let mut json = with_former_values(json);
    let stated = Section::new("", Some(&json), KEYS)?;
    let nr_any = nr_any_section::resolve(&stated)?;
    if let Some(nr_any) = &nr_any
        && stated.get("code").or(stated.get("codes")).is_none()
        && let Some(keys) = json.to_mut().as_object_mut()
    {
        keys.retain(|key, _| !key.eq_ignore_ascii_case("code"));
        keys.insert("code".to_owned(), nr_any.first_code());
    }
    let top = Section::new("", Some(&json), KEYS)?;
    top.read("$schema", "a path or an address in quotes", Value::as_str)?;
    top.stated::<usize>("format")?;
    let codes = code_section::resolve(&top, read_file)?;
    let code_store = store_section::resolve(&top, &codes)?;
    let blind = blind_section::resolve(&top)?;
    let list_size = top.value("list_size")?;
    let extent = Extent::new(&codes, code_store, nr_any.as_ref());

    let retry = top.section("retry")?;
    let strengths = retry_section::Strengths::new(&retry, &codes)?;
    let mut hardware = hardware_section::resolve(&top, &codes, extent, list_size)?;
    let demands = Demands {
        codes: &codes,
        code_store,
        nr_any: nr_any.as_ref(),
        list_size,
        max_node_size: hardware.max_node_size,
        bias: strengths.real_bias(),
    };
    let quantization = quantization_section::resolve(&top, &demands)?;
    let retry = retry_section::resolve(
        &retry,
        &codes,
        extent,
        list_size,
        strengths,
        quantization,
        read_file,
    )?;
    hardware.single_path = hardware_section::single_path(&top, extent, list_size, retry.attempts)?;
    let mut config = Config {
        codes,
        code_store,
        nr_any,
        front: None,
        blind,
        encoder: top.value("encoder")?,
        list_size,
        retry,
        quantization,
        hardware,

        idle_values: Default::default(),
    };
    config.front = front_section::resolve(&top, &config)?;
    let mut config = permutations::resolve(&top, config)?;
    nr_any_section::check(&top, &config)?;
    blind_section::check(&top, &config)?;
    config.idle_values = idle_values::find(&top, is_resolved(&json), &config)?;
    Ok(config)
}
