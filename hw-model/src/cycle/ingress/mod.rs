//! The blocks that take a frame in, and give its codewords to the store.
//!
//! ```text
//! code_cache ─▶ input_stream ─▶ frame_writer ─▶ rate_recovery ─▶ channel_buffer, or a pool's banks
//! ```
//!
//! A decoder has only those that its codes need. They work in every cycle, at the width of the
//! port.

pub(crate) mod channel_buffer;
pub(crate) mod entrance;
pub(crate) mod frame_writer;
pub(crate) mod handover;
pub(crate) mod input_stream;
pub(crate) mod load;
pub(crate) mod rate_recovery;
pub(crate) mod recovery_reader;
pub(crate) mod triangle_walker;

use super::control::control_registers::Surroundings;
use super::nr::CodeCache;
use crate::core_spec::CoreSpec;
use crate::design::Design;
use crate::ports::Inputs;
use entrance::{Entrance, LaterEvents};
use input_stream::InputStream;
use load::Load;
use rate_recovery::RateRecovery;

/// The blocks before the rate recovery.
#[derive(Clone, Debug)]
pub(crate) enum Receiver {
    Stream(Box<InputStream>),
    Entrance(Box<Entrance>),
}

/// Joins the blocks between an input port and a store. It has no register of its own.
#[derive(Clone, Debug)]
pub(crate) struct Ingress {
    pub receiver: Receiver,
    pub rate_recovery: Option<RateRecovery>,
}

impl Ingress {
    /// The ingress at the port of a `design`.
    pub fn new(design: &Design) -> Self {
        let core = &design.first_core().spec;
        let mut ingress = Self::without_entrance(core);
        if core.input.has_frame_writer {
            ingress.receiver = Receiver::Entrance(Box::new(Entrance::new(design)));
        }
        ingress
    }

    /// The ingress of a `core` that has no frame writer.
    pub fn without_entrance(core: &CoreSpec) -> Self {
        Self {
            receiver: Receiver::Stream(Box::new(InputStream::new(core))),
            rate_recovery: core.extent.recovers.then(|| RateRecovery::new(core)),
        }
    }

    pub fn entrance(&self) -> Option<&Entrance> {
        if let Receiver::Entrance(entrance) = &self.receiver { Some(entrance) } else { None }
    }

    pub fn code_cache(&self) -> Option<&CodeCache> {
        self.entrance()?.code_cache.as_ref()
    }

    pub fn input_stream(&self) -> &InputStream {
        match &self.receiver {
            Receiver::Stream(stream) => stream,
            Receiver::Entrance(entrance) => &entrance.input_stream,
        }
    }

    /// Whether the block behind the input stream can take a beat.
    pub fn has_room(&self, store_has_room: bool) -> bool {
        let behind = self.rate_recovery.as_ref().map_or(store_has_room, RateRecovery::has_room);
        self.entrance().map_or(behind, Entrance::has_room)
    }

    pub fn llr_ready(&self, store_has_room: bool) -> bool {
        self.input_stream().ready(self.has_room(store_has_room))
    }

    /// The codes of the frames that are not yet wholly in the store.
    pub fn codes(&self) -> impl Iterator<Item = usize> {
        let written = self.entrance().and_then(|entrance| entrance.frame_writer.code());
        let recovering = self.rate_recovery.iter().flat_map(RateRecovery::codes);
        recovering.chain(written).chain(self.input_stream().code())
    }

    /// Whether the ingress has no frame, is offered none, and is ready for one.
    pub fn is_still(&self, inputs: &Inputs) -> bool {
        self.codes().next().is_none()
            && self.input_stream().is_awake()
            && self.entrance().is_none_or(|entrance| entrance.frame_writer.has_room())
            && !inputs.llr_valid
    }

    /// The clock edge. Returns what goes to the store in the cycle that it ends. `leaving_code` is
    /// that of a frame which needs its tables no more.
    pub fn clock(
        &mut self,
        inputs: &Inputs,
        control: Surroundings,
        store_has_room: bool,
        leaving_code: Option<usize>,
    ) -> Load {
        let has_room = self.has_room(store_has_room);
        let rst = inputs.rst;
        match &mut self.receiver {
            Receiver::Stream(stream) => {
                let raw = stream.clock(inputs, has_room, control);
                let Some(recovery) = &mut self.rate_recovery else { return raw };
                let arrived = recovery.write(rst, raw);
                recovery.clock(rst, arrived, store_has_room, None)
            }
            Receiver::Entrance(entrance) => {
                let recovery = self.rate_recovery.as_mut().expect("a frame writer has a reader");
                let taker = recovery.has_room().then_some(0);
                let is_handed = taker.is_some() && entrance.frame_writer.offer() == Some(true);
                let handover = entrance.frame_writer.handover();
                let arrived = is_handed.then_some(*handover.page);
                let load = recovery.clock(rst, arrived, store_has_room, Some(handover.llrs));
                entrance.clock(inputs, control, LaterEvents { taker, leaving_code });
                load
            }
        }
    }
}
