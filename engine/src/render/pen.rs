//! Terms and phrases as lines, spelt as the output wants them.

use std::cell::Cell;

use ponens_compiler::syntax::{Charset, Class, Phrase, Token, signs, words};

use super::line::{Atom, Gap, Line, Style};
use super::{Format, RenderOptions};
use crate::Term;

/// The most atoms of one term that are shown.
const LONGEST_LINE: usize = 400;
/// The most tokens that are printed for one piece of output, whether or not they are then shown.
const EFFORT: usize = 1_000_000;

/// Makes lines for one piece of output.
pub(crate) struct Pen<'a> {
    pub options: &'a RenderOptions,
    charset: Charset,
    /// Whether indices are lowered and ASCII signs drawn properly.
    typesets: bool,
    tokens_written: Cell<usize>,
}

impl Pen<'_> {
    pub fn new(options: &RenderOptions) -> Pen<'_> {
        let typesets = !matches!(options.format, Format::Text | Format::Outline | Format::Dot);
        let charset = if options.ascii && !typesets { Charset::Ascii } else { Charset::Unicode };
        Pen { options, charset, typesets, tokens_written: Cell::new(0) }
    }

    /// Whether the output is a picture, and not text for a terminal.
    pub fn typesets(&self) -> bool {
        self.typesets
    }

    pub fn charset(&self) -> Charset {
        self.charset
    }

    /// Whether the output can play and answer to keys.
    pub fn animates(&self) -> bool {
        self.options.format == Format::Html
    }

    /// How many things to draw, given how many suit a terminal and how many a picture.
    pub fn most(&self, in_text: usize, in_pictures: usize) -> usize {
        self.options.most.unwrap_or(if self.typesets { in_pictures } else { in_text }).max(1)
    }

    /// Whether so much has been printed that whatever can be left out should be.
    pub fn is_tired(&self) -> bool {
        self.tokens_written.get() > EFFORT.max(self.options.most.unwrap_or(0).saturating_mul(1000))
    }

    /// One of the output's own signs.
    pub fn glyph(&self, style: Style, unicode: &str, ascii: &str) -> Atom {
        Atom::new(style, if self.charset == Charset::Ascii { ascii } else { unicode })
    }

    /// What stands beside something that fails.
    pub fn cross(&self) -> Atom {
        self.glyph(Style::Bad, "✗", "(fails)")
    }

    pub fn ellipsis(&self) -> Atom {
        self.glyph(Style::Aside, "…", "...")
    }

    /// A sign or keyword of a grammar.
    pub fn token(&self, text: &str) -> Atom {
        let is_word = text.starts_with(|c: char| c.is_alphabetic() && c != 'λ');
        let class = if is_word { Class::Keyword } else { Class::Sign };
        self.atom(&Token { class, text: text.into(), space_before: true, quoted: false })
    }

    /// A metavariable's stem with an index, which may be empty.
    pub fn indexed(&self, stem: &str, index: &str) -> Atom {
        match self.charset {
            _ if self.typesets => {
                let letter = signs::greek_letter(stem).map(String::from);
                let stem = Atom::new(Style::Name, letter.as_deref().unwrap_or(stem));
                Atom { below: index.into(), ..stem }
            }
            Charset::Unicode => Atom::new(Style::Name, &format!("{stem}{index}")),
            Charset::Ascii => Atom::new(Style::Name, &(signs::ascii_stem(stem) + index)),
        }
    }

    /// The name of a part of a tree that is drawn apart.
    pub fn part_name(&self, number: usize) -> Atom {
        let stem = self.glyph(Style::Name, "∇", "D").text;
        Atom { style: Style::Part(number), ..self.indexed(&stem, &number.to_string()) }
    }

    /// A term, shortened if it is very long.
    pub fn term(&self, term: &Term) -> Line {
        self.brief(&term.phrase())
    }

    /// A phrase, shortened if it is very long.
    pub fn brief(&self, phrase: &Phrase) -> Line {
        self.shorten(self.phrase(phrase))
    }

    /// Prose with terms between backticks. A picture typesets those that are among `quoted`.
    pub fn sentence(&self, style: Style, text: &str, quoted: &[Phrase]) -> Line {
        let (mut line, mut is_apart) = (Line::default(), true);
        for (index, piece) in text.split('`').enumerate() {
            let known = || quoted.iter().find(|phrase| phrase.text(self.charset) == piece);
            let words = match index % 2 {
                0 => Line::words(style, piece),
                // A short term is not to be broken across lines.
                _ if !self.typesets && piece.len() < 40 => {
                    Atom::new(style, &format!("`{piece}`")).into()
                }
                _ if !self.typesets => Line::words(style, &format!("`{piece}`")),
                _ => {
                    known().map_or_else(|| Line::words(Style::Code, piece), |one| self.phrase(one))
                }
            };
            is_apart |= piece.starts_with(' ');
            line = line.join(if is_apart { Gap::Word } else { Gap::None }, words);
            is_apart = piece.ends_with(' ');
        }
        line
    }

    pub fn shorten(&self, line: Line) -> Line {
        line.shortened(LONGEST_LINE, &self.ellipsis())
    }

    /// One atom for each token.
    pub fn phrase(&self, phrase: &Phrase) -> Line {
        self.tokens_written.set(self.tokens_written.get() + phrase.tokens.len());
        let (_, places) = phrase.layout(self.charset);
        let mut atoms: Vec<Atom> = phrase.tokens.iter().map(|token| self.atom(token)).collect();
        for (atom, pair) in atoms.iter_mut().skip(1).zip(places.windows(2)) {
            atom.gap = if pair[0].end < pair[1].start { Gap::Word } else { Gap::None };
        }
        if self.typesets {
            straighten_angles(&mut atoms);
        }
        Line { atoms }
    }

    fn atom(&self, token: &Token) -> Atom {
        let style = match token.class {
            Class::Keyword => Style::Keyword,
            Class::Function => Style::Function,
            Class::Sign => Style::Sign,
            Class::Name if token.quoted => Style::Keyword,
            Class::Name | Class::Metavariable(_) | Class::Index => Style::Name,
            Class::Number => Style::Number,
            Class::String => Style::Code,
            Class::Unknown => Style::Unknown,
        };
        match &token.class {
            _ if !self.typesets => Atom::new(style, &token.spelt(self.charset)),
            Class::Metavariable(meta) => {
                let index = meta.index.as_ref().map(words::index_text).unwrap_or_default();
                let word = meta.suffix.trim_matches(['\'', '_']);
                let comma = if index.is_empty() || word.is_empty() { "" } else { "," };
                let above = "′".repeat(meta.suffix.matches('\'').count());
                Atom { above, ..self.indexed(&meta.stem, &[&index, comma, word].concat()) }
            }
            Class::Name if !token.quoted => name(&token.text),
            Class::Sign => sign(&token.text),
            Class::Number => Atom::new(style, &token.text.replace('-', "−")),
            _ => Atom::new(style, &token.text),
        }
    }
}

