//! Tries a judgment's rules on one goal, one level deep, by plain backtracking.
//!
//! A trial proves no premise itself: it stops and asks. The checker answers from the derivation it
//! is given, and an explanation from trials of its own. Nothing here is shared with the search or
//! the planned machine but terms and primitives, so the checker is a second opinion on both.

mod fault;
mod goals;
mod likeness;
mod store;
mod wording;

use std::rc::Rc;

pub(crate) use fault::{Cause, Fault};
pub(crate) use likeness::{NearMiss, Wanted, near_misses};
use ponens_compiler::definition::{JudgmentId, Rule};
use ponens_compiler::program::{Action, Clause, Goal, Pattern, RelationId};
use store::Mark;
pub(crate) use store::{Renaming, Store};
pub(crate) use wording::Sentence;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::{Language, Limit};

/// A rule, by its judgment and its position there.
pub(crate) type RuleId = (JudgmentId, usize);

impl Language {
    pub(crate) fn rule(&self, (judgment, index): RuleId) -> &Rule {
        &self.definition().judgment(judgment).rules[index]
    }

    /// The judgment that a datum is an instance of.
    pub(crate) fn judgment_of(&self, instance: &Datum) -> Option<JudgmentId> {
        let mut judgments = self.definition().judgments.iter();
        judgments.position(|known| known.form.0 == instance.head()).map(JudgmentId::new)
    }
}

pub(crate) enum Stop {
    /// A rule gives the goal. Running on looks for another way.
    Proved(RuleId),
    /// Answer with [`Trial::supply`], and run on.
    Asks(Question),
    Exhausted,
}

/// A judgment that a rule needs.
pub(crate) struct Question {
    pub instance: Datum,
    /// Whether a derivation shows it as a subtree.
    pub shown: bool,
    task: Task,
}

/// An instance that holds, and the asker's name for it.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub instance: Datum,
    pub tag: usize,
}

/// The instances of a judgment that are known to hold.
#[derive(Clone)]
pub(crate) struct Reply {
    pub candidates: Rc<[Candidate]>,
    /// Kept with the fault if none fits, as is how much the failure is worth reporting.
    pub tag: usize,
    pub weight: usize,
}

/// A use of a clause.
struct Frame {
    relation: RelationId,
    clause: usize,
    values: Vec<Datum>,
    /// The goal of a rule that it serves, unless it applies a rule itself or is looking for one.
    caller: Option<(Rc<Frame>, usize)>,
    /// Whether it is inside a function or a negation, where failing is normal.
    quiet: bool,
}

/// A goal of a clause.
#[derive(Clone)]
struct Task {
    frame: Rc<Frame>,
    position: usize,
}

#[derive(Clone)]
enum Work {
    Solve(Task),
    /// A function has given its result: forget the choices since this many, and compare.
    Commit(Task, usize, Datum),
    /// A negated goal has been proved: forget the choices since this many, and fail.
    Refute(Task, usize),
}

#[derive(Clone, Default)]
struct State {
    /// The next piece of work, in `Trial::agenda`.
    next: Option<usize>,
    waiting: Vec<Task>,
    rule: Option<RuleId>,
    /// The last premise proved, in `Trial::passed`, and how many are.
    passed: (Option<usize>, usize),
}

enum Alternative {
    Clauses(Call, usize),
    Candidates(Question, Reply, usize),
    /// Everything that this goal tried has failed.
    Blame(Task),
    /// A negated goal has failed.
    Proceed,
}

#[derive(Clone)]
struct Call {
    relation: RelationId,
    arguments: Rc<[Datum]>,
    caller: Option<Task>,
    quiet: bool,
}

struct Choice {
    state: State,
    mark: Mark,
    agenda: usize,
    alternative: Alternative,
}

pub(crate) struct Trial<'a> {
    language: &'a Language,
    pub store: Store<'a>,
    pub goal: Datum,
    admits: &'a dyn Fn(RuleId) -> bool,
    state: State,
    /// Work, each piece with the one after it.
    agenda: Vec<(Work, Option<usize>)>,
    choices: Vec<Choice>,
    failing: bool,
    passed: Vec<(Candidate, Option<usize>)>,
    /// For each rule whose conclusion fits, where it got furthest.
    pub faults: Vec<Fault>,
    /// The arguments that the rules were matched against: the goal's, then those at each hole.
    pub sites: Vec<(RelationId, Vec<Datum>)>,
}

