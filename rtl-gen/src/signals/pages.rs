//! The bookkeeping of a buffer with two pages, of which one fills while the other is read.
//!
//! Each page has a flag that says whether it is full. It changes in the cycle after the page is
//! completed or freed, and so does the choice of the page to write or to read.

use crate::builder::{Expr, Module, flag, select};

pub(crate) struct Pages {
    pub write_page: Expr,
    pub read_page: Expr,
    /// Whether the page to write is free.
    pub has_room: Expr,
    /// Whether the page to read is full.
    pub has_frame: Expr,
    fills: Expr,
}

impl Pages {
    /// `fills` completes the page being written, and `frees` ends the use of the one being read.
    pub fn new(m: &mut Module, rst: &Expr, fills: &Expr, frees: &Expr) -> Self {
        let [write_page, read_page] =
            [("write_page", fills), ("read_page", frees)].map(|(name, advance)| {
                let page = m.register(name, 1);
                m.update(&page, [(rst, flag(false)), (advance, !&page)]);
                page
            });
        let full = [0, 1].map(|page| {
            let full = m.register(&format!("full_{page}"), 1);
            let empties = rst | (frees & read_page.equals(page));
            m.update(
                &full,
                [(&empties, flag(false)), (&(fills & write_page.equals(page)), flag(true))],
            );
            full
        });
        let has_room = !select(&write_page, &full);
        let has_frame = select(&read_page, &full);
        Self { write_page, read_page, has_room, has_frame, fills: fills.clone() }
    }

    /// `value` as it was when the page being read was completed.
    pub fn carry(&self, m: &mut Module, name: &str, value: &Expr) -> Expr {
        let stored = [0, 1].map(|page| {
            m.capture(
                &format!("{name}_{page}"),
                &(&self.fills & self.write_page.equals(page)),
                value,
            )
        });
        select(&self.read_page, &stored)
    }
}
