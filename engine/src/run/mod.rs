//! Running programs: to the end, or one step at a time.

mod focused;
mod stepper;

use ponens_compiler::program::RelationId;
pub(crate) use stepper::Stepper;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::solve::Wanted;
use crate::{Derivation, Error, Language, Limit, Limits, Term, search};

/// How to run a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Which of [`Language::relations`] to step by; the first if absent.
    pub relation: Option<String>,
    /// When to give up.
    pub limits: Limits,
}

/// What a program came to. These three are the exit statuses 0, 1 and 3, so there will be no others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It ended with this value.
    Value(Term),
    /// No rule applies, and it is not a value.
    Stuck,
    /// It was stopped.
    Limit(Limit),
}

/// The end of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// What it came to.
    pub outcome: Outcome,
    /// The last configuration reached.
    pub last: Term,
    /// The number of small steps taken; absent if the language takes one big step.
    pub steps: Option<u64>,
}

/// One step of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The configuration after it.
    pub term: Term,
    /// Why it is a step.
    pub derivation: Derivation,
    /// How many other configurations could have come next.
    pub alternatives: usize,
}

/// The steps that one configuration can take.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Successors {
    /// The configuration; for a bare program, the one it starts in.
    pub from: Term,
    /// One for each different next configuration. A run takes the first.
    pub steps: Vec<Step>,
    /// Why there are no steps, if there are none.
    pub outcome: Option<Outcome>,
}

/// A run with all its steps. A big step counts as one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The first configuration.
    pub start: Term,
    /// In order.
    pub steps: Vec<Step>,
    /// How it ended.
    pub run: Run,
}

impl Run {
    /// The value, if it ended with one.
    pub fn value(&self) -> Option<&Term> {
        match &self.outcome {
            Outcome::Value(value) => Some(value),
            _ => None,
        }
    }
}

impl Language {
    /// Runs a program or configuration to its end, taking the first successor at each step.
    pub fn run(&self, program: &Term, options: &RunOptions) -> Result<Run, Error> {
        let stepper = self.stepper(options.relation.as_deref())?;
        Ok(stepper.run(stepper.start(program)?, &mut Budget::new(&options.limits)))
    }

    /// As [`Language::run`], keeping every step and its derivation.
    pub fn trace(&self, program: &Term, options: &RunOptions) -> Result<Trace, Error> {
        let stepper = self.stepper(options.relation.as_deref())?;
        let start = self.term(stepper.start(program)?);
        let mut budget = Budget::new(&options.limits);
        let mut steps = Vec::new();
        let run = stepper.follow(
            start.datum.clone(),
            &mut budget,
            |from, inner| {
                let Some(to) = stepper.successors(from, Wanted::First, inner)?.pop() else {
                    return Ok(None);
                };
                let alternatives = stepper.count_alternatives(from, inner);
                Ok(Some((stepper.explain(from, &to, alternatives, inner)?, to)))
            },
            |step| steps.push(step),
        );
        Ok(Trace { start, steps, run })
    }

    /// Every step that a program or configuration can take next.
    pub fn step(&self, program: &Term, options: &RunOptions) -> Result<Successors, Error> {
        let stepper = self.stepper(options.relation.as_deref())?;
        let from = stepper.start(program)?;
        let mut budget = Budget::new(&options.limits);
        let steps = stepper.distinct_successors(&from, &mut budget).and_then(|all| {
            all.iter()
                .map(|to| stepper.explain(&from, to, all.len() - 1, &budget))
                .collect::<Result<Vec<_>, _>>()
        });
        let outcome = match &steps {
            Ok(steps) => steps.is_empty().then(|| stepper.ending(&from, &budget)),
            Err(limit) => Some(Outcome::Limit(limit.clone())),
        };
        Ok(Successors { from: self.term(from), steps: steps.unwrap_or_default(), outcome })
    }

    /// Computes a call of one of the language's functions. Where it is undefined, it is stuck.
    pub fn eval(&self, call: &Term, limits: &Limits) -> Result<Outcome, Error> {
        let (definition, datum) = (self.definition(), self.own(call)?);
        let function =
            definition.functions.iter().position(|function| function.form.0 == datum.head());
        let Some(function) = function.filter(|_| datum.is_ground()) else {
            return Err(Error::plain(format!(
                "`{call}` is not a call of a function on known arguments"
            )));
        };
        let relation = RelationId::new(definition.judgments.len() + function);
        Ok(match self.apply(relation, datum.children(), &mut Budget::new(limits)) {
            Ok(result) => result.map_or(Outcome::Stuck, |result| Outcome::Value(self.term(result))),
            Err(limit) => Outcome::Limit(limit),
        })
    }
}

/// Looking for a step's alternatives must not cost much more than the step.
const ALTERNATIVES_EFFORT: u64 = 1_000_000;

impl Stepper<'_> {
    pub fn run(&self, start: Datum, budget: &mut Budget) -> Run {
        let start = match self.run_focused(start, budget) {
            Ok(run) => return run,
            Err(start) => start,
        };
        let next = |from: &Datum, inner: &mut Budget| {
            Ok(self.successors(from, Wanted::First, inner)?.pop().map(|to| ((), to)))
        };
        self.follow(start, budget, next, |()| ())
    }

    /// Takes the steps that `next` finds, and hands what it says of each to `taken`.
    fn follow<T>(
        &self,
        mut current: Datum,
        budget: &mut Budget,
        mut next: impl FnMut(&Datum, &mut Budget) -> Result<Option<(T, Datum)>, Limit>,
        mut taken: impl FnMut(T),
    ) -> Run {
        // A big step's limit is on its rules; a small step's rules are not counted.
        let mut inner = budget.with_steps(budget.limits().steps.filter(|_| self.sides.big_step));
        let mut steps = 0;
        let outcome = loop {
            let (note, to) = match next(&current, &mut inner) {
                Ok(Some(step)) => step,
                Ok(None) if self.sides.big_step => break Outcome::Stuck,
                Ok(None) => break self.ending(&current, budget),
                Err(limit) => break Outcome::Limit(limit),
            };
            if let Err(limit) = budget.step() {
                break Outcome::Limit(limit);
            }
            (current, steps) = (to, steps + 1);
            taken(note);
            if self.sides.big_step {
                break self.ending(&current, budget);
            }
        };
        Run {
            outcome,
            last: self.language.term(current),
            steps: (!self.sides.big_step).then_some(steps),
        }
    }

    pub fn distinct_successors(
        &self,
        from: &Datum,
        budget: &mut Budget,
    ) -> Result<Vec<Datum>, Limit> {
        let all = self
            .successors(from, Wanted::All, budget)?
            .into_iter()
            .map(|to| self.language.term(to));
        Ok(all.collect::<indexmap::IndexSet<Term>>().into_iter().map(|term| term.datum).collect())
    }

    fn count_alternatives(&self, from: &Datum, budget: &Budget) -> usize {
        let all = self.distinct_successors(from, &mut budget.with_steps(Some(ALTERNATIVES_EFFORT)));
        all.map_or(0, |all| all.len().saturating_sub(1))
    }

    fn explain(
        &self,
        from: &Datum,
        to: &Datum,
        alternatives: usize,
        budget: &Budget,
    ) -> Result<Step, Limit> {
        let derivation = search::derivation_of(
            self.language,
            &self.instance(from, to),
            &mut budget.with_steps(None),
        )?
        .ok_or_else(|| Limit::Undecided("a step was found, but no derivation of it".into()))?;
        Ok(Step { term: self.language.term(to.clone()), derivation, alternatives })
    }
}