/// `l1'` with its digits lowered and its primes raised.
fn name(text: &str) -> Atom {
    let unprimed = text.trim_end_matches('\'');
    let stem = unprimed.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem.is_empty() || text.len() - stem.len() > 8 {
        return Atom::new(Style::Name, text);
    }
    let above = "′".repeat(text.len() - unprimed.len());
    Atom { below: unprimed[stem.len()..].into(), above, ..Atom::new(Style::Name, stem) }
}

/// A sign as it is drawn: `-->any*` is a long arrow with a subscript and a star.
fn sign(text: &str) -> Atom {
    let text = signs::unicode(text);
    let is_suffix = |c: char| c.is_alphanumeric() || c == '_' || c == '*';
    let mut characters = text.chars();
    match (characters.next(), characters.as_str()) {
        (Some(first), rest) if !first.is_ascii() && rest.chars().all(is_suffix) => Atom {
            below: rest.trim_matches(['_', '*']).into(),
            above: if rest.ends_with('*') { "∗" } else { "" }.into(),
            ..Atom::new(Style::Sign, &first.to_string())
        },
        _ if text == "*" => Atom::new(Style::Sign, "∗"),
        _ if text == "-" => Atom::new(Style::Sign, "−"),
        _ => Atom::new(Style::Sign, &text),
    }
}

/// Draws `<e, s>` with angle brackets. They hug what they hold, as a comparison does not.
fn straighten_angles(atoms: &mut [Atom]) {
    let mut open = Vec::new();
    for index in 0..atoms.len() {
        let is = |text: &str| atoms[index].style == Style::Sign && atoms[index].text == text;
        let hugs_next = atoms.get(index + 1).is_some_and(|next| next.gap == Gap::None);
        let hugs_last = index > 0 && atoms[index].gap == Gap::None;
        if is("<") && hugs_next && (!hugs_last || atoms[index - 1].style == Style::Sign) {
            open.push(index);
        } else if is(">")
            && hugs_last
            && let Some(start) = open.pop()
        {
            atoms[start].text = "⟨".into();
            atoms[index].text = "⟩".into();
        }
    }
}
