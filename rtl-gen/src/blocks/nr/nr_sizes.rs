//! The numbers of a 5G code.

use std::rc::Rc;

use polargen_spec::analysis::forks::LEAST_WEAK_BITS;
use polargen_spec::code::{CRC_INTERLEAVER, Crc, LEAST_PAYLOAD_BITS, MOST_SEGMENT_BITS, NrChannel};
use polargen_spec::program::{DescriptorFields, Table};

use super::{BUILD, CodeBuilder, rom};
use crate::blocks::ingress::sub_blocks::SUB_BLOCK_STAGE;
use crate::blocks::ingress::triangle_walker::side_bits;
use crate::builder::{
    Expr, Module, bits_for, code_of, concat, constant, count_ones, flag, mux, named, ones, zeros,
};
use crate::signals::ports::reset_input;

const PURPOSE: &str = "\
Works out all numbers of a code from its channel, A and E, by TS 38.212, and says whether those are
legal. The request stays as it is, and passes through registers without an enable. So is_legal has
settled 5 cycles after it, and every other number 7 cycles after.

The triangle takes a loop, from the cycle after build. Rows of 1, 2, 3 and more places are taken off
the segment's LLRs until none is left, which gives its side. The same rows are then counted off the
places that are left over, which gives the row in which the LLRs end.";

/// What the channel and the size say of a segment.
struct Segment {
    /// A and E are within the channel's ranges.
    is_listed: Expr,
    is_uplink: Expr,
    is_split: Expr,
    has_parity: Expr,
    payload: Expr,
    llrs: Expr,
    message_bits: Expr,
}

/// The rate matching of section 5.4.1.
struct Matching {
    /// K/E is below 9/16.
    is_low_rate: Expr,
    root: Expr,
    last_position: Expr,
    shortens: Expr,
    punctured: Expr,
    weakened: Expr,
}

/// Whether the request's `channel` is one of the core's that passes `test`.
fn is_one_of(builder: &CodeBuilder, channel: &Expr, test: impl Fn(NrChannel) -> bool) -> Expr {
    let channels = builder.catalog.channels.iter().filter(|&&each| test(each));
    let is_it =
        |&each: &NrChannel| channel.same_as(&code_of("channel", each, each as usize + 1, 8));
    concat(channels.map(is_it)).any()
}

/// `value` times 2^`bits`, in `width` bits.
fn shifted(value: &Expr, bits: usize, width: usize) -> Expr {
    concat([&zeros(bits), value]).zero_extend(width)
}

fn segment(m: &mut Module, builder: &CodeBuilder, [channel, a, e]: &[Expr; 3]) -> Segment {
    let width = builder.count_bits;
    let is_in_range = |&each: &NrChannel| {
        let payloads = each.payload_bits();
        let fixed = each.fixed_lengths();
        let is_fixed = concat(fixed.iter().map(|&length| e.equals(length))).any();
        is_one_of(builder, channel, |it| it == each)
            & a.reaches(*payloads.start())
            & !a.exceeds(*payloads.end())
            & !e.exceeds(builder.catalog.max_e.min(each.most_bits()))
            & (is_fixed | flag(fixed.is_empty()))
    };
    let is_listed = concat(builder.catalog.channels.iter().map(is_in_range)).any();
    let is_listed = m.delay("is_listed", is_listed);
    let is_uplink = is_one_of(builder, channel, |it| it == NrChannel::Uci);
    m.note("Sections 6.3.1.2.1 and 6.3.1.3.1.");
    let is_long = a.reaches(1013) | (a.reaches(360) & e.reaches(1088));
    let of_uplink = |m: &mut Module, name: &str, value: Expr| match builder.has_uplink {
        true => m.delay(name, &is_uplink & value),
        false => flag(false),
    };
    let is_split = of_uplink(m, "is_split", is_long);
    let has_parity = of_uplink(m, "has_parity", !a.exceeds(19));
    let is_uplink = of_uplink(m, "is_uplink", flag(true)) | flag(!builder.has_spread_crc);

    let a = a.low(width);
    let e = e.low(builder.llr_bits);
    let payload = m.delay("payload", mux(&is_split, a.halved() + a.bit(0).zero_extend(width), a));
    let llrs = m.delay("llrs", mux(&is_split, e.halved(), e));
    let least = named("LEAST_PAYLOAD_BITS", LEAST_PAYLOAD_BITS, width);
    let [short, uplink, other] =
        [Crc::CRC6, Crc::CRC11, Crc::CRC24C].map(|crc| constant(crc.width(), width));
    let crc_bits = mux(&is_uplink, mux(&has_parity, short, uplink), other);
    let message_bits = mux(payload.less_than(&least), least, &payload) + crc_bits;
    let message_bits = m.delay("message_bits", message_bits);
    Segment { is_listed, is_uplink, is_split, has_parity, payload, llrs, message_bits }
}

