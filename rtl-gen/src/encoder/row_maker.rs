//! The part of the placer block that makes a row, in three cycles.

use polargen_spec::code::PARITY_PERIOD;
use polargen_spec::program::encoder::{Kind, PlacementFields, Table};

use super::{Details, Encoder, kind_code, tables};
use crate::builder::{Expr, Module, bits_for, concat, mux, select, xor_all, zeros};

/// The placer's signals in the cycle that issues a row, before the three cycles that make it.
pub(super) struct Issue {
    pub rst: Expr,
    /// A frame begins.
    pub begins: Expr,
    /// High until the segment's first row is issued, and in that cycle. It initialises the CRC, the
    /// parity sums and the word number.
    pub prepares: Expr,
    pub issues: Expr,
    pub row: Expr,
    /// The low bits of the place in the frame's payload from which the row's sources count.
    pub start: Expr,
    /// The input `beat` is taken. `beats` counts the frame's beats before it.
    pub takes: Expr,
    pub beats: Expr,
    pub beat: Expr,
}

/// The bits among which a row's sources choose: a word from its start on, and any scattered
/// payload.
fn choices(m: &mut Module, core: &Encoder, issue: &Issue) -> Vec<Expr> {
    let width = core.layout.word_bits;
    let Issue { begins, takes, beats, beat, .. } = issue;
    m.note("A row's payload lies in the last two beats. At first they give a filler bit its zero.");
    let recent = [0, 1].map(|parity| {
        let recent = m.register(&format!("recent_beat_{parity}"), width);
        let is_own = takes & beats.bit(0).equals(parity);
        m.update(&recent, [(begins, zeros(width)), (&is_own, beat.clone())]);
        recent
    });
    let start = m.capture("window_start", &issue.issues, &issue.start);
    let [even, odd] = recent;
    let mut window =
        m.wire("window", mux(start.top(), concat([&odd, &even]), concat([&even, &odd])));
    for bit in (0..start.width() - 1).rev() {
        let kept = width + (1 << bit) - 1;
        let shifted = mux(start.bit(bit), window.slice(1 << bit, kept), window.low(kept));
        window = m.wire(&format!("window_{bit}"), shifted);
    }
    let keep =
        |number: usize| m.capture(&format!("beat_{number}"), &(takes & beats.equals(number)), beat);
    let kept: Vec<Expr> = (0..core.layout.scattered.div_ceil(width)).map(keep).collect();
    [window.bits(), concat(kept).low(core.layout.scattered).bits()].concat()
}

/// `message` with its parity-check bits, in the lanes that `are_parities`.
fn with_parities(
    m: &mut Module,
    issue: &Issue,
    writes: &Expr,
    message: &Expr,
    are_parities: &Expr,
) -> Expr {
    let width = message.width();
    m.note("For each of the next row's first five lanes, the sum of every fifth bit before it.");
    let earlier = m.register("parities", PARITY_PERIOD);
    let before = |lane: usize| {
        let own = (lane % PARITY_PERIOD..lane).step_by(PARITY_PERIOD).map(|at| message.bit(at));
        concat(own.chain([earlier.bit(lane % PARITY_PERIOD)])).parity()
    };
    let later = concat((width..width + PARITY_PERIOD).map(before));
    m.update(&earlier, [(&issue.prepares, zeros(PARITY_PERIOD)), (writes, later)]);
    message | (are_parities & concat((0..width).map(before)))
}

/// Builds the three cycles that make a row, and the outputs to the page. Returns the signal that is
/// high when the segment's last row is written.
pub(super) fn build(
    m: &mut Module,
    core: &Encoder,
    issue: &Issue,
    details: &Details,
    rnti: &Expr,
) -> Expr {
    let layout = core.layout;
    let check_bits = layout.extent.check_bits;
    let gathers = m.delay("gathers", &issue.issues & !&issue.rst);
    let sums = m.delay("sums", &gathers & !&issue.rst);
    let writes = m.delay("message_write", &sums & !&issue.rst);
    m.expose("message_write", "a word of the message is written");
    tables::reads(m, Table::Placement, &issue.issues, &issue.row);
    let row = m.capture("gathered_row", &issue.issues, &issue.row);
    tables::reads(m, Table::Column, &gathers, &row);
    let placements = tables::add(m, core, Table::Placement);
    let columns = tables::add(m, core, Table::Column);

    let choices = choices(m, core, issue);
    let lanes =
        || placements.chunks(placements.len() / layout.word_bits).map(PlacementFields::from_values);
    let are = |kind: Kind| concat(lanes().map(|lane| lane.kind.same_as(&kind_code(kind))));
    // In order, no more payload bits than lanes lie before a lane.
    let reach = |lane: usize| if layout.scattered > 0 { choices.len() } else { lane + 1 };
    let gathered = lanes().enumerate().map(|(at, lane)| select(lane.source, &choices[..reach(at)]));
    let payload = m.capture("payload", &gathers, concat(gathered) & are(Kind::Payload));
    let mut hold = |name: &str, value: Expr| m.capture(name, &gathers, value);
    let are_checks = hold("are_checks", are(Kind::Check));
    let are_parities = hold("are_parities", are(Kind::Parity));
    let are_used = hold("are_used", !are(Kind::Frozen));
    let sources =
        hold("check_sources", concat(lanes().map(|it| it.source.low(bits_for(check_bits)))));

    let mut message = payload.clone();
    if check_bits > 0 {
        let crc = m.register("crc", check_bits);
        let terms = columns.iter().zip(payload.bits()).map(|(column, bit)| column.only_if(bit));
        let sum = m.wire("new_crc", &crc ^ xor_all(check_bits, terms));
        let mask = rnti.resized(check_bits).only_if(details.flag("has_rnti"));
        let first = details.get("crc").zero_extend(check_bits) ^ mask;
        m.update(&crc, [(&issue.prepares, first), (&sums, sum.clone())]);
        let checks = sources.split(layout.word_bits).into_iter().map(|it| select(&it, &sum.bits()));
        message = message | (concat(checks) & are_checks);
    }
    let mut message = m.capture("message", &sums, message);
    if layout.extent.interleaves {
        let are_parities = m.capture("parity_lanes", &sums, are_parities);
        message = with_parities(m, issue, &writes, &message, &are_parities);
    }
    m.output("message_word", "the message word's bits", message);
    m.capture("message_mask", &sums, are_used);
    m.expose("message_mask", "the word's bits that are not frozen");
    let number =
        m.output_register("message_number", layout.row_bits(), "the message word's number");
    m.update(
        &number,
        [(&issue.prepares, details.get("first_word")), (&writes, number.increment())],
    );
    let is_last = number.same_as(&details.get("last_word"));
    m.output("message_fills", "the word completes the page", writes & is_last)
}
