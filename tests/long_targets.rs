//! Tests that each ignored test is run by the one target of the Makefile that its note names.

use std::collections::BTreeSet;

use crate::common::{repository, rust_sources};

/// The note and the name of each ignored test.
fn ignored_tests() -> Vec<(String, String)> {
    let mut tests = Vec::new();
    for source in rust_sources("") {
        for test in source.split("\n#[ignore").skip(1) {
            let (note, function) = test.split_once("\nfn ").unwrap();
            let (name, _) = function.split_once('(').unwrap();
            tests.push((note.to_owned(), name.to_owned()));
        }
    }
    tests
}

#[test]
fn each_ignored_test_has_one_target_and_each_target_has_tests() {
    let makefile = std::fs::read_to_string(repository("Makefile")).unwrap();
    let (_, list) = makefile.split_once("$(addprefix test-, \\").unwrap();
    let (list, _) = list.split_once(')').unwrap();
    let names = list.split_whitespace().filter(|&word| word != "\\");
    let targets: BTreeSet<&str> = names.chain(["data"]).collect();
    let mut with_tests = BTreeSet::new();
    for (note, name) in &ignored_tests() {
        // Cargo looks for a target's word anywhere in a test's name.
        let word = |target: &str| format!("{}_", target.replace("data", "outside_data"));
        let runs_it = |target: &&str| name.contains(&word(target));
        let found: Vec<&str> = targets.iter().copied().filter(runs_it).collect();
        assert_eq!(found.len(), 1, "{name} is run by {found:?}");
        assert!(note.contains(&format!("`make test-{}`", found[0])), "{name}: {note}");
        with_tests.insert(found[0]);
    }
    assert_eq!(with_tests, targets);
}
