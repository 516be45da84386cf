//! Tests of the tables that a core with `nr_any` builds, against the software compiler's tables.

use polargen_hw_model::code::{Code, CodeSize, NrChannel};
use polargen_hw_model::config::{Config, set_key};
use polargen_hw_model::cycle::build_code;
use polargen_hw_model::design::{CoreRole, Design};
use polargen_hw_model::program::{Descriptor, Instruction, Table, Tables};
use polargen_random_configs::{RandomLimits, random_config};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

/// Returns a core like the `nr-any` preset, with these `changes`.
fn core(changes: &[&str]) -> Config {
    let mut json = json!({"nr_any": {"max_e": 16385}, "hardware": {"processing_elements": 8}});
    changes.iter().for_each(|change| set_key(&mut json, change).unwrap());
    Config::from_json(&json).unwrap()
}

/// The number of legal sizes checked so far, and the slowest build and the longest program among
/// them, each as a share of what is allowed.
#[derive(Debug, Default)]
struct Extremes {
    legal: usize,
    cycles: f64,
    instructions: f64,
}

/// `tables` without the addresses of their programs, and the programs of so many `attempts`. The
/// builder gives each graph a program at a fixed address, where the compiler packs them.
fn as_decoded(tables: &Tables, attempts: usize) -> (Tables, Vec<&[Instruction]>) {
    let mut rest = Tables { program: Vec::new(), ..tables.clone() };
    rest.graphs.iter_mut().for_each(|entry| entry.next_address = 0);
    (rest, tables.attempts().take(attempts).map(|attempt| attempt.program).collect())
}

/// Checks that the core builds a code of this `size` exactly if the size is legal, with the
/// compiler's tables, in time and within the tables' room.
fn check(core: &Config, design: &Design, size: CodeSize, extremes: &mut Extremes) {
    let built = build_code(design, size);
    let code: Option<Code> = core.nr_code(size).ok();
    assert_eq!(built.is_some(), code.is_some(), "{size:?}");
    let Some((built, code)) = built.zip(code) else { return };
    let room = design.catalog().unwrap().instructions(design.extent());
    for (own, tables) in design.cores().zip(&built.tables) {
        let mut compiled = Tables::new(&own.spec, &code);
        if own.role == CoreRole::BehindFront {
            compiled.descriptor = Descriptor::default();
        }
        let attempts = 2 + own.spec.geometry.graphs;
        let context = format!("{size:?} in {:?} and {:?}", core.hardware, core.front);
        assert_eq!(as_decoded(tables, attempts), as_decoded(&compiled, attempts), "{context}");
        let instructions =
            tables.attempts().take(attempts).map(|it| it.program.len()).max().unwrap();
        assert!(instructions <= room, "{size:?} has {instructions}");
        assert!(tables.program.len() <= 1 << own.book().offset_bits(Table::Program), "{size:?}");
        assert!(
            tables.output_chunks.len() <= 1 << own.book().offset_bits(Table::Output),
            "{size:?}"
        );
        extremes.instructions = extremes.instructions.max(instructions as f64 / room as f64);
    }
    let bound = design.build_bound().cycles(code.n());
    let cycles = built.cycles.total();
    assert!(cycles <= bound, "{size:?} takes {cycles}");
    extremes.legal += 1;
    extremes.cycles = extremes.cycles.max(cycles as f64 / bound as f64);
}

fn check_all(core: &Config, sizes: impl IntoIterator<Item = CodeSize>) -> Extremes {
    let design = Design::new(core);
    let mut extremes = Extremes::default();
    sizes.into_iter().for_each(|size| check(core, &design, size, &mut extremes));
    println!("{extremes:?}");
    extremes
}

/// Draws a number from `least` to `most`, with each power of two about as likely as any other.
fn any_size(rng: &mut Xoshiro256PlusPlus, least: usize, most: usize) -> usize {
    (least as f64 * (most as f64 / least as f64).powf(rng.random())).round() as usize
}

#[test]
fn every_size_of_the_downlink_s_aggregation_levels_is_built_as_compiled() {
    let sizes =
        |e| (0..=141).map(move |payload_bits| CodeSize::new(NrChannel::Dci, payload_bits, e));
    let all = [108, 216, 432, 864, 1728].into_iter().flat_map(sizes);
    // Aggregation level 1 has room for 84 bits beside the CRC.
    assert_eq!(check_all(&core(&["blind.early_termination=true"]), all).legal, 84 + 4 * 140);
}

