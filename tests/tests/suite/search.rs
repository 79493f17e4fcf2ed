//! Goals in any direction, and what the search promises of them.

use ponens::{Answer, Derivation, DeriveOptions, Language, Limit, Move, Verdict};

fn language(name: &str) -> Language {
    Language::bundled(name).unwrap()
}

fn rules(text: &str) -> Language {
    Language::from_text(text).unwrap_or_else(|error| panic!("{:?}", error.problems()))
}

fn within(steps: u64) -> DeriveOptions {
    let mut options = DeriveOptions::default();
    (options.limits.steps, options.limits.time) = (Some(steps), None);
    options
}

/// Up to `most` answers, each with its conditions, and then `end` or the limit if there was one.
fn some_answers(language: &Language, goal: &str, most: usize) -> Vec<String> {
    listed(language, goal, most, |answer| {
        assert_eq!(answer.derivation().unwrap().conclusion(), answer.conclusion())
    })
}

fn listed(language: &Language, goal: &str, most: usize, check: impl Fn(&Answer)) -> Vec<String> {
    let goal = language.parse_goal(goal).unwrap();
    let mut answers = language.derive(&goal, &within(20_000)).unwrap();
    let mut found = Vec::new();
    for answer in answers.by_ref().take(most) {
        check(&answer);
        let values = answer.bindings().iter().map(|(_, value)| format!("{value:#}"));
        let conditions = answer.conditions().iter().map(|one| format!("if {one:#}"));
        found.push(values.chain(conditions).collect::<Vec<_>>().join("; "));
    }
    found.extend(answers.is_exhausted().then(|| "end".to_owned()));
    found.extend(answers.limit().map(Limit::to_string));
    found
}

fn answers(language: &Language, goal: &str) -> Vec<String> {
    some_answers(language, goal, usize::MAX)
}

fn outline(derivation: &Derivation) -> String {
    let premises: Vec<String> = derivation.premises().map(|premise| outline(&premise)).collect();
    match premises.is_empty() {
        true => derivation.rule().to_owned(),
        false => format!("{}({})", derivation.rule(), premises.join(" ")),
    }
}

fn derivation(language: &Language, goal: &str, options: &DeriveOptions) -> Derivation {
    let mut answers = language.derive(&language.parse_goal(goal).unwrap(), options).unwrap();
    let answer = answers.next().unwrap_or_else(|| panic!("no answer to {goal:.200}: {answers:?}"));
    answer.derivation().unwrap()
}

fn tree(language: &Language, goal: &str) -> String {
    outline(&derivation(language, goal, &within(20_000)))
}

#[test]
fn addition_runs_backwards() {
    let nat = language("nat");
    assert_eq!(answers(&nat, "?n + ?m = s (s 0)"), ["0; s (s 0)", "s 0; s 0", "s (s 0); 0", "end"]);
    assert_eq!(answers(&nat, "?n + ?n = s (s (s 0))"), ["end"]);
}

#[test]
fn an_endless_search_names_its_limit() {
    let nat = language("nat");
    let mut answers = nat.derive(&nat.parse_goal("?n Even").unwrap(), &within(50)).unwrap();
    assert!(answers.by_ref().count() > 10);
    assert_eq!(answers.limit(), Some(&Limit::Steps(50)));
    assert!(!answers.is_exhausted());
}

#[test]
fn unannotated_functions_get_their_most_general_type() {
    let lambda = language("lambda");
    assert_eq!(answers(&lambda, r"{} |- \x. x : ?T"), ["?1 -> ?1", "end"]);
    assert_eq!(answers(&lambda, r"{} |- \x. x x : ?T"), ["end"]);
}

#[test]
fn terms_of_a_type_are_enumerated_without_repeats() {
    let l2 = language("l2");
    let found = some_answers(&l2, "{} |- ?e : int -> bool", 30);
    assert_eq!(found[0], "fun x1:int -> ?1; if ?1 is b");
    assert_eq!(found.iter().collect::<std::collections::BTreeSet<_>>().len(), 30);
    for answer in &found {
        let term = answer.split("; if ?").next().unwrap().replace('?', "?u");
        let again = some_answers(&l2, &format!("{{}} |- {term} : int -> bool"), 1);
        assert_ne!(again, ["end"], "{answer}");
    }
}

