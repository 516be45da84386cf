//! Proofs that a decoder with a front loses no frame, doubles none, and lets none wait for ever.
//!
//! Each file in tests/formal says what it proves. Every proof must fail on a broken decoder.

use serde_json::json;

use crate::common::{Sandbox, repository};

/// The Yosys commands that cut both cores out of the decoder. The cores' handshakes become the
/// decoder's ports, and all data is left free.
const WITHOUT_CORES: &str = "hierarchy -top polar_decoder; proc; memory_collect; memory_map; \
    setattr -mod -set keep_hierarchy 1 polar_datapath polar_front_datapath; flatten; \
    cd polar_decoder; rename u_cores.u_datapath_0 front; rename u_cores.u_datapath_list list; \
    expose -evert -sep _ c:front c:list; \
    delete -port w:*_tdata w:cfg_* w:*_clk w:*_rst w:list_setting_* w:list_is_crowded \
    w:*attempt_done w:s_axis_llr_tuser w:m_axis_bits_tuser; setundef -undriven -anyseq; cd;";

/// The Yosys commands that write a proof's problem for ABC and for z3. Without `-keepdc`, a
/// register that has no first value may be taken for a constant.
const WRITE_PROBLEM: &str = "prep -flatten -top proof; check -assert; \
    select -assert-min 1 t:$assert; memory_map; opt -keepdc -fast; setundef -anyseq; async2sync; \
    dffunmap; techmap; opt -keepdc -fast -nodffe -nosdff; aigmap; opt_clean; \
    write_aiger -zinit -I -B proof.aig; write_smt2 -wires proof.smt2";

/// Returns a sandbox with the proofs, and with the Verilog of the decoder to which they are fitted:
/// its frames and results have two beats.
fn small_decoder() -> Sandbox {
    let sandbox = Sandbox::new();
    let information_set: Vec<usize> = (16..32).collect();
    let config = json!({
        "code": {"n": 32, "payload_bits": 10, "crc": "crc6", "information_set": information_set},
        "list_size": 2,
        "retry": {"scheme": "random", "attempts": 2},
        "quantization": {"channel_bits": 4},
        "front": {"cores": 1, "frames": 2},
        "hardware": {
            "ingress": "per_core", "id_bits": 1, "output_order": "any", "llrs_per_beat": 16,
            "rate1_forks": 1,
        },
    });
    sandbox.write("core.json", config.to_string());
    sandbox.polargen("rtl core.json --out rtl").expect(0);
    for name in ["core_contract.sv", "core.sv", "frames.sv"] {
        std::fs::copy(repository("tests/formal").join(name), sandbox.path(name)).unwrap();
    }
    sandbox
}

fn write_problem(sandbox: &Sandbox, steps: &str) {
    let verilog = sandbox.verilog("rtl").join(" ");
    let script = format!("read_verilog {verilog}; {steps} {WRITE_PROBLEM}");
    sandbox.tool("", "yosys", &["-q", "-p", &script]).expect(0);
}

/// Whether the log of ABC's `engine` has the text `success`. If not, asserts that the engine found
/// a counterexample.
fn abc_passes(sandbox: &Sandbox, engine: &str, success: &str) -> bool {
    let script = format!("read proof.aig; fold; strash; scleanup; dc2; {engine}");
    let log = sandbox.tool("", "yosys-abc", &["-c", &script]).expect(0).stdout;
    assert!(log.contains(success) || log.contains("was asserted in frame"), "{log}");
    log.contains(success)
}

fn keeps_its_contract(sandbox: &Sandbox, core: &str) -> bool {
    let steps = format!(
        "read_verilog -sv -formal -DCORE={core} core.sv; hierarchy -top proof; proc; \
         cutpoint *crc_check/w:passes;"
    );
    write_problem(sandbox, &steps);
    abc_passes(sandbox, "pdr", "Property proved")
}

fn gives_each_result_once(sandbox: &Sandbox) -> bool {
    let steps = format!("{WITHOUT_CORES} read_verilog -sv -formal -DSAFETY=assert frames.sv;");
    write_problem(sandbox, &steps);
    sandbox.holds_by_induction(5)
}

fn moves_every_frame_on(sandbox: &Sandbox) -> bool {
    let read = "read_verilog -sv -formal -DSAFETY=assume -DWAITING frames.sv;";
    write_problem(sandbox, &format!("{WITHOUT_CORES} {read}"));
    abc_passes(sandbox, "bmc3 -F 16", "No output asserted in 16 frames")
}

/// Checks that the proof `holds` on the sound decoder, and fails with each of the `faults`. A fault
/// is a module, a wire in it, and the text that is put before the wire's value.
#[track_caller]
fn check(holds: impl Fn(&Sandbox) -> bool, faults: &[[&str; 3]]) {
    assert!(holds(&small_decoder()));
    for [module, wire, prefix] in faults {
        let sandbox = small_decoder();
        let assignment = format!("assign {wire} = ");
        sandbox.edit(
            &format!("rtl/polar_{module}.v"),
            &assignment,
            &format!("{assignment}{prefix}"),
        );
        assert!(!holds(&sandbox), "it holds with a broken {wire}");
    }
}

#[test]
#[ignore = "long; `make test-proofs` runs it"]
fn proofs_both_kinds_of_core_keep_their_contract() {
    check(
        |sandbox| keeps_its_contract(sandbox, "polar_front_datapath"),
        &[["front_input_stream", "beat_end", "1'b0 & "]],
    );
    check(
        |sandbox| keeps_its_contract(sandbox, "polar_datapath"),
        &[["output_stream", "advance", "1'b1 | "]],
    );
}

#[test]
#[ignore = "needs z3; `make test-proofs` runs it"]
fn proofs_no_frame_is_lost_or_doubled() {
    let lost = ["scheduler", "fails", "1'b0 & "];
    let doubled = ["scheduler", "fails", "has_result & collected_last | "];
    check(gives_each_result_once, &[lost, doubled]);
}

#[test]
#[ignore = "long; `make test-proofs` runs it"]
fn proofs_no_frame_waits_for_ever() {
    let starved = ["scheduler", "grants_list", "~for_front_has_head & "];
    let never_sent = ["result_buffer", "opens", "1'b0 & "];
    check(moves_every_frame_on, &[starved, never_sent]);
}
