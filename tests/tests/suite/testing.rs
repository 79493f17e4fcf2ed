//! `Language::test`: that it finds what is there to find, and says truly what it did.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ponens::{Format, Language, Limit, PropertyReport, Render, RenderOptions};
use ponens::{TestOptions, TestOutcome, TestReport};
use ponens_tests::mutation::{self, Fate};
use ponens_tests::planted::{MODELS, bugs, hunt, load};
use serde_json::{Value, json};

fn options(attempts: u64) -> TestOptions {
    let mut options = TestOptions::default();
    (options.examples, options.attempts) = (false, Some(attempts));
    options
}

fn text(report: &TestReport) -> String {
    report.render(&RenderOptions::default()).unwrap()
}

fn json(report: &TestReport) -> Value {
    serde_json::from_str(&report.render(&RenderOptions::new(Format::Json)).unwrap()).unwrap()
}

/// A bundled language with one more property, `claim`.
fn claiming(parent: &str, premises: &str, conclusion: &str) -> Language {
    let property = format!("property claim\n  {premises}\n  ---\n  {conclusion}\n");
    Language::from_text(format!("language mine extends {parent}\n\n{property}").as_str()).unwrap()
}

#[track_caller]
fn value(report: &PropertyReport, metavariable: &str) -> String {
    let found = report.counterexample.as_ref().unwrap_or_else(|| panic!("not refuted: {report:?}"));
    found.get(metavariable).unwrap().to_string()
}

#[test]
fn every_bundled_language_passes_a_short_run() {
    for (name, _) in Language::bundled_files() {
        let report = Language::bundled(name).unwrap().test(&options(15)).unwrap();
        let has_cases = report.properties.iter().any(|property| property.useful > 0);
        assert!(has_cases && report.outcome() != TestOutcome::Failed, "{name}:\n{}", text(&report));
    }
}

#[test]
fn coverage_names_the_rules_that_never_fired() {
    let whole = Language::bundled("l1").unwrap().test(&options(200)).unwrap().coverage.unwrap();
    assert_eq!((whole.rules, whole.unused), (23, vec![]));
    let idle = "language mine extends nat\n\njudgment small  n Small\n\n--- zero\n0 Small\n";
    let report = Language::from_text(idle).unwrap().test(&options(100)).unwrap();
    assert!(text(&report).contains("1 of 11 rules never fired: small.zero"), "{}", text(&report));
}

#[test]
fn the_traps_of_the_sources_are_caught_and_shrunk() {
    for (trap, property, metavariable, culprit, longest) in [
        ("assign-value-untyped", "preservation", "e", ":=", 10),
        ("any-order-determinacy", "determinacy", "e", "+", 25),
        ("contexts-for-all-terms", "agrees-with-l3", "e", ":=", 20),
        ("covariant-ref", "preservation", "e", ":=", 40),
        ("contravariant-ref", "preservation", "e", "!", 20),
        ("interval-division", "interval-soundness", "e", "Div", 25),
        ("newref-as-value", "agrees-on-a-named-reference", "M", "setref", 70),
    ] {
        let report = hunt(&load(&format!("traps/{trap}")), property, 0, None);
        let program = value(&report, metavariable);
        let is_short = program.chars().count() <= longest;
        assert!(program.contains(culprit) && is_short, "{trap}: {program}");
    }
}

#[test]
fn every_planted_bug_is_found_and_shrunk() {
    for bug in bugs() {
        let program = value(&hunt(&bug.language, bug.property, 1, None), "e");
        assert!(program.chars().count() <= 50, "{}: {program}", bug.name);
    }
}

#[test]
fn the_models_without_their_bugs_pass() {
    for model in MODELS {
        let mut options = options(500);
        options.examples = true;
        let report = load(&format!("planted/{model}")).test(&options).unwrap();
        assert_eq!(report.outcome(), TestOutcome::Passed, "{model}:\n{}", text(&report));
    }
}

