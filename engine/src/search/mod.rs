//! General proof search, with unknowns anywhere.
//!
//! There are two layers. [`Store`] has the logic variables, unification and the conditions that
//! wait, and [`Instance`] applies a clause in one; any way of searching can be built on those.
//! [`Solver`] is the complete one: each call gets a table of its answers, and a clause waits at a
//! premise by reading that table. No call is worked on twice, so a loop ends, and what two rules
//! share is done once.

mod agenda;
mod binders;
mod calls;
mod chains;
mod condition;
mod context;
mod frame;
mod instance;
mod partial;
mod premises;
mod proof;
mod rewrite;
mod solver;
mod sorts;
mod store;
mod survey;
mod table;
mod unify;
mod witness;
mod work;

pub(crate) use condition::{Condition, Test};
pub(crate) use context::{Context, Setting, Stop};
pub(crate) use frame::{best_known, next_ready};
pub(crate) use instance::{Instance, UNSET, may_match};
use ponens_compiler::grammar::ConstructorId;
use ponens_compiler::program::{RelationId, RelationKind};
pub(crate) use rewrite::{Numbering, Rewrite, sort_of, variables_in};
use solver::Purpose;
pub(crate) use solver::{Solution, Solver};
pub(crate) use store::{Mark, Store};
pub(crate) use survey::{Survey, premise};
pub(crate) use witness::Finding;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::solve::{Answers, Wanted};
use crate::{Derivation, Language, Limit};

/// The answers for `arguments`, whose logic variables are numbered from zero. An answer that is
/// left open, or rests on a condition that still waits, is [`Limit::Undecided`].
pub(crate) fn ground_answers(
    language: &Language,
    relation: RelationId,
    arguments: &[Datum],
    wanted: Wanted,
    budget: &mut Budget,
) -> Result<Answers, Limit> {
    let declared = language.program().relation(relation);
    Context::run(language, budget, &mut Setting::default(), |context| {
        if declared.kind == RelationKind::Function {
            let inputs = &arguments[..arguments.len() - 1];
            let result = context.apply(relation, inputs)?;
            return Ok(result.into_iter().map(|result| [inputs, &[result]].concat()).collect());
        }
        let mut solver = Solver::for_answers(context, relation, arguments);
        let mut answers = Vec::new();
        while (wanted == Wanted::All || answers.is_empty())
            && let Some(solution) = solver.next(context)?
        {
            if !solution.is_ground() {
                let reason =
                    format!("the rules of `{}` leave part of the result open", declared.name);
                return Err(Limit::Undecided(reason).into());
            }
            answers.push(solution.arguments);
        }
        Ok(answers)
    })
}

/// A derivation of a ground instance of a judgment, if it has one.
pub(crate) fn derivation_of(
    language: &Language,
    instance: &Datum,
    budget: &mut Budget,
) -> Result<Option<Derivation>, Limit> {
    let Some(relation) = relation_of(language, instance) else { return Ok(None) };
    Context::run(language, budget, &mut Setting::default(), |context| {
        let mut solver = Solver::new(context, relation, instance.children(), Purpose::Proof);
        let Some(solution) = solver.next(context)? else { return Ok(None) };
        Ok(Some(Derivation::from_proofs(language, &solver.proofs_as_found(&solution, context)?, 0)))
    })
}

/// The relation for the judgment that a term is an instance of.
pub(crate) fn relation_of(language: &Language, instance: &Datum) -> Option<RelationId> {
    language.definition().judgment_with_form(ConstructorId(instance.head())).map(RelationId::from)
}
