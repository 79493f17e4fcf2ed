//! Testing a language: its examples, and a hunt for counterexamples to its properties.
//!
//! | module | job |
//! | --- | --- |
//! | `vocabulary`, `terms` | random terms from the grammar |
//! | `sampler` | instances of a relation, by running its clauses |
//! | `claim`, `hunt` | what is tested, and the attempts to refute it |
//! | `shrink`, `evidence` | a counterexample made small, and explained |
//! | `session` | each property and law in turn |
//! | `report`, `show` | the result, and its text and JSON |

pub(crate) mod claim;
pub(crate) mod evidence;
pub(crate) mod hunt;
mod report;
pub(crate) mod sampler;
mod samples;
mod session;
mod show;
pub(crate) mod shrink;
pub(crate) mod terms;
pub(crate) mod vocabulary;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use ponens_compiler::diagnostic::nearest;
pub use report::{Counterexample, Coverage, PropertyReport, TestOutcome, TestReport};
use session::Session;
use terms::Terms;
use vocabulary::Vocabulary;

use crate::{Error, Language, Limits, Term};

type Progress = Arc<dyn Fn(&str, u64) + Send + Sync>;

/// What to test, and how hard.
///
/// Unless `time` ends the hunt, the same options give the same report, on any number of threads.
#[derive(Clone)]
#[non_exhaustive]
pub struct TestOptions {
    /// Whether to check the file's examples. They are left out if `property` is given.
    pub examples: bool,
    /// Whether to test the properties and laws.
    pub properties: bool,
    /// The one property or law to test; all, if absent.
    pub property: Option<String>,
    /// Chooses the random cases.
    pub seed: u64,
    /// How many attempts each property gets. If this and `time` are absent, up to 30,000,
    /// and a law a tenth of that.
    pub attempts: Option<u64>,
    /// How long to hunt, shared among the properties.
    pub time: Option<Duration>,
    /// The rule applications that one premise or conclusion of one case may take.
    pub steps_per_case: u64,
    /// For each example, and for explaining a counterexample. The interrupt also ends the hunt.
    pub limits: Limits,
    /// Is told now and then which property is being tested, and how many attempts it has had.
    pub progress: Option<Progress>,
}

impl Default for TestOptions {
    fn default() -> TestOptions {
        TestOptions {
            examples: true,
            properties: true,
            property: None,
            seed: 0,
            attempts: None,
            time: None,
            steps_per_case: 2000,
            limits: Limits::default(),
            progress: None,
        }
    }
}

impl fmt::Debug for TestOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (out.debug_struct("TestOptions").field("property", &self.property))
            .field("seed", &self.seed)
            .field("attempts", &self.attempts)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}

impl Language {
    /// Checks the examples, and hunts for counterexamples to the properties and laws, on all cores.
    ///
    /// ```
    /// let any_order = ponens::Language::from_text(
    ///     "language mine extends l1-any-order\n\n\
    ///      property one-step\n  <e, s> --> <e1, s1>    <e, s> --> <e2, s2>\n  ---\n  e1 = e2\n",
    /// )?;
    /// let mut options = ponens::TestOptions::default();
    /// options.property = Some("one-step".into());
    /// let report = any_order.test(&options)?;
    /// let found = report.properties[0].counterexample.as_ref().unwrap();
    /// assert_eq!(found.get("e").unwrap().to_string(), "(skip; 0) + (skip; 0)");
    /// # Ok::<(), ponens::Error>(())
    /// ```
    pub fn test(&self, options: &TestOptions) -> Result<TestReport, Error> {
        let chosen = self.chosen_properties(options.property.as_deref())?;
        let is_whole = options.property.is_none();
        let examples = if options.examples && is_whole {
            self.test_examples(&options.limits)
        } else {
            Vec::new()
        };
        let mut report = TestReport { examples, properties: Vec::new(), coverage: None };
        if chosen.is_empty() || !options.properties {
            return Ok(report);
        }
        let mut session = Session::new(self, options);
        for (done, &index) in chosen.iter().enumerate() {
            report.properties.push(session.test(index, chosen.len() - done));
        }
        let all_passed = report.properties.iter().all(|it| it.outcome == TestOutcome::Passed);
        report.coverage = (is_whole && all_passed).then(|| session.coverage());
        Ok(report)
    }

    /// The names of its properties, inherited ones first.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.definition().properties.iter().map(|property| property.name.as_str())
    }

    /// Positions among the properties, and then the laws.
    fn chosen_properties(&self, name: Option<&str>) -> Result<Vec<usize>, Error> {
        let laws = self.definition().laws.iter().map(|law| law.name.as_str());
        let names: Vec<&str> = self.properties().chain(laws).collect();
        let Some(name) = name else { return Ok((0..names.len()).collect()) };
        let found = names.iter().position(|known| *known == name).ok_or_else(|| {
            let help = match nearest(name, names.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if names.is_empty() => "it has none; `property NAME` declares one".into(),
                None => format!("it has {}", names.join(", ")),
            };
            Error::with_help(format!("{} has no property `{name}`", self.name()), help)
        })?;
        Ok(vec![found])
    }

    /// A random term of about `size` nodes, if there is a sort of that name.
    #[doc(hidden)]
    pub fn __random_term(&self, sort: &str, size: usize, seed: u64) -> Option<Term> {
        self.__random_terms(sort, size, seed)?.next()
    }

    /// As [`Language::__random_term`], but any number of them, and each far sooner.
    #[doc(hidden)]
    pub fn __random_terms(
        &self,
        sort: &str,
        size: usize,
        seed: u64,
    ) -> Option<impl Iterator<Item = Term>> {
        let (sort, vocabulary) = (self.grammar().sort_named(sort)?, Vocabulary::new(self));
        let mut seeds = fastrand::Rng::with_seed(seed);
        Some(std::iter::from_fn(move || {
            let draw = |_| {
                Terms::new(self, &vocabulary, seeds.u64(..)).term(sort, size.min(1 << 24) as u32)
            };
            let found = (0..100).map(draw).find(|term| vocabulary.is_well_formed(self, term));
            found.map(|term| self.term(term))
        }))
    }
}
