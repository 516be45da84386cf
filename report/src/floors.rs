//! The undetected errors of each code, and the floor that they set below any simulation.

use polargen_hw_model::channel::EbN0;
use polargen_hw_model::code::Code;
use polargen_hw_model::design::Design;
use polargen_hw_model::floor::Floor;

use crate::Table;

/// The channels that are shown, in dB above a code's working point.
const CHANNELS_DB: [f64; 3] = [0.0, 1.0, 2.0];

/// The floors of `code` in a `design`, from its working point upward.
pub(crate) fn of_code(design: &Design, code: &Code) -> Vec<Floor> {
    let floor =
        |above_db| Floor::new(design, code, EbN0(code.working_point().0 + above_db).rounded());
    CHANNELS_DB.map(floor).into()
}

/// A table of the `floors` of each code. `name` gives a code's label from its index in `floors`.
pub(crate) fn table(floors: &[Vec<Floor>], name: impl Fn(usize) -> String) -> Table {
    let any = |has: fn(&Floor) -> bool| floors.iter().flatten().any(has);
    let has_front = any(|floor| floor.from_front.is_some());
    let refuses = any(|floor| floor.refused.is_some());
    let mut columns = vec!["code", "Eb/N0", "undetected errors"];
    columns.extend(has_front.then_some("undetected, from the front"));
    columns.extend(refuses.then_some("own DCI refused"));
    let title = "Undetected errors and the floor of the BLER, estimated as shares of all frames";
    let mut table = Table::new(title, &columns);
    let share = |share: Option<f64>| share.map_or("-".to_owned(), |it| format!("{it:.0e}"));
    for (place, floors) in floors.iter().enumerate() {
        for floor in floors {
            let mut row = vec![name(place), format!("{:.2} dB", floor.ebn0_db)];
            row.push(share(Some(floor.undetected_errors)));
            row.extend(has_front.then(|| share(floor.from_front)));
            row.extend(refuses.then(|| share(floor.refused)));
            table.rows.push(row);
        }
    }
    table
}
