//! The context-free rules that the parser runs on, made from a [`Grammar`].
//!
//! Tokens and kinds of phrase are both [`Atom`]s, and a phrase is a *set* of atoms: `1` is at once an
//! `n`, a `v` and an `e`. So subsorts need no rules of their own and cause no conflicts.

mod formulas;
mod frames;
mod maker;
mod notation;
mod object;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::precedence::{Bound, Shape};
use super::{Mode, Start};
use crate::grammar::{ConstructorId, Grammar, SortId};
use crate::tree::Operation;
use maker::{Maker, Sequence, Template};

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
    /// The rounds of one repetition with a hole, up to where the rest is a list of this sort.
    BeforeRest(usize, SortId),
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
    Apply(ConstructorId, Order),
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

/// The slot that each value goes to.
pub type Order = SmallVec<[u16; 8]>;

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
            tokens: Default::default(),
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

    #[inline]
    pub fn is_token(&self, atom: AtomId) -> bool {
        matches!(self.atom(atom), Atom::Token(..))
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
