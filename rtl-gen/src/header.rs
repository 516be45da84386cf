//! The comment above the top module.

use polargen_spec::config::Config;
use polargen_spec::design::Design;
use polargen_spec::timing::Timing;

use crate::builder;

/// The timing of a `design`, and the `json` of the configuration that makes it again.
pub(crate) fn top_details(design: &Design, mut json: serde_json::Value) -> String {
    let timing = Timing::worst(&Timing::of_built_in(design));

    // A path is the user's text, and could read as a directive to some tool.
    let places = (0..design.codes.len()).map(|index| format!("/codes/{index}/construction"));
    for place in places.chain(["/code/construction".to_owned()]) {
        json.pointer_mut(&place).filter(|value| value.is_object()).map(serde_json::Value::take);
    }
    let (attempt, frames) = match design.front() {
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
