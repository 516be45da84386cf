//! Checks a configuration, and derives what it leaves open.

use serde_json::Value;

use super::quantization_section::Demands;
use super::section::{Result, Section, quote};
use super::{
    Config, ConfigError, FORMAT, code_section, code_store, hardware_section, quantization_section,
    retry_section,
};
use crate::geometry::Extent;

pub(super) fn resolve(json: &Value, read_file: code_section::ReadFile) -> Result<Config> {
    // A later format may have other keys, so its version is judged before they are.
    if let Some(format) = json.get("format").filter(|format| format.as_f64() > Some(FORMAT as f64))
    {
        return Err(ConfigError::new(
            "format",
            format!("this polargen reads format {FORMAT}, not {}; upgrade polargen", quote(format)),
        ));
    }
    let top = Section::new(
        "",
        Some(json),
        &[
            "format",
            "code",
            "codes",
            "code_store",
            "design_ebn0_db",
            "list_size",
            "retry",
            "quantization",
            "hardware",
        ],
    )?;
    top.integer("format", 1..=FORMAT, "")?;
    let codes = code_section::resolve(&top, read_file)?;
    let code_store = code_store::resolve(&top, &codes)?;
    let list_size = top.integer("list_size", 1..=32, "")?.unwrap_or(8);
    let extent = Extent::new(&codes, code_store);

    let channels = retry_section::Channels::of(&codes);
    let retry = top.section("retry", &retry_section::KEYS)?;
    let delta_snr_db = retry.real("delta_snr_db", 0.001..=3.0)?.unwrap_or(0.1);
    let hardware = hardware_section::resolve(&top, &codes, extent, list_size)?;
    let demands = Demands {
        codes: &codes,
        code_store,
        list_size,
        max_node_size: hardware.max_node_size,
        bias: channels.shared.perturbation_bias(delta_snr_db),
    };
    let quantization = quantization_section::resolve(&top, &demands)?;
    let retry =
        retry_section::resolve(&retry, extent, channels, delta_snr_db, quantization, read_file)?;
    Ok(Config { codes, code_store, list_size, retry, quantization, hardware })
}
