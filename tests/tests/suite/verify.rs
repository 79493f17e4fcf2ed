//! The checker accepts what the engine derives, and nothing that has been tampered with.

use ponens::{Derivation, DeriveOptions, Language, Limits, RunOptions, Verification};
use serde_json::{Value, json};

/// A larger big step takes too long to print and parse in a debug build.
const MOST_STEPS: u64 = 100;

const TYPING: &str = "\
derivation 1
// A comment.
{l : intref} |- if true then !l else 2 : int   by if
  {l : intref} |- true : bool   by bool
  {l : intref} |- !l : int   by typing.deref
    where anything at all
  {l : intref} |- 2 : int   by (int)
";

fn to_json(tree: &Derivation) -> Value {
    let premises: Vec<Value> = tree.premises().map(|premise| to_json(&premise)).collect();
    json!({"rule": tree.rule(), "conclusion": format!("{:#}", tree.conclusion()), "premises": premises})
}

fn verdict(language: &Language, text: &str) -> String {
    match language.verify(text, &Default::default()) {
        Ok(Verification::Correct { steps, .. }) => format!("correct: {steps}"),
        Ok(Verification::Wrong(mistake)) => {
            let advice = mistake.problem(true).advice().map(|advice| format!(" ({advice})"));
            format!("{}: {mistake:#}{}", mistake.step, advice.unwrap_or_default())
        }
        Ok(other) => format!("{other:?}"),
        Err(error) => format!("error: {error}"),
    }
}

fn derivations(language: &Language, case: &Value) -> Vec<Derivation> {
    let input = case["input"].as_str().unwrap();
    if case["command"] == "derive" {
        let answers = language.derive(&language.parse_goal(input).unwrap(), &Default::default());
        let wanted = if case["args"][0] == "--all" { usize::MAX } else { 1 };
        return answers.unwrap().take(wanted).map(|answer| answer.derivation().unwrap()).collect();
    }
    let program = language.parse_program(input).unwrap();
    let mut options = RunOptions::default();
    options.limits.steps = Some(if case["command"] == "trace" { 1000 } else { 4 });
    if language.run(&program, &options).unwrap().steps.is_none() {
        options.limits.steps = Some(MOST_STEPS);
    }
    language
        .trace(&program, &options)
        .unwrap()
        .steps
        .into_iter()
        .map(|step| step.derivation)
        .collect()
}

/// The paths to the objects of a derivation in JSON.
fn steps(tree: &Value, path: String, found: &mut Vec<String>) {
    for (index, premise) in tree["premises"].as_array().unwrap().iter().enumerate() {
        steps(premise, format!("{path}/premises/{index}"), found);
    }
    found.push(path);
}

/// Copies of a derivation, each with one step spoilt in a way that no rule could excuse.
fn tampered(tree: &Value, random: &mut fastrand::Rng) -> Vec<Value> {
    let mut paths = Vec::new();
    steps(tree, String::new(), &mut paths);
    let path = &paths[random.usize(..paths.len())];
    let changed = |change: &dyn Fn(&mut Value)| {
        let mut copy = tree.clone();
        change(copy.pointer_mut(path).unwrap());
        copy
    };
    let rename = |step: &mut Value| step["rule"] = json!("no-such-rule");
    let drop_premise = |step: &mut Value| drop(step["premises"].as_array_mut().unwrap().pop());
    let add_premise =
        |step: &mut Value| step["premises"].as_array_mut().unwrap().push(tree.clone());
    let copies = [changed(&rename), changed(&drop_premise), changed(&add_premise)];
    copies.into_iter().filter(|copy| copy != tree).collect()
}

#[test]
fn every_derivation_for_the_conformance_cases_is_accepted_until_it_is_tampered_with() {
    let (mut random, mut checked) = (fastrand::Rng::with_seed(4), 0);
    for (name, cases) in ponens_tests::cases() {
        let language = Language::bundled(&name).unwrap();
        for case in
            cases.iter().filter(|case| case["exit"] == json!([0]) && case["command"] != "explore")
        {
            let trees = derivations(&language, case);
            for tree in &trees {
                let text = tree.to_string();
                let expected = format!("correct: {}", tree.rules().count());
                assert_eq!(verdict(&language, &text), expected, "{}\n{text}", case["id"]);
                checked += 1;
            }
            let Some(tree) = trees.first().filter(|tree| tree.rules().count() < 12).map(to_json)
            else {
                continue;
            };
            assert!(verdict(&language, &tree.to_string()).starts_with("correct"), "{tree}");
            for copy in tampered(&tree, &mut random) {
                let outcome = language.verify(copy.to_string(), &Default::default());
                assert!(matches!(outcome, Ok(Verification::Wrong(_))), "{}: {copy}", case["id"]);
            }
        }
    }
    assert!(checked > 1000, "{checked}");
}

