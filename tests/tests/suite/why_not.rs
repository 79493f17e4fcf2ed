//! Explanations of goals with no derivation, and of stuck programs.

use ponens::{Attempt, DeriveOptions, Language, Outcome, WhyNot};

fn why_not(language: &Language, goal: &str) -> WhyNot {
    language.why_not(&language.parse_goal(goal).unwrap(), &Default::default()).unwrap()
}

fn why_stuck(language: &Language, program: &str) -> WhyNot {
    let program = language.parse_program(program).unwrap();
    let run = language.run(&program, &Default::default()).unwrap();
    assert_eq!(run.outcome, Outcome::Stuck);
    language.why_stuck(&program, &run.last, &Default::default()).unwrap()
}

/// The sentence, and the name of the text and the column where the underlining starts.
fn said(attempt: &Attempt) -> String {
    let problem = attempt.problem(true);
    let place = problem.place().unwrap();
    format!("{attempt:#} @{}:{}", place.file, place.column)
}

fn check(language: &str, explain: fn(&Language, &str) -> WhyNot, cases: &[(&str, &str)]) {
    let language = Language::bundled(language).unwrap();
    for (input, expected) in cases {
        assert_eq!(said(explain(&language, input).furthest().unwrap()), *expected, "{input}");
    }
}

#[test]
fn an_ill_typed_part_is_named_with_what_was_wanted_and_found() {
    let l1 = Language::bundled("l1").unwrap();
    let why = why_not(&l1, "{} |- if true then 1 else (2 + false) : ?T");
    let attempt = why.furthest().unwrap();
    assert_eq!(attempt.rule(), Some("op+"));
    assert_eq!(attempt.culprit().unwrap().to_string(), "false");
    assert_eq!(attempt.wanted().as_deref(), Some("int"));
    assert_eq!(attempt.found().unwrap().to_string(), "bool");
    assert_eq!(why.attempts().len(), 1, "rules that plainly do not apply stay out");
}

#[test]
fn a_stuck_program_names_the_condition() {
    let l1 = Language::bundled("l1").unwrap();
    let why = why_stuck(&l1, "15 + !l");
    let attempt = why.furthest().unwrap();
    assert_eq!(
        (attempt.rule(), attempt.condition().as_deref()),
        (Some("deref"), Some("l in dom(s)"))
    );
    assert_eq!(attempt.culprit().unwrap().to_string(), "!l");
}

#[test]
fn failed_goals() {
    check(
        "l3",
        why_not,
        &[
            (
                "{} |- if false then 1 else false : ?T",
                "rule if needs `{} |- false : int`: wanted `int`, found `bool` @input:28",
            ),
            (
                "{} |- let x:int = 1 in y : ?T",
                "rule var needs `Gamma(x) = T`, but `{x : int}` has no entry for `y` @input:24",
            ),
            (
                "{} |- {p = 1}.q : ?T",
                "rule recordproj does not apply: `q` is not among `[p]` @input:7",
            ),
            (
                "{} |- 1 : bool",
                "there is no derivation of `{} |- 1 : bool`: wanted `bool`, found `int` @input:7",
            ),
            (
                "<3, {}> --> <?e, ?s>",
                "no rule applies to `<3, {}>`: a run ends there, with a value @input:2",
            ),
        ],
    );
    check(
        "lambda",
        why_not,
        &[(
            "{} |- \\x. x x : ?T",
            "rule application needs `{x : ?1 -> ?2} |- x : ?1`: wanted `?1`, found `?1 -> ?2`, \
          and no term can contain itself @input:13",
        )],
    );
}

#[test]
fn subsumption_is_allowed_for_but_never_blamed() {
    check(
        "l3-subtyping",
        why_not,
        &[(
            "{} |- (fun x:{p:int} -> x.p) {p = 1, q = 2} + true : ?T",
            "rule op+ needs `{} |- true : int`: wanted `int`, found `bool` @input:47",
        )],
    );
}

#[test]
fn stuck_programs() {
    check(
        "l2",
        why_stuck,
        &[
            (
                "1 + (if 3 then 1 else 2)",
                "no rule applies to `<if 3 then 1 else 2, {}>`. The nearest are if1 and if2: \
          wanted `true` or `false`, found `3` @input:9",
            ),
            (
                "(1 + 2) + true",
                "no rule applies to `<3 + true, {}>`. The nearest is op+: \
          wanted an integer, found `true` @goal:6",
            ),
            ("1 + y", "no rule applies to `<y, {}>` @input:5"),
        ],
    );
    check(
        "tinyc",
        why_stuck,
        &[(
            "int f(int x) return x; f(1, 2);",
            "rule tc-13 does not apply: two sequences must be equally long, \
          and they have 1 and 2 items: `x` against `1, 2` @input:24",
        )],
    );
}

#[test]
fn the_other_attempts_can_be_had() {
    let tinyc = Language::bundled("tinyc").unwrap();
    let why = why_stuck(&tinyc, "if (1) then y; else 2;");
    let rules: Vec<_> =
        why.attempts().iter().map(|attempt| attempt.rule().unwrap().to_owned()).collect();
    assert_eq!(rules, ["tc-11", "tc-2"]);
}

#[test]
fn a_goal_that_holds_has_no_explanation() {
    let l1 = Language::bundled("l1").unwrap();
    let why = why_not(&l1, "{} |- 1 : ?T");
    assert!(why.furthest().is_none() && why.limit().is_none());
}

#[test]
fn assumptions_count_as_proved() {
    let l2 = Language::bundled("l2").unwrap();
    let mut options = DeriveOptions::default();
    options.assumptions.push(l2.parse_goal("{} |- x : int").unwrap());
    let why = l2.why_not(&l2.parse_goal("{} |- x + y : ?T").unwrap(), &options).unwrap();
    assert_eq!(why.furthest().unwrap().culprit().unwrap().to_string(), "y");
}

#[test]
fn a_fault_at_the_bottom_of_a_deep_program_is_found() {
    let (l1, depth) = (Language::bundled("l1").unwrap(), 20_000);
    let goal = l1.parse_goal(format!("{{}} |- {}1 + true : ?T", "skip; ".repeat(depth))).unwrap();
    let mut options = DeriveOptions::default();
    options.limits.time = None;
    let why = l1.why_not(&goal, &options).unwrap();
    assert!(said(why.furthest().unwrap()).ends_with(&format!("@input:{}", 6 * depth + 11)));
}

#[test]
fn every_refuted_case_is_explained() {
    let mut explained = 0;
    for (name, cases) in ponens_tests::cases() {
        let language = Language::bundled(&name).unwrap();
        for case in cases.iter().filter(|case| case["exit"] == serde_json::json!([1])) {
            let explain = if case["command"] == "derive" { why_not } else { why_stuck };
            let why = explain(&language, case["input"].as_str().unwrap());
            assert!(why.furthest().is_some(), "{}: {why:?}", case["id"]);
            explained += 1;
        }
    }
    assert!(explained > 150);
}
