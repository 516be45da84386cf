//! The report as one web page.

mod diagram;
mod timeline;

use html_escape::encode_text;

use crate::loss::loss_charts;
use crate::plot::{Show, curve_charts, curve_names, svg};
use crate::{Report, Table};

fn table(table: &Table) -> String {
    let cells = |tag: &str, cells: &[String]| -> String {
        cells.iter().map(|text| format!("<{tag}>{}</{tag}>", encode_text(text))).collect()
    };
    let parts = &table.rows[..if table.bars { table.rows.len() - 1 } else { 0 }];
    let sizes: Vec<f64> = parts.iter().map(|row| row[1].parse().unwrap_or(0.0)).collect();
    let largest = sizes.iter().copied().fold(1.0, f64::max);
    let row = |(index, row): (usize, &Vec<String>)| {
        let bar = |size: &f64| {
            format!(
                "<td class=\"bar\"><div style=\"width:{:.1}%\"></div></td>",
                100.0 * size / largest
            )
        };
        format!("<tr>{}{}</tr>\n", cells("td", row), sizes.get(index).map(bar).unwrap_or_default())
    };
    let (class, header) = match (table.columns.is_empty(), table.bars) {
        (true, _) => ("facts", String::new()),
        (false, bars) => (
            if bars { "figures totalled" } else { "figures" },
            format!("<tr>{}</tr>\n", cells("th", &table.columns)),
        ),
    };
    format!(
        "<h3>{}</h3>\n<div class=\"scroll\"><table class=\"{class}\">\n{header}{}</table></div>\n",
        encode_text(&table.title),
        table.rows.iter().enumerate().map(row).collect::<String>(),
    )
}

fn curves(report: &Report) -> String {
    let curves: Vec<_> = report.curves().iter().map(|curve| (curve, "")).collect();
    if curves.is_empty() {
        return "<p>A result of <code>polargen sim</code> in this folder, or given to \
                <code>polargen report --sim</code>, is drawn here.</p>\n"
            .to_owned();
    }
    let names = curve_names(&curves);
    let named: Vec<_> = curves.iter().zip(&names).map(|(curve, name)| (curve.0, &**name)).collect();
    svg(&curve_charts(&named, Show::Both))
}

pub(crate) fn page(report: &Report) -> String {
    let [decoder, latency, area, error_rates] =
        report.sections().map(|tables| tables.iter().map(table).collect::<String>());
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta name=\"generator\" content=\"polargen {version}\">\n\
         <title>{name}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{name}</h1>\n{warnings}{decoder}\
         <h2>Blocks</h2>\n{diagram}<h2>Timing</h2>\n{latency}<h3>Timeline of the first attempt</h3>\n{timeline}\
         <h2>Area</h2>\n{area}<h2>Error rates</h2>\n{loss}{curves}{error_rates}\
         <h2>Configuration</h2>\n<details><summary>Fully resolved</summary><pre>{config}</pre></details>\n</body>\n</html>\n",
        version = env!("CARGO_PKG_VERSION"),
        name = encode_text(&report.config.top_module()),
        style = include_str!("style.css"),
        diagram = diagram::draw(report),
        timeline = timeline::draw(&report.config),
        warnings = report.warning_table().iter().map(table).collect::<String>(),
        loss = report.error_rate.as_ref().map(|it| svg(&loss_charts(it))).unwrap_or_default(),
        curves = curves(report),
        config = encode_text(&format!("{:#}", report.config.to_json())),
    )
}
