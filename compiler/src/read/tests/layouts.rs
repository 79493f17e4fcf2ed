use super::{BASE, assert_has, flat, load};
use crate::definition::Claim;

#[test]
fn how_a_file_was_saved_or_indented_changes_nothing() {
    let expected = flat(&[BASE]);
    let indented: String = BASE.lines().map(|line| format!("    {line}\n")).collect();
    let commented: String =
        BASE.lines()
            .map(|line| {
                if line.is_empty() { "\n".into() } else { format!("{line} // a \"note\n// more\n") }
            })
            .collect();
    for text in [
        format!("\u{feff}{}", BASE.replace('\n', "\r\n")),
        BASE.replace("    ", "\t").replace("  ", "\t"),
        BASE.replace(' ', "\u{a0}"),
        BASE.trim_end().into(),
        BASE.replace("---", "━━━━━━").replace(" ∈ ", " in ").replace("judgment", "judgement"),
        BASE.replace("--- left", "    ───── (left)").replace("\n⟨e1", "\n    ⟨e1"),
        BASE.replace("⟨e1', s'⟩\n", "\\\n     ⟨e1', s'⟩\n"),
        indented,
        commented,
    ] {
        assert_eq!(flat(&[&text]), expected, "{text}");
    }
}

#[test]
fn a_file_may_be_all_ascii() {
    let signs = [("⟨", "<"), ("⟩", ">"), ("⟶", "-->"), ("↦", "|->"), ("∈", "in")];
    let ascii =
        signs.iter().fold(BASE.to_string(), |text, (sign, spelt)| text.replace(sign, spelt));
    assert!(ascii.is_ascii());
    assert_has(
        &flat(&[&ascii]),
        &["<e1, s> --> <e1', s'>", "left", "<e1 + e2, s> --> <e1' + e2, s'>"],
    );
}

#[test]
fn conditions_may_be_above_the_bar_beside_it_or_below() {
    let conclusion = "⟨n1 + n2, s⟩ ⟶ ⟨n, s⟩";
    for rule in [
        format!("where n = n1 + n2  n ≥ 0\n--- add\n{conclusion}"),
        format!("where n = n1 + n2  and\n  n ≥ 0\n--- add\n{conclusion}"),
        format!("where n = n1 + n2\n--- add  where n ≥ 0\n{conclusion}"),
        format!("--- step.add\n{conclusion}\n  where n = n1 + n2, n ≥ 0"),
    ] {
        let flat = flat(&[&format!("language a extends base\n{rule}")]);
        assert_has(&flat, &["where n = n1 + n2", "where n ≥ 0", "add", conclusion]);
    }
}

#[test]
fn a_premise_may_start_with_a_word_of_the_notation() {
    let text = "language a\nsyntax\n  d ::= type d | run | unit\njudgment ok  d ok\ntype d by ok\n\ntype d ok\nrun ok\n--- r\ntype type d ok";
    let definition = load(&[text]);
    assert_eq!(definition.judgments[0].rules[0].premises.len(), 2);
    assert!(definition.typing.is_some());
}

#[test]
fn slashes_are_a_comment_except_in_quotes_and_after_comments() {
    let definition = load(&[
        "// About it.\n// More.\nlanguage a\ncomments // // C's\ncomments /* */\nsyntax\n  e ::= zero | e \"//\" e // division",
    ]);
    assert_eq!(definition.about, "About it.");
    assert_has(
        &super::flatten(&definition),
        &["comments //", "comments /* */", "", "syntax", "e ::= zero | e \"//\" e"],
    );
}

#[test]
fn a_side_with_one_slot_needs_no_from_and_no_gives() {
    let text = "language a\nsyntax\n  n ∈ Integer\n  e ::= n | neg e\njudgment eval  e ⇓ ?n\njudgment step  e ⟶ ?e\nrun e by eval\nrun e by step to n";
    assert_has(
        &flat(&[text]),
        &["run e  by eval  from e  to n  gives n", "run e  by step  from e  to n  gives n"],
    );
}

#[test]
fn an_examples_value_is_read_at_the_sort_that_the_run_gives() {
    let text = "language a\nsyntax\n  k ∈ Index\n  e ::= zero | error\n  ds ::= e1; ...; ek\n  P ::= ds e\n\
        judgment step  e ⟶ ?e\nrun ds e  by step  from e  to error\nexample run error gives error";
    let definition = load(&[text]);
    let Claim::Runs { value: Some(value), .. } = &definition.examples[0].claim else { panic!() };
    assert_eq!(value.nodes().len(), 1);
}
