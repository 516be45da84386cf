//! Tests of reading files as users' tools write them.

use crate::common::Sandbox;

const PAYLOADS: &str = "101100111000111100001\n000000000000000000001\n110000000000011111001\n";

/// Returns the LLRs of the three `PAYLOADS`, with weak errors.
fn frames(sandbox: &Sandbox) -> Vec<Vec<f64>> {
    sandbox.write("payloads.txt", PAYLOADS);
    let llr = |(index, bit): (usize, char)| {
        (if bit == '1' { -3.25 } else { 3.0 }) * if index % 23 == 5 { -0.5 } else { 1.0 }
    };
    let codewords = sandbox.polargen("encode tiny payloads.txt").expect(0).stdout;
    codewords.lines().map(|line| line.chars().enumerate().map(llr).collect()).collect()
}

fn table(frames: &[Vec<f64>], between: &str, end: &str, number: impl Fn(f64) -> String) -> String {
    frames
        .iter()
        .map(|frame| frame.iter().map(|&llr| number(llr)).collect::<Vec<_>>().join(between) + end)
        .collect()
}

fn numbered(rows: &str) -> String {
    rows.lines().enumerate().map(|(row, line)| format!("{row},{line}\n")).collect()
}

fn npy(descr: &str, fortran: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}")
    );
    b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(header.bytes()).chain(data).collect()
}

#[test]
fn every_way_to_write_llrs_gives_the_payloads() {
    let sandbox = Sandbox::new();
    let frames = frames(&sandbox);
    let flat = frames.concat();
    let plain = |llr: f64| llr.to_string();
    let comma = |llr: f64| llr.to_string().replace('.', ",");
    let by_column = || (0..64).flat_map(|column| frames.iter().map(move |frame| frame[column]));
    let numbers: String = (0..64).map(|column| format!(",{column}")).collect();
    let texts = [
        table(&frames, ",", "\r\n", plain),
        table(&frames, "  ", "\r", |llr| format!("{llr:.7E}")),
        table(&frames, "\n", "\n\n", plain),
        table(&frames, "\r\n", "\r\n", comma),
        format!(
            "\u{feff}sep=;\nRun 3 of 2026;;\n{}\n;;;\n{}",
            "llr;".repeat(64),
            table(&frames, ";", ";\n", comma)
        ),
        table(&frames, ",", "\n", |llr| format!("\"{}\"", comma(llr))),
        table(&frames, "\t", "\n", |llr| if llr > 2.0 { "Inf".to_owned() } else { plain(llr) }),
        format!("{numbers}\n{}", numbered(&table(&frames, ",", "\n", plain))),
        format!(",0\n{}", numbered(&table(&frames, "\n", "\n", plain))),
        format!("sample,llr\n{}", numbered(&table(&frames, "\n", "\n", |llr| plain(llr.round())))),
        format!("% from MATLAB\nllr\n{}", table(&frames, "\n", "\n", plain)),
    ];
    let utf16 = texts[0].encode_utf16().flat_map(u16::to_le_bytes).collect();
    let singles = || flat.iter().flat_map(|&llr| (llr as f32).to_le_bytes());
    let binaries: [(&str, Vec<u8>); 9] = [
        ("a.txt", utf16),
        ("a.f32", singles().collect()),
        ("a.bin --format i16", flat.iter().flat_map(|&llr| (llr as i16).to_le_bytes()).collect()),
        ("a.I8", flat.iter().map(|&llr| llr as i8 as u8).collect()),
        ("a.npy", npy("<f4", "False", "(3, 64)", singles())),
        ("a.dat", npy("<f4", "False", "(192,)", singles())),
        ("a.npy", npy(">f8", "True", "(3, 64)", by_column().flat_map(f64::to_be_bytes))),
        (
            "a.npy",
            npy(
                "<i8",
                "False",
                "(3, 1, 64)",
                flat.iter().flat_map(|&llr| (llr as i64).to_le_bytes()),
            ),
        ),
        (
            "a.npy",
            npy(
                "<f2",
                "False",
                "(192, 1)",
                flat.iter().flat_map(|&llr| [0, if llr < 0.0 { 0xC0 } else { 0x40 }]),
            ),
        ),
    ];
    for (index, (arguments, bytes)) in
        texts.map(|text| ("a.csv", text.into_bytes())).into_iter().chain(binaries).enumerate()
    {
        sandbox.write(arguments.split(' ').next().unwrap(), bytes);
        let ran = sandbox.polargen(&format!("decode tiny {arguments}")).expect(0);
        assert_eq!((&*ran.stdout, &*ran.stderr), (PAYLOADS, ""), "file {index}");
    }
    sandbox.write("a.npy", npy("<f8", "True", "(3, 64)", by_column().flat_map(f64::to_le_bytes)));
    let piped = sandbox.finish(
        sandbox.command("decode tiny -").stdin(std::fs::File::open(sandbox.path("a.npy")).unwrap()),
    );
    assert_eq!(piped.expect(0).stdout, PAYLOADS);
}

