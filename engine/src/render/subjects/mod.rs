//! What each of the library's results has to show.

mod answers;
mod definition;
mod graph;
mod replay;
mod run;
mod why_not;

pub use answers::Solutions;
pub use why_not::Explained;

use super::line::Atom;
use super::{Block, Json, Line, Pen, Style, Subject, renders};
use crate::{Derivation, Error, Limit, Term};

renders!(Term, Error);

impl Subject for Term {
    fn noun(&self) -> String {
        "a term".into()
    }

    fn blocks(&self, _: &Pen) -> Vec<Block> {
        vec![Block::Verbatim(self.clone())]
    }

    fn json(&self, out: &mut Json) {
        out.key("term").term(self);
    }
}

impl Subject for Error {
    fn noun(&self) -> String {
        "an error".into()
    }

    fn blocks(&self, _: &Pen) -> Vec<Block> {
        let block = |problem: &crate::Problem| {
            let severity = if problem.is_warning() { "warning:" } else { "error:" };
            let place = problem.place().map(|at| format!("{}:{}:{}:", at.file, at.line, at.column));
            let line = Line::aside(&place.unwrap_or_default())
                .then(Line::words(Style::Bad, severity))
                .then(Line::prose(problem.message()));
            let advice = problem.advice().map(|advice| Line::aside(advice).indented());
            Block::Group(std::iter::once(line).chain(advice).map(Block::Paragraph).collect())
        };
        self.problems().iter().map(block).collect()
    }

    fn json(&self, out: &mut Json) {
        out.key("outcome").value("error");
        out.key("diagnostics").array(self.problems(), |out, problem| {
            out.object(|out| {
                out.key("message").value(problem.message());
                problem.place().into_iter().for_each(|place| out.place(place));
                out.key("severity").value(if problem.is_warning() { "warning" } else { "error" });
                if let Some(advice) = problem.advice() {
                    out.key("help").value(advice);
                }
            });
        });
    }
}

/// "1 step", "2 steps".
fn count(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into() {
        Ok(1) => format!("1 {noun}"),
        number => format!("{} {noun}s", number.unwrap_or(u64::MAX)),
    }
}

fn stopped(limit: &Limit) -> Line {
    Line::words(Style::Bad, "Stopped:").then(Line::prose(&format!("{limit}.")))
}

/// The names of a derivation's rules, from the root down; of many, the first and the last few.
fn rule_names(pen: &Pen, derivation: &Derivation) -> Line {
    // A big step's tree may be far too large to walk.
    let names: Vec<&str> = derivation.rules().take(1_000_000).collect();
    names_in_short(pen, &names, 6)
}

fn names_in_short(pen: &Pen, names: &[&str], most: usize) -> Line {
    let name = |name: &&str| Line::from(Atom::new(Style::Rule, name));
    if names.len() <= most {
        return Line::list(Style::Aside, names.iter().map(name));
    }
    let (first, last) = (&names[..most / 3], &names[names.len() - most / 2..]);
    let ellipsis = Line::from(pen.ellipsis());
    Line::list(Style::Aside, first.iter().map(name).chain([ellipsis]).chain(last.iter().map(name)))
}
