//! What makes a case a counterexample: its premises' derivations, and where its conclusion fails.

use ponens_compiler::program::{Action, Pattern, Primitive, RelationId, RelationKind};

use super::sampler::{Generator, Instance, Sampler};
use crate::datum::Datum;
use crate::limits::Budget;
use crate::{Attempt, Derivation, DeriveOptions, Language, Limits, Term, search};

/// How far to look into nested alternatives and repeated formulas.
const DEEPEST: usize = 16;

/// One reason why a conclusion fails. It has one for each alternative.
#[derive(Clone)]
pub(crate) struct Reason {
    pub parts: Vec<Part>,
    /// For a judgment with no derivation, the attempt that got furthest.
    pub attempt: Option<Attempt>,
}

/// A piece of a sentence.
#[derive(Clone)]
pub(crate) enum Part {
    Words(String),
    Term(Term),
}

/// The names of a relation's arguments, with their values in a case.
pub(crate) fn named(
    language: &Language,
    premises: RelationId,
    case: &[Datum],
) -> Vec<(String, Term)> {
    let clause = &language.program().relation(premises).clauses[0];
    let name = |pattern: &Pattern| match pattern {
        Pattern::Variable(variable) => clause.variables[variable.index()].name.clone(),
        _ => String::new(),
    };
    clause
        .head
        .iter()
        .zip(case)
        .map(|(it, value)| (name(it), language.term(value.clone())))
        .collect()
}

/// A derivation of each premise that is a judgment.
pub(crate) fn derivations(
    generator: &Generator,
    premises: RelationId,
    case: &[Datum],
    limits: &Limits,
) -> Vec<Derivation> {
    let goals = Sampler::new(generator).follow(premises, 0, case).unwrap_or_default();
    let derivation = |goal: &Instance| {
        let Action::Call(relation, _) = goal.action else { return None };
        let instance = applied(generator.language, *relation, &goal.arguments)?;
        let is_judgment = generator.relation(*relation).kind != RelationKind::Function;
        (is_judgment && instance.is_ground()).then_some(())?;
        search::derivation_of(generator.language, &instance, &mut Budget::new(limits)).ok()?
    };
    goals.iter().filter_map(derivation).collect()
}

/// An instance of a judgment, or a call of a function, as a term.
fn applied(language: &Language, relation: RelationId, arguments: &[Datum]) -> Option<Datum> {
    let definition = language.definition();
    let (form, arguments) = match relation.index().checked_sub(definition.judgments.len()) {
        None => (definition.judgments[relation.index()].form, arguments),
        Some(index) => (definition.functions.get(index)?.form, &arguments[..arguments.len() - 1]),
    };
    Some(language.signature().build_from(form, arguments.iter().cloned()))
}

pub(crate) fn reasons(
    generator: &Generator,
    conclusion: RelationId,
    case: &[Datum],
    limits: &Limits,
) -> Vec<Reason> {
    let mut critic =
        Critic { generator, sampler: Sampler::new(generator), limits, reasons: Vec::new() };
    critic.helper(conclusion, case, 0);
    critic.reasons
}

struct Critic<'a> {
    generator: &'a Generator<'a>,
    sampler: Sampler<'a>,
    limits: &'a Limits,
    reasons: Vec<Reason>,
}

impl Critic<'_> {
    fn helper(&mut self, relation: RelationId, arguments: &[Datum], depth: usize) {
        for clause in 0..self.generator.relation(relation).clauses.len() {
            let Err(Some(mut goal)) = self.sampler.follow(relation, clause, arguments) else {
                continue;
            };
            goal.arguments = Sampler::new(self.generator).bindings.adopt(&goal.arguments);
            match goal.action {
                Action::Call(callee, _)
                    if self.generator.relation(*callee).kind == RelationKind::Helper =>
                {
                    if depth < DEEPEST {
                        self.helper(*callee, &goal.arguments, depth + 1);
                    }
                }
                _ => self.reasons.extend(self.reason(&goal)),
            }
        }
    }

    fn reason(&self, goal: &Instance) -> Option<Reason> {
        let language = self.generator.language;
        let sentence = |template: &str, terms: &[&Datum]| {
            let mut terms = terms.iter().map(|&term| Part::Term(language.term(term.clone())));
            let parts = template
                .split('_')
                .flat_map(|words| [Some(Part::Words(words.into())), terms.next()]);
            Some(Reason { parts: parts.flatten().collect(), attempt: None })
        };
        let is_true = |truth: &Datum| truth.word() == Datum::TRUE.word();
        let not = |wanted: &Datum| if is_true(wanted) { "not " } else { "" };
        match (goal.action, &goal.arguments[..]) {
            (Action::Unify(..), [a, b]) => sentence("_ is not _", &[a, b]),
            (Action::Not(relation, _), arguments) => {
                match applied(language, *relation, arguments) {
                    Some(instance) => sentence("_ holds", &[&instance]),
                    None => sentence("what it denies is true", &[]),
                }
            }
            (Action::Call(relation, _), arguments) => {
                let call = applied(language, *relation, arguments)?;
                if self.generator.relation(*relation).kind == RelationKind::Function {
                    let (wanted, inputs) = arguments.split_last()?;
                    return match language
                        .apply(*relation, inputs, &mut Budget::new(self.limits))
                        .ok()?
                    {
                        Some(value) => sentence("_ is _ and not _", &[&call, &value, wanted]),
                        None => sentence("_ is undefined", &[&call]),
                    };
                }
                let options =
                    DeriveOptions { limits: self.limits.clone(), ..DeriveOptions::default() };
                let attempt = language
                    .why_not(&language.term(call.clone()), &options)
                    .ok()?
                    .furthest()?
                    .clone();
                Some(Reason {
                    attempt: Some(attempt),
                    ..sentence("_ has no derivation", &[&call])?
                })
            }
            (Action::Compute(Primitive::Is(sort), ..), [term, wanted]) => {
                let mut reason = sentence(&format!("_ is {}of the sort", not(wanted)), &[term])?;
                reason.parts.push(Part::Words(language.grammar().sort_name(*sort)));
                Some(reason)
            }
            (Action::Compute(primitive, ..), [a, b, wanted]) => match primitive {
                Primitive::Equal => sentence(&format!("_ is {}equal to _", not(wanted)), &[a, b]),
                Primitive::Less => sentence(&format!("_ is {}less than _", not(wanted)), &[a, b]),
                Primitive::Subset => {
                    sentence(&format!("_ is {}included in _", not(wanted)), &[a, b])
                }
                Primitive::Contains => sentence(&format!("_ is {}in _", not(wanted)), &[b, a]),
                Primitive::IsFresh => {
                    sentence(&format!("_ is {}fresh for _", not(wanted)), &[a, b])
                }
                Primitive::Lookup => sentence("_ does not map _ to _", &[a, b, wanted]),
                _ => sentence("what it computes from _ and _ is not _", &[a, b, wanted]),
            },
            (_, [.., wanted]) => sentence("what it computes is not _", &[wanted]),
            (_, []) => None,
        }
    }
}
