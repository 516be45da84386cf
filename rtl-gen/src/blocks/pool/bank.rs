//! A bank's bookkeeping.

use std::rc::Rc;

use super::tier::{PAGES, TICKET, TierSizes};
use crate::builder::{
    Expr, Module, concat, constant, decode, encode, flag, lowest_one, mux, select, zeros,
};
use crate::signals::ports::reset_input;
use crate::signals::queue::{Queue, Traffic};
use crate::signals::table_writes::pending_slots;

const PURPOSE: &str = "\
Keeps track of one core's pages of the frame store, and queues the frames that wait in them.

A page is in use from its claim by the page writer until the core releases it. The core's turns
finish in any order, so the bank has a bit for each page, and gives out the lowest free one. The
head of the queue is granted to the first turn that shows without a frame. The pages' RAMs lie in
the core's page reader.

Where a frame may come before its code is built, the bank checks the head's code for a cycle. If
that is still pending, the frame goes to the back of the queue, so that others can pass it.";

/// Whether the code of the frame with this `ticket` has yet to be built.
fn is_pending(m: &mut Module, sizes: &TierSizes, ticket: &Expr) -> Expr {
    let extent = sizes.core.extent;
    let pending = pending_slots(extent).input(m, "");
    let code = sizes.detail(&ticket.above(sizes.pages_bits()), "code").expect("a detail");
    select(&code, &concat([zeros(extent.first_cached_code()), pending]).bits())
}

/// Queues the frames of the `ticket` that `pushes` marks, and grants them to a turn that `wants`
/// one.
fn queue(m: &mut Module, sizes: &TierSizes, rst: &Expr, [pushes, wants]: [Expr; 2]) {
    let ticket = m.input(&format!("{}_ticket", sizes.name), sizes.ticket_bits(), TICKET);
    let waiting = Queue::new(m, "waiting", ticket.width());
    let pops = m.forward("pops", 1);
    let [is_offered, defers] = if sizes.tier.awaits_codes {
        let is_pending = is_pending(m, sizes, &waiting.head);
        let is_pending = m.wire("is_pending", is_pending);
        let stays = m.wire("head_stays", &waiting.has_head & !(&pops | rst));
        let was_pending = m.delay("was_pending", &stays & &is_pending);
        [m.delay("is_offered", stays & !is_pending), m.wire("defers", was_pending & !&pushes)]
    } else {
        [waiting.has_head.clone(), flag(false)]
    };
    let grants = m.output("grant", "the turn takes the next frame", wants & is_offered);
    m.output("granted_ticket", TICKET, &waiting.head);
    m.assign(&pops, grants | &defers);
    let entry = mux(&defers, &waiting.head, ticket);
    waiting.drive(m, sizes.tier.page_bits(), rst, Traffic { pushes: pushes | defers, entry, pops });
}

pub(super) fn generate(sizes: &TierSizes) -> Rc<Module> {
    let mut m = Module::new("bank", PURPOSE);
    let tier = sizes.tier;
    let rst = reset_input(&mut m);
    let is_up = m.input("is_up", 1, "every turn has seen the last reset");
    let claims = m.input("claims", 1, "the page writer claims the lowest free page");
    let pushes = m.input("pushes", 1, "a frame is whole, and joins the queue");
    let has_frame = m.input("has_frame", 1, "the turn that shows has a frame");
    let releases = m.input("releases", 1, "the turn is done with its frame") & &is_up;
    let releases = m.wire("is_released", releases);
    let pages = m.input("released_pages", sizes.pages_bits(), PAGES);
    let [first, second, is_split] = pages.fields(sizes.page_fields());
    let releases_second = m.wire("is_second_released", &releases & is_split.any());

    let is_used = m.register("is_used", tier.pages);
    let is_free = m.wire("is_free", !&is_used);
    let lowest_free = m.wire("lowest_free", lowest_one(&is_free));
    m.output("free_page", "the lowest page that is free", encode(&lowest_free));
    let freed = decode(&first, tier.pages).only_if(&releases)
        | decode(&second.zero_extend(first.width()), tier.pages).only_if(&releases_second);
    let freed = m.wire("freed_pages", freed);
    let changes = &claims | &releases;
    let next = (&is_used | lowest_free.only_if(&claims)) & !freed;
    m.update(&is_used, [(&rst, zeros(tier.pages)), (&changes, next)]);

    let width = tier.page_bits() + 1;
    let count = m.output_register("used_pages", width, "the number of pages in use");
    let less = |pages: usize| &count - constant(pages, width);
    let if_claimed = mux(&releases, mux(&releases_second, less(1), &count), count.increment());
    let next = mux(claims, if_claimed, mux(releases_second, less(2), less(1)));
    m.update(&count, [(&rst, zeros(width)), (&changes, next)]);

    queue(&mut m, sizes, &rst, [pushes, is_up & !has_frame]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::simulate;
    use crate::blocks::pool::test_block;

    #[test]
    fn the_lowest_free_page_is_given_out_also_if_a_later_one_is_still_in_use() {
        let bank = test_block(|_, _, tiers| generate(&tiers[0]), &["hardware.pipeline_depth=2"]);
        let cycles = ["rst", "claims", "claims", "claims", "releases released_pages=1", ""];
        let trace = simulate(&bank, "is_up", &cycles);
        let state = |cycle| ["used_pages", "free_page"].map(|it| trace.at(cycle, it).unwrap());
        assert_eq!([4, 5].map(state), [[3, 3], [2, 1]]);
    }
}
