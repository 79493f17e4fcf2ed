//! What the sampler works out once about each clause.

use std::sync::OnceLock;

use ponens_compiler::grammar::{ConstructorId, SortId};
use ponens_compiler::program::{
    Action, Clause, Pattern, Primitive, Program, Relation, RelationId, RelationKind, VariableId,
};

use crate::Language;
use crate::machine::Planned;
use crate::testing::vocabulary::{Vocabulary, patterns};

/// For one relation.
pub(super) struct Method {
    /// Whether it is a judgment, or a helper that proves one.
    pub derives: bool,
    pub recipes: Vec<Recipe>,
    /// Whether it calls each relation, directly or not.
    pub reaches: Vec<bool>,
    /// For the usual inputs.
    pub plan: OnceLock<Option<Planned>>,
}

/// For one clause.
pub(super) struct Recipe {
    /// The number of its rule among all the language's.
    pub rule: Option<u32>,
    /// The arguments whose patterns have a constructor at the root, and that constructor.
    pub roots: Vec<(usize, u16)>,
    /// Whether it proves no judgment and does not recur.
    pub is_leaf: bool,
    /// Whether choosing only such clauses must come to an end.
    pub descends: bool,
    /// Whether it reads a map, as the rule for a variable does.
    pub looks_up: bool,
    /// The positions of its goals as lowered, for when its inputs are given.
    pub checking: Vec<usize>,
    /// The same in an order for when they are to be made up.
    pub generating: Vec<usize>,
    /// As `generating`, but with the last premise first.
    pub backwards: Vec<usize>,
    /// The relations that it calls, and that never call back.
    pub exits: Vec<usize>,
}

struct CallGraph<'a> {
    program: &'a Program,
    vocabulary: &'a Vocabulary,
    /// For each relation, whether it calls each relation, directly or not.
    reaches: Vec<Vec<bool>>,
    /// The height of each relation's lowest proof.
    heights: Vec<u32>,
}

fn callees(clause: &Clause) -> impl Iterator<Item = usize> {
    clause.body.iter().filter_map(|goal| match &goal.action {
        Action::Call(callee, _) => Some(callee.index()),
        _ => None,
    })
}

fn variables<'p>(patterns: impl IntoIterator<Item = &'p Pattern>) -> Vec<VariableId> {
    let mut all = Vec::new();
    patterns.into_iter().for_each(|pattern| pattern.for_each_variable(&mut |one| all.push(one)));
    all
}

/// `first_rules` has the number of each judgment's first rule.
pub(super) fn methods(
    language: &Language,
    vocabulary: &Vocabulary,
    first_rules: &[u32],
) -> Vec<Method> {
    let graph = CallGraph::new(language.program(), vocabulary);
    let method = |(id, relation): (usize, &Relation)| {
        let recipe = |clause: &Clause| Recipe {
            rule: clause.rule.map(|(judgment, index)| first_rules[judgment.index()] + index as u32),
            roots: (clause.head.iter().enumerate())
                .filter_map(|(argument, pattern)| match pattern {
                    Pattern::Apply(constructor, _) => Some((argument, constructor.0)),
                    _ => None,
                })
                .collect(),
            is_leaf: callees(clause).all(|it| !graph.derives(it) && !graph.reaches[it][id]),
            descends: callees(clause)
                .all(|it| !graph.reaches[it][id] || graph.heights[it] < graph.heights[id]),
            looks_up: clause.body.iter().any(|goal| match &goal.action {
                Action::Compute(primitive, ..) => {
                    matches!(primitive, Primitive::Lookup | Primitive::Contains)
                }
                Action::Call(callee, _) => !graph.derives(callee.index()),
                _ => false,
            }),
            checking: (0..clause.body.len()).collect(),
            generating: graph.generating_order(relation, clause, false),
            backwards: graph.generating_order(relation, clause, true),
            exits: callees(clause).filter(|&it| !graph.reaches[it][id]).collect(),
        };
        let recipes = relation.clauses.iter().map(recipe).collect();
        Method {
            derives: graph.derives(id),
            recipes,
            reaches: graph.reaches[id].clone(),
            plan: OnceLock::new(),
        }
    };
    language.program().relations.iter().enumerate().map(method).collect()
}

