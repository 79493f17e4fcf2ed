//! Refuses a judgment that depends on its own negation.

use rustc_hash::FxHashMap;

use super::report::Report;
use super::tables::arguments;
use crate::definition::{Definition, Premise};
use crate::diagnostic::Diagnostic;
use crate::grammar::{ConstructorId, Role, SortId};
use crate::tree::{Kind, Node, Operation, Tree};

/// One judgment or function using another.
struct Call<'a> {
    caller: ConstructorId,
    callee: ConstructorId,
    head: Node<'a>,
    node: Node<'a>,
    negated: bool,
}

pub(super) fn check(definition: &Definition, report: &mut Report) {
    let calls = calls(definition);
    let is_judgment = |form| {
        definition
            .judgment_with_form(form)
            .is_some_and(|id| definition.judgment(id).under.is_none())
    };
    for call in calls.iter().filter(|call| call.negated && is_judgment(call.callee)) {
        let reached = reached(&calls, call.callee, |call| (call.caller, call.callee));
        if !reached.contains_key(&call.caller) {
            continue;
        }
        let reaching = self::reached(&calls, call.caller, |call| (call.callee, call.caller));
        let in_cycle = |form| reached.contains_key(&form) && reaching.contains_key(&form);
        let cycle: Vec<&Call> =
            calls.iter().filter(|call| in_cycle(call.caller) && in_cycle(call.callee)).collect();
        let sorts = arguments(&definition.grammar, call.callee);
        if !sorts.iter().any(|&sort| shrinks(definition, sort, call, &cycle)) {
            report.add(circular(definition, call, &reached));
        }
    }
}

fn calls(definition: &Definition) -> Vec<Call<'_>> {
    let rules = definition.judgments.iter().flat_map(|judgment| &judgment.rules);
    let rules = rules.map(|rule| (&rule.conclusion, &rule.premises, None));
    let clauses = definition.functions.iter().flat_map(|function| &function.clauses);
    let clauses = clauses.map(|clause| (&clause.call, &clause.conditions, Some(&clause.result)));
    let mut calls = Vec::new();
    for (head, premises, result) in rules.chain(clauses) {
        let (head, premises): (Node, &Vec<Premise>) = (head.root(), premises);
        let Kind::Apply(caller) = *head.kind() else { continue };
        let roots = premises.iter().map(|premise| &premise.formula).chain(result).map(Tree::root);
        let mut pending: Vec<(Node, bool)> =
            roots.chain(head.children()).map(|node| (node, false)).collect();
        while let Some((node, negated)) = pending.pop() {
            if let Kind::Apply(callee) = *node.kind()
                && matches!(
                    definition.grammar.constructor(callee).role,
                    Role::Judgment(_) | Role::Function { .. }
                )
            {
                calls.push(Call { caller, callee, head, node, negated });
            }
            let negated = negated || *node.kind() == Kind::Operation(Operation::Not);
            pending.extend(node.children().map(|child| (child, negated)));
        }
    }
    calls
}

/// What `start` leads to, each with the call that first led there.
fn reached<'a, 'b>(
    calls: &'a [Call<'b>],
    start: ConstructorId,
    ends: fn(&Call) -> (ConstructorId, ConstructorId),
) -> FxHashMap<ConstructorId, Option<&'a Call<'b>>> {
    let (mut reached, mut pending) = (FxHashMap::from_iter([(start, None)]), vec![start]);
    while let Some(from) = pending.pop() {
        for call in calls.iter().filter(|call| ends(call).0 == from) {
            reached.entry(ends(call).1).or_insert_with(|| {
                pending.push(ends(call).1);
                Some(call)
            });
        }
    }
    reached
}

/// Whether the negation is about a smaller term of `sort`, which nothing in the cycle makes larger.
/// Then each term's derivations depend only on those of its parts, and nothing is circular.
fn shrinks(definition: &Definition, sort: SortId, negation: &Call, cycle: &[&Call]) -> bool {
    let position = |form| arguments(&definition.grammar, form).iter().position(|&own| own == sort);
    let is_part = |call: &Call, strictly: bool| {
        let Some((from, to)) = position(call.caller).zip(position(call.callee)) else {
            return false;
        };
        let (whole, part) = (call.head.child(from), call.node.child(to));
        let mut pending = vec![(whole, false)];
        while let Some((node, is_inside)) = pending.pop() {
            if (is_inside || !strictly)
                && node.descendants().map(Node::kind).eq(part.descendants().map(Node::kind))
            {
                return true;
            }
            match node.kind() {
                Kind::Operation(Operation::Plug) => pending.push((node.child(1), is_inside)),
                Kind::Operation(_) => {}
                Kind::Apply(form) if definition.grammar.constructor(*form).role != Role::Term => {}
                _ => pending.extend(node.children().map(|child| (child, true))),
            }
        }
        false
    };
    is_part(negation, true) && cycle.iter().all(|call| is_part(call, false))
}

fn circular(
    definition: &Definition,
    negation: &Call,
    reached: &FxHashMap<ConstructorId, Option<&Call>>,
) -> Diagnostic {
    let name = |form| match definition.judgment_with_form(form) {
        Some(judgment) => definition.judgment(judgment).name.as_str(),
        None => definition
            .functions
            .iter()
            .find(|function| function.form == form)
            .map_or("", |function| &function.name),
    };
    let message = format!("`{}` depends on its own negation", name(negation.callee));
    let remark = format!("`{}` holds here only if this does not", name(negation.caller));
    let mut error = Diagnostic::error(message).at(negation.node.span(), remark);
    let mut form = negation.caller;
    while let Some(&Some(call)) = reached.get(&form) {
        error = error.at(
            call.node.span(),
            format!("`{}` uses `{}` here", name(call.caller), name(call.callee)),
        );
        form = call.caller;
    }
    error.help(
        "negate it only of a part of the conclusion's input, or test something \
         else, as in `e is not v`",
    )
}
