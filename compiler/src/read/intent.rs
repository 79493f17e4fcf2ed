//! Warnings about rules that are well formed, but almost surely say something other than was meant.

use super::forms::step_layout;
use super::report::Report;
use super::tables::Tables;
use crate::definition::{Judgment, Property, Rule};
use crate::diagnostic::Diagnostic;
use crate::grammar::{Grammar, SortKind};
use crate::syntax::words::metavariable_text;
use crate::tree::{Kind, Node, Operation};

pub(super) fn check_rule(rule: &Rule, judgment: &Judgment, tables: &Tables, report: &mut Report) {
    let conclusion = rule.conclusion.root();
    if rule.premises.is_empty() && is_idle_arithmetic(conclusion, judgment, tables) {
        let warning = Diagnostic::warning("this step changes nothing, so a run never gets past it");
        report.add(
            warning.at(conclusion.span(), "").help(
                "arithmetic belongs after `where`: write `where n = n1 + n2`, and step to `n`",
            ),
        );
    }
    let trees = rule.premises.iter().map(|premise| &premise.formula).chain([&rule.conclusion]);
    for node in trees.flat_map(|tree| tree.nodes()) {
        if let Some(sign) = mistaken_update(node, &tables.grammar) {
            let warning = Diagnostic::warning("this substitutes in the map's values");
            let help = format!("to add or change an entry, write it like `s + {{x {sign} v}}`");
            report.add(warning.at(node.span(), "it adds no entry").help(help));
        }
    }
}

/// `T <: T` with no premises claims only that some type is its own subtype. A metavariable that is
/// used once, as in `{} ⊢ e : int`, may well mean "some".
pub(super) fn check_property(property: &Property, report: &mut Report) {
    let conclusion = property.conclusion.root();
    if !property.premises.is_empty() || !matches!(conclusion.kind(), Kind::Apply(_)) {
        return;
    }
    let mut seen = Vec::new();
    for node in conclusion.descendants() {
        let Kind::Meta(meta) = node.kind() else { continue };
        if seen.contains(&meta) {
            let (name, sort) = (metavariable_text(meta), &meta.stem);
            let warning = Diagnostic::warning(format!("this claims only that some `{name}` fits"));
            let help = format!("to claim it of every one, write `{name} is {sort}` above a bar");
            return report.add(warning.at(node.span(), "").help(help));
        }
        seen.push(meta);
    }
}

/// `n1 + n2 ⟶ n1 + n2`, where the second `+` was meant as arithmetic.
fn is_idle_arithmetic(conclusion: Node, judgment: &Judgment, tables: &Tables) -> bool {
    let Some((fixed, left)) = step_layout(tables, judgment) else { return false };
    let is_integer = |node: &Node| matches!(node.kind(), Kind::Meta(meta) if tables.grammar.sort(meta.sort).kind == SortKind::Integer);
    let is_unchanged = |(before, after): (usize, usize)| {
        let (before, after) = (conclusion.child(before), conclusion.child(after));
        before.descendants().map(Node::kind).eq(after.descendants().map(Node::kind))
    };
    (fixed..left).zip(left..).all(is_unchanged)
        && conclusion.child(fixed).descendants().filter(is_integer).count() > 1
}

/// The sign of the map's entries, if `node` is `ρ[x := v]` with `x` a key and `v` a value of `ρ`.
/// A map whose values may be its keys is a substitution, and substituting in one is usual.
fn mistaken_update<'a>(node: Node, grammar: &'a Grammar) -> Option<&'a str> {
    if *node.kind() != Kind::Operation(Operation::Substitute) {
        return None;
    }
    let mut parts = node.descendants().skip(1).filter(|part| *part.kind() != Kind::List);
    let mut next_sort = || match parts.next()?.kind() {
        Kind::Meta(meta) => Some(meta.sort),
        _ => None,
    };
    let (map, key, value) = (next_sort()?, next_sort()?, next_sort()?);
    let SortKind::Map { entries, .. } = &grammar.sort(map).kind else { return None };
    let entry = entries.iter().find(|entry| {
        grammar.is_subsort(key, entry.key)
            && grammar.is_subsort(value, entry.value)
            && !grammar.is_subsort(key, entry.value)
    })?;
    Some(&entry.sign)
}
