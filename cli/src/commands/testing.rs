//! `test`.

use std::sync::{Arc, Mutex};

use ponens::{TestOptions, TestOutcome};

use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::Test;
use crate::fault::Fault;
use crate::terminal::Progress;

impl Call {
    pub(super) fn test(&mut self, options: &Test) -> Result<Reply, Fault> {
        let language = self.language(&options.language)?;
        let bounds = &options.bounds;
        let mut how = TestOptions::default();
        how.properties = !options.examples;
        how.property = options.property.clone();
        how.seed = options.seed;
        how.attempts = options.attempts;
        let times = [options.seconds, bounds.timeout].into_iter().flatten();
        how.time = times.filter(|time| !time.is_zero()).min();
        how.limits = bounds.limits(None);
        if bounds.max_steps.is_some() {
            how.steps_per_case = how.limits.steps.unwrap_or(u64::MAX);
        }
        let progress = Mutex::new(Progress::new());
        how.progress = Some(Arc::new(move |property, attempts| {
            if let Ok(mut progress) = progress.lock() {
                progress.show(|| format!("{property}: {attempts} attempts"));
            }
        }));
        let guard = interruptible(&mut how.limits);
        let report = kept(language.test(&how)?);
        drop((guard, how));
        match report.outcome() {
            TestOutcome::Passed => self.reply(Status::Yes, None, report),
            TestOutcome::Failed => self.reply(Status::No, None, report),
            _ => self.reply(Status::Unknown, report.limit(), report),
        }
    }
}
