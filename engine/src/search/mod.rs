//! General proof search, with unknowns anywhere.

mod survey;

use ponens_compiler::program::RelationId;
pub(crate) use survey::Survey;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::solve::{Answers, Wanted};
use crate::{Derivation, Language, Limit};

/// The answers for `arguments`, whose logic variables are numbered from zero. An answer that is
/// left open, or rests on a condition that still waits, is [`Limit::Undecided`].
pub(crate) fn ground_answers(
    _language: &Language,
    _relation: RelationId,
    _arguments: &[Datum],
    _wanted: Wanted,
    _budget: &mut Budget,
) -> Result<Answers, Limit> {
    Err(Limit::Undecided("there is no search yet".into()))
}

/// A derivation of a ground instance of a judgment, if it has one.
pub(crate) fn derivation_of(
    _language: &Language,
    _instance: &Datum,
    _budget: &mut Budget,
) -> Result<Option<Derivation>, Limit> {
    Err(Limit::Undecided("there is no search yet".into()))
}
