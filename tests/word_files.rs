//! Tests of reading numbers as hardware and firmware write them: LLRs for `$readmemh`, masks in
//! words, and CRCs.

use serde_json::{Value, json};

use crate::common::{Ran, Sandbox, config};
use crate::foreign_files::with_samples;

/// Returns the LLRs of `two-frames.txt` as whole numbers of steps of 0.25.
fn steps(sandbox: &Sandbox) -> Vec<i32> {
    let step = |llr: &str| (4.0 * llr.parse::<f64>().unwrap()) as i32;
    sandbox.read("two-frames.txt").split_whitespace().map(step).collect()
}

#[test]
fn every_way_to_write_hexadecimal_words_gives_the_same_llrs() {
    let sandbox = with_samples();
    let llrs_of = |arguments: &str| {
        sandbox.polargen(&format!("vectors tiny {arguments} --out set")).expect(0);
        sandbox.read("set/llrs.hex")
    };
    let expected = llrs_of("two-frames.txt");
    let write = |name: &str, word: &dyn Fn(usize, i32) -> String| {
        let words = steps(&sandbox).into_iter().enumerate();
        sandbox.write(name, words.map(|(at, step)| word(at, step)).collect::<String>());
    };
    sandbox.write("own.hex", &expected);
    write("addressed.mem", &|at, step| format!("@{:04x} {:X} // {at}\r\n", at + 256, step & 63));
    write("commented.mem", &|_, step| {
        format!("/* 1f\n@0 */{:x}_{:x}/**/", step >> 4 & 3, step & 15)
    });
    write("prefixed.mem", &|_, step| format!("{:#04x}, ", step & 63));
    write("unpadded.mem", &|_, step| format!("{:#x} ", step & 0xffff));
    write("wide.mem", &|_, step| format!("{step:08x} "));
    for arguments in [
        "llrs-readmemh.hex",
        "own.hex --word-bits 8",
        "addressed.mem",
        "commented.mem",
        "prefixed.mem",
        "unpadded.mem --word-bits 16",
        "wide.mem --word-bits 32",
    ] {
        assert_eq!(llrs_of(&format!("{arguments} --format memh")), expected, "{arguments}");
        let file = arguments.split(' ').next().unwrap();
        sandbox.polargen(&format!("decode tiny {file}")).refused(&[file, "--format memh"]);
    }
    let ran = sandbox.polargen("decode tiny llrs-readmemh.hex --format memh").expect(0);
    assert_eq!([ran.stdout, ran.stderr], [sandbox.read("two-payloads.txt"), String::new()]);
}

#[test]
fn a_faulty_hexadecimal_word_is_refused_with_its_line_and_cause() {
    let sandbox = with_samples();
    let text = sandbox.read("llrs-readmemh.hex");
    for (third_line, phrases) in [
        ("xx", ["line 3", "unknown bits"]),
        ("0x", ["line 3", "unknown bits"]),
        ("1Z", ["line 3", "unknown bits"]),
        ("f4", ["line 3", "--word-bits 8"]),
        ("100001", ["line 3", "$readmemb"]),
        ("-3", ["line 3", "two's complement"]),
        ("@5 14", ["line 3", "end at @1"]),
        ("/* 14", ["line 3", "never ends"]),
        ("", ["after 63 words", "64 LLRs"]),
    ] {
        sandbox.write("faulty.hex", text.replacen("\n14\n", &format!("\n{third_line}\n"), 1));
        sandbox.polargen("decode tiny faulty.hex --format memh").refused(&phrases);
    }
    sandbox.write("dump.hex", "0x14\n".to_owned() + &"0014\n".repeat(63));
    let ran = sandbox.polargen("decode tiny dump.hex --format memh --word-bits 16");
    ran.refused(&["line 1", "unknown bits"]);
    sandbox.polargen("decode tiny two-frames.txt --word-bits 8").refused(&["--format memh"]);
    sandbox.polargen("encode tiny payloads.hex --format memh").refused(&["for LLRs", "hex-lsb"]);
}

