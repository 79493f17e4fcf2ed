//! Bad input, whether the library or the command found it, and how it is shown.

use std::fmt::Write;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, MietteDiagnostic};
use miette::{ThemeCharacters, ThemeStyles};
use ponens::Problem;
use serde_json::{Value, json};

use crate::terminal::Screen;

/// How many problems are drawn in full. JSON has them all.
const SHOWN: usize = 20;

#[derive(Debug)]
pub enum Fault {
    Input(ponens::Error),
    Usage { message: String, help: Option<String> },
}

impl From<ponens::Error> for Fault {
    fn from(error: ponens::Error) -> Fault {
        Fault::Input(error)
    }
}

impl Fault {
    pub fn plain(message: impl Into<String>) -> Fault {
        Fault::Usage { message: message.into(), help: None }
    }

    pub fn with_help(message: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault::Usage { message: message.into(), help: Some(help.into()) }
    }

    pub fn json(&self) -> Value {
        let diagnostics = match self {
            Fault::Input(error) => problems_json(error.problems()),
            Fault::Usage { message, help } => json!([{
                "message": message, "file": null, "line": null, "column": null,
                "severity": "error", "help": help,
            }]),
        };
        json!({"outcome": "error", "diagnostics": diagnostics})
    }

    pub fn text(&self, screen: Screen) -> String {
        match self {
            Fault::Input(error) => problems_text(error.problems(), screen),
            Fault::Usage { message, help } => draw(
                &MietteDiagnostic { help: help.clone(), ..MietteDiagnostic::new(message) },
                screen,
            ),
        }
    }
}

pub fn problems_json(problems: &[Problem]) -> Value {
    let one = |problem: &Problem| {
        let place = problem.place();
        let main = problem.labels().and_then(|mut labels| labels.next());
        let marked = main.as_ref().zip(problem.source_code()).and_then(|(label, code)| {
            let bytes = code.read_span(label.inner(), 0, 0).ok()?.data();
            Some(String::from_utf8_lossy(bytes).chars().count())
        });
        json!({
            "message": problem.message(),
            "file": place.map(|place| &place.file),
            "line": place.map(|place| place.line),
            "column": place.map(|place| place.column),
            "length": marked,
            "label": main.as_ref().and_then(|label| label.label()),
            "severity": if problem.is_warning() { "warning" } else { "error" },
            "help": problem.advice(),
        })
    };
    problems.iter().map(one).collect()
}

pub fn problems_text(problems: &[Problem], screen: Screen) -> String {
    let drawn: Vec<_> = problems.iter().take(SHOWN).map(|problem| draw(problem, screen)).collect();
    let mut text = drawn.join("\n");
    if let Some(more @ 1..) = problems.len().checked_sub(SHOWN) {
        let _ = writeln!(text, "\n  and {more} more; --format json lists them all");
    }
    text
}

fn draw(diagnostic: &dyn Diagnostic, screen: Screen) -> String {
    let theme = GraphicalTheme {
        characters: if screen.ascii {
            ThemeCharacters::ascii()
        } else {
            ThemeCharacters::unicode()
        },
        styles: if screen.colour { ThemeStyles::ansi() } else { ThemeStyles::none() },
    };
    let handler = GraphicalReportHandler::new_themed(theme)
        .with_width(screen.width)
        .with_break_words(false)
        .with_word_separator(textwrap::WordSeparator::AsciiSpace)
        .with_word_splitter(textwrap::WordSplitter::NoHyphenation)
        .with_show_related_as_nested(true)
        .with_links(false);
    let mut text = String::new();
    if handler.render_report(&mut text, diagnostic).is_err() {
        text = format!("{diagnostic}\n");
    }
    text
}
