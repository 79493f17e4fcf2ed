//! One run of [`Language::test`]: a hunt for each property and law, and its report.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::claim::Claim;
use super::hunt::{Extent, Hunt};
use super::report::Fault;
use super::sampler::Generator;
use super::{Counterexample, Coverage, PropertyReport, TestOptions, TestOutcome, evidence, shrink};
use crate::datum::Datum;
use crate::equiv::laws::LawClaim;
use crate::{Language, Limit};

/// With no count and no time given, a property gets this many attempts, or this much work if its
/// cases are slow. Neither depends on the machine.
const USUAL_ATTEMPTS: u64 = 30_000;
const USUAL_WORK: u64 = 2_000_000;
/// A law gets this many times less, since each of its cases is a hunt of its own.
const LAW_DISCOUNT: u64 = 10;

pub(super) struct Session<'a> {
    generator: Generator<'a>,
    options: &'a TestOptions,
    deadline: Option<Instant>,
    /// Whether each rule has been used.
    fired: Vec<bool>,
}

/// A property or a law.
struct Quarry<'q> {
    name: &'q str,
    is_law: bool,
    claim: &'q dyn Claim,
    /// Says what is wrong with a counterexample.
    fault: &'q dyn Fn(&Generator, &[Datum]) -> Fault,
}

impl<'a> Session<'a> {
    pub fn new(language: &'a Language, options: &'a TestOptions) -> Session<'a> {
        let generator = Generator::new(language, options.steps_per_case);
        let deadline = options.time.and_then(|time| Instant::now().checked_add(time));
        Session { fired: vec![false; generator.rule_count()], generator, options, deadline }
    }

    /// Tests the property at `index`, or past the last of them a law. `left` tests, this one among
    /// them, share the time that remains.
    pub fn test(&mut self, index: usize, left: usize) -> PropertyReport {
        let (language, limits) = (self.generator.language, &self.options.limits);
        let definition = language.definition();
        if let Some(law) = index.checked_sub(definition.properties.len()) {
            let claim = &LawClaim { language, law };
            let fault = &|generator: &Generator, case: &[Datum]| Fault::Law {
                sides: claim.sides(case).map(|sides| sides.map(|side| language.term(side))),
                difference: claim.difference(generator, case).map(Box::new),
            };
            return self.hunt(
                Quarry { name: &definition.laws[law].name, is_law: true, claim, fault },
                left,
            );
        }
        let (property, claim) =
            (&definition.properties[index], &language.program().properties[index]);
        let fault = &|generator: &Generator, case: &[Datum]| Fault::Conclusion {
            written: language.printer().print(&property.conclusion),
            reasons: evidence::reasons(generator, claim.conclusion, case, limits),
        };
        self.hunt(Quarry { name: &property.name, is_law: false, claim, fault }, left)
    }

    fn hunt(
        &mut self,
        Quarry { name, is_law, claim, fault }: Quarry,
        left: usize,
    ) -> PropertyReport {
        let (generator, options, now) = (&self.generator, self.options, Instant::now());
        let deadline =
            self.deadline.map(|end| now + end.saturating_duration_since(now) / left as u32);
        let is_interrupted =
            || options.limits.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed));
        let is_usual = options.attempts.is_none() && options.time.is_none();
        let usual =
            |amount: u64| is_usual.then_some(if is_law { amount / LAW_DISCOUNT } else { amount });
        let mut hunt = Hunt::new(generator, claim, name, options.seed);
        let found = hunt.run(Extent {
            attempts: options.attempts.or(usual(USUAL_ATTEMPTS)),
            work: usual(USUAL_WORK),
            is_over: &|| is_interrupted() || deadline.is_some_and(|end| Instant::now() > end),
            progress: &|attempts| options.progress.iter().for_each(|tell| tell(name, attempts)),
        });
        let tally = &hunt.tally;
        self.fired.iter_mut().zip(&tally.fired).for_each(|(fired, count)| *fired |= *count > 0);
        let stopped = (found.is_none() && is_interrupted()).then_some(Limit::Interrupted);
        let outcome = match found {
            Some(_) => TestOutcome::Failed,
            None if stopped.is_some() || tally.useful == 0 => TestOutcome::Limit,
            None => TestOutcome::Passed,
        };
        let counterexample = found.map(|case| {
            let (case, premises) =
                (shrink::shrink(generator, claim, case, &is_interrupted), claim.premises());
            Counterexample {
                bindings: evidence::named(generator.language, premises, &case),
                sorts: generator.relation(premises).sorts.clone(),
                derivations: evidence::derivations(generator, premises, &case, &options.limits),
                replay: self.replay(name, hunt.attempts_to_replay()),
                fault: fault(generator, &case),
            }
        });
        PropertyReport {
            name: name.into(),
            is_law,
            outcome,
            seed: options.seed,
            attempts: tally.attempts,
            useful: tally.useful,
            distinct: hunt.distinct(),
            undecided: tally.undecided,
            limit: stopped.or(tally.limit.clone()),
            counterexample,
        }
    }

    fn replay(&self, property: &str, attempts: u64) -> String {
        let language = self.generator.language;
        let is_bundled = ponens_languages::text(language.name()) == Some(language.source());
        let file =
            if is_bundled { language.name() } else { &language.definition().sources[0].name };
        let TestOptions { seed, steps_per_case, .. } = *self.options;
        let (file, property) = (shell_word(file), shell_word(property));
        let mut command =
            format!("ponens test {file} --property {property} --seed {seed} --attempts {attempts}");
        if steps_per_case != TestOptions::default().steps_per_case {
            command += &format!(" --max-steps {steps_per_case}");
        }
        command
    }

    /// Of the rules that someone wrote for this language or its ancestors.
    pub fn coverage(&self) -> Coverage {
        let judgments = self.generator.language.definition().judgments.iter();
        let rules =
            judgments.flat_map(|judgment| judgment.rules.iter().map(move |rule| (judgment, rule)));
        let written =
            rules.zip(&self.fired).filter(|((it, _), _)| !it.generated && it.under.is_none());
        let unused = written.clone().filter(|(_, fired)| !**fired);
        Coverage {
            rules: written.count(),
            unused: unused
                .map(|((judgment, rule), _)| format!("{}.{}", judgment.name, rule.name))
                .collect(),
        }
    }
}

/// Text that a shell reads as one word.
fn shell_word(text: &str) -> String {
    match text.chars().all(|c| c.is_alphanumeric() || "-_./+".contains(c)) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
