use super::{assert_has, flat, load};
use crate::grammar::{Grammar, SortId, SortKind};

fn grammar(lines: &str) -> Grammar {
    let text = format!(
        "language a\nsyntax\n  n ∈ Integer\n  x ∈ Name\n  j, k ∈ Index\n  {}",
        lines.replace('\n', "\n  ")
    );
    flat(&[&text]);
    load(&[&text]).grammar
}

fn sort(grammar: &Grammar, name: &str) -> SortId {
    grammar.sort_named(name).unwrap()
}

fn is_subsort(grammar: &Grammar, narrow: &str, wide: &str) -> bool {
    grammar.is_subsort(sort(grammar, narrow), sort(grammar, wide))
}

fn is_context(grammar: &Grammar, name: &str) -> bool {
    grammar.sort(sort(grammar, name)).kind == SortKind::Syntax { context: true }
}

/// How many constructors the file's productions made.
fn constructors(grammar: &Grammar) -> usize {
    grammar.constructors.len() - crate::grammar::ConstructorId::BUILT_IN
}

#[test]
fn productions_of_one_shape_share_a_constructor_where_their_slots_overlap() {
    assert_eq!(
        constructors(&grammar("v ::= n | (v, v)\ne ::= v | (e, e)\nE ::= □ | (E, e) | (v, E)")),
        1
    );
    assert_eq!(constructors(&grammar("T ::= int | T * T\ne ::= n | e * e")), 3);
    assert_eq!(constructors(&grammar("T ::= int | [T1, ..., Tk]\ne ::= n | [e1, ..., ek]")), 3);
}

#[test]
fn subsorts_are_inferred() {
    let pairs = grammar("v ::= n | (v, v)\ne ::= n | x | (e, e)");
    assert!(is_subsort(&pairs, "v", "e") && !is_subsort(&pairs, "e", "v"));
    let objects =
        grammar("e ::= x | new(es)\nes ::= e1, ..., ek\nv ::= new(vs)\nvs ::= v1, ..., vk");
    assert!(is_subsort(&objects, "v", "e") && is_subsort(&objects, "vs", "es"));
    let booleans = grammar("b ::= true | false");
    assert!(booleans.is_subsort(SortId::BOOLEAN, sort(&booleans, "b")));
}

#[test]
fn a_production_may_be_several_others_put_together() {
    let lists = grammar("v ::= n | cons | cons v | cons v v\ne ::= n | cons | e e");
    assert_eq!(constructors(&lists), 2);
    assert!(is_subsort(&lists, "v", "e"));
    assert_eq!(constructors(&grammar("op ::= + | -\ne ::= n | e op e\nE ::= □ | E + e")), 3);
}

#[test]
fn a_frame_follows_the_other_frames_of_its_context() {
    let grammar = grammar("T ::= int | ref T\ne ::= n | e + e | ref e\nE ::= □ | E + e | ref E");
    let last = |name| {
        grammar
            .productions
            .iter()
            .rfind(|one| one.sort == sort(&grammar, name))
            .unwrap()
            .constructor
    };
    assert_eq!(last("E"), last("e"));
}

#[test]
fn a_hole_may_be_inside_a_sequence() {
    for (term, frame) in [
        ("f(e1, ..., ek)", "f(n1, ..., nk, E, e1', ..., ek')"),
        ("f(es)", "f(n1, ..., nk, E, e1', ..., ek')"),
    ] {
        let text = format!("language a\nsyntax\n  n ∈ Integer\n  k ∈ Index\n  es ::= e1, ..., ek\n  e ::= n | {term}\n  E ::= □ | {frame}").replace("f(", "call(");
        assert_has(&flat(&[&text]), &[&format!("E ::= □ | {}", frame.replace("f(", "call("))]);
        assert_eq!(constructors(&load(&[&text]).grammar), 1);
    }
}

#[test]
fn a_stack_of_frames_is_no_context() {
    let machine = grammar("e ::= n | e + e\nK ::= □ + e | n + □\nS ::= ∘ | K ▷ S\nQ ::= S ≻ e");
    assert!(is_context(&machine, "K") && !is_context(&machine, "S") && !is_context(&machine, "Q"));
    let control = grammar("e ::= n | e + e | cont E\nE ::= □ | E + e");
    assert!(is_context(&control, "E") && !is_context(&control, "e"));
}

#[test]
fn ascii_brackets_are_a_hole_only_in_a_context() {
    let grammar =
        grammar("e ::= n | e + e\nE ::= [] | E + e\nns ::= [] | n :: ns\nT ::= int | T[]");
    assert!(is_context(&grammar, "E") && !is_context(&grammar, "ns") && !is_context(&grammar, "T"));
}

#[test]
fn annotations_apply_to_the_production_before_them() {
    let text = "language a\nsyntax\n  x, f ∈ Name\n  k ∈ Index\n  e ::= x | λx. e binds x in e\n    | rec f(x1, ..., xk) = e1 in e2\n        \
        binds f in e1 e2, x in e1\n        distinct x  label Rec\n    | e1 where x = e2  also let x = e2 in e1  binds x in e1";
    assert_has(
        &flat(&[text]),
        &[
            "| λx. e    binds x in e",
            "| rec x(x1', ..., xk') = e1 in e2    binds x in e1 e2, x' in e1    distinct x'    label Rec",
            "| e1 where x = e2    binds x in e1    also let x = e2 in e1",
        ],
    );
}