#[test]
fn five_thousand_uplink_sizes_are_built_as_compiled() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let size = |_| {
        let payload_bits = any_size(rng, 12, 1706);
        let most = if payload_bits < 360 { 8192 } else { 16385 };
        let e = any_size(rng, payload_bits + 24, most);
        CodeSize::new(NrChannel::Uci, payload_bits as u16, e as u16)
    };
    assert_eq!(check_all(&core(&[]), (0..5000).map(size)).legal, 5000);
}

#[test]
fn the_graphs_and_the_front_of_uplink_sizes_are_built_as_compiled() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    let size = |_| {
        let payload_bits = any_size(rng, 12, 1706);
        let e = any_size(rng, payload_bits + 24, 8192);
        CodeSize::new(NrChannel::Uci, payload_bits as u16, e as u16)
    };
    let core = core(&["front={}", "retry.attempts=5", "retry.permutations=auto"]);
    assert_eq!(check_all(&core, (0..1000).map(size)).legal, 1000);
}

#[test]
fn sizes_at_the_edges_of_every_rule_are_built_or_flagged_as_the_standard_says() {
    let payloads =
        [0, 1, 11, 12, 19, 20, 31, 32, 33, 140, 141, 359, 360, 1012, 1013, 1706, 1707, 2060, 65535];
    let lengths =
        [0, 20, 21, 35, 36, 37, 72, 73, 207, 208, 863, 864, 1022, 1023, 1035, 1036, 1087, 1088];
    let longer = [1386, 1782, 4096, 4097, 8192, 8193, 16384, 16385, 16386, 33632, 65535];
    let mut sizes = Vec::new();
    for channel in [1, 2, 3, 4, 5, 6, 7, 9, 255] {
        for payload_bits in payloads {
            for e in lengths.into_iter().chain(longer) {
                let mut size = CodeSize::new(NrChannel::Uci, payload_bits, e);
                size.channel = channel;
                sizes.push(size);
            }
        }
    }
    assert!(check_all(&core(&[]), sizes.clone()).legal > 400);
    let narrow = core(&[r#"nr_any={"channels": ["bch", "sci2"], "max_e": 1087}"#]);
    assert!((50..200).contains(&check_all(&narrow, sizes).legal));
}

#[test]
fn cores_of_every_shape_build_what_is_compiled_for_them() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
    let limits =
        |seed: u64| if seed.is_multiple_of(2) { RandomLimits::SMALL } else { RandomLimits::FULL };
    let mut limited = |seed| {
        let mut limits = limits(seed);
        limits.n = limits.n.min(1024);
        let core = random_config(seed, limits);
        let nr_any = core.nr_any.clone()?;
        let size = |_| {
            let channel = *nr_any.channels.choose(rng).unwrap();
            let sizes = channel.payload_bits();
            let payload_bits = any_size(rng, *sizes.start(), (*sizes.end()).min(nr_any.max_e));
            let free = any_size(rng, payload_bits.min(nr_any.max_e), nr_any.max_e);
            let e = channel.fixed_lengths().choose(rng).copied().unwrap_or(free);
            CodeSize::new(channel, payload_bits as u16, e as u16)
        };
        Some(check_all(&core, (0..100).map(size)).legal)
    };
    let legal: Vec<usize> = (0..400).filter_map(&mut limited).collect();
    assert!(legal.len() > 10 && legal.iter().sum::<usize>() > 600, "{legal:?}");
}

/// Beyond E = N + N/8, only the descriptor changes, unless the code has parity-check bits.
#[test]
#[ignore = "long; `make test-sweeps` runs it"]
fn sweeps_every_information_set_is_built_in_time_and_fits_in_the_slowest_core() {
    let slowest = ["list_size=32", "hardware.fusion=none", "hardware.widest_stage=stored"];
    for max_e in [64, 128, 256, 512, 1153] {
        let core = core(
            &[
                &slowest[..],
                &[r#"nr_any.channels=["uci", "dci"]"#, &format!("nr_any.max_e={max_e}")],
            ]
            .concat(),
        );
        let of_length = |e: u16| {
            let uplink = (12..=e.min(1012)).map(move |bits| CodeSize::new(NrChannel::Uci, bits, e));
            uplink.chain((12..=e.min(140)).map(move |bits| CodeSize::new(NrChannel::Dci, bits, e)))
        };
        assert!(check_all(&core, (21..=max_e).flat_map(of_length)).legal > 1000);
    }
}