#[test]
fn left_recursive_grammars_end() {
    let strings = language("strings");
    assert_eq!(answers(&strings, r#""(()())()" M"#), ["", "end"]);
    assert_eq!(answers(&strings, r#""(()()" M"#), ["end"]);
    assert_eq!(some_answers(&strings, "?s M", 2), [r#""""#, r#""()""#]);
    let unparsed =
        some_answers(&strings, "?e SExpr ⟷ Times (Plus (Num 1) (Num 2)) (Num 3) expr", 1);
    assert_eq!(unparsed, [r#""(1+2)*3""#]);
}

#[test]
fn a_loop_that_repeats_its_state_is_refuted() {
    let goal = "<while true do skip done, {}> -->* <skip, ?s>";
    assert_eq!(answers(&language("l1"), goal), ["end"]);
}

#[test]
fn subtyping_trees_are_those_a_person_would_write() {
    let l3 = language("l3-subtyping");
    for (goal, expected) in [
        ("int * {p:int} <: int * {p:int}", "s-refl"),
        ("{p:int, q:int} <: {q:int}", "s-trans(s-record-order s-record-width)"),
        ("{p:int} -> int <: {p:int, q:int} -> int", "s-fun(s-record-width s-refl)"),
        (
            "{} |- (fun x:{p:int} -> x.p) {p = 3, q = 4} : int",
            "app(fun(recordproj(var)) sub(record(int int) s-record-width))",
        ),
        (
            "{} |- (fun x:{p:int} -> {p = x.p, q = 28}) : {p:int} -> {p:int}",
            "fun(sub(record(recordproj(var) int) s-record-width))",
        ),
    ] {
        assert_eq!(tree(&l3, goal), expected, "{goal}");
    }
}

#[test]
fn subtyping_is_refuted_where_the_search_can_be_exhausted() {
    let l3 = language("l3-subtyping");
    for goal in [
        "{p:int} <: {p:int, q:int}",
        "{p:int, q:int} -> int <: {p:int} -> int",
        "{f:{p:int} -> int} <: int",
        "{} |- (fun x:{p:int} -> x.p) {q = 3} : int",
        "{} |- (fun f:{p:int} -> int -> f {q = 3} + f {p = 4}) : ({p:int} -> int) -> int",
    ] {
        assert_eq!(answers(&l3, goal), ["end"], "{goal}");
    }
}

#[test]
fn guessed_labels_are_distinct() {
    let found = some_answers(&language("l3-subtyping"), "?T <: {p:int}", 2);
    assert_eq!(found, ["{p:int}", "{p:int, ?1:?2}; if ?1 != p"]);
}

#[test]
fn conditions_that_wait_are_shown() {
    let l1 = language("l1");
    assert_eq!(answers(&l1, "?G |- !l : ?T"), ["?1; int; if ?1(l) = intref", "end"]);
    assert_eq!(answers(&l1, "<?n + 2, {}> --> <5, {}>"), ["3", "end"]);
    assert_eq!(
        answers(&l1, "<!?l, {l1 |-> 1, l2 |-> 2}> --> <2, ?s>"),
        ["l2; {l1 |-> 1, l2 |-> 2}", "end"]
    );
    assert_eq!(answers(&language("l2"), "?G |- if x then x + 1 else 0 : ?T"), ["end"]);
}

#[test]
fn a_look_up_sees_what_was_added_to_an_unknown_environment() {
    let l2 = language("l2");
    let open = "?1; int -> int; if ?1, x : int = ?2; if ?1(y) = int";
    assert_eq!(answers(&l2, "?G |- fun x:int -> x + y : ?T"), [open, "end"]);
    assert_eq!(answers(&l2, "?G |- fun x:bool -> x + 1 : ?T"), ["end"]);
}

#[test]
fn a_function_with_one_fitting_clause_runs_backwards() {
    assert_eq!(answers(&language("minhs"), "?n + 2 --> 500"), ["498", "end"]);
    assert_eq!(some_answers(&language("strings"), "?s Expr", 1), ["?1; if decimal(?2) = ?1"]);
}

const CONDITIONS: &str = "\
language conditions

syntax
  n, m ∈ Integer

judgment between  n between n and n
judgment square   n square
judgment fine     n fine

where n1 < n and n < n2
─────────────────────── between
n between n1 and n2

where n = m * m    guess m
────────────────────────── square
n square

function forever(n) = n
  forever(n) = forever(m)  where m = n + 1

where forever(n) = 0
──────────────────── never
n fine

where n ≥ 0
─────────── positive
n fine
";

#[test]
fn an_answer_needs_values_that_meet_its_conditions() {
    let language = rules(CONDITIONS);
    assert_eq!(answers(&language, "?n between 1 and 4"), ["?1; if 1 < ?1; if ?1 < 4", "end"]);
    assert_eq!(answers(&language, "?n between 4 and 5"), ["end"]);
    assert_eq!(answers(&language, "49 square"), ["", "end"]);
    let undecided = "`2 square` holds if `?1 * ?1 = 2`, which could be neither met nor refuted";
    assert_eq!(answers(&language, "2 square"), [undecided]);
}

#[test]
fn a_function_that_never_returns_hides_no_other_rule() {
    for language in [rules(CONDITIONS), rules(CONDITIONS).__without_plans()] {
        assert_eq!(derivation(&language, "1 fine", &within(200_000)).rule(), "positive");
    }
}

#[test]
fn unification_renames_bound_variables() {
    let poly = language("minhs-poly");
    let typing = |scheme| format!("{{}} |- Type a in recfun id :: (a -> a) x = x : {scheme}");
    assert_eq!(answers(&poly.__without_plans(), &typing("forall b. b -> b")), ["", "end"]);
    assert_eq!(answers(&poly, &typing("forall b. ?T -> b")), ["b", "end"]);
    assert_eq!(answers(&poly, &typing("forall b. a -> ?T")), ["end"]);
}

#[test]
fn an_unknown_is_substituted_under_binders() {
    let goal = "{Eq Int, forall a. forall b. Eq a => Eq (a * b)} ||- Eq (Int * b)";
    assert_eq!(
        tree(&language("minhs-classes"), goal),
        "entail-3(entail-2(entail-2(entail-1)) entail-1)"
    );
    let found = answers(&language("l2"), "<(fun x:int -> fun y:int -> x) ?v, {}> --> <?e, {}>");
    assert!(found.contains(&"?1; fun y1:int -> ?1; if y1 fresh for ?1".to_owned()), "{found:?}");
}

#[test]
fn a_fresh_binder_may_be_given_any_name() {
    let classes = language("minhs-classes");
    let goal = |result| format!("{{}} | {{y : Int}} |- y : Num Int => Int ==> {result}");
    assert_eq!(answers(&classes, &goal("letfun g dict = y")), ["", "end"]);
    assert_eq!(answers(&classes, &goal("letfun g y = y")), ["end"]);
    let shadowing = "{} | {y : Int} |- 1 : Num Int => Int ==> letfun g y = 1";
    assert_eq!(answers(&classes, shadowing), ["", "end"]);
}

#[test]
fn answers_keep_the_names_of_bound_variables() {
    let goal = "{} |- (fun x:int -> x, fun y:int -> y) : ?T";
    let premises: Vec<String> = (derivation(&language("l3"), goal, &within(100)).premises())
        .map(|premise| format!("{:#}", premise.conclusion()))
        .collect();
    assert_eq!(
        premises,
        ["{} |- fun x:int -> x : int -> int", "{} |- fun y:int -> y : int -> int"]
    );
}

#[test]
fn hypotheses_show_that_a_rule_is_derivable() {
    let nat = language("nat");
    let mut options = within(100);
    options.assumptions.push(nat.parse_goal("?n Even").unwrap());
    let derivation = derivation(&nat, "s (s (s (s ?n))) Even", &options);
    assert_eq!(outline(&derivation), "Even-2(Even-2(assumption))");
    assert_eq!(derivation.conclusion().to_string(), "s (s (s (s ?n))) Even");
    // The hypothesis is about one number, which could be any.
    for goal in ["s 0 Even", "s ?n Odd"] {
        let mut answers = nat.derive(&nat.parse_goal(goal).unwrap(), &options).unwrap();
        assert!(answers.next().is_none() && answers.is_exhausted(), "{goal}");
    }
}

#[test]
fn only_a_judgment_is_a_goal() {
    let l1 = language("l1");
    let error = l1.derive(&l1.parse("1 + 2").unwrap(), &within(1)).unwrap_err();
    assert_eq!(error.to_string(), "`1 + 2` is not an instance of a judgment");
}

#[test]
fn a_typing_goal_is_made_of_a_bare_program() {
    let l2 = language("l2");
    let goal = l2.typing_goal("x + 1".into(), Some("{x : ?T}".into())).unwrap();
    assert_eq!(format!("{goal:#}"), "{x : ?T} |- x + 1 : ?T'");
    assert_eq!(format!("{:#}", l2.typing_goal("1".into(), None).unwrap()), "{} |- 1 : ?T");
    assert!(language("nat").typing_goal("0".into(), None).is_err());
}

#[test]
fn work_is_linear_in_the_depth_of_a_program() {
    let (l3, depth) = (language("l3"), 10_000);
    let sum = format!("{}1{}", "1 + (".repeat(depth), ")".repeat(depth));
    let projection = format!(
        "{}{}1{}",
        "fst (".repeat(depth / 10),
        "(".repeat(depth / 10),
        ", 1)".repeat(depth / 10)
    );
    let projection = format!("{projection}{}", ")".repeat(depth / 10));
    let mut options = within(3 * depth as u64);
    options.limits.memory = Some(40 << 20);
    for (program, nodes) in [(sum, 2 * depth + 1), (projection, 3 * depth / 10 + 1)] {
        let typing =
            derivation(&l3.__without_plans(), &format!("{{}} |- {program} : ?T"), &options);
        assert_eq!(typing.rules().count(), nodes);
    }
}

#[test]
fn rules_that_begin_alike_share_their_first_premise() {
    let tinyc = language("tinyc").__without_plans();
    let program =
        "int down(int n) { if (n) then { down(n - 1); return n; } else return 0; } down(40);";
    let mut options = ponens::RunOptions::default();
    options.limits = within(10_000).limits;
    let run = tinyc.run(&tinyc.parse_program(program).unwrap(), &options).unwrap();
    assert_eq!(run.value().and_then(ponens::Term::to_i64), Some(40), "{:?}", run.outcome);
}

#[test]
fn examples_say_what_happened_instead() {
    let text = "\
language mine extends l1

example  {} ⊢ 1 : int
example  {} ⊢ 1 : bool
example not  {} ⊢ 1 : ?T
example run 1 + 1 gives 3
example run 1 + true gives 1
example run while true do skip done stuck
";
    let reports = rules(text).test_examples(&within(100).limits);
    let failed = |instead: &str| Verdict::Failed(instead.into());
    let expected = [
        Verdict::Passed,
        failed("it has no derivation"),
        failed("`{} |- 1 : int` has a derivation"),
        failed("it gives `2`"),
        failed("it is stuck at `<1 + true, {}>`"),
        Verdict::Limit(Limit::Steps(100)),
    ];
    assert_eq!(reports.iter().map(|report| report.verdict.clone()).collect::<Vec<_>>(), expected);
    assert_eq!(reports[3].place.as_ref().map(|place| place.line), Some(6));
}

#[test]
fn a_replay_backtracks_and_fills_in_unknowns() {
    let l1 = language("l1");
    let goal = l1.parse_goal("<1 + !l, {l |-> 3}> --> <?e, ?s>").unwrap();
    let replay = l1.replay(&goal, &within(100), 100).unwrap();
    let moves: Vec<Move> = replay.moments.iter().map(|moment| moment.action).collect();
    use Move::*;
    assert_eq!(moves, [Start, Apply, Fail, Backtrack, Apply, Apply, Fill, Done]);
    let last = &replay.moments[7].goals;
    assert_eq!(format!("{:#}", last[0].goal), "<1 + !l, {l |-> 3}> --> <1 + 3, {l |-> 3}>");
    assert!(last.iter().all(|goal| goal.is_proved) && !replay.is_cut);
    assert!(l1.replay(&goal, &within(100), 3).unwrap().is_cut);
}

/// The same rule file with its rules in another order.
fn shuffled(text: &str, random: &mut fastrand::Rng) -> String {
    let mut items: Vec<&str> = text.split("\n\n").collect();
    let is_rule = |item: &str| item.lines().any(|line| line.starts_with("───"));
    let places: Vec<usize> = (0..items.len()).filter(|&place| is_rule(items[place])).collect();
    assert!(places.len() > 1);
    for (count, &place) in places.iter().enumerate() {
        items.swap(place, places[random.usize(..=count)]);
    }
    items.join("\n\n")
}

/// The goals of a language's examples and acceptance cases.
fn goals(name: &str, language: &Language) -> Vec<String> {
    let cases = ponens_tests::cases().into_iter().filter(|(owner, _)| owner == name);
    let cases = cases.flat_map(|(_, cases)| cases).filter(|case| case["command"] == "derive");
    let cases = cases.map(|case| case["input"].as_str().unwrap().to_owned());
    let examples = language.test_examples(&within(0).limits).into_iter().map(|report| {
        report.text.trim_start_matches("example").trim_start().trim_start_matches("not ").to_owned()
    });
    cases.chain(examples).filter(|goal| language.parse_goal(goal).is_ok()).collect()
}

#[test]
fn shuffling_the_rules_changes_no_verdict_and_no_finite_set_of_answers() {
    const MOST: usize = 12;
    let mut random = fastrand::Rng::with_seed(4);
    let mut compared = 0;
    for (name, _) in Language::bundled_files() {
        let original = language(name);
        let other = rules(&shuffled(&original.flat_source(), &mut random));
        for goal in goals(name, &original) {
            let [mut before, mut after] =
                [&original, &other].map(|one| listed(one, &goal, MOST, |_| ()));
            if before.len() == MOST && before[MOST - 1] != "end" {
                assert_eq!(after.len(), MOST, "{name}: {goal}");
                continue;
            }
            before.sort();
            after.sort();
            assert_eq!(before, after, "{name}: {goal}");
            compared += 1;
        }
    }
    assert!(compared > 300, "only {compared} goals were compared");
}
