//! The CRC check.

use std::rc::Rc;

use polargen_spec::code::RNTI_BITS;
use polargen_spec::core_spec::{Acceptance, Extent, Geometry, RetryPolicy, Style};
use polargen_spec::design::ports::Ports;
use polargen_spec::program::Table;

use super::sorter::Order;
use super::word_commit::RowInputs;
use crate::blocks::parts::CoreParts;
use crate::builder::{
    Expr, Module, RamRead, concat, constant, flag, mux, named, one_hot_mux, ones, xor_all,
};
use crate::signals::code_table;
use crate::signals::code_table::CodeTables;
use crate::signals::control::{REFUSED, Verdicts, start_input, table_row};
use crate::signals::frame_fields::FrameFields;
use crate::signals::ports::{PortSignals, reset_input};
use crate::signals::step::StepSignals;
use crate::signals::style::Styled;
use crate::signals::widths::Widths;

const PURPOSE: &str = "\
Keeps each path's CRC syndrome, and at the end picks the best path that passes, or else the best.

A CRC is linear, so each bit of u that is 1 adds a fixed column to the syndrome. In the cycle of a
committed row, a path takes the syndrome of the path that it came from, and adds the row's
columns. An attempt starts from the syndrome of a right codeword, so such a codeword ends at zero.
If frames bring several RNTIs, it ends at its RNTI, which is compared with them all.

The syndromes are judged in the cycle after the last row, with the sorter's order of the paths.
attempt_done follows a cycle later, and crc_ok and winner hold until the next verdict. If
only the best few paths may pass, those are found a cycle ahead, when their order is final.

In a DCI, a syndrome that is zero above its low 16 bits implies some RNTI. The best passing path is
refused if it trails the best such path by more than the margin. In a front core, nothing passes
once the doubt monitor has seen a close decision.";

/// The sizes that the CRC check is built from.
pub(crate) struct Parameters<'a> {
    extent: Extent,
    geometry: Geometry,
    widths: Widths,
    acceptance: Acceptance,
    policy: RetryPolicy,
    style: Style,
    frame_fields: FrameFields,
    code_tables: CodeTables<'a>,
    interface: &'a Ports,
}

impl<'a> Parameters<'a> {
    pub fn of(parts: &CoreParts<'a>) -> Self {
        Self {
            extent: parts.extent,
            geometry: parts.geometry,
            widths: parts.widths,
            acceptance: parts.acceptance,
            policy: parts.policy,
            style: parts.style,
            frame_fields: parts.frame_fields,
            code_tables: parts.code_tables,
            interface: parts.interface,
        }
    }
}

/// Whether each path's syndrome is zero, or one of the frame's RNTIs.
fn passes(m: &mut Module, parameters: &Parameters) -> Expr {
    let Parameters { extent, geometry, acceptance, style, frame_fields, code_tables, .. } =
        *parameters;
    let crc_bits = extent.check_bits;
    if crc_bits == 0 {
        return flag(true).repeat(geometry.paths);
    }
    let start = start_input(m);
    let RowInputs { valid, bits, origins } = RowInputs::declare(m, geometry);
    let [code, target] = ["code", "syndrome"].map(|name| frame_fields.input(m, name));
    let next_row =
        |m: &mut Module| m.input("next_row", geometry.row_bits(), "the number of the row to come");
    let row = table_row(m, geometry, "natural_row", next_row);
    let commits = StepSignals::declare(m, geometry, "execute").commit.clone();
    let mut columns = code_table::look_up(
        m,
        code_tables,
        Table::Syndrome,
        &code,
        RamRead { enable: commits, address: row },
    );
    if let Some(settled) = columns.pop_if(|_| acceptance.stops_early) {
        m.output(
            "row_settled",
            "the checks of early termination that are settled after the row",
            settled,
        );
    }
    let syndromes: Vec<Expr> = (0..geometry.paths)
        .map(|path| m.output_register(&format!("syndrome_{path}"), crc_bits, "the path's syndrome"))
        .collect();
    for (path, syndrome) in syndromes.iter().enumerate() {
        let added = xor_all(
            crc_bits,
            columns.iter().zip(bits[path].bits()).map(|(column, bit)| column.only_if(bit)),
        );
        let added = m.wire(&format!("added_{path}"), added);
        let before =
            style.pick(m, &format!("before_{path}"), &origins[path], &flag(true), &syndromes);
        m.update(syndrome, [(&start, target.zero_extend(crc_bits)), (&valid, before ^ added)]);
    }
    let count = acceptance.rntis;
    let rntis = frame_fields.input(m, "rntis").split(count.max(1));
    let width = crc_bits.max(rntis[0].width());
    let is_right = |syndrome: &Expr| {
        let syndrome = syndrome.zero_extend(width);
        let matches = rntis.iter().map(|rnti| syndrome.low(rnti.width()).same_as(rnti));
        !syndrome.above(rntis[0].width()).any() & concat(matches).any()
    };
    concat(syndromes.iter().map(is_right))
}

/// Whether each path is among those that may pass in this attempt.
fn checked_paths(m: &mut Module, parameters: &Parameters, order: &Order) -> Expr {
    let Parameters { geometry, acceptance, policy, .. } = *parameters;
    let last_attempt = policy.attempts;
    let [first, later] = [1, last_attempt].map(|attempt| acceptance.checked_paths(attempt));
    if first.min(later) == geometry.paths {
        return flag(true).repeat(geometry.paths);
    }
    let is_retry = m.input("retry", policy.attempt_bits(), "0 in a frame's first attempt").any();
    let is_checked = |place: &Expr| mux(&is_retry, place.bit(later - 1), place.bit(first - 1));
    let are_checked = concat(order.places(m).iter().map(is_checked));
    m.delay("are_checked", are_checked)
}

