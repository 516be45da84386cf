//! Tests of a slot's blind search in `nr-blind`: from reset, and in any order of the candidates.

use polargen_hw_model::code::{CodeSize, NrChannel};
use polargen_hw_model::config::Config;
use polargen_testvectors::{OutputFrame, Trace, output_frames, stream_codes};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::config;
use crate::receiver::{Sent, in_verilator, received};

/// The LLRs of each aggregation level, with the level's candidates.
const LEVELS: [(u16, usize); 5] = [(108, 16), (216, 12), (432, 8), (864, 6), (1728, 2)];

/// The frames of a slot, by rising level: each candidate with each of the `sizes`. Two of the
/// frames carry a message.
fn slot(core: &Config, sizes: &[u16], rng: &mut Xoshiro256PlusPlus) -> Vec<Sent> {
    let mut codes = Vec::new();
    for (e, candidates) in LEVELS {
        let code = |&bits: &u16| core.code_of_size(CodeSize::new(NrChannel::Dci, bits, e)).unwrap();
        let of_level: Vec<_> = sizes.iter().map(code).collect();
        codes.extend(of_level.iter().cycle().take(candidates * sizes.len()).cloned());
    }
    let half = codes.len() / 2;
    let carrying = [rng.random_range(0..half), rng.random_range(half..2 * half)];
    let mut frames = Vec::new();
    for (index, code) in codes.iter().enumerate() {
        let rntis: [u16; 8] = std::array::from_fn(|_| rng.random_range(1..=u16::MAX));
        let code = code.with_rntis(&rntis);
        let mut payload: Vec<bool> = (0..code.payload_bits()).map(|_| rng.random()).collect();
        let mut bits = code.with_rnti(rntis[5]).encode(&payload);
        if !carrying.contains(&index) {
            bits.shuffle(rng);
            payload.clear();
        }
        let llrs = received(core, &code, &bits, code.design_ebn0_db().0 + 1.5, rng);
        frames.push(Sent { code, payload, llrs });
    }
    frames
}

/// Orders of the `frames` of a slot with so many `sizes`: by rising and by falling level; one of
/// each code first, which makes the most builds wait; every code in turn; and shuffled.
fn orders<'a>(
    frames: &'a [Sent],
    sizes: usize,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<Vec<&'a Sent>> {
    let rising: Vec<&Sent> = frames.iter().collect();
    let candidate = |frame: &&Sent| {
        let before = frames.iter().take_while(|it| !std::ptr::eq(*it, *frame));
        before.filter(|it| it.llrs.len() == frame.llrs.len()).count() / sizes
    };
    let falling: Vec<&Sent> = frames.iter().rev().collect();
    let mut orders = vec![rising.clone(), falling.clone()];
    for by_level in [&rising, &falling] {
        for first in [&rising, &falling] {
            let firsts = first.iter().filter(|it| candidate(it) == 0);
            orders.push(
                firsts.chain(by_level.iter().filter(|it| candidate(it) > 0)).copied().collect(),
            );
        }
        let mut in_turn = by_level.clone();
        in_turn.sort_by_key(candidate);
        orders.push(in_turn.iter().rev().copied().collect());
        orders.push(in_turn);
        let mut shuffled = by_level.clone();
        shuffled.shuffle(rng);
        orders.push(shuffled);
    }
    orders
}

/// Decodes a slot's `frames` with `run`, and checks each result. Returns the cycles from the reset
/// to the last payload beat.
fn search(core: &Config, frames: &[&Sent], run: impl Fn(&Trace) -> Vec<OutputFrame>) -> u32 {
    let batches = frames.iter().map(|frame| (&frame.code, vec![frame.llrs.clone()]));
    let outputs = run(&stream_codes(core, batches).unwrap());
    assert_eq!(outputs.len(), frames.len());
    for (frame, output) in frames.iter().zip(&outputs) {
        let decoded = output.decoded(&frame.code);
        let detection = decoded.detection.unwrap();
        assert_eq!(decoded.crc_ok, !frame.payload.is_empty());
        if decoded.crc_ok {
            assert_eq!(decoded.payload, frame.payload);
            assert_eq!((detection.rnti_index, detection.rnti), (5, Some(frame.code.rntis()[5])));
        }
    }
    outputs.iter().map(|output| output.cycles[1]).max().unwrap()
}

/// The cycles of a search for these `sizes`, in each of the [`orders`].
fn searches(core: &Config, sizes: &[u16], seed: u64) -> Vec<u32> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let frames = slot(core, sizes, rng);
    let in_model = |order: &Vec<&Sent>| search(core, order, |trace| output_frames(core, trace));
    let cycles: Vec<u32> = orders(&frames, sizes.len(), rng).iter().map(in_model).collect();
    println!("{sizes:?}: {cycles:?}");
    cycles
}

/// The manual's figures are these cycles at the routed clock.
#[test]
fn a_search_from_reset_keeps_its_cycles_in_every_order() {
    let core = config("nr-blind");
    for (sizes, most) in [(&[41, 59][..], 15_200), (&[77, 78, 79, 80], 31_700)] {
        assert!(searches(&core, sizes, 0).into_iter().all(|cycles| cycles <= most));
    }
}

#[test]
fn a_search_ends_sooner_with_early_termination() {
    let cores = ["nr-blind", "nr-blind blind.early_termination=false"].map(config);
    let frames = slot(&cores[0], &[40, 60], &mut Xoshiro256PlusPlus::seed_from_u64(0));
    let frames: Vec<&Sent> = frames.iter().collect();
    let [early, whole] =
        cores.each_ref().map(|core| search(core, &frames, |trace| output_frames(core, trace)));
    assert!(early < whole, "{early} cycles, and {whole} without early termination");
}

#[test]
#[ignore = "long; `make test-soak` runs it"]
fn soak_the_verilog_searches_a_slot_as_the_model_does() {
    let core = &config("nr-blind");
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(9);
    let frames = slot(core, &[39, 47, 60, 80], rng);
    search(core, &orders(&frames, 4, rng)[6], |trace| in_verilator(core, trace));
}
