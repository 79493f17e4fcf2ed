//! Gives each place of a scope its pattern, with the goals that relate overlapping columns, the
//! items picked from them and the indices used as numbers.

use indexmap::{IndexMap, IndexSet};

use super::draft::{cons, integer, nil};
use super::library::list_sort;
use super::places::{Family, Interval, Place, Position};
use super::scope::Scope;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::SortId;
use crate::program::{Action, Pattern, Primitive};
use crate::tree::IndexBase;

type Owned = IndexMap<Place, Span>;

/// What is known about which index is at most which.
struct IndexOrder {
    pairs: IndexSet<(IndexBase, IndexBase)>,
}

impl IndexOrder {
    fn new(owned: &Owned, stated: &[(IndexBase, IndexBase)]) -> IndexOrder {
        let mut pairs: IndexSet<_> = stated.iter().cloned().collect();
        for place in owned.keys() {
            if let Place::Column(_, Interval { before, last }) = place {
                pairs.insert((before.base.clone(), last.base.clone()));
            }
        }
        let mut next = 0;
        while let Some((low, middle)) = pairs.get_index(next).cloned() {
            let onward = pairs.iter().filter(|(from, _)| *from == middle);
            let highs: Vec<_> = onward.map(|(_, high)| (low.clone(), high.clone())).collect();
            pairs.extend(highs);
            next += 1;
        }
        IndexOrder { pairs }
    }

    fn precedes(&self, a: &IndexBase, b: &IndexBase) -> bool {
        let holds = |a: &IndexBase, b: &IndexBase| self.pairs.contains(&(a.clone(), b.clone()));
        a != b && (*a == IndexBase::Zero || holds(a, b) && !holds(b, a))
    }

    fn rank(&self, base: &IndexBase) -> usize {
        let below = |(low, high): &&(_, _)| *low != IndexBase::Zero && high == base && low != base;
        self.pairs.iter().filter(below).count() + usize::from(*base != IndexBase::Zero)
    }

    /// Whether it bounds a run. Any other index picks an item.
    fn bounds_a_run(&self, base: &IndexBase) -> bool {
        *base == IndexBase::Zero || self.pairs.iter().any(|(low, high)| low == base || high == base)
    }
}

/// An item to be picked from `column`, in which it lies `shift` places after the index's value.
struct Pick {
    column: Pattern,
    start: IndexBase,
    shift: i64,
    item: Pattern,
}

impl Scope<'_, '_> {
    /// Fills in `self.places`. What is `imported` comes from a scope that has related it already.
    pub fn resolve_places(&mut self, mut owned: Owned, imported: &[Place]) {
        let order = IndexOrder::new(&owned, &self.mentions.ordered);
        let mut picks: IndexMap<IndexBase, Vec<Pick>> = IndexMap::new();
        let mut permuted: IndexMap<(String, Interval), Vec<Family>> = IndexMap::new();
        self.resolve_reversed(&mut owned);
        for with_permutation in [true, false] {
            let families: IndexSet<Family> = (owned.keys())
                .filter(|place| matches!(place, Place::Column(..)))
                .filter_map(|place| place.family().cloned())
                .filter(|family| !family.reversed)
                .filter(|family| family.permutation.is_some() == with_permutation)
                .collect();
            for family in families {
                let cuts = self.cuts(&family, &owned, &order);
                let whole =
                    Interval { before: cuts[0].clone(), last: cuts[cuts.len() - 1].clone() };
                self.resolve_family(&family, &cuts, &owned);
                if let (Some(permutation), Some(source)) = (&family.permutation, family.source()) {
                    self.column(&family, &whole, &cuts);
                    owned.entry(Place::Column(source, whole.clone())).or_insert(Span::NONE);
                    let key = (permutation.clone(), whole.clone());
                    permuted.entry(key).or_default().push(family.clone());
                }
                for place in owned.keys().filter(|place| place.family() == Some(&family)) {
                    let Place::Single(_, Some(position)) = place else { continue };
                    let given =
                        imported.contains(place) || self.mentions.thread_ends.contains(place);
                    if given || self.places.contains_key(place) {
                        continue;
                    }
                    if order.bounds_a_run(&position.base) {
                        self.select_item(&family, position);
                    } else {
                        let (column, item) =
                            (self.column(&family, &whole, &cuts), self.place(place));
                        let shift = position.offset - whole.before.offset - 1;
                        let pick = Pick { column, start: whole.before.base.clone(), shift, item };
                        picks.entry(position.base.clone()).or_default().push(pick);
                    }
                }
            }
        }
        owned.keys().for_each(|place| drop(self.place(place)));
        self.relate_rearranged(&owned, permuted);
        for place in owned.keys().filter(|place| !imported.contains(place)) {
            if let Place::Number(base) = place
                && let Some(value) = self.bound_value(base)
            {
                self.equate(value, self.places[place].clone());
            }
        }
        picks.into_iter().for_each(|(base, picks)| self.pick(base, picks));
    }

