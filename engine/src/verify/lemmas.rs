//! The judgments in side conditions, which have no subtrees and so must be proved afresh.
//!
//! Each goal is tried again whenever one that it asked about gains an answer, until nothing changes.
//! That is slow but plain, and it ends on rules such as transitivity.

use std::collections::VecDeque;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::datum::{Datum, descend};
use crate::limits::Budget;
use crate::trial::{Candidate, Question, Renaming, Reply, Stop, Trial};
use crate::{Language, Limit, Term};

/// What all the lemmas of one derivation share.
pub(super) struct Setting<'a> {
    pub language: &'a Language,
    pub assumptions: &'a [Datum],
    /// The number of the derivation's own unknowns.
    pub rigid: u32,
    /// Goals with all their answers.
    pub settled: FxHashMap<Term, Rc<[Candidate]>>,
}

#[derive(Default)]
struct Lemma {
    answers: Vec<Candidate>,
    askers: IndexSet<usize>,
}

#[derive(Default)]
pub(super) struct Lemmas {
    goals: IndexMap<Term, Lemma>,
    stale: VecDeque<usize>,
    /// How many negations and functions these serve, one inside another.
    depth: usize,
}

impl Lemmas {
    pub fn are_complete(&self) -> bool {
        self.stale.is_empty()
    }

    /// Tells a trial what is known so far. A negation or a function is told all there is to know.
    pub fn answer(
        &mut self,
        setting: &mut Setting,
        (trial, asker): (&mut Trial, Option<usize>),
        question: Question,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let goal =
            setting.language.term(trial.store.export(&question.instance, &mut Renaming::default()));
        let candidates = if trial.is_deciding() {
            self.settle(setting, goal, budget)?
        } else {
            let index = self.add(setting, goal);
            self.goals[index].askers.extend(asker);
            self.goals[index].answers[..].into()
        };
        trial.supply(question, Reply { candidates, tag: 0, weight: 1 });
        Ok(())
    }

    fn settle(
        &self,
        setting: &mut Setting,
        goal: Term,
        budget: &mut Budget,
    ) -> Result<Rc<[Candidate]>, Limit> {
        if let Some(known) = setting.settled.get(&goal) {
            return Ok(known.clone());
        }
        let mut inner = Lemmas { depth: self.depth + 1, ..Lemmas::default() };
        inner.add(setting, goal.clone());
        while !inner.are_complete()
            && (!goal.datum.is_ground() || inner.goals[0].answers.is_empty())
        {
            // Each level takes several times the stack that one level of a term does.
            descend(inner.depth * 8 + 7, || inner.advance(setting, budget))?;
        }
        let answers: Rc<[Candidate]> = inner.goals[0].answers[..].into();
        setting.settled.insert(goal, answers.clone());
        Ok(answers)
    }

    fn add(&mut self, setting: &Setting, goal: Term) -> usize {
        self.goals.get_index_of(&goal).unwrap_or_else(|| {
            let assumed = setting.assumptions.iter();
            let answers = assumed.map(|known| Candidate { instance: known.clone(), tag: 0 });
            let is_alike = |known: &Candidate| {
                !goal.datum.is_ground()
                    || setting.language.signature().equal(&known.instance, &goal.datum)
            };
            let lemma = Lemma { answers: answers.filter(is_alike).collect(), ..Lemma::default() };
            self.stale.push_back(self.goals.len());
            self.goals.insert_full(goal, lemma).0
        })
    }

    /// Tries once more each goal that may have new answers.
    pub fn advance(&mut self, setting: &mut Setting, budget: &mut Budget) -> Result<(), Limit> {
        let round: IndexSet<usize> = self.stale.drain(..).collect();
        round.into_iter().try_for_each(|index| self.retry(setting, index, budget))
    }

    fn retry(
        &mut self,
        setting: &mut Setting,
        index: usize,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let language = setting.language;
        let goal: Datum = self.goals.keys()[index].datum.clone();
        let Some(judgment) = language.judgment_of(&goal) else { return Ok(()) };
        let mut trial = Trial::new(language, judgment, &goal, setting.rigid, &|_| true);
        while !goal.is_ground() || self.goals[index].answers.is_empty() {
            match trial.run(budget)? {
                Stop::Asks(question) => {
                    self.answer(setting, (&mut trial, Some(index)), question, budget)?
                }
                Stop::Proved(rule) if trial.is_waiting() => {
                    return Err(super::check::undecided(language, rule));
                }
                Stop::Proved(_) => {
                    let instance = trial.store.export(&trial.goal, &mut Renaming::default());
                    let lemma = &mut self.goals[index];
                    if !lemma
                        .answers
                        .iter()
                        .any(|known| language.signature().equal(&known.instance, &instance))
                    {
                        lemma.answers.push(Candidate { instance, tag: 0 });
                        self.stale.extend(&lemma.askers);
                    }
                }
                Stop::Exhausted => break,
            }
        }
        Ok(())
    }
}
