//! Charts, as SVG and PNG.

mod curves;
mod draw;
mod file;

pub use curves::{Show, curve_charts, curve_names};
pub use file::{ImageFormat, charts_svg, save_charts};

pub(crate) use draw::svg;

/// One value, with the ends of its error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub x: f64,
    /// On a logarithmic axis, zero is drawn as an arrow below the bar's upper end.
    pub y: f64,
    pub bar: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    pub name: String,
    pub marks: Vec<Mark>,
    pub joined: bool,
}

/// One panel. Panels that are drawn together share the legend of the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    pub(crate) title: String,
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) logarithmic: bool,
    pub(crate) series: Vec<Series>,
}
