//! `run`, `trace`, `explore`, `parse` and `eval`.

use ponens::{Limit, Limits, Outcome, RunOptions};

use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::{Eval, Explore, Parse, Run, Trace};
use crate::fault::Fault;
use crate::limits::TRACE_STEPS;
use crate::terminal::Progress;

impl Call {
    pub(super) fn run(&mut self, options: &Run) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let program = kept(language.parse_program(text)?);
        let mut how = run_options(&options.relation, options.bounds.limits(None));
        let guard = interruptible(&mut how.limits);
        let run = kept(language.run(program, &how)?);
        drop(guard);
        let (status, limit) = verdict(&run.outcome);
        self.reply(status, limit, run)
    }

    pub(super) fn trace(
        &mut self,
        Trace { derivations, run: options }: &Trace,
    ) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let program = kept(language.parse_program(text)?);
        let mut how = run_options(&options.relation, options.bounds.limits(None));
        if options.bounds.max_steps.is_none() {
            how.limits.steps = Some(TRACE_STEPS);
        }
        let guard = interruptible(&mut how.limits);
        let trace = kept(language.trace(program, &how)?);
        drop(guard);
        self.look.derivations = derivations.then_some(true);
        let (status, limit) = verdict(&trace.run.outcome);
        self.reply(status, limit, trace)
    }

    pub(super) fn explore(&mut self, options: &Explore) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let program = kept(language.parse_program(text)?);
        let mut how = run_options(&options.relation, options.bounds.limits(options.max_states));
        let (guard, mut progress) = (interruptible(&mut how.limits), Progress::new());
        let watch = |states| progress.show(|| format!("{states} states"));
        let graph = kept(language.explore_watched(program, &how, watch)?);
        drop((guard, progress));
        self.look.paths = options.paths;
        self.reply(graph.limit().map_or(Status::Yes, |_| Status::Unknown), graph.limit(), graph)
    }

    pub(super) fn parse(&mut self, options: &Parse) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let term = match &options.sort {
            Some(sort) => language.parse_as(sort, text),
            None => language.parse(text),
        };
        self.reply(Status::Yes, None, kept(term?))
    }

    pub(super) fn eval(&mut self, options: &Eval) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let call = kept(language.parse_call(text)?);
        let mut limits = options.bounds.limits(None);
        let guard = interruptible(&mut limits);
        let outcome = kept(language.eval(call, &limits)?);
        drop(guard);
        let (status, limit) = verdict(outcome);
        self.reply(status, limit, outcome)
    }
}

fn run_options(relation: &Option<String>, limits: Limits) -> RunOptions {
    let mut options = RunOptions::default();
    (options.relation, options.limits) = (relation.clone(), limits);
    options
}

fn verdict(outcome: &Outcome) -> (Status, Option<&Limit>) {
    match outcome {
        Outcome::Value(_) => (Status::Yes, None),
        Outcome::Stuck => (Status::No, None),
        Outcome::Limit(limit) => (Status::Unknown, Some(limit)),
    }
}
