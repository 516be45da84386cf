//! The configuration in an output of polargen that is itself too large to be a configuration.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use crate::read_text;

/// The limit of the largest outputs that record a configuration: manifests and results.
const LIMIT_MIB: u64 = 256;

/// An output, of which all but the configuration is passed over and takes no memory.
#[derive(Deserialize)]
struct Output<'a> {
    #[serde(rename = "generator")]
    _generator: IgnoredAny,
    #[serde(borrow)]
    config: &'a RawValue,
}

/// The text of the configuration that the output at `path` records, if it is one, and that text has
/// no more than `limit_mib` MiB.
pub(crate) fn recorded_config_text(path: &Path, limit_mib: u64) -> Option<String> {
    let text = read_text(path, LIMIT_MIB).ok()?;
    let config = serde_json::from_str::<Output>(&text).ok()?.config.get();
    (config.len() as u64 <= limit_mib << 20).then(|| config.to_owned())
}
