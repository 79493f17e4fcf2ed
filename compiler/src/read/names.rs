//! Classes of names: what their fresh names look like, and which of them are variables.

use regex_lite::Regex;

use super::report::Report;
use super::subsorts::set_of;
use crate::definition::Definition;
use crate::diagnostic::Diagnostic;
use crate::grammar::{Grammar, SortId, SortKind, SortSet};
use crate::tree::{Kind, Node, Operation, Tree};

/// Gives each class a stem whose numbered forms are in that class and in no other.
pub(super) fn choose_stems(grammar: &mut Grammar) {
    let patterns = patterns(grammar);
    for (position, sort) in grammar.sorts.iter_mut().enumerate() {
        let SortKind::Name { pattern, stem, .. } = &mut sort.kind else { continue };
        let literal = pattern
            .iter()
            .flat_map(|pattern| pattern.split(|c: char| !c.is_alphabetic() && c != '_').next());
        let letters = ('a'..='z').chain('A'..='Z').map(String::from);
        let mut candidates =
            sort.names.iter().cloned().chain(literal.map(String::from)).chain(letters);
        if let Some(found) = candidates.find(|stem| numbers(stem, SortId::new(position), &patterns))
        {
            *stem = found;
        }
    }
}

fn patterns(grammar: &Grammar) -> Vec<(SortId, Regex)> {
    let compiled = |sort: SortId| match &grammar.sort(sort).kind {
        SortKind::Name { pattern: Some(pattern), .. } => {
            Some((sort, Regex::new(&format!("^(?:{pattern})$")).ok()?))
        }
        _ => None,
    };
    grammar.sort_ids().filter_map(compiled).collect()
}

/// Whether `stem` followed by a number is a name of the class `sort`.
fn numbers(stem: &str, sort: SortId, patterns: &[(SortId, Regex)]) -> bool {
    let is_in_class = |name: String| match patterns.iter().find(|(own, _)| *own == sort) {
        Some((_, pattern)) => pattern.is_match(&name),
        None => patterns.iter().all(|(_, narrower)| !narrower.is_match(&name)),
    };
    !stem.is_empty() && is_in_class(format!("{stem}1")) && is_in_class(format!("{stem}10"))
}

/// Marks the classes that something binds, substitutes for or asks the free occurrences of.
pub(super) fn mark_variables(definition: &mut Definition, report: &mut Report) {
    let grammar = &definition.grammar;
    let bound = grammar.productions.iter().flat_map(|production| {
        let binders = grammar.constructor(production.constructor).binders.iter();
        binders.map(|binder| production.slots[binder.slot])
    });
    let bound = set_of(bound.map(|sort| grammar.element(sort).unwrap_or(sort)));
    let (mut variables, mut fresh, mut asks_for_free) = (bound, bound, false);
    for node in trees(definition).flat_map(Tree::nodes) {
        match node.kind() {
            Kind::Operation(Operation::Substitute) => {
                variables = variables.union(classes(grammar, node.child(1)))
            }
            Kind::Operation(Operation::SubstituteMap) => {
                variables = variables.union(keys(grammar, node.child(1)))
            }
            Kind::Operation(Operation::Fresh) => {
                fresh = fresh.union(classes(grammar, node.child(0)))
            }
            Kind::Operation(Operation::FreeVariables) => asks_for_free = true,
            _ => {}
        }
    }
    check_fresh(grammar, fresh, report);
    let every_class = asks_for_free && variables.is_empty();
    for (position, sort) in definition.grammar.sorts.iter_mut().enumerate() {
        if let SortKind::Name { variable, .. } = &mut sort.kind {
            *variable = every_class || variables.contains(SortId::new(position));
        }
    }
}

fn check_fresh(grammar: &Grammar, fresh: SortSet, report: &mut Report) {
    let patterns = patterns(grammar);
    for (sort, _) in patterns.iter().filter(|(sort, _)| fresh.contains(*sort)) {
        if let SortKind::Name { stem, .. } = &grammar.sort(*sort).kind
            && !numbers(stem, *sort, &patterns)
        {
            let message = format!("fresh names cannot be made for `{}`", grammar.sort_name(*sort));
            let help = "its names are bound or `fresh`, so its pattern must allow digits at \
                        the end: add `[0-9]*`";
            report.add(Diagnostic::error(message).at(grammar.sort(*sort).span, "").help(help));
        }
    }
}

fn classes(grammar: &Grammar, names: Node) -> SortSet {
    let sorts = names.descendants().filter_map(|node| match node.kind() {
        Kind::Meta(meta) => Some(grammar.element(meta.sort).unwrap_or(meta.sort)),
        Kind::Name(sort, _) => Some(*sort),
        _ => None,
    });
    set_of(sorts.flat_map(|sort| grammar.subsorts(sort)))
}

fn keys(grammar: &Grammar, map: Node) -> SortSet {
    let sort = map.descendants().find_map(|node| match node.kind() {
        Kind::Meta(meta) => Some(meta.sort),
        Kind::Map(sort) => Some(*sort),
        Kind::Apply(form) => match grammar.constructor(*form).role {
            crate::grammar::Role::Function { result, .. } => Some(result),
            _ => None,
        },
        _ => None,
    });
    match sort.map(|sort| &grammar.sort(sort).kind) {
        Some(SortKind::Map { entries, .. }) => {
            set_of(entries.iter().flat_map(|entry| grammar.subsorts(entry.key)))
        }
        _ => SortSet::EMPTY,
    }
}

/// Every piece of rule text in the definition.
fn trees(definition: &Definition) -> impl Iterator<Item = &Tree> {
    let rules = definition.judgments.iter().flat_map(|judgment| &judgment.rules);
    let rules = rules.map(|rule| (&rule.premises, [&rule.conclusion; 2]));
    let clauses = definition.functions.iter().flat_map(|function| &function.clauses);
    let clauses = clauses.map(|clause| (&clause.conditions, [&clause.call, &clause.result]));
    let properties = definition.properties.iter().map(|one| (&one.premises, [&one.conclusion; 2]));
    let laws = definition.laws.iter().map(|law| (&law.premises, [&law.left, &law.right]));
    let all = rules.chain(clauses).chain(properties).chain(laws);
    all.flat_map(|(premises, ends)| premises.iter().map(|premise| &premise.formula).chain(ends))
}
