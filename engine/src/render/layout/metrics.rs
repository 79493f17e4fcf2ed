//! How wide typeset text is, in ems.
//!
//! Pictures ask for Times and Helvetica, since every system has fonts with exactly their widths.
//! Signs come from whatever font has them, so each is given a cell that is wide enough.

use unicode_width::UnicodeWidthChar;

use super::{COLUMNS, Page};
use crate::render::line::{Atom, Style};

/// Hundredths of an em for each printable ASCII character.
type Widths = [u8; 95];

const ROMAN: Widths = [
    25, 33, 41, 50, 50, 83, 78, 18, 33, 33, 50, 56, 25, 33, 25, 28, 50, 50, 50, 50, 50, 50, 50, 50,
    50, 50, 28, 28, 56, 56, 56, 44, 92, 72, 67, 67, 72, 61, 56, 72, 72, 33, 39, 72, 61, 89, 72, 72,
    56, 72, 67, 56, 61, 72, 72, 94, 72, 72, 61, 33, 28, 33, 47, 50, 33, 44, 50, 44, 50, 44, 33, 50,
    50, 28, 28, 50, 28, 78, 50, 50, 50, 50, 33, 39, 28, 50, 50, 72, 50, 50, 44, 48, 20, 48, 54,
];
const ITALIC: Widths = [
    25, 33, 42, 50, 50, 83, 78, 21, 33, 33, 50, 68, 25, 33, 25, 28, 50, 50, 50, 50, 50, 50, 50, 50,
    50, 50, 33, 33, 68, 68, 68, 50, 92, 61, 61, 67, 72, 61, 61, 72, 72, 33, 44, 67, 56, 83, 67, 72,
    61, 72, 61, 50, 56, 72, 61, 83, 61, 56, 56, 39, 28, 39, 42, 50, 33, 50, 50, 44, 50, 44, 28, 50,
    50, 28, 28, 44, 28, 72, 50, 50, 50, 50, 39, 39, 28, 50, 44, 67, 44, 44, 39, 40, 28, 40, 54,
];
const SANS: Widths = [
    28, 28, 36, 56, 56, 89, 67, 19, 33, 33, 39, 58, 28, 33, 28, 28, 56, 56, 56, 56, 56, 56, 56, 56,
    56, 56, 28, 28, 58, 58, 58, 56, 102, 67, 67, 72, 72, 67, 61, 78, 72, 28, 50, 67, 56, 83, 72,
    78, 67, 78, 72, 67, 61, 72, 67, 94, 67, 67, 61, 28, 28, 28, 47, 56, 33, 56, 56, 50, 56, 56, 28,
    56, 56, 22, 22, 50, 22, 83, 56, 56, 56, 56, 33, 50, 28, 56, 50, 72, 50, 50, 50, 33, 26, 33, 58,
];

/// Sizes against the text around, which the style sheets repeat.
const SANS_SIZE: f32 = 0.88;
const RULE_SIZE: f32 = 0.78;
const SCRIPT_SIZE: f32 = 0.7;
const MONOSPACE_WIDTH: f32 = 0.6 * SANS_SIZE;
const BOLD_SPREAD: f32 = 1.07;

impl Page {
    /// A page that is `ems` wide when the width asked for is 100.
    pub fn typeset(ems: f32, width: usize) -> Page {
        Page {
            width: ems * width.clamp(COLUMNS.0, COLUMNS.1) as f32 / 100.0,
            lines: 60,
            measure: |atom| {
                base_width(atom) + script_width(&atom.below).max(script_width(&atom.above))
            },
            word_space: 0.28,
            wide_space: 1.6,
            is_grid: false,
        }
    }
}

/// Without its subscript and superscript.
pub(in crate::render) fn base_width(atom: &Atom) -> f32 {
    let text = &atom.text;
    match atom.style {
        Style::Keyword => SANS_SIZE * width_in(&SANS, text),
        Style::Rule => RULE_SIZE * width_in(&SANS, text),
        Style::Code => {
            MONOSPACE_WIDTH * text.chars().filter_map(|c| c.width()).sum::<usize>() as f32
        }
        // These lean out over whatever follows them.
        Style::Name | Style::Unknown if !is_upright(text) => {
            let leans = text.ends_with(|c: char| c.is_uppercase() || c == 'f');
            width_in(&ITALIC, text) + if leans { 0.1 } else { 0.02 }
        }
        Style::Good | Style::Bad => BOLD_SPREAD * width_in(&ROMAN, text),
        _ => width_in(&ROMAN, text),
    }
}

/// Whether a name is a capital Greek letter, which is not set in italics.
pub(in crate::render) fn is_upright(name: &str) -> bool {
    name.starts_with(|letter| ('Α'..='Ω').contains(&letter))
}

fn script_width(text: &str) -> f32 {
    SCRIPT_SIZE * width_in(&ROMAN, text)
}

fn width_in(widths: &Widths, text: &str) -> f32 {
    let of = |character: char| match character {
        ' '..='~' => f32::from(widths[character as usize - 32]) / 100.0,
        '⟨' | '⟩' | '′' | '·' | '⋮' => 0.36,
        '⟦' | '⟧' | '⟪' | '⟫' | '∗' | '∘' | '•' => 0.52,
        '−' | '⊢' | '⊣' | '≥' | '≤' | '≠' | '∈' | '∉' | '∇' | '⇓' => 0.66,
        '⟵'..='⟿' => 1.5,
        '←'..='⇿' | '…' => 0.98,
        _ if character.width() == Some(0) => 0.0,
        _ if character.width() == Some(2) => 1.0,
        _ if character.is_lowercase() => 0.5,
        _ if character.is_uppercase() => 0.62,
        _ => 0.78,
    };
    text.chars().map(of).sum()
}
