//! What a hunt tries to refute.

use ponens_compiler::program::{PropertyRelations, RelationId};

use super::sampler::Sampler;
use crate::Limit;
use crate::datum::Datum;

/// For a quick proof of a conclusion that has no plan, before the general search is asked.
const PROVING_FUEL: u32 = 2000;
/// For the premises of a counterexample, which are rare.
const CONFIRMING_FUEL: u32 = 20_000;

/// Something that should hold of every ground instance of a relation: a case.
pub(crate) trait Claim: Sync {
    /// The relation whose instances are the cases. Its `outputs` follow from its other arguments.
    fn premises(&self) -> RelationId;

    /// It must give the same verdict each time, and add its work to the prover's.
    fn holds(&self, case: &[Datum], prover: &mut Sampler) -> Result<bool, Limit>;

    /// Whether the prover, asked to show why the claim holds, now has the rules that it used.
    fn trace(&self, _case: &[Datum], _prover: &mut Sampler, _seed: u64) -> bool {
        false
    }
}

/// Whether the claim holds of a case, or nothing if that turns out to be no case.
///
/// A term that was made up piece by piece may have a binder renamed when it is put together, and
/// then no longer fit its derivation. So a counterexample's premises are checked as it now stands.
pub(super) fn verdict(
    claim: &dyn Claim,
    case: &[Datum],
    prover: &mut Sampler,
) -> Option<Result<bool, Limit>> {
    match claim.holds(case, prover) {
        Ok(false) => match is_instance(claim.premises(), case, prover, CONFIRMING_FUEL) {
            Ok(is_case) => is_case.then_some(Ok(false)),
            Err(limit) => Some(Err(limit)),
        },
        verdict => Some(verdict),
    }
}

fn is_instance(
    relation: RelationId,
    case: &[Datum],
    prover: &mut Sampler,
    fuel: u32,
) -> Result<bool, Limit> {
    Ok(prover.proves(relation, case, false, 0, fuel) || !prover.search(relation, case)?.is_empty())
}

impl Claim for PropertyRelations {
    fn premises(&self) -> RelationId {
        self.premises
    }

    fn holds(&self, case: &[Datum], prover: &mut Sampler) -> Result<bool, Limit> {
        match prover.generator.plan(self.conclusion) {
            Some(plan) => prover.run_plan(plan, case, &mut Vec::new()),
            None => is_instance(self.conclusion, case, prover, PROVING_FUEL),
        }
    }

    fn trace(&self, case: &[Datum], prover: &mut Sampler, seed: u64) -> bool {
        prover.proves(self.conclusion, case, true, seed, PROVING_FUEL)
    }
}
