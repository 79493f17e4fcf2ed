//! The part of an exploration that is drawn.

use std::collections::BTreeMap;

use super::{count, stopped};
use crate::render::block::{Diagram, Edge, State, StateKind};
use crate::render::change::working_rule;
use crate::render::proof::Proof;
use crate::render::{Atom, Block, Format, Line, Pen, Style};
use crate::{Graph, Outcome, Step};

/// The most atoms of a state.
const LONGEST_STATE: usize = 100;
/// The most states that are ever given places here. Graphviz can do more.
const MOST_LAID_OUT: usize = 400;
/// More edges than this for each state that may be drawn make a tangle, and a slow one.
const EDGES_PER_STATE: usize = 3;

impl Graph {
    /// The states to draw. Of too many, a narrow slice that reaches some terminal ones if it can.
    fn chosen(&self, most: usize) -> Vec<usize> {
        if self.states() <= most {
            return (0..self.states()).collect();
        }
        let widest = (most / 12).max(3);
        let mut depths = BTreeMap::from([(0, 0)]);
        let mut widths = vec![0; most + 1];
        let (stuck, values): (Vec<_>, Vec<_>) =
            self.terminal().iter().partition(|(_, outcome)| *outcome == Outcome::Stuck);
        for &(end, _) in stuck.into_iter().take(widest / 2).chain(values).take(widest - 1) {
            let path = self.path_to(end).into_iter().zip(0..);
            let new: Vec<_> = path.filter(|(state, _)| !depths.contains_key(state)).collect();
            if depths.len() + new.len() <= most * 3 / 4 {
                new.iter().for_each(|&(_, depth)| widths[depth] += 1);
                depths.extend(new);
            }
        }
        let mut next = 0;
        while let Some((&state, &depth)) = depths.range(next..).next() {
            for successor in self.successors(state) {
                let has_room = depths.len() < most && widths[depth + 1] < widest;
                let is_new = !depths.contains_key(&successor);
                if has_room && is_new && self.path_to(successor).len() == depth + 2 {
                    depths.insert(successor, depth + 1);
                    widths[depth + 1] += 1;
                }
            }
            next = state + 1;
        }
        depths.into_keys().collect()
    }

    pub(super) fn picture(&self, pen: &Pen) -> Vec<Block> {
        let most = match pen.options.format {
            Format::Dot => pen.most(300, 300).min(u32::MAX as usize),
            _ => pen.most(60, 60).min(MOST_LAID_OUT),
        };
        let chosen = self.chosen(most);
        let mut diagram = Diagram { states: Vec::new(), edges: Vec::new() };
        let mut parents = vec![None; chosen.len()];
        for (from, &state) in chosen.iter().enumerate() {
            let mut steps = Vec::new();
            for to in self.successors(state).filter_map(|next| chosen.binary_search(&next).ok()) {
                if to > from && parents[to].is_none() {
                    parents[to] = Some(from);
                } else if diagram.edges.len() >= EDGES_PER_STATE * most {
                    continue;
                }
                let step = self.step(state, chosen[to]);
                let rule = step.as_ref().map(|step| working_rule(&step.derivation));
                let label = rule.map(|rule| Atom::new(Style::Rule, rule.rule()).into());
                diagram.edges.push(Edge { from, to, label: label.unwrap_or_default() });
                steps.push(step);
            }
            diagram.states.push(State {
                line: self.line(pen, state).shortened(LONGEST_STATE, &pen.ellipsis()),
                kind: self.kind(state, steps.len()),
                parent: parents[from],
                details: if pen.animates() { self.details(pen, state, &steps) } else { Vec::new() },
            });
        }
        let notices = self.notice(&diagram).into_iter().chain(self.limit().map(stopped));
        std::iter::once(Block::Graph(diagram)).chain(notices.map(Block::Paragraph)).collect()
    }

    fn kind(&self, state: usize, steps_drawn: usize) -> StateKind {
        let outcome = self.terminal().binary_search_by_key(&state, |(state, _)| *state);
        match outcome.map(|index| &self.terminal()[index].1) {
            Ok(Outcome::Stuck) => StateKind::Stuck,
            Ok(_) => StateKind::Value,
            Err(_) if steps_drawn < self.successors(state).len().max(1) => StateKind::Cut,
            Err(_) => StateKind::Inner,
        }
    }

    fn notice(&self, drawn: &Diagram) -> Option<Line> {
        let counts = [
            (drawn.states.len(), self.states(), "states"),
            (drawn.edges.len(), self.transitions(), "transitions"),
        ];
        let (some, all, things) = counts.into_iter().find(|(some, all, _)| some < all)?;
        Some(Line::aside(&format!("The graph is cut: {some} of its {all} {things} are drawn.")))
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
