//! An exploration as tables and as charts.

use std::fmt::Display;

use super::{Contender, Demand, Exploration, FrontShape};
use polargen_report::Table;
use polargen_report::plot::{Chart, Mark, Scale, Series};

const COLUMNS: [&str; 11] = [
    "",
    "L",
    "T",
    "retries",
    "P",
    "bits",
    "schedule",
    "LUTs (estimated)",
    "attempt cycles",
    "worst case",
    "Eb/N0 (dB)",
];

fn required(design: &Contender) -> String {
    design
        .required
        .map_or("never".to_owned(), |at| format!("{:.2} ± {:.2}", at.ebn0_db, at.margin_db))
}

fn front_cores(design: &Contender) -> String {
    let shape = FrontShape::of(&design.config);
    design
        .front
        .map_or(shape.to_string(), |it| format!("{} × {shape}, {} frames", it.cores, it.frames))
}

impl Exploration {
    fn front(&self) -> Table {
        let mut title = format!(
            "The Pareto front of area, worst-case latency and the Eb/N0 for a BLER of {:e}",
            self.target_bler
        );
        let has_fronts = self.designs.iter().any(|design| design.front.is_some());
        let mut columns = COLUMNS.to_vec();
        columns.extend(has_fronts.then_some("front cores"));
        if let Some(Demand { coded_mbps, clock_mhz, .. }) = self.demand {
            title += &format!(", among decoders that sustain {coded_mbps} Mb/s at {clock_mhz} MHz");
            columns.push("coded Mb/s");
        }
        let mut table = Table::new(title, &columns);
        let mut shown: Vec<_> = self
            .designs
            .iter()
            .enumerate()
            .filter(|&(index, design)| design.on_front || index == self.given)
            .collect();
        shown.sort_by_key(|(_, design)| design.estimated_luts);
        for (index, design) in shown {
            let role = match (index == self.given, Some(index) == self.chosen) {
                (true, true) => "given, chosen",
                (true, false) if design.on_front => "given",
                (true, false) => "given, off the front",
                (false, true) => "chosen",
                (false, false) => "",
            };
            let Contender {
                list_size,
                attempts,
                processing_elements,
                estimated_luts,
                attempt_cycles,
                worst_case_cycles,
                ..
            } = design;
            let bits = format!("{}/{}", design.channel_bits, design.internal_bits);
            let rule = if *attempts > 1 { design.rule.to_string() } else { String::new() };
            let front = front_cores(design);
            let mbps = design.coded_mbps.map_or("-".to_owned(), |mbps| format!("{mbps:.0}"));
            let required = required(design);
            let mut cells: Vec<&dyn Display> = vec![
                &role,
                list_size,
                attempts,
                &rule,
                processing_elements,
                &bits,
                &design.savings,
                estimated_luts,
                attempt_cycles,
                worst_case_cycles,
                &required,
            ];
            cells.extend(has_fronts.then_some(&front as &dyn Display));
            cells.extend(self.demand.map(|_| &mbps as &dyn Display));
            table.row(&cells);
        }
        table
    }

    /// A table that says, for each list size, whether retries match a list of twice the size. It
    /// compares only decoders of one hardware shape: the given decoder's, if the sweep tried that.
    fn attempts_or_list(&self) -> Table {
        let shape = |design: &Contender| {
            let widths = [design.channel_bits, design.internal_bits];
            (design.processing_elements, widths, design.savings, FrontShape::of(&design.config))
        };
        let shaped = |wanted| self.designs.iter().filter(move |design| shape(design) == wanted);
        let own = shape(&self.designs[self.given]);
        let alike = || shaped(if shaped(own).count() > 1 { own } else { shape(&self.designs[0]) });
        let mut table = Table::new("More attempts, or a larger list?", &[]);
        for larger in alike().filter(|design| design.attempts == 1) {
            let retrying = || {
                alike().filter(|design| {
                    2 * design.list_size == larger.list_size && design.attempts > 1
                })
            };
            let Some(goal) = larger.required else { continue };
            let best = retrying().min_by(|a, b| a.ebn0_db().total_cmp(&b.ebn0_db()));
            let Some(most) = best else { continue };
            let matches = |design: &&Contender| {
                design.required.is_some_and(|own| {
                    own.ebn0_db <= goal.ebn0_db + own.margin_db.hypot(goal.margin_db)
                })
            };
            let answer = match retrying().filter(matches).min_by_key(|design| design.attempts) {
                Some(design) => format!(
                    "attempts: T={} with {} needs {} dB, with {:.2} times the LUTs and {:.1} times \
                     the worst-case latency",
                    design.attempts,
                    design.rule,
                    required(design),
                    design.luts() / larger.luts(),
                    design.cycles() / larger.cycles(),
                ),
                None => format!("the list: even T={} needs {} dB", most.attempts, required(most)),
            };
            table.row(&[
                &format!(
                    "L={} against L={} at {} dB",
                    most.list_size,
                    larger.list_size,
                    required(larger)
                ),
                &answer,
            ]);
        }
        table
    }

    /// The tables of the exploration: the Pareto front, whether retries can stand in for a larger
    /// list, and the combinations that were left out.
    pub fn tables(&self) -> Vec<Table> {
        let mut skipped = Table::new("Combinations left out", &[]);
        self.skipped.iter().for_each(|reason| _ = skipped.row(&[reason]));
        [self.front(), self.attempts_or_list(), skipped]
            .into_iter()
            .filter(|table| !table.rows.is_empty())
            .collect()
    }

    /// Charts of the Pareto front's required Eb/N0, against area and against latency.
    pub fn charts(&self) -> Vec<Chart> {
        let mut sizes: Vec<usize> = self
            .designs
            .iter()
            .filter(|design| design.on_front)
            .map(|design| design.list_size)
            .collect();
        sizes.sort_unstable();
        sizes.dedup();
        let chart = |label: &str, cost: fn(&Contender) -> f64| {
            let series = |name: String, member: &dyn Fn(usize, &Contender) -> bool| {
                let members =
                    self.designs.iter().enumerate().filter(|&(index, design)| {
                        design.required.is_some() && member(index, design)
                    });
                let mark = |(_, design): (usize, &Contender)| Mark {
                    x: cost(design),
                    y: design.ebn0_db(),
                    bar: None,
                };
                Series { name, marks: members.map(mark).collect(), joined: false }
            };
            let lists = sizes.iter().map(|&size| {
                series(format!("L={size}"), &|index, design| {
                    design.on_front
                        && design.list_size == size
                        && ![self.chosen, Some(self.given)].contains(&Some(index))
                })
            });
            let chosen =
                self.chosen.map(|chosen| series("chosen".to_owned(), &|index, _| index == chosen));
            let given = (self.chosen != Some(self.given))
                .then(|| series("given".to_owned(), &|index, _| index == self.given));
            let y_label = format!("Eb/N0 for BLER {:e} (dB)", self.target_bler);
            Chart {
                title: String::new(),
                x_label: label.to_owned(),
                y_label,
                scale: Scale::Linear,
                series: lists
                    .chain(given)
                    .chain(chosen)
                    .filter(|series| !series.marks.is_empty())
                    .collect(),
            }
        };
        vec![
            chart("Thousands of LUTs, estimated", |design| design.luts() / 1e3),
            chart("Cycles, worst case", Contender::cycles),
        ]
    }
}
