//! SVG. Each token is placed by itself, so a missing font cannot push the rest out of line.

mod graph;

use super::markup::{
    PICTURE_STYLE, class_of, class_of_mark, class_of_subscript, escape, start_tag,
};
use crate::render::block::Diagram;
use crate::render::layout::{Figure, Grid, LEADING, Page, Point, Tree, base_width};
use crate::render::line::{Atom, Gap, Mark};
use crate::render::proof::{Proof, Standing};
use crate::render::{Block, Line, Pen, RenderOptions, Row, Style};

const PIXELS_PER_EM: f32 = 17.0;
const PAGE_EMS: f32 = 56.0;
const MARGIN: f32 = 0.9;
/// From the top of a line to its baseline.
const ASCENT: f32 = 0.95;
/// The height that a bar takes between two lines.
const BAR_ROOM: f32 = 0.25;
const BETWEEN_BLOCKS: f32 = 1.1;

pub(in crate::render) fn write(blocks: &[Block], title: &str, options: &RenderOptions) -> String {
    let mut canvas = Canvas::new(options);
    canvas.blocks(blocks);
    let paper =
        "<rect class=\"paper\" x=\"-15\" y=\"-15\" width=\"100%\" height=\"100%\" rx=\"6\"/>\n";
    let paper = if options.fragment { "" } else { paper };
    let head =
        format!("<title>{}</title>\n<style>\n{PICTURE_STYLE}</style>\n{paper}", escape(title));
    canvas.finish(" class=\"ponens\" role=\"img\"", &head)
}

/// A graph alone, for a page that has the style sheet.
pub(super) fn inline_graph(diagram: &Diagram, options: &RenderOptions) -> String {
    let mut canvas = Canvas::new(options);
    canvas.graph(diagram);
    canvas.finish("", "")
}

/// Things are drawn from the top down. Lengths are in ems until they are written.
struct Canvas<'a> {
    pen: Pen<'a>,
    page: Page,
    out: String,
    /// How far down and how far to the right anything reaches.
    bottom: f32,
    right: f32,
}

/// A length as it is written.
fn px(ems: f32) -> f32 {
    (ems * PIXELS_PER_EM * 10.0).round() / 10.0 + 0.0
}

fn height_of(tree: &Tree) -> f32 {
    let above = tree.above.iter().map(height_of).fold(0.0, f32::max);
    // Over an axiom's bar there must be room for half of its name.
    let bar = if tree.rule.is_some() { BAR_ROOM + above.max(0.4) } else { 0.0 };
    LEADING * tree.lines.len() as f32 + bar
}

impl<'a> Canvas<'a> {
    fn new(options: &'a RenderOptions) -> Canvas<'a> {
        let page = Page::typeset(PAGE_EMS, options.width);
        Canvas { pen: Pen::new(options), page, out: String::new(), bottom: 0.0, right: 0.0 }
    }

    fn finish(self, attributes: &str, head: &str) -> String {
        let margin = px(MARGIN).floor();
        let [width, height] = [self.right, self.bottom].map(|ems| px(ems).ceil() + 2.0 * margin);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\"{attributes} width=\"{width}\" \
             height=\"{height}\" viewBox=\"-{margin} -{margin} {width} {height}\" \
             font-size=\"{PIXELS_PER_EM}\">\n{head}{}</svg>\n",
            self.out
        )
    }

