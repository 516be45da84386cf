//! The rate recovery.

use std::rc::Rc;

use polargen_spec::core_spec::InputSizes;

use super::StoreInput;
use super::bank_ports::BankPorts;
use super::recovery_reader::Reader;
use super::recovery_walk::{Codeword, Walk};
use crate::builder::{Expr, Module, RamRead, RamWrite, bits_for, concat, flag, zeros};
use crate::signals::field::Field;
use crate::signals::pages::Pages;
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Undoes rate matching. It has two pages: one frame is written while the other is read.

With one LLR a beat, its own writer stores each LLR a cycle later, at the place that it had before
the triangular interleaver. With wider beats the frame writer does that, in a RAM that has a bank
for each lane, and hands the frame over when it is whole.

The reader starts when a frame is whole and the store has room. It goes through the code
bits in runs of a beat, or of a sub-block if that is shorter, and addresses one copy of a run in
each cycle; a run that was not sent takes a cycle too. The copies are summed in the next cycle, and
a beat of saturated sums leaves in the one after its last. A punctured bit gets 0, and a shortened
bit the code for a certain 0. So do the bits that pad a codeword which is too short for the cores.
Ahead of a pipeline, the reader has five more register stages.";

/// Writes each LLR to its place before the triangular interleaver. It works a cycle behind the
/// input, since by then even a frame's first beat has its code.
fn writer(
    m: &mut Module,
    sizes: &StoreInput,
    rst: &Expr,
    pages: &Pages,
    segment_llrs: &Expr,
) -> RamWrite {
    let StoreInput { input_sizes, widths, code_tables, .. } = *sizes;
    let push = m.input("beat_push", 1, "beat_llrs is the frame's next LLR");
    let llr = m.input("beat_llrs", widths.channel_bits, "two's complement");
    let [last_column, triangle] =
        ["last_column", "triangle"].map(|name| code_tables.code_field(m, "beat", name));
    let arrived = m.delay("arrived", push & !rst);
    let restarts = m.delay("restarts", rst | m.signal("beat_end"));
    let width = segment_llrs.width();
    let [start, index, row, column] =
        ["segment_start", "index", "row", "column"].map(|name| m.register(name, width));

    m.note(
        "The LLRs come down the columns of a triangle whose rows hold them in their earlier order.",
    );
    let row_end = m.wire("row_end", &last_column - &row);
    let below = m.wire("below", index.wide_add(&row_end).increment());
    let descends = triangle
        & column.less_than(&row_end)
        & below.less_than(&segment_llrs.zero_extend(width + 1));
    let descends = m.wire("descends", &arrived & descends);
    let turns = m.wire("turns", &arrived & !&descends);
    let ends = m.wire("ends_segment", &turns & column.same_as(&last_column));
    let clears = m.wire("clears", &restarts | &ends);
    let next_column = m.wire("next_column", column.increment());
    m.update(&start, [(&restarts, zeros(width)), (&ends, &start + segment_llrs)]);
    m.update(
        &index,
        [(&clears, zeros(width)), (&turns, next_column.clone()), (&descends, below.low(width))],
    );
    m.update(&row, [(&(restarts | &turns), zeros(width)), (&descends, row.increment())]);
    m.update(&column, [(&clears, zeros(width)), (&turns, next_column)]);
    let place = m.wire("write_place", start + index).low(input_sizes.page_bits);
    let page = m.delay("arrived_page", &pages.write_page);
    RamWrite { enable: arrived, address: concat([place, page]), data: m.delay("arrived_llr", llr) }
}

/// High in the cycle in which a whole frame arrives, from the input stream or the frame writer.
fn arrival(m: &mut Module, input_sizes: InputSizes) -> Expr {
    if !input_sizes.has_frame_writer {
        return m.input("beat_end", 1, "the frame is complete");
    }
    let offered = m.input("handover_valid", 1, "the writer claims or has filled a page");
    let is_whole = m.input("handover_last", 1, "the writer has filled its page");
    let has_room = m.forward("handover_ready", 1);
    m.expose("handover_ready", "the rate recovery has a free page");
    m.wire("arrives", offered & is_whole & has_room)
}

