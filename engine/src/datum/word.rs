//! How a term is laid out. With `heap`, this is all the `unsafe` code of the project.
//!
//! | low bits | what | the rest of the word |
//! | --- | --- | --- |
//! | `1` | a name of up to 7 bytes | its class, then its bytes |
//! | `10` | an integer | 62 bits |
//! | `100` | a constant, an empty map or a logic variable | a sort, a head, an index |
//! | `000` | a node | its address |
//!
//! Invariant: a word with low bits `000` is the address of a live [`Header`] that is followed by
//! `arity` data, and owns one of its `count` references. Each value has one layout: what fits in a
//! word is never a node.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::num::NonZeroU64;

use num_bigint::BigInt;
use ponens_compiler::grammar::{ConstructorId, SortId};

use super::heap;

/// What [`Datum::head`] gives for all that is not a constructor.
pub mod head {
    pub const FIRST_SPECIAL: u16 = 0xFFF0;
    pub const INTEGER: u16 = 0xFFF0;
    pub const NAME: u16 = 0xFFF1;
    pub const VARIABLE: u16 = 0xFFF2;
    /// An empty map, environment or set.
    pub const EMPTY: u16 = 0xFFF3;
    /// Key, value, left subtree, right subtree.
    pub const MAP: u16 = 0xFFF4;
    pub const SET: u16 = 0xFFF5;
    /// The map of visible entries, and a history.
    pub const ENVIRONMENT: u16 = 0xFFF6;
    /// The newest key, the value it shadows, and the history before it.
    pub const HISTORY: u16 = 0xFFF7;
    /// A node's free variables, when there are several.
    pub const NAMES: u16 = 0xFFF8;
    pub const ABSENT: u16 = 0xFFF9;
}

const NO_SORT: u8 = u8::MAX;

/// A term's state in its language's automaton, two flags, and in a node its tag.
#[derive(Clone, Copy, Default)]
pub(super) struct Info(pub u32);

impl Info {
    /// It holds a logic variable.
    pub const OPEN: u32 = 1 << 16;
    /// It may have free variables.
    pub const FREE: u32 = 1 << 17;

    #[inline(always)]
    pub fn state(self) -> usize {
        self.0 as u16 as usize
    }

    #[inline(always)]
    pub fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }

    /// The tag is a long name's class, or a collection's sort.
    #[inline(always)]
    pub fn tagged(self, tag: u8) -> Info {
        Info(self.0 | u32::from(tag) << 24)
    }
}

/// What a node knows about itself from when it was built.
pub(super) struct Summary {
    pub info: Info,
    /// See the `free` module.
    pub free: Datum,
}

#[repr(C, align(8))]
pub(super) struct Header {
    count: Cell<u32>,
    head: u16,
    arity: u16,
    /// Zero until it is first asked for.
    pub hash: Cell<u32>,
    pub info: Info,
    pub free: Datum,
}

const HEADER_WORDS: usize = size_of::<Header>() / 8;

/// What a node with no children holds in their place, boxed.
enum Payload {
    Integer(BigInt),
    Name(Box<str>),
}

impl Payload {
    fn bytes(&self) -> usize {
        match self {
            Payload::Integer(integer) => integer.bits() as usize / 8,
            Payload::Name(text) => text.len(),
        }
    }
}

#[repr(transparent)]
pub struct Datum(NonZeroU64, PhantomData<*const ()>);

/// A datum that is not a node, and so may be kept where any thread can see it.
#[repr(transparent)]
pub(crate) struct Immediate(NonZeroU64);

impl Immediate {
    pub fn new(datum: &Datum) -> Option<Immediate> {
        (!datum.is_node()).then_some(Immediate(datum.0))
    }

    #[inline(always)]
    pub fn get(&self) -> &Datum {
        // SAFETY: both are one word, and one that is not a node owns nothing.
        unsafe { &*std::ptr::from_ref(self).cast::<Datum>() }
    }
}