    fn blocks(&mut self, blocks: &[Block]) {
        for (index, block) in blocks.iter().enumerate() {
            self.bottom += if index > 0 { BETWEEN_BLOCKS } else { 0.0 };
            self.block(block);
        }
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Title(line) | Block::Heading(line) => {
                self.bottom += if self.bottom > 0.0 { BETWEEN_BLOCKS / 2.0 } else { 0.0 };
                self.paragraph(line);
                self.bottom += 0.4;
                self.rule_off("bar", 0.0, self.page.width_of(line).max(self.right), self.bottom);
            }
            Block::Paragraph(line) => self.paragraph(line),
            Block::Verbatim(phrase) => self.paragraph(&self.pen.brief(phrase)),
            Block::Table(rows) => self.table(rows),
            Block::Tree(proof) => self.figure(proof),
            Block::Rules(rules) => self.rules(rules),
            Block::Group(blocks) => blocks.iter().for_each(|block| self.block(block)),
            Block::Player(player) => {
                for (index, frame) in player.frames.iter().enumerate() {
                    self.bottom += if index > 0 { 2.0 * BETWEEN_BLOCKS } else { 0.0 };
                    self.blocks(frame);
                }
            }
            Block::Graph(diagram) => self.graph(diagram),
        }
    }

    fn paragraph(&mut self, line: &Line) {
        for line in self.page.hang(line, self.page.width) {
            self.line(&line, (0.0, self.bottom));
            self.bottom += LEADING;
        }
    }

    fn table(&mut self, rows: &[Row]) {
        let grid = Grid::new(rows, &self.page);
        for row in &grid.rows {
            grid.cells(row).for_each(|(left, line)| self.line(line, (left, self.bottom)));
            self.bottom += LEADING + 0.25;
        }
    }

    fn figure(&mut self, proof: &Proof) {
        let figure = Figure::new(&self.pen, proof, &self.page);
        for (index, (name, tree)) in figure.parts.iter().enumerate() {
            self.bottom += height_of(tree) + if index > 0 { BETWEEN_BLOCKS * 1.5 } else { 0.0 };
            let name = if index > 0 {
                name.clone().then(Atom::new(Style::Sign, "="))
            } else {
                name.clone()
            };
            self.line(&name, (0.0, self.bottom - LEADING - BAR_ROOM));
            let left = if index > 0 { 2.0 * self.page.wide_space } else { 0.0 };
            self.tree(tree, left, self.bottom);
        }
        if !figure.legend.is_empty() {
            self.bottom += BETWEEN_BLOCKS;
            self.table(&figure.legend);
        }
    }

    fn rules(&mut self, rules: &[Proof]) {
        let page = self.page;
        let trees: Vec<Tree> =
            rules.iter().map(|rule| Tree::of_rule(&self.pen, rule, &page)).collect();
        for (index, row) in page.flow(trees.iter()).into_iter().enumerate() {
            let height = row.iter().map(|tree| height_of(tree)).fold(0.0, f32::max);
            self.bottom += height + if index > 0 { BETWEEN_BLOCKS } else { 0.0 };
            let used: f32 = row.iter().map(|tree| tree.width).sum();
            let gap = ((page.width - used) / (row.len() + 1) as f32).max(page.between_trees());
            let mut left = page.half(page.width - used - gap * (row.len() - 1) as f32);
            for tree in row {
                self.tree(tree, left, self.bottom);
                left += tree.width + gap;
            }
        }
    }

    fn tree(&mut self, tree: &Tree, left: f32, bottom: f32) {
        let top = bottom - LEADING * tree.lines.len() as f32;
        let centre = left + f32::midpoint(tree.conclusion.start, tree.conclusion.end);
        self.centred(&tree.lines, centre, top);
        let Some(rule) = &tree.rule else { return };
        let class = match tree.standing {
            Standing::Failed => "bar failed",
            Standing::Focus | Standing::Waiting => "bar focus",
            Standing::Plain => "bar",
        };
        let level = top - BAR_ROOM / 2.0;
        self.rule_off(class, left + tree.bar.start, left + tree.bar.end, level);
        self.line(rule, (left + tree.bar.end + self.page.word_space, level + 0.22 - ASCENT));
        tree.above.iter().for_each(|above| self.tree(above, left + above.offset, top - BAR_ROOM));
    }

    fn centred(&mut self, lines: &[Line], centre: f32, top: f32) {
        for (index, line) in lines.iter().enumerate() {
            let left = centre - self.page.width_of(line) / 2.0;
            self.line(line, (left, top + LEADING * index as f32));
        }
    }

    fn rule_off(&mut self, class: &str, left: f32, right: f32, level: f32) {
        // On the middle of a row of pixels it is sharp.
        let (left, right, level) = (px(left), px(right), px(level).floor() + 0.5);
        self.out += &format!("<path class=\"{class}\" d=\"M{left} {level}H{right}\"/>\n");
    }

    fn rectangle(&mut self, class: &str, corner: Point, size: Point) {
        let [x, y, width, height] = [corner.0, corner.1, size.0, size.1].map(px);
        self.out += &format!(
            "<rect class=\"{class}\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"3\"/>\n"
        );
    }

    /// Draws a line with its top left corner at a point.
    fn line(&mut self, line: &Line, (mut left, top): Point) {
        let mut placed = Vec::new();
        for (gap, atom) in line.spaced() {
            let start = left + self.page.space(gap);
            left = start + (self.page.measure)(atom);
            placed.push((start, left, atom));
        }
        let Some(&(_, right, _)) = placed.last() else { return };
        self.right = self.right.max(right);
        let span = |run: &[(f32, f32, &Atom)]| (run[0].0, run[run.len() - 1].1);
        for run in placed.chunk_by(|a, b| a.2.mark == b.2.mark) {
            let (Some(mark), (start, end)) = (run[0].2.mark, span(run)) else { continue };
            let pad = if mark == Mark::Boxed { (0.35, 0.12) } else { (0.1, -0.04) };
            let size = (end - start + 2.0 * pad.0, LEADING + 2.0 * pad.1);
            self.rectangle(class_of_mark(mark), (start - pad.0, top - pad.1), size);
        }
        for run in placed.chunk_by(|a, b| a.2.is_redex == b.2.is_redex) {
            if let (true, (start, end)) = (run[0].2.is_redex, span(run)) {
                self.rule_off("redex", start, end, top + LEADING - 0.02);
            }
        }
        self.out += &format!("<text y=\"{}\">", px(top + ASCENT));
        let mut is_centred = true;
        for (start, _, atom) in placed {
            // The space is for whoever copies or searches. It would move a centred token.
            self.out += if atom.gap != Gap::None && !is_centred { " " } else { "" };
            is_centred = self.atom(atom, start, top + ASCENT);
        }
        self.out += "</text>\n";
    }

    /// Says whether the last thing drawn was centred in its cell, as a sign from an unknown font is.
    fn atom(&mut self, atom: &Atom, left: f32, baseline: f32) -> bool {
        let (width, class) = (base_width(atom), class_of(atom.style, &atom.text));
        let is_centred = !atom.text.is_ascii();
        let place = match is_centred {
            true => format!(" x=\"{}\" text-anchor=\"middle\"", px(left + width / 2.0)),
            false => format!(" x=\"{}\"", px(left)),
        };
        self.out += &format!("{}{}</tspan>", start_tag("tspan", class, &place), escape(&atom.text));
        if atom.below.is_empty() && atom.above.is_empty() {
            return is_centred;
        }
        let colour = if matches!(atom.style, Style::Part(_)) { " part" } else { "" };
        let below = (format!("{}{colour}", class_of_subscript(&atom.below)), &atom.below, 0.2);
        // A prime is small and high already.
        let above = match atom.above.starts_with('′') {
            true => ("prime".into(), &atom.above, 0.0),
            false => ("script".into(), &atom.above, -0.35),
        };
        self.out += "</text>";
        for (class, text, drop) in [below, above].iter().filter(|(_, text, _)| !text.is_empty()) {
            let (x, y, text) = (px(left + width), px(baseline + drop), escape(text));
            self.out += &format!("<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{text}</text>");
        }
        self.out += &format!("<text y=\"{}\">", px(baseline));
        true
    }
}
