//! The checker: whether one step is an instance of the rule that it names.

use ponens_compiler::diagnostic::nearest;
use ponens_compiler::grammar::{ConstructorId, SortId};
use ponens_compiler::program::Action;
use rustc_hash::FxHashSet;

use super::Step;
use super::lemmas::{Lemmas, Setting};
use crate::datum::{Datum, Unknowns};
use crate::derivation::ASSUMPTION;
use crate::limits::Budget;
use crate::trial::{
    Candidate, Cause, Fault, Reply, RuleId, Sentence, Stop, Store, Trial, near_misses,
};
use crate::{Language, Limit};

/// The steps that each other rule gets, in looking for the one that was meant.
const HINT_STEPS: u64 = 100_000;

/// What is wrong with a step, and what might mend it.
pub(super) struct Objection {
    pub sentence: Sentence,
    pub help: Option<String>,
}

pub(super) struct Checker<'a> {
    language: &'a Language,
    steps: &'a [Step],
    setting: Setting<'a>,
    /// For each unknown, the sorts that its uses so far leave it.
    sorts: Vec<Vec<SortId>>,
    /// The rules that prove their premises in another order than they list them.
    reordered: FxHashSet<RuleId>,
}

enum Verdict {
    Fits,
    /// It fits, but for the premises after this many.
    Surplus(usize),
    Fails(Option<Box<Fault>>),
}

pub(super) fn undecided(language: &Language, rule: RuleId) -> Limit {
    Limit::Undecided(format!(
        "a condition of rule {} depends on an unknown",
        language.rule(rule).name
    ))
}

fn count(premises: usize) -> String {
    match premises {
        0 => "no premises".into(),
        1 => "1 premise".into(),
        _ => format!("{premises} premises"),
    }
}

impl<'a> Checker<'a> {
    pub fn new(
        language: &'a Language,
        steps: &'a [Step],
        unknowns: &Unknowns,
        assumptions: &'a [Datum],
    ) -> Self {
        let clauses = language.program().relations.iter().flat_map(|relation| &relation.clauses);
        let reordered = clauses.filter_map(|clause| {
            let calls = clause.body.iter().filter(|goal| matches!(goal.action, Action::Call(..)));
            let rule = language.rule(clause.rule?);
            let shown = calls
                .filter_map(|goal| goal.premise)
                .filter(|&index| !rule.premises[index].condition);
            clause.rule.filter(|_| !shown.is_sorted())
        });
        // An unknown of a hypothesis is any term of its sort, so it is never narrowed.
        let store = Store::new(language, unknowns.len() as u32);
        let possible = |(index, &(_, sort)): (usize, &(String, SortId))| {
            let unknown = Datum::variable(index as u32, Some(sort));
            match assumptions.iter().any(|assumption| store.occurs(&unknown, assumption)) {
                true => vec![sort],
                false => language.grammar().subsorts(sort).collect(),
            }
        };
        let sorts = unknowns.iter().enumerate().map(possible).collect();
        let (rigid, settled) = (unknowns.len() as u32, Default::default());
        let setting = Setting { language, assumptions, rigid, settled };
        Checker { language, steps, setting, sorts, reordered: reordered.collect() }
    }

    pub fn check(&mut self, step: &Step, budget: &mut Budget) -> Result<Option<Objection>, Limit> {
        let rules = &self.language.definition().judgment(step.judgment).rules;
        let named = rules
            .iter()
            .position(|rule| rule.name == step.rule)
            .map(|index| (step.judgment, index));
        let sentence = match named {
            Some(rule) => match self.apply(step, rule, budget)? {
                Verdict::Fits => return Ok(None),
                Verdict::Surplus(used) => Sentence::rule(self.language, rule).words(&format!(
                    " has {} here, but the step has {}",
                    count(used),
                    count(step.premises.len())
                )),
                Verdict::Fails(fault) => self.reason(step, rule, fault.as_deref()),
            },
            None if step.rule == ASSUMPTION => return Ok(self.check_assumption(step)),
            None => {
                let judgment = &self.language.definition().judgment(step.judgment).name;
                Sentence::new(&format!("the judgment {judgment} has no rule {}", step.rule))
            }
        };
        let mut fits = |&index: &usize| {
            let mut effort = budget.with_steps(Some(HINT_STEPS));
            matches!(self.apply(step, (step.judgment, index), &mut effort), Ok(Verdict::Fits))
        };
        let help = match (0..rules.len()).find(&mut fits) {
            Some(index) => Some(format!("the step is right by rule {}", rules[index].name)),
            None if named.is_some() => None,
            None => nearest(&step.rule, rules.iter().map(|rule| rule.name.as_str()))
                .map(|near| format!("did you mean {near}?")),
        };
        Ok(Some(Objection { sentence, help }))
    }

    fn check_assumption(&self, step: &Step) -> Option<Objection> {
        let is_it = |assumption| self.language.signature().equal(assumption, &step.conclusion);
        let is_assumed = self.setting.assumptions.iter().any(is_it);
        let (words, help) = match (is_assumed, step.premises.is_empty()) {
            (true, true) => return None,
            (true, false) => (" is an assumption, which has no premises", None),
            (false, _) => (
                " is not among the assumptions",
                Some("give each hypothesis with `--assume`".into()),
            ),
        };
        Some(Objection {
            sentence: Sentence::default().term(self.language, &step.conclusion).words(words),
            help,
        })
    }

