//! Fitting lines, tables, trees and graphs to a page.

mod abbreviate;
mod graph;
mod metrics;
mod table;
mod tree;

pub(super) use abbreviate::abbreviate;
pub(super) use graph::{LEADING, Plan, Point};
pub(super) use metrics::{base_width, is_upright};
pub(super) use table::Grid;
pub(super) use tree::{Figure, Tree};
use unicode_width::UnicodeWidthStr;

use super::line::{Atom, Gap, Line, Style};

/// The room there is, and how much things take. Lengths are in columns of text, or else in ems.
#[derive(Clone, Copy)]
pub(super) struct Page {
    pub width: f32,
    /// The most lines that one tree may take, its bars included.
    pub lines: usize,
    pub measure: fn(&Atom) -> f32,
    pub word_space: f32,
    pub wide_space: f32,
    /// Whether everything must start on a whole column.
    pub is_grid: bool,
}

/// The fewest columns that anything is fitted to, and the most.
const COLUMNS: (usize, usize) = (30, 10_000);

impl Page {
    pub fn terminal(columns: usize) -> Page {
        Page {
            width: columns.clamp(COLUMNS.0, COLUMNS.1) as f32,
            lines: 120,
            measure: |atom| atom.text.width() as f32,
            word_space: 1.0,
            wide_space: 3.0,
            is_grid: true,
        }
    }

    pub fn space(&self, gap: Gap) -> f32 {
        match gap {
            Gap::None => 0.0,
            Gap::Word => self.word_space,
            Gap::Clause if self.is_grid => self.word_space,
            Gap::Clause => 2.0 * self.word_space,
            Gap::Wide => self.wide_space,
        }
    }

    pub fn width_of(&self, line: &Line) -> f32 {
        line.spaced().map(|(gap, atom)| self.space(gap) + (self.measure)(atom)).sum()
    }

    pub fn widest<'a>(&self, lines: impl IntoIterator<Item = &'a Line>) -> f32 {
        lines.into_iter().map(|line| self.width_of(line)).fold(0.0, f32::max)
    }

    /// How far to move something to centre it, given how much room is to spare.
    pub fn half(&self, spare: f32) -> f32 {
        if self.is_grid { (spare / 2.0).floor() } else { spare / 2.0 }
    }

    pub fn between_trees(&self) -> f32 {
        2.0 * self.wide_space
    }

    /// Trees in rows, as many to a row as fit.
    pub fn flow<'a>(&self, trees: impl Iterator<Item = &'a Tree>) -> Vec<Vec<&'a Tree>> {
        let mut rows: Vec<Vec<&Tree>> = Vec::new();
        for tree in trees {
            let fits = |row: &&mut Vec<&Tree>| {
                let used: f32 = row.iter().map(|tree| tree.width + self.between_trees()).sum();
                used + tree.width <= self.width
            };
            match rows.last_mut().filter(fits) {
                Some(row) => row.push(tree),
                None => rows.push(vec![tree]),
            }
        }
        rows
    }

    /// Breaks a line so that no piece is wider than `width`, outside brackets if it can be, and
    /// with the last two pieces about as long as each other. There is always at least one piece.
    pub fn wrap(&self, line: &Line, width: f32) -> Vec<Line> {
        self.pieces(line, width, true)
    }

    /// As [`Page::wrap`], but with each piece full, and all but the first indented.
    pub fn hang(&self, line: &Line, width: f32) -> Vec<Line> {
        if self.width_of(line) <= width + 0.01 {
            return vec![line.clone()];
        }
        let mut lines = self.pieces(line, width - self.wide_space, false);
        let is_indented = line.atoms[0].gap == Gap::Wide;
        let hanging = lines.iter_mut().skip(usize::from(!is_indented));
        hanging.for_each(|line| line.atoms[0].gap = Gap::Wide);
        lines
    }

    fn pieces(&self, line: &Line, width: f32, balances: bool) -> Vec<Line> {
        let mut left = self.width_of(line);
        if left <= width + 0.01 {
            return vec![line.clone()];
        }
        let atoms: Vec<Atom> = line.atoms.iter().flat_map(|atom| self.chop(atom, width)).collect();
        let mut lines = Vec::new();
        let mut rest = &atoms[..];
        while !rest.is_empty() {
            let merit = |used: f32| match balances && left < 2.0 * width {
                true if left - used > width => -6.0,
                true => -5.0 * (used - left / 2.0).abs() / width,
                false => 6.0 * used / width,
            };
            let (first, others) = rest.split_at(self.best_break(rest, width, merit));
            let mut piece = Line::from(first);
            piece.atoms[0].gap = Gap::Word;
            left -= self.width_of(&piece);
            lines.push(piece);
            rest = others;
        }
        lines
    }

    /// An atom in pieces that each fit.
    fn chop(&self, atom: &Atom, width: f32) -> Vec<Atom> {
        let pieces = ((self.measure)(atom) / width.max(1.0)).ceil();
        if pieces <= 1.0 {
            return vec![atom.clone()];
        }
        let characters: Vec<char> = atom.text.chars().collect();
        let length = (0.9 * characters.len() as f32 / pieces).max(1.0) as usize;
        let piece = |(index, text): (usize, &[char])| Atom {
            text: text.iter().collect(),
            gap: if index == 0 { atom.gap } else { Gap::None },
            ..atom.clone()
        };
        characters.chunks(length).enumerate().map(piece).collect()
    }

    /// How many atoms to put on the next line: at least one. `merit` rates a length for it.
    fn best_break(&self, atoms: &[Atom], width: f32, merit: impl Fn(f32) -> f32) -> usize {
        let (mut used, mut depth) = ((self.measure)(&atoms[0]), 0);
        let mut best = (f32::MIN, 1);
        for (index, pair) in atoms.windows(2).enumerate() {
            depth += pair[0].nesting();
            let merit = merit(used) + break_merit(&pair[0], &pair[1], depth);
            if merit >= best.0 {
                best = (merit, index + 1);
            }
            used += self.space(pair[1].gap) + (self.measure)(&pair[1]);
            if used > width {
                return best.1;
            }
        }
        atoms.len()
    }
}

