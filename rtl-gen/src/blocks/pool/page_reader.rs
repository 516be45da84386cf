//! The page reader of a core, with the RAMs of its bank.

use std::rc::Rc;

use super::tier::{DETAILS, PAGES, TICKET, TierSizes};
use crate::blocks::ingress::codeword_rams::Reads;
use crate::blocks::parts::CoreParts;
use crate::builder::{Expr, Module, RamRead, RamWrite, concat, flag, mux, zeros};
use crate::signals::field::Field;
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Holds the ticket of the frame that a core works on, and the RAMs of the core's bank.

A reader without a frame is granted the head of the bank's queue, and shows it from the next cycle
on. It moves on to a second segment when the first is delivered. In the cycle after the last, it
releases the frame's pages, and can be granted the next. In a pipeline, all turns share the RAMs.

If a codeword fails in a front core, the whole frame is rejected. The forwarder then reads it
through the same ports, from its first segment on.";

/// Builds the bank's RAMs, of which the core or the forwarder reads this `page`.
fn rams(m: &mut Module, sizes: &TierSizes, page: &Expr, is_rejected: &Expr) {
    let CoreParts { extent, geometry, style, code_tables, .. } = sizes.core;
    let parts = geometry.parts();
    let enables = m.input("page_write", parts, "a bit for each RAM that is written");
    let [address, data] = sizes.write_port().map(|field| field.input(m, sizes.name));
    let of_front = usize::from(sizes.is_front());
    let forwards =
        m.input("forwards", of_front * parts, "a bit for each RAM that the forwarder reads");
    let forwarded =
        m.input("forwarded_word", of_front * geometry.word_bits(), "the forwarder's address");
    let reads = Reads::declare(m, extent, geometry, code_tables);
    let ram = |(part, own): (usize, &Expr)| {
        let write =
            RamWrite { enable: enables.bit(part), address: address.clone(), data: data.clone() };
        let word = mux(is_rejected, forwarded.zero_extend(own.width()), own);
        let enable = &reads.enable | forwards.zero_extend(parts).bit(part);
        m.shared_ram(
            &format!("part_{part}"),
            write,
            RamRead { enable, address: concat([&word, page]) },
        )
    };
    let words = reads.addresses.iter().enumerate().map(ram).collect();
    reads.output(m, style, words);
}

pub(super) fn generate(sizes: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("page_reader", PURPOSE);
    let rst = reset_input(&mut m);
    let grant = m.input("grant", 1, "the reader takes the next frame");
    let granted = m.input("granted_ticket", sizes.ticket_bits(), TICKET);
    let deliver = m.input("deliver", 1, "the codeword being decoded is done with");
    let of_front = sizes.is_front().into();
    let reject = m.input("reject", of_front, "the frame has failed, and is handed on").any();
    let is_forwarded =
        m.input("is_forwarded", of_front, "the forwarder has copied the codeword").any();

    let ticket = m.capture("ticket", &grant, granted);
    let pages = m.output("released_pages", PAGES, ticket.low(sizes.pages_bits()));
    let details = m.output("details", DETAILS, ticket.above(pages.width()));
    let [first_page, second_page, is_split] = pages.fields(sizes.page_fields());
    let segment = m.register("segment", is_split.width());
    let continues = is_split & !&segment;
    let ends = m.wire("ends_codeword", deliver | is_forwarded);
    let is_done = m.wire("is_done", &ends & !continues.any());
    m.update(&segment, [(&(&rst | &reject), zeros(segment.width())), (&ends, continues.clone())]);

    let has_frame = m.output_register("has_frame", 1, "the reader has a frame");
    m.update(&has_frame, [(&(&rst | &is_done), flag(false)), (&grant, flag(true))]);
    let is_rejected =
        m.output_register("is_rejected", of_front, "the frame waits for the forwarder");
    m.update(&is_rejected, [(&(&rst | &is_done), zeros(of_front)), (&reject, !zeros(of_front))]);
    m.delay("releases", is_done & !rst);
    m.expose("releases", "the reader is done with its frame");
    let is_ready = has_frame & !is_rejected.any();
    m.output("frame_ready", "a whole codeword waits or is being decoded", is_ready);

    m.note("The errors of a frame stay with the result buffer, so a core judges only its CRC.");
    for Field { name, width, meaning } in sizes.core.frame_fields.all() {
        let value = match name {
            "segment" => segment.clone(),
            "continues" => continues.clone(),
            _ => sizes.detail(&details, name).unwrap_or(zeros(0)).resized(width),
        };
        m.output(&format!("frame_{name}"), meaning, value);
    }
    m.output("frame_code_root", "a field of the frame's code", sizes.root(&details));
    let page = mux(segment.any(), second_page.resized(first_page.width()), first_page);
    let page = m.wire("page", page);
    rams(&mut m, sizes, &page, &is_rejected.any());
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::pool::test_block;

    #[test]
    fn a_rejected_frame_keeps_its_page_until_it_is_forwarded() {
        let reader = test_block(|_, _, tiers| generate(&tiers[0]), &["front={}"]);
        let cycles = ["rst", "grant granted_ticket=1", "reject", "", "is_forwarded", ""];
        let trace = simulate(&reader, "", &cycles);
        let state =
            |cycle| ["frame_ready", "has_frame", "releases"].map(|it| trace.at(cycle, it).unwrap());
        assert_eq!([2, 4, 5].map(state), [[1, 1, 0], [0, 1, 0], [0, 0, 1]]);
        assert_eq!(trace.at(5, "released_pages"), Some(1));
    }
}
