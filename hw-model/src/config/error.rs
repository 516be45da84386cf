//! Why a configuration was refused.

/// A fault in a configuration: its place, its cause and a remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct ConfigError {
    place: String,
    problem: String,
}

impl ConfigError {
    pub(crate) fn new(place: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { place: place.into(), problem: problem.into() }
    }

    /// The cause and the remedy, without the place.
    #[doc(hidden)]
    pub fn problem(&self) -> &str {
        &self.problem
    }
}

/// The remedy for an unknown `word`: the nearest of `known`, if one is near, and the full list.
pub(super) fn suggest(word: &str, known: &[&str]) -> String {
    let word: String = word.chars().take(64).flat_map(char::to_lowercase).collect();
    let scored = known.iter().map(|name| (strsim::jaro_winkler(&word, name), name));
    let list = known.join(", ");
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.8 => {
            format!("did you mean \"{name}\"? The choices are {list}")
        }
        _ => format!("the choices are {list}"),
    }
}
