//! Words: where one ends, and how it splits into a metavariable's stem, index and suffix.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;

use super::signs;
use crate::grammar::{Grammar, SortId};
use crate::tree::{Index, IndexBase, Meta};

const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ₊₋";
const LOWERED: &str = "0123456789aehijklmnoprstuvx+-";

/// `1` for `₁`.
pub(super) fn lowered(character: char) -> Option<char> {
    if !matches!(character, 'ᵢ'..='ᵥ' | '₀'..='ₜ' | 'ⱼ') {
        return None;
    }
    SUBSCRIPTS.chars().zip(LOWERED.chars()).find(|&(small, _)| small == character).map(|(_, c)| c)
}

#[inline]
pub fn starts_word(character: char) -> bool {
    character == '_' || (!is_symbol(character) && character.is_alphabetic())
}

/// Arrows, operators and brackets, which are known to be no letters without a search of the tables.
fn is_symbol(character: char) -> bool {
    matches!(character, '\u{2190}'..='\u{23ff}' | '\u{2500}'..='\u{2775}' | '\u{27c0}'..='\u{2bff}')
}

#[inline]
pub fn continues_word(character: char) -> bool {
    match character.is_ascii() {
        true => character.is_ascii_alphanumeric() || character == '_' || character == '\'',
        false if is_symbol(character) => false,
        false => {
            character.is_alphanumeric() || is_combining_mark(character) || "′″’".contains(character)
        }
    }
}

/// Whether a character only separates tokens. Byte-order marks and zero-width spaces do.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{2060}')
}

/// How many letters, digits, underscores and primes of ASCII `text` starts with.
#[inline]
pub(super) fn ascii_word_length(text: &[u8]) -> usize {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'');
    text.iter().position(|byte| !is_plain(byte)).unwrap_or(text.len())
}

/// The length in bytes of the identifier that `text` starts with, or 0.
#[inline]
pub fn identifier_length(text: &str) -> usize {
    if !text.starts_with(starts_word) {
        return 0;
    }
    let plain = ascii_word_length(text.as_bytes());
    if text.as_bytes().get(plain).is_none_or(u8::is_ascii) {
        return plain;
    }
    text[plain..].find(|c| !continues_word(c)).map_or(text.len(), |rest| plain + rest)
}

/// The length in bytes of the word that rule text starts with, or 0. Unlike an identifier, it may
/// hold an index such as `_{k+1}`.
pub fn word_length(text: &str) -> usize {
    let mut length = identifier_length(text);
    while length > 0 {
        let rest = &text[length..];
        let index_length = match rest.chars().next() {
            Some('{') if text[..length].ends_with('_') => rest.find('}').map(|close| close + 1),
            Some(sign @ ('₊' | '₋')) => Some(sign.len_utf8()),
            _ => None,
        };
        let Some(index_length) = index_length else { break };
        length += index_length;
        length += text[length..].find(|c| !continues_word(c)).unwrap_or(text.len() - length);
    }
    length
}

/// Reads `word` as a metavariable: `e`, `e1'`, `e₁′`, `ek`, `e_{k+1}`, `lab_{π(1)}`, `e_new`, `tau2`.
///
/// Only the grammar's sort names, indices and permutations are consulted. The longest stem wins.
pub fn metavariable(grammar: &Grammar, word: &str) -> Option<Meta> {
    let word = signs::composed(Some(word).filter(|word| !word.is_empty())?);
    let mut best: Option<(usize, Meta)> = None;
    for (position, sort) in grammar.sorts.iter().enumerate() {
        for stem in &sort.names {
            let Some(rest) = strip_name(&word, stem) else { continue };
            if best.as_ref().is_some_and(|(shortest, _)| *shortest <= rest.len()) {
                continue;
            }
            if let Some((index, suffix)) = decoration(grammar, &plain_decoration(rest)) {
                let meta = Meta { sort: SortId::new(position), stem: stem.clone(), index, suffix };
                best = Some((rest.len(), meta));
            }
        }
    }
    best.map(|(_, meta)| meta)
}

/// What follows `name` in `word`, where a Greek letter and its name stand for each other.
fn strip_name<'a>(word: &'a str, name: &str) -> Option<&'a str> {
    let (first, wanted) = (word.chars().next()?, name.chars().next()?);
    match (first.is_ascii(), wanted.is_ascii()) {
        _ if first == wanted => word.strip_prefix(name),
        (true, false) => {
            word.strip_prefix(signs::greek_name(wanted)?)?.strip_prefix(&name[wanted.len_utf8()..])
        }
        (false, true) => {
            let is_named = signs::greek_name(first) == Some(name) || (first == 'ℓ' && name == "l");
            is_named.then(|| &word[first.len_utf8()..])
        }
        _ => None,
    }
}

/// Spells subscripts as `_{...}` and all primes as `'`.
fn plain_decoration(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let mut result = String::new();
    let mut in_subscript = false;
    for character in text.chars() {
        let low = lowered(character);
        if low.is_some() != in_subscript {
            in_subscript = low.is_some();
            result.push_str(if in_subscript { "_{" } else { "}" });
        }
        match character {
            '″' => result.push_str("''"),
            _ => result.push(low.unwrap_or(signs::plain(character))),
        }
    }
    if in_subscript {
        result.push('}');
    }
    result.into()
}

