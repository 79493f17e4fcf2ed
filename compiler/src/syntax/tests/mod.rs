//! The parser and the printer, tried on grammars read from rule files.

mod errors;
mod generate;
mod programs;
mod round_trip;
mod rule_text;

use super::{Charset, Mode, Parser, Printer, Start};
use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::read::{Parent, read};
use crate::tree::Tree;

fn bundled(name: &str) -> Source {
    let (_, text) = ponens_languages::ALL.iter().find(|(known, _)| *known == name).unwrap();
    Source { name: name.into(), text: text.to_string() }
}

fn load(source: Source) -> Definition {
    let mut resolver = |parent: Parent| match parent {
        Parent::Bundled(name) => Ok(bundled(name)),
        Parent::Path { path, .. } => Err(format!("no {path}")),
    };
    read(source, &mut resolver).unwrap_or_else(|failure| panic!("{:#?}", failure.diagnostics))
}

/// A language's parser and printer for one mode.
struct Syntax {
    definition: Definition,
    parser: Parser,
    printer: Printer,
}

impl Syntax {
    /// `language` is a bundled name, or a rule file after its `language` line.
    fn new(language: &str, mode: Mode) -> Syntax {
        let definition = load(match language.contains('\n') {
            true => Source { name: "test".into(), text: format!("language test {language}") },
            false => bundled(language),
        });
        let grammar = &definition.grammar;
        let (parser, printer) = (Parser::new(grammar, mode), Printer::new(grammar, mode));
        Syntax { definition, parser, printer }
    }

    fn object(language: &str) -> Syntax {
        Syntax::new(language, Mode::Object)
    }

    /// `start` is a sort's name, `judgment`, `formula` or `where`.
    fn parse(&self, start: &str, text: &str) -> Result<Vec<Tree>, Vec<Diagnostic>> {
        let start = match start {
            "where" => return self.parser.parse_conditions(text, Span::NONE),
            "judgment" => Start::Judgment,
            "formula" => Start::Formula,
            sort => Start::Sort(self.definition.grammar.sort_named(sort).unwrap()),
        };
        self.parser.parse(text, Span::NONE, start).map(|tree| vec![tree])
    }

    #[track_caller]
    fn tree(&self, start: &str, text: &str) -> Tree {
        self.parse(start, text).unwrap_or_else(|errors| panic!("{text}: {errors:#?}")).remove(0)
    }

    /// How each text is read, with every part in parentheses.
    #[track_caller]
    fn reads(&self, start: &str, cases: &[(&str, &str)]) {
        for (text, expected) in cases {
            let trees =
                self.parse(start, text).unwrap_or_else(|errors| panic!("{text}: {errors:#?}"));
            let show = |tree| self.printer.print_bracketed(tree).text(Charset::Ascii);
            assert_eq!(trees.iter().map(show).collect::<Vec<_>>().join(" & "), *expected, "{text}");
        }
    }

    /// Each text is printed as it is written.
    #[track_caller]
    fn keeps(&self, start: &str, texts: &[&str]) {
        for text in texts {
            assert_eq!(self.printer.print(&self.tree(start, text)).text(Charset::Ascii), *text);
        }
    }

    /// Each text's error, as `marked text: message; help`.
    #[track_caller]
    fn refuses(&self, start: &str, cases: &[(&str, &str)]) {
        for (text, expected) in cases {
            let Err(errors) = self.parse(start, text) else { panic!("{text} was read") };
            let Diagnostic { message, labels, help, .. } = &errors[0];
            let help = help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
            assert_eq!(
                format!("{}: {message}{help}", &text[labels[0].0.range()]),
                *expected,
                "{text}"
            );
        }
    }
}
