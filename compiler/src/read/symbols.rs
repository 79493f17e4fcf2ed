//! The symbols of a written form: a production, a judgment's form or a function's signature.

use super::declared::Pattern;
use super::text::{Blank, Text, joined, quoted_length, unquote};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Grammar, Piece, Spaced, Spelling};
use crate::syntax::signs;
use crate::syntax::words::{self, continues_word, is_space, starts_word};
use crate::tree::{Index, IndexBase, Meta};

/// The most symbols in one form. It bounds the search for the forms that it is made of.
const MAX_SYMBOLS: usize = 100;
const ELLIPSES: [&str; 4] = ["...", "…", "⋯", "···"];
const ALONE: &str = "()[]{}⟨⟩⟦⟧⟪⟫,;□";

#[derive(Clone, Debug)]
pub(super) struct Symbol {
    pub kind: SymbolKind,
    pub span: Span,
    pub blank: Blank,
}

#[derive(Clone, Debug)]
pub(super) enum SymbolKind {
    Token {
        text: String,
        quoted: bool,
    },
    Meta {
        meta: Meta,
        output: bool,
    },
    Hole,
    Ellipsis,
    /// `e1, ..., ek`, by its last round.
    Run {
        round: Vec<Symbol>,
        separator: Option<String>,
    },
}

impl Symbol {
    pub fn token(&self) -> Option<&str> {
        match &self.kind {
            SymbolKind::Token { text, .. } => Some(text),
            _ => None,
        }
    }

    /// Whether it is this word or sign of the notation, which quotes would make the language's.
    pub fn is(&self, sign: &str) -> bool {
        matches!(&self.kind, SymbolKind::Token { text, quoted: false } if text == sign)
    }

    pub fn spells(&self, token: &str) -> bool {
        self.token().is_some_and(|text| signs::same(text, token))
    }

    pub fn meta(&self) -> Option<&Meta> {
        match &self.kind {
            SymbolKind::Meta { meta, .. } => Some(meta),
            _ => None,
        }
    }

    /// Whether it is a hole written `[]`, which may be the language's own brackets after all.
    pub fn is_ascii_hole(&self) -> bool {
        matches!(self.kind, SymbolKind::Hole) && self.span.range().len() == 2
    }
}

pub(super) fn span_of(symbols: &[Symbol]) -> Span {
    symbols.first().zip(symbols.last()).map_or(Span::NONE, |(a, b)| joined(a.span, b.span))
}

/// Splits `text` into symbols. `stems` tells metavariables from keywords. In a `judgment`, `?`
/// marks outputs, and arrows and turnstiles take suffixes.
pub(super) fn lex(text: Text, stems: &Grammar, judgment: bool) -> Vec<Symbol> {
    let (mut symbols, mut at) = (Vec::new(), 0);
    loop {
        let rest = text.str[at..].trim_start_matches(is_space);
        let start = text.str.len() - rest.len();
        if rest.is_empty() {
            return symbols;
        }
        let (kind, length) = next(rest, stems, judgment);
        let blank = Blank::of(&text.str[at..start]);
        at = start + length;
        symbols.push(Symbol { kind, span: text.slice(start..at).span, blank });
    }
}

