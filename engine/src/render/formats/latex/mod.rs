//! LaTeX for pdflatex, with trees by ebproof.
//!
//! Things are fitted to the page by estimate, and then scaled down if they are still too large.

mod math;

use math::math;

use crate::render::layout::{Figure, Grid, Page, Tree};
use crate::render::proof::{Proof, Standing};
use crate::render::{Block, Line, Pen, RenderOptions, Row};

const PACKAGES: &str = r"\usepackage[T1]{fontenc}
\usepackage{adjustbox,amsmath,amssymb,ebproof,xcolor}
";

/// Provided and not defined, so that a document may have many fragments, and its own versions.
const MACROS: &str = include_str!("macros.tex");

/// An A4 page's line is 48 ems, and Computer Modern is a little wider than what is measured.
const PAGE_EMS: f32 = 45.0;
const PAGE_LINES: usize = 56;
/// A table cannot be broken across pages, so a long one is several.
const TABLE_ROWS: usize = 24;

/// There is nothing to write if one of the blocks is a graph.
pub(in crate::render) fn write(blocks: &[Block], options: &RenderOptions) -> Option<String> {
    let page = Page { lines: PAGE_LINES, ..Page::typeset(PAGE_EMS, options.width) };
    let mut writer = Writer { pen: Pen::new(options), page, out: String::new() };
    writer.blocks(blocks)?;
    let is_used = |line: &&str| {
        let name = line.strip_prefix("\\providecommand{").and_then(|rest| rest.split_once('}'));
        name.is_none_or(|(name, _)| name == "\\ponensfit" || writer.out.contains(name))
    };
    let macros: String = MACROS.split_inclusive('\n').filter(is_used).collect();
    let body = writer.out;
    Some(match options.fragment {
        true => {
            let needs: String = PACKAGES.lines().map(|line| format!("%   {line}\n")).collect();
            format!("% The preamble needs:\n{needs}{macros}{body}")
        }
        false => format!(
            "\\documentclass{{article}}\n\\usepackage[a4paper,margin=2cm]{{geometry}}\n\
             \\usepackage{{lmodern}}\n{PACKAGES}{macros}\\pagestyle{{empty}}\n\
             \\begin{{document}}\n{body}\\end{{document}}\n"
        ),
    })
}

struct Writer<'a> {
    pen: Pen<'a>,
    page: Page,
    out: String,
}

impl Writer<'_> {
    fn blocks(&mut self, blocks: &[Block]) -> Option<()> {
        blocks.iter().try_for_each(|block| {
            self.block(block)?;
            let is_heading = matches!(block, Block::Title(_) | Block::Heading(_));
            self.out += if is_heading { "" } else { "\\medskip\n\n" };
            Some(())
        })
    }

    fn block(&mut self, block: &Block) -> Option<()> {
        match block {
            Block::Title(line) => self.lines("ponenstitle", line),
            Block::Heading(line) => self.lines("ponensheading", line),
            Block::Paragraph(line) => self.lines("ponensline", line),
            Block::Verbatim(phrase) => self.lines("ponensline", &self.pen.brief(phrase)),
            Block::Table(rows) => self.table(rows),
            Block::Tree(proof) => self.figure(proof),
            Block::Rules(rules) => self.rules(rules),
            Block::Group(blocks) => blocks.iter().try_for_each(|block| self.block(block))?,
            Block::Player(player) => player.frames.iter().try_for_each(|one| self.blocks(one))?,
            Block::Graph(_) => return None,
        }
        Some(())
    }

    fn lines(&mut self, command: &str, line: &Line) {
        for line in self.page.hang(line, self.page.width) {
            self.out += &format!("\\{command}{{{}}}\n", math(&line));
        }
    }

    fn table(&mut self, rows: &[Row]) {
        let grid = Grid::new(rows, &self.page);
        let pieces = grid.rows.len().div_ceil(TABLE_ROWS).max(1);
        for rows in grid.rows.chunks(grid.rows.len().div_ceil(pieces).max(1)) {
            self.out += "\\ponenstable{\n";
            for row in rows {
                let cells = row.cells().map(math).join(" & ");
                self.out += &format!("  {} \\\\\n", cells.trim());
            }
            self.out += "}\n";
        }
    }

    fn figure(&mut self, proof: &Proof) {
        let figure = Figure::new(&self.pen, proof, &self.page);
        for (name, tree) in &figure.parts {
            let name = if name.is_empty() { String::new() } else { math(name) + " = \\;" };
            self.out += &format!("\\ponensdisplay{{{name}\\begin{{prooftree}}\n");
            self.tree(tree, 1);
            self.out += "\\end{prooftree}}\n";
        }
        self.table(&figure.legend);
    }

    fn rules(&mut self, rules: &[Proof]) {
        self.out += "\\ponensrules{%\n";
        for (index, rule) in rules.iter().enumerate() {
            self.out += if index > 0 { "\\ponensand\n" } else { "" };
            self.out += "\\ponensfit{\\begin{prooftree}[center=false]\n";
            self.tree(&Tree::of_rule(&self.pen, rule, &self.page), 1);
            self.out += "\\end{prooftree}}";
        }
        self.out += "}\n";
    }

    fn tree(&mut self, tree: &Tree, depth: usize) {
        tree.above.iter().for_each(|premise| self.tree(premise, depth + 1));
        let lines: Vec<String> = tree.lines.iter().map(math).collect();
        let text = match (&lines[..], &tree.rule) {
            ([only], _) => only.clone(),
            (_, Some(_)) => format!("\\ponensstack{{t}}{{{}}}", lines.join(" \\\\ ")),
            (_, None) => format!("\\ponensstack{{b}}{{{}}}", lines.join(" \\\\ ")),
        };
        let look = if tree.standing == Standing::Plain { "" } else { "[dashed]" };
        let command = match &tree.rule {
            Some(name) => format!("\\infer{look}{{{}}}[${}$]", tree.above.len(), math(name)),
            None => "\\hypo".into(),
        };
        self.out += &format!("{}{command}{{{text}}}\n", "  ".repeat(depth));
    }
}
