//! What earlier releases accepted, this one accepts, with the same meaning. The files under
//! `frozen/` are never edited: if one of these tests fails, the product is what must change.

use std::path::{Path, PathBuf};

use ponens::{DeriveOptions, Language, TestOptions, TestOutcome, Text, Verification};

/// Every release's files with one of these extensions.
fn frozen(extensions: &[&str]) -> Vec<PathBuf> {
    let inside = |folder: PathBuf| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let releases = inside(Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen"));
    let mut files: Vec<PathBuf> = releases.flat_map(inside).collect();
    files.retain(|path| extensions.iter().any(|wanted| path.extension().unwrap() == *wanted));
    files.sort();
    assert!(!files.is_empty());
    files
}

fn load(path: &Path) -> Language {
    Language::load(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

#[test]
fn frozen_rule_files_load_and_their_claims_hold() {
    let mut options = TestOptions::default();
    (options.attempts, options.limits.time) = (Some(20), None);
    for path in frozen(&["rules"]) {
        let report = load(&path).test(&options).unwrap();
        assert!(!report.examples.is_empty(), "{}", path.display());
        for example in &report.examples {
            assert_eq!(example.verdict, ponens::Verdict::Passed, "{}", example.text);
        }
        for property in &report.properties {
            assert_ne!(property.outcome, TestOutcome::Failed, "{}", property.name);
        }
    }
}

/// `core.steps.json` is a derivation in the language of `core.rules`.
#[test]
fn frozen_derivations_are_correct() {
    let mut options = DeriveOptions::default();
    options.limits.time = None;
    for path in frozen(&["json", "txt"]) {
        let language = load(&path.with_extension("").with_extension("rules"));
        let verdict = language.verify(Text::read(&path).unwrap(), &options);
        assert!(
            matches!(verdict, Ok(Verification::Correct { .. })),
            "{}: {verdict:?}",
            path.display()
        );
    }
}
