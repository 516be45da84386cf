//! Tests of reading other tools' arrays, payloads, constructions and curves, from `samples/users`.

use serde_json::{Value, json};

use crate::common::{Sandbox, repository};

/// Returns a sandbox with a copy of every file in `tests/samples/users`.
pub fn with_samples() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(repository("tests/samples/users")).unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), sandbox.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    sandbox
}

#[test]
fn every_file_of_llrs_gives_the_payloads() {
    let sandbox = with_samples();
    for arguments in [
        "frame-per-column.csv",
        "frame-per-column.csv --layout columns",
        "llrs.mat",
        "llrs.npz",
        "compressed.npz",
        "llrs.f64",
        "one-line.json",
        "two-arrays-v7.mat --variable llr",
        "two-arrays-v7.mat --variable inverted --invert --scale 0.25",
        "systematic.txt --set code.systematic=true",
        "crc-init-ones.txt --set code.crc.init=0x7ff",
    ] {
        let ran = sandbox.polargen(&format!("decode tiny {arguments}")).expect(0);
        assert_eq!(
            [ran.stdout, ran.stderr],
            [sandbox.read("payloads.txt"), String::new()],
            "{arguments}"
        );
    }
}

#[test]
fn frames_of_a_related_code_draw_a_hint() {
    let sandbox = with_samples();
    for (name, hint) in [
        ("systematic.txt", "code.systematic to true"),
        ("crc-init-ones.txt", "code.crc.init to 0x7ff"),
    ] {
        let warnings = sandbox.polargen(&format!("decode tiny {name}")).expect(0).stderr;
        assert!(warnings.contains(hint), "{warnings}");
    }
}

#[test]
fn hexadecimal_and_packed_payloads_give_the_codewords() {
    let sandbox = with_samples();
    let values = || {
        sandbox
            .read("payloads.txt")
            .lines()
            .map(|it| u32::from_str_radix(it, 2).unwrap())
            .collect::<Vec<_>>()
    };
    sandbox.write(
        "bytes",
        values().iter().flat_map(|it| (it << 3).to_be_bytes()[1..].to_vec()).collect::<Vec<u8>>(),
    );
    sandbox.write(
        "set.hex",
        values().iter().map(|it| format!("{:06x}\n", it.reverse_bits() >> 11)).collect::<String>(),
    );
    let encode = |arguments: &str| sandbox.polargen(&format!("encode tiny {arguments}"));
    let expected = encode("payloads.txt").expect(0).stdout;
    for arguments in ["payloads.hex", "bytes --format packed", "set.hex --format hex-lsb"] {
        assert_eq!(encode(arguments).expect(0).stdout, expected, "{arguments}");
    }
    encode("set.hex").refused(&["set.hex: line 1", "--format hex", "hex-lsb"]);
}

#[test]
fn every_form_of_a_construction_gives_the_same_set() {
    let sandbox = with_samples();
    let set_of = |construction: Value| {
        let command =
            format!("encode tiny payloads.txt --json --set code.construction={construction}");
        sandbox.polargen(&command).expect(0).json()["config"]["code"]["information_set"].take()
    };
    let table = sandbox.read("rank-and-position.csv");
    let positions = table.lines().filter_map(|line| line.split_once(';')?.1.trim().parse().ok());
    let mut expected: Vec<usize> = positions.take(32).collect();
    expected.sort_unstable();
    sandbox.write("set.json", json!({"set": expected}).to_string());
    sandbox.write("excel.csv", format!("sep=;\n{table}"));
    for construction in [
        json!({"file": "excel.csv"}),
        json!({"file": "rank-and-position.csv"}),
        json!({"file": "order-cr.csv"}),
        json!({"file": "order.npy"}),
        json!({"file": "set.json:set"}),
        json!({"file": "construction.mat:order", "one_based": true}),
        json!({"file": "construction.mat:pe"}),
    ] {
        assert_eq!(set_of(construction.clone()), json!(expected), "{construction}");
    }
}

#[test]
fn a_damaged_cell_among_columns_is_named_and_not_the_shape() {
    let sandbox = with_samples();
    for (line, row, phrase) in [
        (1, "n/a,4", "line 1, value 1: \"n/a\" is not a number"),
        (9, "4,４", "line 9, value 2: \"４\" is not a number"),
        (1, "4", "line 1 has 1 values, and other rows 2"),
        (64, "4,nan", "line 64: NaN"),
    ] {
        let text = sandbox.read("frame-per-column.csv");
        let mut rows: Vec<&str> = text.lines().collect();
        rows[line - 1] = row;
        sandbox.write("damaged.csv", rows.join("\n"));
        sandbox.polargen("decode tiny damaged.csv").refused(&[phrase]);
    }
}

