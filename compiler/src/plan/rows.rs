//! A clause, for one mode, as a row of tests and steps over symbolic values.
//!
//! Values and steps are interned, so two rules that do the same work have equal items.

use std::borrow::Cow;

use super::{Mode, Planner};
use crate::grammar::{ConstructorId, SortId};
use crate::program::{
    Action, Clause, Goal, Pattern, Primitive, RelationId, RelationKind, VariableId,
};

crate::id!(ValueId(u32));
crate::id!(StepId(u32));

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// Counting known arguments only.
    Input(usize),
    Child(ValueId, usize),
    Output(StepId, usize),
    Literal(Pattern),
    Build(ConstructorId, Vec<ValueId>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Compute(Primitive, Vec<ValueId>),
    /// The number tells apart equal calls in one row, which may pick different answers.
    Call(Mode, Vec<ValueId>, usize),
    Not(Mode, Vec<ValueId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Head(ValueId, ConstructorId),
    Is(ValueId, SortId),
    Equal(ValueId, ValueId),
    Less(ValueId, ValueId),
    Contains(ValueId, ValueId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Item {
    /// A test and the result it must have. `Head` is never negated.
    Test(Test, bool),
    Step(StepId),
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub items: Vec<Item>,
    pub results: Vec<ValueId>,
}

impl Step {
    pub fn arguments(&self) -> &[ValueId] {
        let (Step::Compute(_, arguments) | Step::Call(_, arguments, _) | Step::Not(_, arguments)) =
            self;
        arguments
    }

    pub fn callee(&self) -> Option<Mode> {
        match self {
            Step::Call(mode, ..) | Step::Not(mode, _) => Some(*mode),
            Step::Compute(..) => None,
        }
    }
}

impl Test {
    pub fn values(self) -> [ValueId; 2] {
        match self {
            Test::Head(a, _) | Test::Is(a, _) => [a, a],
            Test::Equal(a, b) | Test::Less(a, b) | Test::Contains(a, b) => [a, b],
        }
    }
}

impl Row {
    pub fn steps(&self) -> impl Iterator<Item = StepId> {
        self.items
            .iter()
            .filter_map(|item| if let Item::Step(step) = item { Some(*step) } else { None })
    }
}

impl Planner<'_> {
    pub(super) fn value(&self, value: ValueId) -> &Value {
        &self.values[value.index()]
    }

    pub(super) fn step(&self, step: StepId) -> &Step {
        &self.steps[step.index()]
    }

    pub(super) fn intern(&mut self, value: Value) -> ValueId {
        ValueId::new(self.values.insert_full(value).0)
    }

    pub(super) fn find(&self, value: &Value) -> Option<ValueId> {
        self.values.get_index_of(value).map(ValueId::new)
    }

    /// The rows that can succeed, or nothing if some clause cannot run with just these arguments known.
    pub(super) fn make_rows(&mut self, mode: Mode) -> Option<Vec<Row>> {
        let mut rows = Vec::new();
        for clause in &self.program.relation(mode.relation).clauses {
            for clause in self.unfold(mode.relation, clause) {
                let bound = vec![None; clause.variables.len()];
                let row = RowMaker {
                    planner: self,
                    clause: &clause,
                    bound,
                    items: Vec::new(),
                    impossible: false,
                }
                .make(mode)?;
                rows.extend(row.and_then(|row| self.without_idle_tests(mode, row)));
            }
        }
        Some(rows)
    }

    /// Puts the rules of a notion of reduction in place of a premise that uses it, so that they
    /// can be told apart from the congruence rules around them.
    fn unfold<'c>(&self, relation: RelationId, clause: &'c Clause) -> Vec<Cow<'c, Clause>> {
        let is_notion = |callee: RelationId| {
            let goals =
                || self.program.relation(callee).clauses.iter().flat_map(|clause| &clause.body);
            let steps_on = |goal: &Goal| matches!(goal.action, Action::Call(inner, _) if self.is_small_step(inner));
            self.is_small_step(callee) && !goals().any(steps_on)
        };
        let site = clause.body.iter().enumerate().find_map(|(index, goal)| match &goal.action {
            Action::Call(callee, arguments) if is_notion(*callee) => {
                Some((index, *callee, arguments))
            }
            _ => None,
        });
        let Some((index, callee, arguments)) = site.filter(|_| self.is_small_step(relation)) else {
            return vec![Cow::Borrowed(clause)];
        };
        let shift = |pattern: &Pattern| shifted(pattern, clause.variables.len());
        let shift_all = |patterns: &[Pattern]| patterns.iter().map(shift).collect();
        let inline = |inner: &Clause| {
            let passed = arguments
                .iter()
                .zip(&inner.head)
                .map(|(outer, inner)| Action::Unify(outer.clone(), shift(inner)));
            let done =
                inner.body.iter().filter(|goal| !goal.implied).map(|goal| match &goal.action {
                    Action::Call(relation, arguments) => {
                        Action::Call(*relation, shift_all(arguments))
                    }
                    Action::Not(relation, arguments) => {
                        Action::Not(*relation, shift_all(arguments))
                    }
                    Action::Unify(a, b) => Action::Unify(shift(a), shift(b)),
                    Action::Compute(primitive, arguments, result) => {
                        Action::Compute(*primitive, shift_all(arguments), shift(result))
                    }
                });
            let mut whole = clause.clone();
            whole.variables.extend(inner.variables.iter().cloned());
            whole.body.splice(
                index..=index,
                passed.chain(done).map(|action| Goal { action, ..clause.body[index].clone() }),
            );
            Cow::Owned(whole)
        };
        self.program.relation(callee).clauses.iter().map(inline).collect()
    }

    fn without_idle_tests(&mut self, mode: Mode, row: Row) -> Option<Row> {
        let inputs = self.declared(mode, true);
        let mut items = Vec::new();
        for item in row.items {
            let is_idle = match item {
                _ if items.contains(&item) => true,
                Item::Test(Test::Is(value, sort), true) => {
                    self.glance(&inputs, &items)?.sorts(self, value).contains(sort)
                }
                _ => false,
            };
            items.extend((!is_idle).then_some(item));
        }
        self.glance(&inputs, &items).map(|_| Row { items, results: row.results })
    }
}