/// Whether the margin rule refuses the best of the paths whose bit in `passes` is high.
fn is_outrun(m: &mut Module, parameters: &Parameters, order: &Order, passes: &Expr) -> Expr {
    let Parameters { geometry, widths, acceptance, frame_fields, .. } = *parameters;
    let Some(margin) = acceptance.rnti_margin else { return flag(false) };
    let is_dci = frame_fields.input(m, "has_rnti");
    let metrics = m.inputs("kept_metric", geometry.paths, widths.metric_bits, "the path's metric");
    let implies_rnti = |path| !m.signal(&format!("syndrome_{path}")).above(RNTI_BITS).any();
    let implies_rnti = concat((0..geometry.paths).map(implies_rnti));
    let implies_rnti = m.wire("implies_rnti", implies_rnti);
    let [leading, passing] =
        [("leading", &implies_rnti), ("passing", passes)].map(|(name, set)| {
            let first = m.wire(&format!("{name}_path"), order.first(set));
            m.wire(&format!("{name}_metric"), one_hot_mux(&first, &metrics))
        });
    m.note("A passing path implies an RNTI, so it never leads. If none passes, its metric is 0.");
    let margin = named("RNTI_MARGIN", margin as usize, widths.metric_bits);
    let limit = m.wire("metric_limit", leading.wide_add(&margin));
    m.wire("is_outrun", is_dci & limit.less_than(&passing.zero_extend(limit.width())))
}

pub(crate) fn generate(parameters: &Parameters) -> Rc<Module> {
    let Parameters { geometry, acceptance, interface, .. } = *parameters;
    let mut m = Module::new("crc_check", PURPOSE);
    let rst = reset_input(&mut m);
    let is_last = m.input("row_is_last", 1, "the committed row ends the attempt");
    let order = m.input(
        "kept_order",
        Order::width(geometry.paths),
        "for each pair of paths i < j, whether i comes first",
    );

    let passes = passes(&mut m, parameters);
    let order = Order::from_signal(&order, geometry.paths);
    let passes = passes & checked_paths(&mut m, parameters, &order);
    let doubts = acceptance.doubt_bits.min(1);
    let is_doubtful = m.input("is_doubtful", doubts, "some decision was too close").any();
    let passes = m.wire("passes", passes.only_if(!is_doubtful));
    let is_outrun = is_outrun(&mut m, parameters, &order, &passes);
    let eligible = m.wire("eligible", &passes | (!passes.any()).repeat(geometry.paths));
    let best =
        m.wire("best", mux(&is_outrun, order.first(&ones(geometry.paths)), order.first(&eligible)));
    let numbers: Vec<Expr> =
        (0..geometry.paths).map(|path| constant(path, geometry.path_bits())).collect();

    let stops = acceptance.stops(&mut m);
    let complete = m.delay("complete", is_last & !&rst & !&stops) | stops;
    m.delay("attempt_done", &complete & !rst);
    interface.expose(&mut m, "attempt_done");
    m.capture("crc_ok", &complete, passes.any() & !&is_outrun);
    m.expose("crc_ok", "a path passed the CRC");
    if acceptance.rnti_margin.is_some() {
        m.capture("refused", &complete, is_outrun);
        m.expose("refused", REFUSED);
    }
    m.capture("winner", &complete, one_hot_mux(&best, &numbers));
    m.expose("winner", "the path to send");
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{BLIND, block, simulate};

    #[test]
    fn a_worse_path_wins_if_it_alone_passes() {
        let verdict = |rows| {
            let last_row = format!("row_valid row_is_last row_origin_1=1 {rows}");
            let trace = simulate(
                &block(|core| super::generate(&super::Parameters::of(core)), &[]),
                "kept_order",
                &["rst start", "execute_commit", &last_row, "", ""],
            );
            assert_eq!(trace.cycles_with("attempt_done"), [4]);
            ["crc_ok", "winner"].map(|port| trace.at(4, port).unwrap())
        };
        // Only the all-zero bits pass.
        assert_eq!(verdict(""), [1, 0]);
        assert_eq!(verdict("row_bits_0=1"), [1, 1]);
        assert_eq!(verdict("row_bits_0=1 row_bits_1=2"), [0, 0]);
    }

    #[test]
    fn a_path_that_trails_another_rnti_by_more_than_the_margin_is_refused() {
        // The margin is 16 steps. The frame passes with RNTI 0.
        // Path 0 takes the row's last bit.
        let verdict = |inputs: &str| {
            let always = format!("kept_order frame_has_rnti next_row=9 {inputs}");
            let cycles = [
                "rst start",
                "execute_commit",
                "row_valid row_is_last row_origin_1=1 row_bits_0=8",
                "",
                "",
            ];
            let trace = simulate(
                &block(|core| super::generate(&super::Parameters::of(core)), &BLIND[..1]),
                &always,
                &cycles,
            );
            ["crc_ok", "refused", "winner"].map(|port| trace.at(4, port).unwrap())
        };
        assert_eq!(verdict("kept_metric_0=3 kept_metric_1=19"), [1, 0, 1]);
        assert_eq!(verdict("kept_metric_0=3 kept_metric_1=20"), [0, 1, 0]);
        assert_eq!(verdict("kept_metric_1=99 frame_has_rnti=0"), [1, 0, 1]);
    }
}
