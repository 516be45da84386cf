//! Why a configuration was refused.

/// What is wrong with a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConfigErrorKind {
    /// The text is not JSON, or has a key twice.
    Syntax,
    /// An object has a key that polargen does not know.
    UnknownKey,
    /// A required key is left out.
    MissingKey,
    /// A value is not allowed, by itself or beside the others.
    BadValue,
    /// A later release wrote the configuration.
    NewerFormat,
    /// A construction or weights file that the configuration names cannot be used.
    NamedFile,
    /// No preset has this name.
    UnknownPreset,
    /// A `path.to.key=value` cannot be applied.
    Assignment,
    /// The configuration's retry scheme exists only in simulation.
    NoHardware,
    /// A code does not fit the core's code store.
    CodeDoesNotFit,
}

/// A fault in a configuration: its place, its cause and a remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct ConfigError {
    kind: ConfigErrorKind,
    place: String,
    problem: String,
}

impl ConfigError {
    pub(crate) fn new(
        kind: ConfigErrorKind,
        place: impl Into<String>,
        problem: impl Into<String>,
    ) -> Self {
        Self { kind, place: place.into(), problem: problem.into() }
    }

    /// A fault in the `file` that the key at `place` names.
    pub(super) fn in_file(place: String, file: &str, problem: String) -> Self {
        Self::new(ConfigErrorKind::NamedFile, place, format!("{file:?}: {problem}"))
    }

    /// The kind of fault. Unlike the message, it stays the same in later releases.
    pub fn kind(&self) -> ConfigErrorKind {
        self.kind
    }

    /// Where the fault is: a key such as `retry.attempts`, or else a line, a name or an assignment.
    pub fn place(&self) -> &str {
        &self.place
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
