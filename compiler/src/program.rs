//! A definition lowered to Horn clauses over sorted variables: all that search and planning see.
//!
//! Sequences, contexts, strings and disjunctions are gone, replaced by helper relations.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::definition::{FunctionId, JudgmentId};
use crate::grammar::{ConstructorId, SortId};
use crate::tree::{Meta, Range};

crate::id!(RelationId(u32));
crate::id!(VariableId(u32));

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    /// The definition's judgments in order, then its functions in order, then helpers.
    pub relations: Vec<Relation>,
    /// One for each of the definition's runs.
    pub runs: Vec<RunRelations>,
    /// One for each of the definition's properties.
    pub properties: Vec<PropertyRelations>,
    /// One for each of the definition's laws.
    pub laws: Vec<LawRelations>,
    pub observation: Option<ObservationRelations>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunRelations {
    /// A function from a bare program to the first configuration, as a term of the left side.
    pub start: RelationId,
    /// A function from a last configuration, as one term, to its value.
    pub value: RelationId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PropertyRelations {
    /// Both have one clause, whose arguments are the property's universal variables.
    pub premises: RelationId,
    pub conclusion: RelationId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LawRelations {
    /// One clause, whose arguments are the variables of the premises and of both sides.
    pub premises: RelationId,
    /// One clause: those arguments, then the two sides. It is ordered for a known left side.
    pub instance: RelationId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ObservationRelations {
    /// One clause, whose arguments are the variables of the start and of the premises.
    pub premises: RelationId,
    /// A function from those arguments to the first configuration.
    pub start: RelationId,
    /// As [`RunRelations::value`].
    pub value: RelationId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relation {
    pub name: String,
    pub kind: RelationKind,
    /// The sort that each argument is in whenever it is called, where there is one.
    pub sorts: Vec<Option<SortId>>,
    /// For each argument, whether it is usually computed. For a function, just the last.
    pub outputs: Vec<bool>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RelationKind {
    /// Each call is a node of the derivation.
    Judgment(JudgmentId),
    /// Waits for ground arguments. The first clause that succeeds, once, gives the last argument,
    /// whatever the caller expects there.
    Function,
    /// Makes no node: the judgments that it calls are premises of the nearest judgment above.
    Helper,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clause {
    /// The rule that this clause applies, by judgment and position. A rule may become several
    /// clauses, and one may be in a helper: it then names the nearest judgment's node.
    pub rule: Option<(JudgmentId, usize)>,
    pub variables: Vec<Variable>,
    pub head: Vec<Pattern>,
    /// In an order that runs without waiting when the usual inputs are known, if there is one.
    pub body: Vec<Goal>,
    /// What the rule's metavariables stand for, so that its premises can be shown instantiated.
    pub bindings: Vec<Binding>,
}

/// A metavariable as written. With `range` it has a running index, and its value is the list of its
/// rounds. An index used as a number is an integer metavariable of that name.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Binding {
    pub meta: Meta,
    pub range: Option<Range>,
    pub value: Pattern,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// The metavariable as written, or empty for a temporary.
    pub name: String,
    /// What it is bound to must be in this sort.
    pub sort: Option<SortId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Pattern {
    Variable(VariableId),
    Apply(ConstructorId, Vec<Pattern>),
    Integer(BigInt),
    Name(SortId, String),
    /// The empty map, environment or set of this sort.
    Empty(SortId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Goal {
    pub action: Action,
    /// The premise of the rule that it comes from; none if it comes from the conclusion.
    pub premise: Option<usize>,
    /// Whether it follows from the other goals once the usual inputs are ground, so that a plan for
    /// those may leave it out. It keeps the other directions right.
    pub implied: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    Call(RelationId, Vec<Pattern>),
    /// Waits for ground arguments, and holds if the call has no answer.
    Not(RelationId, Vec<Pattern>),
    /// Equality up to renaming of bound variables.
    Unify(Pattern, Pattern),
    /// Waits until its arguments are known, then unifies its result, if any, with the pattern.
    Compute(Primitive, Vec<Pattern>, Pattern),
}

/// A partial function that the engine supplies. Tests give `TRUE` or `FALSE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
    Is(SortId),
    /// `(map, key)`.
    Lookup,
    /// `(map, key, value)`. In an environment it shadows; in a set the value is `NIL`.
    Insert,
    /// `(map, key, value)`, undefined if the key is absent.
    Update,
    /// `(environment)` to `PAIR(PAIR(key, value), rest)` for its newest entry.
    Pop,
    /// `(map or set, key)`.
    Contains,
    /// `(a, b)`, of the sort of `a` unless that is [`SortId::SET`].
    Union,
    Intersection,
    Difference,
    Subset,
    Domain,
    Codomain,
    /// `(map or set)` to the list of its keys, in the order they print.
    Keys,
    /// `(set)` to the same elements as a set of this sort.
    Retag(SortId),
    Cardinality,
    FreeVariables,
    /// `(term, name, replacement)`, avoiding capture.
    Substitute,
    /// `(term, list of names, list of replacements)`, all at once.
    SubstituteAll,
    /// `(term, map)`.
    SubstituteMap,
    /// `(avoid...)` to the first name of this class that occurs nowhere in them.
    Fresh(SortId),
    /// `(name, avoid...)`: whether the name is free in none of them, nor a key of a map in them.
    IsFresh,
    /// `(term, avoid...)` to the term with the binders of its root renamed, where they need to be,
    /// so that `IsFresh` holds of each.
    RenameBinders,
    /// `(integer)` to its digits.
    Decimal,
    /// `(string)` to the integer whose digits it is.
    ParseDecimal,
    /// `(name)` to a string.
    Spelling,
    Host(FunctionId),
}

impl Program {
    pub fn relation(&self, relation: RelationId) -> &Relation {
        &self.relations[relation.index()]
    }
}

impl From<JudgmentId> for RelationId {
    fn from(judgment: JudgmentId) -> RelationId {
        RelationId(judgment.0)
    }
}

impl Pattern {
    /// Calls `visit` on each occurrence of a variable, left to right.
    pub fn for_each_variable(&self, visit: &mut impl FnMut(VariableId)) {
        match self {
            Pattern::Variable(variable) => visit(*variable),
            Pattern::Apply(_, children) => {
                children.iter().for_each(|child| child.for_each_variable(visit));
            }
            Pattern::Integer(_) | Pattern::Name(..) | Pattern::Empty(_) => {}
        }
    }
}
