//! One goal's search, from its first table to its last answer.

use ponens_compiler::program::RelationId;

use super::agenda::Agenda;
use super::binders::mentions;
use super::calls::{Call, Calls, Clauses};
use super::condition::{Condition, Test};
use super::context::{Context, Stop};
use super::premises::Demand;
use super::rewrite::{filling, variables_in};
use super::store::Store;
use super::table::{Answer, AnswerId, Recorded, State, TableId};
use super::witness::Finding;
use crate::Limit;
use crate::datum::Datum;

/// The table for the goal, and the one for those of its answers that have been given.
pub(super) const ROOT: TableId = 0;
const GIVEN: TableId = 1;

/// How many answers with undecided conditions are kept.
const MOST_UNDECIDED: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Answers alone.
    Answers,
    /// Answers, of which proofs may be asked for.
    AnswersAndProofs,
    /// A proof of every step, so no plan answers a premise.
    Proof,
    /// Every proof that costs at most this much.
    Polish(u32),
    /// The first answer, for a function or a negation in another search.
    Inner,
    /// Whether a premise in another search has few answers.
    Probe,
}

impl Purpose {
    pub fn uses_plans(self) -> bool {
        !matches!(self, Purpose::Proof | Purpose::Polish(_))
    }

    pub fn keeps_proofs(self) -> bool {
        !matches!(self, Purpose::Answers | Purpose::Inner | Purpose::Probe)
    }

    /// If searches within searches did, they would each start again and again.
    pub fn takes_turns(self) -> bool {
        !matches!(self, Purpose::Inner | Purpose::Probe)
    }
}

pub(crate) struct Solver {
    pub(super) purpose: Purpose,
    pub(super) agenda: Agenda,
    /// The tables that may lack answers, and why.
    pub(super) doubts: Vec<(TableId, Limit)>,
    /// Whether any judgment has been asked with a usual input unknown.
    pub(super) has_guessed: bool,
    /// The calls that have been sized up. Each ended, or had not after so much effort.
    pub(super) probed: Calls,
    pub(super) probes: Vec<Result<(), u64>>,
    pub(super) probe_effort: u64,
    /// The goal's variables as the caller numbered them, in order of appearance.
    pub asked: Vec<Datum>,
    /// How many of the goal's answers have been looked at.
    examined: usize,
    /// Answers whose conditions could be neither met nor refuted.
    pub undecided: Vec<Solution>,
}

/// An answer to the goal. Its open variables are numbered after the rigid ones.
#[derive(Clone)]
pub(crate) struct Solution {
    pub arguments: Vec<Datum>,
    /// One for each of [`Solver::asked`].
    pub values: Vec<Datum>,
    /// What must hold of the open variables. Unless it is undecided, they can be filled so.
    pub conditions: Vec<Condition>,
    pub(super) answer: AnswerId,
    /// The value of each of the table's answer's unknowns.
    pub(super) unknowns: Vec<Datum>,
    /// How many variables all these have, the rigid ones included.
    pub variable_count: u32,
}

impl Solution {
    pub fn is_ground(&self) -> bool {
        self.conditions.is_empty() && self.arguments.iter().all(Datum::is_ground)
    }
}

impl Solver {
    /// A search for the answers to a goal. It does nothing until it is asked for one.
    pub fn for_answers(context: &Context, relation: RelationId, arguments: &[Datum]) -> Solver {
        Solver::new(context, relation, arguments, Purpose::Answers)
    }

    /// Likewise, keeping what [`Solver::proofs`] needs.
    pub fn for_proofs(context: &Context, relation: RelationId, arguments: &[Datum]) -> Solver {
        Solver::new(context, relation, arguments, Purpose::AnswersAndProofs)
    }

    pub(super) fn new(
        context: &Context,
        relation: RelationId,
        arguments: &[Datum],
        purpose: Purpose,
    ) -> Solver {
        let call = Call { relation, clauses: Clauses::All, arguments: arguments.to_vec() };
        Solver::for_call(context, &call, purpose)
    }

    pub(super) fn for_call(context: &Context, call: &Call, purpose: Purpose) -> Solver {
        let mut solver = Solver {
            purpose,
            has_guessed: false,
            probed: Calls::default(),
            probes: Vec::new(),
            probe_effort: 0,
            agenda: Agenda::default(),
            doubts: Vec::new(),
            asked: Vec::new(),
            examined: 0,
            undecided: Vec::new(),
        };

        let store = Store::new(context.language, context.setting.rigid);
        for clauses in [call.clauses, Clauses::None] {
            let call = Call { clauses, arguments: call.arguments.clone(), ..*call };
            solver.asked = solver.table_for(call, Demand::default(), &store, context).1;
        }
        solver
    }

