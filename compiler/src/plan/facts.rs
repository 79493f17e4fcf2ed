//! Whether some tests and steps can all succeed, and what sorts their values are then in.
//!
//! It errs only towards "they can". Calls are judged by running the callee's rows over sorts, to a
//! least fixed point, which is how it learns that a value takes no step.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::rows::{Item, Step, StepId, Test, Value, ValueId};
use super::{Mode, Node, Planner};
use crate::grammar::{ConstructorId, SortId, SortSet};
use crate::program::{Pattern, Primitive, RelationKind};

/// Sorts that each of some arguments is certainly in.
pub(super) type Sorts = SmallVec<[SortSet; 4]>;

/// For a mode and the sorts of its inputs: the sorts of its outputs, or nothing if it has no answer.
#[derive(Default)]
pub(super) struct Summaries {
    table: IndexMap<(Mode, Sorts), Option<Sorts>, FxBuildHasher>,
    /// Entries before this are at their fixed point.
    settled: usize,
}

/// Sorts that values are certainly in.
#[derive(Default)]
pub(super) struct Knowledge(SmallVec<[(ValueId, SortSet); 16]>);

impl Knowledge {
    pub fn sorts(&self, planner: &Planner, value: ValueId) -> SortSet {
        let built = match planner.value(value) {
            Value::Literal(Pattern::Integer(_)) => planner.above(SortId::INTEGER),
            Value::Literal(Pattern::Name(sort, _) | Pattern::Empty(sort)) => planner.above(*sort),
            Value::Build(constructor, parts) => {
                let parts: Sorts = parts.iter().map(|&part| self.sorts(planner, part)).collect();
                planner.sorts_over(*constructor, &parts)
            }
            _ => SortSet::EMPTY,
        };
        self.0
            .iter()
            .filter(|(known, _)| *known == value)
            .fold(built, |all, (_, sorts)| all.union(*sorts))
    }
}

fn tests(items: &[Item]) -> impl Iterator<Item = (Test, bool)> + Clone {
    items.iter().filter_map(|item| {
        if let Item::Test(test, wanted) = item { Some((*test, *wanted)) } else { None }
    })
}

