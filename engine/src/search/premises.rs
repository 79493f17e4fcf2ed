//! Calling a premise: which table it reads, at what cost, and when another should go first.

use ponens_compiler::program::{RelationId, RelationKind};
use smallvec::{SmallVec, smallvec};

use super::agenda::{Job, JobId, Reader, TOLL, Work};
use super::calls::{Call, Clauses};
use super::chains::Link;
use super::condition::{Condition, Test};
use super::context::{Context, Stop};
use super::frame::{Frame, Known, best_known};
use super::solver::{Purpose, ROOT, Solver};
use super::store::Store;
use super::survey::{ClauseFacts, Descent, Positions, position, premise};
use super::table::{State, TableId};
use super::work::{FIRST_EFFORT, Place};
use crate::Limit;
use crate::datum::Datum;
use crate::solve::Wanted;

/// After this many answers a premise is suspected of having no end of them.
pub(super) const FIRST_DOUBT: usize = 4;

/// For each answer that a suspected premise has given, the effort spent on sizing up another.
const PROBE_EFFORT: u64 = 500;

/// A call leaves out what it expects of an output if this much of that is open. Otherwise
/// `fst (fst (fst ...))` would hand each premise a longer pattern to copy.
const LARGE_PATTERN: usize = 32;

/// What a new table starts with.
#[derive(Default)]
pub(super) struct Demand {
    level: u32,
    tolls: u32,
    /// If there is none, any ground argument may start getting smaller.
    guide: Option<Positions>,
}

fn ground_positions(arguments: &[Datum]) -> Positions {
    let ground = arguments.iter().enumerate().filter(|(_, argument)| argument.is_ground());
    ground.fold(0, |all, (index, _)| all | position(index))
}

impl Solver {
    /// The table for a call whose variables are still the caller's, and those variables.
    pub(super) fn table_for(
        &mut self,
        mut call: Call,
        Demand { level, tolls, guide }: Demand,
        store: &Store,
        context: &Context,
    ) -> (TableId, Vec<Datum>) {
        let mut numbering = store.numbering();
        store.renumber(&mut numbering, &mut call.arguments);
        let (id, is_new) = self.agenda.tables.find(store.signature, call);
        if !is_new {
            self.agenda.want(id, level);
            return (id, numbering.originals);
        }
        let Call { relation, clauses, arguments } = self.agenda.tables.call(id);
        let (relation, clauses, ground) = (*relation, *clauses, ground_positions(arguments));
        let declared = store.language.program().relation(relation);
        let is_usual = arguments
            .iter()
            .zip(&declared.outputs)
            .all(|(argument, &is_output)| is_output || argument.is_ground());
        let table = &mut self.agenda.tables.all[id];
        (table.level, table.guide, table.is_usual) = (level, guide.unwrap_or(ground), is_usual);
        (table.tolls, table.variables) = (tolls, numbering.variables());
        let is_judgment = matches!(declared.kind, RelationKind::Judgment(_));
        self.has_guessed |= is_judgment && !is_usual;
        let may_plan = self.purpose.uses_plans() && clauses == Clauses::All;
        let work = match clauses {
            Clauses::None => return (id, numbering.originals),
            _ if may_plan && id == ROOT => Work::Plan(Wanted::First, u64::MAX),
            _ if may_plan
                && is_judgment
                && is_usual
                && !context.setting.unplanned.contains(&relation) =>
            {
                Work::Plan(
                    if table.variables.is_empty() { Wanted::First } else { Wanted::All },
                    FIRST_EFFORT,
                )
            }
            _ => Work::Clauses(0),
        };
        self.agenda.add(id, 0, work);
        if is_judgment && !context.setting.assumptions.is_empty() {
            self.agenda.add(id, 0, Work::Assumptions);
        }
        (id, numbering.originals)
    }

