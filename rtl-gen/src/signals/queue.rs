//! A queue in a RAM, whose oldest entry waits in a register. Several blocks hold one.
//!
//! The RAM is read when the register is empty, so an entry shows three cycles after it is pushed.
//! The queue has room for every entry that there can be, and so is never full.

use crate::builder::{Expr, Module, RamRead, RamWrite, flag, zeros};

pub(crate) struct Queue {
    name: &'static str,
    pub has_head: Expr,
    pub head: Expr,
}

/// The push and pop requests to a queue in one cycle, with the entry to push.
pub(crate) struct Traffic {
    pub pushes: Expr,
    pub entry: Expr,
    pub pops: Expr,
}

impl Queue {
    /// Declares the head, on which the traffic may depend.
    pub fn new(m: &mut Module, name: &'static str, width: usize) -> Self {
        let has_head = m.register(&format!("{name}_has_head"), 1);
        Self { name, has_head, head: m.register(&format!("{name}_head"), width) }
    }

    /// Builds the queue's counters, and a RAM of 2^`address_bits` entries.
    /// Returns whether an entry is on its way to the head.
    pub fn drive(&self, m: &mut Module, address_bits: usize, rst: &Expr, traffic: Traffic) -> Expr {
        let name = self.name;
        let width = address_bits + 1;
        let [written, read] =
            ["written", "read"].map(|what| m.register(&format!("{name}_{what}"), width));
        let is_fetching = m.register(&format!("{name}_is_fetching"), 1);
        let reads = !written.same_as(&read) & !&is_fetching & !&self.has_head;
        let reads = m.wire(&format!("{name}_reads"), reads);
        m.update(&written, [(rst, zeros(width)), (&traffic.pushes, written.increment())]);
        m.update(&read, [(rst, zeros(width)), (&reads, read.increment())]);
        m.update(&is_fetching, [(&flag(true), &reads & !rst)]);
        let write = RamWrite {
            enable: traffic.pushes,
            address: written.low(width - 1),
            data: traffic.entry,
        };
        let entry =
            m.ram(name, write, RamRead { enable: reads.clone(), address: read.low(width - 1) });
        m.update(&self.head, [(&is_fetching, entry)]);
        m.update(
            &self.has_head,
            [(&(rst | traffic.pops), flag(false)), (&is_fetching, flag(true))],
        );
        reads | is_fetching
    }
}
