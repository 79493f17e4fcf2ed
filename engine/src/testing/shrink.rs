//! Makes a counterexample small.
//!
//! A candidate is an edit of the case's inputs, which may leave holes. The rules then fill the holes
//! and work out the rest, so that whatever is kept satisfies the premises.

use ponens_compiler::grammar::{ConstructorId, SortSet};

use super::claim::{Claim, verdict};
use super::sampler::{Generator, Manner, Sampler, Search};
use crate::datum::{Datum, Signature, View, descend, head};

/// Shrinking ends after this much work, with the best that it has.
const MOST_WORK: u64 = 6_000_000;
/// Holes are made two at a time only in a case with at most this many places.
const MOST_PAIRED: usize = 24;
/// Nodes are counted no further, since a computed term can be vast.
const MOST_COUNTED: u64 = 100_000;

/// An argument, and then which part to take at each level.
type Path = Vec<usize>;

/// The nodes of the inputs, how unusual their integers and names are, and the nodes of the rest.
type Measure = (u64, u64, u64);

struct Shrinker<'a> {
    generator: &'a Generator<'a>,
    signature: &'a Signature,
    claim: &'a dyn Claim,
    is_over: &'a dyn Fn() -> bool,
    sampler: Sampler<'a>,
    prover: Sampler<'a>,
    computed: &'a [bool],
    best: Vec<Datum>,
}

/// A case that also satisfies the claim's premises and fails it, and that no edit makes smaller.
pub(crate) fn shrink(
    generator: &Generator,
    claim: &dyn Claim,
    case: Vec<Datum>,
    is_over: &dyn Fn() -> bool,
) -> Vec<Datum> {
    let mut shrinker = Shrinker {
        generator,
        signature: generator.language.signature(),
        claim,
        is_over,
        sampler: Sampler::new(generator),
        prover: Sampler::new(generator),
        computed: &generator.relation(claim.premises()).outputs,
        best: case,
    };
    while shrinker.hoist_part()
        || shrinker.drop_key()
        || shrinker.drop_round()
        || shrinker.refill_part()
        || shrinker.change_every_copy()
        || shrinker.refill_two_parts()
        || shrinker.swap_names()
    {}
    shrinker.best
}

fn hole(number: u32) -> Datum {
    Datum::variable(number, None)
}

fn measure(generator: &Generator, computed: &[bool], case: &[Datum]) -> Measure {
    let signature = generator.language.signature();
    let mut totals = [(0, 0); 2];
    for (term, &is_computed) in case.iter().zip(computed) {
        let (mut pending, (nodes, distance)) = (vec![term], &mut totals[usize::from(is_computed)]);
        while let Some(term) = pending.pop().filter(|_| *nodes < MOST_COUNTED) {
            *nodes += 1;
            *distance += match (term.view(), term.as_small()) {
                (_, Some(value)) => 2 * value.unsigned_abs().min(1 << 32) + u64::from(value < 0),
                (View::Name(class, name), _) => {
                    let usual = &generator.vocabulary.names[class.index()];
                    usual.iter().position(|known| known == name).unwrap_or(usual.len()) as u64
                }
                _ => 0,
            };
            match signature.visible_entries(term) {
                Some(entries) => pending.extend(entries.flat_map(|(key, value)| [key, value])),
                None => pending.extend(term.children()),
            }
        }
    }
    (totals[0].0, totals[0].1, totals[1].0)
}