/// Runs `report` on a decoder of this `code`, whose construction has these `keys`.
fn report_with(sandbox: &Sandbox, mut code: Value, keys: Value) -> Ran {
    code["construction"] = keys;
    sandbox.write("core.json", json!({"code": code, "design_ebn0_db": 3}).to_string());
    sandbox.polargen("report core.json --json")
}

fn information_set(ran: Ran) -> Value {
    ran.expect(0).json()["config"]["code"]["information_set"].take()
}

#[test]
fn a_mask_in_words_gives_its_set_whichever_way_it_is_packed() {
    let sandbox = with_samples();
    let code = json!({"n": 64, "payload_bits": 21, "crc": "crc11"});
    let expected = json!(config("tiny").code().information_set());
    let positions = format!("int set[] = {{ {} }};", expected.to_string().trim_matches(['[', ']']));
    let sample = report_with(&sandbox, code.clone(), json!({"file": "frozen-words.txt"}));
    assert_eq!(information_set(sample), expected);
    for text in [
        "#pragma once\r\n/* 1 = frozen */\r\nconst uint32_t m[2] = {\r\n0x073F7FFFu, 0x1013Fu };",
        "0xff 0x7f 0x3f 0x07 0x3f 0x01 0x01 0x00",
        "0xfffefce0, 0xfc808000 // highest bit first",
        "0xf8c08000, 0xfffefec0 // 1 = information",
        "localparam logic [31:0] FROZEN [2] = '{32'h073f_7fff, 32'h0001_013f};",
        "{121602047, 65855}",
        &positions,
    ] {
        sandbox.write("mask.h", text);
        let ran = report_with(&sandbox, code.clone(), json!({"file": "mask.h"}));
        assert_eq!(information_set(ran), expected, "{text}");
    }
    for (text, phrase) in [
        ("0x073f7fff, 0x0001013e", "31 ones"),
        ("0x073f7fff, 0x0001013f, 0x0", "3 words cannot hold"),
        ("0x073f7fff, 0x1_0001013f", "a word has 33 bits"),
    ] {
        sandbox.write("mask.h", text);
        report_with(&sandbox, code.clone(), json!({"file": "mask.h"})).refused(&["mask.h", phrase]);
    }
}

/// At rate 1/2, a frozen mask that is read from its other end marks the information of the dual
/// code. Both sets keep the order that holds on every channel.
#[test]
fn a_mask_that_makes_sense_from_either_end_needs_its_bit_order() {
    let sandbox = Sandbox::new();
    let code = json!({"n": 64, "payload_bits": 32, "crc": "none"});
    let word: u64 = 0x0000033f037f7fff;
    sandbox.write("mask.txt", format!("{word:#x}"));
    report_with(&sandbox, code.clone(), json!({"file": "mask.txt"})).refused(&["\"bit_order\""]);
    let set = |order: &str| {
        let keys = json!({"file": "mask.txt", "bit_order": order});
        information_set(report_with(&sandbox, code.clone(), keys))
    };
    let zeros_from_bit_0: Vec<_> = (0..64).filter(|at| word >> at & 1 == 0).collect();
    let ones_from_the_top: Vec<_> = (0..64).filter(|at| word >> (63 - at) & 1 == 1).collect();
    assert_eq!(set("lsb_first"), json!(zeros_from_bit_0));
    assert_eq!(set("msb_first"), json!(ones_from_the_top));
}

#[test]
fn a_reflected_crc_polynomial_is_named() {
    let sandbox = Sandbox::new();
    let report = |polynomial: &str| {
        let crc = json!({"width": 16, "polynomial": polynomial});
        sandbox.polargen(&format!("report default --set code.crc={crc}"))
    };
    report("0x8408").refused(&["code.crc.polynomial", "0x1021 reflected"]);
    let warnings = report("0xA001").expect(0).stderr;
    assert!(
        warnings.starts_with("warning:") && warnings.contains("0x8005 reflected"),
        "{warnings}"
    );
    assert_eq!(report("0x8005").expect(0).stderr, "");
}
