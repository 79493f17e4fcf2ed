//! What SVG and HTML share.

use crate::render::layout::is_upright;
use crate::render::line::{Mark, Style};

/// The fonts and colours of lines, and the look of graphs.
pub(super) const PICTURE_STYLE: &str = include_str!("picture.css");

/// Text that stays text, in an element or in a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// The class that the style sheets know a style by. Plain roman has none.
pub(super) fn class_of(style: Style, text: &str) -> Option<&'static str> {
    Some(match style {
        Style::Keyword => "key",
        Style::Name if !is_upright(text) => "var",
        Style::Code => "code",
        Style::Unknown => "unknown",
        Style::Rule => "rule",
        Style::Part(_) => "part",
        Style::Aside => "aside",
        Style::Good => "good",
        Style::Bad => "bad",
        Style::Sign if !text.is_ascii() => "sign",
        Style::Sign | Style::Name | Style::Function | Style::Number | Style::Prose => return None,
    })
}

/// An index is a variable if it is a letter.
pub(super) fn class_of_subscript(text: &str) -> &'static str {
    if text.chars().all(char::is_alphabetic) { "script var" } else { "script" }
}

pub(super) fn class_of_mark(mark: Mark) -> &'static str {
    match mark {
        Mark::Changed => "changed",
        Mark::Fault => "fault",
        Mark::Boxed => "boxed",
    }
}

/// A start tag, whose class may be absent.
pub(super) fn start_tag(name: &str, class: Option<&str>, attributes: &str) -> String {
    match class {
        Some(class) => format!("<{name} class=\"{class}\"{attributes}>"),
        None => format!("<{name}{attributes}>"),
    }
}
