//! Why a goal has no derivation, or a configuration no step.

mod attempt;
mod locate;
mod report;
mod table;

use std::fmt;
use std::rc::Rc;

pub use attempt::Attempt;
use ponens_compiler::definition::JudgmentId;
use report::Report;
use rustc_hash::FxHashSet;
use table::{Table, is_catch_all};

use crate::datum::Datum;
use crate::limits::Budget;
use crate::term::Origin;
use crate::trial::RuleId;
use crate::{DeriveOptions, Error, Language, Limit, Limits, RunOptions, Term};

/// An explanation ends within this many steps, even where the search had no limits.
const MOST_STEPS: u64 = 20_000_000;
/// The most attempts that [`WhyNot::attempts`] gives.
const MOST_ATTEMPTS: usize = 50;

/// Why there is no derivation.
pub struct WhyNot {
    found: Option<(Attempt, Report)>,
    limit: Option<Limit>,
}

impl Language {
    /// Explains why a goal that [`Language::derive`] refuted has no derivation.
    ///
    /// ```
    /// # fn main() -> Result<(), ponens::Error> {
    /// let l1 = ponens::Language::bundled("l1")?;
    /// let goal = l1.parse_goal("{} |- if true then 1 else 2 + false : ?T")?;
    /// let why = l1.why_not(&goal, &Default::default())?;
    /// assert_eq!(
    ///     format!("{:#}", why.furthest().unwrap()),
    ///     "rule op+ needs `{} |- false : int`: wanted `int`, found `bool`"
    /// );
    /// # Ok(()) }
    /// ```
    pub fn why_not(&self, goal: &Term, options: &DeriveOptions) -> Result<WhyNot, Error> {
        for term in options.assumptions.iter().chain([goal]) {
            if self.judgment_of(self.own(term)?).is_none() {
                return Err(Error::plain(format!("`{term}` is not an instance of a judgment")));
            }
        }
        Ok(self.explain(goal, goal.origin.clone().map(|origin| (origin, true)), options))
    }

    /// Explains why `last`, the configuration in which a run of `program` got stuck, takes no step.
    pub fn why_stuck(
        &self,
        program: &Term,
        last: &Term,
        options: &RunOptions,
    ) -> Result<WhyNot, Error> {
        self.own(program)?;
        let stepper = self.stepper(options.relation.as_deref())?;
        let configuration = stepper.start(last)?;
        let sorts =
            &self.program().relation(stepper.relation).sorts[configuration.children().len()..];
        let outputs = (0..).zip(sorts).map(|(index, &sort)| Datum::variable(index, sort));
        let arguments: Vec<Datum> =
            configuration.children().iter().cloned().chain(outputs).collect();
        let goal = self.term(self.signature().build_from(stepper.judgment.form, arguments));
        let is_unchanged = stepper
            .start(program)
            .is_ok_and(|start| self.signature().equal(&start, &configuration));
        let options = DeriveOptions { limits: options.limits.clone(), ..DeriveOptions::default() };
        Ok(self.explain(
            &goal,
            program.origin.clone().map(|origin| (origin, is_unchanged)),
            &options,
        ))
    }

    /// Tries first with outputs left unknown, which can say what was found, and then as asked.
    fn explain(
        &self,
        goal: &Term,
        origin: Option<(Rc<Origin>, bool)>,
        options: &DeriveOptions,
    ) -> WhyNot {
        let judgments = self.definition().judgments.iter().enumerate();
        let rules = judgments.flat_map(|(id, judgment)| {
            (0..judgment.rules.len()).map(move |index| (JudgmentId::new(id), index))
        });
        let skipped: FxHashSet<RuleId> = rules.filter(|&rule| is_catch_all(self, rule)).collect();
        let admits = |rule| !skipped.contains(&rule);
        let limits = Limits {
            steps: Some(MOST_STEPS),
            time: options.limits.time.map(|time| time / 2),
            ..options.limits.clone()
        };
        let mut limit = None;
        for frees_outputs in [true, false] {
            let mut table = Table::new(self, options, &admits, frees_outputs);
            if let Err(reached) = table.fill(&goal.datum, &mut Budget::new(&limits)) {
                limit = Some(reached);
                continue;
            }
            let report = Report {
                goal: goal.clone(),
                origin: origin.clone(),
                entries: table.entries,
                rules: table.rules,
            };
            if let Some(attempt) = report.furthest() {
                return WhyNot { found: Some((attempt, report)), limit: None };
            }
        }
        WhyNot { found: None, limit }
    }
}

impl WhyNot {
    /// The attempt that got furthest. There is none if the goal does have a derivation, or if a
    /// limit was reached.
    pub fn furthest(&self) -> Option<&Attempt> {
        self.found.as_ref().map(|(attempt, _)| attempt)
    }

    /// The furthest attempt, then every other rule that was tried on the way to it, up to 50.
    pub fn attempts(&self) -> Vec<Attempt> {
        let all = self
            .found
            .iter()
            .flat_map(|(first, report)| [first.clone()].into_iter().chain(report.others()));
        all.take(MOST_ATTEMPTS).collect()
    }

    /// The limit that was reached before an explanation was found.
    pub fn limit(&self) -> Option<&Limit> {
        self.limit.as_ref()
    }
}

impl fmt::Debug for WhyNot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("WhyNot")
            .field("furthest", &self.furthest())
            .field("limit", &self.limit)
            .finish()
    }
}
