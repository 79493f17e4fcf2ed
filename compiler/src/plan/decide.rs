//! Merges a mode's rows into one tree, which makes each test and step that they share only once.

use indexmap::IndexSet;

use super::facts::Sorts;
use super::rows::{Item, Row, Step, StepId, Test, Value, ValueId};
use super::{Condition, Mode, Node, Operand, Planner, Procedure, Purpose};
use crate::grammar::ConstructorId;
use crate::program::{Pattern, RelationKind};

/// After this many nodes, rows are no longer copied into both sides of a test.
const GENEROUS: usize = 4000;

/// A row, and what is left of it to do.
#[derive(Clone)]
struct Rest<'r> {
    row: &'r Row,
    todo: Vec<Item>,
}

/// What holds on the way to a node.
#[derive(Clone, Default)]
struct Path<'r> {
    facts: Vec<Item>,
    slots: Vec<ValueId>,
    /// The rows that failure falls back to.
    alternatives: Vec<&'r Row>,
    in_loop: bool,
}

struct Decider<'p, 'a> {
    planner: &'p mut Planner<'a>,
    inputs: Sorts,
    yields: bool,
    /// Whether answers must come in the order of the rules.
    ordered: bool,
    nodes: usize,
}

impl Planner<'_> {
    pub(super) fn procedure(&mut self, mode: Mode, purpose: Purpose) -> Procedure {
        let relation = self.program.relation(mode.relation);
        let rows = if purpose == Purpose::Focus { &self.foci } else { &self.rows }[&mode].clone();
        let inputs = self.declared(mode, true);
        let slots = (0..inputs.len()).map(|input| self.intern(Value::Input(input))).collect();
        let yields = purpose == Purpose::All;
        let ordered = !matches!(relation.kind, RelationKind::Judgment(_))
            || self.is_small_step(mode.relation);
        let rests = rows.iter().map(|row| Rest { row, todo: row.items.clone() }).collect();
        let body = Decider { planner: self, inputs, yields, ordered, nodes: 0 }
            .node(rests, &Path { slots, ..Path::default() });
        Procedure {
            name: relation.name.clone(),
            inputs: self.positions(mode, true).count(),
            outputs: self.positions(mode, false).count() + usize::from(purpose == Purpose::Focus),
            yields,
            distinct: yields && !ordered,
            counted: relation.kind != RelationKind::Helper,
            body,
        }
    }
}

