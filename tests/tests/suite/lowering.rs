//! Sequences, contexts and fresh names mean what they do on paper, whichever way they are asked.

use ponens::{Language, Limits, Verdict, Verification};

const RULE_FILES: [&str; 2] =
    [include_str!("../../rules/sequences.rules"), include_str!("../../rules/contexts.rules")];

fn answers(rules: &str, goal: &str) -> Vec<String> {
    let language = Language::from_text(rules).unwrap();
    let mut answers =
        language.derive(&language.parse_goal(goal).unwrap(), &Default::default()).unwrap();
    let mut found: Vec<String> =
        answers.by_ref().map(|answer| answer.bindings()[0].1.to_string()).collect();
    assert!(answers.is_exhausted(), "{goal}: {:?}", answers.limit());
    found.sort();
    found
}

#[test]
fn every_example_holds_with_plans_and_without() {
    for rules in RULE_FILES {
        let planned = Language::from_text(rules).unwrap();
        for language in [planned.__without_plans(), planned] {
            let reports = language.test_examples(&Limits::default());
            assert_eq!(
                reports.len(),
                rules.lines().filter(|line| line.starts_with("example")).count()
            );
            let failed: Vec<_> = reports
                .iter()
                .filter(|report| !matches!(report.verdict, Verdict::Passed))
                .collect();
            assert!(failed.is_empty(), "{failed:#?}");
        }
    }
}

#[test]
fn the_checker_agrees_with_every_example() {
    for rules in RULE_FILES {
        let language = Language::from_text(rules).unwrap();
        let goals = rules.lines().filter_map(|line| line.strip_prefix("example "));
        for goal in goals.filter(|goal| !goal.starts_with("not ") && !goal.starts_with("run ")) {
            let mut answers =
                language.derive(&language.parse_goal(goal).unwrap(), &Default::default()).unwrap();
            let written = answers.next().unwrap().derivation().expect(goal).to_string();
            let verdict = language.verify(&written, &Default::default()).unwrap();
            assert!(matches!(verdict, Verification::Correct { .. }), "{written}{verdict:?}");
        }
        for goal in rules.lines().filter_map(|line| line.strip_prefix("example not ")) {
            let why =
                language.why_not(&language.parse_goal(goal).unwrap(), &Default::default()).unwrap();
            assert!(why.furthest().is_some(), "{goal}: {why:?}");
        }
    }
}

#[test]
fn helpers_give_each_answer_once_and_then_end() {
    let [sequences, contexts] = RULE_FILES;
    assert_eq!(answers(sequences, "⟨1, 2⟩ begins ?e"), ["⟨1, 2⟩", "⟨1⟩", "⟨⟩"]);
    assert_eq!(answers(sequences, "?e reversed ⟨1, 2, 3⟩"), ["⟨3, 2, 1⟩"]);
    assert_eq!(answers(sequences, "?e shuffles rec(p : 1, q : 2, r : 3)").len(), 6);
    assert_eq!(answers(sequences, "{p, q} offers ?x leaving ?X"), ["p", "q"]);
    assert_eq!(answers(contexts, "⟨1 + 1, 2 + 2⟩ ⟶ ?e"), ["⟨2, 2 + 2⟩"]);
}

#[test]
fn a_rule_under_a_context_is_one_step_of_a_derivation() {
    let language = Language::from_text(RULE_FILES[1]).unwrap();
    let goal = language.parse_goal("1 + reset ⟨0, 2 + 3⟩ ⟶ ?e").unwrap();
    let answer = language.derive(&goal, &Default::default()).unwrap().next().unwrap();
    let expected = "\
1 + reset ⟨0, 2 + 3⟩ ⟶ 1 + reset ⟨0, 5⟩   by inside
  2 + 3 ⇝ 5   by add
    where 5 = 2 + 3
";
    assert_eq!(answer.derivation().unwrap().to_string(), expected);
}

#[test]
fn a_repeated_condition_is_shown_round_by_round() {
    let language = Language::from_text(RULE_FILES[0]).unwrap();
    let goal = language.parse_goal("⟨p, q⟩ numbers ?e").unwrap();
    let answer = language.derive(&goal, &Default::default()).unwrap().next().unwrap();
    let written = answer.derivation().unwrap().to_string();
    assert_eq!(written.lines().nth(1), Some("  where 1 = 1 and 2 = 2"));
}
