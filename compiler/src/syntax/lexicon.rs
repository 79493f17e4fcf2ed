//! A grammar's tokens, in all their spellings, and its classes of names.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use regex_lite::Regex;
use rustc_hash::FxBuildHasher;
use unicode_normalization::UnicodeNormalization;

use super::automaton::{SymbolId, Symbols};
use super::rules::{Atom, AtomId, Make, Owner, Rules};
use super::{Mode, phrase, signs, words};
use crate::grammar::{Grammar, SortId, SortKind};

/// One way to type some keywords or signs.
pub struct Fixed {
    pub text: String,
    pub symbol: Option<SymbolId>,
    /// What it is after `where`.
    pub arithmetic: Option<SymbolId>,
    /// What it may have been before a PDF was copied.
    pub look_alike: Option<SymbolId>,
    /// Whether no name may be spelt so.
    pub reserved: bool,
    /// Whether it must not run on into a word.
    pub ends_word: bool,
}

/// A class of names with a pattern.
pub struct Patterned {
    pub symbol: SymbolId,
    /// Anchored at both ends.
    pub pattern: Regex,
}

pub struct Lexicon {
    /// Longest first within each first byte.
    fixed: Vec<Fixed>,
    /// By first byte: where its entries of `fixed` begin.
    starts: [u32; 257],
    pub patterned: Vec<Patterned>,
    /// By byte: whether a name with a pattern may start with it.
    starts_patterned: [bool; 256],
    /// A name in no class with a pattern.
    pub plain_name: Option<SymbolId>,
    pub classes: Vec<SortId>,
    pub integer: Option<SymbolId>,
    pub string: Option<SymbolId>,
    /// By sort.
    pub opaque: Vec<SymbolId>,
    pub unknown: SymbolId,
    pub sort_name: Option<SymbolId>,
    pub language: Option<SymbolId>,
    pub end: SymbolId,
    /// The atoms that an operand may end with.
    pub operand_ends: FixedBitSet,
}

#[derive(Default)]
struct Meanings {
    plain: Vec<usize>,
    arithmetic: Vec<usize>,
    look_alike: Vec<usize>,
    reserved: bool,
}

impl Lexicon {
    pub fn new(grammar: &Grammar, mode: Mode, rules: &Rules, symbols: &mut Symbols) -> Lexicon {
        let fixed = fixed_tokens(rules, symbols);
        let starts = std::array::from_fn(|byte| {
            fixed.partition_point(|fixed| usize::from(fixed.text.as_bytes()[0]) < byte) as u32
        });
        let mut symbol = |atom: AtomId| symbols.token(rules.holders[atom.index()].clone());
        let has = |kind: SortKind| mode == Mode::Rule || declares(grammar, &kind);
        let mut lexicon = Lexicon {
            fixed,
            starts,
            patterned: Vec::new(),
            starts_patterned: [false; 256],
            plain_name: None,
            classes: Vec::new(),
            integer: has(SortKind::Integer).then(|| symbol(Rules::sort_atom(SortId::INTEGER))),
            string: has(SortKind::String).then(|| symbol(Rules::sort_atom(SortId::STRING))),
            opaque: grammar.sort_ids().map(|sort| symbol(Rules::opaque_atom(sort))).collect(),
            sort_name: rules.find(&Atom::SortName).map(&mut symbol),
            language: rules.find(&Atom::Language).map(&mut symbol),
            end: symbol(rules.find(&Atom::End).expect("every goal wants the end")),
            unknown: symbols.token(unknown_atoms(grammar, rules)),
            operand_ends: operand_ends(rules),
        };
        lexicon.add_name_classes(grammar, rules, symbols);
        lexicon
    }

    fn add_name_classes(&mut self, grammar: &Grammar, rules: &Rules, symbols: &mut Symbols) {
        for sort in grammar.sort_ids() {
            let SortKind::Name { pattern, .. } = &grammar.sort(sort).kind else { continue };
            self.classes.push(sort);
            let symbol = symbols.token(rules.holders[Rules::sort_atom(sort).index()].clone());
            let Some(source) = pattern else {
                self.plain_name = Some(symbols.union(symbol, self.plain_name));
                continue;
            };
            // The reader reports a pattern that does not compile; its class then has no names.
            if let Ok(pattern) = Regex::new(&format!("^(?:{source})$")) {
                self.patterned.push(Patterned { symbol, pattern });
                match first_byte(source) {
                    Some(first) => self.starts_patterned[usize::from(first)] = true,
                    None => self.starts_patterned.fill(true),
                }
            }
        }
    }

    #[inline]
    pub fn starting_with(&self, byte: u8) -> &[Fixed] {
        let byte = usize::from(byte);
        &self.fixed[self.starts[byte] as usize..self.starts[byte + 1] as usize]
    }

    #[inline]
    pub fn may_be_patterned(&self, first: u8) -> bool {
        self.starts_patterned[usize::from(first)]
    }

