//! Whether two programs are equivalent: proved by laws with egg, or refuted by running them.
//!
//! | module | job |
//! | --- | --- |
//! | `environment` | the types of free locations and variables |
//! | `equations` | laws, or a reduction relation, applied to whole ground terms |
//! | `saturate` | equality saturation |
//! | `chain` | egg's explanation, checked link by link without egg |
//! | `observe`, `contexts`, `refute` | the search for something that tells two terms apart |
//! | `laws` | that search, as a test of a law |
//! | `report`, `show` | the verdict, and its text and JSON |

mod chain;
mod contexts;
mod environment;
mod equations;
pub(crate) mod laws;
mod observe;
mod places;
mod refute;
mod report;
mod saturate;
mod show;

use environment::Typed;
use equations::Theory;
use refute::Refuter;
pub use report::{Behaviour, Chain, Difference, Doubt, Equivalence, Link};
use saturate::Reach;

use crate::datum::Datum;
use crate::limits::Budget;
use crate::testing::sampler::Generator;
use crate::{Error, Language, Limit, Limits, Term, Text};

/// The rule applications that one premise, or one step of a run, may take.
const STEPS_PER_QUESTION: u64 = 5000;

/// How to compare two terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EquivOptions {
    /// A reduction relation to read both ways, in place of the language's laws.
    pub relation: Option<String>,
    /// The types of free locations and variables. If absent, they are inferred.
    pub environment: Option<Text>,
    /// Chooses the stores and contexts that are tried.
    pub seed: u64,
    /// How many are tried.
    pub attempts: u64,
    /// The most nodes that the e-graph may have.
    pub nodes: u64,
    /// Of these, the time, the memory and the interrupt apply, to proof and refutation together.
    pub limits: Limits,
}

impl Default for EquivOptions {
    fn default() -> EquivOptions {
        EquivOptions {
            relation: None,
            environment: None,
            seed: 0,
            attempts: 5000,
            nodes: 4000,
            limits: Limits::default(),
        }
    }
}

impl Language {
    /// Proves two terms equal by the language's laws, or finds what tells them apart.
    ///
    /// ```
    /// let l1 = ponens::Language::bundled("l1")?;
    /// let verdict = l1.equiv(&l1.parse("2 + 2")?, &l1.parse("4")?, &Default::default())?;
    /// assert!(matches!(verdict, ponens::Equivalence::Equal(_)));
    /// # Ok::<(), ponens::Error>(())
    /// ```
    pub fn equiv(
        &self,
        left: &Term,
        right: &Term,
        options: &EquivOptions,
    ) -> Result<Equivalence, Error> {
        let terms = [self.own(left)?.clone(), self.own(right)?.clone()];
        if !terms.iter().all(Datum::is_ground) {
            return Err(Error::plain("terms that are to be compared cannot have unknowns"));
        }
        let generator = Generator::new(self, STEPS_PER_QUESTION);
        let budget = Budget::new(&options.limits);
        let given = options
            .environment
            .clone()
            .map(|text| self.read_environment(text, options.relation.as_deref()))
            .transpose()?;
        let for_typing = given.clone().filter(|given| self.is_typing_environment(given));
        let typed = Typed::infer(&generator, &terms, for_typing, &budget);
        let theory = match &options.relation {
            Some(name) => Theory::of_relation(self, name, given)?,
            None => Theory::of_laws(self),
        };
        let prove = |reach| {
            saturate::prove(
                &generator,
                &theory,
                &terms,
                typed.as_ref(),
                (reach, options.nodes),
                &budget,
            )
        };
        // Expansions seldom help with laws, so they wait until refutation has had its turn. A
        // relation's theory may be at odds with what runs show, and that is what its user is asking.
        let is_relation = options.relation.is_some();
        let mut unproved =
            match prove(if is_relation { Reach::Expansions } else { Reach::Rewrites }) {
                Ok(chain) => return Ok(Equivalence::Equal(chain)),
                Err(why) => why,
            };
        let mut refuter = Refuter::new(&generator, terms.clone(), typed.clone(), options.seed);
        if let Some(difference) =
            refuter.as_mut().and_then(|refuter| refuter.find(options.attempts, &budget))
        {
            return Ok(Equivalence::Different(Box::new(difference)));
        }
        if !is_relation && budget.check().is_ok() {
            match prove(Reach::Expansions) {
                Ok(chain) => return Ok(Equivalence::Equal(chain)),
                Err(why) => unproved = why,
            }
        }
        let (compared, undecided) =
            refuter.map_or((0, 0), |refuter| (refuter.compared, refuter.undecided));
        let limit = budget.check().err().filter(|limit| !matches!(limit, Limit::Memory(_)));
        let is_untyped = typed.is_none() && self.definition().typing.is_some();
        Ok(Equivalence::Unknown(Doubt { unproved, compared, undecided, limit, is_untyped }))
    }
}
