//! A rule's side condition with its metavariables filled in.

use std::rc::Rc;

use ponens_compiler::definition::{Definition, JudgmentId, Premise};
use ponens_compiler::diagnostic::Span;
use ponens_compiler::lower::conjuncts;
use ponens_compiler::program::{Binding, Clause, RelationId};
use ponens_compiler::syntax::Phrase;
use ponens_compiler::tree::{Index, IndexBase, Kind, Meta, Node, NodeId, Operation, Range, Tree};

use crate::Language;
use crate::datum::Datum;
use crate::term::{Origin, unknown_name};

/// It is printed only when asked for, since it may mention a large environment.
#[derive(Clone)]
pub(crate) struct Condition {
    language: Language,
    clause: (RelationId, usize),
    premise: usize,
    /// The part of the premise that it is.
    formula: NodeId,
    /// The value of each of the clause's bindings, where it has one.
    values: Rc<[Option<Datum>]>,
    /// Whether it is what stopped an attempt.
    pub failed: bool,
    /// The text whose unknowns it may mention by name.
    pub origin: Option<Rc<Origin>>,
}

fn premises(definition: &Definition, rule: Option<(JudgmentId, usize)>) -> &[Premise] {
    rule.map_or(&[], |(judgment, index)| &definition.judgment(judgment).rules[index].premises)
}

/// Whether a derivation shows a formula as subtrees, and not as a condition.
fn has_subtrees(definition: &Definition, formula: Node) -> bool {
    match formula.kind() {
        Kind::Apply(form) => definition.judgment_with_form(*form).is_some(),
        Kind::Run(_) | Kind::Operation(Operation::And | Operation::Or) => {
            formula.children().any(|part| has_subtrees(definition, part))
        }
        _ => false,
    }
}

impl Condition {
    /// One premise of the rule that a clause applies. `value` gives the clause's variables; a
    /// metavariable with none is left as written.
    pub fn new(
        language: &Language,
        relation: RelationId,
        clause: usize,
        premise: usize,
        value: &dyn Fn(usize) -> Option<Datum>,
    ) -> Condition {
        let applied = &language.program().relation(relation).clauses[clause];
        let instance = |binding: &Binding| {
            let mut is_known = true;
            let datum = language.signature().instantiate(&binding.value, &mut |variable| {
                value(variable).unwrap_or_else(|| {
                    is_known = false;
                    Datum::NIL
                })
            });
            is_known.then_some(datum)
        };
        Condition {
            language: language.clone(),
            clause: (relation, clause),
            premise,
            formula: premises(language.definition(), applied.rule)[premise].formula.root().id,
            values: applied.bindings.iter().map(instance).collect(),
            failed: false,
            origin: None,
        }
    }

    /// The side conditions of the rule that a clause applies.
    pub fn all(
        language: &Language,
        relation: RelationId,
        clause: usize,
        value: &dyn Fn(usize) -> Option<Datum>,
    ) -> Vec<Condition> {
        let definition = language.definition();
        let rule = language.program().relation(relation).clauses[clause].rule;
        let mut conditions: Vec<Condition> = Vec::new();
        for (premise, written) in premises(definition, rule).iter().enumerate() {
            for part in conjuncts(written.formula.root()) {
                if written.condition || !has_subtrees(definition, part) {
                    let like = conditions.first().cloned();
                    let like = like.unwrap_or_else(|| {
                        Condition::new(language, relation, clause, premise, value)
                    });
                    conditions.push(Condition { premise, formula: part.id, ..like });
                }
            }
        }
        conditions.retain(|condition| !condition.is_vacuous());
        conditions
    }

    /// The position among its rule's premises of the one that it is, or is part of.
    pub fn premise(&self) -> usize {
        self.premise
    }

    pub fn phrase(&self) -> Phrase {
        let mut writer = self.writer();
        writer.copy(self.written(), None);
        self.language.printer().print(&writer.tree)
    }

    /// The condition as the rule has it.
    pub fn as_written(&self) -> Phrase {
        Condition { values: self.values.iter().map(|_| None).collect(), ..self.clone() }.phrase()
    }

    fn clause(&self) -> &Clause {
        &self.language.program().relation(self.clause.0).clauses[self.clause.1]
    }

