//! What testing a language found.

use std::fmt;

use ponens_compiler::grammar::SortId;
use ponens_compiler::syntax::Phrase;

use super::evidence::Reason;
use crate::{Derivation, Difference, ExampleReport, Limit, Term, Verdict};

/// How the tests of a language, or of one property, came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestOutcome {
    /// Cases were tried, and none failed.
    Passed,
    /// Nothing failed, but no case was decided, or the work was stopped.
    Limit,
    /// An example is wrong, or a property has a counterexample.
    Failed,
}

/// What [`Language::test`](crate::Language::test) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestReport {
    /// The file's own examples, in order.
    pub examples: Vec<ExampleReport>,
    /// The properties that were tested, inherited ones first, and then the laws.
    pub properties: Vec<PropertyReport>,
    /// Which rules the properties exercised. It is absent unless all were tested, and all passed.
    pub coverage: Option<Coverage>,
}

/// How one property or law fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PropertyReport {
    /// Its name in the rule file.
    pub name: String,
    /// Whether it is a law, whose conclusion is that its two sides cannot be told apart.
    pub is_law: bool,
    /// Whether it survived.
    pub outcome: TestOutcome,
    /// The seed that the hunt began with.
    pub seed: u64,
    /// How often a case was sought, up to the one that failed.
    pub attempts: u64,
    /// The cases that satisfied the premises, and whose conclusion was decided.
    pub useful: u64,
    /// How many of the useful cases are known to differ.
    pub distinct: u64,
    /// The cases that satisfied the premises, but whose conclusion met a limit.
    pub undecided: u64,
    /// What stopped the hunt, or else the first limit that a case met.
    pub limit: Option<Limit>,
    /// The smallest one found.
    pub counterexample: Option<Counterexample>,
}

/// Values for a property's metavariables that satisfy its premises but not its conclusion.
#[derive(Clone)]
#[non_exhaustive]
pub struct Counterexample {
    /// Each metavariable of the premises, and its value.
    pub bindings: Vec<(String, Term)>,
    /// A derivation of each premise that is a judgment.
    pub derivations: Vec<Derivation>,
    /// The `ponens test` command that finds it again.
    pub replay: String,
    /// Of each binding; they say how a list is printed.
    pub(super) sorts: Vec<Option<SortId>>,
    pub(super) fault: Fault,
}

/// What is wrong with a counterexample.
#[derive(Clone)]
pub(super) enum Fault {
    Conclusion { written: Phrase, reasons: Vec<Reason> },
    Law { sides: Option<[Term; 2]>, difference: Option<Box<Difference>> },
}

/// Which rules were used in the cases that were tried.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// How many rules the language has.
    pub rules: usize,
    /// Those that never fired, each as `judgment.rule`.
    pub unused: Vec<String>,
}

impl TestReport {
    /// The worst outcome of any example or property.
    pub fn outcome(&self) -> TestOutcome {
        let examples = self.examples.iter().map(|example| TestOutcome::of(&example.verdict));
        let properties = self.properties.iter().map(|property| property.outcome);
        examples.chain(properties).max().unwrap_or(TestOutcome::Passed)
    }

    /// The first limit that left an example or a property without a verdict.
    pub fn limit(&self) -> Option<&Limit> {
        let of_examples = self.examples.iter().filter_map(|example| match &example.verdict {
            Verdict::Limit(limit) => Some(limit),
            _ => None,
        });
        let unsettled = self.properties.iter().filter(|it| it.outcome == TestOutcome::Limit);
        of_examples.chain(unsettled.filter_map(|property| property.limit.as_ref())).next()
    }
}

impl TestOutcome {
    pub(super) fn of(verdict: &Verdict) -> TestOutcome {
        match verdict {
            Verdict::Passed => TestOutcome::Passed,
            Verdict::Failed(_) => TestOutcome::Failed,
            Verdict::Limit(_) => TestOutcome::Limit,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            TestOutcome::Passed => "passed",
            TestOutcome::Limit => "limit",
            TestOutcome::Failed => "failed",
        }
    }
}

impl Counterexample {
    /// The value of one metavariable.
    pub fn get(&self, metavariable: &str) -> Option<&Term> {
        self.bindings.iter().find(|(name, _)| name == metavariable).map(|(_, value)| value)
    }
}

impl fmt::Debug for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.bindings.iter().map(|(name, value)| (name, value))).finish()
    }
}