fn shifted(pattern: &Pattern, by: usize) -> Pattern {
    match pattern {
        Pattern::Variable(variable) => Pattern::Variable(VariableId::new(variable.index() + by)),
        Pattern::Apply(constructor, children) => {
            Pattern::Apply(*constructor, children.iter().map(|child| shifted(child, by)).collect())
        }
        _ => pattern.clone(),
    }
}

struct RowMaker<'p, 'a> {
    planner: &'p mut Planner<'a>,
    clause: &'p Clause,
    bound: Vec<Option<ValueId>>,
    items: Vec<Item>,
    impossible: bool,
}

impl RowMaker<'_, '_> {
    /// Nothing if the clause cannot be planned; no row if it can never succeed.
    fn make(mut self, mode: Mode) -> Option<Option<Row>> {
        let clause = self.clause;
        for (input, position) in self.planner.positions(mode, true).enumerate() {
            let value = self.planner.intern(Value::Input(input));
            self.take_apart(&clause.head[position], value)?;
        }
        let is_usual = mode.includes(Mode::usual(self.planner.program, mode.relation));
        let mut goals: Vec<&Action> = clause
            .body
            .iter()
            .filter(|goal| !(goal.implied && is_usual))
            .map(|goal| &goal.action)
            .collect();
        while !goals.is_empty() && !self.impossible {
            let next = [false, true]
                .into_iter()
                .find_map(|unusual| goals.iter().position(|goal| self.is_ready(goal, unusual)))?;
            self.perform(goals.remove(next))?;
        }
        if self.impossible {
            return Some(None);
        }
        let results =
            self.planner.positions(mode, false).map(|position| self.build(&clause.head[position]));
        let results = results.collect::<Option<_>>()?;
        Some(Some(Row { items: self.items, results }))
    }

    fn count(&self, pattern: &Pattern, bound: bool) -> usize {
        let mut count = 0;
        pattern.for_each_variable(&mut |variable| {
            count += usize::from(self.bound[variable.index()].is_some() == bound)
        });
        count
    }

    fn is_known(&self, pattern: &Pattern) -> bool {
        self.count(pattern, false) == 0
    }

    fn is_ready(&self, action: &Action, unusual: bool) -> bool {
        match action {
            Action::Call(relation, arguments) | Action::Not(relation, arguments) => {
                let is_call = matches!(action, Action::Call(..));
                let is_complete =
                    is_call || arguments.iter().all(|argument| self.is_known(argument));
                is_complete && self.mode_for(*relation, arguments, unusual).is_some()
            }
            Action::Unify(a, b) => self.is_known(a) || self.is_known(b),
            Action::Compute(_, arguments, _) => {
                arguments.iter().all(|argument| self.is_known(argument))
            }
        }
    }

