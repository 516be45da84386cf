//! Stores each frame for the rate recovery, at a beat a cycle, in a RAM with two pages.
//!
//! To the rate recovery it shows a frame of two beats. With the ingress `per_core`, each turn of a
//! pipeline has a rate recovery, and two pages of the RAM; otherwise there is only turn 0.
//!
//! ```text
//! Claiming ──a turn has room──▶ Filling ──the frame is stored──▶ Handing ──that turn's cycle──╮
//!    ▲                                                                                        │
//!    ╰────────────────────────────────────────────────────────────────────────────────────────╯
//! ```
//!
//! The first beat claims a page of the turn that takes it, before the frame comes. The second hands
//! that turn the frame's details. The RAM has a bank for each lane of a beat. A beat reaches its
//! ports a cycle after it is taken, unless the [triangle walker](super::triangle_walker) comes
//! between.

use super::handover::{Handover, ReceivedFrame};
use super::load::Load;
use super::triangle_walker::{BankWrites, TriangleWalker};
use crate::arithmetic::Llr;
use crate::core_spec::{CoreSpec, InputSizes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Claiming,
    Filling,
    /// The frame has ended, and the triangle walker has yet to store the last of it.
    Draining,
    Handing,
}

#[derive(Clone, Debug)]
pub(crate) struct FrameWriter {
    input: InputSizes,
    llrs: Vec<Llr>,
    state: State,
    /// For each turn, which of its two pages it gets next.
    next_pages: Vec<usize>,
    page: ReceivedFrame,
    walker: Option<TriangleWalker>,
    /// Without a walker: the frame's beats so far, and the latest of them.
    beats: usize,
    latest_beat: BankWrites,
}

impl FrameWriter {
    pub fn new(core: &CoreSpec) -> Self {
        let input = core.input;
        let turns = input.turns;
        Self {
            input,
            llrs: vec![0; (2 * turns) << input.page_bits],
            state: State::Claiming,
            next_pages: vec![0; turns],
            page: ReceivedFrame::default(),
            walker: input.walks_triangle.then(|| TriangleWalker::new(input.llrs_per_beat)),
            beats: 0,
            latest_beat: BankWrites::default(),
        }
    }

    pub fn has_room(&self) -> bool {
        self.state == State::Filling && self.walker.as_ref().is_none_or(TriangleWalker::has_room)
    }

    /// The `tlast` of the beat that the writer offers a turn, if it offers one of its two beats.
    pub fn offer(&self) -> Option<bool> {
        matches!(self.state, State::Claiming | State::Handing)
            .then_some(self.state == State::Handing)
    }

    /// The code of a frame that has ended and is not yet handed over.
    pub fn code(&self) -> Option<usize> {
        matches!(self.state, State::Draining | State::Handing).then_some(self.page.frame.code)
    }

    pub fn handover(&self) -> Handover<'_> {
        Handover { page: &self.page, llrs: &self.llrs }
    }

    /// The writes that are on the RAM's ports in this cycle.
    pub fn writes(&self) -> BankWrites {
        self.walker.as_ref().map_or(self.latest_beat, TriangleWalker::writes)
    }

    fn store(&mut self, rst: bool, load: &Load) {
        let lanes = self.input.llrs_per_beat;
        for (place, llr) in self.writes().into_iter().flatten() {
            self.llrs[(self.page.number << self.input.page_bits) + place] = llr;
        }
        let restarts = self.state == State::Claiming;
        if let Some(walker) = &mut self.walker {
            return walker.clock(rst, restarts, load);
        }
        let llrs = load.llrs.filter(|_| !rst);
        let write =
            |lane| llrs.filter(|_| lane < lanes).map(|it| (self.beats * lanes + lane, it[lane]));
        self.latest_beat = std::array::from_fn(write);
        self.beats = if restarts { 0 } else { self.beats + usize::from(llrs.is_some()) };
    }

    /// The clock edge. `taker` is the turn that takes the writer's offer in this cycle, if any
    /// does.
    pub fn clock(&mut self, rst: bool, load: &Load, taker: Option<usize>) {
        let is_stored = self.walker.as_ref().is_none_or(TriangleWalker::is_done);
        self.store(rst, load);
        match (self.state, taker, load.end) {
            (State::Claiming, Some(turn), _) => {
                self.page.number = 2 * turn + self.next_pages[turn];
                self.next_pages[turn] ^= 1;
                self.state = State::Filling;
            }
            (State::Filling, _, Some(frame)) => {
                self.page = ReceivedFrame { frame, descriptor: load.descriptor, ..self.page };
                self.state = if self.walker.is_some() { State::Draining } else { State::Handing };
            }
            (State::Draining, ..) if is_stored => self.state = State::Handing,
            (State::Handing, Some(_), _) => self.state = State::Claiming,
            _ => {}
        }
        if rst {
            self.state = State::Claiming;
            self.next_pages.fill(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cycle::fixture::spec;
    use crate::cycle::ingress::load::FrameInfo;

    #[test]
    fn a_turn_gets_its_two_pages_alternately() {
        let code = r#"code={"nr":"dci","payload_bits":12,"e":64}"#;
        let core = spec(&[
            code,
            "hardware.llrs_per_beat=4",
            "hardware.pipeline_depth=2",
            "hardware.ingress=per_core",
        ]);
        let mut writer = FrameWriter::new(&core);
        let beat = Load { llrs: Some([7; _]), end: Some(FrameInfo::default()), ..Load::default() };
        let pages = [1, 0, 1].map(|turn| {
            assert_eq!((writer.offer(), writer.has_room()), (Some(false), false));
            writer.clock(false, &Load::default(), Some(turn));
            writer.clock(false, &beat, None);
            assert_eq!(writer.offer(), Some(true));
            writer.clock(false, &Load::default(), Some(turn));
            writer.handover().page.number
        });
        assert_eq!(pages, [2, 0, 3]);
        assert_eq!(writer.handover().llrs[3 * 64..][..5], [7, 7, 7, 7, 0]);
    }
}