fn matching(m: &mut Module, builder: &CodeBuilder, segment: &Segment) -> Matching {
    let geometry = builder.geometry;
    let Segment { message_bits, llrs, is_uplink, .. } = segment;
    let bits = builder.position_bits;
    let width = builder.count_bits.max(builder.llr_bits) + 4;
    let nine = m.delay("nine_e", shifted(llrs, 3, width) + shifted(llrs, 0, width));
    let seven = m.delay("seven_e", shifted(llrs, 3, width) - shifted(llrs, 0, width));
    let is_low_rate = m.delay("is_below_9_16", shifted(message_bits, 4, width).less_than(&nine));
    let is_high_rate = m.delay("is_above_7_16", seven.less_than(&shifted(message_bits, 4, width)));
    m.note("Section 5.3.1: a bit for each length that does not suffice.");
    let is_too_short = |stage: usize| {
        let n = 1 << stage;
        llrs.exceeds(n)
            & (!&is_low_rate | llrs.exceeds(n + n / 8))
            & message_bits.exceeds(n / 8)
            & (is_uplink | flag(n < NrChannel::Dci.longest()))
    };
    let too_short = m.delay("too_short", concat((SUB_BLOCK_STAGE..bits).map(is_too_short)));
    let stage_bits = geometry.stage_bits();
    let least = named("LEAST_STAGE", SUB_BLOCK_STAGE, stage_bits);
    let root = m.delay("root", count_ones(&too_short).zero_extend(stage_bits) + least);
    let last_position = concat([ones(SUB_BLOCK_STAGE), too_short]);

    let width = builder.llr_bits.max(bits);
    let is_cut = !last_position.zero_extend(width).less_than(&llrs.zero_extend(width));
    let is_cut = m.delay("is_cut", is_cut);
    let missing = m.delay("missing", (&last_position - llrs.resized(bits)).increment());
    let punctures = m.wire("punctures", &is_cut & !&is_high_rate);
    let shortens = m.delay("shortens", is_cut & is_high_rate);
    let punctured = m.delay("punctured", missing.only_if(&punctures));
    m.note("Section 5.4.1.1, in terms of the missing bits.");
    let half = m.wire("half", &last_position & !last_position.halved());
    let quarter = half.halved();
    let few = missing.halved() + missing.bit(0).zero_extend(bits);
    let rounds_up = missing.low(2).any().zero_extend(bits);
    let many = (missing.halved().halved() + rounds_up) + quarter.halved().halved();
    let beyond = m.wire("beyond_quarter", mux(quarter.less_than(&missing), many, few));
    let weakened = m.delay("weakened", (beyond + quarter).only_if(punctures));
    Matching { is_low_rate, root, last_position, shortens, punctured, weakened }
}

