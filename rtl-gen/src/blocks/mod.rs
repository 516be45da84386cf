//! One generator for each block. A signal has one name everywhere, and blocks connect by it.
//!
//! Each file opens with the text that also heads the block's Verilog: what the circuit does, how,
//! and in which cycles. The block of the same name in the cycle model explains the algorithm.

pub(crate) mod control;
pub(crate) mod datapath;
pub(crate) mod egress;
#[cfg(test)]
pub(crate) mod fixture;

pub(crate) mod ingress;
pub(crate) mod legacy;
pub(crate) mod nr;
pub(crate) mod parts;
pub(crate) mod pool;
pub(crate) mod retry;
pub(crate) mod scl;

use std::rc::Rc;

use polargen_spec::design::ports::IDLE;
use polargen_spec::design::{Arrangement, Design};

use crate::builder::Module;
use control::{control_registers, idle_detector};
use ingress::{StoreInput, channel_buffer};
use parts::CoreParts;

/// The datapath of a decoder with one core, which reads a channel buffer.
fn lone_core(parts: &CoreParts) -> Rc<Module> {
    let mut m = Module::new("datapath", datapath::PURPOSE);
    m.block(&channel_buffer::generate(&StoreInput::of(parts)));
    let has_no_result = datapath::add_blocks(&mut m, parts);
    m.expose_blocks_if(|name| name == "has_room");
    m.output("rests", "the core holds no frame", has_no_result & !m.signal("frame_ready"));
    m.finish()
}

/// The top module.
pub(crate) fn decoder(design: &Design) -> Rc<Module> {
    let parts = &CoreParts::of_decoder(design);
    let CoreParts { policy, style, interface, .. } = *parts;
    let mut m = Module::new(
        "decoder",
        if design.front().is_some() {
            "A decoder for a polar code in two stages. Small cores take every frame, and a \
             CRC-aided list decoder takes those that fail their CRC. No output depends on an input \
             of the same cycle."
        } else if policy.is_enabled() {
            "A CRC-aided successive-cancellation list decoder for a polar code. When the CRC \
             fails, it perturbs the channel LLRs and tries again. No output depends on an input of \
             the same cycle."
        } else {
            "A successive-cancellation list decoder for a polar code, with one attempt for each \
             frame. No output depends on an input of the same cycle."
        },
    );
    let inputs = &interface.inputs;
    for port in inputs {
        m.input(port.name, port.width, port.meaning);
    }
    m.block(&control_registers::generate(design));
    let still_signals = match design.arrangement {
        Arrangement::Lone => {
            let still_signals = ingress::add_blocks(&mut m, design);
            m.block(&lone_core(parts));
            still_signals
        }
        Arrangement::Pool(sizes) => pool::add_blocks(&mut m, design, sizes),
        Arrangement::LegacyTurns => legacy::add_pipeline(&mut m, design),
        Arrangement::LegacyFront(buffers) => {
            legacy::front::add_blocks(&mut m, design, buffers);
            vec!["is_still"]
        }
    };
    if interface.find(IDLE.name).is_some() {
        m.block(&idle_detector::generate(style, interface, &still_signals));
    }
    for port in &interface.outputs {
        assert_eq!(m.signal(port.name).width(), port.width, "the width of {}", port.name);
        m.expose(port.name, port.meaning);
    }
    let top = m.finish();
    assert_eq!(top.input_count(), inputs.len() + 1, "a block has an input that nothing drives");
    top
}
