//! Which clause to try next.

use smallvec::SmallVec;

use super::recipes::Recipe;
use super::{Aim, Call, Given, Sampler, Search, those};
use crate::datum::{Datum, head};
use crate::testing::terms::weighted;

/// How far past its size a derivation may go to make a term of the type that is wanted.
const OVERDRAFT: i32 = 8;
/// How deep an exhaustive search follows a computation, which may be a loop.
const LONGEST_RUN: i32 = 60;
/// The two weights of an exhaustive search.
const COSTLY: u32 = 1;
const FREE: u32 = 2;
/// The weight of a clause that leads to the rule aimed at: about that of all the others together.
const AIMED: u32 = 4000;

type Weights = SmallVec<[u32; 48]>;

/// Whether a clause takes one of the arguments apart; nothing if it plainly does not match them.
fn consumes(recipe: &Recipe, heads: &[u16]) -> Option<bool> {
    let mut consumes = false;
    for &(argument, wanted) in &recipe.roots {
        if heads[argument] == wanted {
            consumes = true;
        } else if heads[argument] != head::VARIABLE {
            return None;
        }
    }
    Some(consumes)
}

impl Sampler<'_> {
    /// One for each clause; zero for those not to try.
    pub(super) fn weights(&self, call: &Call) -> Weights {
        let heads: SmallVec<[u16; 8]> =
            call.arguments.iter().map(|argument| self.bindings.walk(argument).head()).collect();
        let is_compound = |it: &Datum| it.is_node() && it.head() < head::FIRST_SPECIAL;
        let aim = self.manner.aim.filter(|aim| !self.fired.contains(&aim.rule));
        let is_direct = self.manner.is_direct
            && call.given == Given::Little
            && those(self.generator.relation(call.relation), call.arguments, true).any(is_compound);
        let recipes = &self.generator.methods[call.relation.index()].recipes;
        let mut weights = Weights::from_elem(0, recipes.len());
        for (weight, recipe) in weights.iter_mut().zip(recipes) {
            let Some(consumes) = consumes(recipe, &heads) else { continue };
            *weight = match self.manner.search {
                Search::Exhaustive => self.price(call, recipe, consumes),
                _ if aim.is_some_and(|aim| self.leads_to(aim, call, recipe)) => AIMED,
                _ => self.weight(call, recipe, consumes, is_direct) * self.bias(recipe),
            };
        }
        weights
    }

    /// Whether a clause applies the rule aimed at, or goes to a judgment that could. It is not used
    /// twice running, since a rule of subsumption would then be piled on itself.
    fn leads_to(&self, aim: Aim, call: &Call, recipe: &Recipe) -> bool {
        let reaches = |&exit: &usize| {
            exit == aim.judgment || self.generator.methods[exit].reaches[aim.judgment]
        };
        let is_detour = || {
            call.size > -2
                && recipe.rule.is_some()
                && recipe.rule != self.fired.last().copied()
                && recipe.exits.iter().any(reaches)
        };
        recipe.rule == Some(aim.rule) || is_detour()
    }

    /// An exhaustive search pays for what it makes up, and not for what it computes.
    fn price(&self, call: &Call, recipe: &Recipe, consumes: bool) -> u32 {
        let is_free = match call.given {
            Given::Little => recipe.rule.is_none() && recipe.descends,
            Given::All if !call.stands_still && call.size > -LONGEST_RUN => true,
            _ => recipe.descends || consumes,
        };
        if is_free { FREE } else { COSTLY * u32::from(self.allowance > 0) }
    }

    fn weight(&self, call: &Call, recipe: &Recipe, consumes: bool, is_direct: bool) -> u32 {
        let is_open = call.given == Given::Little;
        // Computing with known inputs is bounded by fuel; making things up, by size.
        let may_go_on = call.size > 0 || call.given == Given::All && !call.stands_still;
        let is_allowed =
            recipe.descends || may_go_on || consumes && (!is_open || call.size > -OVERDRAFT);
        let lookups = if recipe.looks_up { 3 } else { 1 };
        match call.size {
            _ if !is_allowed => 0,
            _ if recipe.rule.is_none() && (call.size > 0 || !is_open) => {
                3 - u32::from(recipe.is_leaf)
            }
            size if size <= 0 || self.manner.search != Search::Random => match recipe.descends {
                true => 64 * lookups,
                false => 1 + 7 * u32::from(consumes),
            },
            _ if is_direct && (consumes || recipe.is_leaf && recipe.looks_up) => 48,
            _ if !recipe.is_leaf => 8,
            1 => 8 * lookups,
            2 | 3 => 3 * lookups,
            _ => lookups,
        }
    }

    /// Rules that are rare in one search leave room for the others to meet.
    fn bias(&self, recipe: &Recipe) -> u32 {
        let Some(rule) = recipe.rule else { return 16 };
        let draw = (self.manner.swarm ^ u64::from(rule)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let bias = match (draw ^ draw >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 61 {
            _ if self.manner.swarm == 0 => 16,
            0..=2 => 1,
            7 => 48,
            _ => 16,
        };
        if self.manner.favoured.get(rule as usize) == Some(&true) { 3 * bias } else { bias }
    }

    /// Takes a clause out of those left, and gives it with what it takes from the allowance.
    pub(super) fn choose(&mut self, weights: &mut [u32]) -> Option<(usize, u32)> {
        let index = match self.manner.search {
            Search::Random => weighted(&mut self.terms.rng, weights)?,
            _ => {
                let best = weights.iter().copied().max().filter(|&best| best > 0)?;
                let first =
                    if self.manner.traces { self.terms.rng.usize(..weights.len()) } else { 0 };
                (first..weights.len()).chain(0..first).find(|&index| weights[index] == best)?
            }
        };
        let weight = std::mem::take(&mut weights[index]);
        Some((index, u32::from(self.manner.search == Search::Exhaustive && weight == COSTLY)))
    }
}
