//! What the search works out once about a language.

use ponens_compiler::grammar::ConstructorId;
use ponens_compiler::program::{
    Action, Clause, Pattern, Primitive, Program, Relation, RelationId, RelationKind,
};

use super::chains::Chain;
use super::sorts::Sorts;
use crate::Language;

/// A set of a relation's arguments, by position. Those beyond the last bit are in no set.
pub(super) type Positions = u64;

pub(super) fn position(index: usize) -> Positions {
    1_u64.checked_shl(index as u32).unwrap_or(0)
}

pub(crate) struct Survey {
    pub sorts: Sorts,
    relations: Vec<RelationFacts>,
}

pub(super) struct RelationFacts {
    /// The arguments that some clause takes apart, so that knowing them narrows the search.
    pub inspected: Positions,
    /// The clauses with no calls and then the rest: the order in which small proofs come first.
    pub axioms_first: Vec<u32>,
    pub clauses: Vec<ClauseFacts>,
}

pub(super) struct ClauseFacts {
    pub chain: Option<Chain>,
    /// For each goal that calls a relation that can lead back here, the parts that it passes on.
    pub recursions: Vec<Option<Vec<Descent>>>,
}

/// An argument of a call that is a part of an argument of the head.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    pub from: usize,
    pub to: usize,
    /// Whether it is less than the whole.
    pub is_proper: bool,
}

impl Survey {
    pub fn new(language: &Language) -> Survey {
        let program = language.program();
        let reach = reach(program);
        let facts = |(index, relation): (usize, &Relation)| {
            let id = RelationId::new(index);
            let clause_facts = |(number, clause): (usize, &Clause)| ClauseFacts {
                chain: Chain::of(program, id, number),
                recursions: (clause.body.iter())
                    .map(|goal| match &goal.action {
                        Action::Call(callee, arguments) if reach[callee.index()][index] => {
                            Some(descents(clause, arguments))
                        }
                        _ => None,
                    })
                    .collect(),
            };
            let mut axioms_first: Vec<u32> = (0..relation.clauses.len() as u32).collect();
            axioms_first
                .sort_by_key(|&clause| callees(&relation.clauses[clause as usize]).count().min(1));
            RelationFacts {
                inspected: inspected(relation),
                axioms_first,
                clauses: relation.clauses.iter().enumerate().map(clause_facts).collect(),
            }
        };
        let relations = program.relations.iter().enumerate().map(facts).collect();
        Survey { sorts: Sorts::new(language.grammar()), relations }
    }

    pub(super) fn relation(&self, relation: RelationId) -> &RelationFacts {
        &self.relations[relation.index()]
    }
}

/// The relation that a goal calls and its arguments, unless that is a function.
pub(crate) fn premise<'p>(
    program: &Program,
    action: &'p Action,
) -> Option<(RelationId, &'p [Pattern])> {
    match action {
        Action::Call(callee, arguments)
            if program.relation(*callee).kind != RelationKind::Function =>
        {
            Some((*callee, arguments))
        }
        _ => None,
    }
}

fn callees(clause: &Clause) -> impl Iterator<Item = RelationId> {
    clause.body.iter().filter_map(|goal| match goal.action {
        Action::Call(callee, _) => Some(callee),
        _ => None,
    })
}

/// For each relation, which ones it can lead to, itself among them.
fn reach(program: &Program) -> Vec<Vec<bool>> {
    let count = program.relations.len();
    let from = |start: usize| {
        let (mut reached, mut pending) = (vec![false; count], vec![start]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                let clauses = program.relations[index].clauses.iter();
                pending.extend(clauses.flat_map(callees).map(RelationId::index));
            }
        }
        reached
    };
    (0..count).map(from).collect()
}

fn inspected(relation: &Relation) -> Positions {
    let heads = relation.clauses.iter().flat_map(|clause| clause.head.iter().enumerate());
    heads
        .filter(|(_, pattern)| matches!(pattern, Pattern::Apply(constructor, _) if *constructor > ConstructorId::TRUE))
        .fold(0, |all, (index, _)| all | position(index))
}

fn descents(clause: &Clause, arguments: &[Pattern]) -> Vec<Descent> {
    let mut found = Vec::new();
    for (from, whole) in clause.head.iter().enumerate() {
        let parts = parts(clause, whole);
        for (to, argument) in arguments.iter().enumerate() {
            let part = parts.iter().find(|(part, _)| *part == argument);
            found.extend(part.map(|&(_, is_proper)| Descent { from, to, is_proper }));
        }
    }
    found
}

/// The patterns that the clause shows to be no larger than `whole`, and whether each is smaller.
fn parts<'c>(clause: &'c Clause, whole: &'c Pattern) -> Vec<(&'c Pattern, bool)> {
    let mut parts = Vec::new();
    let mut pending = vec![(whole, false)];
    while let Some((part, is_proper)) = pending.pop() {
        if parts.iter().any(|(known, _)| *known == part) {
            continue;
        }
        parts.push((part, is_proper));
        if let Pattern::Apply(_, children) = part {
            pending.extend(children.iter().map(|child| (child, true)));
        }
        for goal in &clause.body {
            match &goal.action {
                Action::Unify(a, b) if a == part => pending.push((b, is_proper)),
                Action::Unify(a, b) if b == part => pending.push((a, is_proper)),
                Action::Compute(Primitive::RenameBinders, terms, renamed) if terms[0] == *part => {
                    pending.push((renamed, is_proper));
                }
                _ => {}
            }
        }
    }
    parts
}
