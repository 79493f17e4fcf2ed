//! The tokens that may start at a place in a text, best first. The parser takes the first that fits.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::{SymbolId, Symbols};
use super::lexicon::{Fixed, Lexicon, declares};
use super::{Mode, signs, strings, words};
use crate::grammar::{Comment, Grammar, SortKind};

/// The longest name that a pattern is tried on when it is not an identifier.
const MAX_UNUSUAL_NAME: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub symbol: SymbolId,
    pub start: u32,
    pub end: u32,
}

pub type Candidates = SmallVec<[Lexeme; 8]>;

/// How one text is to be read.
#[derive(Clone, Copy)]
pub struct Options {
    pub mode: Mode,
    pub arithmetic: bool,
    /// Whether an unknown that is named after a sort can only be of that sort.
    pub strict_unknowns: bool,
}

pub struct Lexer<'a> {
    pub text: &'a str,
    pub grammar: &'a Grammar,
    pub lexicon: &'a Lexicon,
    pub options: Options,
    /// Whether `strict_unknowns` has made a difference.
    pub narrowed_unknown: bool,
    /// Whether the text has such variants as `−` for `-`.
    has_variants: bool,
    comments: &'a [Comment],
    comments_nest: bool,
    /// The classes of the words that a pattern was tried on.
    names: FxHashMap<&'a str, Option<SymbolId>>,
}

/// Collects the candidates at one place.
struct Found<'a> {
    list: &'a mut Candidates,
    symbols: &'a mut Symbols,
    start: usize,
}

impl Found<'_> {
    fn lexeme(&self, symbol: SymbolId, length: usize) -> Lexeme {
        Lexeme { symbol, start: self.start as u32, end: (self.start + length) as u32 }
    }

    #[inline]
    fn last(&mut self, symbol: Option<SymbolId>, length: usize) {
        if let Some(symbol) = symbol {
            self.list.push(self.lexeme(symbol, length));
        }
    }

    /// Adds a candidate before all that are no longer than it.
    #[inline]
    fn by_length(&mut self, symbol: SymbolId, length: usize) {
        let lexeme = self.lexeme(symbol, length);
        match self.list.iter().position(|other| other.end <= lexeme.end) {
            Some(place) => self.list.insert(place, lexeme),
            None => self.list.push(lexeme),
        }
    }

    /// As `by_length`, but a candidate of the same length becomes both things at once.
    #[inline]
    fn merged(&mut self, symbol: SymbolId, length: usize) {
        let end = (self.start + length) as u32;
        match self.list.iter_mut().find(|other| other.end == end) {
            Some(other) => other.symbol = self.symbols.union(symbol, Some(other.symbol)),
            None => self.by_length(symbol, length),
        }
    }
}

impl<'a> Lexer<'a> {
    pub fn new(
        text: &'a str,
        grammar: &'a Grammar,
        lexicon: &'a Lexicon,
        options: Options,
    ) -> Self {
        Lexer {
            text,
            grammar,
            lexicon,
            options,
            narrowed_unknown: false,
            has_variants: !text.is_ascii() && text.chars().any(|c| signs::plain(c) != c),
            comments: if options.mode == Mode::Object { &grammar.comments } else { &[] },
            comments_nest: true,
            names: FxHashMap::default(),
        }
    }

    /// Where the next token starts, or the opener of a comment that never ends.
    #[inline]
    pub fn skip_blanks(&mut self, mut at: usize) -> Result<usize, Range<usize>> {
        while let Some(&byte) = self.text.as_bytes().get(at) {
            if byte.is_ascii_whitespace() {
                at += 1;
                continue;
            }
            let opens = |comment: &Comment| comment.open.as_bytes().first() == Some(&byte);
            if byte.is_ascii_graphic() && !self.comments.iter().any(opens) {
                break;
            }
            match self.blank_length(at)? {
                0 => break,
                length => at += length,
            }
        }
        Ok(at)
    }

