//! The run-time settings, and the AXI4-Lite port.

use std::rc::Rc;

use polargen_hw_model::registers::{FRONT_TABLES, Register, STORE_FIELDS, signature};
use polargen_hw_model::schedule::CodeBook;

use super::shape::{Field, Role, Shape};
use crate::builder::{
    Expr, Module, code_of, concat, constant, decode, flag, mux, named, one_hot_mux, snake_case,
    zeros,
};

const PURPOSE: &str = "\
The run-time settings; and, if the core has an AXI4-Lite port, the counters and the way into the
code store.

A setting holds from the cycle after it is written; cfg_write wins over the bus.

The bus takes a write in the cycle after its address and its value are both offered, and a read in
the cycle after its address. It answers in the next cycle, and takes no other request of that kind
until the answer is taken. An entry for the code store is shifted in a word at a time, and reaches
its table a cycle after the write that stores it.";

const WORD: usize = 32;

/// A write on the bus, in the cycle in which it is taken.
struct Write {
    data: Expr,
    /// For each register, whether it is the one.
    selects: Vec<Expr>,
}

/// Whether `address` is that of `register`. Its two low bits do not matter.
fn is_at(address: &Expr, register: Register) -> Expr {
    let index = address.above(2);
    index.same_as(&code_of("register", register, register as usize / 4, index.width()))
}

impl Write {
    fn to(&self, register: Register) -> Expr {
        self.selects[register as usize / 4].clone()
    }

    /// As [`to`](Self::to), for a register that holds `width` bits and refuses more.
    fn fitting(&self, register: Register, width: usize) -> Expr {
        self.to(register) & !self.data.above(width).any()
    }
}

/// The attempts after the first that an attempt `limit` allows.
pub(super) fn retries_of_limit(m: &mut Module, shape: &Shape, limit: &Expr) -> Expr {
    let attempts = shape.config.retry.attempts;
    let retries = m.wire("new_retries", limit - constant(1, limit.width())).low(shape.attempt_bits);
    let too_many = named("MOST_ATTEMPTS", attempts, limit.width()).less_than(limit);
    let most_retries = named("MOST_RETRIES", attempts - 1, shape.attempt_bits);
    mux(too_many, most_retries, retries.only_if(limit.any()))
}

/// Returns the settings as the bus reads them, and whether `write` changes one.
fn settings(m: &mut Module, shape: &Shape, rst: &Expr, write: &Write) -> ([Expr; 4], Expr) {
    let retry = &shape.config.retry;
    let from_port = shape.port(m, "cfg_write");
    let mut accepted = flag(false);
    let mut written = |m: &mut Module, name: &str, register| {
        let port = shape.port(m, &format!("cfg_{name}"));
        let from_bus = write.fitting(register, port.width());
        accepted = &accepted | &from_bus;
        let value = if shape.config.code_store.is_some() {
            m.wire(&format!("new_{name}"), mux(&from_port, &port, write.data.low(port.width())))
        } else {
            port
        };
        (&from_port | from_bus, value)
    };
    let (writes_limit, limit) = written(m, "attempt_limit", Register::AttemptLimit);
    let most_retries = named("MOST_RETRIES", retry.attempts - 1, shape.attempt_bits);
    let retries = retries_of_limit(m, shape, &limit);
    let strength = |name, value: i16| named(name, value as usize, shape.strength_bits);
    let cuts = shape.config.front.map(|front| {
        let at_reset = named("RESET_CUT_RETRIES", front.cut_retries.into(), 1);
        (at_reset, written(m, "cut_retries", Register::CutRetries))
    });
    let (cuts_at_reset, writes_cuts) = cuts.unwrap_or((zeros(0), (flag(false), zeros(0))));
    let settings = [
        ("retries", most_retries, (writes_limit, retries)),
        ("bias", strength("RESET_BIAS", retry.bias), written(m, "bias", Register::Bias)),
        (
            "noise_amplitude",
            strength("RESET_NOISE_AMPLITUDE", retry.noise_amplitude),
            written(m, "noise_amplitude", Register::NoiseAmplitude),
        ),
        ("cut_retries", cuts_at_reset, writes_cuts),
    ];
    let [retries, bias, amplitude, cuts] = settings.map(|(name, at_reset, (writes, value))| {
        let register = m.output_register(
            &format!("setting_{name}"),
            value.width(),
            shape.frame_field(name).meaning,
        );
        m.update(&register, [(rst, at_reset), (&writes, value)]);
        register
    });
    ([retries.zero_extend(8).increment(), bias, amplitude, cuts], accepted)
}

