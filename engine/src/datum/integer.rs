//! Arithmetic on integers of any size. Each operation is undefined on anything else.

use std::borrow::Cow;
use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use ponens_compiler::grammar::SortId;

use super::{Datum, Signature};

pub(crate) fn to_big(datum: &Datum) -> Option<Cow<'_, BigInt>> {
    match datum.as_small() {
        Some(small) => Some(Cow::Owned(small.into())),
        None => datum.as_big().map(Cow::Borrowed),
    }
}

/// The number of bits beyond what fits in a word, which is all that limits care about.
#[inline]
pub(crate) fn large_bits(datum: &Datum) -> u64 {
    datum.as_big().map_or(0, BigInt::bits)
}

#[inline(always)]
pub(crate) fn compare(a: &Datum, b: &Datum) -> Option<Ordering> {
    match (a.as_small(), b.as_small()) {
        (Some(a), Some(b)) => Some(a.cmp(&b)),
        _ => Some(to_big(a)?.cmp(&to_big(b)?)),
    }
}

#[inline(always)]
pub(crate) fn is_less(a: &Datum, b: &Datum) -> bool {
    compare(a, b).is_some_and(Ordering::is_lt)
}

impl Signature {
    #[inline]
    pub fn integer(&self, value: i64) -> Datum {
        Datum::small(value).unwrap_or_else(|| self.big_integer(value.into()))
    }

    pub fn parsed_integer(&self, digits: &str) -> Datum {
        self.big_integer(digits.parse().unwrap_or_default())
    }

    pub(crate) fn big_integer(&self, value: BigInt) -> Datum {
        let small = value.to_i64().and_then(Datum::small);
        small.unwrap_or_else(|| Datum::big(value, self.info_of_sort(SortId::INTEGER)))
    }

    #[inline(always)]
    fn arithmetic(
        &self,
        (a, b): (&Datum, &Datum),
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> Option<BigInt>,
    ) -> Option<Datum> {
        let quick = a.as_small().zip(b.as_small()).and_then(|(a, b)| Datum::small(small(a, b)?));
        quick.or_else(|| self.big_arithmetic(a, b, big))
    }

    #[cold]
    fn big_arithmetic(
        &self,
        a: &Datum,
        b: &Datum,
        big: fn(&BigInt, &BigInt) -> Option<BigInt>,
    ) -> Option<Datum> {
        Some(self.big_integer(big(to_big(a)?.as_ref(), to_big(b)?.as_ref())?))
    }

    #[inline(always)]
    pub(crate) fn add(&self, a: &Datum, b: &Datum) -> Option<Datum> {
        self.arithmetic((a, b), i64::checked_add, |a, b| Some(a + b))
    }

    #[inline(always)]
    pub(crate) fn subtract(&self, a: &Datum, b: &Datum) -> Option<Datum> {
        self.arithmetic((a, b), i64::checked_sub, |a, b| Some(a - b))
    }

    #[inline]
    pub(crate) fn multiply(&self, a: &Datum, b: &Datum) -> Option<Datum> {
        self.arithmetic((a, b), i64::checked_mul, |a, b| Some(a * b))
    }

    pub(crate) fn divide(&self, a: &Datum, b: &Datum) -> Option<Datum> {
        let small = |a: i64, b: i64| (b != 0).then(|| Integer::div_floor(&a, &b));
        self.arithmetic((a, b), small, |a, b| (!b.is_zero()).then(|| a.div_floor(b)))
    }

    pub(crate) fn modulo(&self, a: &Datum, b: &Datum) -> Option<Datum> {
        let small = |a: i64, b: i64| (b != 0).then(|| a.mod_floor(&b));
        self.arithmetic((a, b), small, |a, b| (!b.is_zero()).then(|| a.mod_floor(b)))
    }
}