#[test]
fn name_classes_know_their_fresh_names_and_whether_they_are_variables() {
    let grammar =
        grammar("loc ∈ Name \"l[0-9]*\"\nl ∈ Name\ne ::= x | loc | l | fun x → e  binds x in e");
    let class = |name| match &grammar.sort(sort(&grammar, name)).kind {
        SortKind::Name { stem, variable, .. } => (stem.as_str(), *variable),
        other => panic!("{other:?}"),
    };
    assert_eq!([class("x"), class("loc"), class("l")], [("x", true), ("l", false), ("a", false)]);
}

#[test]
fn a_keyword_is_not_taken_for_an_indexed_metavariable() {
    let text = "language a\nsyntax\n  o, i ∈ Name\n  k, n ∈ Index\n  e ::= o | ok | let i = e1 in e2  binds i in e2";
    assert_eq!(constructors(&load(&[text]).grammar), 2);
}

#[test]
fn a_small_step_brings_its_closure_and_a_big_one_does_not() {
    let definition = load(&[
        "language a extends base\njudgment eval  ⟨e, s⟩ ⇓ ⟨?v, ?s⟩\njudgment reads  s ⊢ e ⇝ ?e",
    ]);
    let names: Vec<&str> =
        definition.judgments.iter().map(|judgment| judgment.name.as_str()).collect();
    assert_eq!(names, ["step", "eval", "reads", "step*", "reads*"]);
    assert_eq!(
        rules(&definition, "reads*"),
        ["refl: s ⊢ e ⇝* e", "step: s ⊢ e ⇝ e'; s ⊢ e' ⇝* e''; s ⊢ e ⇝* e''"]
    );
}

#[test]
fn relations_are_made_from_relations() {
    let text = "language a extends base\nsyntax\n  E ::= □ | E + e\njudgment pure  e ⇝ ?e\n\
        judgment both  ⟨e, s⟩ ⟶b ⟨?e, ?s⟩  = step ∪ pure under E\njudgment twice  e ⟶t ?e = pure^2 union pure*\n\
        judgment any  e ⟶a ?e  = compatible pure";
    flat(&[text]);
    let definition = load(&[text]);
    assert_eq!(
        rules(&definition, "both"),
        [
            "step: ⟨e, s⟩ ⟶ ⟨e', s'⟩; ⟨e, s⟩ ⟶b ⟨e', s'⟩",
            "pure-under-E: e ⇝ e'; ⟨E[e], s⟩ ⟶b ⟨E[e'], s⟩"
        ]
    );
    assert_eq!(
        rules(&definition, "twice"),
        ["pure^2: e ⇝ e'; e' ⇝ e''; e ⟶t e''", "pure*: e ⇝* e'; e ⟶t e'"]
    );
    assert_eq!(rules(&definition, "any"), ["compatible-pure: e ⇝ e'; C[e] ⟶a C[e']"]);
    let grammar = &definition.grammar;
    let frames =
        grammar.productions.iter().filter(|one| one.sort.index() == grammar.sorts.len() - 1);
    assert_eq!(frames.count(), 6, "the hole, both sides of `+` and `;`, and the right of `:=`");
}

fn rules(definition: &crate::definition::Definition, judgment: &str) -> Vec<String> {
    use crate::syntax::{Charset, Mode, Printer};
    let printer = Printer::new(&definition.grammar, Mode::Rule);
    let rules = &definition.judgments.iter().find(|one| one.name == judgment).unwrap().rules;
    let text = |rule: &crate::definition::Rule| {
        let trees = rule.premises.iter().map(|premise| &premise.formula).chain([&rule.conclusion]);
        let parts: Vec<String> =
            trees.map(|tree| printer.print(tree).text(Charset::Unicode)).collect();
        format!("{}: {}", rule.name, parts.join("; "))
    };
    rules.iter().map(text).collect()
}

#[test]
fn the_empty_case_of_a_repetition_may_be_spelt_out() {
    assert_eq!(constructors(&grammar("e ::= n | [] | [e1, ..., ek]")), 1);
    assert_eq!(constructors(&grammar("e ::= n | x(e1, ..., ek) | x()")), 1);
    assert_eq!(constructors(&grammar("e ::= n | [e] | {e1, ..., ek} | []")), 3);
}

#[test]
fn an_arrow_from_a_configuration_to_its_last_part_is_a_big_step() {
    let is_big = |form: &str| {
        let text = format!("language a extends base\njudgment mine  {form}");
        let judgments = load(&[&text]).judgments;
        judgments.iter().find(|one| one.name == "mine").unwrap().sides.unwrap().big_step
    };
    assert!(is_big("⟨e, s⟩ ⇝ ?s"));
    assert!(!is_big("s ⊢ e ⇝ ?e"));
    assert!(!is_big("n ⊢ ⟨e, s⟩ ⇝ ⟨?e, ?s⟩"));
}

#[test]
fn a_map_may_be_extended_in_square_brackets() {
    let with = |map: &str| {
        let rule = format!("--- both\n⟨l := n; l1 := n1, s⟩ ⟶ ⟨skip, {map}⟩");
        flat(&[&format!("language a extends base\n\n{rule}")])
    };
    assert_eq!(with("s[l ↦ n]"), with("(s, l ↦ n)"));
    assert_eq!(with("s[l |-> n, l1 |-> n1]"), with("(s, l ↦ n, l1 ↦ n1)"));
    assert_eq!(with("s[l ↦ n][l1 ↦ n1]"), with("((s, l ↦ n), l1 ↦ n1)"));
}
