//! Tests of the 5G codes at the edges of every rule of TS 38.212.

use polargen_hw_model::code::ParityChecks;
use polargen_hw_model::config::Config;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use polargen_hw_model::registers::load_words;
use polargen_hw_model::retry::Decoded;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

fn nr(channel: &str, payload_bits: usize, e: usize) -> Result<Config, String> {
    let code = json!({"nr": channel, "payload_bits": payload_bits, "e": e});
    Config::from_json(&json!({"code": code, "list_size": 2})).map_err(|error| error.to_string())
}

/// Returns values of E on both sides of each edge for `k` message bits: the edges of the mother
/// length, of shortening, of the two kinds of puncturing, of repetition, and of the parity-check
/// bits' placement.
fn edges(k: usize) -> Vec<usize> {
    let of_n = (5..=10).flat_map(|stage| [1 << stage, 9 << (stage - 3), 3 << (stage - 2)]);
    let middles = of_n.chain([k, k + 3, 16 * k / 7, 16 * k / 9, k + 189, 8192]);
    middles.flat_map(|e| [e - 1, e, e + 1]).collect()
}

#[test]
fn noise_free_frames_round_trip() {
    let uplink = [
        (12, 6),
        (19, 6),
        (20, 11),
        (21, 11),
        (22, 11),
        (359, 11),
        (360, 11),
        (361, 11),
        (1012, 11),
    ];
    let mut cases = vec![
        ("bch", 32, 864),
        ("psbch", 32, 1782),
        ("psbch", 32, 1386),
        ("sci1", 27, 360),
        ("sci2", 35, 62),
        ("sci2", 140, 4096),
        ("dci", 1, 36),
        ("dci", 11, 108),
        ("uci", 1013, 1036),
        ("uci", 1013, 1037),
        ("uci", 1706, 1728),
        ("uci", 1706, 16385),
    ];
    for (a, crc) in uplink {
        cases.extend(edges(a + crc).into_iter().chain([1087, 1088, 1089]).map(|e| ("uci", a, e)));
    }
    for a in [12, 40, 139, 140] {
        cases.extend(edges(a + 24).into_iter().map(|e| ("dci", a, e)));
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut allowed = 0;
    for (channel, a, e) in cases {
        let mut config = match nr(channel, a, e) {
            Ok(config) => config,
            Err(error) => {
                assert!(e < a + 24 || e > 8192, "{channel} {a} {e}: {error}");
                continue;
            }
        };
        config.codes[0] = config.code().with_rnti(rng.random());
        let payload: Vec<bool> = (0..a).map(|_| rng.random()).collect();
        let llrs: Vec<i16> =
            config.code().encode(&payload).iter().map(|&bit| if bit { -3 } else { 3 }).collect();
        let reals: Vec<f64> = llrs.iter().map(|&llr| llr.into()).collect();
        let expected = Decoded::new(payload, true, 1);
        assert_eq!(
            FrameDecoder::new(&config).decode(&llrs, config.settings()),
            expected,
            "{channel} {a} {e}"
        );
        assert_eq!(
            ReferenceDecoder::new(&config, Update::MinSum).decode(&reals),
            expected,
            "{channel} {a} {e}"
        );
        allowed += 1;
    }
    assert!(allowed > 600, "{allowed}");
}

fn encoded(channel: &str, payload: &[bool], e: usize) -> Vec<bool> {
    nr(channel, payload.len(), e).unwrap().code().encode(payload)
}

#[test]
fn a_short_dci_is_sent_as_one_of_twelve_bits_that_ends_in_zeros() {
    let payload = [true, false, true, true, true];
    let padded = [&payload[..], &[false; 7]].concat();
    assert_eq!(encoded("dci", &payload, 108), encoded("dci", &padded, 108));
}

/// Section 8 of TS 38.212 defines each sidelink code by a downlink channel, whose encoder is
/// checked against the outside data.
#[test]
fn the_sidelink_codes_differ_from_the_downlink_s_as_the_standard_says() {
    let payload: Vec<bool> = (0..32).map(|bit| bit * bit % 7 < 3).collect();
    assert_eq!(encoded("sci1", &payload, 360), encoded("dci", &payload, 360));
    // PSBCH and BCH repeat the same 512 bits.
    assert_eq!(encoded("psbch", &payload, 1782)[..864], encoded("bch", &payload, 864));

    // 100 bits fill the rows of a triangle with a side of 14, and are sent column by column.
    let rows = encoded("dci", &payload, 100);
    let row_start = |row: usize| 14 * row - row * row.saturating_sub(1) / 2;
    let places =
        (0..14).flat_map(|column| (0..14 - column).map(move |row| row_start(row) + column));
    let columns: Vec<bool> = places.filter_map(|place| rows.get(place).copied()).collect();
    assert_eq!(encoded("sci2", &payload, 100), columns);
}

#[test]
fn segments_begin_where_the_standard_says() {
    let segments = |a, e| nr("uci", a, e).unwrap().code().segments();
    assert_eq!(
        [
            segments(359, 2000),
            segments(360, 1087),
            segments(360, 1088),
            segments(1012, 1087),
            segments(1013, 1087)
        ],
        [1, 1, 2, 1, 2]
    );
}

/// For A = 12 and N = 256, the 21 most reliable positions of Table 5.3.1.2-1 end with 235, 221
/// and 190. Among the best 18, the lightest rows have six ones, and 252 is the best of those.
#[test]
fn parity_check_bits_take_both_placements() {
    let checks = |e| nr("uci", 12, e).unwrap().code().check_positions()[6..].to_vec();
    assert_eq!([checks(207), checks(208)], [[190, 221, 235], [190, 221, 252]]);
}

#[test]
fn a_configuration_that_was_stored_without_parity_checks_keeps_its_bits() {
    let code = json!({"nr": "uci", "payload_bits": 16, "e": 64});
    let fresh = Config::from_json(&json!({"code": code, "code_store": {}})).unwrap();
    assert_eq!(fresh.code().parity_checks(), Some(ParityChecks::Dynamic));
    let mut stored = fresh.to_json();
    for section in ["code", "code_store"] {
        stored[section].as_object_mut().unwrap().remove("parity_checks").unwrap();
    }
    let old = Config::from_json(&stored).unwrap();
    assert_eq!(old.code().parity_checks(), Some(ParityChecks::Final));
    assert_eq!(Config::from_json(&old.to_json()).unwrap(), old);
    // The old core has no logic for dynamic parity checks, so it loads the fresh code with the same
    // words as its own.
    assert_eq!(load_words(&old, fresh.code(), 0), load_words(&old, old.code(), 0));
    assert!(old.warnings_for(&fresh.codes, |_| String::new())[0].contains("parity_checks"));
}

#[test]
fn shortened_bits_stay_certain_through_retries() {
    let config = nr("uci", 64, 100).unwrap();
    let noise: Vec<i16> = (0..100).map(|i| i * i % 13 - 6).collect();
    let attempts = FrameDecoder::new(&config).trace(&noise, config.settings()).1;
    assert_eq!(attempts.len(), 2);
    assert_ne!(attempts[0].llrs, attempts[1].llrs);
    for attempt in attempts {
        assert_eq!(
            attempt.llrs.iter().filter(|&&llr| llr == config.quantization.certain()).count(),
            28
        );
    }
}

#[test]
fn forbidden_sizes_are_refused_with_the_rule() {
    for (channel, a, e, key, rule) in [
        ("uci", 11, 100, "payload_bits", "12 to 1706"),
        ("uci", 1707, 4000, "payload_bits", "38.212"),
        ("uci", 12, 20, "e", "21 bits"),
        ("uci", 100, 8193, "e", "at most 8192"),
        ("dci", 141, 400, "payload_bits", "5.3.1.1"),
        ("dci", 40, 63, "e", "5.3.1"),
        ("bch", 33, 864, "payload_bits", "7.1.1"),
        ("bch", 32, 863, "e", "7.1.5"),
        ("dci", 5, 35, "e", "36 bits"),
        ("sci1", 11, 360, "payload_bits", "12 to 140"),
        ("sci2", 35, 4097, "e", "8.4.4"),
        ("psbch", 32, 1784, "e", "1386"),
    ] {
        let message = nr(channel, a, e).unwrap_err();
        assert!(
            message.starts_with(&format!("code.{key}: ")) && message.contains(rule),
            "{message}"
        );
    }
}

#[test]
fn a_code_beyond_the_store_is_refused_with_its_limit() {
    let core = json!({
        "code": {"n": 128, "payload_bits": 40},
        "code_store": {"max_instructions": 32},
        "hardware": {"processing_elements": 32},
    });
    let core = Config::from_json(&core).unwrap();
    for (code, slot, key) in [
        (json!({"n": 64, "payload_bits": 9}), 1, "slots"),
        (json!({"n": 32, "payload_bits": 9}), 0, "processing_elements"),
        (json!({"n": 256, "payload_bits": 9}), 0, "max_n"),
        (json!({"nr": "uci", "payload_bits": 20, "e": 64}), 0, "max_e"),
        (json!({"n": 64, "payload_bits": 9, "crc": "crc24a"}), 0, "max_check_bits"),
        (json!({"n": 128, "payload_bits": 48}), 0, "max_instructions"),
    ] {
        let other = Config::from_json(&json!({"code": code})).unwrap();
        let message = load_words(&core, other.code(), slot).unwrap_err().to_string();
        assert!(message.contains(&format!(".{key}: ")), "{message}");
    }
}
