//! Tests that the names and units in generated files suit other teams' tools.

use std::collections::BTreeSet;

use polargen_files::Folder;
use polargen_hw_model::config::Config;
use polargen_report::Report;

use crate::common::{EVERY_BLOCK, SMALL_FRONT, Sandbox, config, number};

/// The words that tools take for a directive when a comment starts with them.
const PRAGMA_STARTS: [&str; 8] =
    ["synopsys", "verilator", "synthesis", "pragma", "cadence", "ambit", "altera", "xilinx"];

/// Writes the Verilog and the kit of `config`, as `build` would but without its simulations.
fn write_rtl_and_kit(sandbox: &Sandbox, config: &Config) {
    sandbox.write_config("core.json", config);
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    let list = sandbox.read("rtl/files.f");
    let verilog: Vec<&str> = list.lines().collect();
    let report = Report::new(config, Vec::new(), 100.0);
    let kit = polargen_kit::plan(&report, &verilog, &sandbox.path("")).unwrap();
    kit.into_iter().try_for_each(Folder::write).unwrap();
}

/// The comments of all Verilog and SystemVerilog in `folder` that start like a pragma.
fn pragmas(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(sandbox.path(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|ending| ["v", "sv", "vh"].iter().any(|it| ending == *it)) {
            let text = std::fs::read_to_string(path).unwrap().to_lowercase();
            let after_mark = |line: &'_ str| {
                let (_, comment) = line.split_once("//").or(line.split_once("/*"))?;
                Some(comment.trim().to_owned())
            };
            let is_pragma = |text: &String| PRAGMA_STARTS.iter().any(|it| text.starts_with(it));
            found.extend(text.lines().filter_map(after_mark).filter(is_pragma));
        }
    }
    found
}

#[test]
fn no_prefix_makes_a_pragma_of_a_comment() {
    for (core, prefix) in [(EVERY_BLOCK, "synopsys"), (SMALL_FRONT, "verilator")] {
        let sandbox = Sandbox::new();
        let description = format!("{core} encoder=true hardware.prefix={prefix}");
        write_rtl_and_kit(&sandbox, &config(&description));
        sandbox.polargen("vectors core.json --frames 1 --out vectors").expect(0);
        let found = ["rtl", "vectors", "integration"].map(|folder| pragmas(&sandbox, folder));
        // The decoder and the encoder each have this one pragma on purpose.
        assert_eq!(found.concat(), ["verilator lint_off multitop */"; 2]);
        sandbox.lint("rtl");
    }
}

/// The rows of the table of RAMs in the `text` of a datasheet.
fn listed_rams(text: &str) -> BTreeSet<String> {
    let (_, table) = text.split_once("## RAMs").unwrap();
    table.lines().filter(|line| line.starts_with("| u_")).map(str::to_owned).collect()
}

/// Lists each RAM below the module `top` in the form of a datasheet's row. The RAMs themselves
/// print the rows, in Icarus.
fn simulated_rams(sandbox: &Sandbox, top: &str) -> BTreeSet<String> {
    let mut text = String::new();
    for name in sandbox.verilog("rtl") {
        let module = name.trim_start_matches("rtl/").trim_end_matches(".v");
        let print = match module {
            "polar_ram" | "polar_single_port_ram" => format!(
                "initial $display(\"| %m | {module} | %0d | %0d |\", 1 << ADDRESS_BITS, WIDTH);\n"
            ),
            _ => String::new(),
        };
        text += &sandbox.read(&name).replace("endmodule", &(print + "endmodule"));
    }
    sandbox.write("all.v", text);
    sandbox.tool("", "iverilog", &["-g2005", "-s", top, "-o", "all.vvp", "all.v"]).expect(0);
    let printed = sandbox.tool("", "vvp", &["-n", "all.vvp"]).expect(0).stdout;
    printed.lines().map(|line| line.replacen(&format!("{top}."), "", 1)).collect()
}

#[test]
fn the_datasheets_list_the_ram_instances_of_the_verilog() {
    let with_front = format!("{SMALL_FRONT} front.cores=2");
    let with_encoder = format!("{EVERY_BLOCK} encoder=true");
    for description in ["default", &with_front, &with_encoder] {
        let sandbox = Sandbox::new();
        let config = config(description);
        write_rtl_and_kit(&sandbox, &config);
        let listed = listed_rams(&sandbox.read("integration/datasheet.md"));
        assert_eq!(listed, simulated_rams(&sandbox, "polar_decoder"), "{description}");
        let wide_llrs = "| u_datapath.u_scl_core.u_wide_llrs.u_first_0 |";
        assert!(description != "default" || listed.iter().any(|row| row.starts_with(wide_llrs)));
        if config.encoder {
            let listed = listed_rams(&sandbox.read("integration/encoder_datasheet.md"));
            assert_eq!(listed, simulated_rams(&sandbox, "polar_encoder"));
        }
    }
}

#[test]
fn amd_block_rams_are_given_in_units_of_36_kbit() {
    let sandbox = Sandbox::new();
    let core = "tiny --set list_size=1 --set retry.attempts=1 --set code.n=512 \
                --set hardware.processing_elements=4";
    let text =
        sandbox.polargen(&format!("report {core} --synth xilinx --out out")).expect(0).stdout;
    let netlist = sandbox.read("out/synthesis-xilinx/netlist.v");
    let cells = |name| netlist.lines().filter(|line| line.trim_start().starts_with(name)).count();
    let halves = (cells("RAMB18E1") + 2 * cells("RAMB36E1")) as f64;
    assert!(halves > 0.0);
    let report: serde_json::Value = serde_json::from_str(&sandbox.read("out/report.json")).unwrap();
    assert_eq!(number(&report["synthesis"]["block_rams"]), halves);
    assert_eq!(number(&report["synthesis"]["block_rams_36_kbit"]), halves / 2.0);
    let (_, table) = text.split_once("block RAMs of 36 kbit").unwrap();
    let total = table.lines().find(|line| line.trim_start().starts_with("total")).unwrap();
    assert_eq!(total.split_whitespace().last().unwrap().parse(), Ok(halves / 2.0));
}
