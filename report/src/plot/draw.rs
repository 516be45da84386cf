//! Draws charts with plotters.

use std::error::Error;
use std::ops::Range;
use std::sync::Once;

use ab_glyph::{Font, FontRef};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Chart, Mark, Scale};

/// Coordinates are whole numbers, so the drawing is made this many times too large.
const SCALE: u32 = 4;
const PANEL: (u32, u32) = (460 * SCALE, 350 * SCALE);
const LEGEND_ROW: u32 = 19 * SCALE;
const TEXT: u32 = 16 * SCALE;
const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
const LONGEST_NAME: usize = 64;

/// Okabe and Ito's colours, which stay distinct under colour blindness, without their yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// Where plotters draws: the text of an SVG file, or pixels.
trait Canvas: DrawingBackend<ErrorType: 'static> {}
impl<T: DrawingBackend<ErrorType: 'static>> Canvas for T {}

type Area<C> = DrawingArea<C, Shift>;
type Drawn = Result<(), Box<dyn Error>>;
type Pixel = (i32, i32);

/// An axis of a chart, which is always linear in its values. An axis that holds logarithms has its
/// grid at the decades and their multiples.
struct Axis {
    range: Range<f64>,
    scale: Scale,
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): Pixel) -> i32 {
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        from + (share.clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if self.scale == Scale::Linear {
            return plotters::coord::types::RangedCoordf64::from(self.range.clone())
                .key_points(hint);
        }
        let multiples = if hint.weight().allow_light_points() { 1..10 } else { 1..2 };
        (self.range.start as i32..=self.range.end as i32)
            .flat_map(|decade| {
                multiples.clone().map(move |by| f64::from(decade) + f64::from(by).log10())
            })
            .filter(|&point| point <= self.range.end)
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

/// An axis does not stretch to values beyond this, since its span must stay finite.
const LARGEST_VALUE: f64 = 1e100;

impl Axis {
    fn around(values: impl Iterator<Item = f64>, scale: Scale) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) =
            values.filter(|value| value.abs() <= LARGEST_VALUE).fold((f64::MAX, f64::MIN), widen);
        let (low, high) = if low <= high { (low, high) } else { (0.0, 0.0) };
        let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
        let range = if scale == Scale::Logarithmic {
            low.floor().min(high.ceil() - 1.0)..high.ceil()
        } else {
            low - margin..high + margin
        };
        Self { range, scale }
    }
}

fn number(value: &f64) -> String {
    format!("{}", (value * 1e6).round() / 1e6 + 0.0)
}

fn power_of_ten(exponent: &f64) -> String {
    let raise = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    format!("10{}", number(exponent).chars().map(|c| raise(c).unwrap_or('⁻')).collect::<String>())
}

fn line(area: &Area<impl Canvas>, points: Vec<Pixel>, series: usize, width: u32) -> Drawn {
    Ok(area.draw(&PathElement::new(points, COLOURS[series % COLOURS.len()].stroke_width(width)))?)
}

/// Draws the marker of a `series`. Each series has a shape as well as a colour, so that the chart
/// survives a black-and-white print.
fn marker(area: &Area<impl Canvas>, (x, y): Pixel, series: usize) -> Drawn {
    let (corners, turn) = [(24, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5)][series % 5];
    let radius = f64::from(SCALE) * if corners > 4 { 3.4 } else { 4.5 };
    let corner = |index: i32| {
        let angle = (f64::from(index) + turn) / f64::from(corners) * std::f64::consts::TAU;
        (x + (radius * angle.sin()).round() as i32, y - (radius * angle.cos()).round() as i32)
    };
    let outline: Vec<Pixel> = (0..corners).map(corner).collect();
    Ok(area.draw(&Polygon::new(outline, COLOURS[series % COLOURS.len()].filled()))?)
}

/// Draws `chart` in `area`. `page` is the whole drawing, in whose pixels the marks are placed.
fn panel<C: Canvas>(page: &Area<C>, area: &Area<C>, chart: &Chart) -> Drawn {
    let logarithmic = chart.scale == Scale::Logarithmic;
    let height = |y: f64| if logarithmic { y.log10() } else { y };
    let marks = || chart.series.iter().flat_map(|series| &series.marks);
    let heights = |mark: &Mark| {
        let [low, high] = mark.bar.unwrap_or([mark.y; 2]);
        [if mark.y > 0.0 || !logarithmic { low } else { high / 2.0 }, high].map(height)
    };
    let mut builder = ChartBuilder::on(area);
    builder
        .margin(10 * SCALE)
        .margin_right(22 * SCALE)
        .x_label_area_size(42 * SCALE)
        .y_label_area_size(62 * SCALE);
    if !chart.title.is_empty() {
        builder.caption(&chart.title, (FONT, TEXT));
    }
    let mut axes = builder.build_cartesian_2d(
        Axis::around(marks().map(|mark| mark.x), Scale::Linear),
        Axis::around(marks().flat_map(heights), chart.scale),
    )?;
    axes.configure_mesh()
        .x_desc(&chart.x_label)
        .y_desc(&chart.y_label)
        .x_labels(7)
        .x_max_light_lines(0)
        .y_max_light_lines(usize::from(logarithmic))
        .x_label_formatter(&number)
        .y_label_formatter(if logarithmic { &power_of_ten } else { &number })
        .label_style((FONT, TEXT))
        .set_all_tick_mark_size(3 * SCALE)
        .axis_style(BLACK.stroke_width(SCALE))
        .bold_line_style(RGBColor(200, 200, 200).stroke_width(SCALE * 3 / 4))
        .light_line_style(RGBColor(232, 232, 232).stroke_width(SCALE / 2))
        .draw()?;

    let pixel = |x: f64, y: f64| axes.backend_coord(&(x, height(y)));
    let is_seen = |mark: &&Mark| mark.y > 0.0 || !logarithmic;
    let cap = 3 * SCALE as i32;
    for (index, series) in chart.series.iter().enumerate() {
        if series.joined {
            let points = series.marks.iter().filter(is_seen).map(|mark| pixel(mark.x, mark.y));
            line(page, points.collect(), index, SCALE * 3 / 2)?;
        }
        for mark in &series.marks {
            if let Some([(x, low), (_, high)]) = mark.bar.map(|bar| bar.map(|y| pixel(mark.x, y))) {
                let (low, barb) = if is_seen(&mark) { (low, 0) } else { (high + 4 * cap, cap) };
                line(page, vec![(x - cap, high), (x + cap, high)], index, SCALE)?;
                line(page, vec![(x, high), (x, low)], index, SCALE)?;
                line(
                    page,
                    vec![(x - cap, low - barb), (x, low), (x + cap, low - barb)],
                    index,
                    SCALE,
                )?;
            }
            if is_seen(&mark) {
                marker(page, pixel(mark.x, mark.y), index)?;
            }
        }
    }
    Ok(())
}

