//! A language's plans: those made while the crate was built, and those made when first needed.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use ponens_compiler::plan::{Entry, Mode, Plan, Procedure, Purpose, plan};
use rustc_hash::FxHashMap;

use super::code::Code;
use super::compiled::Compiled;
use crate::Language;
use crate::datum::Signature;

/// Procedures that call only each other.
pub(crate) struct Routines {
    pub(super) procedures: Vec<Procedure>,
    /// By procedure; empty if no Rust was generated.
    pub(super) compiled: &'static [Compiled],
    code: OnceLock<Code>,
}

impl Routines {
    #[inline]
    pub(super) fn code(&self, signature: &Signature) -> &Code {
        self.code.get_or_init(|| super::link::link(&self.procedures, signature))
    }
}

pub(crate) type Planned = (Arc<Routines>, Entry);

#[derive(Default)]
pub(crate) struct Plans(RwLock<FxHashMap<(Mode, Purpose), Option<Planned>>>);

impl Plans {
    pub fn ahead(plan: Plan, compiled: &'static [Compiled]) -> Plans {
        Plans(RwLock::new(entries(plan, compiled).collect()))
    }
}

fn entries(
    plan: Plan,
    compiled: &'static [Compiled],
) -> impl Iterator<Item = ((Mode, Purpose), Option<Planned>)> {
    let routines =
        Arc::new(Routines { procedures: plan.procedures, compiled, code: OnceLock::new() });
    let planned = move |entry: Option<Entry>| entry.map(|entry| (routines.clone(), entry));
    plan.entries.into_iter().map(move |(mode, purpose, entry)| ((mode, purpose), planned(entry)))
}

impl Language {
    /// The plan for a mode, if it can do without general search.
    pub(crate) fn planned(&self, mode: Mode, purpose: Purpose) -> Option<Planned> {
        let plans = &self.plans()?.0;
        if let Some(known) =
            plans.read().unwrap_or_else(PoisonError::into_inner).get(&(mode, purpose))
        {
            return known.clone();
        }
        // A run that keeps its place also takes some steps from the root.
        let both = [(mode, purpose), (mode, Purpose::First)];
        let new = plan(
            self.definition(),
            self.program(),
            &both[..1 + usize::from(purpose == Purpose::Focus)],
        );
        let mut plans = plans.write().unwrap_or_else(PoisonError::into_inner);
        for (key, planned) in entries(new, &[]) {
            plans.entry(key).or_insert(planned);
        }
        plans[&(mode, purpose)].clone()
    }
}
