//! Rule-file text to a checked [`Definition`].
//!
//! Each file of a family is read in three stages: its layout; its declarations, made on top of its
//! ancestors' and numbered into a grammar; and its rules, parsed by that grammar. Then every
//! ancestor's rules are carried into the last file's grammar, and the whole is checked.

mod admit;
mod annotations;
mod assemble;
mod body;
mod carry;
mod declared;
mod examples;
mod family;
mod flatten;
mod flow;
mod forms;
mod frames;
mod habits;
mod header;
mod intent;
mod layout;
pub mod listing;
mod matching;
mod names;
mod negation;
mod overlap;
mod precedence;
mod premises;
mod productions;
mod relations;
mod removals;
mod report;
mod runs;
mod signatures;
mod sorts;
mod subsorts;
mod symbols;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod typos;
mod under;
mod widen;

pub use flatten::flatten;

use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Source};
use family::Family;

/// How a file names a parent after `extends`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parent<'a> {
    /// A bare name: `l2`.
    Bundled(&'a str),
    /// A quoted path, relative to the file whose [`Source::name`] is `from`.
    Path { path: &'a str, from: &'a str },
}

/// Finds the files that a rule file extends.
pub trait Resolver {
    /// The parent's text, or a message that says why there is none. The same file must always get
    /// the same [`Source::name`]: that is how a shared ancestor counts once.
    fn resolve(&mut self, parent: Parent<'_>) -> Result<Source, String>;
}

impl<F: FnMut(Parent<'_>) -> Result<Source, String>> Resolver for F {
    fn resolve(&mut self, parent: Parent<'_>) -> Result<Source, String> {
        self(parent)
    }
}

/// Everything that is wrong with a rule file, warnings included, and the texts it points into.
#[derive(Clone, Debug)]
pub struct Failure {
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Vec<Source>,
}

/// Reads and checks a rule file and all that it extends.
pub fn read(root: Source, resolver: &mut dyn Resolver) -> Result<Definition, Failure> {
    let mut family = Family::new(resolver);
    let definition = family.load(root, |Family { modules, report, .. }, items| {
        let mut definition = assemble::assemble(modules, report)?;
        names::mark_variables(&mut definition, report);
        negation::check(&definition, report);
        definition.examples = examples::read(items, &definition, report);
        Some(definition)
    });
    let is_clean = family.report.errors() == 0;
    let (sources, mut diagnostics) = (family.sources, family.report.diagnostics);
    diagnostics.sort_by_key(|one| one.labels.first().map(|(span, _)| (span.source, span.start)));
    diagnostics.dedup();
    diagnostics.iter_mut().for_each(|one| habits::advise(one, &sources));
    match definition.filter(|_| is_clean) {
        Some(definition) => Ok(Definition { sources, warnings: diagnostics, ..definition }),
        None => Err(Failure { diagnostics, sources }),
    }
}
