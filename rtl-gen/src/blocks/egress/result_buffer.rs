//! The result buffer.

use std::rc::Rc;

use super::collector::Collected;
use super::{ResultSizes, TICKET};

use crate::builder::{Expr, Module, RamRead, RamWrite, concat, decode, flag, mux, select, zeros};
use crate::signals::field::Field;
use crate::signals::ports::PortSignals;
use crate::signals::queue::{Queue, Traffic};

const PURPOSE: &str = "\
Holds each result at its frame's place until it leaves, in the input's order or as it finishes.

The beats of every result are written. The last beat of a final result marks its place as done, or
joins a queue.

A result is opened when it is due and the one before has left for the output register. Its details
are addressed in the next cycle, and its first beat in the one after. Then a beat moves into the
output register in every cycle in which that is free.";

/// What decides which result leaves next.
struct Progress {
    rst: Expr,
    /// A final result ends, and this is its place.
    ends: Expr,
    place: Expr,
    is_busy: Expr,
    /// The last beat of the open result leaves the RAM.
    finishes: Expr,
}

/// The place that is being sent, and whether a result is opened.
struct Head {
    place: Expr,
    opens: Expr,
}

fn in_input_order(m: &mut Module, sizes: &ResultSizes, now: &Progress) -> Head {
    let places = sizes.results.places;
    let laps = m.register("laps", places);
    m.note(
        "A place's bit changes with each result, so it is done if that is ahead of the head's lap.",
    );
    m.update(&laps, [(&now.rst, zeros(places)), (&now.ends, &laps ^ decode(&now.place, places))]);
    let head = m.register("head", sizes.results.place_bits() + 1);
    m.update(&head, [(&now.rst, zeros(head.width())), (&now.finishes, head.increment())]);
    let place = head.low(sizes.results.place_bits());
    let opens = m.register("opens", 1);
    let is_done = m.wire("head_is_done", select(&place, &laps.bits()) ^ head.top());
    m.update(&opens, [(&flag(true), is_done & !(&now.is_busy | &opens | &now.rst))]);
    Head { place, opens }
}

fn in_any_order(m: &mut Module, sizes: &ResultSizes, now: &Progress) -> Head {
    let finished = Queue::new(m, "finished", sizes.results.place_bits());
    let opens = m.wire("opens", &finished.has_head & !&now.is_busy);
    let traffic =
        Traffic { pushes: now.ends.clone(), entry: now.place.clone(), pops: opens.clone() };
    finished.drive(m, sizes.results.place_bits(), &now.rst, traffic);
    Head { place: m.capture("head", &opens, &finished.head), opens }
}

/// What the result buffer notes of each frame as it arrives. The code matters only to a code cache.
pub(crate) fn notes(sizes: &ResultSizes) -> [Field; 4] {
    let extent = sizes.extent;
    [
        Field::new("length_error", 1, "the frame had the wrong length"),
        Field::new("code_error", 1, "the code's number is unknown"),
        Field::new("id", sizes.interface.id_bits, "the frame's tag"),
        Field::new("code", extent.cached.min(1) * extent.code_bits(), "the code's number"),
    ]
}

/// What the ports show of the open result, from the cycle after `opened` on.
struct Details {
    id: Expr,
    status: Expr,
    last_index: Expr,
}

/// Stores what the input and the cores say of each frame. Returns the details of the frame that
/// `read` addresses.
fn details(
    m: &mut Module,
    sizes: &ResultSizes,
    now: &Progress,
    collected: &Collected,
    read: RamRead,
    opened: &Expr,
) -> Details {
    let arrival = m.input("arrival_ticket", sizes.results.ticket_bits, TICKET);
    let noted = notes(sizes).map(|field| field.input(m, "arrival_"));
    let write = RamWrite {
        enable: m.input("arrives", 1, "a whole frame is in the frame store"),
        address: sizes.place(&arrival),
        data: concat(&noted),
    };
    let stored_notes = m.ram(
        "notes",
        write,
        RamRead { enable: read.enable.clone(), address: read.address.clone() },
    );
    let widths = [2, noted[2].width(), noted[3].width()];
    let [errors, id, code] = m.capture("frame_notes", opened, stored_notes).fields(widths);
    m.output("leaving_code", "the leaving frame's code", code);
    m.output("frame_leaves", "a frame needs its tables no more", &now.finishes);

    let Collected { crc_ok, by_front, cut_short, attempts, index, detection, .. } = collected;
    let outcome = [crc_ok, by_front, cut_short, attempts, index, detection];
    let write =
        RamWrite { enable: now.ends.clone(), address: now.place.clone(), data: concat(outcome) };
    let stored = m.ram("outcomes", write, read);
    let [crc_ok, by_front, cut_short, attempts, last_index, detection] =
        m.capture("frame_outcome", opened, stored).fields(outcome.map(Expr::width));
    let flags = concat([crc_ok & !errors.any(), errors, by_front, cut_short]);
    Details {
        id,
        status: concat([flags.zero_extend(8), attempts.zero_extend(8), detection]),
        last_index,
    }
}

