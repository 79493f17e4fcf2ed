//! Any bytes are a language or a refusal.

#![no_main]

use std::path::Path;

use ponens::{Language, Text};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // A path that the fuzzer made up is never opened.
    let parent = |_: &Path| Ok(Text::from("language parent\n\nsyntax\n  e ::= zero\n"));
    match Text::read_from("input", input).and_then(|text| Language::from_text_with(text, parent)) {
        Ok(language) => drop(language.warnings()),
        Err(error) => ponens_fuzz::check_refusal(&error),
    }
});
