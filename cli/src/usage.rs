//! A command line that cannot be read: help, or a fault with a pointer to what was meant.

use std::ffi::OsString;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::bundled;
use crate::fault::Fault;
use crate::inputs::looks_like_text;

/// Whether JSON was asked for, in a command line that may be wrong in other ways.
pub fn wants_json(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
}

/// Replaces clap's tips where a likelier mistake is known.
pub fn improve(mut error: clap::Error) -> clap::Error {
    let word = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let tip = match error.kind() {
        ErrorKind::InvalidSubcommand => {
            let word = word(ContextKind::InvalidSubcommand);
            (bundled::rule_file(&word).is_some() || word.ends_with(".rules"))
                .then(|| format!("the command comes before the language: `ponens run {word} ...`"))
        }
        ErrorKind::UnknownArgument => {
            let word = word(ContextKind::InvalidArg);
            (!word.starts_with('-') || word == "-" || looks_like_text(&word))
                .then(|| "a program goes after -e, in quotes: -e '1 + 2'".to_owned())
        }
        _ => None,
    };
    if let Some(tip) = tip {
        error.remove(ContextKind::SuggestedSubcommand);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

impl From<clap::Error> for Fault {
    fn from(error: clap::Error) -> Fault {
        let text = error.render().to_string();
        let mut paragraphs =
            text.split("\n\n").map(|lines| lines.split_whitespace().collect::<Vec<_>>().join(" "));
        let message = paragraphs.next().unwrap_or_default().replacen("error: ", "", 1);
        Fault::Usage { message, help: paragraphs.next().map(|help| help.replacen("tip: ", "", 1)) }
    }
}
