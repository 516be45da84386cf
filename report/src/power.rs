//! The measured energy and power, as tables.

use polargen_sim::verify::{Milliwatts, Power};

use crate::Table;
use crate::area::significant;

const LEFT_OUT: &str = "wires, the clock tree and glitches, which all add power";

fn block_row(name: &str, busy: Milliwatts, idle: Milliwatts) -> Vec<String> {
    let Milliwatts { total_mw, logic_mw, clock_mw, memory_mw, leakage_mw, .. } = busy;
    let figures = [total_mw, logic_mw, clock_mw, memory_mw, leakage_mw, idle.total_mw];
    [name.to_owned()].into_iter().chain(figures.map(|mw| format!("{mw:.3}"))).collect()
}

fn by_cause(power: Milliwatts) -> String {
    let Milliwatts { total_mw, logic_mw, clock_mw, memory_mw, leakage_mw, .. } = power;
    let [total, logic, clock, memory, leakage] =
        [total_mw, logic_mw, clock_mw, memory_mw, leakage_mw].map(significant);
    format!("{total} mW: logic {logic}, clock {clock}, memory {memory}, leakage {leakage}")
}

pub(crate) fn power_tables(power: &Power) -> [Table; 2] {
    let Power { technology, volts, clock_mhz, ebn0_db, frames, checked_cycles, .. } = power;
    let mut facts = Table::new("Energy and power in the netlist, measured; macros estimated", &[]);
    let [coded, payload] = [power.pj_per_coded_bit, power.pj_per_payload_bit].map(significant);
    for (label, text) in [
        ("energy", format!("{coded} pJ for each coded bit, {payload} pJ for each payload bit")),
        ("busy", by_cause(power.busy)),
        ("idle", by_cause(power.idle)),
        ("technology", format!("{technology} at {volts} V and {clock_mhz:.1} MHz")),
        (
            "frames",
            format!(
                "{frames} at {} dB, in a full stream of {:.1} coded Mb/s",
                ebn0_db.0, power.coded_mbps
            ),
        ),
        ("outputs", format!("equal to the model's in {checked_cycles} cycles")),
        ("left out", LEFT_OUT.to_owned()),
    ] {
        facts.row(&[&label, &text]);
    }

    let columns = ["block", "busy", "logic", "clock", "memory", "leakage", "idle"];
    let mut blocks = Table::new("Power by block, in mW", &columns);
    blocks.rows.extend(power.blocks.iter().map(|it| block_row(&it.block, it.busy, it.idle)));
    blocks.rows.push(block_row("total", power.busy, power.idle));
    blocks.bars = true;
    [facts, blocks]
}
