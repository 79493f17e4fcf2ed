//! Equality, order and hashing, all up to renaming of bound variables.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::free::{bound_names, same_name};
use super::signature::{Signature, has_inert_key};
use super::word::{Datum, head};
use super::{descend, integer};

/// The binders passed on the way down two terms, side by side, outermost first.
type Scope<'a> = Vec<(&'a Datum, &'a Datum)>;

#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

fn fold(word: u64) -> u32 {
    mix(1, word) as u32
}

/// Orders names as people do: `l2` before `l10`.
fn natural_order(a: &str, b: &str) -> Ordering {
    fn key(name: &str) -> (&str, usize, &str) {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem, name.len(), name)
    }
    key(a).cmp(&key(b))
}

impl Signature {
    /// Logic variables are equal only to themselves.
    #[inline(always)]
    pub fn equal(&self, a: &Datum, b: &Datum) -> bool {
        // Integers and short names have one of the two low bits set.
        a.word() == b.word() || (a.word() | b.word()) & 3 == 0 && self.equal_in_structure(a, b)
    }

    fn equal_in_structure(&self, a: &Datum, b: &Datum) -> bool {
        match (a.header(), b.header()) {
            (Some(left), Some(right)) => {
                let (left, right) = (left.hash.get(), right.hash.get());
                (left == right || left == 0 || right == 0) && self.compare(a, b).is_eq()
            }
            _ => a.head() == head::EMPTY && b.head() == head::EMPTY,
        }
    }

    /// A total order, and the one in which keys are shown.
    pub(crate) fn compare(&self, a: &Datum, b: &Datum) -> Ordering {
        self.compare_in(a, b, &mut Scope::new(), 0)
    }

    fn compare_in<'a>(
        &self,
        a: &'a Datum,
        b: &'a Datum,
        scope: &mut Scope<'a>,
        depth: usize,
    ) -> Ordering {
        let is_closed = || self.recorded_free(a).is_some_and(<[Datum]>::is_empty);
        if a.word() == b.word() && (is_closed() || scope.iter().all(|(a, b)| same_name(a, b))) {
            return Ordering::Equal;
        }
        a.head().cmp(&b.head()).then_with(|| match a.head() {
            head::INTEGER => integer::compare(a, b).unwrap_or(Ordering::Equal),
            head::VARIABLE => a.as_variable().cmp(&b.as_variable()),
            head::NAME => {
                let left = scope.iter().rposition(|(binder, _)| same_name(binder, a));
                let right = scope.iter().rposition(|(_, binder)| same_name(binder, b));
                match (left, right, a.as_name(), b.as_name()) {
                    (None, None, Some(x), Some(y)) => {
                        natural_order(x, y).then(a.tag().cmp(&b.tag()))
                    }
                    _ => left.cmp(&right),
                }
            }
            _ => descend(depth, || self.compare_children(a, b, scope, depth + 1)),
        })
    }

    fn compare_children<'a>(
        &self,
        a: &'a Datum,
        b: &'a Datum,
        scope: &mut Scope<'a>,
        depth: usize,
    ) -> Ordering {
        let slots = self.slots(a.head());
        for (index, (left, right)) in a.children().iter().zip(b.children()).enumerate() {
            let order = match slots.get(index) {
                None if index == 0 && has_inert_key(a.head()) => self.compare(left, right),
                None => self.compare_in(left, right, scope, depth),
                Some(slot) if slot.is_binder && left.is_ground() && right.is_ground() => {
                    bound_names(left).map(Datum::tag).cmp(bound_names(right).map(Datum::tag))
                }
                Some(slot) => {
                    let outer = scope.len();
                    for &binder in &slot.bound_by {
                        scope
                            .extend(bound_names(a.child(binder)).zip(bound_names(b.child(binder))));
                    }
                    let order = self.compare_in(left, right, scope, depth);
                    scope.truncate(outer);
                    order
                }
            };
            if order.is_ne() {
                return order;
            }
        }
        Ordering::Equal
    }

    /// Equal terms hash alike. It does not depend on addresses, and a node keeps it once asked.
    #[inline]
    pub(crate) fn hash(&self, datum: &Datum) -> u64 {
        if !datum.is_node() && datum.head() != head::EMPTY {
            return mix(0, datum.word());
        }
        self.hash_of_node(datum)
    }

    fn hash_of_node(&self, datum: &Datum) -> u64 {
        let names = self.recorded_free(datum).unwrap_or_default().iter();
        names.map(hash_of_name).fold(mix(1, self.shape_hash(datum, 0).into()), u64::wrapping_add)
    }

    /// A hash in which all names of variables look alike.
    fn shape_hash(&self, datum: &Datum, depth: usize) -> u32 {
        let header = match datum.header() {
            _ if self.is_variable_name(datum) => return fold(datum.tag().into()),
            _ if datum.head() == head::EMPTY => return 0,
            None => return fold(datum.word()),
            Some(header) => header,
        };
        if header.hash.get() == 0 {
            let mut hash = fold(match datum.head() {
                head::INTEGER => FxBuildHasher.hash_one(datum.as_big()),
                head::NAME => hash_of_name(datum),
                head => u64::from(head),
            });
            for (index, child) in datum.children().iter().enumerate() {
                let part = match index == 0 && has_inert_key(datum.head()) {
                    true => fold(self.hash(child)),
                    false => descend(depth, || self.shape_hash(child, depth + 1)),
                };
                // One to one in `part`, so that a long chain of nodes does not fall into a cycle.
                hash = (hash ^ part).wrapping_mul(0x9E37_79B1).rotate_left(15);
            }
            header.hash.set(hash.max(1));
        }
        header.hash.get()
    }
}

fn hash_of_name(name: &Datum) -> u64 {
    if name.is_node() { FxBuildHasher.hash_one(name.as_name()) } else { mix(0, name.word()) }
}
