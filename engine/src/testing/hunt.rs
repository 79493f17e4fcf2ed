//! The hunt for a counterexample: first every small case, then random ones on all cores.
//!
//! An attempt depends only on the seed, its number, and what earlier rounds found. Attempts are
//! counted in order up to the first that fails, so no timing of threads shows in the result.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use ponens_compiler::diagnostic::SourceId;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::claim::{Claim, verdict};
use super::sampler::{Aim, Generator, Manner, Sampler, Search, Source};
use super::terms::weighted;
use crate::Limit;
use crate::datum::Datum;

/// Attempts that one thread takes at a time.
const CHUNK: u64 = 32;
/// The first round of random attempts. Each later one is as long as all before it, up to the longest.
const FIRST_ROUND: u64 = 128;
const LONGEST_ROUND: u64 = 8192;
/// Small cases are one attempt in this many, up to a bound on their number and on the work.
const ENUMERATED_SHARE: u64 = 5;
const MOST_ENUMERATED: u64 = 1000;
const ENUMERATION_FUEL: u32 = 60_000;
const LARGEST_ENUMERATED: u32 = 12;
/// The most rules that a random derivation aims for.
const LARGEST_SIZE: u64 = 48;
/// Past this many, distinct cases are no longer counted.
const MOST_REMEMBERED: usize = 1 << 21;

const SOURCES: [Source; 5] =
    [Source::Rules, Source::Narrowing, Source::Backwards, Source::Grammar, Source::Typing];

/// When a hunt that has found nothing ends.
#[derive(Clone, Copy)]
pub(crate) struct Extent<'a> {
    pub attempts: Option<u64>,
    pub work: Option<u64>,
    /// Is asked before each attempt, from any thread.
    pub is_over: &'a (dyn Fn() -> bool + Sync),
    /// Is told the number of attempts now and then.
    pub progress: &'a dyn Fn(u64),
}

/// What some attempts came to.
#[derive(Default)]
pub(crate) struct Tally {
    pub attempts: u64,
    /// Cases that satisfied the premises, and were decided.
    pub useful: u64,
    /// Cases that satisfied the premises, and met a limit.
    pub undecided: u64,
    /// The first limit met.
    pub limit: Option<Limit>,
    /// How often each rule was used.
    pub fired: Vec<u64>,
    work: u64,
}

pub(crate) struct Hunt<'a> {
    generator: &'a Generator<'a>,
    claim: &'a dyn Claim,
    seed: u64,
    pub tally: Tally,
    /// Hashes of the useful cases.
    seen: FxHashSet<u64>,
    /// For each source, the new cases that it has given and the work that they took.
    yields: [(u64, u64); SOURCES.len()],
    enumerated: u64,
}

/// What the attempts of one round go by.
struct Round {
    favoured: Vec<bool>,
    /// Rules to aim at: a variant's own, the rare ones, and all.
    aims: [Vec<Aim>; 3],
    sources: [u32; SOURCES.len()],
    /// One attempt in this many notes every rule that it uses.
    tracing: u64,
}

/// A run of attempts on one thread.
#[derive(Default)]
struct Chunk {
    tally: Tally,
    /// For each attempt: its source, its work, and a hash of its case if that was useful.
    notes: Vec<(usize, u64, Option<u64>)>,
    /// Whether its last attempt failed.
    has_failed: bool,
}

impl Tally {
    fn new(generator: &Generator) -> Tally {
        Tally { fired: vec![0; generator.rule_count()], ..Tally::default() }
    }

    fn note_rules(&mut self, rules: &[u32]) {
        rules.iter().for_each(|&rule| self.fired[rule as usize] += 1);
    }

    /// Counts a verdict, and gives it if there is one.
    fn note(&mut self, verdict: Option<Result<bool, Limit>>) -> Option<bool> {
        // No option sets the memory that a case may use, so that limit is not named.
        let verdict = verdict?.map_err(|limit| match limit {
            Limit::Memory(_) => Limit::Undecided("it grew too large".into()),
            limit => limit,
        });
        self.useful += u64::from(verdict.is_ok());
        self.undecided += u64::from(verdict.is_err());
        verdict.map_err(|limit| self.limit.get_or_insert(limit)).ok()
    }

    fn add(&mut self, other: Tally) {
        self.attempts += other.attempts;
        self.useful += other.useful;
        self.undecided += other.undecided;
        self.work += other.work;
        self.limit = self.limit.take().or(other.limit);
        self.fired.iter_mut().zip(other.fired).for_each(|(all, more)| *all += more);
    }
}

