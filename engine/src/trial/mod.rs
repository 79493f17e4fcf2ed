//! Tries a judgment's rules on one goal, one level deep, by plain backtracking.
//!
//! A trial proves no premise itself: it stops and asks. The checker answers from the derivation it
//! is given, and an explanation from trials of its own. Nothing here is shared with the search or
//! the planned machine but terms and primitives, so the checker is a second opinion on both.

mod fault;
mod likeness;
mod store;
mod wording;

use std::rc::Rc;

pub(crate) use fault::{Cause, Fault};
pub(crate) use likeness::{NearMiss, Wanted, near_misses};
use ponens_compiler::definition::{JudgmentId, Rule};
use ponens_compiler::grammar::SortId;
use ponens_compiler::program::{
    Action, Clause, Goal, Pattern, Primitive, RelationId, RelationKind,
};
use store::Mark;
pub(crate) use store::{Renaming, Store};
pub(crate) use wording::Sentence;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::primitive::{Need, compute, need};
use crate::{Language, Limit, Term};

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
    /// Answer with [`Trial::supply`] or [`Trial::expand`], and run on.
    Asks(Question),
    Exhausted,
}

/// A judgment that a rule needs.
pub(crate) struct Question {
    pub instance: Datum,
    /// Whether a derivation shows it as a subtree.
    pub shown: bool,
    /// How many expanded judgments it lies inside.
    pub depth: usize,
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
    /// Whether it is inside a function, a negation or an expanded judgment, where failing is normal.
    quiet: bool,
    depth: usize,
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
    depth: usize,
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
        let call =
            Call { relation: judgment.into(), arguments, caller: None, quiet: false, depth: 0 };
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