    /// The pattern of a place, which is a new variable if it has none yet.
    pub fn place(&mut self, place: &Place) -> Pattern {
        if let Some(pattern) = self.places.get(place) {
            return pattern.clone();
        }
        let pattern = match place {
            Place::Single(family, _) => self.clause.named(place.name(), Some(family.sort)),
            Place::Number(_) => self.clause.named(place.name(), Some(SortId::INTEGER)),
            Place::Column(family, interval) => {
                let sort = list_sort(self.grammar, family.sort);
                let list = self.clause.named(place.name(), sort);
                self.lengths.record(interval, &list);
                if sort.is_none() {
                    self.unchecked.push((list.clone(), family.sort));
                }
                list
            }
        };
        self.places.insert(place.clone(), pattern.clone());
        pattern
    }

    fn resolve_reversed(&mut self, owned: &mut Owned) {
        for (place, span) in owned.clone() {
            if let Place::Column(family, interval) = &place
                && let Some(source) = family.source().filter(|_| family.reversed)
            {
                owned.entry(Place::Column(source, interval.clone())).or_insert(span);
            }
        }
    }

    /// The positions at which a family's columns begin and end, in order.
    fn cuts(&mut self, family: &Family, owned: &Owned, order: &IndexOrder) -> Vec<Position> {
        let of_family = || owned.iter().filter(|(place, _)| place.family() == Some(family));
        let mut cuts = IndexSet::new();
        for (place, _) in of_family() {
            if let Place::Column(_, Interval { before, last }) = place {
                cuts.extend([before.clone(), last.clone()]);
            }
        }
        let ends: Vec<IndexBase> = cuts.iter().map(|cut| cut.base.clone()).collect();
        for (place, _) in of_family() {
            let Place::Single(_, Some(position @ Position { base, .. })) = place else { continue };
            let outside = ends.iter().all(|end| order.precedes(end, base))
                || ends.iter().all(|end| order.precedes(base, end));
            if order.bounds_a_run(base) && !ends.contains(base) && !outside {
                cuts.extend([position.plus(-1), position.clone()]);
            }
        }
        let mut cuts: Vec<Position> = cuts.into_iter().collect();
        cuts.sort_by_key(|cut| (order.rank(&cut.base), cut.offset));
        let unordered = |pair: &&[Position]| {
            pair[0].base != pair[1].base && !order.precedes(&pair[0].base, &pair[1].base)
        };
        if let Some([a, b]) = cuts.windows(2).find(unordered) {
            let [a, b] = [a, b].map(|cut| Place::Number(cut.base.clone()).name());
            let name = family.name(None);
            let message =
                format!("`{name}` runs to both {a} and {b}, and nothing says which is less");
            let span = of_family().map(|(_, span)| *span).next_back().unwrap_or(Span::NONE);
            let help =
                format!("add `where {a} ≤ {b}`, or prime one if the sequences are unrelated");
            self.lowering
                .report(Diagnostic::error(message).at(span, "in this sequence").help(help));
        }
        cuts
    }

    fn resolve_family(&mut self, family: &Family, cuts: &[Position], owned: &Owned) {
        for place in owned.keys() {
            if let Place::Column(other, interval) = place
                && other == family
            {
                self.column(family, interval, cuts);
            }
        }
    }

    /// A column as the pieces between its cuts, joined.
    fn column(&mut self, family: &Family, interval: &Interval, cuts: &[Position]) -> Pattern {
        let place = Place::Column(family.clone(), interval.clone());
        if let Some(pattern) = self.places.get(&place) {
            return pattern.clone();
        }
        let inside = cuts.iter().position(|cut| *cut == interval.before).map_or(&[][..], |first| {
            let count = cuts[first..].iter().position(|cut| *cut == interval.last);
            &cuts[first..=first + count.unwrap_or(0)]
        });
        let mut list = nil();
        for pair in inside.windows(2).rev() {
            let (before, last) = (pair[0].clone(), pair[1].clone());
            if before.base == last.base {
                for offset in (1..=last.offset - before.offset).rev() {
                    let item = Place::Single(family.clone(), Some(before.plus(offset)));
                    list = cons(self.place(&item), list);
                }
                continue;
            }
            let rest = Interval { before: before.clone(), last: interval.last.clone() };
            let piece = self.place(&Place::Column(family.clone(), Interval { before, last }));
            list = match list == nil() {
                true => piece,
                false => self.joined(family, piece, list, rest),
            };
        }
        self.places.insert(place, list.clone());
        list
    }

    fn joined(
        &mut self,
        family: &Family,
        front: Pattern,
        back: Pattern,
        whole: Interval,
    ) -> Pattern {
        let place = Place::Column(family.clone(), whole.clone());
        if let Some(known) = self.places.get(&place) {
            return known.clone();
        }
        let list = self.place(&place);
        self.lengths.note_split(&whole);
        self.note_checked(&front);
        self.note_checked(&list);
        let append = self.lowering.drafts.append(Some(family.sort));
        self.clause.call(append, vec![front, back, list.clone()]);
        list
    }

