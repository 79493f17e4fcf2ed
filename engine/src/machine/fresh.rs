//! Fresh names for a store that grows, without reading all of it each time.

use ponens_compiler::grammar::SortId;

use crate::datum::{Datum, Signature};

/// What is known of the last map that a name was made fresh for: the names numbered below `next`
/// are keys of it, and no other numbered name occurs in it.
pub(super) struct LastStore {
    class: SortId,
    map: Datum,
    next: usize,
}

/// As [`Signature::fresh`], in time that depends on how `map` differs from the last one.
pub(super) fn fresh_for_store(
    signature: &Signature,
    last: &mut Option<LastStore>,
    class: SortId,
    map: &Datum,
) -> Option<Datum> {
    let from_nothing = || LastStore { class, map: Datum::empty(SortId::SET), next: 1 };
    let known = last.take().filter(|last| last.class == class);
    *last = known
        .and_then(|known| known.then(signature, map))
        .or_else(|| from_nothing().then(signature, map));
    match last {
        Some(last) => signature.numbered(class, last.next),
        None => signature.fresh(class, &[map]),
    }
}

impl LastStore {
    fn then(self, signature: &Signature, map: &Datum) -> Option<LastStore> {
        let keeps_keys = signature
            .entries_not_shared(&self.map, map)
            .iter()
            .all(|(key, _)| signature.lookup(map, key).is_some());
        let mut next = self.next;
        while signature.lookup(map, &signature.numbered(self.class, next)?).is_some() {
            next += 1;
        }
        let changed: Vec<&Datum> = signature
            .entries_not_shared(map, &self.map)
            .into_iter()
            .flat_map(|(key, value)| [key, value])
            .collect();
        let is_dense = keeps_keys
            && signature
                .numbers_used(signature.stem(self.class)?, &changed)
                .iter()
                .all(|&number| number < next);
        is_dense.then(|| LastStore { map: map.clone(), next, ..self })
    }
}
