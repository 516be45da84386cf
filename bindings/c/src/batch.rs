//! Many frames at once, in the vectorised decoder and on several threads.

use std::ffi::c_int;

use polargen_hw_model::config::Config;
use polargen_hw_model::retry::Decoded;
use polargen_sim::fast::{FastDecoder, Llrs};

/// The number of results for each frame: `POLARGEN_RESULT_FIELDS` in the header.
pub const RESULT_FIELDS: usize = 7;
/// The decoder takes this many frames at once.
const BLOCK: usize = 64;
/// The fewest LLRs for which a thread is worth starting.
const LEAST_SHARE: usize = 1 << 18;

/// The decoders of the latest batch, one for each thread. They are kept for the next batch, since
/// they take a while to make.
#[derive(Default)]
pub struct Batches {
    config: Option<Config>,
    decoders: Vec<FastDecoder>,
}

pub fn result_fields(decoded: &Decoded) -> [c_int; RESULT_FIELDS] {
    let found = decoded.detection.unwrap_or_default();
    [
        decoded.crc_ok.into(),
        decoded.attempts as c_int,
        decoded.by_front.into(),
        found.path_metric.into(),
        found.rnti.map_or(-1, c_int::from),
        found.rnti_index.into(),
        found.dropped.into(),
    ]
}

impl Batches {
    /// Decodes `llrs` for the first code of `config` into `payloads`, on at most `threads` threads.
    pub fn decode(
        &mut self,
        config: Config,
        llrs: Llrs,
        payloads: &mut [u8],
        threads: usize,
    ) -> Vec<Decoded> {
        let length = config.code().transmitted_bits();
        let payload_bits = config.code().payload_bits();
        let frames = llrs.count() / length;
        let threads = threads.min(llrs.count() / LEAST_SHARE).max(1);
        let share = frames.div_ceil(threads).next_multiple_of(BLOCK).max(BLOCK);
        if self.config.as_ref() != Some(&config) {
            self.decoders.clear();
        }
        let count = self.decoders.len().max(frames.div_ceil(share));
        self.decoders.resize_with(count, || FastDecoder::new(&config));
        self.config = Some(config);

        let jobs = self.decoders.iter_mut().zip(payloads.chunks_mut(share * payload_bits));
        let mut jobs = jobs.zip((0..).step_by(share)).map(|((decoder, payloads), first)| {
            let llrs = llrs.part(first * length..frames.min(first + share) * length);
            move || decoder.decode_into(llrs, payloads)
        });
        std::thread::scope(|scope| {
            let own = jobs.next();
            let others: Vec<_> = jobs.map(|job| scope.spawn(job)).collect();
            let own = own.map(|mut job| job()).unwrap_or_default();
            let others = others.into_iter().flat_map(|it| it.join().expect("no thread fails"));
            own.into_iter().chain(others).collect()
        })
    }
}
