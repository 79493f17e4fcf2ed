//! Checking a derivation that someone wrote.

mod check;
mod json;
mod lemmas;
mod plain;

use std::fmt;

use check::Checker;
use ponens_compiler::definition::JudgmentId;
use ponens_compiler::diagnostic::{Diagnostic, Source, SourceId, Span};
use ponens_compiler::syntax::{Charset, Start};

use crate::datum::{Datum, Unknowns};
use crate::derivation::{FORMAT_VERSION, charset};
use crate::limits::Budget;
use crate::term::unknown_name;
use crate::trial::Sentence;
use crate::{DeriveOptions, Error, Language, Limit, Problem, Term, Text};

/// What checking a derivation came to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verification {
    /// Every step is an instance of its rule.
    #[non_exhaustive]
    Correct {
        /// How many steps there are.
        steps: usize,
        /// What each derivation in the text proves.
        conclusions: Vec<Term>,
    },
    /// The first step, in the order written, that is not.
    Wrong(Box<Mistake>),
    /// A side condition could not be settled.
    Undecided(Limit),
}

/// A wrong step. `{}` says what is wrong with it, and `{:#}` does so in ASCII.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mistake {
    /// Its number in the order written, from 1.
    pub step: usize,
    /// The rule that it names.
    pub rule: String,
    /// What it claims.
    pub conclusion: Term,
    sentence: Sentence,
    help: Option<String>,
    source: Source,
    place: Span,
}

/// A step as it stands in the text.
#[derive(Default)]
struct Written {
    rule: String,
    conclusion: String,
    /// Where the conclusion is, if the text has it letter for letter.
    place: Option<Span>,
    premises: Vec<usize>,
    is_root: bool,
}

struct Step {
    judgment: JudgmentId,
    rule: String,
    conclusion: Datum,
    premises: Vec<usize>,
}

fn check_version(version: u64) -> Result<(), String> {
    match (1..=u64::from(FORMAT_VERSION)).contains(&version) {
        true => Ok(()),
        false => Err(format!(
            "this Ponens reads version {FORMAT_VERSION} of the derivation format, not {version}"
        )),
    }
}

/// The text with spaces for its comment lines, and for the fences that Markdown puts around code.
fn without_asides(text: &str) -> String {
    let blanked = text.split('\n').map(|line| {
        let is_aside = ["//", "```"].iter().any(|opener| line.trim_start().starts_with(opener));
        if is_aside { " ".repeat(line.len()) } else { line.into() }
    });
    blanked.collect::<Vec<_>>().join("\n")
}

/// A goal may start with `{` too, but then no quoted word and colon follow.
fn is_json(text: &str) -> bool {
    let inside = text.trim_start().trim_start_matches(['[', ' ', '\n', '\t']).strip_prefix('{');
    let key = inside.and_then(|rest| rest.trim_start().strip_prefix('"')?.split_once('"'));
    let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    key.is_some_and(|(_, rest)| rest.trim_start().starts_with(':'))
        && first_line.rsplit_once(" by ").is_none_or(|(_, rule)| rule.contains('"'))
}

impl Written {
    /// The text to show for this step, and the place of its conclusion there.
    fn shown(&self, number: usize, whole: &Source) -> (Source, Span) {
        match self.place {
            Some(place) => (whole.clone(), place),
            None => {
                let name = format!("{}, step {number}", whole.name);
                (Source { name, text: self.conclusion.clone() }, self.span())
            }
        }
    }

    fn span(&self) -> Span {
        self.place.unwrap_or(Span::new(SourceId(0), 0..self.conclusion.len()))
    }
}

