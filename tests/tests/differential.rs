//! Generated code, the interpreter of plans and plain search give the same answers, on random terms
//! of every bundled language. A binary of its own, since it generates Rust for them all.

use std::collections::BTreeSet;

use ponens::{DeriveOptions, Language, Limits, Outcome, RunOptions, Term};

macro_rules! languages {
    ($($module:ident = $name:literal,)*) => {
        $(ponens::language!(mod $module = bundled $name);)*

        mod agree {$(
            #[test]
            fn $module() {
                super::check(super::$module::language());
            }
        )*}

        #[test]
        fn every_bundled_language_is_here() {
            assert!(Language::bundled_files().map(|(name, _)| name).eq([$($name),*]));
        }
    };
}

languages! {
    l1 = "l1",
    l1_right_to_left = "l1-right-to-left",
    l1_any_order = "l1-any-order",
    l1_assign_value = "l1-assign-value",
    l1_implicit_store = "l1-implicit-store",
    l1_big_step = "l1-big-step",
    l2 = "l2",
    l2_by_name = "l2-by-name",
    l2_full_beta = "l2-full-beta",
    l2_normal_order = "l2-normal-order",
    l3 = "l3",
    l3_contexts = "l3-contexts",
    l3_sml = "l3-sml",
    l3_subtyping = "l3-subtyping",
    l3_subtyping_algorithmic = "l3-subtyping-algorithmic",
    l1_concurrent = "l1-concurrent",
    l1_threads = "l1-threads",
    nat = "nat",
    strings = "strings",
    arith = "arith",
    minhs = "minhs",
    minhs_lazy = "minhs-lazy",
    minhs_c_machine = "minhs-c-machine",
    minhs_e_machine = "minhs-e-machine",
    minhs_exceptions = "minhs-exceptions",
    minhs_adt = "minhs-adt",
    minhs_poly = "minhs-poly",
    minhs_infer = "minhs-infer",
    minhs_classes = "minhs-classes",
    minhs_subtyping = "minhs-subtyping",
    tinyc = "tinyc",
    tinyc_lexical = "tinyc-lexical",
    tinyc_refs = "tinyc-refs",
    fj = "fj",
    calc = "calc",
    calc_errors = "calc-errors",
    calc_abstract = "calc-abstract",
    calc_intervals = "calc-intervals",
    calc_refinement = "calc-refinement",
    calc_symbolic = "calc-symbolic",
    calc_constraints = "calc-constraints",
    calc_functions = "calc-functions",
    lambda = "lambda",
}

const PROGRAMS: usize = 24;
const GOALS: usize = 8;

fn limits(steps: u64) -> Limits {
    let mut limits = Limits::none();
    (limits.steps, limits.states, limits.memory) = (Some(steps), Some(60), Some(16 << 20));
    // One step may never end, as with a class that extends itself. Such a case is just undecided.
    limits.time = Some(std::time::Duration::from_millis(500));
    limits
}

/// What one engine makes of a text; nothing if it met a limit.
type Probe<'a> = &'a dyn Fn(&Language, &str) -> Option<Vec<String>>;

/// Whether all three reached a verdict. Those that did must agree.
fn compare(engines: &[Language; 3], text: &str, probe: Probe) -> bool {
    let [compiled, interpreted, plain] = engines.each_ref().map(|engine| probe(engine, text));
    for (a, b, which) in [
        (&compiled, &interpreted, "generated code and the interpreter"),
        (&compiled, &plain, "generated code and plain search"),
    ] {
        assert!(a.is_none() || b.is_none() || a == b, "{which}, on {text}: {a:?} and {b:?}");
    }
    compiled.and(interpreted).and(plain).is_some()
}

/// Texts of terms that are equal up to renaming come out alike: as the first such term seen.
fn canonical(seen: &std::cell::RefCell<Vec<Term>>, language: &Language, term: &Term) -> String {
    let Ok(term) = language.parse(term.to_string()) else { return term.to_string() };
    let mut seen = seen.borrow_mut();
    let known = seen.iter().position(|known| *known == term).unwrap_or_else(|| {
        seen.push(term);
        seen.len() - 1
    });
    seen[known].to_string()
}

fn check(compiled: &Language) {
    let loaded = Language::bundled(compiled.name()).unwrap();
    let engines = [compiled.clone(), loaded.clone(), loaded.__without_plans()];
    let seen = Default::default();
    let show = |term: &Term| canonical(&seen, &loaded, term);
    let mut decided = 0;
    for relation in compiled.relations() {
        let mut options = RunOptions::default();
        (options.relation, options.limits) = (Some(relation.into()), limits(300));
        let run = |language: &Language, text: &str| {
            let run = language.run(&language.parse_program(text).unwrap(), &options).ok()?;
            let is_value = matches!(run.outcome, Outcome::Value(_));
            let graph = language.explore(&language.parse_program(text).unwrap(), &options).ok()?;
            (graph.limit().is_none() && !matches!(run.outcome, Outcome::Limit(_))).then_some(())?;
            let ends: BTreeSet<_> = graph
                .terminal()
                .iter()
                .map(|(state, _)| show(&graph.state(*state).unwrap()))
                .collect();
            let mut found = vec![format!(
                "{} states, {} transitions, ending in {ends:?}",
                graph.states(),
                graph.transitions()
            )];
            // Of several big steps, any may be the first.
            if run.steps.is_some() {
                found.push(format!(
                    "{:?} steps to {}, a value: {is_value}",
                    run.steps,
                    show(&run.last)
                ));
            }
            Some(found)
        };
        let programs = loaded.__random_programs(relation, PROGRAMS, 7).into_iter();
        decided += programs.filter(|program| compare(&engines, &program.to_string(), &run)).count();
    }
    let mut options = DeriveOptions::default();
    options.limits = limits(2000);
    let derive = |language: &Language, text: &str| {
        let mut answers = language.derive(&language.parse_goal(text).ok()?, &options).ok()?;
        let found: BTreeSet<String> =
            answers.by_ref().take(20).map(|answer| show(answer.conclusion())).collect();
        answers.is_exhausted().then(|| found.into_iter().collect())
    };
    decided += loaded
        .__random_goals(GOALS, 7)
        .iter()
        .filter(|goal| compare(&engines, &goal.to_string(), &derive))
        .count();
    assert!(decided >= GOALS / 2, "only {decided} cases of {} were decided", compiled.name());
}
