//! The workbench on which rules are made: atoms, repetitions, templates and the order of sorts.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Atom, AtomId, Goal, Make, Owner, Round, Rule, Want, cost};
use crate::grammar::{ConstructorId, Grammar, Piece, Role, SortId, SortKind, Spaced};
use crate::syntax::operations::{self, Grip};
use crate::syntax::precedence::{Bound, Layout, Shape};
use crate::syntax::{Mode, Start};
use crate::tree::Operation;

/// A repetition: the ways to write a round, and what goes between two.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sequence {
    pub rounds: Vec<Vec<Want>>,
    pub width: usize,
    pub separator: Option<Want>,
    pub splice: Option<Want>,
}

pub struct Maker<'a> {
    pub grammar: &'a Grammar,
    pub mode: Mode,
    pub atoms: IndexSet<Atom, FxBuildHasher>,
    /// By owner.
    pub tokens: [FxHashMap<String, Want>; 4],
    pub rules: Vec<Rule>,
    pub sequences: FxHashMap<Sequence, AtomId>,
}

impl Maker<'_> {
    pub fn atom(&mut self, atom: Atom) -> AtomId {
        AtomId::new(self.atoms.insert_full(atom).0)
    }

    pub fn want(&mut self, atom: Atom) -> Want {
        Want { atom: self.atom(atom), bound: Bound::ANY, optional: false }
    }

    pub fn token(&mut self, owner: Owner, token: &str) -> Want {
        let known = self.tokens[owner as usize].get(token).copied();
        known.unwrap_or_else(|| {
            let want = self.want(Atom::Token(owner, token.into()));
            self.tokens[owner as usize].insert(token.into(), want);
            want
        })
    }

    /// Adds a rule that is closed and costs nothing, for the caller to adjust.
    pub fn add(&mut self, result: Atom, wants: Vec<Want>, make: Make) -> &mut Rule {
        let result = self.atom(result);
        let (shape, left_open, right_open) = (Shape::CLOSED, false, false);
        let rule = Rule { result, wants, make, shape, left_open, right_open, cost: cost::OBJECT };
        self.rules.push_mut(rule)
    }

    pub fn add_laid_out(
        &mut self,
        result: Atom,
        wants: &[Want],
        make: Make,
        by: &Layout,
    ) -> &mut Rule {
        let bounded = |(want, &bound): (&Want, &Bound)| Want { bound, ..*want };
        let rule = self.add(result, wants.iter().zip(&by.bounds).map(bounded).collect(), make);
        (rule.shape, rule.left_open, rule.right_open) = (by.shape, by.left_open, by.right_open);
        rule
    }

    /// Adds a rule of the notation. `parts` fills the template's slots and repetitions in order.
    pub fn add_template(&mut self, form: &Template, result: Atom, parts: &[Want]) {
        let mut parts = parts.iter().copied();
        let mut want = |spaced: &Spaced| match &spaced.piece {
            Piece::Token(token) => Some(self.token(form.owner, token)),
            Piece::Slot(_) | Piece::Repeat { .. } => parts.next(),
        };
        let wants: Vec<Want> = form.pieces.iter().filter_map(&mut want).collect();
        self.add_laid_out(result, &wants, form.make.clone(), &form.layout).cost = form.cost;
    }

    /// The optional place for zero or more rounds.
    pub fn sequence(&mut self, sequence: Sequence) -> Want {
        let known = self.sequences.get(&sequence).copied();
        let atom = known.unwrap_or_else(|| self.add_sequence(sequence));
        Want { atom, bound: Bound::ANY, optional: true }
    }

    pub fn add_sequence(&mut self, sequence: Sequence) -> AtomId {
        let result = Atom::Sequence(self.sequences.len());
        let earlier = self.want(result.clone());
        let separator = sequence.separator.as_slice();
        self.add(result.clone(), Vec::new(), Make::Round(Round::first(sequence.width)));
        let rounds = sequence.rounds.iter().map(|round| (round.as_slice(), false));
        let splices = sequence.splice.iter().map(|splice| (std::slice::from_ref(splice), true));
        for (wants, splice) in rounds.chain(splices) {
            let round = Round { splice, ..Round::first(sequence.width) };
            self.add(result.clone(), wants.to_vec(), Make::Round(round));
            let round = Round { continues: true, ..round };
            self.add(result.clone(), [&[earlier], separator, wants].concat(), Make::Round(round));
            if self.mode == Mode::Rule {
                let dots = self.token(Owner::Notation, "…");
                let wants = [&[earlier], separator, &[dots], separator, wants].concat();
                self.add(result.clone(), wants, Make::Round(Round { ends_run: true, ..round }));
            }
        }
        self.sequences.insert(sequence, earlier.atom);
        earlier.atom
    }

    /// Terms of one sort, or of any, between separators.
    pub fn items(&mut self, element: Option<SortId>, separator: Option<Want>) -> Want {
        let rounds = vec![vec![self.want(element.map_or(Atom::TERM, Atom::Sort))]];
        let splice = Some(self.want(Atom::Splice(element)));
        self.sequence(Sequence { rounds, width: 1, separator, splice })
    }

    pub fn comma_items(&mut self, element: Option<SortId>) -> Want {
        let comma = self.token(Owner::Notation, ",");
        self.items(element, Some(comma))
    }

    /// Pairs such as `l ↦ n`, between commas.
    pub fn pairs<'s>(&mut self, forms: impl Iterator<Item = (SortId, &'s str, SortId)>) -> Want {
        let mut round = |(key, sign, value)| {
            let sign = self.token(Owner::Notation, sign);
            vec![self.want(Atom::Sort(key)), sign, self.want(Atom::Sort(value))]
        };
        let rounds = forms.map(&mut round).collect();
        let separator = Some(self.token(Owner::Notation, ","));
        self.sequence(Sequence { rounds, width: 2, separator, splice: None })
    }

    pub fn goals(&mut self) {
        let grammar = self.grammar;
        let forms = grammar.constructors.iter().enumerate().filter(|(_, c)| c.role != Role::Term);
        let starts = [Start::Term, Start::Judgment, Start::Call, Start::Formula]
            .into_iter()
            .chain(grammar.sort_ids().map(Start::Sort))
            .chain(forms.map(|(index, _)| Start::Form(ConstructorId::new(index))));
        let end = self.want(Atom::End);
        for goal in starts.map(Goal::Start).chain([Goal::Conditions, Goal::Clause, Goal::Law]) {
            let optional = matches!(goal, Goal::Start(Start::Sort(_)));
            let whole = Want { optional, ..self.want(Atom::of_goal(goal)) };
            self.add(Atom::Whole(goal), vec![whole, end], Make::Values);
        }
    }

    pub fn holders(&self, atom: &Atom) -> FixedBitSet {
        let mut holders = FixedBitSet::with_capacity(self.atoms.len());
        self.each_holder(atom, &mut |holder| holders.extend(self.atoms.get_index_of(holder)));
        holders
    }

    pub fn each_holder(&self, atom: &Atom, visit: &mut dyn FnMut(&Atom)) {
        visit(atom);
        let grammar = self.grammar;
        match *atom {
            Atom::Sort(sort) | Atom::Opaque(sort) | Atom::Instance(sort, _) => {
                visit(&Atom::TERM);
                for wide in grammar.sort(sort).supersorts.iter() {
                    visit(&Atom::Sort(wide));
                    match *atom {
                        Atom::Opaque(_) => visit(&Atom::Opaque(wide)),
                        Atom::Instance(_, constructor) => visit(&Atom::Instance(wide, constructor)),
                        _ => {}
                    }
                }
                self.each_collection(sort, matches!(atom, Atom::Opaque(_)), visit);
            }
            Atom::ComputedSet => {
                let is_set =
                    |&sort: &SortId| matches!(grammar.sort(sort).kind, SortKind::Set { .. });
                for set in grammar.sort_ids().filter(is_set) {
                    visit(&Atom::Sort(set));
                    grammar.sort(set).supersorts.iter().for_each(|wide| visit(&Atom::Sort(wide)));
                }
                [Atom::Collection, Atom::TERM].iter().for_each(visit);
            }
            Atom::AnyList => [Atom::Collection, Atom::TERM].iter().for_each(visit),
            Atom::Goal(Goal::Start(Start::Form(form))) => match grammar.constructor(form).role {
                Role::Judgment(_) => [Atom::JUDGMENT, Atom::FORMULA].iter().for_each(visit),
                Role::Function { result, .. } => {
                    visit(&Atom::CALL);
                    if self.mode == Mode::Rule {
                        self.each_holder(&Atom::Opaque(result), visit);
                    }
                }
                Role::Term | Role::Side(_) => {}
            },
            _ => {}
        }
    }

    pub fn each_collection(&self, sort: SortId, is_opaque: bool, visit: &mut dyn FnMut(&Atom)) {
        match &self.grammar.sort(sort).kind {
            SortKind::Map { entries, .. } => {
                entries.iter().for_each(|entry| visit(&Atom::NamesOf(entry.key)));
                [Atom::AnyMap, Atom::Collection].iter().for_each(visit);
            }
            SortKind::Set { element } => {
                element.iter().for_each(|&element| visit(&Atom::NamesOf(element)));
                [Atom::Sort(SortId::SET), Atom::Collection].iter().for_each(visit);
            }
            &SortKind::List { element, .. } if is_opaque => {
                let wider = self.grammar.sort(element).supersorts.iter();
                wider.for_each(|wide| visit(&Atom::Splice(Some(wide))));
                [Atom::Splice(None), Atom::NamesOf(element), Atom::Collection]
                    .iter()
                    .for_each(visit);
            }
            _ => {}
        }
    }

    /// Wider sorts before narrower ones, and contexts last.
    pub fn breadth(&self, sort: SortId) -> (bool, u32) {
        let supersorts = self.grammar.sort(sort).supersorts.0;
        (self.is_context(sort), supersorts.iter().map(|word| word.count_ones()).sum())
    }

    pub fn is_context(&self, sort: SortId) -> bool {
        self.grammar.sort(sort).kind == SortKind::Syntax { context: true }
    }

    pub fn sorts_widest_first(&self) -> Vec<SortId> {
        let mut sorts: Vec<SortId> = self.grammar.sort_ids().collect();
        sorts.sort_by_key(|&sort| (self.breadth(sort), sort.index() < SortId::BUILT_IN));
        sorts
    }

    /// Those of `sorts` that lie in no other of them, with one of each set of equals.
    pub fn widest(&self, sorts: &[SortId]) -> Vec<SortId> {
        let mut widest: Vec<SortId> = Vec::new();
        for &sort in sorts {
            if !widest.iter().any(|&wide| self.grammar.is_subsort(sort, wide)) {
                widest.retain(|&narrow| !self.grammar.is_subsort(narrow, sort));
                widest.push(sort);
            }
        }
        widest
    }
}

/// One way to write something of the notation, to be added for several sorts.
pub struct Template {
    pub pieces: Vec<Spaced>,
    pub layout: Layout,
    pub make: Make,
    pub owner: Owner,
    pub cost: i32,
}

impl Template {
    pub fn new(text: &str, grip: Grip, make: Make, cost: i32) -> Template {
        let pieces = operations::spelling(text, "");
        let layout = operations::layout(&pieces, grip);
        Template { pieces, layout, make, owner: Owner::Notation, cost }
    }

    /// Every way to write `operation`. `sign` is for those that hold a map's entry.
    pub fn all(operation: Operation, sign: &str) -> Vec<Template> {
        let (texts, grip) = operations::templates(operation);
        let template = |text: &&str| {
            let pieces = operations::spelling(text, sign);
            let (layout, make) = (operations::layout(&pieces, grip), Make::Operation(operation));
            Template { pieces, layout, make, owner: Owner::Notation, cost: cost::NOTATION }
        };
        texts.iter().map(template).collect()
    }

    pub fn arithmetic(self) -> Template {
        Template { owner: Owner::Arithmetic, cost: cost::ARITHMETIC, ..self }
    }
}
