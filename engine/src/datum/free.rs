//! Free variables and fresh names.
//!
//! A node records its free variables exactly while they are few: as `NIL` if there are none, the
//! name itself if there is one, or a `NAMES` node. Beyond that it records [`MANY`], and so does
//! every node above it, which keeps building a node cheap.

use ponens_compiler::grammar::{ConstructorId, SortId, SortKind};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::descend;
use super::signature::{Signature, Slot, has_inert_key};
use super::word::{Datum, Info, Summary, head};

const FEW: usize = 8;
const MANY: Datum = Datum::TRUE;

#[inline(always)]
pub(super) fn same_name(a: &Datum, b: &Datum) -> bool {
    a.word() == b.word() || a.is_node() && b.is_node() && same_long_name(a, b)
}

fn same_long_name(a: &Datum, b: &Datum) -> bool {
    a.tag() == b.tag() && a.as_name().is_some() && a.as_name() == b.as_name()
}

/// The names in a binder's slot: one, or a list of them.
#[inline]
pub(super) fn bound_names(slot: &Datum) -> impl Iterator<Item = &Datum> {
    (slot.head() == head::NAME).then_some(slot).into_iter().chain(slot.elements())
}

/// Whether one of the binders over `slot` has this name.
#[inline]
pub(super) fn is_bound(name: &Datum, slot: &Slot, children: &[Datum]) -> bool {
    slot.bound_by.iter().any(|&binder| match &children[binder] {
        list if list.head() == ConstructorId::CONS.0 => {
            list.elements().any(|one| same_name(one, name))
        }
        one => same_name(one, name),
    })
}

#[inline(always)]
fn names_of(free: &Datum) -> Option<&[Datum]> {
    match free.head() {
        head::NAME => Some(std::slice::from_ref(free)),
        _ if free.word() == MANY.word() => None,
        _ => Some(free.children()),
    }
}

fn record(names: &[&Datum]) -> Datum {
    let nothing = |_: &[Datum]| Summary { info: Info::default(), free: Datum::NIL };
    match names {
        [] => Datum::NIL,
        [name] => (*name).clone(),
        _ if names.len() > FEW => MANY,
        _ => Datum::node(head::NAMES, names.len(), |index| names[index].clone(), nothing),
    }
}

#[inline(always)]
fn unite(a: Datum, b: &Datum) -> Datum {
    if b.word() == Datum::NIL.word() || a.word() == b.word() {
        a
    } else if a.word() == Datum::NIL.word() {
        b.clone()
    } else {
        merge(&a, b)
    }
}

fn merge(a: &Datum, b: &Datum) -> Datum {
    let (Some(left), Some(right)) = (names_of(a), names_of(b)) else { return MANY };
    let mut names: SmallVec<[&Datum; 2 * FEW]> = left.iter().collect();
    names.extend(right.iter().filter(|name| !left.iter().any(|known| same_name(known, name))));
    match names.len() {
        count if count == left.len() => a.clone(),
        count if count == right.len() => b.clone(),
        _ => record(&names),
    }
}

impl Signature {
    #[inline(always)]
    pub(crate) fn is_variable_name(&self, datum: &Datum) -> bool {
        datum.head() == head::NAME && self.info(datum).has(Info::FREE)
    }

