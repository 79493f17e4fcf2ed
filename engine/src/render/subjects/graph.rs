//! Explorations, as a report. What is not text gets a diagram instead.

use super::run::{step_rows, without_clutter};
use super::{count, names_in_short, stopped};
use crate::render::change::working_rule;
use crate::render::line::Atom;
use crate::render::{Block, Format, Json, Line, Pen, Row, Style, Subject, renders};
use crate::{Graph, Outcome, Step};

renders!(Graph);

/// How many terminal states of each kind get a path in the report.
const WITH_PATHS: usize = 20;
/// The most steps of a path that are named, and the most that are shown in full.
const NAMED_STEPS: usize = 24;
const SHOWN_STEPS: usize = 200;
/// The most terms on all the paths in JSON together.
const TERMS_ON_PATHS: usize = 10_000;

impl Subject for Graph {
    fn noun(&self) -> String {
        "a graph of states".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        if pen.options.format == Format::Text { self.report(pen) } else { self.picture(pen) }
    }

    fn json(&self, out: &mut Json) {
        out.key("outcome").value(if self.limit().is_some() { "limit" } else { "complete" });
        if let Some(limit) = self.limit() {
            out.key("limit").value(limit.to_string());
        }
        out.key("states").value(self.states());
        out.key("transitions").value(self.transitions());
        let mut room = TERMS_ON_PATHS;
        let mut path = |out: &mut Json, key: &str, states: &dyn Fn() -> Vec<usize>| {
            let states = if room > 0 && !out.is_full() { states() } else { return };
            if states.len() <= room {
                let terms = states.iter().filter_map(|&state| self.state(state));
                out.key(key).array(terms, |out, term| out.term(&term));
            }
            room = room.saturating_sub(states.len());
        };
        out.key("terminal").array(self.terminal(), |out, (state, outcome)| {
            out.object(|out| {
                self.state(*state).iter().for_each(|term| out.key("term").term(term));
                outcome.json(out);
                if out.options.paths {
                    path(out, "path", &|| self.path_to(*state));
                }
            });
        });
        let cycle = self.cycle();
        out.key("cyclic").value(cycle.is_some());
        if let Some(cycle) = cycle.filter(|_| out.options.paths) {
            path(out, "cycle", &|| cycle.clone());
        }
    }
}

impl Graph {
    pub(super) fn line(&self, pen: &Pen, state: usize) -> Line {
        self.state(state).map(|term| pen.term(&term)).unwrap_or_default()
    }

    pub(super) fn step(&self, from: usize, to: usize) -> Option<Step> {
        Some(Step {
            term: self.state(to)?,
            derivation: self.derivation(from, to)?,
            alternatives: 0,
        })
    }

    fn totals(&self) -> String {
        format!("{}, {}", count(self.states(), "state"), count(self.transitions(), "transition"))
    }

    fn report(&self, pen: &Pen) -> Vec<Block> {
        let mut blocks = vec![Block::Paragraph(Line::prose(&self.totals()))];
        let (stuck, values): (Vec<_>, Vec<_>) =
            self.terminal().iter().partition(|(_, outcome)| *outcome == Outcome::Stuck);
        let kinds = [(values, Style::Good, "value"), (stuck, Style::Bad, "stuck state")];
        for (states, style, noun) in kinds.into_iter().filter(|(states, ..)| !states.is_empty()) {
            let mut group = vec![Block::Paragraph(Line::words(style, &count(states.len(), noun)))];
            let mut left_out = states.len();
            for (index, &&(state, _)) in states.iter().take(pen.most(1000, 0)).enumerate() {
                if pen.is_tired() {
                    break;
                }
                group.push(Block::Paragraph(self.line(pen, state).indented()));
                if index < WITH_PATHS {
                    group.push(self.path(pen, "after", &self.path_to(state)));
                }
                left_out -= 1;
            }
            let notice = Line::aside(&format!("and {left_out} more")).indented();
            group.extend((left_out > 0).then_some(Block::Paragraph(notice)));
            blocks.push(Block::Group(group));
        }
        if let Some(mut cycle) = self.cycle() {
            let start = self.line(pen, cycle[0]).indented();
            cycle.push(cycle[0]);
            let verdict =
                Line::words(Style::Bad, "A cycle,").then(Line::prose("so it may run for ever"));
            let paragraphs = [verdict, start].map(Block::Paragraph).into_iter();
            let paths = [("after", self.path_to(cycle[0])), ("and again after", cycle)];
            let paths = paths.iter().map(|(words, path)| self.path(pen, words, path));
            blocks.push(Block::Group(paragraphs.chain(paths).collect()));
        }
        blocks.extend(self.limit().map(|limit| Block::Paragraph(stopped(limit))));
        blocks
    }

    /// The rules along a path, or if they are asked for its states as well.
    fn path(&self, pen: &Pen, words: &str, path: &[usize]) -> Block {
        let length = path.len() - 1;
        let words = format!("{words} {}:", count(length, "step"));
        let in_full = pen.options.paths && length > 0;
        let skipped = length.saturating_sub(if in_full { SHOWN_STEPS } else { NAMED_STEPS });
        let steps = path[skipped..].windows(2).map_while(|pair| self.step(pair[0], pair[1]));
        let steps: Vec<Step> = steps.collect();
        let mut line = Line::aside(if length > 0 { &words } else { "at the start" });
        if skipped > 0 {
            line = line.then(pen.ellipsis());
        }
        let indented = |body: Line| Row {
            body,
            sign: Atom::new(Style::Aside, "    ").into(),
            ..Row::default()
        };
        if let Some(start) = self.state(path[skipped]).filter(|_| in_full) {
            let mut rows = without_clutter(pen, step_rows(pen, &start, &steps));
            for (index, row) in rows.iter_mut().enumerate().skip(1) {
                row.lead = Atom::new(Style::Aside, &format!("{:>7}", skipped + index)).into();
            }
            return Block::Group(vec![Block::Table(vec![indented(line)]), Block::Table(rows)]);
        }
        let rules: Vec<_> = steps.iter().map(|step| working_rule(&step.derivation)).collect();
        let names: Vec<&str> = rules.iter().map(|rule| rule.rule()).collect();
        Block::Table(vec![indented(line.then(names_in_short(pen, &names, NAMED_STEPS)))])
    }
}
