//! A table for each call: its answers, each kept once, and how each was proved.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::agenda::JobId;
use super::calls::{Call, Calls, hash_terms};
use super::condition::{Condition, terms_of};
use super::frame::Premise;
use super::rewrite::{Numbering, filling, sort_of};
use super::store::Store;
use super::survey::Positions;
use crate::datum::{Datum, Signature};

pub(super) type TableId = usize;
pub(super) type AnswerId = usize;

/// Past this many answers, even a table that is sure to end must take turns with the others.
pub(super) const FREE_ANSWERS: usize = 1024;

/// How many of a table's open answers a new one is compared with, in case it is an instance.
const GENERAL_ANSWERS: usize = 16;

#[derive(Default)]
pub(super) struct Table {
    /// The call's variables. An answer gives a value to each.
    pub variables: Vec<Datum>,
    pub answers: SmallVec<[AnswerId; 2]>,
    /// Answers with unknowns and no conditions.
    general: Vec<AnswerId>,
    /// The least cost at which something has asked for it.
    pub level: u32,
    /// The part of that which is due to recursion on nothing smaller.
    pub tolls: u32,
    /// The ground arguments that have been getting smaller on the way here.
    pub guide: Positions,
    /// Whether its usual inputs are ground.
    pub is_usual: bool,
    pub state: State,
    /// Its own jobs, some of which may have ended, and how many have not.
    pub jobs: SmallVec<[JobId; 4]>,
    pub unfinished: u32,
    /// The jobs that read its answers.
    pub readers: SmallVec<[JobId; 4]>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Wanted,
    /// Nothing that the goal depends on reads it now.
    Dormant,
    Complete,
}

/// Its variables are numbered in order of appearance.
pub(super) struct Answer {
    pub values: Vec<Datum>,
    pub conditions: Vec<Condition>,
    /// The variables of the values and conditions.
    pub unknowns: Vec<Datum>,
}

pub(super) struct Entry {
    pub table: TableId,
    pub answer: Answer,
    /// What it costs a reader to take it.
    pub price: u32,
    /// The ways it was found, if they are being kept. The first is the one that is shown.
    pub reasons: SmallVec<[Reason; 1]>,
}

pub(super) enum Reason {
    /// `terms` are those of the finished frame, numbered as the answer is and then onward.
    Clause {
        clause: u32,
        terms: Vec<Datum>,
        premises: SmallVec<[Premise; 2]>,
    },
    Assumed,
    /// A plan gave it, with no proof.
    Planned,
}

/// What became of an answer offered to a table.
pub(super) enum Recorded {
    New(AnswerId),
    Again(AnswerId),
    /// A more general one is there.
    Covered,
}

#[derive(Default)]
pub(super) struct Tables {
    calls: Calls,
    pub all: Vec<Table>,
    pub entries: Vec<Entry>,
    index: HashTable<(u64, AnswerId)>,
}

impl Answer {
    /// The answer that the store gives for these terms, and how its variables were numbered.
    pub fn from_store(store: &mut Store, mut values: Vec<Datum>) -> (Answer, Numbering) {
        let mut conditions = std::mem::take(&mut store.waiting);
        let mut numbering = store.numbering();
        store.renumber(&mut numbering, values.iter_mut().chain(terms_of(&mut conditions)));
        (Answer { values, conditions, unknowns: numbering.variables() }, numbering)
    }

    /// Binds `variables` to the answer's values, and gives the new variables for its unknowns.
    pub fn add_to(&self, store: &mut Store, rigid: u32, variables: &[Datum]) -> Vec<Datum> {
        let unknowns: Vec<Datum> =
            self.unknowns.iter().map(|unknown| store.fresh(sort_of(unknown))).collect();
        let mut copy = filling(store.signature, rigid, &unknowns);
        for (variable, value) in variables.iter().zip(&self.values) {
            store.bind(variable, copy.of(value));
        }
        let mut conditions = self.conditions.clone();
        copy.in_place(terms_of(&mut conditions));
        store.waiting.extend(conditions);
        drop(copy);
        unknowns
    }
}

impl Tables {
    /// The table for a call, and whether it is new, and so still to be filled in.
    pub fn find(&mut self, signature: &Signature, call: Call) -> (TableId, bool) {
        let table = self.calls.number(signature, call);
        let is_new = table == self.all.len();
        self.all.extend(is_new.then(Table::default));
        (table, is_new)
    }

    pub fn call(&self, table: TableId) -> &Call {
        self.calls.get(table)
    }

