//! The result of an exploration, and what can be asked of it.

use super::packing::unpack;
use super::states::Packed;
use crate::datum::Datum;
use crate::limits::Budget;
use crate::{Derivation, Language, Limit, Limits, Outcome, Term, search};

/// The states that a program can reach, and the steps between them.
///
/// States are numbered in the order that a breadth-first search meets them, so the start is 0.
/// They are distinct up to renaming of bound variables.
pub struct Graph {
    pub(super) language: Language,
    pub(super) relation: Option<String>,
    pub(super) states: Packed,
    /// The state that each was first reached from.
    pub(super) parents: Vec<u32>,
    pub(super) targets: Vec<u32>,
    /// For each state whose successors are known, where in `targets` they end.
    pub(super) target_ends: Vec<usize>,
    pub(super) terminal: Vec<(usize, Outcome)>,
    pub(super) limit: Option<Limit>,
}

impl Graph {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// The number of pairs of states with a step from one to the other.
    pub fn transitions(&self) -> usize {
        self.targets.len()
    }

    /// What cut the exploration short, if anything did.
    pub fn limit(&self) -> Option<&Limit> {
        self.limit.as_ref()
    }

    /// The states that have no successor, each a value or stuck, nearest first.
    pub fn terminal(&self) -> &[(usize, Outcome)] {
        &self.terminal
    }

    /// The configuration with this number.
    pub fn state(&self, state: usize) -> Option<Term> {
        (state < self.states()).then(|| self.language.term(self.datum(state)))
    }

    /// The states one step from this one; none if a limit came before it was looked at.
    pub fn successors(&self, state: usize) -> impl ExactSizeIterator<Item = usize> {
        let range = self.target_ends.get(state).map_or(0..0, |&end| {
            state.checked_sub(1).map_or(0, |before| self.target_ends[before])..end
        });
        self.targets[range].iter().map(|&target| target as usize)
    }

    /// The states on a shortest path from the start to this one, both included.
    pub fn path_to(&self, state: usize) -> Vec<usize> {
        let last = (state < self.states()).then_some(state);
        let mut path: Vec<usize> =
            std::iter::successors(last, |&state| (state > 0).then(|| self.parents[state] as usize))
                .collect();
        path.reverse();
        path
    }

    /// The states of some cycle, each a step from the one before and the first a step from the
    /// last. If there is one, the program can run for ever.
    pub fn cycle(&self) -> Option<Vec<usize>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            Unseen,
            OnPath,
            Done,
        }
        let mut marks = vec![Mark::Unseen; self.states()];
        let mut path = vec![(0, self.successors(0))];
        *marks.first_mut()? = Mark::OnPath;
        while let Some((state, rest)) = path.last_mut() {
            let Some(next) = rest.next() else {
                marks[*state] = Mark::Done;
                path.pop();
                continue;
            };
            match marks[next] {
                Mark::Unseen => {
                    marks[next] = Mark::OnPath;
                    path.push((next, self.successors(next)));
                }
                Mark::OnPath => {
                    return Some(
                        path.iter()
                            .map(|(state, _)| *state)
                            .skip_while(|&state| state != next)
                            .collect(),
                    );
                }
                Mark::Done => {}
            }
        }
        None
    }

    /// Why there is a step from one state to another, if there is one.
    pub fn derivation(&self, from: usize, to: usize) -> Option<Derivation> {
        self.successors(from).find(|&target| target == to)?;
        let stepper = self.language.stepper(self.relation.as_deref()).ok()?;
        let instance = stepper.instance(&self.datum(from), &self.datum(to));
        search::derivation_of(&self.language, &instance, &mut Budget::new(&Limits::default()))
            .ok()?
    }

    pub(super) fn datum(&self, state: usize) -> Datum {
        let (key, names) = self.states.get(state);
        unpack(self.language.signature(), self.language.grammar(), key, names)
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Graph of {} states and {} transitions", self.states(), self.transitions())
    }
}
