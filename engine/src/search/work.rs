//! Doing one job: trying a clause, reading an answer, asking a plan.

use ponens_compiler::program::{Clause, RelationKind};

use super::agenda::{Job, JobId, Reader, TOLL, Work};
use super::calls::Call;
use super::condition::{Condition, Test, terms_of};
use super::context::{Context, Stop};
use super::frame::{Frame, Next, Premise};
use super::instance::may_match;
use super::premises::FIRST_DOUBT;
use super::solver::{Purpose, Solver};
use super::store::Store;
use super::table::{Answer, Reason, Recorded, State, TableId};
use crate::Limit;
use crate::datum::Datum;
use crate::solve::Wanted;

/// The effort that a function, a negation or a plan first gets while other work is waiting.
pub(super) const FIRST_EFFORT: u64 = 100_000;

/// The table that a frame works for, and the cost that it has come to.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub table: TableId,
    pub cost: u32,
}

impl Solver {
    pub(super) fn work(
        &mut self,
        id: JobId,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let Some(&mut Job { owner, cost, .. }) = self.agenda.job(id) else { return Ok(()) };
        let mut place = Place { table: owner, cost };
        // The table cannot be complete while this is going on, even if the job itself ends.
        self.agenda.hold(owner);
        let frame = match self.agenda.job(id).map(|job| &job.work) {
            Some(&Work::Clauses(from)) => self.start_clause(id, from, owner, store, context)?,
            Some(Work::Read(_)) => match self.reorder(id, place, store, context)? {
                true => None,
                false => self.read(id, &mut place, store, context)?,
            },
            _ => match self.finish_job(id) {
                Some(Work::Resume(mut frame)) => {
                    frame.take_up(store);
                    Some(frame)
                }
                Some(Work::Plan(wanted, effort)) => {
                    self.ask_plan(place, wanted, effort, store, context)?;
                    None
                }
                _ => {
                    self.assume(place, store, context);
                    None
                }
            },
        };
        if let Some(frame) = frame {
            self.advance(frame, place, store, context)?;
        }
        self.agenda.release(owner);
        Ok(())
    }

    pub(super) fn finish_job(&mut self, id: JobId) -> Option<Work> {
        let job = self.agenda.remove(id)?;
        self.agenda.release(job.owner);
        Some(job.work)
    }

