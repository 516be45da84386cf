//! The throughput and the latency of a decoder on a mix of codes.
//!
//! Each code is simulated by itself. The stream model then runs the outcomes of all codes in their
//! shares and in a fixed shuffle, through the decoder's code cache and queues.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::Code;
use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::build_code;
use polargen_hw_model::design::{Access, Design};
use polargen_hw_model::timing::stream::{LatencyQuantiles, Length, Share, StreamModel};
use serde::Serialize;

use super::counts::Counts;
use super::results::Point;

/// One code of a traffic.
#[derive(Clone, Debug)]
struct Stream {
    code: Code,
    /// The code's part of the frames.
    share: f64,
    model: StreamModel,
}

/// The codes that one decoder gets, each with its share of the frames.
#[derive(Clone, Debug)]
pub struct Traffic {
    streams: Vec<Stream>,
    length: Length,
}

/// What the frames of one code meet in a traffic.
#[derive(Clone, Debug, Serialize)]
pub struct CodeInTraffic {
    /// The code's part of the frames.
    pub share: f64,
    /// The payload bits of a frame.
    pub payload_bits: usize,
    /// The transmitted bits of a frame.
    pub transmitted_bits: usize,
    /// The Eb/N0 of the code's frames, in dB.
    pub ebn0_db: EbN0,
    /// What was counted of the code's frames.
    #[serde(flatten)]
    pub counts: Counts,
    /// The code's block error rate.
    pub bler: f64,
    /// The latency of the code's frames among the others.
    pub latency_cycles: LatencyQuantiles,
}

/// A decoder's figures on a traffic, at one point of a simulation.
#[derive(Clone, Debug, Serialize)]
pub struct TrafficPoint {
    /// The block error rate of all frames.
    pub bler: f64,
    /// The mean cycles between frames in a full stream.
    pub interval_cycles: f64,
    /// The throughput in transmitted bits a cycle.
    pub coded_bits_per_cycle: f64,
    /// The throughput in payload bits a cycle.
    pub payload_bits_per_cycle: f64,
    /// The latency of all frames.
    pub latency_cycles: LatencyQuantiles,
    /// The figures of each code, in the order of the mix.
    pub codes: Vec<CodeInTraffic>,
}

impl Traffic {
    /// The traffic of these `codes`, each with a positive weight, in the decoder of `config`.
    pub fn new(config: &Config, codes: &[(f64, Code)]) -> Result<Self, String> {
        let design = Design::new(config);
        if !StreamModel::takes_mixes(&design) {
            return Err("a pipeline or a front with hardware.ingress \"per_core\" has no model \
                        for several codes; use \"shared\", or simulate them one by one"
                .to_owned());
        }
        let most = codes.iter().map(|(weight, _)| *weight).fold(0.0, f64::max);
        let total: f64 = codes.iter().map(|(weight, _)| weight / most).sum();
        let mut accesses = Vec::new();
        let mut streams: Vec<Stream> = Vec::new();
        for (weight, code) in codes {
            let access = config.access(code).map_err(|error| error.to_string())?;

            let mut model = StreamModel::of_code(&design, code);
            if let Access::BySize(size) = access
                && let Some(built) = build_code(&design, size)
            {
                model = model.built_in_cycles(size, built.cycles);
            }
            // Codes that differ only in their RNTIs share their tables.
            if streams.iter().all(|it| it.code.with_rntis(code.rntis()) != *code) {
                accesses.push(access);
            }
            streams.push(Stream { code: code.clone(), share: weight / most / total, model });
        }
        let extent = design.extent();
        let loaded = accesses.iter().filter(|&&it| it == Access::Loaded).count();
        if loaded > extent.slots {
            return Err(format!(
                "{loaded} codes must be loaded, and the core has {} slots; give fewer, or raise \
                 code_store.slots",
                extent.slots
            ));
        }
        // A stream in which codes are built again and again takes far longer to work out.
        let sized = accesses.iter().filter(|it| matches!(it, Access::BySize(_))).count();
        let length = if sized > extent.cached { Length::Short } else { Length::Long };
        Ok(Self { streams, length })
    }

    /// The figures of the traffic, if its codes have these simulated `points`, in their order.
    pub fn point(&self, points: &[Point]) -> TrafficPoint {
        let share = |(stream, point): (&Stream, &Point)| Share {
            model: stream.model.clone(),
            mix: point.counts.mix(),
            part: stream.share,
        };
        let shares: Vec<Share> = self.streams.iter().zip(points).map(share).collect();
        let (flow, latencies) = Share::flow(&shares, self.length).unwrap_or_default();
        let code = |((stream, point), latency_cycles): ((&Stream, &Point), _)| CodeInTraffic {
            share: stream.share,
            payload_bits: stream.code.payload_bits(),
            transmitted_bits: stream.code.transmitted_bits(),
            ebn0_db: point.ebn0_db,
            counts: point.counts.clone(),
            bler: point.rates.bler,
            latency_cycles,
        };
        let codes: Vec<CodeInTraffic> =
            self.streams.iter().zip(points).zip(latencies).map(code).collect();
        let mean = |figure: fn(&CodeInTraffic) -> f64| -> f64 {
            codes.iter().map(|code| code.share * figure(code)).sum()
        };
        TrafficPoint {
            bler: mean(|code| code.bler),
            interval_cycles: flow.interval,
            coded_bits_per_cycle: mean(|code| code.transmitted_bits as f64) / flow.interval,
            payload_bits_per_cycle: mean(|code| code.payload_bits as f64) / flow.interval,
            latency_cycles: flow.latency,
            codes,
        }
    }
}
