//! Terms as users hold them: a datum together with its language.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use num_bigint::BigInt;
use ponens_compiler::diagnostic::Source;
use ponens_compiler::grammar::{ConstructorId, Piece, Spelling};
use ponens_compiler::syntax::{Charset, Phrase};
use ponens_compiler::tree::{NodeId, Tree};

use crate::datum::{Datum, Unknowns, View, integer};
use crate::{Error, Language};

/// A piece of a language: a term, a configuration, a goal or a call of a function.
///
/// It is immutable and cheap to clone. Equality and hashing are up to renaming of bound variables.
/// `{}` prints it with the grammar's own signs and `{:#}` in ASCII; both parse back.
///
/// A term stays on the thread that made it. To move one, print it and parse it again.
#[derive(Clone)]
pub struct Term {
    pub(crate) language: Language,
    pub(crate) datum: Datum,
    pub(crate) origin: Option<Rc<Origin>>,
}

/// The text that a term was read from.
pub(crate) struct Origin {
    pub source: Source,
    pub tree: Tree,
    /// The datum of each node of `tree`, so that a part of the term can be found in the text.
    pub data: Vec<Datum>,
    pub unknowns: Unknowns,
}

/// The root of a [`Term`], and its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// A production, configuration, judgment or call.
    #[non_exhaustive]
    Form {
        /// Its `label`, or else its ASCII spelling with `_` for each part: `if _ then _ else _`.
        label: String,
        /// In the order written. Each metavariable under `...` gives one list.
        parts: Vec<Term>,
    },
    /// An integer.
    Integer(BigInt),
    /// A built-in boolean, however the language spells it.
    Boolean(bool),
    /// A variable, location, label or other name.
    Name(String),
    /// A string.
    String(String),
    /// A sequence.
    List(Vec<Term>),
    /// A map in order of key, or an environment oldest first.
    Map(Vec<(Term, Term)>),
    /// A set, in order.
    Set(Vec<Term>),
    /// An unknown, or a sequence or string that is partly unknown, as it prints.
    Unknown(String),
}

impl Language {
    pub(crate) fn term(&self, datum: Datum) -> Term {
        Term { language: self.clone(), datum, origin: None }
    }

    /// The datum of a term, which must be one of this language's.
    pub(crate) fn own<'a>(&self, term: &'a Term) -> Result<&'a Datum, Error> {
        if self.is_same(&term.language) {
            return Ok(&term.datum);
        }
        let message = format!(
            "a term of {} was given to another language, {}",
            term.language.name(),
            self.name()
        );
        Err(Error::with_help(message, "print it, and parse it with the language that is to use it"))
    }

    /// An integer as a term.
    pub fn integer(&self, value: impl Into<BigInt>) -> Term {
        self.term(self.signature().big_integer(value.into()))
    }

    /// A boolean as a term.
    pub fn boolean(&self, truth: bool) -> Term {
        self.term(Datum::boolean(truth))
    }
}

impl Term {
    /// The language it belongs to.
    pub fn language(&self) -> &Language {
        &self.language
    }

    /// Whether it is in the sort with this name, such as `v`.
    pub fn is(&self, sort: &str) -> bool {
        let sort = self.language.grammar().sort_named(sort);
        sort.is_some_and(|sort| self.language.signature().is(&self.datum, sort))
    }

    /// Its value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        integer::to_big(&self.datum)?.as_ref().try_into().ok()
    }

    /// Takes it apart.
    pub fn shape(&self) -> Shape {
        let (signature, datum) = (self.language.signature(), &self.datum);
        let part = |datum: &Datum| Term { datum: datum.clone(), ..self.clone() };
        let unknown = || Shape::Unknown(self.to_string());
        match datum.view() {
            View::Integer => {
                Shape::Integer(integer::to_big(datum).unwrap_or_default().into_owned())
            }
            View::Name(_, text) => Shape::Name(text.into()),
            View::Variable(..) => unknown(),
            View::Collection(sort) => {
                let entries = signature.entries(datum).into_iter();
                match self.language.grammar().sort(sort).kind {
                    ponens_compiler::grammar::SortKind::Set { .. } => {
                        Shape::Set(entries.map(|(key, _)| part(&key)).collect())
                    }
                    _ => {
                        Shape::Map(entries.map(|(key, value)| (part(&key), part(&value))).collect())
                    }
                }
            }
            View::Apply(truth @ (ConstructorId::TRUE | ConstructorId::FALSE), _) => {
                Shape::Boolean(truth == ConstructorId::TRUE)
            }
            View::Apply(ConstructorId::STRING_END | ConstructorId::STRING_CONS, _) => {
                signature.text(datum).map_or_else(unknown, Shape::String)
            }
            View::Apply(ConstructorId::NIL | ConstructorId::CONS, _) => {
                match datum.unknown_tail() {
                    Some(_) => unknown(),
                    None => Shape::List(datum.elements().map(part).collect()),
                }
            }
            View::Apply(constructor, children) => {
                let constructor = self.language.grammar().constructor(constructor);
                let spelt = || constructor.spellings.first().map(skeleton).unwrap_or_default();
                Shape::Form {
                    label: constructor.label.clone().unwrap_or_else(spelt),
                    parts: children.iter().map(part).collect(),
                }
            }
        }
    }

    /// The term as tokens. `visit` is told which part of it each node of the phrase stands for.
    /// An unknown from the text keeps its name; any other logic variable `n` is `?n+1`.
    pub(crate) fn phrase_with(&self, visit: &mut dyn FnMut(NodeId, &Datum)) -> Phrase {
        let name = |index| unknown_name(self.origin.as_deref(), index);
        self.language.printer().print(&self.language.signature().tree_of(&self.datum, &name, visit))
    }

    pub(crate) fn phrase(&self) -> Phrase {
        self.phrase_with(&mut |_, _| ())
    }
}

/// What logic variable `index` is called in a term read from `origin`, or from nowhere.
pub(crate) fn unknown_name(origin: Option<&Origin>, index: u32) -> String {
    let named = origin.and_then(|origin| origin.unknowns.get(index as usize));
    named.map_or_else(|| (index + 1).to_string(), |(name, _)| name.clone())
}

fn skeleton(spelling: &Spelling) -> String {
    let mut text = String::new();
    for spaced in spelling {
        text.push_str(if spaced.space_before && !text.is_empty() { " " } else { "" });
        match &spaced.piece {
            Piece::Token(token) => text.push_str(&ponens_compiler::syntax::signs::ascii(token)),
            Piece::Slot(_) => text.push('_'),
            Piece::Repeat { pieces, separator } => {
                text.extend([&skeleton(pieces), separator.as_deref().unwrap_or(""), " ..."]);
            }
        }
    }
    text
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.phrase().text(if out.alternate() {
            Charset::Ascii
        } else {
            Charset::Unicode
        }))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}`", self.phrase().text(Charset::Unicode))
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.language.is_same(&other.language)
            && self.language.signature().equal(&self.datum, &other.datum)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.language.signature().hash(&self.datum));
    }
}