/// A datum taken apart.
pub enum View<'a> {
    Apply(ConstructorId, &'a [Datum]),
    Integer,
    Name(SortId, &'a str),
    /// A logic variable: its number, and a sort that whatever it stands for is in.
    Variable(u32, Option<SortId>),
    /// A map, environment or set of this sort.
    Collection(SortId),
}

impl Datum {
    pub const FALSE: Datum = Datum::constant(ConstructorId::FALSE.0);
    pub const TRUE: Datum = Datum::constant(ConstructorId::TRUE.0);
    pub const NIL: Datum = Datum::constant(ConstructorId::NIL.0);
    pub(super) const ABSENT: Datum = Datum::constant(head::ABSENT);

    /// `word` has one of its low three bits set, so the compiler drops the check.
    #[inline(always)]
    const fn of(word: u64) -> Datum {
        Datum(NonZeroU64::new(word).expect("a word has a tag"), PhantomData)
    }

    #[inline(always)]
    fn at(block: *mut u64) -> Datum {
        Datum(
            NonZeroU64::new(block.expose_provenance() as u64).expect("a block has an address"),
            PhantomData,
        )
    }

    #[inline(always)]
    const fn atom(head: u16, sort: u8, index: u32) -> Datum {
        Datum::of(4 | (sort as u64) << 8 | (head as u64) << 16 | (index as u64) << 32)
    }

    /// A constructor with no children.
    #[inline(always)]
    pub const fn constant(constructor: u16) -> Datum {
        Datum::atom(constructor, NO_SORT, 0)
    }

    #[inline(always)]
    pub const fn boolean(truth: bool) -> Datum {
        Datum::constant(truth as u16)
    }

    #[inline(always)]
    pub const fn empty(sort: SortId) -> Datum {
        Datum::atom(head::EMPTY, sort.0, 0)
    }

    pub(crate) fn variable(index: u32, sort: Option<SortId>) -> Datum {
        Datum::atom(head::VARIABLE, sort.map_or(NO_SORT, |sort| sort.0), index)
    }

    /// The integer, if it fits in a word.
    #[inline(always)]
    pub(super) const fn small(value: i64) -> Option<Datum> {
        match value << 2 >> 2 == value {
            true => Some(Datum::of((value << 2) as u64 | 2)),
            false => None,
        }
    }

    #[inline(always)]
    pub const fn integer(value: i32) -> Datum {
        Datum::of(((value as i64) << 2) as u64 | 2)
    }

    /// The name that [`Datum::short_name`] gave these bytes for.
    #[inline]
    pub(crate) fn from_short_name(bytes: [u8; 8]) -> Datum {
        Datum::of(u64::from_le_bytes(bytes) | 1)
    }

    /// A name that fits in a word, as bytes.
    #[inline]
    pub(crate) fn short_name(&self) -> Option<[u8; 8]> {
        (self.0.get() & 1 == 1).then_some(self.0.get().to_le_bytes())
    }

    pub(super) fn big(value: BigInt, info: Info) -> Datum {
        Datum::boxed(head::INTEGER, info, Payload::Integer(value))
    }

    pub(super) fn name(class: SortId, text: &str, info: Info) -> Datum {
        if text.len() > 7 || text.contains('\0') {
            return Datum::boxed(head::NAME, info.tagged(class.0), Payload::Name(text.into()));
        }
        let mut bytes = [0; 8];
        // The tag is in the low byte, wherever in memory that is.
        let (tag, start) = if cfg!(target_endian = "little") { (0, 1) } else { (7, 0) };
        bytes[tag] = class.0 << 1 | 1;
        bytes[start..start + text.len()].copy_from_slice(text.as_bytes());
        Datum::of(u64::from_ne_bytes(bytes))
    }

    fn boxed(head: u16, info: Info, payload: Payload) -> Datum {
        heap::charge(payload.bytes());
        let block = heap::allocate(HEADER_WORDS + 1);
        let summary = Summary { info, free: Datum::NIL };
        // SAFETY: the block has room for a header and one word.
        unsafe {
            block.cast::<Header>().write(Header::new(head, 0, summary));
            block.add(HEADER_WORDS).cast::<Box<Payload>>().write(Box::new(payload));
        }
        Datum::at(block)
    }

    /// A node over `arity` children, at least one, which `summarise` sees once they are in place.
    #[inline(always)]
    pub(super) fn node(
        head: u16,
        arity: usize,
        mut child: impl FnMut(usize) -> Datum,
        summarise: impl FnOnce(&[Datum]) -> Summary,
    ) -> Datum {
        assert!(arity > 0 && arity <= u16::MAX as usize);
        let block = heap::allocate(HEADER_WORDS + arity);
        // SAFETY: the block has room for the header and the children, and all are written before
        // they are read. A panic in between only leaks it.
        unsafe {
            let children = block.add(HEADER_WORDS).cast::<Datum>();
            for index in 0..arity {
                children.add(index).write(child(index));
            }
            let summary = summarise(std::slice::from_raw_parts(children, arity));
            block.cast::<Header>().write(Header::new(head, arity as u16, summary));
        }
        Datum::at(block)
    }

    /// Swaps a child of a node that nothing else refers to. Otherwise gives `child` back as the error.
    #[inline(always)]
    pub(super) fn swap_child(&mut self, index: usize, child: Datum) -> Result<Datum, Datum> {
        match self.header() {
            Some(header) if header.count.get() == 1 && index < header.arity as usize => {
                // SAFETY: the one reference is borrowed mutably, and the index is in range.
                Ok(unsafe { self.block().add(HEADER_WORDS + index).cast::<Datum>().replace(child) })
            }
            _ => Err(child),
        }
    }

    /// Renews the summary after [`Datum::swap_child`].
    #[inline(always)]
    pub(super) fn set_summary(&mut self, summary: Summary) {
        assert!(self.header().is_some_and(|header| header.count.get() == 1));
        // SAFETY: the one reference is borrowed mutably.
        let header = unsafe { &mut *self.block().cast::<Header>() };
        header.hash.set(0);
        (header.info, header.free) = (summary.info, summary.free);
    }

    #[inline(always)]
    fn block(&self) -> *mut u64 {
        std::ptr::with_exposed_provenance_mut(self.0.get() as usize)
    }

    #[inline(always)]
    pub(super) fn header(&self) -> Option<&Header> {
        // SAFETY: by the module's invariant.
        self.is_node().then(|| unsafe { &*self.block().cast::<Header>() })
    }

    fn payload(&self) -> Option<&Payload> {
        // SAFETY: only `boxed` makes a node with no children.
        let payload = || unsafe { &**self.block().add(HEADER_WORDS).cast::<Box<Payload>>() };
        self.header().is_some_and(|header| header.arity == 0).then(payload)
    }

    /// Equal words are equal terms; if either is not a node, unequal words are unequal terms,
    /// except that empty collections of different sorts are equal.
    #[inline(always)]
    pub const fn word(&self) -> u64 {
        self.0.get()
    }

    #[inline(always)]
    pub const fn is_node(&self) -> bool {
        self.0.get() & 7 == 0
    }

    /// Whether more than one reference leads here, so that a walk may meet it again.
    pub(crate) fn is_shared(&self) -> bool {
        self.header().is_some_and(|header| header.count.get() > 1)
    }

    /// The constructor's number, or one of [`head`].
    #[inline(always)]
    pub fn head(&self) -> u16 {
        match self.header() {
            Some(header) => header.head,
            None if self.0.get() & 7 == 4 => (self.0.get() >> 16) as u16,
            None if self.0.get() & 1 == 1 => head::NAME,
            None => head::INTEGER,
        }
    }

    /// The head of a constant, an empty collection or a logic variable.
    #[inline(always)]
    pub(super) fn as_constant(&self) -> Option<u16> {
        (self.0.get() & 7 == 4).then_some((self.0.get() >> 16) as u16)
    }

    /// A name's class, a collection's or variable's sort, [`SortId::INTEGER`], or else `u8::MAX`.
    #[inline(always)]
    pub(super) fn tag(&self) -> u8 {
        match self.header() {
            Some(header) => (header.info.0 >> 24) as u8,
            None if self.0.get() & 1 == 1 => self.0.get() as u8 >> 1,
            None if self.0.get() & 7 == 4 => (self.0.get() >> 8) as u8,
            None => SortId::INTEGER.0,
        }
    }

    #[inline(always)]
    pub fn children(&self) -> &[Datum] {
        match self.header() {
            // SAFETY: by the module's invariant.
            Some(header) => unsafe {
                let first = self.block().add(HEADER_WORDS).cast();
                std::slice::from_raw_parts(first, header.arity as usize)
            },
            None => &[],
        }
    }

    #[inline(always)]
    pub fn child(&self, index: usize) -> &Datum {
        // One cold call for every use, in place of a bounds check's arguments at each.
        #[cold]
        fn missing() -> ! {
            panic!("a term lacks a child that its constructor has")
        }
        self.children().get(index).unwrap_or_else(|| missing())
    }

    /// Whether it holds no logic variable.
    #[inline(always)]
    pub fn is_ground(&self) -> bool {
        match self.header() {
            Some(header) => !header.info.has(Info::OPEN),
            None => self.0.get() as u32 & 0xFFFF_0007 != (head::VARIABLE as u32) << 16 | 4,
        }
    }

    #[inline(always)]
    pub(crate) const fn as_small(&self) -> Option<i64> {
        if self.0.get() & 3 == 2 { Some(self.0.get() as i64 >> 2) } else { None }
    }

    pub(super) fn as_big(&self) -> Option<&BigInt> {
        match self.payload()? {
            Payload::Integer(integer) => Some(integer),
            Payload::Name(_) => None,
        }
    }

    pub(crate) fn as_name(&self) -> Option<&str> {
        if self.0.get() & 1 == 0 {
            return match self.payload()? {
                Payload::Name(text) => Some(text),
                Payload::Integer(_) => None,
            };
        }
        // SAFETY: any word is eight bytes.
        let bytes = unsafe { &*std::ptr::from_ref(&self.0).cast::<[u8; 8]>() };
        let bytes = if cfg!(target_endian = "little") { &bytes[1..] } else { &bytes[..7] };
        let length = bytes.iter().position(|&byte| byte == 0).unwrap_or(7);
        std::str::from_utf8(&bytes[..length]).ok()
    }

    /// The number of a logic variable.
    #[inline(always)]
    pub(crate) fn as_variable(&self) -> Option<u32> {
        (!self.is_node() && !self.is_ground()).then_some((self.0.get() >> 32) as u32)
    }

    pub(crate) fn view(&self) -> View<'_> {
        let sort = SortId(self.tag());
        match self.head() {
            head::INTEGER => View::Integer,
            head::NAME => View::Name(sort, self.as_name().unwrap_or_default()),
            head::VARIABLE => {
                View::Variable((self.0.get() >> 32) as u32, (sort.0 != NO_SORT).then_some(sort))
            }
            head::EMPTY.. => View::Collection(sort),
            constructor => View::Apply(ConstructorId(constructor), self.children()),
        }
    }

    /// The elements of a list or string, up to the first thing that is not a cell.
    pub(crate) fn elements(&self) -> impl Iterator<Item = &Datum> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let cells = [ConstructorId::CONS.0, ConstructorId::STRING_CONS.0];
            let [first, tail] = rest.children() else { return None };
            cells.contains(&std::mem::replace(&mut rest, tail).head()).then_some(first)
        })
        .fuse()
    }

    /// Drops one reference, and tells whether it was the last one to a node.
    #[inline(always)]
    fn let_go(&self) -> bool {
        self.header().is_some_and(|header| {
            header.count.set(header.count.get() - 1);
            header.count.get() == 0
        })
    }
}

