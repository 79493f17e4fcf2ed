//! Relations whose goals are not yet in order, and the table that shares equal helpers.

use crate::grammar::{ConstructorId, SortId};
use crate::program::{
    Action, Binding, Clause, Goal, Pattern, Primitive, Relation, RelationId, RelationKind,
    Variable, VariableId,
};

/// How a helper calls itself before it has a number.
pub const ITSELF: RelationId = RelationId(u32::MAX);

#[derive(Default)]
pub struct Drafts {
    drafts: Vec<Draft>,
}

pub struct Draft {
    pub relation: Relation,
    /// Whether it calls judgments, and so keeps its place among a rule's premises.
    pub derives: bool,
    /// Whether it ends only if it is given a term to take apart.
    pub recursive: bool,
    /// Whether it is `(keys, ..., map, result)`, inserting each key into the map.
    pub inserts: bool,
}

impl Drafts {
    pub fn get(&self, id: RelationId) -> &Draft {
        &self.drafts[id.index()]
    }

    pub fn get_mut(&mut self, id: RelationId) -> &mut Draft {
        &mut self.drafts[id.index()]
    }

    pub fn len(&self) -> usize {
        self.drafts.len()
    }

    /// Adds a relation whose clauses may be filled in later.
    pub fn declare(&mut self, relation: Relation) -> RelationId {
        let derives = matches!(relation.kind, RelationKind::Judgment(_));
        self.drafts.push(Draft { relation, derives, recursive: false, inserts: false });
        RelationId::new(self.drafts.len() - 1)
    }

    /// The helper with these clauses, which is new only if there is none like it.
    pub fn helper(&mut self, name: &str, sorts: Sorts, mut clauses: Vec<Clause>) -> RelationId {
        for clause in &mut clauses {
            clause.bindings.clear();
            renumber(clause, &vec![false; sorts.len()]);
        }
        let same = |Draft { relation, .. }: &Draft| {
            relation.kind == RelationKind::Helper
                && relation.name == name
                && relation.sorts == sorts
                && relation.clauses.len() == clauses.len()
                && relation.clauses.iter().zip(&clauses).all(|(a, b)| same_clause(a, b))
        };
        if let Some(found) = self.drafts.iter().position(same) {
            return RelationId::new(found);
        }
        let goals = clauses.iter().flat_map(|clause| &clause.body);
        let callees = goals.filter_map(|goal| match goal.action {
            Action::Call(callee, _) => Some(callee),
            _ => None,
        });
        let recursive = callees.clone().any(|callee| callee == ITSELF);
        let derives = callees.into_iter().any(|id| id != ITSELF && self.get(id).derives);
        let relation = Relation { clauses, ..helper_relation(name, sorts) };
        self.drafts.push(Draft { relation, derives, recursive, inserts: false });
        RelationId::new(self.drafts.len() - 1)
    }
}

pub type Sorts = Vec<Option<SortId>>;

pub fn helper_relation(name: &str, sorts: Sorts) -> Relation {
    let (name, outputs) = (name.into(), vec![false; sorts.len()]);
    Relation { name, kind: RelationKind::Helper, sorts, outputs, clauses: Vec::new() }
}

fn same_clause(a: &Clause, b: &Clause) -> bool {
    let same_goal = |(a, b): (&Goal, &Goal)| a.action == b.action && a.implied == b.implied;
    a.head == b.head
        && a.body.len() == b.body.len()
        && a.body.iter().zip(&b.body).all(same_goal)
        && a.variables.iter().map(|v| v.sort).eq(b.variables.iter().map(|v| v.sort))
}

/// A clause under construction.
#[derive(Default)]
pub struct Builder {
    pub variables: Vec<Variable>,
    pub body: Vec<Goal>,
    /// The premise that new goals come from.
    pub premise: Option<usize>,
}

impl Builder {
    pub fn named(&mut self, name: String, sort: Option<SortId>) -> Pattern {
        self.variables.push(Variable { name, sort });
        Pattern::Variable(VariableId::new(self.variables.len() - 1))
    }

    pub fn sorted(&mut self, sort: Option<SortId>) -> Pattern {
        self.named(String::new(), sort)
    }

    pub fn temporary(&mut self) -> Pattern {
        self.sorted(None)
    }

    pub fn temporaries(&mut self, count: usize) -> Vec<Pattern> {
        (0..count).map(|_| self.temporary()).collect()
    }

    pub fn one_of_each(&mut self, sorts: &[Option<SortId>]) -> Vec<Pattern> {
        sorts.iter().map(|&sort| self.sorted(sort)).collect()
    }

    /// `list` with `count` more items, which may be anything, in front.
    pub fn padded(&mut self, count: i64, list: Pattern) -> Pattern {
        (0..count).fold(list, |rest, _| cons(self.temporary(), rest))
    }

    pub fn sort_of(&self, pattern: &Pattern) -> Option<SortId> {
        match pattern {
            Pattern::Variable(variable) => self.variables[variable.index()].sort,
            _ => None,
        }
    }

    pub fn push(&mut self, action: Action) {
        self.body.push(Goal { action, premise: self.premise, implied: false });
    }

    pub fn push_implied(&mut self, action: Action) {
        self.body.push(Goal { action, premise: self.premise, implied: true });
    }

