//! The context-free rules that the parser runs on, made from a [`Grammar`].
//!
//! Tokens and kinds of phrase are both [`Atom`]s, and a phrase is a *set* of atoms: `1` is at once an
//! `n`, a `v` and an `e`. So subsorts need no rules of their own and cause no conflicts.

mod formulas;
mod notation;
mod object;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::operations::{self, Grip};
use super::precedence::{Bound, Layout, Shape};
use super::{Mode, Start};
use crate::grammar::{ConstructorId, Grammar, Piece, Role, SortId, SortKind, Spaced};
use crate::tree::Operation;

crate::id!(AtomId(u32));
crate::id!(RuleId(u32));

/// Whose token it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// The object language's. Such a word is never a name.
    Language,
    /// A judgment's or a function's.
    Form,
    Notation,
    /// The notation's, but only after `where`.
    Arithmetic,
}

/// What a whole text may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    Start(Start),
    Conditions,
    Clause,
    Law,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Token(Owner, String),
    End,
    /// What follows `is`.
    SortName,
    /// What follows `under`.
    Language,
    Sort(SortId),
    /// A term of this sort whose constructor is not written: a metavariable, a call, an unknown.
    Opaque(SortId),
    /// A term of this sort with this constructor, which precedence depends on.
    Instance(SortId, ConstructorId),
    /// An opaque list with elements of this sort, or of any.
    Splice(Option<SortId>),
    /// The rounds of one repetition.
    Sequence(usize),
    /// A map, a set, or a list that can be told from its only element.
    Collection,
    /// A collection known to hold names of this class.
    NamesOf(SortId),
    AnyMap,
    /// `[a, b]`, of no declared sort.
    AnyList,
    /// A set that fits every set sort, such as `dom(s)`.
    ComputedSet,
    Goal(Goal),
    /// A goal and then the end of the text.
    Whole(Goal),
}

impl Atom {
    const TERM: Atom = Atom::Goal(Goal::Start(Start::Term));
    const JUDGMENT: Atom = Atom::Goal(Goal::Start(Start::Judgment));
    const CALL: Atom = Atom::Goal(Goal::Start(Start::Call));
    const FORMULA: Atom = Atom::Goal(Goal::Start(Start::Formula));

    fn form(constructor: ConstructorId) -> Atom {
        Atom::Goal(Goal::Start(Start::Form(constructor)))
    }

    pub fn of_goal(goal: Goal) -> Atom {
        match goal {
            Goal::Start(Start::Sort(sort)) => Atom::Sort(sort),
            _ => Atom::Goal(goal),
        }
    }

    pub fn sort(&self) -> Option<SortId> {
        match *self {
            Atom::Sort(sort) | Atom::Opaque(sort) | Atom::Instance(sort, _) => Some(sort),
            _ => None,
        }
    }
}

/// One place in a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Want {
    pub atom: AtomId,
    pub bound: Bound,
    /// Whether it may be left out, standing for the atom's empty phrase.
    pub optional: bool,
}

/// What a rule makes of the values of its parts. A token has no value; a repetition has one list
/// for each slot in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Make {
    /// The values as they are.
    Values,
    /// The slot that each value goes to.
    Apply(ConstructorId, SmallVec<[u16; 8]>),
    Operation(Operation),
    Round(Round),
    Map,
    Set,
    Is {
        negated: bool,
    },
    Under,
    /// `J1 ... Jk`.
    Repeated,
}

/// One more round of a repetition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Round {
    /// How many slots a round has.
    pub width: usize,
    /// Whether the rule starts with the rounds before this one.
    pub continues: bool,
    /// Whether `...` comes before it.
    pub ends_run: bool,
    pub splice: bool,
}

impl Round {
    fn first(width: usize) -> Round {
        Round { width, continues: false, ends_run: false, splice: false }
    }
}

/// Of two readings the cheaper wins; equal ones are an ambiguity.
pub mod cost {
    pub const ARITHMETIC: i32 = -4;
    pub const OBJECT: i32 = 0;
    /// Grouping, calls, one-element lists, maps, and signs spelt like another sign.
    pub const IMPLIED: i32 = 1;
    pub const NOTATION: i32 = 2;
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub result: AtomId,
    pub wants: Vec<Want>,
    pub make: Make,
    pub shape: Shape,
    pub left_open: bool,
    /// Whether the last part's tail is this phrase's tail too.
    pub right_open: bool,
    pub cost: i32,
}

/// How many of a rule's first parts may be optional.
pub const MAX_OPTIONAL: usize = 64;

