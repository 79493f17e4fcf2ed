//! Runs plans: the fast way to answer a goal whose known arguments are ground.

mod code;
mod compiled;
mod fresh;
mod interpret;
mod link;
mod plans;

pub use compiled::Compiled;
use compiled::StackShare;
use interpret::Stacks;
use plans::Routines;
pub(crate) use plans::{Planned, Plans};
use ponens_compiler::plan::{Mode, ProcedureId, Purpose};
use ponens_compiler::program::{RelationId, RelationKind};
use rustc_hash::FxHashMap;

use crate::datum::{Datum, Signature, View};
use crate::limits::Budget;
use crate::solve::{Answers, Wanted};
use crate::{Language, Limit};

/// The state of one thread's work on one plan.
pub struct Machine<'a> {
    language: &'a Language,
    signature: &'a Signature,
    routines: &'a Routines,
    pub(crate) budget: &'a mut Budget,
    /// The answers that procedures have yielded and their callers have yet to go through.
    answers: Vec<Datum>,
    /// Once this is set every call fails, and no result means anything.
    stopped: Option<Limit>,
    /// Empty while compiled code may not be called.
    compiled: &'static [Compiled],
    share: StackShare,
    last_store: Option<fresh::LastStore>,
    /// The limits are looked at each time that this comes round.
    uncounted: u8,
}

/// A procedure, ready to be called any number of times.
pub(crate) struct Runner<'a> {
    pub machine: Machine<'a>,
    procedure: ProcedureId,
    stacks: Stacks,
}

impl<'a> Runner<'a> {
    pub fn new(
        language: &'a Language,
        (routines, entry): &'a Planned,
        budget: &'a mut Budget,
    ) -> Runner<'a> {
        let share = routines.compiled.first().and_then(|_| StackShare::first());
        let machine = Machine {
            language,
            signature: language.signature(),
            routines,
            budget,
            answers: Vec::new(),
            stopped: None,
            compiled: share.map_or(&[], |_| routines.compiled),
            share: share.unwrap_or_default(),
            last_store: None,
            uncounted: 0,
        };
        Runner { machine, procedure: entry.procedure, stacks: Stacks::default() }
    }

    /// Adds the outputs of each answer to `outputs`, and tells whether there was one.
    pub fn call(&mut self, inputs: &[Datum], outputs: &mut Vec<Datum>) -> Result<bool, Limit> {
        let procedure = &self.machine.routines.procedures[self.procedure.index()];
        self.machine.budget.step()?;
        if procedure.yields {
            self.call_once(inputs, &mut [])?;
            let succeeded = self.machine.collect(0, procedure.outputs, procedure.distinct) > 0;
            outputs.append(&mut self.machine.answers);
            return Ok(succeeded);
        }
        let start = outputs.len();
        outputs.resize(start + procedure.outputs, Datum::NIL);
        let succeeded = self.call_once(inputs, &mut outputs[start..]);
        if succeeded != Ok(true) {
            outputs.truncate(start);
        }
        succeeded
    }

    /// For a procedure that returns its first answer. The call itself is not counted.
    #[inline(always)]
    pub fn call_once(&mut self, inputs: &[Datum], outputs: &mut [Datum]) -> Result<bool, Limit> {
        let machine = &mut self.machine;
        let succeeded = match machine.compiled.get(self.procedure.index()) {
            Some(compiled) => compiled(machine, inputs, outputs),
            None => machine.interpret(&mut self.stacks, self.procedure, inputs, outputs),
        };
        match &machine.stopped {
            None => Ok(succeeded),
            Some(limit) => Err(limit.clone()),
        }
    }
}

