//! egg's explanation as a chain of terms, with each link checked again without egg.

use std::fmt;

use egg::{FlatTerm, Id};

use super::Link;
use super::environment::Typed;
use super::equations::Theory;
use super::places::{Path, bound_at, part_at, replace_at};
use super::saturate::{Cell, Graph};
use crate::Language;
use crate::datum::Datum;
use crate::limits::Budget;

/// Why two terms were united. egg keeps it as text.
pub(super) enum Reason {
    Renaming,
    Equation(usize),
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Renaming => out.write_str("renaming"),
            Reason::Equation(index) => index.fmt(out),
        }
    }
}

struct Rewriting {
    path: Path,
    reason: Reason,
    is_reversed: bool,
}

/// The term of one line of an explanation, and where it says that it was rewritten.
fn read(
    graph: &Graph,
    line: &FlatTerm<Cell>,
    path: &mut Path,
    rewriting: &mut Option<Rewriting>,
) -> Datum {
    if let Some(rule) = line.forward_rule.or(line.backward_rule) {
        let reason = rule.as_str().parse().map_or(Reason::Renaming, Reason::Equation);
        *rewriting = Some(Rewriting {
            path: path.clone(),
            reason,
            is_reversed: line.forward_rule.is_none(),
        });
    }
    let child = |(index, child)| {
        path.push(index);
        let child = read(graph, child, path, rewriting);
        path.pop();
        child
    };
    let children = line.children.iter().enumerate().map(child).collect();
    graph.datum(line.node.symbol, children)
}

pub(super) fn checked(
    graph: &mut Graph,
    theory: &Theory,
    [left, right]: [Id; 2],
    typed: Option<&Typed>,
    budget: &Budget,
) -> Result<Vec<Link>, String> {
    let (language, signature) = (theory.language, theory.language.signature());
    let mut explanation = graph.egraph.explain_id_equivalence(left, right);
    let mut lines = explanation.make_flat_explanation().iter().map(|line| {
        let mut rewriting = None;
        (read(graph, line, &mut Path::new(), &mut rewriting), rewriting)
    });
    let start = lines.next().map(|(term, _)| term).unwrap_or_default();
    let (mut before, mut links) = (start.clone(), Vec::<Link>::new());
    for (after, rewriting) in lines {
        if !signature.equal(&before, &after) {
            let link = rewriting
                .and_then(|rewriting| link(theory, [&before, &after], rewriting, typed, budget));
            let refusal = || {
                format!(
                    "a chain was found, but its link from `{:#}` to `{:#}` does not check",
                    language.term(before.clone()),
                    language.term(after.clone())
                )
            };
            links.push(link.ok_or_else(refusal)?);
            // A term that was reached before needs no second way to it.
            let earlier = links.iter().position(|link| signature.equal(&link.term.datum, &after));
            links.truncate(if signature.equal(&start, &after) {
                0
            } else {
                earlier.map_or(links.len(), |index| index + 1)
            });
        }
        before = after;
    }
    Ok(links)
}

fn link(
    theory: &Theory,
    [before, after]: [&Datum; 2],
    Rewriting { path, reason, is_reversed }: Rewriting,
    typed: Option<&Typed>,
    budget: &Budget,
) -> Option<Link> {
    let (language, signature) = (theory.language, theory.language.signature());
    let Reason::Equation(index) = reason else { return None };
    let (equation, [old, new]) =
        (&theory.equations[index], [before, after].map(|term| part_at(term, &path)));
    let sides = if is_reversed { [new, old] } else { [old, new] };
    let is_only_change = signature.equal(&replace_at(signature, before, &path, new), after);
    let is_in_grammar = signature.sorts(after).is_empty() == signature.sorts(before).is_empty();
    let holds = environments_at(language, typed, before, &path, budget)
        .iter()
        .all(|environment| equation.holds(sides, environment.as_ref(), budget));
    (is_only_change && is_in_grammar && holds).then(|| Link {
        term: language.term(after.clone()),
        law: equation.name_for(sides, budget),
        is_reversed,
    })
}

/// Every environment that the part at `path` may be typed in; never none at all.
fn environments_at(
    language: &Language,
    typed: Option<&Typed>,
    term: &Datum,
    path: &[usize],
    budget: &Budget,
) -> Vec<Option<Datum>> {
    let signature = language.signature();
    let Some((typed, outer)) = typed.and_then(|typed| Some((typed, typed.environment()?))) else {
        return vec![None];
    };
    let bound = bound_at(signature, term, path);
    let inside = if bound.is_empty() {
        Vec::new()
    } else {
        typed.environments_inside(language, term, budget)
    };
    let here = inside.into_iter().filter(|(part, _)| signature.equal(part, part_at(term, path)));
    let found: Vec<_> = here.map(|(_, environment)| Some(environment)).collect();
    if found.is_empty() {
        vec![Some(bound.iter().fold(outer.clone(), |rest, name| signature.remove(&rest, name)))]
    } else {
        found
    }
}