impl<'r> Decider<'_, '_> {
    fn node(&mut self, mut rests: Vec<Rest<'r>>, path: &Path<'r>) -> Node {
        let mut choices = Vec::new();
        while !rests.is_empty() {
            self.nodes += 1;
            let next = self.next_item(&rests[0], path);
            let group = self.take_group(&mut rests, next, path);
            let mut path = path.clone();
            path.alternatives.extend(rests.iter().map(|rest| rest.row));
            let node = match next {
                Some(Item::Test(Test::Head(value, _), _)) => self.switch(value, &group, &path),
                Some(Item::Test(test, _)) => self.branch(test, &group, path),
                Some(Item::Step(step)) => self.perform(step, &group, path),
                None if self.yields => Node::Yield(self.operands(&group[0].row.results, &path)),
                None => {
                    rests.clear();
                    Node::Return(self.operands(&group[0].row.results, &path))
                }
            };
            choices.extend((node != Node::Fail).then_some(node));
        }
        if choices.len() > 1 { Node::Either(choices) } else { choices.pop().unwrap_or(Node::Fail) }
    }

    /// A test of a root if one can be made, else another test, else the next step.
    fn next_item(&self, rest: &Rest, path: &Path) -> Option<Item> {
        let ready = || {
            rest.todo.iter().copied().filter(|item| {
                matches!(item, Item::Test(test, _) if test.values().iter().all(|&value| self.is_available(value, path)))
            })
        };
        ready()
            .find(|item| matches!(item, Item::Test(Test::Head(..), _)))
            .or(ready().next())
            .or(rest.todo.first().copied())
    }

    fn is_available(&self, value: ValueId, path: &Path) -> bool {
        match self.planner.value(value) {
            Value::Child(whole, _) => path
                .facts
                .iter()
                .any(|fact| matches!(fact, Item::Test(Test::Head(known, _), _) if known == whole)),
            Value::Build(_, parts) => parts.iter().all(|&part| self.is_available(part, path)),
            Value::Output(..) => path.slots.contains(&value),
            Value::Input(_) | Value::Literal(_) => true,
        }
    }

    /// Takes out the first row and the others that `item` bears on.
    fn take_group(
        &mut self,
        rests: &mut Vec<Rest<'r>>,
        item: Option<Item>,
        path: &Path,
    ) -> Vec<Rest<'r>> {
        let bears = |rest: &Rest| {
            rest.todo.iter().any(|&other| match (item, other) {
                (
                    Some(Item::Test(Test::Head(a, _) | Test::Is(a, _), _)),
                    Item::Test(Test::Head(b, _) | Test::Is(b, _), _),
                ) => a == b,
                (Some(Item::Test(a, _)), Item::Test(b, _)) => a == b,
                _ => item == Some(other),
            })
        };
        if matches!(item, Some(Item::Test(..))) && self.nodes < GENEROUS {
            let last = rests.iter().rposition(bears).unwrap_or(0);
            return rests.drain(..=last).collect();
        }
        let mut group = vec![rests.remove(0)];
        for rest in std::mem::take(rests) {
            let mut may_pass = |other: &Rest| {
                !self
                    .planner
                    .is_feasible(&self.inputs, &[&path.facts[..], &rest.todo, &other.todo].concat())
            };
            if bears(&rest) && (!self.ordered || rests.iter().all(&mut may_pass)) {
                group.push(rest);
            } else {
                rests.push(rest);
            }
        }
        group
    }

    /// The tree for the rows that can still succeed once `fact` holds.
    fn given(&mut self, fact: Item, group: &[Rest<'r>], mut path: Path<'r>) -> Node {
        path.facts.push(fact);
        let rests = self.narrowed(group, &path);
        self.node(rests, &path)
    }

    fn narrowed(&self, group: &[Rest<'r>], path: &Path) -> Vec<Rest<'r>> {
        let planner = &*self.planner;
        let Some(knowledge) = planner.glance(&self.inputs, &path.facts) else { return Vec::new() };
        let is_open = |item: &Item| match *item {
            _ if path.facts.contains(item) => false,
            Item::Test(Test::Is(value, sort), true) => {
                !knowledge.sorts(planner, value).contains(sort)
            }
            Item::Test(test @ Test::Is(..), false) => planner
                .glance(&self.inputs, &[&path.facts[..], &[Item::Test(test, true)]].concat())
                .is_some(),
            _ => true,
        };
        let possible = group.iter().filter(|rest| {
            planner.glance(&self.inputs, &[&path.facts[..], &rest.todo].concat()).is_some()
        });
        possible
            .map(|rest| Rest {
                row: rest.row,
                todo: rest.todo.iter().copied().filter(is_open).collect(),
            })
            .collect()
    }

    fn switch(&mut self, value: ValueId, group: &[Rest<'r>], path: &Path<'r>) -> Node {
        let head = |rest: &Rest| {
            rest.todo.iter().find_map(|item| match *item {
                Item::Test(Test::Head(tested, constructor), _) if tested == value => {
                    Some(constructor)
                }
                _ => None,
            })
        };
        let those = |wanted: Option<ConstructorId>| -> Vec<Rest<'r>> {
            group
                .iter()
                .filter(|rest| head(rest).is_none() || head(rest) == wanted)
                .cloned()
                .collect()
        };
        let heads: IndexSet<ConstructorId> = group.iter().filter_map(head).collect();
        let case = |head| {
            (
                head,
                self.given(
                    Item::Test(Test::Head(value, head), true),
                    &those(Some(head)),
                    path.clone(),
                ),
            )
        };
        let cases = heads.into_iter().map(case).collect();
        Node::Switch {
            on: self.operand(value, path),
            cases,
            otherwise: self.node(those(None), path).into(),
        }
    }

    fn branch(&mut self, test: Test, group: &[Rest<'r>], mut path: Path<'r>) -> Node {
        let made = self.make_first(&test.values(), &mut path);
        let [a, b] = test.values().map(|value| self.operand(value, &path));
        let condition = match test {
            Test::Is(_, sort) => Condition::Is(a, sort),
            Test::Less(..) => Condition::Less(a, b),
            Test::Contains(..) => Condition::Contains(a, b),
            Test::Equal(..) | Test::Head(..) => Condition::Equal(a, b),
        };
        let [then, otherwise] = [true, false]
            .map(|result| self.given(Item::Test(test, result), group, path.clone()).into());
        with_lets(made, Node::If { condition, then, otherwise })
    }

    fn perform(&mut self, id: StepId, group: &[Rest<'r>], mut path: Path<'r>) -> Node {
        let step = self.planner.step(id).clone();
        let may_commit = !path.in_loop && !path.alternatives.is_empty() && step.callee().is_some();
        if may_commit
            && path.alternatives.iter().all(|row| {
                !self.planner.is_feasible(&self.inputs, &[&path.facts[..], &row.items].concat())
            })
        {
            path.alternatives.clear();
            return Node::Commit(self.perform(id, group, path).into());
        }
        let made = if step.callee().is_none() {
            self.make_first(step.arguments(), &mut path)
        } else {
            Vec::new()
        };
        let arguments = self.operands(step.arguments(), &path);
        let outputs = match step {
            Step::Compute(primitive, _) => Node::results(primitive),
            Step::Call(mode, ..) => self.planner.positions(mode, false).count(),
            Step::Not(..) => 0,
        };
        let first_output = path.slots.len();
        path.slots.extend((0..outputs).map(|index| self.planner.intern(Value::Output(id, index))));
        let is_free = path.alternatives.is_empty() && !path.in_loop;
        match step {
            Step::Compute(primitive, _) => with_lets(
                made,
                Node::Compute(primitive, arguments, self.given(Item::Step(id), group, path).into()),
            ),
            Step::Not(mode, _) => Node::Not(
                self.planner.request(mode, Purpose::First),
                arguments,
                self.given(Item::Step(id), group, path).into(),
            ),
            // Another answer is of use only if what follows can fail.
            Step::Call(mode, ..)
                if !self.planner.admitted[&mode]
                    && (self.yields || group[0].todo != [Item::Step(id)]) =>
            {
                path.in_loop = true;
                Node::Each(
                    self.planner.request(mode, Purpose::All),
                    arguments,
                    self.given(Item::Step(id), group, path).into(),
                )
            }
            Step::Call(mode, ..) => {
                let callee = self.planner.request(mode, Purpose::First);
                let handed_on = (first_output..first_output + outputs)
                    .map(|slot| Operand::Place(slot, Vec::new()));
                match self.given(Item::Step(id), group, path) {
                    Node::Return(results) if is_free && results.iter().cloned().eq(handed_on) => {
                        Node::Tail(callee, arguments)
                    }
                    then => Node::Call(callee, arguments, then.into()),
                }
            }
        }
    }

    /// Gives slots to those of `values` that have to be made, and says how to make them.
    fn make_first(&self, values: &[ValueId], path: &mut Path) -> Vec<Operand> {
        let mut made = Vec::new();
        for &value in values {
            if let operand @ (Operand::Build(..) | Operand::Literal(_)) = self.operand(value, path)
            {
                made.push(operand);
                path.slots.push(value);
            }
        }
        made
    }

    fn operands(&self, values: &[ValueId], path: &Path) -> Vec<Operand> {
        values.iter().map(|&value| self.operand(value, path)).collect()
    }

    fn operand(&self, value: ValueId, path: &Path) -> Operand {
        if let Some(slot) = path.slots.iter().position(|&held| held == value) {
            return Operand::Place(slot, Vec::new());
        }
        match self.planner.value(value) {
            Value::Child(whole, index) => match self.operand(*whole, path) {
                Operand::Place(slot, steps) => {
                    Operand::Place(slot, [&steps[..], &[*index]].concat())
                }
                _ => unreachable!("rows take built values apart themselves"),
            },
            Value::Build(constant, parts) if parts.is_empty() => Operand::Constant(*constant),
            Value::Build(constructor, parts) => {
                Operand::Build(*constructor, self.operands(parts, path))
            }
            Value::Literal(Pattern::Empty(sort)) => Operand::Empty(*sort),
            Value::Literal(literal) => match literal {
                Pattern::Integer(integer) => i32::try_from(integer).ok().map(Operand::Integer),
                _ => None,
            }
            .unwrap_or_else(|| Operand::Literal(literal.clone())),
            Value::Input(_) | Value::Output(..) => {
                unreachable!("a row's steps come before the uses of their outputs")
            }
        }
    }
}

fn with_lets(made: Vec<Operand>, node: Node) -> Node {
    made.into_iter().rfold(node, |then, operand| Node::Let(operand, then.into()))
}
