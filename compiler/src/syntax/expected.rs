//! What could have come where a text went wrong, found by offering the stacks every token.

use fixedbitset::FixedBitSet;

use super::automaton::{Item, SymbolId};
use super::lexer::Lexeme;
use super::parser::Pass;
use super::rules::{Atom, Goal, Make, Owner, Rules};
use super::{Start, signs};
use crate::grammar::{Grammar, SortId};

const MAX_LISTED: usize = 8;

#[derive(Default)]
pub struct Expected {
    /// The sorts of the slots that are due, widest only.
    pub sorts: Vec<SortId>,
    /// The sorts of all the slots that could begin here.
    pub operands: Vec<SortId>,
    /// Other phrases that are due, in words.
    phrases: Vec<&'static str>,
    /// Tokens that go on with a form that has begun.
    pub closers: Vec<String>,
    /// Tokens that would make what came before an operand.
    pub operators: Vec<String>,
    /// Tokens that begin a form.
    openers: Vec<String>,
    may_end: bool,
}

/// What a token or a phrase is to a rule that takes it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Opens,
    Operates,
    IsDue,
}

impl Expected {
    pub fn at(pass: &mut Pass) -> Expected {
        let (rules, grammar) = (&pass.stacks.tables.rules, pass.lexer.grammar);
        let mut expected = Expected::default();
        for (index, atom) in rules.atoms.iter().enumerate() {
            let is_offered = match atom {
                Atom::Token(Owner::Arithmetic, _) => pass.lexer.options.arithmetic,
                _ => matches!(atom, Atom::Token(..) | Atom::End),
            };
            if is_offered {
                let mut atoms = FixedBitSet::with_capacity(rules.atoms.len());
                atoms.insert(index);
                let symbol = pass.stacks.automaton.symbols.token(atoms);
                let uses = items_after(pass, symbol).into_iter().map(|item| use_in(rules, item));
                uses.max().into_iter().for_each(|usage| expected.add_token(atom, usage));
            }
        }
        for item in items_after(pass, pass.lexer.lexicon.unknown) {
            let wanted = rules.atom(rules.rule(item.rule).wants[item.dot as usize - 1].atom);
            let usage = use_in(rules, item);
            expected.operands.extend(wanted.sort().filter(|_| usage != Use::Opens));
            if usage == Use::IsDue {
                expected.add_phrase(grammar, wanted);
            }
        }
        for state in pass.stacks.states() {
            let items = pass.stacks.automaton.items(state);
            let wants =
                items.iter().filter_map(|item| item.next(rules)).map(|want| rules.atom(want.atom));
            wants
                .filter(|atom| atom.sort().is_none())
                .for_each(|atom| expected.add_phrase(grammar, atom));
        }
        expected
    }

    fn add_token(&mut self, atom: &Atom, usage: Use) {
        let Atom::Token(_, token) = atom else { return self.may_end = true };
        let list = match usage {
            Use::Opens => &mut self.openers,
            Use::Operates => &mut self.operators,
            Use::IsDue => &mut self.closers,
        };
        let token = if "…⩵∖".contains(token.as_str()) {
            signs::ascii(token).into()
        } else {
            token.clone()
        };
        if !list.contains(&token) {
            list.push(token);
        }
    }

    fn add_phrase(&mut self, grammar: &Grammar, atom: &Atom) {
        let phrase = match *atom {
            Atom::Sort(sort) => {
                let has_name =
                    sort.index() < SortId::BUILT_IN || !grammar.sort(sort).names.is_empty();
                if has_name && !self.sorts.iter().any(|&wide| grammar.is_subsort(sort, wide)) {
                    self.sorts.retain(|&narrow| !grammar.is_subsort(narrow, sort));
                    self.sorts.push(sort);
                }
                return;
            }
            Atom::SortName => "the name of a sort",
            Atom::Language => "the name of a language",
            Atom::Collection => "a set, a map or a list",
            Atom::AnyMap => "a map",
            Atom::Goal(Goal::Start(Start::Term) | Goal::Law) => "a term",
            Atom::Goal(Goal::Start(Start::Judgment)) => "a judgment",
            Atom::Goal(Goal::Start(Start::Call) | Goal::Clause) => "a call of a function",
            Atom::Goal(Goal::Start(Start::Formula) | Goal::Conditions) => {
                "a judgment or a condition"
            }
            _ => return,
        };
        if !self.phrases.contains(&phrase) {
            self.phrases.push(phrase);
        }
    }

    /// "`done` or an operator".
    pub fn describe(&self, grammar: &Grammar) -> String {
        let quoted = |tokens: &[String]| {
            let mut all: Vec<_> =
                tokens.iter().take(MAX_LISTED).map(|token| format!("`{token}`")).collect();
            all.extend((tokens.len() > MAX_LISTED).then(|| "the like".into()));
            all
        };
        let mut all: Vec<String> =
            self.sorts.iter().map(|&sort| super::report::a_term_of(grammar, sort)).collect();
        all.truncate(MAX_LISTED);
        all.extend(self.phrases.iter().map(|&phrase| phrase.into()));
        all.extend(quoted(&self.closers));
        if all.is_empty() && !self.may_end {
            all = quoted(if self.operators.is_empty() { &self.openers } else { &self.operators });
        } else if !self.operators.is_empty() {
            all.push("an operator".into());
        }
        all.extend(self.may_end.then(|| "the end of the text".into()));
        either(&all)
    }
}

/// "a, b or c".
pub fn either(choices: &[String]) -> String {
    match choices {
        [] => "nothing".into(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}

/// The items that `symbol` would advance if it came next.
fn items_after(pass: &mut Pass, symbol: SymbolId) -> Vec<Item> {
    let moment = pass.moment();
    let mut items = Vec::new();
    pass.stacks.fuel = super::parser::steps_for(pass.lexer.text);
    if pass.take(Lexeme { symbol, start: 0, end: 0 }) {
        items.extend(pass.stacks.states().flat_map(|state| pass.stacks.automaton.items(state)));
    }
    pass.restore(&moment);
    items.retain(|item: &Item| !item.skips(item.dot as usize - 1));
    items
}

fn use_in(rules: &Rules, item: Item) -> Use {
    let rule = rules.rule(item.rule);
    let is_token = |at: usize| rules.is_token(rule.wants[at].atom);
    let is_notation = !matches!(rule.make, Make::Apply(..));
    match item.dot - item.skipped.count_ones() {
        _ if matches!(rules.atom(rule.result), Atom::Whole(_)) => Use::IsDue,
        1 if is_token(item.dot as usize - 1)
            && matches!(rules.atom(rule.result), Atom::Instance(..)) =>
        {
            Use::Operates
        }
        1 if !matches!(rule.make, Make::Round(_)) => Use::Opens,
        _ if matches!(rule.make, Make::Round(_))
            || *rules.atom(rule.result) == Atom::Goal(Goal::Clause) =>
        {
            Use::IsDue
        }
        2 if !is_token(0) && (rule.left_open || is_notation) => Use::Operates,
        _ => Use::IsDue,
    }
}
