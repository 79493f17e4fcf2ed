//! Terms as bytes: compact, comparable up to renaming, and free to cross threads.
//!
//! A packed term is a key, which is the same for terms that are equal up to renaming of bound
//! variables, followed by the names of its binders.

use std::ops::Range;

use num_bigint::BigInt;
use ponens_compiler::grammar::{Grammar, SortId, SortKind};

use crate::datum::{Datum, Signature, View, descend, head, integer};

// Constructors follow these codes, so that the first hundred or so take one byte.
const SMALL: u64 = 0;
const BIG: u64 = 1;
const NAME: u64 = 2;
const BOUND: u64 = 3;
const BINDER: u64 = 4;
const COLLECTION: u64 = 5;
/// This plus a length from 1 to 8 comes before a name that fits in a word, less its last zero bytes.
const SHORT_NAME: u64 = 5;
const FIRST_CONSTRUCTOR: u64 = 14;

/// No state may be larger than this when packed, which is what stops a term that keeps doubling.
pub(super) const MAX_PACKED_BYTES: usize = 16 << 20;

#[inline(always)]
fn write_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn write_bytes(bytes: &mut Vec<u8>, text: &[u8]) {
    write_number(bytes, text.len() as u64);
    bytes.extend_from_slice(text);
}

#[inline(always)]
fn read_number(bytes: &mut &[u8]) -> u64 {
    match **bytes {
        [byte @ ..0x80, ref rest @ ..] => {
            *bytes = rest;
            byte.into()
        }
        _ => read_long_number(bytes),
    }
}

fn read_long_number(bytes: &mut &[u8]) -> u64 {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first().unwrap_or(&0);
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            break;
        }
    }
    number
}

fn read_bytes<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let length = read_number(bytes) as usize;
    bytes.split_off(..length).unwrap_or_default()
}

pub(super) struct Packer<'a> {
    signature: &'a Signature,
    pub key: Vec<u8>,
    pub names: Vec<u8>,
    scope: Vec<Datum>,
    /// The term last unpacked, whose bytes are copied for the parts that others share with it.
    source: Source<'a>,
}

#[derive(Default)]
struct Source<'a> {
    key: &'a [u8],
    names: &'a [u8],
    /// It is held so that no other node can take the address of one of its parts.
    term: Datum,
    /// Counts the terms unpacked, so that `parts` need not be cleared.
    age: u32,
    /// Those under no binder, by address; of two that collide, the later.
    parts: Vec<Part>,
}

#[derive(Clone, Default)]
struct Part {
    word: u64,
    age: u32,
    key: Range<u32>,
    names: Range<u32>,
}

const PARTS: usize = 256;