    /// The record of a datum's free variables, if it has any.
    #[inline(always)]
    fn free<'a>(&self, datum: &'a Datum) -> Option<&'a Datum> {
        self.info(datum).has(Info::FREE).then(|| match datum.header() {
            Some(header) if datum.head() != head::NAME => &header.free,
            _ => datum,
        })
    }

    /// The free variables, if they are few enough to have been recorded.
    #[inline(always)]
    pub(super) fn recorded_free<'a>(&self, datum: &'a Datum) -> Option<&'a [Datum]> {
        self.free(datum).map_or(Some(&[]), names_of)
    }

    /// False only if `name` is certainly not free in `datum`.
    #[inline(always)]
    pub(super) fn may_be_free(&self, name: &Datum, datum: &Datum) -> bool {
        match self.free(datum) {
            None => false,
            Some(free) if !free.is_node() => {
                free.word() == name.word() || free.word() == MANY.word()
            }
            Some(free) => {
                names_of(free).is_none_or(|names| names.iter().any(|free| same_name(free, name)))
            }
        }
    }

    pub(super) fn free_in_node(&self, head: u16, children: &[Datum]) -> Datum {
        if self.binds(head) {
            return self.free_under_binders(self.slots(head), children);
        }
        let mut all = Datum::NIL;
        for child in children {
            if let Some(free) = self.free(child) {
                all = unite(all, free);
            }
        }
        all
    }

    fn free_under_binders(&self, slots: &[Slot], children: &[Datum]) -> Datum {
        let mut all = Datum::NIL;
        for (slot, child) in slots.iter().zip(children).filter(|(slot, _)| !slot.is_binder) {
            let Some(free) = self.free(child) else { continue };
            let Some(names) = names_of(free) else { return MANY };
            let is_kept = |name: &&Datum| !is_bound(name, slot, children);
            all = match names.iter().filter(is_kept).count() {
                0 => continue,
                kept if kept == names.len() => unite(all, free),
                _ => {
                    let kept: SmallVec<[&Datum; FEW]> = names.iter().filter(is_kept).collect();
                    unite(all, &record(&kept))
                }
            };
        }
        all
    }

    /// The set of a term's free variables.
    pub(crate) fn free_variables(&self, datum: &Datum) -> Datum {
        self.free_set(datum, 0)
    }

    fn free_set(&self, datum: &Datum, depth: usize) -> Datum {
        if let Some(names) = self.recorded_free(datum) {
            return self.set_of(SortId::SET, names.iter().cloned());
        }
        let (children, slots) = (datum.children(), self.slots(datum.head()));
        let mut all = Datum::empty(SortId::SET);
        for index in usize::from(has_inert_key(datum.head()))..children.len() {
            if slots.get(index).is_some_and(|slot| slot.is_binder) {
                continue;
            }
            let mut free = descend(depth, || self.free_set(&children[index], depth + 1));
            for &binder in slots.get(index).map_or(&[][..], |slot| &slot.bound_by) {
                free =
                    bound_names(&children[binder]).fold(free, |set, name| self.remove(&set, name));
            }
            all = self.unite_sets(&all, &free);
        }
        all
    }

    /// Whether `name` is free in none of `avoid`, nor a key of a map there.
    pub(crate) fn is_fresh(&self, name: &Datum, avoid: &[&Datum]) -> bool {
        let mut pending = avoid.to_vec();
        let mut seen = FxHashSet::default();
        while let Some(datum) = pending.pop() {
            if same_name(datum, name) {
                return false;
            }
            if datum.is_shared() && !seen.insert(datum.word()) {
                continue;
            }
            let (children, slots) = (datum.children(), self.slots(datum.head()));
            let hides = |slot: &Slot| slot.is_binder || is_bound(name, slot, children);
            let visible = |(index, _): &(usize, &Datum)| !slots.get(*index).is_some_and(hides);
            pending.extend(children.iter().enumerate().filter(visible).map(|(_, child)| child));
        }
        true
    }

    /// The first name of the class that occurs nowhere in `avoid`.
    pub(crate) fn fresh(&self, class: SortId, avoid: &[&Datum]) -> Option<Datum> {
        Some(self.first_unused(class, self.stem(class)?, avoid))
    }

    pub(crate) fn stem(&self, class: SortId) -> Option<&str> {
        let SortKind::Name { stem, .. } = &self.kinds[class.index()] else { return None };
        Some(stem)
    }

    /// One of the names that fresh ones are taken from.
    pub(crate) fn numbered(&self, class: SortId, number: usize) -> Option<Datum> {
        Some(self.name(class, &format!("{}{number}", self.stem(class)?)))
    }

    /// A name like `model` that occurs nowhere in `avoid`.
    pub(crate) fn fresh_like(&self, model: &Datum, avoid: &[&Datum]) -> Datum {
        let class = SortId(model.tag());
        let own = model.as_name().unwrap_or_default();
        let own = own.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
        // A narrower class owns its stem with digits after it, whoever else would like it.
        let is_taken = self.kinds.iter().any(
            |kind| matches!(kind, SortKind::Name { pattern: Some(_), stem, .. } if stem == own),
        );
        match &self.kinds[class.index()] {
            SortKind::Name { pattern, stem, .. }
                if pattern.is_some() || is_taken || own.is_empty() =>
            {
                self.first_unused(class, stem, avoid)
            }
            _ => self.first_unused(class, own, avoid),
        }
    }

    /// The numbers that follow `stem` in names anywhere in `avoid`.
    pub(crate) fn numbers_used(&self, stem: &str, avoid: &[&Datum]) -> Vec<usize> {
        let mut used: Vec<usize> = Vec::new();
        let mut pending = avoid.to_vec();
        let mut seen = FxHashSet::default();
        while let Some(datum) = pending.pop() {
            if let Some(digits) = datum.as_name().and_then(|name| name.strip_prefix(stem)) {
                used.extend(digits.parse::<usize>().ok().filter(|_| !digits.starts_with('0')));
            } else if !datum.is_shared() || seen.insert(datum.word()) {
                pending.extend(datum.children());
            }
        }
        used
    }

    fn first_unused(&self, class: SortId, stem: &str, avoid: &[&Datum]) -> Datum {
        let used = self.numbers_used(stem, avoid);
        let mut taken = vec![false; used.len() + 2];
        used.iter()
            .filter(|&&number| number <= used.len())
            .for_each(|&number| taken[number] = true);
        let number = (1..).find(|&number| !taken[number]).unwrap_or(1);
        self.name(class, &format!("{stem}{number}"))
    }
}
