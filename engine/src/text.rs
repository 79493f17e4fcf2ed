//! Input: a text with a name for messages.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ponens_compiler::decode::{decode, tidy};
use ponens_compiler::diagnostic::Source;

use crate::Error;

/// The largest input that is read.
const MAX_BYTES: usize = 64 << 20;

/// A rule file, program, goal or derivation, with the name that messages call it by.
/// Any string converts to one named `input`.
#[derive(Clone, Debug)]
pub struct Text(pub(crate) Source);

impl Text {
    /// A text that is already in memory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Text {
        Text(Source { name: name.into(), text: tidy(text.into()) })
    }

    /// Reads a file in UTF-8 or UTF-16, with any line endings.
    pub fn read(path: impl AsRef<Path>) -> Result<Text, Error> {
        let name = path.as_ref().display().to_string();
        match File::open(path) {
            Ok(file) => Text::read_from(name, file),
            Err(cause) => Err(Error::plain(format!("cannot read {name}: {cause}"))),
        }
    }

    /// Reads a stream to its end, as [`Text::read`] does a file.
    pub fn read_from(name: impl Into<String>, stream: impl Read) -> Result<Text, Error> {
        let (name, mut bytes) = (name.into(), Vec::new());
        let refuse = |cause: String| Error::plain(format!("cannot read {name}: {cause}"));
        stream
            .take(MAX_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|cause| refuse(cause.to_string()))?;
        check_size(&name, bytes.len())?;
        let text = decode(&bytes).map_err(refuse)?;
        Ok(Text(Source { name, text }))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text, with `\n` for every line ending.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn into_source(self) -> Result<Source, Error> {
        check_size(&self.0.name, self.0.text.len()).map(|()| self.0)
    }
}

fn check_size(name: &str, bytes: usize) -> Result<(), Error> {
    match bytes > MAX_BYTES {
        true => Err(Error::plain(format!(
            "{name} is larger than the input limit of {} MiB",
            MAX_BYTES >> 20
        ))),
        false => Ok(()),
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        Text::new("input", text)
    }
}

impl From<&String> for Text {
    fn from(text: &String) -> Text {
        Text::new("input", text)
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text::new("input", text)
    }
}
