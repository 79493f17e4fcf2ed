//! A loaded language, and the ways to get one.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use ponens_compiler::automaton::Automaton;
use ponens_compiler::definition::{Definition, FunctionId};
use ponens_compiler::diagnostic::{Source, nearest};
use ponens_compiler::grammar::{Grammar, Role};
use ponens_compiler::lower::lower;
use ponens_compiler::program::Program;
use ponens_compiler::read::{self, Parent};
use ponens_compiler::syntax::{Mode, Parser, Printer};

use crate::datum::{Datum, Signature};
use crate::machine::{Compiled, Plans};
use crate::search::Survey;
use crate::{Error, Limit, Problem, Term, Text};

type HostFunction = Arc<dyn Fn(&Language, &[Term]) -> Option<Term> + Send + Sync>;

/// A grammar and its rules, ready to run.
///
/// It is cheap to clone, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Language {
    shared: Arc<Shared>,
    hosts: Arc<Vec<(FunctionId, HostFunction)>>,
    uses_plans: bool,
}

struct Shared {
    definition: Definition,
    program: Program,
    signature: Signature,
    plans: Plans,
    parser: OnceLock<Parser>,
    printer: OnceLock<Printer>,
    survey: OnceLock<Survey>,
}

impl Language {
    /// Reads and checks a rule file, and the files it extends.
    pub fn load(path: impl AsRef<Path>) -> Result<Language, Error> {
        Language::from_text(Text::read(path)?)
    }

    /// Checks the text of a rule file. Parents named by a path are sought relative to the text's name.
    pub fn from_text(text: impl Into<Text>) -> Result<Language, Error> {
        Language::from_text_with(text, |path| Text::read(path))
    }

