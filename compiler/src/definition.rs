//! A checked language with all it inherits, still in the shape its author wrote it.

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Source, Span};
use crate::grammar::{ConstructorId, Grammar, SortId};
use crate::tree::{Meta, Tree};

crate::id!(JudgmentId(u32));
crate::id!(FunctionId(u32));

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Definition {
    pub name: String,
    /// The first line of the file's opening comment.
    pub about: String,
    /// What spans point into. The first is the language's own file; the rest are its ancestors'.
    pub sources: Vec<Source>,
    pub warnings: Vec<Diagnostic>,
    pub grammar: Grammar,
    pub judgments: Vec<Judgment>,
    pub functions: Vec<Function>,
    /// The first is the default; `--relation` picks another by its judgment's name.
    pub runs: Vec<Run>,
    pub typing: Option<Typing>,
    pub observation: Option<Observation>,
    /// Only the file's own: a variant often means to break its parent's.
    pub examples: Vec<Example>,
    pub properties: Vec<Property>,
    pub laws: Vec<Law>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Judgment {
    pub name: String,
    pub form: ConstructorId,
    /// For each argument, whether `?` marks it as usually computed.
    pub outputs: Vec<bool>,
    pub sides: Option<Sides>,
    pub rules: Vec<Rule>,
    /// Whether it was made from other judgments (`⟶*`, a union, a closure) and not by written rules.
    pub generated: bool,
    /// What follows `=` in its declaration, such as `compatible reduce`. The rules that this
    /// generates have the judgment's own span.
    pub relation: Option<String>,
    /// The ancestor whose rules this copy keeps, for properties that compare two languages.
    pub under: Option<String>,
    pub span: Span,
}

/// The two sides of a judgment with an arrow. `left` is over the judgment's first arguments and
/// `right` over its last. After a small step, the right side replaces the end of the left.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sides {
    pub left: ConstructorId,
    pub right: ConstructorId,
    pub big_step: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    pub name: String,
    pub premises: Vec<Premise>,
    pub conclusion: Tree,
    /// The metavariables of its `guess` line.
    pub guesses: Vec<Meta>,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Premise {
    pub formula: Tree,
    /// Whether it follows `where`. Only the others are subtrees of a derivation.
    pub condition: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub form: ConstructorId,
    /// In order: the first that matches, and whose conditions hold, gives the result.
    pub clauses: Vec<Equation>,
    /// Whether the Rust program that hosts the language supplies it.
    pub host: bool,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Equation {
    pub call: Tree,
    pub result: Tree,
    pub conditions: Vec<Premise>,
    pub span: Span,
}

/// `run PROGRAM by JUDGMENT from START to FINAL gives VALUE ...`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub judgment: JudgmentId,
    /// The sort of a bare program, and the pattern that takes one apart.
    pub sort: SortId,
    pub program: Tree,
    /// Over the judgment's left side.
    pub start: Tree,
    /// The first that matches gives the value.
    pub endings: Vec<Ending>,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ending {
    /// Over the left side for small steps, and over the right side for a big one.
    pub configuration: Tree,
    pub value: Tree,
}

/// `observe PROGRAM from START to FINAL gives VALUE ...`: what tells two programs apart.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Observation {
    /// What it steps by: the default run's judgment in the file that wrote it, unless it says `by`.
    pub judgment: JudgmentId,
    pub program: Meta,
    /// Which starts are suitable.
    pub premises: Vec<Premise>,
    /// Over the judgment's left side.
    pub start: Tree,
    /// A value here may also be a whole side.
    pub endings: Vec<Ending>,
    pub span: Span,
}

/// `type PROGRAM by JUDGMENT`: how a bare program is checked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Typing {
    pub judgment: JudgmentId,
    /// The argument that takes the program. Outputs are unknown; other maps and sets start empty.
    pub program: usize,
    /// The argument that `--env` fills.
    pub environment: Option<usize>,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Example {
    pub claim: Claim,
    /// False after `example not`.
    pub expected: bool,
    pub span: Span,
}

/// All trees here are object text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Claim {
    Holds(Tree),
    Returns {
        call: Tree,
        result: Tree,
    },
    /// `example run PROGRAM gives VALUE`; without a value, `example run PROGRAM stuck`.
    Runs {
        program: Tree,
        value: Option<Tree>,
    },
}

/// Metavariables of the premises are universal; those only in the conclusion are existential.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Property {
    pub name: String,
    pub premises: Vec<Premise>,
    pub conclusion: Tree,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Law {
    pub name: String,
    pub premises: Vec<Premise>,
    pub left: Tree,
    pub right: Tree,
    pub span: Span,
}

impl Definition {
    pub fn judgment(&self, judgment: JudgmentId) -> &Judgment {
        &self.judgments[judgment.index()]
    }

    pub fn judgment_with_form(&self, form: ConstructorId) -> Option<JudgmentId> {
        self.judgments.iter().position(|judgment| judgment.form == form).map(JudgmentId::new)
    }

    pub fn function_with_form(&self, form: ConstructorId) -> Option<FunctionId> {
        self.functions.iter().position(|function| function.form == form).map(FunctionId::new)
    }
}
