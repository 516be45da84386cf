//! Where the cycles go, and the throughput that follows.

use polargen_hw_model::code::Code;
use polargen_hw_model::core_spec::CoreSpec;
use polargen_hw_model::cycle::{FrameLatency, Timing};
use polargen_hw_model::design::Design;
use polargen_hw_model::program::{Instruction, NodeStep, Pass, Tables};
use polargen_hw_model::timing::retry_cycles;
use polargen_hw_model::timing::stream::{StreamModel, Work};
use serde::Serialize;

use crate::Table;
use crate::common_sizes::SizeCycles;

/// The kinds of work in an attempt.
pub(crate) const OPERATIONS: [&str; 6] =
    ["F", "G", "node start", "parity", "fork", "fill and verdict"];

/// An instruction of an attempt.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    /// The index in [`OPERATIONS`] of the instruction's kind of work.
    pub operation: usize,
    pub stage: usize,
    pub cycles: usize,
}

/// The longest first attempt among `codes`, without the cycles around its program.
fn slowest_attempt(core: &CoreSpec, codes: &[Tables]) -> Vec<Span> {
    let geometry = core.geometry;
    let span = |instruction: &Instruction| {
        let (operation, stage) = match (instruction.pass, instruction.node) {
            (Pass::Finish | Pass::Codewords, _) => return None,
            (Pass::F, _) => (0, instruction.stage),
            (Pass::G | Pass::Prepare, _) => (1, instruction.stage),
            (Pass::Idle, NodeStep::Parity) => (3, instruction.node_stage),
            (Pass::Idle, NodeStep::Fork) => (4, instruction.node_stage),
            (Pass::Idle, _) => (2, instruction.node_stage),
        };
        Some(Span {
            operation,
            stage: stage.0,
            cycles: core.style.pipeline_depth * instruction.cycles(geometry),
        })
    };
    let attempt =
        |tables: &Tables| tables.first_attempt().program.iter().filter_map(span).collect();
    let cycles = |spans: &Vec<Span>| spans.iter().map(|span| span.cycles).sum::<usize>();
    codes.iter().map(attempt).max_by_key(cycles).unwrap_or_default()
}

/// The cycles of one kind of work.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OperationCycles {
    /// The name of the kind of work.
    pub operation: &'static str,
    /// The cycles that this work takes of `attempt_cycles`.
    pub cycles: usize,
}

/// One code's cycle counts, and its throughput in frames that need no retry.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct CodeLatency {
    /// The code's cycle counts.
    #[serde(flatten)]
    pub timing: Timing,
    /// The throughput of transmitted bits, in Mb/s.
    pub coded_mbps: f64,
    /// The throughput of payload bits, in Mb/s.
    pub payload_mbps: f64,
}

/// The cycle counts of a front, and the throughput when it decodes no frame. Of several codes, each
/// figure is the worst.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FrontLatency {
    /// The cycles from a codeword's arrival in a front core to its verdict.
    pub attempt_cycles: usize,
    /// The mean distance between frames that each take one attempt of the list core.
    pub one_attempt_interval_cycles: usize,
    /// The mean distance between frames that each take all attempts of the list core.
    pub failing_interval_cycles: usize,
    /// The throughput of transmitted bits if every frame takes all attempts, in Mb/s.
    pub failing_coded_mbps: f64,
}

impl FrontLatency {
    fn new(design: &Design, codes: &[Code], clock_mhz: f64) -> Option<Self> {
        let core = &design.front()?.core.spec;
        let in_front = |code| Timing::of_core(core, &Tables::new(core, code)).attempt_cycles;
        let attempt_cycles = codes.iter().map(in_front).max()?;
        let streams: Vec<_> = codes.iter().map(|code| StreamModel::of_code(design, code)).collect();
        let intervals = |attempts: usize| -> Vec<f64> {
            streams.iter().map(|stream| stream.interval(Work::list(attempts as u8))).collect()
        };
        let longest =
            |intervals: &[f64]| intervals.iter().copied().fold(0.0, f64::max).ceil() as usize;
        let failing = intervals(design.list_core.spec.retry.attempts);
        let mbps =
            |(code, interval): (&Code, &f64)| code.transmitted_bits() as f64 * clock_mhz / interval;
        Some(Self {
            attempt_cycles,
            one_attempt_interval_cycles: longest(&intervals(1)),
            failing_interval_cycles: longest(&failing),
            failing_coded_mbps: codes.iter().zip(&failing).map(mbps).fold(f64::MAX, f64::min),
        })
    }
}

/// The codes for which a decoder's figures stand.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scope {
    /// The built-in codes, which are all that the decoder has.
    BuiltIn,
    /// The built-in codes; but the bounds hold for those that the decoder loads or builds too.
    Open,
    /// The one code that the user has named.
    Chosen,
}

