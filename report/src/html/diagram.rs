//! The block diagrams, with the blocks that this decoder has.

use askama::Template;
use polargen_hw_model::design::Arrangement;
use polargen_rtl_gen::{FRONT_FAMILY, without_family};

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
const BLOCKS: [(&str, i32, i32); 34] = [
    ("input_stream", 0, 0),
    ("rate_recovery", 1, 0),
    ("channel_buffer", 2, 0),
    ("page_reader", 2, 0),
    ("perturbation", 3, 0),
    ("noise_source", 4, 0),
    ("control_registers", 0, 1),
    ("permuter", 1, 1),
    ("wide_llrs", 2, 1),
    ("root_stage", 3, 1),
    ("agreement", 4, 1),
    ("dispatcher", 0, 2),
    ("node_unit", 1, 2),
    ("leaf_unit", 1, 2),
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
    ("sequencer", 1, 5),
    ("attempt_controller", 2, 5),
    ("parity_checks", 0, 5),
    ("traceback", 3, 5),
    ("output_stream", 4, 5),
    ("detector", 4, 4),
    ("early_stop", 1, 6),
    ("doubt_monitor", 2, 6),
];

const RETRY_BLOCKS: [&str; 4] = ["permuter", "perturbation", "noise_source", "agreement"];

/// The wires between neighbouring blocks of a core, each from its source to its destination.
const WIRES: [(&str, &str); 36] = [
    ("control_registers", "input_stream"),
    ("input_stream", "rate_recovery"),
    ("rate_recovery", "channel_buffer"),
    ("permuter", "channel_buffer"),
    ("channel_buffer", "perturbation"),
    ("rate_recovery", "page_reader"),
    ("permuter", "page_reader"),
    ("page_reader", "perturbation"),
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
    ("llr_memory", "leaf_unit"),
    ("early_start", "leaf_unit"),
    ("path_list", "sorter"),
    ("sorter", "path_list"),
    ("parity_checks", "path_list"),
    ("partial_sums", "processing_elements"),
    ("partial_sums", "root_sums"),
    ("partial_sums", "word_commit"),
    ("word_commit", "crc_check"),
    ("crc_check", "attempt_controller"),
    ("attempt_controller", "sequencer"),
    ("word_commit", "traceback"),
    ("traceback", "output_stream"),
    ("detector", "output_stream"),
    ("early_stop", "sequencer"),
];

/// The blocks of an ingress with wide beats and rate recovery, or with `nr_any`.
const ENTRANCE_BLOCKS: [(&str, i32, i32); 13] = [
    ("input_stream", 0, 0),
    ("frame_writer", 1, 0),
    ("rate_recovery", 2, 0),
    ("code_cache", 0, 1),
    ("triangle_walker", 1, 1),
    ("nr_sizes", 0, 2),
    ("bit_chooser", 1, 2),
    ("column_source", 2, 1),
    ("table_writer", 3, 1),
    ("node_finder", 2, 2),
    ("program_writer", 3, 2),
    ("build_queue", 0, 3),
    ("graph_writer", 3, 3),
];

const ENTRANCE_WIRES: [(&str, &str); 13] = [
    ("input_stream", "frame_writer"),
    ("frame_writer", "rate_recovery"),
    ("triangle_walker", "frame_writer"),
    ("code_cache", "input_stream"),
    ("code_cache", "nr_sizes"),
    ("nr_sizes", "bit_chooser"),
    ("bit_chooser", "column_source"),
    ("column_source", "table_writer"),
    ("bit_chooser", "node_finder"),
    ("node_finder", "program_writer"),
    ("nr_sizes", "build_queue"),
    ("build_queue", "bit_chooser"),
    ("graph_writer", "program_writer"),
];

const FRONT_CORES: &str = "front cores";
const LIST_CORE: &str = "list core";
const INGRESS: &str = "ingress";

/// The blocks of a pool. Without a front, the ingress leads to the list cores' page writer.
const POOL_BLOCKS: [(&str, i32, i32); 12] = [
    (INGRESS, 0, 1),
    ("front_page_writer", 1, 0),
    ("front_bank", 2, 0),
    (FRONT_CORES, 3, 0),
    ("arbiter", 1, 1),
    ("forwarder", 2, 1),
    ("collector", 4, 1),
    ("place_keeper", 0, 2),
    ("page_writer", 1, 2),
    ("bank", 2, 2),
    (LIST_CORE, 3, 2),
    ("result_buffer", 4, 2),
];

const POOL_WIRES: [(&str, &str); 12] = [
    (INGRESS, "front_page_writer"),
    (INGRESS, "place_keeper"),
    ("front_page_writer", "front_bank"),
    ("front_bank", FRONT_CORES),
    (FRONT_CORES, "forwarder"),
    (FRONT_CORES, "collector"),
    ("arbiter", "forwarder"),
    ("forwarder", "page_writer"),
    ("page_writer", "bank"),
    ("bank", LIST_CORE),
    (LIST_CORE, "collector"),
    ("collector", "result_buffer"),
];

/// The blocks around the cores of a front with the ingress `per_core`.
const STAGE_BLOCKS: [(&str, i32, i32); 8] = [
    ("outer_input_stream", 0, 0),
    ("intake", 1, 0),
    ("scheduler", 2, 0),
    ("feeder", 1, 1),
    (FRONT_CORES, 2, 1),
    ("collector", 3, 1),
    (LIST_CORE, 2, 2),
    ("result_buffer", 4, 2),
];

