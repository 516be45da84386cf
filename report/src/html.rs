//! The report as one web page.

use html_escape::encode_text;

use crate::{Report, Table};

fn table(table: &Table) -> String {
    let cells = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
        format!(
            "<tr>{}</tr>\n",
            cells.map(|text| format!("<{tag}>{}</{tag}>", encode_text(text))).collect::<String>()
        )
    };
    let (class, header) = if table.columns.is_empty() {
        ("facts", String::new())
    } else {
        ("figures", cells("th", &mut table.columns.iter().copied()))
    };
    let rows: String =
        table.rows.iter().map(|row| cells("td", &mut row.iter().map(String::as_str))).collect();
    format!(
        "<h2>{}</h2>\n<table class=\"{class}\">\n{header}{rows}</table>\n",
        encode_text(&table.title)
    )
}

pub(crate) fn page(report: &Report) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta name=\"generator\" content=\"polargen {version}\">\n\
         <title>{name}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{name}</h1>\n{tables}\
         <h2>Configuration</h2>\n<details><summary>Fully resolved</summary><pre>{config:#}</pre></details>\n</body>\n</html>\n",
        version = env!("CARGO_PKG_VERSION"),
        name = encode_text(&report.config.top_module()),
        style = include_str!("style.css"),
        tables = report.tables().iter().map(table).collect::<String>(),
        config = encode_text(&format!("{:#}", report.config.to_json())),
    )
}
