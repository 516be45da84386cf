//! Tests of the constructions, the encoder and the reference decoder against files from AFF3CT,
//! Sionna and polar-3gpp-matlab. `make test-data` picks these tests by the start of their names.

use std::path::{Path, PathBuf};

use polargen_hw_model::analysis::working_point::ga_order;
use polargen_hw_model::channel::Channel;
use polargen_hw_model::code::construction::nr_order;
use polargen_hw_model::config::Config;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use serde_json::{Value, json};

fn data_folder() -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    assert!(folder.is_dir(), "{} is absent; see docs/internals/verification.md", folder.display());
    folder
}

fn npy<T: npyz::Deserialize>(path: PathBuf) -> Vec<T> {
    npyz::NpyFile::new(&std::fs::read(path).unwrap()[..]).unwrap().into_vec().unwrap()
}

fn order(path: PathBuf) -> Vec<usize> {
    std::fs::read_to_string(path)
        .unwrap()
        .split_whitespace()
        .skip(3)
        .map(|word| word.parse().unwrap())
        .collect()
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_the_reference_decodes_as_sionna_does() {
    let folder = data_folder();
    for (n, k, min_sum_matches) in [(128, 37, 8), (256, 128, 7)] {
        let file = |kind| folder.join(format!("P_{n}_{k}_{kind}.npy"));
        let mask: Vec<u8> = npy(file("Avec"));
        let set: Vec<usize> = (0..n).filter(|&i| mask[i] == 1).collect();
        let code = json!({"n": n, "payload_bits": k, "crc": "none", "information_set": set});
        let config = Config::from_json(&json!({"code": code, "list_size": 1})).unwrap();
        let llrs: Vec<f64> = npy(file("Lch"));
        let bits: Vec<bool> = npy::<i64>(file("uhat")).iter().map(|&bit| bit == 1).collect();
        let matches = |update| {
            let decoder = ReferenceDecoder::new(&config, update);
            llrs.chunks(n)
                .zip(bits.chunks(k))
                .filter(|(llrs, bits)| decoder.decode(llrs).payload == *bits)
                .count()
        };
        assert_eq!(matches(Update::Exact), 10);
        assert_eq!(matches(Update::MinSum), min_sum_matches);
    }
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_the_5g_order_is_aff3ct_s() {
    let folder = data_folder();
    assert_eq!(nr_order(1024), order(folder.join("5G_N_1024.pc")));
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_the_gaussian_approximation_nearly_picks_aff3ct_s_set() {
    let folder = data_folder();
    let theirs = order(folder.join("N1024_awgn_s0.794.pc"));
    let ours = ga_order(1024, Channel::with_sigma(0.794328));
    for k in [256, 512, 768] {
        let differing = ours[..k].iter().filter(|position| !theirs[..k].contains(position)).count();
        assert!(differing <= 4, "{differing} of {k} positions differ");
    }
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_the_uplink_encoder_is_sionna_s_and_decodes_back() {
    let folder = data_folder();
    for (e, a, k) in [(45, 30, 41), (127, 29, 40), (1023, 400, 411)] {
        let bits = |kind| -> Vec<bool> {
            npy::<f32>(folder.join(format!("E{e}_k{a}_K{k}_{kind}.npy")))
                .iter()
                .map(|&bit| bit == 1.0)
                .collect()
        };
        let config =
            Config::from_json(&json!({"code": {"nr": "uci", "payload_bits": a, "e": e}})).unwrap();
        let payloads = bits("u");
        let codewords = bits("c");
        let mut decoder = FrameDecoder::new(&config);
        assert_eq!(payloads.len(), 100 * a);
        for (payload, sent) in payloads.chunks(a).zip(codewords.chunks(e)) {
            assert_eq!(config.code().encode(payload), sent);
            let llrs: Vec<i16> = sent.iter().map(|&bit| if bit { -8 } else { 8 }).collect();
            assert_eq!(decoder.decode(&llrs, config.settings()).payload, payload);
        }
    }
}

#[test]
#[ignore = "needs the outside test data; `make test-data` runs it"]
fn outside_data_the_5g_encoder_is_that_of_polar_3gpp_matlab_and_decodes_back() {
    let lines = std::fs::read_to_string(data_folder().join("nr_peer_vectors.jsonl")).unwrap();
    let mut codes = Vec::new();
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let [payload, sent]: [Vec<bool>; 2] = ["payload", "bits"]
            .map(|key| case[key].as_str().unwrap().bytes().map(|digit| digit == b'1').collect());
        let config = Config::from_json(&case["config"]).unwrap();
        assert_eq!(config.code().encode(&payload), sent, "{}", case["config"]);
        let llrs: Vec<i16> = sent.iter().map(|&bit| if bit { -8 } else { 8 }).collect();
        let decoded = FrameDecoder::new(&config).decode(&llrs, config.settings());
        assert!(decoded.crc_ok && decoded.payload == payload, "{}", case["config"]);
        codes.push(config.code().clone());
    }
    assert_eq!(codes.len(), 45);
    assert!(codes.iter().any(|code| code.segments() == 2));
    assert!(codes.iter().any(|code| code.check_positions().len() > code.crc().width()));
}
