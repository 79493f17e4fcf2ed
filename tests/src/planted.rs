//! The 27 bugs that are planted in three small models, and the hunt for each.

use ponens::{Language, PropertyReport, TestOptions};

/// The correct models, in `rules/planted`.
pub const MODELS: [&str; 3] = ["stlc", "poly-stlc", "stlc-sub"];

/// A faulty variant of a model, and the property that is to expose it.
pub struct Bug {
    pub name: String,
    pub language: Language,
    pub property: &'static str,
}

/// One of the files under `rules`, named without its extension.
pub fn load(name: &str) -> Language {
    let path = format!("{}/rules/{name}.rules", env!("CARGO_MANIFEST_DIR"));
    Language::load(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// The language as one file. The hunt favours a variant's own rules, and must not be told so where
/// the bug is.
pub fn flattened(language: &Language) -> Language {
    Language::from_text(language.flat_source().as_str()).expect("a flat language loads")
}

/// Bugs 6 to 9 of `stlc-sub` are four of its first five, hunted with another property.
pub fn bugs() -> impl Iterator<Item = Bug> {
    let numbered = MODELS.into_iter().flat_map(|model| (1..=9).map(move |number| (model, number)));
    numbered.map(|(model, number)| {
        let (file, property) = match (model, number) {
            ("stlc-sub", 1..=5) => (number, "contraction"),
            ("stlc-sub", _) => ([1, 2, 3, 5][number - 6], "soundness"),
            _ => (number, "soundness"),
        };
        let language = flattened(&load(&format!("planted/{model}-{file}")));
        Bug { name: format!("{model}-{number}"), language, property }
    })
}

/// Tests one property. With no number of attempts, it is what `ponens test` does by default.
pub fn hunt(
    language: &Language,
    property: &str,
    seed: u64,
    attempts: Option<u64>,
) -> PropertyReport {
    let mut options = TestOptions::default();
    (options.property, options.seed, options.attempts) = (Some(property.into()), seed, attempts);
    language.test(&options).expect("the property exists").properties.remove(0)
}
