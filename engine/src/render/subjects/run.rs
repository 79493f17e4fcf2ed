//! Runs, and their steps.

use super::{count, rule_names, stopped};
use crate::render::block::Player;
use crate::render::change::{Printed, arrow_of, judgment_of, working_rule};
use crate::render::line::{Atom, Gap};
use crate::render::proof::Proof;
use crate::render::{Block, Json, Line, Pen, Row, Style, Subject, renders};
use crate::{Derivation, Outcome, Run, Step, Successors, Term, Trace};

renders!(Outcome, Run, Trace, Step, Successors);

impl Subject for Outcome {
    fn noun(&self) -> String {
        "a result".into()
    }

    fn blocks(&self, _: &Pen) -> Vec<Block> {
        vec![match self {
            Outcome::Value(value) => Block::Verbatim(value.phrase()),
            Outcome::Stuck => Block::Paragraph(
                Line::words(Style::Bad, "Stuck:").then(Line::prose("no rule or clause applies.")),
            ),
            Outcome::Limit(limit) => Block::Paragraph(stopped(limit)),
        }]
    }

    fn json(&self, out: &mut Json) {
        out.key("outcome").value(match self {
            Outcome::Value(_) => "value",
            Outcome::Stuck => "stuck",
            Outcome::Limit(_) => "limit",
        });
        match self {
            Outcome::Value(value) => out.key("value").term(value),
            Outcome::Stuck => {}
            Outcome::Limit(limit) => out.key("limit").value(limit.to_string()),
        }
    }
}

impl Run {
    /// " after 2 steps", or nothing after a big step.
    fn after(&self) -> String {
        self.steps.map(|steps| format!(" after {}", count(steps, "step"))).unwrap_or_default()
    }

    /// How it ended, in a sentence.
    fn verdict(&self, pen: &Pen) -> Line {
        let stuck = Line::words(Style::Bad, "Stuck");
        match (&self.outcome, self.steps) {
            (Outcome::Value(value), _) => Line::words(Style::Good, "Value")
                .then(Line::prose(&self.after()))
                .join(Gap::None, Line::prose(":"))
                .then(pen.term(value)),
            (Outcome::Stuck, Some(_)) => {
                stuck.then(Line::prose(&format!("{}: no rule applies.", self.after())))
            }
            (Outcome::Stuck, None) => {
                stuck.join(Gap::None, Line::prose(": there is no derivation."))
            }
            (Outcome::Limit(limit), _) => stopped(limit),
        }
    }
}

impl Subject for Run {
    fn noun(&self) -> String {
        "a run".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let last = pen.term(&self.last);
        let blocks = match &self.outcome {
            Outcome::Value(value) => {
                let shown = pen.term(value);
                let ending = match (shown.plain() == last.plain(), self.steps) {
                    (true, _) => Line::aside(&self.after()),
                    (false, None) => Line::aside("ending in").then(last),
                    (false, _) => Line::aside(&format!("{}, in", self.after())).then(last),
                };
                let ending = (!ending.is_empty()).then_some(Block::Paragraph(ending));
                std::iter::once(Block::Verbatim(value.phrase())).chain(ending).collect()
            }
            _ => vec![Block::Paragraph(self.verdict(pen)), Block::Paragraph(last.indented())],
        };
        vec![Block::Group(blocks)]
    }

    fn json(&self, out: &mut Json) {
        self.outcome.json(out);
        out.key("final").term(&self.last);
        if let Some(steps) = self.steps {
            out.key("steps").value(steps);
        }
    }
}

/// A row for `start` and for each step that there is room for, with what each step changes marked.
pub(super) fn step_rows(pen: &Pen, start: &Term, steps: &[Step]) -> Vec<Row> {
    let mut rows = vec![Row::default()];
    let mut before = Printed::new(pen, start);
    for (index, step) in steps.iter().enumerate() {
        let mut after = Printed::new(pen, &step.term);
        before.compare(&mut after, &step.derivation);
        rows[index].body = pen.shorten(std::mem::replace(&mut before, after).line);
        let note = rule_names(pen, &step.derivation).then(choices(step));
        let lead = Line::aside(&if steps.len() > 1 { (index + 1).to_string() } else { "".into() });
        let arrow = pen.token(arrow_of(&step.derivation).unwrap_or("⟶"));
        rows.push(Row { note, ..Row::new(lead, arrow, Line::default()) });
        if pen.is_tired() {
            break;
        }
    }
    rows.last_mut().into_iter().for_each(|row| row.body = pen.shorten(before.line.clone()));
    rows
}

fn choices(step: &Step) -> Line {
    match step.alternatives {
        0 => Line::default(),
        others => Line::aside(&format!("(1 of {} choices)", others + 1)),
    }
}

/// Without colour each mark takes a line of its own, and two on every row would be too many.
pub(super) fn without_clutter(pen: &Pen, mut rows: Vec<Row>) -> Vec<Row> {
    if !pen.typesets() && !pen.options.colour {
        let atoms = rows.iter_mut().flat_map(|row| &mut row.body.atoms);
        atoms.for_each(|atom| atom.is_redex = false);
    }
    rows
}

