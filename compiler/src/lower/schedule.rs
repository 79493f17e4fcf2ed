//! Puts each clause's goals in an order that runs when the usual inputs are known, and copies each
//! helper for each pattern of known arguments that it is called with.
//!
//! Premises that call judgments keep their order. Other goals run as early as they are written, or
//! as soon after as they can.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::draft::{Drafts, ITSELF, renumber};
use crate::grammar::Grammar;
use crate::program::{Action, Clause, Pattern, Relation, RelationId, RelationKind};

/// A draft, and for each argument whether the call computes it.
type Call = (RelationId, Vec<bool>);

pub struct Scheduler<'a> {
    pub grammar: &'a Grammar,
    pub drafts: &'a mut Drafts,
    runs: FxHashMap<Call, bool>,
}

/// The program's relations. The first `kept` drafts keep their numbers.
pub fn schedule(grammar: &Grammar, drafts: &mut Drafts, kept: usize) -> Vec<Relation> {
    let usual = |id| (id, drafts.get(id).relation.outputs.clone());
    let mut calls: IndexSet<Call> = (0..kept).map(RelationId::new).map(usual).collect();
    let mut scheduler = Scheduler { grammar, drafts, runs: FxHashMap::default() };
    let mut relations = Vec::new();
    while let Some((id, outputs)) = calls.get_index(relations.len()).cloned() {
        let mut relation = Relation { outputs, ..scheduler.relation(id) };
        for clause in &mut relation.clauses {
            let ordered = Agenda::order(&mut scheduler, clause, &relation.sorts, &relation.outputs);
            for (goal, outputs) in clause.body.iter_mut().zip(ordered.modes) {
                if let Action::Call(callee, _) | Action::Not(callee, _) = &mut goal.action
                    && callee.index() >= kept
                {
                    *callee = RelationId::new(calls.insert_full((*callee, outputs)).0);
                }
            }
            renumber(clause, &relation.outputs);
        }
        relations.push(relation);
    }
    relations
}

impl Scheduler<'_> {
    fn relation(&self, id: RelationId) -> Relation {
        let mut relation = self.drafts.get(id).relation.clone();
        for goal in relation.clauses.iter_mut().flat_map(|clause| &mut clause.body) {
            if let Action::Call(callee @ ITSELF, _) = &mut goal.action {
                *callee = id;
            }
        }
        relation
    }

    /// Whether a call that must compute `unknown` can do so without guessing.
    pub fn runs(&mut self, id: RelationId, unknown: Vec<bool>) -> bool {
        let draft = self.drafts.get(id);
        if draft.relation.kind != RelationKind::Helper {
            return unknown
                .iter()
                .zip(&draft.relation.outputs)
                .all(|(&unknown, &output)| output || !unknown);
        }
        let takes_apart = |clause: &Clause| {
            let mut arguments = clause.head.iter().zip(&unknown);
            arguments.any(|(pattern, unknown)| !unknown && matches!(pattern, Pattern::Apply(..)))
        };
        if draft.recursive && !draft.relation.clauses.iter().any(takes_apart) {
            return false;
        }
        let call = (id, unknown);
        if let Some(&known) = self.runs.get(&call) {
            return known;
        }
        // A recursive call may assume what is being shown.
        self.runs.insert(call.clone(), true);
        let Relation { mut clauses, sorts, .. } = self.relation(id);
        let runs =
            clauses.iter_mut().all(|clause| Agenda::order(self, clause, &sorts, &call.1).complete);
        self.runs.insert(call, runs);
        runs
    }
}
