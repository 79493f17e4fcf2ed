//! Trees as on paper: premises side by side over a bar, split into named parts to fit the page.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Page, abbreviate};
use crate::render::line::{Atom, Gap, Style};
use crate::render::proof::{Basis, Claim, Proof, Standing};
use crate::render::{Line, Pen, Row};

/// A proof on a page.
pub(in crate::render) struct Figure {
    /// The first is the root's. The others have names, and stand under those names in earlier ones.
    pub parts: Vec<(Line, Tree)>,
    pub legend: Vec<Row>,
    /// Whether it is as it would be on an endless page, abbreviations aside.
    pub is_whole: bool,
}

/// No deeper than a page is long, so it may be walked by recursion. Places are from its left edge.
pub(in crate::render) struct Tree {
    /// Centred, one under another.
    pub lines: Vec<Line>,
    /// The name beside the bar. Without one there is no bar, and nothing above.
    pub rule: Option<Line>,
    pub standing: Standing,
    pub is_condition: bool,
    pub above: Vec<Tree>,
    /// Where it starts within the tree below it.
    pub offset: f32,
    pub width: f32,
    /// In lines, each bar counting as one.
    pub height: usize,
    pub conclusion: Range<f32>,
    pub bar: Range<f32>,
}

impl Tree {
    /// A rule of a definition, which has no subtree to split off.
    pub fn of_rule(pen: &Pen, rule: &Proof, page: &Page) -> Tree {
        split(pen, rule, page).parts.swap_remove(0).1
    }

    fn leaf(lines: Vec<Line>, standing: Standing, page: &Page) -> Tree {
        let mut tree = Tree {
            lines,
            rule: None,
            standing,
            is_condition: false,
            above: Vec::new(),
            offset: 0.0,
            width: 0.0,
            height: 0,
            conclusion: 0.0..0.0,
            bar: 0.0..0.0,
        };
        tree.arrange(page);
        tree
    }

    fn is_stub(&self) -> bool {
        self.lines[0].atoms.first().is_some_and(|atom| matches!(atom.style, Style::Part(_)))
    }

    /// Places the premises, the bar and the conclusion. The bar spans the conclusion and the
    /// premises' own conclusions, and not all that is above them.
    fn arrange(&mut self, page: &Page) {
        let mut end = -page.wide_space;
        for premise in &mut self.above {
            premise.offset = end + page.wide_space;
            end = premise.offset + premise.width;
        }
        let text = page.widest(&self.lines);
        let left = self.above.first().map_or(0.0, |first| first.conclusion.start);
        let right = self.above.last().map_or(0.0, |last| last.offset + last.conclusion.end);
        let start = left + page.half(right - left - text);
        let shift = (-start).max(0.0);
        self.above.iter_mut().for_each(|premise| premise.offset += shift);
        self.conclusion = start + shift..start + shift + text;
        self.bar = left.min(start) + shift..right.max(start + text) + shift;
        let label = self.rule.as_ref().map_or(0.0, |rule| page.word_space + page.width_of(rule));
        self.width = (self.bar.end + label).max(end + shift);
        let above = self.above.iter().map(|premise| premise.height).max().unwrap_or(0);
        self.height = above + usize::from(self.rule.is_some()) + self.lines.len();
    }
}

impl Figure {
    /// Environments are abbreviated only if the tree does not fit without that.
    pub fn new(pen: &Pen, proof: &Proof, page: &Page) -> Figure {
        let atoms: usize = proof.claims.iter().map(|claim| claim.line.atoms.len()).sum();
        let could_fit = atoms as f32 * page.word_space < page.width * page.lines as f32;
        if let Some(figure) = could_fit.then(|| split(pen, proof, page)).filter(|f| f.is_whole) {
            return figure;
        }
        let (proof, legend) = abbreviate(pen, proof);
        Figure { legend, ..split(pen, &proof, page) }
    }
}

fn split(pen: &Pen, proof: &Proof, page: &Page) -> Figure {
    let figure = Splitter { pen, page: *page, parts: Vec::new(), is_whole: true }.run(proof);
    if figure.parts.len() == 1 {
        return figure;
    }
    // A named part has its name and an equals sign on its left.
    let width = page.width - 2.0 * page.wide_space;
    Splitter { pen, page: Page { width, ..*page }, parts: Vec::new(), is_whole: false }.run(proof)
}

struct Splitter<'a> {
    pen: &'a Pen<'a>,
    page: Page,
    /// The subtrees taken out, until they are numbered.
    parts: Vec<Option<Tree>>,
    is_whole: bool,
}

