//! Coded Mb/s of the decoder alone and of the whole chain: `make bench`.
//!
//! The environment variable `PEER` may name another decoder's program to time for comparison. It is
//! called as `PEER N K L EBN0 SECONDS`, with a 16-bit CRC counted in K, and prints its coded Mb/s.
//! `ADAPTIVE_PEER` is called in the same way. It names a decoder that tries smaller lists first,
//! and is compared with the preset `throughput`.

use std::num::NonZeroUsize;
use std::process::Command;
use std::time::{Duration, Instant};

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::config::Config;
use polargen_sim::fast::{Arithmetic, InstructionSet};
use polargen_sim::monte_carlo::{Curve, MonteCarlo, Options, Results, Stop, decoder_speed};
use serde_json::json;

const TIME: Duration = Duration::from_millis(700);
const PEER_SECONDS: &str = "4";

/// The highest speed of three runs of `measure`, since other work on a computer only ever slows a
/// run.
fn best(mut measure: impl FnMut() -> f64) -> f64 {
    (0..3).map(|_| measure()).fold(0.0, f64::max)
}

fn chain_speed(config: &Config, ebn0: EbN0, frames: usize, threads: usize) -> f64 {
    let mut options = Options::default();
    options.threads = NonZeroUsize::new(threads).expect("at least one thread");
    let mut run = MonteCarlo::new(Results::new(Curve::bit_exact(config.clone()), []), options);
    let start = Instant::now();
    run.simulate(ebn0, Stop::new(None, frames as u64), |_, _| true);
    (frames * config.code().n()) as f64 / start.elapsed().as_secs_f64() / 1e6
}

/// The coded Mb/s of the peer decoder that the environment `variable` names, if it names one.
fn peer_speed(variable: &str, config: &Config, ebn0: EbN0) -> Option<f64> {
    let peer = std::env::var_os(variable).filter(|peer| !peer.is_empty())?;
    let sizes = [config.code().n(), config.code().information_set().len(), config.list_size];
    let output = Command::new(&peer)
        .args(sizes.map(|size| size.to_string()))
        .args([&ebn0.0.to_string(), PEER_SECONDS])
        .output()
        .expect("a peer is a program");
    Some(String::from_utf8_lossy(&output.stdout).trim().parse().expect("a peer prints one number"))
}

fn time_the_front() {
    const EBN0: EbN0 = EbN0(2.07);
    const FRAMES: usize = 2_000_000;
    let config = Config::preset("throughput").expect("a preset");
    let speed = best(|| chain_speed(&config, EBN0, FRAMES, 1));
    println!("`throughput` at {} dB, the whole chain on one thread: {speed:.0} coded Mb/s", EBN0.0);
    if let Some(peer) = peer_speed("ADAPTIVE_PEER", &config, EBN0) {
        println!("That is {:.1} times the adaptive peer's {peer:.0}.", speed / peer);
    }
}

fn main() {
    time_the_front();
    let sets = InstructionSet::available();
    let fastest = InstructionSet::best();
    let names: String = sets.iter().map(|set| format!("{set:>9}")).collect();
    println!("Coded Mb/s with one attempt; all but the last two columns are the decoder alone.");
    println!("     N      K   L{names}    float     peer  × peer    chain  2 threads");
    let codes =
        [(1024, 8, 2.0), (4096, 8, 1.5), (1024, 32, 2.0), (4096, 32, 1.5), (16384, 8, 1.25)];
    for (n, list, ebn0) in codes {
        let config = Config::from_json(&json!({
            "code": {"n": n, "payload_bits": n / 2 - 16},
            "design_ebn0_db": ebn0,
            "list_size": list,
            "retry": {"attempts": 1},
        }))
        .expect("a valid configuration");
        let alone = |set, arithmetic| best(|| decoder_speed(&config, set, arithmetic, TIME / 2));
        let speeds: Vec<f64> = sets.iter().map(|&set| alone(set, Arithmetic::Fixed)).collect();
        let columns: String = speeds.iter().map(|speed| format!("{speed:9.1}")).collect();
        let peer = match peer_speed("PEER", &config, EbN0(ebn0)) {
            Some(peer) => format!("{peer:9.1}{:8.1}", speeds[speeds.len() - 1] / peer),
            None => format!("{:>9}{:>8}", "-", "-"),
        };
        let frames = (speeds[speeds.len() - 1] * 1e6 * TIME.as_secs_f64()) as usize / n;
        let chain = |threads| best(|| chain_speed(&config, EbN0(ebn0), threads * frames, threads));
        let [one, two] = [1, 2].map(chain);
        println!(
            "{n:6}{:7}{list:4}{columns}{:9.1}{peer}{one:9.1}{two:11.1}",
            n / 2,
            alone(fastest, Arithmetic::Float)
        );
    }
}
