//! What bounds a piece of work, and the meter that enforces it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::datum::heap;

/// The largest integer that arithmetic may make, in bits: over a million decimal digits.
pub(crate) const MAX_INTEGER_BITS: u64 = 1 << 22;

/// How much a run, a search or an exploration may use. `None` means no bound.
///
/// ```
/// let mut limits = ponens::Limits::default();
/// limits.steps = Some(1000);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Small steps of a run; rule applications of a big step or a search.
    pub steps: Option<u64>,
    /// States of an exploration.
    pub states: Option<u64>,
    /// Time on the clock.
    pub time: Option<Duration>,
    /// Bytes of terms, tables and stacks.
    pub memory: Option<usize>,
    /// Setting this flag, from any thread, ends the work with what it has so far.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    /// Limits that stop a loop within seconds.
    fn default() -> Limits {
        Limits {
            steps: Some(50_000_000),
            states: Some(1_000_000),
            time: Some(Duration::from_secs(10)),
            memory: Some(1 << 30),
            interrupt: None,
        }
    }
}

impl Limits {
    /// No bounds at all.
    pub fn none() -> Limits {
        Limits { steps: None, states: None, time: None, memory: None, interrupt: None }
    }
}

/// Why work ended without a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::steps`] was reached.
    Steps(u64),
    /// [`Limits::states`] was reached.
    States(u64),
    /// [`Limits::time`] ran out.
    Time(Duration),
    /// [`Limits::memory`] was reached.
    Memory(usize),
    /// An integer grew past this many bits.
    IntegerSize(u64),
    /// [`Limits::interrupt`] was set.
    Interrupted,
    /// The search could not go on, for this reason.
    Undecided(String),
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Steps(steps) => write!(out, "reached the limit of {steps} steps"),
            Limit::States(states) => write!(out, "reached the limit of {states} states"),
            Limit::Time(time) => write!(out, "reached the time limit of {} s", time.as_secs_f64()),
            Limit::Memory(bytes) => write!(out, "reached the memory limit of {} MiB", bytes >> 20),
            Limit::IntegerSize(bits) => {
                write!(out, "an integer grew past the limit of {bits} bits")
            }
            Limit::Interrupted => out.write_str("interrupted"),
            Limit::Undecided(reason) => out.write_str(reason),
        }
    }
}

impl std::error::Error for Limit {}

/// Steps between looks at the clock.
const STRIDE: u64 = 256;

/// Meters one piece of work on one thread. While it lives, it is also that thread's memory ceiling.
pub(crate) struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
    /// Steps that may be taken before the next look; they are already counted in `granted`.
    fuel: u64,
    granted: u64,
    baseline: usize,
    outer_ceiling: usize,
    /// Bytes held outside terms, as last reported.
    pub extra_bytes: usize,
}

impl Budget {
    pub fn new(limits: &Limits) -> Budget {
        let baseline = heap::bytes_in_use();
        let ceiling = baseline.saturating_add(limits.memory.unwrap_or(usize::MAX));
        Budget {
            limits: limits.clone(),
            deadline: limits.time.and_then(|time| Instant::now().checked_add(time)),
            fuel: 0,
            granted: 0,
            baseline,
            outer_ceiling: heap::set_ceiling(ceiling),
            extra_bytes: 0,
        }
    }

    /// A budget with this one's deadline and interrupt, and a count of its own.
    pub fn with_steps(&self, steps: Option<u64>) -> Budget {
        let mut budget = Budget::new(&Limits { steps, ..self.limits.clone() });
        budget.deadline = self.deadline;
        budget
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn steps_taken(&self) -> u64 {
        self.granted - self.fuel
    }

    /// Counts one step.
    #[inline(always)]
    pub fn step(&mut self) -> Result<(), Limit> {
        if self.has_fuel() { Ok(()) } else { self.refuel() }
    }

    /// Counts one step if that needs no look at the limits. If not, call [`Budget::refuel`].
    #[inline(always)]
    pub fn has_fuel(&mut self) -> bool {
        let has_fuel = self.fuel > 0;
        self.fuel -= u64::from(has_fuel);
        has_fuel
    }

    #[cold]
    pub fn refuel(&mut self) -> Result<(), Limit> {
        self.check()?;
        let steps = self.limits.steps.unwrap_or(u64::MAX);
        let grant = (steps - self.granted).min(STRIDE);
        self.granted += grant;
        self.fuel = grant.checked_sub(1).ok_or(Limit::Steps(steps))?;
        Ok(())
    }

    /// Makes the next step look at the limits.
    pub fn drop_fuel(&mut self) {
        self.granted -= std::mem::take(&mut self.fuel);
    }

    /// Looks at the interrupt, the clock and memory, without counting a step.
    pub fn check(&self) -> Result<(), Limit> {
        let used = heap::bytes_in_use().saturating_sub(self.baseline) + self.extra_bytes;
        match &self.limits {
            Limits { interrupt: Some(flag), .. } if flag.load(Ordering::Relaxed) => {
                Err(Limit::Interrupted)
            }
            Limits { memory: Some(bytes), .. } if used > *bytes => Err(Limit::Memory(*bytes)),
            Limits { time: Some(time), .. }
                if self.deadline.is_some_and(|end| Instant::now() > end) =>
            {
                Err(Limit::Time(*time))
            }
            _ => Ok(()),
        }
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        heap::set_ceiling(self.outer_ceiling);
    }
}
