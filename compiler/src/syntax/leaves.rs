//! What a token that has a value stands for, given its place.

use num_bigint::BigInt;

use super::automaton::SymbolId;
use super::lexicon::declares;
use super::readings::Readings;
use super::rules::{Atom, AtomId, Rules};
use super::{Mode, signs, strings, words};
use crate::grammar::{SortId, SortKind};
use crate::tree::Kind;

/// Enough for the largest integer that arithmetic may make, so that all output parses back.
pub const MAX_DIGITS: usize = 1_300_000;

pub struct Leaf<'a> {
    pub readings: &'a Readings<'a>,
    pub text: &'a str,
    pub symbol: SymbolId,
    pub want: AtomId,
}

impl Leaf<'_> {
    /// Nothing for an integer of more than [`MAX_DIGITS`] digits.
    #[inline]
    pub fn kind(&self) -> Option<Kind> {
        let text = self.text;
        let is_rule = self.readings.lexer.options.mode == Mode::Rule;
        let is_word = text.starts_with(words::starts_word);
        if is_rule && (is_word || *self.readings.rules.atom(self.want) == Atom::Language) {
            return self.rule_word();
        }
        if !is_word && text.starts_with(['"', '“']) {
            return Some(self.quoted());
        }
        if let Some(name) = text.strip_prefix('?').filter(|_| self.is_opaque()) {
            return Some(Kind::Unknown(self.unknown_sort(name), signs::composed(name).into()));
        }
        match (is_word || !self.is(SortId::INTEGER)).then(|| self.name_class()).flatten() {
            Some(class) => Some(Kind::Name(class, signs::composed(text).into())),
            None => integer(text).map(Kind::Integer),
        }
    }

    fn rule_word(&self) -> Option<Kind> {
        let (grammar, text) = (self.readings.lexer.grammar, self.text);
        if *self.readings.rules.atom(self.want) == Atom::Language {
            let is_quoted = text.starts_with(['"', '“']);
            return Some(Kind::String(if is_quoted {
                strings::unquoted(text)
            } else {
                text.into()
            }));
        }
        let meta = words::metavariable(grammar, text).map(|meta| Kind::Meta(meta.into()));
        meta.or_else(|| words::index(grammar, text).map(|index| Kind::Index(index.into())))
    }

    fn quoted(&self) -> Kind {
        let has_strings = declares(self.readings.lexer.grammar, &SortKind::String);
        match self.name_class().filter(|_| !(has_strings && self.is(SortId::STRING))) {
            Some(class) => Kind::Name(class, signs::composed(&strings::unquoted(self.text)).into()),
            None => Kind::String(strings::unquoted(self.text)),
        }
    }

    /// Whether it is of `sort`, and that fits its place.
    #[inline]
    fn is(&self, sort: SortId) -> bool {
        let atom = Rules::sort_atom(sort);
        self.has(atom) && self.readings.rules.fits(atom, self.want)
    }

    #[inline]
    fn has(&self, atom: AtomId) -> bool {
        self.readings.automaton.symbols.get(self.symbol).atoms.contains(atom.index())
    }

    fn is_opaque(&self) -> bool {
        self.readings.lexer.grammar.sort_ids().any(|sort| self.has(Rules::opaque_atom(sort)))
    }

    #[inline]
    fn name_class(&self) -> Option<SortId> {
        self.readings.lexer.lexicon.classes.iter().copied().find(|&class| self.is(class))
    }

    fn unknown_sort(&self, name: &str) -> SortId {
        let (grammar, rules) = (self.readings.lexer.grammar, self.readings.rules);
        let size = |&sort: &SortId| std::cmp::Reverse(grammar.subsorts(sort).count());
        words::metavariable(grammar, name)
            .map(|meta| meta.sort)
            .filter(|&sort| rules.fits(Rules::opaque_atom(sort), self.want))
            .or(rules.atom(self.want).sort())
            .or_else(|| grammar.sort_ids().min_by_key(size))
            .unwrap_or(SortId::INTEGER)
    }
}

fn integer(text: &str) -> Option<BigInt> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(small.into());
    }
    let digits = text.trim_start_matches(|c: char| !c.is_ascii_digit());
    let magnitude: BigInt =
        Some(digits).filter(|digits| digits.len() <= MAX_DIGITS)?.parse().ok()?;
    Some(if digits.len() < text.len() { -magnitude } else { magnitude })
}
