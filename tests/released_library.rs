//! A Rust program against release 0.1. It must compile and pass as it is in every later release.

use std::path::Path;

use polargen_files::{ConfigSource, FileError};
use polargen_hw_model::arithmetic::Llr;
use polargen_hw_model::channel::{Channel, EbN0};
use polargen_hw_model::code::{Code, NrChannel};
use polargen_hw_model::config::{Config, ConfigError, PRESETS, Preset, parse_json, set_key};
use polargen_hw_model::cycle::ports::{Inputs, Status, input_ports, output_ports};
use polargen_hw_model::cycle::{Decoder, SlotError, Timing};
use polargen_hw_model::frame::FrameDecoder;
use polargen_hw_model::reference::{ReferenceDecoder, Update};
use polargen_hw_model::registers::{Register, load_words};
use polargen_hw_model::retry::{AgreementMode, Scheme};
use polargen_sim::fast::{FastDecoder, InstructionSet};
use polargen_sim::monte_carlo::{
    self, Curve, MonteCarlo, Results, Shard, Stop, merge, read_results,
};
use polargen_sim::verify::{self, Simulator, Sources, ToolError, verify_waveform};
use polargen_testvectors::{GoldenError, GoldenSet, Request, StoredSet};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

type Checked = Result<(), Box<dyn std::error::Error>>;

#[test]
fn configurations() -> Result<(), ConfigError> {
    let mut json = parse_json(Preset::named("nr-pdcch")?.json)?;
    set_key(&mut json, "code_store.slots=1")?;
    let core = Config::resolve(&json, &|name| Err(format!("no {name}")))?;
    core.check_hardware()?;
    assert_eq!(Config::from_json(&core.to_json())?, core);
    assert!(PRESETS.iter().any(|preset| preset.name == "tiny" && !preset.summary.is_empty()));
    assert_eq!((core.retry.scheme, core.retry.agreement), (Scheme::Adaptive, AgreementMode::List));
    assert_eq!((core.list_size, core.hardware.processing_elements), (8, 8));

    let code: Code = core.codes[1].with_rnti(7);
    assert_eq!((code.nr_channel(), code.rnti()), (Some(NrChannel::Dci), Some(7)));
    let sizes = [code.n(), code.payload_bits(), code.transmitted_bits(), code.segments()];
    assert_eq!(sizes, [256, 40, 216, 1]);
    assert_eq!(code.information_set().len(), 40 + code.crc().width());
    assert!(code.frozen()[0] && core.with_code(&code).code() == &code);
    assert_eq!(load_words(&core, &code, 0)?.last(), Some(&(Register::Load, 0)));
    assert_eq!(Timing::by_code(&core).len(), 5);
    Ok(())
}

fn by_cycles(config: &Config, llrs: &[Llr]) -> Result<(Vec<bool>, Status), SlotError> {
    let (mut decoder, mut inputs, mut bits) = (Decoder::new(config), Inputs::default(), Vec::new());
    let mut beats = llrs.chunks(config.hardware.llrs_per_beat);
    inputs.beat_ready = true;
    loop {
        inputs.llr_valid = false;
        if decoder.outputs().llr_ready
            && let Some(beat) = beats.next()
        {
            inputs.llr.llrs[..beat.len()].copy_from_slice(beat);
            (inputs.llr_valid, inputs.llr.last) = (true, beats.len() == 0);
        }
        let outputs = decoder.step(&inputs)?;
        if outputs.beat_valid {
            bits.extend((0..8).map(|bit| outputs.beat.bits >> bit & 1 == 1));
            if outputs.beat.last {
                return Ok((bits, outputs.beat.status));
            }
        }
    }
}

#[test]
fn decoders() -> Checked {
    let config = Config::preset("tiny")?;
    let (payload, mut rng) = (vec![true; 21], Xoshiro256PlusPlus::seed_from_u64(1));
    let channel = Channel::new(EbN0(9.0), config.code().rate());
    let reals: Vec<f64> = channel.transmit(&config.code().encode(&payload), &mut rng);
    let llrs: Vec<Llr> = reals.iter().map(|&llr| config.quantization.quantize(llr)).collect();

    let (decoded, attempts) = FrameDecoder::new(&config).trace(&llrs, config.settings());
    assert_eq!((&decoded.payload, decoded.crc_ok, decoded.attempts), (&payload, true, 1));
    assert_eq!((&attempts[0].llrs, attempts[0].path_metrics.len()), (&llrs, 2));
    assert_eq!(FrameDecoder::new(&config).decode(&llrs, config.settings()), decoded);
    assert_eq!(ReferenceDecoder::new(&config, Update::Exact).decode(&reals), decoded);
    let frames = [reals];
    assert_eq!(FastDecoder::new(&config).decode(&frames)[0], decoded);
    assert_eq!(
        FastDecoder::with(&config, InstructionSet::best(), true).decode(&frames)[0],
        decoded
    );
    let (bits, status) = by_cycles(&config, &llrs)?;
    assert!(bits.starts_with(&payload) && !status.is_rescued() && !status.is_failed());
    assert_eq!((status.to_bits(), Status::from_bits(0x101)), (0x101, status));
    assert_eq!((input_ports(&config)[0].name, output_ports(&config)[1].width), ("rst", 8));
    Ok(())
}

