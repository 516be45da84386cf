//! Charts, as SVG and PNG.

mod curves;
mod draw;
mod file;
mod trace;

pub use curves::{Show, charts, curve_charts, curve_names};
pub use draw::{missing_glyphs, svg};
pub use file::{ImageFormat, charts_svg, save_charts};
pub use trace::Trace;

const THROUGHPUT_LABEL: &str = "Coded bits a cycle, sustained";

/// One value, with the ends of its error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    /// Its place across.
    pub x: f64,
    /// On a logarithmic axis, zero is drawn as an arrow below the bar's upper end.
    pub y: f64,
    /// The lower end first.
    pub bar: Option<[f64; 2]>,
}

/// Marks of one colour and shape.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Its text in the legend.
    pub name: String,
    /// The marks.
    pub marks: Vec<Mark>,
    /// Whether a line goes through them.
    pub joined: bool,
}

/// How an axis is divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Evenly.
    Linear,
    /// In decades.
    Logarithmic,
}

/// One panel. Panels that are drawn together share the legend of the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    /// Above the panel; it may be empty.
    pub title: String,
    /// Below it.
    pub x_label: String,
    /// To its left.
    pub y_label: String,
    /// That of the vertical axis.
    pub scale: Scale,
    /// What it shows.
    pub series: Vec<Series>,
}

impl Chart {
    /// A figure against the Eb/N0.
    fn against_ebn0(y_label: &str, scale: Scale, series: Vec<Series>) -> Self {
        let x_label = "Eb/N0 (dB)".to_owned();
        Self { title: String::new(), x_label, y_label: y_label.to_owned(), scale, series }
    }

    /// Sustained throughputs against the Eb/N0.
    pub(crate) fn of_throughput(series: Vec<Series>) -> Self {
        Self::against_ebn0(THROUGHPUT_LABEL, Scale::Linear, series)
    }

    /// Block error rates against the Eb/N0.
    pub(crate) fn of_bler(series: Vec<Series>) -> Self {
        Self::against_ebn0("Block error rate", Scale::Logarithmic, series)
    }
}
