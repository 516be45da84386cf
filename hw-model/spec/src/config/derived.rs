//! Takes the derived values out of a resolved configuration, so that they can follow a change.
//!
//! A resolved configuration does not say which values the user stated. So each value that can be
//! derived is cleared on trial, and stays cleared if the configuration then means the same.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::Config;
use super::code_keys::PARITY_CHECKS;
use super::json::parse_value;
use super::key::{Fallback, Key, Release};
use super::top_section::KEYS;
use crate::code::Code;

/// The sections that a configuration has only if it states them.
const OPTIONAL_SECTIONS: [&str; 4] = ["code_store", "nr_any", "front", "blind"];

fn is_derived(key: &Key) -> bool {
    key.rule.fallback == Fallback::Derived
}

/// The JSON pointers of the derived keys in `section`.
fn derived_places(section: &Key) -> impl Iterator<Item = String> {
    let derived = section.children().iter().filter(|key| is_derived(key));
    derived.map(|key| format!("/{}/{}", section.name, key.name))
}

fn is_stated(json: &Value, place: &str) -> bool {
    json.pointer(place).is_some_and(|value| !value.is_null())
}

/// Whether `json` states all derived keys that release 0.1 had, as every resolved configuration
/// does.
pub(super) fn is_resolved(json: &Value) -> bool {
    let mut sections = KEYS.iter().filter(|section| !OPTIONAL_SECTIONS.contains(&section.name));
    sections.all(|section| {
        let is_old = |key: &&Key| is_derived(key) && key.rule.former_value.is_none();
        let mut old_keys = section.children().iter().filter(is_old);
        old_keys.all(|key| !json[section.name][key.name].is_null())
    })
}

/// `json`, in which a resolved configuration has the former values of the keys that it lacks. So it
/// gives the core that it gave when it was stored.
pub(super) fn with_former_values(json: &Value) -> Cow<'_, Value> {
    let mut json = Cow::Borrowed(json);
    if is_resolved(&json) {
        state_former_values(json.to_mut(), Release::First);
    }
    json
}

/// Gives `key` its former value among these `keys`, if `release` lacked it and it is left open.
fn state_former_value(keys: &mut Value, key: &Key, release: Release) {
    let former = key.rule.former_value.filter(|former| release <= former.until);
    let Some((keys, former)) = keys.as_object_mut().zip(former) else { return };
    let is_stated =
        |(name, value): (&String, &Value)| name.eq_ignore_ascii_case(key.name) && !value.is_null();
    if !keys.iter().any(is_stated) {
        keys.insert(key.name.to_owned(), parse_value(former.value));
    }
}

/// Gives each key that `json` leaves open, and that `release` lacked, the value which that release
/// built.
pub fn state_former_values(json: &mut Value, release: Release) {
    let Some(top) = json.as_object_mut() else { return };
    for section in KEYS {
        let is_optional = OPTIONAL_SECTIONS.contains(&section.name);
        for key in section.children().iter().filter(|key| key.rule.former_value.is_some()) {
            if !is_optional || top.contains_key(section.name) {
                state_former_value(top.entry(section.name).or_insert(json!({})), key, release);
            }
        }
    }
    for (name, value) in top {
        let codes = match (name.as_str(), value) {
            ("codes", Value::Array(codes)) => &mut codes[..],
            ("code", code) => std::slice::from_mut(code),
            _ => &mut [],
        };
        codes.iter_mut().for_each(|code| state_former_value(code, &PARITY_CHECKS, release));
    }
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
pub fn clear_derived(json: &mut Value) {
    let Some(config) = is_resolved(json).then(|| Config::from_json(json).ok()).flatten() else {
        return;
    };
    *json = with_former_values(json).into_owned();
    let means_the_same = |json: &Value| Config::from_json(json).is_ok_and(|same| same == config);
    // A value that is still stated can bound another, so those that are left get a second trial.
    let places: Vec<String> = KEYS.iter().flat_map(derived_places).collect();
    for place in places.iter().rev().chain(&places) {
        if is_stated(json, place) {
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
