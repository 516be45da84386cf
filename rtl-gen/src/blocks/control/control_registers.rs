//! The run-time settings, and the AXI4-Lite port.

use std::rc::Rc;

use polargen_spec::core_spec::RetryPolicy;
use polargen_spec::design::ports::Ports;
use polargen_spec::design::{Core, CoreRole, Design};
use polargen_spec::program::{CodeBook, Table};
use polargen_spec::registers::{FRONT_TABLES, Register, STORE_FIELDS};

use super::bus::{Slots, WORD, Write};
use crate::blocks::parts::CoreParts;
use crate::builder::{Expr, Module, code_of, concat, constant, flag, mux, named, zeros};
use crate::signals::code_table::CodeTables;
use crate::signals::ports::{PortSignals, reset_input};

const PURPOSE: &str = "\
The run-time settings; and, if the core has an AXI4-Lite port, the counters and the way into the
code store.

A setting holds from the cycle after it is written; cfg_write wins over the bus.

The bus takes a write in the cycle after its address and its value are both offered, and a read in
the cycle after its address. It answers in the next cycle, and takes no other request of that kind
until the answer is taken. An entry for the code store is shifted in a word at a time, and reaches
its table a cycle after the write that stores it.";

/// The attempts after the first that an attempt `limit` allows.
pub(crate) fn retries_of_limit(m: &mut Module, policy: RetryPolicy, limit: &Expr) -> Expr {
    let attempts = policy.attempts;
    let retries =
        m.wire("new_retries", limit - constant(1, limit.width())).low(policy.attempt_bits());
    let too_many = named("MOST_ATTEMPTS", attempts, limit.width()).less_than(limit);
    let most_retries = named("MOST_RETRIES", attempts - 1, policy.attempt_bits());
    mux(too_many, most_retries, retries.only_if(limit.any()))
}

/// Returns the settings as the bus reads them, and whether `write` changes one.
fn settings(m: &mut Module, design: &Design, rst: &Expr, write: &Write) -> ([Expr; 4], Expr) {
    let CoreParts { widths, policy, frame_fields, interface, .. } = CoreParts::of_decoder(design);
    let from_port = interface.input(m, "cfg_write");
    let mut accepted = flag(false);
    let mut written = |m: &mut Module, name: &str, register| {
        let port = interface.input(m, &format!("cfg_{name}"));
        let from_bus = write.fitting(register, port.width());
        accepted = &accepted | &from_bus;
        let value = if interface.has_bus() {
            m.wire(&format!("new_{name}"), mux(&from_port, &port, write.data.low(port.width())))
        } else {
            port
        };
        (&from_port | from_bus, value)
    };
    let (writes_limit, limit) = written(m, "attempt_limit", Register::AttemptLimit);
    let most_retries = named("MOST_RETRIES", policy.attempts - 1, policy.attempt_bits());
    let retries = retries_of_limit(m, policy, &limit);
    let strength = |name, value: i16| named(name, value as usize, widths.strength_bits);
    let cuts = design.front().map(|_| {
        let at_reset = named("RESET_CUT_RETRIES", design.settings.cut_retries.into(), 1);
        (at_reset, written(m, "cut_retries", Register::CutRetries))
    });
    let (cuts_at_reset, writes_cuts) = cuts.unwrap_or((zeros(0), (flag(false), zeros(0))));
    let settings = [
        ("retries", most_retries, (writes_limit, retries)),
        ("bias", strength("RESET_BIAS", design.settings.bias), written(m, "bias", Register::Bias)),
        (
            "noise_amplitude",
            strength("RESET_NOISE_AMPLITUDE", design.settings.noise_amplitude),
            written(m, "noise_amplitude", Register::NoiseAmplitude),
        ),
        ("cut_retries", cuts_at_reset, writes_cuts),
    ];
    let [retries, bias, amplitude, cuts] = settings.map(|(name, at_reset, (writes, value))| {
        let register = m.output_register(
            &format!("setting_{name}"),
            value.width(),
            frame_fields.get(name).meaning,
        );
        m.update(&register, [(rst, at_reset), (&writes, value)]);
        register
    });
    ([retries.zero_extend(8).increment(), bias, amplitude, cuts], accepted)
}

/// Returns the counters, and whether `write` clears one.
fn counters(m: &mut Module, interface: &Ports, rst: &Expr, write: &Write) -> ([Expr; 3], Expr) {
    let [valid, last, status] = ["m_axis_bits_tvalid", "m_axis_bits_tlast", "m_axis_bits_tuser"]
        .map(|name| {
            let port = interface.get(name);
            m.input(name, port.width, port.meaning)
        });
    let taken = interface.input(m, "m_axis_bits_tready");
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
fn code_store(m: &mut Module, design: &Design, rst: &Expr, write: &Write) -> (Expr, Expr) {
    let slots = design.extent().slots;
    if slots == 0 {
        return (zeros(0), write.to(Register::Data));
    }
    let cores = || design.cores();
    let width = cores().map(|core| core.book().widest(CodeBook::entry_bits)).max().unwrap_or(0);
    let slots = Slots::new(m, rst, write, slots, width);
    let stored: Vec<Expr> = cores().map(|core| store_port(m, core, write, &slots)).collect();
    (slots.loaded, slots.accepts | concat(stored).any())
}

/// The outputs that write into the tables of one kind of `core`. Returns whether one is written.
fn store_port(m: &mut Module, core: &Core, write: &Write, slots: &Slots) -> Expr {
    let tables = CodeTables::of(core);
    let prefix = tables.store_prefix;
    let first_table = if core.role == CoreRole::Front { FRONT_TABLES } else { 0 };
    let table = |&each: &Table| {
        let code =
            code_of(&format!("{prefix}table"), each, first_table + each as usize, STORE_FIELDS[1]);
        (code, tables.book.offset_bits(each))
    };
    slots.port(m, write, prefix, tables.book.tables().iter().map(table), tables.store_signals())
}

fn bus(m: &mut Module, design: &Design, rst: &Expr) {
    let interface = &design.ports;
    let write = Write::take(m, interface, rst);
    let ([limit, bias, amplitude, cuts], is_setting) = settings(m, design, rst, &write);
    let ([frames, rescued, failed], is_counter) = counters(m, interface, rst, &write);
    let (loaded, is_store) = code_store(m, design, rst, &write);
    let values = [limit, bias, amplitude, frames, rescued, failed, loaded];
    let mut readable: Vec<(Register, Expr)> =
        Register::ALL[1..].iter().copied().zip(values).collect();
    readable.extend(design.front().map(|_| (Register::CutRetries, cuts)));
    let signature = design.signature();
    write.answer(m, interface, rst, signature, is_setting | is_counter | is_store, readable);
}

pub(crate) fn generate(design: &Design) -> Rc<Module> {
    let mut m = Module::new("control_registers", PURPOSE);
    let rst = reset_input(&mut m);
    if design.ports.has_bus() {
        bus(&mut m, design, &rst);
    } else {
        settings(&mut m, design, &rst, &Write::none());
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{design, simulate};

    #[test]
    fn the_attempt_limit_is_clamped() {
        let cycles = ["rst", "cfg_write cfg_bias=7", "cfg_write cfg_attempt_limit=200", ""];
        let trace = simulate(&super::generate(&design(&[])), "", &cycles);
        let settings =
            |cycle| ["setting_retries", "setting_bias"].map(|port| trace.at(cycle, port).unwrap());
        assert_eq!([1, 2, 3].map(settings), [[2, 3], [0, 7], [2, 0]]);
    }
}
