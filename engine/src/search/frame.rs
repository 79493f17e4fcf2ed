//! A clause part of the way through its body, and the choice of which goal to do next.

use ponens_compiler::grammar::ConstructorId;
use ponens_compiler::program::{Action, Clause, Pattern, Primitive, RelationId};
use smallvec::SmallVec;

use super::condition::Condition;
use super::context::{Context, Stop};
use super::instance::{Instance, UNSET};
use super::store::Store;
use super::survey::{Positions, position, premise};
use super::table::AnswerId;
use crate::datum::{Datum, View};

/// It has variables of its own, so that it can be put aside and copied.
#[derive(Clone)]
pub(super) struct Frame {
    pub clause: u32,
    /// The values of the clause's variables, then of its table's, then of its premises' unknowns.
    pub terms: Vec<Datum>,
    /// The places in the body of the goals still to be done.
    pub goals: SmallVec<[u16; 8]>,
    pub premises: SmallVec<[Premise; 2]>,
    /// What waits and how many variables there are. While the frame runs, its store has these.
    pub waiting: Vec<Condition>,
    pub variable_count: u32,
    /// How often a function or negation here has run out of effort.
    pub setbacks: u32,
}

/// The answer that proved a goal.
#[derive(Clone, Copy)]
pub(super) struct Premise {
    pub goal: u32,
    pub answer: AnswerId,
    /// Where among the frame's terms the answer's unknowns start.
    pub unknowns: u32,
}

/// How far a frame gets by itself.
pub(super) enum Next {
    Fails,
    Done,
    /// The goal at this place, which is now off the list.
    Call(usize),
    /// An unknown key must be one of these.
    Choose(Datum, Vec<Datum>),
}

/// How much of an argument is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Known {
    Nothing,
    Root,
    /// A list's length.
    Length,
    /// All of it, or the keys of a map.
    Enough,
}

impl Known {
    fn of(store: &Store, term: &Datum) -> Known {
        match term.view() {
            _ if term.is_ground() => Known::Enough,
            View::Variable(..) if store.is_open(term) => Known::Nothing,
            View::Apply(ConstructorId::CONS | ConstructorId::STRING_CONS, _)
                if term.unknown_tail().is_none() =>
            {
                Known::Length
            }
            View::Apply(..) => Known::Root,
            _ => Known::Enough,
        }
    }

    /// The most that is known of any of these arguments that the relation's clauses take apart.
    pub fn of_inspected(
        store: &Store,
        relation: RelationId,
        arguments: &[Datum],
        among: Positions,
    ) -> Known {
        let inspected = store.language.survey().relation(relation).inspected & among;
        let arguments =
            arguments.iter().enumerate().filter(|(index, _)| inspected & position(*index) != 0);
        arguments.map(|(_, argument)| Known::of(store, argument)).max().unwrap_or(Known::Nothing)
    }
}

impl Frame {
    /// `asked` are the variables of the call. If its usual inputs are ground, implied goals are left out.
    pub fn new(number: u32, clause: &Clause, asked: &[Datum], is_usual: bool) -> Frame {
        let mut terms = Vec::with_capacity(clause.variables.len() + asked.len());
        terms.resize(clause.variables.len(), UNSET);
        terms.extend_from_slice(asked);
        let goals = (0..).zip(&clause.body).filter(|(_, goal)| !(is_usual && goal.implied));
        Frame {
            clause: number,
            terms,
            goals: goals.map(|(place, _)| place).collect(),
            premises: SmallVec::new(),
            waiting: Vec::new(),
            variable_count: 0,
            setbacks: 0,
        }
    }

    pub fn instance<'a>(&'a mut self, clause: &'a Clause) -> Instance<'a> {
        Instance { clause, values: &mut self.terms[..clause.variables.len()] }
    }

    /// Takes back from the store all that the frame needs to go on later.
    pub fn put_aside(&mut self, store: &mut Store) {
        self.waiting = std::mem::take(&mut store.waiting);
        self.variable_count = store.variable_count();
    }

