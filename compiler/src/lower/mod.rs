//! Turns rules as they were written into the Horn clauses of a [`Program`].

use crate::definition::Definition;
use crate::diagnostic::Diagnostic;
use crate::program::Program;

/// Lowers a checked definition, or reports every rule that has no meaning as clauses.
pub fn lower(definition: &Definition) -> Result<Program, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error(format!("the rules of {} cannot be lowered yet", definition.name))])
}