impl Planner<'_> {
    pub(super) fn above(&self, sort: SortId) -> SortSet {
        self.grammar.sort(sort).supersorts
    }

    /// The declared sorts of a mode's inputs, or of its outputs.
    pub(super) fn declared(&self, mode: Mode, known: bool) -> Sorts {
        let sorts = &self.program.relation(mode.relation).sorts;
        self.positions(mode, known)
            .map(|position| sorts[position].map_or(SortSet::EMPTY, |sort| self.above(sort)))
            .collect()
    }

    fn sorts_over(&self, constructor: ConstructorId, parts: &[SortSet]) -> SortSet {
        let fits = |(slots, _): &&(Vec<SortId>, SortSet)| {
            slots.iter().zip(parts).all(|(&slot, part)| part.contains(slot))
        };
        self.sorts.productions[constructor.index()]
            .iter()
            .filter(fits)
            .fold(SortSet::EMPTY, |all, (_, sorts)| all.union(*sorts))
    }

    /// What follows from the tests alone, with every call taken to succeed; nothing if they clash.
    pub(super) fn glance(&self, inputs: &[SortSet], items: &[Item]) -> Option<Knowledge> {
        self.assume(inputs, items, &mut |mode, _| Some(self.declared(mode, false)))
    }

    /// False only if the items cannot all succeed.
    pub(super) fn is_feasible(&mut self, inputs: &[SortSet], items: &[Item]) -> bool {
        if self.glance(inputs, items).is_none() {
            return false;
        }
        let mut summaries = std::mem::take(&mut self.summaries);
        let feasible = loop {
            let feasible =
                self.assume(inputs, items, &mut |mode, sorts| summaries.ask(mode, sorts)).is_some();
            // What succeeds before the fixed point succeeds at it.
            if feasible || summaries.settled == summaries.table.len() {
                break feasible;
            }
            self.settle(&mut summaries);
        };
        self.summaries = summaries;
        feasible
    }

    fn settle(&self, summaries: &mut Summaries) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            let mut index = summaries.settled;
            while let Some(((mode, inputs), old)) = summaries.table.get_index(index) {
                let (mode, inputs, old) = (*mode, inputs.clone(), old.clone());
                let new = self.summarise(mode, &inputs, old.clone(), summaries);
                changed |= new != old;
                summaries.table[index] = new;
                index += 1;
            }
        }
        summaries.settled = summaries.table.len();
    }

    fn summarise(
        &self,
        mode: Mode,
        inputs: &[SortSet],
        mut outputs: Option<Sorts>,
        summaries: &mut Summaries,
    ) -> Option<Sorts> {
        let declared = self.declared(mode, false);
        // Only a helper's outputs are worth following: they are often parts of its inputs.
        let is_helper = self.program.relation(mode.relation).kind == RelationKind::Helper
            && !self.is_small_step(mode.relation);
        for row in self.rows[&mode].iter() {
            if outputs.as_ref() == Some(&declared) {
                break;
            }
            let Some(knowledge) =
                self.assume(inputs, &row.items, &mut |mode, sorts| summaries.ask(mode, sorts))
            else {
                continue;
            };
            let found = row.results.iter().zip(&declared).enumerate().map(
                |(index, (&result, &declared))| {
                    let sorts = if is_helper {
                        knowledge.sorts(self, result).union(declared)
                    } else {
                        declared
                    };
                    outputs.as_ref().map_or(sorts, |before| before[index].intersection(sorts))
                },
            );
            outputs = Some(found.collect());
        }
        outputs
    }

    fn assume(
        &self,
        inputs: &[SortSet],
        items: &[Item],
        call: &mut dyn FnMut(Mode, Sorts) -> Option<Sorts>,
    ) -> Option<Knowledge> {
        let mut knowledge = Knowledge::default();
        for (index, &item) in items.iter().enumerate() {
            if items[..index]
                .iter()
                .any(|&earlier| self.clash(earlier, item) || self.clash(item, earlier))
            {
                return None;
            }
        }
        for (input, &sorts) in inputs.iter().enumerate() {
            self.refine(self.find(&Value::Input(input)), sorts, items, &mut knowledge)?;
        }
        for item in items {
            let Item::Step(step) = *item else { continue };
            let arguments: Sorts = self
                .step(step)
                .arguments()
                .iter()
                .map(|&argument| knowledge.sorts(self, argument))
                .collect();
            let outputs = match *self.step(step) {
                Step::Compute(primitive, _) => self.computed(primitive, &arguments),
                Step::Not(..) => continue,
                Step::Call(mode, ..) => {
                    let declared = self.declared(mode, true);
                    call(
                        mode,
                        arguments
                            .iter()
                            .zip(declared)
                            .map(|(found, declared)| found.union(declared))
                            .collect(),
                    )?
                }
            };
            for (index, sorts) in outputs.into_iter().enumerate() {
                self.refine(self.find(&Value::Output(step, index)), sorts, items, &mut knowledge)?;
            }
        }
        Some(knowledge)
    }

    fn computed(&self, primitive: Primitive, arguments: &[SortSet]) -> Sorts {
        use Primitive::*;
        let sorts = match primitive {
            Add | Subtract | Multiply | Divide | Modulo | Min | Max | Cardinality
            | ParseDecimal => self.above(SortId::INTEGER),
            Less | LessOrEqual | Equal | Is(_) | Contains | Subset | IsFresh => {
                self.above(SortId::BOOLEAN)
            }
            Insert | Update | Pop | Intersection | Difference | RenameBinders => arguments[0],
            Fresh(sort) | Retag(sort) => self.above(sort),
            _ => SortSet::EMPTY,
        };
        let mut outputs = Sorts::from_elem(SortSet::EMPTY, Node::results(primitive) - 1);
        outputs.push(sorts);
        outputs
    }

    /// Whether two items rule each other out, looking at them one way round.
    fn clash(&self, a: Item, b: Item) -> bool {
        let is_literal = |value| {
            matches!(self.value(value), Value::Literal(Pattern::Integer(_) | Pattern::Name(..)))
        };
        let is_constant = |value, wanted| matches!(self.value(value), Value::Build(constant, none) if none.is_empty() && *constant == wanted);
        match (a, b) {
            (Item::Test(a, true), Item::Test(b, false)) if a == b => true,
            (Item::Test(Test::Head(a, left), _), Item::Test(Test::Head(b, right), _)) => {
                a == b && left != right
            }
            (Item::Test(Test::Head(value, head), _), Item::Test(Test::Equal(a, b), false)) => {
                value == a && is_constant(b, head) || value == b && is_constant(a, head)
            }
            (Item::Test(Test::Less(a, b), true), Item::Test(Test::Less(c, d), true)) => {
                (a, b) == (d, c)
            }
            (Item::Test(Test::Less(a, b), true), Item::Test(Test::Equal(c, d), true)) => {
                (a.min(b), a.max(b)) == (c, d)
            }
            (Item::Test(Test::Equal(a, b), true), Item::Test(Test::Equal(c, d), true)) => {
                let pairs = [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)];
                pairs.into_iter().any(|(x, one, y, other)| {
                    x == y && one != other && is_literal(one) && is_literal(other)
                })
            }
            (Item::Test(Test::Contains(map, key), false), Item::Step(step)) => {
                matches!(self.step(step), Step::Compute(Primitive::Lookup, arguments) if *arguments == [map, key])
            }
            (Item::Step(negation), Item::Step(step)) => self.denies(negation, step),
            _ => false,
        }
    }

    fn denies(&self, negation: StepId, step: StepId) -> bool {
        match (self.step(negation), self.step(step)) {
            (Step::Not(denied, left), Step::Call(mode, right, _)) => {
                denied == mode && left == right
            }
            _ => false,
        }
    }

    /// Adds what the tests say of a value and its parts to the sorts it is known to be in.
    fn refine(
        &self,
        value: Option<ValueId>,
        mut sorts: SortSet,
        items: &[Item],
        knowledge: &mut Knowledge,
    ) -> Option<SortSet> {
        let (head, tested, excluded) = self.tested(value, items);
        sorts = sorts.union(tested);
        if let (Some(value), Some(head)) = (value, head) {
            let arity = self.grammar.constructor(head).arity;
            let children: SmallVec<[_; 6]> =
                (0..arity).map(|index| self.find(&Value::Child(value, index))).collect();
            let mut parts = self.slots_within(sorts, head, &children, items)?;
            for (part, &child) in parts.iter_mut().zip(&children) {
                *part = self.refine(child, *part, items, knowledge)?;
            }
            sorts = sorts.union(self.sorts_over(head, &parts));
        }
        knowledge.0.extend(value.map(|value| (value, sorts)));
        (self.sorts.may_meet(sorts) && sorts.intersection(excluded).is_empty()).then_some(sorts)
    }

    /// A value's root, the sorts it is tested to be in, and those it is tested not to be in.
    fn tested(
        &self,
        value: Option<ValueId>,
        items: &[Item],
    ) -> (Option<ConstructorId>, SortSet, SortSet) {
        let (mut head, mut sorts, mut excluded) = (None, SortSet::EMPTY, SortSet::EMPTY);
        for (test, wanted) in tests(items)
            .filter(|(test, _)| value.is_some_and(|value| test.values().contains(&value)))
        {
            match (test, wanted) {
                (Test::Head(_, constructor), _) => head = Some(constructor),
                (Test::Is(_, sort), true) => sorts = sorts.union(self.above(sort)),
                (Test::Is(_, sort), false) => excluded = excluded.union(SortSet::of(sort)),
                (Test::Equal(a, b), true) => {
                    for side in [a, b] {
                        match self.value(side) {
                            Value::Literal(Pattern::Integer(_)) => {
                                sorts = sorts.union(self.above(SortId::INTEGER))
                            }
                            Value::Literal(Pattern::Name(class, _)) => {
                                sorts = sorts.union(self.above(*class))
                            }
                            _ => {}
                        }
                    }
                }
                _ => {}
            }
        }
        (head, sorts, excluded)
    }

    /// The sorts that the children are in if a term with this root is in all of `sorts`.
    fn slots_within(
        &self,
        sorts: SortSet,
        head: ConstructorId,
        children: &[Option<ValueId>],
        items: &[Item],
    ) -> Option<Sorts> {
        if !self.sorts.may_have_root(sorts, head) {
            return None;
        }
        let tested: SmallVec<[_; 6]> =
            children.iter().map(|&child| self.tested(child, items)).collect();
        let may_fit = |(slots, _): &&(Vec<SortId>, SortSet)| {
            slots.iter().zip(&tested).all(|(&slot, &(head, sorts, _))| {
                let sorts = sorts.union(SortSet::of(slot));
                self.sorts.may_meet(sorts)
                    && head.is_none_or(|head| self.sorts.may_have_root(sorts, head))
            })
        };
        let candidates: SmallVec<[_; 4]> =
            self.sorts.productions[head.index()].iter().filter(may_fit).collect();
        let mut parts = Sorts::from_elem(SortSet::EMPTY, children.len());
        for sort in sorts.iter() {
            let within = || candidates.iter().filter(|(_, sorts)| sorts.contains(sort));
            within().next()?;
            for (index, part) in parts.iter_mut().enumerate() {
                *part = part.union(
                    within()
                        .map(|(slots, _)| self.above(slots[index]))
                        .reduce(SortSet::intersection)?,
                );
            }
        }
        Some(parts)
    }
}

impl Summaries {
    fn ask(&mut self, mode: Mode, inputs: Sorts) -> Option<Sorts> {
        self.table.entry((mode, inputs)).or_default().clone()
    }
}