    /// Tries the rule until it fits, or no more is to be learnt about the judgments in its conditions.
    fn apply(&mut self, step: &Step, rule: RuleId, budget: &mut Budget) -> Result<Verdict, Limit> {
        let mut lemmas = Lemmas::default();
        loop {
            let verdict = self.apply_with(step, rule, &mut lemmas, budget)?;
            if matches!(verdict, Verdict::Fits) || lemmas.are_complete() {
                return Ok(verdict);
            }
            lemmas.advance(&mut self.setting, budget)?;
        }
    }

    fn apply_with(
        &mut self,
        step: &Step,
        rule: RuleId,
        lemmas: &mut Lemmas,
        budget: &mut Budget,
    ) -> Result<Verdict, Limit> {
        let admits = |other| other == rule;
        let mut trial =
            Trial::new(self.language, step.judgment, &step.conclusion, self.setting.rigid, &admits);
        let (mut is_waiting, mut surplus) = (false, None);
        loop {
            match trial.run(budget)? {
                Stop::Asks(question) if question.shown => {
                    let reply = self.premises_for(step, rule, &trial);
                    trial.supply(question, reply);
                }
                Stop::Asks(question) => {
                    lemmas.answer(&mut self.setting, (&mut trial, None), question, budget)?
                }
                Stop::Proved(_) if trial.shown_so_far() < step.premises.len() => {
                    surplus = Some(trial.shown_so_far())
                }
                Stop::Proved(_) if trial.is_waiting() => is_waiting = true,
                Stop::Proved(_) if self.narrow(&trial.store) => return Ok(Verdict::Fits),
                Stop::Proved(_) => {}
                Stop::Exhausted if is_waiting => return Err(undecided(self.language, rule)),
                Stop::Exhausted => break,
            }
        }
        Ok(surplus
            .map_or_else(|| Verdict::Fails(trial.faults.pop().map(Box::new)), Verdict::Surplus))
    }

    fn premises_for(&self, step: &Step, rule: RuleId, trial: &Trial) -> Reply {
        let next = trial.shown_so_far();
        let candidate = |tag: usize| Candidate {
            instance: self.steps[step.premises[tag]].conclusion.clone(),
            tag,
        };
        let candidates = match self.reordered.contains(&rule) {
            true => (0..step.premises.len())
                .filter(|&tag| trial.passed().all(|used| used.tag != tag))
                .map(candidate)
                .collect(),
            false => (next..step.premises.len()).take(1).map(candidate).collect(),
        };
        Reply { candidates, tag: next, weight: 1 }
    }

    /// Narrows the sorts of unknowns as a step requires, if its uses elsewhere allow that.
    fn narrow(&mut self, store: &Store) -> bool {
        let grammar = self.language.grammar();
        let mut sorts = Vec::new();
        for (datum, required) in store.open_doubts().unwrap_or_default() {
            let Some(index) = datum
                .as_variable()
                .map(|index| index as usize)
                .filter(|&index| index < self.sorts.len())
            else {
                continue;
            };
            let so_far = sorts
                .iter()
                .rfind(|(known, _)| *known == index)
                .map_or(&self.sorts[index], |(_, left)| left);
            let left: Vec<SortId> =
                so_far.iter().copied().filter(|&sort| grammar.is_subsort(sort, required)).collect();
            if left.is_empty() {
                return false;
            }
            sorts.push((index, left));
        }
        sorts.into_iter().for_each(|(index, left)| self.sorts[index] = left);
        true
    }

    fn reason(&self, step: &Step, rule: RuleId, fault: Option<&Fault>) -> Sentence {
        let language = self.language;
        let is_computed = |fault: &Fault| {
            fault.difference().is_some_and(|(_, found)| found.head() != ConstructorId::PAIR.0)
        };
        let Some(fault) = fault.filter(|fault| is_computed(fault) || !fault.is_mismatch(language))
        else {
            return self.wrong_conclusion(step, rule);
        };
        let named = Sentence::rule(language, rule);
        let is_subtree =
            fault.premise.is_some_and(|index| !language.rule(rule).premises[index].condition);
        match &fault.cause {
            Cause::Premise { instance, tag, .. } if is_subtree => match step.premises.get(*tag) {
                Some(&given) => {
                    let words = [&format!(" needs premise {} to be ", tag + 1), ", but it is "];
                    named.contrast(language, words, [instance, &self.steps[given].conclusion])
                }
                None => named
                    .words(" needs a premise ")
                    .term(language, instance)
                    .words(", which is missing"),
            },
            Cause::Differs { wanted, found } if fault.premise.is_none() => {
                named.contrast(language, [" gives ", " where the step has "], [found, wanted])
            }
            _ => fault.sentence(language),
        }
    }

    fn wrong_conclusion(&self, step: &Step, rule: RuleId) -> Sentence {
        let language = self.language;
        let written = language.printer().print(&language.rule(rule).conclusion);
        let sentence = Sentence::rule(language, rule)
            .words(" concludes ")
            .phrase(&written)
            .words(", and the step does not");
        let misses = near_misses(
            language,
            step.judgment.into(),
            step.conclusion.children(),
            &|_| true,
            &|other| other == rule,
        );
        misses.iter().take(1).fold(sentence, |sentence, miss| {
            sentence
                .words(": wanted ")
                .then(&miss.wanted.sentence(language))
                .words(", found ")
                .term(language, &miss.found)
        })
    }
}
