//! The equations of a theory, applied at the root of ground terms.

use ponens_compiler::definition::Sides;
use ponens_compiler::diagnostic::nearest;
use ponens_compiler::grammar::{ConstructorId, Grammar, SortId, SortKind};
use ponens_compiler::program::{Clause, Pattern, RelationId, VariableId};

use super::environment::{open_answers, unknowns};
use crate::datum::Datum;
use crate::limits::Budget;
use crate::{Error, Language, search};

/// How many answers are taken for one term: a relation read backwards has no end of them.
const ANSWERS: usize = 24;

pub(super) struct Theory<'a> {
    pub language: &'a Language,
    pub equations: Vec<Equation<'a>>,
}

pub(super) struct Equation<'a> {
    language: &'a Language,
    name: &'a str,
    relation: RelationId,
    source: Source<'a>,
}

enum Source<'a> {
    Law(&'a Clause),
    /// Between single terms, with these as the arguments before them.
    Reduction(Vec<Datum>),
    /// Between whole configurations.
    Step(Sides),
}

impl<'a> Theory<'a> {
    pub fn of_laws(language: &'a Language) -> Theory<'a> {
        let laws = language.definition().laws.iter().zip(&language.program().laws);
        let equations = laws.map(|(law, relations)| {
            let clause = &language.program().relation(relations.instance).clauses[0];
            Equation {
                language,
                name: &law.name,
                relation: relations.instance,
                source: Source::Law(clause),
            }
        });
        Theory { language, equations: equations.collect() }
    }

    pub fn of_relation(
        language: &'a Language,
        name: &str,
        given: Option<Datum>,
    ) -> Result<Theory<'a>, Error> {
        let arity = |side: ConstructorId| language.grammar().constructor(side).arity;
        let judgments = language.definition().judgments.iter().enumerate();
        let reductions = judgments.filter_map(|(index, judgment)| {
            let sides = judgment.sides.filter(|sides| {
                !sides.big_step && arity(sides.left) + arity(sides.right) == judgment.outputs.len()
            })?;
            (judgment.under.is_none() && !judgment.name.ends_with('*')).then_some((
                judgment.name.as_str(),
                RelationId::new(index),
                sides,
            ))
        });
        let (name, relation, sides) =
            reductions.clone().find(|(known, ..)| *known == name).ok_or_else(|| {
                let names: Vec<&str> = reductions.map(|(name, ..)| name).collect();
                let help = match nearest(name, names.iter().copied()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None if names.is_empty() => "it has none".into(),
                    None => format!("its small-step relations are {}", names.join(", ")),
                };
                Error::with_help(
                    format!("{} has no small-step relation `{name}`", language.name()),
                    help,
                )
            })?;
        let before = language.program().relation(relation).sorts[..arity(sides.left) - 1]
            .iter()
            .map(|&sort| {
                let sort = sort.filter(|&sort| {
                    matches!(
                        language.grammar().sort(sort).kind,
                        SortKind::Map { .. } | SortKind::Set { .. }
                    )
                })?;
                Some(
                    given
                        .clone()
                        .filter(|given| language.signature().is(given, sort))
                        .unwrap_or(Datum::empty(sort)),
                )
            });
        let source = before
            .collect::<Option<_>>()
            .filter(|_| arity(sides.right) == 1)
            .map_or(Source::Step(sides), Source::Reduction);
        Ok(Theory { language, equations: vec![Equation { language, name, relation, source }] })
    }

    /// What the equations are between: the term itself, or the configuration that it starts in.
    pub fn subject(&self, term: &Datum) -> Option<Datum> {
        match self.equations.first() {
            Some(Equation { source: Source::Step(sides), .. }) if term.head() == sides.left.0 => {
                Some(term.clone())
            }
            Some(Equation { source: Source::Step(_), name, .. }) => {
                self.language.stepper(Some(name)).ok()?.start_from(term).ok()?
            }
            _ => Some(term.clone()),
        }
    }
}

