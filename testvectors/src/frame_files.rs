//! The files of a set that have a line for each value, frame after frame.

use std::io::{self, Write};
use std::path::Path;

use polargen_files::{Contents, FileError, Spool};
use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::config::Config;
use polargen_hw_model::frame::Attempt;

use crate::trace::hex;

pub(crate) const FRAME_FILES: [&str; 4] =
    ["llrs.hex", "payloads.hex", "attempt_llrs.hex", "path_metrics.hex"];

/// The spools of the [`FRAME_FILES`].
pub(crate) struct FrameFiles([Spool; 4]);

/// Writes a hexadecimal line for each of the `llrs`, in two's complement of `word_bits`.
fn write_llrs(writer: &mut dyn Write, llrs: &[Llr], word_bits: usize) -> io::Result<()> {
    let digits = word_bits / 4;
    let mask = u16::MAX >> (16 - word_bits);
    llrs.iter().try_for_each(|llr| writeln!(writer, "{:0digits$x}", llr.cast_unsigned() & mask))
}

impl FrameFiles {
    /// Makes empty files. If there is a `spool_folder`, they overflow from memory into it.
    pub fn new(spool_folder: Option<&Path>) -> Self {
        Self(FRAME_FILES.map(|name| Spool::new(name, spool_folder)))
    }

    pub fn add(
        &mut self,
        config: &Config,
        llrs: &[Llr],
        payload: &[bool],
        attempts: &[Attempt],
    ) -> Result<(), FileError> {
        let [llr_file, payload_file, attempt_file, metric_file] = &mut self.0;
        let word_bits = config.quantization.container_bits();
        let digits = config.quantization.metric_bits.div_ceil(4);
        llr_file.add_with(|writer| write_llrs(writer, llrs, word_bits))?;
        payload_file.add(&(hex(payload) + "\n"))?;
        for attempt in attempts {
            attempt_file.add_with(|writer| write_llrs(writer, &attempt.llrs, word_bits))?;
            for metric in &attempt.path_metrics {
                metric_file.add_with(|writer| writeln!(writer, "{metric:0digits$x}"))?;
            }
        }
        Ok(())
    }

    /// Each file's name and contents.
    pub fn finish(self) -> Result<Vec<(String, Contents)>, FileError> {
        self.0.into_iter().map(Spool::finish).collect()
    }
}