#[inline(always)]
fn place_of(node: &Datum) -> usize {
    (node.word().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize % PARTS
}

impl<'a> Packer<'a> {
    pub fn new(signature: &'a Signature) -> Packer<'a> {
        Packer {
            signature,
            key: Vec::new(),
            names: Vec::new(),
            scope: Vec::new(),
            source: Source::default(),
        }
    }

    pub fn unpack(&mut self, grammar: &Grammar, key: &'a [u8], names: &'a [u8]) -> Datum {
        let source = &mut self.source;
        source.parts.resize(PARTS, Part::default());
        (source.key, source.names, source.age, source.term) =
            (key, names, source.age + 1, Datum::NIL);
        let term = Unpacker {
            signature: self.signature,
            grammar,
            key,
            names,
            scope: Vec::new(),
            source: Some(source),
        }
        .read(0);
        self.source.term = term.clone();
        term
    }

    /// Packs a ground term in place of the last one, and tells whether it was small enough.
    pub fn pack(&mut self, datum: &Datum) -> bool {
        self.key.clear();
        self.names.clear();
        self.write(datum, 0);
        self.key.len() <= MAX_PACKED_BYTES
    }

    #[inline(always)]
    fn write(&mut self, datum: &Datum, depth: usize) {
        let Source { key, names, age, parts, .. } = &self.source;
        if datum.is_node()
            && let Some(part) = parts.get(place_of(datum)).filter(|part| {
                part.word == datum.word() && part.age == *age && self.scope.is_empty()
            })
        {
            self.key.extend_from_slice(&key[part.key.start as usize..part.key.end as usize]);
            if !part.names.is_empty() {
                self.names
                    .extend_from_slice(&names[part.names.start as usize..part.names.end as usize]);
            }
            return;
        }
        match datum.head() {
            head::FIRST_SPECIAL.. => self.write_special(datum, depth),
            constructor => {
                write_number(&mut self.key, FIRST_CONSTRUCTOR + u64::from(constructor));
                if datum.is_node() && self.key.len() <= MAX_PACKED_BYTES {
                    descend(depth, || self.write_children(datum, depth + 1));
                }
            }
        }
    }

    fn write_children(&mut self, datum: &Datum, depth: usize) {
        if !self.signature.binds(datum.head()) {
            for child in datum.children() {
                self.write(child, depth);
            }
            return;
        }
        self.write_binding_children(datum, depth);
    }

    #[inline(never)]
    fn write_binding_children(&mut self, datum: &Datum, depth: usize) {
        for index in self.signature.binders_first(datum.head()) {
            let outer = self.scope.len();
            match self.signature.names_bound_in(datum.head(), datum.children(), index) {
                Some(names) => {
                    self.scope.extend(names.cloned());
                    self.write(datum.child(index), depth);
                }
                None => self.write_binder(datum.child(index)),
            }
            self.scope.truncate(outer);
        }
    }

    fn write_binder(&mut self, mut binder: &Datum) {
        while let [name, rest] = binder.children() {
            write_number(&mut self.key, FIRST_CONSTRUCTOR + u64::from(binder.head()));
            self.write_binder(name);
            binder = rest;
        }
        match binder.view() {
            View::Name(class, text) => {
                self.key.extend([BINDER as u8, class.0]);
                write_bytes(&mut self.names, text.as_bytes());
            }
            _ => self.write(binder, 0),
        }
    }

    fn write_special(&mut self, datum: &Datum, depth: usize) {
        if let Some(small) = datum.as_small() {
            self.key.push(SMALL as u8);
            return write_number(&mut self.key, (small << 1 ^ small >> 63) as u64);
        }
        if let Some(bytes) =
            datum.short_name().filter(|_| self.scope.iter().all(|name| name.word() != datum.word()))
        {
            let length = 8 - datum.word().leading_zeros() as usize / 8;
            self.key.push(SHORT_NAME as u8 + length as u8);
            self.key.extend_from_slice(&bytes);
            return self.key.truncate(self.key.len() - (8 - length));
        }
        match datum.view() {
            View::Name(class, text) => {
                match self.scope.iter().rposition(|name| self.signature.equal(name, datum)) {
                    Some(level) => {
                        self.key.push(BOUND as u8);
                        write_number(&mut self.key, level as u64);
                    }
                    None => {
                        self.key.extend([NAME as u8, class.0]);
                        write_bytes(&mut self.key, text.as_bytes());
                    }
                }
            }
            View::Collection(sort) => {
                descend(depth, || self.write_collection(datum, sort, depth + 1))
            }
            _ => {
                self.key.push(BIG as u8);
                write_bytes(
                    &mut self.key,
                    &integer::to_big(datum).unwrap_or_default().to_signed_bytes_le(),
                );
            }
        }
    }

    #[inline(never)]
    fn write_collection(&mut self, datum: &Datum, sort: SortId, depth: usize) {
        let signature = self.signature;
        self.key.push(COLLECTION as u8);
        // Collections are equal whatever their sorts, so the sort is no part of the key.
        self.names.push(sort.0);
        let mut write_entry = |key: &Datum, value: &Datum| {
            self.key.push(1);
            let scope = std::mem::take(&mut self.scope);
            self.write(key, depth);
            self.scope = scope;
            if datum.head() != head::SET {
                self.write(value, depth);
            }
        };
        match datum.head() {
            head::EMPTY => {}
            head::ENVIRONMENT => {
                signature.entries(datum).iter().for_each(|(key, value)| write_entry(key, value))
            }
            _ => signature
                .visible_entries(datum)
                .into_iter()
                .flatten()
                .for_each(|(key, value)| write_entry(key, value)),
        }
        self.key.push(0);
    }
}

pub(super) fn unpack(signature: &Signature, grammar: &Grammar, key: &[u8], names: &[u8]) -> Datum {
    Unpacker { signature, grammar, key, names, scope: Vec::new(), source: None }.read(0)
}

struct Unpacker<'a, 's> {
    signature: &'a Signature,
    grammar: &'a Grammar,
    key: &'a [u8],
    names: &'a [u8],
    scope: Vec<Datum>,
    source: Option<&'a mut Source<'s>>,
}

impl Unpacker<'_, '_> {
    #[inline(always)]
    fn read(&mut self, depth: usize) -> Datum {
        let left = (self.key.len(), self.names.len());
        let code = read_number(&mut self.key);
        let datum = match code.checked_sub(FIRST_CONSTRUCTOR) {
            None => self.read_special(code, depth),
            Some(constructor) => match self.grammar.constructors[constructor as usize].arity {
                0 => return Datum::constant(constructor as u16),
                arity => descend(depth, || self.read_node(constructor as u16, arity, depth + 1)),
            },
        };
        if datum.is_node()
            && self.scope.is_empty()
            && let Some(source) = &mut self.source
        {
            let range = |all: &[u8], before: usize, after: &[u8]| {
                (all.len() - before) as u32..(all.len() - after.len()) as u32
            };
            let (key, names) =
                (range(source.key, left.0, self.key), range(source.names, left.1, self.names));
            source.parts[place_of(&datum)] =
                Part { word: datum.word(), age: source.age, key, names };
        }
        datum
    }

    fn read_special(&mut self, code: u64, depth: usize) -> Datum {
        let signature = self.signature;
        let name = |class: u64, text: &[u8]| {
            signature.name(SortId(class as u8), str::from_utf8(text).unwrap_or_default())
        };
        match code {
            SMALL => {
                let folded = read_number(&mut self.key);
                signature.integer((folded >> 1) as i64 ^ -(folded as i64 & 1))
            }
            BIG => signature.big_integer(BigInt::from_signed_bytes_le(read_bytes(&mut self.key))),
            NAME => name(read_number(&mut self.key), read_bytes(&mut self.key)),
            BINDER => name(read_number(&mut self.key), read_bytes(&mut self.names)),
            BOUND => self.scope[read_number(&mut self.key) as usize].clone(),
            COLLECTION => descend(depth, || self.read_collection(depth + 1)),
            _ => {
                let bytes = self.key.split_off(..(code - SHORT_NAME) as usize).unwrap_or_default();
                Datum::from_short_name(
                    bytes
                        .iter()
                        .rfold(0u64, |word, &byte| word << 8 | u64::from(byte))
                        .to_le_bytes(),
                )
            }
        }
    }

    fn read_node(&mut self, constructor: u16, arity: usize, depth: usize) -> Datum {
        let signature = self.signature;
        if !signature.binds(constructor) {
            return signature.build_with(constructor, arity, |_| self.read(depth));
        }
        self.read_binding_node(constructor, arity, depth)
    }

    #[inline(never)]
    fn read_binding_node(&mut self, constructor: u16, arity: usize, depth: usize) -> Datum {
        let (signature, mut children) = (self.signature, vec![Datum::NIL; arity]);
        for index in signature.binders_first(constructor) {
            let outer = self.scope.len();
            self.scope.extend(
                signature
                    .names_bound_in(constructor, &children, index)
                    .into_iter()
                    .flatten()
                    .cloned(),
            );
            // A binder's bytes mean something else anywhere but in its own slot.
            let is_binder = signature.names_bound_in(constructor, &children, index).is_none();
            let source = self.source.take_if(|_| is_binder);
            children[index] = self.read(depth);
            self.source = self.source.take().or(source);
            self.scope.truncate(outer);
        }
        signature.build_with(constructor, arity, |index| std::mem::take(&mut children[index]))
    }

    #[inline(never)]
    fn read_collection(&mut self, depth: usize) -> Datum {
        let (signature, sort) = (self.signature, SortId(read_number(&mut self.names) as u8));
        let is_set = matches!(self.grammar.sort(sort).kind, SortKind::Set { .. });
        let entries = std::iter::from_fn(|| {
            (read_number(&mut self.key) == 1).then(|| {
                let scope = std::mem::take(&mut self.scope);
                let key = self.read(depth);
                self.scope = scope;
                (key, if is_set { Datum::NIL } else { self.read(depth) })
            })
        });
        signature.map_of(sort, entries)
    }
}
