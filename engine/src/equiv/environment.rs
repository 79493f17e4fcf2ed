//! The types of two terms, and of their free locations and variables.

use ponens_compiler::definition::Typing;
use ponens_compiler::grammar::{SortId, SortKind};
use ponens_compiler::program::RelationId;
use ponens_compiler::syntax::Start;

use super::STEPS_PER_QUESTION;
use super::places::subterms;
use crate::datum::{Datum, head};
use crate::limits::Budget;
use crate::search::{self, Context, Numbering, Rewrite, Setting, Solver, sort_of, variables_in};
use crate::solve::Wanted;
use crate::testing::sampler::Generator;
use crate::testing::terms::Terms;
use crate::{Error, Language, Text, machine};

/// How many types of the first term are tried in search of one that the second has too.
const TYPES_TRIED: usize = 4;

/// Up to `most` answers, which may leave variables open. Finding none proves nothing.
pub(super) fn open_answers(
    language: &Language,
    relation: RelationId,
    mut arguments: Vec<Datum>,
    most: usize,
    budget: &Budget,
) -> Vec<Vec<Datum>> {
    let mut budget = budget.with_steps(Some(STEPS_PER_QUESTION * (1 + most as u64 / 4)));
    Numbering::new(0).renumber(language.signature(), &[], &mut arguments);
    let unknown = arguments.iter().filter(|argument| !argument.is_ground());
    let are_free =
        unknown.enumerate().all(|(number, argument)| argument.as_variable() == Some(number as u32));
    if are_free
        && let Some(Ok(answers)) =
            machine::solve(language, relation, &arguments, Wanted::All, &mut budget)
    {
        return answers.into_iter().take(most).collect();
    }
    let mut answers = Vec::new();
    let _ = Context::run(language, &mut budget, &mut Setting::default(), |context| {
        let mut solver = Solver::for_answers(context, relation, &arguments);
        while answers.len() < most
            && let Some(solution) = solver.next(context)?
        {
            answers.push(solution.arguments);
        }
        Ok(())
    });
    answers
}

/// A variable for each argument of a relation.
pub(super) fn unknowns(language: &Language, relation: RelationId, first: u32) -> Vec<Datum> {
    (first..)
        .zip(&language.program().relation(relation).sorts)
        .map(|(index, &sort)| Datum::variable(index, sort))
        .collect()
}

/// Puts what `choose` gives, for its sort, in place of each open variable.
pub(super) fn fill(
    language: &Language,
    terms: &mut [Datum],
    mut choose: impl FnMut(SortId) -> Datum,
) {
    let mut values = Vec::new();
    for variable in variables_in(language.signature(), &*terms) {
        let index = variable.as_variable().unwrap_or(0) as usize;
        values.resize(values.len().max(index + 1), None);
        values[index] = sort_of(&variable).map(&mut choose);
    }
    Rewrite::new(language.signature(), &values, |variable: &Datum, _| variable.clone())
        .in_place(terms);
}

/// The arguments of the language's `type` judgment for each of two terms, in one environment.
#[derive(Clone)]
pub(super) struct Typed<'a> {
    pub typing: &'a Typing,
    pub instances: [Vec<Datum>; 2],
}

