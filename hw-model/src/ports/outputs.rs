//! The values on the output ports.

use super::{BusRequest, Port};
use crate::design::ports::{IDLE, OUTPUT_ID, STATUS_BITS};
use crate::detection::Detection;

/// The outputs of the AXI4-Lite port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusResponse {
    /// `s_axil_awready` and `s_axil_wready`.
    pub write_ready: bool,
    /// Whether `s_axil_bresp` is SLVERR.
    pub write_error: bool,
    /// `s_axil_bvalid`.
    pub write_valid: bool,
    /// `s_axil_arready`.
    pub read_ready: bool,
    /// `s_axil_rdata`.
    pub read_data: u32,
    /// Whether `s_axil_rresp` is SLVERR.
    pub read_error: bool,
    /// `s_axil_rvalid`.
    pub read_valid: bool,
}

/// What `m_axis_bits_tuser` says of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The CRC passed, and neither error is flagged.
    pub crc_ok: bool,
    /// The input frame was too short, and was padded with zeros, or too long, and was cut.
    pub length_error: bool,
    /// The frame named a code that the core does not have.
    pub code_error: bool,
    /// Attempts used, counting the first.
    pub attempts: u8,
    /// A core of the front decoded the frame, and the list core never saw it.
    pub by_front: bool,
    /// The frame's retries ended early, because the queue of the list core was full.
    pub cut_short: bool,
}

impl Status {
    /// Whether the frame failed its first attempt and passed a later one.
    pub fn is_rescued(self) -> bool {
        self.crc_ok && self.attempts > 1
    }

    /// Whether the frame had the right length and a known code, and failed every attempt.
    pub fn is_failed(self) -> bool {
        !(self.crc_ok || self.length_error || self.code_error)
    }

    /// The status as the low 16 bits of `m_axis_bits_tuser`.
    pub fn to_bits(self) -> u16 {
        u16::from(self.crc_ok)
            | u16::from(self.length_error) << 1
            | u16::from(self.code_error) << 2
            | u16::from(self.by_front) << 3
            | u16::from(self.cut_short) << 4
            | u16::from(self.attempts) << 8
    }

    /// The status that the low 16 bits of `m_axis_bits_tuser` stand for.
    pub fn from_bits(bits: u16) -> Self {
        Self {
            crc_ok: bits & 1 != 0,
            length_error: bits & 2 != 0,
            code_error: bits & 4 != 0,
            attempts: (bits >> 8) as u8,
            by_front: bits & 8 != 0,
            cut_short: bits & 16 != 0,
        }
    }
}

/// A beat of the output stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PayloadBeat {
    /// `m_axis_bits_tdata`.
    pub bits: u64,
    /// `m_axis_bits_tlast`.
    pub last: bool,
    /// The low 16 bits of `m_axis_bits_tuser`.
    pub status: Status,
    /// The bits of `m_axis_bits_tuser` above the status; all zero in a core without `blind`.
    pub detection: Detection,
    /// `m_axis_bits_tid`; 0 in a core without it.
    pub id: u32,
}

impl PayloadBeat {
    /// The whole of `m_axis_bits_tuser`.
    pub fn user(self) -> u64 {
        u64::from(self.status.to_bits()) | self.detection.to_bits() << STATUS_BITS
    }
}

impl BusResponse {
    /// The values of the bus's output ports, in their order.
    pub(crate) fn values(&self) -> [u32; 8] {
        let ready = self.write_ready.into();
        let [write_response, read_response] =
            [self.write_error, self.read_error].map(|it| 2 * u32::from(it));
        [
            ready,
            ready,
            write_response,
            self.write_valid.into(),
            self.read_ready.into(),
            self.read_data,
            read_response,
            self.read_valid.into(),
        ]
    }

    /// Takes the ready and valid ports through a clock edge.
    pub(crate) fn shake_hands(&mut self, request: &BusRequest) {
        let before = *self;
        let wants_write = request.write_address_valid && request.write_data_valid;

        self.write_ready = wants_write && !before.write_ready && !before.write_valid;
        self.write_valid =
            before.write_ready || (before.write_valid && !request.write_response_ready);
        self.read_ready = request.read_address_valid && !before.read_ready && !before.read_valid;
        self.read_valid = before.read_ready || (before.read_valid && !request.read_data_ready);
    }
}

/// The output ports in one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outputs {
    /// `s_axis_llr_tready`.
    pub llr_ready: bool,
    /// The output stream's data, which keeps its last value between beats.
    pub beat: PayloadBeat,
    /// `m_axis_bits_tvalid`.
    pub beat_valid: bool,
    /// `attempt_done`.
    pub attempt_done: bool,
    /// The AXI4-Lite port; all low in a core without one.
    pub bus: BusResponse,
    /// `idle`; low in a core without it.
    pub idle: bool,
}

impl Outputs {
    /// The value of each of the core's output `ports`.
    #[doc(hidden)]
    pub fn values<'a>(&self, ports: &'a [Port]) -> impl Iterator<Item = u64> + use<'a> {
        let Self { llr_ready, beat, beat_valid, attempt_done, bus, idle } = *self;
        let in_order = [
            llr_ready.into(),
            beat.bits,
            beat_valid.into(),
            beat.last.into(),
            beat.user(),
            attempt_done.into(),
        ];
        let in_order = [&in_order[..], &bus.values().map(u64::from)].concat();
        // `idle` and the tag come last, whether or not the bus comes before them.
        let value = move |(index, port): (usize, &Port)| match port.name {
            name if name == IDLE.name => idle.into(),
            OUTPUT_ID => beat.id.into(),
            _ => in_order[index],
        };
        ports.iter().enumerate().map(value)
    }

    /// The inverse of [`values`](Self::values).
    #[doc(hidden)]
    pub fn from_values(ports: &[Port], mut values: Vec<u64>) -> Self {
        let has = |name: &str| ports.iter().any(|port| port.name == name);
        let id = if has(OUTPUT_ID) { values.pop().unwrap_or(0) as u32 } else { 0 };
        let idle = has(IDLE.name) && values.pop() == Some(1);
        let mut values = values.into_iter();
        let [
            ready,
            bits,
            valid,
            last,
            user,
            done,
            awready,
            _,
            bresp,
            bvalid,
            arready,
            rdata,
            rresp,
            rvalid,
        ] = std::array::from_fn(|_| values.next().unwrap_or(0));
        let beat = PayloadBeat {
            bits,
            last: last != 0,
            status: Status::from_bits(user as u16),
            detection: Detection::from_bits(user >> STATUS_BITS),
            id,
        };
        let bus = BusResponse {
            write_ready: awready != 0,
            write_error: bresp != 0,
            write_valid: bvalid != 0,
            read_ready: arready != 0,
            read_data: rdata as u32,
            read_error: rresp != 0,
            read_valid: rvalid != 0,
        };
        Self {
            llr_ready: ready != 0,
            beat,
            beat_valid: valid != 0,
            attempt_done: done != 0,
            bus,
            idle,
        }
    }
}