    fn written(&self) -> Node<'_> {
        let premises = premises(self.language.definition(), self.clause().rule);
        premises[self.premise].formula.node(self.formula)
    }

    fn writer(&self) -> Writer<'_> {
        Writer { condition: self, tree: Tree::default() }
    }

    /// Whether it is repeated no times.
    fn is_vacuous(&self) -> bool {
        let Kind::Run(range) = self.written().kind() else { return false };
        self.rounds(range, self.written().child(0)).is_some_and(|rounds| rounds.is_empty())
    }

    fn value(&self, meta: &Meta, range: Option<&Range>) -> Option<&Datum> {
        let is_it = |binding: &Binding| binding.meta == *meta && binding.range.as_ref() == range;
        self.values[self.clause().bindings.iter().position(is_it)?].as_ref()
    }

    /// For each round of a run, the item of each metavariable that runs in it, if they are known.
    fn rounds<'a>(&'a self, range: &Range, body: Node<'a>) -> Option<Vec<Round<'a>>> {
        let mut rounds: Option<Vec<Round>> = None;
        for node in body.descendants() {
            let is_running = |index: &Index| index.base == IndexBase::Running;
            match node.kind() {
                Kind::Index(index) if is_running(index) && range.first.base != IndexBase::Zero => {
                    return None;
                }
                Kind::Meta(meta) if meta.index.as_ref().is_some_and(is_running) => {
                    let column = self
                        .value(meta, Some(range))
                        .filter(|list| list.unknown_tail().is_none())?;
                    let blank = |(index, _)| Round { index, items: Vec::new() };
                    let indices = || (range.first.offset..).zip(column.elements());
                    let rounds = rounds.get_or_insert_with(|| indices().map(blank).collect());
                    for (round, item) in rounds.iter_mut().zip(column.elements()) {
                        round.items.push((meta, item));
                    }
                }
                _ => {}
            }
        }
        rounds
    }
}

struct Round<'a> {
    index: i64,
    items: Vec<(&'a Meta, &'a Datum)>,
}

/// Copies a formula, putting terms in the place of its metavariables.
struct Writer<'a> {
    condition: &'a Condition,
    tree: Tree,
}

impl<'a> Writer<'a> {
    fn copy(&mut self, node: Node<'a>, round: Option<&Round<'a>>) -> NodeId {
        if let Some(value) = self.value_of(node, round) {
            return self.graft(value);
        }
        let (kind, children) = match node.kind() {
            Kind::Index(index) if index.base == IndexBase::Running && round.is_some() => (
                Kind::Integer((round.map_or(0, |round| round.index) + index.offset).into()),
                Vec::new(),
            ),
            Kind::List => {
                (Kind::List, node.children().flat_map(|item| self.items(item, round)).collect())
            }
            Kind::Run(range) => match self.condition.rounds(range, node.child(0)) {
                Some(rounds) if !rounds.is_empty() => {
                    return self.conjunction(node.child(0), &rounds);
                }
                _ => (node.kind().clone(), vec![self.copy(node.child(0), None)]),
            },
            kind => (kind.clone(), node.children().map(|child| self.copy(child, round)).collect()),
        };
        self.tree.push(kind, Span::NONE, &children)
    }

    fn value_of(&self, node: Node, round: Option<&Round<'a>>) -> Option<&'a Datum> {
        let condition = self.condition;
        match node.kind() {
            Kind::Meta(meta) => {
                let item = round
                    .into_iter()
                    .flat_map(|round| &round.items)
                    .find(|(known, _)| **known == **meta);
                item.map(|(_, item)| *item).or_else(|| condition.value(meta, None))
            }
            Kind::Index(index) if index.offset == 0 => {
                let IndexBase::Named(name) = &index.base else { return None };
                let is_it =
                    |binding: &Binding| binding.meta.stem == *name && binding.meta.index.is_none();
                condition.values[condition.clause().bindings.iter().position(is_it)?].as_ref()
            }
            _ => None,
        }
    }

    /// The items that one item of a list stands for.
    fn items(&mut self, item: Node<'a>, round: Option<&Round<'a>>) -> Vec<NodeId> {
        if let Kind::Run(range) = item.kind() {
            return match self.condition.rounds(range, item.child(0)) {
                Some(rounds) => {
                    rounds.iter().map(|round| self.copy(item.child(0), Some(round))).collect()
                }
                None => vec![self.copy(item, None)],
            };
        }
        let spliced = item.children().next().filter(|_| *item.kind() == Kind::Splice);
        match spliced.and_then(|list| self.value_of(list, round)) {
            Some(list) if list.unknown_tail().is_none() => {
                list.elements().map(|item| self.graft(item)).collect()
            }
            _ => vec![self.copy(item, round)],
        }
    }

    fn conjunction(&mut self, formula: Node<'a>, rounds: &[Round<'a>]) -> NodeId {
        let mut all = self.copy(formula, Some(&rounds[0]));
        for round in &rounds[1..] {
            let next = self.copy(formula, Some(round));
            all = self.tree.push(Kind::Operation(Operation::And), Span::NONE, &[all, next]);
        }
        all
    }

    fn graft(&mut self, datum: &Datum) -> NodeId {
        let name = |index| unknown_name(self.condition.origin.as_deref(), index);
        let term = self.condition.language.signature().tree_of(datum, &name, &mut |_, _| ());
        self.tree.append(&term)
    }
}
