//! How long `ponens test`, as it is by default, takes to find each planted bug.
//!
//! `cargo bench -p ponens-tests --bench planted`

use std::process::ExitCode;
use std::time::Duration;

use cpu_time::ProcessTime;
use ponens::TestOutcome;
use ponens_tests::planted::{MODELS, bugs, hunt, load};

const SEEDS: [u64; 5] = [1, 2, 3, 4, 5];
const TARGET: Duration = Duration::from_secs(5);

fn main() -> ExitCode {
    let mut is_met = true;
    println!("| bug | found | CPU ms, median | slowest | attempts, median | counterexample |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for bug in bugs() {
        let mut runs = SEEDS.map(|seed| {
            let start = ProcessTime::now();
            let report = hunt(&bug.language, bug.property, seed, None);
            (report.outcome != TestOutcome::Failed, start.elapsed(), report)
        });
        runs.sort_by_key(|(is_missed, time, _)| (*is_missed, *time));
        let (is_missed, median, report) = &runs[SEEDS.len() / 2];
        is_met &= !is_missed && *median <= TARGET;
        let mut attempts = runs.each_ref().map(|(.., report)| report.attempts);
        attempts.sort_unstable();
        let program = report.counterexample.as_ref().and_then(|found| found.get("e"));
        println!(
            "| {} | {} of {} | {:.1} | {:.1} | {} | `{}` |",
            bug.name,
            runs.iter().filter(|(is_missed, ..)| !is_missed).count(),
            SEEDS.len(),
            median.as_secs_f64() * 1e3,
            runs[SEEDS.len() - 1].1.as_secs_f64() * 1e3,
            attempts[SEEDS.len() / 2],
            program.map_or("-".into(), ToString::to_string),
        );
    }
    for model in MODELS {
        let language = load(&format!("planted/{model}"));
        for property in language.properties() {
            let (start, report) = (ProcessTime::now(), hunt(&language, property, SEEDS[0], None));
            is_met &= report.outcome == TestOutcome::Passed;
            let (outcome, cases, time) = (report.outcome, report.useful, start.elapsed());
            println!("\n{model}, {property}: {outcome:?}, {cases} cases in {time:.2?}");
        }
    }
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