#[test]
fn every_way_to_write_payloads_gives_the_codewords() {
    let sandbox = Sandbox::new();
    sandbox.write("a", PAYLOADS);
    let expected = sandbox.polargen("encode tiny a").expect(0).stdout;
    let spelt = |zero, one| {
        PAYLOADS
            .chars()
            .map(|c| match c {
                '0' => zero,
                '1' => one,
                _ => "\n",
            })
            .collect::<String>()
    };
    let texts = [
        spelt("0,", "1,"),
        spelt("0.000000e+00 ", "1.000000e+00 "),
        format!(",payload\n{}", numbered(PAYLOADS)),
        format!(",0\n{}", numbered(&spelt("0\n", "1\n").replace("\n\n", "\n"))),
        format!("bit\n{}", spelt("FALSE\n", "TRUE\n")),
    ];
    let array = npy(
        "|b1",
        "False",
        "(3, 21)",
        PAYLOADS.bytes().filter_map(|digit| digit.checked_sub(b'0')),
    );
    for bytes in texts.map(String::into_bytes).into_iter().chain([array]) {
        sandbox.write("a", bytes);
        assert_eq!(sandbox.polargen("encode tiny a").expect(0).stdout, expected);
    }
}

#[test]
fn what_cannot_be_read_for_sure_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    let row = "1 ".repeat(63);
    let files: [(&str, Vec<u8>, [&str; 2]); 15] = [
        ("a", format!("#DIV/0! {row}\n{row}1").into(), ["line 1, value 1", "#DIV/0!"]),
        ("a", format!("{row}1\n#### {row}").into(), ["line 2, value 1", "####"]),
        ("a", "NA,".repeat(64).into(), ["line 1, value 1", "\"NA\""]),
        ("a", "1+2i ".repeat(64).into(), ["line 1, value 1", "1+2i"]),
        ("a", format!("{row}1x\n{row}1").into(), ["line 1, value 64", "\"1x\""]),
        ("a", "1 2 3\n".repeat(63).into(), ["line 1 has 3 values", "one column"]),
        ("a", "1\n".repeat(70).into(), ["6 values from line 65", "64 LLRs"]),
        ("a", "1\n#N/A\n".into(), ["line 2", "#N/A"]),
        ("a", "0.5\n1,250\n".into(), ["line 2 is ambiguous", "thousands"]),
        ("a", vec![1, 2, 0, 0, 200, 3], ["not text", "--format"]),
        ("a.f32", vec![0; 300], ["frame 2 ends after 44", "64 LLRs"]),
        ("a.f32", [f32::NAN; 64].map(f32::to_le_bytes).concat(), ["frame 1, value 1", "NaN"]),
        ("a.npy", npy("|i1", "False", "(63, 2)", [0; 126]), ["[63, 2]", "each column"]),
        ("a.npy", npy("<c8", "False", "(64,)", [0; 512]), ["<c8", "real numbers"]),
        (
            "a.npy",
            npy("|i1", "True", "(999999999999, 64)", [0; 64]),
            ["64 bytes of data", "save it again"],
        ),
    ];
    for (name, bytes, phrases) in files {
        sandbox.write(name, bytes);
        sandbox
            .polargen(&format!("decode tiny {name}"))
            .refused(&[&[&*format!("{name}: ")][..], &phrases].concat());
    }
}

#[test]
fn other_conventions_draw_a_warning_whose_advice_works() {
    let sandbox = Sandbox::new();
    let frames = frames(&sandbox);
    let reversed: Vec<Vec<f64>> = frames
        .iter()
        .map(|frame| (0..64u8).map(|at| frame[usize::from(at.reverse_bits() >> 2)]).collect())
        .collect();
    for (frames, factor, warning, advice) in [
        (&frames, 100.0, "saturate", "--scale auto"),
        (&frames, 0.01, "round to zero", "--scale auto"),
        (&frames, -1.0, "other sign", "--invert"),
        (&reversed, 1.0, "bit-reversed order", "--bit-reversed"),
        (&reversed, -1.0, "other sign (add --invert) and", "--invert --bit-reversed"),
    ] {
        sandbox.write("a", table(frames, " ", "\n", |llr| (factor * llr).to_string()));
        for command in ["decode tiny a", "vectors tiny a --out set"] {
            let warnings = sandbox.polargen(command).expect(0).stderr;
            assert!(
                warnings.contains(warning) && advice.split(' ').all(|word| warnings.contains(word)),
                "{warnings}"
            );
        }
        let ran = sandbox.polargen(&format!("decode tiny a {advice}")).expect(0);
        assert_eq!((&*ran.stdout, &*ran.stderr), (PAYLOADS, ""));
    }
}

#[test]
fn a_capture_becomes_golden_vectors() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", table(&frames(&sandbox), ",", "\n", |llr| llr.to_string()));
    assert_eq!(
        sandbox.polargen("vectors tiny a.csv --out set --json").expect(0).json()["frames"],
        3
    );
    assert_eq!(sandbox.read("set/payloads.hex").lines().nth(1), Some("100000"));
    sandbox.polargen("verify tiny --vectors set --simulator icarus").expect(0);
}

