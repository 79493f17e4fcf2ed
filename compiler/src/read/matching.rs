//! Reads a written form as an instance of the productions that are there already.

use rustc_hash::FxHashMap;

use super::declared::{Alternative, Element, FormId, Pattern, SortForm};
use super::overlap::Overlap;
use super::symbols::{Symbol, SymbolKind, has_token, slot_order};
use crate::grammar::{Piece, Spaced};

/// How many steps one search may take. Real forms need a few hundred.
const FUEL: usize = 50_000;

/// A way to read a form.
pub(super) struct Reading {
    /// The sort of the production at its root.
    pub sort: usize,
    pub pattern: Pattern,
    /// The root's slots in the order they were written.
    pub order: Vec<usize>,
}

struct Candidate<'a> {
    sort: usize,
    form: FormId,
    slots: &'a [Pattern],
    spellings: &'a [Vec<Spaced>],
}

pub(super) struct Matcher<'a> {
    overlap: &'a Overlap<'a>,
    candidates: Vec<Candidate<'a>>,
    /// Whether a hole or a context may stand in any slot.
    frames: bool,
    /// Whether a slot may be filled by more than a metavariable.
    nested: bool,
    /// By the address and length of the symbols, and the sort.
    known: FxHashMap<(usize, usize, usize), Option<Pattern>>,
    fuel: usize,
}

type Found = Vec<Option<Pattern>>;

