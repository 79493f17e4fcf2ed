//! Text for a terminal.

use std::collections::VecDeque;

use crate::render::layout::{Figure, Grid, Page, Tree, abbreviate};
use crate::render::line::{Atom, Gap, Mark};
use crate::render::proof::{Basis, Proof, Standing};
use crate::render::{Block, Line, Pen, RenderOptions, Row, Style};

pub(in crate::render) fn write(blocks: &[Block], options: &RenderOptions) -> String {
    let page = Page::terminal(options.width);
    let mut writer = Writer { pen: Pen::new(options), page, out: String::new() };
    writer.blocks(blocks);
    writer.out
}

struct Writer<'a> {
    pen: Pen<'a>,
    page: Page,
    out: String,
}

/// Lines for one row of the terminal, each with its column, from left to right.
type Strip = Vec<(f32, Line)>;

impl Writer<'_> {
    fn blocks(&mut self, blocks: &[Block]) {
        for (index, block) in blocks.iter().enumerate() {
            self.out.push_str(if index > 0 { "\n" } else { "" });
            self.block(block);
        }
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Title(line) | Block::Heading(line) => {
                self.paragraph(line);
                let is_title = matches!(block, Block::Title(_));
                let (unicode, ascii) = if is_title { ("═", "=") } else { ("╌", ".") };
                let width = self.page.width_of(line).min(self.page.width);
                self.strip(&[(0.0, self.stroke(Style::Aside, unicode, ascii, width))]);
            }
            Block::Paragraph(line) => self.paragraph(line),
            Block::Verbatim(phrase) => self.out.extend([&phrase.text(self.pen.charset()), "\n"]),
            Block::Table(rows) => self.table(rows),
            Block::Tree(proof) => self.tree(proof),
            Block::Rules(rules) => self.rules(rules),
            Block::Group(blocks) => blocks.iter().for_each(|block| self.block(block)),
            Block::Player(player) => {
                for (index, frame) in player.frames.iter().enumerate() {
                    self.out.push_str(if index > 0 { "\n\n" } else { "" });
                    self.blocks(frame);
                }
            }
            Block::Graph(_) => {}
        }
    }

    fn paragraph(&mut self, line: &Line) {
        for line in self.page.hang(line, self.page.width) {
            self.strip(&[(0.0, line)]);
        }
    }

    fn table(&mut self, rows: &[Row]) {
        let grid = Grid::new(rows, &self.page);
        for row in &grid.rows {
            let cells = grid.cells(row).map(|(column, line)| (column, line.clone()));
            self.strip(&cells.collect::<Strip>());
        }
    }

    fn tree(&mut self, proof: &Proof) {
        let figure = Figure::new(&self.pen, proof, &self.page);
        let legend = if figure.is_whole {
            self.draw(&[&figure.parts[0].1]);
            figure.legend
        } else {
            let (proof, legend) = abbreviate(&self.pen, proof);
            self.outline(&proof);
            legend
        };
        if !legend.is_empty() {
            self.out.push('\n');
            self.table(&legend);
        }
    }

    fn rules(&mut self, rules: &[Proof]) {
        let trees: Vec<_> =
            rules.iter().map(|rule| Tree::of_rule(&self.pen, rule, &self.page)).collect();
        for (index, row) in self.page.flow(trees.iter()).iter().enumerate() {
            self.out.push_str(if index > 0 { "\n" } else { "" });
            self.draw(row);
        }
    }

    /// Trees side by side, standing on one line.
    fn draw(&mut self, trees: &[&Tree]) {
        let height = trees.iter().map(|tree| tree.height).max().unwrap_or(0);
        let mut strips = vec![Strip::new(); height];
        let mut left = 0.0;
        for tree in trees {
            self.place(tree, left, &mut strips);
            left += tree.width + self.page.between_trees();
        }
        strips.iter().for_each(|strip| self.strip(strip));
    }

    /// Puts a tree at the bottom of `strips`.
    fn place(&self, tree: &Tree, left: f32, strips: &mut [Strip]) {
        let (above, own) = strips.split_at_mut(strips.len() - tree.lines.len());
        for (strip, line) in own.iter_mut().zip(&tree.lines) {
            let spare = tree.conclusion.end - tree.conclusion.start - self.page.width_of(line);
            let column = left + tree.conclusion.start + self.page.half(spare);
            strip.push((column, self.restyled(line.clone(), tree.standing)));
        }
        let (Some(rule), Some((strip, above))) = (&tree.rule, above.split_last_mut()) else {
            return;
        };
        let (style, unicode, ascii) = match tree.standing {
            Standing::Failed => (Style::Bad, "╌", "."),
            Standing::Waiting | Standing::Focus => (Style::Aside, "╌", "."),
            Standing::Plain => (Style::Aside, "─", "-"),
        };
        let bar = self.stroke(style, unicode, ascii, tree.bar.end - tree.bar.start);
        strip.push((left + tree.bar.start, bar.then(rule.clone())));
        tree.above.iter().for_each(|premise| self.place(premise, left + premise.offset, above));
    }

    fn restyled(&self, mut line: Line, standing: Standing) -> Line {
        match standing {
            Standing::Waiting => (line.atoms.iter_mut())
                .filter(|atom| atom.style != Style::Unknown)
                .for_each(|atom| atom.style = Style::Aside),
            Standing::Plain | Standing::Failed | Standing::Focus => {}
        }
        line
    }

    /// The root first and premises indented under it. What would be indented too far is named,
    /// and follows.
    fn outline(&mut self, proof: &Proof) {
        let deepest = self.page.width as usize / 8;
        let mut parts = VecDeque::from([0]);
        for number in 0.. {
            let Some(root) = parts.pop_front() else { return };
            if number > 0 {
                self.out.push('\n');
                self.paragraph(&Line::from(self.pen.part_name(number)).then(Line::aside("is")));
            }
            // Each claim, with whether it and each of its ancestors has a later sibling.
            let mut pending = vec![(root, Vec::<bool>::new())];
            while let Some((index, guides)) = pending.pop() {
                let claim = &proof.claims[index];
                let is_deferred = guides.len() == deepest && !claim.above.is_empty();
                let above = if is_deferred { &[][..] } else { &claim.above };
                let line = self.restyled(claim.line.clone(), claim.standing);
                let by = |reason: Line| Line::aside("by").then(reason);
                let (line, reason) = match &claim.basis {
                    _ if is_deferred => {
                        parts.push_back(index);
                        (line, by(self.pen.part_name(number + parts.len()).into()))
                    }
                    Basis::Rule(name) => (line, by(name.clone())),
                    Basis::Cut => (line, by(self.pen.ellipsis().into())),
                    Basis::Condition => (Line::aside("where").then(line), Line::default()),
                    Basis::Open => (line, Line::default()),
                };
                let fails = |&claim: &usize| proof.claims[claim].standing == Standing::Failed;
                let is_failed = fails(&index) && !above.iter().any(fails);
                let cross = if is_failed { self.pen.cross().into() } else { Line::default() };
                self.outline_entry(line, reason.then(cross), &guides, !above.is_empty());
                for (position, &premise) in above.iter().enumerate().rev() {
                    pending.push((premise, [&guides[..], &[position + 1 < above.len()]].concat()));
                }
            }
        }
    }

    fn outline_entry(&mut self, line: Line, reason: Line, guides: &[bool], has_premises: bool) {
        let indent = 2.0 * guides.len() as f32;
        let room = self.page.width - indent;
        let mut lines = self.page.hang(&line, room);
        let needed = self.page.wide_space + self.page.width_of(&reason);
        match lines.pop_if(|last| reason.is_empty() || self.page.width_of(last) + needed <= room) {
            Some(last) => lines.push(last.join(Gap::Wide, reason)),
            None => lines.push(reason.indented()),
        }
        let guide = |unicode, ascii| Line::from(self.pen.glyph(Style::Aside, unicode, ascii));
        let (upright, branch, corner) = (guide("│", "|"), guide("├", "+"), guide("└", "`"));
        for (index, mut line) in lines.into_iter().enumerate() {
            let mut strip = Strip::new();
            for (level, &has_sibling) in guides.iter().enumerate() {
                let sign = match (index == 0 && level + 1 == guides.len(), has_sibling) {
                    (true, true) => &branch,
                    (true, false) => &corner,
                    (false, true) => &upright,
                    (false, false) => continue,
                };
                strip.push((2.0 * level as f32, sign.clone()));
            }
            if index > 0 && has_premises {
                strip.push((indent, upright.clone()));
            }
            line.atoms.iter_mut().take(1).for_each(|first| first.gap = Gap::None);
            strip.push((indent + if index > 0 { self.page.wide_space } else { 0.0 }, line));
            self.strip(&strip);
        }
    }

    fn stroke(&self, style: Style, unicode: &str, ascii: &str, width: f32) -> Line {
        let piece = self.pen.glyph(style, unicode, ascii);
        Atom { text: piece.text.repeat(width as usize), ..piece }.into()
    }

    /// Writes one row. Without colour, a second one points at whatever is marked.
    fn strip(&mut self, strip: &[(f32, Line)]) {
        let (mut column, mut pointers, mut codes) = (0, String::new(), String::new());
        let mut last: Option<&Atom> = None;
        for (start, line) in strip {
            for (index, (gap, atom)) in line.spaced().enumerate() {
                let lead = if index == 0 { (*start as usize).saturating_sub(column) } else { 0 };
                let space = lead + self.page.space(gap) as usize;
                let width = (self.page.measure)(atom) as usize;
                let continues =
                    index > 0 && last.is_some_and(|last| pointer(last) == pointer(atom));
                if space > 0 {
                    let is_underlined =
                        continues && atom.is_redex && last.is_some_and(|l| l.is_redex);
                    self.switch(&mut codes, if is_underlined { "4".into() } else { String::new() });
                    self.out.extend(std::iter::repeat_n(' ', space));
                }
                self.switch(&mut codes, colour_codes(atom));
                self.out.push_str(&atom.text);
                let under_space = if continues { pointer(atom) } else { ' ' };
                pointers.extend(std::iter::repeat_n(under_space, space));
                pointers.extend(std::iter::repeat_n(pointer(atom), width));
                (column, last) = (column + space + width, Some(atom));
            }
        }
        self.switch(&mut codes, String::new());
        self.out.push('\n');
        if !self.pen.options.colour && !pointers.trim().is_empty() {
            self.out.extend([pointers.trim_end(), "\n"]);
        }
    }

    fn switch(&mut self, current: &mut String, codes: String) {
        if self.pen.options.colour && *current != codes {
            self.out.push_str(if current.is_empty() { "" } else { "\x1b[0m" });
            if !codes.is_empty() {
                self.out.extend(["\x1b[", &codes, "m"]);
            }
            *current = codes;
        }
    }
}

fn pointer(atom: &Atom) -> char {
    match (atom.mark, atom.is_redex) {
        (Some(Mark::Changed | Mark::Fault), _) => '^',
        (_, true) => '~',
        (_, false) => ' ',
    }
}

/// Only the terminal's own colours, which its user has made readable on its background.
fn colour_codes(atom: &Atom) -> String {
    let colour = match (atom.mark, atom.style) {
        (Some(Mark::Fault), _) => "1;4;31",
        (Some(Mark::Changed), _) | (_, Style::Good) => "1;32",
        (_, Style::Bad) => "1;31",
        (_, Style::Keyword) => "1",
        (_, Style::Unknown | Style::Part(_)) => "35",
        (_, Style::Rule) => "36",
        (_, Style::Aside) => "2",
        _ => "",
    };
    let separator = if colour.is_empty() { "" } else { ";" };
    if atom.is_redex { format!("{colour}{separator}4") } else { colour.into() }
}