    /// Proves a judgment from assumptions, or by its own rules, depth first.
    pub fn expand(&mut self, question: Question, assumptions: &[Term]) {
        let (task, depth) = (question.task.clone(), question.depth + 1);
        let Action::Call(relation, _) = self.goal_of(&task).action else { return };
        self.choose(Alternative::Blame(task.clone()));
        let arguments = question.instance.children().into();
        let call = Call { relation, arguments, caller: Some(task), quiet: true, depth };
        self.choose(Alternative::Clauses(call, 0));
        let known = assumptions.iter().filter(|known| known.datum.is_ground());
        let candidates = known.map(|known| Candidate { instance: known.datum.clone(), tag: 0 });
        let reply = Reply { candidates: candidates.collect(), tag: 0, weight: 0 };
        self.failing = !self.next_fitting(question, reply, 0);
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

    fn kind(&self, relation: RelationId) -> RelationKind {
        self.language.program().relation(relation).kind
    }

    fn question(&self, task: &Task) -> Option<Question> {
        let Action::Call(relation, _) = self.goal_of(task).action else { return None };
        let RelationKind::Judgment(judgment) = self.kind(relation) else { return None };
        let premise = self.goal_of(&self.origin(task)).premise.zip(self.state.rule);
        let is_premise =
            |(index, rule): (usize, RuleId)| !self.language.rule(rule).premises[index].condition;
        let shown = !task.frame.quiet && premise.is_some_and(is_premise);
        let form = self.language.definition().judgment(judgment).form;
        let instance = self.language.signature().build_from(form, self.arguments(task));
        Some(Question { instance, shown, depth: task.frame.depth, task: task.clone() })
    }

    fn is_ready(&self, task: &Task) -> bool {
        let is_known = |datum: &Datum| self.store.resolve(datum).is_ground();
        match &self.goal_of(task).action {
            Action::Call(relation, _) if self.kind(*relation) == RelationKind::Function => {
                self.arguments(task).iter().rev().skip(1).all(is_known)
            }
            Action::Not(..) => self.arguments(task).iter().all(is_known),
            Action::Compute(primitive, ..) if self.required_sort(task).is_none() => {
                self.arguments(task).iter().enumerate().all(|(index, operand)| {
                    match need(*primitive, index) {
                        Need::Nothing => true,
                        Need::Keys => self.store.walk(operand).as_variable().is_none(),
                        Need::Everything => is_known(operand),
                    }
                })
            }
            _ => true,
        }
    }

    /// The sort in a goal `t is v`, which need not wait.
    fn required_sort(&self, task: &Task) -> Option<SortId> {
        let Action::Compute(Primitive::Is(sort), _, result) = &self.goal_of(task).action else {
            return None;
        };
        (self.instance(task, result).word() == Datum::TRUE.word()).then_some(*sort)
    }

    fn solve(&mut self, task: Task, budget: &Budget) -> Result<bool, Limit> {
        if !self.is_ready(&task) {
            self.state.waiting.push(task);
            return Ok(true);
        }
        let arguments = self.arguments(&task);
        Ok(match (&self.goal_of(&task).action, self.required_sort(&task)) {
            (_, Some(sort)) => {
                self.store.constrain(&arguments[0], sort) || self.blame(&task, 1, Cause::False)
            }
            (Action::Unify(..), _) => self.compare(&task, &arguments[1], &arguments[0]),
            (Action::Compute(primitive, _, wanted), _) => {
                let known = |(index, operand)| match need(*primitive, index) {
                    Need::Everything => self.store.resolve(operand),
                    _ => self.store.walk(operand).clone(),
                };
                let operands: Vec<Datum> = arguments.iter().enumerate().map(known).collect();
                match compute(
                    self.language,
                    *primitive,
                    &operands.iter().collect::<Vec<_>>(),
                    budget,
                )? {
                    Some(result) => self.compare(&task, &self.instance(&task, wanted), &result),
                    None => self.blame(&task, 1, Cause::Undefined(*primitive, operands)),
                }
            }
            (Action::Not(relation, _), _) => {
                let height = self.choices.len();
                self.choose(Alternative::Proceed);
                self.push(Work::Refute(task.clone(), height));
                self.call(task, *relation, arguments, true)
            }
            (Action::Call(relation, _), _) => self.call_for_answers(task, *relation, arguments),
        })
    }

    fn call_for_answers(
        &mut self,
        task: Task,
        relation: RelationId,
        mut arguments: Vec<Datum>,
    ) -> bool {
        let height = self.choices.len();
        let is_function = self.kind(relation) == RelationKind::Function;
        if !task.frame.quiet && (is_function || self.clause_of(&task.frame).rule.is_some()) {
            self.choose(Alternative::Blame(task.clone()));
        }
        if is_function {
            arguments.pop();
            arguments = arguments.iter().map(|argument| self.store.resolve(argument)).collect();
            let result = self.store.fresh(None);
            arguments.push(result.clone());
            self.push(Work::Commit(task.clone(), height, result));
        }
        self.call(task, relation, arguments, is_function)
    }

    fn call(
        &mut self,
        task: Task,
        relation: RelationId,
        arguments: Vec<Datum>,
        quiet: bool,
    ) -> bool {
        let (quiet, is_judgment) =
            (quiet || task.frame.quiet, matches!(self.kind(relation), RelationKind::Judgment(_)));
        let depth = task.frame.depth + usize::from(is_judgment);
        let caller = self.state.rule.map(|_| task);
        self.next_clause(Call { relation, arguments: arguments.into(), caller, quiet, depth }, 0)
    }

    fn next_clause(&mut self, call: Call, first: usize) -> bool {
        let clauses = &self.language.program().relation(call.relation).clauses;
        if first == 0 && call.caller.is_none() {
            let resolved = call.arguments.iter().map(|argument| self.store.resolve(argument));
            self.sites.push((call.relation, resolved.collect()));
        }
        let is_possible = |&index: &usize| {
            let mut pairs = clauses[index].head.iter().zip(call.arguments.iter());
            (call.quiet || clauses[index].rule.is_none_or(self.admits))
                && pairs.all(|(pattern, argument)| may_fit(pattern, self.store.walk(argument)))
        };
        let mut possible = (first..clauses.len()).filter(is_possible);
        let (Some(index), later) = (possible.next(), possible.next()) else { return false };
        if let Some(later) = later {
            self.choose(Alternative::Clauses(call.clone(), later));
        }
        let Some(values) = self.store.enter(&clauses[index], &call.arguments) else { return false };
        self.state.rule = self.state.rule.or(clauses[index].rule);
        let Call { relation, quiet, depth, .. } = call;
        let caller =
            call.caller.map(|task| self.origin(&task)).map(|task| (task.frame, task.position));
        let frame = Rc::new(Frame { relation, clause: index, values, caller, quiet, depth });
        for position in (0..clauses[index].body.len()).rev() {
            self.push(Work::Solve(Task { frame: frame.clone(), position }));
        }
        true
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

/// A quick look, so that a clause that cannot fit leaves no choice behind.
fn may_fit(pattern: &Pattern, datum: &Datum) -> bool {
    match pattern {
        Pattern::Apply(constructor, _) => {
            datum.head() == constructor.0 || datum.as_variable().is_some()
        }
        _ => true,
    }
}
