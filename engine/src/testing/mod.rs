//! Testing a language: its examples, and a hunt for counterexamples to its properties.
//!
//! | module | job |
//! | --- | --- |
//! | `vocabulary`, `terms` | random terms from the grammar |
//! | `sampler` | instances of a relation, by running its clauses |
//! | `claim`, `hunt` | what is tested, and the attempts to refute it |
//! | `shrink`, `evidence` | a counterexample made small, and explained |
//! | `report`, `show` | the result, and its text and JSON |

pub(crate) mod claim;
pub(crate) mod evidence;
pub(crate) mod hunt;
mod report;
pub(crate) mod sampler;
mod show;
pub(crate) mod shrink;
pub(crate) mod terms;
pub(crate) mod vocabulary;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use claim::Claim;
use hunt::{Extent, Hunt};
use ponens_compiler::diagnostic::nearest;
pub use report::{Counterexample, Coverage, PropertyReport, TestOutcome, TestReport};
use sampler::Generator;
use terms::Terms;
use vocabulary::Vocabulary;

use crate::{Error, Language, Limit, Limits, Term};

/// With no count and no time given, a property gets this many attempts, or this much work if its
/// cases are slow. Neither depends on the machine.
const USUAL_ATTEMPTS: u64 = 50_000;
const USUAL_WORK: u64 = 3_000_000;

type Progress = Arc<dyn Fn(&str, u64) + Send + Sync>;

/// What to test, and how hard.
///
/// Unless `time` ends the hunt, the same options give the same report, on any number of threads.
#[derive(Clone)]
#[non_exhaustive]
pub struct TestOptions {
    /// Whether to check the file's examples. They are left out if `property` is given.
    pub examples: bool,
    /// Whether to test the properties.
    pub properties: bool,
    /// The one property to test; all, if absent.
    pub property: Option<String>,
    /// Chooses the random cases.
    pub seed: u64,
    /// How many attempts each property gets. If this and `time` are absent, up to 50,000.
    pub attempts: Option<u64>,
    /// How long to hunt, shared among the properties.
    pub time: Option<Duration>,
    /// The rule applications that one premise or conclusion of one case may take.
    pub steps_per_case: u64,
    /// For each example, and for explaining a counterexample. The interrupt also ends the hunt.
    pub limits: Limits,
    /// Is told now and then which property is being tested, and how many attempts it has had.
    pub progress: Option<Progress>,
}

impl Default for TestOptions {
    fn default() -> TestOptions {
        TestOptions {
            examples: true,
            properties: true,
            property: None,
            seed: 0,
            attempts: None,
            time: None,
            steps_per_case: 2000,
            limits: Limits::default(),
            progress: None,
        }
    }
}

impl fmt::Debug for TestOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (out.debug_struct("TestOptions").field("property", &self.property))
            .field("seed", &self.seed)
            .field("attempts", &self.attempts)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}

/// One run of [`Language::test`].
struct Session<'a> {
    generator: Generator<'a>,
    options: &'a TestOptions,
    deadline: Option<Instant>,
    /// Whether each rule has been used.
    fired: Vec<bool>,
}

impl Language {
    /// Checks the examples, and hunts for counterexamples to the properties, on all cores.
    ///
    /// ```
    /// let any_order = ponens::Language::from_text(
    ///     "language mine extends l1-any-order\n\n\
    ///      property one-step\n  <e, s> --> <e1, s1>    <e, s> --> <e2, s2>\n  ---\n  e1 = e2\n",
    /// )?;
    /// let mut options = ponens::TestOptions::default();
    /// options.property = Some("one-step".into());
    /// let report = any_order.test(&options)?;
    /// let found = report.properties[0].counterexample.as_ref().unwrap();
    /// assert_eq!(found.get("e").unwrap().to_string(), "!l + !l");
    /// # Ok::<(), ponens::Error>(())
    /// ```
    pub fn test(&self, options: &TestOptions) -> Result<TestReport, Error> {
        let chosen = self.chosen_properties(options.property.as_deref())?;
        let is_whole = options.property.is_none();
        let examples = if options.examples && is_whole {
            self.test_examples(&options.limits)
        } else {
            Vec::new()
        };
        let mut report = TestReport { examples, properties: Vec::new(), coverage: None };
        if chosen.is_empty() || !options.properties {
            return Ok(report);
        }
        let generator = Generator::new(self, options.steps_per_case);
        let deadline = options.time.and_then(|time| Instant::now().checked_add(time));
        let mut session =
            Session { fired: vec![false; generator.rule_count()], generator, options, deadline };
        for (done, &index) in chosen.iter().enumerate() {
            report.properties.push(session.property(index, chosen.len() - done));
        }
        let all_passed = report.properties.iter().all(|it| it.outcome == TestOutcome::Passed);
        report.coverage = (is_whole && all_passed).then(|| session.coverage());
        Ok(report)
    }

