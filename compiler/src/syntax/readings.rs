//! Choosing among the readings of a parsed text: the cheapest wins, and equal ones are a tie.

use std::cell::RefCell;

use super::automaton::{Automaton, Reduction};
use super::forest::{Forest, Label, PhraseId};
use super::lexer::Lexer;
use super::parser::Pass;
use super::rules::{AtomId, Rules, cost};
use crate::diagnostic::Span;

pub struct Readings<'a> {
    pub forest: &'a Forest,
    pub automaton: &'a Automaton,
    pub rules: &'a Rules,
    pub lexer: &'a Lexer<'a>,
    /// Where the text starts.
    pub origin: Span,
    /// By phrase: the cost of its cheapest reading, where some choice depends on it.
    costs: RefCell<Vec<Option<i32>>>,
}

/// Two readings of one phrase that cost the same.
#[derive(Clone, Copy)]
pub struct Tie {
    pub readings: [PhraseId; 2],
    pub want: AtomId,
}

impl<'a> Readings<'a> {
    pub fn new(Pass { stacks, lexer, .. }: &'a Pass<'a>, origin: Span) -> Self {
        let (forest, rules) = (&stacks.forest, &stacks.tables.rules);
        Readings {
            forest,
            automaton: stacks.automaton,
            rules,
            lexer,
            origin,
            costs: RefCell::default(),
        }
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { start: self.origin.start + start, end: self.origin.start + end, ..self.origin }
    }

    pub fn reduction(&self, phrase: PhraseId) -> Option<&'a Reduction> {
        match self.forest.get(phrase).label() {
            Label::Token(_) => None,
            Label::Reduced(reduction) => Some(self.automaton.reduction(reduction)),
        }
    }

    /// The first of the cheapest readings of `phrases`. The others go to `ties`.
    #[inline]
    pub fn choose(&self, phrases: &[PhraseId], want: AtomId, ties: &mut Vec<Tie>) -> PhraseId {
        let readings = || phrases.iter().flat_map(|&phrase| self.forest.readings(phrase));
        if readings().nth(1).is_none() {
            return phrases[0];
        }
        let mut costs = self.costs.borrow_mut();
        self.find_costs(phrases, &mut costs);
        let least = readings().map(|reading| self.cost(reading, &costs)).min();
        let mut cheapest = readings().filter(|&reading| Some(self.cost(reading, &costs)) == least);
        let chosen = cheapest.next().unwrap_or(phrases[0]);
        ties.extend(cheapest.map(|other| Tie { readings: [chosen, other], want }));
        chosen
    }

    fn find_costs(&self, phrases: &[PhraseId], costs: &mut Vec<Option<i32>>) {
        let forest = self.forest;
        costs.resize(forest.size(), None);
        let mut pending = phrases.to_vec();
        while let Some(&phrase) = pending.last() {
            let waiting = pending.len();
            if costs[phrase as usize].is_none() {
                let parts = forest.readings(phrase).flat_map(|reading| forest.parts(reading));
                pending.extend(parts.filter(|&&part| costs[part as usize].is_none()));
                if pending.len() > waiting {
                    continue;
                }
                costs[phrase as usize] = forest.readings(phrase).map(|r| self.cost(r, costs)).min();
            }
            pending.pop();
        }
    }

    fn cost(&self, reading: PhraseId, costs: &[Option<i32>]) -> i32 {
        let Some(reduction) = self.reduction(reading) else { return 0 };
        let parts = self.forest.parts(reading);
        // A trailing type takes an operator in if it can: `inl x:int + {}` has the type `int + {}`.
        let first = parts.last().and_then(|&first| self.reduction(first));
        let cuts_short = self.rules.rule(reduction.rules[0]).left_open
            && first
                .is_some_and(|first| self.automaton.symbols.get(first.symbol).shape.tail.foreign);
        let below: i32 = parts.iter().filter_map(|&part| costs[part as usize]).sum();
        reduction.cost + below + if cuts_short { cost::IMPLIED } else { 0 }
    }
}
