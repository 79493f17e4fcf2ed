//! Pieces of a rule file that remember their place.

use std::ops::Range;

use crate::diagnostic::{SourceId, Span};
use crate::syntax::words::{continues_word, is_space};

/// Stands for the blanks around a `\` that continues a line: a space that separates no premises.
const GLUE: char = '\u{b}';

#[derive(Clone, Copy, Debug)]
pub(super) struct Text<'a> {
    pub str: &'a str,
    pub span: Span,
}

impl<'a> Text<'a> {
    pub fn new(source: SourceId, str: &'a str) -> Text<'a> {
        Text { str, span: Span::new(source, 0..str.len()) }
    }

    pub fn slice(self, range: Range<usize>) -> Text<'a> {
        let start = self.span.start as usize;
        let span = Span::new(self.span.source, start + range.start..start + range.end);
        Text { str: &self.str[range], span }
    }

    pub fn from(self, start: usize) -> Text<'a> {
        self.slice(start..self.str.len())
    }

    /// The part of this text from the start of `first` to the end of `last`.
    pub fn between(self, first: Span, last: Span) -> Text<'a> {
        self.slice((first.start - self.span.start) as usize..(last.end - self.span.start) as usize)
    }

    /// What comes before and after `part`, trimmed.
    pub fn around(self, part: Span) -> (Text<'a>, Text<'a>) {
        let before = self.slice(0..(part.start - self.span.start) as usize);
        (before.trim(), self.from((part.end - self.span.start) as usize).trim())
    }

    pub fn is_empty(self) -> bool {
        self.str.is_empty()
    }

    pub fn trim(self) -> Text<'a> {
        let end = self.str.trim_end_matches(is_space).len();
        self.slice(end - self.str[..end].trim_start_matches(is_space).len()..end)
    }

    /// What comes before the first blank, and the rest, both trimmed.
    pub fn first_word(self) -> (Text<'a>, Text<'a>) {
        let text = self.trim();
        let end = text.str.find(is_space).unwrap_or(text.str.len());
        (text.slice(0..end), text.from(end).trim())
    }

    /// The rest, if this starts with the whole word `word`.
    pub fn after_word(self, word: &str) -> Option<Text<'a>> {
        let rest = self.str.strip_prefix(word)?;
        (!rest.starts_with(continues_word)).then(|| self.from(word.len()).trim())
    }

    pub fn split_once(self, sign: &str) -> Option<(Text<'a>, Text<'a>)> {
        let at = self.str.find(sign)?;
        Some(self.around(self.slice(at..at + sign.len()).span))
    }

    /// The parts between the characters that `is_separator` accepts, trimmed, without empty ones.
    pub fn split(self, is_separator: fn(char) -> bool) -> impl Iterator<Item = Text<'a>> {
        let parts = self.str.split(is_separator);
        parts.map(move |part| self.part(part).trim()).filter(|part| !part.is_empty())
    }

    /// Each line, trimmed, with the width of its indentation.
    pub fn lines(self) -> impl Iterator<Item = (usize, Text<'a>)> {
        self.str.split('\n').map(move |line| {
            let blanks = line.chars().take_while(|&character| is_space(character));
            let advance = |width, blank| if blank == '\t' { width / 8 * 8 + 8 } else { width + 1 };
            (blanks.fold(0, advance), self.part(line).trim())
        })
    }

    fn part(self, part: &'a str) -> Text<'a> {
        let start = part.as_ptr() as usize - self.str.as_ptr() as usize;
        self.slice(start..start + part.len())
    }

    /// The runs of characters between blanks, each with the blank before it. Blanks inside quotes
    /// and brackets do not count.
    pub fn chunks(self) -> Vec<(Blank, Text<'a>)> {
        self.chunks_by(true).or_else(|| self.chunks_by(false)).unwrap_or_default()
    }

    /// With `brackets`, gives up if they do not balance.
    fn chunks_by(self, brackets: bool) -> Option<Vec<(Blank, Text<'a>)>> {
        let (mut chunks, mut depth, mut at) = (Vec::new(), 0usize, 0);
        loop {
            let start = self.str.len() - self.str[at..].trim_start_matches(is_space).len();
            if start == self.str.len() {
                return (depth == 0).then_some(chunks);
            }
            let blank = Blank::of(&self.str[at..start]);
            at = start;
            while let Some(character) = self.str[at..].chars().next() {
                match character {
                    '(' | '[' | '{' | '⟨' | '⟦' if brackets => depth += 1,
                    ')' | ']' | '}' | '⟩' | '⟧' => depth = depth.saturating_sub(1),
                    _ if depth == 0 && is_space(character) => break,
                    _ => {}
                }
                at += quoted_length(&self.str[at..]).unwrap_or(character.len_utf8());
            }
            chunks.push((blank, self.slice(start..at)));
        }
    }

    /// Splits at `word`, outside brackets. One after a wide gap is preferred, since the word may
    /// also be a keyword of the language.
    pub fn split_at_word(self, word: &str) -> Option<(Text<'a>, Text<'a>)> {
        let chunks = self.chunks();
        let mut found = chunks.iter().filter(|(_, chunk)| chunk.str == word);
        let set_apart = found.clone().find(|(blank, _)| *blank >= Blank::Wide);
        set_apart.or_else(|| found.next()).map(|(_, chunk)| self.around(chunk.span))
    }
}

