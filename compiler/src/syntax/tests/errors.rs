//! What is said about texts that can't be read.

use super::Syntax;
use crate::syntax::Mode;

#[test]
fn a_syntax_error_says_what_was_expected() {
    Syntax::object("l1").refuses(
        "e",
        &[
            ("while true do skip", ": expected `done` or an operator, found the end of the text"),
            ("!l - 1", "-: this language has no `-`"),
            (
                "x + 1",
                "x: `x` is not a keyword or a name in this language; its names match `l[0-9]*`",
            ),
            ("1 + int", "int: sort mismatch: expected a term of sort e, found `int`"),
            ("(1 +", ": expected a term of sort e, found the end of the text"),
            ("", ": expected a term of sort e, found the end of the text"),
            ("1 (* never", "(*: this comment is never closed"),
            (
                "skipp",
                "skipp: `skipp` is not a keyword or a name in this language; did you mean `skip`?",
            ),
        ],
    );
    Syntax::object("l3").refuses(
        "e",
        &[
            ("{p = 1, q}", "}: expected `=`, found `}`"),
            ("fun x -> x", "->: expected `:`, found `->`"),
            ("if x thn 1 else 2", "else: expected `then` or an operator, found `else`; did you mean `then` for `thn`?"),
            ("whle x do skip done", "do: expected an operator or the end of the text, found `do`; did you mean `while` for `whle`?"),
            ("(1, 2", ": expected `)` or an operator, found the end of the text"),
            ("1 2 )", "): expected an operator or the end of the text, found `)`"),
            ("ref ref 3", "ref: `ref e` needs parentheses here; by its `precedence` line it is too loose to be this operand"),
            ("f fst x", "fst: `fst e` needs parentheses here; by its `precedence` line it is too loose to be this operand"),
            ("1 >= 2 >= 3", ">=: expected an operator or the end of the text, found `>=`; what comes before `>=` is of the wrong sort for it, or needs parentheses"),
        ],
    );
}

#[test]
fn labels_and_keys_may_not_repeat() {
    let l3 = Syntax::object("l3");
    l3.refuses(
        "e",
        &[(
            "{p = 1, q = 2, p = 3}",
            "p: `p` appears twice; these must all differ: rename or remove one",
        )],
    );
    l3.refuses(
        "s",
        &[(
            "{l |-> 1, l |-> 2}",
            "l: `l` appears twice; a map has one entry for each key: rename or remove one",
        )],
    );
}

#[test]
fn a_typo_in_a_rule_is_never_a_name() {
    let tinyc = Syntax::new("tinyc", Mode::Rule);
    tinyc.refuses("formula", &[("(g, e) ⇓ (g', w1)", "w1: `w1` is not a metavariable, a keyword or a function; did you mean `n1`?"), ("(g, retrun e;) ⇓ (g, v)", "retrun: `retrun` is not a metavariable, a keyword or a function; did you mean `return`?")]);
    tinyc.refuses("where", &[("v = primitve(op, v1, v2)", "primitve: `primitve` is not a metavariable, a keyword or a function; did you mean `primitive`?"), ("v = count", "count: `count` is not a metavariable, a keyword or a function; a metavariable is a sort's name with digits, a declared index, primes or a `_suffix`; a particular name is quoted: \"count\"")]);
}

#[test]
fn a_sort_mismatch_is_named_as_one() {
    Syntax::new("l1", Mode::Rule).refuses(
        "formula",
        &[
            ("Γ ⊢ T : T", "T: sort mismatch: `T` is of sort T, where e is wanted; a metavariable's name gives its sort: write one such as `e` here"),
            ("s ⊢ e : T", "s: sort mismatch: `s` is of sort s, where Γ is wanted; a metavariable's name gives its sort: write one such as `Γ` here"),
            ("⟨l := e, s⟩ ⟶ ⟨skip, s + {l ↦ e}⟩", "e: sort mismatch: `e` is of sort e, where n is wanted; a metavariable's name gives its sort: write one such as `n` here"),
            ("⟨n, s⟩ ⟶ ⟨skip, s + {l ↦ n + 1}⟩", "+: expected `,` or `}`, found `+`; arithmetic belongs after `where`, as in `where n = n1 + n2`"),
            ("⟨e, s⟩", ": expected `⟶` or `⟶*`, found the end of the text"),
            ("⟨e, s⟩ ⟶ ⟨?e, s⟩", "?: a rule has metavariables, not `?` unknowns"),
        ],
    );
}

#[test]
fn the_ends_of_a_run_must_agree() {
    Syntax::new("l3", Mode::Rule).refuses(
        "e",
        &[
            ("{lab1 = e1, ..., labk = vk}", "vk: the two ends of `...` must differ only in their indices; write the same thing at both ends, as in `x1 : T1, ..., xk : Tk`"),
            ("{lab = e, ..., lab = e}", "lab = e, ..., lab = e: the two ends of `...` are the same; number the ends, as in `e1, ..., ek`, with `k ∈ Index` under `syntax`"),
            ("{lab1 = e1, ..., labk = ej}", "ej: the indices around `...` run over different lengths; every index that changes must change by the same amount"),
        ],
    );
}

const LOOSE: &str = "\nsyntax\n  n ∈ Integer\n  op ::= + | *\n  e ::= n | e op e | neg e\n";

#[test]
fn an_ambiguous_text_shows_both_readings_and_the_line_that_settles_it() {
    Syntax::object(LOOSE)
        .refuses("e", &[("(1 + 2 + 3) * 4", "1 + 2 + 3: this is ambiguous: it reads as `(1 + 2) + 3` and as `1 + (2 + 3)`; add parentheses, or settle it with the line `left e + e` under `precedence`"), ("1 + 2 * 3", "1 + 2 * 3: this is ambiguous: it reads as `(1 + 2) * 3` and as `1 + (2 * 3)`; add parentheses, or settle it with the lines `left e * e` and `left e + e` under `precedence`, whichever is looser first"), ("neg 1 + 2", "neg 1 + 2: this is ambiguous: it reads as `(neg 1) + 2` and as `neg (1 + 2)`; add parentheses, or settle it with the lines `left e + e` and `prefix neg e` under `precedence`, whichever is looser first")]);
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