    pub fn find(&self, text: &str) -> Option<&Fixed> {
        self.starting_with(*text.as_bytes().first()?).iter().find(|fixed| fixed.text == text)
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.fixed
            .iter()
            .map(|fixed| &*fixed.text)
            .filter(|text| text.starts_with(words::starts_word))
    }
}

/// Whether the language has a sort of this kind beyond those that every grammar starts with.
pub fn declares(grammar: &Grammar, kind: &SortKind) -> bool {
    grammar.sorts[SortId::BUILT_IN..].iter().any(|sort| sort.kind == *kind)
}

/// The byte that every match starts with, where that is plain from the pattern.
fn first_byte(pattern: &str) -> Option<u8> {
    let (&first, rest) = pattern.as_bytes().split_first()?;
    let is_certain = !pattern.contains('|') && !matches!(rest.first(), Some(b'*' | b'?' | b'{'));
    (is_certain && (first.is_ascii_alphanumeric() || first == b'\'')).then_some(first)
}

fn fixed_tokens(rules: &Rules, symbols: &mut Symbols) -> Vec<Fixed> {
    let mut symbol = |lists: &[&Vec<usize>]| {
        let mut atoms = FixedBitSet::with_capacity(rules.atoms.len());
        atoms.extend(lists.iter().copied().flatten().copied());
        (!atoms.is_clear()).then(|| symbols.token(atoms))
    };
    let mut fixed = Vec::new();
    for (text, meanings) in meanings(rules) {
        let plain = symbol(&[&meanings.plain]);
        let is_letter = !text.is_ascii() && phrase::is_letter(&text);
        fixed.push(Fixed {
            symbol: plain,
            arithmetic: match meanings.arithmetic.is_empty() {
                true => plain,
                false => symbol(&[&meanings.plain, &meanings.arithmetic]),
            },
            look_alike: symbol(&[&meanings.look_alike]),
            reserved: meanings.reserved,
            ends_word: text.ends_with(char::is_alphanumeric) && !is_letter,
            text,
        });
    }
    fixed.sort_by_key(|fixed| (fixed.text.as_bytes()[0], std::cmp::Reverse(fixed.text.len())));
    fixed
}

fn meanings(rules: &Rules) -> IndexMap<String, Meanings, FxBuildHasher> {
    let mut all: IndexMap<String, Meanings, FxBuildHasher> = IndexMap::default();
    let is_written = |text: &str| {
        [Owner::Language, Owner::Form]
            .iter()
            .any(|&by| rules.atoms.contains(&Atom::Token(by, text.into())))
    };
    for (index, atom) in rules.atoms.iter().enumerate() {
        let Atom::Token(owner, token) = atom else { continue };
        let is_object = matches!(owner, Owner::Language | Owner::Form);
        let mut spellings = signs::spellings(token);
        if !token.is_ascii() {
            spellings.push(token.nfd().collect());
        }
        // An empty map or set is already read as its two braces.
        spellings.retain(|spelling| !spelling.is_empty() && (is_object || spelling != "{}"));
        for spelling in spellings {
            let is_own = spelling == *token;
            // `×` is a way to write `*` only until the grammar uses it for itself.
            let is_taken = is_object && !is_own && !spelling.is_ascii() && is_written(&spelling);
            let reserved = *owner == Owner::Language && (is_own || spelling == signs::ascii(token));
            let meanings = all.entry(spelling).or_default();
            meanings.reserved |= reserved;
            match owner {
                Owner::Arithmetic => meanings.arithmetic.push(index),
                _ if is_taken => meanings.look_alike.push(index),
                _ => meanings.plain.push(index),
            }
        }
        if *owner != Owner::Arithmetic {
            for look_alike in signs::look_alikes(token) {
                all.entry(look_alike).or_default().look_alike.push(index);
            }
        }
    }
    all
}

/// An unknown is a term of any sort. It stands for several items only if it is named after a list.
fn unknown_atoms(grammar: &Grammar, rules: &Rules) -> FixedBitSet {
    let mut atoms = FixedBitSet::with_capacity(rules.atoms.len());
    for sort in grammar.sort_ids() {
        let is_list = grammar.element(sort).is_some();
        let atom = if is_list { Rules::sort_atom(sort) } else { Rules::opaque_atom(sort) };
        atoms.union_with(&rules.holders[atom.index()]);
    }
    atoms
}

fn operand_ends(rules: &Rules) -> FixedBitSet {
    let mut ends = FixedBitSet::with_capacity(rules.atoms.len());
    ends.extend((0..rules.atoms.len()).filter(|&atom| rules.atoms[atom].sort().is_some()));
    for rule in &rules.rules {
        let is_operator = matches!(rules.atom(rule.result), Atom::Instance(..));
        if !is_operator && !matches!(rule.make, Make::Round(_)) {
            ends.extend(rule.wants.last().map(|want| want.atom.index()));
        }
    }
    ends
}