/// How far apart two things are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Blank {
    None,
    Narrow,
    Wide,
    Line,
}

impl Blank {
    pub fn of(blanks: &str) -> Blank {
        match blanks.chars().count() {
            0 => Blank::None,
            _ if blanks.contains('\n') => Blank::Line,
            _ if blanks.contains(GLUE) => Blank::Narrow,
            1 if blanks != "\t" => Blank::Narrow,
            _ => Blank::Wide,
        }
    }
}

/// The length of the quotation that `text` starts with, if it closes on the same line.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    // A bound keeps a line full of unclosed quotes from taking quadratic time.
    let mut characters = text.char_indices().take(2000);
    characters.next().filter(|&(_, open)| open == '"' || open == '“')?;
    while let Some((at, character)) = characters.next() {
        match character {
            '"' | '”' => return Some(at + character.len_utf8()),
            '\\' => drop(characters.next()),
            '\n' => break,
            _ => {}
        }
    }
    None
}

/// What a whole quotation says. Only `\"` and `\\` are escapes, so a pattern keeps its `\d`.
pub(super) fn unquote(text: &str) -> Option<String> {
    quoted_length(text).filter(|&length| length == text.len())?;
    let mut inside = text.chars();
    inside.next();
    inside.next_back();
    let (mut characters, mut said) = (inside.peekable(), String::new());
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|&next| character == '\\' && matches!(next, '"' | '\\'));
        said.push(escaped.unwrap_or(character));
    }
    Some(said)
}

pub(super) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The file with its comments blanked out and its continued lines joined. Every byte that is left
/// stays where it was.
pub(super) fn without_comments(file: &str) -> String {
    let mut result = String::with_capacity(file.len());
    let mut continued = false;
    for whole in file.split_inclusive('\n') {
        let code = whole[..comment_start(whole)].trim_end_matches(is_space);
        let start =
            if continued { code.len() - code.trim_start_matches(is_space).len() } else { 0 };
        result.extend(std::iter::repeat_n(GLUE, start));
        continued = code.ends_with('\\');
        let kept = &code[start..code.len() - usize::from(continued)];
        result.push_str(kept);
        let ends_line = whole.ends_with('\n') && !continued;
        let padding = whole.len() - start - kept.len() - usize::from(ends_line);
        result.extend(std::iter::repeat_n(if continued { GLUE } else { ' ' }, padding));
        result.extend(ends_line.then_some('\n'));
    }
    result
}

fn comment_start(line: &str) -> usize {
    if !line.contains("//") {
        return line.len();
    }
    // In `comments //` the slashes are the object language's.
    let declared = line.trim_start().strip_prefix("comments").map(str::trim_start);
    let rest = declared.map_or(line, |rest| rest.trim_start_matches(|c| !is_space(c)));
    let mut at = line.len() - rest.len();
    while let Some(character) = line[at..].chars().next() {
        if line[at..].starts_with("//") {
            break;
        }
        at += quoted_length(&line[at..]).unwrap_or(character.len_utf8());
    }
    at
}

/// The span from the start of `first` to the end of `last`.
pub(super) fn joined(first: Span, last: Span) -> Span {
    Span { end: last.end, ..first }
}
