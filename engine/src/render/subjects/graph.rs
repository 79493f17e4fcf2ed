//! Explorations: a report for the terminal, and a diagram for the rest.

use std::collections::BTreeSet;

use super::run::{step_rows, without_clutter};
use super::{count, names_in_short, stopped};
use crate::render::block::{Diagram, Edge, State, StateKind};
use crate::render::change::working_rule;
use crate::render::line::Atom;
use crate::render::proof::Proof;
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
/// The most atoms of a state in a diagram.
const LONGEST_STATE: usize = 100;
/// The most states that are ever given places here. Graphviz can do more.
const MOST_LAID_OUT: usize = 400;
/// More edges than this for each state that may be drawn make a tangle, and a slow one.
const EDGES_PER_STATE: usize = 3;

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
    fn line(&self, pen: &Pen, state: usize) -> Line {
        self.state(state).map(|term| pen.term(&term)).unwrap_or_default()
    }

    fn step(&self, from: usize, to: usize) -> Option<Step> {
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
        let words =
            format!("{words} {}{}", count(length, "step"), if length > 0 { ":" } else { "" });
        let in_full = pen.options.paths && length > 0;
        let skipped = length.saturating_sub(if in_full { SHOWN_STEPS } else { NAMED_STEPS });
        let steps = path[skipped..].windows(2).map_while(|pair| self.step(pair[0], pair[1]));
        let steps: Vec<Step> = steps.collect();
        let mut line = Line::aside(&words);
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

    /// The states to draw: those on the way to the nearest terminal ones, and then the nearest.
    fn chosen(&self, most: usize) -> Vec<usize> {
        let mut chosen = BTreeSet::from([0]);
        let (stuck, values): (Vec<_>, Vec<_>) =
            self.terminal().iter().partition(|(_, outcome)| *outcome == Outcome::Stuck);
        for &(state, _) in stuck.into_iter().take(most / 8 + 1).chain(values).take(most) {
            let path = self.path_to(state);
            if chosen.len() + path.iter().filter(|on| !chosen.contains(on)).count() <= most * 2 / 3
            {
                chosen.extend(path);
            }
        }
        let mut edges = 0;
        for state in 0..self.states() {
            if chosen.len() >= most || edges > EDGES_PER_STATE * most {
                break;
            }
            chosen.insert(state);
            edges += self.successors(state).len().min(EDGES_PER_STATE * 2);
        }
        chosen.into_iter().collect()
    }

    fn picture(&self, pen: &Pen) -> Vec<Block> {
        let most = match pen.options.format {
            Format::Dot => pen.most(300, 300).min(u32::MAX as usize),
            _ => pen.most(60, 60).min(MOST_LAID_OUT),
        };
        let chosen = self.chosen(most);
        let position = |state: usize| chosen.binary_search(&state).ok();
        let mut diagram = Diagram { states: Vec::new(), edges: Vec::new() };
        for (from, &state) in chosen.iter().enumerate() {
            let drawn: Vec<usize> = self.successors(state).filter_map(position).collect();
            let steps: Vec<_> = drawn.iter().map(|&to| self.step(state, chosen[to])).collect();
            for (&to, step) in drawn.iter().zip(&steps) {
                let name =
                    |step: &Step| Atom::new(Style::Rule, working_rule(&step.derivation).rule());
                let label = step.as_ref().map(name).map(Line::from).unwrap_or_default();
                diagram.edges.push(Edge { from, to, label });
            }
            let outcome = self.terminal().binary_search_by_key(&state, |(state, _)| *state);
            let kind = match outcome.map(|index| &self.terminal()[index].1) {
                Ok(Outcome::Stuck) => StateKind::Stuck,
                Ok(_) => StateKind::Value,
                Err(_) if drawn.len() < self.successors(state).len().max(1) => StateKind::Cut,
                Err(_) => StateKind::Inner,
            };
            let ellipsis = pen.ellipsis();
            diagram.states.push(State {
                line: self.line(pen, state).shortened(LONGEST_STATE, &ellipsis),
                kind,
                parent: self
                    .path_to(state)
                    .iter()
                    .rev()
                    .nth(1)
                    .and_then(|&before| position(before)),
                details: if pen.animates() { self.details(pen, state, &steps) } else { Vec::new() },
            });
        }
        let notice = (chosen.len() < self.states()).then(|| {
            let (drawn, all) = (chosen.len(), self.states());
            Line::aside(&format!("The graph is cut: {drawn} of its {all} states are drawn."))
        });
        let notices = notice.into_iter().chain(self.limit().map(stopped)).map(Block::Paragraph);
        std::iter::once(Block::Graph(diagram)).chain(notices).collect()
    }

    /// A state in full, and why it takes each of its steps.
    fn details(&self, pen: &Pen, state: usize, steps: &[Option<Step>]) -> Vec<Block> {
        let distance = count(self.path_to(state).len() - 1, "step");
        let successors = count(self.successors(state).len(), "successor");
        let mut blocks = vec![
            Block::Paragraph(self.line(pen, state)),
            Block::Paragraph(Line::aside(&format!("{distance} from the start, {successors}"))),
        ];
        if pen.options.derivations.unwrap_or(true) {
            let trees = steps.iter().flatten().map(|step| Proof::blocks(pen, &step.derivation));
            blocks.extend(trees.flatten());
        }
        blocks
    }
}
