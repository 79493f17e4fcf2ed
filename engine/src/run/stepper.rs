//! One `run` declaration, as a transition system over configurations.

use ponens_compiler::definition::{Judgment, Sides};
use ponens_compiler::diagnostic::nearest;
use ponens_compiler::plan::{Mode, Purpose};
use ponens_compiler::program::{RelationId, RunRelations};

use super::Outcome;
use crate::datum::Datum;
use crate::limits::Budget;
use crate::machine::Runner;
use crate::solve::Wanted;
use crate::{Error, Language, Limit, Limits, Term};

/// Adds the successors of a configuration to a list.
type SuccessorsOf<'a> = &'a mut dyn FnMut(&Datum, &mut Vec<Datum>) -> Result<(), Limit>;

/// A configuration is a term of the judgment's left side, or after a big step of its right side.
#[derive(Clone, Copy)]
pub(crate) struct Stepper<'a> {
    pub language: &'a Language,
    pub judgment: &'a Judgment,
    pub relation: RelationId,
    pub sides: Sides,
    run: usize,
}

impl Language {
    /// The names of the relations that programs can be run by. The first is the default.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        let definition = self.definition();
        definition.runs.iter().map(|run| definition.judgment(run.judgment).name.as_str())
    }

    pub(crate) fn stepper(&self, relation: Option<&str>) -> Result<Stepper<'_>, Error> {
        let no_run = || {
            let help = "`ponens derive` proves its judgments; to run programs, declare how: `run e by step from e to v gives v`";
            Error::with_help(format!("{} does not say how its programs run", self.name()), help)
        };
        let first = self.relations().next().ok_or_else(no_run)?;
        let name = relation.unwrap_or(first);
        let run = self.relations().position(|known| known == name).ok_or_else(|| {
            let help = match nearest(name, self.relations()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("it runs by {}", self.relations().collect::<Vec<_>>().join(", ")),
            };
            Error::with_help(format!("{} does not run by a relation `{name}`", self.name()), help)
        })?;
        let id = self.definition().runs[run].judgment;
        let judgment = self.definition().judgment(id);
        Ok(Stepper {
            language: self,
            judgment,
            relation: id.into(),
            sides: judgment.sides.ok_or_else(no_run)?,
            run,
        })
    }
}

impl Stepper<'_> {
    fn functions(&self) -> &RunRelations {
        &self.language.program().runs[self.run]
    }

    /// The first configuration for a bare program; a configuration is its own.
    pub fn start(&self, term: &Term) -> Result<Datum, Error> {
        let datum = self.language.own(term)?;
        if !datum.is_ground() {
            let help = "`ponens derive` takes goals with unknowns";
            return Err(Error::with_help("a program that is to be run cannot have unknowns", help));
        }
        self.start_from(datum)
            .map_err(|limit| Error::plain(format!("the program cannot be started: {limit}")))?
            .ok_or_else(|| {
                Error::plain(format!(
                    "this is not a program or configuration that `{}` can start from",
                    self.judgment.name
                ))
            })
    }

    pub fn start_from(&self, datum: &Datum) -> Result<Option<Datum>, Limit> {
        if datum.head() == self.sides.left.0 {
            return Ok(Some(datum.clone()));
        }
        if !self.language.signature().is(datum, self.language.definition().runs[self.run].sort) {
            return Ok(None);
        }
        self.language.apply(
            self.functions().start,
            std::slice::from_ref(datum),
            &mut Budget::new(&Limits::default()),
        )
    }

    /// What a configuration with no successor has come to.
    pub fn ending(&self, configuration: &Datum, budget: &Budget) -> Outcome {
        let inputs = std::slice::from_ref(configuration);
        match self.language.apply(self.functions().value, inputs, &mut budget.with_steps(None)) {
            Ok(Some(value)) => Outcome::Value(self.language.term(value)),
            Ok(None) => Outcome::Stuck,
            Err(limit) => Outcome::Limit(limit),
        }
    }

    /// The configurations that one step leads to, in the order of the rules. They may repeat.
    pub fn successors(
        &self,
        configuration: &Datum,
        wanted: Wanted,
        budget: &mut Budget,
    ) -> Result<Vec<Datum>, Limit> {
        if configuration.head() != self.sides.left.0 {
            return Ok(Vec::new());
        }
        let inputs = configuration.children();
        let answers = self.language.solve_forward(self.relation, inputs, wanted, budget)?;
        Ok(answers.iter().map(|answer| self.after(inputs, &answer[inputs.len()..])).collect())
    }

    /// Does some work that asks for all the successors of many configurations.
    pub fn with_successors<T>(
        &self,
        budget: &mut Budget,
        work: impl FnOnce(SuccessorsOf) -> T,
    ) -> T {
        let inputs = self.language.grammar().constructor(self.sides.left).arity;
        let Some(planned) =
            self.language.planned(Mode::of(self.relation, (0..inputs).map(|_| true)), Purpose::All)
        else {
            return work(&mut |from, all| {
                self.successors(from, Wanted::All, budget).map(|found| all.extend(found))
            });
        };
        let (mut runner, mut outputs) = (Runner::new(self.language, &planned, budget), Vec::new());
        work(&mut |from, all| {
            outputs.clear();
            runner.call(from.children(), &mut outputs)?;
            all.extend(
                outputs
                    .chunks(self.judgment.outputs.len() - inputs)
                    .map(|answer| self.after(from.children(), answer)),
            );
            Ok(())
        })
    }

    /// The configuration after a step from the parts `inputs` that gave `outputs`.
    pub fn after(&self, inputs: &[Datum], outputs: &[Datum]) -> Datum {
        let (side, kept) = match self.sides.big_step {
            true => (self.sides.right, 0),
            false => (self.sides.left, inputs.len() - outputs.len()),
        };
        let part = |index: usize| {
            if index < kept { &inputs[index] } else { &outputs[index - kept] }.clone()
        };
        self.language.signature().build_with(side.0, kept + outputs.len(), part)
    }

    /// The instance of the judgment that says one configuration steps to another.
    pub fn instance(&self, from: &Datum, to: &Datum) -> Datum {
        let outputs = self.judgment.outputs.len() - from.children().len();
        let parts = [from.children(), &to.children()[to.children().len() - outputs..]].concat();
        self.language.signature().build_from(self.judgment.form, parts)
    }
}