#[test]
fn the_first_wrong_step_is_named_with_the_reason() {
    let l1 = Language::bundled("l1").unwrap();
    assert_eq!(verdict(&l1, TYPING), "correct: 4");
    let cases = [
        (
            "2 : int   by if",
            "2 : bool   by if",
            "1: rule if needs premise 2 to be `{l : intref} |- !l : bool`, but it is `{l : intref} |- !l : int`",
        ),
        (
            "by bool",
            "by int",
            "2: rule int concludes `Gamma |- n : int`, and the step does not: wanted an integer, found `true` \
          (the step is right by rule bool)",
        ),
        (
            "by bool",
            "by boool",
            "2: the judgment typing has no rule boool (the step is right by rule bool)",
        ),
        (
            "  {l : intref} |- 2 : int   by (int)\n",
            "",
            "1: rule if needs a premise `{l : intref} |- 2 : int`, which is missing",
        ),
        (
            "(int)\n",
            "int\n    {} |- 2 : int by int",
            "4: rule int has no premises here, but the step has 1 premise",
        ),
        (
            "{l : intref}",
            "{}",
            "3: rule deref needs `Gamma(l) = intref`, but `{}` has no entry for `l`",
        ),
    ];
    for (old, new, expected) in cases {
        assert_eq!(verdict(&l1, &TYPING.replace(old, new)), expected);
    }
    assert_eq!(
        verdict(&l1, "<2 + 3, {}> --> <6, {}> by op+"),
        "1: rule op+ needs `n = n1 + n2`, but `6 = 2 + 3` does not hold: wanted `6`, found `5`"
    );
    assert_eq!(
        verdict(&l1, "<l := 1, {l |-> 0}> --> <skip, {l |-> 2}> by assign1"),
        "1: rule assign1 gives `{l |-> 1}` where the step has `{l |-> 2}`"
    );
}

#[test]
fn bound_variables_may_be_renamed_but_not_captured() {
    let l2 = Language::bundled("l2").unwrap();
    let step = |result: &str| {
        verdict(
            &l2,
            &format!("<(fun x:int -> fun y:int -> x) 1, {{}}> --> <{result}, {{}}> by fun"),
        )
    };
    assert_eq!(step("fun z:int -> 1"), "correct: 1");
    assert!(step("fun x:int -> x").starts_with("1: rule fun gives"));
}

#[test]
fn an_unknown_stands_for_one_arbitrary_term() {
    let lambda = Language::bundled("lambda").unwrap();
    let text = |a: &str| {
        format!("{{}} |- \\x. x : ?1 -> {a} by lambda\n  {{x : ?1}} |- x : {a} by variable")
    };
    assert_eq!(verdict(&lambda, &text("?1")), "correct: 2");
    assert!(verdict(&lambda, &text("?2")).starts_with("2: "));
    let l1 = Language::bundled("l1").unwrap();
    assert!(verdict(&l1, "{} |- ?1 : int by int\n{} |- ?1 : bool by bool").starts_with("2: "));
    assert!(verdict(&l1, "<?n + 1, {}> --> <2, {}> by op+").starts_with("Undecided"));
}

#[test]
fn a_hypothesis_keeps_its_unknowns_names() {
    let l1 = Language::bundled("l1").unwrap();
    let mut options = DeriveOptions::default();
    options.assumptions.push(l1.parse_goal("{} |- ?e : int").unwrap());
    let goal = l1.parse_goal("{} |- ?e + 1 : int").unwrap();
    let tree = l1.derive(&goal, &options).unwrap().next().unwrap().derivation().unwrap();
    let outcome = l1.verify(tree.to_string(), &options);
    assert!(matches!(outcome, Ok(Verification::Correct { steps: 3, .. })), "{tree}");
    let other = l1.verify("{} |- true : int by assumption", &options);
    assert!(matches!(other, Ok(Verification::Wrong(_))));
}

#[test]
fn only_what_is_given_may_be_assumed() {
    let l2 = Language::bundled("l2").unwrap();
    let mut options = DeriveOptions::default();
    options.assumptions.push(l2.parse_goal("{} |- x : int").unwrap());
    let mut answers = l2.derive(&l2.parse_goal("{} |- x + 1 : ?T").unwrap(), &options).unwrap();
    let text = answers.next().unwrap().derivation().unwrap().to_string();
    assert!(matches!(l2.verify(&text, &options), Ok(Verification::Correct { steps: 3, .. })));
    assert_eq!(
        verdict(&l2, &text),
        "2: `{} |- x : int` is not among the assumptions (give each hypothesis with `--assume`)"
    );
}