const STAGE_WIRES: [(&str, &str); 10] = [
    ("outer_input_stream", "intake"),
    ("intake", "scheduler"),
    ("intake", "feeder"),
    ("scheduler", "feeder"),
    ("feeder", FRONT_CORES),
    ("feeder", LIST_CORE),
    (FRONT_CORES, "collector"),
    (LIST_CORE, "collector"),
    ("collector", "scheduler"),
    ("collector", "result_buffer"),
];

/// The SVG path of a wire from the edge of one box to the edge of another, given the boxes'
/// centres.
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
    height: i32,
    blocks: Vec<Block>,
    /// The wires, as SVG paths.
    wires: Vec<String>,
}

/// The estimated LUTs of the blocks that are `wanted`, if the decoder has any.
fn luts(report: &Report, wanted: impl Fn(&str) -> bool) -> Option<u64> {
    let blocks = report.estimate.area.blocks.iter().filter(|it| wanted(&it.block));
    blocks.filter_map(|it| it.area.luts).reduce(u64::saturating_add)
}

impl Diagram {
    const WIDTH: i32 = 4 * PITCH.x + BOX.x + 2;

    /// A diagram of the blocks in `layout` for which `size` gives a value, with the `wires` between
    /// them.
    fn new(
        layout: &[(&'static str, i32, i32)],
        wires: &[(&str, &str)],
        size: impl Fn(&str) -> Option<u64>,
    ) -> Self {
        let place = |&(name, column, row): &(&'static str, i32, i32)| {
            let x = column * PITCH.x + BOX.x / 2 + 1;
            let y = row * PITCH.y + BOX.y / 2 + 20;
            Some(Block { name, centre: Point { x, y }, luts: size(name)?, serves_retries: false })
        };
        let rows = layout.iter().filter(|block| size(block.0).is_some()).map(|&(_, _, row)| row);
        let last_row = rows.max().unwrap_or(0);
        let mut diagram = Self {
            height: last_row * PITCH.y + BOX.y + 40,
            blocks: layout.iter().filter_map(place).collect(),
            wires: Vec::new(),
        };
        wires.iter().for_each(|&(from, to)| diagram.join(from, to));
        diagram
    }

    fn centre(&self, name: &str) -> Option<Point> {
        Some(self.blocks.iter().find(|block| block.name == name)?.centre)
    }

    fn join(&mut self, from: &str, to: &str) {
        let ends = self.centre(from).zip(self.centre(to));
        self.wires.extend(ends.map(|(from, to)| wire(from, to)));
    }

    fn serves_retries(&self) -> bool {
        self.blocks.iter().any(|block| block.serves_retries)
    }

    /// The diagram of the decoder, or of a list core if it has several cores.
    pub fn of_core(report: &Report) -> Self {
        let mut diagram = Self::new(&BLOCKS, &WIRES, |name| luts(report, |block| block == name));
        for block in &mut diagram.blocks {
            block.serves_retries = report.design.list_core.spec.retry.is_enabled()
                && RETRY_BLOCKS.contains(&block.name);
        }
        for (from, between, to) in [
            ("input_stream", "rate_recovery", "channel_buffer"),
            ("input_stream", "rate_recovery", "page_reader"),
            ("word_commit", "traceback", "output_stream"),
        ] {
            if diagram.centre(between).is_none() {
                diagram.join(from, to);
            }
        }
        let detours: Vec<String> = detours(|name| diagram.centre(name)).collect();
        diagram.wires.extend(detours);
        diagram
    }

    /// The diagram of the blocks that a frame passes up to the rate recovery, if the core has a
    /// frame writer.
    pub fn of_entrance(report: &Report) -> Option<Self> {
        let size = |name: &str| luts(report, |block| block == name);
        size("frame_writer").map(|_| Self::new(&ENTRANCE_BLOCKS, &ENTRANCE_WIRES, size))
    }

    /// The diagram of a decoder with a result buffer, in which each kind of core is one block.
    pub fn of_stages(report: &Report) -> Option<Self> {
        let is_pool = matches!(report.design.arrangement, Arrangement::Pool(_));
        let is_in =
            |layout: &[(&str, i32, i32)], block: &str| layout.iter().any(|it| it.0 == block);
        let is_in_ingress = |block: &str| is_pool && is_in(&ENTRANCE_BLOCKS, without_family(block));
        let is_in_core = |block: &str| is_in(&BLOCKS, block) && !is_in_ingress(block);
        let size = |name: &str| match name {
            INGRESS => luts(report, is_in_ingress),
            FRONT_CORES => {
                luts(report, |it| it.starts_with(FRONT_FAMILY) && is_in_core(without_family(it)))
            }
            LIST_CORE => luts(report, is_in_core),
            _ => luts(report, |block| block == name),
        };
        report.design.arrangement.results()?;
        if !is_pool {
            return Some(Self::new(&STAGE_BLOCKS, &STAGE_WIRES, size));
        }
        let mut diagram = Self::new(&POOL_BLOCKS, &POOL_WIRES, size);
        if report.design.front().is_none() {
            diagram.join(INGRESS, "page_writer");
        }
        Some(diagram)
    }
}
