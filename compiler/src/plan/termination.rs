//! Whether a recursion ends because one input keeps getting smaller.

use super::admit::has_cycle;
use super::rows::{Row, Step, Value, ValueId};
use super::{Mode, Planner};
use crate::program::{Primitive, RelationKind};

/// How many choices of a shrinking input are tried before giving up.
const EFFORT: usize = 10_000;

/// A call within a cycle. For each argument: the caller's input that it is a part of, if any, and
/// whether a proper part.
struct Edge {
    from: usize,
    to: usize,
    arguments: Vec<Option<(usize, bool)>>,
}

impl Planner<'_> {
    pub(super) fn terminates(&self, cycle: &[Mode]) -> bool {
        let inputs: Vec<usize> =
            cycle.iter().map(|mode| mode.known.count_ones() as usize).collect();
        choose(&self.edges(cycle), &inputs, &mut Vec::new(), &mut { EFFORT })
    }

    /// Whether the cycle can come round to the very same inputs, which tables would notice.
    pub(super) fn stands_still(&self, cycle: &[Mode]) -> bool {
        let is_idle = |edge: &Edge| {
            edge.arguments.iter().all(|argument| matches!(argument, Some((_, false))))
        };
        let are_functions = cycle
            .iter()
            .all(|mode| self.program.relation(mode.relation).kind == RelationKind::Function);
        !are_functions
            && has_cycle(
                cycle.len(),
                self.edges(cycle).into_iter().filter(is_idle).map(|edge| (edge.from, edge.to)),
            )
    }

    fn edges(&self, cycle: &[Mode]) -> Vec<Edge> {
        let mut edges = Vec::new();
        for (from, mode) in cycle.iter().enumerate() {
            for step in self.rows[mode].iter().flat_map(Row::steps).map(|step| self.step(step)) {
                if let Some(to) = cycle.iter().position(|&member| Some(member) == step.callee()) {
                    let arguments = step
                        .arguments()
                        .iter()
                        .map(|&argument| self.part_of(argument, &mut Vec::new()));
                    edges.push(Edge { from, to, arguments: arguments.collect() });
                }
            }
        }
        edges
    }

    /// The input that a value is a part of, and whether it is certainly a proper part.
    fn part_of(
        &self,
        value: ValueId,
        assumed: &mut Vec<(Mode, usize, usize)>,
    ) -> Option<(usize, bool)> {
        match *self.value(value) {
            Value::Input(input) => Some((input, false)),
            Value::Child(whole, _) => Some((self.part_of(whole, assumed)?.0, true)),
            Value::Output(step, output) => match self.step(step) {
                Step::Compute(Primitive::Lookup, arguments) => {
                    Some((self.part_of(arguments[0], assumed)?.0, true))
                }
                // Renaming keeps a term's size.
                Step::Compute(Primitive::RenameBinders, arguments) => {
                    self.part_of(arguments[0], assumed)
                }
                Step::Call(mode, arguments, _)
                    if self.program.relation(mode.relation).kind == RelationKind::Helper =>
                {
                    let input = (0..arguments.len())
                        .find(|&input| self.gives_part((*mode, output, input), assumed))?;
                    self.part_of(arguments[input], assumed)
                }
                _ => None,
            },
            Value::Literal(_) | Value::Build(..) => None,
        }
    }

    /// Whether an output of a helper is always a part of one of its inputs, by induction on its rows.
    fn gives_part(
        &self,
        claim: (Mode, usize, usize),
        assumed: &mut Vec<(Mode, usize, usize)>,
    ) -> bool {
        let (mode, output, input) = claim;
        if let Some(known) = assumed.iter().find(|known| (known.0, known.1) == (mode, output)) {
            return known.2 == input;
        }
        assumed.push(claim);
        let holds = self.rows[&mode].iter().all(|row| {
            self.part_of(row.results[output], assumed).is_some_and(|(part, _)| part == input)
        });
        assumed.pop();
        holds
    }
}

/// Extends `chosen` to one input for each member, such that no call makes it larger and every way
/// round makes it smaller.
fn choose(edges: &[Edge], inputs: &[usize], chosen: &mut Vec<usize>, effort: &mut usize) -> bool {
    let passed = |edge: &Edge, chosen: &[usize]| {
        edge.arguments[chosen[edge.to]].filter(|&(input, _)| input == chosen[edge.from])
    };
    let mut decided = edges.iter().filter(|edge| edge.from.max(edge.to) < chosen.len());
    if *effort == 0 || decided.any(|edge| passed(edge, chosen).is_none()) {
        return false;
    }
    *effort -= 1;
    let Some(&count) = inputs.get(chosen.len()) else {
        let level =
            edges.iter().filter(|edge| passed(edge, chosen).is_some_and(|(_, proper)| !proper));
        return !has_cycle(inputs.len(), level.map(|edge| (edge.from, edge.to)));
    };
    (0..count).any(|input| {
        chosen.push(input);
        let found = choose(edges, inputs, chosen, effort);
        chosen.pop();
        found
    })
}