impl Header {
    #[inline(always)]
    fn new(head: u16, arity: u16, Summary { info, free }: Summary) -> Header {
        Header { count: Cell::new(1), head, arity, hash: Cell::new(0), info, free }
    }
}

impl Clone for Datum {
    #[inline(always)]
    fn clone(&self) -> Datum {
        if let Some(header) = self.header() {
            let count = header.count.get().wrapping_add(1);
            if count == 0 {
                std::process::abort();
            }
            header.count.set(count);
        }
        Datum(self.0, PhantomData)
    }
}

impl Default for Datum {
    #[inline(always)]
    fn default() -> Datum {
        Datum::NIL
    }
}

impl Drop for Datum {
    #[inline(always)]
    fn drop(&mut self) {
        if self.let_go() {
            // SAFETY: that was the last reference.
            unsafe { release(self.block()) }
        }
    }
}

/// Frees a node and all that only it kept alive. The nodes still to be freed are chained through
/// their own hashes, so this needs no stack.
///
/// # Safety
/// No reference to the node is left.
unsafe fn release(mut block: *mut u64) {
    const LINK: usize = std::mem::offset_of!(Header, hash) / 8;
    let mut pending: *mut u64 = std::ptr::null_mut();
    // SAFETY: each block is a node with no references, freed once, and not read afterwards.
    unsafe {
        loop {
            let arity = (*block.cast::<Header>()).arity as usize;
            // The free variables are the header's last word, so they go with the children.
            for index in HEADER_WORDS - 1..HEADER_WORDS + arity {
                let child = ManuallyDrop::new(block.add(index).cast::<Datum>().read());
                if child.let_go() {
                    child.block().add(LINK).cast::<*mut u64>().write(pending);
                    pending = child.block();
                }
            }
            if arity == 0 {
                heap::refund(block.add(HEADER_WORDS).cast::<Box<Payload>>().read().bytes());
            }
            heap::free(block, HEADER_WORDS + arity.max(1));
            if pending.is_null() {
                return;
            }
            block = pending;
            pending = block.add(LINK).cast::<*mut u64>().read();
        }
    }
}

const _: () = assert!(std::mem::offset_of!(Header, free) == (HEADER_WORDS - 1) * 8);

impl std::fmt::Debug for Datum {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.view() {
            View::Integer => write!(out, "{:?}", super::integer::to_big(self).unwrap_or_default()),
            View::Name(_, text) => out.write_str(text),
            View::Variable(index, _) => write!(out, "?{index}"),
            _ if self.children().is_empty() => write!(out, "#{}", self.head()),
            _ => super::descend(31, || write!(out, "#{}{:?}", self.head(), self.children())),
        }
    }
}
