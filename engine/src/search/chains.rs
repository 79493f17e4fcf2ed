//! Rules that only chain other derivations together: transitivity, and subsumption by a transitive
//! relation. They are known by their shape, and most ways of using them prove nothing new.

use ponens_compiler::program::{Action, Clause, Pattern, Program, RelationId, VariableId};

use crate::datum::Datum;

pub(super) struct Chain {
    pub kind: Link,
    /// The rule holds trivially if each of these pairs of its variables is equal, for either list.
    idle: [Vec<(VariableId, VariableId)>; 2],
    /// Arguments, each with the only constructors there for which this rule can prove anything new.
    needed: Vec<(usize, Vec<u16>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    /// `R(x, z)` from `R(x, y)` and `R(y, z)`. Any chain can be bracketed so that one premise,
    /// whichever is chosen, does not end in this rule.
    Transitivity,
    /// `J(z)` from `J(y)`, the goal at this place, and a transitive `R(y, z)`. Two uses in a row
    /// can be made one.
    Subsumption(usize),
}

/// The arguments at which a transitive relation has its two ends. The others are carried along.
struct Ends {
    sources: Vec<usize>,
    targets: Vec<usize>,
}

/// A clause whose head and two premises have only variables for arguments.
struct Bare {
    head: Vec<VariableId>,
    premises: [(RelationId, Vec<VariableId>); 2],
}

impl Chain {
    pub fn of(program: &Program, relation: RelationId, number: usize) -> Option<Chain> {
        let clauses = &program.relation(relation).clauses;
        let bare = Bare::of(&clauses[number])?;
        let Some((ends, middle)) = bare.transitivity(relation, &clauses[number]) else {
            return bare.subsumption(program, relation, &clauses[number]);
        };
        let pairs = |places: &[usize]| {
            places.iter().map(|&place| bare.head[place]).zip(middle.iter().copied()).collect()
        };
        let others: Vec<&Clause> = clauses
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != number)
            .map(|(_, clause)| clause)
            .collect();
        let needed = match (&ends.sources[..], &ends.targets[..]) {
            (&[source], &[target]) => [(source, target), (target, source)]
                .into_iter()
                .filter_map(|(near, far)| open_constructors(relation, &others, near, far))
                .collect(),
            _ => Vec::new(),
        };
        Some(Chain {
            kind: Link::Transitivity,
            idle: [pairs(&ends.sources), pairs(&ends.targets)],
            needed,
        })
    }

    /// Whether one premise has become the conclusion itself.
    pub fn is_idle(&self, values: &[Datum], equal: impl Fn(&Datum, &Datum) -> bool) -> bool {
        let is_same =
            |(a, b): &(VariableId, VariableId)| equal(&values[a.index()], &values[b.index()]);
        self.idle.iter().any(|pairs| !pairs.is_empty() && pairs.iter().all(is_same))
    }

    /// Whether the other rules prove all that this one could of these arguments.
    pub fn is_redundant(&self, arguments: &[Datum]) -> bool {
        self.needed.iter().any(|(place, heads)| {
            arguments[*place].as_variable().is_none() && !heads.contains(&arguments[*place].head())
        })
    }
}

fn variables(patterns: &[Pattern]) -> Option<Vec<VariableId>> {
    let variable = |pattern: &Pattern| match pattern {
        Pattern::Variable(variable) => Some(*variable),
        _ => None,
    };
    patterns.iter().map(variable).collect()
}

fn are_distinct(variables: &[VariableId]) -> bool {
    variables.iter().enumerate().all(|(index, variable)| !variables[..index].contains(variable))
}

fn same_sort(clause: &Clause, a: VariableId, b: VariableId) -> bool {
    clause.variables[a.index()].sort == clause.variables[b.index()].sort
}

impl Bare {
    fn of(clause: &Clause) -> Option<Bare> {
        let [first, second] = &clause.body[..] else { return None };
        let premise = |action: &Action| match action {
            Action::Call(callee, arguments) => Some((*callee, variables(arguments)?)),
            _ => None,
        };
        let head = variables(&clause.head).filter(|head| are_distinct(head))?;
        Some(Bare { head, premises: [premise(&first.action)?, premise(&second.action)?] })
    }

