//! Where a rule stopped, and why.

use ponens_compiler::program::{Primitive, RelationId};

use super::{Candidate, Question, Renaming, Reply, RuleId, Store, Task, Trial};
use crate::Language;
use crate::datum::Datum;
use crate::derivation::Condition;

/// Its terms have their variables numbered together, from the first that is not rigid.
#[derive(Clone)]
pub(crate) struct Fault {
    pub rule: RuleId,
    /// The clause that applies the rule, and the values of its variables.
    clause: (RelationId, usize),
    values: Vec<Datum>,
    /// The goal, as far as the rule had filled it in.
    pub conclusion: Datum,
    /// The premise that failed, unless it was something that the conclusion asks for.
    pub premise: Option<usize>,
    /// Whether no premise had been reached.
    pub is_early: bool,
    pub passed: Vec<Candidate>,
    pub position: usize,
    pub weight: usize,
    pub cause: Cause,
}

#[derive(Clone)]
pub(crate) enum Cause {
    /// No candidate fits a judgment. `found` has what those that agree with its inputs give
    /// instead, each with the argument that differs.
    Premise {
        instance: Datum,
        tag: usize,
        found: Vec<(usize, Datum)>,
    },
    Differs {
        wanted: Datum,
        found: Datum,
    },
    Undefined(Primitive, Vec<Datum>),
    /// A function or a helper has nothing for these arguments.
    NoAnswer(RelationId, Vec<Datum>),
    False,
}

impl Cause {
    fn terms_mut(&mut self) -> Vec<&mut Datum> {
        match self {
            Cause::Premise { instance, found, .. } => {
                [instance].into_iter().chain(found.iter_mut().map(|(_, value)| value)).collect()
            }
            Cause::Differs { wanted, found } => vec![wanted, found],
            Cause::Undefined(_, terms) | Cause::NoAnswer(_, terms) => terms.iter_mut().collect(),
            Cause::False => Vec::new(),
        }
    }
}

impl Fault {
    /// The rule's conditions up to the premise that failed.
    pub fn conditions(&self, language: &Language) -> Vec<Condition> {
        let value = |index: usize| {
            Some(self.values[index].clone()).filter(|value| value.as_variable().is_none())
        };
        let mut conditions = Condition::all(language, self.clause.0, self.clause.1, &value);
        conditions.retain(|condition| {
            self.premise.map_or(!self.is_early, |last| condition.premise() <= last)
        });
        for condition in &mut conditions {
            condition.failed = Some(condition.premise()) == self.premise;
        }
        conditions
    }
}

impl Trial<'_> {
    /// The premises proved so far that a derivation shows, last first.
    pub fn passed(&self) -> impl Iterator<Item = &Candidate> {
        let indices = std::iter::successors(self.state.passed.0, |&index| self.passed[index].1);
        indices.map(|index| &self.passed[index].0)
    }

    /// Notes a failure, if its rule has not got further before. It gives `false`, for having failed.
    pub(super) fn blame(&mut self, task: &Task, weight: usize, mut cause: Cause) -> bool {
        let Some(rule) = self.state.rule.filter(|_| !task.frame.quiet) else { return false };
        let Task { frame, position } = self.origin(task);
        let earlier = self.faults.iter().position(|fault| fault.rule == rule);
        if let Some(Fault { passed, position: reached, weight: worth, .. }) =
            earlier.map(|index| &self.faults[index])
        {
            let order =
                (self.shown_so_far(), position, weight).cmp(&(passed.len(), *reached, *worth));
            // Of two splits of a context that get equally far, the later is nearer the trouble.
            if order.is_lt() || order.is_eq() && !matches!(cause, Cause::Premise { .. }) {
                return false;
            }
        }
        let mut renaming = Renaming::default();
        cause
            .terms_mut()
            .into_iter()
            .for_each(|term| *term = self.store.export(term, &mut renaming));
        let conclusion = self.store.export(&self.goal, &mut renaming);
        let body = &self.clause_of(&frame).body;
        let mut passed: Vec<Candidate> = self.passed().cloned().collect();
        passed.reverse();
        let fault = Fault {
            rule,
            clause: (frame.relation, frame.clause),
            values: frame
                .values
                .iter()
                .map(|value| self.store.export(value, &mut renaming))
                .collect(),
            conclusion,
            premise: body[position].premise,
            is_early: body[..=position].iter().all(|goal| goal.premise.is_none()),
            passed,
            position,
            weight,
            cause,
        };
        match earlier {
            Some(index) => self.faults[index] = fault,
            None => self.faults.push(fault),
        }
        false
    }

    pub(super) fn blame_premise(&mut self, question: &Question, reply: &Reply) -> bool {
        let mut found = Vec::new();
        let mut instance = question.instance.clone();
        let outer = self.store.mark();
        for candidate in reply.candidates.iter() {
            let mark = self.store.mark();
            match self.store.difference(&question.instance, &candidate.instance) {
                // The first one's bindings stay, so that what is wanted and found are comparable.
                Some(difference) if found.is_empty() => {
                    found.push(difference);
                    instance = self.store.resolve(&instance);
                }
                Some((argument, value)) if value.is_ground() => {
                    found.push((argument, value));
                    self.store.undo(mark);
                }
                _ => self.store.undo(mark),
            }
        }
        let weight = if found.is_empty() { reply.weight } else { 1 };
        self.blame(&question.task, weight, Cause::Premise { instance, tag: reply.tag, found });
        self.store.undo(outer);
        false
    }
}

impl Store<'_> {
    /// The first output in which a candidate differs from what is wanted, if their inputs agree.
    pub fn difference(&mut self, wanted: &Datum, candidate: &Datum) -> Option<(usize, Datum)> {
        let judgment =
            self.language.judgment_of(wanted).filter(|_| wanted.head() == candidate.head())?;
        let outputs = &self.language.definition().judgment(judgment).outputs;
        let candidate = self.import(candidate);
        let (computed, given): (Vec<usize>, Vec<usize>) =
            (0..outputs.len()).partition(|&index| outputs[index]);
        let mut agrees = |&index: &usize| {
            let mark = self.mark();
            let agrees = self.unify(wanted.child(index), candidate.child(index));
            if !agrees {
                self.undo(mark);
            }
            agrees
        };
        let differing = given
            .iter()
            .all(&mut agrees)
            .then(|| computed.into_iter().find(|index| !agrees(index)))??;
        Some((differing, self.resolve(candidate.child(differing))))
    }
}
