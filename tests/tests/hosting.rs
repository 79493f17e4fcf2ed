//! A program that keeps languages for long, and shares them between threads. A binary of its own,
//! since it counts allocations.

use ponens::{DeriveOptions, Language, RunOptions};

/// Parses, types, draws and runs a program with names and numbers that no other query has.
fn query(language: &Language, number: usize) -> (String, String) {
    let (name, large) = (format!("a_long_name_{number}"), format!("{number}{:030}", 0));
    let program = format!("(fun {name}:int -> {name} + {large}) 1");
    let (mut deriving, mut running) = (DeriveOptions::default(), RunOptions::default());
    (deriving.limits.time, running.limits.time) = (None, None);
    let goal = language.typing_goal(program.as_str().into(), None).unwrap();
    let answer = language.derive(&goal, &deriving).unwrap().next().unwrap();
    let run = language.run(&language.parse_program(program).unwrap(), &running).unwrap();
    (answer.derivation().unwrap().to_string(), run.value().unwrap().to_string())
}

#[test]
fn many_queries_leave_memory_and_work_level() {
    const BATCH: usize = if cfg!(debug_assertions) { 200 } else { 50_000 };
    let l2 = Language::bundled("l2").unwrap();
    let batch = |first: usize| {
        allocation_counter::measure(|| (first..first + BATCH).for_each(|n| drop(query(&l2, n))))
    };
    // Parsers and plans are made when they are first needed.
    (100_000..100_010).for_each(|number| drop(query(&l2, number)));
    let (early, late) = (batch(200_000), batch(300_000));
    assert!(late.bytes_current <= 0, "{} bytes were kept", late.bytes_current);
    assert!(late.count_total <= early.count_total + early.count_total / 100);
}

#[test]
fn threads_share_languages_and_languages_share_nothing() {
    let odd = "language odd extends l2\nremove step.op+\n\nwhere n = n1 - n2\n--- op+\n\
               <n1 + n2, s> --> <n, s>";
    let languages = [Language::bundled("l2").unwrap(), Language::from_text(odd).unwrap()];
    let ask = || (1..20).map(|number| query(&languages[number % 2], number)).collect::<Vec<_>>();
    let together = std::thread::scope(|scope| {
        [(); 6].map(|()| scope.spawn(ask)).map(|thread| thread.join().unwrap())
    });
    let alone = ask();
    assert!(together.iter().all(|answers| *answers == alone));
    assert_eq!(alone[0].1, format!("-{}", "9".repeat(30)));
    assert_eq!(alone[1].1, format!("2{:030}", 1));
}