impl Shrinker<'_> {
    /// Keeps a smaller counterexample with these inputs, if there is one.
    fn try_inputs(&mut self, inputs: &[Datum]) -> bool {
        if self.sampler.work + self.prover.work > MOST_WORK || (self.is_over)() {
            return false;
        }
        let Shrinker { generator, claim, sampler, prover, computed, best, .. } = self;
        let (relation, bound) = (claim.premises(), measure(generator, computed, best));
        let has_holes = !inputs.iter().all(Datum::is_ground);
        let manner = Manner {
            search: Search::Exhaustive,
            inverts_functions: has_holes,
            ..Manner::default()
        };
        [1, 3].into_iter().skip(usize::from(!has_holes)).any(|allowance| {
            sampler.restart(manner, 0, 1500);
            let (unknowns, inputs) = (sampler.unknowns(relation), sampler.bindings.adopt(inputs));
            let mut given = unknowns.iter().zip(&inputs).zip(*computed).filter(|(_, it)| !**it);
            given.all(|((unknown, input), _)| sampler.bindings.unify(unknown, input))
                && sampler.enumerate_instances(relation, &unknowns, allowance, &mut |case, _| {
                    let is_better = measure(generator, computed, case) < bound
                        && verdict(*claim, case, prover) == Some(Ok(false));
                    if is_better {
                        *best = case.to_vec();
                    }
                    is_better
                })
        })
    }

    /// Tries an edit of one input as it is, then with the other inputs made anew to suit it, and
    /// then with its annotations made anew too.
    fn try_edit(&mut self, path: &[usize], part: Datum) -> bool {
        let mut inputs = self.edited(self.best.clone(), path, part);
        let others: Vec<Path> =
            self.inputs().filter(|&it| it != path[0]).map(|it| vec![it]).collect();
        let annotations = self.annotations(&inputs, path[0]);
        let mut holes = (2..).map(hole);
        self.try_inputs(&inputs)
            || [others, annotations].iter().filter(|paths| !paths.is_empty()).any(|paths| {
                for (path, hole) in paths.iter().zip(&mut holes) {
                    inputs = self.edited(std::mem::take(&mut inputs), path, hole);
                }
                self.try_inputs(&inputs)
            })
    }

    /// The outermost parts of one input that have parts of their own, and are foreign to the
    /// input's sort, as a type is to an expression.
    fn annotations(&self, case: &[Datum], input: usize) -> Vec<Path> {
        let sort = self.generator.relation(self.claim.premises()).sorts[input];
        let kin = sort.map_or(SortSet::EMPTY, |sort| self.generator.vocabulary.overlaps(sort));
        let mut found: Vec<Path> = Vec::new();
        for (path, part) in self.places(case).into_iter().filter(|(path, _)| path[0] == input) {
            let is_form =
                part.is_node() && part.is_ground() && part.head() != ConstructorId::CONS.0;
            let is_foreign = self.signature.sorts(&part).intersection(kin).is_empty();
            if is_form && is_foreign && !found.iter().any(|outer| path.starts_with(outer)) {
                found.push(path);
            }
        }
        found
    }

    fn inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.best.len()).filter(|&index| !self.computed[index])
    }

    /// A map's parts are its values.
    fn parts(&self, term: &Datum) -> Vec<Datum> {
        match term.view() {
            View::Apply(_, children) => children.to_vec(),
            View::Collection(_) if term.head() != head::SET => {
                self.signature.entries(term).into_iter().map(|(_, value)| value).collect()
            }
            _ => Vec::new(),
        }
    }

    fn with_parts(&self, term: &Datum, parts: Vec<Datum>) -> Datum {
        match term.view() {
            _ if parts.is_empty() => term.clone(),
            View::Collection(sort) => {
                let keys = self.signature.entries(term).into_iter().map(|(key, _)| key);
                self.signature.map_of(sort, keys.zip(parts))
            }
            _ => self.signature.rebuild(term, |index| parts[index].clone()),
        }
    }

    /// Every part of every input, outermost first.
    fn places(&self, case: &[Datum]) -> Vec<(Path, Datum)> {
        let mut places: Vec<_> = self.inputs().map(|it| (vec![it], case[it].clone())).collect();
        let mut next = 0;
        while let Some((path, term)) = places.get(next).cloned() {
            let parts = self.parts(&term).into_iter().enumerate();
            places.extend(parts.map(|(index, part)| ([&path[..], &[index]].concat(), part)));
            next += 1;
        }
        places
    }

    fn edited(&self, mut terms: Vec<Datum>, path: &[usize], part: Datum) -> Vec<Datum> {
        let old = &terms[path[0]];
        terms[path[0]] = match &path[1..] {
            [] => part,
            rest => descend(rest.len(), || {
                self.with_parts(old, self.edited(self.parts(old), rest, part))
            }),
        };
        terms
    }

    /// The inputs with each part that `change` changes, outermost first.
    fn rewritten(&self, change: &dyn Fn(&Datum) -> Option<Datum>) -> Vec<Datum> {
        let places = self.places(&self.best);
        let mut changed: Vec<&Path> = Vec::new();
        places.iter().fold(self.best.clone(), |terms, (path, part)| {
            match change(part).filter(|_| !changed.iter().any(|outer| path.starts_with(outer))) {
                Some(new) => {
                    changed.push(path);
                    self.edited(terms, path, new)
                }
                None => terms,
            }
        })
    }

    /// Puts a part in the place of one that holds it, or a computed term in the place of an input.
    fn hoist_part(&mut self) -> bool {
        let places = self.places(&self.best);
        let results: Vec<Datum> = (0..self.best.len())
            .filter(|&it| self.computed[it])
            .map(|it| self.best[it].clone())
            .collect();
        places.iter().any(|(outer, whole)| {
            let inside = places
                .iter()
                .filter(|(path, _)| path.len() > outer.len() && path.starts_with(outer));
            let results = results.iter().filter(|_| outer.len() == 1);
            inside.map(|(_, part)| part).chain(results).any(|part| {
                let is_akin = !self
                    .signature
                    .sorts(whole)
                    .intersection(*self.signature.sorts(part))
                    .is_empty();
                is_akin && self.try_edit(outer, part.clone())
            })
        })
    }

    /// Takes a key out of every map and set at once, since premises tie their keys together.
    fn drop_key(&mut self) -> bool {
        let signature = self.signature;
        self.places(&self.best).iter().any(|(path, map)| {
            let keys: Vec<&Datum> =
                signature.visible_entries(map).into_iter().flatten().map(|(key, _)| key).collect();
            keys.into_iter().any(|key| {
                let without = |part: &Datum| {
                    matches!(part.view(), View::Collection(_)).then(|| signature.remove(part, key))
                };
                self.try_inputs(&self.rewritten(&without))
                    || self.try_edit(path, signature.remove(map, key))
            })
        })
    }

    /// Takes one item out of each of the lists that stand side by side: in one term, or in all like it.
    fn drop_round(&mut self) -> bool {
        let (signature, vocabulary) = (self.signature, &self.generator.vocabulary);
        self.places(&self.best).iter().any(|(path, term)| {
            vocabulary.columns(term.head()).iter().any(|group| {
                term.child(group[0]).elements().enumerate().any(|(round, first)| {
                    let without = |term: &Datum, round: usize| {
                        signature.rebuild(term, |slot| {
                            let items = term
                                .child(slot)
                                .elements()
                                .enumerate()
                                .filter(|(it, _)| *it != round);
                            let items: Vec<Datum> = items.map(|(_, item)| item.clone()).collect();
                            if group.contains(&slot) {
                                signature.list(items.into_iter())
                            } else {
                                term.child(slot).clone()
                            }
                        })
                    };
                    let alike = |other: &Datum| {
                        vocabulary.columns(other.head()).contains(group).then_some(())?;
                        let round = other
                            .child(group[0])
                            .elements()
                            .position(|it| signature.equal(it, first))?;
                        Some(without(other, round))
                    };
                    self.try_edit(path, without(term, round))
                        || self.try_inputs(&self.rewritten(&alike))
                })
            })
        })
    }

    /// The places that a smaller term could take.
    fn worth_refilling(&self) -> Vec<(Path, Datum)> {
        let mut places = self.places(&self.best);
        places.retain(|(_, part)| part.is_node() || part.as_small().is_some_and(|it| it != 0));
        places
            .retain(|(path, part)| path.len() == 1 || part.head() != ConstructorId::STRING_CONS.0);
        places
    }

    fn refill_part(&mut self) -> bool {
        self.worth_refilling().iter().any(|(path, part)| {
            let nearer =
                part.as_small().into_iter().flat_map(|it| [it.abs(), it / 2, it - it.signum()]);
            self.try_edit(path, hole(0))
                || nearer
                    .into_iter()
                    .any(|value| self.try_edit(path, self.signature.integer(value)))
        })
    }

    /// Changes all the copies of a part together, as a type that stands in several annotations needs.
    fn change_every_copy(&mut self) -> bool {
        let (signature, places) = (self.signature, self.worth_refilling());
        places.iter().enumerate().any(|(index, (_, old))| {
            let is_copy = |(_, part): &(Path, Datum)| signature.equal(part, old);
            let is_first_of_several =
                !places[..index].iter().any(is_copy) && places[index + 1..].iter().any(is_copy);
            is_first_of_several
                && self.parts(old).into_iter().chain([hole(0)]).any(|new| {
                    self.try_inputs(
                        &self.rewritten(&|part| signature.equal(part, old).then(|| new.clone())),
                    )
                })
        })
    }

    /// As a function's annotation and its argument need.
    fn refill_two_parts(&mut self) -> bool {
        let (large, all) = (self.worth_refilling(), self.places(&self.best));
        large.len() <= MOST_PAIRED
            && large.iter().any(|(first, _)| {
                let apart =
                    all.iter().filter(|(it, _)| !it.starts_with(first) && !first.starts_with(it));
                apart.into_iter().any(|(second, _)| {
                    let inputs = self.edited(self.best.clone(), first, hole(0));
                    self.try_inputs(&self.edited(inputs, second, hole(1)))
                })
            })
    }

    /// Tries the usual names in the place of later ones.
    fn swap_names(&mut self) -> bool {
        let (signature, names) = (self.signature, &self.generator.vocabulary.names);
        let classes = self.generator.language.grammar().sort_ids();
        classes.into_iter().any(|class| {
            let names: Vec<Datum> =
                names[class.index()].iter().map(|it| signature.name(class, it)).collect();
            let pairs = (0..names.len()).flat_map(|later| (0..later).map(move |it| (it, later)));
            pairs.into_iter().any(|(a, b)| {
                let mut inputs = self.best.clone();
                for input in self.inputs() {
                    inputs[input] = self.swapped(&inputs[input], [&names[a], &names[b]], 0);
                }
                self.try_inputs(&inputs)
            })
        })
    }

    fn swapped(&self, term: &Datum, names: [&Datum; 2], depth: usize) -> Datum {
        let swap = |part: &Datum| descend(depth, || self.swapped(part, names, depth + 1));
        match (names.iter().position(|name| self.signature.equal(name, term)), term.view()) {
            (Some(found), _) => names[1 - found].clone(),
            (_, View::Collection(sort)) => {
                let entries = self.signature.entries(term).into_iter();
                self.signature.map_of(sort, entries.map(|(key, value)| (swap(&key), swap(&value))))
            }
            _ => self.signature.rebuild(term, |index| swap(term.child(index))),
        }
    }
}
