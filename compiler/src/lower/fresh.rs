//! `x fresh for t` where `x` is a binder of the conclusion's input: the binder is renamed
//! first, and the condition is then a test.
//!
//! Its other two meanings, a test and a new name, differ only in whether `x` is known by then, so
//! scheduling tells them apart.

use super::draft::{Builder, variables_of};
use super::formulas::conjuncts;
use super::places::{Family, Mentions, Place, own_nodes, running_offset};
use super::scope::Scope;
use crate::definition::Premise;
use crate::grammar::{ConstructorId, Grammar, SortKind};
use crate::program::{Action, Pattern, Primitive};
use crate::tree::{Kind, Meta, Node, Operation};

#[derive(Default)]
pub struct Renamings<'d> {
    renamings: Vec<Renaming<'d>>,
}

struct Renaming<'d> {
    term: Node<'d>,
    avoid: Vec<Node<'d>>,
    premise: usize,
}

fn is_same_node(a: Node, b: Node) -> bool {
    std::ptr::eq(a.kind(), b.kind())
}

/// The slots that change when the binders of `constructor` are renamed.
fn renamed_slots(grammar: &Grammar, constructor: ConstructorId) -> impl Iterator<Item = usize> {
    let binders = grammar.constructor(constructor).binders.iter();
    binders.flat_map(|binder| binder.scope.iter().copied().chain([binder.slot]))
}

/// The term in `inputs` that binds `name`, and its parts that renaming changes.
fn binding_term<'d>(
    grammar: &Grammar,
    inputs: &[Node<'d>],
    name: &Meta,
) -> Option<(Node<'d>, Vec<Node<'d>>)> {
    let is_name = |node: Node| match node.kind() {
        Kind::Meta(meta) if running_offset(name).is_some() => {
            running_offset(meta).is_some() && Family::of(meta) == Family::of(name)
        }
        Kind::Meta(meta) => **meta == *name,
        _ => false,
    };
    inputs.iter().flat_map(|&input| own_nodes(input)).find_map(|node| {
        let Kind::Apply(constructor) = *node.kind() else { return None };
        let mut binders = grammar.constructor(constructor).binders.iter();
        let binds = binders.any(|binder| node.child(binder.slot).descendants().any(is_name));
        let parts = renamed_slots(grammar, constructor).map(|slot| node.child(slot));
        binds.then(|| (node, parts.collect()))
    })
}

impl<'d> Renamings<'d> {
    pub fn find(grammar: &Grammar, inputs: &[Node<'d>], premises: &'d [Premise]) -> Renamings<'d> {
        let mut found = Renamings::default();
        for (index, premise) in premises.iter().enumerate() {
            for condition in conjuncts(premise.formula.root()) {
                found.consider(grammar, inputs, condition, index);
            }
        }
        found
    }

    fn consider(
        &mut self,
        grammar: &Grammar,
        inputs: &[Node<'d>],
        condition: Node<'d>,
        premise: usize,
    ) {
        let fresh =
            if matches!(condition.kind(), Kind::Run(_)) { condition.child(0) } else { condition };
        if *fresh.kind() != Kind::Operation(Operation::Fresh) {
            return;
        }
        let Kind::Meta(name) = fresh.child(0).kind() else { return };
        let Some((term, changed)) = binding_term(grammar, inputs, name) else { return };
        // Only what is known beforehand, and is not itself renamed, can be avoided by renaming.
        let (given, changed) = (Mentions::of(inputs.iter().copied()), Mentions::of(changed));
        let is_fixed = |place: &Place| {
            given.places().any(|known| known == place)
                && changed.places().all(|known| known != place)
        };
        let avoid: Vec<Node> = fresh
            .children()
            .skip(1)
            .filter(|&part| Mentions::of([part]).places().all(is_fixed))
            .collect();
        match self.renamings.iter_mut().find(|known| is_same_node(known.term, term)) {
            Some(known) => known.avoid.extend(avoid),
            None if avoid.is_empty() => {}
            None => self.renamings.push(Renaming { term, avoid, premise }),
        }
    }
}

/// A fresh name that an output binds is no part of the answer. So such an output is compared
/// whole, up to renaming, once it is built: a goal that gives it must not fix the name.
pub fn compare_binders_last(grammar: &Grammar, output: &mut Pattern, clause: &mut Builder) {
    let Pattern::Apply(constructor, children) = output else { return };
    let made = clause.body.iter().filter_map(|goal| match &goal.action {
        Action::Compute(Primitive::Fresh(_) | Primitive::RenameBinders, _, result) => Some(result),
        _ => None,
    });
    let made = variables_of(made);
    let binders = grammar.constructor(*constructor).binders.iter();
    let is_name = |name: &&Pattern| {
        let kind = clause.sort_of(name).map(|sort| &grammar.sort(sort).kind);
        matches!(kind, Some(SortKind::Name { .. })) && made.contains(&variables_of([*name])[0])
    };
    let Some(name) = binders.map(|binder| &children[binder.slot]).find(is_name).cloned() else {
        return children.iter_mut().for_each(|child| compare_binders_last(grammar, child, clause));
    };
    let built = Pattern::Apply(*constructor, children.clone());
    renamed_slots(grammar, *constructor).for_each(|slot| children[slot] = clause.temporary());
    // Putting the name for itself changes nothing, but unlike unification it waits for the name.
    clause.push(Action::Compute(
        Primitive::Substitute,
        vec![built, name.clone(), name],
        output.clone(),
    ));
}

impl<'d> Scope<'_, 'd> {
    /// The pattern for `node`, which is `constructor` over `children` after any renaming.
    pub fn with_binders_renamed(
        &mut self,
        node: Node<'d>,
        constructor: ConstructorId,
        mut children: Vec<Pattern>,
    ) -> Pattern {
        let renamed = Pattern::Apply(constructor, children.clone());
        let found = self.renamings.renamings.iter().find(|known| is_same_node(known.term, node));
        let Some((avoid, premise)) = found.map(|found| (found.avoid.clone(), found.premise)) else {
            return renamed;
        };
        renamed_slots(self.grammar, constructor)
            .for_each(|slot| children[slot] = self.clause.temporary());
        let original = Pattern::Apply(constructor, children);
        let outer = self.clause.premise.replace(premise);
        let mut operands = vec![original.clone()];
        operands.extend(
            avoid.into_iter().map(|part| self.with_matching(false, |scope| scope.term(part))),
        );
        self.clause.push(Action::Compute(Primitive::RenameBinders, operands, renamed));
        self.clause.premise = outer;
        original
    }
}
