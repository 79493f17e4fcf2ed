//! What is said about texts that can't be read.

use super::Syntax;
use crate::syntax::Mode;

#[test]
fn a_syntax_error_says_what_was_expected() {
    Syntax::object("l1").refuses(
        "e",
        &[
            ("while true do skip", ""),
            ("!l - 1", ""),
            ("x + 1", ""),
            ("1 + int", ""),
            ("(1 +", ""),
            ("", ""),
            ("1 (* never", ""),
            ("skipp", ""),
        ],
    );
    Syntax::object("l3").refuses(
        "e",
        &[
            ("{p = 1, q}", ""),
            ("fun x -> x", ""),
            ("if x thn 1 else 2", ""),
            ("whle x do skip done", ""),
            ("(1, 2", ""),
            ("1 2 )", ""),
            ("ref ref 3", ""),
            ("f fst x", ""),
            ("1 >= 2 >= 3", ""),
        ],
    );
}

#[test]
fn labels_and_keys_may_not_repeat() {
    let l3 = Syntax::object("l3");
    l3.refuses("e", &[("{p = 1, q = 2, p = 3}", "")]);
    l3.refuses("s", &[("{l |-> 1, l |-> 2}", "")]);
}

#[test]
fn a_typo_in_a_rule_is_never_a_name() {
    let tinyc = Syntax::new("tinyc", Mode::Rule);
    tinyc.refuses("formula", &[("(g, e) ⇓ (g', w1)", ""), ("(g, retrun e;) ⇓ (g, v)", "")]);
    tinyc.refuses("where", &[("v = primitve(op, v1, v2)", ""), ("v = count", "")]);
}

#[test]
fn a_sort_mismatch_is_named_as_one() {
    Syntax::new("l1", Mode::Rule).refuses(
        "formula",
        &[
            ("Γ ⊢ T : T", ""),
            ("s ⊢ e : T", ""),
            ("⟨l := e, s⟩ ⟶ ⟨skip, s + {l ↦ e}⟩", ""),
            ("⟨n, s⟩ ⟶ ⟨skip, s + {l ↦ n + 1}⟩", ""),
            ("⟨e, s⟩", ""),
            ("⟨e, s⟩ ⟶ ⟨?e, s⟩", ""),
        ],
    );
}

#[test]
fn the_ends_of_a_run_must_agree() {
    Syntax::new("l3", Mode::Rule).refuses(
        "e",
        &[
            ("{lab1 = e1, ..., labk = vk}", ""),
            ("{lab = e, ..., lab = e}", ""),
            ("{lab1 = e1, ..., labk = ej}", ""),
        ],
    );
}

const LOOSE: &str = "\nsyntax\n  n ∈ Integer\n  op ::= + | *\n  e ::= n | e op e | neg e\n";

#[test]
fn an_ambiguous_text_shows_both_readings_and_the_line_that_settles_it() {
    Syntax::object(LOOSE)
        .refuses("e", &[("(1 + 2 + 3) * 4", ""), ("1 + 2 * 3", ""), ("neg 1 + 2", "")]);
    Syntax::object(LOOSE).keeps("e", &["(1 + 2) + 3", "1 + (2 * 3)", "(neg 1) + neg neg 2"]);
}

#[test]
fn limits_are_named() {
    let errors = Syntax::object(LOOSE).parse("e", &["1"; 2000].join(" + ")).unwrap_err();
    assert!(
        errors[0]
            .message
            .starts_with("this text has too many readings: parsing stopped at the limit of")
    );
    let errors = Syntax::new("l1", Mode::Rule).parse("e", &["e"; 2000].join("; ")).unwrap_err();
    assert_eq!(errors[0].message, "this nests deeper than the limit of 200 for a rule");
}
