//! Proofs by laws, refutations by running, and that the two never disagree.

use ponens::{
    Chain, Difference, EquivOptions, Equivalence, Language, Limits, TestOptions, TestOutcome,
};

fn options() -> EquivOptions {
    let mut options = EquivOptions::default();
    options.limits = Limits::none();
    options
}

fn compare(language: &Language, [left, right]: [&str; 2], options: &EquivOptions) -> Equivalence {
    language
        .equiv(&language.parse(left).unwrap(), &language.parse(right).unwrap(), options)
        .unwrap()
}

fn equal(language: &Language, terms: [&str; 2]) -> Chain {
    match compare(language, terms, &options()) {
        Equivalence::Equal(chain) => chain,
        other => panic!("{terms:?}: {other:?}"),
    }
}

fn different(language: &Language, terms: [&str; 2]) -> Difference {
    match compare(language, terms, &options()) {
        Equivalence::Different(difference) => *difference,
        other => panic!("{terms:?}: {other:?}"),
    }
}

fn bundled(name: &str) -> Language {
    Language::bundled(name).unwrap()
}

#[test]
fn sewells_examples_in_l1() {
    let l1 = bundled("l1");
    assert_eq!(equal(&l1, ["2 + 2", "4"]).laws(), ["add"]);
    let chain = equal(&l1, ["(l := !l + 1); (l := !l + -1)", "l := !l"]);
    assert_eq!(chain.links.last().unwrap().term.to_string(), "l := !l");
    let [left, right] = different(&l1, ["l := 0; 4", "l := 1; 3 + !l"]).behaviours;
    assert_eq!(
        [&left, &right].map(|it| format!("{:#}", it.observed[0])),
        ["<4, {l |-> 0}>", "<4, {l |-> 1}>"]
    );
}

#[test]
fn a_repeated_state_is_divergence_and_a_long_run_is_not() {
    let (l1, mut few) = (bundled("l1"), options());
    assert!(different(&l1, ["while true do skip done", "skip"]).behaviours[0].diverges);
    (few.attempts, few.nodes) = (8, 100);
    let Equivalence::Unknown(doubt) =
        compare(&l1, ["while true do l := !l + 1 done", "skip"], &few)
    else {
        panic!("decided")
    };
    assert!(doubt.undecided > 0 && doubt.unproved.contains("limit of 100 nodes"), "{doubt:?}");
}

#[test]
fn contexts_tell_apart_what_runs_alike_in_l3() {
    let l3 = bundled("l3");
    assert!(different(&l3, ["l := 0", "l := 1"]).context.unwrap().to_string().contains("!l"));
    let counter = different(
        &l3,
        ["let x:int ref = ref 0 in fun y:unit -> (x := !x + 1; !x)", "fun y:unit -> 1"],
    );
    assert_eq!(counter.context.unwrap().to_string().matches('□').count(), 1);
    assert_ne!(counter.behaviours[0].observed, counter.behaviours[1].observed);
}

#[test]
fn laws_apply_under_binders_whatever_their_names() {
    let l3 = bundled("l3");
    assert_eq!(equal(&l3, ["fun x:int -> x + 0", "fun y:int -> y"]).laws(), ["plus-zero"]);
    equal(
        &l3,
        ["fun y:int -> (fun x:int -> fun y:int -> x + y) 1", "fun a:int -> fun b:int -> b + 1"],
    );
}

#[test]
fn no_law_moves_a_term_under_a_binder_of_its_variable() {
    let minhs = bundled("minhs");
    equal(&minhs, ["(let x = y + y in x * x) + z", "let x = y + y in x * x + z"]);
    assert_eq!(
        different(&minhs, ["(let x = y + y in x * x) + x", "let x = y + y in x * x + x"])
            .values
            .len(),
        2
    );
}

#[test]
fn naive_propagation_makes_all_errors_equal() {
    let naive = Language::from_text(
        "language naive extends calc-errors\n\n--- prop-any\nρ ⊢ bin(e, r) ⇝prop r\n",
    )
    .unwrap();
    let (errors, mut options) = (["Err(Div0)", "Err(If)"], options());
    options.relation = Some("any".into());
    let Equivalence::Equal(chain) = compare(&naive, errors, &options) else { panic!("not proved") };
    assert!(chain.laws().contains(&"prop-any") && chain.links[0].is_reversed, "{chain:?}");
    assert!(matches!(
        compare(&bundled("calc-errors"), errors, &options),
        Equivalence::Different(_)
    ));
}

#[test]
fn conjectures_30_and_31_survive_and_32_does_not() {
    let conjecture = "law conjecture-32\n  Γ ⊢ e : unit    Γ ⊢ e1 : bool    Γ ⊢ e2 : T    Γ ⊢ e3 : T\n  ───\n  \
        e; (if e1 then e2 else e3) ≃ if e1 then (e; e2) else (e; e3)\n";
    let language =
        Language::from_text(format!("language doubtful extends l1\n\n{conjecture}")).unwrap();
    for (law, attempts, outcome) in [
        ("seq-assoc", 100, TestOutcome::Passed),
        ("if-seq", 100, TestOutcome::Passed),
        ("conjecture-32", 20_000, TestOutcome::Failed),
    ] {
        let mut options = TestOptions::default();
        (options.property, options.attempts) = (Some(law.into()), Some(attempts));
        assert_eq!(language.test(&options).unwrap().outcome(), outcome, "{law}");
    }
}

#[test]
fn what_is_proved_equal_is_never_told_apart() {
    for name in ["l1", "l3", "minhs", "calc-errors"] {
        let language = bundled(name);
        let lawless =
            Language::from_text(format!("language lawless extends {name}\n\nremove law *\n"))
                .unwrap();
        let (mut prove, mut refute, mut proved) = (options(), options(), 0);
        (prove.attempts, prove.nodes, refute.attempts) = (0, 100, 24);
        // Each program beside what it steps to, which is often equal to it and sometimes not.
        for start in language.__random_programs(language.relations().next().unwrap(), 16, 3) {
            let Some(step) = language.step(&start, &Default::default()).unwrap().steps.pop() else {
                continue;
            };
            let [left, right] =
                [start, step.term].map(|configuration| match configuration.shape() {
                    ponens::Shape::Form { parts, .. } => {
                        parts.into_iter().find(|part| part.is("e")).unwrap().to_string()
                    }
                    other => panic!("{other:?}"),
                });
            if let Equivalence::Equal(_) = compare(&language, [&left, &right], &prove) {
                proved += 1;
                assert!(
                    !matches!(
                        compare(&lawless, [&left, &right], &refute),
                        Equivalence::Different(_)
                    ),
                    "{left} and {right}"
                );
            }
        }
        assert!(proved >= 2, "only {proved} pairs of {name} were proved equal");
    }
}