/// The triangle's side, the length of the row in which its LLRs end, and its LLRs in that row.
fn triangle(
    m: &mut Module,
    builder: &CodeBuilder,
    llrs: &Expr,
    is_interleaved: &Expr,
) -> [Expr; 3] {
    let CodeBuilder { extent, code_tables, .. } = *builder;
    let meaning = "the triangle is measured";
    if !builder.catalog.any(NrChannel::has_triangle) {
        m.output("has_triangle", meaning, flag(true));
        return [zeros(0), zeros(0), zeros(0)];
    }
    let rst = reset_input(m);
    let build = m.input(&builder.at_port("build"), 1, BUILD);
    let [is_growing, is_trimming] = ["is_growing", "is_trimming"].map(|name| m.register(name, 1));
    let side = m.register("side", side_bits(extent));
    let tip = m.register("tip_length", code_tables.code_field_bits("tip_length"));
    m.note("One less than the LLRs that have no place yet.");
    let left = m.register("left", llrs.width().max(side.width()) + 1);
    let width = left.width();
    let grows = m.wire("grows", &is_growing & !left.top());
    let trims = m.wire("trims", &is_trimming & left.top());
    let rules = [
        (&build, llrs.zero_extend(width) - constant(1, width)),
        (&grows, &left + !side.zero_extend(width)),
        (&trims, &left - !tip.zero_extend(width)),
    ];
    m.update(&left, rules);
    m.update(&side, [(&build, zeros(side.width())), (&grows, side.increment())]);
    m.update(&tip, [(&build, zeros(tip.width())), (&trims, tip.increment())]);
    m.update(&is_growing, [(&flag(true), ((build & is_interleaved) | grows) & !&rst)]);
    m.update(&is_trimming, [(&flag(true), ((&is_growing & left.top()) | trims) & !rst)]);
    m.output("has_triangle", meaning, !is_growing & !is_trimming);
    let tip_llrs = m.wire("tip_llrs", left.low(tip.width()).increment().only_if(is_interleaved));
    [side, tip, tip_llrs]
}

/// The syndrome of a right codeword with `k` message bits. The column source works it out, but
/// behind a build queue that comes too late for the descriptor.
fn right_syndrome(m: &mut Module, builder: &CodeBuilder, channel: &Expr, k: &Expr) -> Expr {
    let width = builder.code_tables.code_field_bits("syndrome");
    if !builder.is_queued {
        return m.input("right_syndrome", width, "a right codeword's syndrome");
    }
    if !builder.catalog.any(NrChannel::has_leading_ones) {
        return zeros(width);
    }
    let crc = Crc::CRC24C;
    let of_ones = |k: usize| crc.powers().skip(k).take(crc.width()).fold(0, |sum, it| sum ^ it);
    let address_bits = bits_for(CRC_INTERLEAVER.len() + 1);
    let syndromes = rom(
        "leading_ones_rom",
        "At address K, the syndrome of 24 ones that precede K message bits.",
        [address_bits, crc.width()],
        (LEAST_PAYLOAD_BITS + crc.width()..=CRC_INTERLEAVER.len())
            .map(|k| (k, of_ones(k) as usize)),
    );
    let read = [("enable", flag(true)), ("address", k.low(address_bits))];
    let syndrome = m.instance("leading_ones", &syndromes, &read);
    syndrome.only_if(is_one_of(builder, channel, NrChannel::has_leading_ones)).zero_extend(width)
}

fn descriptor(
    m: &mut Module,
    builder: &CodeBuilder,
    request: &[Expr; 3],
    segment: &Segment,
    matching: &Matching,
) {
    let CodeBuilder { input_sizes, code_tables, .. } = *builder;
    let [channel, _, e] = request;
    let is_built = m.input("is_built", 1, "the code's descriptor is written");
    let syndrome = right_syndrome(m, builder, channel, &segment.message_bits);
    let is_interleaved = is_one_of(builder, channel, NrChannel::has_triangle);
    let is_interleaved = m.wire("is_interleaved", is_interleaved);
    let [side, tip_length, tip_llrs] = triangle(m, builder, &segment.llrs, &is_interleaved);
    let width = builder.llr_bits.max(side.width());
    let columns = mux(&is_interleaved, side.zero_extend(width), segment.llrs.zero_extend(width));
    let last_llr = m.wire("last_llr", e.low(builder.llr_bits) - constant(1, builder.llr_bits));
    let lane_bits = bits_for(input_sizes.llrs_per_beat);
    let last_beat = last_llr.above(lane_bits);
    let has_one_beat = !last_beat.any() & flag(input_sizes.takes_one_beat());
    let core = code_tables.book.core();
    let [short, uplink, other] = [Crc::CRC6, Crc::CRC11, Crc::CRC24C].map(|crc| {
        constant(core.doubt_margin_of(crc.width()) as usize, core.acceptance.doubt_bits)
    });
    let values = DescriptorFields {
        last_beat: &last_beat | has_one_beat.zero_extend(last_beat.width()),
        has_one_beat,
        root: matching.root.clone(),
        syndrome,
        has_rnti: m.wire("has_rnti", is_one_of(builder, channel, |it| it == NrChannel::Dci)),
        is_split: segment.is_split.clone(),
        segment_llrs: segment.llrs.clone(),
        last_column: m.wire("last_column", columns - constant(1, width)),
        triangle: is_interleaved,
        sub_blocks: flag(true),
        punctured: matching.punctured.clone(),
        shortens: matching.shortens.clone(),
        last_lane: last_llr.low(lane_bits),
        tip_length,
        tip_llrs,
        is_systematic: zeros(0),
        doubt_margin: mux(&segment.is_uplink, mux(&segment.has_parity, short, uplink), other),
    };
    builder.write(m, Table::Descriptor, is_built, zeros(0), &values.into_values());
}

