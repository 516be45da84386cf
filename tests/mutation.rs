//! Whether the default golden set catches faults: seeded mutants of the Verilog, in every module.
//!
//! All mutants of a core are compiled into one simulation, and a file says which is switched on.
//! One that the default set misses counts as changing behaviour if a far larger set catches it.

use std::ops::Range;
use std::time::Duration;

use polargen_sim::verify::{Simulation, Simulator, Sources, Tracing};
use polargen_testvectors::{GoldenSet, Request, StoredSet};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{EVERY_BLOCK, SMALL_FRONT, Sandbox, config};

const SWAPS: [(&str, &str); 15] = [
    (" & ", " | "),
    (" | ", " & "),
    (" ^ ", " | "),
    (" + ", " - "),
    (" - ", " + "),
    (" == ", " != "),
    (" != ", " == "),
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" ? ", " == 1'b0 ? "),
    ("~", ""),
    ("(|", "(&"),
    ("(&", "(|"),
];

/// The conditions and the assigned values in a module without comments.
fn expressions(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut start = 0;
    for statement in text.split_inclusive(';') {
        let mut from = 0;
        let end = start + statement.len() - 1;
        if let Some(open) = statement.find("if (") {
            let mut depth = 0;
            let closes = |c: char| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                c == ')' && depth == 0
            };
            from = open + statement[open..].find(closes).unwrap();
            found.push(start + open + 4..start + from);
        }
        let operator = if statement.contains("assign ") { " =" } else { " <=" };
        if let Some(at) = statement[from..]
            .find(operator)
            .filter(|_| !statement.contains("unused") && !statement.contains("default:"))
        {
            found.push(start + from + at + operator.len()..end);
        }
        start += statement.len();
    }
    found
}

/// `expression` with one operator, one constant or one bit changed.
fn mutate(expression: &str, rng: &mut Xoshiro256PlusPlus) -> String {
    let mut changes: Vec<String> = Vec::new();
    let mut change = |at: Range<usize>, new: &str| {
        changes.push(format!("{}{new}{}", &expression[..at.start], &expression[at.end..]))
    };
    for (old, new) in SWAPS {
        expression.match_indices(old).for_each(|(at, _)| change(at..at + old.len(), new));
    }
    for (at, _) in expression.match_indices('\'') {
        let last = at
            + expression[at + 1..]
                .find(|c: char| !c.is_ascii_alphanumeric())
                .unwrap_or(expression.len() - at - 1);
        let digit = u32::from_str_radix(&expression[last..=last], 16).unwrap();
        change(last..last + 1, &format!("{:x}", digit ^ 1));
    }
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    for name in
        expression.split(|c| !is_in_name(c)).filter(|word| word.starts_with(char::is_uppercase))
    {
        let at = name.as_ptr().addr() - expression.as_ptr().addr();
        change(at..at + name.len(), &format!("({name} ^ 1'b1)"));
    }
    changes.push(format!("({expression}) {}", ["^ 1'b1", "& 1'b0"][rng.random_range(0..2)]));
    changes.choose(rng).unwrap().clone()
}

