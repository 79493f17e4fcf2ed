//! Printed text, as classified tokens that a renderer can colour, underline or typeset.

use std::borrow::Cow;
use std::ops::Range;

use super::{signs, strings, words};
use crate::tree::{Meta, NodeId};

/// Which spelling of signs to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// Signs as the grammar's author wrote them.
    Unicode,
    Ascii,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    /// The name of a function, the notation's own included.
    Function,
    Sign,
    Name,
    Number,
    /// Its text has the quotes.
    String,
    /// In a run, its index is that of the end it stands at.
    Metavariable(Box<Meta>),
    /// An index used as a number.
    Index,
    /// Its text has the `?`.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub class: Class,
    pub text: String,
    pub space_before: bool,
    /// Whether a rule file must quote it: a particular name, or a token that the notation
    /// would take for its own. Only [`Mode::Rule`](super::Mode::Rule) sets it. `text` has no quotes.
    pub quoted: bool,
}

/// A printed tree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Phrase {
    pub tokens: Vec<Token>,
    /// By node.
    pub(super) ranges: Vec<Range<u32>>,
}

impl Token {
    /// The token's text in `charset`, without the quotes that `quoted` asks for.
    pub fn spelt(&self, charset: Charset) -> Cow<'_, str> {
        match (charset, &self.class) {
            (Charset::Ascii, Class::Keyword | Class::Function | Class::Sign) => {
                signs::ascii(&self.text)
            }
            (Charset::Ascii, Class::Metavariable(_) | Class::Index) => {
                signs::ascii_stem(&self.text)
            }
            _ => Cow::Borrowed(&self.text),
        }
    }
}

impl Phrase {
    /// The tokens of a node, without any parentheses around it.
    pub fn tokens_of(&self, node: NodeId) -> Range<usize> {
        let range = &self.ranges[node.index()];
        range.start as usize..range.end as usize
    }

    pub fn text(&self, charset: Charset) -> String {
        self.write(charset, |_| ())
    }

    /// The text, and where in it each token is, in bytes.
    pub fn layout(&self, charset: Charset) -> (String, Vec<Range<usize>>) {
        let mut places = Vec::with_capacity(self.tokens.len());
        (self.write(charset, |place| places.push(place)), places)
    }

    fn write(&self, charset: Charset, mut placed: impl FnMut(Range<usize>)) -> String {
        let mut text = String::new();
        let mut after_word = false;
        for token in &self.tokens {
            let spelt = token.spelt(charset);
            let would_join = after_word && spelt.starts_with(words::continues_word);
            if !text.is_empty() && (token.space_before || would_join) {
                text.push(' ');
            }
            let start = text.len();
            match token.quoted {
                true => text.push_str(&strings::quoted(&spelt)),
                false => text.push_str(&spelt),
            }
            placed(start..text.len());
            let is_binder = token.class == Class::Sign && spelt.len() > 1 && is_letter(&spelt);
            after_word = text.ends_with(words::continues_word) && !is_binder;
        }
        text
    }
}

/// Whether a token is one letter, as `λ` is.
pub(super) fn is_letter(token: &str) -> bool {
    let mut characters = token.chars();
    characters.next().is_some_and(char::is_alphabetic) && characters.next().is_none()
}
