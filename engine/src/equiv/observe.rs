//! What can be seen of a program: how it starts, and everything that it can come to.

use indexmap::IndexMap;
use ponens_compiler::program::{Pattern, RelationId};

use super::environment::{open_answers, unknowns};
use super::places::subterms;
use super::{Behaviour, STEPS_PER_QUESTION};
use crate::datum::Datum;
use crate::limits::Budget;
use crate::run::Stepper;
use crate::solve::Wanted;
use crate::testing::sampler::{Manner, Sampler};
use crate::{Language, Term};

/// A program that reaches more states than this is not known to diverge, nor to do anything else.
const MOST_STATES: usize = 600;

/// The language's `observe` declaration, or failing that its first `run`.
#[derive(Clone, Copy)]
pub(super) struct Observer<'a> {
    language: &'a Language,
    stepper: Stepper<'a>,
    value: RelationId,
    /// The premises' relation, the program's place among its arguments, and the start's function.
    pub declared: Option<(RelationId, usize, RelationId)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Ending {
    Observed(Term),
    Diverges,
    Stuck,
}

/// Each way that a configuration can end, with a run that does.
pub(super) struct Endings(IndexMap<Ending, Vec<Datum>>);

impl<'a> Observer<'a> {
    pub fn new(language: &'a Language) -> Option<Observer<'a>> {
        let (definition, program) = (language.definition(), language.program());
        let Some((observation, relations)) =
            definition.observation.as_ref().zip(program.observation.as_ref())
        else {
            return Some(Observer {
                language,
                stepper: language.stepper(None).ok()?,
                value: program.runs.first()?.value,
                declared: None,
            });
        };
        let clause = &program.relation(relations.premises).clauses[0];
        let name = ponens_compiler::syntax::words::metavariable_text(&observation.program);
        let is_program = |argument: &Pattern| matches!(argument, Pattern::Variable(variable) if clause.variables[variable.index()].name == name);
        let declared =
            Some((relations.premises, clause.head.iter().position(is_program)?, relations.start));
        Some(Observer {
            language,
            stepper: language
                .stepper(Some(&definition.judgment(observation.judgment).name))
                .ok()?,
            value: relations.value,
            declared,
        })
    }

    /// Random values for the premises' variables that suit `program`.
    pub fn choose(
        &self,
        program: &Datum,
        environment: Option<&Datum>,
        sampler: &mut Sampler,
        seed: u64,
        size: u32,
    ) -> Option<Vec<Datum>> {
        let Some((premises, place, _)) = self.declared else { return Some(Vec::new()) };
        sampler.restart(Manner { inverts_functions: true, ..Manner::default() }, seed, 2000);
        let mut arguments = sampler.unknowns(premises);
        for (argument, &sort) in
            arguments.iter_mut().zip(&self.language.program().relation(premises).sorts)
        {
            if let Some(environment) =
                environment.filter(|_| sort == self.language.typing_environment_sort())
            {
                *argument = environment.clone();
            }
        }
        arguments[place] = program.clone();
        sampler.sample(premises, &arguments, size)
    }

    /// The first configuration, if the chosen values suit this program too.
    pub fn start(&self, program: &Datum, chosen: &[Datum], budget: &Budget) -> Option<Datum> {
        let Some((premises, place, start)) = self.declared else {
            return self.stepper.start_from(program).ok()?;
        };
        let declared = self.language.program().relation(premises);
        let mut arguments = unknowns(self.language, premises, 0);
        for position in (0..arguments.len()).filter(|&position| !declared.outputs[position]) {
            arguments[position] = chosen[position].clone();
        }
        arguments[place] = program.clone();
        declared.sorts[place]
            .is_none_or(|sort| self.language.signature().is(program, sort))
            .then_some(())?;
        let answer = open_answers(self.language, premises, arguments, 1, budget)
            .pop()
            .filter(|answer| answer.iter().all(Datum::is_ground))?;
        self.language
            .apply(start, &answer, &mut budget.with_steps(Some(STEPS_PER_QUESTION)))
            .ok()?
    }

    /// Nothing if there are too many states to tell. Each one looked at is added to `work`.
    pub fn endings(&self, start: &Datum, budget: &Budget, work: &mut u64) -> Option<Endings> {
        let mut budget = budget.with_steps(Some(10 * STEPS_PER_QUESTION));
        let mut endings = IndexMap::new();
        // Whether each state met is still on the path.
        let mut states: IndexMap<Term, bool> = IndexMap::new();
        let mut path: Vec<(usize, Vec<Datum>)> = Vec::new();
        let mut next = Some(start.clone());
        loop {
            let Some(state) = next.take().or_else(|| path.last_mut()?.1.pop()) else {
                let Some((left, _)) = path.pop() else { return Some(Endings(endings)) };
                states[left] = false;
                continue;
            };
            let (known, is_result) = (
                states.get(&self.language.term(state.clone())).copied(),
                self.stepper.sides.big_step && !path.is_empty(),
            );
            let mut successors = Vec::new();
            let ending = match known {
                Some(on_path) if !is_result => on_path.then_some(Ending::Diverges),
                _ => {
                    *work += 1;
                    (states.len() < MOST_STATES).then_some(())?;
                    successors = if is_result {
                        Vec::new()
                    } else {
                        self.stepper.successors(&state, Wanted::All, &mut budget).ok()?
                    };
                    if successors.is_empty() {
                        Some(self.ending(&state, is_result, &mut budget)?)
                    } else {
                        None
                    }
                }
            };
            if let Some(ending) = ending {
                let run = || {
                    path.iter()
                        .filter_map(|(index, _)| states.get_index(*index))
                        .map(|(term, _)| &term.datum)
                        .chain([&state])
                        .cloned()
                        .collect()
                };
                endings.entry(ending).or_insert_with(run);
            }
            if known.is_none() {
                successors.reverse();
                path.push((states.insert_full(self.language.term(state), true).0, successors));
            }
        }
    }

    fn ending(&self, state: &Datum, is_result: bool, budget: &mut Budget) -> Option<Ending> {
        if self.stepper.sides.big_step && !is_result {
            return Some(Ending::Stuck);
        }
        let observed = self.language.apply(self.value, std::slice::from_ref(state), budget).ok()?;
        Some(
            observed
                .map_or(Ending::Stuck, |observed| Ending::Observed(self.language.term(observed))),
        )
    }

    /// Whether a term is its own result.
    pub fn is_value(&self, term: &Datum, budget: &Budget) -> bool {
        let run = self
            .stepper
            .start_from(term)
            .ok()
            .flatten()
            .map(|start| self.stepper.run(start, &mut budget.with_steps(Some(1))));
        run.is_some_and(|run| {
            run.value().is_some_and(|value| self.language.signature().equal(&value.datum, term))
        })
    }

    /// The two behaviours, if one can end in a way that the other cannot.
    pub fn contrast(&self, both: [Endings; 2]) -> Option<[Behaviour; 2]> {
        let signature = self.language.signature();
        // A function is seen only by calling it, so how its text differs shows nothing.
        let is_opaque = |ending: &Ending| matches!(ending, Ending::Observed(term) if subterms(&term.datum).any(|part| signature.binds(part.head())));
        let is_matched = |ending: &Ending, other: &Endings| {
            other.0.contains_key(ending) || is_opaque(ending) && other.0.keys().any(is_opaque)
        };
        let unmatched = [0, 1].map(|side| {
            both[side].0.keys().position(|ending| !is_matched(ending, &both[1 - side]))
        });
        unmatched.iter().any(Option::is_some).then(|| {
            [0, 1].map(|side| {
                let endings = &both[side].0;
                Behaviour {
                    observed: endings
                        .keys()
                        .filter_map(|ending| {
                            if let Ending::Observed(term) = ending {
                                Some(term.clone())
                            } else {
                                None
                            }
                        })
                        .collect(),
                    diverges: endings.contains_key(&Ending::Diverges),
                    gets_stuck: endings.contains_key(&Ending::Stuck),
                    run: endings[unmatched[side].unwrap_or(0)]
                        .iter()
                        .map(|state| self.language.term(state.clone()))
                        .collect(),
                }
            })
        })
    }
}