    /// The next answer, or nothing if it is certain that there is none. After an error there may
    /// be others, but the solver cannot go on.
    pub fn next(&mut self, context: &mut Context) -> Result<Option<Solution>, Stop> {
        let mut store = Store::new(context.language, context.setting.rigid);
        if context.setting.written.is_empty() {
            let goal = &self.agenda.tables.call(ROOT).arguments;
            context.setting.written = [&goal[..], &context.setting.assumptions].concat();
        }
        let mut held = 0;
        let outcome = loop {
            let bytes = self.agenda.bytes();
            context.budget.extra_bytes = (context.budget.extra_bytes + bytes).saturating_sub(held);
            held = bytes;
            if let Some(outcome) = self.turn(&mut store, context).transpose() {
                break outcome;
            }
        };
        context.budget.extra_bytes = context.budget.extra_bytes.saturating_sub(held);
        outcome
    }

    /// Does a little work, which may settle what the next answer is.
    fn turn(
        &mut self,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<Option<Option<Solution>>, Stop> {
        context.spend()?;
        let tables = &self.agenda.tables.all;
        if tables[GIVEN].state == State::Complete {
            return Ok(Some(None));
        }
        if let Some(&answer) = tables[ROOT].answers.get(self.examined) {
            self.examined += 1;
            return Ok(self.examine(answer, store, context)?.map(Some));
        }
        let ceiling = if let Purpose::Polish(ceiling) = self.purpose { ceiling } else { u32::MAX };
        let is_complete = tables[ROOT].state == State::Complete;
        match if is_complete { None } else { self.agenda.next(ROOT, ceiling) } {
            Some(job) => self.work(job, store, context).map(|()| None),
            None => self.doubt().map_or(Ok(Some(None)), |limit| Err(limit.into())),
        }
    }

    /// Why a search with nothing left to do may still have missed an answer.
    fn doubt(&mut self) -> Option<Limit> {
        if !self.undecided.is_empty() {
            let reason = "an answer rests on conditions that could be neither met nor refuted";
            return Some(Limit::Undecided(reason.into()));
        }
        if !self.doubts.is_empty() {
            self.agenda.sweep(ROOT);
        }
        let matters =
            |(table, _): &&(TableId, Limit)| self.agenda.tables.all[*table].state == State::Wanted;
        self.doubts.iter().find(matters).map(|(_, limit)| limit.clone())
    }

    /// One of the goal's answers, if its conditions can be met and it says something new.
    fn examine(
        &mut self,
        id: AnswerId,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<Option<Solution>, Stop> {
        let (rigid, found) = (context.setting.rigid, &self.agenda.tables.entries[id].answer);
        store.reset(rigid + found.unknowns.len() as u32);
        store.waiting.clone_from(&found.conditions);
        let mut arguments = self.agenda.tables.call(ROOT).arguments.clone();
        filling(store.signature, rigid, &found.values).in_place(&mut arguments);
        let is_made_up = self.has_guessed
            && self.purpose == Purpose::AnswersAndProofs
            && !found.values.is_empty();
        if is_made_up && !store.keep_distinct(&arguments) {
            return Ok(None);
        }
        let finding = match store.waiting.is_empty() {
            true => Finding::Found,
            false => store.discharge(&variables_in(store.signature, &found.values), context)?,
        };
        // A name that is only inside the derivation is no concern of the answer's.
        let signature = store.signature;
        store.waiting.retain(|one| {
            one.test != Test::Apart || mentions(signature, &found.values, &one.terms[0])
        });
        let (answer, mut numbering) = Answer::from_store(store, found.values.clone());
        let mut unknowns = found.unknowns.clone();
        store.renumber(&mut numbering, &mut unknowns);
        store.renumber(&mut numbering, &mut arguments);
        let solution = Solution {
            arguments,
            values: answer.values.clone(),
            conditions: answer.conditions.clone(),
            answer: id,
            unknowns,
            variable_count: rigid + numbering.originals.len() as u32,
        };
        if finding != Finding::Found {
            let is_kept = finding == Finding::Unknown && self.undecided.len() < MOST_UNDECIDED;
            self.undecided.extend(is_kept.then_some(solution));
            return Ok(None);
        }
        let Recorded::New(given) = self.agenda.tables.record(store.signature, GIVEN, answer, true)
        else {
            return Ok(None);
        };
        if self.agenda.tables.is_most_general(given) && !matches!(self.purpose, Purpose::Polish(_))
        {
            self.agenda.close(GIVEN);
        }
        Ok(Some(solution))
    }
}
