//! The front as an axis of the sweep, and the fewest cores and buffers that give a throughput.

use std::fmt;
use std::str::FromStr;

use polargen_hw_model::config::{Config, Front};
use polargen_hw_model::design::Design;
use polargen_hw_model::timing::stream::{Length, Mix, StreamModel};

const MOST_CORES: usize = 8;
/// A front's buffers hold at most this many frames for each stage of the pipeline, since their RAM
/// does not count in the LUTs by which decoders are compared.
const MOST_FRAMES: usize = 32;
const MOST_RESULTS: usize = 256;

/// One core of a front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Core {
    list_size: usize,
    processing_elements: usize,
}

/// The kind of front that a decoder has, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrontShape(Option<Core>);

impl FrontShape {
    /// The kinds of front that a sweep tries by default when a throughput is demanded.
    pub(super) const USUAL: [Self; 2] =
        [Self(None), Self(Some(Core { list_size: 1, processing_elements: 32 }))];

    pub(super) fn of(config: &Config) -> Self {
        Self(config.front.map(|Front { list_size, processing_elements, .. }| Core {
            list_size,
            processing_elements,
        }))
    }

    /// The `key=value` assignments that give this kind of front to the decoder `given`.
    pub(super) fn changes(self, given: &Config) -> Vec<String> {
        match self.0 {
            _ if self == Self::of(given) => Vec::new(),
            None => vec!["front=null".to_owned()],
            Some(Core { list_size, processing_elements }) => vec![
                format!("front.list_size={list_size}"),
                format!("front.processing_elements={processing_elements}"),
            ],
        }
    }
}

impl fmt::Display for FrontShape {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let text = |core: Core| format!("{}/{}", core.list_size, core.processing_elements);
        formatter.pad(&self.0.map_or("none".to_owned(), text))
    }
}

impl FromStr for FrontShape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self(None));
        }
        let parse = |(list_size, elements): (&str, &str)| {
            Some(Core {
                list_size: list_size.trim().parse().ok()?,
                processing_elements: elements.trim().parse().ok()?,
            })
        };
        let core = text.split_once('/').and_then(parse);
        core.map(|core| Self(Some(core)))
            .ok_or("write none, or a list size and processing elements, as in 1/32")
    }
}

/// Gives `config` the fewest front cores, and then the smallest buffers, with which frames follow
/// each other within `most_cycles`. The frames are of the code numbered `code`, with this `mix` of
/// attempts. Returns the mean cycles between frames.
///
/// If no front is fast enough, `config` gets the largest front.
pub(super) fn size(config: &mut Config, code: usize, mix: &Mix, most_cycles: f64) -> f64 {
    let mut stream = StreamModel::new(&Design::new(config), code);
    let own = config.front;
    let depth = config.hardware.pipeline_depth.next_power_of_two();
    let least_frames = config.frames_to_fill_queue();
    let mut interval_with = |front: Option<Front>| {
        config.front = front;
        stream.resize(&Design::new(config));
        stream.flow(mix, Length::Short).interval
    };
    let mut suffices = |front: Front| {
        let can_cut = front.frames >= least_frames && front.results > front.frames;
        (can_cut || !front.cut_retries) && interval_with(Some(front)) <= most_cycles
    };
    let sized = own.map(|own| {
        let mut front = own;
        front.cores = MOST_CORES;
        front.frames = MOST_FRAMES * depth;
        front.results = MOST_RESULTS * depth.min(4);
        let steps: [fn(&mut Front) -> bool; 3] = [
            |front| shrink(&mut front.cores, |cores| cores - 1, 1),
            |front| shrink(&mut front.frames, |frames| frames / 2, 2),
            |front| shrink(&mut front.results, |results| results / 2, 2),
        ];
        for step in steps {
            let mut smaller = front;
            while step(&mut smaller) && suffices(smaller) {
                front = smaller;
            }
        }
        front
    });
    interval_with(sized)
}

/// The mean cycles between frames of the code numbered `code`, with this `mix` of attempts.
pub(super) fn interval(config: &Config, code: usize, mix: &Mix) -> f64 {
    StreamModel::new(&Design::new(config), code).flow(mix, Length::Short).interval
}

/// Replaces `value` with `next` of it, and returns whether the result is still at least `least`.
fn shrink(value: &mut usize, next: fn(usize) -> usize, least: usize) -> bool {
    *value = next(*value);
    *value >= least
}
