//! The cycle-stepped model: the decoder's registers and memories, one module a hardware block.
//!
//! Every block has the name of its Verilog module. A block's getters give what its registers
//! show during a cycle, and its `clock` is the rising edge that ends the cycle. A parent reads
//! all that it needs from its children before it clocks any of them.

mod agreement;
mod attempt_controller;
mod channel_buffer;
mod crc_check;
mod input_stream;
mod llr_memory;
mod node_unit;
mod noise_source;
mod output_stream;
mod partial_sums;
mod path_list;
mod perturbation;
pub mod ports;
mod ram;
mod scl_core;
mod sequencer;
mod sorter;
mod timing;
mod traceback;
mod word_commit;

pub use timing::Timing;

use crate::config::Config;
use crate::geometry::Geometry;
use crate::schedule::{Microcode, Pass, Tables};
use agreement::Agreement;
use attempt_controller::{AttemptController, Conditions};
use channel_buffer::ChannelBuffer;
use input_stream::InputStream;
use noise_source::NoiseSource;
use output_stream::OutputStream;
use perturbation::Perturbation;
use ports::{Inputs, Outputs, Status};
use scl_core::SclCore;
use sequencer::Sequencer;
use traceback::Traceback;

/// One bit for each lane of a word, lane 0 in bit 0.
type Word = u128;

/// The word whose lowest `count` bits are set.
fn low_bits(count: usize) -> Word {
    Word::MAX >> (Word::BITS as usize - count)
}

/// The whole decoder, as it is after a reset.
#[derive(Clone, Debug)]
pub struct Decoder {
    input_stream: InputStream,
    channel_buffer: ChannelBuffer,
    attempt_controller: AttemptController,
    sequencer: Sequencer,
    noise_source: NoiseSource,
    agreement: Option<Agreement>,
    perturbation: Perturbation,
    scl_core: SclCore,
    traceback: Traceback,
    output_stream: OutputStream,
}

impl Decoder {
    /// The core that `config` describes.
    pub fn new(config: &Config) -> Self {
        let geometry = Geometry::new(config);
        let tables = Tables::new(config);
        Self {
            input_stream: InputStream::new(config),
            channel_buffer: ChannelBuffer::new(geometry),
            attempt_controller: AttemptController::new(&config.retry),
            sequencer: Sequencer::new(Microcode::new(config), geometry),
            noise_source: NoiseSource::new(&config.retry, geometry),
            agreement: config
                .retry
                .needs_agreement()
                .then(|| Agreement::new(config.retry.agreement, geometry)),
            perturbation: Perturbation::new(config),
            scl_core: SclCore::new(config, &tables),
            traceback: Traceback::new(geometry, tables.rows()),
            output_stream: OutputStream::new(config, &tables),
        }
    }

    /// The output ports in the current cycle. None depends on an input of the same cycle.
    pub fn outputs(&self) -> Outputs {
        Outputs {
            llr_ready: self.input_stream.ready(self.channel_buffer.has_room()),
            beat: self.output_stream.beat(),
            beat_valid: self.output_stream.valid(),
            attempt_done: self.scl_core.verdict().valid,
        }
    }

    /// Runs one clock cycle with `inputs` on the ports, and returns that cycle's outputs.
    pub fn step(&mut self, inputs: &Inputs) -> Outputs {
        let outputs = self.outputs();
        let rst = inputs.rst;
        let [fetch, read, execute] = self.sequencer.pipeline();
        let frame = self.channel_buffer.frame();
        let verdict = self.scl_core.verdict();
        let progress = self.attempt_controller.progress(frame.settings);
        let commands = self.attempt_controller.clock(
            rst,
            Conditions {
                frame_ready: self.channel_buffer.frame_ready(),
                verdict,
                last_attempt: progress.last,
                codewords_done: execute.instruction.pass == Pass::Codewords && execute.last_word,
                output_busy: self.output_stream.busy(),
            },
        );

        let status = Status {
            crc_ok: verdict.crc_ok && !frame.length_error && !frame.code_error,
            length_error: frame.length_error,
            code_error: frame.code_error,
            attempts: progress.attempt as u8,
        };
        self.output_stream.clock(
            rst,
            commands.deliver.then_some(status),
            self.traceback.word(),
            inputs.beat_ready,
        );
        self.traceback.clock(
            rst,
            self.scl_core.committed(),
            commands.deliver.then_some(verdict.winner),
        );

        let codewords =
            (execute.instruction.pass == Pass::Codewords).then(|| self.scl_core.codewords(execute));
        self.scl_core.clock(rst, commands.start, read, execute, self.perturbation.llrs());
        if read.instruction.from_channel {
            let noise = Some(self.noise_source.advance(read)).filter(|_| progress.attempt > 1);
            let votes = self.agreement.as_ref().map(Agreement::votes);
            self.perturbation.clock(
                self.channel_buffer.llrs(),
                noise,
                votes,
                frame.settings,
                progress.last,
            );
        }
        if commands.start {
            self.noise_source.start(commands.new_frame);
        }
        if let Some(agreement) = &mut self.agreement {
            agreement.clock([fetch, read, execute], codewords, progress.attempt == 1);
        }

        let load = self.input_stream.clock(inputs, outputs.llr_ready);
        self.channel_buffer.clock(rst, &load, fetch, commands.deliver);
        self.sequencer.clock(rst, commands.start, commands.resume);
        outputs
    }
}