pub(crate) fn generate(sizes: &ResultSizes) -> Rc<Module> {
    let interface = sizes.interface;
    let mut m = Module::new("result_buffer", PURPOSE);
    let [rst, ready] = ["rst", "m_axis_bits_tready"].map(|name| interface.input(&mut m, name));
    let has_result = m.input("has_result", 1, "a core has given a beat");
    let collected = Collected::declare(&mut m, sizes);
    let now = Progress {
        rst: rst.clone(),
        ends: m.wire("ends_result", &has_result & &collected.last & collected.is_final()),
        place: sizes.place(&collected.ticket),
        is_busy: m.register("is_busy", 1),
        finishes: m.forward("frees_place", 1),
    };
    m.expose("frees_place", "a result has left the result buffer");
    let keeps_order = sizes.results.keeps_order;
    let head = if keeps_order {
        in_input_order(&mut m, sizes, &now)
    } else {
        in_any_order(&mut m, sizes, &now)
    };
    m.output("freed_place", "the place of the result that leaves", &head.place);
    m.expose("ends_result", "the last beat of a final result is stored");

    m.update(&now.is_busy, [(&(&rst | &now.finishes), flag(false)), (&head.opens, flag(true))]);
    let opening = m.delay("opening", head.opens & !&rst);
    let opened = m.delay("opened", &opening & !&rst);
    let read = RamRead { enable: opening, address: head.place.clone() };
    let Details { id, status, last_index } =
        details(&mut m, sizes, &now, &collected, read, &opened);

    let [is_loaded, valid] = ["is_loaded", "m_axis_bits_tvalid"].map(|name| m.register(name, 1));
    let is_free = m.wire("is_free", !&valid | ready);
    let sends = m.wire("sends", &is_loaded & &is_free);
    let index = m.register("index", last_index.width());
    let last = m.wire("is_last", !(&index ^ last_index).any());
    m.assign(&now.finishes, &sends & &last);
    m.update(&is_loaded, [(&(&rst | &now.finishes), flag(false)), (&opened, flag(true))]);
    m.note(
        "The RAM is addressed in every cycle, so that it keeps its output while the stream waits.",
    );
    let next = m.wire("next_index", mux(&sends, index.increment(), &index).only_if(!&opened));
    m.update(&index, [(&flag(true), next.clone())]);
    let write = RamWrite {
        enable: has_result,
        address: concat([&collected.index, &now.place]),
        data: collected.bits,
    };
    let read = RamRead { enable: opened | is_loaded, address: concat([next, head.place]) };
    let bits = m.ram("beats", write, read);

    m.update(&valid, [(&rst, flag(false)), (&is_free, sends.clone())]);
    interface.expose(&mut m, "m_axis_bits_tvalid");
    for (name, value) in [("tdata", bits), ("tlast", last), ("tuser", status), ("tid", id)] {
        let name = format!("m_axis_bits_{name}");
        let register = m.register(&name, value.width());
        m.update(&register, [(&rst, zeros(value.width())), (&sends, value)]);
        interface.expose(&mut m, &name);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::egress::test_block;
    use crate::blocks::fixture::simulate;

    #[test]
    fn an_early_result_waits_for_the_result_of_the_frame_before() {
        let buffer = test_block(generate, &["front={}"]);
        let result = |place: usize| {
            format!(
                "arrives arrival_ticket={place} has_result collected_last \
                 collected_ticket={place} collected_bits={}",
                place + 5
            )
        };
        let [second, first] = [1, 0].map(result);
        let cycles = [&["rst", &second, &first][..], &[""; 12]].concat();
        let trace = simulate(&buffer, "m_axis_bits_tready", &cycles);
        let sent =
            (1..cycles.len()).filter(|&cycle| trace.at(cycle, "m_axis_bits_tvalid") == Some(1));
        let sent: Vec<_> =
            sent.map(|cycle| trace.at(cycle, "m_axis_bits_tdata").unwrap()).collect();
        assert_eq!(sent, [5, 6]);
    }
}
