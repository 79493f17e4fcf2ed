//! The languages that are built into the command.

use ponens::{Error, Language};

/// The bundled language with this name.
pub fn language(name: &str) -> Result<Language, Error> {
    Language::bundled(name)
}

/// Its rule file, if there is one with this name.
pub fn rule_file(name: &str) -> Option<&'static str> {
    Language::bundled_files().find(|(known, _)| *known == name).map(|(_, text)| text)
}
