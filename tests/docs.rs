//! The tutorial's commands, and what the docs say of the keys.

use std::path::Path;

use polargen_hw_model::config::schema;
use serde_json::Value;

use crate::common::{Sandbox, number, repository};

fn page(name: &str) -> String {
    std::fs::read_to_string(repository("docs").join(name)).unwrap()
}

/// The text of each block of code in this `language`.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_tutorial_runs_as_written_and_meets_its_requirement() {
    let tutorial = page("guide/tutorial.md");
    let sandbox = Sandbox::new();
    let binaries = Path::new(env!("CARGO_BIN_EXE_polargen")).parent().unwrap();
    let script = format!("PATH=\"$0:$PATH\"\n{}", blocks(&tutorial, "sh").concat());
    let arguments = ["-ec", &script, binaries.to_str().unwrap()];
    let printed = sandbox.tool("", "sh", &arguments).expect(0).stdout;
    for row in blocks(&tutorial, "text")[0].lines() {
        assert!(
            printed.contains(row),
            "docs/guide/tutorial.md has a row that is not printed: {row}"
        );
    }
    let report: Value = serde_json::from_str(&sandbox.read("core/report.json")).unwrap();
    assert_eq!(report["verification"]["passed"], true);
    assert!(number(&report["error_rate"]["codes"][0]["ebn0_db"]) <= 4.15);
    assert!(number(&report["latency"]["worst_case_cycles"]) <= 2000.0);
    assert!((number(&report["synthesis"]["luts"]) / 2900.0 - 1.0).abs() < 0.1);
    assert!(number(&report["synthesis"]["block_rams"]) <= 32.0);
}

/// The names of all keys anywhere in `schema`.
fn keys(schema: &Value) -> Vec<String> {
    match schema {
        Value::Array(items) => items.iter().flat_map(keys).collect(),
        Value::Object(entries) => {
            let own =
                schema["properties"].as_object().into_iter().flat_map(|it| it.keys().cloned());
            own.chain(entries.values().flat_map(keys)).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn every_key_is_documented() {
    let text = page("reference/configuration.md");
    let keys = keys(&schema());
    assert!(keys.len() > 40);
    for key in keys {
        let is_there = text.contains(&format!("`{key}`")) || text.contains(&format!("\"{key}\""));
        assert!(is_there, "docs/reference/configuration.md lacks the key {key}");
    }
}