    /// The names of its properties, inherited ones first.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.definition().properties.iter().map(|property| property.name.as_str())
    }

    fn chosen_properties(&self, name: Option<&str>) -> Result<Vec<usize>, Error> {
        let Some(name) = name else { return Ok((0..self.properties().count()).collect()) };
        let found = self.properties().position(|known| known == name).ok_or_else(|| {
            let names: Vec<&str> = self.properties().collect();
            let help = match nearest(name, self.properties()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if names.is_empty() => "it has none; `property NAME` declares one".into(),
                None => format!("its properties are {}", names.join(", ")),
            };
            Error::with_help(format!("{} has no property `{name}`", self.name()), help)
        })?;
        Ok(vec![found])
    }

    /// A random term of about `size` nodes, if there is a sort of that name.
    #[doc(hidden)]
    pub fn __random_term(&self, sort: &str, size: usize, seed: u64) -> Option<Term> {
        self.__random_terms(sort, size, seed)?.next()
    }

    /// As [`Language::__random_term`], but any number of them, and each far sooner.
    #[doc(hidden)]
    pub fn __random_terms(
        &self,
        sort: &str,
        size: usize,
        seed: u64,
    ) -> Option<impl Iterator<Item = Term>> {
        let (sort, vocabulary) = (self.grammar().sort_named(sort)?, Vocabulary::new(self));
        let mut seeds = fastrand::Rng::with_seed(seed);
        Some(std::iter::from_fn(move || {
            let draw = |_| {
                Terms::new(self, &vocabulary, seeds.u64(..)).term(sort, size.min(1 << 24) as u32)
            };
            let found = (0..100).map(draw).find(|term| vocabulary.is_well_formed(self, term));
            found.map(|term| self.term(term))
        }))
    }
}

impl Session<'_> {
    fn property(&mut self, index: usize, left: usize) -> PropertyReport {
        let language = self.generator.language;
        let (property, relations) =
            (&language.definition().properties[index], &language.program().properties[index]);
        let (mut report, found) = self.hunt(&property.name, relations, left);
        report.counterexample = found.map(|(case, replay)| {
            let (generator, limits) = (&self.generator, &self.options.limits);
            Counterexample {
                bindings: evidence::named(language, relations.premises, &case),
                derivations: evidence::derivations(generator, relations.premises, &case, limits),
                replay,
                conclusion: language.printer().print(&property.conclusion),
                reasons: evidence::reasons(generator, relations.conclusion, &case, limits),
            }
        });
        report
    }

    /// The counts, and any counterexample, shrunk, with the command that replays it. `left` claims,
    /// this one among them, share what is left of the time.
    fn hunt(
        &mut self,
        name: &str,
        claim: &dyn Claim,
        left: usize,
    ) -> (PropertyReport, Option<(Vec<crate::datum::Datum>, String)>) {
        let (options, now) = (self.options, Instant::now());
        let deadline =
            self.deadline.map(|end| now + end.saturating_duration_since(now) / left as u32);
        let is_interrupted =
            || options.limits.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed));
        let is_usual = options.attempts.is_none() && options.time.is_none();
        let mut hunt = Hunt::new(&self.generator, claim, name, options.seed);
        let found = hunt.run(Extent {
            attempts: options.attempts.or(is_usual.then_some(USUAL_ATTEMPTS)),
            work: is_usual.then_some(USUAL_WORK),
            is_over: &|| is_interrupted() || deadline.is_some_and(|end| Instant::now() > end),
            progress: &|attempts| options.progress.iter().for_each(|tell| tell(name, attempts)),
        });
        let tally = &hunt.tally;
        self.fired.iter_mut().zip(&tally.fired).for_each(|(fired, count)| *fired |= *count > 0);
        let stopped = (found.is_none() && is_interrupted()).then_some(Limit::Interrupted);
        let report = PropertyReport {
            name: name.into(),
            outcome: match found {
                Some(_) => TestOutcome::Failed,
                None if stopped.is_some() || tally.useful == 0 => TestOutcome::Limit,
                None => TestOutcome::Passed,
            },
            seed: options.seed,
            attempts: tally.attempts,
            useful: tally.useful,
            distinct: hunt.distinct(),
            undecided: tally.undecided,
            limit: stopped.or(tally.limit.clone()),
            counterexample: None,
        };
        let shrunk =
            found.map(|case| shrink::shrink(&self.generator, claim, case, &is_interrupted));
        (report, shrunk.map(|case| (case, self.replay(name, hunt.attempts_to_replay()))))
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
    fn coverage(&self) -> Coverage {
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
