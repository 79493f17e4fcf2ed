//! Any text is a derivation with a verdict, or a refusal.

#![no_main]

use ponens::{DeriveOptions, Verification};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((language, text)) = ponens_fuzz::language_and_text(input) else { return };
    // With no clock, a check that these steps do not bound shows as a hang.
    let mut options = DeriveOptions::default();
    (options.limits.steps, options.limits.time) = (Some(10_000), None);
    match language.verify(text, &options) {
        Ok(Verification::Wrong(mistake)) => assert!(!mistake.to_string().is_empty()),
        Ok(_) => {}
        Err(error) => ponens_fuzz::check_refusal(&error),
    }
});
