//! Whether the conditions that still wait at the end can be met: a short hunt for values.

use ponens_compiler::grammar::{SortId, SortKind};
use ponens_compiler::program::Primitive;

use super::condition::{Condition, Test, is_true};
use super::context::{Context, Stop};
use super::rewrite::{sort_of, variables_in};
use super::store::Store;
use crate::Limit;
use crate::datum::{Datum, View, descend, head};

/// The effort spent on one group of conditions.
const EFFORT: u64 = 20_000;
/// How many of the terms that the conditions mention are tried as values.
const MENTIONS: usize = 48;
/// The integers nearer to zero than this are tried, or all of a range no longer than the second.
const SMALL: i64 = 17;
const WIDEST_RANGE: i64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Finding {
    Impossible,
    Unknown,
    /// Unknown, but less likely values are still to be tried.
    Cut,
    Found,
}

/// Values to try for an unknown, likeliest first.
struct Candidates {
    values: Vec<Datum>,
    /// Whether any value at all is an instance of one of them.
    is_complete: bool,
}

impl Store<'_> {
    /// Decides whether all that waits can hold. Conditions that bear on none of the variables in
    /// `shown` are then met and gone. The others still wait, with those variables still open.
    pub fn discharge(&mut self, shown: &[Datum], context: &mut Context) -> Result<Finding, Stop> {
        let mut rest = std::mem::take(&mut self.waiting);
        let (mut kept, mut finding) = (Vec::new(), Finding::Found);
        while !rest.is_empty() {
            let (group, variables) = self.take_group(&mut rest);
            let is_shown = |variable: &Datum| {
                !self.is_open(variable) || shown.iter().any(|other| other.word() == variable.word())
            };
            let mut trial = self.loosened(group.clone());
            let found = trial.satisfy(context)?;
            finding = finding.min(found);
            if found == Finding::Found && !variables.iter().any(is_shown) {
                self.adopt(trial);
            } else {
                kept.extend(group);
            }
        }
        self.waiting = kept;
        Ok(finding)
    }

    /// Takes out the first condition and all that share variables with it, however indirectly.
    fn take_group(&self, rest: &mut Vec<Condition>) -> (Vec<Condition>, Vec<Datum>) {
        let mut group = vec![rest.remove(0)];
        loop {
            let variables =
                variables_in(self.signature, group.iter().flat_map(|condition| &condition.terms));
            let is_linked = |condition: &mut Condition| {
                let own = variables_in(self.signature, &condition.terms);
                own.iter().any(|one| variables.iter().any(|other| one.word() == other.word()))
            };
            let count = group.len();
            group.extend(rest.extract_if(.., is_linked));
            if group.len() == count {
                return (group, variables);
            }
        }
    }

    /// Binds variables until nothing waits that could fail, if that can be done with a little effort.
    pub fn satisfy(&mut self, context: &mut Context) -> Result<Finding, Stop> {
        let hunt = |context: &mut Context| {
            let (mark, mut slack) = (self.mark(), 0);
            loop {
                match self.hunt(slack, context)? {
                    Finding::Cut => self.undo(&mark),
                    finding => return Ok(finding),
                }
                slack += 1;
            }
        };
        match context.within(EFFORT, hunt) {
            Err(Stop::Postponed) if !context.is_spent() => Ok(Finding::Unknown),
            outcome => outcome,
        }
    }

    /// `slack` bounds how unlikely the values may be, all together.
    fn hunt(&mut self, slack: u32, context: &mut Context) -> Result<Finding, Stop> {
        context.spend()?;
        context.budget.step()?;
        match self.wake(context) {
            Ok(true) if self.waiting.iter().all(|one| one.test == Test::Apart) => {
                return Ok(Finding::Found);
            }
            Ok(true) => {}
            Ok(false) => return Ok(Finding::Impossible),
            Err(Stop::Limit(Limit::Undecided(_) | Limit::IntegerSize(_))) => {
                return Ok(Finding::Unknown);
            }
            Err(stop) => return Err(stop),
        }
        let keys = self
            .key_to_choose()
            .map(|(key, values)| (key, Candidates { values, is_complete: true }));
        let Some((unknown, candidates)) = keys.or_else(|| self.next_unknown()) else {
            return Ok(Finding::Unknown);
        };
        let mut finding =
            if candidates.is_complete { Finding::Impossible } else { Finding::Unknown };
        let mark = self.mark();
        for (rank, value) in candidates.values.iter().enumerate() {
            let cost = (rank + 1).ilog2() + u32::from(!value.is_ground());
            let found = match slack.checked_sub(cost) {
                None => Finding::Cut,
                Some(slack) if self.unify(&unknown, value) => {
                    descend(31, || self.hunt(slack, context))?
                }
                Some(_) => Finding::Impossible,
            };
            if found == Finding::Found {
                return Ok(found);
            }
            finding = finding.max(found);
            self.undo(&mark);
        }
        Ok(finding)
    }

    /// The unknown to fill next: one that no condition computes, and a map only once its keys are known.
    fn next_unknown(&mut self) -> Option<(Datum, Candidates)> {
        let parts =
            || self.waiting.iter().filter(|one| one.test != Test::Apart).map(Condition::parts);
        let computed = variables_in(self.signature, parts().filter_map(|(_, result)| result));
        let needed = variables_in(self.signature, parts().flat_map(|(arguments, _)| arguments));
        let grammar = self.language.grammar();
        let unknown = needed.into_iter().min_by_key(|unknown| {
            let kind = sort_of(unknown).map(|sort| &grammar.sort(sort).kind);
            (
                computed.iter().any(|other| other.word() == unknown.word()),
                matches!(kind, Some(SortKind::Map { .. } | SortKind::Set { .. })),
                !matches!(kind, Some(SortKind::Name { .. })),
            )
        })?;
        let candidates = self.range_of(&unknown).unwrap_or_else(|| self.candidates(&unknown));
        Some((unknown, candidates))
    }

    /// Every value of an integer that is bounded on both sides.
    fn range_of(&self, unknown: &Datum) -> Option<Candidates> {
        let (mut least, mut most): (Option<i64>, Option<i64>) = (None, None);
        for Condition { test, terms } in &self.waiting {
            let (Test::Compute(order @ (Primitive::Less | Primitive::LessOrEqual)), [a, b, result]) =
                (test, &terms[..])
            else {
                continue;
            };
            let (low, high) = if is_true(result) { (a, b) } else { (b, a) };
            let gap = i64::from(is_true(result) == (*order == Primitive::Less));
            if result.is_ground() && high.word() == unknown.word() {
                least = least.max(low.as_small().map(|bound| bound + gap));
            } else if result.is_ground() && low.word() == unknown.word() {
                most = most.into_iter().chain(high.as_small().map(|bound| bound - gap)).min();
            }
        }
        let (least, most) = least.zip(most).filter(|(least, most)| most - least < WIDEST_RANGE)?;
        let values = (least..=most).map(|value| self.signature.integer(value)).collect();
        Some(Candidates { values, is_complete: true })
    }

    fn candidates(&mut self, unknown: &Datum) -> Candidates {
        let (grammar, signature, sorts) = (self.language.grammar(), self.signature, self.sorts);
        let own = sort_of(unknown);
        let mentioned = self.mentioned();
        let mut values: Vec<Datum> = Vec::new();
        let mut is_complete = own.is_some();
        for sort in
            grammar.sort_ids().filter(|&sort| own.is_none_or(|own| grammar.is_subsort(sort, own)))
        {
            match grammar.sort(sort).kind {
                SortKind::Integer if sort == SortId::INTEGER => {
                    let near = mentioned
                        .iter()
                        .filter_map(Datum::as_small)
                        .flat_map(|n| [n, n + 1, n - 1]);
                    let small = (1..SMALL).flat_map(|n| [n, -n]);
                    values.extend(
                        [0].into_iter().chain(near).chain(small).map(|n| signature.integer(n)),
                    );
                }
                SortKind::Name { .. } => {
                    values.extend(signature.fresh(sort, &mentioned.iter().collect::<Vec<_>>()))
                }
                SortKind::Map { .. } | SortKind::Set { .. } => {
                    values.extend(self.collections(unknown, sort, &mentioned))
                }
                _ => continue,
            }
            is_complete = false;
        }
        let mut forms: Vec<_> = own.iter().flat_map(|&own| sorts.forms_in(own)).collect();
        forms.sort_by_key(|form| form.slots.len());
        let fits = |term: &&Datum| own.is_none_or(|own| signature.is(term, own));
        // What is mentioned is the likeliest, after one plain value.
        let first = values.len().min(1);
        values.splice(first..first, mentioned.iter().filter(fits).cloned());
        for form in forms {
            let parts: Vec<Datum> = form.slots.iter().map(|&slot| self.fresh(Some(slot))).collect();
            values.push(signature.build_from(form.constructor, parts));
        }
        let mut distinct: Vec<Datum> = Vec::new();
        for value in values {
            if !distinct.iter().any(|known| signature.equal(known, &value)) {
                distinct.push(value);
            }
        }
        Candidates { values: distinct, is_complete }
    }

    /// Some of the terms in the conditions, outermost first.
    fn mentioned(&self) -> Vec<Datum> {
        let mut found: Vec<Datum> =
            self.waiting.iter().flat_map(|condition| condition.terms.clone()).collect();
        let mut next = 0;
        while let Some(term) = found.get(next).filter(|_| found.len() < MENTIONS).cloned() {
            match term.view() {
                View::Collection(_) => {
                    found.extend(
                        self.signature
                            .entries(&term)
                            .into_iter()
                            .flat_map(|(key, value)| [key, value]),
                    );
                }
                _ => found.extend_from_slice(term.children()),
            }
            next += 1;
        }
        found.retain(|term| term.as_variable().is_none());
        found.truncate(MENTIONS);
        found
    }

    /// Collections of `sort`: with the keys that are looked for in `unknown`, with the keys that
    /// are looked for anywhere, and with each name that is mentioned.
    fn collections(&mut self, unknown: &Datum, sort: SortId, mentioned: &[Datum]) -> Vec<Datum> {
        let (mut own, mut any) = (Vec::new(), Vec::new());
        for Condition { test, terms } in &self.waiting {
            let is_sought = match test {
                Test::Compute(Primitive::Lookup | Primitive::Update) => true,
                Test::Compute(Primitive::Contains) => is_true(&terms[2]),
                _ => false,
            };
            if is_sought && terms[1].is_ground() {
                own.extend((terms[0].word() == unknown.word()).then(|| terms[1].clone()));
                any.push(terms[1].clone());
            }
        }
        let names = mentioned.iter().filter(|term| term.head() == head::NAME).cloned().collect();
        [own, any, names, Vec::new()].iter().map(|keys| self.collection_with(sort, keys)).collect()
    }

    /// A collection with those of `keys` that it can have, and unknown values.
    fn collection_with(&mut self, sort: SortId, keys: &[Datum]) -> Datum {
        let signature = self.signature;
        let kind = &self.language.grammar().sort(sort).kind;
        let entry = |key: &Datum| match kind {
            SortKind::Map { entries, .. } => {
                let form = entries.iter().find(|form| signature.is(key, form.key))?;
                Some((key.clone(), self.fresh(Some(form.value))))
            }
            SortKind::Set { element }
                if element.is_none_or(|element| signature.is(key, element)) =>
            {
                Some((key.clone(), Datum::NIL))
            }
            _ => None,
        };
        signature.map_of(sort, keys.iter().filter_map(entry))
    }
}
