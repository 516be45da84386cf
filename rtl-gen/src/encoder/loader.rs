//! The encoder's AXI4-Lite port.

use std::rc::Rc;

use polargen_spec::program::encoder::{Layout, Table};
use polargen_spec::registers::{Register, STORE_FIELDS};

use super::Encoder;
use super::tables::store_signals;
use crate::blocks::control::bus::{Slots, Write};
use crate::builder::{Module, code_of};

const PURPOSE: &str = "\
The AXI4-Lite port, through which codes are loaded. It works as the decoder's port does, and has
only the registers for loading.";

pub(super) fn generate(core: &Encoder) -> Rc<Module> {
    let mut m = Module::new("loader", PURPOSE);
    let Encoder { interface, layout, .. } = *core;
    let rst = core.port(&mut m, "rst");
    let write = Write::take(&mut m, interface, &rst);
    let slots =
        Slots::new(&mut m, &rst, &write, layout.extent.slots, layout.widest(Layout::entry_bits));
    let table = |each: Table| {
        (code_of("table", each, each as usize, STORE_FIELDS[1]), layout.offset_bits(each))
    };
    let stores =
        slots.port(&mut m, &write, "", Table::ALL.into_iter().map(table), store_signals(core));
    let readable = vec![(Register::Loaded, slots.loaded)];
    write.answer(&mut m, interface, &rst, layout.signature(), slots.accepts | stores, readable);
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::encoder::test_block;

    #[test]
    fn only_a_slot_that_exists_can_be_loaded() {
        let write = "s_axil_awvalid s_axil_wvalid s_axil_wstrb=15 s_axil_awaddr=0x2c s_axil_wdata";
        let [second, third] = [1, 2].map(|slot| format!("{write}={slot}"));
        let read = "s_axil_arvalid s_axil_araddr=0x1c";
        let cycles = ["rst", &second, &second, "", &third, &third, "", read, read, ""];
        let block = test_block(super::generate, &["code_store.slots=2"]);
        let trace = simulate(&block, "s_axil_bready s_axil_rready", &cycles);
        assert_eq!(trace.values_with("s_axil_bvalid", "s_axil_bresp"), [0, 2]);
        assert_eq!(trace.values_with("s_axil_rvalid", "s_axil_rdata"), [0b10]);
    }
}
