//! From flags to limits, and from a limit that was reached back to its flag.

use std::time::Duration;

use ponens::{Error, Limit, Limits, RunOptions, Term};

use crate::arguments::Bounds;

/// Every step of a trace is shown, and nobody reads more.
pub const TRACE_STEPS: u64 = 1000;
/// The same for a big step, whose limit counts rule applications.
pub const TRACE_RULES: u64 = 100_000;
/// Where `--all` gives up on a goal whose answers may never end.
pub const ALL_ANSWERS: usize = 1000;
/// How much of a search is recorded for `--replay` and the stepper.
pub const REPLAY_MOVES: usize = 500;

impl Bounds {
    /// `max_states` is the flag's value, for a command that has it.
    pub fn limits(&self, max_states: Option<u64>) -> Limits {
        let mut limits = Limits::default();
        // Whoever counts steps or states wants that count, however slow the machine.
        if self.max_steps.or(max_states).is_some() {
            limits.time = None;
        }
        set(&mut limits.steps, self.max_steps, 0);
        set(&mut limits.states, max_states, 0);
        set(&mut limits.time, self.timeout, Duration::ZERO);
        set(&mut limits.memory, self.max_memory, 0);
        limits
    }
}

fn set<T: PartialEq>(limit: &mut Option<T>, flag: Option<T>, none: T) {
    if let Some(value) = flag {
        *limit = (value != none).then_some(value);
    }
}

/// Whether a program is run by one big step: the shortest of runs then counts no steps.
pub fn takes_big_step(program: &Term, options: &RunOptions) -> Result<bool, Error> {
    let mut briefly = options.clone();
    briefly.limits.steps = Some(1);
    Ok(program.language().run(program, &briefly)?.steps.is_none())
}

pub fn too_many_answers() -> Limit {
    Limit::Undecided(format!("reached the limit of {ALL_ANSWERS} answers"))
}

/// How to get past a limit, if a flag can.
pub fn advice(limit: &Limit) -> Option<String> {
    let (flag, value) = match limit {
        Limit::Steps(_) => ("--max-steps", "N"),
        Limit::States(_) => ("--max-states", "N"),
        Limit::Time(_) => ("--timeout", "SECONDS"),
        Limit::Memory(_) => ("--max-memory", "SIZE"),
        _ if *limit == too_many_answers() => ("--answers", "N"),
        _ => return None,
    };
    Some(format!("`{flag} {value}` raises this limit, and `{flag} 0` lifts it"))
}

#[test]
fn a_count_replaces_the_default_timeout_and_zero_means_none() {
    let limits = |max_steps, max_states, timeout: Option<u64>| {
        let bounds =
            Bounds { max_steps, timeout: timeout.map(Duration::from_secs), max_memory: None };
        let Limits { steps, time, .. } = bounds.limits(max_states);
        (steps, time.map(|time| time.as_secs()))
    };
    let usual = Limits::default().steps;
    assert_eq!(limits(None, None, None), (usual, Some(10)));
    assert_eq!(limits(Some(5), None, None), (Some(5), None));
    assert_eq!(limits(None, Some(0), None), (usual, None));
    assert_eq!(limits(Some(0), None, Some(3)), (None, Some(3)));
    assert_eq!(limits(None, None, Some(0)), (usual, None));
}
