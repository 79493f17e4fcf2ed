//! Everything that a person looks at.
//!
//! A [`Subject`] says what there is to show as [`Block`]s, `layout` fits blocks to a page, and each
//! file of `formats` writes them out. So a subject knows no format and a format knows no subject.
//! JSON and the outline, which programs read back, are written by the subject itself.

mod block;
mod change;
mod formats;
mod json;
mod layout;
mod line;
mod pen;
mod proof;
mod subjects;

use std::fmt;
use std::str::FromStr;

pub(crate) use block::{Block, Row};
pub(crate) use json::Json;
pub(crate) use line::{Atom, Line, Style};
pub(crate) use pen::Pen;
pub use subjects::{Explained, Solutions};

use crate::Error;

/// What to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For a terminal.
    #[default]
    Text,
    /// A derivation in full, one rule to a line, as `ponens verify` reads it.
    Outline,
    /// One object, with terms in their ASCII spelling.
    Json,
    /// A document for pdflatex.
    Latex,
    /// A picture that needs no fonts beyond the usual ones.
    Svg,
    /// One page that fetches nothing.
    Html,
    /// A graph for Graphviz.
    Dot,
}

/// How to write it. A format ignores the options that mean nothing to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RenderOptions {
    /// What to write.
    pub format: Format,
    /// Whether text spells signs in ASCII.
    pub ascii: bool,
    /// Whether text has a terminal's colour codes.
    pub colour: bool,
    /// The columns that text may fill. Pictures grow and shrink with it: 100 is a page.
    pub width: usize,
    /// Whether the result is to go inside something else: LaTeX without its preamble, SVG without
    /// a background, HTML without its head.
    pub fragment: bool,
    /// Whether to show derivations. If absent, answers have them and traces do not, except in HTML.
    pub derivations: Option<bool>,
    /// Whether a term shows how it was read, with parentheses around each compound part.
    pub brackets: bool,
    /// Whether an exploration shows each state on the way to a terminal one, and not just the rules.
    pub paths: bool,
    /// Whether a language shows only what its own file says, without what it inherits.
    pub changes_only: bool,
    /// Whether an explanation shows every attempt, and not just the one that got furthest.
    pub every_attempt: bool,
    /// The most rule uses, steps or states to draw. If absent, about as many as can be read.
    pub most: Option<usize>,
}

/// Something that can be shown. Only this crate implements it.
///
/// ```
/// use ponens::{Format, Language, Render, RenderOptions};
///
/// let l1 = Language::bundled("l1")?;
/// let run = l1.run(&l1.parse("2 + 3")?, &Default::default())?;
/// let json = run.render(&RenderOptions::new(Format::Json))?;
/// assert_eq!(json.trim(), r#"{"outcome":"value","value":"5","final":"<5, {}>","steps":1}"#);
/// # Ok::<(), ponens::Error>(())
/// ```
pub trait Render: Sealed {
    /// The whole output, ending in a newline. It is an error if the format does not suit, as DOT
    /// suits only a [`Graph`](crate::Graph).
    fn render(&self, options: &RenderOptions) -> Result<String, Error>;
}

/// No other crate can name it, so [`Render`] may gain methods.
pub trait Sealed {}

/// What a type must say of itself to be shown in every format.
pub(crate) trait Subject {
    /// What it is, for a page's title and for messages: "a trace".
    fn noun(&self) -> String;

    fn blocks(&self, pen: &Pen) -> Vec<Block>;

    /// The fields of its JSON object.
    fn json(&self, out: &mut Json);

    /// The derivations that [`Format::Outline`] is to write, if that format suits it.
    fn derivations(&self) -> Option<Vec<crate::Derivation>> {
        None
    }
}

/// Implements [`Render`] for [`Subject`]s.
macro_rules! renders {
    ($($subject:ty),*) => {$(
        impl $crate::render::Sealed for $subject {}

        impl $crate::Render for $subject {
            fn render(&self, options: &$crate::RenderOptions) -> Result<String, $crate::Error> {
                $crate::render::render(self, options)
            }
        }
    )*};
}
pub(crate) use renders;

pub(crate) fn render(subject: &dyn Subject, options: &RenderOptions) -> Result<String, Error> {
    let blocks = || subject.blocks(&Pen::new(options));
    let output = match options.format {
        Format::Text => Some(formats::text::write(&blocks(), options)),
        Format::Outline => match subject.derivations() {
            // Why there is none is told as it always is.
            Some(all) if all.is_empty() => Some(formats::text::write(&blocks(), options)),
            all => all.map(|all| formats::outline::write(&all, options)).transpose()?,
        },
        Format::Json => Some(Json::of(subject, options)),
        Format::Latex => formats::latex::write(&blocks(), options),
        Format::Svg => Some(formats::svg::write(&blocks(), &title(subject), options)),
        Format::Html => Some(formats::html::write(&blocks(), &title(subject), options)),
        Format::Dot => formats::dot::write(&blocks(), options),
    };
    output.ok_or_else(|| {
        let help = match options.format {
            Format::Outline => "it is for the derivations that `derive` and `type` find",
            Format::Dot => "it is for the graph that `explore` finds",
            _ => "try svg, html or dot",
        };
        Error::with_help(format!("{} cannot be shown as {}", subject.noun(), options.format), help)
    })
}

fn title(subject: &dyn Subject) -> String {
    let mut title = subject.noun();
    title.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    title
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = {
        use Format::*;
        &[Text, Outline, Json, Latex, Svg, Html, Dot]
    };

    /// Its name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Format::Text => "text",
            Format::Outline => "outline",
            Format::Json => "json",
            Format::Latex => "latex",
            Format::Svg => "svg",
            Format::Html => "html",
            Format::Dot => "dot",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Format, Error> {
        Format::ALL.iter().copied().find(|format| format.name() == name).ok_or_else(|| {
            let names: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
            let help = format!("the formats are {}", names.join(", "));
            Error::with_help(format!("there is no format `{name}`"), help)
        })
    }
}

impl RenderOptions {
    /// The usual options for a format.
    pub fn new(format: Format) -> RenderOptions {
        RenderOptions {
            format,
            ascii: false,
            colour: false,
            width: 100,
            fragment: false,
            derivations: None,
            brackets: false,
            paths: false,
            changes_only: false,
            every_attempt: false,
            most: None,
        }
    }
}

impl Default for RenderOptions {
    fn default() -> RenderOptions {
        RenderOptions::new(Format::Text)
    }
}
