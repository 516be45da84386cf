//! The block diagram, with the blocks that this core has.

use askama::Template;

use crate::Report;

#[derive(Clone, Copy)]
struct Point {
    x: i32,
    y: i32,
}

/// The size of a block, and the distance from one to the next.
const BOX: Point = Point { x: 146, y: 42 };
const PITCH: Point = Point { x: 186, y: 76 };

/// Each block's column and row.
const BLOCKS: [(&str, i32, i32); 28] = [
    ("input_stream", 0, 0),
    ("rate_recovery", 1, 0),
    ("channel_buffer", 2, 0),
    ("perturbation", 3, 0),
    ("noise_source", 4, 0),
    ("control_registers", 0, 1),
    ("permuter", 1, 1),
    ("wide_llrs", 2, 1),
    ("root_stage", 3, 1),
    ("agreement", 4, 1),
    ("dispatcher", 0, 2),
    ("node_unit", 1, 2),
    ("llr_memory", 2, 2),
    ("crossbar", 3, 2),
    ("root_sums", 4, 2),
    ("idle_detector", 0, 3),
    ("early_start", 1, 3),
    ("fused_elements", 2, 3),
    ("processing_elements", 3, 3),
    ("partial_sums", 4, 3),
    ("sorter", 0, 4),
    ("path_list", 1, 4),
    ("crc_check", 2, 4),
    ("word_commit", 3, 4),
    ("sequencer", 0, 5),
    ("attempt_controller", 1, 5),
    ("traceback", 3, 5),
    ("output_stream", 4, 5),
];

const RETRY_BLOCKS: [&str; 4] = ["permuter", "perturbation", "noise_source", "agreement"];

/// Those between neighbours.
const WIRES: [(&str, &str); 28] = [
    ("control_registers", "input_stream"),
    ("input_stream", "rate_recovery"),
    ("rate_recovery", "channel_buffer"),
    ("permuter", "channel_buffer"),
    ("channel_buffer", "perturbation"),
    ("noise_source", "perturbation"),
    ("agreement", "perturbation"),
    ("perturbation", "root_stage"),
    ("root_stage", "crossbar"),
    ("wide_llrs", "llr_memory"),
    ("llr_memory", "crossbar"),
    ("root_sums", "crossbar"),
    ("crossbar", "processing_elements"),
    ("processing_elements", "llr_memory"),
    ("processing_elements", "fused_elements"),
    ("fused_elements", "llr_memory"),
    ("llr_memory", "node_unit"),
    ("early_start", "node_unit"),
    ("path_list", "sorter"),
    ("sorter", "path_list"),
    ("partial_sums", "processing_elements"),
    ("partial_sums", "root_sums"),
    ("partial_sums", "word_commit"),
    ("word_commit", "crc_check"),
    ("crc_check", "attempt_controller"),
    ("attempt_controller", "sequencer"),
    ("word_commit", "traceback"),
    ("traceback", "output_stream"),
];

/// From the edge of one box to that of another, given their centres.
fn wire(from: Point, to: Point) -> String {
    let across = (to.x - from.x).signum() * BOX.x / 2;
    let down = (to.y - from.y).signum() * BOX.y / 2;
    let across = if down == 0 { across } else { across - across.signum() * 14 };
    format!("M{} {}L{} {}", from.x + across, from.y + down, to.x - across, to.y - down)
}

/// The wires that go round other blocks, given the `centre` of each.
fn detours(centre: impl Fn(&'static str) -> Option<Point>) -> impl Iterator<Item = String> {
    let half_width = BOX.x / 2;
    let half_height = BOX.y / 2;
    let beside = |(from, to): (&'static str, &'static str)| {
        let (from, to) = centre(from).zip(centre(to))?;
        let edge = from.x - half_width;
        Some(format!("M{edge} {}h-14V{}H{edge}", from.y - 8, to.y - 8))
    };
    let below = centre("path_list").zip(centre("partial_sums")).map(|(from, to)| {
        format!("M{} {}v12H{}V{}", from.x + 30, from.y + half_height, to.x, to.y + half_height)
    });
    let sides = [("node_unit", "path_list"), ("partial_sums", "agreement")];
    sides.map(beside).into_iter().chain([below]).flatten()
}

struct Block {
    name: &'static str,
    centre: Point,
    luts: u64,
    serves_retries: bool,
}

#[derive(Template)]
#[template(path = "diagram.html")]
pub(super) struct Diagram {
    blocks: Vec<Block>,
    /// As SVG paths.
    wires: Vec<String>,
}

impl Diagram {
    const WIDTH: i32 = 4 * PITCH.x + BOX.x + 2;
    const HEIGHT: i32 = 5 * PITCH.y + BOX.y + 40;

    pub fn new(report: &Report) -> Self {
        let place = |(name, column, row): (&'static str, i32, i32)| {
            let estimated = report.estimate.area.blocks.iter().find(|it| it.block == name)?;
            let x = column * PITCH.x + BOX.x / 2 + 1;
            let y = row * PITCH.y + BOX.y / 2 + 20;
            let serves_retries = report.config.retry.is_enabled() && RETRY_BLOCKS.contains(&name);
            Some(Block { name, centre: Point { x, y }, luts: estimated.area.luts?, serves_retries })
        };
        let blocks: Vec<Block> = BLOCKS.into_iter().filter_map(place).collect();
        let centre = |name| Some(blocks.iter().find(|block| block.name == name)?.centre);
        let bypass =
            centre("rate_recovery").is_none().then_some(("input_stream", "channel_buffer"));
        let join = |(from, to)| Some(wire(centre(from)?, centre(to)?));
        let mut wires: Vec<String> = WIRES.into_iter().chain(bypass).filter_map(join).collect();
        wires.extend(detours(centre));
        Self { blocks, wires }
    }
}
