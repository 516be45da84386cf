//! Tests of reading Octave's text files, MATLAB's version 4 files, and arrays of more than two
//! axes.

use crate::common::Sandbox;
use crate::foreign_files::with_samples;

/// Checks that `decode tiny` with these `arguments` prints the two sample payloads, repeated
/// `times` times.
#[track_caller]
fn gives_the_payloads(sandbox: &Sandbox, arguments: &str, times: usize) {
    let ran = sandbox.polargen(&format!("decode tiny {arguments}")).expect(0);
    let expected = sandbox.read("two-payloads.txt").repeat(times);
    assert_eq!([ran.stdout, ran.stderr], [expected, String::new()], "{arguments}");
}

#[test]
fn one_of_octaves_variables_is_read_and_never_two() {
    let sandbox = with_samples();
    let decode = |arguments: &str| sandbox.polargen(&format!("decode tiny {arguments}"));
    let first_payload = sandbox.read("two-payloads.txt").lines().next().unwrap().to_owned() + "\n";
    let text = sandbox.read("octave-two-variables.mat");
    sandbox.write("unsigned.txt", text.split_once('\n').unwrap().1.replace('\n', "\r\n"));
    let wide = format!("\u{feff}\n{text}");
    sandbox.write("wide.txt", wide.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for file in ["octave-two-variables.mat", "unsigned.txt --format text", "wide.txt"] {
        decode(file).refused(&["\"llr\" [1, 64]", "\"symbols\" [1, 64]", "--variable"]);
        assert_eq!(decode(&format!("{file} --variable llr")).expect(0).stdout, first_payload);
    }
    sandbox.write("appended.txt", text.replace("symbols", "llr"));
    decode("appended.txt --variable llr").refused(&["several arrays called \"llr\""]);
}

/// The sample workspace was saved by Octave 10, and has variables of many types.
#[test]
fn every_numeric_array_of_an_octave_workspace_can_be_chosen() {
    let sandbox = with_samples();
    for (variable, times) in
        [("run.llr", 1), ("columns", 1), ("steps --scale 0.25", 1), ("cube", 2)]
    {
        gives_the_payloads(&sandbox, &format!("octave-workspace.txt --variable {variable}"), times);
    }
    for (variable, phrase) in [
        ("z", "complex numbers"),
        ("run.notes{2}", "has the shape [1, 2]"),
        // A string in the file holds lines that look like a variable called `fake`.
        ("fake", "has no array \"fake\""),
    ] {
        let command = format!("decode tiny octave-workspace.txt --variable {variable}");
        sandbox.polargen(&command).refused(&[phrase]);
    }
}

#[test]
fn an_octave_row_may_be_longer_than_a_line_of_text() {
    let sandbox = with_samples();
    let row = sandbox.read("two-frames.txt").replace('\n', " ").repeat(300);
    let head = format!("# name: x\n# type: matrix\n# rows: 1\n# columns: {}\n", 300 * 128);
    sandbox.write("long.mat", head + &row);
    gives_the_payloads(&sandbox, "long.mat", 300);
}

#[test]
fn two_of_octaves_variables_are_not_plotted_as_one_curve() {
    let sandbox = Sandbox::new();
    let first = "# name: a\n# type: matrix\n# rows: 2\n# columns: 2\n 1 0.1\n 2 0.01\n";
    let second = "# name: b\n# type: matrix\n# rows: 2\n# columns: 2\n 3 0.2\n 4 0.02\n";
    sandbox.write("one.txt", first);
    sandbox.write("two.txt", [first, second].concat());
    sandbox.polargen("plot one.txt --out a.svg").expect(0);
    sandbox.polargen("plot two.txt --out b.svg").refused(&["two.txt", "several of Octave's"]);
}

#[test]
fn comments_that_only_resemble_octaves_stay_comments() {
    let sandbox = with_samples();
    let rows = sandbox.read("two-frames.txt");
    sandbox.write("notes.txt", format!("# name: run 3\n# type: LLR\n{rows}"));
    gives_the_payloads(&sandbox, "notes.txt", 1);
}

#[test]
fn a_damaged_or_unread_file_of_octave_or_matlab_4_is_refused_with_its_cause() {
    let sandbox = with_samples();
    let text = sandbox.read("octave-two-variables.mat");
    sandbox.write("short.mat", text.replacen(" -4.75", "", 1));
    sandbox.write("word.mat", text.replacen("0.25", "O.25", 1));
    sandbox.write("binary.mat", "Octave-1-L\0\x03\0\0\0llr");
    sandbox.write("cut.mat", &std::fs::read(sandbox.path("version4.mat")).unwrap()[..500]);
    for (file, phrases) in [
        ("short.mat", ["line 2", "63 numbers"]),
        ("word.mat", ["line 6", "\"O.25\" is not a number"]),
        ("binary.mat", ["Octave's own binary", "-v7"]),
        ("cut.mat", ["version 4", "save it again"]),
    ] {
        sandbox.polargen(&format!("decode tiny {file} --variable llr")).refused(&phrases);
    }
}

#[test]
fn matlab_4_is_read_in_either_byte_order_and_among_other_variables() {
    let sandbox = with_samples();
    let steps = sandbox.read("two-frames.txt");
    let steps = steps.split_whitespace().map(|llr| (4.0 * llr.parse::<f64>().unwrap()) as i16);
    let head = [1030u32, 64, 2, 0, 2].into_iter().flat_map(u32::to_be_bytes).chain(*b"x\0");
    sandbox.write("big.mat", head.chain(steps.flat_map(i16::to_be_bytes)).collect::<Vec<_>>());
    for arguments in ["version4.mat", "version4-several.mat", "big.mat --scale 0.25"] {
        gives_the_payloads(&sandbox, arguments, 1);
    }
}

/// Builds a `.npy` file of integers with this `shape`. `value` gives the integer at each index.
fn npy(shape: &[usize], is_fortran: bool, value: impl Fn(&[usize]) -> i32) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let sizes: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let header = format!("{{'descr': '<i4', 'fortran_order': {order}, 'shape': ({sizes}), }}");
    let mut bytes =
        [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{header:117}\n").as_bytes()].concat();
    let mut fastest_first: Vec<usize> = (0..shape.len()).collect();
    if !is_fortran {
        fastest_first.reverse();
    }
    for mut rest in 0..shape.iter().product() {
        let mut index = vec![0; shape.len()];
        for &axis in &fastest_first {
            index[axis] = rest % shape[axis];
            rest /= shape[axis];
        }
        bytes.extend(value(&index).to_le_bytes());
    }
    bytes
}

#[test]
fn a_frame_lies_along_whichever_axis_has_its_length() {
    const LENGTH: usize = 5;
    let sandbox = with_samples();
    for file in ["cube.mat", "cube-fortran.npy"] {
        gives_the_payloads(&sandbox, file, 2);
    }
    for (axis, is_fortran) in (0..4).flat_map(|axis| [(axis, false), (axis, true)]) {
        let mut shape = vec![3, 70, 2];
        shape.insert(axis, LENGTH);
        // Each value is its own position in the sequence that the reader must give.
        let place = |index: &[usize]| {
            let mut counting: Vec<usize> = (0..4).filter(|&other| other != axis).collect();
            if is_fortran && axis == 0 {
                counting.reverse();
            }
            let frame = counting.iter().fold(0, |frame, &at| frame * shape[at] + index[at]);
            (frame * LENGTH + index[axis]) as i32
        };
        sandbox.write("axes.npy", npy(&shape, is_fortran, place));
        let path = sandbox.path("axes.npy");
        let frames = polargen_files::frames::read_llrs(&path, Default::default(), LENGTH).unwrap();
        let values = frames.flat_map(Result::unwrap);
        assert!(values.eq((0..2100).map(f64::from)), "axis {axis}, Fortran {is_fortran}");
    }
    sandbox.write("two-axes.npy", npy(&[64, 64, 2], false, |_| 1));
    sandbox.polargen("decode tiny two-axes.npy").refused(&["several axes", "--layout"]);
}
