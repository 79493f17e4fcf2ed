//! Writes a language out as one rule file.

use crate::definition::Definition;

/// The language with all it inherits, as one rule file.
pub fn flatten(definition: &Definition) -> String {
    format!("language {}\n", definition.name)
}
