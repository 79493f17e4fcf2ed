//! The shape of the clauses, on which the planner's speed depends. What they mean is tested end to
//! end, by the examples of the rule files in `tests/rules`.

use super::{listing, lower};
use crate::definition::Definition;
use crate::diagnostic::Source;
use crate::program::{Action, RelationId};
use crate::read::{Parent, read};

const GRAMMAR: &str = "language test
syntax
  n ∈ Integer
  x ∈ Name
  i, j, k ∈ Index
  e ::= n | x | e + e | ⟨e1, ..., ek⟩ | rec(x1 : e1, ..., xk : ek)
  F ::= □ + e | n + □
  E ::= □ | E + e
precedence
  left e + e
judgment other  e ⇝ ?e
judgment step   e ⟶ ?e

";

fn definition(text: &str) -> Definition {
    let source = |name: &str, text: &str| Source { name: name.into(), text: text.into() };
    let mut resolve = |parent: Parent| match parent {
        Parent::Bundled(name) => Ok(source(name, ponens_languages::text(name).unwrap())),
        Parent::Path { path, .. } => Err(format!("no file {path}")),
    };
    read(source("test", text), &mut resolve)
        .unwrap_or_else(|failure| panic!("{:?}", failure.diagnostics))
}

/// The clauses of each relation with one of these names.
fn clauses(text: &str, names: &[&str]) -> Vec<String> {
    let definition = definition(text);
    let program = lower(&definition).unwrap();
    let named =
        (0..program.relations.len()).filter(|&id| names.contains(&&*program.relations[id].name));
    let all: String =
        named.map(|id| listing(&definition.grammar, &program, RelationId::new(id))).collect();
    all.lines().map(String::from).collect()
}

fn rule(premises: &str, conclusion: &str) -> String {
    format!("{GRAMMAR}{premises}\n--- r\n{conclusion}\n")
}

fn refusal(text: &str) -> String {
    lower(&definition(text)).unwrap_err().remove(0).message
}

#[test]
fn a_whole_column_needs_no_helper() {
    let lowered = clauses(&rule("", "⟨e1, ..., ek⟩ ⟶ ⟨0, e1, ..., ek⟩"), &["step"]);
    assert_eq!(lowered, ["step((⟨ e1..ek ⟩), (⟨ [0|e1..ek] ⟩))"]);
}

#[test]
fn lengths_are_checked_only_where_nothing_implies_them() {
    let matched =
        rule("e1 ⇝ e1' ... ek ⇝ ek'", "rec(x1 : e1, ..., xk : ek) ⟶ rec(x1 : e1', ..., xk : ek')");
    let lowered = &clauses(&matched, &["step"])[0];
    assert!(
        lowered.ends_with(":- each(e1..ek, ?e1'..ek'), ~same-length(x1..xk, e1..ek)"),
        "{lowered}"
    );
    let built = rule("", "⟨x1, ..., xk⟩ + ⟨e1, ..., ek⟩ ⟶ rec(x1 : e1, ..., xk : ek)");
    assert!(clauses(&built, &["step"])[0].ends_with(":- same-length(x1..xk, e1..ek)"));
}

#[test]
fn a_run_with_no_known_column_follows_one_that_is_known() {
    let text = rule("where x1 fresh for e ... xk fresh for e", "⟨e1, ..., ek⟩ + e ⟶ ⟨x1, ..., xk⟩");
    let lowered = clauses(&text, &["step", "each"]);
    assert!(lowered[0].ends_with(":- each(?x1..xk, e1..ek, e)"), "{lowered:?}");
    assert!(lowered[2].contains("Fresh(e) = xi"), "{lowered:?}");
}

#[test]
fn a_single_frame_becomes_congruence_rules() {
    let expected = [
        "step((e + e_1), (e' + e_1)) :- other(e, e')",
        "step((n_0 + e), (n_0 + e')) :- other(e, e')",
    ];
    assert_eq!(clauses(&rule("e ⇝ e'", "F[e] ⟶ F[e']"), &["step"]), expected);
}

#[test]
fn rules_under_one_recursive_context_share_one_descent() {
    let text = rule("e ⇝ e'", "E[e] ⟶ E[e']") + "\n--- zero\nE[0 + n] ⟶ E[n]\n";
    let expected = [
        "step(_0, _1) :- step-in-E(_0, ?_1)",
        "step-in-E(e, ?e') :- other(e, e')",
        "step-in-E((0 + n), ?n)",
        "step-in-E((_0 + e_1), ?(_2 + e_1)) :- step-in-E(_0, ?_2)",
    ];
    assert_eq!(clauses(&text, &["step", "step-in-E"]), expected);
}

#[test]
fn a_condition_waits_for_its_operands_and_the_last_premise_stays_last() {
    let text = rule("where n > 0\ne1 ⇝ n    e2 ⟶ e", "e1 + e2 ⟶ e");
    let expected = "step((e1 + e2), e) :- other(e1, n), Less(0, n) = true, step(e2, e)";
    assert_eq!(clauses(&text, &["step"]), [expected]);
}

#[test]
fn sibling_rules_begin_with_identical_goals() {
    let definition = definition(ponens_languages::text("tinyc").unwrap());
    let program = lower(&definition).unwrap();
    let goals = |name: &str| {
        let mut clauses = program.relations.iter().flat_map(|relation| &relation.clauses);
        let is_named =
            |(judgment, index): (_, usize)| definition.judgment(judgment).rules[index].name == name;
        let clause = clauses.find(|clause| clause.rule.is_some_and(is_named)).unwrap();
        clause.body.iter().map(|goal| goal.action.clone()).collect::<Vec<Action>>()
    };
    let (returns, falls_off) = (goals("tc-13"), goals("tc-14"));
    assert_eq!(returns[..returns.len() - 1], falls_off[..falls_off.len() - 1]);
}

#[test]
fn bounds_in_no_order_are_refused() {
    let message = refusal(&rule("", "⟨e1, ..., ek⟩ + ⟨e1, ..., ej⟩ ⟶ 0"));
    assert_eq!(message, "`e` runs to both k and j, and nothing says which is less");
}

#[test]
fn a_list_too_long_to_plan_is_refused() {
    let message = refusal(&rule("", &format!("⟨{}0⟩ ⟶ 0", "0, ".repeat(300))));
    assert_eq!(message, "a term in a rule may be at most 250 deep");
}
