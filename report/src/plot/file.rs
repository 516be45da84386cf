//! Image files. Each carries a mark by which a later run knows that it may be replaced.

use std::error::Error;
use std::path::Path;

use html_escape::encode_text;
use polargen_files::{FileError, digest, write_file};
use resvg::{tiny_skia, usvg};
use serde_json::Value;

use super::{Chart, svg};

/// Pixels for each unit of the SVG, which makes a panel 300 dpi when 11.7 cm wide.
const PNG_SCALE: f32 = 3.0;
const PNG_MARK: [&str; 2] = ["Software", "polargen"];

/// A kind of image file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageFormat {
    /// Scalable Vector Graphics.
    Svg,
    /// Portable Network Graphics.
    Png,
}

impl ImageFormat {
    /// The format that the ending of `path` names.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "svg" => Ok(Self::Svg),
            Some(ending) if ending == "png" => Ok(Self::Png),
            _ => Err(FileError::new(path, "names no image format; end it in .svg or .png")),
        }
    }
}

fn seal(drawing: &str) -> String {
    format!("{drawing}<!-- polargen {} -->\n", digest(drawing.as_bytes()))
}

fn is_sealed(file: &[u8]) -> bool {
    let text = String::from_utf8_lossy(file).replace('\r', "");
    text.rsplit_once("<!-- polargen ").is_some_and(|(drawing, _)| seal(drawing) == text)
}

fn png(drawing: &str, record: &Value) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(dejavu::sans::regular().to_vec());
    let resolvers =
        usvg::Resolvers { font: &usvg::FontdbResolver::new(|| fonts), ..Default::default() };
    let tree = usvg::Tree::from_str(drawing, &usvg::Options::default(), &resolvers)?;
    let size = tree.size().to_int_size().scale_by(PNG_SCALE).ok_or("the drawing is empty")?;
    let mut pixels =
        tiny_skia::Pixmap::new(size.width(), size.height()).ok_or("the drawing is too large")?;
    pixels.fill(tiny_skia::Color::WHITE);
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE),
        &mut pixels.as_mut(),
    );
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.width(), size.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.add_text_chunk(PNG_MARK[0].into(), PNG_MARK[1].into())?;
    encoder.add_itxt_chunk("Description".into(), record.to_string())?;
    encoder.write_header()?.write_image_data(pixels.data())?;
    Ok(bytes)
}

fn is_marked(file: &[u8]) -> bool {
    png::Decoder::new(std::io::Cursor::new(file)).read_info().is_ok_and(|reader| {
        let texts = &reader.info().uncompressed_latin1_text;
        texts.iter().any(|chunk| [&*chunk.keyword, &*chunk.text] == PNG_MARK)
    })
}

/// The text of an SVG file with `charts` side by side, and a `record` of what they show.
pub fn charts_svg(charts: &[Chart], record: Option<&Value>) -> String {
    let metadata =
        |record: &Value| format!("<metadata>{}</metadata>\n", encode_text(&record.to_string()));
    let end = record.map(metadata).unwrap_or_default() + "</svg>";
    seal(&svg(charts).replacen("</svg>", &end, 1))
}

/// Draws `charts` side by side to `path`, whose ending gives the format, and keeps `record` in it.
pub fn save_charts(charts: &[Chart], record: &Value, path: &Path) -> Result<(), FileError> {
    match ImageFormat::of(path)? {
        ImageFormat::Svg => {
            write_file(path, charts_svg(charts, Some(record)).as_bytes(), is_sealed)
        }
        ImageFormat::Png => {
            let bytes = png(&svg(charts), record).map_err(|error| {
                FileError::new(path, format!("cannot be drawn: {error}; write an .svg instead"))
            })?;
            write_file(path, &bytes, is_marked)
        }
    }
}