    /// Sets a frame to read the table for one of its goals. After `patience` answers, it will
    /// look for a better goal to start with.
    pub(super) fn call(
        &mut self,
        mut frame: Frame,
        goal: usize,
        place: Place,
        patience: usize,
        store: &mut Store,
        context: &Context,
    ) {
        let caller = self.agenda.tables.call(place.table).relation;
        let facts = &store.language.survey().relation(caller).clauses[frame.clause as usize];
        let Some(mut call) = call_for(&mut frame, caller, goal, store) else { return };
        put_off_large_outputs(&mut call, store);
        let own = &self.agenda.tables.all[place.table];
        let (toll, guide) = match &facts.recursions[goal] {
            Some(descents) => toll(store, caller, &call, descents, own.guide),
            None => (0, None),
        };
        let (cost, tolls) = (place.cost.max(toll), own.tolls.saturating_add(toll));
        let mut level = own.level.saturating_add(cost);
        // To come to a smaller goal with no unknowns suggests that the guesses so far were good.
        if guide.is_some() && call.arguments.iter().all(Datum::is_ground) {
            level = tolls + level.saturating_sub(tolls) / 2;
        }
        let (source, variables) =
            self.table_for(call, Demand { level, tolls, guide }, store, context);
        frame.put_aside(store);
        // Transitivity starts from the end that is better known, and the other end is no better.
        let is_fixed = frame.goals.is_empty()
            || facts.chain.as_ref().is_some_and(|chain| chain.kind == Link::Transitivity);
        let patience =
            if is_fixed || self.purpose == Purpose::Probe { usize::MAX } else { patience };
        let reader = Reader { frame, goal: goal as u32, source, variables, taken: 0, patience };
        self.agenda.add(place.table, cost, Work::Read(reader));
    }