    /// A judgment runs in its usual mode if it can, with any other known argument compared
    /// afterwards: sibling rules then share the call, and outputs are compared up to renaming.
    fn mode_for(&self, relation: RelationId, arguments: &[Pattern], unusual: bool) -> Option<Mode> {
        let usual = Mode::usual(self.planner.program, relation);
        let exact = Mode::of(relation, arguments.iter().map(|argument| self.is_known(argument)));
        let choices = match (self.planner.program.relation(relation).kind, exact.includes(usual)) {
            (RelationKind::Function, true) => [usual; 2],
            (RelationKind::Function, false) => return None,
            (RelationKind::Judgment(_), true) => [usual, exact],
            (RelationKind::Helper, true) => [exact, usual],
            (_, false) => unusual.then_some([exact; 2])?,
        };
        choices.into_iter().find(|mode| !self.planner.refused.contains(mode))
    }

    fn add_step(&mut self, step: Step) -> StepId {
        let step = StepId::new(self.planner.steps.insert_full(step).0);
        self.items.push(Item::Step(step));
        step
    }

    fn output(&mut self, step: StepId, index: usize) -> ValueId {
        self.planner.intern(Value::Output(step, index))
    }

    fn perform(&mut self, action: &Action) -> Option<()> {
        match action {
            Action::Unify(a, b) => {
                let (known, other) = if self.is_known(a) { (a, b) } else { (b, a) };
                let value = self.build(known)?;
                self.take_apart(other, value)
            }
            Action::Compute(primitive, arguments, result) => {
                let arguments =
                    arguments.iter().map(|argument| self.build(argument)).collect::<Option<_>>()?;
                self.compute(*primitive, arguments, result)
            }
            Action::Not(relation, arguments) => {
                let mode = Mode::of(*relation, arguments.iter().map(|_| true));
                let is_function =
                    self.planner.program.relation(*relation).kind == RelationKind::Function;
                (!is_function && !self.planner.refused.contains(&mode)).then_some(())?;
                let arguments =
                    arguments.iter().map(|argument| self.build(argument)).collect::<Option<_>>()?;
                self.add_step(Step::Not(mode, arguments));
                Some(())
            }
            Action::Call(relation, arguments) => {
                let mode = self.mode_for(*relation, arguments, true)?;
                let inputs = self
                    .planner
                    .positions(mode, true)
                    .map(|position| self.build(&arguments[position]));
                let inputs: Vec<ValueId> = inputs.collect::<Option<_>>()?;
                for (&input, position) in inputs.iter().zip(self.planner.positions(mode, true)) {
                    self.check_sort_of_part(
                        input,
                        self.planner.program.relation(*relation).sorts[position],
                    );
                }
                let is_same = |item: &&Item| match item {
                    Item::Step(step) => {
                        matches!(self.planner.step(*step), Step::Call(other, known, _) if *other == mode && *known == inputs)
                    }
                    Item::Test(..) => false,
                };
                let step = self.add_step(Step::Call(
                    mode,
                    inputs.clone(),
                    self.items.iter().filter(is_same).count(),
                ));
                self.planner.positions(mode, false).enumerate().try_for_each(|(index, position)| {
                    let output = self.output(step, index);
                    self.take_apart(&arguments[position], output)
                })
            }
        }
    }

    /// A callee trusts its inputs' sorts. What a rule builds was parsed at that sort, but a part
    /// of an input may be of a wider one.
    fn check_sort_of_part(&mut self, value: ValueId, sort: Option<SortId>) {
        if let (Value::Input(_) | Value::Child(..), Some(sort)) = (self.planner.value(value), sort)
        {
            self.items.push(Item::Test(Test::Is(value, sort), true));
        }
    }

    fn compute(
        &mut self,
        primitive: Primitive,
        arguments: Vec<ValueId>,
        result: &Pattern,
    ) -> Option<()> {
        let wanted = match result {
            Pattern::Apply(truth @ (ConstructorId::TRUE | ConstructorId::FALSE), _) => {
                Some(*truth == ConstructorId::TRUE)
            }
            _ => None,
        };
        let (test, wanted) = match (primitive, &arguments[..], wanted) {
            (Primitive::Is(sort), &[a], Some(wanted)) => (Test::Is(a, sort), wanted),
            (Primitive::Equal, &[a, b], Some(wanted)) => (Test::Equal(a.min(b), a.max(b)), wanted),
            (Primitive::Less, &[a, b], Some(wanted)) => (Test::Less(a, b), wanted),
            (Primitive::LessOrEqual, &[a, b], Some(wanted)) => (Test::Less(b, a), !wanted),
            (Primitive::Contains, &[a, b], Some(false)) => (Test::Contains(a, b), false),
            // As a lookup, it is shared with the lookup that usually follows.
            (Primitive::Contains, _, Some(true)) => {
                self.add_step(Step::Compute(Primitive::Lookup, arguments));
                return Some(());
            }
            _ => {
                let step = self.add_step(Step::Compute(primitive, arguments));
                let mut value = self.output(step, 0);
                if primitive == Primitive::Pop {
                    for index in [1, 2] {
                        let pair = vec![value, self.output(step, index)];
                        value = self.planner.intern(Value::Build(ConstructorId::PAIR, pair));
                    }
                }
                return self.take_apart(result, value);
            }
        };
        if let Test::Less(a, b) = test {
            self.items
                .extend([a, b].map(|value| Item::Test(Test::Is(value, SortId::INTEGER), true)));
        }
        self.items.push(Item::Test(test, wanted));
        Some(())
    }

