//! The encoder's part of a golden set. The software encoder checks each of its frames.

mod bench;

use std::rc::Rc;

use polargen_hw_model::code::{CodeSize, NrChannel};
use polargen_hw_model::config::Config;
use polargen_hw_model::design::Design;
use polargen_hw_model::encoder::ports::{Label, Remarks};
use polargen_hw_model::registers::Register;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::choices::Choice;
use crate::trace::hex;
use crate::{
    Device, EncodedFrame, EncoderRecord, GoldenError, Request, choices, edge_sizes, testbench,
};
use bench::{Bench, Output};

/// The patterns of traffic, as the shares of the cycles in which the source and the sink rest:
/// neither rests, both do, and the sink rests most of the time.
const TRAFFIC: [[f64; 2]; 3] = [[0.0, 0.0], [0.3, 0.3], [0.0, 0.8]];
/// The number of resets that interrupt frames.
const RESETS: usize = 3;
const PAYLOADS_FILE: &str = "encoder_payloads.hex";
const CODED_FILE: &str = "encoder_coded.hex";

/// A frame that has been sent to the encoder, and the output that it must give.
struct Sent {
    purpose: &'static str,
    label: Label,
    remarks: Remarks,
    payload: Vec<bool>,
    coded: Vec<bool>,
}

struct Driver<'a> {
    config: &'a Config,
    word_bits: usize,
    bench: Bench<'a>,
    sent: Vec<Sent>,
}

impl Driver<'_> {
    fn label(&mut self, choice: &Choice) -> Label {
        let rng = &mut self.bench.rng;
        let rnti = if self.config.extent().has_rnti { rng.random() } else { 0 };
        let id = rng.random::<u32>().unbounded_shr(32 - self.config.hardware.id_bits as u32);
        Label { code: choice.number, rnti, size: choice.size, id }
    }

    /// Sends a frame of `choice`, unless this `purpose` needs what the code or the core lacks.
    fn send(&mut self, choice: &Choice, purpose: &'static str) {
        let width = self.word_bits;
        let extent = self.config.extent();
        let mut label = self.label(choice);
        let wanted = choice.code().payload_bits().div_ceil(width);
        let mut count = wanted;
        match purpose {
            "too_short" if wanted > 1 => count = self.bench.rng.random_range(1..wanted),
            "too_long" => count += self.bench.rng.random_range(1..=3),
            "unknown_code" => label.code = (extent.codes + extent.slots) as u8,
            "illegal_size" if extent.cached > 0 => {
                label.size = CodeSize::new(NrChannel::Uci, 40, 30)
            }
            "too_short" | "illegal_size" => return,
            _ => {}
        }
        let beat = |_| match purpose {
            "all_zero" => 0,
            "all_one" => u64::MAX,
            _ => self.bench.rng.random(),
        };
        let beats: Vec<u64> = (0..count).map(beat).map(|beat| beat >> (64 - width)).collect();
        self.bench.send(label, &beats);

        let bit =
            |at: usize| beats.get(at / width).is_some_and(|beat| beat >> (at % width) & 1 == 1);
        let payload: Vec<bool> = (0..choice.code().payload_bits()).map(bit).collect();
        let code_error = (label.code, label.size) != (choice.number, choice.size);
        let remarks = Remarks { length_error: count != wanted, code_error, id: label.id };
        let coded = choice.code().with_rnti(label.rnti).encode(&payload);
        self.sent.push(Sent { purpose, label, remarks, payload, coded });
    }

    /// Brings the code of `choice` into its slot, if it needs one. Returns whether the core has it.
    fn prepare(&mut self, choice: &Choice) -> bool {
        let Some(slot) = usize::from(choice.number).checked_sub(self.config.codes.len()) else {
            return true;
        };
        let Ok(words) = Design::new(self.config).encoder_load_words(choice.code(), slot) else {
            return false;
        };
        self.bench.drain(self.sent.len());
        words
            .into_iter()
            .for_each(|(register, value)| self.bench.access(register as u8, value, false));
        // Each register is read, and each write here is refused or changes no table.
        for &register in Register::ALL {
            let value = if register == Register::Store { (slot as u32) << 24 } else { 32 };
            self.bench.access(register as u8, value, true);
        }
        true
    }

    /// Offers frames of `choice` for a while, and ends them with a reset.
    fn interrupt(&mut self, choice: &Choice) {
        self.bench.drain(self.sent.len());
        let label = self.label(choice);
        self.bench.offer(label, 1, true);
        self.bench.rests = [0.0, 1.0];
        let most = 3 * choice.code().n() / self.word_bits + 16;
        (0..self.bench.rng.random_range(1..most)).for_each(|_| _ = self.bench.tick());
        self.bench.reset();
    }

    fn exercise(&mut self, choices: &[Rc<Choice>], more_frames: usize) {
        let first = &choices[0];
        ["all_zero", "all_one"].into_iter().for_each(|purpose| self.send(first, purpose));
        for choice in choices {
            if self.prepare(choice) {
                for rests in TRAFFIC {
                    self.bench.rests = rests;
                    ["random"; 2].into_iter().for_each(|purpose| self.send(choice, purpose));
                }
                ["too_short", "too_long"]
                    .into_iter()
                    .for_each(|purpose| self.send(choice, purpose));
            }
        }
        // A reset empties the slots, so only codes that need no loading are sent after one.
        let lasting: Vec<&Rc<Choice>> = choices.iter().filter(|it| it.words.is_empty()).collect();
        for round in 0..RESETS {
            self.interrupt(lasting[lasting.len() - 1 - round % lasting.len()]);
            self.bench.rests = TRAFFIC[round % TRAFFIC.len()];
            ["unknown_code", "illegal_size"]
                .into_iter()
                .for_each(|purpose| self.send(first, purpose));
            lasting.iter().for_each(|choice| self.send(choice, "after_reset"));
        }
        for (index, choice) in edge_sizes::choose(self.config).iter().enumerate() {
            self.bench.rests = TRAFFIC[index / 4 % TRAFFIC.len()];
            self.send(choice, "all_one");
            // An illegal size must leave the code that was built last as it is.
            if index % 8 == 0 {
                self.send(first, "illegal_size");
            }
            self.send(choice, edge_sizes::PURPOSE);
        }
        let channels = self.config.nr_any.as_ref().map_or(&[][..], |nr_any| &nr_any.channels);
        for frame in 0..more_frames {
            self.bench.rests = TRAFFIC[frame / 4 % TRAFFIC.len()];
            let sized = Choice::any_size(self.config, channels, &mut self.bench.rng);
            self.send(sized.as_ref().unwrap_or(lasting[frame % lasting.len()]), "random");
        }
        self.bench.drain(self.sent.len());
        self.bench.tick();
    }
}

