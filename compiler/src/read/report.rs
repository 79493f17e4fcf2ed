//! Collects the mistakes of one load.

use crate::diagnostic::{Diagnostic, Severity, Span, nearest};

#[derive(Default)]
pub(super) struct Report {
    pub diagnostics: Vec<Diagnostic>,
    /// Whether a declaration was lost. Rules that use it would only fail to parse, and bury the
    /// real mistake.
    pub damaged: bool,
}

impl Report {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Adds a mistake that cost a declaration.
    pub fn lose(&mut self, diagnostic: Diagnostic) {
        self.damaged = true;
        self.add(diagnostic);
    }

    /// The value, or else nothing, with the mistake added.
    pub fn keep<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.add(diagnostic)).ok()
    }

    /// Like [`Report::keep`], for a declaration.
    pub fn need<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.lose(diagnostic)).ok()
    }

    pub fn errors(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error).count()
    }
}

/// "There is no `kind` called `name`", with the nearest name or else all of them.
pub(super) fn unknown<'a>(
    kind: &str,
    name: &str,
    span: Span,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let known: Vec<&str> = known.into_iter().collect();
    // Any letter is one slip from any other.
    let is_near = |near: &&str| name.chars().count() > 1 || near.eq_ignore_ascii_case(name);
    let help = match nearest(name, known.iter().copied()).filter(is_near) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => format!("the language has no {kind} at all"),
        None => format!("choose from {}", listed(known)),
    };
    Diagnostic::error(format!("there is no {kind} called `{name}`")).at(span, "").help(help)
}

/// "`a`, `b`, `c`".
pub(super) fn listed<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let quoted: Vec<String> =
        names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    quoted.join(", ")
}

/// Something that does not have the form it must have.
pub(super) fn malformed(message: &str, span: Span, example: &str) -> Diagnostic {
    Diagnostic::error(message).at(span, "").help(format!("write it like `{example}`"))
}

/// Something that one file declares twice.
pub(super) fn twice(what: &str, first: Span, second: Span) -> Diagnostic {
    Diagnostic::error(format!("{what} is declared twice"))
        .at(second, "again here")
        .at(first, "first here")
}
