//! Tries every goal that a failed one leads to, once each, and keeps how each rule fared.
//!
//! A goal is tried with its outputs unknown, so that a premise that fails only in its output can be
//! reported with what was found instead.

use std::rc::Rc;

use ponens_compiler::program::{Pattern, RelationId};
use rustc_hash::FxHashMap;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::trial::{
    Candidate, Cause, Fault, Question, Renaming, Reply, RuleId, Stop, Store, Trial,
};
use crate::{DeriveOptions, Language, Limit, Term};

/// The most answers kept for one goal. The search is asked if a premise wants another.
const MOST_ANSWERS: usize = 16;
/// How many goals about an unknown term may lie one inside another.
const MOST_GUESSES: usize = 4;
/// The steps that the search gets to confirm one failure, and how often it is asked.
const CONFIRMATION_STEPS: u64 = 50_000;
const CONFIRMATIONS: usize = 64;
/// Roughly what an open trial holds.
const TRIAL_BYTES: usize = 2048;

#[derive(Default)]
pub(super) struct Entry {
    pub answers: Rc<[Candidate]>,
    /// Whether no answer can have been missed.
    pub is_complete: bool,
    /// The rules that apply, the one that got furthest first. Kept only if there is no answer.
    pub faults: Vec<Fault>,
    /// The arguments that the rules were matched against. Kept only if there is no fault.
    pub sites: Vec<(RelationId, Vec<Datum>)>,
    /// The length of the chain of failures below. Zero if failing here explains nothing: the goal
    /// is still being tried, or asks a value to step.
    pub weight: usize,
}

struct Open<'a> {
    entry: usize,
    trial: Trial<'a>,
    answers: Vec<Candidate>,
    is_complete: bool,
    guesses: usize,
    /// What it is waiting to hear, and from which entry.
    asked: Option<(Question, usize)>,
}

pub(super) struct Table<'a> {
    language: &'a Language,
    options: &'a DeriveOptions,
    admits: &'a dyn Fn(RuleId) -> bool,
    /// Whether goals are tried with their outputs unknown.
    frees_outputs: bool,
    goals: FxHashMap<Term, usize>,
    pub entries: Vec<Entry>,
    /// The name of the rule behind each answer, by its tag.
    pub rules: Vec<String>,
    tags: FxHashMap<String, usize>,
    confirmations: usize,
}

/// Whether a rule guesses and applies to every goal, as transitivity and subsumption do. Its
/// failure says nothing about the goal.
pub(super) fn is_catch_all(language: &Language, rule: RuleId) -> bool {
    let clauses = &language.program().relation(rule.0.into()).clauses;
    let is_general =
        |head: &[Pattern]| head.iter().all(|pattern| matches!(pattern, Pattern::Variable(_)));
    let written = language.rule(rule);
    !written.guesses.is_empty()
        && written.premises.iter().any(|premise| !premise.condition)
        && clauses.iter().any(|clause| clause.rule == Some(rule) && is_general(&clause.head))
}

