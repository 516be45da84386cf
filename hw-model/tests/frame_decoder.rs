//! Tests of the fixed-point frame decoder against the floating-point reference.

use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::config::Config;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

/// Counts the frames on which the frame decoder and the reference agree, and how many of those
/// frames fail the CRC.
fn agreement(
    list_size: usize,
    fraction_bits: usize,
    hardware: Value,
    frames: usize,
) -> (usize, usize) {
    let config = Config::from_json(&json!({
        "code": {"n": 128, "payload_bits": 56, "crc": "crc11"},
        "list_size": list_size,
        "retry": {"attempts": 1},
        "quantization": {
            "channel_bits": fraction_bits + 4,
            "fraction_bits": fraction_bits,
            "internal_bits": 16,
            "metric_bits": 16,
        },
        "hardware": hardware,
    }))
    .unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(list_size as u64);
    let channel = Channel::new(EbN0(1.0), config.code().rate());
    let mut fixed = FrameDecoder::new(&config);
    let float = ReferenceDecoder::new(&config, Update::MinSum);
    let mut same = 0;
    let mut failed = 0;
    for _ in 0..frames {
        let payload: Vec<bool> = (0..56).map(|_| rng.random()).collect();
        let received = channel.transmit(&config.code().encode(&payload), &mut rng);
        let llrs: Vec<i16> =
            received.iter().map(|&llr| config.quantization.quantize(llr)).collect();
        let reals: Vec<f64> = llrs.iter().map(|&llr| config.quantization.to_real(llr)).collect();
        let decoded = fixed.decode(&llrs, config.settings());
        if decoded == float.decode(&reals) {
            same += 1;
            failed += usize::from(!decoded.crc_ok);
        }
    }
    (same, failed)
}

#[test]
fn bit_by_bit_decoding_with_wide_words_equals_the_reference_ties_included() {
    for list_size in [1, 2, 3, 8, 32] {
        for fraction_bits in [0, 5] {
            let (same, failed) =
                agreement(list_size, fraction_bits, json!({"max_node_size": 1}), 150);
            assert_eq!(same, 150, "list of {list_size}");
            assert!(failed > 5, "the frames are too easy to prove much");
        }
    }
}

#[test]
fn whole_nodes_with_all_their_forks_differ_from_the_reference_only_rarely() {
    // The two decoders differ on ties, and in SPC nodes, whose forks do not list every codeword in
    // order.
    let hardware =
        json!({"max_node_size": 16, "rate1_forks": 31, "spc_forks": 31, "fork_threshold": 0});
    for list_size in [1, 2, 8] {
        let (same, failed) = agreement(list_size, 6, hardware.clone(), 300);
        assert!(
            same >= 291 && failed > 10,
            "list of {list_size}: {same} agree, of which {failed} fail"
        );
    }
}
