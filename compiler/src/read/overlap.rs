//! Which declared sorts have terms in common, and which are contexts.
//!
//! This is known before constructors are, because it decides which productions share one.

use indexmap::IndexMap;

use super::declared::{Alternative, Declared, Pattern, SortForm};
use super::symbols::shape;

/// A set of declared sorts, by position.
type Sorts = u128;

pub(super) struct Overlap<'a> {
    pub declared: &'a Declared,
    /// For each sort, itself and those that it includes at any depth.
    included: Vec<Sorts>,
    overlapping: Vec<Sorts>,
    contexts: Sorts,
}

fn bit(sort: usize) -> Sorts {
    1 << sort
}

impl<'a> Overlap<'a> {
    pub fn new(declared: &'a Declared, alternatives: &[Alternative]) -> Overlap<'a> {
        let mut overlap = Overlap::contexts(declared, alternatives);
        overlap.find_overlaps(&owned(declared, alternatives));
        overlap
    }

    /// Knows which sorts are contexts, but not yet which overlap.
    pub fn contexts(declared: &'a Declared, alternatives: &[Alternative]) -> Overlap<'a> {
        let owned = owned(declared, alternatives);
        let included = included(declared, &owned);
        let overlapping = vec![0; declared.sorts.len()];
        let mut overlap = Overlap { declared, included, overlapping, contexts: 0 };
        overlap.find_contexts(&owned);
        overlap
    }

    pub fn includes(&self, wide: usize, narrow: usize) -> bool {
        self.included[wide] & bit(narrow) != 0
    }

    pub fn is_context(&self, stem: &str) -> bool {
        self.declared.sort(stem).is_some_and(|sort| self.contexts & bit(sort) != 0)
    }

    /// Whether the alternative has a hole, or belongs to a context.
    pub fn is_frame(&self, alternative: &Alternative) -> bool {
        self.is_context(&alternative.sort) || alternative.pattern.parts().contains(&&Pattern::Hole)
    }

    pub fn sorts_overlap(&self, a: &str, b: &str) -> bool {
        let both = self.declared.sort(a).zip(self.declared.sort(b));
        both.is_some_and(|(a, b)| self.overlapping[a] & bit(b) != 0)
    }

    /// Nested patterns are given the benefit of the doubt.
    pub fn patterns_overlap(&self, a: &Pattern, b: &Pattern) -> bool {
        match (a, b) {
            (Pattern::Sort(a), Pattern::Sort(b)) => self.sorts_overlap(a, b),
            (Pattern::Hole, other) | (other, Pattern::Hole) => *other == Pattern::Hole,
            (Pattern::Node(_, a), Pattern::Node(_, b)) => {
                a.iter().zip(b).all(|(a, b)| self.patterns_overlap(a, b))
            }
            _ => a.repeated().zip(b.repeated()).is_none_or(|(a, b)| self.patterns_overlap(a, b)),
        }
    }

    /// The alternatives in groups of one shape.
    pub fn by_shape<T>(&self, all: impl Iterator<Item = T>, of: fn(&T) -> &Pattern) -> Vec<Vec<T>> {
        let mut groups: IndexMap<String, Vec<T>, rustc_hash::FxBuildHasher> = IndexMap::default();
        for one in all {
            if let Some(form) = of(&one).form() {
                groups.entry(shape(&self.declared.form(form).spellings[0])).or_default().push(one);
            }
        }
        groups.into_values().filter(|group| group.len() > 1).collect()
    }

    /// How many holes a term of `pattern` has, taking two for any other number than none or one.
    pub fn holes(&self, pattern: &Pattern) -> usize {
        match pattern {
            Pattern::Hole => 1,
            Pattern::Sort(stem) => usize::from(self.is_context(stem)),
            Pattern::Node(_, children) => children.iter().map(|child| self.holes(child)).sum(),
            Pattern::List(elements) => {
                elements.iter().map(|one| self.holes(&one.pattern) << usize::from(one.many)).sum()
            }
        }
    }

    /// A context is a sort that reaches a hole, and whose every alternative has exactly one.
    fn find_contexts(&mut self, owned: &[(usize, &Pattern)]) {
        while let Some(&(sort, _)) = owned
            .iter()
            .find(|&&(sort, pattern)| self.contexts & bit(sort) == 0 && self.holes(pattern) == 1)
        {
            self.contexts |= bit(sort);
        }
        // A stack of frames, or a term that holds a context, must not count against the contexts.
        let lacks = |this: &Self, pattern: &Pattern| this.holes(pattern) == 0;
        let exceeds = |this: &Self, pattern: &Pattern| this.holes(pattern) > 1;
        loop {
            let find = |is_wrong: &dyn Fn(&Self, &Pattern) -> bool| {
                let mut candidates =
                    owned.iter().filter(|(sort, _)| self.contexts & bit(*sort) != 0);
                candidates.find(|(_, pattern)| is_wrong(self, pattern))
            };
            let Some(&(sort, _)) = find(&lacks).or_else(|| find(&exceeds)) else { return };
            self.contexts &= !bit(sort);
        }
    }

    fn find_overlaps(&mut self, owned: &[(usize, &Pattern)]) {
        let sorts = &self.declared.sorts;
        let groups = self.by_shape(owned.iter().copied(), |(_, pattern)| pattern);
        let mut pending = self.imitations(owned, &groups);
        loop {
            for (a, first) in sorts.iter().enumerate() {
                let meets = |&(b, second): &(usize, &super::declared::DeclaredSort)| {
                    self.overlapping[a] & bit(b) == 0
                        && (a == b || self.built_in_overlap(&first.form, &second.form))
                };
                pending.extend(sorts.iter().enumerate().filter(meets).map(|(b, _)| (a, b)));
            }
            for group in &groups {
                for &(a, first) in group {
                    let meets = |&&(b, second): &&(usize, &Pattern)| {
                        self.overlapping[a] & bit(b) == 0 && self.patterns_overlap(first, second)
                    };
                    pending.extend(group.iter().filter(meets).map(|&(b, _)| (a, b)));
                }
            }
            if pending.is_empty() {
                return;
            }
            pending.drain(..).for_each(|(a, b)| self.meet(a, b));
        }
    }

    /// The pairs of sorts where one has every alternative of the other. That `v ::= new C(vs)`
    /// overlaps `e ::= new C(es)` shows in no other way, since it has no alternative to start from.
    fn imitations(
        &self,
        owned: &[(usize, &Pattern)],
        groups: &[Vec<(usize, &Pattern)>],
    ) -> Vec<(usize, usize)> {
        let (sorts, count) = (&self.declared.sorts, self.declared.sorts.len());
        let mut above: Vec<Sorts> = vec![Sorts::MAX; count];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (narrow, wide) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
                if above[narrow] & bit(wide) == 0 || self.includes(wide, narrow) {
                    continue;
                }
                let has = |&(_, pattern): &(usize, &Pattern)| {
                    if let Pattern::Sort(included) = pattern {
                        return self.is_sort_below(included, &sorts[wide].stems[0], &above);
                    }
                    let group = groups
                        .iter()
                        .find(|group| group.iter().any(|&(_, one)| std::ptr::eq(one, pattern)));
                    let mut rivals = group
                        .into_iter()
                        .flatten()
                        .filter(|&&(other, _)| self.includes(wide, other));
                    rivals.any(|&(_, rival)| self.is_below(pattern, rival, &above))
                };
                let holds = match (&sorts[narrow].form, &sorts[wide].form) {
                    (SortForm::Syntax, SortForm::Syntax) => {
                        let mut own = owned.iter().filter(|&&(sort, _)| sort == narrow).peekable();
                        own.peek().is_some() && own.all(has)
                    }
                    (SortForm::List { element: a, .. }, SortForm::List { element: b, .. }) => {
                        self.is_sort_below(a, b, &above)
                    }
                    _ => false,
                };
                if !holds {
                    above[narrow] &= !bit(wide);
                    changed = true;
                }
            }
        }
        let pairs = (0..count).flat_map(|a| (0..count).map(move |b| (a, b)));
        pairs.filter(|&(a, b)| above[a] & bit(b) != 0).flat_map(|(a, b)| [(a, b), (b, a)]).collect()
    }