    fn equate(&mut self, a: ValueId, b: ValueId) {
        match (self.planner.value(a), self.planner.value(b)) {
            _ if a == b => {}
            (Value::Build(constant, none), _) if none.is_empty() => self.require_head(b, *constant),
            (_, Value::Build(constant, none)) if none.is_empty() => self.require_head(a, *constant),
            _ => self.items.push(Item::Test(Test::Equal(a.min(b), a.max(b)), true)),
        }
    }

    fn require_head(&mut self, value: ValueId, constructor: ConstructorId) {
        match self.planner.value(value) {
            Value::Build(built, _) => self.impossible |= *built != constructor,
            Value::Literal(_) => self.impossible = true,
            _ => self.items.push(Item::Test(Test::Head(value, constructor), true)),
        }
    }

    fn take_apart(&mut self, pattern: &Pattern, value: ValueId) -> Option<()> {
        match pattern {
            Pattern::Variable(variable) if self.bound[variable.index()].is_none() => {
                self.bound[variable.index()] = Some(value);
                let sort = self.clause.variables[variable.index()].sort;
                self.items.extend(sort.map(|sort| Item::Test(Test::Is(value, sort), true)));
            }
            Pattern::Apply(constructor, children) if !self.is_closed_binder(pattern) => {
                // Matching under a binder against something known would depend on the binder's name.
                let binders = &self.planner.grammar.constructor(*constructor).binders;
                let mut involved =
                    binders.iter().flat_map(|binder| binder.scope.iter().chain([&binder.slot]));
                if involved
                    .any(|&slot| self.count(&children[slot], true) > 0 || has_name(&children[slot]))
                {
                    return None;
                }
                self.require_head(value, *constructor);
                for (index, child) in children.iter().enumerate() {
                    let part = match self.planner.value(value) {
                        Value::Build(built, parts) if built == constructor => parts[index],
                        _ => self.planner.intern(Value::Child(value, index)),
                    };
                    self.take_apart(child, part)?;
                }
            }
            _ => {
                let known = self.build(pattern)?;
                self.equate(known, value);
            }
        }
        Some(())
    }

    /// Whether it is a wholly known pattern whose root binds, which is built and compared as a whole.
    fn is_closed_binder(&self, pattern: &Pattern) -> bool {
        let binds = |constructor| !self.planner.grammar.constructor(constructor).binders.is_empty();
        matches!(pattern, Pattern::Apply(constructor, _) if binds(*constructor) && self.is_known(pattern))
    }

    fn build(&mut self, pattern: &Pattern) -> Option<ValueId> {
        let (constructor, children) = match pattern {
            Pattern::Variable(variable) => return self.bound[variable.index()],
            Pattern::Apply(constructor, children) => (*constructor, children),
            _ => return Some(self.planner.intern(Value::Literal(pattern.clone()))),
        };
        let parts: Vec<ValueId> =
            children.iter().map(|child| self.build(child)).collect::<Option<_>>()?;
        let existing = self.items.iter().find_map(|item| match *item {
            Item::Test(Test::Head(whole, head), _) if head == constructor && !parts.is_empty() => {
                parts
                    .iter()
                    .enumerate()
                    .all(|(index, &part)| self.is_child(whole, index, part))
                    .then_some(whole)
            }
            _ => None,
        });
        Some(existing.unwrap_or_else(|| self.planner.intern(Value::Build(constructor, parts))))
    }

    /// Whether `part` is known to equal that child of `whole`, so that `whole` need not be built again.
    fn is_child(&self, whole: ValueId, index: usize, part: ValueId) -> bool {
        self.planner.find(&Value::Child(whole, index)).is_some_and(|child| {
            let same = match self.planner.value(part) {
                Value::Build(constant, none) if none.is_empty() => Test::Head(child, *constant),
                _ => Test::Equal(child.min(part), child.max(part)),
            };
            child == part || self.items.contains(&Item::Test(same, true))
        })
    }
}

fn has_name(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Apply(_, children) => children.iter().any(has_name),
        _ => matches!(pattern, Pattern::Name(..)),
    }
}
