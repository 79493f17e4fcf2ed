//! `example` lines, which are object text.

use super::layout::{Item, Items, Keyword};
use super::premises::Phrases;
use super::report::{Report, malformed};
use super::runs::sort_of;
use super::text::Text;
use crate::definition::{Claim, Definition, Example};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Mode, Parser, Start};

pub(super) fn read(items: &Items, definition: &Definition, report: &mut Report) -> Vec<Example> {
    if items.of(Keyword::Example).next().is_none() {
        return Vec::new();
    }
    let parser = Parser::new(&definition.grammar, Mode::Object);
    let phrases = &mut Phrases { grammar: &definition.grammar, parser: &parser, report };
    items.of(Keyword::Example).filter_map(|item| example(item, definition, phrases)).collect()
}

fn example(item: Item, definition: &Definition, phrases: &mut Phrases) -> Option<Example> {
    let negated = item.body.trim().after_word("not");
    let text = negated.unwrap_or(item.body.trim());
    let is_call = |name: &str| text.after_word(name).is_some_and(|rest| rest.str.starts_with('('));
    let claim = if text.is_empty() {
        let error = malformed("this example is empty", item.span, "example run 2 + 3 gives 5");
        return phrases.report.keep(Err(error));
    } else if let Some(run) = text.after_word("run") {
        self::run(run, item, definition, phrases)?
    } else {
        match phrases.parser.parse(text.str, text.span, Start::Judgment) {
            Err(_) if definition.functions.iter().any(|function| is_call(&function.name)) => {
                let (call, result) =
                    phrases.accept(phrases.parser.parse_clause(text.str, text.span))?;
                Claim::Returns { call, result }
            }
            goal => Claim::Holds(phrases.accept(goal)?),
        }
    };
    Some(Example { claim, expected: negated.is_none(), span: item.span })
}

fn run(text: Text, item: Item, definition: &Definition, phrases: &mut Phrases) -> Option<Claim> {
    let Some(run) = definition.runs.first() else {
        let error =
            Diagnostic::error("this language does not say how to run a program").at(item.span, "");
        let error = error.help("add a line like `run e  by step  from e  to v  gives v`");
        // The line may be there, with a mistake of its own.
        let is_first = phrases.report.errors() == 0;
        return phrases.accept(Err(is_first.then_some(error).into_iter().collect()));
    };
    let chunks = text.chunks();
    let (program, value) =
        match (chunks.iter().rfind(|(_, chunk)| chunk.str == "gives"), chunks.last()) {
            (Some((_, word)), _) => (text.around(word.span).0, Some(text.around(word.span).1)),
            (None, Some((_, word))) if word.str == "stuck" => (text.around(word.span).0, None),
            _ => {
                let message = "an example of a run ends with `gives` and a value, or with `stuck`";
                return phrases.report.keep(Err(malformed(
                    message,
                    item.span,
                    "example run 2 + 3 gives 5",
                )));
            }
        };
    let configuration =
        definition.judgment(run.judgment).sides.map(|sides| Start::Form(sides.left));
    let starts: Vec<Start> = [Start::Sort(run.sort)].into_iter().chain(configuration).collect();
    let program = phrases.accept(phrases.parser.parse_any(program.str, program.span, &starts));
    let sorts = run.endings.iter().filter_map(|one| sort_of(one.value.root(), &definition.grammar));
    let starts: Vec<Start> =
        sorts.chain([run.sort]).map(Start::Sort).chain([Start::Term]).collect();
    let value = match value {
        Some(value) => {
            Some(phrases.accept(phrases.parser.parse_any(value.str, value.span, &starts))?.1)
        }
        None => None,
    };
    Some(Claim::Runs { program: program?.1, value })
}