/// Puts `count` mutants into the core in `rtl`, module after module, and describes each.
fn plant(
    sandbox: &Sandbox,
    only: &[&str],
    count: usize,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<String> {
    let uncommented = |name: &String| {
        sandbox
            .read(name)
            .lines()
            .map(|line| line.split("//").next().unwrap().to_owned() + "\n")
            .collect::<String>()
    };
    let mut modules: Vec<(String, String)> =
        sandbox.verilog("rtl").iter().map(|name| (name.clone(), uncommented(name))).collect();
    modules.retain(|module| !expressions(&module.1).is_empty());
    modules.retain(|(name, _)| only.is_empty() || only.iter().any(|block| name.contains(block)));
    let mut descriptions = Vec::new();
    let switch = sandbox.path("mutant.hex");
    for (index, (name, text)) in modules.iter().enumerate() {
        let places = expressions(text);
        let mut planted = text.clone();
        let mut chosen: Vec<&Range<usize>> =
            (index..count).step_by(modules.len()).map(|_| places.choose(rng).unwrap()).collect();
        chosen.sort_by_key(|place| std::cmp::Reverse(place.start));
        for group in chosen.chunk_by(|a, b| a == b) {
            let original = &text[group[0].clone()];
            let mut choice = format!("({})", &text[group[0].clone()]);
            for place in group {
                let mutant = mutate(original, rng);
                let context = text[..place.start].rsplit(';').next().unwrap();
                descriptions.push(
                    format!("{name}: {context}{original} → {mutant}")
                        .split_whitespace()
                        .collect::<Vec<_>>()
                        .join(" "),
                );
                choice = format!("mutant[0] == {} ? ({mutant}) : {choice}", descriptions.len());
            }
            planted.replace_range(group[0].clone(), &format!(" {choice}"));
        }
        let declaration = format!(
            ");\nreg [31:0] mutant [0:0];\ninitial $readmemh(\"{}\", mutant);\n",
            switch.display()
        );
        sandbox.write(name, planted.replacen(");\n", &declaration, 1));
    }
    descriptions
}

/// The mutants that the default set catches, and those that only the larger one does. They lie
/// `only` in these blocks, if any are named.
fn score(description: &str, only: &[&str], count: usize, more_frames: usize) -> (usize, usize) {
    let sandbox = Sandbox::new();
    let config = config(description);
    sandbox.write_config("core.json", &config);
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    let mutants =
        plant(&sandbox, only, count, &mut Xoshiro256PlusPlus::seed_from_u64(count as u64));
    let simulation = Simulation::compile(
        &config,
        &Sources::read(&sandbox.path("rtl")).unwrap(),
        Simulator::Verilator,
        Tracing::Off,
    )
    .unwrap();
    let set = |frames, seed| {
        let mut request = Request::default();
        request.frames = frames;
        request.seed = seed;
        GoldenSet::generate(&config, &request).unwrap().into_stored()
    };
    let default = set(None, Request::default().seed);
    let larger = [set(Some(more_frames), 2), set(None, 3), set(None, 4)];
    let catches = |set: &StoredSet, share: u32| {
        !simulation
            .run(
                &set.inputs,
                &set.outputs,
                set.manifest.cycles / share,
                None,
                Duration::from_secs(60),
            )
            .unwrap()
            .testbench_passed
    };
    // Verilator drops a last word that no line end follows.
    sandbox.write("mutant.hex", "0\n");
    assert!(!catches(&default, 1) && !larger.iter().any(|set| catches(set, 1)));
    let mut caught = 0;
    let mut missed = 0;
    for (number, mutant) in (1..).zip(&mutants) {
        sandbox.write("mutant.hex", format!("{number:x}\n"));
        if catches(&default, 6) || catches(&default, 1) {
            caught += 1;
        } else if larger.iter().any(|set| catches(set, 1)) {
            missed += 1;
            println!("missed: {mutant:.420}");
        } else {
            println!("no change seen: {mutant:.420}");
        }
    }
    println!("{description:.20}: of {count} mutants, {caught} were caught and {missed} missed");
    assert!(4 * caught > 3 * count, "few mutants do anything, so their switch may be broken");
    (caught, missed)
}

#[test]
#[ignore = "long; `make test-full` runs it"]
fn the_default_set_catches_nearly_every_mutant() {
    let scores = [
        score("default", &[], 100, 100),
        score("tiny", &[], 150, 1500),
        score(EVERY_BLOCK, &[], 150, 400),
    ];
    assert!(scores.iter().all(|(caught, missed)| 20 * missed <= caught + missed), "{scores:?}");
}

#[test]
#[ignore = "long; `make test-full` runs it"]
fn so_it_does_in_the_blocks_of_a_front() {
    let blocks = ["intake", "scheduler", "feeder", "collector", "result_buffer", "leaf_unit"];
    let scores = ["", "front.cores=3 hardware.id_bits=4 hardware.output_order=any"]
        .map(|changes| score(&format!("{SMALL_FRONT} {changes}"), &blocks, 100, 1500));
    assert!(scores.iter().all(|(caught, missed)| 20 * missed <= caught + missed), "{scores:?}");
}
