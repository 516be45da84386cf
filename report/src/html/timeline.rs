//! The schedule as a drawing: time runs to the right, and the size of the node in work upward.

use askama::Template;

use crate::latency::{OPERATIONS, Span};

const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000"];
const LEFT: usize = 70;
const RIGHT: usize = 890;
const ROW_HEIGHT: usize = 16;

/// The line of one stage.
struct Row {
    y: usize,
    llrs: usize,
}

/// All instructions of one kind.
struct Work {
    name: &'static str,
    colour: &'static str,
    /// An SVG path with a rectangle for each instruction.
    outline: String,
}

struct Tick {
    x: f64,
    cycle: usize,
}

#[derive(Template)]
#[template(path = "timeline.html")]
pub(super) struct Timeline {
    bottom: usize,
    rows: Vec<Row>,
    works: Vec<Work>,
    ticks: Vec<Tick>,
}

impl Timeline {
    pub fn new(spans: &[Span]) -> Self {
        let total: usize = spans.iter().map(|span| span.cycles).sum();
        let stages = || spans.iter().map(|span| span.stage);
        let lowest = stages().min().unwrap_or(0);
        let highest = stages().max().unwrap_or(0);
        let x = |cycle: usize| LEFT as f64 + (cycle * (RIGHT - LEFT)) as f64 / total.max(1) as f64;
        let top = |stage: usize| (highest - stage) * ROW_HEIGHT;

        let work = |(name, colour)| Work { name, colour, outline: String::new() };
        let mut works: Vec<Work> = OPERATIONS.into_iter().zip(COLOURS).map(work).collect();
        let mut cycle = 0;
        for span in spans {
            let from = x(cycle);
            let to = x(cycle + span.cycles);
            let y = top(span.stage) + 2;
            works[span.operation].outline +=
                &format!("M{from:.2} {y}H{to:.2}v{}H{from:.2}z", ROW_HEIGHT - 4);
            cycle += span.cycles;
        }
        let row = |stage| Row { y: top(stage) + ROW_HEIGHT - 1, llrs: 1 << stage };
        let quarters = (0..=4).map(|quarter| total * quarter / 4);
        Self {
            bottom: top(lowest) + ROW_HEIGHT,
            rows: (lowest..=highest).map(row).collect(),
            works,
            ticks: quarters.map(|cycle| Tick { x: x(cycle), cycle }).collect(),
        }
    }
}