/// Whether the cycle model's `output` equals what the software encoder gives for the frame `sent`.
fn agrees(sent: &Sent, output: &Output, width: usize) -> bool {
    let word = |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
    output.beats.iter().map(|beat| beat.bits).eq(sent.coded.chunks(width).map(word))
        && output.beats.iter().all(|beat| beat.remarks.id == sent.remarks.id)
        && output.beats.last().is_some_and(|beat| beat.remarks == sent.remarks)
}

/// The names of the files that [`generate`] gives for the encoder `device`.
pub(crate) fn file_names(device: &Device) -> Vec<String> {
    let data = [device.inputs_file, device.outputs_file, PAYLOADS_FILE, CODED_FILE];
    data.into_iter().map(str::to_owned).chain([device.testbench_file()]).collect()
}

/// Makes the manifest's record and the files for the encoder `device`. The frames use these
/// `choices`, and further sizes in a core that builds codes.
pub(crate) fn generate(
    config: &Config,
    device: &Device,
    request: &Request,
    choices: &[Rc<Choice>],
) -> Result<(EncoderRecord, Vec<(String, String)>), GoldenError> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(request.seed.rotate_left(32));
    let choices = [choices, &choices::of_each_kind(config, &mut rng)].concat();
    let design = Design::new(config);
    let encoder = design.encoder.as_ref().expect("the device of an encoder");
    let word_bits = encoder.layout.word_bits;
    let mut driver =
        Driver { config, word_bits, bench: Bench::new(&design, encoder, rng), sent: Vec::new() };
    driver.exercise(&choices, request.frames.unwrap_or(4));

    let Driver { bench, sent, .. } = driver;
    let pairs = || sent.iter().zip(&bench.outputs);
    if let Some(frame) = pairs().position(|(sent, output)| !agrees(sent, output, word_bits)) {
        return Err(GoldenError::EncoderMismatch(frame));
    }
    let record = |(sent, output): (&Sent, &Output)| EncodedFrame {
        purpose: sent.purpose.to_owned(),
        code: sent.label.code,
        size: Some(sent.label.size).filter(|size| size.channel != 0),
        rnti: sent.label.rnti,
        last_cycle: output.last_cycle,
    };
    let record = EncoderRecord { cycles: bench.cycles, frames: pairs().map(record).collect() };
    let lines = |bits: fn(&Sent) -> &[bool]| sent.iter().map(|it| hex(bits(it)) + "\n").collect();
    let [inputs, outputs] = bench.texts;
    let files = vec![
        (device.inputs_file.to_owned(), inputs),
        (device.outputs_file.to_owned(), outputs),
        (PAYLOADS_FILE.to_owned(), lines(|it| &it.payload)),
        (CODED_FILE.to_owned(), lines(|it| &it.coded)),
        (device.testbench_file(), testbench(device, record.cycles)),
    ];
    Ok((record, files))
}
