//! A report as text, pictures and JSON.

use ponens_compiler::syntax::{Charset, Phrase, signs};

use super::evidence::{Part, Reason};
use super::report::Fault;
use super::{Counterexample, Coverage, PropertyReport, TestOutcome, TestReport};
use crate::render::{Atom, Block, Json, Line, Pen, Row, Style, Subject, renders};
use crate::{ExampleReport, Limit, Verdict};

renders!(TestReport);

fn with_commas(number: u64) -> String {
    let digits = number.to_string();
    digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}

/// "1 case", "12,000 cases".
fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(number), if number == 1 { "" } else { "s" })
}

fn verdict(outcome: TestOutcome) -> Line {
    match outcome {
        TestOutcome::Passed => Line::words(Style::Good, "passed"),
        TestOutcome::Limit => Line::words(Style::Bad, "unknown"),
        TestOutcome::Failed => Line::words(Style::Bad, "FAILED"),
    }
}

fn row(name: &str, outcome: TestOutcome, account: &str) -> Row {
    Row::new(Atom::new(Style::Rule, name), verdict(outcome), Line::aside(account))
}

impl Subject for TestReport {
    fn noun(&self) -> String {
        "a test report".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let mut rows: Vec<Row> = examples_row(&self.examples).into_iter().collect();
        rows.extend(self.properties.iter().map(|it| row(&it.name, it.outcome, &it.account())));
        let mut blocks = vec![match rows.is_empty() {
            true => Block::Paragraph(Line::prose("There is nothing to test.")),
            false => Block::Table(rows),
        }];
        blocks.extend(self.coverage.iter().map(Coverage::block));
        blocks.extend(self.examples.iter().filter_map(|example| example_block(pen, example)));
        for property in &self.properties {
            blocks.extend(
                property.counterexample.iter().flat_map(|it| it.blocks(pen, &property.name)),
            );
        }
        blocks
    }

    fn json(&self, out: &mut Json) {
        out.key("outcome").value(self.outcome().name());
        out.key("examples").array(&self.examples, |out, example| {
            out.object(|out| {
                out.key("text").value(&example.text);
                out.key("outcome").value(TestOutcome::of(&example.verdict).name());
                example.place.iter().for_each(|place| out.key("line").value(place.line));
                trouble(example).iter().for_each(|why| out.key("reason").value(why));
            });
        });
        out.key("properties").array(&self.properties, |out, it| out.object(|out| it.json(out)));
        if let Some(coverage) = &self.coverage {
            out.key("coverage").object(|out| {
                out.key("rules").value(coverage.rules);
                out.key("unused").value(&coverage.unused);
            });
        }
    }
}

fn trouble(example: &ExampleReport) -> Option<String> {
    match &example.verdict {
        Verdict::Passed => None,
        Verdict::Failed(why) => Some(why.clone()),
        Verdict::Limit(limit) => Some(limit.to_string()),
    }
}

fn examples_row(examples: &[ExampleReport]) -> Option<Row> {
    let outcomes = || examples.iter().map(|example| TestOutcome::of(&example.verdict));
    let passed = outcomes().filter(|outcome| *outcome == TestOutcome::Passed).count();
    Some(row("examples", outcomes().max()?, &format!("{passed} of {} hold", examples.len())))
}

fn example_block(pen: &Pen, example: &ExampleReport) -> Option<Block> {
    let place = example.place.as_ref().map(|at| format!("{}:{}:", at.file, at.line));
    let spelt = |text: &str| match pen.options.ascii {
        true => text.split(' ').map(signs::ascii).collect::<Vec<_>>().join(" "),
        false => text.into(),
    };
    let why = Line::words(Style::Bad, &spelt(&trouble(example)?)).indented();
    let text = Line::aside(&place.unwrap_or_default())
        .then(Line::words(Style::Code, &spelt(&example.text)));
    Some(Block::Group(vec![Block::Paragraph(text), Block::Paragraph(why)]))
}

impl Coverage {
    fn block(&self) -> Block {
        let all = count(self.rules as u64, "rule");
        Block::Paragraph(match self.unused.len() {
            0 => Line::prose(&format!("Every rule fired ({all}).")),
            unused => {
                let names = self.unused.iter().map(|name| Atom::new(Style::Rule, name).into());
                Line::prose(&format!("{unused} of {all} never fired:"))
                    .then(Line::list(Style::Prose, names))
            }
        })
    }
}

impl PropertyReport {
    /// What the verdict rests on.
    fn account(&self) -> String {
        let attempts = count(self.attempts, "attempt");
        let undecided = match &self.limit {
            Some(Limit::Interrupted) => "; interrupted".into(),
            Some(limit) => format!("; {} undecided ({limit})", count(self.undecided, "more case")),
            None => String::new(),
        };
        match self.useful {
            _ if self.outcome == TestOutcome::Failed => format!("after {attempts}"),
            0 if self.undecided == 0 => {
                format!("no case met its premises in {attempts}{undecided}")
            }
            0 => format!("no case was decided in {attempts}{}", undecided.replace(" more", "")),
            useful => {
                let (cases, distinct) = (count(useful, "case"), with_commas(self.distinct));
                format!("{cases} ({distinct} distinct) in {attempts}{undecided}")
            }
        }
    }