    /// The relation's ends, and the variables in the middle.
    fn transitivity(
        &self,
        relation: RelationId,
        clause: &Clause,
    ) -> Option<(Ends, Vec<VariableId>)> {
        let [(one, first), (other, second)] = &self.premises;
        if [*one, *other] != [relation; 2] {
            return None;
        }
        let differing = |premise: &[VariableId]| -> Vec<usize> {
            (0..premise.len()).filter(|&place| premise[place] != self.head[place]).collect()
        };
        let ends = Ends { sources: differing(second), targets: differing(first) };
        let middle: Vec<VariableId> = ends.targets.iter().map(|&place| first[place]).collect();
        let is_linked = |((&source, &target), &between): ((&usize, &usize), &VariableId)| {
            second[source] == between
                && !ends.targets.contains(&source)
                && !self.head.contains(&between)
                && same_sort(clause, between, self.head[source])
                && same_sort(clause, between, self.head[target])
        };
        let is_chain = !middle.is_empty()
            && ends.sources.len() == middle.len()
            && are_distinct(&middle)
            && ends.sources.iter().zip(&ends.targets).zip(&middle).all(is_linked);
        is_chain.then_some((ends, middle))
    }

    fn subsumption(
        &self,
        program: &Program,
        relation: RelationId,
        clause: &Clause,
    ) -> Option<Chain> {
        let own = self.premises.iter().position(|(callee, _)| *callee == relation)?;
        let ((_, premise), (order, related)) = (&self.premises[own], &self.premises[1 - own]);
        let mut differing = (0..premise.len()).filter(|&place| premise[place] != self.head[place]);
        let (Some(place), None) = (differing.next(), differing.next()) else { return None };
        let (from, to) = (premise[place], self.head[place]);
        let links = |rule: &Clause| {
            let (ends, middle) = Bare::of(rule)?.transitivity(*order, rule)?;
            let (&[source], &[target]) = (&ends.sources[..], &ends.targets[..]) else {
                return None;
            };
            let is_carried = |(index, variable): (usize, &VariableId)| {
                index == source
                    || index == target
                    || *variable != to && self.head.contains(variable)
            };
            let joined = [related[source], related[target]];
            Some(
                (joined == [from, to] || joined == [to, from])
                    && related.iter().enumerate().all(is_carried)
                    && rule.variables[middle[0].index()].sort
                        == clause.variables[from.index()].sort,
            )
        };
        let is_chain = *order != relation
            && !self.head.contains(&from)
            && same_sort(clause, from, to)
            && program.relation(*order).clauses.iter().any(|rule| links(rule) == Some(true));
        let idle = [vec![(from, to)], Vec::new()];
        is_chain.then(|| Chain { kind: Link::Subsumption(own), idle, needed: Vec::new() })
    }
}

/// The constructors at the end `near` from which a chain of steps might not be made one step. Any
/// other has only reflexivity, and perhaps one rule that relates its parts one by one. Nothing if
/// some rule applies whatever the constructor.
fn open_constructors(
    relation: RelationId,
    rules: &[&Clause],
    near: usize,
    far: usize,
) -> Option<(usize, Vec<u16>)> {
    let is_reflexivity = |rule: &Clause| rule.body.is_empty() && rule.head[near] == rule.head[far];
    let rules: Vec<&Clause> = rules.iter().copied().filter(|rule| !is_reflexivity(rule)).collect();
    let constructor = |rule: &&Clause| match rule.head[near] {
        Pattern::Apply(constructor, _) => Some(constructor.0),
        _ => None,
    };
    let heads: Vec<u16> = rules.iter().map(constructor).collect::<Option<_>>()?;
    let is_open = |(rule, head): &(&&Clause, &u16)| {
        heads.iter().filter(|other| other == head).count() > 1
            || !is_congruence(relation, rule, near, far)
    };
    Some((near, rules.iter().zip(&heads).filter(is_open).map(|(_, &head)| head).collect()))
}

/// Whether the rule has one constructor at both ends, and only relates parts in the same slot.
fn is_congruence(relation: RelationId, rule: &Clause, near: usize, far: usize) -> bool {
    let (Pattern::Apply(a, left), Pattern::Apply(b, right)) = (&rule.head[near], &rule.head[far])
    else {
        return false;
    };
    let is_carried = |place: &usize| *place != near && *place != far;
    let carried: Vec<Pattern> =
        (0..rule.head.len()).filter(is_carried).map(|place| rule.head[place].clone()).collect();
    let changed =
        right.iter().zip(left).filter(|(new, old)| new != old).map(|(new, _)| new.clone());
    let all: Vec<Pattern> = left.iter().cloned().chain(changed).chain(carried).collect();
    let relates_parts = |action: &Action| match action {
        Action::Call(callee, arguments) if *callee == relation => {
            let joined = [&arguments[near], &arguments[far]];
            (0..arguments.len())
                .filter(is_carried)
                .all(|place| arguments[place] == rule.head[place])
                && left
                    .iter()
                    .zip(right)
                    .any(|(old, new)| joined == [old, new] || joined == [new, old])
        }
        _ => false,
    };
    a == b
        && variables(&all).is_some_and(|all| are_distinct(&all))
        && rule.body.iter().all(|goal| relates_parts(&goal.action))
}
