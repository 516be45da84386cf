//! Each ignored test is run by the one target of the Makefile that its note names.

use std::collections::BTreeSet;
use std::path::Path;

use crate::common::repository;

/// Adds the note and the name of each ignored test in `folder` and below it.
fn find_ignored(folder: &Path, tests: &mut Vec<(String, String)>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.ends_with("target") && !path.ends_with(".git") {
            find_ignored(&path, tests);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            for test in std::fs::read_to_string(path).unwrap().split("\n#[ignore").skip(1) {
                let (note, function) = test.split_once("\nfn ").unwrap();
                let (name, _) = function.split_once('(').unwrap();
                tests.push((note.to_owned(), name.to_owned()));
            }
        }
    }
}

#[test]
fn each_ignored_test_has_one_target_and_each_target_has_tests() {
    let makefile = std::fs::read_to_string(repository("Makefile")).unwrap();
    let (_, list) = makefile.split_once("$(addprefix test-, \\").unwrap();
    let (list, _) = list.split_once(')').unwrap();
    let targets: BTreeSet<&str> = list.split_whitespace().chain(["data"]).collect();
    let mut tests = Vec::new();
    find_ignored(&repository(""), &mut tests);
    let mut with_tests = BTreeSet::new();
    for (note, name) in &tests {
        // Cargo looks for a target's word anywhere in a test's name.
        let runs_it = |target: &&str| name.contains(&format!("{target}_"));
        let found: Vec<&str> = targets.iter().copied().filter(runs_it).collect();
        assert_eq!(found.len(), 1, "{name} is run by {found:?}");
        assert!(note.contains(&format!("`make test-{}`", found[0])), "{name}: {note}");
        with_tests.insert(found[0]);
    }
    assert_eq!(with_tests, targets);
}
