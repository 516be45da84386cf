//! Tests of the cycle model against the frame decoder, for fronts with a doubt margin.

use polargen_hw_model::config::Config;
use polargen_testvectors::{GoldenSet, Request};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

/// A golden set has frames in which a single decision tips the front's verdict, and making it fails
/// if the two models disagree. Each schedule puts the decisions of neighbouring nodes into other
/// cycles.
#[test]
fn both_models_doubt_the_same_frames_under_any_schedule() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for seed in 0..60 {
        let n: usize = 32 << rng.random_range(0..3);
        let json = json!({
            "code": {"n": n, "payload_bits": rng.random_range(4..n - 8), "crc": "crc6"},
            "list_size": 2,
            "front": {
                "frames": 2,
                "processing_elements": ([4, 8, 8, 16].choose(rng)),
                "early_node_size": ([0, 2, 4, 8, 8].choose(rng)),
                "fusion": (["none", "nodes", "all"].choose(rng)),
                "trusted_crc_bits": rng.random_range(7..=16),
            },
        });
        let mut request = Request::default();
        request.seed = seed;
        let set = GoldenSet::generate(&Config::from_json(&json).unwrap(), &request);
        assert!(set.is_ok(), "{json}: {:?}", set.err());
    }
}
