//! Small circuits whose energy is worked by hand, in a library of round numbers at 2 V.

use std::path::Path;

use serde_json::{Value, json};

use crate::{
    Activity, Circuit, Library, MacroSource, Macros, Shape, Simulator, Watts, power, saif,
};

/// Capacitances are in fF, energies in fJ, leakages in nW and times in ns.
const CELLS: &str = r#"library (round) {
    capacitive_load_unit (1, ff); leakage_power_unit : "1nW"; nom_voltage : 2;
    power_lut_template (by_load) { variable_1 : total_output_net_capacitance; index_1 ("0, 10"); }
    cell (INV) { area : 1;
        leakage_power () { when : "A"; value : 1; }
        leakage_power () { when : "!A"; value : 3; }
        pin (A) { direction : input; capacitance : 4; }
        pin (Y) { direction : output; function : "!A";
            internal_power () { related_pin : "A";
                rise_power (scalar) { values ("2"); } fall_power (scalar) { values ("4"); } } } }
    cell (NAND) { area : 2;
        pin (A) { direction : input; capacitance : 1;
            internal_power () { when : "!B"; power (scalar) { values ("0.5"); } } }
        pin (B) { direction : input; capacitance : 1; }
        pin (Y) { direction : output; function : "!(A B)";
            internal_power () { related_pin : "A"; power (by_load) { values ("10, 20"); } }
            internal_power () { related_pin : "B"; power (scalar) { values ("1000"); } } } }
    cell (SMALL_NAND) { area : 1; dont_use : true;
        pin (A) { direction : input; } pin (B) { direction : input; }
        pin (Y) { direction : output; function : "!(A B)"; } }
    cell (DFF) { area : 10; cell_leakage_power : 7;
        ff (IQ, IQN) { clocked_on : "CLK"; next_state : "D"; }
        pin (CLK) { direction : input; capacitance : 2;
            internal_power () { when : "D ^ Q"; power (scalar) { values ("4"); } }
            internal_power () { power (scalar) { values ("1"); } } }
        pin (D) { direction : input; capacitance : 1;
            internal_power () {
                rise_power (scalar) { values ("1"); } fall_power (scalar) { values ("3"); } } }
        pin (Q) { direction : output; function : "IQ";
            timing () { related_pin : "CLK"; cell_rise (scalar) { values ("0.1"); } }
            internal_power () { related_pin : "CLK";
                rise_power (scalar) { values ("10"); } fall_power (scalar) { values ("6"); } } } }
    cell (GATE) { area : 8; clock_gating_integrated_cell : latch_posedge;
        pin (CLK) { direction : input; capacitance : 3; clock_gate_clock_pin : true; }
        pin (E) { direction : input; clock_gate_enable_pin : true; }
        pin (G) { direction : output;
            internal_power () { related_pin : "CLK"; power (scalar) { values ("6"); } } } }
}"#;

/// A macro of 32 words of 8 bits with one port, in pF and pJ.
const RAM: &str = r#"library (ram) { leakage_power_unit : "1uW";
    cell (TILE) { area : 500; dont_use : true; cell_leakage_power : 2;
        memory () { type : ram; address_width : 5; word_width : 8; }
        pin (clk) { clock : true;
            internal_power () { when : "we"; power (scalar) { values ("1.5"); } }
            internal_power () { when : "!we"; power (scalar) { values ("1"); } } }
        bus (q) { memory_read () { address : a; }
            timing () { cell_rise (scalar) { values ("0.7"); } } } }
}"#;

const GIGAHERTZ: f64 = 1e9;
const CLK: u32 = 2;

fn library(texts: &[&str]) -> Library {
    let mut library = Library::default();
    texts.iter().for_each(|text| library.add(Path::new("test.lib"), text, &[]).unwrap());
    library
}

