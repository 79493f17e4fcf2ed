//! The run-time half of `term!`: Rust values put into parsed text.

use num_bigint::BigInt;
use ponens_compiler::diagnostic::Diagnostic;
use ponens_compiler::grammar::SortId;
use ponens_compiler::syntax::Start;
use ponens_compiler::tree::{Kind, Node};

use crate::datum::{Datum, head};
use crate::{Error, Language, Term, Text};

/// A Rust value that can stand in a term.
pub trait Quotable {
    /// The term for a place of the sort `sort`.
    fn quoted(&self, language: &Language, sort: SortId) -> Result<Term, Error>;
}

impl Quotable for Term {
    fn quoted(&self, _: &Language, _: SortId) -> Result<Term, Error> {
        Ok(self.clone())
    }
}

impl<T: Quotable + ?Sized> Quotable for &T {
    fn quoted(&self, language: &Language, sort: SortId) -> Result<Term, Error> {
        (**self).quoted(language, sort)
    }
}

impl Quotable for bool {
    fn quoted(&self, language: &Language, _: SortId) -> Result<Term, Error> {
        Ok(language.boolean(*self))
    }
}

macro_rules! quotable_integers {
    ($($integer:ty)*) => {$(
        impl Quotable for $integer {
            fn quoted(&self, language: &Language, _: SortId) -> Result<Term, Error> {
                Ok(language.integer(self.to_owned()))
            }
        }
    )*};
}
quotable_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize BigInt);

impl Quotable for str {
    fn quoted(&self, language: &Language, sort: SortId) -> Result<Term, Error> {
        if language.grammar().is_subsort(SortId::STRING, sort) {
            return Ok(language.term(language.signature().string(self)));
        }
        let name = language
            .parse_from(self.into(), &[Start::Sort(sort)])
            .ok()
            .filter(|term| term.datum.head() == head::NAME);
        let message =
            || format!("{self:?} is not a name of the sort {}", language.grammar().sort_name(sort));
        name.ok_or_else(|| {
            Error::with_help(message(), "to put other text into a term, parse it first")
        })
    }
}

impl Quotable for String {
    fn quoted(&self, language: &Language, sort: SortId) -> Result<Term, Error> {
        self.as_str().quoted(language, sort)
    }
}

/// Parses `text`, in which `?quoted_0`, `?quoted_1`, ... stand for `values`.
pub fn quote(language: &Language, text: &str, values: &[&dyn Quotable]) -> Result<Term, Error> {
    let fill = |node: Node| -> Option<Result<Datum, Diagnostic>> {
        let Kind::Unknown(sort, name) = node.kind() else { return None };
        let value = values.get(name.strip_prefix("quoted_")?.parse::<usize>().ok()?)?;
        let datum = value.quoted(language, *sort).and_then(|term| match language.own(&term)? {
            datum if datum.is_ground() && language.signature().is(datum, *sort) => {
                Ok(datum.clone())
            }
            datum if datum.is_ground() => Err(Error::plain(format!(
                "`{term}` is not of the sort {}",
                language.grammar().sort_name(*sort)
            ))),
            _ => Err(Error::plain(format!(
                "`{term}` has unknowns, so it cannot be put into another term"
            ))),
        });
        Some(datum.map_err(|error| Diagnostic {
            help: error.problems()[0].advice().map(String::from),
            ..Diagnostic::error(error.to_string()).at(node.span(), "put here")
        }))
    };
    language.parse_filling(Text::new("term!", text), &language.any_starts(), &fill)
}