    /// As [`Language::from_text`], but `read` is asked for each parent that is named by a path.
    pub fn from_text_with(
        text: impl Into<Text>,
        mut read: impl FnMut(&Path) -> Result<Text, Error>,
    ) -> Result<Language, Error> {
        let mut resolve = |parent: Parent<'_>| match parent {
            Parent::Bundled(name) => bundled_source(name).map_err(|error| describe(&error)),
            Parent::Path { path, from } => {
                let path = ponens_compiler::path::beside(from, path);
                let text =
                    read(&path).and_then(Text::into_source).map_err(|error| describe(&error))?;
                Ok(Source { name: path.display().to_string(), text: text.text })
            }
        };
        let definition = read::read(text.into().into_source()?, &mut resolve)
            .map_err(|failure| Error::all(&failure.diagnostics, &failure.sources))?;
        Language::from_definition(definition)
    }

    /// One of the languages that come with Ponens, read from its rule file.
    pub fn bundled(name: &str) -> Result<Language, Error> {
        Language::from_text(Text(bundled_source(name)?))
    }

    /// The name and rule file of each language that comes with Ponens.
    pub fn bundled_files() -> impl Iterator<Item = (&'static str, &'static str)> {
        ponens_languages::ALL.iter().copied()
    }

    pub(crate) fn from_definition(definition: Definition) -> Result<Language, Error> {
        let program = lower(&definition).map_err(|all| Error::all(&all, &definition.sources))?;
        let automaton = Automaton::new(&definition.grammar)
            .map_err(|one| Error::of(one, &definition.sources))?;
        Ok(Language::assemble(definition, automaton, program, Plans::default()))
    }

    fn assemble(
        definition: Definition,
        automaton: Automaton,
        program: Program,
        plans: Plans,
    ) -> Language {
        let signature = Signature::new(&definition.grammar, automaton);
        let (parser, printer, survey) = Default::default();
        let shared = Shared { definition, program, signature, plans, parser, printer, survey };
        Language { shared: Arc::new(shared), hosts: Arc::default(), uses_plans: true }
    }

    /// The same language, with Rust code for a function that its rule file declares `host`.
    /// The code gives `None` where the function is undefined, and must give the same result each
    /// time for the same arguments.
    pub fn with_function(
        &self,
        name: &str,
        code: impl Fn(&Language, &[Term]) -> Option<Term> + Send + Sync + 'static,
    ) -> Result<Language, Error> {
        let functions = &self.definition().functions;
        let Some(index) =
            functions.iter().position(|function| function.host && function.name == name)
        else {
            let message = format!("{} has no host function `{name}`", self.name());
            return Err(Error::with_help(
                message,
                format!("declare it as `function {name}(...) = ...  host`"),
            ));
        };
        let mut language = self.clone();
        Arc::make_mut(&mut language.hosts).push((FunctionId::new(index), Arc::new(code)));
        Ok(language)
    }

    /// The name on its `language` line.
    pub fn name(&self) -> &str {
        &self.definition().name
    }

    /// The first line of its opening comment.
    pub fn about(&self) -> &str {
        &self.definition().about
    }

    /// What looks wrong in its rule file, but does not stop it from running.
    pub fn warnings(&self) -> Vec<Problem> {
        let Definition { warnings, sources, .. } = self.definition();
        warnings.iter().map(|warning| Problem::new(warning, sources)).collect()
    }

    /// Its own rule file.
    pub fn source(&self) -> &str {
        &self.definition().sources[0].text
    }

    /// The language with all it inherits, as one rule file.
    pub fn flat_source(&self) -> String {
        read::flatten(self.definition())
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.shared.definition
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.shared.definition.grammar
    }

    pub(crate) fn program(&self) -> &Program {
        &self.shared.program
    }

    #[inline(always)]
    pub(crate) fn signature(&self) -> &Signature {
        &self.shared.signature
    }

    pub(crate) fn plans(&self) -> Option<&Plans> {
        self.uses_plans.then_some(&self.shared.plans)
    }

    /// The same language, answering every goal by general search: what plans are tested against.
    #[doc(hidden)]
    pub fn __without_plans(&self) -> Language {
        Language { uses_plans: false, ..self.clone() }
    }

    pub(crate) fn parser(&self) -> &Parser {
        self.shared.parser.get_or_init(|| Parser::new(self.grammar(), Mode::Object))
    }

    pub(crate) fn printer(&self) -> &Printer {
        self.shared.printer.get_or_init(|| Printer::new(self.grammar(), Mode::Object))
    }

    pub(crate) fn survey(&self) -> &Survey {
        self.shared.survey.get_or_init(|| Survey::new(self))
    }

    /// Whether terms of one are terms of the other.
    pub(crate) fn is_same(&self, other: &Language) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    pub(crate) fn call_host(
        &self,
        id: FunctionId,
        arguments: &[&Datum],
    ) -> Result<Option<Datum>, Limit> {
        let function = &self.definition().functions[id.index()];
        let refuse =
            |why: &str| Limit::Undecided(format!("the host function `{}` {why}", function.name));
        let (_, code) = (self.hosts.iter().rfind(|(known, _)| *known == id))
            .ok_or_else(|| refuse("has no Rust code: supply it with `Language::with_function`"))?;
        let arguments: Vec<Term> =
            arguments.iter().map(|&datum| self.term(datum.clone())).collect();
        let Some(term) = code(self, &arguments) else { return Ok(None) };
        match (self.own(&term), &self.grammar().constructor(function.form).role) {
            (Ok(datum), Role::Function { result, .. })
                if datum.is_ground() && self.signature().is(datum, *result) =>
            {
                Ok(Some(datum.clone()))
            }
            _ => Err(refuse(&format!("gave `{term}`, which is not of its result's sort"))),
        }
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Language").field(&self.name()).finish()
    }
}

/// The language that `language!` embedded as `bytes`.
pub fn assemble(bytes: &[u8], compiled: &'static [Compiled]) -> Language {
    let (definition, automaton, program, plan) =
        postcard::from_bytes(bytes).expect("the macro and the engine are of one version");
    Language::assemble(definition, automaton, program, Plans::ahead(plan, compiled))
}

fn bundled_source(name: &str) -> Result<Source, Error> {
    let text = ponens_languages::text(name).ok_or_else(|| {
        let help = match nearest(name, Language::bundled_files().map(|(name, _)| name)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`ponens list` names the bundled languages".into(),
        };
        Error::with_help(format!("no bundled language is called `{name}`"), help)
    })?;
    Ok(Source { name: format!("{name}.rules"), text: text.into() })
}

fn describe(error: &Error) -> String {
    match error.problems()[0].advice() {
        Some(advice) => format!("{error}; {advice}"),
        None => error.to_string(),
    }
}