impl<'a> CallGraph<'a> {
    fn new(program: &'a Program, vocabulary: &'a Vocabulary) -> CallGraph<'a> {
        let relations = &program.relations;
        let reach = |start: usize| {
            let (mut seen, mut pending) = (vec![false; relations.len()], vec![start]);
            while let Some(caller) = pending.pop() {
                let called = relations[caller].clauses.iter().flat_map(callees);
                pending.extend(called.filter(|&it| !std::mem::replace(&mut seen[it], true)));
            }
            seen
        };
        let mut heights = vec![u32::MAX; relations.len()];
        loop {
            let height = |clause| callees(clause).map(|it| heights[it].saturating_add(1)).max();
            let lowest = |relation: &'a Relation| {
                relation.clauses.iter().map(|it| height(it).unwrap_or(0)).min().unwrap_or(u32::MAX)
            };
            let next: Vec<u32> = relations.iter().map(lowest).collect();
            if next == heights {
                break;
            }
            heights = next;
        }
        CallGraph {
            program,
            vocabulary,
            reaches: (0..relations.len()).map(reach).collect(),
            heights,
        }
    }

    /// The relation and all that it calls.
    fn closure(&self, id: usize) -> impl Iterator<Item = &Relation> {
        let relations = self.program.relations.iter().enumerate();
        relations
            .filter(move |(other, _)| *other == id || self.reaches[id][*other])
            .map(|(_, it)| it)
    }

    fn derives(&self, id: usize) -> bool {
        self.program.relations[id].kind != RelationKind::Function
            && self.closure(id).any(|it| matches!(it.kind, RelationKind::Judgment(_)))
    }

    /// Whether a goal needs values, and cannot just unify.
    fn inspects(&self, action: &Action) -> bool {
        let computes = |action: &Action| match action {
            Action::Compute(Primitive::Is(_) | Primitive::Equal, _, result) => {
                *result != Pattern::Apply(ConstructorId::TRUE, Vec::new())
            }
            Action::Compute(..) | Action::Not(..) => true,
            Action::Call(callee, _) => {
                self.program.relation(*callee).kind == RelationKind::Function
            }
            Action::Unify(..) => false,
        };
        let Action::Call(callee, _) = action else { return computes(action) };
        let clauses = self.closure(callee.index()).flat_map(|relation| &relation.clauses);
        computes(action) || clauses.flat_map(|it| &it.body).any(|goal| computes(&goal.action))
    }

    fn joins_strings(&self, action: &Action) -> bool {
        let is_join = |id: &RelationId| {
            let relation = self.program.relation(*id);
            relation.kind == RelationKind::Helper
                && relation.sorts.iter().all(|sort| *sort == Some(SortId::STRING))
        };
        matches!(action, Action::Call(callee, _) if is_join(callee))
    }

    /// Conditions on maps and names come first, since they fail cheaply. A condition on a term
    /// that a later premise would make comes after that premise.
    fn generating_order(
        &self,
        relation: &Relation,
        clause: &Clause,
        is_reversed: bool,
    ) -> Vec<usize> {
        let sort = |variable: &VariableId| clause.variables[variable.index()].sort;
        let is_flat = |variable: &VariableId| {
            sort(variable).is_some_and(|it| {
                self.vocabulary.is_atomic(it) || self.vocabulary.is_collection(it)
            })
        };
        let inputs = clause.head.iter().zip(&relation.outputs).filter(|(_, output)| !**output);
        let inputs = variables(inputs.map(|(pattern, _)| pattern));
        let action = |goal: usize| &clause.body[goal].action;
        let goals = 0..clause.body.len();
        let mentions: Vec<_> =
            goals.clone().map(|goal| variables(patterns(action(goal)))).collect();
        let source = |variable: &VariableId| {
            let first = mentions.iter().position(|mentioned| mentioned.contains(variable));
            first.filter(|_| !inputs.contains(variable))
        };
        let derives =
            |goal: usize| matches!(action(goal), Action::Call(it, _) if self.derives(it.index()));

        let (mut early, mut order, mut deferred) = (Vec::new(), Vec::new(), Vec::new());
        for goal in goals.clone() {
            let needs = || mentions[goal].iter().filter(|variable| source(variable) != Some(goal));
            let made_later = |variable: &&VariableId| {
                goals.clone().any(|it| it > goal && derives(it) && mentions[it].contains(variable))
            };
            let is_blocked = needs().filter_map(source).any(|giver| {
                deferred.contains(&giver) && !(derives(goal) && self.joins_strings(action(giver)))
            });
            let is_early = |variable: &VariableId| {
                source(variable).map_or(is_flat(variable), |giver| early.contains(&giver))
            };
            if derives(goal) {
                order.extend(deferred.extract_if(.., |_| is_blocked));
                order.push(goal);
            } else if matches!(action(goal), Action::Compute(..)) && needs().all(is_early) {
                early.push(goal);
            } else if is_blocked
                || self.joins_strings(action(goal))
                || self.inspects(action(goal)) && needs().filter(made_later).any(|it| !is_flat(it))
            {
                deferred.push(goal);
            } else {
                order.push(goal);
            }
        }
        if is_reversed {
            let end = order.iter().rposition(|&goal| derives(goal)).map_or(0, |last| last + 1);
            let premises = order[..end].split_inclusive(|&goal| derives(goal));
            order = premises.rev().flatten().chain(&order[end..]).copied().collect();
        }
        [early, order, deferred].concat()
    }
}
