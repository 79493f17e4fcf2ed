//! From a proof by clauses to a derivation by rules: helpers are spliced away.

use ponens_compiler::program::{Clause, RelationId, RelationKind};

use super::{ASSUMPTION, Condition, Derivation, Inference, Status};
use crate::Language;
use crate::datum::Datum;

/// One step of a proof, in a table that its subproofs are in too. They may be shared.
pub(crate) enum Proof {
    Clause {
        relation: RelationId,
        clause: usize,
        /// The value of each of the clause's variables.
        values: Vec<Datum>,
        /// The position in the body of each call, and its proof. Calls that prove no judgment may
        /// be left out.
        calls: Vec<(usize, usize)>,
    },
    /// A hypothesis: an instance of a judgment.
    Assumed(Datum),
}

struct Splicer<'a> {
    language: &'a Language,
    proofs: &'a [Proof],
    /// The proof of each node, in the order of the nodes.
    queue: Vec<usize>,
    /// The node of each proof, once it has one.
    nodes: Vec<Option<usize>>,
}

impl Derivation {
    /// The derivation for `proofs[root]`, which proves a judgment.
    pub(crate) fn from_proofs(language: &Language, proofs: &[Proof], root: usize) -> Derivation {
        let mut splicer =
            Splicer { language, proofs, queue: Vec::new(), nodes: vec![None; proofs.len()] };
        splicer.node(root);
        let mut nodes = Vec::new();
        while let Some(&proof) = splicer.queue.get(nodes.len()) {
            nodes.push(splicer.inference(proof));
        }
        Derivation { nodes: nodes.into(), root: 0 }
    }
}

impl<'a> Splicer<'a> {
    fn node(&mut self, proof: usize) -> usize {
        *self.nodes[proof].get_or_insert_with(|| {
            self.queue.push(proof);
            self.queue.len() - 1
        })
    }

    fn clause(&self, relation: RelationId, clause: usize) -> &'a Clause {
        &self.language.program().relation(relation).clauses[clause]
    }

    fn inference(&mut self, proof: usize) -> Inference {
        let (language, definition) = (self.language, self.language.definition());
        let mut inference = Inference {
            rule: ASSUMPTION.into(),
            conclusion: language.term(self.conclusion(proof)),
            conditions: Vec::new(),
            premises: Vec::new(),
            status: Status::Proved,
        };
        let Some(Proof::Clause { relation, clause, values, calls }) = self.rule_in(proof) else {
            return inference;
        };
        let applied = self.clause(*relation, *clause);
        let Some((judgment, index)) = applied.rule else { return inference };
        let rule = &definition.judgment(judgment).rules[index];
        inference.rule.clone_from(&rule.name);
        inference.conditions =
            Condition::all(language, *relation, *clause, &|v| values.get(v).cloned());
        let mut shown: Vec<_> = (calls.iter())
            .filter_map(|&(goal, proof)| Some((applied.body[goal].premise?, goal, proof)))
            .filter(|&(premise, ..)| !rule.premises[premise].condition)
            .collect();
        shown.sort_unstable();
        let mut pending: Vec<usize> = shown.into_iter().rev().map(|(.., proof)| proof).collect();
        while let Some(proof) = pending.pop() {
            match &self.proofs[proof] {
                Proof::Clause { relation, calls, .. } => {
                    match language.program().relation(*relation).kind {
                        RelationKind::Judgment(_) => inference.premises.push(self.node(proof)),
                        RelationKind::Helper => {
                            let mut calls = calls.clone();
                            calls.sort_unstable();
                            pending.extend(calls.into_iter().rev().map(|(_, proof)| proof));
                        }
                        RelationKind::Function => {}
                    }
                }
                Proof::Assumed(_) => inference.premises.push(self.node(proof)),
            }
        }
        inference
    }

    fn conclusion(&self, proof: usize) -> Datum {
        let signature = self.language.signature();
        match &self.proofs[proof] {
            Proof::Assumed(instance) => instance.clone(),
            Proof::Clause { relation, clause, values, .. } => {
                let form = self.language.definition().judgments[relation.index()].form;
                let head = self.clause(*relation, *clause).head.iter();
                let instance = |pattern| signature.instantiate(pattern, &mut |v| values[v].clone());
                signature.build_from(form, head.map(instance))
            }
        }
    }

    /// The step that applies a rule: a judgment's own, or one at the hole of a context below it.
    fn rule_in(&self, mut proof: usize) -> Option<&'a Proof> {
        loop {
            let found = &self.proofs[proof];
            let Proof::Clause { relation, clause, calls, .. } = found else { return None };
            if self.clause(*relation, *clause).rule.is_some() {
                return Some(found);
            }
            proof = calls.first()?.1;
        }
    }
}
