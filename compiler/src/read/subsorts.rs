//! Which sorts hold all of another's terms, which have terms in common, and which have none.

use super::report::Report;
use crate::diagnostic::Diagnostic;
use crate::grammar::{ConstructorId, Grammar, Production, SortId, SortKind, SortSet};

/// Fills in every sort's `supersorts`.
///
/// Each sort starts below every other, and loses a supersort when it has a kind of term that the
/// other lacks. So `v ::= n | (v, v)` is below `e ::= n | (e, e)` though neither names the other.
pub(super) fn infer(grammar: &mut Grammar) {
    let parts: Vec<Vec<SortId>> = grammar.sort_ids().map(|sort| parts(grammar, sort)).collect();
    let productions = grammar.productions.clone();
    let made_by =
        |parts: &Vec<SortId>| productions.iter().filter(|one| parts.contains(&one.sort)).collect();
    let made_by: Vec<Vec<&Production>> = parts.iter().map(made_by).collect();
    let all = set_of(grammar.sort_ids());
    grammar.sorts.iter_mut().for_each(|sort| sort.supersorts = all);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for narrow in grammar.sort_ids() {
            let holds = |&wide: &SortId| {
                let has_leaf = |&leaf: &SortId| {
                    matches!(grammar.sort(leaf).kind, SortKind::Syntax { .. } | SortKind::Boolean)
                        || parts[wide.index()].iter().any(|&other| covers(grammar, other, leaf))
                };
                let has_production = |one: &&Production| {
                    made_by[wide.index()].iter().any(|other| subsumes(grammar, other, one))
                };
                parts[narrow.index()].iter().all(has_leaf)
                    && made_by[narrow.index()].iter().all(has_production)
            };
            let supersorts = set_of(grammar.sort(narrow).supersorts.iter().filter(holds));
            changed |= supersorts
                != std::mem::replace(&mut grammar.sorts[narrow.index()].supersorts, supersorts);
        }
    }
}

pub(super) fn set_of(sorts: impl IntoIterator<Item = SortId>) -> SortSet {
    sorts.into_iter().map(SortSet::of).fold(SortSet::EMPTY, SortSet::union)
}

/// `sort` and all that it includes.
fn parts(grammar: &Grammar, sort: SortId) -> Vec<SortId> {
    let (mut parts, mut next) = (vec![sort], 0);
    while let Some(&part) = parts.get(next) {
        let is_boolean = grammar.sort(part).kind == SortKind::Boolean;
        let included = grammar
            .sort(part)
            .includes
            .iter()
            .copied()
            .chain(is_boolean.then_some(SortId::BOOLEAN));
        included.for_each(|narrow| super::declared::add_once(&mut parts, narrow));
        next += 1;
    }
    parts
}

/// Whether one built-in sort holds another. Names, maps and sets carry their sort with them.
fn covers(grammar: &Grammar, wide: SortId, narrow: SortId) -> bool {
    match (&grammar.sort(wide).kind, &grammar.sort(narrow).kind) {
        (SortKind::Integer, SortKind::Integer) | (SortKind::String, SortKind::String) => true,
        (SortKind::List { element: wide, .. }, SortKind::List { element: narrow, .. }) => {
            grammar.is_subsort(*narrow, *wide)
        }
        _ => wide == narrow,
    }
}

/// Whether `wide` makes every term that `narrow` does.
pub(super) fn subsumes(grammar: &Grammar, wide: &Production, narrow: &Production) -> bool {
    wide.constructor == narrow.constructor
        && narrow
            .slots
            .iter()
            .zip(&wide.slots)
            .all(|(&narrow, &wide)| grammar.is_subsort(narrow, wide))
}

/// For each sort, those that share a term with it.
pub(super) fn overlaps(grammar: &Grammar) -> Vec<SortSet> {
    let mut overlaps = vec![SortSet::EMPTY; grammar.sorts.len()];
    let meet = |overlaps: &mut [SortSet], a: SortId, b: SortId| {
        for wide in grammar.sort(a).supersorts.iter() {
            overlaps[wide.index()] = overlaps[wide.index()].union(grammar.sort(b).supersorts);
        }
    };
    let lists = || grammar.sort_ids().filter(|&sort| grammar.element(sort).is_some());
    grammar.sort_ids().for_each(|sort| meet(&mut overlaps, sort, sort));
    lists().for_each(|a| lists().for_each(|b| meet(&mut overlaps, a, b)));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for a in &grammar.productions {
            for b in grammar.productions_of(a.constructor) {
                let overlap = |a: SortId, b: SortId| overlaps[a.index()].contains(b);
                if !overlap(a.sort, b.sort)
                    && a.slots.iter().zip(&b.slots).all(|(&a, &b)| overlap(a, b))
                {
                    meet(&mut overlaps, a.sort, b.sort);
                    changed = true;
                }
            }
        }
    }
    overlaps
}

/// Reports the sorts that have no finite term.
pub(super) fn check_inhabited(grammar: &Grammar, report: &mut Report) {
    let is_syntax = |sort: SortId| matches!(grammar.sort(sort).kind, SortKind::Syntax { .. });
    let mut inhabited = set_of(grammar.sort_ids().filter(|&sort| !is_syntax(sort)));
    loop {
        let has_all = |one: &&Production| one.slots.iter().all(|&slot| inhabited.contains(slot));
        let made = grammar.productions.iter().filter(has_all).map(|one| one.sort);
        let includes_one =
            |&sort: &SortId| grammar.sort(sort).includes.iter().any(|&one| inhabited.contains(one));
        let more = inhabited.union(set_of(made.chain(grammar.sort_ids().filter(includes_one))));
        if more == std::mem::replace(&mut inhabited, more) {
            break;
        }
    }
    for sort in grammar.sort_ids().filter(|&sort| !inhabited.contains(sort)) {
        let Some(name) = grammar.sort(sort).names.first() else { continue };
        let own = || grammar.productions.iter().filter(|one| one.sort == sort);
        let is_empty = own().next().is_none() && grammar.sort(sort).includes.is_empty();
        let is_frame = |one: &Production| {
            let mut others = grammar.productions_of(one.constructor);
            one.constructor != ConstructorId::HOLE
                && others.any(|other| inhabited.contains(other.sort))
        };
        let help = match () {
            () if is_empty => format!("give it an alternative, or say `remove sort {name}`"),
            () if own().next().is_some() && own().all(is_frame) => {
                "add an alternative that ends the recursion; for a context, that is `□`".into()
            }
            () => "add an alternative that ends the recursion, such as a keyword".into(),
        };
        let error = Diagnostic::error(format!("the sort `{name}` has no finite term"));
        report.lose(error.at(grammar.sort(sort).span, "").help(help));
    }
}