impl Splitter<'_> {
    fn run(mut self, proof: &Proof) -> Figure {
        let mut trees: Vec<Option<Tree>> = proof.claims.iter().map(|_| None).collect();
        for (index, claim) in proof.claims.iter().enumerate().rev() {
            let above = claim.above.iter().filter_map(|&premise| trees[premise].take()).collect();
            trees[index] = Some(self.fit(claim, above));
        }
        let mut pending: VecDeque<Tree> = trees.into_iter().flatten().collect();
        let mut parts = Vec::new();
        while let Some(mut tree) = pending.pop_front() {
            self.number(&mut tree, parts.len(), &mut pending);
            let name = (!parts.is_empty()).then(|| self.pen.part_name(parts.len()).into());
            parts.push((name.unwrap_or_default(), tree));
        }
        Figure { parts, legend: Vec::new(), is_whole: self.is_whole }
    }

    /// Numbers the parts that stand in the one numbered `current`, in reading order.
    fn number(&mut self, tree: &mut Tree, current: usize, pending: &mut VecDeque<Tree>) {
        for atom in tree.lines.iter_mut().flat_map(|line| &mut line.atoms) {
            if let Style::Part(part) = atom.style {
                pending.extend(self.parts[part].take());
                *atom = Atom { gap: atom.gap, ..self.pen.part_name(current + pending.len()) };
            }
        }
        tree.above.iter_mut().for_each(|premise| self.number(premise, current, pending));
        tree.arrange(&self.page);
    }

    fn fit(&mut self, claim: &Claim, above: Vec<Tree>) -> Tree {
        let page = self.page;
        let rule = match &claim.basis {
            Basis::Rule(name) => Some(name.clone()),
            _ => None,
        };
        let label = rule.as_ref().map_or(4.0 * page.wide_space, |rule| {
            (page.word_space + page.width_of(rule)).min(page.width / 2.0)
        });
        let mut line = claim.line.clone();
        let fails_above = above.iter().any(|premise| premise.standing == Standing::Failed);
        if claim.standing == Standing::Failed && !fails_above {
            line = line.then(self.pen.cross());
        }
        let mut lines = page.wrap(&line, page.width - label);
        self.is_whole &= lines.len() == 1;
        if claim.basis == Basis::Cut {
            lines.insert(0, self.pen.glyph(Style::Aside, "⋮", ":").into());
        }
        let mut tree = Tree::leaf(lines, claim.standing, &page);
        tree.is_condition = claim.basis == Basis::Condition;
        (tree.rule, tree.above) = (rule, above);
        tree.arrange(&page);
        if tree.above.iter().filter(|premise| premise.is_condition).count() > 1 {
            self.stack_conditions(&mut tree);
        }
        self.squeeze(&mut tree, page.width - label);
        tree
    }

    /// Conditions that stand side by side in a derivation go one under another.
    fn stack_conditions(&self, tree: &mut Tree) {
        let mut above: Vec<Tree> = Vec::new();
        for premise in tree.above.drain(..) {
            match above.last_mut() {
                Some(last)
                    if last.is_condition
                        && premise.is_condition
                        && last.standing == premise.standing =>
                {
                    last.lines.extend(premise.lines);
                    last.arrange(&self.page);
                }
                _ => above.push(premise),
            }
        }
        tree.above = above;
        tree.arrange(&self.page);
    }

    /// Takes out premises, then cuts them down to their names, then sets them in rows.
    fn squeeze(&mut self, tree: &mut Tree, room: f32) {
        let page = self.page;
        loop {
            let is_too_tall = tree.height > page.lines;
            if tree.width <= page.width + 0.01 && !is_too_tall {
                return;
            }
            self.is_whole = false;
            let size = |tree: &Tree| if is_too_tall { tree.height as f32 } else { tree.width };
            let mut premises: Vec<&mut Tree> = tree.above.iter_mut().collect();
            premises.sort_by(|a, b| size(b).total_cmp(&size(a)));
            let is_worth_a_part = |tree: &Tree| tree.above.iter().any(|above| above.rule.is_some());
            let has_conclusion = |tree: &Tree| tree.is_stub() && tree.lines.len() > 1;
            if let Some(premise) = premises.iter_mut().find(|premise| is_worth_a_part(premise)) {
                self.take_out(premise);
            } else if let Some(premise) = premises.iter_mut().find(|one| has_conclusion(one)) {
                premise.lines.truncate(1);
                premise.arrange(&page);
            } else if let Some(premise) = premises.iter_mut().find(|one| one.rule.is_some()) {
                self.take_out(premise);
            } else {
                return self.set_in_rows(tree, room);
            }
            tree.arrange(&page);
        }
    }

    /// Leaves a name over the conclusion in place of a tree.
    fn take_out(&mut self, tree: &mut Tree) {
        // Its number is not known yet, so it has room for a large one.
        let name = Atom { style: Style::Part(self.parts.len()), ..self.pen.part_name(100) };
        let lines = std::iter::once(name.into()).chain(tree.lines.iter().cloned()).collect();
        let stub = Tree::leaf(lines, tree.standing, &self.page);
        self.parts.push(Some(std::mem::replace(tree, stub)));
    }

    /// The last resort, for premises that have nothing above them: as many to a row as fit.
    fn set_in_rows(&mut self, tree: &mut Tree, room: f32) {
        let page = self.page;
        let mut rows: Vec<Line> = Vec::new();
        for premise in &tree.above {
            for line in premise.lines.iter().flat_map(|line| page.wrap(line, room)) {
                let fits = |row: &mut Line| {
                    let width = page.width_of(row) + page.wide_space + page.width_of(&line);
                    premise.lines.len() == 1 && width <= room
                };
                match rows.pop_if(fits) {
                    Some(row) => rows.push(row.join(Gap::Wide, line)),
                    None => rows.push(line),
                }
            }
        }
        if !rows.is_empty() {
            tree.above = vec![Tree::leaf(rows, Standing::Plain, &page)];
            tree.arrange(&page);
        }
    }
}
