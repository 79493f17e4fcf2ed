//! What can be said of a term from its sort alone.

use ponens_compiler::grammar::{ConstructorId, Grammar, SortId, SortKind, SortSet};

/// One way to apply a constructor.
pub(crate) struct Form {
    pub constructor: ConstructorId,
    pub slots: Vec<SortId>,
    /// The sorts that it is then in.
    pub sorts: SortSet,
}

pub(crate) struct Sorts {
    /// By constructor, with those that lists, strings and booleans imply.
    forms: Vec<Vec<Form>>,
    /// By sort, those that have a term in common with it.
    overlaps: Vec<SortSet>,
    /// By sort, the classes of the names that can occur in its terms.
    names: Vec<SortSet>,
    /// The classes of names that can be bound.
    pub bindable: SortSet,
}

impl Sorts {
    pub fn new(grammar: &Grammar) -> Sorts {
        let forms = forms(grammar);
        let is_bindable = |&sort: &SortId| {
            matches!(grammar.sort(sort).kind, SortKind::Name { variable: true, .. })
        };
        Sorts {
            overlaps: overlaps(grammar, &forms),
            names: names(grammar, &forms),
            bindable: set_of(grammar.sort_ids().filter(is_bindable)),
            forms,
        }
    }

    /// The ways in which the constructor at `head` makes a term of `sort`.
    pub fn forms_of(&self, head: u16, sort: SortId) -> impl Iterator<Item = &Form> {
        let forms = self.forms.get(head as usize).into_iter().flatten();
        forms.filter(move |form| form.sorts.contains(sort))
    }

    /// All the ways in which a constructor makes a term of `sort`.
    pub fn forms_in(&self, sort: SortId) -> impl Iterator<Item = &Form> {
        self.forms.iter().flatten().filter(move |form| form.sorts.contains(sort))
    }

    pub fn overlap(&self, a: SortId, b: SortId) -> bool {
        self.overlaps[a.index()].contains(b)
    }

    /// Whether a term of `sort` can hold a name of one of these classes.
    pub fn may_hold(&self, sort: Option<SortId>, classes: SortSet) -> bool {
        !sort.map_or(classes, |sort| self.names[sort.index()].intersection(classes)).is_empty()
    }
}

fn set_of(sorts: impl Iterator<Item = SortId>) -> SortSet {
    sorts.map(SortSet::of).fold(SortSet::EMPTY, SortSet::union)
}

fn forms(grammar: &Grammar) -> Vec<Vec<Form>> {
    let mut forms: Vec<Vec<Form>> = grammar.constructors.iter().map(|_| Vec::new()).collect();
    let mut add = |constructor: ConstructorId, slots: &[SortId], sort: SortId| {
        let (known, sorts) = (&mut forms[constructor.index()], grammar.sort(sort).supersorts);
        match known.iter_mut().find(|form| form.slots == slots) {
            Some(form) => form.sorts = form.sorts.union(sorts),
            None => known.push(Form { constructor, slots: slots.to_vec(), sorts }),
        }
    };
    add(ConstructorId::FALSE, &[], SortId::BOOLEAN);
    add(ConstructorId::TRUE, &[], SortId::BOOLEAN);
    add(ConstructorId::STRING_END, &[], SortId::STRING);
    add(ConstructorId::STRING_CONS, &[SortId::INTEGER, SortId::STRING], SortId::STRING);
    for production in &grammar.productions {
        add(production.constructor, &production.slots, production.sort);
    }
    for sort in grammar.sort_ids() {
        if let Some(element) = grammar.element(sort) {
            add(ConstructorId::NIL, &[], sort);
            add(ConstructorId::CONS, &[element, sort], sort);
        }
    }
    forms
}

/// Adds `more` to the set of each of `sorts`, and tells whether any grew.
fn spread(sets: &mut [SortSet], sorts: SortSet, more: SortSet) -> bool {
    let mut grew = false;
    for (_, set) in (0..).zip(sets).filter(|(index, _)| sorts.contains(SortId(*index))) {
        grew |= set.union(more) != *set;
        *set = set.union(more);
    }
    grew
}

fn overlaps(grammar: &Grammar, forms: &[Vec<Form>]) -> Vec<SortSet> {
    let mut overlaps = vec![SortSet::EMPTY; grammar.sorts.len()];
    let mut collections = SortSet::EMPTY;
    for sort in &grammar.sorts {
        spread(&mut overlaps, sort.supersorts, sort.supersorts);
        if let SortKind::Map { .. } | SortKind::Set { .. } = sort.kind {
            collections = collections.union(sort.supersorts);
        }
    }
    // The empty collection is in all of them.
    spread(&mut overlaps, collections, collections);
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (a, b) in forms
            .iter()
            .flat_map(|all| all.iter().flat_map(move |a| all.iter().map(move |b| (a, b))))
        {
            if a.slots.iter().zip(&b.slots).all(|(a, &b)| overlaps[a.index()].contains(b)) {
                grew |= spread(&mut overlaps, a.sorts, b.sorts);
            }
        }
    }
    overlaps
}

fn names(grammar: &Grammar, forms: &[Vec<Form>]) -> Vec<SortSet> {
    let mut names = vec![SortSet::EMPTY; grammar.sorts.len()];
    let mut holders: Vec<(SortSet, Vec<SortId>)> =
        forms.iter().flatten().map(|form| (form.sorts, form.slots.clone())).collect();
    for id in grammar.sort_ids() {
        let sort = grammar.sort(id);
        let parts = match &sort.kind {
            SortKind::Name { .. } => {
                spread(&mut names, sort.supersorts, SortSet::of(id));
                continue;
            }
            SortKind::Map { entries, .. } => {
                entries.iter().flat_map(|entry| [entry.key, entry.value]).collect()
            }
            SortKind::Set { element: Some(element) } => vec![*element],
            SortKind::Set { element: None } => grammar.sort_ids().collect(),
            _ => continue,
        };
        holders.push((sort.supersorts, parts));
    }
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (sorts, parts) in &holders {
            let held = parts.iter().map(|part| names[part.index()]);
            let held = held.fold(SortSet::EMPTY, SortSet::union);
            grew |= spread(&mut names, *sorts, held);
        }
    }
    names
}