    /// Matches the next clause that might apply, and leaves the job at the one after.
    fn start_clause(
        &mut self,
        id: JobId,
        from: usize,
        table: TableId,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<Option<Frame>, Stop> {
        let (call, own) = (self.agenda.tables.call(table), &self.agenda.tables.all[table]);
        let relation = store.language.program().relation(call.relation);
        let facts = store.language.survey().relation(call.relation);
        // The order of the clauses is the order of the answers, if there can be several.
        let number = |place: usize| match own.variables.is_empty() {
            true => facts.axioms_first[place],
            false => place as u32,
        };
        let is_redundant = |number: u32| {
            let chain = facts.clauses[number as usize].chain.as_ref();
            context.setting.assumptions.is_empty()
                && chain.is_some_and(|chain| chain.is_redundant(&call.arguments))
        };
        let mut candidates = (from..relation.clauses.len()).filter(|&place| {
            let number = number(place);
            call.clauses.allow(number)
                && may_match(store.signature, &relation.clauses[number as usize], &call.arguments)
                && !is_redundant(number)
        });
        let (first, second) = (candidates.next().map(number), candidates.next());
        let frame = first.and_then(|number| {
            let clause = &relation.clauses[number as usize];
            let mut frame = Frame::new(number, clause, &own.variables, own.is_usual);
            store.reset(context.setting.rigid + own.variables.len() as u32);
            frame.instance(clause).unify_head(store, &call.arguments).then_some(frame)
        });
        match (second, self.agenda.job(id)) {
            (Some(place), Some(job)) => {
                job.work = Work::Clauses(place);
                self.agenda.schedule(id);
            }
            _ => drop(self.finish_job(id)),
        }
        if frame.is_some() && relation.kind != RelationKind::Helper {
            context.budget.step()?;
        }
        Ok(frame)
    }

    /// A reader's frame, with the next answer for its goal.
    fn read(
        &mut self,
        id: JobId,
        place: &mut Place,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<Option<Frame>, Stop> {
        let Some(Job { work: Work::Read(reader), .. }) = self.agenda.job(id) else {
            return Ok(None);
        };
        let (source, taken) = (reader.source, reader.taken);
        reader.taken += 1;
        // Each further answer stands for rules applied again.
        if taken > 0 {
            context.budget.step()?;
        }
        let source = &self.agenda.tables.all[source];
        let answer = source.answers[taken];
        let is_last = source.state == State::Complete && taken + 1 == source.answers.len();
        let reader = match is_last {
            true => self.finish_job(id),
            false => {
                self.agenda.schedule(id);
                self.agenda.job(id).map(|job| job.work.clone())
            }
        };
        let Some(Work::Read(Reader { mut frame, goal, variables, .. })) = reader else {
            return Ok(None);
        };
        let entry = &self.agenda.tables.entries[answer];
        place.cost = place.cost.saturating_add(entry.price);
        // Copying an answer takes about as long as it has unknowns.
        entry.answer.unknowns.iter().try_for_each(|_| context.spend())?;
        frame.take_up(store);
        store.tried = (0, store.waiting.len());
        let unknowns = entry.answer.add_to(store, context.setting.rigid, &variables);
        if self.purpose.keeps_proofs() {
            frame.premises.push(Premise { goal, answer, unknowns: frame.terms.len() as u32 });
            frame.terms.extend(unknowns);
        }
        Ok(Some(frame))
    }

    fn advance(
        &mut self,
        mut frame: Frame,
        place: Place,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let relation = self.agenda.tables.call(place.table).relation;
        let clause = &store.language.program().relation(relation).clauses[frame.clause as usize];
        let asked = self.agenda.tables.all[place.table].variables.len();
        // A function that never returns must not keep the other rules from being tried.
        let takes_turns = self.purpose.takes_turns() && !self.agenda.is_idle();
        let effort = match takes_turns {
            true => FIRST_EFFORT.saturating_mul(4_u64.saturating_pow(frame.setbacks)),
            false => u64::MAX,
        };
        match context.within(effort, |context| frame.advance(clause, asked, store, context)) {
            Ok(Next::Fails) => {}
            Ok(Next::Done) => self.conclude(frame, clause, place, store),
            Ok(Next::Call(goal)) => {
                self.call(frame, goal, place, FIRST_DOUBT, store, context);
            }
            Ok(Next::Choose(key, keys)) => {
                frame.put_aside(store);
                for known in keys.into_iter().rev() {
                    let mut chosen = frame.clone();
                    chosen
                        .waiting
                        .push(Condition { test: Test::Unify, terms: vec![key.clone(), known] });
                    self.agenda.add(place.table, place.cost, Work::Resume(chosen));
                }
            }
            Err(Stop::Postponed) if takes_turns && !context.is_spent() => {
                frame.put_aside(store);
                store.resolve_all(frame.terms.iter_mut().chain(terms_of(&mut frame.waiting)));
                frame.setbacks += 1;
                self.agenda.add(place.table, place.cost + TOLL, Work::Resume(frame));
            }
            Err(Stop::Limit(limit @ (Limit::Undecided(_) | Limit::IntegerSize(_)))) => {
                self.agenda.hold(place.table);
                self.doubts.push((place.table, limit));
            }
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    fn conclude(&mut self, mut frame: Frame, clause: &Clause, place: Place, store: &mut Store) {
        let asked = self.agenda.tables.all[place.table].variables.len();
        let values = frame.terms[clause.variables.len()..][..asked].to_vec();
        let (answer, mut numbering) = Answer::from_store(store, values);
        self.offer(place, answer, store, || {
            store.renumber(&mut numbering, &mut frame.terms);
            Reason::Clause { clause: frame.clause, terms: frame.terms, premises: frame.premises }
        });
    }

    fn offer(
        &mut self,
        place: Place,
        answer: Answer,
        store: &Store,
        reason: impl FnOnce() -> Reason,
    ) {
        let tables = &mut self.agenda.tables;
        let is_sure = tables.all[place.table].level == 0 && place.cost == 0;
        let is_thorough = matches!(self.purpose, Purpose::Polish(_));
        match tables.record(store.signature, place.table, answer, is_sure) {
            Recorded::New(answer) => {
                tables.entries[answer].reasons.extend(self.purpose.keeps_proofs().then(reason));
                let is_final = !is_thorough && tables.is_most_general(answer);
                self.agenda.announce(answer);
                if is_final {
                    self.agenda.close(place.table);
                }
            }
            Recorded::Again(answer) if is_thorough => tables.entries[answer].reasons.push(reason()),
            _ => {}
        }
    }

    /// Offers the answer that makes the table's call this instance, if there is one.
    fn offer_instance(
        &mut self,
        place: Place,
        instance: &[Datum],
        store: &mut Store,
        rigid: u32,
        reason: Reason,
    ) {
        let table = &self.agenda.tables.all[place.table];
        store.reset(rigid + table.variables.len() as u32);
        let mut pairs = self.agenda.tables.call(place.table).arguments.iter().zip(instance);
        if table.state != State::Complete
            && pairs.all(|(argument, value)| store.unify(argument, value))
        {
            let (answer, _) = Answer::from_store(store, table.variables.clone());
            self.offer(place, answer, store, || reason);
        }
    }

    fn assume(&mut self, place: Place, store: &mut Store, context: &Context) {
        let relation = self.agenda.tables.call(place.table).relation;
        let form = store.language.definition().judgments[relation.index()].form;
        for assumption in context.setting.assumptions.iter().filter(|known| known.head() == form.0)
        {
            self.offer_instance(
                place,
                assumption.children(),
                store,
                context.setting.rigid,
                Reason::Assumed,
            );
        }
    }

    /// Fills a table from the relation's plan, or if that cannot be done turns to its clauses.
    fn ask_plan(
        &mut self,
        place: Place,
        wanted: Wanted,
        effort: u64,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let Call { relation, arguments, .. } = self.agenda.tables.call(place.table);
        let before = context.budget.steps_taken();
        let answers =
            match context.within(effort, |context| context.planned(*relation, arguments, wanted)) {
                Some(Ok(answers)) => answers,
                Some(Err(stop)) if context.is_spent() => return Err(stop),
                outcome => {
                    // A plan may run for ever where tables would show that it goes round in circles.
                    if outcome.is_some() {
                        context.budget.check()?;
                        context.setting.unplanned.insert(*relation);
                    }
                    self.agenda.add(place.table, 0, Work::Clauses(0));
                    return Ok(());
                }
            };
        if wanted == Wanted::First && !answers.is_empty() {
            let effort = FIRST_EFFORT.saturating_add(4 * (context.budget.steps_taken() - before));
            self.agenda.add(place.table, 0, Work::Plan(Wanted::All, effort));
        }
        for answer in answers {
            self.offer_instance(place, &answer, store, context.setting.rigid, Reason::Planned);
        }
        Ok(())
    }
}