#[test]
fn error_rates() -> Result<(), FileError> {
    let config = ConfigSource::read(Path::new("tiny"), &["list_size=4".into()])?.resolve(&[])?;
    let mut options = monte_carlo::Options::default();
    (options.seed, options.shard) = (2, Shard::WHOLE);
    let mut run = MonteCarlo::new(Results::new(Curve::new("", config, false), []), options);
    assert!(run.simulate(EbN0(2.0), Stop::new(None, 640), |_, _| true));
    let point = run.results().curves()[0].point(EbN0(2.0)).unwrap();
    assert_eq!(point.rates.bler, point.counts.block_errors as f64 / 640.0);

    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/results-1.json");
    assert_eq!(read_results(&sample)?.missing_shards(), merge(&sample, &[])?.missing_shards());
    Ok(())
}

#[test]
fn verification() -> Checked {
    let (config, folder) = (Config::preset("tiny")?, tempfile::tempdir()?);
    let mut request = Request::default();
    (request.frames, request.seed, request.vcd) = (Some(3), 2, true);
    let set: Result<GoldenSet, GoldenError> = GoldenSet::generate(&config, &request);
    for (name, bytes) in set?.into_files() {
        std::fs::write(folder.path().join(name), bytes)?;
    }
    let set = StoredSet::read(folder.path(), &config)?;
    assert!(set.manifest.frames[0].status().crc_ok);

    let (rtl, mut options) = (polargen_rtl_gen::generate(&config), verify::Options::default());
    assert_eq!(rtl.files.last().unwrap().name, config.top_module() + ".v");
    options.simulator = Simulator::Icarus;
    let result: Result<_, ToolError> = verify::verify(&config, &Sources::from(rtl), &set, &options);
    assert!(
        result?.passed && verify_waveform(&config, &folder.path().join("model.vcd"), None)?.passed
    );
    Ok(())
}

#[test]
fn warnings_latencies_and_kinds_of_error() -> Checked {
    use polargen_files::FileErrorKind;
    use polargen_hw_model::config::ConfigErrorKind;

    let source = ConfigSource::read(Path::new("tiny"), &[])?;
    let config = source.resolve(&[])?;
    let warnings: Vec<String> = source.resolve(&["design_ebn0_db=8".into()])?.warnings();
    assert!(config.warnings().is_empty() && !warnings.is_empty());
    let latency = polargen_hw_model::cycle::FrameLatency::new(&config);
    assert!(latency.idle_cycles < latency.loaded_cycles);
    assert!(latency.loaded_cycles < latency.loaded_worst_case_cycles);
    assert_eq!(NrChannel::Uci.to_string(), "UCI");

    let flipping = source.resolve(&["retry.scheme=flip".into()])?;
    let error = polargen_rtl_gen::try_generate(&flipping).unwrap_err();
    assert_eq!((error.kind(), error.place()), (ConfigErrorKind::NoHardware, "retry.scheme"));
    assert_eq!(parse_json("{ // no end").unwrap_err().kind(), ConfigErrorKind::Syntax);
    let error = source.resolve(&["list_size=0".into()]).unwrap_err();
    assert_eq!(error.kind(), FileErrorKind::Config(ConfigErrorKind::BadValue));
    let error = read_results(Path::new("absent.json")).unwrap_err();
    assert_eq!(error.kind(), FileErrorKind::Unreadable(std::io::ErrorKind::NotFound));
    assert_eq!(error.path(), Path::new("absent.json"));
    Ok(())
}

#[test]
fn a_receiver_s_codes_and_detections() -> Checked {
    use polargen_hw_model::code::{Code, CodeSize};

    let core = Config::preset("nr-blind")?;
    let code = core.code_of_size(CodeSize::new(NrChannel::Dci, 20, 108))?.with_rntis(&[5, 6]);
    let same = Code::from_json(&parse_json(r#"{"nr": "dci", "payload_bits": 20, "e": 108}"#)?)?;
    assert_eq!((CodeSize::of(&code), code.rntis()), (CodeSize::of(&same), &[5, 6][..]));
    let sent = code.with_rnti(6).encode(&[true; 20]);
    let llrs: Vec<i16> = sent.iter().map(|&bit| if bit { -9 } else { 9 }).collect();
    let decoded = FrameDecoder::new(&core.with_code(&code)).decode(&llrs, core.settings());
    let found = decoded.detection.ok_or("no detection")?;
    assert_eq!((found.rnti, found.rnti_index, found.dropped), (Some(6), 1, false));
    assert_eq!(core.false_accept_bound(&code), 16.0 / f64::from(1 << 24));
    Ok(())
}

#[test]
fn other_kinds_of_code_a_link_and_an_encoder() -> Checked {
    use polargen_hw_model::code::MatchingMethod;
    use polargen_sim::monte_carlo::{ChannelKind, Link, Modulation};

    let code = r#"{"transmitted_bits": 50, "payload_bits": 20, "systematic": true}"#;
    let core = Config::from_json(&parse_json(&format!(r#"{{"code": {code}, "encoder": true}}"#))?)?;
    let code = core.code();
    assert!(core.encoder && code.is_systematic() && code.is_rate_matched());
    assert_eq!(code.matching_method(), Some(MatchingMethod::Shorten));
    assert_eq!((code.crc().init(), code.crc().xor_out()), (0, 0));
    assert_eq!(core.encoder_module().as_deref(), Some("polar_encoder"));
    let mut link = Link::default();
    (link.channel, link.modulation) = (ChannelKind::Rayleigh, Modulation::Qam16);
    assert_eq!(link.esn0_db(EbN0(3.0), 0.25), 3.0);
    Ok(())
}
