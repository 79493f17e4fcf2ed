//! Object text to terms.

use std::rc::Rc;

use ponens_compiler::diagnostic::{SourceId, Span, nearest};
use ponens_compiler::syntax::Start;

use crate::datum::Fill;
use crate::term::Origin;
use crate::{Error, Language, Term, Text};

impl Language {
    /// Reads a program, a configuration, a term of any sort, a goal or a call of a function: the
    /// first of those that fits. The other `parse` methods give better messages.
    pub fn parse(&self, text: impl Into<Text>) -> Result<Term, Error> {
        self.parse_from(text.into(), &self.any_starts())
    }

    /// Reads a term of the sort with this name, such as `e`.
    pub fn parse_as(&self, sort: &str, text: impl Into<Text>) -> Result<Term, Error> {
        let grammar = self.grammar();
        let names = || grammar.sorts.iter().flat_map(|sort| &sort.names).map(String::as_str);
        let spelt = names()
            .find(|name| *name == sort || ponens_compiler::syntax::signs::ascii_stem(name) == sort);
        let found = spelt.and_then(|name| grammar.sort_named(name)).ok_or_else(|| {
            let help = match nearest(sort, names()).filter(|_| sort.len() > 1) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("its sorts are {}", names().collect::<Vec<_>>().join(", ")),
            };
            Error::with_help(format!("{} has no sort `{sort}`", self.name()), help)
        })?;
        self.parse_from(text.into(), &[Start::Sort(found)])
    }

    /// Reads what can be run: a bare program, or a whole configuration.
    pub fn parse_program(&self, text: impl Into<Text>) -> Result<Term, Error> {
        self.stepper(None)?;
        self.parse_from(text.into(), &self.program_starts())
    }

    /// Reads an instance of any judgment, in which `?name` is an unknown.
    pub fn parse_goal(&self, text: impl Into<Text>) -> Result<Term, Error> {
        self.parse_from(text.into(), &[Start::Judgment])
    }

    /// Reads a call of one of the language's functions.
    pub fn parse_call(&self, text: impl Into<Text>) -> Result<Term, Error> {
        if self.definition().functions.is_empty() {
            return Err(Error::plain(format!("{} has no functions", self.name())));
        }
        self.parse_from(text.into(), &[Start::Call])
    }

    pub(crate) fn any_starts(&self) -> Vec<Start> {
        [self.program_starts(), vec![Start::Term, Start::Judgment, Start::Call]].concat()
    }

    fn program_starts(&self) -> Vec<Start> {
        let definition = self.definition();
        let sides =
            definition.runs.iter().filter_map(|run| definition.judgment(run.judgment).sides);
        let programs = definition.runs.iter().map(|run| Start::Sort(run.sort));
        let mut starts = Vec::new();
        for start in programs.chain(sides.map(|sides| Start::Form(sides.left))) {
            if !starts.contains(&start) {
                starts.push(start);
            }
        }
        starts
    }

    pub(crate) fn parse_from(&self, text: Text, starts: &[Start]) -> Result<Term, Error> {
        self.parse_filling(text, starts, &|_| None)
    }

    pub(crate) fn parse_filling(
        &self,
        text: Text,
        starts: &[Start],
        fill: Fill,
    ) -> Result<Term, Error> {
        let source = text.into_source()?;
        let sources = std::slice::from_ref(&source);
        let whole = Span::new(SourceId(0), 0..source.text.len());
        let (_, tree) = self
            .parser()
            .parse_any(&source.text, whole, starts)
            .map_err(|all| Error::all(&all, sources))?;
        let mut unknowns = Vec::new();
        let data = self
            .signature()
            .data_filling(&tree, &mut unknowns, fill)
            .map_err(|one| Error::of(one, sources))?;
        let datum = data.last().cloned().unwrap_or_default();
        Ok(Term {
            origin: Some(Rc::new(Origin { source, tree, data, unknowns })),
            ..self.term(datum)
        })
    }
}
