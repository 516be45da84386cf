//! An AXI4-Lite port, and the way from it into the slots of a code store. This logic is part of the
//! block that holds it.

use polargen_spec::design::ports::Ports;
use polargen_spec::registers::{Register, STORE_FIELDS};

use crate::builder::{
    Expr, Module, code_of, concat, decode, flag, named, one_hot_mux, snake_case, zeros,
};
use crate::signals::field::Field;
use crate::signals::ports::PortSignals;

/// The handshake of a channel and its response. Returns the cycle in which a request is taken.
fn handshake(
    m: &mut Module,
    interface: &Ports,
    rst: &Expr,
    offered: Expr,
    [ready, valid, taken]: [&str; 3],
) -> Expr {
    let accepts = m.register(ready, 1);
    let responds = m.register(valid, 1);
    let taken = interface.input(m, taken);
    m.update(&accepts, [(rst, flag(false)), (&flag(true), offered & !&accepts & !&responds)]);
    m.update(&responds, [(rst, flag(false)), (&accepts, flag(true)), (&taken, flag(false))]);
    [ready, valid].into_iter().for_each(|name| interface.expose(m, name));
    accepts
}

/// A response that is loaded when its request is taken.
fn respond(m: &mut Module, interface: &Ports, rst: &Expr, name: &str, accepts: &Expr, value: Expr) {
    let register = m.register(name, value.width());
    m.update(&register, [(rst, zeros(value.width())), (accepts, value)]);
    interface.expose(m, name);
}

pub(crate) const WORD: usize = 32;

/// A write on the bus, in the cycle in which it is taken.
pub(crate) struct Write {
    is_taken: Expr,
    pub data: Expr,
    /// For each register, whether this write goes to it.
    selects: Vec<Expr>,
}

/// Whether `address` is that of `register`. Its two low bits do not matter.
fn is_at(address: &Expr, register: Register) -> Expr {
    let index = address.above(2);
    index.same_as(&code_of("register", register, register as usize / 4, index.width()))
}

impl Write {
    pub fn to(&self, register: Register) -> Expr {
        self.selects[register as usize / 4].clone()
    }

    /// Whether this write goes to `register`, with a value that fits in `width` bits.
    pub fn fitting(&self, register: Register, width: usize) -> Expr {
        self.to(register) & !self.data.above(width).any()
    }

    /// A write that never happens, for a core without an AXI4-Lite port.
    pub fn none() -> Self {
        Self {
            is_taken: flag(false),
            data: zeros(WORD),
            selects: vec![flag(false); Register::ALL.len()],
        }
    }

    /// Builds the channels of a write's address and value.
    pub fn take(m: &mut Module, interface: &Ports, rst: &Expr) -> Self {
        let [address, has_address, data, strobes, has_data] =
            ["awaddr", "awvalid", "wdata", "wstrb", "wvalid"]
                .map(|name| interface.input(m, &format!("s_axil_{name}")));
        let ports = ["s_axil_awready", "s_axil_bvalid", "s_axil_bready"];
        let is_taken = handshake(m, interface, rst, has_address & has_data, ports);
        m.wire("s_axil_wready", &is_taken);
        interface.expose(m, "s_axil_wready");
        let writes_word = m.wire("writes_word", &is_taken & strobes.all());
        let select = |&register: &Register| {
            let name = format!("writes_{}", snake_case(register));
            m.wire(&name, &writes_word & is_at(&address, register))
        };
        Self { is_taken, data, selects: Register::ALL.iter().map(select).collect() }
    }

    /// Builds the responses. Both `accepted` and `readable` leave out the `signature`.
    pub fn answer(
        &self,
        m: &mut Module,
        interface: &Ports,
        rst: &Expr,
        signature: u32,
        accepted: Expr,
        mut readable: Vec<(Register, Expr)>,
    ) {
        let signature = named("SIGNATURE", signature as usize, WORD);
        let is_signature = self.to(Register::Signature) & self.data.same_as(&signature);
        let accepted = m.wire("accepted", is_signature | accepted);
        respond(
            m,
            interface,
            rst,
            "s_axil_bresp",
            &self.is_taken,
            concat([flag(false), !accepted]),
        );

        let [address, has_read] =
            ["s_axil_araddr", "s_axil_arvalid"].map(|name| interface.input(m, name));
        let reads = handshake(
            m,
            interface,
            rst,
            has_read,
            ["s_axil_arready", "s_axil_rvalid", "s_axil_rready"],
        );
        readable.insert(0, (Register::Signature, signature));
        let values: Vec<Expr> = readable.iter().map(|(_, value)| value.zero_extend(WORD)).collect();
        let selects = readable.iter().map(|&(register, _)| is_at(&address, register));
        let selects = m.wire("read_selects", concat(selects));
        respond(m, interface, rst, "s_axil_rdata", &reads, one_hot_mux(&selects, &values));
        respond(m, interface, rst, "s_axil_rresp", &reads, concat([flag(false), !selects.any()]));
    }
}

/// The registers of a code store.
pub(crate) struct Slots {
    /// A bit for each slot that holds a code.
    pub loaded: Expr,
    /// The bus write loads or unloads a slot, or adds a word to the entry.
    pub accepts: Expr,
    /// The bus write stores the entry in a slot that is unloaded.
    stores: Expr,
    entry: Expr,
}

impl Slots {
    /// Builds the registers for a store of `slots` slots, whose widest entry has `width` bits.
    pub fn new(m: &mut Module, rst: &Expr, write: &Write, slots: usize, width: usize) -> Self {
        let loaded =
            m.output_register("loaded_slots", slots, "a bit for each slot that holds a code");
        let named_slot = m.wire(
            "named_slot",
            decode(&write.data.low(5), slots).only_if(!write.data.above(5).any()),
        );
        let loads = write.to(Register::Load);
        let unloads = write.to(Register::Unload);
        m.update(
            &loaded,
            [
                (rst, zeros(slots)),
                (&loads, &loaded | &named_slot),
                (&unloads, &loaded & !&named_slot),
            ],
        );

        let [_, _, slot] = write.data.fields(STORE_FIELDS);
        let is_free = m.wire("slot_is_free", (decode(&slot, slots) & !&loaded).any());
        let stores = write.to(Register::Store) & is_free;
        let entry = m.register("entry", width);
        m.update(&entry, [(&write.to(Register::Data), concat([&write.data, &entry]).low(width))]);
        let accepts = ((loads | unloads) & named_slot.any()) | write.to(Register::Data);
        Self { loaded, accepts, stores, entry }
    }

    /// The outputs that write the entry into `tables`, which each have a number and a width of
    /// their offsets. Returns whether `write` names an entry of one.
    pub fn port(
        &self,
        m: &mut Module,
        write: &Write,
        prefix: &str,
        tables: impl Iterator<Item = (Expr, usize)>,
        [delayed @ .., data]: [Field; 4],
    ) -> Expr {
        let [offset, table, slot] = write.data.fields(STORE_FIELDS);
        let in_range =
            tables.map(|(number, width)| table.same_as(&number) & !offset.above(width).any());
        let enables = m.wire(&format!("{prefix}stores"), concat(in_range).only_if(&self.stores));
        for (Field { name, width, meaning }, value) in
            delayed.into_iter().zip([&enables, &slot, &offset])
        {
            m.delay(&format!("{prefix}{name}"), value.low(width));
            m.expose(&format!("{prefix}{name}"), meaning);
        }
        m.output(&format!("{prefix}{}", data.name), data.meaning, self.entry.low(data.width));
        enables.any()
    }
}
