//! What each kind of goal does in a trial.

use std::rc::Rc;

use ponens_compiler::grammar::SortId;
use ponens_compiler::program::{Action, Pattern, Primitive, RelationId, RelationKind};

use super::{Alternative, Call, Cause, Frame, Question, RuleId, Task, Trial, Work};
use crate::Limit;
use crate::datum::Datum;
use crate::limits::Budget;
use crate::primitive::{Need, compute, need};

impl Trial<'_> {
    fn kind(&self, relation: RelationId) -> RelationKind {
        self.language.program().relation(relation).kind
    }

    pub(super) fn question(&self, task: &Task) -> Option<Question> {
        let Action::Call(relation, _) = self.goal_of(task).action else { return None };
        let RelationKind::Judgment(judgment) = self.kind(relation) else { return None };
        let premise = self.goal_of(&self.origin(task)).premise.zip(self.state.rule);
        let is_premise =
            |(index, rule): (usize, RuleId)| !self.language.rule(rule).premises[index].condition;
        let shown = !task.frame.quiet && premise.is_some_and(is_premise);
        let form = self.language.definition().judgment(judgment).form;
        let instance = self.language.signature().build_from(form, self.arguments(task));
        Some(Question { instance, shown, task: task.clone() })
    }

    pub(super) fn is_ready(&self, task: &Task) -> bool {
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

    pub(super) fn solve(&mut self, task: Task, budget: &Budget) -> Result<bool, Limit> {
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
        let quiet = quiet || task.frame.quiet;
        let caller = self.state.rule.map(|_| task);
        self.next_clause(Call { relation, arguments: arguments.into(), caller, quiet }, 0)
    }

    pub(super) fn next_clause(&mut self, call: Call, first: usize) -> bool {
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
        let Call { relation, quiet, .. } = call;
        let caller =
            call.caller.map(|task| self.origin(&task)).map(|task| (task.frame, task.position));
        let frame = Rc::new(Frame { relation, clause: index, values, caller, quiet });
        for position in (0..clauses[index].body.len()).rev() {
            self.push(Work::Solve(Task { frame: frame.clone(), position }));
        }
        true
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