#[test]
fn mutants_meet_their_fates() {
    for (language, rule, change, fate) in [
        ("l1", "step.seq2", "drop the rule", "caught"),
        ("l1", "step.op2", "widen v to e", "caught"),
        ("l1", "typing.while", "drop Γ ⊢ e2 : unit", "caught"),
        ("l1", "step.if1", "swap e2 and e3 in the result", "survived"),
        ("l1", "step.op1", "drop ⟨e1, s⟩ ⟶ ⟨e1', s'⟩", "refused"),
        ("l2", "typing.app", "drop Γ ⊢ e2 : T", "caught"),
        ("l3", "step.proj1", "swap v1 and v2 in the result", "caught"),
        ("minhs", "step.step-1", "swap e1 and e2 in the result", "caught"),
    ] {
        let all = mutation::mutants(language);
        let mutant = all.iter().find(|mutant| mutant.rule == rule && mutant.change == change);
        let mutant = mutant.unwrap_or_else(|| panic!("no mutant {rule}: {change}"));
        let met = match mutant.fate(0, Some(600)) {
            Fate::Caught(_) => "caught",
            Fate::Survived => "survived",
            Fate::Refused => "refused",
        };
        assert_eq!(met, fate, "{}", mutant.text);
    }
}

#[test]
fn the_report_is_the_same_on_any_number_of_threads() {
    for language in [load("planted/poly-stlc-5"), Language::bundled("tinyc").unwrap()] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| text(&language.test(&options(900)).unwrap()))
        };
        assert_eq!(on(1), on(5));
    }
}

#[test]
fn another_seed_tries_other_cases() {
    let l1 = Language::bundled("l1").unwrap();
    let [first, second] = [1, 2].map(|seed| hunt(&l1, "preservation", seed, Some(400)));
    assert_ne!((first.useful, first.distinct), (second.useful, second.distinct));
}

#[test]
fn the_replaying_command_finds_the_same_counterexample() {
    for bug in ["planted/stlc-1", "planted/stlc-4"] {
        let language = load(bug);
        let first = hunt(&language, "soundness", 7, None);
        let command = &first.counterexample.as_ref().unwrap().replay;
        let (start, attempts) = command.rsplit_once(" --attempts ").unwrap();
        assert!(
            start.starts_with("ponens test ") && start.ends_with("--property soundness --seed 7")
        );
        let again = hunt(&language, "soundness", 7, Some(attempts.parse().unwrap()));
        assert_eq!((first.attempts, value(&first, "e")), (again.attempts, value(&again, "e")));
    }
}

#[test]
fn a_counterexample_comes_with_its_evidence() {
    let mut options = options(300);
    options.property = Some("preservation".into());
    let language = load("traps/assign-value-untyped");
    let report = language.test(&options).unwrap();
    let found = report.properties[0].counterexample.as_ref().unwrap();
    assert_eq!(
        found.derivations.iter().map(|it| it.rule()).collect::<Vec<_>>(),
        ["assign", "assign1'"]
    );
    assert!(text(&report).contains("wanted `unit`, found `int`"), "{}", text(&report));
    let json = json(&report);
    assert_eq!((&json["outcome"], &json["properties"][0]["seed"]), (&json!("failed"), &json!(0)));
    assert_eq!(
        json["properties"][0]["counterexample"],
        json!({"Gamma": "{l : intref}", "e": "l := 0", "T": "unit", "s": "{l |-> 0}", "e'": "0", "s'": "{l |-> 0}"})
    );
    for format in [Format::Html, Format::Latex, Format::Svg] {
        assert!(report.render(&RenderOptions::new(format)).unwrap().contains("Counterexample"));
    }
}