impl<'a> Matcher<'a> {
    pub fn new(
        overlap: &'a Overlap<'a>,
        alternatives: impl IntoIterator<Item = &'a Alternative>,
    ) -> Matcher<'a> {
        let candidate = |alternative: &'a Alternative| match &alternative.pattern {
            Pattern::Node(form, slots) if alternative.pattern.is_flat() => {
                let sort = overlap.declared.sort(&alternative.sort)?;
                let spellings = &overlap.declared.form(*form).spellings;
                Some(Candidate { sort, form: *form, slots, spellings })
            }
            _ => None,
        };
        let candidates = alternatives.into_iter().filter_map(candidate).collect();
        let known = FxHashMap::default();
        Matcher { overlap, candidates, frames: false, nested: false, known, fuel: 0 }
    }

    pub fn for_frames(self) -> Matcher<'a> {
        Matcher { frames: true, ..self }
    }

    /// The readings with a metavariable or a hole in each slot.
    pub fn flat(&mut self, symbols: &[Symbol]) -> Vec<Reading> {
        let mut readings = self.search(symbols, false);
        readings.retain(|reading| reading.pattern.is_flat());
        readings
    }

    /// The flat readings, or if there are none the others, smallest first.
    pub fn readings(&mut self, symbols: &[Symbol]) -> Vec<Reading> {
        let flat = self.flat(symbols);
        let is_known = |token: &str| {
            let mut spellings = self.candidates.iter().flat_map(|one| one.spellings);
            let separates = |stem| self.list(stem).is_some_and(|(_, sign)| sign == Some(token));
            "()".contains(token)
                || self.overlap.declared.stems().any(separates)
                || spellings.any(|spelling| has_token(spelling, token))
        };
        if !flat.is_empty() || !symbols.iter().filter_map(Symbol::token).all(is_known) {
            return flat;
        }
        let mut readings = self.search(symbols, true);
        readings.sort_by_key(|reading| reading.pattern.parts().len());
        readings
    }

    fn search(&mut self, symbols: &[Symbol], nested: bool) -> Vec<Reading> {
        (self.nested, self.fuel) = (nested, FUEL);
        self.known.clear();
        let all = 0..self.candidates.len();
        all.filter_map(|candidate| self.by_candidate(candidate, symbols)).collect()
    }

    fn by_candidate(&mut self, candidate: usize, symbols: &[Symbol]) -> Option<Reading> {
        let Candidate { sort, form, slots, spellings } = self.candidates[candidate];
        let is_present = |spaced: &Spaced| match &spaced.piece {
            Piece::Token(token) => symbols.iter().any(|symbol| symbol.spells(token)),
            _ => true,
        };
        spellings.iter().filter(|spelling| spelling.iter().all(is_present)).find_map(|spelling| {
            let mut found = vec![None; slots.len()];
            self.pieces(spelling, slots, symbols, symbols.len(), &mut found).then_some(())?;
            let pattern = Pattern::Node(form, found.into_iter().collect::<Option<_>>()?);
            Some(Reading { sort, pattern, order: slot_order(spelling) })
        })
    }

    /// Matches from the right, so that tokens rule out a split before its slots are tried. No slot
    /// may take `whole` symbols, or a form could be read inside itself for ever.
    fn pieces(
        &mut self,
        pieces: &[Spaced],
        slots: &[Pattern],
        symbols: &[Symbol],
        whole: usize,
        found: &mut Found,
    ) -> bool {
        let Some((first, rest)) = pieces.split_first() else { return symbols.is_empty() };
        let Some(fuel) = self.fuel.checked_sub(1) else { return false };
        self.fuel = fuel;
        let longest = match &first.piece {
            Piece::Token(token) => {
                return symbols.first().is_some_and(|symbol| symbol.spells(token))
                    && self.pieces(rest, slots, &symbols[1..], whole, found);
            }
            Piece::Slot(_) if !self.nested => symbols.len().min(1),
            _ => symbols.len(),
        };
        // The longest first part comes first, so that `cons v v` leans to the left.
        (0..=longest).rev().any(|cut| {
            let (taken, left) = symbols.split_at(cut);
            self.pieces(rest, slots, left, whole, found)
                && match &first.piece {
                    Piece::Repeat { pieces, separator } => {
                        self.repeat(pieces, separator.as_deref(), slots, taken, found)
                    }
                    Piece::Slot(slot) if cut != whole => {
                        let target = &slots[*slot];
                        found[*slot] = self.fit(taken, target.repeated().unwrap_or(target));
                        found[*slot].is_some()
                    }
                    _ => false,
                }
        })
    }

    fn repeat(
        &mut self,
        round: &[Spaced],
        separator: Option<&str>,
        slots: &[Pattern],
        symbols: &[Symbol],
        found: &mut Found,
    ) -> bool {
        let Some(rounds) = self.rounds(round, separator, slots, symbols) else { return false };
        for slot in slot_order(round) {
            let element = |(many, found): &(bool, Found)| {
                Some(Element { pattern: found[slot].clone()?, many: *many })
            };
            found[slot] =
                rounds.iter().rev().map(element).collect::<Option<_>>().map(Pattern::List);
        }
        true
    }

    /// What each round puts in the slots, and whether it is a run, last round first.
    fn rounds(
        &mut self,
        round: &[Spaced],
        separator: Option<&str>,
        slots: &[Pattern],
        symbols: &[Symbol],
    ) -> Option<Vec<(bool, Found)>> {
        if symbols.is_empty() {
            return Some(Vec::new());
        }
        (1..=symbols.len()).find_map(|cut| {
            let (taken, left) = symbols.split_at(cut);
            let left = match (separator, left) {
                (None, _) | (_, []) => left,
                (Some(sign), [first, left @ ..]) if first.spells(sign) && !left.is_empty() => left,
                _ => return None,
            };
            let one = self.round(round, separator, slots, taken)?;
            let mut rounds = self.rounds(round, separator, slots, left)?;
            rounds.push(one);
            Some(rounds)
        })
    }

    fn round(
        &mut self,
        round: &[Spaced],
        separator: Option<&str>,
        slots: &[Pattern],
        symbols: &[Symbol],
    ) -> Option<(bool, Found)> {
        self.fuel = self.fuel.checked_sub(1)?;
        let mut found = vec![None; slots.len()];
        let (many, symbols) = match symbols {
            [Symbol { kind: SymbolKind::Run { round, separator: own }, .. }] => {
                (own.as_deref() == separator).then_some((true, &round[..]))?
            }
            _ => (false, symbols),
        };
        if let ([Spaced { piece: Piece::Slot(slot), .. }], [symbol]) = (round, symbols)
            && let Some((element, _)) = symbol.meta().and_then(|meta| self.list(&meta.stem))
            && let element = Pattern::Sort(element.into())
            && slots[*slot]
                .repeated()
                .is_some_and(|own| self.overlap.patterns_overlap(&element, own))
        {
            found[*slot] = Some(element);
            return Some((true, found));
        }
        self.pieces(round, slots, symbols, usize::MAX, &mut found).then_some((many, found))
    }

    /// The element and the separator, if `stem` is a named list sort.
    fn list(&self, stem: &str) -> Option<(&'a str, Option<&'a str>)> {
        let declared = self.overlap.declared;
        match &declared.sorts[declared.sort(stem)?].form {
            SortForm::List { element, separator } => Some((element, separator.as_deref())),
            _ => None,
        }
    }

    /// Reads `symbols` as something that may stand in a slot for `target`.
    fn fit(&mut self, symbols: &[Symbol], target: &Pattern) -> Option<Pattern> {
        let Pattern::Sort(wanted) = target else {
            let is_hole = matches!(symbols, [Symbol { kind: SymbolKind::Hole, .. }]);
            return is_hole.then_some(Pattern::Hole);
        };
        let is_open = self.frames && self.list(wanted).is_none();
        match symbols {
            [Symbol { kind: SymbolKind::Hole, .. }] if is_open => return Some(Pattern::Hole),
            [Symbol { kind: SymbolKind::Meta { meta, .. }, .. }]
                if self.overlap.sorts_overlap(&meta.stem, wanted)
                    || (is_open && self.overlap.is_context(&meta.stem)) =>
            {
                return Some(Pattern::Sort(meta.stem.clone()));
            }
            _ if !self.nested => return None,
            _ => {}
        }
        let sort = self.overlap.declared.sort(wanted)?;
        let key = (symbols.as_ptr() as usize, symbols.len(), sort);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        self.known.insert(key, None);
        let pattern = self.compound(symbols, wanted, sort);
        self.known.insert(key, pattern.clone());
        pattern
    }

    fn compound(&mut self, symbols: &[Symbol], stem: &str, sort: usize) -> Option<Pattern> {
        if let Some((element, separator)) = self.list(stem) {
            let round = [Spaced { space_before: false, piece: Piece::Slot(0) }];
            let slots = [Pattern::list_of(Pattern::Sort(element.into()))];
            let mut found = vec![None];
            self.repeat(&round, separator, &slots, symbols, &mut found);
            return found.pop().flatten();
        }
        let by_production = (0..self.candidates.len()).find_map(|candidate| {
            let is_inside = self.overlap.includes(sort, self.candidates[candidate].sort);
            if is_inside { self.by_candidate(candidate, symbols) } else { None }
        });
        by_production.map(|reading| reading.pattern).or_else(|| match symbols {
            [open, inside @ .., close] if open.is("(") && close.is(")") => {
                self.fit(inside, &Pattern::Sort(stem.into()))
            }
            _ => None,
        })
    }
}
