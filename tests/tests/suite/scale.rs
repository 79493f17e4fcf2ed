//! Large programs, long runs, and the limits that stop endless ones. Work is bounded by counts and
//! by memory, never by the clock.

use ponens::{DeriveOptions, Language, Limit, Limits, Outcome, Run, RunOptions};

ponens::language!(mod tinyc = bundled "tinyc");

const LARGE: usize = 100_000;

fn run(language: &Language, program: &str, change: impl FnOnce(&mut Limits)) -> Run {
    let mut options = RunOptions::default();
    options.limits.time = None;
    change(&mut options.limits);
    language.run(&language.parse_program(program).unwrap(), &options).unwrap()
}

fn value(run: &Run) -> Option<i64> {
    run.value()?.to_i64()
}

/// Types a program in a few rule applications for each of its parts, and prints it as it was written.
fn types_and_prints(language: &Language, environment: Option<&str>, program: &str) {
    let mut options = DeriveOptions::default();
    (options.limits.time, options.limits.steps) = (None, Some(12 * LARGE as u64));
    let goal = language.typing_goal(program.into(), environment.map(Into::into)).unwrap();
    assert!(language.derive(&goal, &options).unwrap().next().is_some());
    assert!(format!("{goal:#}").contains(program));
}

#[test]
fn a_long_program_is_typed_printed_and_run() {
    let (l3, program) = (Language::bundled("l3").unwrap(), "l := !l + 1; ".repeat(LARGE) + "!l");
    types_and_prints(&l3, Some("{l : int ref}"), &program);
    assert_eq!(value(&run(&l3, &format!("<{program}, {{l |-> 0}}>"), |_| ())), Some(LARGE as i64));
    let program = format!("int x = 0; {{ {}return x; }}", "x = x + 1; ".repeat(LARGE));
    types_and_prints(tinyc::language(), None, &program);
    assert_eq!(value(&run(tinyc::language(), &program, |_| ())), Some(LARGE as i64));
}

#[test]
fn a_deep_program_is_typed_printed_and_run() {
    let program = format!("{}1 + 0{}", "1 + (".repeat(LARGE - 1), ")".repeat(LARGE - 1));
    let minhs = Language::bundled("minhs").unwrap();
    types_and_prints(&minhs, None, &program);
    assert_eq!(run(&minhs, &program, |_| ()).steps, Some(LARGE as u64));
    assert_eq!(value(&run(tinyc::language(), &format!("{program};"), |_| ())), Some(LARGE as i64));
}

#[test]
fn a_big_step_loop_runs_in_level_memory() {
    let program = "int i = 0; int f(int n) return n + 1; { while (i < 50000) { int j = 0; while (j < 2) j = j + 1; i = f(i); } return i; }";
    for language in [tinyc::language(), &Language::bundled("tinyc").unwrap()] {
        assert_eq!(
            value(&run(language, program, |limits| limits.memory = Some(1 << 20))),
            Some(50_000)
        );
    }
}

#[test]
fn frames_that_were_merged_each_still_do_their_work() {
    let rules = "language count\n\nsyntax\n  n, m in Integer\n\nfunction depth(n) = m\n  depth(0) = 0\n  depth(n) = m  where m = depth(n - 1) + 1\n";
    let language = Language::from_text(rules).unwrap();
    let mut limits = Limits::none();
    limits.memory = Some(1 << 16);
    let outcome = language.eval(&language.parse_call("depth(100000)").unwrap(), &limits).unwrap();
    assert_eq!(outcome, Outcome::Value(language.integer(LARGE)));
}

#[test]
fn rules_that_begin_alike_do_that_work_once() {
    let nested = (0..200).fold("return f(1);".to_string(), |inner, _| {
        format!("if (f(0) == 0) {{ {inner} 0; }} else 0;")
    });
    let program = format!("int f(int n) {{ return n; }} {nested}");
    assert_eq!(
        value(&run(tinyc::language(), &program, |limits| limits.steps = Some(10_000))),
        Some(1)
    );
}