#[test]
fn judgments_in_conditions_are_proved_by_the_checker_itself() {
    let rules = "language parity\nsyntax\n  n ::= z | s n\njudgment even  n even\njudgment kind  n has ?n\n\n\
        --- zero\nz even\n\nn even\n--- two\ns s n even\n\n\
        where n even\n--- yes\nn has z\n\nwhere not n even\n--- no\nn has s z\n";
    let language = Language::from_text(rules).unwrap();
    let twenty = "s ".repeat(20);
    assert_eq!(verdict(&language, &format!("{twenty}z has z by yes")), "correct: 1");
    assert_eq!(verdict(&language, &format!("s {twenty}z has s z by no")), "correct: 1");
    assert!(
        verdict(&language, &format!("s {twenty}z has z by yes"))
            .starts_with("1: rule yes needs `n even`")
    );
    assert!(
        verdict(&language, &format!("{twenty}z has s z by no"))
            .starts_with("1: rule no needs `not n even`")
    );
}

#[test]
fn texts_that_are_no_derivation_are_errors() {
    let l1 = Language::bundled("l1").unwrap();
    let cases = [
        ("", "there is no derivation to check"),
        ("{} |- 1 : int", "this step does not name its rule"),
        (
            "derivation 2\n{} |- 1 : int by int",
            "this Ponens reads version 1 of the derivation format, not 2",
        ),
        (
            "{} |- 1 + 1 : int by op+\n    {} |- 1 : int by int\n  {} |- 1 : int by int",
            "this step lines up with none above it",
        ),
        (r#"{"outcome": "refuted", "answers": []}"#, "this JSON holds no derivation"),
        (
            r#"{"rule": "int"}"#,
            "this is not a derivation in JSON: missing field `conclusion` at line 1 column 15",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(verdict(&l1, text), format!("error: {expected}"));
    }
}

#[test]
fn comments_and_fences_around_either_form_are_skipped() {
    let l1 = Language::bundled("l1").unwrap();
    for step in ["{} |- 1 : int by int", r#"{"rule": "int", "conclusion": "{} |- 1 : int"}"#] {
        assert_eq!(verdict(&l1, &format!("// Exercise 1\n```\n{step}\n```\n")), "correct: 1");
    }
}

#[test]
fn deep_json_is_read_without_the_stack() {
    let language = Language::from_text(
        "language loop\nsyntax\n  t ::= a\njudgment j  t ok\n\n--- base\na ok\n\na ok\n--- again\na ok\n",
    );
    let depth = 20_000;
    let step = r#"{"rule": "again", "conclusion": "a ok", "premises": ["#;
    let text = format!(
        r#"{}{{"rule": "base", "conclusion": "a ok"}}{}"#,
        step.repeat(depth),
        "]}".repeat(depth)
    );
    let mut options = DeriveOptions::default();
    options.limits = Limits::none();
    let outcome = language.unwrap().verify(text, &options);
    assert!(matches!(outcome, Ok(Verification::Correct { steps, .. }) if steps == depth + 1));
}

#[test]
fn mutated_texts_get_a_verdict_or_an_error() {
    let l3 = Language::bundled("l3").unwrap();
    let goal = l3.parse_goal("{} |- (fun x:int -> {p = x, q = ref x}.p) 1 : ?T").unwrap();
    let tree = l3.derive(&goal, &Default::default()).unwrap().next().unwrap().derivation().unwrap();
    let seeds =
        [tree.to_string(), json!({"answers": [{"derivation": to_json(&tree)}]}).to_string()];
    let pieces = [
        "\n", "\t", "  ", " by ", "?1", "?", "\"", "[", "{", "}", "]", "é", "⊢", "\u{a0}",
        "where ", "null", "\\",
    ];
    let rounds = std::env::var("PONENS_FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    let (mut random, mut refused) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..rounds {
        let mut text: Vec<char> = seeds[random.usize(..2)].chars().collect();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..=text.len());
            let end = (start + random.usize(..12)).min(text.len());
            let from = random.usize(..=text.len());
            let new: Vec<char> = match random.u8(..3) {
                0 => Vec::new(),
                1 => pieces[random.usize(..pieces.len())].chars().collect(),
                _ => text[from..(from + random.usize(..60)).min(text.len())].to_vec(),
            };
            text.splice(start..if random.bool() { end } else { start }, new);
        }
        refused += usize::from(!verdict(&l3, &String::from_iter(text)).starts_with("correct"));
    }
    assert!(refused > rounds / 2);
}
