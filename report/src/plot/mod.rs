//! Charts, as SVG and PNG.

mod curves;
mod draw;
mod file;
mod trace;

pub use curves::{charts, curve_charts, curve_names};
pub use draw::{missing_glyphs, svg};
pub use file::{ImageFormat, charts_svg, save_charts};
pub use trace::Trace;

const THROUGHPUT_LABEL: &str = "Coded bits a cycle, sustained";

/// One plotted value, with the ends of its error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    /// The mark's value on the horizontal axis.
    pub x: f64,
    /// The mark's value on the vertical axis. On a logarithmic axis, zero is drawn as an arrow
    /// below the error bar's upper end.
    pub y: f64,
    /// The lower and the upper end of the error bar, if the mark has one.
    pub bar: Option<[f64; 2]>,
}

/// Marks of one colour and shape.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// The name of the series in the legend.
    pub name: String,
    /// The plotted values of the series.
    pub marks: Vec<Mark>,
    /// Whether a line goes through the marks.
    pub joined: bool,
}

/// How an axis is divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// The axis is divided evenly.
    Linear,
    /// The axis is divided in decades.
    Logarithmic,
}

/// One panel of a plot. Panels that are drawn together share the legend of the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    /// The title above the panel; it may be empty.
    pub title: String,
    /// The label of the horizontal axis, below the panel.
    pub x_label: String,
    /// The label of the vertical axis, to the left of the panel.
    pub y_label: String,
    /// The scale of the vertical axis.
    pub scale: Scale,
    /// The series of marks that the panel shows.
    pub series: Vec<Series>,
}

impl Chart {
    /// A chart of `series` with the Eb/N0 on its horizontal axis.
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

/// Which quantity a plot shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Show {
    /// The block error rate.
    Bler,
    /// The bit error rate.
    Ber,
    /// The mean number of attempts.
    Attempts,
    /// The sustained throughput.
    Throughput,
    /// The block error rate, with more charts beside it where they apply: the bit error rate if
    /// some curve has only that, the attempts if some decoder retries, and the throughput if some
    /// decoder has a front.
    Both,
}
