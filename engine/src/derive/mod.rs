//! Proving goals: the public face of the search.

mod examples;
mod proviso;
mod question;
mod recorder;
mod replay;

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::time::{Duration, Instant};

pub use examples::{ExampleReport, Verdict};
pub use proviso::Proviso;
pub(crate) use question::Question;
pub use replay::{Moment, Move, OpenGoal, Replay};

use crate::datum::heap;
use crate::limits::Budget;
use crate::search::{Context, Setting, Solution, Solver, variables_in};
use crate::{Derivation, Error, Language, Limit, Limits, Term};

/// How to prove a goal.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeriveOptions {
    /// When to give up. They bound the search for all the answers together.
    pub limits: Limits,
    /// Instances of judgments that may be used without proof. An unknown in one stands for any
    /// term at all, there and in the goal, and is never filled in.
    pub assumptions: Vec<Term>,
}

/// The distinct answers to a goal, each found when it is asked for.
///
/// When it has no more to give, either [`Answers::is_exhausted`] or there is a [`Answers::limit`].
pub struct Answers {
    search: Rc<RefCell<Search>>,
    /// How the search ended, once it has.
    end: Option<Result<(), Limit>>,
    steps: u64,
    time: Duration,
    bytes: usize,
}

/// Answers keep it alive, since their derivations are in its tables.
struct Search {
    question: Question,
    limits: Limits,
    setting: Setting,
    solver: Solver,
}

/// One way to fill in a goal's unknowns so that it holds.
///
/// An unknown that can be anything is left open, and prints as `?1`, `?2` and so on.
#[derive(Clone)]
pub struct Answer {
    bindings: Vec<(String, Term)>,
    conclusion: Term,
    conditions: Vec<Proviso>,
    solution: Solution,
    search: Rc<RefCell<Search>>,
}

impl Language {
    /// Searches for the ways in which an instance of a judgment holds.
    ///
    /// ```
    /// let nat = ponens::Language::bundled("nat")?;
    /// let goal = nat.parse_goal("?n + ?m = s (s 0)")?;
    /// let mut answers = nat.derive(&goal, &Default::default())?;
    /// assert_eq!(answers.by_ref().count(), 3);
    /// assert!(answers.is_exhausted());
    /// # Ok::<(), ponens::Error>(())
    /// ```
    pub fn derive(&self, goal: &Term, options: &DeriveOptions) -> Result<Answers, Error> {
        let question = Question::new(self, goal, &options.assumptions)?;
        let mut setting = question.setting();
        let mut budget = Budget::new(&options.limits);
        let context = Context::new(self, &mut budget, &mut setting);
        let solver = Solver::for_proofs(&context, question.relation, question.goal.children());
        let search = Search { question, limits: options.limits.clone(), setting, solver };
        let search = Rc::new(RefCell::new(search));
        Ok(Answers { search, end: None, steps: 0, time: Duration::ZERO, bytes: 0 })
    }
}

impl Iterator for Answers {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        if self.end.is_some() {
            return None;
        }
        match self.search_on() {
            Ok(Some(solution)) => return Some(Answer::new(solution, &self.search)),
            outcome => self.end = Some(outcome.map(|_| ())),
        }
        None
    }
}

impl std::iter::FusedIterator for Answers {}

impl Answers {
    /// The limit that ended the search, if one has.
    pub fn limit(&self) -> Option<&Limit> {
        self.end.as_ref()?.as_ref().err()
    }

    /// Whether the search has shown that there are no more answers.
    pub fn is_exhausted(&self) -> bool {
        self.end == Some(Ok(()))
    }

