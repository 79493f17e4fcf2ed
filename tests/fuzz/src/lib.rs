//! What the fuzz targets share.

use std::sync::{LazyLock, OnceLock};

use ponens::{Error, Language, Text};

static LANGUAGES: LazyLock<Vec<(&str, OnceLock<Language>)>> =
    LazyLock::new(|| Language::bundled_files().map(|(name, _)| (name, OnceLock::new())).collect());

/// Reads an input whose first line names a bundled language, and whose rest is a file's bytes.
pub fn language_and_text(input: &[u8]) -> Option<(&'static Language, Text)> {
    let (name, rest) = input.split_at(input.iter().position(|&byte| byte == b'\n')?);
    let (name, language) = LANGUAGES.iter().find(|(known, _)| known.as_bytes() == name)?;
    let language = language.get_or_init(|| Language::bundled(name).unwrap());
    Some((language, Text::read_from("input", &rest[1..]).ok()?))
}

/// A refusal must say something.
pub fn check_refusal(error: &Error) {
    assert!(!error.problems().is_empty());
    assert!(error.problems().iter().all(|problem| !problem.message().is_empty()));
    assert!(!error.to_string().is_empty());
}
