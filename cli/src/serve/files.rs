//! The rule files that the workbench was started with, and their parents: all that it ever reads.

use std::path::{Component, Path, PathBuf};

use ponens::{Language, Text};
use serde_json::{Value, json};

pub struct Files {
    roots: Vec<PathBuf>,
    /// The roots and then their parents, each with its text or why it has none.
    known: Vec<(PathBuf, Result<String, String>)>,
    /// Counts the changes on disk.
    revision: u64,
}

impl Files {
    pub fn new(roots: &[&Path]) -> Files {
        // The library names a parent without `./`, and one file must have one name.
        let plain =
            |path: &&Path| path.components().filter(|it| *it != Component::CurDir).collect();
        let mut files =
            Files { roots: roots.iter().map(plain).collect(), known: Vec::new(), revision: 0 };
        files.reload();
        files
    }

    pub fn refresh(&mut self) {
        if self.known.iter().any(|(path, text)| read(path) != *text) {
            self.reload();
        }
    }

    fn reload(&mut self) {
        self.revision += 1;
        self.known.clear();
        for root in self.roots.clone() {
            self.learn(&root).ok();
        }
        for root in self.roots.clone() {
            let Ok(text) = self.learn(&root) else { continue };
            // Loading is how the parents are found. The page reports any mistakes.
            let _ = Language::from_text_with(text, |parent| {
                self.learn(parent).or_else(|_| Text::read(parent))
            });
        }
    }

    fn learn(&mut self, path: &Path) -> Result<Text, String> {
        let index = self.known.iter().position(|(known, _)| known == path).unwrap_or_else(|| {
            self.known.push((path.into(), read(path)));
            self.known.len() - 1
        });
        self.known[index].1.clone().map(|text| Text::new(path.display().to_string(), text))
    }

    /// The name and text of each file that can be read.
    pub fn texts(&self) -> impl Iterator<Item = (String, String)> {
        let readable = |(path, text): &(PathBuf, Result<String, String>)| {
            Some((path.display().to_string(), text.clone().ok()?))
        };
        self.known.iter().filter_map(readable)
    }

    pub fn json(&self) -> Value {
        let files: Vec<_> =
            self.texts().map(|(name, text)| json!({"name": name, "text": text})).collect();
        let unreadable: Vec<_> =
            self.known.iter().filter_map(|(_, text)| text.as_ref().err()).collect();
        json!({"revision": self.revision, "files": files, "unreadable": unreadable})
    }
}

fn read(path: &Path) -> Result<String, String> {
    Text::read(path).map(|text| text.as_str().into()).map_err(|error| error.to_string())
}
