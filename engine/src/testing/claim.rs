//! What a hunt tries to refute.

use ponens_compiler::program::{PropertyRelations, RelationId};

use super::sampler::{SEARCH_COST, Sampler};
use crate::Limit;
use crate::datum::Datum;
use crate::solve::Wanted;

/// For a quick proof of a conclusion that has no plan, before the general search is asked.
const PROVING_FUEL: u32 = 600;

/// Something that should hold of every ground instance of a relation: a case.
pub(crate) trait Claim: Sync {
    /// The relation whose instances are the cases. Its `outputs` follow from its other arguments.
    fn premises(&self) -> RelationId;

    /// It must give the same verdict each time, and count its work with [`Sampler::metered`].
    fn holds(&self, case: &[Datum], prover: &mut Sampler) -> Result<bool, Limit>;

    /// Whether the prover, asked to show why the claim holds, now has the rules that it used.
    fn trace(&self, _case: &[Datum], _prover: &mut Sampler, _seed: u64) -> bool {
        false
    }
}

impl Claim for PropertyRelations {
    fn premises(&self) -> RelationId {
        self.premises
    }

    fn holds(&self, case: &[Datum], prover: &mut Sampler) -> Result<bool, Limit> {
        let generator = prover.generator;
        if let Some(plan) = generator.plan(self.conclusion) {
            return prover.run_plan(plan, case, &mut Vec::new());
        }
        if prover.proves(self.conclusion, case, false, 0, PROVING_FUEL) {
            return Ok(true);
        }
        let answers = prover.metered(SEARCH_COST, |budget| {
            generator.language.solve_forward(self.conclusion, case, Wanted::First, budget)
        });
        Ok(!answers?.is_empty())
    }

    fn trace(&self, case: &[Datum], prover: &mut Sampler, seed: u64) -> bool {
        prover.proves(self.conclusion, case, true, seed, PROVING_FUEL)
    }
}