/// A netlist of one module. Net 2 is the clock, and the nets 3 and 4 are the inputs `a` and `b`.
fn netlist(cells: &[(&str, Value)]) -> String {
    let wire = |net: u32| json!({"bits": [net]});
    let cell = |(index, (kind, pins)): (usize, &(&str, Value))| {
        (format!("cell_{index}"), json!({"type": kind, "connections": pins}))
    };
    let cells: serde_json::Map<_, _> = cells.iter().enumerate().map(cell).collect();
    let ports = json!({"clk": wire(CLK), "a": wire(3), "b": wire(4)});
    let names = json!({"clk": wire(CLK), "a": wire(3), "b": wire(4), "n": {"bits": [5, 6, 7]}});
    json!({"modules": {"top": {"ports": ports, "cells": cells, "netnames": names}}}).to_string()
}

/// Counts 8 cycles of `circuit` after 4 others, in which `inputs` gives `a` and `b`.
fn run(circuit: &Circuit, inputs: impl Fn(u32) -> [bool; 2]) -> Activity {
    let mut simulator = Simulator::new(circuit, 1);
    let mut activity = Activity::new(circuit);
    for cycle in 0..12 {
        for (port, is_high) in ["a", "b"].into_iter().zip(inputs(cycle)) {
            simulator.set(circuit.ports[port][0], if is_high { u64::MAX } else { 0 });
        }
        simulator.settle();
        simulator.count(&mut activity, if cycle < 4 { 0 } else { 0b11 });
        simulator.clock();
    }
    activity
}

/// Checks the fJ in a cycle of the logic, the clock and the memory, and the nW of leakage.
fn check(cells: &[(&str, Value)], inputs: impl Fn(u32) -> [bool; 2], expected: [f64; 4]) {
    let library = library(&[CELLS]);
    let macros = Macros::new(&library, "p", [Shape { words: 4, width: 1, is_single_port: true }]);
    let circuit = Circuit::read(&netlist(cells), "top", &library, &macros).unwrap();
    let Watts { logic, clock, memory, leakage } =
        power(&circuit, &run(&circuit, inputs), GIGAHERTZ)[0];
    let found = [1e6 * logic, 1e6 * clock, 1e6 * memory, 1e9 * leakage];
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");
}

/// A flip-flop on the net `clock` that inverts its own bit.
fn divider(clock: u32) -> Vec<(&'static str, Value)> {
    vec![("INV", json!({"A": [5], "Y": [6]})), ("DFF", json!({"CLK": [clock], "D": [6], "Q": [5]}))]
}

#[test]
fn a_flip_flop_that_changes_in_every_cycle() {
    // D takes 2, Q 8 and its load 4·2²/2, the inverter 3 and its load 1·2²/2. Each of the clock's
    // two edges takes 4 inside, and 2·2²/2 on the pin.
    check(&divider(CLK), |_| [false; 2], [2.0 + 16.0 + 5.0, 16.0, 0.0, 7.0 + 2.0]);
}

#[test]
fn a_flip_flop_that_keeps_its_bit_takes_only_its_clock() {
    let cells = [("DFF", json!({"CLK": [CLK], "D": [3], "Q": [5]}))];
    check(&cells, |_| [true; 2], [0.0, 2.0 * (1.0 + 4.0), 0.0, 7.0]);
}

#[test]
fn a_gate_that_opens_in_one_cycle_of_four_passes_a_quarter_of_the_energy() {
    let cells = [divider(7), vec![("GATE", json!({"CLK": [CLK], "E": [3], "G": [7]}))]].concat();
    // The gate's clock pin takes 2·3·2²/2 in every cycle, and its output 2·6 for each pulse.
    let clock = 12.0 + (12.0 + 16.0) / 4.0;
    check(&cells, |cycle| [cycle % 4 == 0, false], [23.0 / 4.0, clock, 0.0, 9.0]);
}

#[test]
fn an_output_takes_the_table_of_the_input_that_changes_it() {
    let cells = [("NAND", json!({"A": [3], "B": [4], "Y": [5]})), ("INV", json!({"A": [5]}))];
    // At a load of 4 the table of A gives 14. The load takes 8, and the inverter 3.
    check(&cells, |cycle| [cycle % 2 == 0, true], [14.0 + 8.0 + 3.0, 0.0, 0.0, 2.0]);
    // While B is low, only the pin A takes energy, and the inverter's input is high.
    check(&cells, |cycle| [cycle % 2 == 0, false], [0.5, 0.0, 0.0, 1.0]);
}