    /// If a reader's premise may have endless answers, and another premise of its rule proves to
    /// have few, starts the rule again from that one. This is how `f {q = 3}` is refuted when `f`
    /// takes any of the subtypes of `{p:int}`.
    pub(super) fn reorder(
        &mut self,
        id: JobId,
        place: Place,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<bool, Stop> {
        let may_probe =
            self.probe_effort <= self.agenda.effort() / 2 + FIRST_DOUBT as u64 * PROBE_EFFORT;
        let Some(Job { work: Work::Read(reader), .. }) = self.agenda.job(id) else {
            return Ok(false);
        };
        if reader.taken < reader.patience || !may_probe {
            return Ok(false);
        }
        reader.patience = 4 * reader.taken;
        let Reader { mut frame, goal, source, taken, .. } = reader.clone();
        let tables = &self.agenda.tables;
        if tables.all[source].state == State::Complete
            || tables.entries[tables.all[source].answers[taken]].price == 0
        {
            return Ok(false);
        }
        let (program, caller) = (store.language.program(), tables.call(place.table).relation);
        let clause = &program.relation(caller).clauses[frame.clause as usize];
        let mut rivals = frame.goals.clone();
        rivals.retain(|rival| premise(program, &clause.body[usize::from(*rival)].action).is_some());
        frame.take_up(store);
        let Some(rival) =
            best_known(&mut frame.instance(clause), &rivals, store).map(|index| rivals[index])
        else {
            return Ok(false);
        };
        frame.goals.retain(|other| *other != rival);
        frame
            .goals
            .insert(frame.goals.partition_point(|other| u32::from(*other) < goal), goal as u16);
        let Some(call) = call_for(&mut frame, caller, rival.into(), store) else {
            return Ok(false);
        };
        // A helper with no list to walk makes up longer and longer ones.
        let is_endless = program.relation(call.relation).kind == RelationKind::Helper
            && Known::of_inspected(store, call.relation, &call.arguments, Positions::MAX)
                < Known::Length;
        if is_endless || !self.has_few_answers(call, taken as u64 * PROBE_EFFORT, store, context)? {
            return Ok(false);
        }
        self.finish_job(id);
        self.agenda.expect_orphans();
        self.call(frame, rival.into(), place, usize::MAX, store, context);
        Ok(true)
    }

    /// Whether a search of its own finds all of a call's answers with this much effort.
    fn has_few_answers(
        &mut self,
        mut call: Call,
        effort: u64,
        store: &Store,
        context: &mut Context,
    ) -> Result<bool, Stop> {
        store.renumber(&mut store.numbering(), &mut call.arguments);
        let number = self.probed.number(store.signature, call);
        if number == self.probes.len() {
            self.probes.push(Err(0));
        }
        if self.probes[number].is_err_and(|tried| tried < effort) {
            let mut solver = Solver::for_call(context, self.probed.get(number), Purpose::Probe);
            let ended = context.within(effort, |context| {
                while solver.next(context)?.is_some() {}
                Ok(())
            });
            self.probe_effort += solver.agenda.effort();
            self.probes[number] = match ended {
                Ok(()) => Ok(()),
                Err(Stop::Postponed | Stop::Limit(Limit::Undecided(_) | Limit::IntegerSize(_))) => {
                    Err(effort)
                }
                Err(stop) => return Err(stop),
            };
        }
        Ok(self.probes[number].is_ok())
    }
}

/// The call that a goal makes, unless that would be idle.
fn call_for(frame: &mut Frame, caller: RelationId, goal: usize, store: &mut Store) -> Option<Call> {
    let program = store.language.program();
    let clause = &program.relation(caller).clauses[frame.clause as usize];
    let facts = &store.language.survey().relation(caller).clauses[frame.clause as usize];
    let (relation, patterns) = premise(program, &clause.body[goal].action)?;
    let arguments = frame.instance(clause).terms(store, patterns);
    Some(Call { relation, clauses: clauses_needed(facts, frame, goal, store)?, arguments })
}

/// Leaves such outputs to be compared once the call has an answer.
fn put_off_large_outputs(call: &mut Call, store: &mut Store) {
    let relation = store.language.program().relation(call.relation);
    for (place, argument) in call.arguments.iter_mut().enumerate() {
        if relation.kind != RelationKind::Helper
            && relation.outputs[place]
            && is_large_pattern(argument)
        {
            let result = store.fresh(relation.sorts[place]);
            let terms = vec![result.clone(), std::mem::replace(argument, result)];
            store.waiting.push(Condition { test: Test::Unify, terms });
        }
    }
}

/// The clauses that a goal of a chaining rule has need of, or nothing if the rule is idle here.
fn clauses_needed(
    facts: &ClauseFacts,
    frame: &Frame,
    goal: usize,
    store: &Store,
) -> Option<Clauses> {
    let Some(chain) = &facts.chain else { return Some(Clauses::All) };
    let is_last = frame.goals.is_empty();
    if is_last && chain.is_idle(&frame.terms, |a, b| store.signature.equal(a, b)) {
        return None;
    }
    let is_restricted = match chain.kind {
        Link::Transitivity => is_last,
        Link::Subsumption(own) => own == goal,
    };
    Some(if is_restricted { Clauses::Except(frame.clause) } else { Clauses::All })
}

/// The cost of a recursive call, and if it is free the arguments that keep getting smaller.
fn toll(
    store: &Store,
    caller: RelationId,
    call: &Call,
    descents: &[Descent],
    guide: Positions,
) -> (u32, Option<Positions>) {
    let is_helper =
        |relation| store.language.program().relation(relation).kind == RelationKind::Helper;
    let into_helper = is_helper(call.relation);
    let continued = (descents.iter())
        .filter(|descent| {
            guide & position(descent.from) != 0 && call.arguments[descent.to].is_ground()
        })
        .filter(|descent| descent.is_proper || into_helper)
        .fold(0, |all, descent| all | position(descent.to));
    // A helper walks a list or a context, and ends when that does.
    let unchanged = descents.iter().filter(|descent| !descent.is_proper && caller == call.relation);
    let walked = !unchanged.fold(0, |all, descent| all | position(descent.to));
    let is_free = match into_helper {
        true if is_helper(caller) => {
            Known::of_inspected(store, call.relation, &call.arguments, walked) >= Known::Length
        }
        true => true,
        false => continued != 0,
    };
    if is_free { (0, Some(continued)) } else { (TOLL, None) }
}

/// Whether many nodes of a term have an unknown below them.
fn is_large_pattern(term: &Datum) -> bool {
    let mut pending: SmallVec<[&Datum; 8]> = smallvec![term];
    (0..LARGE_PATTERN).all(|_| {
        let open =
            pending.pop().map(|part| part.children().iter().filter(|child| !child.is_ground()));
        open.map(|children| pending.extend(children)).is_some()
    })
}
