//! Every reachable state, breadth first and on all cores.
//!
//! Workers find the successors of consecutive states, and one thread then numbers them in order, so
//! the result does not depend on how many workers there are.

mod graph;
mod packing;
mod states;

use std::ops::Range;

pub use graph::Graph;
use packing::{MAX_PACKED_BYTES, Packer};
use rayon::prelude::*;
use states::{Packed, States, hash_key};

use crate::datum::Datum;
use crate::limits::Budget;
use crate::run::Stepper;
use crate::{Error, Language, Limit, Outcome, RunOptions, Term};

/// How many states one worker takes at a time, and how many all take between numberings.
const SHARE: usize = 512;
const ROUND: usize = 64 * SHARE;
/// A round ends early once its states take this much, so that large states are checked often.
const ROUND_BYTES: usize = 4 << 20;
const SHARE_BYTES: usize = 256 << 20;

/// The successors of consecutive states.
#[derive(Default)]
struct Expansion {
    successors: Packed,
    hashes: Vec<u32>,
    /// How many each state has.
    counts: Vec<u32>,
    /// What stopped the state after those.
    limit: Option<Limit>,
}

impl Language {
    /// Finds every state that a program or configuration can reach.
    pub fn explore(&self, program: &Term, options: &RunOptions) -> Result<Graph, Error> {
        self.explore_watched(program, options, |_| ())
    }

    /// As [`Language::explore`], telling `progress` from time to time how many states it has met.
    pub fn explore_watched(
        &self,
        program: &Term,
        options: &RunOptions,
        mut progress: impl FnMut(usize),
    ) -> Result<Graph, Error> {
        let stepper = self.stepper(options.relation.as_deref())?;
        let mut packer = Packer::new(self.signature());
        if !packer.pack(&stepper.start(program)?) {
            return Err(Error::plain(too_large().to_string()));
        }
        let mut search = Exploration {
            stepper,
            states: States::default(),
            parents: vec![0],
            targets: Vec::new(),
            target_ends: Vec::new(),
        };
        search.states.add(hash_key(&packer.key), &packer.key, &packer.names);
        let mut budget = Budget::new(&options.limits);
        let mut limit = None;
        while limit.is_none() && search.target_ends.len() < search.states.packed.len() {
            limit = search.round(&mut budget).err();
            progress(search.states.packed.len());
        }
        let Exploration { states, parents, targets, target_ends, .. } = search;
        let (language, relation) = (self.clone(), options.relation.clone());
        let mut graph = Graph {
            language,
            relation,
            states: states.packed,
            parents,
            targets,
            target_ends,
            terminal: Vec::new(),
            limit,
        };
        let patient = Budget::new(&crate::Limits::default());
        for state in 0..graph.target_ends.len() {
            if graph.successors(state).len() == 0 {
                match stepper.ending(&graph.datum(state), &patient) {
                    Outcome::Limit(limit) => graph.limit = graph.limit.or(Some(limit)),
                    outcome => graph.terminal.push((state, outcome)),
                }
            }
        }
        Ok(graph)
    }
}

fn too_large() -> Limit {
    Limit::Undecided(format!("a state grew past the limit of {} MiB", MAX_PACKED_BYTES >> 20))
}

fn too_many() -> Limit {
    Limit::Undecided(format!(
        "the successors of a few states grew past the limit of {} MiB",
        SHARE_BYTES >> 20
    ))
}

struct Exploration<'a> {
    stepper: Stepper<'a>,
    states: States,
    parents: Vec<u32>,
    targets: Vec<u32>,
    target_ends: Vec<usize>,
}

impl Exploration<'_> {
    fn round(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        budget.extra_bytes =
            self.states.bytes_held() + 4 * self.targets.len() + 12 * self.parents.len();
        budget.check()?;
        let first = self.target_ends.len();
        let mut bytes = 0;
        let fits = |&state: &usize| {
            let fits = bytes < ROUND_BYTES;
            bytes += self.states.packed.get(state).0.len();
            fits
        };
        let end = first + (first..self.states.packed.len()).take(ROUND).take_while(fits).count();
        let shares: Vec<Range<usize>> =
            (first..end).step_by(SHARE).map(|start| start..end.min(start + SHARE)).collect();
        let expand = |share: &Range<usize>| self.expand(share.clone(), budget);
        let expansions: Vec<Expansion> = match &shares[..] {
            [only] => vec![expand(only)],
            _ => shares.par_iter().map(expand).collect(),
        };
        let most = budget.limits().states.unwrap_or(u64::MAX).min(u64::from(u32::MAX));
        expansions.into_iter().try_for_each(|expansion| self.absorb(expansion, most))
    }

    fn expand(&self, share: Range<usize>, budget: &Budget) -> Expansion {
        let language = self.stepper.language;
        let mut budget =
            budget.with_steps(budget.limits().steps.filter(|_| self.stepper.sides.big_step));
        let mut packer = Packer::new(language.signature());
        let mut found = Expansion::default();
        let add = |successor: &Datum, packer: &mut Packer, found: &mut Expansion| {
            packer.pack(successor).then_some(()).ok_or_else(too_large)?;
            found.successors.push(&packer.key, &packer.names);
            found.hashes.push(hash_key(&packer.key));
            (found.successors.bytes_held() <= SHARE_BYTES).then_some(()).ok_or_else(too_many)
        };
        found.limit = self
            .stepper
            .with_successors(&mut budget, |successors_of| {
                let mut successors = Vec::new();
                for state in share {
                    let (key, names) = self.states.packed.get(state);
                    // What a big step gives takes no further step, even if it looks like a start.
                    if !self.stepper.sides.big_step || state == 0 {
                        successors_of(
                            &packer.unpack(language.grammar(), key, names),
                            &mut successors,
                        )?;
                    }
                    let count = successors.len() as u32;
                    successors
                        .drain(..)
                        .try_for_each(|successor| add(&successor, &mut packer, &mut found))?;
                    found.counts.push(count);
                }
                Ok(())
            })
            .err();
        found
    }

    fn absorb(&mut self, expansion: Expansion, most: u64) -> Result<(), Limit> {
        let mut successors = expansion.hashes.iter().enumerate();
        for count in expansion.counts {
            let (from, start) = (self.target_ends.len() as u32, self.targets.len());
            for (index, &hash) in successors.by_ref().take(count as usize) {
                let (key, names) = expansion.successors.get(index);
                match self.states.find(hash, key) {
                    Some(target) if self.targets[start..].contains(&target) => {}
                    Some(0) if self.stepper.sides.big_step => {}
                    Some(target) => self.targets.push(target),
                    None if self.parents.len() as u64 >= most => {
                        self.targets.truncate(start);
                        return Err(Limit::States(most));
                    }
                    None => {
                        self.targets.push(self.states.add(hash, key, names));
                        self.parents.push(from);
                    }
                }
            }
            self.target_ends.push(self.targets.len());
        }
        expansion.limit.map_or(Ok(()), Err)
    }
}