#[test]
fn a_ram_takes_energy_for_each_access_and_gives_what_was_written() {
    let ports = json!({"enable": [3], "write_enable": [4], "address": ["1", "0"],
        "write_data": [6], "read_data": [5]});
    let cells = [("p_macro_1rw_4x1", ports), ("INV", json!({"A": [5], "Y": [6]}))];
    // A read and a write of the inverse come in every four cycles. Each takes √4 times a resting
    // flip-flop's 10. The data changes once in that time: 8 on its load, and 3 + 2 in the inverter.
    let inputs = |cycle| [cycle % 4 < 2, cycle % 4 == 1];
    let flip_flops = 0.12 * 4.0 + 2.5 + 0.5 * 4.0 + 40.0;
    check(&cells, inputs, [5.0 / 4.0, 0.0, (40.0 + 8.0) / 4.0, 7.0 * flip_flops + 2.0]);
}

#[test]
fn a_ram_is_tiled_from_a_macro_that_has_its_ports_and_is_modelled_otherwise() {
    let library = library(&[CELLS, RAM]);
    let shape = |is_single_port| Shape { words: 64, width: 20, is_single_port };
    let macros = Macros::new(&library, "p", [shape(true), shape(false)]);
    let figures = |name: &str| {
        let ram = &macros.rams[name];
        let figures = [ram.area, 1e9 * ram.delay, 1e12 * ram.access_energy];
        (ram.source.clone(), figures.map(|it| (it * 1e6).round() / 1e6))
    };
    let tiled = MacroSource::Tiled { name: "TILE".into(), count: 6 };
    assert_eq!(figures("p_macro_1rw_64x20"), (tiled, [3000.0, 0.7, 9.0]));
    assert_eq!(figures("p_macro_1r1w_64x20"), (MacroSource::Model, [3716.0, 0.4, 1.6]));
}

#[test]
fn cells_that_are_marked_or_named_are_left_out_of_the_merged_file() {
    let mut library = Library::default();
    let text = CELLS.replace("cell (INV)", "cell (sky130_fd_sc_hd__lpflow_inv)");
    library.add(Path::new("test.lib"), &text, &["G*E".to_owned()]).unwrap();
    assert_eq!(library.cells.keys().collect::<Vec<_>>(), ["DFF", "NAND"]);
    assert_eq!(library.merged_text().matches("\ncell (").count(), 2);
    let other_corner = CELLS.replace("nom_voltage : 2", "nom_voltage : 1");
    let error = library.add(Path::new("low.lib"), &other_corner, &[]).unwrap_err().to_string();
    assert!(error.starts_with("low.lib: has another supply"), "{error}");
}

#[test]
fn saif_has_each_net_s_times_and_changes() {
    let library = library(&[CELLS]);
    let macros = Macros::new(&library, "p", []);
    let circuit = Circuit::read(&netlist(&divider(CLK)), "top", &library, &macros).unwrap();
    let text = saif(&circuit, &run(&circuit, |cycle| [cycle % 4 == 0, false]), GIGAHERTZ);
    for line in [
        "(DURATION 16000)",
        "(a (T0 12000) (T1 4000) (TX 0) (TC 8))",
        "(clk (T0 8000) (T1 8000) (TX 0) (TC 32))",
        r"(n\[1\] (T0 8000) (T1 8000) (TX 0) (TC 16))",
    ] {
        assert!(text.contains(line), "{line} in {text}");
    }
    assert_eq!(text.matches('(').count(), text.matches(')').count());
}

#[test]
fn a_loop_of_logic_and_an_unknown_cell_are_refused() {
    let library = library(&[CELLS]);
    let macros = Macros::new(&library, "p", []);
    let error = |cell| Circuit::read(&netlist(&[cell]), "top", &library, &macros).unwrap_err();
    assert!(error(("INV", json!({"A": [5], "Y": [5]}))).contains("loop"));
    assert!(error(("NOR", json!({}))).contains("NOR"));
}
