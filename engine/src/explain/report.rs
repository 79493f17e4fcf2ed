//! Reads attempts off a filled table, by following the furthest failure down.

use std::rc::Rc;

use super::attempt::{Attempt, Reason};
use super::locate::{Subject, subject};
use super::table::Entry;
use crate::datum::{Datum, View};
use crate::derivation::{Inference, Status};
use crate::term::Origin;
use crate::trial::{
    Candidate, Cause, Fault, NearMiss, Renaming, Sentence, Store, Wanted, near_misses,
};
use crate::{Derivation, Language, Term};

/// The most alternatives that a sentence lists.
const MOST_LISTED: usize = 3;

pub(super) struct Report {
    pub goal: Term,
    pub origin: Option<(Rc<Origin>, bool)>,
    pub entries: Vec<Entry>,
    pub rules: Vec<String>,
}

/// An attempt as it is written down, from its root.
struct Draft<'a> {
    report: &'a Report,
    language: &'a Language,
    nodes: Vec<Inference>,
    subjects: Vec<Subject>,
}

impl Report {
    /// The failure that got furthest below a premise that has no derivation.
    fn below(&self, fault: &Fault) -> Option<&Fault> {
        match &fault.cause {
            Cause::Premise { tag, found, .. } if found.is_empty() => {
                self.entries[*tag].faults.first()
            }
            _ => None,
        }
    }

    fn draft(&self) -> Draft<'_> {
        Draft {
            report: self,
            language: &self.goal.language,
            nodes: Vec::new(),
            subjects: Vec::new(),
        }
    }

    /// Nothing, if the goal seems to hold, or has too many answers to say what it lacks.
    pub fn furthest(&self) -> Option<Attempt> {
        let (root, mut draft) = (&self.entries[0], self.draft());
        if let Some(fault) = root.faults.first() {
            return Some(draft.follow(self.goal.clone(), fault));
        }
        let mut store = Store::new(draft.language, 0);
        let wanted = store.import(&self.goal.datum);
        let mut renaming = Renaming::default();
        store.export(&wanted, &mut renaming);
        let difference = |answer: &Candidate| {
            let mark = store.mark();
            let found = store.difference(&wanted, &answer.instance);
            let found =
                found.map(|(index, value)| (index, store.export(&value, &mut renaming.clone())));
            store.undo(mark);
            found
        };
        let found: Vec<_> = root.answers.iter().map(difference).collect::<Option<_>>()?;
        if found.len() > MOST_LISTED {
            return None;
        }
        draft.enter(&self.goal.datum, &[]);
        let reason = draft.dead_end(None, self.goal.clone(), root, &found);
        Some(draft.finish(reason))
    }

    /// The other attempts at each goal on the way to the furthest failure, the deepest first.
    pub fn others(&self) -> impl Iterator<Item = Attempt> {
        let path = std::iter::successors(self.entries[0].faults.first(), |fault| self.below(fault));
        let mut entries = vec![0];
        entries.extend(path.filter_map(|fault| match &fault.cause {
            Cause::Premise { tag, found, .. } if found.is_empty() => Some(*tag),
            _ => None,
        }));
        let faults =
            entries.into_iter().rev().flat_map(|entry| self.entries[entry].faults.iter().skip(1));
        faults.map(|fault| {
            self.draft().follow(self.goal.language.term(fault.conclusion.clone()), fault)
        })
    }
}

impl<'a> Draft<'a> {
    fn follow(mut self, mut goal: Term, mut fault: &'a Fault) -> Attempt {
        let (report, language) = (self.report, self.language);
        self.enter(&goal.datum, &[]);
        loop {
            self.step(goal.clone(), fault);
            let Cause::Premise { instance, tag, found } = &fault.cause else {
                let reason = self.failed_condition(goal, fault);
                return self.finish(reason);
            };
            self.enter(instance, &fault.passed);
            goal = language.term(instance.clone());
            match report.below(fault) {
                Some(deeper) => fault = deeper,
                None => {
                    let reason = self.dead_end(Some(fault), goal, &report.entries[*tag], found);
                    return self.finish(reason);
                }
            }
        }
    }

