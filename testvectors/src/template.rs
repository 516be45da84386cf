//! The filling of the testbench's and the kit's templates.

use polargen_hw_model::cycle::ports::Port;

/// `template` with each `@KEY@` replaced. No value holds a user's text but the checked prefix.
pub fn fill(template: &str, values: &[(&str, String)]) -> String {
    values
        .iter()
        .fold(template.to_owned(), |text, (key, value)| text.replace(&format!("@{key}@"), value))
}

/// A line for each port.
pub fn lines(ports: &[Port], separator: &str, line: impl Fn(&Port) -> String) -> String {
    ports.iter().map(line).collect::<Vec<_>>().join(separator)
}
