//! The early termination of a hopeless attempt.

use std::rc::Rc;

use polargen_spec::code::{EARLY_CHECKS, RNTI_BITS};
use polargen_spec::core_spec::{Extent, Geometry};

use crate::builder::{Module, concat, flag, zeros};
use crate::signals::control::{permuter_input, start_input};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Ends a frame's last attempt once no path can pass the CRC any more.

With each row, the syndrome table says which of the 8 CRC bits above the RNTI are settled, so that
no later row changes them. A path with a 1 in a settled bit of its syndrome will fail, and so will
its heirs. If every path has one, stops is high in the cycle after that row. It clears the sequencer
and the row in flight, and the verdict follows a cycle later. A retry of a code with graphs is never
ended, since its rows may come in another order.";

pub(crate) fn generate(extent: Extent, geometry: Geometry) -> Rc<Module> {
    let mut m = Module::new("early_stop", PURPOSE);
    let rst = reset_input(&mut m);
    let start = start_input(&mut m);
    let has_row = m.input("row_valid", 1, "a row is committed");
    let of_row = m.input("row_settled", EARLY_CHECKS, "the CRC bits settled after the row");
    let is_last = m.input("last_attempt", 1, "no attempt may follow this one");
    let meaning = "the attempt has the code's first entry";
    let is_natural = permuter_input(&mut m, geometry, "is_at_first_entry", 1, meaning).all();
    let syndromes = m.inputs("syndrome", geometry.paths, extent.check_bits, "the path's syndrome");

    let settled = m.register("settled", EARLY_CHECKS);
    let failures = syndromes.iter().map(|it| (it.slice(RNTI_BITS, EARLY_CHECKS) & &settled).any());
    let failures = m.wire("has_failed", concat(failures));
    let stops = m.output("stops", "early termination ends the attempt", failures.all());
    let clears = rst | &start | &stops;
    m.update(
        &settled,
        [(&clears, zeros(EARLY_CHECKS)), (&(has_row & is_last & is_natural), of_row)],
    );
    let dropped = m.output_register("dropped", 1, "the latest attempt has been stopped");
    m.update(&dropped, [(&start, flag(false)), (&stops, flag(true))]);
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::fixture::{BLIND, block, simulate};

    #[test]
    fn a_last_attempt_is_stopped_once_all_its_paths_have_failed() {
        let cycles = [
            "start",
            "row_valid row_settled=0xc0",
            "row_valid row_settled=0x80 last_attempt",
            "row_valid row_settled=0xc0 last_attempt",
            "",
            "",
        ];
        let always = "syndrome_0=0x800000 syndrome_1=0x7f0000";
        let trace =
            simulate(&block(|core| generate(core.extent, core.geometry), &BLIND), always, &cycles);
        assert_eq!(trace.cycles_with("stops"), [4]);
        assert_eq!(trace.cycles_with("dropped"), [5]);
    }
}
