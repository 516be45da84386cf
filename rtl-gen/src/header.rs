//! The comment above the top module.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::Timing;

use crate::blocks::Shape;
use crate::builder;

/// The timing, and the configuration that makes the core again.
pub(crate) fn top_details(shape: &Shape) -> String {
    let config = shape.config;
    let timing = Timing::worst(&Timing::of_book(config, &shape.book));
    let mut json = config.to_json();
    // A path is the user's text, and could read as a directive to some tool.
    let places = (0..config.codes.len()).map(|index| format!("/codes/{index}/construction"));
    for place in places.chain(["/code/construction".to_owned()]) {
        json.pointer_mut(&place).filter(|value| value.is_object()).map(serde_json::Value::take);
    }
    let (attempt, frames) = match config.front {
        Some(_) => ("An attempt of the list core", "that the front decodes"),
        None => ("An attempt", "that need no retry"),
    };
    let summary = format!(
        "{attempt} takes {} cycles, and frames {frames} follow every {}. \
         To make this core again, save the JSON below and run `polargen rtl FILE --out DIR`.",
        timing.attempt_cycles, timing.frame_interval_cycles,
    );
    let json = json.to_string().replace(',', ", ");
    format!(
        "//\n{}//\n{}",
        builder::wrap(&summary, "// ", "// "),
        builder::wrap(&json, "// ", "//  ")
    )
}

/// The configuration in the header of a file's `text`, if it is a top module's.
pub fn recorded_config(text: &str) -> Option<Config> {
    let comment = text.lines().map_while(|line| line.strip_prefix("//"));
    let json =
        comment.skip_while(|line| !line.starts_with(" {")).take_while(|line| !line.is_empty());
    serde_json::from_str(&json.collect::<String>()).ok()
}
