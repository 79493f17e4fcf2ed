//! Splits the lines above a bar into premises, conditions and guesses, and parses them.

use super::report::{Report, unknown};
use super::text::{Blank, Text};
use crate::definition::Premise;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::Grammar;
use crate::syntax::words::{is_space, metavariable};
use crate::syntax::{Parser, Start};
use crate::tree::{Meta, Tree};

/// Words that join what is on either side of them, however wide the gaps.
const JOINERS: [&str; 6] = ["...", "…", "⋯", "···", "and", "or"];

/// How many places in a premise that does not parse are tried as the start of another.
const MOST_SPLITS: usize = 24;

/// Parses pieces of one file, and reports what does not parse.
pub(super) struct Phrases<'a> {
    pub grammar: &'a Grammar,
    pub parser: &'a Parser,
    pub report: &'a mut Report,
}

#[derive(Default)]
pub(super) struct Premises {
    pub premises: Vec<Premise>,
    pub guesses: Vec<(Meta, Span)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Premise,
    Condition,
    Guess,
}

/// What stands on one line in one role, and its parts between wide gaps.
struct Stretch<'a> {
    role: Role,
    word: Option<Text<'a>>,
    parts: Vec<Text<'a>>,
}

impl Phrases<'_> {
    pub fn accept<T>(&mut self, result: Result<T, Vec<Diagnostic>>) -> Option<T> {
        let report = &mut *self.report;
        result
            .map_err(|errors| {
                report.diagnostics.extend(errors.into_iter().filter(|_| !report.damaged))
            })
            .ok()
    }

    pub fn parse(&mut self, text: Text, start: Start) -> Option<Tree> {
        self.accept(self.parser.parse(text.str, text.span, start))
    }

    /// Reads each of `texts`. Gives nothing if any part is wrong, but reports every wrong part.
    pub fn premises<'t>(
        &mut self,
        texts: impl IntoIterator<Item = Text<'t>>,
        only_conditions: bool,
    ) -> Option<Premises> {
        let (mut all, mut is_whole) = (Premises::default(), true);
        for text in texts {
            for stretch in stretches(text, only_conditions) {
                is_whole &= self.stretch(text, &stretch, &mut all).is_some();
            }
        }
        is_whole.then_some(all)
    }

    fn stretch(&mut self, text: Text, stretch: &Stretch, all: &mut Premises) -> Option<()> {
        let (Some(first), Some(last)) = (stretch.parts.first(), stretch.parts.last()) else {
            let word = stretch.word?;
            let error =
                Diagnostic::error(format!("nothing follows `{}`", word.str)).at(word.span, "");
            self.report
                .add(error.help("write the rest on the same line, or end this line with `\\`"));
            return None;
        };
        let whole = text.between(first.span, last.span);
        if stretch.role == Role::Guess {
            return self.guesses(whole, all);
        }
        let condition = stretch.role == Role::Condition;
        let parse = |part: &Text| match condition {
            true => self.parser.parse_conditions(part.str, part.span),
            false => self.parser.parse(part.str, part.span, Start::Formula).map(|tree| vec![tree]),
        };
        let mut results: Vec<_> = stretch.parts.iter().map(parse).collect();
        // The gaps may only be there to line things up.
        if results.len() > 1
            && results.iter().any(Result::is_err)
            && let Ok(trees) = parse(&whole)
        {
            results = vec![Ok(trees)];
        }
        for (result, &part) in results.iter_mut().zip(&stretch.parts) {
            if let Err(errors) = result
                && !condition
                && let Some(second) = self.second_premise(part)
            {
                let error = Diagnostic::error("two premises run together").at(second, "the second");
                *errors =
                    vec![error.help("separate them by two spaces or a new line, and no comma")];
            }
        }
        let results: Vec<_> = results.into_iter().map(|result| self.accept(result)).collect();
        for trees in results {
            all.premises.extend(trees?.into_iter().map(|formula| Premise { formula, condition }));
        }
        Some(())
    }

    /// Where a second premise starts, if `text` is two with only a space or a comma between.
    fn second_premise(&self, text: Text) -> Option<Span> {
        let parses = |part: Text| self.parser.parse(part.str, part.span, Start::Formula).is_ok();
        let mut chunks = text.chunks().into_iter().map(|(_, chunk)| chunk.span).take(MOST_SPLITS);
        chunks.find(|&chunk| {
            let before = text.around(chunk).0;
            parses(before.slice(0..before.str.trim_end_matches(',').len()))
                && parses(text.between(chunk, text.span))
        })
    }

    fn guesses(&mut self, text: Text, all: &mut Premises) -> Option<()> {
        for word in
            text.split(|c| c == ',' || is_space(c)).filter(|word| !JOINERS.contains(&word.str))
        {
            let stems = self.grammar.sorts.iter().flat_map(|sort| &sort.names).map(String::as_str);
            let meta = metavariable(self.grammar, word.str);
            let meta = meta.ok_or_else(|| unknown("metavariable", word.str, word.span, stems));
            all.guesses.push((self.report.keep(meta)?, word.span));
        }
        Some(())
    }
}

fn stretches(text: Text<'_>, only_conditions: bool) -> Vec<Stretch<'_>> {
    let default = if only_conditions { Role::Condition } else { Role::Premise };
    let (mut stretches, mut previous) = (Vec::<Stretch>::new(), "");
    for (blank, chunk) in text.chunks() {
        let is_joined = JOINERS.contains(&previous)
            || JOINERS.contains(&chunk.str)
            || (previous.ends_with(',') && blank == Blank::Line);
        let blank = if is_joined { Blank::Narrow } else { blank };
        let role = match chunk.str {
            "where" => Some(Role::Condition),
            "guess" if blank >= Blank::Wide || previous.is_empty() => Some(Role::Guess),
            _ => None,
        };
        previous = chunk.str;
        match (role, stretches.last_mut()) {
            (Some(role), _) => {
                stretches.push(Stretch { role, word: Some(chunk), parts: Vec::new() })
            }
            (None, Some(last))
                if blank < Blank::Line
                    && (blank < Blank::Wide
                        || last.role != Role::Guess
                        || last.parts.is_empty()) =>
            {
                match last.parts.last_mut().filter(|_| blank < Blank::Wide) {
                    Some(part) => *part = text.between(part.span, chunk.span),
                    None => last.parts.push(chunk),
                }
            }
            (None, _) => stretches.push(Stretch { role: default, word: None, parts: vec![chunk] }),
        }
    }
    stretches
}