#[test]
fn a_run_that_keeps_its_place_goes_on_where_a_thread_is_blocked() {
    let language = Language::bundled("l1-concurrent").unwrap();
    let ended =
        run(&language, "<(lock m; l := !l + !l); skip | l := 5; unlock m, {l |-> 0}, {m}>", |_| ());
    assert_eq!(format!("{:#}", ended.last), "<skip | skip, {l |-> 10}, {m}>");
}

#[test]
fn a_new_location_is_the_first_that_the_store_does_not_mention() {
    let l3 = Language::bundled("l3").unwrap();
    let last = run(&l3, "<(ref 0, (l1 := l3; (ref 0, ref 0))), {}>", |_| ());
    assert_eq!(last.value().unwrap().to_string(), "(l1, (l2, l4))");
    let many = "let n:int ref = ref 0 in while 19999 >= !n do n := !(ref (!n + 1)) done; ref 0";
    assert_eq!(run(&l3, many, |_| ()).value().unwrap().to_string(), "l20002");
}

#[test]
fn growth_without_end_meets_a_limit_that_names_it() {
    let rules = "language grow\n\nsyntax\n  n in Integer\n  x in Name\n  e ::= n | x | pair(e, e) | twice(e) | copy(e)\n\n\
        judgment step  e --> ?e\n\nrun e by step to x\n\nwhere n1 = n * n\n--- square\nn --> n1\n\n\
        --- share\ntwice(e) --> twice(pair(e, e))\n\n--- copy\ncopy(e) --> copy(pair(e, e)[\"a\" := \"a\"])\n";
    let language = Language::from_text(rules).unwrap();
    assert!(matches!(run(&language, "2", |_| ()).outcome, Outcome::Limit(Limit::IntegerSize(_))));
    assert_eq!(
        run(&language, "copy(a)", |limits| limits.memory = Some(1 << 20)).outcome,
        Outcome::Limit(Limit::Memory(1 << 20))
    );
    let shared = run(&language, "twice(1)", |limits| limits.steps = Some(200));
    assert_eq!((&shared.outcome, shared.steps), (&Outcome::Limit(Limit::Steps(200)), Some(200)));
    assert!(shared.last.to_string().len() < 10_000);
}

#[test]
fn a_string_that_doubles_meets_the_limit_on_memory_within_one_step() {
    let rules = "language grow\n\nsyntax\n  w in String\n  x in Name\n  e ::= w | x\n\njudgment step  e --> ?e\n\nrun e by step to x\n\n--- double\nw --> w w\n";
    let ended =
        run(&Language::from_text(rules).unwrap(), "\"a\"", |limits| limits.memory = Some(1 << 20));
    assert_eq!(ended.outcome, Outcome::Limit(Limit::Memory(1 << 20)));
}

#[test]
fn exploring_gives_the_same_graph_on_any_number_of_threads() {
    let language = Language::bundled("l1-concurrent").unwrap();
    let explore = || {
        let program = language
            .parse_program(
                "<l := 1 + !l | l := 2 + !l | l := 3 + !l | l := 4 + !l | l := 5, {l |-> 0}, {}>",
            )
            .unwrap();
        let mut options = RunOptions::default();
        options.limits.time = None;
        let graph = language.explore(&program, &options).unwrap();
        let describe = |state| {
            format!("{:?} {:?}", graph.path_to(state), graph.successors(state).collect::<Vec<_>>())
        };
        (0..graph.states()).map(describe).collect::<Vec<_>>()
    };
    let [alone, together] = [1, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(explore)
    });
    assert!(alone.len() > 4000 && alone == together);
}

#[test]
fn states_are_merged_up_to_renaming_and_keep_the_names_first_met() {
    let language = Language::bundled("l2-full-beta").unwrap();
    let program = language
        .parse_program("(fun a:int -> a) ((fun b:int -> b) (fun long_name:int -> long_name))")
        .unwrap();
    let graph = language.explore(&program, &Default::default()).unwrap();
    assert_eq!((graph.states(), graph.transitions(), graph.cycle()), (3, 2, None));
    assert_eq!(format!("{:#}", graph.state(2).unwrap()), "<fun long_name:int -> long_name, {}>");
}