impl<'a> Typed<'a> {
    /// At one type, if they have one in common.
    pub fn infer(
        generator: &Generator<'a>,
        terms: &[Datum; 2],
        given: Option<Datum>,
        budget: &Budget,
    ) -> Option<Typed<'a>> {
        let language = generator.language;
        let typing = language.definition().typing.as_ref()?;
        let (relation, signature) = (typing.judgment.into(), language.signature());
        let declared = language.program().relation(relation);
        let environment = given.or_else(|| open_environment(language, terms));
        let goal = |term: &Datum, environment: Option<&Datum>| {
            let mut arguments = unknowns(language, relation, 1 << 20);
            for (position, argument) in arguments
                .iter_mut()
                .enumerate()
                .filter(|(position, _)| !declared.outputs[*position])
            {
                *argument = match (environment, declared.sorts[position]) {
                    _ if position == typing.program => term.clone(),
                    (Some(environment), _) if Some(position) == typing.environment => {
                        environment.clone()
                    }
                    (_, sort) => Datum::empty(sort.unwrap_or(SortId::SET)),
                };
            }
            arguments
        };
        let is_program =
            |term| declared.sorts[typing.program].is_none_or(|sort| signature.is(term, sort));
        terms.iter().all(is_program).then_some(())?;
        let first = |arguments| open_answers(language, relation, arguments, 1, budget).pop();
        let lefts = open_answers(
            language,
            relation,
            goal(&terms[0], environment.as_ref()),
            TYPES_TRIED,
            budget,
        );
        let alike = lefts.iter().find_map(|left| {
            let mut arguments = left.clone();
            arguments[typing.program] = terms[1].clone();
            first(arguments)
        });
        let environment_of =
            |arguments: &[Datum]| typing.environment.map(|position| arguments[position].clone());
        let is_alike = alike.is_some();
        let mut right =
            alike.or_else(|| first(goal(&terms[1], environment_of(lefts.first()?).as_ref())))?;
        let mut smallest = Terms::new(language, &generator.vocabulary, 0);
        fill(language, &mut right, |sort| smallest.term(sort, 0));
        let mut left = if is_alike {
            right.clone()
        } else {
            first(goal(&terms[0], environment_of(&right).as_ref()))?
        };
        left[typing.program] = terms[0].clone();
        fill(language, &mut left, |sort| smallest.term(sort, 0));
        Some(Typed { typing, instances: [left, right] })
    }

    pub fn environment(&self) -> Option<&Datum> {
        self.typing.environment.map(|position| &self.instances[0][position])
    }

    /// The first term's type, where that is one term.
    pub fn result(&self, language: &Language) -> Option<(usize, &Datum)> {
        let outputs = &language.definition().judgment(self.typing.judgment).outputs;
        let position = outputs
            .iter()
            .position(|&output| output)
            .filter(|_| outputs.iter().filter(|&&output| output).count() == 1)?;
        Some((position, &self.instances[0][position]))
    }

    /// Each part of `term` that its typing derivation speaks of, with its environment there.
    pub fn environments_inside(
        &self,
        language: &Language,
        term: &Datum,
        budget: &Budget,
    ) -> Vec<(Datum, Datum)> {
        let (Some(position), form) =
            (self.typing.environment, language.definition().judgment(self.typing.judgment).form)
        else {
            return Vec::new();
        };
        let mut arguments = self.instances[0].clone();
        arguments[self.typing.program] = term.clone();
        let instance = language.signature().build_from(form, arguments);
        let derivation = search::derivation_of(
            language,
            &instance,
            &mut budget.with_steps(Some(100 * STEPS_PER_QUESTION)),
        )
        .ok()
        .flatten();
        let conclusions = derivation
            .iter()
            .flat_map(|derivation| derivation.nodes.iter().map(|node| &node.conclusion.datum));
        let typings =
            conclusions.filter(|conclusion| conclusion.head() == form.0 && conclusion.is_ground());
        typings
            .map(|typing| {
                (typing.child(self.typing.program).clone(), typing.child(position).clone())
            })
            .collect()
    }
}

/// An environment with an unknown type for each name that the terms use freely and it can hold.
fn open_environment(language: &Language, terms: &[Datum; 2]) -> Option<Datum> {
    let (sort, signature) = (language.typing_environment_sort()?, language.signature());
    let mut environment = Datum::empty(sort);
    let names = terms.iter().flat_map(subterms).filter(|part| part.head() == head::NAME);
    for (number, name) in (0..).zip(names) {
        let value = match &language.grammar().sort(sort).kind {
            SortKind::Map { entries, .. } => entries
                .iter()
                .find(|entry| signature.is(name, entry.key))
                .map(|entry| Datum::variable(number, Some(entry.value))),
            SortKind::Set { element } => {
                element.filter(|&element| signature.is(name, element)).map(|_| Datum::NIL)
            }
            _ => None,
        };
        if let Some(value) = value.filter(|_| {
            signature.lookup(&environment, name).is_none()
                && !signature.is_fresh(name, &[&terms[0], &terms[1]])
        }) {
            environment = signature.insert(&environment, name, &value)?;
        }
    }
    Some(environment)
}

impl Language {
    pub(super) fn typing_environment_sort(&self) -> Option<SortId> {
        let typing = self.definition().typing.as_ref()?;
        self.program().relation(typing.judgment.into()).sorts[typing.environment?]
    }

    pub(super) fn is_typing_environment(&self, datum: &Datum) -> bool {
        self.typing_environment_sort().is_some_and(|sort| self.signature().is(datum, sort))
    }

    /// What `--env` gives: the relation's own first argument if that is a map, or else the types.
    pub(super) fn read_environment(
        &self,
        text: Text,
        relation: Option<&str>,
    ) -> Result<Datum, Error> {
        let judgments = self.definition().judgments.iter().zip(&self.program().relations);
        let own = judgments
            .filter(|(judgment, _)| Some(judgment.name.as_str()) == relation)
            .find_map(|(_, relation)| *relation.sorts.first()?);
        let own =
            own.filter(|&sort| matches!(self.grammar().sort(sort).kind, SortKind::Map { .. }));
        let starts: Vec<Start> =
            own.into_iter().chain(self.typing_environment_sort()).map(Start::Sort).collect();
        if starts.is_empty() {
            return Err(Error::plain(format!("{} has no typing environments", self.name())));
        }
        let environment = self.parse_from(text, &starts)?.datum;
        environment.is_ground().then_some(environment).ok_or_else(|| {
            Error::with_help("the environment has unknowns", "leave it out to have it inferred")
        })
    }
}