    /// Whether the answer says that the call holds however its variables are filled.
    pub fn is_most_general(&self, answer: AnswerId) -> bool {
        let Entry { table, answer, .. } = &self.entries[answer];
        let mut pairs = answer.values.iter().zip(&self.all[*table].variables);
        answer.conditions.is_empty()
            && pairs.all(|(value, variable)| value.word() == variable.word())
    }

    /// `is_sure` says that only work that is sure to end led to the answer.
    pub fn record(
        &mut self,
        signature: &Signature,
        table: TableId,
        answer: Answer,
        is_sure: bool,
    ) -> Recorded {
        let hash = hash_answer(signature, table, &answer.values, &answer.conditions);
        if let Some(known) = self.lookup(signature, hash, table, &answer.values, &answer.conditions)
        {
            return Recorded::Again(known);
        }
        if self.is_covered(signature, table, &answer) {
            return Recorded::Covered;
        }
        let id = self.entries.len();
        let own = &mut self.all[table];
        // Later answers, and vaguer ones, are less likely to be what is wanted.
        let price = match own.answers.first() {
            Some(&first) if !is_sure || own.answers.len() >= FREE_ANSWERS => {
                let vaguer =
                    answer.unknowns.len().saturating_sub(self.entries[first].answer.unknowns.len());
                (own.answers.len() + 1).ilog2() + vaguer as u32
            }
            _ => 0,
        };
        if !answer.unknowns.is_empty()
            && answer.conditions.is_empty()
            && own.general.len() < GENERAL_ANSWERS
        {
            own.general.push(id);
        }
        own.answers.push(id);
        self.index.insert_unique(hash, (hash, id), |&(hash, _)| hash);
        self.entries.push(Entry { table, answer, price, reasons: SmallVec::new() });
        Recorded::New(id)
    }

    fn lookup(
        &self,
        signature: &Signature,
        hash: u64,
        table: TableId,
        values: &[Datum],
        conditions: &[Condition],
    ) -> Option<AnswerId> {
        let equal = |a: &[Datum], b: &[Datum]| a.iter().zip(b).all(|(a, b)| signature.equal(a, b));
        let is_it = |&(other, id): &(u64, AnswerId)| {
            let Entry { table: owner, answer, .. } = &self.entries[id];
            let mut pairs = answer.conditions.iter().zip(conditions);
            (other, *owner, answer.conditions.len()) == (hash, table, conditions.len())
                && equal(&answer.values, values)
                && pairs.all(|(a, b)| a.test == b.test && equal(&a.terms, &b.terms))
        };
        self.index.find(hash, is_it).map(|&(_, id)| id)
    }

    fn is_covered(&self, signature: &Signature, table: TableId, answer: &Answer) -> bool {
        let holds_outright = || {
            let hash = hash_answer(signature, table, &answer.values, &[]);
            self.lookup(signature, hash, table, &answer.values, &[]).is_some()
        };
        let mut general = self.all[table].general.iter();
        !answer.conditions.is_empty() && holds_outright()
            || general.any(|&known| covers(signature, &self.entries[known].answer, &answer.values))
    }
}

fn hash_answer(
    signature: &Signature,
    table: TableId,
    values: &[Datum],
    conditions: &[Condition],
) -> u64 {
    hash_terms(
        signature,
        table,
        values.iter().chain(conditions.iter().flat_map(|condition| &condition.terms)),
    )
}

/// The most nodes that [`covers`] looks at. To miss an instance costs only some repeated work.
const COVER_EFFORT: usize = 4096;

/// Whether `values` are plainly an instance of an answer.
fn covers(signature: &Signature, general: &Answer, values: &[Datum]) -> bool {
    let first = general.unknowns.first().and_then(Datum::as_variable).unwrap_or(u32::MAX);
    let mut filled: SmallVec<[Option<&Datum>; 8]> =
        smallvec::smallvec![None; general.unknowns.len()];
    let mut pending: SmallVec<[_; 8]> = general.values.iter().zip(values).collect();
    for _ in 0..COVER_EFFORT {
        let Some((wide, narrow)) = pending.pop() else { return true };
        let agree = match wide.as_variable().and_then(|index| index.checked_sub(first)) {
            Some(place) => match filled[place as usize].replace(narrow) {
                Some(earlier) => signature.equal(earlier, narrow),
                None => sort_of(wide).is_none_or(|sort| signature.is(narrow, sort)),
            },
            None if wide.is_ground() || wide.children().is_empty() => signature.equal(wide, narrow),
            None => {
                pending.extend(wide.children().iter().zip(narrow.children()));
                wide.head() == narrow.head()
            }
        };
        if !agree {
            return false;
        }
    }
    false
}
