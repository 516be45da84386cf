//! What scripts and designs use of release 0.1: flags, JSON keys and ports. Later releases may add
//! to them; nothing in the frozen list may go.

mod common;

use common::{EVERY_BLOCK, Sandbox, config};
use serde_json::Value;

fn released(section: &str) -> impl Iterator<Item = (String, Vec<String>)> {
    let mut all: Value = serde_json::from_str(include_str!("samples/interface-0.1.json")).unwrap();
    let Value::Object(entries) = all[section].take() else { panic!("no {section}") };
    assert!(!entries.is_empty());
    let words = |list: &str| list.split(' ').map(str::to_owned).collect();
    entries.into_iter().map(move |(name, list)| (name, words(list.as_str().unwrap())))
}

#[test]
fn every_flag_is_still_there() {
    let sandbox = Sandbox::new();
    for (command, flags) in released("flags") {
        let help = sandbox.polargen(&format!("{command} --help")).expect(0).stdout;
        let words: Vec<&str> = help.split(|c: char| c != '-' && !c.is_alphanumeric()).collect();
        flags.iter().for_each(|flag| assert!(words.contains(&&**flag), "{command} {flag}"));
    }
}

/// The commands run in order, so that one can read what another wrote.
#[test]
fn every_json_key_is_still_there() {
    let sandbox = Sandbox::new();
    sandbox.write("payloads.txt", "1".repeat(21));
    sandbox.write("llrs.txt", "1 -2 ".repeat(32));
    for (command, places) in released("keys") {
        let result = sandbox.polargen(&format!("{command} --json")).expect(0).json();
        places.iter().for_each(|at| assert!(result.pointer(at).is_some(), "{command}: {at}"));
    }
}

#[test]
fn every_port_keeps_its_direction_and_width() {
    let sandbox = Sandbox::new();
    sandbox.write_config("core.json", &config(EVERY_BLOCK));
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    let top = sandbox.read("rtl/polar_decoder.v");
    for (kind, ports) in released("ports") {
        ports.iter().for_each(|port| assert!(top.contains(&format!("{kind} {port};")), "{port}"));
    }
}
