//! Object text: precedence, lexing, unknowns and size.

use super::Syntax;
use crate::diagnostic::Span;
use crate::syntax::{Charset, Start};
use crate::tree::Kind;

#[test]
fn precedence_follows_each_instance_of_an_operator() {
    Syntax::object("l1").reads(
        "e",
        &[
            ("1 + 2 + 3 >= 4", "((1 + 2) + 3) >= 4"),
            ("l := 1; l := 2; skip", "(l := 1); ((l := 2); skip)"),
            ("if true then 1 else 2 + 3; 4", "(if true then 1 else (2 + 3)); 4"),
            ("!l1 + -1", "(!l1) + -1"),
        ],
    );
}

#[test]
fn a_prefix_form_may_be_any_last_operand() {
    let l3 = Syntax::object("l3");
    l3.reads(
        "e",
        &[
            ("1 + if b then 2 else 3 + 4", "1 + (if b then 2 else (3 + 4))"),
            ("a; let x:int = 1 in b; c", "a; (let x:int = 1 in (b; c))"),
            ("fun x:int -> bool -> f x y", "fun x:(int -> bool) -> ((f x) y)"),
            ("!r.p + fst x y", "((!r).p) + ((fst x) y)"),
        ],
    );
    l3.keeps(
        "e",
        &[
            "1 + (if b then 2 else 3) + 4",
            "1 + if b then 2 else 3",
            "(if b then 2 else fun x:int -> x) y",
            "if b then 2 else (fun x:int -> x); y",
            "f (fun x:int -> x) y",
            "ref (ref 3)",
            "(inl 1:int + int) + {}",
            "inl 1:int + {}",
            "{p = a; b, q = -1}.p",
        ],
    );
    l3.keeps("T", &["(int -> int) -> int ref ref", "(int * bool) ref", "{}"]);
}

#[test]
fn minus_after_an_operand_is_subtraction() {
    let minhs = Syntax::object("minhs");
    minhs.reads(
        "e",
        &[("x -1", "x - 1"), ("x-1", "x - 1"), ("f (-1)", "f (-1)"), ("x − 1", "x - 1")],
    );
    minhs.keeps("e", &["-7", "(-1) * (-2)", "if b then -1 else -2"]);
    Syntax::object("l2").reads("e", &[("f -1", "f -1")]);
}

#[test]
fn overlapping_signs_are_cut_where_they_fit() {
    Syntax::object("l1-concurrent").reads(
        "judgment",
        &[
            ("<1>=2|-1,{},{}>--><?e,?s,?M>", "<((1 >= 2) | -1), {}, {}> --> <?e, ?s, ?M>"),
            ("{}|-1:int", "{} |- 1 : int"),
        ],
    );
    Syntax::object("lambda").reads("M", &[("λx.\\y. x × y * 2", "\\x. (\\y. ((x * y) * 2))")]);
}

#[test]
fn text_pasted_from_a_pdf_is_read() {
    let expected = "<(l := -1), {l |-> 2}> --> <?e, ?s>";
    Syntax::object("l1").reads(
        "judgment",
        &[
            ("\u{feff}〈l\u{a0}:= −1, {l 7→ 2}〉 → ⟨?e, ?s⟩", expected),
            ("<l := -1, {l ↦ 2}> −→ <?e, ?s>", expected),
        ],
    );
    Syntax::object("l2").reads("e", &[("cafe\u{301} größe'", "café größe'")]);
}

#[test]
fn comments_are_skipped_unless_a_longer_token_starts_there() {
    Syntax::object("minhs").reads("judgment", &[("1 -- one\n+ 2 --> 3 --", "(1 + 2) --> 3")]);
    Syntax::object("l1").reads("e", &[("1 (* a (* b *) c *) + 2", "1 + 2")]);
    Syntax::object("tinyc").reads("e", &[("1 /* a /* b */ + 2 // c", "1 + 2")]);
}

#[test]
fn only_the_languages_own_keywords_are_reserved() {
    let tinyc = Syntax::object("tinyc");
    tinyc.keeps("judgment", &["int ok = 1; ok = declare + where; ok"]);
    assert!(tinyc.parse("e", "while + 1").is_err());
}