impl Language {
    /// Checks derivations, given as the JSON of `ponens derive` or in the indented form that a
    /// [`Derivation`](crate::Derivation) prints as. Only `options.assumptions` may be assumed.
    ///
    /// ```
    /// # fn main() -> Result<(), ponens::Error> {
    /// let l1 = ponens::Language::bundled("l1")?;
    /// let text = "
    ///     {} |- 1 + 2 : int   by op+
    ///       {} |- 1 : int   by int
    ///       {} |- 2 : int   by bool";
    /// let verdict = l1.verify(text, &Default::default())?;
    /// assert!(matches!(verdict, ponens::Verification::Wrong(mistake) if mistake.step == 3));
    /// # Ok(()) }
    /// ```
    pub fn verify(
        &self,
        text: impl Into<Text>,
        options: &DeriveOptions,
    ) -> Result<Verification, Error> {
        let mut unknowns = Unknowns::new();
        let assumptions = options.assumptions.iter().map(|one| self.hypothesis(one, &mut unknowns));
        let assumptions = assumptions.collect::<Result<Vec<_>, _>>()?;
        let source = text.into().into_source()?;
        let text = without_asides(&source.text);
        let read = if is_json(&text) { json::read } else { plain::read };
        let written =
            read(&text).map_err(|problem| Error::of(problem, std::slice::from_ref(&source)))?;
        let (mut budget, mut steps) = (Budget::new(&options.limits), Vec::new());
        for step in &written {
            if let Err(limit) = budget.check() {
                return Ok(Verification::Undecided(limit));
            }
            let refuse =
                |all: Vec<Diagnostic>| Error::all(&all, &[step.shown(steps.len() + 1, &source).0]);
            steps.push(self.read_step(step, &mut unknowns).map_err(refuse)?);
        }
        let mut checker = Checker::new(self, &steps, &unknowns, &assumptions);
        for (index, step) in steps.iter().enumerate() {
            match checker.check(step, &mut budget) {
                Ok(None) => {}
                Ok(Some(check::Objection { sentence, help })) => {
                    let (source, place) = written[index].shown(index + 1, &source);
                    let (rule, conclusion) =
                        (written[index].rule.clone(), self.term(step.conclusion.clone()));
                    let mistake = Mistake {
                        step: index + 1,
                        rule,
                        conclusion,
                        sentence,
                        help,
                        source,
                        place,
                    };
                    return Ok(Verification::Wrong(Box::new(mistake)));
                }
                Err(limit) => return Ok(Verification::Undecided(limit)),
            }
        }
        let roots = steps.iter().zip(&written).filter(|(_, written)| written.is_root);
        let conclusions = roots.map(|(step, _)| self.term(step.conclusion.clone())).collect();
        Ok(Verification::Correct { steps: steps.len(), conclusions })
    }

    /// An assumption, whose unknowns are those of the derivation that have their names.
    fn hypothesis(&self, assumption: &Term, unknowns: &mut Unknowns) -> Result<Datum, Error> {
        let datum = self.own(assumption)?;
        if datum.is_ground() {
            return Ok(datum.clone());
        }
        let name = |index| unknown_name(assumption.origin.as_deref(), index);
        let tree = self.signature().tree_of(datum, &name, &mut |_, _| ());
        self.signature().datum_of(&tree, unknowns).map_err(|problem| Error::of(problem, &[]))
    }

    /// Where two judgments are written alike, the rule's name tells which is meant.
    fn read_step(
        &self,
        written: &Written,
        unknowns: &mut Unknowns,
    ) -> Result<Step, Vec<Diagnostic>> {
        let judgments = &self.definition().judgments;
        let name = written
            .rule
            .strip_prefix('(')
            .and_then(|name| name.strip_suffix(')'))
            .unwrap_or(&written.rule);
        let within =
            |judgment: &str| name.strip_prefix(judgment).and_then(|rest| rest.strip_prefix('.'));
        let with_rule = judgments.iter().filter(|judgment| {
            let name = within(&judgment.name).unwrap_or(name);
            judgment.rules.iter().any(|rule| rule.name == name)
        });
        let starts: Vec<Start> =
            with_rule.map(|judgment| Start::Form(judgment.form)).chain([Start::Judgment]).collect();
        let (_, tree) = self.parser().parse_any(&written.conclusion, written.span(), &starts)?;
        let conclusion =
            self.signature().datum_of(&tree, unknowns).map_err(|problem| vec![problem])?;
        let not_one = || {
            vec![
                Diagnostic::error("a step must be an instance of a judgment")
                    .at(written.span(), "here"),
            ]
        };
        let judgment = self.judgment_of(&conclusion).ok_or_else(not_one)?;
        let rule = within(&judgments[judgment.index()].name).unwrap_or(name).into();
        Ok(Step { judgment, rule, conclusion, premises: written.premises.clone() })
    }
}

impl Mistake {
    /// What is wrong, with the step underlined.
    pub fn problem(&self, ascii: bool) -> Problem {
        let sentence = self.sentence.text(if ascii { Charset::Ascii } else { Charset::Unicode });
        let mut diagnostic = Diagnostic::error(format!("step {} is wrong: {sentence}", self.step));
        diagnostic.help.clone_from(&self.help);
        Problem::new(
            &diagnostic.at(self.place, format!("by {}", self.rule)),
            std::slice::from_ref(&self.source),
        )
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.sentence.text(charset(out)))
    }
}
