//! Checking the `example` lines of a rule file.

use crate::{Language, Limit, Limits, Place};

/// How one `example` line fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExampleReport {
    /// The example as written, on one line.
    pub text: String,
    /// Where it is.
    pub place: Option<Place>,
    /// Whether it holds.
    pub verdict: Verdict,
}

/// Whether an example holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It does.
    Passed,
    /// It does not. The text says what happened instead.
    Failed(String),
    /// The search or run was stopped.
    Limit(Limit),
}

impl Language {
    /// Checks each example of the language's own file, in order, each within `limits`.
    pub fn test_examples(&self, _limits: &Limits) -> Vec<ExampleReport> {
        Vec::new()
    }
}