/// Builds the banks that the frame writer fills. Returns each bank's word, a cycle after `reads`.
fn shared_banks(
    m: &mut Module,
    sizes: &StoreInput,
    pages: &Pages,
    reads: Vec<RamRead>,
) -> Vec<Expr> {
    let StoreInput { input_sizes, widths, .. } = *sizes;
    let turn_bits = bits_for(input_sizes.turns);
    let written = m.input("handover_page", turn_bits + 1, "the page that the frame writer fills");
    let own = pages.carry(m, "page", &written);
    let writes = BankPorts::declare(m, input_sizes, widths).writes();
    let bank = |(bank, (write, read)): (usize, (RamWrite, RamRead))| {
        let write = RamWrite { address: concat([&write.address, &written]), ..write };
        let read = RamRead { address: concat([&read.address, &own]), ..read };
        m.shared_ram(&format!("bank_{bank}"), write, read)
    };
    writes.into_iter().zip(reads).enumerate().map(bank).collect()
}

pub(crate) fn generate(sizes: &StoreInput) -> Rc<Module> {
    let StoreInput { extent, input_sizes, geometry, widths, frame_fields, code_tables, .. } =
        *sizes;
    let mut m = Module::new("rate_recovery", PURPOSE);
    let has_frame_writer = input_sizes.has_frame_writer;
    let rst = reset_input(&mut m);
    let has_room = m.input("has_room", 1, "the store can take a codeword");
    let end = arrival(&mut m, input_sizes);
    let done = m.output_register("recovered_end", 1, "the codeword is complete");

    let frees = m.forward("frees", 1);
    let pages = Pages::new(&mut m, &rst, &end, &frees);
    m.output("recovery_has_room", "the buffer can take a frame", &pages.has_room);
    m.output("recovery_is_empty", "the buffer holds no frame", !&pages.has_frame);
    let arriving = ["root", "is_split", "segment_llrs", "sub_blocks", "punctured", "shortens"]
        .map(|name| (name, code_tables.code_field(&mut m, "beat", name)));
    let [_, _, (_, arriving_llrs), ..] = arriving.clone();
    let [root, is_split, segment_llrs, sub_blocks, punctured, shortens] =
        arriving.map(|(name, value)| {
            let value = code_tables
                .fixed_code_field(name)
                .unwrap_or_else(|| pages.carry(&mut m, &format!("code_{name}"), &value));
            m.output(&format!("recovered_code_{name}"), "a field of the codeword's code", value)
        });
    let [carried @ .., segment, continues] = frame_fields.all();
    for Field { name, width, meaning } in carried {
        // The input stream shows a wrong length only in the cycle in which the frame ends.
        let source = if has_frame_writer && name == "length_error" { "handover" } else { "beat" };
        let value = m.input(&format!("{source}_{name}"), width, meaning);
        let value = pages.carry(&mut m, name, &value);
        m.output(&format!("recovered_{name}"), meaning, value);
    }
    let segment = m.output_register("recovered_segment", segment.width, segment.meaning);
    let continues = m.output("recovered_continues", continues.meaning, is_split & !&segment);
    m.update(&segment, [(&rst, zeros(segment.width())), (&done, continues.clone())]);
    m.assign(&frees, &done & !continues.any());

    let busy = m.register("busy", 1);
    let starts = m.wire("starts", !&busy & &pages.has_frame & has_room);
    m.update(&busy, [(&(&rst | &done), flag(false)), (&starts, flag(true))]);
    let is_second = segment.any();
    let codeword = Codeword { root, segment_llrs, sub_blocks, punctured, shortens, is_second };
    let (reader, mut reads) =
        Reader::new(&mut m, Walk { extent, input_sizes, geometry }, &rst, &starts, codeword);
    let words = if has_frame_writer {
        m.assign(&m.signal("handover_ready"), pages.has_room.clone());
        shared_banks(&mut m, sizes, &pages, reads)
    } else {
        let write = writer(&mut m, sizes, &rst, &pages, &arriving_llrs);
        let RamRead { enable, address } = reads.remove(0);
        let read = RamRead { enable, address: concat([&address, &pages.read_page]) };
        vec![m.ram("buffer", write, read)]
    };
    let ends = reader.add(&mut m, widths, &words);
    m.update(&done, [(&flag(true), ends)]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn the_copies_of_a_repeated_bit_are_summed() {
        let recovery = block(
            |core| super::generate(&super::StoreInput::of(core)),
            &[r#"code={"nr":"uci","payload_bits":12,"e":36}"#],
        );
        let beats = [&["beat_push"; 35][..], &["beat_push beat_end"]].concat();
        let trace = simulate(
            &recovery,
            "has_room beat_llrs=1",
            &[&["rst"], &beats[..], &[""; 42]].concat(),
        );
        // The four bits that the sub-block interleaver puts first are sent twice.
        let expected = [&[2, 2, 2, 1, 2][..], &[1; 27]].concat();
        assert_eq!(trace.values_with("recovered_push", "recovered_llrs"), expected);
    }
}