    fn json(&self, out: &mut Json) {
        out.key("name").value(&self.name);
        out.key("kind").value(if self.is_law { "law" } else { "property" });
        out.key("outcome").value(self.outcome.name());
        out.key("attempts").value(self.attempts);
        out.key("useful").value(self.useful);
        out.key("distinct").value(self.distinct);
        out.key("undecided").value(self.undecided);
        self.limit.iter().for_each(|limit| out.key("limit").value(limit.to_string()));
        out.key("seed").value(self.seed);
        let Some(found) = &self.counterexample else { return };
        out.key("counterexample").object(|out| {
            for (name, value) in found.phrases() {
                out.key(&ascii_name(name)).value(value.text(Charset::Ascii));
            }
        });
        out.key("premises")
            .array(&found.derivations, |out, it| out.object(|out| out.derivation(it)));
        match &found.fault {
            Fault::Conclusion { reasons, .. } => {
                out.key("reasons").array(reasons, |out, reason| out.value(reason.ascii()));
            }
            Fault::Law { sides, difference } => {
                out.key("sides").array(sides.iter().flatten(), Json::term);
                difference.iter().for_each(|it| out.key("difference").object(|out| it.json(out)));
            }
        }
        out.key("replay").value(&found.replay);
    }
}

/// `Gamma'` for `Γ'`.
fn ascii_name(name: &str) -> String {
    name.split_inclusive(|_| true).map(signs::ascii_stem).collect()
}

impl Counterexample {
    fn phrases(&self) -> impl Iterator<Item = (&str, Phrase)> {
        self.bindings.iter().zip(&self.sorts).map(|((name, value), sort)| {
            let language = value.language();
            let tree =
                || language.signature().tree_of(&value.datum, &|_| String::new(), &mut |_, _| ());
            (
                name.as_str(),
                sort.map_or_else(|| value.phrase(), |it| language.printer().print_as(&tree(), it)),
            )
        })
    }

    fn blocks(&self, pen: &Pen, property: &str) -> Vec<Block> {
        let binding = |(name, value): (&str, Phrase)| {
            let name = if pen.options.ascii { ascii_name(name) } else { name.into() };
            Row::new(
                Line::words(Style::Name, &name),
                Atom::new(Style::Sign, "="),
                pen.shorten(pen.phrase(&value)),
            )
        };
        let title = Line::prose("Counterexample to").then(Atom::new(Style::Rule, property));
        let mut head = vec![Block::Heading(title)];
        head.extend(
            (!self.bindings.is_empty())
                .then(|| Block::Table(self.phrases().map(binding).collect())),
        );
        let mut blocks = vec![Block::Group(head)];
        if !self.derivations.is_empty() && pen.options.derivations != Some(false) {
            blocks.push(Block::Paragraph(Line::prose("The premises hold:")));
            blocks.extend(self.derivations.iter().flat_map(|derivation| derivation.blocks(pen)));
        }
        blocks.extend(self.fault.blocks(pen));
        let replay = [
            Line::aside("To find it again:"),
            Line::from(Atom::new(Style::Code, &self.replay)).indented(),
        ];
        blocks.push(Block::Group(replay.map(Block::Paragraph).into()));
        blocks
    }
}

impl Fault {
    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let (title, lines, details): (_, Vec<Line>, Vec<Block>) = match self {
            Fault::Conclusion { written, reasons } => {
                let attempts = reasons.iter().filter_map(|reason| reason.attempt.as_ref());
                (
                    Line::prose("The conclusion fails:").then(pen.phrase(written)),
                    reasons.iter().map(|reason| reason.line(pen)).collect(),
                    attempts.flat_map(|attempt| attempt.blocks(pen)).collect(),
                )
            }
            Fault::Law { sides, difference } => (
                Line::prose("The law would make these equal:"),
                sides.iter().flatten().map(|side| pen.term(side)).collect(),
                difference.iter().flat_map(|difference| difference.blocks(pen)).collect(),
            ),
        };
        let lines = [title].into_iter().chain(lines.into_iter().map(Line::indented));
        [Block::Group(lines.map(Block::Paragraph).collect())].into_iter().chain(details).collect()
    }
}

impl Reason {
    fn line(&self, pen: &Pen) -> Line {
        self.parts.iter().fold(Line::default(), |line, part| match part {
            Part::Words(words) => line.then(Line::prose(words)),
            Part::Term(term) => line.then(pen.term(term)),
        })
    }

    fn ascii(&self) -> String {
        let parts = self.parts.iter().map(|part| match part {
            Part::Words(words) => words.trim().into(),
            Part::Term(term) => format!("`{term:#}`"),
        });
        let attempt = self.attempt.iter().map(|attempt| format!("({attempt:#})"));
        parts.chain(attempt).filter(|part: &String| !part.is_empty()).collect::<Vec<_>>().join(" ")
    }
}