impl<'a> Trial<'a> {
    /// A trial of the rules that `admits` accepts on an instance of `judgment`. Its variables
    /// below `rigid` are never bound.
    pub fn new(
        language: &'a Language,
        judgment: JudgmentId,
        instance: &Datum,
        rigid: u32,
        admits: &'a dyn Fn(RuleId) -> bool,
    ) -> Trial<'a> {
        let mut store = Store::new(language, rigid);
        let goal = store.import(instance);
        let arguments = goal.children().into();
        let call = Call { relation: judgment.into(), arguments, caller: None, quiet: false };
        let mut trial = Trial {
            language,
            store,
            goal,
            admits,
            state: State::default(),
            agenda: Vec::new(),
            choices: Vec::new(),
            failing: true,
            passed: Vec::new(),
            faults: Vec::new(),
            sites: Vec::new(),
        };
        trial.choose(Alternative::Clauses(call, 0));
        trial
    }

    pub fn run(&mut self, budget: &mut Budget) -> Result<Stop, Limit> {
        loop {
            budget.step()?;
            if self.failing {
                let Some(choice) = self.choices.pop() else { return Ok(Stop::Exhausted) };
                self.failing = !self.resume(choice);
                continue;
            }
            self.failing = !match self.next_work() {
                Some(Work::Solve(task)) => match self.question(&task) {
                    Some(question) => return Ok(Stop::Asks(question)),
                    None => self.solve(task, budget)?,
                },
                Some(Work::Commit(task, height, result)) => {
                    self.choices.truncate(height);
                    let wanted = self.arguments(&task).pop().unwrap_or_default();
                    self.compare(&task, &wanted, &self.store.resolve(&result))
                }
                Some(Work::Refute(task, height)) => {
                    self.choices.truncate(height);
                    self.blame(&task, 1, Cause::False)
                }
                None => {
                    self.failing = true;
                    match self.state.rule.filter(|_| self.store.open_doubts().is_some()) {
                        Some(rule) => return Ok(Stop::Proved(rule)),
                        None => false,
                    }
                }
            };
        }
    }

    /// How many premises that a derivation shows have been proved.
    pub fn shown_so_far(&self) -> usize {
        self.state.passed.1
    }

    /// Whether the last proof rests on a condition that could not be computed.
    pub fn is_waiting(&self) -> bool {
        !self.state.waiting.is_empty()
    }

    pub fn supply(&mut self, question: Question, reply: Reply) {
        if reply.candidates.iter().any(|candidate| self.fits(&question.instance, candidate)) {
            self.failing = !self.next_fitting(question, reply, 0);
        } else {
            self.failing = !self.blame_premise(&question, &reply);
        }
    }

    /// Whether the work in hand is for a function or a negation, to which a failure is an answer.
    pub fn is_deciding(&self) -> bool {
        let mut rest = std::iter::successors(self.state.next, |&index| self.agenda[index].1);
        rest.any(|index| !matches!(self.agenda[index].0, Work::Solve(_)))
    }

    pub fn fits(&mut self, wanted: &Datum, candidate: &Candidate) -> bool {
        let mark = self.store.mark();
        let instance = self.store.import(&candidate.instance);
        let fits = self.store.unify(wanted, &instance);
        self.store.undo(mark);
        fits
    }

    fn clause_of(&self, frame: &Frame) -> &'a Clause {
        &self.language.program().relation(frame.relation).clauses[frame.clause]
    }

    fn goal_of(&self, task: &Task) -> &'a Goal {
        &self.clause_of(&task.frame).body[task.position]
    }

    fn instance(&self, task: &Task, pattern: &Pattern) -> Datum {
        self.language
            .signature()
            .instantiate(pattern, &mut |index| task.frame.values[index].clone())
    }

    /// The arguments of a call, or the operands of anything else.
    fn arguments(&self, task: &Task) -> Vec<Datum> {
        match &self.goal_of(task).action {
            Action::Call(_, all) | Action::Not(_, all) | Action::Compute(_, all, _) => {
                all.iter().map(|pattern| self.instance(task, pattern)).collect()
            }
            Action::Unify(a, b) => vec![self.instance(task, a), self.instance(task, b)],
        }
    }

    /// The goal of a rule's own clause that a task is, or serves.
    fn origin(&self, task: &Task) -> Task {
        let (frame, position) =
            task.frame.caller.clone().unwrap_or((task.frame.clone(), task.position));
        Task { frame, position }
    }

    fn push(&mut self, work: Work) {
        self.agenda.push((work, self.state.next));
        self.state.next = Some(self.agenda.len() - 1);
    }

    fn choose(&mut self, alternative: Alternative) {
        let (state, mark, agenda) = (self.state.clone(), self.store.mark(), self.agenda.len());
        self.choices.push(Choice { state, mark, agenda, alternative });
    }

    fn resume(&mut self, Choice { state, mark, agenda, alternative }: Choice) -> bool {
        self.state = state;
        self.store.undo(mark);
        self.agenda.truncate(agenda);
        match alternative {
            Alternative::Clauses(call, first) => self.next_clause(call, first),
            Alternative::Candidates(question, reply, first) => {
                self.next_fitting(question, reply, first)
            }
            Alternative::Blame(task) => match self.goal_of(&task).action {
                Action::Call(relation, _) => {
                    self.blame(&task, 0, Cause::NoAnswer(relation, self.arguments(&task)))
                }
                _ => false,
            },
            Alternative::Proceed => true,
        }
    }

    /// Waiting goals are looked at between the goals of a rule, not within each helper.
    fn next_work(&mut self) -> Option<Work> {
        let next = self.state.next.map(|index| self.agenda[index].clone());
        let is_inside =
            matches!(&next, Some((Work::Solve(task), _)) if task.frame.caller.is_some());
        if !is_inside
            && let Some(ready) = self.state.waiting.iter().position(|task| self.is_ready(task))
        {
            return Some(Work::Solve(self.state.waiting.remove(ready)));
        }
        let (work, after) = next?;
        self.state.next = after;
        Some(work)
    }

    fn next_fitting(&mut self, question: Question, reply: Reply, first: usize) -> bool {
        let fitting = (first..reply.candidates.len())
            .find(|&index| self.fits(&question.instance, &reply.candidates[index]));
        let Some(index) = fitting else { return false };
        let (candidate, wanted, shown) =
            (reply.candidates[index].clone(), question.instance.clone(), question.shown);
        if index + 1 < reply.candidates.len() {
            self.choose(Alternative::Candidates(question, reply, index + 1));
        }
        let instance = self.store.import(&candidate.instance);
        if shown {
            self.passed.push((candidate, self.state.passed.0));
            self.state.passed = (Some(self.passed.len() - 1), self.state.passed.1 + 1);
        }
        self.store.unify(&wanted, &instance)
    }

    fn compare(&mut self, task: &Task, wanted: &Datum, found: &Datum) -> bool {
        let mark = self.store.mark();
        self.store.unify(wanted, found) || {
            self.store.undo(mark);
            self.blame(task, 1, Cause::Differs { wanted: wanted.clone(), found: found.clone() })
        }
    }
}
