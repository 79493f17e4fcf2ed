//! Rule text: metavariables, runs, operations and formulas.

use super::Syntax;
use crate::syntax::{Mode, words};
use crate::tree::{Kind, Operation};

fn rules(language: &str) -> Syntax {
    Syntax::new(language, Mode::Rule)
}

#[test]
fn integers_make_arithmetic_only_after_where() {
    let l1 = rules("l1");
    let right_side = |start, text| l1.tree(start, text).root().child(1).kind().clone();
    assert_eq!(right_side("where", "e = n1 + n2"), Kind::Operation(Operation::Add));
    assert_eq!(right_side("where", "b = (n1 ≥ n2)"), Kind::Operation(Operation::GreaterOrEqual));
    assert_eq!(right_side("where", "b = n1 >= n2"), Kind::Operation(Operation::GreaterOrEqual));
    assert!(matches!(right_side("where", "e = e1 + n2"), Kind::Apply(_)));
    assert!(matches!(right_side("formula", "e = n1 + n2"), Kind::Apply(_)));
    l1.reads(
        "where",
        &[("n = n1 -1 * -n2 mod min(n, 2)", "n = (n1 - ((1 * (-n2)) mod min(n, 2)))")],
    );
}

#[test]
fn conditions_are_split_at_and_and_at_commas() {
    rules("l3").reads(
        "where",
        &[(
            "l in dom(s) and s(l) = v, x fresh for e, e' and (n < 0 or e is not v)",
            "l in dom(s) & s(l) = v & x fresh for e, e' & (n < 0) or (e is not v)",
        )],
    );
}

#[test]
fn the_notations_operations_print_as_they_are_read() {
    rules("l3").keeps(
        "formula",
        &[
            "<e1 op e2, s + {l |-> v}> --> <(e1 e2)[x := v] e[x := v, y := e], s>",
            "Gamma, x : T, y : T' |- \"this\" : T",
            "x : T in Gamma and dom(Gamma) subset dom(s) union fv(e)",
            "not (e = e' or e in [e1, ..., ek])",
            "e = {lab1 = e1, ..., labi = ei, ..., labk = ek}.labi",
        ],
    );
    rules("tinyc")
        .keeps("formula", &["((g, x = v), s ss) ==> (g@x <- v, v)", "(g, []) ==> (g, 0)"]);
    rules("strings").keeps("formula", &["\"(\" s1 \")\" decimal(i) M"]);
    rules("l3-contexts")
        .keeps("formula", &["E[fst e] = e'", "E != fst []", "E = {lab = v, lab' = [], lab'' = e}"]);
}

#[test]
fn pasted_subscripts_and_primes_are_metavariables() {
    rules("l1").reads(
        "formula",
        &[("Gamma |- e₁′; ℓ_new := e″ : T", "Gamma |- (e1'; (l_new := e'')) : T")],
    );
}

/// The ranges of a text's runs, and the indices of its metavariables, where `#` is the running one.
fn runs(syntax: &Syntax, text: &str) -> String {
    let describe = |kind: &Kind| match kind {
        Kind::Run(range) => {
            Some(format!("{}..{}", words::index_text(&range.first), words::index_text(&range.last)))
        }
        Kind::Meta(meta) => {
            meta.index.as_ref().map(|index| format!("{}:{}", meta.stem, words::index_text(index)))
        }
        _ => None,
    };
    let tree = syntax.tree("formula", text);
    assert_eq!(tree.root().descendants().count(), tree.nodes().len());
    tree.root().descendants().filter_map(|node| describe(node.kind())).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_ends_of_a_run_give_its_range() {
    assert_eq!(
        runs(&rules("tinyc"), "(g0, e1) ⇓ (g1, v1)  ...  (g_{k-1}, ek) ⇓ (gk, vk)"),
        "1..k g:#-1 e:# g:# v:#"
    );
    let subtyping = rules("l3-subtyping");
    assert_eq!(
        runs(&subtyping, "T = {lab1:T_{π(1)}, ..., labk:T_{π(k)}}"),
        "1..k lab:# 1..k T:π(#)"
    );
    assert_eq!(runs(&subtyping, "e ∈ [e1, ..., ei, ..., ek]"), "1..i-1 e:# e:i i+1..k e:#");
}

#[test]
fn an_element_is_preferred_to_a_list_of_one() {
    let tinyc = rules("tinyc");
    let second = |text| tinyc.tree("judgment", text).root().child(1).kind().clone();
    assert!(matches!(second("(g, s) ⇓ (g, v)"), Kind::Meta(_)));
    assert!(matches!(second("(g, ss) ⇓ (g, v)"), Kind::Meta(_)));
    assert_eq!(second("(g, s s') ⇓ (g, v)"), Kind::List);
}

#[test]
fn a_quoted_token_is_one_token_even_where_a_quote_is_a_sign() {
    let quotes = rules("\nsyntax\n  e ::= z | \"\\\"\" e | \"<b>\" e\n");
    quotes.reads("e", &[(r#""<b>" "\"" e"#, r#"<b> ("\"" e)"#)]);
}

#[test]
fn a_languages_own_zero_comes_before_the_integer() {
    let nat = rules("nat");
    assert!(matches!(nat.tree("formula", "0 is n").root().child(0).kind(), Kind::Apply(_)));
    assert!(matches!(nat.tree("where", "0 = 1 - 1").root().child(0).kind(), Kind::Integer(_)));
}
