//! What each of the library's results has to show.

mod answers;
mod definition;
mod diagram;
mod formula;
mod graph;
mod replay;
mod run;
mod why_not;

pub use answers::Solutions;
use ponens_compiler::syntax::{Charset, Phrase};
use ponens_compiler::tree::{NodeId, Tree};
pub use why_not::Explained;

use super::change::judgment_of;
use super::line::Atom;
use super::{Block, Json, Line, Pen, Style, Subject, renders};
use crate::datum::Datum;
use crate::{Derivation, Limit, Term};

renders!(Term);

impl Subject for Term {
    fn noun(&self) -> String {
        "a term".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        vec![Block::Verbatim(if pen.options.brackets { self.bracketed() } else { self.phrase() })]
    }

    fn json(&self, out: &mut Json) {
        out.key("outcome").value("ok");
        out.key("term").term(self);
        if out.options.brackets {
            out.key("bracketed").value(self.bracketed().text(Charset::Ascii));
        }
    }
}

impl Term {
    fn bracketed(&self) -> Phrase {
        let printer = self.language.printer();
        match &self.origin {
            Some(origin)
                if origin.data.last().is_some_and(|root| root.word() == self.datum.word()) =>
            {
                printer.print_bracketed(&origin.tree)
            }
            _ => printer.print_bracketed(&self.tree(&mut |_, _| ())),
        }
    }

    /// Its tree, with any unknowns numbered. `visit` is told which part each node stands for.
    pub(super) fn tree(&self, visit: &mut dyn FnMut(NodeId, &Datum)) -> Tree {
        self.language.signature().tree_of(&self.datum, &|index| (index + 1).to_string(), visit)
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
    // A big step's tree may be far too large to walk, and a few of its rules say nothing.
    let sides = judgment_of(derivation).and_then(|judgment| judgment.sides);
    let most = if sides.is_some_and(|sides| sides.big_step) { 1 } else { 1_000_000 };
    let names: Vec<&str> = derivation.rules().take(most).collect();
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