fn next(text: &str, stems: &Grammar, judgment: bool) -> (SymbolKind, usize) {
    let token = |length: usize| {
        let text = text[..length].chars().map(signs::plain).collect();
        (SymbolKind::Token { text, quoted: false }, length)
    };
    let meta = |text: &str, output: bool| {
        let length = words::word_length(text);
        let meta = words::metavariable(stems, &text[..length]).filter(|_| length > 0)?;
        Some((SymbolKind::Meta { meta, output }, length + usize::from(output)))
    };
    let output = |text: &str| meta(text.strip_prefix('?').filter(|_| judgment)?, true);
    let first = text.chars().next().unwrap_or(' ');
    if let Some(length) = quoted_length(text) {
        let text = unquote(&text[..length]).unwrap_or_default();
        return (SymbolKind::Token { text, quoted: true }, length);
    }
    if let Some(ellipsis) = ELLIPSES.iter().find(|ellipsis| text.starts_with(**ellipsis)) {
        return (SymbolKind::Ellipsis, ellipsis.len());
    }
    if let Some(hole) = ["□", "◻", "☐", "[]"].iter().find(|hole| text.starts_with(**hole)) {
        return (SymbolKind::Hole, hole.len());
    }
    // With the sort `i` and the index `n`, the notation's own `in` would be a metavariable.
    if &text[..words::word_length(text)] == "in" {
        return token(2);
    }
    if let Some(found) = meta(text, false).or_else(|| output(text)) {
        return found;
    }
    // `λx` is a sign and a metavariable, though both are letters.
    let is_binder = !first.is_ascii() && signs::greek_name(first).is_some();
    if ALONE.contains(first) || (is_binder && meta(&text[first.len_utf8()..], false).is_some()) {
        return token(first.len_utf8());
    }
    if starts_word(first) {
        return token(words::identifier_length(text));
    }
    if first.is_ascii_digit() {
        return token(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    }
    let ends_sign = |&(at, c): &(usize, char)| {
        let is_other = is_space(c) || c.is_alphanumeric() || ALONE.contains(c) || "\"_".contains(c);
        is_other
            || ELLIPSES.iter().any(|e| text[at..].starts_with(e))
            || output(&text[at..]).is_some()
    };
    let length = text.char_indices().skip(1).find(ends_sign).map_or(text.len(), |(at, _)| at);
    token(length + if judgment { suffix_length(text, length) } else { 0 })
}

/// Whether a form must quote `token`, which comes directly after `touching`.
pub(super) fn needs_quotes(
    token: &str,
    touching: Option<&str>,
    judgment: bool,
    grammar: &Grammar,
) -> bool {
    let is_first_of = |text: &str, first: &str| {
        let (kind, length) = next(&format!("{text} "), grammar, judgment);
        length == first.len()
            && (matches!(kind, SymbolKind::Token { quoted: false, .. }) || first != token)
    };
    let stems = grammar.sorts.iter().flat_map(|sort| &sort.names).map(String::as_str);
    ["|", "binds", "host"].contains(&token)
        || token.contains("//")
        || (token.ends_with(['\\', '?']) && token != "\\")
        || !is_first_of(token, token)
        || touching.is_some_and(|before| !is_first_of(&format!("{before}{token}"), before))
        || super::typos::is_suspect(token, stems)
}

/// The length of the `v` in `e ⟶v e'`, or of the `any*` in `e ⟶any* e'`.
fn suffix_length(text: &str, sign: usize) -> usize {
    let after = text[sign..].trim_start_matches(continues_word).trim_start_matches('*');
    let takes_one = arrow(&text[..sign]).is_some() || signs::same(&text[..sign], "⊢");
    if takes_one && after.starts_with(is_space) { text.len() - sign - after.len() } else { 0 }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrow {
    Small,
    Big,
}

/// Which kind of step `token` stands for, if it is an arrow.
pub(super) fn arrow(token: &str) -> Option<Arrow> {
    const ASCII: [&str; 9] = ["-->", "--->", "->", "->>", "|->", "|-->", "~>", "~~>", "=>"];
    let sign = &token[..token.find(continues_word).unwrap_or(token.len())];
    match sign.trim_end_matches(['*', '+']) {
        "⇓" | "⟹" | "==>" | "↓" | "⤋" => Some(Arrow::Big),
        sign if ASCII.contains(&sign) => Some(Arrow::Small),
        sign => {
            let is_arrow = sign.chars().count() == 1 && "⟶→↦⟼⇝↝⟿⇒⇛↠↪⇾⇢⤳".contains(sign);
            is_arrow.then_some(Arrow::Small)
        }
    }
}

/// Turns each `[]` back into the two brackets.
pub(super) fn without_ascii_holes(symbols: Vec<Symbol>) -> Vec<Symbol> {
    let mut result = Vec::with_capacity(symbols.len());
    for symbol in symbols {
        let bracket = |text: &str, blank| {
            let kind = SymbolKind::Token { text: text.into(), quoted: false };
            Symbol { kind, span: symbol.span, blank }
        };
        match symbol.is_ascii_hole() {
            true => result.extend([bracket("[", symbol.blank), bracket("]", Blank::None)]),
            false => result.push(symbol),
        }
    }
    result
}

/// Folds each `e1, ..., ek` into a [`SymbolKind::Run`].
pub(super) fn with_runs(symbols: &[Symbol]) -> Result<Vec<Symbol>, Diagnostic> {
    if symbols.len() > MAX_SYMBOLS {
        let error = Diagnostic::error(format!("this form has more than {MAX_SYMBOLS} symbols"));
        return Err(error.at(span_of(symbols), "").help("give a part of it a sort of its own"));
    }
    let (mut done, mut rest) = (Vec::new(), symbols);
    while let Some((symbol, after)) = rest.split_first() {
        rest = after;
        match &symbol.kind {
            SymbolKind::Ellipsis => rest = fold_run(&mut done, symbol.span, after)?,
            SymbolKind::Token { text, .. } if text.is_empty() || text.contains(is_space) => {
                let error = Diagnostic::error("a quoted token cannot be empty or hold a space");
                return Err(error
                    .at(symbol.span, "")
                    .help("write each word as a token of its own"));
            }
            _ => done.push(symbol.clone()),
        }
    }
    // Outside a run `ok` is a keyword, even with a sort `o` and an index `k`.
    for symbol in &mut done {
        let is_named = |index: &Index| matches!(index.base, IndexBase::Named(_));
        let indexed = symbol.meta().filter(|meta| meta.index.as_ref().is_some_and(is_named));
        let word = indexed
            .map(words::metavariable_text)
            .filter(|word| word.len() == symbol.span.range().len());
        if let Some(text) = word.filter(|word| word.bytes().all(|byte| byte.is_ascii_alphabetic()))
        {
            symbol.kind = SymbolKind::Token { text, quoted: true };
        }
    }
    Ok(done)
}

/// Replaces the first round, at the end of `done`, with a run. Gives what follows the last round.
fn fold_run<'a>(
    done: &mut Vec<Symbol>,
    ellipsis: Span,
    after: &'a [Symbol],
) -> Result<&'a [Symbol], Diagnostic> {
    let sign = done.last().and_then(Symbol::token).map(str::to_owned);
    let sign = sign.filter(|sign| after.first().is_some_and(|next| next.spells(sign)));
    for separator in sign.map(Some).into_iter().chain([None]) {
        let skip = usize::from(separator.is_some());
        let (before, after) = (&done[..done.len() - skip], &after[skip..]);
        let is_round =
            |&length: &usize| are_rounds(&before[before.len() - length..], &after[..length]);
        if let Some(length) = (1..=before.len().min(after.len())).find(is_round) {
            let (start, round) = (before.len() - length, after[..length].to_vec());
            let (span, blank) = (joined(before[start].span, span_of(&round)), before[start].blank);
            done.truncate(start);
            done.push(Symbol { kind: SymbolKind::Run { round, separator }, span, blank });
            return Ok(&after[length..]);
        }
    }
    Err(Diagnostic::error("the two sides of this `...` are not rounds of one repetition")
        .at(ellipsis, "")
        .help("write `e1, ..., ek`, with the same form at both ends, and declare `k ∈ Index`"))
}