pub struct Rules {
    pub atoms: IndexSet<Atom, FxBuildHasher>,
    /// Where several fit one phrase, the first gives the widest sorts.
    pub rules: Vec<Rule>,
    /// By atom: all that a phrase of it is too, itself included.
    pub holders: Vec<FixedBitSet>,
    /// By atom: a rule that makes its empty phrase.
    pub empty: Vec<Option<RuleId>>,
}

impl Rules {
    pub fn new(grammar: &Grammar, mode: Mode) -> Rules {
        let mut maker = Maker {
            grammar,
            mode,
            atoms: IndexSet::default(),
            rules: Vec::new(),
            sequences: FxHashMap::default(),
        };
        for sort in grammar.sort_ids() {
            maker.atom(Atom::Sort(sort));
            maker.atom(Atom::Opaque(sort));
        }
        maker.object_syntax();
        if mode == Mode::Rule {
            maker.term_notation();
            maker.formulas();
        }
        maker.goals();
        let holders = maker.atoms.iter().map(|atom| maker.holders(atom)).collect();
        let empty = vec![None; maker.atoms.len()];
        let mut rules = Rules { atoms: maker.atoms, rules: maker.rules, holders, empty };
        rules.settle_optional_parts();
        rules
    }

    pub fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule.index()]
    }

    pub fn atom(&self, atom: AtomId) -> &Atom {
        &self.atoms[atom.index()]
    }

    pub fn find(&self, atom: &Atom) -> Option<AtomId> {
        self.atoms.get_index_of(atom).map(AtomId::new)
    }

    pub fn sort_atom(sort: SortId) -> AtomId {
        AtomId::new(2 * sort.index())
    }

    pub fn opaque_atom(sort: SortId) -> AtomId {
        AtomId::new(2 * sort.index() + 1)
    }

    /// Whether every phrase of `narrow` is one of `wide`.
    pub fn fits(&self, narrow: AtomId, wide: AtomId) -> bool {
        self.holders[narrow.index()].contains(wide.index())
    }

    /// Finds the atoms with an empty phrase, and leaves only their places optional.
    fn settle_optional_parts(&mut self) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, rule) in self.rules.iter().enumerate() {
                let vanishes =
                    |want: &Want| want.optional && self.empty[want.atom.index()].is_some();
                if rule.wants.iter().all(vanishes) {
                    for holder in self.holders[rule.result.index()].ones() {
                        changed |= self.empty[holder].is_none();
                        self.empty[holder].get_or_insert(RuleId::new(index));
                    }
                }
            }
        }
        for rule in &mut self.rules {
            for (at, want) in rule.wants.iter_mut().enumerate() {
                want.optional &= at < MAX_OPTIONAL && self.empty[want.atom.index()].is_some();
            }
        }
    }
}

/// A repetition: the ways to write a round, and what goes between two.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Sequence {
    rounds: Vec<Vec<Want>>,
    width: usize,
    separator: Option<Want>,
    splice: Option<Want>,
}

struct Maker<'a> {
    grammar: &'a Grammar,
    mode: Mode,
    atoms: IndexSet<Atom, FxBuildHasher>,
    rules: Vec<Rule>,
    sequences: FxHashMap<Sequence, AtomId>,
}

