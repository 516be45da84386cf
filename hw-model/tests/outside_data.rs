//! The constructions and the reference decoder against files from AFF3CT and Sionna.

use std::path::{Path, PathBuf};

use polargen_hw_model::channel::Channel;
use polargen_hw_model::code::construction::{ga_order, nr_order};
use polargen_hw_model::config::Config;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use serde_json::json;

fn data_folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    if !folder.is_dir() {
        // Written past the harness's capture, so that a passing run shows it too.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped: the outside test data is absent\n",
        )
        .unwrap();
        return None;
    }
    Some(folder)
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
fn the_reference_decodes_as_sionna_does() {
    let Some(folder) = data_folder() else { return };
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
fn the_5g_order_is_aff3ct_s() {
    let Some(folder) = data_folder() else { return };
    assert_eq!(nr_order(1024), order(folder.join("5G_N_1024.pc")));
}

#[test]
fn the_gaussian_approximation_nearly_picks_aff3ct_s_set() {
    let Some(folder) = data_folder() else { return };
    let theirs = order(folder.join("N1024_awgn_s0.794.pc"));
    let ours = ga_order(1024, Channel::with_sigma(0.794328));
    for k in [256, 512, 768] {
        let differing = ours[..k].iter().filter(|position| !theirs[..k].contains(position)).count();
        assert!(differing <= 4, "{differing} of {k} positions differ");
    }
}

#[test]
fn the_uplink_encoder_is_sionna_s_and_decodes_back() {
    let Some(folder) = data_folder() else { return };
    for (e, a, k) in [(45, 30, 41), (127, 29, 40), (1023, 400, 411)] {
        let bits = |kind| -> Vec<bool> {
            npy::<f32>(folder.join(format!("E{e}_k{a}_K{k}_{kind}.npy")))
                .iter()
                .map(|&bit| bit == 1.0)
                .collect()
        };
        let config =
            Config::from_json(&json!({"code": {"nr": "uci", "payload_bits": a, "e": e}})).unwrap();
        let (payloads, codewords, mut decoder) = (bits("u"), bits("c"), FrameDecoder::new(&config));
        assert_eq!(payloads.len(), 100 * a);
        for (payload, sent) in payloads.chunks(a).zip(codewords.chunks(e)) {
            assert_eq!(config.code().encode(payload), sent);
            let llrs: Vec<i16> = sent.iter().map(|&bit| if bit { -8 } else { 8 }).collect();
            assert_eq!(decoder.decode(&llrs, config.settings()).payload, payload);
        }
    }
}