fn are_rounds(first: &[Symbol], last: &[Symbol]) -> bool {
    let agree = |(a, b): (&Symbol, &Symbol)| match (a.meta(), b.meta()) {
        (Some(a), Some(b)) => a.stem == b.stem && a.suffix == b.suffix,
        _ => a.token().is_some_and(|token| b.spells(token)),
    };
    first.iter().zip(last).all(agree) && first.iter().any(|symbol| symbol.meta().is_some())
}

/// A place for a child in a written form.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    /// Absent for a hole.
    pub meta: Option<Meta>,
    pub repeated: bool,
    pub output: bool,
    pub span: Span,
}

impl Slot {
    pub fn pattern(&self) -> Pattern {
        let one = self.meta.as_ref().map_or(Pattern::Hole, |meta| Pattern::Sort(meta.stem.clone()));
        if self.repeated { Pattern::list_of(one) } else { one }
    }

    /// Whether an annotation's `meta` means this slot. A repeated one answers to any index.
    pub fn is_called(&self, meta: &Meta) -> bool {
        self.meta.as_ref().is_some_and(|own| {
            own.stem == meta.stem
                && own.suffix == meta.suffix
                && (self.repeated || own.index == meta.index)
        })
    }
}

/// The spelling of a form whose runs are folded, and its slots from left to right.
pub(super) fn spell(symbols: &[Symbol]) -> (Spelling, Vec<Slot>) {
    let mut slots = Vec::new();
    (spell_into(symbols, false, &mut slots), slots)
}