#[test]
fn nothing_is_misread_or_dropped_in_silence() {
    let sandbox = Sandbox::new();
    let mut frames = frames(&sandbox);
    let rows = |frames: &[Vec<f64>]| table(frames, " ", "\n", |llr| llr.to_string());
    sandbox.write("a", rows(&frames) + "broken\n");
    assert_eq!(sandbox.polargen("decode tiny a").expect(2).stdout, PAYLOADS);
    sandbox.write("a", table(&frames, " ", "\n", |llr| u8::from(llr < 0.0).to_string()));
    assert!(sandbox.polargen("decode tiny a").expect(0).stderr.contains("if these are bits"));
    frames.iter_mut().for_each(|frame| frame[..4].iter_mut().for_each(|llr| *llr *= 1e6));
    sandbox.write("a", rows(&frames));
    assert_eq!(sandbox.polargen("decode tiny a --scale auto").expect(0).stdout, PAYLOADS);
    sandbox.write("a", PAYLOADS.replacen('0', "O", 10));
    sandbox.polargen("encode tiny a").refused(&["line 1"]);
    sandbox.polargen("vectors tiny --invert --out set").refused(&["FILE"]);
    let sim = "sim tiny --ebn0 2 --out a.csv --max-frames";
    sandbox.polargen(&format!("{sim} 100")).expect(0);
    let stale = sandbox.read("a.csv");
    sandbox.polargen(&format!("{sim} 9000")).expect(0);
    sandbox.write("a.csv", &stale);
    sandbox.polargen(&format!("{sim} 9000")).expect(0);
    sandbox.write("a.csv", stale + "my notes\n");
    sandbox.polargen(&format!("{sim} 9000")).refused(&["a.csv", "was edited"]);
}

fn through_a_pipe(sandbox: &Sandbox, name: &str) -> crate::common::Ran {
    let script = format!("cat {name} | \"$0\" decode tiny -");
    sandbox.tool("", "sh", &["-c", &script, env!("CARGO_BIN_EXE_polargen")])
}

#[test]
fn a_column_s_length_tells_whether_its_first_number_is_a_header() {
    let sandbox = Sandbox::new();
    let mut frames = frames(&sandbox);
    frames[0][0] = 0.0;
    let floats = table(&frames, "\n", "\n", |llr| format!("{llr:?}"));
    let integers = table(&frames, "\r\n", "\r\n", |llr| llr.round().to_string());
    for header in ["", "0\n", "0.00E+00\n", "\"0\"\n", "64\n", "# a count\n192\n"] {
        for column in [&floats, &integers] {
            sandbox.write("a", format!("{header}{column}"));
            for ran in [sandbox.polargen("decode tiny a"), through_a_pipe(&sandbox, "a")] {
                assert_eq!((&*ran.stdout, &*ran.stderr), (PAYLOADS, ""), "{header:?}");
            }
        }
    }
    sandbox.write("a", format!("0\n{}", "1\n".repeat(21)));
    let ran = sandbox.polargen("encode tiny a");
    assert_eq!(ran.stdout, "");
    ran.refused(&["line 1 is ambiguous", "pandas"]);
}

#[test]
fn strings_of_bits_are_not_taken_for_llrs() {
    let sandbox = Sandbox::new();
    let frames = frames(&sandbox);
    let codewords = sandbox.polargen("encode tiny payloads.txt").expect(0).stdout;
    let twos_complement = table(&frames, "\n", "\n", |llr| format!("{:08b}", llr as i8));
    for text in [codewords.repeat(22), codewords, PAYLOADS.repeat(22), twos_complement] {
        sandbox.write("a", text);
        for command in ["decode tiny a", "vectors tiny a --out set"] {
            let ran = sandbox.polargen(command);
            assert_eq!(ran.stdout, "");
            ran.refused(&["a: line ", "bits, not LLRs"]);
        }
    }
    sandbox.write("a", table(&frames, " ", "\n", |llr| (1000.0 * llr.signum()).to_string()));
    sandbox.polargen("decode tiny a").expect(0);
}

#[test]
fn frames_without_information_are_named() {
    let sandbox = Sandbox::new();
    let mut frames = frames(&sandbox);
    frames.insert(1, vec![0.0; 64]);
    frames.push((0..64).map(|at| if at < 5 { 3.0 } else { 0.0 }).collect());
    frames.push((0..64).map(|at| if at % 3 == 0 { 0.01 } else { -0.01 }).collect());
    sandbox.write("a", table(&frames, " ", "\n", |llr| llr.to_string()));
    for (command, subject) in [
        ("decode tiny a", "frames 2, 5, 6 hold"),
        ("decode tiny a --float", "frames 2, 5 hold"),
        ("vectors tiny a --frames 3 --out set", "frame 2 holds"),
    ] {
        let warnings = sandbox.polargen(command).expect(0).stderr;
        assert!(warnings.contains(&format!("warning: {subject} no information")), "{warnings}");
    }
    sandbox.write("split.json", r#"{"code": {"nr": "uci", "payload_bits": 360, "e": 1088}}"#);
    sandbox.write("a", "2 -2 ".repeat(272) + &"0 ".repeat(544));
    assert!(sandbox.polargen("decode split.json a").expect(0).stderr.contains("no information"));
}
