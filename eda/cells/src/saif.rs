//! A circuit's activity in the Switching Activity Interchange Format of IEEE 1801.

use std::fmt::Write;

use polargen_files::GENERATOR;

use crate::activity::{Activity, Counts};
use crate::circuit::Circuit;

/// `name` with a backslash before each character that SAIF does not allow in an identifier.
fn escaped(name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
    name.chars().flat_map(|c| (!is_plain(c)).then_some('\\').into_iter().chain([c])).collect()
}

struct Writer<'a> {
    circuit: &'a Circuit<'a>,
    activity: &'a Activity,
    half_period_ps: u64,
    text: String,
}

impl Writer<'_> {
    fn scope(&mut self, index: usize) {
        let scopes = &self.circuit.scopes;
        let _ = writeln!(self.text, "(INSTANCE {}\n(NET", escaped(&scopes[index].name));
        for (wire, nets) in &scopes[index].wires {
            for (bit, &net) in nets.iter().enumerate() {
                let name = if nets.len() > 1 { format!("{wire}[{bit}]") } else { wire.clone() };
                let Counts { toggles, high_halves } = self.activity.counts[net as usize];
                let [low, high] = [2 * self.activity.cycles - high_halves, high_halves]
                    .map(|halves| halves * self.half_period_ps);
                let name = escaped(&name);
                let _ =
                    writeln!(self.text, "({name} (T0 {low}) (T1 {high}) (TX 0) (TC {toggles}))");
            }
        }
        self.text.push_str(")\n");
        for child in (index..scopes.len()).filter(|&it| scopes[it].parent == Some(index)) {
            self.scope(child);
        }
        self.text.push_str(")\n");
    }
}

/// The `activity` of every wire in `circuit` at a clock of `hertz`, as if the lanes' cycles had
/// followed each other. The top instance has its module's name.
pub fn saif(circuit: &Circuit, activity: &Activity, hertz: f64) -> String {
    let half_period_ps = (0.5e12 / hertz).round() as u64;
    let text = format!(
        "(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")\n(DESIGN \"{}\")\n\
         (PROGRAM_NAME \"{GENERATOR}\")\n(DIVIDER /)\n(TIMESCALE 1 ps)\n(DURATION {})\n",
        circuit.scopes[0].name,
        2 * activity.cycles * half_period_ps,
    );
    let mut writer = Writer { circuit, activity, half_period_ps, text };
    writer.scope(0);
    writer.text + ")\n"
}