    pub fn take_up(&mut self, store: &mut Store) {
        store.reset(self.variable_count);
        store.waiting = std::mem::take(&mut self.waiting);
    }

    /// Does all that needs no other table. The terms, and what waits, are then resolved. `asked`
    /// is the number of its table's variables.
    pub fn advance(
        &mut self,
        clause: &Clause,
        asked: usize,
        store: &mut Store,
        context: &mut Context,
    ) -> Result<Next, Stop> {
        let mut resolved = 0;
        loop {
            if !store.wake(context)? {
                return Ok(Next::Fails);
            }
            if std::mem::replace(&mut resolved, store.progress()) != store.progress() {
                store.resolve_all(&mut self.terms);
            }
            let (values, others) = self.terms.split_at_mut(clause.variables.len());
            let mut instance = Instance { clause, values };
            if let Some(index) = next_ready(&instance, &self.goals, store) {
                let goal = usize::from(self.goals.remove(index));
                let action = &clause.body[goal].action;
                if premise(store.language.program(), action).is_some() {
                    return Ok(Next::Call(goal));
                }
                if !instance.post(store, action, context)? {
                    return Ok(Next::Fails);
                }
            } else if store.waiting.is_empty() || !instance.name_binder(store, &others[..asked]) {
                if let Some((key, keys)) = store.key_to_choose() {
                    return Ok(Next::Choose(key, keys));
                }
                return Ok(match best_known(&mut instance, &self.goals, store) {
                    Some(index) => Next::Call(self.goals.remove(index).into()),
                    None => Next::Done,
                });
            }
        }
    }
}

/// The first goal that needs no guess: goals run in order, but a call whose inputs are unknown is
/// passed over, and what is cheap and can only help is done before a call.
pub(crate) fn next_ready(instance: &Instance, goals: &[u16], store: &Store) -> Option<usize> {
    let program = store.language.program();
    let is_known = |pattern: &Pattern| match pattern {
        Pattern::Variable(variable)
            if matches!(instance.values[variable.index()].view(), View::Collection(_)) =>
        {
            super::instance::is_set(&instance.values[variable.index()])
        }
        _ => instance.is_ground(pattern),
    };
    let mut call = None;
    for (index, &goal) in goals.iter().enumerate() {
        let action = &instance.clause.body[usize::from(goal)].action;
        match (premise(program, action), action) {
            (Some((callee, arguments)), _) => {
                let mut places = arguments.iter().zip(&program.relation(callee).outputs);
                if call.is_none()
                    && places.all(|(argument, &is_output)| is_output || is_known(argument))
                {
                    call = Some(index);
                }
            }
            _ if call.is_none() => return Some(index),
            (_, Action::Unify(..)) => return Some(index),
            (_, Action::Compute(Primitive::Host(_) | Primitive::Multiply, ..)) => {}
            (_, Action::Compute(_, arguments, _)) if arguments.iter().all(is_known) => {
                return Some(index);
            }
            _ => {}
        }
    }
    call
}

/// Of calls that all lack some input, the first of those about which most is known.
pub(crate) fn best_known(
    instance: &mut Instance,
    goals: &[u16],
    store: &mut Store,
) -> Option<usize> {
    if goals.len() < 2 {
        return goals.first().map(|_| 0);
    }
    let clause = instance.clause;
    let mut rank = |index: usize| {
        let (callee, patterns) =
            premise(store.language.program(), &clause.body[usize::from(goals[index])].action)?;
        let arguments = instance.terms(store, patterns);
        let outputs = &store.language.program().relation(callee).outputs;
        let inputs = arguments.iter().zip(outputs).filter(|(_, is_output)| !**is_output);
        let lacking: usize = inputs
            .map(|(input, _)| Known::Enough as usize - Known::of(store, input) as usize)
            .sum();
        Some((
            std::cmp::Reverse(Known::of_inspected(store, callee, &arguments, Positions::MAX)),
            lacking,
        ))
    };
    (0..goals.len()).min_by_key(|&index| rank(index))
}
