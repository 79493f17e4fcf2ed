//! The `language` and `notation` lines.

use super::layout::{Items, Keyword};
use super::report::{Report, malformed, twice};
use super::text::Text;
use crate::diagnostic::{Diagnostic, Span};

/// The version of the notation that this reader knows.
const NOTATION: u32 = 1;

pub(super) struct Header<'a> {
    pub name: &'a str,
    pub span: Span,
    /// Each a bundled name or a quoted path.
    pub parents: Vec<Text<'a>>,
}

pub(super) fn header<'a>(items: &Items<'a>, file: Span) -> Result<Header<'a>, Diagnostic> {
    const EXAMPLE: &str = "language mine extends l2, \"./other.rules\"";
    let mut lines = items.of(Keyword::Language);
    let Some(line) = lines.next() else {
        let error = Diagnostic::error("this file has no `language` line");
        return Err(error.at(Span { end: 0, ..file }, "").help("start it with `language mine`"));
    };
    if let Some(second) = lines.next() {
        let help = "a file holds one language; another file can `extend` it";
        return Err(twice("the language", line.span, second.span).help(help));
    }
    let (name, rest) = line.body.first_word();
    if !is_name(name.str) || name.str == "extends" {
        return Err(malformed("the language needs a name", line.span, "language mine"));
    }
    if rest.is_empty() {
        return Ok(Header { name: name.str, span: line.span, parents: Vec::new() });
    }
    let Some(parents) = rest.after_word("extends").filter(|parents| !parents.is_empty()) else {
        let message = "only `extends` and the parents may follow the language's name";
        return Err(malformed(message, rest.span, EXAMPLE));
    };
    let parents =
        parents.chunks().into_iter().flat_map(|(_, chunk)| match chunk.str.contains('"') {
            true => vec![chunk.slice(0..chunk.str.trim_end_matches(',').len())],
            false => chunk.split(|character| character == ',').collect(),
        });
    Ok(Header { name: name.str, span: line.span, parents: parents.collect() })
}

/// Whether the file is in a notation that this reader knows.
pub(super) fn check_version(items: &Items, report: &mut Report) -> bool {
    for item in items.of(Keyword::Notation) {
        match item.body.trim().str.parse::<u32>() {
            Ok(1..=NOTATION) => {}
            Ok(version) if version > NOTATION => {
                let message = format!(
                    "this file is in notation {version}, and this Ponens reads notation {NOTATION}"
                );
                report.add(Diagnostic::error(message).at(item.span, "").help("upgrade Ponens"));
                return false;
            }
            _ => report.add(malformed("this is no version number", item.span, "notation 1")),
        }
    }
    true
}

/// Whether `text` can name a language, a judgment, a property or a law.
pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphanumeric() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "-_'+".contains(c))
}