impl Trace {
    fn player(&self, pen: &Pen, mut rows: Vec<Row>) -> Block {
        // The list is narrow, and the other rules are in the tree beside it.
        for (row, step) in rows.iter_mut().skip(1).zip(&self.steps) {
            let rule = Atom::new(Style::Rule, working_rule(&step.derivation).rule());
            row.note = Line::from(rule).then(choices(step));
        }
        let shows_trees = pen.options.derivations.unwrap_or(true);
        let frame = |(index, step): (usize, &Step)| {
            let heading = Block::Heading(Line::prose(&format!("Step {}", index + 1)));
            let tree = shows_trees.then(|| Proof::blocks(pen, &step.derivation));
            std::iter::once(heading).chain(tree.into_iter().flatten()).collect()
        };
        let start = vec![
            Block::Heading(Line::prose("Start")),
            Block::Paragraph(Line::aside("Each step's derivation appears here.")),
        ];
        let frames = self.steps.iter().take(rows.len() - 1).enumerate().map(frame);
        Block::Player(Player { frames: std::iter::once(start).chain(frames).collect(), rows })
    }

    fn with_trees(&self, pen: &Pen, rows: Vec<Row>) -> Vec<Block> {
        let mut rows = rows.into_iter();
        let mut table: Vec<Row> = rows.next().into_iter().collect();
        let mut blocks = Vec::new();
        for (row, step) in rows.zip(&self.steps) {
            table.push(row);
            blocks.push(Block::Table(std::mem::take(&mut table)));
            blocks.extend(Proof::blocks(pen, &step.derivation));
        }
        blocks.extend((!table.is_empty()).then_some(Block::Table(table)));
        blocks
    }
}

impl Subject for Trace {
    fn noun(&self) -> String {
        "a trace".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        // A big step says little without its tree.
        let has_trees = pen.options.derivations.unwrap_or(self.run.steps.is_none());
        let most = if has_trees { pen.most(1000, 100) } else { pen.most(10_000, 300) };
        let rows = step_rows(pen, &self.start, &self.steps[..most.min(self.steps.len())]);
        let left_out = self.steps.len() + 1 - rows.len();
        let rows = without_clutter(pen, rows);
        let mut blocks = match has_trees {
            _ if pen.animates() && self.run.steps.is_some_and(|steps| steps > 0) => {
                vec![self.player(pen, rows)]
            }
            true => self.with_trees(pen, rows),
            false => vec![Block::Table(rows)],
        };
        if left_out > 0 {
            let notice = format!("The trace is cut: {} later it is at", count(left_out, "step"));
            blocks.push(Block::Paragraph(Line::aside(&notice).then(pen.term(&self.run.last))));
        }
        blocks.push(Block::Paragraph(self.run.verdict(pen)));
        blocks
    }

    fn json(&self, out: &mut Json) {
        self.run.json(out);
        out.key("start").term(&self.start);
        let mut left_out = 0;
        out.key("trace").array(&self.steps, |out, step| match out.is_full() {
            true => left_out += 1,
            false => out.object(|out| step.json(out)),
        });
        if left_out > 0 {
            out.key("trace_omitted").value(left_out);
        }
    }

    fn derivations(&self) -> Option<Vec<Derivation>> {
        Some(self.steps.iter().map(|step| step.derivation.clone()).collect())
    }
}

impl Step {
    /// The configuration before it.
    fn source(&self) -> Option<Term> {
        let Term { language, datum, .. } = self.derivation.conclusion();
        let left = judgment_of(&self.derivation)?.sides?.left;
        let parts = datum.children().iter().take(language.grammar().constructor(left).arity);
        Some(language.term(language.signature().build_from(left, parts.cloned())))
    }

    fn tree(&self, pen: &Pen) -> Vec<Block> {
        match pen.options.derivations {
            Some(true) => Proof::blocks(pen, &self.derivation),
            _ => Vec::new(),
        }
    }
}

impl Subject for Step {
    fn noun(&self) -> String {
        "a step".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let source = self.source().unwrap_or_else(|| self.term.clone());
        let rows = step_rows(pen, &source, std::slice::from_ref(self));
        std::iter::once(Block::Table(rows)).chain(self.tree(pen)).collect()
    }

    fn json(&self, out: &mut Json) {
        out.key("term").term(&self.term);
        out.key("rules").array(self.derivation.rules().take(1_000_000), Json::value);
        out.key("alternatives").value(self.alternatives);
        if out.options.derivations == Some(true) {
            out.derivation(&self.derivation);
        }
    }

    fn derivations(&self) -> Option<Vec<Derivation>> {
        Some(vec![self.derivation.clone()])
    }
}

impl Subject for Successors {
    fn noun(&self) -> String {
        "a choice of steps".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let mut rows = vec![Row { body: pen.term(&self.from), ..Row::default() }];
        for (index, step) in self.steps.iter().enumerate() {
            let row = step_rows(pen, &self.from, std::slice::from_ref(step)).pop();
            let (lead, note) =
                (Line::aside(&format!("{})", index + 1)), rule_names(pen, &step.derivation));
            rows.extend(row.map(|row| Row { lead, note, ..row }));
        }
        let trees = self.steps.iter().flat_map(|step| step.tree(pen));
        let ending = self.outcome.clone().map(|outcome| {
            Block::Paragraph(Run { outcome, last: self.from.clone(), steps: Some(0) }.verdict(pen))
        });
        std::iter::once(Block::Table(rows)).chain(trees).chain(ending).collect()
    }

    fn json(&self, out: &mut Json) {
        self.outcome.iter().for_each(|outcome| outcome.json(out));
        out.key("from").term(&self.from);
        out.key("successors").array(&self.steps, |out, step| out.object(|out| step.json(out)));
    }
}