/// Returns the counters, and whether `write` clears one.
fn counters(m: &mut Module, shape: &Shape, rst: &Expr, write: &Write) -> ([Expr; 3], Expr) {
    let [valid, last, status] = ["m_axis_bits_tvalid", "m_axis_bits_tlast", "m_axis_bits_tuser"]
        .map(|name| {
            let port = shape.output_port(name);
            m.input(name, port.width, port.meaning)
        });
    let taken = shape.port(m, "m_axis_bits_tready");
    let sent = m.wire("frame_sent", valid & last & taken);
    let crc_ok = status.bit(0);
    let events = [
        ("frames", Register::Frames, sent.clone()),
        ("rescued", Register::Rescued, &sent & &crc_ok & status.slice(8, 8).exceeds(1)),
        ("failed", Register::Failed, sent & !crc_ok),
    ];
    let accepted = concat(events.iter().map(|&(_, register, _)| write.to(register))).any();
    let count = |(name, register, event): (&str, Register, Expr)| {
        let counter = m.register(name, WORD);
        m.update(
            &counter,
            [(&(rst | write.to(register)), zeros(WORD)), (&event, counter.increment())],
        );
        counter
    };
    (events.map(count), accepted)
}

/// Returns which slots hold a code, and whether the store takes `write`.
fn code_store(m: &mut Module, shape: &Shape, rst: &Expr, write: &Write) -> (Expr, Expr) {
    let slots = shape.extent.slots;
    if slots == 0 {
        return (zeros(0), write.to(Register::Data));
    }
    let loaded = m.output_register("loaded_slots", slots, "a bit for each slot that holds a code");
    let named_slot =
        m.wire("named_slot", decode(&write.data.low(5), slots).only_if(!write.data.above(5).any()));
    let loads = write.to(Register::Load);
    let unloads = write.to(Register::Unload);
    m.update(
        &loaded,
        [(rst, zeros(slots)), (&loads, &loaded | &named_slot), (&unloads, &loaded & !&named_slot)],
    );

    let [_, _, slot] = write.data.fields(STORE_FIELDS);
    let is_free = m.wire("slot_is_free", (decode(&slot, slots) & !&loaded).any());
    let stores = write.to(Register::Store) & is_free;
    let front = shape.config.front_core();
    let front = front.as_ref().map(|core| Shape { role: Role::FrontCore, ..Shape::new(core) });
    let cores = || [shape].into_iter().chain(&front);
    let width = cores().map(|core| core.book.widest(CodeBook::entry_bits)).max().unwrap_or(0);
    let entry = m.register("entry", width);
    m.update(&entry, [(&write.to(Register::Data), concat([&write.data, &entry]).low(width))]);
    let stored: Vec<Expr> =
        cores().map(|core| store_port(m, core, write, &stores, &entry)).collect();
    let changes_slot = (loads | unloads) & named_slot.any();
    (loaded, changes_slot | concat(stored).any() | write.to(Register::Data))
}

/// The outputs that write `entry` into the tables of one kind of `core`. Returns whether the table
/// and the offset of a write that `stores` are among them.
fn store_port(m: &mut Module, core: &Shape, write: &Write, stores: &Expr, entry: &Expr) -> Expr {
    let prefix = core.store_prefix();
    let first_table = if core.role == Role::FrontCore { FRONT_TABLES } else { 0 };
    let [offset, table, slot] = write.data.fields(STORE_FIELDS);
    let in_range = concat(core.book.tables().iter().map(|&each| {
        let code =
            code_of(&format!("{prefix}table"), each, first_table + each as usize, table.width());
        table.same_as(&code) & !offset.above(core.book.offset_bits(each)).any()
    }));
    let enables = m.wire(&format!("{prefix}stores"), in_range.only_if(stores));
    let [delayed @ .., data] = core.store_signals();
    for (Field { name, width, meaning }, value) in
        delayed.into_iter().zip([&enables, &slot, &offset])
    {
        m.delay(&format!("{prefix}{name}"), value.low(width));
        m.expose(&format!("{prefix}{name}"), meaning);
    }
    m.output(&format!("{prefix}{}", data.name), data.meaning, entry.low(data.width));
    enables.any()
}