fn spell_into(symbols: &[Symbol], repeated: bool, slots: &mut Vec<Slot>) -> Spelling {
    let spaced = |(position, symbol): (usize, &Symbol)| {
        let piece = match &symbol.kind {
            SymbolKind::Token { text, .. } => Piece::Token(text.clone()),
            SymbolKind::Ellipsis => Piece::Token("...".into()),
            SymbolKind::Run { round, separator } => Piece::Repeat {
                pieces: spell_into(round, true, slots),
                separator: separator.clone(),
            },
            SymbolKind::Meta { .. } | SymbolKind::Hole => {
                let output = matches!(symbol.kind, SymbolKind::Meta { output: true, .. });
                slots.push(Slot {
                    meta: symbol.meta().cloned(),
                    repeated,
                    output,
                    span: symbol.span,
                });
                Piece::Slot(slots.len() - 1)
            }
        };
        Spaced { space_before: symbol.blank > Blank::None && (repeated || position > 0), piece }
    };
    symbols.iter().enumerate().map(spaced).collect()
}

/// The slots of a spelling, from left to right.
pub(super) fn slot_order(spelling: &[Spaced]) -> Vec<usize> {
    let slots = |spaced: &Spaced| match &spaced.piece {
        Piece::Token(_) => Vec::new(),
        Piece::Slot(slot) => vec![*slot],
        Piece::Repeat { pieces, .. } => slot_order(pieces),
    };
    spelling.iter().flat_map(slots).collect()
}

pub(super) fn renumbered(spelling: &[Spaced], number: &impl Fn(usize) -> usize) -> Spelling {
    let renumber = |spaced: &Spaced| {
        let piece = match &spaced.piece {
            Piece::Token(token) => Piece::Token(token.clone()),
            Piece::Slot(slot) => Piece::Slot(number(*slot)),
            Piece::Repeat { pieces, separator } => {
                Piece::Repeat { pieces: renumbered(pieces, number), separator: separator.clone() }
            }
        };
        Spaced { space_before: spaced.space_before, piece }
    };
    spelling.iter().map(renumber).collect()
}

/// A text that two spellings share if they differ only in spacing and in how signs are typed.
pub(super) fn shape(spelling: &[Spaced]) -> String {
    let mut text = String::new();
    for spaced in spelling {
        match &spaced.piece {
            Piece::Token(token) => text.push_str(&signs::ascii(token)),
            Piece::Slot(slot) => text.extend(['\t', char::from(*slot as u8)]),
            Piece::Repeat { pieces, separator } => {
                let separator = signs::ascii(separator.as_deref().unwrap_or(""));
                text.extend(["\n", &shape(pieces), "\n", &separator]);
            }
        }
        text.push(' ');
    }
    text
}

/// Whether `token` is among the tokens and separators of `spelling`.
pub(super) fn has_token(spelling: &[Spaced], token: &str) -> bool {
    spelling.iter().any(|spaced| match &spaced.piece {
        Piece::Token(own) => signs::same(own, token),
        Piece::Slot(_) => false,
        Piece::Repeat { pieces, separator } => {
            separator.as_ref().is_some_and(|own| signs::same(own, token))
                || has_token(pieces, token)
        }
    })
}
