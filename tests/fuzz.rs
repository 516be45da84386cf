//! Runs every reader on seeded corruptions of good files. A reader may refuse them, but must not
//! panic or hang.
//!
//! `POLARGEN_FUZZ` multiplies the number of cases.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use polargen_files::ConfigSource;
use polargen_files::curves::read_curves;
use polargen_files::frames::{Format, Reading, Words, read_llrs, read_payloads};
use polargen_hw_model::cycle::Timing;
use polargen_sim::monte_carlo::merge;
use polargen_sim::verify::verify_waveform;
use polargen_testvectors::StoredSet;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{EVERY_BLOCK, Sandbox, config, repository};

const NUMBERS: [&str; 16] = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "12",
    "31",
    "32",
    "64",
    "0.5",
    "1e308",
    "65536",
    "4294967296",
    "18446744073709551615",
    "null",
    "[]",
];
const PIECES: [&str; 18] = [
    ",", ";", "\n", "\r", "\"", "{", "}", "[", "]", "(", " ", "#", "nan", "é", "−", "\0",
    "\u{feff}", "#N/A",
];

fn corrupt(original: &[u8], rng: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.random_range(1..=3) {
        let at = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(at + rng.random_range(0..20));
        match rng.random_range(0..12) {
            0 => bytes.truncate(at),
            1 => _ = bytes.drain(at..end),
            2 => _ = bytes.splice(at..at, bytes[at..end].repeat(rng.random_range(1..200))),
            3 => _ = bytes.splice(at..end.min(at + 1), [rng.random()]),
            4 | 5 => _ = bytes.splice(at..at, PIECES.choose(rng).unwrap().bytes()),
            // Most changes keep the syntax, so that they reach the checks behind it.
            _ => {
                let start = (at..bytes.len())
                    .find(|&at| {
                        at > 0 && bytes[at].is_ascii_digit() && b" :[,(".contains(&bytes[at - 1])
                    })
                    .unwrap_or(at);
                let length = bytes[start..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_digit() || **byte == b'.')
                    .count();
                bytes.splice(start..start + length, NUMBERS.choose(rng).unwrap().bytes());
            }
        }
    }
    bytes
}

