//! Any text is a term or a refusal, and a term's print, in either spelling, reads back as it.

#![no_main]

use ponens::Language;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((language, text)) = ponens_fuzz::language_and_text(input) else { return };
    for parse in [Language::parse_program, Language::parse_goal] {
        match parse(language, text.clone()) {
            // Printing renumbers unknowns.
            Ok(term) if text.as_str().contains('?') => drop(term.to_string()),
            Ok(term) => {
                for printed in [format!("{term}"), format!("{term:#}")] {
                    let again = parse(language, printed.as_str().into());
                    assert_eq!(again.unwrap_or_else(|error| panic!("{printed}: {error}")), term);
                }
            }
            Err(error) => ponens_fuzz::check_refusal(&error),
        }
    }
});
