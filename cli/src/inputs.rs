//! Finding the language and the text that a command line names.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use ponens::{Language, Text};

use crate::arguments::Input;
use crate::bundled;
use crate::fault::Fault;

/// Where one command's files come from, and which it has read.
pub struct Inputs {
    /// The subcommand, for the command lines that messages suggest.
    command: String,
    /// If present, the only files there are, and the disk is never read.
    supplied: Option<Vec<Text>>,
    pub files_read: Vec<PathBuf>,
    pub has_read_stdin: bool,
}

impl Inputs {
    pub fn new(command: &str, supplied: Option<Vec<Text>>) -> Inputs {
        Inputs { command: command.into(), supplied, files_read: Vec::new(), has_read_stdin: false }
    }

    /// A bundled language, or else the one in the rule file at this path.
    pub fn language(&mut self, name: &str) -> Result<Language, Fault> {
        if bundled::rule_file(name).is_some() {
            return Ok(bundled::language(name)?);
        }
        let text = self.rule_file(name)?;
        if !name.ends_with(".rules") && !text.as_str().contains("language") {
            let help = format!(
                "a rule file opens with `language NAME`; if this is a program, name its language \
                 first: `ponens {} LANGUAGE {}`",
                self.command,
                quoted(name)
            );
            return Err(Fault::with_help(format!("{name} is not a rule file"), help));
        }
        Ok(Language::from_text_with(text, |parent| self.read(parent))?)
    }

    /// The text of a language's own file, which need not load.
    pub fn rule_file(&mut self, name: &str) -> Result<Text, Fault> {
        match bundled::rule_file(name) {
            Some(text) => Ok(Text::new(format!("{name}.rules"), text)),
            None if self.supplied.is_some() || is_readable(Path::new(name)) => {
                Ok(self.read(Path::new(name))?)
            }
            None => Err(self.no_language(name)),
        }
    }

    fn no_language(&self, name: &str) -> Fault {
        let message = format!("there is no bundled language or rule file called `{name}`");
        let stem = Path::new(name).file_stem().and_then(|stem| stem.to_str()).unwrap_or(name);
        let help = if Path::new(&format!("{name}.rules")).is_file() {
            format!("give the rule file's whole name: `{name}.rules`")
        } else if looks_like_text(name) {
            let command = &self.command;
            format!("the language comes first: `ponens {command} LANGUAGE -e {}`", quoted(name))
        } else if bundled::rule_file(stem).is_some() {
            format!("a bundled language goes by its bare name: `{stem}`")
        } else if let Some(near) = similar_file(Path::new(name)) {
            format!("did you mean `{}`?", near.display())
        } else if stem != name {
            format!("`ponens new {}` starts a rule file", quoted(name))
        } else {
            return Language::bundled(name).map_or_else(Fault::from, |_| Fault::plain(message));
        };
        Fault::with_help(message, help)
    }

    /// The text after `-e`, in the file, or on standard input.
    pub fn text(&mut self, input: &Input) -> Result<Text, Fault> {
        match (&input.expression, &input.file) {
            (Some(text), _) => Ok(Text::new("-e", text)),
            (_, Some(file)) => self.file(file, &input.language),
            _ if self.supplied.is_none() && !std::io::stdin().is_terminal() => self.stdin(),
            _ => {
                let call = format!("ponens {} {}", self.command, quoted(&input.language));
                let help = format!("give a file, `{call} FILE`, or the text, `{call} -e 'TEXT'`");
                Err(Fault::with_help("there is no input", help))
            }
        }
    }

    /// A file that was named after `language` on the command line.
    pub fn file(&mut self, file: &Path, language: &str) -> Result<Text, Fault> {
        if self.supplied.is_none() && file == Path::new("-") {
            return self.stdin();
        }
        if self.supplied.is_some() || file.try_exists().is_ok_and(|exists| exists) {
            return Ok(self.read(file)?);
        }
        let name = file.to_string_lossy();
        let help = match similar_file(file) {
            Some(near) => format!("did you mean `{}`?", near.display()),
            None if file.extension().is_some() && !looks_like_text(&name) => {
                return Ok(self.read(file)?);
            }
            None => format!(
                "if it is the text itself, put -e before it: `ponens {} {} -e {}`",
                self.command,
                quoted(language),
                quoted(&name)
            ),
        };
        Err(Fault::with_help(format!("there is no file `{name}`"), help))
    }

    fn stdin(&mut self) -> Result<Text, Fault> {
        self.has_read_stdin = true;
        Ok(Text::read_from("<stdin>", std::io::stdin().lock())?)
    }

    fn read(&mut self, path: &Path) -> Result<Text, ponens::Error> {
        self.files_read.push(path.into());
        let Some(supplied) = &self.supplied else { return Text::read(path) };
        match supplied.iter().find(|text| Path::new(text.name()) == path) {
            Some(text) => Ok(text.clone()),
            None => Text::read_from(path.display().to_string(), Withheld),
        }
    }
}

/// A file that was not supplied, so that the library words the refusal as it does any other.
struct Withheld;

impl std::io::Read for Withheld {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        Err(std::io::Error::other("it is not among the files that `ponens serve` was started with"))
    }
}

/// Pipes count, for `ponens check <(...)`; folders don't.
fn is_readable(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_dir())
}

/// Whether a word is more likely a program than the name of a file.
pub fn looks_like_text(word: &str) -> bool {
    word.contains(|sign: char| sign.is_whitespace() || "+*()<>{};=|!?⟨⊢λ".contains(sign))
        || word.parse::<i64>().is_ok()
}

/// A file in the same folder whose name is a slip away.
fn similar_file(path: &Path) -> Option<PathBuf> {
    let wanted = path.file_name()?.to_str().filter(|name| (5..100).contains(&name.len()))?;
    let entries = std::fs::read_dir(crate::output::folder_of(path)).ok()?.take(2000);
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let (distance, name) =
        names.map(|name| (strsim::damerau_levenshtein(wanted, &name), name)).min()?;
    (1..=2).contains(&distance).then(|| path.with_file_name(name))
}

/// A word as it must be typed in a shell.
pub fn quoted(word: &str) -> String {
    let is_plain = |sign: char| sign.is_alphanumeric() || "-_./+".contains(sign);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