/// Gives `cases` corruptions of the file `name` to `read`, which returns whether it accepted the
/// file. `read` must accept the original, refuse some corruptions, and never panic.
fn fuzz(sandbox: &Sandbox, name: &str, cases: u64, read: impl Fn(&Path) -> bool) {
    let path = sandbox.path(name);
    let factor = std::env::var("POLARGEN_FUZZ").map_or(1, |factor| factor.parse().unwrap());
    let original = std::fs::read(&path).unwrap();
    let mut refused = 0;
    assert!(read(&path), "{name}");
    for seed in 0..cases * factor {
        let bytes = corrupt(&original, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
        sandbox.write(name, &bytes);
        let taken = catch_unwind(AssertUnwindSafe(|| read(&path)));
        refused += u64::from(!taken.unwrap_or_else(|_| {
            panic!("{name}, seed {seed}: {:.2000}", String::from_utf8_lossy(&bytes))
        }));
    }
    assert!(refused > 0);
    sandbox.write(name, original);
}

fn resolves(path: &Path) -> bool {
    let config = ConfigSource::read(path, &[]).and_then(|source| source.resolve(&[]));
    config.is_ok_and(|config| {
        Timing::new(&config).attempt_cycles > 0
            && !config.code().encode(&vec![true; config.code().payload_bits()]).is_empty()
    })
}

#[test]
fn corrupt_configurations_and_the_files_that_they_name_cause_no_panic() {
    let sandbox = Sandbox::new();
    let mut short = config(EVERY_BLOCK).to_json();
    for code in short["codes"].as_array_mut().unwrap() {
        code.as_object_mut()
            .unwrap()
            .retain(|key, _| ["nr", "payload_bits", "e", "rnti"].contains(&&**key));
    }
    sandbox.write("codes.json", short.to_string());
    fuzz(&sandbox, "codes.json", 400, resolves);
    sandbox.write("plain.json", include_str!("../hw-model/tests/samples/config-1.json"));
    fuzz(&sandbox, "plain.json", 1500, resolves);

    let code = r#""code": {"n": 32, "payload_bits": 3, "construction": {"file": "order.pc"}},
        "design_ebn0_db": 3"#;
    sandbox.write(
        "core.json",
        format!(r#"{{{code}, "retry": {{"scheme": "learned", "weights": "weights.json"}}}}"#),
    );
    sandbox.write(
        "order.pc",
        format!(
            "32\nawgn\n*\n{}",
            (0..32).rev().map(|position| format!(" {position}")).collect::<String>()
        ),
    );
    sandbox.write("weights.json", include_str!("samples/weights-1.json"));
    for name in ["order.pc", "weights.json"] {
        fuzz(&sandbox, name, 700, |_| resolves(&sandbox.path("core.json")));
    }
}

#[test]
fn corrupt_llrs_and_payloads_cause_no_panic() {
    let sandbox = Sandbox::new();
    let array = |order| {
        let header = format!(
            "{:117}\n",
            format!("{{'descr': '<i2', 'fortran_order': {order}, 'shape': (2, 12), }}")
        );
        [&b"\x93NUMPY\x01\x00\x76\x00"[..], header.as_bytes(), &[0; 48]].concat()
    };
    let rows = format!("title\n{}", format!("{}1\n", "0,0; 1;".repeat(5) + "0;").repeat(2));
    let numbered: String = (0..24).map(|row| format!("{row},1.0\r\n")).collect();
    for bytes in [
        rows.into_bytes(),
        format!(",0\n{numbered}").into_bytes(),
        b"010011000111\n0101 1100 1111".to_vec(),
        array("False"),
        array("True"),
    ] {
        sandbox.write("frames", bytes);
        fuzz(&sandbox, "frames", 3000, |path| {
            let llrs = read_llrs(path, Format::Auto.into(), 12).is_ok_and(|mut frames| {
                frames.all(|frame| frame.is_ok_and(|frame| frame.len() == 12))
            });
            llrs | read_payloads(path, Format::Auto.into(), 12)
                .is_ok_and(|mut frames| frames.all(|frame| frame.is_ok()))
        });
    }
}

#[test]
fn corrupt_arrays_tables_and_curves_of_other_tools_cause_no_panic() {
    let sandbox = crate::foreign_files::with_samples();
    for name in [
        "llrs.mat",
        "two-arrays-v7.mat",
        "llrs.npz",
        "compressed.npz",
        "one-line.json",
        "frame-per-column.csv",
        "cube.mat",
        "cube-fortran.npy",
        "version4-several.mat",
        "octave-workspace.txt",
        "llrs-readmemh.hex",
    ] {
        let mut reading = Reading::default();
        match name {
            "two-arrays-v7.mat" => reading.variable = Some("llr".to_owned()),
            "octave-workspace.txt" => reading.variable = Some("cube".to_owned()),
            "llrs-readmemh.hex" => reading.format = Format::Memh(Words { bits: 6, step: 0.25 }),
            _ => {}
        }
        fuzz(&sandbox, name, 1500, |path| {
            let frames = read_llrs(path, reading.clone(), 64);
            frames.is_ok_and(|mut frames| frames.all(|it| it.is_ok_and(|frame| frame.len() == 64)))
        });
    }
    fuzz(&sandbox, "payloads.hex", 1500, |path| {
        read_payloads(path, Format::Auto.into(), 21)
            .is_ok_and(|mut frames| frames.all(|it| it.is_ok()))
    });
    fuzz(&sandbox, "own-curve.csv", 1500, |path| read_curves(path).is_ok());
    for file in ["rank-and-position.csv", "order.npy", "construction.mat:pe"] {
        let code =
            format!(r#"{{"n": 64, "payload_bits": 9, "construction": {{"file": "{file}"}}}}"#);
        sandbox.write("core.json", format!(r#"{{"code": {code}, "design_ebn0_db": 3}}"#));
        let name = file.trim_end_matches(":pe");
        fuzz(&sandbox, name, 500, |_| resolves(&sandbox.path("core.json")));
    }
    let code = r#"{"n": 64, "payload_bits": 16, "construction": {"file": "frozen-words.txt"}}"#;
    sandbox.write("core.json", format!(r#"{{"code": {code}, "design_ebn0_db": 3}}"#));
    fuzz(&sandbox, "frozen-words.txt", 500, |_| resolves(&sandbox.path("core.json")));
}

#[test]
fn corrupt_vector_sets_results_and_waveforms_cause_no_panic() {
    let sandbox = Sandbox::new();
    let tiny = config("tiny");
    sandbox.polargen("vectors tiny --out set --frames 1 --vcd").expect(0);
    for name in ["set/manifest.json", "set/inputs.hex"] {
        fuzz(&sandbox, name, 700, |_| StoredSet::read(&sandbox.path("set"), &tiny).is_ok());
    }
    fuzz(&sandbox, "set/model.vcd", 700, |path| verify_waveform(&tiny, path, None).is_ok());
    std::fs::copy(repository("tests/samples/results-1.json"), sandbox.path("results.json"))
        .unwrap();
    fuzz(&sandbox, "results.json", 700, |path| merge(path, &[]).is_ok());
}