#[test]
fn an_unknown_has_its_places_widest_sort_or_the_one_it_is_named_after() {
    let l3 = Syntax::object("l3");
    let tree = l3.tree("judgment", "?G |- fun ?a:?1 -> (?v, ?T).?p : ?e");
    let sorts: Vec<String> = (tree.nodes())
        .filter_map(|node| match node.kind() {
            Kind::Unknown(sort, name) => {
                Some(format!("{name}:{}", l3.definition.grammar.sort_name(*sort)))
            }
            _ => None,
        })
        .collect();
    assert_eq!(sorts, ["G:Γ", "a:x", "1:T", "v:v", "T:e", "p:lab", "e:T"]);
    l3.reads("e", &[("?1 ?2 ?3", "(?1 ?2) ?3")]);
}

#[test]
fn the_first_start_that_fits_is_taken() {
    let Syntax { definition, parser, .. } = Syntax::object("l1");
    let side = definition.judgment(definition.runs[0].judgment).sides.unwrap().left;
    let starts = [Start::Sort(definition.runs[0].sort), Start::Form(side)];
    let which = |text| parser.parse_any(text, Span::NONE, &starts).unwrap().0;
    assert_eq!([which("1 >= 2"), which("<1 >= 2, {}>")], [0, 1]);
}

#[test]
fn each_node_knows_its_text_and_its_tokens() {
    let (l1, text) = (Syntax::object("l1"), "(1+ 2)+( !l )");
    let tree = l1.tree("e", text);
    let phrase = l1.printer.print(&tree);
    let (printed, places) = phrase.layout(Charset::Ascii);
    let parts = tree.root().children().map(|child| {
        let tokens = phrase.tokens_of(child.id);
        (
            &text[child.span().range()],
            &printed[places[tokens.start].start..places[tokens.end - 1].end],
        )
    });
    assert_eq!(parts.collect::<Vec<_>>(), [("1+ 2", "1 + 2"), ("+", "+"), ("!l", "!l")]);
}

const IF: &str = "\nsyntax\n  x ∈ Name\n  e ::= x | if e then e | if e then e else e\n";

#[test]
fn a_precedence_line_settles_the_dangling_else() {
    let text = "if a then if b then c else d";
    assert!(Syntax::object(IF).parse("e", text).is_err());
    Syntax::object(IF)
        .keeps("e", &["if a then (if b then c) else d", "if a then (if b then c else d)"]);
    let settled =
        Syntax::object(&format!("{IF}precedence\n  prefix if e then e    if e then e else e\n"));
    settled.reads("e", &[(text, "if a then (if b then c else d)")]);
    settled.keeps("e", &[text, "if a then (if b then c) else d"]);
}

#[test]
fn a_grammar_that_needs_unbounded_lookahead_is_parsed() {
    let mirror = Syntax::object("\nsyntax\n  P ::= a | b | a P a | b P b\n");
    mirror.keeps("P", &["a b a a b a a b a", "a a a a a"]);
    assert!(mirror.parse("P", "a b b").is_err());
}

#[test]
fn a_sign_that_may_also_end_a_term_keeps_long_chains_within_the_limit() {
    let grammar = "\nsyntax\n  n ∈ Integer\n  e ::= n | e; e | for (e; e) e\n";
    let syntax =
        Syntax::object(&format!("{grammar}precedence\n  right e; e\n  prefix for (e; e) e\n"));
    syntax.keeps("e", &[&format!("{}for (1; 2) 3", "0; ".repeat(3000))]);
}

#[test]
fn long_and_deep_programs_need_no_stack() {
    let size = 20_000;
    let l1 = Syntax::object("l1");
    let nested = format!("{}2 + 3{}", "1 + (".repeat(size), ")".repeat(size));
    l1.keeps("e", &[&format!("{}skip", "l := 1; ".repeat(size)), &nested]);
    Syntax::object("tinyc").keeps("s", &[&format!("{{ {}}}", "x = 1; ".repeat(size / 10))]);
}

#[test]
fn a_negative_literal_is_kept_apart_from_the_term_before_it() {
    let negation = Syntax::object(
        "\nsyntax\n  n ∈ Integer\n  k ∈ Index\n  e ::= n | -e | [e1 ... ek] | pair e e\n",
    );
    negation.keeps("e", &["- 2", "-2", "[1 (-2)]", "pair 1 (-2)"]);
}