    /// Relates an item such as `e1` or `ek` to a column that it lies near an end of, if any.
    fn select_item(&mut self, family: &Family, position: &Position) {
        let found = self.places.iter().rev().find_map(|(place, list)| {
            let Place::Column(other, Interval { before, last }) = place else { return None };
            let skipped = (position.offset - before.offset - 1, last.offset - position.offset);
            match (other == family, before.base == position.base, last.base == position.base) {
                (true, true, false) if skipped.0 >= 0 => Some((list.clone(), true, skipped.0)),
                (true, false, true) if skipped.1 >= 0 => Some((list.clone(), false, skipped.1)),
                _ => None,
            }
        });
        let Some((list, from_front, skipped)) = found else { return };
        let item = self.place(&Place::Single(family.clone(), Some(position.clone())));
        let others = self.clause.temporary();
        if from_front {
            let front = self.clause.padded(skipped, cons(item, others));
            self.clause.push(Action::Unify(list, front));
        } else {
            let back = cons(item, self.clause.padded(skipped, nil()));
            let append = self.lowering.drafts.append(None);
            self.clause.call(append, vec![others, back, list]);
        }
    }

    /// Picks the items that share one index from their columns, in a single pass.
    fn pick(&mut self, base: IndexBase, picks: Vec<Pick>) {
        let index = Place::Number(base);
        if picks.iter().any(|pick| pick.start != picks[0].start) {
            let message = format!("`{}` picks from sequences that start apart", index.name());
            let help = "let the sequences begin at the same index";
            self.lowering.report(Diagnostic::error(message).at(self.span, "here").help(help));
        }
        let least = picks.iter().map(|pick| pick.shift).min().unwrap_or(0);
        let mut arguments = Vec::new();
        for Pick { column, shift, .. } in &picks {
            let rest = self.clause.temporary();
            let skipping = self.clause.padded(shift - least, rest.clone());
            match shift - least {
                0 => arguments.push(column.clone()),
                _ => {
                    self.clause.push(Action::Unify(column.clone(), skipping));
                    arguments.push(rest);
                }
            }
        }
        arguments.extend(picks.iter().map(|pick| pick.item.clone()));
        let number = self.places.get(&index).cloned();
        let helper = self.lowering.drafts.pick(picks.len(), number.is_some());
        let Some(number) = number else { return self.clause.call(helper, arguments) };
        let place = self.clause.temporary();
        self.clause.call(helper, [arguments, vec![place.clone()]].concat());
        let start = self.bound_value(&picks[0].start).unwrap_or_else(|| integer(0));
        let value = self.sum(start, place, -least);
        self.equate(value, number);
    }

    fn relate_rearranged(
        &mut self,
        owned: &Owned,
        permuted: IndexMap<(String, Interval), Vec<Family>>,
    ) {
        for ((_, interval), families) in permuted {
            let sources = families.iter().filter_map(Family::source);
            let lists: Vec<Pattern> = (sources.chain(families.iter().cloned()))
                .map(|family| self.place(&Place::Column(family, interval.clone())))
                .collect();
            let permutation = self.lowering.drafts.permutation(families.len());
            self.lengths.link(&lists);
            self.clause.call(permutation, lists);
        }
        for place in owned.keys() {
            if let Place::Column(family, interval) = place
                && let Some(source) = family.source().filter(|_| family.reversed)
            {
                let source = self.place(&Place::Column(source, interval.clone()));
                let lists = vec![source, self.place(place)];
                let reverse = self.lowering.drafts.reverse();
                self.lengths.link(&lists);
                self.clause.call(reverse, lists);
            }
        }
    }

    /// The value of an index that bounds a run, from the lengths of the runs up to it.
    fn bound_value(&mut self, base: &IndexBase) -> Option<Pattern> {
        let mut value = integer(0);
        let (mut base, mut visited) = (base.clone(), Vec::new());
        while let Some((start, extra, list)) = self.lengths.ending_at(&base, &visited) {
            let length = self.lowering.drafts.length();
            let length = self.clause.apply(length, vec![list]);
            value = self.sum(value, length, -extra);
            visited.push(std::mem::replace(&mut base, start));
        }
        match base {
            IndexBase::Zero => Some(value),
            _ if visited.is_empty() => None,
            _ => {
                let start = self.place(&Place::Number(base));
                Some(self.sum(start, value, 0))
            }
        }
    }

    pub fn sum(&mut self, a: Pattern, b: Pattern, constant: i64) -> Pattern {
        let terms = [a, b, integer(constant)].into_iter().filter(|term| *term != integer(0));
        let total = terms.reduce(|a, b| self.clause.compute(Primitive::Add, vec![a, b]));
        total.unwrap_or_else(|| integer(0))
    }
}
