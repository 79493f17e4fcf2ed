//! A law as something to test: no instance of it may be told apart.

use ponens_compiler::program::RelationId;

use super::Difference;
use super::environment::{Typed, open_answers, unknowns};
use super::equations::Theory;
use super::refute::Refuter;
use crate::datum::Datum;
use crate::limits::Budget;
use crate::testing::claim::Claim;
use crate::testing::sampler::{Generator, Sampler};
use crate::{Language, Limit, Limits};

/// The stores and contexts that each instance is tried in.
const ATTEMPTS: u64 = 8;
/// The work that an instance is charged beyond its sampling and running.
const OVERHEAD: u64 = 400;

pub(crate) struct LawClaim<'a> {
    pub language: &'a Language,
    /// Its place among the language's laws.
    pub law: usize,
}

impl LawClaim<'_> {
    /// The two sides of an instance, unless it would capture a variable or set one free.
    pub fn sides(&self, case: &[Datum]) -> Option<[Datum; 2]> {
        let instance = self.language.program().laws[self.law].instance;
        let mut arguments = unknowns(self.language, instance, 0);
        arguments[..case.len()].clone_from_slice(case);
        let answer =
            open_answers(self.language, instance, arguments, 1, &Budget::new(&Limits::none()))
                .pop()?;
        let is_instance = answer.iter().all(Datum::is_ground)
            && Theory::of_laws(self.language).equations[self.law].is_hygienic(&answer);
        is_instance.then(|| [2, 1].map(|back| answer[answer.len() - back].clone()))
    }

    fn refuter<'g>(
        &self,
        generator: &'g Generator<'g>,
        case: &[Datum],
        budget: &Budget,
    ) -> Option<Refuter<'g>> {
        let sides = self.sides(case)?;
        let given = case.iter().find(|value| self.language.is_typing_environment(value)).cloned();
        let typed = given
            .and_then(|given| Typed::infer(generator, &sides, Some(given), budget))
            .or_else(|| Typed::infer(generator, &sides, None, budget));
        Refuter::new(generator, sides, typed, 0)
    }

    /// What tells apart the sides of a case that does not hold.
    pub fn difference<'g>(
        &self,
        generator: &'g Generator<'g>,
        case: &[Datum],
    ) -> Option<Difference> {
        let budget = Budget::new(&Limits::none());
        self.refuter(generator, case, &budget)?.find(ATTEMPTS, &budget)
    }
}

impl Claim for LawClaim<'_> {
    fn premises(&self) -> RelationId {
        self.language.program().laws[self.law].premises
    }

    fn holds(&self, case: &[Datum], prover: &mut Sampler) -> Result<bool, Limit> {
        let budget = Budget::new(&Limits { memory: Some(1 << 26), ..Limits::none() });
        let unseen = || Limit::Undecided("a side was ill typed or ran too long".into());
        prover.work += OVERHEAD;
        let mut refuter = self.refuter(prover.generator, case, &budget).ok_or_else(unseen)?;
        let differs = refuter.tells_apart(ATTEMPTS, &budget);
        prover.work += refuter.work();
        (differs || refuter.compared > 0).then_some(!differs).ok_or_else(unseen)
    }
}