impl Maker<'_> {
    fn atom(&mut self, atom: Atom) -> AtomId {
        AtomId::new(self.atoms.insert_full(atom).0)
    }

    fn want(&mut self, atom: Atom) -> Want {
        Want { atom: self.atom(atom), bound: Bound::ANY, optional: false }
    }

    fn token(&mut self, owner: Owner, token: &str) -> Want {
        self.want(Atom::Token(owner, token.into()))
    }

    /// Adds a rule that is closed and costs nothing, for the caller to adjust.
    fn add(&mut self, result: Atom, wants: Vec<Want>, make: Make) -> &mut Rule {
        let result = self.atom(result);
        let (shape, left_open, right_open) = (Shape::CLOSED, false, false);
        let rule = Rule { result, wants, make, shape, left_open, right_open, cost: cost::OBJECT };
        self.rules.push_mut(rule)
    }

    fn add_laid_out(&mut self, result: Atom, wants: &[Want], make: Make, by: &Layout) -> &mut Rule {
        let bounded = |(want, &bound): (&Want, &Bound)| Want { bound, ..*want };
        let rule = self.add(result, wants.iter().zip(&by.bounds).map(bounded).collect(), make);
        (rule.shape, rule.left_open, rule.right_open) = (by.shape, by.left_open, by.right_open);
        rule
    }

    /// Adds a rule of the notation. `parts` fills the template's slots and repetitions in order.
    fn add_template(&mut self, form: &Template, result: Atom, parts: &[Want]) {
        let mut parts = parts.iter().copied();
        let mut want = |spaced: &Spaced| match &spaced.piece {
            Piece::Token(token) => Some(self.token(form.owner, token)),
            Piece::Slot(_) | Piece::Repeat { .. } => parts.next(),
        };
        let wants: Vec<Want> = form.pieces.iter().filter_map(&mut want).collect();
        self.add_laid_out(result, &wants, form.make.clone(), &form.layout).cost = form.cost;
    }

    /// The optional place for zero or more rounds.
    fn sequence(&mut self, sequence: Sequence) -> Want {
        let known = self.sequences.get(&sequence).copied();
        let atom = known.unwrap_or_else(|| self.add_sequence(sequence));
        Want { atom, bound: Bound::ANY, optional: true }
    }

    fn add_sequence(&mut self, sequence: Sequence) -> AtomId {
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
    fn items(&mut self, element: Option<SortId>, separator: Option<Want>) -> Want {
        let rounds = vec![vec![self.want(element.map_or(Atom::TERM, Atom::Sort))]];
        let splice = Some(self.want(Atom::Splice(element)));
        self.sequence(Sequence { rounds, width: 1, separator, splice })
    }

    fn comma_items(&mut self, element: Option<SortId>) -> Want {
        let comma = self.token(Owner::Notation, ",");
        self.items(element, Some(comma))
    }

    /// Pairs such as `l ↦ n`, between commas.
    fn pairs<'s>(&mut self, forms: impl Iterator<Item = (SortId, &'s str, SortId)>) -> Want {
        let mut round = |(key, sign, value)| {
            let sign = self.token(Owner::Notation, sign);
            vec![self.want(Atom::Sort(key)), sign, self.want(Atom::Sort(value))]
        };
        let rounds = forms.map(&mut round).collect();
        let separator = Some(self.token(Owner::Notation, ","));
        self.sequence(Sequence { rounds, width: 2, separator, splice: None })
    }

    fn goals(&mut self) {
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

    fn holders(&self, atom: &Atom) -> FixedBitSet {
        let mut holders = FixedBitSet::with_capacity(self.atoms.len());
        self.each_holder(atom, &mut |holder| holders.extend(self.atoms.get_index_of(holder)));
        holders
    }

    fn each_holder(&self, atom: &Atom, visit: &mut dyn FnMut(&Atom)) {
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

    fn each_collection(&self, sort: SortId, is_opaque: bool, visit: &mut dyn FnMut(&Atom)) {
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
    fn breadth(&self, sort: SortId) -> (bool, u32) {
        let supersorts = self.grammar.sort(sort).supersorts.0;
        (self.is_context(sort), supersorts.iter().map(|word| word.count_ones()).sum())
    }

    fn is_context(&self, sort: SortId) -> bool {
        self.grammar.sort(sort).kind == SortKind::Syntax { context: true }
    }

    fn sorts_widest_first(&self) -> Vec<SortId> {
        let mut sorts: Vec<SortId> = self.grammar.sort_ids().collect();
        sorts.sort_by_key(|&sort| (self.breadth(sort), sort.index() < SortId::BUILT_IN));
        sorts
    }

    /// Those of `sorts` that lie in no other of them, with one of each set of equals.
    fn widest(&self, sorts: &[SortId]) -> Vec<SortId> {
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
struct Template {
    pieces: Vec<Spaced>,
    layout: Layout,
    make: Make,
    owner: Owner,
    cost: i32,
}

impl Template {
    fn new(text: &str, grip: Grip, make: Make, cost: i32) -> Template {
        let pieces = operations::spelling(text, "");
        let layout = operations::layout(&pieces, grip);
        Template { pieces, layout, make, owner: Owner::Notation, cost }
    }

    /// Every way to write `operation`. `sign` is for those that hold a map's entry.
    fn all(operation: Operation, sign: &str) -> Vec<Template> {
        let (texts, grip) = operations::templates(operation);
        let template = |text: &&str| {
            let pieces = operations::spelling(text, sign);
            let (layout, make) = (operations::layout(&pieces, grip), Make::Operation(operation));
            Template { pieces, layout, make, owner: Owner::Notation, cost: cost::NOTATION }
        };
        texts.iter().map(template).collect()
    }

    fn arithmetic(self) -> Template {
        Template { owner: Owner::Arithmetic, cost: cost::ARITHMETIC, ..self }
    }
}