impl Equation<'_> {
    /// The shape of one side, 0 or 1, and the sorts of its variables; nothing if it may be any term.
    pub fn pattern(&self, side: usize) -> Option<(&Pattern, Vec<Option<SortId>>)> {
        let Source::Law(clause) = self.source else { return None };
        Some((
            &clause.head[clause.head.len() - 2 + side],
            clause.variables.iter().map(|variable| variable.sort).collect(),
        ))
    }

    /// Whether going from this side to the other has to make something up, or applies to any term.
    pub fn expands(&self, side: usize) -> bool {
        let variables = |side| {
            let mut all = Vec::new();
            self.pattern(side).into_iter().for_each(|(pattern, _)| {
                pattern.for_each_variable(&mut |variable| all.push(variable))
            });
            all
        };
        let is_shaped = matches!(self.pattern(side), Some((Pattern::Apply(..), _)));
        side == 1
            && !(is_shaped && variables(0).iter().all(|variable| variables(1).contains(variable)))
    }

    /// The relation's arguments, with the sides that are known.
    fn arguments(
        &self,
        sides: [Option<&Datum>; 2],
        environment: Option<&Datum>,
    ) -> Option<Vec<Datum>> {
        let (language, mut arguments) = (self.language, unknowns(self.language, self.relation, 0));
        let (count, sorts) = (arguments.len(), &language.program().relation(self.relation).sorts);
        let mut known: Vec<(usize, &Datum)> = Vec::new();
        match &self.source {
            Source::Law(_) => {
                let is_environment = |position: &usize| {
                    sorts[*position].is_some()
                        && sorts[*position] == language.typing_environment_sort()
                };
                for position in (0..count - 2).filter(is_environment) {
                    known.push((position, environment?));
                }
            }
            Source::Reduction(before) => known.extend(before.iter().enumerate()),
            Source::Step(step) => {
                let arity = language.grammar().constructor(step.left).arity;
                sides.iter().flatten().all(|side| side.head() == step.left.0).then_some(())?;
                known.extend(sides[0].iter().flat_map(|from| from.children().iter().enumerate()));
                if let Some((kept, to)) =
                    sides[1].map(|to| to.children().split_at(2 * arity - count))
                {
                    known.extend(kept.iter().enumerate().chain((arity..).zip(to)));
                }
            }
        }
        if !matches!(self.source, Source::Step(_)) {
            known.extend(
                (count - 2..).zip(sides).filter_map(|(position, side)| Some((position, side?))),
            );
        }
        for (position, value) in known {
            sorts[position].is_none_or(|sort| language.signature().is(value, sort)).then_some(())?;
            arguments[position] = value.clone();
        }
        Some(arguments)
    }

    fn sides_of(&self, answer: &[Datum]) -> [Datum; 2] {
        let Source::Step(step) = self.source else {
            return [2, 1].map(|back| answer[answer.len() - back].clone());
        };
        let (from, outputs) = answer.split_at(self.language.grammar().constructor(step.left).arity);
        let to = [&from[..from.len() - outputs.len()], outputs].concat();
        [from.to_vec(), to].map(|parts| self.language.signature().build_from(step.left, parts))
    }

    /// What may stand on the other side from `term`. Parts of it may be open, and it is still to be
    /// checked with [`Equation::holds`].
    pub fn others(
        &self,
        side: usize,
        term: &Datum,
        environment: Option<&Datum>,
        budget: &Budget,
    ) -> Vec<Datum> {
        let known = [0, 1].map(|index| (index == side).then_some(term));
        let answers = self.arguments(known, environment).map(|arguments| {
            open_answers(self.language, self.relation, arguments, ANSWERS, budget)
        });
        answers.iter().flatten().map(|answer| self.sides_of(answer)[1 - side].clone()).collect()
    }

    /// Whether two ground terms are an instance, with no variable captured or set free.
    pub fn holds(&self, sides: [&Datum; 2], environment: Option<&Datum>, budget: &Budget) -> bool {
        let Some(arguments) = self.arguments(sides.map(Some), environment) else { return false };
        open_answers(self.language, self.relation, arguments, ANSWERS, budget)
            .iter()
            .any(|answer| self.is_hygienic(answer))
    }

    /// The law's name, or that of the innermost rule of the step.
    pub fn name_for(&self, sides: [&Datum; 2], budget: &Budget) -> String {
        let rule = || {
            let form = self.language.definition().judgments.get(self.relation.index())?.form;
            let instance =
                self.language.signature().build_from(form, self.arguments(sides.map(Some), None)?);
            let derivation =
                search::derivation_of(self.language, &instance, &mut budget.with_steps(None))
                    .ok()??;
            derivation.rules().last().map(String::from)
        };
        rule().unwrap_or_else(|| self.name.into())
    }

    /// Whether each metavariable's free variables mean the same wherever the law puts it.
    pub fn is_hygienic(&self, answer: &[Datum]) -> bool {
        let (Source::Law(clause), signature) = (&self.source, self.language.signature()) else {
            return true;
        };
        let value = |variable: VariableId| {
            clause
                .head
                .iter()
                .position(|argument| *argument == Pattern::Variable(variable))
                .map(|position| &answer[position])
        };
        let is_free = |binder: VariableId, term: &Datum| {
            let names = value(binder)
                .into_iter()
                .flat_map(|names| std::iter::once(names).chain(names.elements()));
            names
                .filter(|name| name.as_name().is_some())
                .any(|name| !signature.is_fresh(name, &[term]))
        };
        let mut uses = Vec::new();
        clause.head[clause.head.len() - 2..]
            .iter()
            .for_each(|side| note_uses(self.language.grammar(), side, &[], &mut uses));
        let [left, right] = self.sides_of(answer);
        let is_free_in =
            |binder, variable| value(variable).is_some_and(|term| is_free(binder, term));
        let is_written = |variable: VariableId| !clause.variables[variable.index()].name.is_empty();
        let is_sound = |variable: VariableId, binder: VariableId| {
            let mut outside = uses
                .iter()
                .filter(|(_, binders)| !binders.contains(&binder))
                .map(|(other, _)| *other);
            let is_crossed =
                outside.clone().any(|other| other == variable) && is_free_in(binder, variable);
            // A computed side hides where its parts went, so the name may be free there only for a reason.
            let is_set_free = is_free(binder, &left) != is_free(binder, &right)
                && !outside.any(|other| is_written(other) && is_free_in(binder, other));
            !is_crossed && !is_set_free
        };
        uses.iter()
            .all(|(variable, binders)| binders.iter().all(|&binder| is_sound(*variable, binder)))
    }
}

/// Each use of a variable in a pattern, with the variables that are binders over it.
fn note_uses(
    grammar: &Grammar,
    pattern: &Pattern,
    binders: &[VariableId],
    uses: &mut Vec<(VariableId, Vec<VariableId>)>,
) {
    let (constructor, children) = match pattern {
        Pattern::Variable(variable) => return uses.push((*variable, binders.to_vec())),
        Pattern::Apply(constructor, children) => (grammar.constructor(*constructor), children),
        _ => return,
    };
    for (slot, child) in children
        .iter()
        .enumerate()
        .filter(|(slot, _)| constructor.binders.iter().all(|binder| binder.slot != *slot))
    {
        let mut binders = binders.to_vec();
        for binder in constructor.binders.iter().filter(|binder| binder.scope.contains(&slot)) {
            children[binder.slot].for_each_variable(&mut |variable| binders.push(variable));
        }
        note_uses(grammar, child, &binders, uses);
    }
}
