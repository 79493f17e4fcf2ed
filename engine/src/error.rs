//! Bad input, as miette diagnostics.

use std::fmt;

use miette::{LabeledSpan, NamedSource};
use ponens_compiler::diagnostic::{Diagnostic, Severity, Source, Span};

/// Everything that is wrong with an input. It is a [`miette::Diagnostic`], whose first problem is
/// the main one and whose others are related to it.
#[derive(Clone, Debug)]
pub struct Error {
    /// Never empty.
    problems: Vec<Problem>,
}

/// One error or warning: its cause, its place, and what to do about it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    message: String,
    help: Option<String>,
    is_warning: bool,
    text: Option<NamedSource<String>>,
    place: Option<Place>,
    labels: Vec<LabeledSpan>,
    /// Its places in other files, since a miette diagnostic shows one text.
    elsewhere: Vec<Problem>,
}

/// A position in a named text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's path, or the name that the text was given.
    pub file: String,
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// The most of one line that is shown on each side of a mistake.
const SHOWN_BYTES: usize = 100;

impl Error {
    /// The errors, then any warnings that came with them.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub(crate) fn plain(message: impl Into<String>) -> Error {
        Error::of(Diagnostic::error(message), &[])
    }

    pub(crate) fn with_help(message: impl Into<String>, help: impl Into<String>) -> Error {
        Error::of(Diagnostic::error(message).help(help), &[])
    }

    pub(crate) fn of(diagnostic: Diagnostic, sources: &[Source]) -> Error {
        Error { problems: vec![Problem::new(&diagnostic, sources)] }
    }

    pub(crate) fn all(diagnostics: &[Diagnostic], sources: &[Source]) -> Error {
        let mut problems: Vec<_> =
            diagnostics.iter().map(|one| Problem::new(one, sources)).collect();
        problems.sort_by_key(|problem| problem.is_warning);
        if problems.is_empty() {
            Error::plain("the input cannot be read")
        } else {
            Error { problems }
        }
    }
}

impl Problem {
    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn advice(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Where it is.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// Whether the input can be used all the same.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    pub(crate) fn new(diagnostic: &Diagnostic, sources: &[Source]) -> Problem {
        let mut problem = Problem {
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            is_warning: diagnostic.severity == Severity::Warning,
            text: None,
            place: None,
            labels: Vec::new(),
            elsewhere: Vec::new(),
        };
        let is_real = |(span, _): &&(Span, String)| {
            sources
                .get(span.source.index())
                .is_some_and(|source| source.text.get(span.range()).is_some())
        };
        let labels: Vec<_> = diagnostic.labels.iter().filter(is_real).cloned().collect();
        let Some(&(main, _)) = labels.first() else { return problem };
        let source = &sources[main.source.index()];
        let before = &source.text[..main.start as usize];
        problem.place = Some(Place {
            file: source.name.clone(),
            line: 1 + before.matches('\n').count(),
            column: 1 + before.chars().rev().take_while(|&character| character != '\n').count(),
        });
        let (here, elsewhere): (Vec<_>, Vec<_>) =
            labels.into_iter().partition(|(span, _)| span.source == main.source);
        let (text, here) = excerpt(&source.text, here);
        // A terminal would obey these. Each is one byte, so the labels stay where they are.
        let text = text.replace(|c: char| c.is_ascii_control() && !c.is_ascii_whitespace(), "?");
        problem.text = Some(NamedSource::new(&source.name, text));
        problem.labels = here;
        for (span, remark) in elsewhere {
            let other = Diagnostic { severity: diagnostic.severity, ..Diagnostic::error(remark) };
            problem.elsewhere.push(Problem::new(&other.at(span, "here"), sources));
        }
        problem
    }
}

/// The text to show and the labels in it. Of a text with very long lines, only the surroundings
/// of the main label are kept, on their own line number.
fn excerpt(text: &str, labels: Vec<(Span, String)>) -> (String, Vec<LabeledSpan>) {
    let label = |remark: String, range: std::ops::Range<usize>| {
        LabeledSpan::new_with_span(Some(remark).filter(|remark| !remark.is_empty()), range)
    };
    let main = labels[0].0.range();
    if main.len() < 40 * SHOWN_BYTES && text.lines().all(|line| line.len() < 10 * SHOWN_BYTES) {
        return (
            text.into(),
            labels.into_iter().map(|(span, remark)| label(remark, span.range())).collect(),
        );
    }
    let line_start = text[..main.start].rfind('\n').map_or(0, |newline| newline + 1);
    let start =
        text.floor_char_boundary(main.start.saturating_sub(SHOWN_BYTES / 2)).max(line_start);
    let end = text.floor_char_boundary(main.start + SHOWN_BYTES);
    let mut shown = "\n".repeat(text[..start].matches('\n').count());
    shown.push_str(if start > line_start { "… " } else { "" });
    let range = shown.len() + main.start - start..shown.len() + main.end.min(end) - start;
    shown.push_str(&text[start..end]);
    shown.push_str(if end < text.len() { " …" } else { "" });
    (shown, labels.into_iter().take(1).map(|(_, remark)| label(remark, range.clone())).collect())
}

fn related<'a>(
    problems: impl Iterator<Item = &'a Problem> + 'a,
) -> Option<Box<dyn Iterator<Item = &'a dyn miette::Diagnostic> + 'a>> {
    Some(Box::new(problems.map(|problem| problem as &dyn miette::Diagnostic)))
}

impl miette::Diagnostic for Problem {
    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.is_warning { miette::Severity::Warning } else { miette::Severity::Error })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.text.as_ref().map(|text| text as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.text.is_some().then(|| Box::new(self.labels.iter().cloned()) as _)
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        related(self.elsewhere.iter())
    }
}

impl miette::Diagnostic for Error {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.problems[0].help()
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.problems[0].source_code()
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.problems[0].labels()
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        related(self.problems[0].elsewhere.iter().chain(&self.problems[1..]))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problems[0].fmt(out)
    }
}

impl std::error::Error for Error {}
