//! The grammar indexed for reasoning about which sorts a term can be in.

use crate::grammar::{ConstructorId, Grammar, SortId, SortKind, SortSet};

pub(super) struct SortTable {
    /// By constructor: the slots of each production, and all the sorts it puts a term in.
    pub productions: Vec<Vec<(Vec<SortId>, SortSet)>>,
    /// By constructor: the sorts that have some term with it at the root.
    pub rooted: Vec<SortSet>,
    /// By sort: the sorts that may share a term with it, going by roots alone.
    pub overlapping: Vec<SortSet>,
}

impl SortTable {
    pub fn new(grammar: &Grammar) -> SortTable {
        let mut productions = vec![Vec::new(); grammar.constructors.len()];
        for (constructor, slots, sort) in grammar.all_productions() {
            productions[constructor.index()].push((slots, grammar.sort(sort).supersorts));
        }
        let unite =
            |sets: &mut dyn Iterator<Item = SortSet>| sets.fold(SortSet::EMPTY, SortSet::union);
        let rooted: Vec<SortSet> =
            productions.iter().map(|all| unite(&mut all.iter().map(|(_, sorts)| *sorts))).collect();
        let sets = grammar.sorts.iter().filter(|sort| matches!(sort.kind, SortKind::Set { .. }));
        let any_set = unite(&mut sets.map(|sort| sort.supersorts));
        let atoms = grammar.sorts.iter().map(|sort| sort.supersorts).chain([any_set]);
        let mut overlapping = vec![SortSet::EMPTY; grammar.sorts.len()];
        for together in rooted.iter().copied().chain(atoms) {
            for sort in together.iter() {
                overlapping[sort.index()] = overlapping[sort.index()].union(together);
            }
        }
        SortTable { productions, rooted, overlapping }
    }

    /// False only if no term is in all of `sorts`.
    pub fn may_meet(&self, sorts: SortSet) -> bool {
        sorts.iter().all(|sort| self.overlapping[sort.index()].includes(sorts))
    }

    pub fn may_have_root(&self, sorts: SortSet, root: ConstructorId) -> bool {
        self.rooted[root.index()].includes(sorts)
    }
}
