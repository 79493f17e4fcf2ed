//! A language's sorts, constructors and concrete syntax, with all it inherits.
//!
//! A term is a constructor over terms. It carries no sort of its own: it is in every sort that has
//! a production for its constructor whose slots its children are in.

use serde::{Deserialize, Serialize};

use crate::diagnostic::Span;

crate::id!(SortId(u8));
crate::id!(ConstructorId(u16));

/// The most sorts a language may have, the unnamed list sorts included.
pub const MAX_SORTS: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SortSet(pub [u64; 2]);

impl SortSet {
    pub const EMPTY: SortSet = SortSet([0; 2]);

    #[inline]
    pub fn of(sort: SortId) -> SortSet {
        let mut set = SortSet::EMPTY;
        set.0[(sort.index() >> 6) & 1] = 1 << (sort.0 & 63);
        set
    }

    #[inline]
    pub fn contains(&self, sort: SortId) -> bool {
        self.0[(sort.index() >> 6) & 1] >> (sort.0 & 63) & 1 != 0
    }

    #[inline]
    pub fn union(self, other: SortSet) -> SortSet {
        SortSet([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    #[inline]
    pub fn intersection(self, other: SortSet) -> SortSet {
        SortSet([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self == SortSet::EMPTY
    }

    #[inline]
    pub fn includes(self, other: SortSet) -> bool {
        self.intersection(other) == other
    }

    pub fn iter(self) -> impl Iterator<Item = SortId> {
        let mut bits = u128::from(self.0[1]) << 64 | u128::from(self.0[0]);
        std::iter::from_fn(move || {
            let sort = (bits != 0).then(|| SortId(bits.trailing_zeros() as u8))?;
            bits &= bits - 1;
            Some(sort)
        })
    }
}

/// Every grammar starts with these unnamed sorts, in this order.
impl SortId {
    /// All integers. Each declared `∈ Integer` sort and this one are subsorts of each other.
    pub const INTEGER: SortId = SortId(0);
    /// Likewise for `∈ Boolean`.
    pub const BOOLEAN: SortId = SortId(1);
    /// Likewise for `∈ String`.
    pub const STRING: SortId = SortId(2);
    /// Sets that no declaration types: `dom(s)`, `fv(e)`, a set written out in a condition.
    pub const SET: SortId = SortId(3);
    pub const BUILT_IN: usize = 4;
}

/// Every grammar starts with these constructors, in this order.
impl ConstructorId {
    pub const FALSE: ConstructorId = ConstructorId(0);
    pub const TRUE: ConstructorId = ConstructorId(1);
    /// The empty list. It has no productions: it is in every [`SortKind::List`] sort.
    pub const NIL: ConstructorId = ConstructorId(2);
    /// An element and a list. It has no productions: list sorts imply them.
    pub const CONS: ConstructorId = ConstructorId(3);
    /// The empty string.
    pub const STRING_END: ConstructorId = ConstructorId(4);
    /// A character, as the integer of its code point, and a string.
    pub const STRING_CONS: ConstructorId = ConstructorId(5);
    /// The hole `□` of a context. Context sorts have ordinary productions for it.
    pub const HOLE: ConstructorId = ConstructorId(6);
    /// A pair that only lowered clauses use. It is in no sort and has no spelling.
    pub const PAIR: ConstructorId = ConstructorId(7);
    pub const BUILT_IN: usize = 8;
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Grammar {
    pub sorts: Vec<Sort>,
    pub constructors: Vec<Constructor>,
    pub productions: Vec<Production>,
    /// Loosest first.
    pub precedence: Vec<Level>,
    pub comments: Vec<Comment>,
    /// The names declared `∈ Index`.
    pub indices: Vec<String>,
    /// The names declared `∈ Permutation`.
    pub permutations: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sort {
    /// The stems of its metavariables. Empty for built-in sorts and the lists that `...` implies.
    pub names: Vec<String>,
    pub kind: SortKind,
    /// The sorts written as alternatives of this one: `v` in `e ::= v | ...`.
    pub includes: Vec<SortId>,
    /// Every sort that holds all of this one's terms, itself too, whether declared or inferred.
    pub supersorts: SortSet,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SortKind {
    /// Defined by `::=`. A context sort's terms hold exactly one hole.
    Syntax {
        context: bool,
    },
    Integer,
    Boolean,
    String,
    /// A class of names. A name belongs to the one class it was read as.
    Name {
        /// A regular expression for the whole name; any identifier if absent.
        pattern: Option<String>,
        /// Fresh names are this followed by 1, 2, ...
        stem: String,
        /// Whether anything binds it, substitutes for it or asks for its free occurrences.
        variable: bool,
    },
    /// `separator` is how a named list sort (`es ::= e1, ..., ek`) is written.
    List {
        element: SortId,
        separator: Option<String>,
    },
    /// With `ordered`, an environment: a new entry shadows an old one and does not replace it.
    Map {
        entries: Vec<EntryForm>,
        ordered: bool,
    },
    /// `element` is absent only for [`SortId::SET`].
    Set {
        element: Option<SortId>,
    },
}

/// One kind of entry of a map sort, such as `l ↦ n`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct EntryForm {
    pub key: SortId,
    pub sign: String,
    pub value: SortId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constructor {
    pub role: Role,
    pub label: Option<String>,
    pub arity: usize,
    /// The first is printed; all are read.
    pub spellings: Vec<Spelling>,
    pub binders: Vec<Binder>,
    /// List slots whose elements must all differ, such as the labels of a record.
    pub distinct: Vec<usize>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// A piece of the object language, placed in sorts by [`Production`]s.
    Term,
    /// The form of a judgment, over these sorts.
    Judgment(Vec<SortId>),
    /// One side of a judgment's arrow, such as `⟨e, s⟩`.
    Side(Vec<SortId>),
    /// A call `name(a, b)` of a function.
    Function { arguments: Vec<SortId>, result: SortId },
}

pub type Spelling = Vec<Spaced>;

/// A piece of a spelling, and whether its author put a space before it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Spaced {
    pub space_before: bool,
    pub piece: Piece,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Piece {
    /// A keyword or sign, as its author wrote it.
    Token(String),
    /// The child with this index.
    Slot(usize),
    /// Zero or more rounds. Each slot inside is a child of a list sort, holding one element for
    /// each round: `{p = 1, q = 2}` has the two children `[p, q]` and `[1, 2]`.
    Repeat { pieces: Spelling, separator: Option<String> },
}

/// The name in `slot` (or each name, if it is a list) is bound in the slots of `scope`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binder {
    pub slot: usize,
    pub scope: Vec<usize>,
}

/// `constructor` over children in `slots` is in `sort`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Production {
    pub sort: SortId,
    pub constructor: ConstructorId,
    pub slots: Vec<SortId>,
    pub span: Span,
}

/// One `precedence` line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Level {
    pub fixity: Fixity,
    pub operators: Vec<Operator>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fixity {
    Left,
    Right,
    None,
    /// May be any last operand, and reaches right over everything tighter than itself.
    Prefix,
}

/// A constructor, or with `choice` one instance of it: `e + e` is `e op e` with `+` in slot 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Operator {
    pub constructor: ConstructorId,
    pub choice: Option<(usize, ConstructorId)>,
}

/// A comment form of object text. Without `close` it ends with the line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Comment {
    pub open: String,
    pub close: Option<String>,
}

impl Grammar {
    pub fn sort(&self, sort: SortId) -> &Sort {
        &self.sorts[sort.index()]
    }

    pub fn constructor(&self, constructor: ConstructorId) -> &Constructor {
        &self.constructors[constructor.index()]
    }

    pub fn sort_ids(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.sorts.len()).map(SortId::new)
    }

    pub fn sort_named(&self, name: &str) -> Option<SortId> {
        self.sort_ids().find(|&sort| self.sort(sort).names.iter().any(|known| known == name))
    }

    /// What to call a sort in a message.
    pub fn sort_name(&self, sort: SortId) -> String {
        match (self.sort(sort).names.first(), &self.sort(sort).kind) {
            (Some(name), _) => name.clone(),
            (None, SortKind::List { element, .. }) => format!("{} ...", self.sort_name(*element)),
            (None, SortKind::Integer) => "Integer".into(),
            (None, SortKind::Boolean) => "Boolean".into(),
            (None, SortKind::String) => "String".into(),
            (None, _) => "Set".into(),
        }
    }

    pub fn is_subsort(&self, narrow: SortId, wide: SortId) -> bool {
        self.sort(narrow).supersorts.contains(wide)
    }

    pub fn subsorts(&self, wide: SortId) -> impl Iterator<Item = SortId> {
        self.sort_ids().filter(move |&narrow| self.is_subsort(narrow, wide))
    }

    /// The productions that make terms of `sort`, those of its subsorts included.
    pub fn productions_in(&self, sort: SortId) -> impl Iterator<Item = &Production> {
        self.productions.iter().filter(move |production| self.is_subsort(production.sort, sort))
    }

    pub fn productions_of(&self, constructor: ConstructorId) -> impl Iterator<Item = &Production> {
        self.productions.iter().filter(move |production| production.constructor == constructor)
    }

    /// Every production as constructor, slots and sort, with those that built-in sorts and lists imply.
    pub fn all_productions(&self) -> Vec<(ConstructorId, Vec<SortId>, SortId)> {
        let mut all = vec![
            (ConstructorId::FALSE, vec![], SortId::BOOLEAN),
            (ConstructorId::TRUE, vec![], SortId::BOOLEAN),
            (ConstructorId::STRING_END, vec![], SortId::STRING),
            (ConstructorId::STRING_CONS, vec![SortId::INTEGER, SortId::STRING], SortId::STRING),
        ];
        all.extend(
            self.productions.iter().map(|one| (one.constructor, one.slots.clone(), one.sort)),
        );
        for (list, element) in self.sort_ids().filter_map(|sort| Some((sort, self.element(sort)?)))
        {
            all.push((ConstructorId::NIL, vec![], list));
            all.push((ConstructorId::CONS, vec![element, list], list));
        }
        all
    }

    /// The sort of the elements, if `sort` is a list sort.
    pub fn element(&self, sort: SortId) -> Option<SortId> {
        match self.sort(sort).kind {
            SortKind::List { element, .. } => Some(element),
            _ => None,
        }
    }
}