    fn enter(&mut self, instance: &Datum, passed: &[Candidate]) {
        let Some(datum) = subject(self.language, instance) else { return };
        let subjects =
            passed.iter().filter_map(|premise| subject(self.language, &premise.instance));
        let earlier = subjects.filter(|other| other.word() == datum.word()).count();
        self.subjects.push(Subject { datum: datum.clone(), earlier });
    }

    fn leaf(&mut self, rule: &str, conclusion: Term, status: Status) {
        let (conditions, premises) = (Vec::new(), Vec::new());
        self.nodes.push(Inference { rule: rule.into(), conclusion, conditions, premises, status });
    }

    /// Adds a step and its proved premises. A failed premise is the node added next.
    fn step(&mut self, conclusion: Term, fault: &Fault) {
        let first = self.nodes.len() + 1;
        let count = fault.passed.len() + usize::from(matches!(fault.cause, Cause::Premise { .. }));
        self.nodes.push(Inference {
            rule: self.language.rule(fault.rule).name.clone(),
            conclusion,
            conditions: fault.conditions(self.language),
            premises: (first..first + count).collect(),
            status: Status::Open,
        });
        for premise in &fault.passed {
            let conclusion = self.language.term(premise.instance.clone());
            self.leaf(&self.report.rules[premise.tag], conclusion, Status::Proved);
        }
    }

    fn finish(self, reason: Reason) -> Attempt {
        let tree = Derivation { nodes: self.nodes.into(), root: 0 };
        Attempt { tree, reason, subjects: self.subjects, origin: self.report.origin.clone() }
    }

    fn failed_condition(&self, goal: Term, fault: &Fault) -> Reason {
        let language = self.language;
        let failed = fault.conditions(language).into_iter().find(|condition| condition.failed);
        let condition = failed.map(|condition| (condition.as_written(), condition.phrase()));
        let rule = Sentence::rule(language, fault.rule);
        Reason {
            rule: Some(language.rule(fault.rule).name.clone()),
            goal,
            wanted: fault.difference().map(|(wanted, _)| language.term(wanted.clone()).phrase()),
            found: fault.difference().map(|(_, found)| language.term(found.clone())),
            sentence: fault.sentence(language),
            remark: match &condition {
                Some((written, _)) => Sentence::default().phrase(written).words(" fails here"),
                None => rule.words(" fails here"),
            },
            condition,
        }
    }

    /// Ends the tree with a goal that gives something else than is wanted, or that no rule fits.
    fn dead_end(
        &mut self,
        asker: Option<&Fault>,
        goal: Term,
        entry: &Entry,
        found: &[(usize, Datum)],
    ) -> Reason {
        let language = self.language;
        self.leaf("", goal.clone(), Status::Failed);
        let opening = match asker {
            Some(fault) => {
                Sentence::rule(language, fault.rule).words(" needs ").phrase(&goal.phrase())
            }
            None => Sentence::new("there is no derivation of ").phrase(&goal.phrase()),
        };
        let mut reason = Reason {
            rule: asker.map(|fault| language.rule(fault.rule).name.clone()),
            goal,
            condition: None,
            wanted: None,
            found: None,
            sentence: opening,
            remark: Sentence::new("no rule applies to this"),
        };
        match (found, self.nearest(entry)) {
            ([_, ..], _) => self.wrong_output(&mut reason, found),
            (_, misses) if !misses.is_empty() => self.wrong_part(&mut reason, &misses),
            _ => reason.sentence = self.unfitted(asker, &reason.goal, entry),
        }
        reason
    }

    /// The configuration, if the goal asks only where that leads.
    fn configuration(&self, goal: &Term) -> Option<Datum> {
        let (language, arguments) = (self.language, goal.datum.children());
        let left = language.definition().judgment(language.judgment_of(&goal.datum)?).sides?.left;
        let (inputs, outputs) = arguments.split_at(language.grammar().constructor(left).arity);
        let is_open = outputs.iter().all(|output| output.as_variable().is_some());
        is_open.then(|| language.signature().build_from(left, inputs.to_vec()))
    }