    fn blank_length(&mut self, at: usize) -> Result<usize, Range<usize>> {
        let rest = &self.text[at..];
        if let Some(space) = rest.chars().next().filter(|&first| words::is_space(first)) {
            return Ok(space.len_utf8());
        }
        let opens =
            |comment: &&Comment| !comment.open.is_empty() && rest.starts_with(&comment.open);
        let comment = self.comments.iter().filter(opens).max_by_key(|comment| comment.open.len());
        let Some(Comment { open, close }) = comment else { return Ok(0) };
        if self
            .fixed_matches(rest)
            .any(|(fixed, length)| length > open.len() && fixed.symbol.is_some())
        {
            return Ok(0);
        }
        let inside = &rest[open.len()..];
        let Some(close) = close else {
            return Ok(rest.find('\n').unwrap_or(rest.len()).max(open.len()));
        };
        // Comments nest, unless that leaves one open.
        let nested = self.comments_nest.then(|| nested_length(inside, open, close)).flatten();
        self.comments_nest = nested.is_some();
        let length = nested.or_else(|| Some(inside.find(close.as_str())? + close.len()));
        length.map(|length| open.len() + length).ok_or(at..at + open.len())
    }

    /// The fixed tokens that `rest` starts with, and their lengths in it.
    #[inline]
    fn fixed_matches(&self, rest: &'a str) -> impl Iterator<Item = (&'a Fixed, usize)> + use<'a> {
        let has_variants = self.has_variants;
        let first = rest.as_bytes()[0];
        let variant = if first.is_ascii() { None } else { rest.chars().next().map(signs::plain) };
        let variant =
            variant.filter(char::is_ascii).map(|plain| self.lexicon.starting_with(plain as u8));
        let all = variant.unwrap_or(&[]).iter().chain(self.lexicon.starting_with(first));
        all.filter_map(move |fixed| {
            let length = match begins(rest.as_bytes(), &fixed.text) {
                true => fixed.text.len(),
                false if has_variants => variant_length(rest, &fixed.text)?,
                false => return None,
            };
            let runs_on = fixed.ends_word && rest[length..].starts_with(words::continues_word);
            (!runs_on).then_some((fixed, length))
        })
    }

    /// The best token after `at`, if plain ASCII shows which it is. Most of a program is read so.
    #[inline]
    pub fn obvious(&mut self, at: usize, symbols: &mut Symbols) -> Option<Lexeme> {
        if self.options.mode == Mode::Rule {
            return None;
        }
        let start = self.skip_blanks(at).ok()?;
        let rest = &self.text.as_bytes()[start..];
        let first = *rest.first().filter(|first| first.is_ascii())?;
        let word = words::ascii_word_length(rest);
        let covers = |fixed: &&Fixed| fixed.text.len() >= word && begins(rest, &fixed.text);
        let (symbol, length) = match (self.lexicon.starting_with(first).iter().find(covers), first)
        {
            (Some(fixed), b'a'..=b'z' | b'A'..=b'Z')
                if fixed.reserved && fixed.text.len() == word =>
            {
                (fixed.symbol, word)
            }
            (None, b'a'..=b'z' | b'A'..=b'Z') => {
                (self.classes_of(&self.text[start..start + word], symbols), word)
            }
            _ if self.lexicon.may_be_patterned(first) => return None,
            (None, b'0'..=b'9') if rest[..word].iter().all(u8::is_ascii_digit) => {
                (self.lexicon.integer, word)
            }
            (_, b'?' | b'"') => return None,
            (_, b'-') if rest.get(1).is_some_and(u8::is_ascii_digit) => return None,
            (Some(fixed), _) if word == 0 && !fixed.ends_word => (fixed.symbol, fixed.text.len()),
            _ => return None,
        };
        let symbol = symbol.filter(|_| rest.get(length).is_none_or(u8::is_ascii))?;
        Some(Lexeme { symbol, start: start as u32, end: (start + length) as u32 })
    }

    /// Fills `list` with the tokens that may start at `start`, after `previous`.
    pub fn candidates(
        &mut self,
        start: usize,
        previous: Option<Lexeme>,
        symbols: &mut Symbols,
        list: &mut Candidates,
    ) {
        list.clear();
        let mut found = Found { list, symbols, start };
        let rest = &self.text[start..];
        let Some(&first) = rest.as_bytes().first() else {
            return found.last(Some(self.lexicon.end), 0);
        };
        let mut reserved_length = 0;
        for (fixed, length) in self.fixed_matches(rest) {
            found.last(
                if self.options.arithmetic { fixed.arithmetic } else { fixed.symbol },
                length,
            );
            found.last(fixed.look_alike, length);
            if fixed.reserved {
                reserved_length = reserved_length.max(length);
            }
        }
        match self.options.mode {
            Mode::Object if first.is_ascii_alphabetic() => {
                self.name(rest, reserved_length, &mut found)
            }
            Mode::Object => self.unusual_name(rest, reserved_length, &mut found),
            Mode::Rule => self.rule_word(rest, previous, &mut found),
        }
        if matches!(first, b'0'..=b'9' | b'-' | b'?' | b'"' | 0x80..) {
            self.literal(rest, previous, &mut found);
        }
    }

    #[inline]
    fn name(&mut self, rest: &'a str, reserved_length: usize, found: &mut Found) {
        let length = words::identifier_length(rest);
        if length != reserved_length
            && let Some(symbol) = self.classes_of(&rest[..length], found.symbols)
        {
            found.merged(symbol, length);
        }
    }

    /// A name that starts with no ASCII letter. A sign such as the `λ` of `λx` comes before it.
    fn unusual_name(&mut self, rest: &'a str, reserved_length: usize, found: &mut Found) {
        let length = words::identifier_length(rest);
        if length > 0 {
            let symbol = self.classes_of(&rest[..length], found.symbols);
            match symbol.filter(|_| length != reserved_length) {
                Some(symbol) if reserved_length == 0 => found.merged(symbol, length),
                symbol => found.last(symbol, length),
            }
            return;
        }
        // A pattern may ask for one sign before a word: `'a`, `$1`.
        let Some(sign) =
            rest.chars().next().filter(|_| self.lexicon.may_be_patterned(rest.as_bytes()[0]))
        else {
            return;
        };
        let word = rest[sign.len_utf8()..].chars().take(MAX_UNUSUAL_NAME);
        let word: usize = word.take_while(|&c| words::continues_word(c)).map(char::len_utf8).sum();
        let length = sign.len_utf8() + word;
        if let Some(symbol) = self.patterned_classes(&rest[..length], found.symbols) {
            found.merged(symbol, length);
        }
    }

    #[inline]
    fn classes_of(&mut self, word: &'a str, symbols: &mut Symbols) -> Option<SymbolId> {
        let narrow = self
            .lexicon
            .may_be_patterned(word.as_bytes()[0])
            .then(|| self.patterned_classes(word, symbols));
        narrow.flatten().or(self.lexicon.plain_name)
    }

    fn patterned_classes(&mut self, word: &'a str, symbols: &mut Symbols) -> Option<SymbolId> {
        *self.names.entry(word).or_insert_with(|| {
            let word = signs::composed(word);
            let classes =
                self.lexicon.patterned.iter().filter(|class| class.pattern.is_match(&word));
            classes.fold(None, |all, class| Some(symbols.union(class.symbol, all)))
        })
    }

    fn rule_word(&mut self, rest: &str, previous: Option<Lexeme>, found: &mut Found) {
        let word = &rest[..words::word_length(rest)];
        if let Some(meta) = words::metavariable(self.grammar, word) {
            let is_bare = meta.index.is_none() && meta.suffix.is_empty();
            let as_sort = self.lexicon.sort_name.filter(|_| is_bare);
            let symbol = found.symbols.union(self.lexicon.opaque[meta.sort.index()], as_sort);
            found.by_length(symbol, word.len());
        } else if self.options.arithmetic && words::index(self.grammar, word).is_some() {
            found.last(self.lexicon.integer, word.len());
        }
        let follows = |word| {
            previous.is_some_and(|at| &self.text[at.start as usize..at.end as usize] == word)
        };
        if let Some(language) = self.lexicon.language.filter(|_| follows("under")) {
            let is_in_name = |c: char| c.is_alphanumeric() || "-_.".contains(c);
            let plain = || rest.find(|c| !is_in_name(c)).unwrap_or(rest.len());
            match strings::length(rest).unwrap_or_else(plain) {
                0 => {}
                length => found.by_length(language, length),
            }
        }
    }

    fn literal(&mut self, rest: &'a str, previous: Option<Lexeme>, found: &mut Found) {
        let Some(first) = rest.chars().next() else { return };
        let after = &rest[first.len_utf8()..];
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let (symbol, length) = match signs::plain(first) {
            '0'..='9' => return self.numeral(digits(rest), found),
            '"' => return self.quoted(rest, found),
            '-' => (self.lexicon.integer, digits(after)),
            '?' if self.options.mode == Mode::Object => {
                let length = words::identifier_length(after).max(digits(after));
                (Some(self.unknown(&after[..length])), length)
            }
            _ => return,
        };
        let Some(symbol) = symbol.filter(|_| length > 0) else { return };
        // After an operand, the `-` of `x -1` is first of all an operator.
        let ends = &self.lexicon.operand_ends;
        match previous.is_some_and(|last| !found.symbols.get(last.symbol).atoms.is_disjoint(ends)) {
            true => found.last(Some(symbol), first.len_utf8() + length),
            false => found.by_length(symbol, first.len_utf8() + length),
        }
    }

    /// Where a language has no integers of its own, its `0` comes before the notation's.
    fn numeral(&self, length: usize, found: &mut Found) {
        match self.lexicon.integer {
            Some(integer) if declares(self.grammar, &SortKind::Integer) => {
                found.merged(integer, length)
            }
            integer => found.last(integer, length),
        }
    }

    fn unknown(&mut self, name: &str) -> SymbolId {
        let named = self.options.strict_unknowns.then(|| words::metavariable(self.grammar, name));
        let Some(meta) = named.flatten() else { return self.lexicon.unknown };
        self.narrowed_unknown = true;
        self.lexicon.opaque[meta.sort.index()]
    }

    /// A string; in a rule, also a particular name or a keyword.
    fn quoted(&mut self, rest: &'a str, found: &mut Found) {
        let Some(length) = strings::length(rest) else { return };
        if self.options.mode == Mode::Object {
            return self
                .lexicon
                .string
                .into_iter()
                .for_each(|string| found.by_length(string, length));
        }
        let inside = strings::inside_quotes(&rest[..length]);
        let keyword = self.lexicon.find(&strings::unquoted(&rest[..length]));
        // In a rule, a quote that the language has as a sign is itself quoted.
        let end = (found.start + length) as u32;
        found.list.retain(|other| other.end == end);
        let name = match inside.is_empty() || keyword.is_some_and(|keyword| keyword.reserved) {
            true => None,
            false if words::identifier_length(inside) == inside.len() => {
                self.classes_of(inside, found.symbols)
            }
            false => self.patterned_classes(inside, found.symbols),
        };
        let value = self.lexicon.string.map(|string| found.symbols.union(string, name));
        let mut meanings = [value, keyword.and_then(|keyword| keyword.symbol)];
        if words::metavariable(self.grammar, inside).is_some() {
            meanings.reverse();
        }
        meanings.into_iter().for_each(|symbol| found.last(symbol, length));
    }
}

/// For texts as short as tokens, this beats the call that `starts_with` makes.
#[inline]
fn begins(text: &[u8], token: &str) -> bool {
    text.len() >= token.len() && token.bytes().zip(text).all(|(wanted, &byte)| wanted == byte)
}

/// How much of `text` spells `token` with such variants as `−` for `-`.
fn variant_length(text: &str, token: &str) -> Option<usize> {
    let mut characters = text.chars();
    let is_spelt = token.chars().all(|wanted| characters.next().map(signs::plain) == Some(wanted));
    is_spelt.then(|| text.len() - characters.as_str().len())
}

fn nested_length(inside: &str, open: &str, close: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 1);
    while depth > 0 {
        let rest = inside.as_bytes().get(at..).filter(|rest| !rest.is_empty())?;
        if rest.starts_with(close.as_bytes()) {
            (at, depth) = (at + close.len(), depth - 1);
        } else if rest.starts_with(open.as_bytes()) {
            (at, depth) = (at + open.len(), depth + 1);
        } else {
            at += 1;
        }
    }
    Some(at)
}