#[test]
fn an_ambiguous_or_damaged_file_is_refused_with_its_cause_and_no_raw_byte() {
    let sandbox = with_samples();
    let bytes = |name| std::fs::read(sandbox.path(name)).unwrap();
    let mut archive = bytes("compressed.npz");
    sandbox.write("cut.npz", &archive[..200]);
    // Inflate the unpacked size of the first member, which stands in the central directory.
    let directory = archive.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    archive[directory + 27] = 0x7F;
    sandbox.write("bomb.npz", archive);
    sandbox.write("cut.mat", &bytes("llrs.mat")[..300]);
    sandbox.write("inf.json", r#"{"llr": [1, Infinity]}"#);
    sandbox.write("bytes.txt", "0x73 0x24 0x00");
    sandbox.write("new.mat", "MATLAB 7.3 MAT-file, and so on");
    sandbox.write(
        "noise.bin",
        (0..500u32).map(|it| (it * it * 37 % 255 + 1) as u8).collect::<Vec<_>>(),
    );
    sandbox.write(
        "a.pc",
        (0..64).rev().fold("awgn\n0.7\n".to_owned(), |text, it| format!("{text}{it} ")),
    );
    let construction = |file| format!(r#"report tiny --set code.construction={{"file":"{file}"}}"#);
    let decode = |file| format!("decode tiny {file}");
    for (command, phrases) in [
        (decode("two-arrays-v7.mat"), ["\"llr\" [64, 2]", "--variable"]),
        (decode("llrs.npz --variable x"), ["no array \"x\"", "--variable"]),
        (decode("llrs.f64 --layout columns"), ["no columns", "--layout"]),
        (decode("frame-per-column.csv --variable x"), ["no named arrays", "--variable"]),
        (decode("order.npy --format i16"), ["NumPy", "leave out --format"]),
        (decode("inf.json"), ["not valid JSON", "infinity"]),
        ("encode tiny bytes.txt".to_owned(), ["line 1", "one hexadecimal number"]),
        (decode("cut.npz"), ["cut.npz", "damaged"]),
        (decode("bomb.npz"), ["1024 MiB", "split it"]),
        (decode("cut.mat"), ["cut.mat", "save it again"]),
        (decode("structure.mat"), ["structures", "a variable of their own"]),
        (decode("new.mat"), ["7.3", "-v7"]),
        (decode("noise.bin"), ["is not text", "--format"]),
        (construction("a.pc"), ["length line", "add 64"]),
        (construction("construction.mat"), ["several arrays", ":NAME"]),
        (construction("noise.bin"), ["noise.bin", "binary data"]),
    ] {
        let ran = sandbox.polargen(&command);
        assert!(
            ran.stderr.chars().all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic()),
            "{}",
            ran.stderr
        );
        ran.refused(&phrases);
    }
}

#[test]
fn other_programs_curves_are_drawn_beside_ours_and_the_limit() {
    let sandbox = with_samples();
    sandbox.polargen("sim tiny --ebn0 2,3 --max-frames 640 --out own.json").expect(0);
    let header = "[metadata]\ntitle=Their code\n[trace]\n\
                  # Es/N0 | Eb/N0 || FRA | BE | FE | BER | FER || SIM_THR\n";
    let rows = " -1.01 | 2.00 || 990 | 800 | 100 | 8.1e-03 | 1.01e-01 || 30.1\n\
                0.00 | 3.01 || 9000 | 500 | 100 | 1e-03 | 1.1e-02 || 31\n";
    sandbox.write("theirs.txt", [header, rows].concat());
    let plot = |arguments: &str| sandbox.polargen(&format!("plot own.json {arguments}"));
    let names = plot("own-curve.csv theirs.txt --limit --json --out a.svg").expect(0).json();
    let expected =
        [json!("own-curve"), json!("Their code"), json!("Normal approximation, 21 bits in 64")];
    assert_eq!(names["curves"].as_array().unwrap()[1..], expected);
    plot("theirs.txt --esn0 --show ber --out b.svg").expect(0);
    assert!(["Es/N0 (dB)", "Bit error rate"].iter().all(|it| sandbox.read("b.svg").contains(it)));
    plot("own-curve.csv --esn0 --out c.svg").refused(&["own-curve.csv", "Es/N0"]);
    assert!(plot("--label 极化码 --out d.png").expect(0).stderr.contains("lacks 极化码"));
}