/// A decoder's cycle counts. They are exact, and the same for all LLRs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Latency {
    /// The cycle counts and the throughput. Of several codes, each figure is the worst.
    #[serde(flatten)]
    pub worst: CodeLatency,
    /// A frame's latency from port to port, in an empty core and under load.
    pub frame: FrameLatency,
    /// The counts of the front, if there is one. The other counts are then the list core's, and the
    /// interval and the throughput are for frames that the front decodes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub front: Option<FrontLatency>,
    /// The clock that the throughputs assume.
    pub clock_mhz: f64,
    /// The cycles from a loaded codeword to the verdict of each attempt.
    pub cycles_by_attempt: Vec<usize>,
    /// For each retry, the cycles from the verdict before it to its own. They differ if retries are
    /// permuted.
    pub cycles_by_retry: Vec<usize>,
    /// Where the cycles of the first attempt go.
    pub operations: Vec<OperationCycles>,
    /// The figures of each built-in code by itself, or of the chosen code.
    pub codes: Vec<CodeLatency>,
    /// The figures of common sizes, if the decoder builds codes and none is chosen.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    common_sizes: Vec<SizeCycles>,
    #[serde(skip)]
    scope: Scope,
    /// The first attempt of the slowest code.
    #[serde(skip)]
    pub(crate) spans: Vec<Span>,
}

impl Latency {
    /// The counts of the `chosen` code in a `design`, or else of its built-in codes.
    pub(crate) fn new(design: &Design, chosen: Option<&Code>, clock_mhz: f64) -> Self {
        let core = &design.list_core.spec;
        let shown = chosen.map_or(&design.codes[..], std::slice::from_ref);
        let tables: Vec<Tables> = shown.iter().map(|code| Tables::new(core, code)).collect();
        let timing = |(code, tables)| Timing::of_code(design, code, tables);
        let timings: Vec<Timing> = shown.iter().zip(&tables).map(timing).collect();
        let code = |(&timing, code): (&Timing, &Code)| CodeLatency {
            timing,
            coded_mbps: timing.mbps(code.transmitted_bits(), clock_mhz),
            payload_mbps: timing.mbps(code.payload_bits(), clock_mhz),
        };
        let codes: Vec<CodeLatency> = timings.iter().zip(shown).map(code).collect();
        let least =
            |figure: fn(&CodeLatency) -> f64| codes.iter().map(figure).fold(f64::MAX, f64::min);
        let timing = Timing::worst(&timings);
        let cycles_by_retry = retry_cycles(core, &tables);
        let spans = slowest_attempt(core, &tables);
        let mut cycles = [0; OPERATIONS.len()];
        spans.iter().for_each(|span| cycles[span.operation] += span.cycles);
        cycles[OPERATIONS.len() - 1] = timing.attempt_cycles - cycles.iter().sum::<usize>();
        Self {
            worst: CodeLatency {
                timing,
                coded_mbps: least(|code| code.coded_mbps),
                payload_mbps: least(|code| code.payload_mbps),
            },
            frame: chosen.map_or_else(
                || FrameLatency::of_design(design),
                |it| FrameLatency::of_code(design, it),
            ),
            front: FrontLatency::new(design, shown, clock_mhz),
            scope: match chosen {
                Some(_) => Scope::Chosen,
                None if design.extent().is_open() => Scope::Open,
                None => Scope::BuiltIn,
            },
            clock_mhz,
            cycles_by_attempt: (0..core.retry.attempts)
                .map(|retries| {
                    timing.attempt_cycles + cycles_by_retry[..retries].iter().sum::<usize>()
                })
                .collect(),
            cycles_by_retry,
            operations: OPERATIONS
                .into_iter()
                .zip(cycles)
                .map(|(operation, cycles)| OperationCycles { operation, cycles })
                .collect(),
            codes,
            common_sizes: chosen
                .map_or_else(|| SizeCycles::of_common_sizes(design), |_| Vec::new()),
            spans,
        }
    }

    /// A table of the cycle counts in `rows`, with their times at the stated clock. Counts of 0 are
    /// left out.
    fn timed(&self, title: &str, rows: &[(&str, usize)]) -> Table {
        let unit = format!("µs at {} MHz", self.clock_mhz);
        let mut table = Table::new(title, &["", "cycles", &unit]);
        for &(label, cycles) in rows.iter().filter(|&&(_, cycles)| cycles > 0) {
            table.row(&[&label, &cycles, &format!("{:.2}", cycles as f64 / self.clock_mhz)]);
        }
        table
    }

    fn has_retries(&self) -> bool {
        self.cycles_by_attempt.len() > 1
    }

