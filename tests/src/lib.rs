//! What the end-to-end tests share.

pub mod mutation;
pub mod planted;

use std::path::Path;

/// Each language that has conformance cases, by name, with its cases.
pub fn cases() -> Vec<(String, Vec<serde_json::Value>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| path.extension().is_some_and(|extension| extension == "jsonl"));
    files.sort();
    let read = |path: &std::path::PathBuf| {
        let text = std::fs::read_to_string(path).unwrap();
        let cases = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        (path.file_stem().unwrap().to_string_lossy().into_owned(), cases)
    };
    files.iter().map(read).collect()
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
mod rust_page {}
