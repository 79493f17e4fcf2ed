//! The commands that give one result. They print nothing, so the workbench shares them.

mod definitions;
mod equiv;
mod goals;
mod programs;
mod testing;
mod verify;

use std::path::{Path, PathBuf};

use ponens::{Format, Language, Limit, Limits, Render, RenderOptions, Text};
use serde_json::Value;

use crate::arguments::{Input, Output, Picture, Question};
use crate::fault::{Fault, problems_text};
use crate::inputs::Inputs;
use crate::terminal::{Interruptible, Screen};
use crate::{limits, output};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Yes = 0,
    No = 1,
    BadInput = 2,
    Unknown = 3,
}

pub struct Reply {
    pub status: Status,
    pub output: String,
    /// How to get past the limit that was reached.
    pub advice: Option<String>,
}

/// One command at work.
pub struct Call {
    inputs: Inputs,
    destination: Option<PathBuf>,
    look: RenderOptions,
    errors: Screen,
    /// The rule file's warnings, for standard error.
    pub warnings: String,
}

impl Question {
    fn picture(&self) -> Result<&Picture, &Output> {
        Ok(match self {
            Question::Run(run) => &run.picture,
            Question::Trace(trace) => &trace.run.picture,
            Question::Derive(derive) => &derive.proof.picture,
            Question::Type(typing) => &typing.proof.picture,
            Question::Parse(parse) => &parse.picture,
            Question::Eval(eval) => &eval.picture,
            Question::Explore(explore) => &explore.picture,
            Question::Test(test) => &test.picture,
            Question::Equiv(equiv) => &equiv.picture,
            Question::Typeset(typeset) => &typeset.picture,
            Question::Check(check) => return Err(&check.output),
            Question::Verify(verify) => return Err(&verify.output),
            Question::List(list) => return Err(&list.output),
            Question::Show(show) => return Err(&show.output),
        })
    }

    pub fn output(&self) -> &Output {
        self.picture().map_or_else(|output| output, |picture| &picture.output)
    }

    pub fn is_json(&self) -> bool {
        self.output().format().is_ok_and(|format| format == Format::Json)
    }
}

impl Output {
    pub fn destination(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn format(&self) -> Result<Format, Fault> {
        let extension = self.destination().and_then(Path::extension).unwrap_or_default();
        let extension = extension.to_string_lossy().to_lowercase();
        Ok(match (self.format, extension.as_str()) {
            (Some(format), _) => format,
            (_, "json") => Format::Json,
            (_, "tex") => Format::Latex,
            (_, "svg") => Format::Svg,
            (_, "html" | "htm") => Format::Html,
            (_, "dot" | "gv") => Format::Dot,
            (_, "pdf" | "png" | "jpg" | "jpeg") => {
                let help = "write .svg for a picture, or .tex and give that to pdflatex";
                return Err(Fault::with_help(
                    format!("ponens does not write .{extension} files"),
                    help,
                ));
            }
            _ => Format::Text,
        })
    }
}

impl Call {
    /// `screen` is where the result will be seen, and `errors` where warnings will.
    pub fn new(
        question: &Question,
        inputs: Inputs,
        screen: Screen,
        errors: Screen,
    ) -> Result<Call, Fault> {
        let output = question.output();
        let mut look = Screen { ascii: output.ascii, ..screen }.look();
        look.format = output.format()?;
        match question.picture() {
            Ok(picture) => {
                look.width = picture.width.map_or(screen.width, usize::from);
                look.fragment = picture.fragment;
                look.most = picture.max_shown.map(|most| if most == 0 { usize::MAX } else { most });
            }
            Err(_) if matches!(look.format, Format::Text | Format::Json) => {}
            Err(_) => {
                let message = format!("this command writes text or json, not {}", look.format);
                return Err(Fault::with_help(
                    message,
                    "`ponens typeset` makes a document of a language",
                ));
            }
        }
        let destination = output.destination().map(Path::to_owned);
        Ok(Call { inputs, destination, look, errors, warnings: String::new() })
    }

    pub fn answer(&mut self, question: &Question) -> Result<Reply, Fault> {
        match question {
            Question::Run(options) => self.run(options),
            Question::Trace(options) => self.trace(options),
            Question::Derive(options) => self.derive(options),
            Question::Type(options) => self.typing(options),
            Question::Parse(options) => self.parse(options),
            Question::Eval(options) => self.eval(options),
            Question::Explore(options) => self.explore(options),
            Question::Check(options) => self.check(options),
            Question::Test(options) => self.test(options),
            Question::Equiv(options) => self.equiv(options),
            Question::Typeset(options) => self.typeset(options),
            Question::Verify(options) => self.verify(options),
            Question::List(_) => self.list(),
            Question::Show(options) => self.show(options),
        }
    }

    fn language(&mut self, name: &str) -> Result<Language, Fault> {
        let language = self.inputs.language(name)?;
        self.warnings = problems_text(&language.warnings(), self.errors);
        self.check_destination()?;
        // The process ends with this command, and freeing takes time.
        std::mem::forget(language.clone());
        Ok(language)
    }

    fn open(&mut self, input: &Input) -> Result<(Language, Text), Fault> {
        let language = self.language(&input.language)?;
        let text = self.inputs.text(input)?;
        self.check_destination()?;
        Ok((language, text))
    }

    fn check_destination(&self) -> Result<(), Fault> {
        self.destination.iter().try_for_each(|path| output::check_destination(path, &self.inputs))
    }

    fn reply(
        &self,
        status: Status,
        limit: Option<&Limit>,
        result: &impl Render,
    ) -> Result<Reply, Fault> {
        Ok(Reply {
            status,
            output: result.render(&self.look)?,
            advice: limit.and_then(limits::advice),
        })
    }

    /// A reply that the command words itself.
    fn text_or_json(&self, text: impl FnOnce() -> String, json: impl FnOnce() -> Value) -> Reply {
        let output =
            if self.look.format == Format::Json { format!("{}\n", json()) } else { text() };
        Reply { status: Status::Yes, output, advice: None }
    }
}

/// Lets Ctrl-C end the work that `limits` bound, for as long as the result lives.
fn interruptible(limits: &mut Limits) -> Interruptible {
    let guard = Interruptible::new();
    limits.interrupt = Some(guard.flag.clone());
    guard
}

/// Keeps a result until the process ends, since a large one takes time to free.
fn kept<T>(result: T) -> &'static T {
    Box::leak(Box::new(result))
}