    fn is_sort_below(&self, a: &str, b: &str, above: &[Sorts]) -> bool {
        self.declared
            .sort(a)
            .zip(self.declared.sort(b))
            .is_some_and(|(a, b)| above[a] & bit(b) != 0)
    }

    /// Nodes are taken to be of one shape.
    fn is_below(&self, narrow: &Pattern, wide: &Pattern, above: &[Sorts]) -> bool {
        match (narrow, wide) {
            (Pattern::Sort(a), Pattern::Sort(b)) => self.is_sort_below(a, b, above),
            (Pattern::Node(_, a), Pattern::Node(_, b)) => {
                a.iter().zip(b).all(|(a, b)| self.is_below(a, b, above))
            }
            _ => narrow
                .repeated()
                .zip(wide.repeated())
                .is_some_and(|(a, b)| self.is_below(a, b, above)),
        }
    }

    fn built_in_overlap(&self, a: &SortForm, b: &SortForm) -> bool {
        match (a, b) {
            (SortForm::List { element: a, .. }, SortForm::List { element: b, .. }) => {
                self.sorts_overlap(a, b)
            }
            _ => a == b && matches!(a, SortForm::Integer | SortForm::Boolean | SortForm::String),
        }
    }

    /// Records that `a` and `b` overlap, and so do all that include them.
    fn meet(&mut self, a: usize, b: usize) {
        let all = 0..self.included.len();
        let above_b: Sorts = all.clone().filter(|&wide| self.includes(wide, b)).map(bit).sum();
        for wide in all {
            if self.includes(wide, a) {
                self.overlapping[wide] |= above_b;
            }
        }
    }
}

/// Each alternative with the position of its sort.
fn owned<'a>(declared: &Declared, alternatives: &'a [Alternative]) -> Vec<(usize, &'a Pattern)> {
    alternatives.iter().filter_map(|one| Some((declared.sort(&one.sort)?, &one.pattern))).collect()
}

fn included(declared: &Declared, owned: &[(usize, &Pattern)]) -> Vec<Sorts> {
    let mut included: Vec<Sorts> = (0..declared.sorts.len()).map(bit).collect();
    for &(wide, pattern) in owned {
        if let Pattern::Sort(stem) = pattern {
            included[wide] |= declared.sort(stem).map_or(0, bit);
        }
    }
    for middle in 0..included.len() {
        let below = included[middle];
        included.iter_mut().filter(|set| **set & bit(middle) != 0).for_each(|set| *set |= below);
    }
    included
}
