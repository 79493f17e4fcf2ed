//! Which modes may be run depth first with no tables: those whose clauses can all be ordered, and
//! whose recursion either shrinks an input or never has a choice to make.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::rows::{Item, Row, Step, Value, ValueId};
use super::{Mode, Planner, Procedure};
use crate::program::RelationKind;

impl Planner<'_> {
    pub(super) fn admit(&mut self, mode: Mode) -> bool {
        while !self.refused.contains(&mode) && !self.admitted.contains_key(&mode) {
            if let Err(culprits) = self.admit_with_callees(mode) {
                self.refuse(&culprits);
            }
        }
        self.admitted.contains_key(&mode)
    }

    /// Their callers get new rows, which may find another mode or order, or be refused in turn.
    fn refuse(&mut self, culprits: &[Mode]) {
        self.refused.extend(culprits);
        let callers: Vec<Mode> = self
            .rows
            .keys()
            .copied()
            .filter(|&mode| self.callees(mode).iter().any(|callee| culprits.contains(callee)))
            .collect();
        for mode in callers.iter().chain(culprits) {
            self.rows.remove(mode);
        }
        self.summaries = Default::default();
    }

    pub(super) fn callees(&self, mode: Mode) -> IndexSet<Mode> {
        self.rows[&mode]
            .iter()
            .flat_map(Row::steps)
            .filter_map(|step| self.step(step).callee())
            .collect()
    }

    fn admit_with_callees(&mut self, mode: Mode) -> Result<(), Vec<Mode>> {
        let mut modes = IndexSet::from([mode]);
        let mut calls: Vec<Vec<usize>> = Vec::new();
        while let Some(&mode) = modes.get_index(calls.len()) {
            if !self.rows.contains_key(&mode) {
                let rows = self
                    .make_rows(mode)
                    .filter(|rows| rows.iter().all(|row| self.fits_a_frame(mode, row)))
                    .ok_or_else(|| vec![mode])?;
                self.rows.insert(mode, rows.into());
            }
            let new =
                self.callees(mode).into_iter().filter(|callee| !self.admitted.contains_key(callee));
            calls.push(new.map(|callee| modes.insert_full(callee).0).collect());
        }
        let determinate = self.determinate(&modes);
        for cycle in cycles(&calls) {
            let cycle: Vec<Mode> = cycle.into_iter().map(|index| modes[index]).collect();
            let has_no_choice =
                cycle.iter().all(|mode| determinate.contains(mode) || self.is_function(*mode));
            if !(has_no_choice && !self.stands_still(&cycle) || self.terminates(&cycle)) {
                return Err(cycle);
            }
        }
        for mode in modes {
            self.admitted.insert(mode, self.has_one_answer(mode, &determinate));
        }
        Ok(())
    }

    /// Counts generously: inputs, then each step's arguments and outputs, then the largest thing built.
    fn fits_a_frame(&self, mode: Mode, row: &Row) -> bool {
        let arity = |mode: Mode| self.program.relation(mode.relation).outputs.len();
        let (mut slots, mut widest) =
            (2 * arity(mode) + 1, row.results.iter().map(|&value| self.width(value)).sum());
        for item in &row.items {
            let (operands, outputs) = match *item {
                Item::Test(test, _) => (test.values().to_vec(), 0),
                Item::Step(step) => (
                    self.step(step).arguments().to_vec(),
                    self.step(step).callee().map_or(3, arity),
                ),
            };
            slots += outputs
                + operands
                    .iter()
                    .filter(|&&value| {
                        matches!(self.value(value), Value::Build(..) | Value::Literal(_))
                    })
                    .count();
            widest = usize::max(widest, operands.iter().map(|&value| self.width(value)).sum());
        }
        slots + widest < Procedure::MAX_SLOTS
    }

    /// The temporaries that making a value may take.
    fn width(&self, value: ValueId) -> usize {
        match self.value(value) {
            Value::Build(_, parts) => {
                parts.len() + parts.iter().map(|&part| self.width(part)).max().unwrap_or(1)
            }
            Value::Child(_, index) if *index >= Procedure::MAX_SLOTS => Procedure::MAX_SLOTS,
            _ => 1,
        }
    }

    fn is_function(&self, mode: Mode) -> bool {
        self.program.relation(mode.relation).kind == RelationKind::Function
    }

    fn has_one_answer(&self, mode: Mode, determinate: &FxHashSet<Mode>) -> bool {
        let is_test = || self.positions(mode, false).next().is_none();
        self.admitted
            .get(&mode)
            .copied()
            .unwrap_or_else(|| determinate.contains(&mode) || self.is_function(mode) || is_test())
    }

    /// The modes in which at most one row succeeds, in at most one way.
    fn determinate(&mut self, modes: &IndexSet<Mode>) -> FxHashSet<Mode> {
        let mut determinate: FxHashSet<Mode> = modes
            .iter()
            .copied()
            .filter(|&mode| !self.is_function(mode) && self.rows_exclude_each_other(mode))
            .collect();
        loop {
            let has_choice = |mode: &Mode| {
                self.rows[mode].iter().flat_map(Row::steps).any(|step| matches!(self.step(step), Step::Call(callee, ..) if !self.has_one_answer(*callee, &determinate)))
            };
            let Some(&mode) =
                modes.iter().find(|mode| determinate.contains(mode) && has_choice(mode))
            else {
                return determinate;
            };
            determinate.remove(&mode);
        }
    }

    fn rows_exclude_each_other(&mut self, mode: Mode) -> bool {
        let (rows, inputs) = (self.rows[&mode].clone(), self.declared(mode, true));
        (0..rows.len()).all(|later| {
            rows[..later].iter().all(|row| {
                !self.is_feasible(&inputs, &[&row.items[..], &rows[later].items].concat())
            })
        })
    }
}

/// The groups of nodes that can all reach each other, leaving out single nodes with no loop.
fn cycles(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let reach = |start: usize| {
        let (mut seen, mut pending) = (vec![false; edges.len()], edges[start].clone());
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                pending.extend(&edges[node]);
            }
        }
        seen
    };
    let reaches: Vec<Vec<bool>> = (0..edges.len()).map(reach).collect();
    let group = |node: usize| {
        (0..edges.len())
            .filter(|&other| reaches[node][other] && reaches[other][node])
            .collect::<Vec<_>>()
    };
    (0..edges.len())
        .filter_map(|node| Some(group(node)).filter(|group| group.first() == Some(&node)))
        .collect()
}

/// Whether a graph, given as pairs of nodes, has a cycle.
pub(super) fn has_cycle(nodes: usize, pairs: impl Iterator<Item = (usize, usize)>) -> bool {
    let mut edges = vec![Vec::new(); nodes];
    pairs.for_each(|(from, to)| edges[from].push(to));
    !cycles(&edges).is_empty()
}
