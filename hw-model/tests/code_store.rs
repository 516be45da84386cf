//! Tests that a careless driver of the code store gets an error from the cycle model, and never a
//! panic or a hang.

use polargen_hw_model::config::{Config, Ingress};
use polargen_hw_model::cycle::ports::{Inputs, Status};
use polargen_hw_model::cycle::{Decoder, SlotError};
use polargen_hw_model::registers::{Register, load_words};
use polargen_random_configs::{RandomLimits, random_config};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

type Words = Vec<(Register, u32)>;

/// Returns a core with one slot, the register writes that load `code` into that slot, and the
/// number of input beats in a frame of that code.
fn core_and_words(code: &Value, depth: usize) -> (Config, Words, usize) {
    let max_e = code["e"].as_u64().map_or(0, |_| 1100);
    let core = Config::from_json(&json!({
        "code": {"n": 32, "payload_bits": 8},
        "code_store": {"max_n": 1024, "max_e": max_e, "max_check_bits": 24},
        "list_size": 2,
        "hardware": {"processing_elements": 8, "pipeline_depth": depth},
    }))
    .unwrap();
    let code = Config::from_json(&json!({"code": code})).unwrap().code().clone();
    let words = load_words(&core, &code, 0).unwrap();
    let per_beat = core.hardware.llrs_per_beat;
    (core, words, code.transmitted_bits() / per_beat)
}

fn write(model: &mut Decoder, words: &[(Register, u32)]) -> Result<(), SlotError> {
    let mut inputs = Inputs::default();
    let bus = &mut inputs.bus;
    bus.write_address_valid = true;
    bus.write_data_valid = true;
    bus.write_strobes = 0xF;
    bus.write_response_ready = true;
    for &(register, value) in words {
        inputs.bus.write_address = register as u8;
        inputs.bus.write_data = value;
        while !model.step(&inputs)?.bus.write_ready {}
    }
    Ok(())
}

/// Sends a frame of noise, `beats` long, for the code with this `number`.
fn send(model: &mut Decoder, number: usize, beats: usize) -> Result<(), SlotError> {
    let mut inputs = Inputs::default();
    inputs.llr_valid = true;
    inputs.llr.code = number as u8;
    for beat in 0..beats {
        inputs.llr.llrs = std::array::from_fn(|lane| ((beat * 8 + lane).pow(2) % 61) as i16 - 30);
        inputs.llr.last = beat + 1 == beats;
        while !model.step(&inputs)?.llr_ready {}
    }
    Ok(())
}

fn receive(model: &mut Decoder) -> Status {
    let mut inputs = Inputs::default();
    inputs.beat_ready = true;
    let mut cycles = (0..1_000_000).map(|_| model.step(&inputs).unwrap());
    cycles.find(|outputs| outputs.beat_valid && outputs.beat.last).unwrap().beat.status
}

#[test]
fn a_slot_is_free_only_once_its_frames_have_left() {
    for depth in [1, 3] {
        let (core, words, beats) =
            core_and_words(&json!({"nr": "uci", "payload_bits": 20, "e": 100}), depth);
        let mut model = Decoder::new(&core);
        write(&mut model, &[(Register::Load, 0)]).unwrap();
        assert_eq!(send(&mut model, 1, beats), Err(SlotError::NoCode(0)));
        write(&mut model, &words).unwrap();
        send(&mut model, 1, beats).unwrap();
        let mut waiting = model.clone();
        for _ in 0..2000 {
            assert_eq!(write(&mut waiting.clone(), &words), Err(SlotError::InUse(0)));
            waiting.step(&Inputs::default()).unwrap();
        }
        assert!(receive(&mut model).is_failed());
        write(&mut model, &words).unwrap();
    }
}

#[test]
fn the_words_of_any_code_that_fits_are_taken() {
    // With the ingress `per_core`, rate recovery takes several LLRs a beat only if every frame has
    // at least this many LLRs.
    const LEAST_WIDE_FRAME: usize = 21;
    let mut loaded = 0;
    let mut without_crc = 0;
    for seed in 0..300 {
        let random = random_config(seed, RandomLimits::SMALL);
        let mut json = random.to_json();
        let has_wide_frames = random.extent().fewest_llrs >= LEAST_WIDE_FRAME;
        let widest = if random.front.is_none() && has_wide_frames { 8 } else { 1 };
        let is_shared = random.hardware.ingress == Ingress::Shared;
        let max_e = if is_shared || json["hardware"]["llrs_per_beat"].as_u64() <= Some(widest) {
            1000
        } else {
            0
        };
        json["code_store"] = json!({"max_n": 256, "max_e": max_e, "max_check_bits": 32});
        let core = Config::from_json(&json).unwrap();
        for code in random_config(1000 + seed, RandomLimits::SMALL).codes {
            let Ok(words) = load_words(&core, &code, 0) else { continue };
            let mut model = Decoder::new(&core);
            write(&mut model, &words).unwrap();
            let beats = code.transmitted_bits().div_ceil(core.hardware.llrs_per_beat);
            assert_eq!(send(&mut model, core.codes.len(), beats), Ok(()), "seed {seed}");
            assert!(!receive(&mut model).code_error, "seed {seed}");
            loaded += 1;
            without_crc += usize::from(code.crc().width() == 0);
        }
    }
    assert!(loaded > 200 && without_crc > 10, "{loaded}, {without_crc}");
}

#[test]
fn damaged_words_are_refused_or_still_give_a_frame() {
    let codes = [
        (json!({"n": 64, "payload_bits": 20}), 600),
        (json!({"nr": "dci", "payload_bits": 12, "e": 54}), 400),
        (json!({"nr": "uci", "payload_bits": 13, "e": 150}), 400),
        (json!({"nr": "uci", "payload_bits": 361, "e": 1089}), 100),
    ];
    for (code, cases) in codes {
        let (core, words, beats) = core_and_words(&code, 1);
        let fresh = Decoder::new(&core);
        let mut refused = 0;
        let data: Vec<usize> =
            (0..words.len()).filter(|&at| words[at].0 == Register::Data).collect();
        for seed in 0..cases {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut words = words.clone();
            // The descriptor is short and comes first, so every fourth case damages one of its
            // words.
            let at = *data[..if seed % 4 == 0 { 2 } else { data.len() }].choose(rng).unwrap();
            match seed % 8 {
                1 => _ = words.remove(at + 1),
                2 => words[at].1 = words[*data.choose(rng).unwrap()].1,
                _ => words[at].1 ^= 1 << rng.random_range(0..if seed % 4 == 0 { 32 } else { 20 }),
            }
            let mut model = fresh.clone();
            write(&mut model, &words).unwrap();
            match send(&mut model, 1, beats) {
                Ok(()) => assert!(!receive(&mut model).code_error, "{code}, seed {seed}"),
                Err(_) => refused += 1,
            }
        }
        assert!((cases / 5..cases).contains(&refused), "{code}: {refused}");
    }
}