    /// The words that say for which frames the interval and the throughput hold.
    pub(crate) fn easy_frames(&self) -> String {
        let codes = if self.scope == Scope::Open { "of the built-in codes, " } else { "" };
        let easy = if self.front.is_some() {
            "of frames that the front decodes"
        } else {
            "without retries"
        };
        format!("{codes}{easy}")
    }

    /// The cycles of each retry with a label, or of the extremes if they are many.
    fn retry_rows(&self) -> Vec<(String, usize)> {
        const MOST_ROWS: usize = 8;
        let retries = self.cycles_by_retry.iter().copied();
        let Some((least, most)) = retries.clone().min().zip(retries.clone().max()) else {
            return Vec::new();
        };
        if least == most {
            vec![("each retry".to_owned(), most)]
        } else if retries.len() > MOST_ROWS {
            vec![("shortest retry".to_owned(), least), ("longest retry".to_owned(), most)]
        } else {
            (1..).map(|number| format!("retry {number}")).zip(retries).collect()
        }
    }

    /// A table of the cycles of the input, the attempts and the output.
    pub fn stage_table(&self) -> Table {
        let timing = &self.worst.timing;
        let title = match (self.scope, self.codes.len()) {
            (Scope::Chosen, _) => "Latency of each stage for the chosen code, exact",
            (Scope::Open, _) => {
                "Latency of each stage for the slowest built-in code, exact (--code chooses one)"
            }
            (Scope::BuiltIn, 1) => "Latency of each stage, exact",
            (Scope::BuiltIn, _) => "Latency of each stage for the slowest code, exact",
        };
        let retries = self.retry_rows();
        let of_front = |cycles: fn(FrontLatency) -> usize| self.front.map_or(0, cycles);
        let interval = match self.front {
            Some(_) => "interval between frames that the front decodes",
            None => "interval between frames",
        };
        let mut rows = vec![
            ("input of a frame", timing.input_cycles),
            ("handover to a turn, at most", timing.handover_cycles),
            ("rate recovery", timing.recovery_cycles),
            ("attempt in the front", of_front(|front| front.attempt_cycles)),
            ("first attempt", timing.attempt_cycles),
        ];
        rows.extend(retries.iter().map(|(label, cycles)| (&**label, *cycles)));
        rows.extend([
            ("worst case, all attempts", timing.worst_case_cycles),
            ("output of a frame", timing.output_cycles),
            (interval, timing.frame_interval_cycles),
            (
                "interval if all need the list core once",
                of_front(|it| it.one_attempt_interval_cycles),
            ),
            ("interval if all fail every attempt", of_front(|front| front.failing_interval_cycles)),
        ]);
        self.timed(title, &rows)
    }

    /// A table of the bounds on a frame's latency from port to port.
    pub fn frame_table(&self) -> Table {
        let frame = self.frame;
        let worst = if self.has_retries() { frame.loaded_worst_case_cycles } else { 0 };
        let rows = [
            ("in an empty core, without a retry", frame.idle_cycles),
            ("under any load, while no frame retries", frame.loaded_cycles),
            ("under any load, with any retries", worst),
            ("more, while new codes are being built", frame.building_cycles),
        ];
        let scope = match self.scope {
            Scope::BuiltIn => "",
            Scope::Open => ", for any codes that the core takes",
            Scope::Chosen => ", while all frames have the chosen code",
        };
        let title = "Latency at most, from a frame's first LLR beat to its last payload beat";
        self.timed(&format!("{title}{scope}"), &rows)
    }

    /// A table of the cycles and the throughput of each code.
    pub fn code_table(&self) -> Table {
        let title = format!(
            "Cycles by code, and throughput {} if the clock is {} MHz (--clock)",
            self.easy_frames(),
            self.clock_mhz
        );
        let columns =
            ["code", "first attempt", "worst case", "interval", "coded Mb/s", "payload Mb/s"];
        let mut table = Table::new(title, &columns);
        for (number, code) in self.codes.iter().enumerate() {
            let name =
                if self.scope == Scope::Chosen { "chosen".to_owned() } else { number.to_string() };
            table.row(&[
                &name,
                &code.timing.attempt_cycles,
                &code.timing.worst_case_cycles,
                &code.timing.frame_interval_cycles,
                &format!("{:.1}", code.coded_mbps),
                &format!("{:.1}", code.payload_mbps),
            ]);
        }
        table
    }

    /// A table of the cycles of common 5G sizes, if the decoder builds codes.
    pub fn size_table(&self) -> Option<Table> {
        SizeCycles::table(&self.common_sizes)
    }

    pub(crate) fn operation_table(&self) -> Table {
        let mut table = Table::new("The first attempt by operation", &["operation", "cycles"]);
        for work in &self.operations {
            table.row(&[&work.operation, &work.cycles]);
        }
        table.row(&[&"total", &self.worst.timing.attempt_cycles]).bars = true;
        table
    }
}