    pub fn call(&mut self, relation: RelationId, arguments: Vec<Pattern>) {
        self.push(Action::Call(relation, arguments));
    }

    /// The result of a primitive, computed once however often the clause asks for it.
    pub fn compute(&mut self, primitive: Primitive, arguments: Vec<Pattern>) -> Pattern {
        let earlier = self.body.iter().find_map(|goal| match &goal.action {
            Action::Compute(known, given, result) if *known == primitive && *given == arguments => {
                Some(result.clone())
            }
            _ => None,
        });
        earlier.unwrap_or_else(|| {
            let result = self.temporary();
            self.push(Action::Compute(primitive, arguments, result.clone()));
            result
        })
    }

    /// The last argument of a call that gives exactly one, found once likewise.
    pub fn apply(&mut self, relation: RelationId, mut arguments: Vec<Pattern>) -> Pattern {
        let earlier = self.body.iter().find_map(|goal| match &goal.action {
            Action::Call(known, given) if *known == relation && given.starts_with(&arguments) => {
                given.last().cloned()
            }
            _ => None,
        });
        earlier.unwrap_or_else(|| {
            let result = self.temporary();
            arguments.push(result.clone());
            self.call(relation, arguments);
            result
        })
    }

    pub fn clause(self, head: Vec<Pattern>) -> Clause {
        let Builder { variables, body, .. } = self;
        Clause { rule: None, variables, head, body, bindings: Vec::new() }
    }
}

/// Writes a clause whose head `write` returns.
pub fn clause(write: impl FnOnce(&mut Builder) -> Vec<Pattern>) -> Clause {
    let mut builder = Builder::default();
    let head = write(&mut builder);
    builder.clause(head)
}

pub fn constant(constructor: ConstructorId) -> Pattern {
    Pattern::Apply(constructor, Vec::new())
}

pub fn nil() -> Pattern {
    constant(ConstructorId::NIL)
}

pub fn cons(first: Pattern, rest: Pattern) -> Pattern {
    Pattern::Apply(ConstructorId::CONS, vec![first, rest])
}

/// One `CONS` for each of several lists.
pub fn conses(firsts: &[Pattern], rests: &[Pattern]) -> Vec<Pattern> {
    firsts.iter().zip(rests).map(|(first, rest)| cons(first.clone(), rest.clone())).collect()
}

pub fn boolean(value: bool) -> Pattern {
    constant(if value { ConstructorId::TRUE } else { ConstructorId::FALSE })
}

pub fn integer(value: i64) -> Pattern {
    Pattern::Integer(value.into())
}

pub fn patterns(action: &Action) -> Vec<&Pattern> {
    match action {
        Action::Call(_, arguments) | Action::Not(_, arguments) => arguments.iter().collect(),
        Action::Unify(a, b) => vec![a, b],
        Action::Compute(_, arguments, result) => arguments.iter().chain([result]).collect(),
    }
}

pub fn patterns_mut(action: &mut Action) -> Vec<&mut Pattern> {
    match action {
        Action::Call(_, arguments) | Action::Not(_, arguments) => arguments.iter_mut().collect(),
        Action::Unify(a, b) => vec![a, b],
        Action::Compute(_, arguments, result) => arguments.iter_mut().chain([result]).collect(),
    }
}

pub fn variables_of<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<VariableId> {
    let mut found = Vec::new();
    for pattern in patterns {
        pattern.for_each_variable(&mut |variable| found.push(variable));
    }
    found
}

/// Puts `replacement(variable)` in the place of each variable.
pub fn replace(pattern: &mut Pattern, replacement: &mut impl FnMut(VariableId) -> Pattern) {
    match pattern {
        Pattern::Variable(variable) => *pattern = replacement(*variable),
        Pattern::Apply(_, children) => {
            children.iter_mut().for_each(|child| replace(child, replacement));
        }
        Pattern::Integer(_) | Pattern::Name(..) | Pattern::Empty(_) => {}
    }
}

/// Numbers the variables by first use (inputs, body, outputs) and drops the unused, so that rules
/// that begin alike have identical goals.
pub fn renumber(clause: &mut Clause, outputs: &[bool]) {
    let old = std::mem::take(&mut clause.variables);
    let mut numbers = vec![None; old.len()];
    let (given, computed): (Vec<_>, Vec<_>) =
        clause.head.iter_mut().zip(outputs).partition(|(_, output)| !**output);
    let in_order = (given.into_iter().map(|(pattern, _)| pattern))
        .chain(clause.body.iter_mut().flat_map(|goal| patterns_mut(&mut goal.action)))
        .chain(computed.into_iter().map(|(pattern, _)| pattern));
    for pattern in in_order {
        replace(pattern, &mut |variable| {
            Pattern::Variable(*numbers[variable.index()].get_or_insert_with(|| {
                clause.variables.push(old[variable.index()].clone());
                VariableId::new(clause.variables.len() - 1)
            }))
        });
    }
    clause.bindings.retain_mut(|Binding { value, .. }| {
        let mut used = true;
        replace(value, &mut |variable| {
            used &= numbers[variable.index()].is_some();
            Pattern::Variable(numbers[variable.index()].unwrap_or(variable))
        });
        used
    });
}
