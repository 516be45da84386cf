//! The figures of a reproduction.

use polargen_sim::monte_carlo::Curve;

use super::plan::{
    BLER, Contender, DEEP, EVERYWHERE, LENGTHS, MAIN, PAST_THE_PAPER, RATES, Size, many_attempts,
    retry, scl, strengths,
};
use super::state::State;
use polargen_report::plot::{Chart, Show, curve_charts};

/// A figure leaves out points with fewer errors than this, which the search only passed on its way
/// to the target.
const LEAST_ERRORS: u64 = 20;

fn chart(
    state: &State,
    title: String,
    size: Size,
    bler: f64,
    decoders: &[Contender],
    show: Show,
) -> Vec<Chart> {
    if !decoders.iter().any(|&decoder| state.is_measured(size, decoder, bler)) {
        return Vec::new();
    }
    let mut curves: Vec<Curve> =
        decoders.iter().map(|&decoder| state.curve(size, decoder, bler)).collect();
    curves
        .iter_mut()
        .for_each(|curve| curve.points.retain(|point| point.counts.block_errors >= LEAST_ERRORS));
    if curves.iter().all(|curve| curve.points.is_empty()) {
        return Vec::new();
    }
    let named: Vec<(&Curve, &str)> = curves.iter().map(|curve| (curve, &*curve.label)).collect();
    curve_charts(&named, show)
        .into_iter()
        .map(|chart| Chart { title: title.clone(), ..chart })
        .collect()
}

/// The charts of each figure, with the name of the figure's file. A figure without measurements has
/// no chart.
pub(super) fn all(state: &State) -> Vec<(&'static str, Vec<Chart>)> {
    let compared = |sizes: &[Size], decoders: &[Contender]| {
        sizes
            .iter()
            .flat_map(|&size| chart(state, size.to_string(), size, BLER, decoders, Show::Bler))
            .collect::<Vec<_>>()
    };
    let codes = |sizes: &[Size]| compared(sizes, &EVERYWHERE);
    let newer = [&[scl(8), scl(16)][..], &PAST_THE_PAPER].concat();
    let main = |title: &str, bler, decoders: &[Contender], show| {
        chart(state, format!("{MAIN}{title}"), MAIN, bler, decoders, show)
    };
    // Panels share one legend, so those that differ in a parameter name their curves without it.
    let panels = |names: &[&str], panels: Vec<(String, Vec<Contender>)>| {
        let mut charts: Vec<Chart> = panels
            .iter()
            .flat_map(|(title, decoders)| main(title, BLER, decoders, Show::Bler))
            .collect();
        for (series, name) in charts.iter_mut().flat_map(|chart| chart.series.iter_mut().zip(names))
        {
            (*name).clone_into(&mut series.name);
        }
        charts
    };
    let list = |list: usize| {
        let retrying = [retry("random", 10), retry("flip", 10), retry("adaptive", 2)]
            .map(|decoder| decoder.with_list(list));
        (format!(", L={list}"), [&[scl(list), scl(2 * list)][..], &retrying].concat())
    };
    let schemes = ["SCL-8", "SCL-16", "random", "partly", "all", "adaptive", "learned"];
    let attempts = |count| {
        (
            format!(", T={count}"),
            [scl(8), scl(16)]
                .into_iter()
                .chain(schemes[2..].iter().map(|scheme| retry(scheme, count)))
                .collect(),
        )
    };
    let mut rates = RATES;
    rates.sort_unstable();
    let figures = [
        ("lengths", codes(&LENGTHS.map(Size::half))),
        ("past-the-paper", compared(&LENGTHS.map(Size::half), &newer)),
        ("rate-quarter", codes(&LENGTHS.map(|n| Size { n, twelfths: 3 }))),
        ("rate-three-quarters", codes(&LENGTHS.map(|n| Size { n, twelfths: 9 }))),
        ("rates", codes(&rates.map(|twelfths| Size { twelfths, ..MAIN }))),
        (
            "lists",
            panels(
                &["SCL-L", "SCL-2L", "random T=10", "flip T=10", "adaptive T=2"],
                [4, 8, 16].map(list).into(),
            ),
        ),
        ("schemes", panels(&schemes, [2, 3, 5].map(attempts).into())),
        ("strength", main("", BLER, &[&[scl(8)][..], &strengths()].concat(), Show::Bler)),
        (
            "attempts",
            main(
                "",
                DEEP,
                &[&[scl(8), scl(16), retry("adaptive", 2)][..], &many_attempts()].concat(),
                Show::Both,
            ),
        ),
    ];
    figures.into()
}
