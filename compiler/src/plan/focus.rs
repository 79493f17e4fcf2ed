//! Finds the congruence rules of a step relation, so that a run can keep its place between steps.
//!
//! A congruence rule steps one child and passes everything else along. A run may stay inside that
//! child for as long as it steps, provided that no earlier rule can apply while it does.

use super::rows::{Item, Row, Step, StepId, Test, Value, ValueId};
use super::{Focus, Mode, Planner};
use crate::grammar::{ConstructorId, SortSet};
use crate::program::Pattern;

#[derive(Clone, Copy)]
struct Congruence {
    subject: usize,
    child: usize,
    hole: ValueId,
    call: StepId,
}

impl Planner<'_> {
    /// Makes the rows of the procedure that [`Focus`] describes, if any rule allows one.
    pub(super) fn focus(&mut self, entry: Mode) -> Option<Focus> {
        let mode = self.forwarded(entry).unwrap_or(entry);
        let (rows, inputs) = (self.rows[&mode].clone(), self.declared(mode, true));
        if !self.is_small_step(mode.relation) {
            return None;
        }
        let found: Vec<Option<Congruence>> =
            rows.iter().map(|row| self.congruence(mode, row)).collect();
        let first = *found.iter().flatten().next()?;
        let inert = self.inert(&inputs, first);
        let nothing = self.intern(Value::Build(ConstructorId::NIL, Vec::new()));
        let mut moves = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let mut is_first = || {
                rows[..index].iter().all(|earlier| {
                    !self.is_feasible(&inputs, &[&row.items[..], &earlier.items].concat())
                })
            };
            moves.push(
                match found[index].filter(|found| found.subject == first.subject && is_first()) {
                    Some(Congruence { child, hole, call, .. }) => {
                        let tests =
                            row.items.iter().copied().filter(|&item| item != Item::Step(call));
                        let guards =
                            inert.iter().map(|sort| Item::Test(Test::Is(hole, sort), false));
                        let mut results = vec![nothing; 1 + row.results.len()];
                        results[0] = self.intern(Value::Literal(Pattern::Integer(child.into())));
                        Row { items: tests.chain(guards).collect(), results }
                    }
                    None => Row {
                        items: row.items.clone(),
                        results: [&[nothing], &row.results[..]].concat(),
                    },
                },
            );
        }
        self.foci.insert(entry, moves.into());
        Some(Focus { subject: first.subject, inert })
    }

    /// The relation that this one merely hands its arguments to, as one by contexts does.
    fn forwarded(&self, mode: Mode) -> Option<Mode> {
        let [Row { items, results }] = &self.rows[&mode][..] else { return None };
        let [Item::Step(step)] = items[..] else { return None };
        let Step::Call(callee, arguments, _) = self.step(step) else { return None };
        let takes = arguments
            .iter()
            .enumerate()
            .all(|(index, &argument)| *self.value(argument) == Value::Input(index));
        let gives = results
            .iter()
            .enumerate()
            .all(|(index, &result)| *self.value(result) == Value::Output(step, index));
        let alike = |known| self.declared(mode, known) == self.declared(*callee, known);
        (takes && gives && alike(true) && alike(false)).then_some(*callee)
    }

    fn congruence(&self, mode: Mode, row: &Row) -> Option<Congruence> {
        let [call] = row.steps().collect::<Vec<_>>()[..] else { return None };
        let Step::Call(callee, arguments, _) = self.step(call) else { return None };
        let mut changed = arguments
            .iter()
            .enumerate()
            .filter(|&(index, &argument)| *self.value(argument) != Value::Input(index));
        let (subject, &hole) = changed.next()?;
        let Value::Child(whole, child) = *self.value(hole) else { return None };
        if *callee != mode
            || changed.next().is_some()
            || *self.value(whole) != Value::Input(subject)
        {
            return None;
        }
        let result = subject.checked_sub(arguments.len().checked_sub(row.results.len())?)?;
        let Value::Build(constructor, parts) = self.value(row.results[result]) else { return None };
        let root = Item::Test(Test::Head(whole, *constructor), true);
        let passes = row.results.iter().enumerate().all(|(index, &value)| {
            index == result || *self.value(value) == Value::Output(call, index)
        });
        let keeps = parts.iter().enumerate().all(|(index, &part)| match self.value(part) {
            part if index == child => *part == Value::Output(call, result),
            Value::Build(constant, none) if none.is_empty() => {
                self.find(&Value::Child(whole, index)).is_some_and(|old| {
                    row.items.contains(&Item::Test(Test::Head(old, *constant), true))
                })
            }
            part => *part == Value::Child(whole, index),
        });
        // The tests must stay true whatever the hole and the rest of the configuration become.
        let stays_true = row.items.iter().all(|&item| match item {
            Item::Test(test, _) => {
                item == root
                    || test.values().iter().all(|&value| self.is_beside(value, whole, child))
            }
            Item::Step(_) => true,
        });
        (passes && keeps && stays_true && row.items.contains(&root)).then_some(Congruence {
            subject,
            child,
            hole,
            call,
        })
    }

    /// Whether a value depends only on children of `whole` other than `child`.
    fn is_beside(&self, value: ValueId, whole: ValueId, child: usize) -> bool {
        match self.value(value) {
            Value::Child(parent, index) if *parent == whole => *index != child,
            Value::Child(parent, _) => self.is_beside(*parent, whole, child),
            Value::Build(_, parts) => parts.iter().all(|&part| self.is_beside(part, whole, child)),
            Value::Literal(_) => true,
            Value::Input(_) | Value::Output(..) => false,
        }
    }

    /// The widest sorts of subject that no rule steps.
    fn inert(
        &mut self,
        inputs: &[SortSet],
        Congruence { subject, call, .. }: Congruence,
    ) -> SortSet {
        let Step::Call(mode, ..) = *self.step(call) else { return SortSet::EMPTY };
        let arguments: Vec<ValueId> =
            (0..inputs.len()).map(|index| self.intern(Value::Input(index))).collect();
        let whole = arguments[subject];
        let steps =
            Item::Step(StepId::new(self.steps.insert_full(Step::Call(mode, arguments, 0)).0));
        let mut candidates: Vec<_> = self
            .grammar
            .sort_ids()
            .filter(|&sort| self.above(sort).includes(inputs[subject]))
            .collect();
        candidates.sort_by_key(|&sort| self.above(sort).iter().count());
        let mut inert = SortSet::EMPTY;
        for sort in candidates {
            let is_covered = !self.above(sort).intersection(inert).is_empty();
            if !is_covered
                && !self.is_feasible(inputs, &[Item::Test(Test::Is(whole, sort), true), steps])
            {
                inert = inert.union(SortSet::of(sort));
            }
        }
        inert
    }
}
