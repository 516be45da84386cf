//! Error rates that other programs have measured: tables with titles, and AFF3CT's results.

use std::path::Path;

use polargen_numbers::{number, shown};

use crate::arrays::has_several_octave_variables;
use crate::{FileError, read_text};

const LIMIT_MIB: u64 = 16;
/// The most curves in one plot.
pub const MOST_CURVES: usize = 100;
const MOST_SAMPLES: usize = 1000;
const TITLES: &str = "write titles such as ebn0_db or esn0_db, and bler or ber, above a table";

/// One row of a table of error rates. A field is `None` if the row does not give it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// The Eb/N0 in dB: the energy of a payload bit over the noise's density.
    pub ebn0_db: Option<f64>,
    /// The Es/N0 in dB: the energy of a symbol over the noise's density.
    pub esn0_db: Option<f64>,
    /// The probability that the channel flips or erases a bit.
    pub probability: Option<f64>,
    /// The block error rate.
    pub bler: Option<f64>,
    /// The bit error rate.
    pub ber: Option<f64>,
    /// The frames that were counted.
    pub frames: Option<f64>,
}

/// A curve of error rates that another program has measured.
#[derive(Clone, Debug, PartialEq)]
pub struct ForeignCurve {
    /// The curve's name in the file, or else the file's name.
    pub name: String,
    /// The curve's points, in the order of the file.
    pub samples: Vec<Sample>,
}

impl ForeignCurve {
    /// Adds `sample` to the curve. If the curve has that point already, the new sample takes its
    /// place if `replaces` is set, and is otherwise refused.
    fn add(&mut self, sample: Sample, replaces: bool) -> Result<(), String> {
        let place = |it: &Sample| [it.ebn0_db, it.esn0_db, it.probability];
        match self.samples.iter().position(|earlier| place(earlier) == place(&sample)) {
            Some(index) if replaces => self.samples[index] = sample,
            Some(_) => {
                return Err(
                    "repeats a point; tell the curves apart in a column called label".into()
                );
            }
            None if self.samples.len() == MOST_SAMPLES => {
                return Err(format!("a curve has up to {MOST_SAMPLES} points; give fewer"));
            }
            None => self.samples.push(sample),
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    EbN0,
    EsN0,
    /// A signal-to-noise ratio, which may be either Eb/N0 or Es/N0.
    Snr,
    Probability,
    Bler,
    Ber,
    Frames,
    Label,
    Other,
}

impl Column {
    fn of(title: &str) -> Self {
        let title = title.to_lowercase();
        let words: Vec<&str> = title.split(|c: char| !c.is_alphanumeric()).collect();
        let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
        let joined = words.concat().replace("no", "n0");
        match &*joined {
            _ if has(&["low", "high", "lower", "upper", "interval"]) => Self::Other,
            _ if joined.starts_with("ebn0") => Self::EbN0,
            _ if joined.starts_with("esn0") => Self::EsN0,
            _ if joined.starts_with("snr") => Self::Snr,
            "ep" | "p" | "probability" | "epsilon" => Self::Probability,
            "fra" | "frames" => Self::Frames,
            "label" | "name" | "curve" => Self::Label,
            "blockerrorrate" | "frameerrorrate" => Self::Bler,
            "biterrorrate" => Self::Ber,
            _ if has(&["bler", "fer", "wer", "cer"]) => Self::Bler,
            _ if has(&["ber"]) => Self::Ber,
            _ => Self::Other,
        }
    }

    fn is_axis(self) -> bool {
        matches!(self, Self::EbN0 | Self::EsN0 | Self::Snr | Self::Probability)
    }

    fn is_rate(self) -> bool {
        matches!(self, Self::Bler | Self::Ber)
    }
}

/// The cells of a line, split at the first of `|`, tab, `;` and `,` that it has, or else at spaces.
fn cells(line: &str) -> Vec<String> {
    let is_there = |mark: &u8| line.as_bytes().contains(mark);
    let Some(mark) = [b'|', b'\t', b';', b','].into_iter().find(is_there) else {
        // A unit in brackets belongs to the title before it.
        let joined = line
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .replace(" (", "(")
            .replace(" [", "[");
        return joined.split_whitespace().map(str::to_owned).collect();
    };
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).delimiter(mark).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| cell.trim().to_owned()).collect()
}

