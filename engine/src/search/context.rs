//! What all parts of one search share, and the searches within it for functions and negations.

use ponens_compiler::program::RelationId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Call, Calls, Clauses};
use super::instance::may_match;
use super::solver::{Purpose, Solver};
use crate::datum::{Datum, descend};
use crate::limits::Budget;
use crate::solve::{Answers, Wanted};
use crate::{Language, Limit, machine};

/// Roughly the stack and tables of a search within a search, and of one remembered result.
const NESTING_BYTES: usize = 4096;
const RESULT_BYTES: usize = 160;

/// Why a piece of work was broken off.
#[derive(Debug)]
pub(crate) enum Stop {
    Limit(Limit),
    /// It used up the effort that it was allowed for now.
    Postponed,
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}

/// What a search takes for granted, and what it has learnt of functions and negations.
#[derive(Default)]
pub(crate) struct Setting {
    /// Instances of judgments that hold without proof. Their variables are rigid.
    pub assumptions: Vec<Datum>,
    /// Variables below this number stand for any term at all.
    pub rigid: u32,
    /// The arguments of the goal, and the hypotheses.
    pub(super) written: Vec<Datum>,
    asked: Calls,
    results: FxHashMap<usize, Option<Datum>>,
    /// The relations whose plans have run too long.
    pub(super) unplanned: FxHashSet<RelationId>,
}

impl Setting {
    pub fn new(assumptions: Vec<Datum>, rigid: u32) -> Setting {
        Setting { assumptions, rigid, ..Setting::default() }
    }

    fn bytes(&self) -> usize {
        self.results.len() * RESULT_BYTES
    }
}

pub(crate) struct Context<'a> {
    pub language: &'a Language,
    pub budget: &'a mut Budget,
    pub setting: &'a mut Setting,
    /// The effort that is left before [`Stop::Postponed`].
    allowance: u64,
}

impl<'a> Context<'a> {
    pub fn new(language: &'a Language, budget: &'a mut Budget, setting: &'a mut Setting) -> Self {
        Context { language, budget, setting, allowance: u64::MAX }
    }

    /// Does some work with no bound on effort but the budget's.
    pub fn run<T>(
        language: &'a Language,
        budget: &'a mut Budget,
        setting: &'a mut Setting,
        work: impl FnOnce(&mut Context) -> Result<T, Stop>,
    ) -> Result<T, Limit> {
        let held = budget.extra_bytes;
        budget.extra_bytes += setting.bytes();
        let mut context = Context::new(language, budget, setting);
        let outcome = work(&mut context);
        context.budget.extra_bytes = held;
        outcome.map_err(|stop| match stop {
            Stop::Limit(limit) => limit,
            Stop::Postponed => Limit::Steps(u64::MAX),
        })
    }

    /// Counts one unit of effort.
    #[inline]
    pub fn spend(&mut self) -> Result<(), Stop> {
        self.allowance = self.allowance.checked_sub(1).ok_or(Stop::Postponed)?;
        if self.allowance.is_multiple_of(64) {
            self.budget.check()?;
        }
        Ok(())
    }

    /// Whether the effort allowed is used up.
    pub(super) fn is_spent(&self) -> bool {
        self.allowance == 0
    }

    /// Does some work with at most this much effort.
    pub fn within<T>(&mut self, effort: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let held_back = self.allowance.saturating_sub(effort);
        self.allowance -= held_back;
        let result = work(self);
        self.allowance += held_back;
        result
    }

    /// The answers by the relation's plan, if it has one that may be used.
    pub(super) fn planned(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        wanted: Wanted,
    ) -> Option<Result<Answers, Stop>> {
        if !self.setting.assumptions.is_empty() {
            return None;
        }
        let limit = self.budget.limits().steps.unwrap_or(u64::MAX);
        let left = limit - self.budget.steps_taken();
        let mut inner = self.budget.with_steps(Some(left.min(self.allowance)));
        let answers = machine::solve(self.language, relation, arguments, wanted, &mut inner)?;
        let (taken, was_allowed) = (inner.steps_taken(), self.allowance);
        drop(inner);
        self.allowance = self.allowance.saturating_sub(taken);
        Some(match answers {
            Ok(answers) => (0..taken)
                .try_for_each(|_| self.budget.step())
                .map(|()| answers)
                .map_err(Stop::Limit),
            Err(Limit::Steps(_)) if was_allowed < left => Err(Stop::Postponed),
            Err(Limit::Steps(_)) => Err(Limit::Steps(limit).into()),
            Err(limit) => Err(limit.into()),
        })
    }

    /// The result of a function on ground arguments, if it is defined there.
    pub fn apply(&mut self, function: RelationId, inputs: &[Datum]) -> Result<Option<Datum>, Stop> {
        let relation = self.language.program().relation(function);
        let result = Datum::variable(self.setting.rigid, relation.sorts[inputs.len()]);
        let arguments = [inputs, &[result]].concat();
        if let Some(answers) = self.planned(function, &arguments, Wanted::First) {
            return Ok(answers?.pop().and_then(|mut answer| answer.pop()));
        }
        self.remembered(function, inputs, |context| {
            for (index, clause) in (0..).zip(&relation.clauses) {
                if !may_match(context.language.signature(), clause, &arguments) {
                    continue;
                }
                let call = Call {
                    relation: function,
                    clauses: Clauses::Only(index),
                    arguments: arguments.clone(),
                };
                let mut solver = Solver::for_call(context, &call, Purpose::Inner);
                let Some(mut solution) = solver.next(context)? else { continue };
                if !solution.is_ground() {
                    let reason = format!("the function `{}` leaves its result open", relation.name);
                    return Err(Limit::Undecided(reason).into());
                }
                return Ok(solution.arguments.pop());
            }
            Ok(None)
        })
    }

    /// Whether a relation holds of ground arguments.
    pub fn holds(&mut self, relation: RelationId, arguments: &[Datum]) -> Result<bool, Stop> {
        let found = self.remembered(relation, arguments, |context| {
            let mut solver = Solver::new(context, relation, arguments, Purpose::Inner);
            Ok(solver.next(context)?.map(|_| Datum::TRUE))
        });
        Ok(found?.is_some())
    }

    /// Runs a search within the search, unless it has been run before.
    fn remembered(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        search: impl FnOnce(&mut Self) -> Result<Option<Datum>, Stop>,
    ) -> Result<Option<Datum>, Stop> {
        let call = Call { relation, clauses: Clauses::All, arguments: arguments.to_vec() };
        let number = self.setting.asked.number(self.language.signature(), call);
        if let Some(result) = self.setting.results.get(&number) {
            return Ok(result.clone());
        }
        self.budget.extra_bytes += NESTING_BYTES;
        let result = descend(31, || search(self));
        self.budget.extra_bytes -= NESTING_BYTES;
        let result = result?;
        self.budget.extra_bytes += RESULT_BYTES;
        self.setting.results.insert(number, result.clone());
        Ok(result)
    }
}
