//! From the reasons in the tables to a proof with all its unknowns filled in.

use ponens_compiler::program::RelationKind;
use rustc_hash::FxHashMap;

use super::agenda::TOLL;
use super::context::{Context, Setting, Stop};
use super::instance::is_set;
use super::rewrite::{Rewrite, filling, sort_of};
use super::solver::{Purpose, Solution, Solver};
use super::survey::premise;
use super::table::{AnswerId, Entry, Reason};
use crate::Limit;
use crate::datum::Datum;
use crate::derivation::Proof;

/// Roughly what a step of a proof takes, here and in the derivation that is made of it.
const STEP_BYTES: usize = 400;

/// A smaller proof is sought for one of at most this many steps, with at most this much effort.
const POLISHED_STEPS: usize = 1000;
const POLISH_EFFORT: std::ops::RangeInclusive<u64> = 5_000..=100_000;

/// Proofs under construction. The first is the root.
struct Builder {
    proofs: Vec<Proof>,
    /// The number for the next unknown that only a part of the proof mentions.
    variable_count: u32,
}

/// An answer whose proof is to go at `slot`, and the values of its unknowns.
struct Task {
    answer: AnswerId,
    unknowns: Vec<Datum>,
    slot: usize,
}

impl Builder {
    fn new_slot(&mut self) -> usize {
        self.proofs.push(Proof::Assumed(Datum::NIL));
        self.proofs.len() - 1
    }

    fn fresh(&mut self, sort: Option<ponens_compiler::grammar::SortId>) -> Datum {
        self.variable_count += 1;
        Datum::variable(self.variable_count - 1, sort)
    }
}

impl Solver {
    /// The steps of a small proof of a solution. The first is the root.
    pub fn proofs(&self, solution: &Solution, context: &mut Context) -> Result<Vec<Proof>, Stop> {
        let found = self.proofs_as_found(solution, context)?;
        let has_rivals = self.agenda.dearest > 0 && solution.conditions.is_empty();
        if !has_rivals || found.len() > POLISHED_STEPS {
            return Ok(found);
        }
        // The answer's unknowns must stay as open as they are.
        let mut setting =
            Setting::new(context.setting.assumptions.clone(), solution.variable_count);
        let mut budget = context.budget.with_steps(None);
        let context = &mut Context::new(context.language, &mut budget, &mut setting);
        let polished = self.polish(solution, context);
        let size = |proofs: &[Proof]| size_of_proof(proofs, context);
        Ok(polished.filter(|polished| size(polished) < size(&found)).unwrap_or(found))
    }

    pub(super) fn proofs_as_found(
        &self,
        solution: &Solution,
        context: &mut Context,
    ) -> Result<Vec<Proof>, Stop> {
        let mut builder = Builder { proofs: Vec::new(), variable_count: solution.variable_count };
        let task = Task {
            answer: solution.answer,
            unknowns: solution.unknowns.clone(),
            slot: builder.new_slot(),
        };
        self.build(task, &mut builder, context)?;
        Ok(builder.proofs)
    }

    /// Searches again, keeping every proof that costs little more than the first did.
    fn polish(&self, solution: &Solution, context: &mut Context) -> Option<Vec<Proof>> {
        let relation = self.agenda.tables.call(super::solver::ROOT).relation;
        let purpose = Purpose::Polish(self.agenda.dearest.saturating_add(TOLL));
        let mut solver = Solver::new(context, relation, &solution.arguments, purpose);
        let effort = (4 * self.agenda.effort()).clamp(*POLISH_EFFORT.start(), *POLISH_EFFORT.end());
        let solution = context.within(effort, |context| {
            let first = solver.next(context).ok()??;
            // The goal has no unknowns, so this only goes through what is left to do.
            drop(solver.next(context));
            Some(first)
        })?;
        solver.prefer_smallest(context);
        solver.proofs_as_found(&solution, context).ok().filter(|_| solution.conditions.is_empty())
    }

    /// Puts first, of each answer's reasons, one that makes for the fewest nodes.
    fn prefer_smallest(&mut self, context: &Context) {
        let tables = &mut self.agenda.tables;
        let mut sizes = vec![u64::MAX; tables.entries.len()];
        let mut is_changing = true;
        while std::mem::take(&mut is_changing) {
            for id in 0..sizes.len() {
                // A helper weighs a little, so that no answer can come to rest on itself.
                let relation = context
                    .language
                    .program()
                    .relation(tables.call(tables.entries[id].table).relation);
                let own = if relation.kind == RelationKind::Helper { 1 } else { 1 << 20 };
                let size = |reason: &Reason| match reason {
                    Reason::Clause { premises, .. } => premises
                        .iter()
                        .map(|premise| sizes[premise.answer])
                        .fold(own, u64::saturating_add),
                    _ => own,
                };
                let reasons = &mut tables.entries[id].reasons;
                let best = reasons.iter().map(size).zip(0..).min();
                if let Some((size, place)) = best.filter(|&(size, _)| size < sizes[id]) {
                    reasons.swap(0, place);
                    (sizes[id], is_changing) = (size, true);
                }
            }
        }
    }

