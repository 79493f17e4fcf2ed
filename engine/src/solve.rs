//! The ground answers of a relation, by a plan where there is one and by general search otherwise.

use ponens_compiler::program::RelationId;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::{Language, Limit, machine, search};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Wanted {
    First,
    All,
}

/// Whole lists of arguments, which may repeat.
pub(crate) type Answers = Vec<Vec<Datum>>;

impl Language {
    /// The answers for `inputs` as the relation's first arguments, with the rest unknown.
    pub(crate) fn solve_forward(
        &self,
        relation: RelationId,
        inputs: &[Datum],
        wanted: Wanted,
        budget: &mut Budget,
    ) -> Result<Answers, Limit> {
        let sorts = &self.program().relation(relation).sorts[inputs.len()..];
        let unknowns = (0..).zip(sorts).map(|(index, &sort)| Datum::variable(index, sort));
        let arguments: Vec<Datum> = inputs.iter().cloned().chain(unknowns).collect();
        machine::solve(self, relation, &arguments, wanted, budget)
            .unwrap_or_else(|| search::ground_answers(self, relation, &arguments, wanted, budget))
    }

    /// The result of a function, if it is defined for these arguments.
    pub(crate) fn apply(
        &self,
        function: RelationId,
        inputs: &[Datum],
        budget: &mut Budget,
    ) -> Result<Option<Datum>, Limit> {
        Ok(self
            .solve_forward(function, inputs, Wanted::First, budget)?
            .pop()
            .and_then(|mut answer| answer.pop()))
    }
}