fn hash(generator: &Generator, case: &[Datum]) -> u64 {
    let signature = generator.language.signature();
    case.iter().fold(0, |hash: u64, part| hash.rotate_left(11) ^ signature.hash(part))
}

impl<'a> Hunt<'a> {
    /// Hunts with different names are independent, so one can be replayed without the others.
    pub fn new(
        generator: &'a Generator<'a>,
        claim: &'a dyn Claim,
        name: &str,
        seed: u64,
    ) -> Hunt<'a> {
        let seed =
            name.bytes().fold(seed, |seed, byte| Rng::with_seed(seed).u64(..) ^ u64::from(byte));
        let (seen, yields) = Default::default();
        Hunt { generator, claim, seed, tally: Tally::new(generator), seen, yields, enumerated: 0 }
    }

    /// How many of the useful cases differ.
    pub fn distinct(&self) -> u64 {
        self.seen.len() as u64
    }

    /// The least number of attempts with which another hunt makes all of this one's.
    pub fn attempts_to_replay(&self) -> u64 {
        self.tally.attempts.max(self.enumerated * ENUMERATED_SHARE)
    }

    /// The first counterexample, if one turns up.
    pub fn run(&mut self, extent: Extent) -> Option<Vec<Datum>> {
        let attempts = extent.attempts.unwrap_or(u64::MAX);
        if let Some(case) =
            self.enumerate((attempts / ENUMERATED_SHARE).min(MOST_ENUMERATED), extent)
        {
            return Some(case);
        }
        let (mut next, last) = (0, attempts - self.enumerated);
        let batch = 8 * CHUNK * rayon::current_num_threads() as u64;
        while next < last {
            let round = self.round(next);
            let end = last.min(next + next.clamp(FIRST_ROUND, LONGEST_ROUND));
            while next < end {
                for chunk in self.chunks(&round, next..end.min(next + batch), extent.is_over) {
                    let (count, has_failed) = (chunk.tally.attempts, chunk.has_failed);
                    next += count;
                    self.absorb(chunk);
                    if has_failed {
                        return self
                            .generate(&round, next - 1, &mut Sampler::new(self.generator))
                            .1;
                    }
                    let is_cut = count < CHUNK && next < end;
                    if is_cut || extent.work.is_some_and(|work| self.tally.work >= work) {
                        return None;
                    }
                }
                (extent.progress)(self.tally.attempts);
            }
        }
        None
    }

    /// Goes through the cases by size, until there have been `most`.
    fn enumerate(&mut self, most: u64, extent: Extent) -> Option<Vec<Datum>> {
        let (generator, claim) = (self.generator, self.claim);
        let (mut sampler, mut prover) = (Sampler::new(generator), Sampler::new(generator));
        let (mut found, mut is_done) = (None, most == 0);
        for size in 0..=LARGEST_ENUMERATED {
            if is_done {
                break;
            }
            let manner =
                Manner { search: Search::Exhaustive, inverts_functions: true, ..Manner::default() };
            sampler.restart(manner, 0, ENUMERATION_FUEL.saturating_sub(sampler.work as u32));
            let unknowns = sampler.unknowns(claim.premises());
            sampler.enumerate_instances(claim.premises(), &unknowns, size, &mut |case, sampler| {
                if sampler.allowance() > 0 {
                    return false;
                }
                self.tally.attempts += 1;
                self.tally.note_rules(sampler.fired());
                let verdict = self.tally.note(verdict(claim, case, &mut prover));
                self.seen.extend(verdict.map(|_| hash(generator, case)));
                found = (verdict == Some(false)).then(|| case.to_vec());
                let is_tired = prover.work > 4 * u64::from(ENUMERATION_FUEL) || (extent.is_over)();
                is_done = found.is_some() || self.tally.attempts == most || is_tired;
                is_done
            });
            is_done |= sampler.is_spent();
        }
        self.enumerated = self.tally.attempts;
        found
    }

    /// Favours the rules that have been rare, and the sources that have given most for their work.
    fn round(&self, first: u64) -> Round {
        let Tally { fired, useful, .. } = &self.tally;
        let rates = self.yields.map(|(cases, work)| (cases + 1) as f64 / (work + 1000) as f64);
        let best = rates.into_iter().fold(0.0, f64::max);
        let definition = self.generator.language.definition();
        // A source whose cases are few may still be the only one to give cases of some kind.
        let weight = |index: usize| {
            let earned = 1 + (11.0 * rates[index] / best) as u32;
            match SOURCES[index] {
                Source::Typing if definition.typing.is_none() => 0,
                Source::Rules | Source::Backwards => earned.max(6),
                Source::Typing => earned.max(3),
                Source::Narrowing | Source::Grammar => earned,
            }
        };
        let favoured: Vec<bool> = fired.iter().map(|count| count * 50 < *useful).collect();
        let mut aims: [Vec<Aim>; 3] = Default::default();
        for (aim, rule) in self.generator.rules_under(self.claim.premises()) {
            let is_own = definition.sources.len() > 1 && rule.span.source == SourceId(0);
            for (list, belongs) in aims.iter_mut().zip([is_own, favoured[aim.rule as usize], true])
            {
                list.extend(belongs.then_some(aim));
            }
        }
        Round {
            favoured,
            aims,
            sources: std::array::from_fn(weight),
            tracing: (first / FIRST_ROUND).clamp(2, 32),
        }
    }

    /// Chunks after one that fails may be cut short.
    fn chunks(
        &self,
        round: &Round,
        attempts: Range<u64>,
        is_over: &(dyn Fn() -> bool + Sync),
    ) -> Vec<Chunk> {
        let first_failure = AtomicU64::new(u64::MAX);
        let starts: Vec<u64> = attempts.clone().step_by(CHUNK as usize).collect();
        let run = |start: u64| {
            let mut chunk = Chunk { tally: Tally::new(self.generator), ..Chunk::default() };
            let mut samplers = [(); 2].map(|()| Sampler::new(self.generator));
            for attempt in start..attempts.end.min(start + CHUNK) {
                if attempt > first_failure.load(Ordering::Relaxed) || is_over() {
                    break;
                }
                self.attempt(round, attempt, &mut samplers, &mut chunk);
                if chunk.has_failed {
                    first_failure.fetch_min(attempt, Ordering::Relaxed);
                }
            }
            chunk
        };
        starts.into_par_iter().with_max_len(1).map(run).collect()
    }

    fn attempt<'r>(
        &'r self,
        round: &'r Round,
        number: u64,
        samplers: &mut [Sampler<'r>; 2],
        chunk: &mut Chunk,
    ) {
        let [sampler, prover] = samplers;
        let (source, case) = self.generate(round, number, sampler);
        let mut useful = None;
        if let Some(case) = case {
            let verdict = chunk.tally.note(verdict(self.claim, &case, prover));
            chunk.tally.note_rules(sampler.fired());
            if verdict == Some(true)
                && round.traces(number)
                && self.claim.trace(&case, prover, self.seed ^ number)
            {
                chunk.tally.note_rules(prover.fired());
            }
            chunk.has_failed = verdict == Some(false);
            useful = verdict.map(|_| hash(self.generator, &case));
        }
        let work = 8 + std::mem::take(&mut sampler.work) + std::mem::take(&mut prover.work);
        chunk.tally.attempts += 1;
        chunk.tally.work += work;
        chunk.notes.push((source, work, useful));
    }

    /// The source of one attempt, and its case if it has one.
    fn generate<'r>(
        &self,
        round: &'r Round,
        number: u64,
        sampler: &mut Sampler<'r>,
    ) -> (usize, Option<Vec<Datum>>) {
        let mut rng =
            Rng::with_seed(Rng::with_seed(self.seed ^ number).u64(..).wrapping_add(self.seed));
        let largest = (8 + number / 16).min(LARGEST_SIZE) as u32;
        let size = 2 + rng.u32(..largest).min(rng.u32(..largest));
        let source = weighted(&mut rng, &round.sources).unwrap_or(0);
        let aims = round.aims.get([0, 0, 1, 2, 3, 3][rng.usize(..6)]).filter(|it| !it.is_empty());
        let manner = Manner {
            aim: aims.map(|aims| aims[rng.usize(..aims.len())]),
            search: Search::Random,
            source: SOURCES[source],
            traces: round.traces(number),
            inverts_functions: rng.u8(..4) > 0,
            swarm: if rng.bool() { rng.u64(..) } else { 0 },
            is_direct: rng.u8(..4) > 0,
            favoured: &round.favoured,
        };
        sampler.restart(manner, rng.u64(..), 400 + 30 * size);
        let unknowns = sampler.unknowns(self.claim.premises());
        (source, sampler.sample(self.claim.premises(), &unknowns, size))
    }

    fn absorb(&mut self, chunk: Chunk) {
        self.tally.add(chunk.tally);
        for (source, work, case) in chunk.notes {
            let is_new = case
                .is_some_and(|hash| self.seen.len() >= MOST_REMEMBERED || self.seen.insert(hash));
            self.yields[source].0 += u64::from(is_new);
            self.yields[source].1 += work;
        }
    }
}

impl Round {
    fn traces(&self, attempt: u64) -> bool {
        attempt.is_multiple_of(self.tracing)
    }
}