/// The titles in a line, if they name an axis and an error rate.
fn header(line: &str) -> Option<Vec<(String, Column)>> {
    let titles = cells(line.trim_start_matches(['#', '%']));
    let columns: Vec<Column> = titles.iter().map(|title| Column::of(title)).collect();
    let is_header = columns.iter().any(|it| it.is_axis()) && columns.iter().any(|it| it.is_rate());
    is_header.then(|| titles.into_iter().zip(columns).collect())
}

/// The samples of one row, each with the label that tells its curve from the file's other curves.
fn row(titles: &[(String, Column)], cells: &[String]) -> Result<Vec<(String, Sample)>, String> {
    if cells.len() < titles.len() {
        let counts = format!("has {} cells, and the table {}", cells.len(), titles.len());
        return Err(counts + "; give each row all its cells");
    }
    let mut common = Sample::default();
    let mut label = String::new();
    let mut rates = Vec::new();
    for ((title, column), cell) in titles.iter().zip(cells).filter(|(_, cell)| !cell.is_empty()) {
        let is_share = column.is_rate() || *column == Column::Probability;
        let range = if is_share { 0.0..=1.0 } else { -1e18..=1e18 };
        let unit = if title.contains('%') { 100.0 } else { 1.0 };
        let value = number(cell).map(|value| value / unit).filter(|value| range.contains(value));
        match column {
            Column::Other => {}
            Column::Label => label.clone_from(cell),
            _ if value.is_none() => {
                let wanted = if is_share { "a number from 0 to 1" } else { "a number" };
                return Err(format!("{} is not {wanted}; mend it", shown(cell)));
            }
            Column::EbN0 => common.ebn0_db = value,
            Column::EsN0 => common.esn0_db = value,
            Column::Snr => {
                [common.ebn0_db, common.esn0_db] =
                    [common.ebn0_db.or(value), common.esn0_db.or(value)]
            }
            Column::Probability => common.probability = value,
            Column::Frames => common.frames = value,
            Column::Bler => rates.push((title, value, None)),
            Column::Ber => rates.push((title, None, value)),
        }
    }
    let count = |kind| titles.iter().filter(|title| title.1 == kind).count();
    if count(Column::Bler).max(count(Column::Ber)) > 1 {
        let own = |(title, bler, ber)| {
            (format!("{label} {title}"), Sample { bler, ber, frames: None, ..common })
        };
        return Ok(rates.into_iter().map(own).collect());
    }
    let bler = rates.iter().find_map(|rate| rate.1);
    let ber = rates.iter().find_map(|rate| rate.2);
    Ok(vec![(label, Sample { bler, ber, ..common })])
}