    fn no_rule(&self, goal: &Term) -> Sentence {
        match self.configuration(goal) {
            Some(start) => Sentence::new("no rule applies to ").term(self.language, &start),
            None => Sentence::new("no rule gives ").phrase(&goal.phrase()),
        }
    }

    fn unfitted(&self, asker: Option<&Fault>, goal: &Term, entry: &Entry) -> Sentence {
        match (asker, self.configuration(goal)) {
            (Some(fault), None) => (Sentence::rule(self.language, fault.rule).words(" needs "))
                .phrase(&goal.phrase())
                .words(", which no rule gives"),
            _ if entry.weight == 0 => self.no_rule(goal).words(": a run ends there, with a value"),
            _ => self.no_rule(goal),
        }
    }

    fn wrong_output(&self, reason: &mut Reason, found: &[(usize, Datum)]) {
        let language = self.language;
        let (argument, first) = &found[0];
        let wanted = reason.goal.datum.child(*argument);
        let is_circular =
            wanted.as_variable().is_some() && Store::new(language, u32::MAX).occurs(wanted, first);
        let wanted = match wanted.view() {
            View::Variable(_, Some(sort)) if !is_circular => Wanted::Sort(sort),
            _ => Wanted::Shape(Term { datum: wanted.clone(), ..reason.goal.clone() }.phrase()),
        };
        let others = found.iter().filter(|(other, _)| other == argument).take(MOST_LISTED);
        let others: Vec<_> =
            others.map(|(_, value)| language.term(value.clone()).phrase()).collect();
        let described = match &wanted {
            Wanted::Shape(phrase) => Sentence::default().unlike(phrase, &others[0]),
            _ => wanted.sentence(language),
        };
        let found =
            others.iter().map(|other| Sentence::default().unlike(other, &wanted.phrase(language)));
        reason.remark =
            Sentence::new("wanted ").then(&described).words(", found ").list(found, " or ");
        let ending = if is_circular { ", and no term can contain itself" } else { "" };
        reason.sentence = reason.sentence.clone().words(": ").then(&reason.remark).words(ending);
        (reason.wanted, reason.found) =
            (Some(wanted.phrase(language)), Some(language.term(first.clone())));
    }

    /// The rules that most nearly apply, at the deepest place where any does.
    fn nearest(&self, entry: &Entry) -> Vec<NearMiss> {
        let language = self.language;
        let at_each = entry.sites.iter().rev().map(|(id, arguments)| {
            let outputs = &language.program().relation(*id).outputs;
            let mut misses =
                near_misses(language, *id, arguments, &|index| !outputs[index], &|_| true);
            let found = misses.first().map(|miss| miss.found.word());
            misses.retain(|miss| miss.parent.is_some() && Some(miss.found.word()) == found);
            misses
        });
        at_each.filter(|_| entry.weight > 0).find(|misses| !misses.is_empty()).unwrap_or_default()
    }

    fn wrong_part(&mut self, reason: &mut Reason, misses: &[NearMiss]) {
        let language = self.language;
        let (first, misses) = (&misses[0], &misses[..misses.len().min(MOST_LISTED)]);
        let Some((parent, index)) = &first.parent else { return };
        let earlier = parent.children()[..*index]
            .iter()
            .filter(|part| part.word() == first.found.word())
            .count();
        self.subjects.push(Subject { datum: parent.clone(), earlier: 0 });
        self.subjects.push(Subject { datum: first.found.clone(), earlier });
        reason.remark = (Sentence::new("wanted ")
            .list(misses.iter().map(|miss| miss.wanted.sentence(language)), " or "))
        .words(", found ")
        .term(language, &first.found);
        let names = misses.iter().map(|miss| Sentence::new(&language.rule(miss.rule).name));
        let is_single = misses.iter().all(|miss| miss.rule == first.rule);
        reason.sentence = self
            .no_rule(&reason.goal)
            .words(if is_single { ". The nearest is " } else { ". The nearest are " })
            .list(names, " and ")
            .words(": ")
            .then(&reason.remark);
        reason.rule = Some(language.rule(first.rule).name.clone());
        (reason.wanted, reason.found) =
            (Some(first.wanted.phrase(language)), Some(language.term(first.found.clone())));
    }
}