impl<'a> Table<'a> {
    pub fn new(
        language: &'a Language,
        options: &'a DeriveOptions,
        admits: &'a dyn Fn(RuleId) -> bool,
        frees_outputs: bool,
    ) -> Table<'a> {
        let (goals, tags) = Default::default();
        let (entries, rules) = (Vec::new(), Vec::new());
        Table {
            language,
            options,
            admits,
            frees_outputs,
            goals,
            entries,
            rules,
            tags,
            confirmations: 0,
        }
    }

    /// Fills the table for an instance of a judgment, which gets the first entry.
    pub fn fill(&mut self, goal: &Datum, budget: &mut Budget) -> Result<(), Limit> {
        let mut stack = Vec::new();
        let mut store = Store::new(self.language, 0);
        let root = self.generalised(&store.import(goal), &store);
        stack.extend(self.open(root, 0).err());
        while let Some(open) = stack.last_mut() {
            if let Some((question, entry)) = open.asked.take() {
                self.answer(open, question, entry);
            }
            match open.trial.run(budget)? {
                Stop::Asks(question) => {
                    let goal = self.generalised(&question.instance, &open.trial.store);
                    let found = self.open(goal, open.guesses);
                    open.asked = Some((question, *found.as_ref().unwrap_or_else(|new| &new.entry)));
                    stack.extend(found.err());
                    budget.extra_bytes = (stack.len() + self.entries.len() / 8) * TRIAL_BYTES;
                }
                Stop::Proved(rule) if open.answers.len() < MOST_ANSWERS => {
                    let instance =
                        open.trial.store.export(&open.trial.goal, &mut Renaming::default());
                    let signature = self.language.signature();
                    if !open.answers.iter().any(|known| signature.equal(&known.instance, &instance))
                    {
                        open.answers.push(Candidate {
                            instance,
                            tag: self.tag(&self.language.rule(rule).name),
                        });
                    }
                }
                stop => {
                    open.is_complete &= matches!(stop, Stop::Exhausted);
                    stack.pop().into_iter().for_each(|open| self.close(*open, budget));
                }
            }
        }
        Ok(())
    }

    fn tag(&mut self, rule: &str) -> usize {
        if !self.tags.contains_key(rule) {
            self.tags.insert(rule.into(), self.rules.len());
            self.rules.push(rule.into());
        }
        self.tags[rule]
    }

    fn generalised(&self, instance: &Datum, store: &Store) -> Datum {
        let mut renaming = Renaming::default();
        let id = self.language.judgment_of(instance).filter(|_| self.frees_outputs);
        let Some(relation) = id.map(|id| self.language.program().relation(id.into())) else {
            return store.export(instance, &mut renaming);
        };
        self.language.signature().rebuild(instance, |index| match relation.outputs[index] {
            true => {
                let unknown = Datum::variable(renaming.len() as u32, relation.sorts[index]);
                renaming.entry(u32::MAX - index as u32).or_insert(unknown).clone()
            }
            false => store.export(instance.child(index), &mut renaming),
        })
    }

    /// The entry for a goal, or a trial to make it.
    fn open(&mut self, goal: Datum, guesses: usize) -> Result<usize, Box<Open<'a>>> {
        let entry = self.entries.len();
        let known = *self.goals.entry(self.language.term(goal.clone())).or_insert(entry);
        let Some(judgment) = self.language.judgment_of(&goal).filter(|_| known == entry) else {
            return Ok(known);
        };
        self.entries.push(Entry::default());
        let declared = self.language.definition().judgment(judgment);
        let mut inputs =
            goal.children().iter().zip(&declared.outputs).filter(|(_, output)| !**output);
        let guesses = guesses + usize::from(inputs.any(|(input, _)| input.as_variable().is_some()));
        if guesses > MOST_GUESSES {
            return Ok(entry);
        }
        let assumed =
            self.options.assumptions.iter().filter(|known| known.datum.head() == goal.head());
        let assumed: Vec<Datum> = assumed.map(|known| known.datum.clone()).collect();
        let mut trial = Trial::new(self.language, judgment, &goal, 0, self.admits);
        let tag = self.tag(crate::derivation::ASSUMPTION);
        let mut answers: Vec<_> =
            assumed.into_iter().map(|instance| Candidate { instance, tag }).collect();
        answers.retain(|candidate| trial.fits(&trial.goal.clone(), candidate));
        let is_complete = (0..declared.rules.len()).all(|index| (self.admits)((judgment, index)));
        Err(Box::new(Open { entry, trial, answers, is_complete, guesses, asked: None }))
    }

    fn answer(&mut self, open: &mut Open, question: Question, tag: usize) {
        let Entry { answers, is_complete, weight, .. } = &self.entries[tag];
        let mut reply = Reply { candidates: answers.clone(), tag, weight: *weight };
        open.is_complete &= is_complete;
        if !is_complete && !answers.iter().any(|answer| open.trial.fits(&question.instance, answer))
        {
            let wanted = open.trial.store.export(&question.instance, &mut Renaming::default());
            reply.candidates = self.search(wanted).unwrap_or(reply.candidates);
        }
        open.trial.supply(question, reply);
    }

    /// What the complete search finds for a goal that seems to fail.
    fn search(&mut self, goal: Datum) -> Option<Rc<[Candidate]>> {
        self.confirmations += 1;
        if self.confirmations > CONFIRMATIONS {
            return None;
        }
        let mut options = self.options.clone();
        options.limits.steps = Some(CONFIRMATION_STEPS);
        let answers = self.language.derive(&self.language.term(goal), &options).ok()?;
        let found: Vec<Candidate> = (answers.take(MOST_ANSWERS))
            .map(|answer| {
                let rule =
                    answer.derivation().map(|tree| tree.rule().to_owned()).unwrap_or_default();
                Candidate { instance: answer.conclusion().datum.clone(), tag: self.tag(&rule) }
            })
            .collect();
        (!found.is_empty()).then(|| found.into())
    }

    fn close(
        &mut self,
        Open { entry, trial, answers, is_complete, .. }: Open,
        budget: &mut Budget,
    ) {
        let mut closed =
            Entry { answers: answers.into(), is_complete, weight: 1, ..Entry::default() };
        if closed.answers.is_empty() {
            let explains = |fault: &&Fault| match fault.cause {
                Cause::Premise { .. } => fault.weight > 0,
                _ => !fault.is_mismatch(self.language),
            };
            closed.faults = trial.faults.iter().filter(explains).cloned().collect();
            closed.faults.sort_by_key(|fault| {
                std::cmp::Reverse((fault.passed.len(), fault.weight, fault.premise))
            });
            closed.weight += closed.faults.first().map_or(0, |fault| fault.weight);
            if closed.faults.is_empty() {
                closed.sites = trial.sites;
                closed.weight = usize::from(!self.is_final(&trial.goal, budget));
            }
        }
        self.entries[entry] = closed;
    }

    /// Whether a goal asks for a small step from a configuration in which a run ends.
    pub fn is_final(&self, goal: &Datum, budget: &mut Budget) -> bool {
        let (language, definition) = (self.language, self.language.definition());
        let sides = language.judgment_of(goal).and_then(|id| definition.judgment(id).sides);
        let Some(left) = sides.filter(|sides| !sides.big_step).map(|sides| sides.left) else {
            return false;
        };
        let parts = &goal.children()[..language.grammar().constructor(left).arity];
        let configuration = [language.signature().build_from(left, parts.to_vec())];
        let mut runs = definition.runs.iter().zip(&language.program().runs);
        configuration[0].is_ground()
            && runs.any(|(run, relations)| {
                definition
                    .judgment(run.judgment)
                    .sides
                    .is_some_and(|sides| sides.left == left && !sides.big_step)
                    && matches!(
                        language.apply(relations.value, &configuration, budget),
                        Ok(Some(_))
                    )
            })
    }
}
