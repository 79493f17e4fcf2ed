//! Runs plans: the fast way to answer a goal whose known arguments are ground.

use ponens_compiler::program::RelationId;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::solve::{Answers, Wanted};
use crate::{Language, Limit};

#[derive(Default)]
pub(crate) struct Plans {}

/// The answers that agree with the ground `arguments`, or nothing if there is no plan for that
/// pattern of known arguments. Arguments that are not ground count as wholly unknown.
pub(crate) fn solve(
    _language: &Language,
    _relation: RelationId,
    _arguments: &[Datum],
    _wanted: Wanted,
    _budget: &mut Budget,
) -> Option<Result<Answers, Limit>> {
    None
}