/// Splits what follows a stem. Primes may come before the index or after it.
fn decoration(grammar: &Grammar, text: &str) -> Option<(Option<Index>, String)> {
    if text.is_empty() {
        return Some((None, String::new()));
    }
    let unprimed = text.trim_start_matches('\'');
    let primes = &text[..text.len() - unprimed.len()];
    let (written, rest) = match unprimed.strip_prefix("_{") {
        Some(braced) => braced.split_once('}')?,
        None => {
            let bare = unprimed.strip_prefix('_').unwrap_or(unprimed);
            bare.split_at(bare.find(['\'', '_']).unwrap_or(bare.len()))
        }
    };
    let is_suffix = |text: &str| {
        let named = text.trim_start_matches('\'');
        named.is_empty()
            || (named.len() > 1 && named.starts_with('_') && named.chars().all(continues_word))
    };
    match index(grammar, written) {
        Some(index) if is_suffix(rest) => Some((Some(index), format!("{primes}{rest}"))),
        _ => is_suffix(text).then(|| (None, text.to_string())),
    }
}

/// Reads `3`, `k`, `k+1`, `k-1` or `π(k)`.
pub(super) fn index(grammar: &Grammar, text: &str) -> Option<Index> {
    let text = text.trim();
    for name in &grammar.permutations {
        let argument = strip_name(text, name).and_then(|rest| rest.strip_prefix('('));
        if let Some(argument) = argument.and_then(|rest| rest.strip_suffix(')')) {
            let inner = unpermuted_index(grammar, argument.trim())?;
            return Some(Index { permutation: Some(name.clone()), ..inner });
        }
    }
    unpermuted_index(grammar, text)
}

fn unpermuted_index(grammar: &Grammar, text: &str) -> Option<Index> {
    let number = |digits: &str| {
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse::<i32>().ok().filter(|_| is_plain).map(i64::from)
    };
    if let Some(offset) = number(text) {
        return Some(Index { base: IndexBase::Zero, offset, permutation: None });
    }
    grammar.indices.iter().find_map(|name| {
        let offset = match strip_name(text, name)?.trim_start() {
            "" => 0,
            rest => match rest.strip_prefix('+') {
                Some(digits) => number(digits.trim_start())?,
                None => -number(rest.strip_prefix('-')?.trim_start())?,
            },
        };
        Some(Index { base: IndexBase::Named(name.clone()), offset, permutation: None })
    })
}

/// An index as it stands in a subscript: `1`, `k+1`, `π(k)`. A run's own position is `#`.
pub fn index_text(index: &Index) -> String {
    let base = match &index.base {
        IndexBase::Zero => "",
        IndexBase::Named(name) => name,
        IndexBase::Running => "#",
    };
    let sum = match index.offset {
        offset if base.is_empty() => offset.to_string(),
        0 => base.to_string(),
        offset => format!("{base}{offset:+}"),
    };
    match &index.permutation {
        Some(permutation) => format!("{permutation}({sum})"),
        None => sum,
    }
}

/// A metavariable as it is typed: `e1'`, `ek`, `g_{k-1}`.
pub fn metavariable_text(meta: &Meta) -> String {
    let index = meta.index.as_ref().map(index_text).unwrap_or_default();
    match index.chars().all(char::is_alphanumeric) {
        true => format!("{}{index}{}", meta.stem, meta.suffix),
        false => format!("{}_{{{index}}}{}", meta.stem, meta.suffix),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Span;
    use crate::grammar::{Sort, SortKind, SortSet};

    fn read(word: &str) -> Option<String> {
        let sort = |name: &str| Sort {
            names: vec![name.into()],
            kind: SortKind::Syntax { context: false },
            includes: Vec::new(),
            supersorts: SortSet::EMPTY,
            span: Span::NONE,
        };
        let grammar = Grammar {
            sorts: ["e", "l", "lab", "τ"].map(sort).into(),
            indices: vec!["k".into()],
            permutations: vec!["π".into()],
            ..Grammar::default()
        };
        assert_eq!(word_length(&format!("{word}, x")), word.len());
        metavariable(&grammar, word).as_ref().map(metavariable_text)
    }

    #[test]
    fn every_way_to_write_a_metavariable_gives_the_same_one() {
        for (word, expected) in [
            ("e₁′", "e1'"),
            ("e'1", "e1'"),
            ("e_1", "e1"),
            ("e_k", "ek"),
            ("eₖ₊₁", "e_{k+1}"),
            ("e_{k - 1}'", "e_{k-1}'"),
            ("lab_{pi(1)}", "lab_{π(1)}"),
            ("e2_new", "e2_new"),
            ("e_new'", "e_new'"),
            ("tau2", "τ2"),
        ] {
            assert_eq!(read(word).as_deref(), Some(expected), "{word}");
        }
    }

    #[test]
    fn other_words_are_not_metavariables() {
        for word in ["else", "ej", "e_", "e1x", "e_{j}", "let"] {
            assert_eq!(read(word), None, "{word}");
        }
    }
}
