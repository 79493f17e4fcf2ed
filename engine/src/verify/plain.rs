//! Reads the indented form: a step on each line, and its premises indented below it.

use ponens_compiler::diagnostic::{Diagnostic, SourceId, Span};

use super::Written;
use crate::derivation::FORMAT_VERSION;

const TAB_WIDTH: usize = 8;
const EXAMPLE: &str =
    "write a step as `{} |- 1 : int   by int`, with its premises indented below it";

/// A step that may still get premises.
struct Open {
    step: usize,
    margin: usize,
    /// The margin of its premises, once it has one.
    inner: Option<usize>,
}

pub(super) fn read(text: &str) -> Result<Vec<Written>, Diagnostic> {
    let (mut steps, mut open) = (Vec::<Written>::new(), Vec::<Open>::new());
    let mut outermost = None;
    for line in text.lines() {
        let content = line.trim();
        let start = content.as_ptr().addr() - text.as_ptr().addr();
        let span = Span::new(SourceId(0), start..start + content.len());
        if content.is_empty() {
            continue;
        }
        if steps.is_empty() && states_version(content, span)? {
            continue;
        }
        if content.strip_prefix("where").is_some_and(|rest| rest.starts_with(char::is_whitespace))
            && !steps.is_empty()
        {
            continue;
        }
        let margin = margin_of(line);
        while open.pop_if(|step| step.margin >= margin).is_some() {}
        let expected = open.last_mut().map_or(&mut outermost, |parent| &mut parent.inner);
        if *expected.get_or_insert(margin) != margin {
            let help = "indent the premises of one step by the same amount";
            return Err(Diagnostic::error("this step lines up with none above it")
                .at(span, "here")
                .help(help));
        }
        let (step, parent) = (steps.len(), open.last().map(|parent| parent.step));
        steps.push(Written { is_root: parent.is_none(), ..read_step(content, span)? });
        parent.into_iter().for_each(|parent| steps[parent].premises.push(step));
        open.push(Open { step, margin, inner: None });
    }
    match steps.is_empty() {
        true => Err(Diagnostic::error("there is no derivation to check").help(EXAMPLE)),
        false => Ok(steps),
    }
}

fn margin_of(line: &str) -> usize {
    let blanks = line.chars().take_while(|character| character.is_whitespace());
    blanks.fold(
        0,
        |margin, blank| {
            if blank == '\t' { (margin / TAB_WIDTH + 1) * TAB_WIDTH } else { margin + 1 }
        },
    )
}

/// Whether a line is `derivation 1`.
fn states_version(line: &str, span: Span) -> Result<bool, Diagnostic> {
    let number = line.strip_prefix("derivation ").map(str::trim);
    match number.filter(|number| number.bytes().all(|byte| byte.is_ascii_digit())) {
        Some(number) => super::check_version(number.parse().unwrap_or(u64::MAX))
            .map(|()| true)
            .map_err(|message| {
                Diagnostic::error(message)
                    .at(span, "stated here")
                    .help(format!("write `derivation {FORMAT_VERSION}`, or use a newer Ponens"))
            }),
        None => Ok(false),
    }
}

fn read_step(line: &str, span: Span) -> Result<Written, Diagnostic> {
    let is_word = |&(at, _): &(usize, &str)| {
        line[..at].ends_with(char::is_whitespace) && line[at + 2..].starts_with(char::is_whitespace)
    };
    let Some((at, _)) = line.rmatch_indices("by").find(is_word) else {
        return Err(Diagnostic::error("this step does not name its rule")
            .at(span, "`by RULE` is missing")
            .help(EXAMPLE));
    };
    let (conclusion, rule) = (line[..at].trim_end(), line[at + 2..].trim());
    let place = Span { end: span.start + conclusion.len() as u32, ..span };
    Ok(Written {
        rule: rule.into(),
        conclusion: conclusion.into(),
        place: Some(place),
        ..Written::default()
    })
}