/// The handshake of a channel and its response. Returns the cycle in which a request is taken.
fn handshake(
    m: &mut Module,
    shape: &Shape,
    rst: &Expr,
    offered: Expr,
    [ready, valid, taken]: [&str; 3],
) -> Expr {
    let accepts = m.register(ready, 1);
    let responds = m.register(valid, 1);
    let taken = shape.port(m, taken);
    m.update(&accepts, [(rst, flag(false)), (&flag(true), offered & !&accepts & !&responds)]);
    m.update(&responds, [(rst, flag(false)), (&accepts, flag(true)), (&taken, flag(false))]);
    [ready, valid].into_iter().for_each(|name| shape.expose_port(m, name));
    accepts
}

/// A response that is loaded when its request is taken.
fn respond(m: &mut Module, shape: &Shape, rst: &Expr, name: &str, accepts: &Expr, value: Expr) {
    let register = m.register(name, value.width());
    m.update(&register, [(rst, zeros(value.width())), (accepts, value)]);
    shape.expose_port(m, name);
}

fn bus(m: &mut Module, shape: &Shape, rst: &Expr) {
    let [address, has_address, data, strobes, has_data, read_address, has_read] =
        ["awaddr", "awvalid", "wdata", "wstrb", "wvalid", "araddr", "arvalid"]
            .map(|name| shape.port(m, &format!("s_axil_{name}")));
    let writes = handshake(
        m,
        shape,
        rst,
        has_address & has_data,
        ["s_axil_awready", "s_axil_bvalid", "s_axil_bready"],
    );
    m.wire("s_axil_wready", &writes);
    shape.expose_port(m, "s_axil_wready");
    let writes_word = m.wire("writes_word", &writes & strobes.all());
    let select = |&register: &Register| {
        let name = format!("writes_{}", snake_case(register));
        m.wire(&name, &writes_word & is_at(&address, register))
    };
    let write = Write { data, selects: Register::ALL.iter().map(select).collect() };

    let ([limit, bias, amplitude, cuts], is_setting) = settings(m, shape, rst, &write);
    let ([frames, rescued, failed], is_counter) = counters(m, shape, rst, &write);
    let (loaded, is_store) = code_store(m, shape, rst, &write);
    let signature = named("SIGNATURE", signature(shape.config, &shape.book) as usize, WORD);
    let is_signature = write.to(Register::Signature) & write.data.same_as(&signature);
    let accepted = m.wire("accepted", is_signature | is_setting | is_counter | is_store);
    respond(m, shape, rst, "s_axil_bresp", &writes, concat([flag(false), !accepted]));

    let reads =
        handshake(m, shape, rst, has_read, ["s_axil_arready", "s_axil_rvalid", "s_axil_rready"]);
    let mut readable: Vec<(Register, Expr)> = Register::ALL
        .iter()
        .copied()
        .zip([signature, limit, bias, amplitude, frames, rescued, failed, loaded])
        .collect();
    readable.extend(shape.config.front.map(|_| (Register::CutRetries, cuts)));
    let values: Vec<Expr> = readable.iter().map(|(_, value)| value.zero_extend(WORD)).collect();
    let selects = readable.iter().map(|&(register, _)| is_at(&read_address, register));
    let selects = m.wire("read_selects", concat(selects));
    respond(m, shape, rst, "s_axil_rdata", &reads, one_hot_mux(&selects, &values));
    respond(m, shape, rst, "s_axil_rresp", &reads, concat([flag(false), !selects.any()]));
}

pub(super) fn generate(shape: &Shape) -> Rc<Module> {
    let mut m = Module::new("control_registers", PURPOSE);
    let rst = shape.port(&mut m, "rst");
    if shape.config.code_store.is_some() {
        bus(&mut m, shape, &rst);
    } else {
        settings(
            &mut m,
            shape,
            &rst,
            &Write { data: zeros(WORD), selects: vec![flag(false); Register::ALL.len()] },
        );
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn the_attempt_limit_is_clamped() {
        let cycles = ["rst", "cfg_write cfg_bias=7", "cfg_write cfg_attempt_limit=200", ""];
        let trace = simulate(&block(super::generate, &[]), "", &cycles);
        let settings =
            |cycle| ["setting_retries", "setting_bias"].map(|port| trace.at(cycle, port).unwrap());
        assert_eq!([1, 2, 3].map(settings), [[2, 3], [0, 7], [2, 0]]);
    }
}
