use super::{assert_has, flat, load};

const WIDER: &str =
    "language wider extends base\nsyntax\n  M ∈ Set {l}\njudgment step  ⟨e, s, M⟩ ⟶ ⟨?e, ?s, ?M⟩";

#[test]
fn a_new_part_threads_through_rules_runs_and_properties() {
    let flat = flat(&[WIDER]);
    assert_has(
        &flat,
        &["⟨e1, s, M⟩ ⟶ ⟨e1', s', M'⟩", "left", "⟨e1 + e2, s, M⟩ ⟶ ⟨e1' + e2, s', M'⟩"],
    );
    assert_has(&flat, &["assign", "⟨l := n, s, M⟩ ⟶ ⟨skip, s + {l ↦ n}, M⟩"]);
    assert_has(&flat, &["run e  by step  from ⟨e, {}, {}⟩  to ⟨v, s, M⟩  gives v"]);
    assert_has(&flat, &["⟨e, s, M⟩ ⟶ ⟨e1, s1, M'⟩    ⟨e, s, M⟩ ⟶ ⟨e2, s2, M''⟩"]);
}

#[test]
fn a_new_part_goes_left_to_right_and_through_a_repeated_premise() {
    let parent = "language p\nsyntax\n  n ∈ Integer\n  k ∈ Index\n  e ::= n | all(e1, ..., ek) then e\njudgment eval  e ⇓ ?n\n\n\
        e1 ⇓ n1  ...  ek ⇓ nk\ne ⇓ n\n--- all\nall(e1, ..., ek) then e ⇓ n";
    let child = "language c extends p\nsyntax\n  t ∈ Integer\n  r ∈ String\njudgment eval  r ⊢ (t, e) ⇓ (?t, ?n)";
    assert_has(
        &flat(&[parent, child]),
        &[
            "where t0' = t",
            "r ⊢ (t0', e1) ⇓ (t1', n1) ... r ⊢ (t_{k-1}', ek) ⇓ (tk', nk)",
            "r ⊢ (tk', e) ⇓ (t'', n)",
            "all",
            "r ⊢ (t, all(e1, ..., ek) then e) ⇓ (t'', n)",
        ],
    );
}

#[test]
fn a_new_part_is_told_from_an_old_one_of_its_sort_by_its_stem() {
    let flat = flat(&[
        "language c extends base\nsyntax\n  s, h ∈ Map {l ↦ n}\njudgment step  ⟨h, e, s⟩ ⟶ ⟨?h, ?e, ?s⟩",
    ]);
    assert_has(&flat, &["⟨s', l := n, s⟩ ⟶ ⟨s', skip, s + {l ↦ n}⟩"]);
}

#[test]
fn an_observation_is_inherited_and_widened() {
    let parent = "language p extends base\nobserve e  from ⟨e, s⟩  to ⟨v, s'⟩  gives ⟨v, s'⟩\n  where \"l\" ∈ dom(s)";
    let flat = flat(&[WIDER, parent, "language c extends p, wider"]);
    assert_has(
        &flat,
        &[
            "observe e  by step  from ⟨e, s, M⟩  to ⟨v, s', M'⟩  gives ⟨v, s', M'⟩",
            "where \"l\" ∈ dom(s)",
        ],
    );
    assert!(load(&[parent, "language c extends p\nremove observe"]).observation.is_none());
}

#[test]
fn a_shared_ancestor_counts_once_and_each_parents_changes_hold() {
    let left =
        "language left extends base\nremove left\nsyntax\n  e ::= ... | (e, e)\nrespell skip as ()";
    let right = "language right extends base\nsyntax\n  v ::= ... | (v, v)\n\n--- drop\n⟨skip; e, s⟩ ⟶ ⟨e, s⟩";
    let both = "language both extends left, right, wider";
    let definition = load(&[left, right, WIDER, both]);
    let rules: Vec<&str> =
        definition.judgments[0].rules.iter().map(|rule| rule.name.as_str()).collect();
    assert_eq!(rules, ["assign", "drop"]);
    assert_eq!(definition.sources.len(), 5);
    let grammar = &definition.grammar;
    assert_eq!(
        grammar.constructors.iter().filter(|one| one.role == crate::grammar::Role::Term).count(),
        8 + 5
    );
    assert_has(&flat(&[left, right, WIDER, both]), &["⟨(); e, s, M⟩ ⟶ ⟨e, s, M⟩"]);
}

#[test]
fn a_wider_production_keeps_the_rules_and_the_precedence_of_the_one_it_replaces() {
    let flat =
        flat(&["language c extends base\nremove e ::= l := e\nsyntax\n  e ::= ... | l | e := e"]);
    assert_has(&flat, &["right  e; e", "right  e := e", "left   e + e"]);
    assert_has(&flat, &["assign", "⟨l := n, s⟩ ⟶ ⟨skip, s + {l ↦ n}⟩"]);
}

