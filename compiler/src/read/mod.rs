//! Rule-file text to a checked [`Definition`].

use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Source};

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
pub fn read(root: Source, _resolver: &mut dyn Resolver) -> Result<Definition, Failure> {
    let diagnostics = vec![Diagnostic::error("rule files cannot be read yet")];
    Err(Failure { diagnostics, sources: vec![root] })
}

/// The language with all it inherits, as one rule file.
pub fn flatten(definition: &Definition) -> String {
    format!("language {}\n", definition.name)
}