fn parse(text: &str, mut name: String) -> Result<Vec<ForeignCurve>, String> {
    let mut titles = None;
    let mut curves: Vec<ForeignCurve> = Vec::new();
    for (place, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
        let line = line.trim_matches(' ');
        let cells = cells(line);
        let is_data = !line.starts_with(['#', '%']) && cells.iter().any(|it| number(it).is_some());
        if let Some(title) = line.strip_prefix("title=") {
            title.clone_into(&mut name);
        } else if !is_data {
            titles = header(line).or(titles);
        } else if titles.is_some() || cells.iter().all(|cell| number(cell).is_some()) {
            let untitled = [Column::Snr, Column::Bler].map(|column| (String::new(), column));
            let titles = titles.as_deref().or((cells.len() == 2).then_some(&untitled[..]));
            let titles = titles
                .ok_or(format!("line {place}: the columns have no known titles; {TITLES}"))?;
            for (name, sample) in row(titles, &cells).map_err(|it| format!("line {place}: {it}"))? {
                let index =
                    curves.iter().rposition(|curve| curve.name == name).unwrap_or(curves.len());
                if index == MOST_CURVES {
                    return Err(format!(
                        "line {place}: a plot takes {MOST_CURVES} curves; give fewer"
                    ));
                }
                curves.extend(
                    (index == curves.len()).then(|| ForeignCurve { name, samples: Vec::new() }),
                );
                // AFF3CT prints a point again and again while it runs.
                curves[index]
                    .add(sample, line.contains('|'))
                    .map_err(|it| format!("line {place}: {it}"))?;
            }
        }
    }
    for curve in &mut curves {
        let own = curve.name.trim();
        curve.name = if own.is_empty() { name.clone() } else { own.to_owned() };
    }
    Some(curves)
        .filter(|it| !it.is_empty())
        .ok_or(format!("holds no curve; give results of `polargen sim` or AFF3CT, or {TITLES}"))
}

/// The curves of a table, or of what AFF3CT has printed.
pub fn read_curves(path: &Path) -> Result<Vec<ForeignCurve>, FileError> {
    let text = read_text(path, LIMIT_MIB)?;
    if text.contains('\0') {
        return Err(FileError::new(path, "is not text; save the curve as CSV"));
    }
    if has_several_octave_variables(&text) {
        let problem = "has several of Octave's variables, which would be joined into one curve; \
                       save one matrix of two columns, or CSV with titles";
        return Err(FileError::new(path, problem));
    }
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    parse(&text, name).map_err(|problem| FileError::new(path, problem))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blers(text: &str) -> Vec<(String, Vec<Option<f64>>)> {
        let of_curve = |it: ForeignCurve| (it.name, it.samples.iter().map(|it| it.bler).collect());
        parse(text, "file".into()).unwrap().into_iter().map(of_curve).collect()
    }

    #[test]
    fn tables_in_any_usual_form_give_the_same_curve() {
        for text in [
            "ebn0_db,bler\n1,0.5\n2,0.25\n",
            "1 0.5\r2 0.25",
            "EbN0 (dB)  BLER (%)\n1 50\n2 25",
            "# Eb/N0 | FER\n1 | 0.4\r1 | 0.5\n2 | 0.25",
            "Eb/N0 (dB);FER;remark\r\n1,0;0,5;x\r\n2,0;0,25;\r\n",
            "# EbNo\tBLER\tbler_low\n1\t5e-1\t0\n\n2\t0.25\t0",
            ",snr,bler\n0,1,0.5\n1,2,0.25",
        ] {
            assert_eq!(blers(text), [("file".to_owned(), vec![Some(0.5), Some(0.25)])], "{text}");
        }
    }

    #[test]
    fn labels_and_further_columns_give_further_curves() {
        let names = |text| blers(text).into_iter().map(|curve| curve.0).collect::<Vec<_>>();
        assert_eq!(names("label,ebn0,bler\n\"a, b\",1,0.5\nc,1,0.4\nc,2,0.1"), ["a, b", "c"]);
        assert_eq!(names("ebn0,bler_sc,bler_scl\n1,0.5,0.4\n2,0.2,"), ["bler_sc", "bler_scl"]);
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        for (text, phrase) in [
            ("ebn0,bler\n1,50", "line 2: \"50\" is not a number from 0 to 1"),
            ("ebn0,ber,bler\n1,0.5", "line 2: has 2 cells"),
            ("x,y,z\n1,2,3", "line 2: the columns have no known titles"),
            ("L,ebn0,bler\n1,1,0.5\n8,1,0.2", "line 3: repeats a point"),
            ("words", "holds no curve"),
        ] {
            assert!(parse(text, String::new()).unwrap_err().contains(phrase), "{text}");
        }
    }
}