#[test]
fn removing_a_production_takes_its_narrower_forms_and_frames_along() {
    let parent = "language p extends base\nsyntax\n  e ::= ... | (e, e)  label Pair\n  v ::= ... | (v, v)\n  E ::= □ | (E, e) | E + e";
    for removal in ["e ::= (e, e)", "e ::= Pair"] {
        let flat = flat(&[parent, &format!("language c extends p\nremove {removal}")]);
        assert_has(
            &flat,
            &["v ::= n | skip", "e ::= v | e + e | l := e | e; e", "E ::= □ | E + e"],
        );
    }
    let lazy = flat(&[parent, "language c extends p\nremove E ::= (E, e)\nremove v ::= (v, v)"]);
    assert_has(
        &lazy,
        &[
            "v ::= n | skip",
            "e ::= v | e + e | l := e | e; e",
            "| (e, e)    label Pair",
            "E ::= □ | E + e",
        ],
    );
}

#[test]
fn respelling_matches_slots_by_metavariable() {
    let flat = flat(&[
        "language c extends base\nrespell l := e  as  put e into l\nrespell e1 + e2  as  add e2 to e1 end",
    ]);
    assert_has(&flat, &["⟨add e2 to e1 end, s⟩ ⟶ ⟨add e2 to e1' end, s'⟩"]);
    assert_has(&flat, &["⟨put n into l, s⟩ ⟶ ⟨skip, s + {l ↦ n}⟩"]);
}

#[test]
fn precedence_lines_are_merged_at_their_anchors() {
    let cases: [(&str, &[&str]); 5] = [
        ("left e * e", &["right  e; e", "right  l := e", "left   e + e", "left   e * e"]),
        (
            "left e * e\n  right l := e",
            &["right  e; e", "left   e * e", "right  l := e", "left   e + e"],
        ),
        (
            "right e; e\n  left e * e",
            &["right  e; e", "left   e * e", "right  l := e", "left   e + e"],
        ),
        ("right e + e | e * e", &["right  e; e", "right  l := e", "right  e + e    e * e"]),
        (
            "right l := e\n  left e + e\n  right e; e",
            &["right  l := e", "left   e + e", "right  e; e"],
        ),
    ];
    for (block, expected) in cases {
        let child =
            format!("language c extends base\nsyntax\n  e ::= ... | e * e\nprecedence\n  {block}");
        assert_has(&flat(&[&child]), expected);
    }
}

#[test]
fn a_childs_clauses_come_first_and_its_run_is_the_default() {
    let parent = "language p extends base\nfunction size(e) = n\n  size(e) = 1";
    let child = "language c extends p\nfunction size(e) = n\n  size(skip) = 0\njudgment eval  e ⇓ ?v\nrun e by eval";
    let flat = flat(&[parent, child]);
    assert_has(&flat, &["function size(e) = n", "size(skip) = 0", "size(e) = 1"]);
    assert_has(
        &flat,
        &[
            "run e  by eval  from e  to v  gives v",
            "run e  by step  from ⟨e, {}⟩  to ⟨v, s⟩  gives v",
        ],
    );
}

#[test]
fn under_copies_the_ancestors_rules() {
    let child = "language c extends base\nremove step.*\nproperty fewer\n  ⟨e, s⟩ ⟶* ⟨e', s'⟩\n  ---\n  ⟨e, s⟩ ⟶* ⟨e', s'⟩ under base";
    let definition = load(&[child]);
    let summary =
        |judgment: &crate::definition::Judgment| (judgment.name.clone(), judgment.rules.len());
    let judgments: Vec<_> = definition.judgments.iter().map(summary).collect();
    let expected = [("step", 0), ("step*", 2), ("step-under-base*", 2), ("step-under-base", 2)];
    assert_eq!(judgments, expected.map(|(name, rules)| (name.to_string(), rules)));
    assert_has(&flat(&[child]), &["⟨e1, s⟩ ⟶ ⟨e1', s'⟩ under_base", "left"]);
}

#[test]
fn a_child_settles_what_its_parents_disagree_about() {
    let other = WIDER.replace("wider", "other").replace('M', "N");
    let both = "language both extends wider, other\njudgment step  ⟨e, s, M, N⟩ ⟶ ⟨?e, ?s, ?M, ?N⟩";
    assert_has(&flat(&[WIDER, &other, both]), &["⟨l := n, s, M, N⟩ ⟶ ⟨skip, s + {l ↦ n}, M, N⟩"]);
}