    fn build(&self, root: Task, builder: &mut Builder, context: &mut Context) -> Result<(), Stop> {
        let mut pending = vec![root];
        let mut shared: FxHashMap<AnswerId, usize> = FxHashMap::default();
        while let Some(task) = pending.pop() {
            context.spend()?;
            context.budget.extra_bytes += STEP_BYTES;
            let entry = &self.agenda.tables.entries[task.answer];
            let relation = self.agenda.tables.call(entry.table).relation;
            let Some(Reason::Clause { clause, terms, premises }) = entry.reasons.first() else {
                self.build_leaf(entry, &task, builder, context)?;
                continue;
            };
            let mut values = fill(terms, &task.unknowns, builder, context);
            let subtask = |premise: &super::frame::Premise, slot: usize| {
                let count = self.agenda.tables.entries[premise.answer].answer.unknowns.len();
                Task {
                    answer: premise.answer,
                    unknowns: values[premise.unknowns as usize..][..count].to_vec(),
                    slot,
                }
            };
            let clause = *clause as usize;
            let repeats = |premise: &&super::frame::Premise| {
                is_conclusion(context, relation, clause, premise.goal, &values)
            };
            if let Some(premise) = premises.iter().find(repeats) {
                pending.push(subtask(premise, task.slot));
                continue;
            }
            let mut calls = Vec::with_capacity(premises.len());
            let first = pending.len();
            for premise in premises {
                let slot = shared.get(&premise.answer).copied().unwrap_or_else(|| {
                    let task = subtask(premise, builder.new_slot());
                    let slot = task.slot;
                    shared.extend(task.unknowns.is_empty().then_some((task.answer, slot)));
                    pending.push(task);
                    slot
                });
                calls.push((premise.goal as usize, slot));
            }
            pending[first..].reverse();
            let variables =
                &context.language.program().relation(relation).clauses[clause].variables;
            values.truncate(variables.len());
            for (value, variable) in
                values.iter_mut().zip(variables).filter(|(value, _)| !is_set(value))
            {
                *value = builder.fresh(variable.sort);
            }
            builder.proofs[task.slot] = Proof::Clause { relation, clause, values, calls };
        }
        Ok(())
    }

    /// A hypothesis, or an answer from a plan, which has yet to be proved.
    fn build_leaf(
        &self,
        entry: &Entry,
        task: &Task,
        builder: &mut Builder,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let (signature, rigid) = (context.language.signature(), context.setting.rigid);
        let call = self.agenda.tables.call(entry.table);
        let mut arguments = call.arguments.clone();
        filling(signature, rigid, &entry.answer.values).in_place(&mut arguments);
        filling(signature, rigid, &task.unknowns).in_place(&mut arguments);
        if let Some(Reason::Assumed) = entry.reasons.first() {
            let form = context.language.definition().judgments[call.relation.index()].form;
            builder.proofs[task.slot] = Proof::Assumed(signature.build_from(form, arguments));
            return Ok(());
        }
        let mut solver = Solver::new(context, call.relation, &arguments, Purpose::Proof);
        let missing = || Limit::Undecided("an answer was found, but no derivation of it".into());
        let solution = solver.next(context)?.ok_or_else(missing)?;
        let unknowns = fill(&solution.unknowns, &[], builder, context);
        solver.build(Task { answer: solution.answer, unknowns, slot: task.slot }, builder, context)
    }
}

/// The terms with `unknowns` for their first variables, and new variables for the others.
fn fill(
    terms: &[Datum],
    unknowns: &[Datum],
    builder: &mut Builder,
    context: &Context,
) -> Vec<Datum> {
    let mut local: FxHashMap<u32, Datum> = FxHashMap::default();
    let mut pass = Rewrite::new(context.language.signature(), &[], |variable, index| {
        let Some(place) = index.checked_sub(context.setting.rigid) else { return variable.clone() };
        let given = unknowns.get(place as usize);
        given
            .unwrap_or_else(|| {
                local.entry(index).or_insert_with(|| builder.fresh(sort_of(variable)))
            })
            .clone()
    });
    terms.iter().map(|term| pass.of(term)).collect()
}

/// Whether a premise of a chaining rule has come out the same as its conclusion.
fn is_conclusion(
    context: &Context,
    relation: ponens_compiler::program::RelationId,
    clause: usize,
    goal: u32,
    values: &[Datum],
) -> bool {
    let (program, signature) = (context.language.program(), context.language.signature());
    let applied = &program.relation(relation).clauses[clause];
    let value = |pattern| signature.instantiate(pattern, &mut |variable| values[variable].clone());
    context.language.survey().relation(relation).clauses[clause].chain.is_some()
        && premise(program, &applied.body[goal as usize].action).is_some_and(
            |(callee, arguments)| {
                let mut pairs = arguments.iter().zip(&applied.head);
                callee == relation && pairs.all(|(a, b)| signature.equal(&value(a), &value(b)))
            },
        )
}

/// The number of nodes in the tree, counting a shared part each time.
fn size_of_proof(proofs: &[Proof], context: &Context) -> u64 {
    let mut sizes: Vec<Option<u64>> = vec![None; proofs.len()];
    let mut pending = vec![0];
    while let Some(&index) = pending.last() {
        let (own, calls) = match &proofs[index] {
            Proof::Clause { relation, calls, .. } => (
                u64::from(
                    context.language.program().relation(*relation).kind != RelationKind::Helper,
                ),
                &calls[..],
            ),
            Proof::Assumed(_) => (1, &[][..]),
        };
        match calls.iter().find(|&&(_, call)| sizes[call].is_none()) {
            Some(&(_, call)) => pending.push(call),
            None => {
                sizes[index] = Some(
                    calls
                        .iter()
                        .filter_map(|&(_, call)| sizes[call])
                        .fold(own, u64::saturating_add),
                );
                pending.pop();
            }
        }
    }
    sizes[0].unwrap_or(0)
}