impl Machine<'_> {
    #[cold]
    fn stop(&mut self, limit: Limit) {
        self.stopped.get_or_insert(limit);
        self.budget.drop_fuel();
    }

    /// Takes the fuel for a call if that needs no look at the limits. A helper's call is no step,
    /// but one step may hold very many of them.
    #[inline(always)]
    fn has_fuel(&mut self, counted: bool) -> bool {
        if counted {
            return self.budget.has_fuel();
        }
        self.uncounted = self.uncounted.wrapping_add(1);
        self.uncounted != 0
    }

    #[cold]
    fn refuel(&mut self, counted: bool) -> bool {
        self.budget.extra_bytes = self.budget.extra_bytes.max(size_of_val(&self.answers[..]));
        if self.stopped.is_none()
            && let Err(limit) = if counted { self.budget.refuel() } else { self.budget.check() }
        {
            self.stop(limit);
        }
        self.stopped.is_none()
    }

    /// Whether to go on after an answer, of which a helper may have very many too.
    #[inline(always)]
    fn watch_answers(&mut self) -> bool {
        self.has_fuel(false) || self.refuel(false)
    }

    /// Where the answers from `start` on end, once any repeats that are not wanted are gone.
    #[inline(always)]
    pub fn collect(&mut self, start: usize, width: usize, distinct: bool) -> usize {
        if distinct && self.answers.len() > start + width {
            self.drop_repeats(start, width);
        }
        self.answers.len()
    }

    fn drop_repeats(&mut self, start: usize, width: usize) {
        let (signature, all) = (self.signature, self.answers.split_off(start));
        let mut seen: FxHashMap<u64, Vec<&[Datum]>> = FxHashMap::default();
        for answer in all.chunks(width) {
            let hash =
                answer.iter().fold(0u64, |hash, part| hash.rotate_left(7) ^ signature.hash(part));
            let alike = seen.entry(hash).or_default();
            if !alike
                .iter()
                .any(|known| known.iter().zip(answer).all(|(a, b)| signature.equal(a, b)))
            {
                alike.push(answer);
                self.answers.extend_from_slice(answer);
            }
        }
    }

    /// Takes out answers that have been gone through, keeping those yielded since.
    #[inline]
    pub fn discard(&mut self, start: usize, end: usize) {
        let (gone, kept) = self.answers[start..].split_at_mut(end - start);
        match gone.get_mut(..kept.len()) {
            Some(room) => room.swap_with_slice(kept),
            None => self.answers[start..].rotate_left(end - start),
        }
        self.answers.truncate(self.answers.len() - (end - start));
    }
}

/// The answers that agree with the ground `arguments`, or nothing if there is no plan for that
/// pattern of known arguments. Arguments that are not ground count as wholly unknown, and unless
/// they are free, `Wanted::First` may give more answers than one, for the caller to choose from.
pub(crate) fn solve(
    language: &Language,
    relation: RelationId,
    arguments: &[Datum],
    wanted: Wanted,
    budget: &mut Budget,
) -> Option<Result<Answers, Limit>> {
    let (signature, declared) = (language.signature(), language.program().relation(relation));
    let fits = |(argument, sort): (&Datum, &Option<_>)| {
        !argument.is_ground() || sort.is_none_or(|sort| signature.is(argument, sort))
    };
    if !arguments.iter().zip(&declared.sorts).all(fits) {
        return None;
    }
    let (usual, exact) = (
        Mode::usual(language.program(), relation),
        Mode::of(relation, arguments.iter().map(Datum::is_ground)),
    );
    let is_free = |index: usize| match arguments[index].view() {
        View::Variable(_, sort) => {
            let is_wide =
                |narrow| sort.is_none_or(|sort| language.grammar().is_subsort(narrow, sort));
            declared.sorts[index].map_or(sort.is_none(), is_wide)
                && !arguments[..index]
                    .iter()
                    .any(|other| other.as_variable() == arguments[index].as_variable())
        }
        _ => false,
    };
    let modes = [
        exact.includes(usual).then_some(usual),
        (declared.kind != RelationKind::Function).then_some(exact),
    ];
    let (mode, planned) = modes.into_iter().flatten().find_map(|mode| {
        let first_will_do = wanted == Wanted::First
            && (0..arguments.len()).all(|index| mode.knows(index) || is_free(index));
        Some((
            mode,
            language.planned(mode, if first_will_do { Purpose::First } else { Purpose::All })?,
        ))
    })?;
    let (known, unknown): (Vec<usize>, Vec<usize>) =
        (0..arguments.len()).partition(|&index| mode.knows(index));
    let inputs: Vec<Datum> = known.iter().map(|&index| arguments[index].clone()).collect();
    let mut outputs = Vec::new();
    let held = budget.extra_bytes;
    let succeeded = Runner::new(language, &planned, budget).call(&inputs, &mut outputs);
    budget.extra_bytes = held;
    Some(succeeded.map(|succeeded| {
        let count = outputs.len().checked_div(unknown.len()).unwrap_or(usize::from(succeeded));
        let answer = |number: usize| {
            let mut answer = arguments.to_vec();
            for (&index, output) in unknown.iter().zip(&outputs[number * unknown.len()..]) {
                if !exact.knows(index) {
                    answer[index] = output.clone();
                } else if !signature.equal(&answer[index], output) {
                    return None;
                }
            }
            Some(answer)
        };
        (0..count).filter_map(answer).collect()
    }))
}