pub(crate) fn generate(builder: &CodeBuilder) -> Rc<Module> {
    let mut m = Module::new("nr_sizes", PURPOSE);
    let request = builder.request(&mut m);
    let segment = segment(&mut m, builder, &request);
    let matching = matching(&mut m, builder, &segment);
    descriptor(&mut m, builder, &request, &segment, &matching);

    let [channel, a, _] = request;
    let Segment { is_listed, is_uplink, is_split, has_parity, payload, llrs, message_bits } =
        segment;
    let bits = builder.count_bits;
    let width = bits.max(builder.llr_bits);
    let placed = m.delay("placed_bits", &message_bits + constant(3, bits).only_if(&has_parity));
    let has_room = !llrs.zero_extend(width).less_than(&placed.zero_extend(width));
    let light_bound = message_bits.zero_extend(width) + constant(189, width);
    let has_light_check = &has_parity & light_bound.less_than(&llrs.zero_extend(width));
    m.note("Section 6.3.1.3.1: E - K + 3 > 192.");
    let has_light_check = m.delay("has_light_check", has_light_check);
    let weak_share = mux(&matching.is_low_rate, placed.halved(), placed.halved().halved());
    let last_sent = llrs.resized(builder.position_bits) - constant(1, builder.position_bits);
    let values = [
        m.delay("is_legal", is_listed & has_room & !llrs.exceeds(MOST_SEGMENT_BITS)),
        is_uplink,
        has_parity,
        has_light_check,
        m.wire("has_leading_ones", is_one_of(builder, &channel, NrChannel::has_leading_ones)),
        is_split,
        a.bit(0),
        a,
        message_bits.clone(),
        m.delay("check_bits", message_bits - payload),
        placed,
        m.delay("weak_bits", weak_share + named("LEAST_WEAK_BITS", LEAST_WEAK_BITS, bits)),
        matching.root,
        matching.last_position.clone(),
        matching.punctured,
        matching.weakened,
        m.wire("last_place", mux(matching.shortens, last_sent, matching.last_position)),
    ];
    for (field, value) in builder.sizes().into_iter().zip(values) {
        let name = builder.at_port(&format!("size_{}", field.name));
        m.output(&name, field.meaning, value.low(field.width));
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::simulate;
    use crate::blocks::nr::test_block;

    #[test]
    fn a_punctured_code_and_an_illegal_one_settle_in_time() {
        let settled = |request: &str, cycle, names: &[&str]| -> Vec<u128> {
            let trace = simulate(&test_block(super::generate), request, &[""; 8]);
            names.iter().map(|name| trace.at(cycle, &format!("size_{name}")).unwrap()).collect()
        };
        let uplink = "request_channel=1 request_payload_bits=12 request_llrs=45";
        let names = ["is_legal", "message_bits", "root", "punctured", "weakened"];
        assert_eq!(settled(uplink, 7, &names), [1, 18, 6, 19, 25]);
        let downlink = "request_channel=2 request_payload_bits=1 request_llrs=35";
        assert_eq!(settled(downlink, 5, &names[..2]), [0, 36]);
    }
}