/// How good a place between two atoms is for a break, against 6 for filling the line.
fn break_merit(before: &Atom, after: &Atom, depth: i32) -> f32 {
    let is_sign = |atom: &Atom, signs: &[&str]| {
        atom.style == Style::Sign && signs.iter().any(|sign| atom.text.starts_with(sign))
    };
    let is_keyword = |atom: &Atom| atom.style == Style::Keyword;
    let merit = match after.gap {
        Gap::None => -20.0,
        _ if after.nesting() < 0 => -2.0,
        Gap::Wide if before.style != Style::Prose => 6.0,
        Gap::Clause if after.style == Style::Prose || after.text == "|" => 5.0,
        _ if is_sign(after, &["⟶", "⇓", "⟹", "⇝", "⊢", "-->", "==>", "|- "]) => 3.5,
        _ if is_sign(before, &[";", ","]) => 1.5,
        _ if is_keyword(before) && is_keyword(after) => 1.4,
        _ if is_keyword(after) && before.style != Style::Sign => 0.7,
        _ if is_sign(before, &[":"]) || is_sign(after, &[":"]) => -0.5,
        _ => 0.0,
    };
    merit - 1.2 * depth.clamp(-3, 4) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrapped(line: &Line, width: f32) -> Vec<String> {
        Page::terminal(100).wrap(line, width).iter().map(Line::plain).collect()
    }

    #[test]
    fn a_judgment_breaks_before_its_arrow() {
        let line = Line::words(Style::Sign, "⟨ a + b , s ⟩ ⟶ ⟨ c , s ⟩");
        assert_eq!(wrapped(&line, 20.0), ["⟨ a + b , s ⟩", "⟶ ⟨ c , s ⟩"]);
    }

    #[test]
    fn a_token_wider_than_the_page_is_chopped() {
        let lines = wrapped(&Line::prose(&"9".repeat(95)), 20.0);
        assert_eq!(lines.concat().len(), 95);
        assert!(lines.iter().all(|line| line.len() <= 20));
    }
}
