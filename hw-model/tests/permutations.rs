//! Tests of the key `permutations`, and of the graphs that "auto" gives.

use polargen_hw_model::config::{Config, ConfigError, Preset, parse_json, set_key};
use polargen_hw_model::design::Design;
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::permutation::Graph;
use polargen_hw_model::program::Tables;
use polargen_hw_model::registers::load_words;
use serde_json::json;

fn resolve(changes: &str) -> Result<Config, ConfigError> {
    let mut json = parse_json(Preset::named("paper-1024").unwrap().json).unwrap();
    set_key(&mut json, "retry.attempts=8").unwrap();
    changes.split_whitespace().for_each(|change| set_key(&mut json, change).unwrap());
    Config::from_json(&json)
}

fn swaps(config: &Config) -> Vec<Vec<[usize; 2]>> {
    config.code().graphs().iter().map(|graph| graph.permutation.swaps()).collect()
}

#[test]
fn permutations_are_given_as_swaps_or_as_bit_orders_and_retries_cycle_through_them() {
    let config =
        resolve(r#"retry.permutations=[[0,1,2,3,5,6,4],{"swaps":[[9,8]],"scheme":"ALL"}]"#)
            .unwrap();
    let expected = json!([{"swaps": [[4, 5], [5, 6]]}, {"swaps": [[8, 9]], "scheme": "all"}]);
    assert_eq!(config.to_json()["retry"]["permutations"], expected);
    let code = config.code();
    assert!(code.graph(1).permutation.is_natural());
    assert_eq!([2, 3, 4].map(|attempt| code.graph(attempt)), [0, 1, 0].map(|it| code.graphs()[it]));
}

#[test]
fn a_permutation_that_the_core_cannot_decode_is_refused_with_a_remedy() {
    for (value, place, words) in [
        (r#"[{},{"swaps":[[9,10]]}]"#, ".1", "end at 9"),
        (r#"[{"swaps":[[3,4]]}]"#, ".0", "from 4 up"),
        (r#"[{"swaps":[[6,8]]}]"#, ".0", "hardware.widest_stage"),
        (r#"[{"swaps":[7,8]}]"#, ".0.swaps", "pairs"),
        (r#"[{"swap":[]}]"#, ".0.swap", "swaps"),
        ("[[0,0,1]]", ".0", "new order"),
        ("[]", "", "1 to 63"),
        ("best", "", "\"auto\""),
        ("auto retry.scheme=flip", "", "hardware"),
    ] {
        let error = resolve(&format!("retry.permutations={value}")).unwrap_err();
        assert_eq!(error.place(), format!("retry.permutations{place}"));
        assert!(error.to_string().contains(words), "{error}");
    }
    assert!(
        resolve(r#"retry.permutations=[{"swaps":[[6,8]]}] hardware.widest_stage=stored"#).is_ok()
    );
}

#[test]
fn auto_gives_a_reed_muller_code_automorphisms_that_share_its_program() {
    let set: Vec<usize> = (0..1024usize).filter(|at| at.count_ones() >= 6).collect();
    let code = json!({"n": 1024, "payload_bits": set.len() - 16, "information_set": set});
    let config = resolve(&format!("code={code} retry.permutations=auto")).unwrap();
    let code = config.code();
    let keeps_the_mask = |graph: &Graph| graph.permutation.apply(code.frozen()) == code.frozen();
    assert!(code.graphs().iter().all(keeps_the_mask));
    assert!(swaps(&config).iter().all(|swaps| !swaps.is_empty()));
    assert!(swaps(&config).iter().any(|swaps| swaps.len() > 1));
    let tables = Tables::new(&Design::new(&config).list_core.spec, code);
    assert_eq!(tables.program.len(), tables.first_attempt().program.len());
}

#[test]
fn auto_gives_a_long_code_single_swaps_with_the_dearest_first() {
    let auto = |attempts| {
        swaps(&resolve(&format!("retry.permutations=auto retry.attempts={attempts}")).unwrap())
    };
    assert_eq!(auto(2), [[[7, 8]]]);
    assert_eq!(auto(5), [[[8, 9]], [[7, 8]], [[6, 7]], [[5, 6]]]);
    assert_eq!(auto(32)[4..6], [vec![[4, 5]], vec![]]);
}

#[test]
fn auto_repeats_only_the_graphs_with_little_loss() {
    let auto = |changes: &str| {
        swaps(&resolve(&format!("retry.permutations=auto retry.attempts=32 {changes}")).unwrap())
    };
    let cheap = [vec![], vec![[4, 5]], vec![[5, 6]]];
    assert_eq!(auto("").len(), 31);
    assert!(auto("")[5..].iter().all(|swaps| cheap.contains(swaps)));
    // In a core with slots the retries cycle through the entries, so only the cheap ones appear.
    assert_eq!(auto("code_store={}"), cheap);
    assert!(auto("list_size=1").iter().skip(1).step_by(2).take(8).all(Vec::is_empty));
    assert_eq!(auto("retry.permutation_rule=rounds"), auto("")[..6]);
}

#[test]
fn a_small_decoder_s_few_permuted_retries_get_no_bias_by_default() {
    let bias = |changes| {
        let config = resolve(&format!("retry.permutations=auto {changes}")).unwrap();
        assert_eq!(config.settings_for(config.code()).bias, config.retry.bias);
        config.retry.bias
    };
    let small = "retry.scheme=rising list_size=2 code.n=512 code.payload_bits=240";
    let cores = [
        "retry.scheme=rising",
        small,
        "list_size=2",
        "retry.scheme=rising list_size=2",
        &format!("{small} retry.attempts=9"),
    ];
    assert_eq!(cores.map(bias), [1, 0, 1, 1, 1]);
}

#[test]
fn a_retry_on_another_graph_gives_natural_llrs_and_the_natural_payload() {
    let config = resolve("retry.permutations=auto retry.bias=0 retry.noise_amplitude=0").unwrap();
    let payload: Vec<bool> = (0..496).map(|bit| bit % 3 == 0).collect();
    let sent = config.code().encode(&payload);
    let mut decoder = FrameDecoder::new(&config);
    let rng = &mut <rand_xoshiro::Xoshiro256PlusPlus as rand::SeedableRng>::seed_from_u64(1);
    let channel = polargen_hw_model::channel::Channel::with_sigma(0.89);
    let mut rescued = 0;
    for _ in 0..60 {
        let real = channel.transmit(&sent, rng);
        let llrs: Vec<i16> = real.iter().map(|&llr| config.quantization.quantize(llr)).collect();
        let (decoded, attempts) = decoder.trace(&llrs, config.settings());
        assert!(attempts.iter().all(|attempt| attempt.llrs == llrs));
        assert!(!decoded.crc_ok || decoded.payload == payload);
        rescued += usize::from(decoded.crc_ok && decoded.attempts > 1);
    }
    assert!(rescued > 0, "only the graph differs between attempts, and none helped");
}

#[test]
fn a_loaded_code_brings_its_permutations_or_gets_the_core_s() {
    let core = resolve("code_store={} retry.permutations=auto retry.attempts=3").unwrap();
    let plain = Config::preset("paper-256").unwrap();
    assert_eq!(swaps(&core.with_code(plain.code())).len(), 2);
    let own = resolve(r#"code.n=256 code.payload_bits=100 retry.permutations=[{"swaps":[[4,6]]}]"#)
        .unwrap();
    assert_eq!(swaps(&core.with_code(own.code())), [[[4, 6]]]);
    assert!(load_words(&core, own.code(), 0).is_ok());
    let wider =
        resolve("code_store={} retry.permutations=auto hardware.processing_elements=32").unwrap();
    assert_eq!(load_words(&wider, own.code(), 0).unwrap_err().place(), "permutations.0");
}
