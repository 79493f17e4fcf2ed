//! Checking the `example` lines of a rule file.

use ponens_compiler::definition::{Claim, Example};
use ponens_compiler::diagnostic::Diagnostic;
use ponens_compiler::tree::Tree;

use super::question::origin_naming;
use crate::search::{Store, variables_in};
use crate::{
    DeriveOptions, Error, Language, Limit, Limits, Outcome, Place, Problem, RunOptions, Term,
};

/// How one `example` line fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExampleReport {
    /// The example as written, on one line.
    pub text: String,
    /// Where it is.
    pub place: Option<Place>,
    /// Whether it holds.
    pub verdict: Verdict,
}

/// Whether an example holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It does.
    Passed,
    /// It does not. The text says what happened instead.
    Failed(String),
    /// The search or run was stopped.
    Limit(Limit),
}

impl Language {
    /// Checks each example of the language's own file, in order, each within `limits`.
    pub fn test_examples(&self, limits: &Limits) -> Vec<ExampleReport> {
        let definition = self.definition();
        let report = |example: &Example| {
            let written =
                &definition.sources[example.span.source.index()].text[example.span.range()];
            let lines: Vec<&str> = written.lines().map(str::trim).collect();
            let here =
                Problem::new(&Diagnostic::error("").at(example.span, ""), &definition.sources);
            let verdict = match self.examine(&example.claim, limits) {
                Ok(Ok((holds, _))) if holds == example.expected => Verdict::Passed,
                Ok(Ok((_, instead))) => Verdict::Failed(instead),
                Ok(Err(limit)) => Verdict::Limit(limit),
                Err(error) => Verdict::Failed(error.to_string()),
            };
            ExampleReport { text: lines.join(" "), place: here.place().cloned(), verdict }
        };
        definition.examples.iter().map(report).collect()
    }

    /// Whether a claim is true, and what was found.
    fn examine(
        &self,
        claim: &Claim,
        limits: &Limits,
    ) -> Result<Result<(bool, String), Limit>, Error> {
        let (outcome, stuck, expected) = match claim {
            Claim::Holds(goal) => return self.examine_goal(&self.term_of(goal)?, limits),
            Claim::Returns { call, result } => {
                (self.eval(&self.term_of(call)?, limits)?, "it is undefined".into(), Some(result))
            }
            Claim::Runs { program, value } => {
                let options = RunOptions { limits: limits.clone(), ..RunOptions::default() };
                let run = self.run(&self.term_of(program)?, &options)?;
                (run.outcome, format!("it is stuck at `{:#}`", run.last), value.as_ref())
            }
        };
        let expected = expected.map(|tree| self.term_of(tree)).transpose()?;
        Ok(match outcome {
            Outcome::Value(value) => {
                let holds = expected.is_some_and(|expected| self.is_instance(&value, &expected));
                Ok((holds, format!("it gives `{value:#}`")))
            }
            Outcome::Stuck => Ok((expected.is_none(), stuck)),
            Outcome::Limit(limit) => Err(limit),
        })
    }

    fn examine_goal(
        &self,
        goal: &Term,
        limits: &Limits,
    ) -> Result<Result<(bool, String), Limit>, Error> {
        let options = DeriveOptions { limits: limits.clone(), ..DeriveOptions::default() };
        let mut answers = self.derive(goal, &options)?;
        Ok(match (answers.next(), answers.limit()) {
            (Some(answer), _) if answer.bindings().is_empty() => {
                Ok((true, "it has a derivation".into()))
            }
            (Some(answer), _) => {
                Ok((true, format!("`{:#}` has a derivation", answer.conclusion())))
            }
            (None, Some(limit)) => Err(limit.clone()),
            (None, None) => Ok((false, "it has no derivation".into())),
        })
    }

    fn term_of(&self, tree: &Tree) -> Result<Term, Error> {
        let mut unknowns = Vec::new();
        let datum = self.signature().datum_of(tree, &mut unknowns);
        let datum = datum.map_err(|problem| Error::of(problem, &self.definition().sources))?;
        let origin = origin_naming(unknowns.into_iter().map(|(name, _)| name));
        Ok(Term { origin: Some(origin), ..self.term(datum) })
    }

    /// An unknown in an expected result stands for anything.
    fn is_instance(&self, value: &Term, expected: &Term) -> bool {
        let mut store = Store::new(self, 0);
        store.reset(variables_in(self.signature(), [&expected.datum]).len() as u32);
        store.unify(&expected.datum, &value.datum)
    }
}
