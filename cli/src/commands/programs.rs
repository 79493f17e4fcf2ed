//! `run`, `trace`, `explore`, `parse` and `eval`.

use ponens::{Error, Explained, Language, Limit, Limits, Outcome, Render, RunOptions, Term};

use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::{Eval, Explore, Parse, Run, Trace};
use crate::fault::Fault;
use crate::limits::{TRACE_RULES, TRACE_STEPS, takes_big_step};
use crate::terminal::Progress;

impl Call {
    pub(super) fn run(&mut self, options: &Run) -> Result<Reply, Fault> {
        self.follow(options, Language::run, |run| run)
    }

    pub(super) fn trace(&mut self, options: &Trace) -> Result<Reply, Fault> {
        let work = |language: &Language, program: &Term, how: &RunOptions| {
            let mut how = how.clone();
            if options.run.bounds.max_steps.is_none() {
                let is_big = takes_big_step(program, &how)?;
                how.limits.steps = Some(if is_big { TRACE_RULES } else { TRACE_STEPS });
            }
            language.trace(program, &how)
        };
        self.look.derivations = options.derivations.then_some(true);
        self.follow(&options.run, work, |trace| &trace.run)
    }

    /// Runs a program by `work`, and explains it if it gets stuck.
    fn follow<T: Render + 'static>(
        &mut self,
        options: &Run,
        work: impl FnOnce(&Language, &Term, &RunOptions) -> Result<T, Error>,
        end_of: fn(&T) -> &ponens::Run,
    ) -> Result<Reply, Fault>
    where
        for<'a> Explained<'a, T>: Render,
    {
        let (language, text) = self.open(&options.input)?;
        let program = kept(language.parse_program(text)?);
        let mut how = run_options(&options.relation, options.bounds.limits(None));
        let guard = interruptible(&mut how.limits);
        let result = kept(work(&language, program, &how)?);
        let end = end_of(result);
        let explain = || language.why_stuck(program, &end.last, &how).ok();
        let why_not = kept((end.outcome == Outcome::Stuck).then(explain).flatten());
        drop(guard);
        let (status, limit) = verdict(&end.outcome);
        self.look.every_attempt = options.all_attempts;
        match why_not {
            Some(why_not) => self.reply(status, limit, &Explained::new(result, why_not)),
            None => self.reply(status, limit, result),
        }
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
        self.look.brackets = true;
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
