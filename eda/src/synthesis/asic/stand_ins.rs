//! The Verilog that the standard-cell flow puts in place of the replaceable modules.

use polargen_cells::{Cell, Kind, Macro, Macros};

/// The branch of a `generate` that takes the macro `name` for its shape.
fn macro_branch((name, ram): (&String, &Macro)) -> String {
    let inputs = ram.inputs().into_iter().map(|(port, _)| port);
    let ports: Vec<String> =
        inputs.chain(["clk", "read_data"]).map(|port| format!(".{port}({port})")).collect();
    format!(
        "        if (WIDTH == {} && ADDRESS_BITS == {}) {name} u_macro ({});\n        else\n",
        ram.shape.width,
        ram.shape.words.ilog2(),
        ports.join(", ")
    )
}

/// The body of the module of a clock gate: the cell `gate`, with any test pin tied low, or without
/// a cell the clock itself.
fn gate_body(gate: Option<&Cell>) -> String {
    let Some((cell, Kind::ClockGate { clock, enable })) = gate.map(|it| (it, it.kind)) else {
        return "    assign gated_clk = clk;\n    assign loads = enable;\n".to_owned();
    };
    let connection = |(index, (pin, is_output)): (usize, (&str, bool))| match index {
        _ if is_output => format!(".{pin}(gated_clk)"),
        _ if index == clock => format!(".{pin}(clk)"),
        _ if index == enable => format!(".{pin}(enable)"),
        _ => format!(".{pin}(1'b0)"),
    };
    let ports: Vec<String> = cell.pin_names().enumerate().map(connection).collect();
    format!("    {} u_cell ({});\n    assign loads = 1'b1;\n", cell.name, ports.join(", "))
}

/// The RAMs' modules and the clock gate's, whose names begin with `prefix`.
pub(super) fn verilog(prefix: &str, macros: &Macros, gates_clocks: bool) -> String {
    let branches = |is_single_port: bool| -> String {
        let rams = macros.rams.iter().filter(|(_, ram)| ram.shape.is_single_port == is_single_port);
        rams.map(macro_branch).collect()
    };
    // The prefix is the user's, so it goes in last, and nothing is looked for within it.
    let pieces: Vec<String> =
        include_str!("rams.v").split("MACROS").map(|it| it.replace("PREFIX", prefix)).collect();
    format!(
        "{}{}{}{}{}\n\
         module {prefix}_clock_gate (input clk, enable, output gated_clk, loads);\n{}endmodule\n",
        pieces[0],
        branches(false),
        pieces[1],
        branches(true),
        pieces[2],
        gate_body(Some(&macros.clock_gate).filter(|_| gates_clocks)),
    )
}
