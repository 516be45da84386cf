//! Takes the derived values out of a resolved configuration, so that they can follow a change.
//!
//! A resolved configuration does not say which values the user stated. So each value that can be
//! derived is cleared on trial, and stays cleared if the configuration then means the same.

use serde_json::{Value, json};

use super::Config;
use super::key::Key;
use super::migration::{is_derived, is_resolved, with_former_values};
use super::top_keys::KEYS;
use crate::code::Code;

/// The derived keys in `section`, each with its JSON pointer.
fn derived_places(section: &Key) -> impl Iterator<Item = (&Key, String)> {
    let derived = section.children().iter().filter(|key| is_derived(key));
    derived.map(|key| (key, format!("/{}/{}", section.name, key.name)))
}

fn is_stated(json: &Value, place: &str) -> bool {
    json.pointer(place).is_some_and(|value| !value.is_null())
}

/// Clears the value at `place`, unless that changes the meaning.
fn clear(json: &mut Value, place: &str, means_the_same: impl Fn(&Value) -> bool) {
    let mut cleared = json.clone();
    if cleared.pointer_mut(place).map(Value::take).is_some() && means_the_same(&cleared) {
        *json = cleared;
    }
}

/// Puts "auto" in place of the permutations that it gives.
fn restore_auto(json: &mut Value, means_the_same: impl Fn(&Value) -> bool) {
    if json["retry"]["permutations"].is_array() {
        let mut restored = json.clone();
        restored["retry"]["permutations"] = json!("auto");
        if means_the_same(&restored) {
            *json = restored;
        }
    }
    let listed = 0..json["codes"].as_array().map_or(0, Vec::len);
    let codes = listed.map(|number| format!("/codes/{number}")).chain(["/code".to_owned()]);
    for place in codes.map(|code| code + "/permutations") {
        if is_stated(json, &place) {
            clear(json, &place, &means_the_same);
        }
    }
}

fn clear_in_code(entry: &mut Value, code: &Code) {
    let means_the_same = |entry: &Value| {
        let alone = Config::from_json(&json!({"code": entry, "retry": {"attempts": 1}}));
        alone.is_ok_and(|alone| alone.code().encodes_as(code))
    };
    let of_the_standard =
        ["/n", "/crc", "/construction"].into_iter().filter(|_| code.nr_channel().is_some());
    let of_matching =
        ["/n", "/rate_matching"].into_iter().filter(|_| code.matching_method().is_some());
    let others = ["/parity_checks", "/information_set", "/design_ebn0_db"];
    for place in of_the_standard.chain(others).chain(of_matching) {
        clear(entry, place, means_the_same);
    }
}

/// If `json` is a resolved configuration, clears each value that would be derived again as it is.
/// The meaning stays the same. Any other configuration is left as the user wrote it.
#[doc(hidden)]
pub fn clear_derived(json: &mut Value) {
    let Some(config) = is_resolved(json).then(|| Config::from_json(json).ok()).flatten() else {
        return;
    };
    *json = with_former_values(json).into_owned();
    let means_the_same = |json: &Value| Config::from_json(json).is_ok_and(|same| same == config);
    // A value that is still stated can bound another, so those that are left get a second trial.
    let places: Vec<(&Key, String)> = KEYS.iter().flat_map(derived_places).collect();
    for (key, place) in places.iter().rev().chain(&places) {
        // While the file counts as resolved, a missing key has its former value. It would lose that
        // value as soon as any older key is cleared.
        let would_be_former = key.rule.former_value.is_some() && is_resolved(json);
        if is_stated(json, place) && !would_be_former {
            clear(json, place, means_the_same);
        }
    }

    let mut cleared = json.clone();
    if let Some(entries) = cleared.get_mut("codes").and_then(Value::as_array_mut) {
        entries.iter_mut().zip(&config.codes).for_each(|(entry, code)| clear_in_code(entry, code));
    } else if cleared["code"].is_object() && cleared["code"]["design_ebn0_db"].is_null() {
        cleared["code"]["design_ebn0_db"] = cleared["design_ebn0_db"].take();
        clear_in_code(&mut cleared["code"], config.code());
        cleared["design_ebn0_db"] = cleared["code"]["design_ebn0_db"].take();
    }
    // Each code was judged alone, and an edited file may give them a design Eb/N0 in common.
    if means_the_same(&cleared) {
        *json = cleared;
    }
    restore_auto(json, means_the_same);
}
