//! The sizes that take a code builder to the edges of its rules, and through all of its ROMs.
//!
//! A short or weak code reads only the end of the reliability sequence, and a few of the CRC's
//! columns. So each mother code comes at several high rates, and with each kind of rate matching.

use std::iter::repeat_n;
use std::rc::Rc;

use polargen_hw_model::code::{CodeSize, NrChannel};
use polargen_hw_model::config::Config;
use polargen_hw_model::core_spec::BUSY_FRAMES;
use polargen_hw_model::design::Design;

use crate::choices::Choice;

pub(crate) const PURPOSE: &str = "edge_size";
pub(crate) const RIVAL_BUILDS: &str = "rival_builds";
/// How often the longest payload with an interleaved CRC is repeated. A fault in the CRC's
/// interleaver or columns shows for only half of all payloads.
const LONGEST_REPEATS: usize = 8;
const SHORTEST_MOTHER_CODE: usize = 32;
/// The bits that a short code sends beyond its payload: its CRC, and a few more.
const SPARE_BITS: usize = 28;

/// Returns the values of E to try for a mother code of `n` bits, each with the most message bits in
/// 64ths of E.
fn edges(n: usize) -> [(usize, usize); 11] {
    [
        // The whole mother code, with ever more of its weakest positions frozen.
        (n, 64),
        (n, 62),
        (n, 58),
        (n, 52),
        (n, 44),
        // The largest E that repeats the mother code, and the smallest that needs the next one.
        (n + n / 8, 32),
        (n + n / 8 + 1, 28),
        // Both rules of puncturing, and shortening at its lowest and its highest rate.
        (3 * n / 4 - 1, 28),
        (7 * n / 8, 28),
        (5 * n / 8, 36),
        (7 * n / 8, 64),
    ]
}

/// Returns the size of `channel` in `e` bits with the longest payload that the core takes. Payload
/// and CRC together have at most `most_bits`.
fn longest(config: &Config, channel: NrChannel, e: usize, most_bits: usize) -> Option<CodeSize> {
    let fits = |size: &CodeSize| {
        let code = config.nr_code(*size);
        code.is_ok_and(|code| code.payload_bits() + code.crc().width() <= most_bits)
    };
    let payloads = channel.payload_bits().rev().filter(|&bits| bits < most_bits);
    payloads.map(|bits| CodeSize::new(channel, bits as u16, e as u16)).find(fits)
}

/// Returns the codes of the edge sizes, for the uplink and for one channel that spreads its CRC. A
/// core that builds no codes gets none.
pub(crate) fn choose(config: &Config) -> Vec<Rc<Choice>> {
    let Some(nr_any) = &config.nr_any else { return Vec::new() };
    let first_of_kind = |spreads_crc: bool| {
        let has_any_size = |channel: &NrChannel| channel.fixed_lengths().is_empty();
        let mut channels = nr_any.channels.iter().copied().filter(has_any_size);
        channels.find(|channel| channel.spreads_crc() == spreads_crc)
    };
    let mut sizes: Vec<CodeSize> = Vec::new();
    for channel in [false, true].into_iter().filter_map(first_of_kind) {
        let doublings = std::iter::successors(Some(SHORTEST_MOTHER_CODE), |n| Some(2 * n));
        for (e, share) in doublings.take_while(|&n| n <= nr_any.catalog().longest()).flat_map(edges)
        {
            let e = e.min(nr_any.max_e);
            let size = longest(config, channel, e, e * share / 64);
            sizes.extend(size.filter(|size| !sizes.contains(size)));
        }
        let of_channel = sizes.iter().filter(|size| size.nr_channel() == Some(channel));
        let longest = of_channel.min_by_key(|size| std::cmp::Reverse(size.payload_bits)).copied();
        let repeated = longest.filter(|_| channel.spreads_crc());
        sizes.extend(repeated.into_iter().cycle().take(LONGEST_REPEATS));
    }
    let choice = |size| Some(Choice::sized(config, size, &config.code_of_size(size).ok()?));
    sizes.into_iter().filter_map(choice).collect()
}

/// Whether the core of `config` builds its codes through a queue, while their frames wait.
fn queues_builds(config: &Config) -> bool {
    config.nr_any.is_some() && Design::new(config).arrangement.results().is_some()
}

/// Returns a short code of each payload size whose CRC starts with 24 ones. A core that queues its
/// builds has the syndrome of each such size in a ROM, and any other core gets none.
pub(crate) fn of_every_payload(config: &Config) -> Vec<Rc<Choice>> {
    let channels = config.nr_any.iter().flat_map(|nr_any| &nr_any.channels);
    let mut with_ones = channels.filter(|it| it.has_leading_ones() && queues_builds(config));
    let Some(&channel) = with_ones.next() else { return Vec::new() };
    let of_payload = |bits: usize| {
        let size = CodeSize::new(channel, bits as u16, (bits + SPARE_BITS) as u16);
        Some(Choice::sized(config, size, &config.code_of_size(size).ok()?))
    };
    channel.payload_bits().filter_map(of_payload).collect()
}

/// Returns bursts of the `edges`, in which two short codes are named while a long one is built.
/// Enough frames wait for one of the two to make it go first. A core without a build queue gets
/// none.
pub(crate) fn rival_builds(config: &Config, edges: &[Rc<Choice>]) -> Vec<Vec<Rc<Choice>>> {
    const BURSTS: usize = 4;
    let mut by_length: Vec<&Rc<Choice>> = edges.iter().filter(|_| queues_builds(config)).collect();
    by_length.sort_by_key(|choice| choice.code().transmitted_bits());
    by_length.dedup();
    let burst = |(index, (pair, long)): (usize, (&[&Rc<Choice>], &&Rc<Choice>))| {
        let mut counts = [1, BUSY_FRAMES];
        counts.rotate_left(index / 2 % 2);
        let short = pair.iter().zip(counts).flat_map(|(&it, count)| repeat_n(it, count));
        [*long].into_iter().chain(short).cloned().collect()
    };
    by_length
        .chunks_exact(2)
        .zip(by_length.iter().rev())
        .take(BURSTS)
        .enumerate()
        .map(burst)
        .collect()
}