/// Where the panels and the legend's entries go.
struct FigureLayout<'a> {
    charts: &'a [Chart],
    names: Vec<String>,
    /// The number of panels in a row. `down` is the number of rows.
    across: u32,
    down: u32,
    /// The width of an entry of the legend. `columns` is the number of entries in a row.
    entry: u32,
    columns: u32,
    size: (u32, u32),
}

impl<'a> FigureLayout<'a> {
    const LEGEND_LEFT: u32 = 72 * SCALE;

    fn new(charts: &'a [Chart]) -> Self {
        let series = charts.first().map_or(&[][..], |chart| &chart.series);
        // XML has no way to write most control characters.
        let printable =
            |name: &str| name.chars().filter(|c| !c.is_control()).take(LONGEST_NAME).collect();
        let names: Vec<String> = series.iter().map(|series| printable(&series.name)).collect();
        let across = (charts.len() as u32).clamp(1, if charts.len() == 4 { 2 } else { 3 });
        let down = (charts.len() as u32).div_ceil(across).max(1);
        // Ideographs are twice as wide as letters.
        let width = |name: &String| name.chars().map(|c| 1 + u32::from(c >= '\u{2E80}')).sum();
        let longest: u32 = names.iter().map(width).max().unwrap_or(0);
        let entry = (48 + longest * 8) * SCALE;
        let width = (across * PANEL.0).max(Self::LEGEND_LEFT + entry);
        let columns = (width - Self::LEGEND_LEFT) / entry;
        let legend = (names.len() as u32).div_ceil(columns) * LEGEND_ROW;
        let size = (width, down * PANEL.1 + legend + 8 * SCALE);
        Self { charts, names, across, down, entry, columns, size }
    }

    fn draw(&self, canvas: impl Canvas) -> Drawn {
        static FONT_IS_KNOWN: Once = Once::new();
        FONT_IS_KNOWN.call_once(|| {
            let known = register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
            assert!(known.is_ok(), "the built-in font is sound");
        });
        let Self { charts, across, down, entry, columns, .. } = *self;
        let page = canvas.into_drawing_area();
        page.fill(&WHITE)?;
        let panels =
            page.split_vertically(down * PANEL.1).0.split_evenly((down as usize, across as usize));
        charts.iter().zip(&panels).try_for_each(|(chart, area)| panel(&page, area, chart))?;
        let style = TextStyle::from((FONT, TEXT)).pos(Pos::new(HPos::Left, VPos::Center));
        for (index, name) in self.names.iter().enumerate() {
            let x = (Self::LEGEND_LEFT + index as u32 % columns * entry) as i32;
            let y = (down * PANEL.1 + index as u32 / columns * LEGEND_ROW + LEGEND_ROW / 2) as i32;
            let half = 13 * SCALE as i32;
            if charts[0].series[index].joined {
                line(&page, vec![(x, y), (x + 2 * half, y)], index, SCALE * 3 / 2)?;
            }
            marker(&page, (x + half, y), index)?;
            page.draw_text(name, &style, (x + half * 5 / 2, y))?;
        }
        Ok(page.present()?)
    }
}

/// Draws `charts` as SVG, side by side above one legend.
pub fn svg(charts: &[Chart]) -> String {
    let page = FigureLayout::new(charts);
    let mut text = String::new();
    let canvas = SVGBackend::with_string(&mut text, page.size);
    page.draw(canvas).expect("drawing to memory cannot fail");
    let (width, height) = page.size;
    let dimensions = |scale| format!("width=\"{}\" height=\"{}\"", width / scale, height / scale);
    text.replacen(&dimensions(1), &dimensions(SCALE), 1)
}

/// The characters of `text` that the font of a bitmap lacks, and for which it shows a box.
pub fn missing_glyphs(text: &str) -> String {
    let font =
        FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound");
    text.chars().filter(|&c| !c.is_control() && font.glyph_id(c).0 == 0).collect()
}

/// A drawing in pixels.
pub(super) struct Bitmap {
    pub width: u32,
    pub height: u32,
    /// The red, green and blue bytes of each pixel, row by row.
    pub pixels: Vec<u8>,
}

/// Draws `charts` in pixels, side by side above one legend. A panel has 400 dpi when it is 11.7 cm
/// wide.
pub(super) fn bitmap(charts: &[Chart]) -> Result<Bitmap, Box<dyn Error>> {
    let page = FigureLayout::new(charts);
    let (width, height) = page.size;
    let mut pixels = vec![0; 3 * width as usize * height as usize];
    page.draw(BitMapBackend::with_buffer(&mut pixels, page.size))?;
    Ok(Bitmap { width, height, pixels })
}
