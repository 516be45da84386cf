//! Takes the derived values out of a resolved configuration, so that they can follow a change.

use serde_json::{Value, json};

use super::Config;
use crate::code::Code;

/// The keys whose defaults depend on other keys. A resolved configuration has them all.
const DERIVED: [&str; 12] = [
    "/retry/attempts",
    "/retry/bias",
    "/retry/noise_amplitude",
    "/quantization/metric_bits",
    "/quantization/internal_bits",
    "/quantization/channel_bits",
    "/quantization/fraction_bits",
    "/hardware/rate1_forks",
    "/hardware/spc_forks",
    "/hardware/fork_threshold",
    "/hardware/max_node_size",
    "/hardware/llrs_per_beat",
];

const DERIVED_IN_STORE: [&str; 4] = [
    "/code_store/max_instructions",
    "/code_store/max_check_bits",
    "/code_store/max_e",
    "/code_store/max_n",
];

/// Clears the value at `place`, unless that changes the meaning.
fn clear(json: &mut Value, place: &str, means_the_same: impl Fn(&Value) -> bool) {
    let mut cleared = json.clone();
    if cleared.pointer_mut(place).map(Value::take).is_some() && means_the_same(&cleared) {
        *json = cleared;
    }
}

fn loosen_code(entry: &mut Value, code: &Code) {
    let means_the_same = |entry: &Value| {
        let alone = Config::from_json(&json!({"code": entry, "retry": {"attempts": 1}}));
        alone.is_ok_and(|alone| alone.code() == code)
    };
    let of_the_standard =
        ["/n", "/crc", "/construction"].into_iter().filter(|_| code.nr_channel().is_some());
    for place in of_the_standard.chain(["/information_set", "/design_ebn0_db"]) {
        clear(entry, place, means_the_same);
    }
}

/// If `json` is a resolved configuration, clears each value that would be derived again as it is.
/// The meaning stays the same. Any other configuration is left as the user wrote it.
pub fn loosen(json: &mut Value) {
    let is_resolved = DERIVED.iter().all(|place| json.pointer(place).is_some_and(Value::is_number));
    let Some(config) = is_resolved.then(|| Config::from_json(json).ok()).flatten() else { return };
    let means_the_same = |json: &Value| Config::from_json(json).is_ok_and(|same| same == config);
    DERIVED
        .into_iter()
        .chain(DERIVED_IN_STORE)
        .for_each(|place| clear(json, place, means_the_same));

    let mut loose = json.clone();
    if let Some(entries) = loose.get_mut("codes").and_then(Value::as_array_mut) {
        entries.iter_mut().zip(&config.codes).for_each(|(entry, code)| loosen_code(entry, code));
    } else if loose["code"].is_object() && loose["code"]["design_ebn0_db"].is_null() {
        loose["code"]["design_ebn0_db"] = loose["design_ebn0_db"].take();
        loosen_code(&mut loose["code"], config.code());
        loose["design_ebn0_db"] = loose["code"]["design_ebn0_db"].take();
    }
    // Each code was judged alone, and an edited file may give them a design Eb/N0 in common.
    if means_the_same(&loose) {
        *json = loose;
    }
}