    /// Searches with what is left of the limits. The time between answers is the caller's own.
    fn search_on(&mut self) -> Result<Option<Solution>, Limit> {
        let Search { question, limits, setting, solver } = &mut *self.search.borrow_mut();
        let mut budget = Budget::new(&Limits {
            steps: limits.steps.map(|steps| steps.saturating_sub(self.steps)),
            time: limits.time.map(|time| time.saturating_sub(self.time)),
            ..limits.clone()
        });
        budget.extra_bytes = self.bytes;
        let (start, held) = (Instant::now(), heap::bytes_in_use());
        let found =
            Context::run(&question.language, &mut budget, setting, |context| solver.next(context));
        self.steps += budget.steps_taken();
        self.time += start.elapsed();
        self.bytes = (self.bytes + heap::bytes_in_use()).saturating_sub(held);
        found.map_err(|limit| match (limit, solver.undecided.first()) {
            (Limit::Steps(left), _) => Limit::Steps(limits.steps.unwrap_or(left)),
            (Limit::Time(left), _) => Limit::Time(limits.time.unwrap_or(left)),
            (Limit::Undecided(_), Some(solution)) => {
                Limit::Undecided(question.describe_undecided(solution))
            }
            (limit, _) => limit,
        })
    }
}

impl Answer {
    fn new(solution: Solution, search: &Rc<RefCell<Search>>) -> Answer {
        let Search { question, solver, .. } = &*search.borrow();
        let origin = question.origin(solution.variable_count);
        let term = |datum| Term { origin: origin.clone(), ..question.language.term(datum) };
        let mut values: Vec<_> = solver.asked.iter().zip(&solution.values).collect();
        values.sort_by_key(|(unknown, _)| unknown.as_variable());
        let binding = |&(unknown, value): &(_, &crate::datum::Datum)| {
            (question.name_of(unknown).into(), term(value.clone()))
        };
        Answer {
            bindings: values.iter().map(binding).collect(),
            conclusion: term(question.instance(&solution)),
            conditions: question.provisos(&values, &solution),
            search: search.clone(),
            solution: solution.clone(),
        }
    }

    /// Each unknown of the goal, without its `?`, and its value, in order of appearance.
    pub fn bindings(&self) -> &[(String, Term)] {
        &self.bindings
    }

    /// The value of one unknown, named without its `?`.
    pub fn get(&self, unknown: &str) -> Option<&Term> {
        self.bindings.iter().find(|(name, _)| name == unknown).map(|(_, value)| value)
    }

    /// The goal with its unknowns filled in.
    pub fn conclusion(&self) -> &Term {
        &self.conclusion
    }

    /// What must hold of the unknowns that it leaves open. There are values of which all do.
    pub fn conditions(&self) -> &[Proviso] {
        &self.conditions
    }

    /// A small derivation. It is built now, with the search's limits on time and memory afresh.
    pub fn derivation(&self) -> Result<Derivation, Limit> {
        let Search { question, limits, setting, solver } = &mut *self.search.borrow_mut();
        let mut budget = Budget::new(&Limits { steps: None, ..limits.clone() });
        let language = &question.language;
        let proofs = Context::run(language, &mut budget, setting, |context| {
            solver.proofs(&self.solution, context)
        })?;
        let mut derivation = Derivation::from_proofs(language, &proofs, 0);
        if let Some(nodes) = Rc::get_mut(&mut derivation.nodes).filter(|_| setting.rigid > 0) {
            let unknowns =
                variables_in(language.signature(), nodes.iter().map(|node| &node.conclusion.datum));
            let origin = question.origin(
                unknowns
                    .iter()
                    .filter_map(|one| one.as_variable())
                    .max()
                    .map_or(0, |last| last + 1),
            );
            for node in nodes {
                node.conclusion.origin.clone_from(&origin);
                node.conditions.iter_mut().for_each(|one| one.origin.clone_from(&origin));
            }
        }
        Ok(derivation)
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Answer");
        fields.field("bindings", &self.bindings).field("conditions", &self.conditions).finish()
    }
}

impl fmt::Debug for Answers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Answers").field("end", &self.end).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_queries_leave_memory_level() {
        let nat = Language::bundled("nat").unwrap();
        let goal = nat.parse_goal("s ?n Even").unwrap();
        let options = DeriveOptions::default();
        let ask = || {
            let mut answers = nat.derive(&goal, &options).unwrap();
            assert!(answers.next().is_some());
            Rc::downgrade(&answers.search)
        };
        ask();
        let held = heap::bytes_in_use();
        assert!((0..100_000).all(|_| ask().upgrade().is_none()));
        assert_eq!(heap::bytes_in_use(), held);
    }
}