#[test]
fn each_alternative_of_a_conclusion_gets_its_reason() {
    let language = claiming("l1", "Γ ⊢ e : T", "e is v  or  not Γ ⊢ e : T  or  T = bool");
    let mut options = options(100);
    options.property = Some("claim".into());
    assert_eq!(
        json(&language.test(&options).unwrap())["properties"][0]["reasons"],
        json!([
            "`skip; 0` is not of the sort v",
            "`{} |- skip; 0 : int` holds",
            "`int` is not `bool`"
        ])
    );
}

#[test]
fn no_useful_case_is_no_pass() {
    let vacuous = hunt(&claiming("l1", "Γ ⊢ n : bool", "n = 0"), "claim", 0, Some(100));
    assert_eq!((vacuous.outcome, vacuous.attempts, vacuous.useful), (TestOutcome::Limit, 100, 0));
    let grows = r#"⟨while true do "l" := !"l" + 1 done, {"l" ↦ n}⟩ ⟶* ⟨skip, s⟩"#;
    let endless = hunt(&claiming("l1", "where n ≥ 0", grows), "claim", 0, Some(5));
    assert_eq!((endless.outcome, endless.useful), (TestOutcome::Limit, 0));
    assert!(endless.undecided > 0 && endless.limit.is_some());
}

#[test]
fn outputs_that_double_at_each_level_do_not_stall_the_hunt() {
    let rules = "language twice\n\nsyntax\n  n ::= z | s n\n  t ::= a | b | pair(t, t)\n\n\
        judgment grows  n grows ?t\n\nguess t\n--- z\nz grows t\n\n\
        n grows t\n--- s\ns n grows pair(pair(t, t), pair(t, t))\n\n\
        property claim\n  n grows t\n  ---\n  n = n\n";
    let report = hunt(&Language::from_text(rules).unwrap(), "claim", 0, Some(60));
    assert_eq!(report.outcome, TestOutcome::Passed);
}

#[test]
fn an_interrupt_ends_the_hunt_with_what_it_has() {
    let (flag, told) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicU64::new(0)));
    let mut options = options(u64::MAX);
    (options.property, options.limits.interrupt) = (Some("progress".into()), Some(flag.clone()));
    let count = told.clone();
    options.progress = Some(Arc::new(move |_, attempts| {
        count.store(attempts, Ordering::Relaxed);
        flag.store(true, Ordering::Relaxed);
    }));
    let report = Language::bundled("l1").unwrap().test(&options).unwrap();
    assert_eq!((report.outcome(), report.limit()), (TestOutcome::Limit, Some(&Limit::Interrupted)));
    assert_eq!(report.properties[0].attempts, told.load(Ordering::Relaxed));
}

#[test]
fn a_misspelt_property_is_an_error_with_the_nearest_name() {
    let mut options = options(1);
    options.property = Some("progres".into());
    let error = Language::bundled("l1").unwrap().test(&options).unwrap_err();
    assert_eq!(error.problems()[0].advice(), Some("did you mean `progress`?"));
}

/// The two binders of `recfun f f` are renamed apart when the term is built, after which a step
/// that was derived for it piece by piece is no longer one of its steps.
#[test]
fn a_case_that_does_not_meet_its_premises_is_no_counterexample() {
    let machine = Language::bundled("minhs-e-machine").unwrap();
    assert_eq!(hunt(&machine, "machine-determinacy", 0, Some(1500)).outcome, TestOutcome::Passed);
}

#[test]
fn random_terms_are_of_their_sort_and_about_their_size() {
    for (name, sort) in
        [("l3", "e"), ("l3", "v"), ("l3-contexts", "E"), ("tinyc", "p"), ("fj", "L")]
    {
        let language = Language::bundled(name).unwrap();
        let length = |size| {
            let terms = language.__random_terms(sort, size, 3).unwrap().take(50);
            terms
                .inspect(|term| assert!(term.is(sort), "{term}"))
                .map(|term| term.to_string().len())
                .sum::<usize>()
        };
        assert!(length(60) > 2 * length(1), "{name} {sort}");
    }
}
