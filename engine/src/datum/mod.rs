//! The engine's terms: one machine word each, immutable, shared, and confined to their thread.
//!
//! A [`Datum`] does not know its language. Whatever needs the grammar (building a node, testing a
//! sort, equality up to renaming, substitution, maps) is a method of [`Signature`].

mod compare;
mod convert;
mod free;
pub(crate) mod heap;
pub(crate) mod integer;
mod map;
mod signature;
mod substitute;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use convert::{Fill, Unknowns};
pub use signature::Signature;
pub(crate) use word::Immediate;
pub use word::{Datum, View, head};

/// Runs one level of a recursion over a term, on a new stack segment if this one is nearly full.
#[inline(always)]
pub(crate) fn descend<R>(depth: usize, body: impl FnOnce() -> R) -> R {
    // Asking costs a thread-local read, so only every so often.
    if depth % 32 == 31 { with_room(body) } else { body() }
}

#[cold]
#[inline(never)]
fn with_room<R>(body: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(192 << 10, 4 << 20, body)
}
