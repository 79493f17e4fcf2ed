//! What each primitive of a lowered program computes.

use std::cmp::Ordering;

use num_bigint::BigInt;
use ponens_compiler::grammar::{ConstructorId, SortId};
use ponens_compiler::program::Primitive;

use crate::Language;
use crate::datum::{Datum, Signature, head, heap, integer};
use crate::limits::{Budget, Limit, MAX_INTEGER_BITS};

/// How much of an argument must be known before a primitive can be computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Nothing,
    /// Which collection it is. Its values may still be unknown.
    Keys,
    Everything,
}

pub(crate) fn need(primitive: Primitive, argument: usize) -> Need {
    use Primitive::*;
    match (primitive, argument) {
        (Insert | Update, 2) => Need::Nothing,
        (Lookup | Insert | Update | Contains, 0) => Need::Keys,
        (Pop | Union | Intersection | Difference | Domain | Keys, _) => Need::Keys,
        _ => Need::Everything,
    }
}

/// The result, or nothing where the primitive is undefined. The arguments are as [`need`] says.
#[inline(always)]
pub(crate) fn compute(
    language: &Language,
    primitive: Primitive,
    arguments: &[&Datum],
    budget: &Budget,
) -> Result<Option<Datum>, Limit> {
    let signature = language.signature();
    Ok(match (primitive, arguments) {
        (Primitive::Add, [a, b]) => signature.add(a, b),
        (Primitive::Subtract, [a, b]) => signature.subtract(a, b),
        (Primitive::Less, [a, b]) => {
            integer::compare(a, b).map(|order| Datum::boolean(order.is_lt()))
        }
        (Primitive::LessOrEqual, [a, b]) => {
            integer::compare(a, b).map(|order| Datum::boolean(order.is_le()))
        }
        (Primitive::Equal, [a, b]) => Some(Datum::boolean(signature.equal(a, b))),
        (Primitive::Is(sort), [term]) => Some(Datum::boolean(signature.is(term, sort))),
        (Primitive::Lookup, [map, key]) => signature.lookup(map, key).cloned(),
        (Primitive::Contains, [map, key]) => {
            Some(Datum::boolean(signature.lookup(map, key).is_some()))
        }
        (Primitive::Insert, [map, key, value]) => signature.insert(map, key, value),
        (Primitive::Update, [map, key, value]) => signature.update(map, key, value),
        _ => return compute_costly(language, primitive, arguments, budget),
    })
}

/// The primitives whose time or result can be large.
fn compute_costly(
    language: &Language,
    primitive: Primitive,
    arguments: &[&Datum],
    budget: &Budget,
) -> Result<Option<Datum>, Limit> {
    let signature = language.signature();
    let result = match (primitive, arguments) {
        (Primitive::Substitute, [term, name, replacement]) => {
            Some(signature.substitute(term, &[(name, replacement)]))
        }
        (Primitive::Multiply | Primitive::Divide | Primitive::Modulo, [a, b]) => {
            let bits = integer::large_bits(a) + integer::large_bits(b);
            if bits > 0 {
                budget.check()?;
            }
            match primitive {
                Primitive::Multiply if bits > MAX_INTEGER_BITS => {
                    return Err(Limit::IntegerSize(MAX_INTEGER_BITS));
                }
                Primitive::Multiply => signature.multiply(a, b),
                Primitive::Divide => signature.divide(a, b),
                _ => signature.modulo(a, b),
            }
        }
        (Primitive::Host(function), _) => language.call_host(function, arguments)?,
        _ => on_terms(signature, primitive, arguments)
            .or_else(|| on_collections(signature, primitive, arguments)),
    };
    if heap::is_exhausted() {
        return Err(Limit::Memory(budget.limits().memory.unwrap_or(usize::MAX)));
    }
    Ok(result)
}

fn on_terms(signature: &Signature, primitive: Primitive, arguments: &[&Datum]) -> Option<Datum> {
    let pick = |a: &Datum, b: &Datum, wanted: Ordering| {
        Some(if integer::compare(a, b)? == wanted { a.clone() } else { b.clone() })
    };
    match (primitive, arguments) {
        (Primitive::Min, [a, b]) => pick(a, b, Ordering::Less),
        (Primitive::Max, [a, b]) => pick(a, b, Ordering::Greater),
        (Primitive::FreeVariables, [term]) => Some(signature.free_variables(term)),
        (Primitive::SubstituteAll, [term, names, replacements]) => {
            let pairs: Vec<_> = names.elements().zip(replacements.elements()).collect();
            let is_matched = names.elements().count() == replacements.elements().count();
            is_matched.then(|| signature.substitute(term, &pairs))
        }
        (Primitive::SubstituteMap, [term, map]) => {
            Some(signature.substitute(term, &signature.visible_entries(map)?.collect::<Vec<_>>()))
        }
        (Primitive::Fresh(class), avoid) => signature.fresh(class, avoid),
        (Primitive::IsFresh, [name, avoid @ ..]) => {
            Some(Datum::boolean(signature.is_fresh(name, avoid)))
        }
        (Primitive::RenameBinders, [term, avoid @ ..]) => {
            Some(signature.rename_binders(term, avoid))
        }
        (Primitive::Decimal, [number]) => {
            Some(signature.string(&integer::to_big(number)?.to_string()))
        }
        (Primitive::ParseDecimal, [digits]) => {
            let text = signature.text(digits)?;
            let number = text.parse::<BigInt>().ok().filter(|number| number.to_string() == text)?;
            Some(signature.big_integer(number))
        }
        (Primitive::Spelling, [name]) => Some(signature.string(name.as_name()?)),
        _ => None,
    }
}

fn on_collections(
    signature: &Signature,
    primitive: Primitive,
    arguments: &[&Datum],
) -> Option<Datum> {
    let keys = |collection| Some(signature.visible_entries(collection)?.map(|(key, _)| key));
    let pair = |a, b| signature.build(ConstructorId::PAIR.0, [a, b]);
    Some(match (primitive, arguments) {
        (Primitive::Pop, [environment]) => {
            let [key, value, rest] = signature.pop(environment)?;
            pair(pair(key, value), rest)
        }
        (Primitive::Union, [a, b]) => signature.union(a, b)?,
        (Primitive::Intersection, [a, b]) => keys(a)?
            .filter(|key| signature.lookup(b, key).is_none())
            .fold((*a).clone(), |rest, key| signature.remove(&rest, key)),
        (Primitive::Difference, [a, b]) => {
            keys(b)?.fold((*a).clone(), |rest, key| signature.remove(&rest, key))
        }
        (Primitive::Subset, [a, b]) => {
            let only_keys = a.head() == head::SET;
            Datum::boolean(signature.visible_entries(a)?.all(|(key, value)| {
                signature
                    .lookup(b, key)
                    .is_some_and(|other| only_keys || signature.equal(value, other))
            }))
        }
        (Primitive::Domain, [map]) => signature.set_of(SortId::SET, keys(map)?.cloned()),
        (Primitive::Retag(sort), [set]) => signature.set_of(sort, keys(set)?.cloned()),
        (Primitive::Codomain, [map]) => signature
            .set_of(SortId::SET, signature.visible_entries(map)?.map(|(_, value)| value.clone())),
        (Primitive::Keys, [collection]) => {
            let mut keys: Vec<&Datum> = keys(collection)?.collect();
            keys.sort_by(|a, b| signature.compare(a, b));
            signature.list(keys.into_iter().cloned())
        }
        (Primitive::Cardinality, [many]) => signature
            .integer(keys(many).map_or_else(|| many.elements().count(), Iterator::count) as i64),
        _ => return None,
    })
}
