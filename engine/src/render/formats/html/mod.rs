//! One page that fetches nothing. Without its script it still shows everything, unfolded.

use super::markup::{
    PICTURE_STYLE, class_of, class_of_mark, class_of_subscript, escape, start_tag,
};
use super::svg;
use crate::render::block::{Diagram, Player};
use crate::render::layout::{Figure, Page, Tree};
use crate::render::line::{Atom, Gap, Piece, Stretch};
use crate::render::proof::{Proof, Standing};
use crate::render::{Block, Line, Pen, RenderOptions, Row, Style};

const PAGE_STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
const CONTROLS: &str = include_str!("controls.html");

const PAGE_EMS: f32 = 62.0;
/// The share of the page for a tree that stands beside a trace.
const SIDE_SHARE: f32 = 0.6;

pub(in crate::render) fn write(blocks: &[Block], title: &str, options: &RenderOptions) -> String {
    let page = Page::typeset(PAGE_EMS, options.width);
    let mut writer = Writer { pen: Pen::new(options), page, out: String::new() };
    writer.blocks(blocks);
    let body = format!(
        "<div class=\"ponens\">\n<style>\n{PICTURE_STYLE}{PAGE_STYLE}</style>\n{}\
         <script>\n{SCRIPT}</script>\n</div>\n",
        writer.out
    );
    if options.fragment {
        return body;
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\" class=\"ponens-page\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<main>\n{body}</main>\n</html>\n",
        escape(title)
    )
}

struct Writer<'a> {
    pen: Pen<'a>,
    page: Page,
    out: String,
}

impl Writer<'_> {
    fn blocks(&mut self, blocks: &[Block]) {
        blocks.iter().for_each(|block| self.block(block));
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Title(text) => self.out += &format!("<h1>{}</h1>\n", line(text)),
            Block::Heading(text) => self.out += &format!("<h2>{}</h2>\n", line(text)),
            Block::Paragraph(text) => self.out += &format!("<p>{}</p>\n", line(text)),
            Block::Verbatim(phrase) => self.block(&Block::Paragraph(self.pen.brief(phrase))),
            Block::Table(rows) => self.table(rows),
            Block::Tree(proof) => self.figure(proof),
            Block::Rules(rules) => self.within("div", "rules", |writer| {
                for rule in rules {
                    writer.tree(&Tree::of_rule(&writer.pen, rule, &writer.page), false);
                }
            }),
            Block::Group(blocks) => self.within("div", "group", |writer| writer.blocks(blocks)),
            Block::Player(player) => self.player(player),
            Block::Graph(diagram) => self.graph(diagram),
        }
    }

    fn within(&mut self, element: &str, class: &str, write: impl FnOnce(&mut Self)) {
        self.out += &start_tag(element, Some(class), "");
        write(self);
        self.out += &format!("</{element}>\n");
    }

    fn table(&mut self, rows: &[Row]) {
        self.within("table", "lines", |writer| {
            for row in rows {
                let cells = row.cells().map(|cell| format!("<td>{}</td>", line(cell)));
                writer.out += &format!("\n<tr>{}</tr>", cells.concat());
            }
        });
    }

    fn figure(&mut self, proof: &Proof) {
        let figure = Figure::new(&self.pen, proof, &self.page);
        self.within("figure", "derivation", |writer| {
            for (index, (name, tree)) in figure.parts.iter().enumerate() {
                writer.within("div", "piece", |writer| {
                    if index > 0 {
                        writer.out += &format!("<span class=\"name\">{} =</span>", line(name));
                    }
                    writer.tree(tree, true);
                });
            }
            if !figure.legend.is_empty() {
                writer.table(&figure.legend);
            }
        });
    }

    /// Where a tree can fold, its rule's name is the button for that.
    fn tree(&mut self, tree: &Tree, folds: bool) {
        let class = match tree.standing {
            Standing::Plain => "tree",
            Standing::Failed => "tree failed",
            Standing::Waiting => "tree waiting",
            Standing::Focus => "tree focus",
        };
        self.within("div", class, |writer| {
            if let Some(rule) = &tree.rule {
                writer.within("div", "above", |writer| {
                    tree.above.iter().for_each(|premise| writer.tree(premise, folds));
                });
                let label = match folds && !tree.above.is_empty() {
                    true => format!("<button aria-expanded=\"true\">{}</button>", line(rule)),
                    false => format!("<span>{}</span>", line(rule)),
                };
                writer.out += &format!("<div class=\"bar\">{label}</div>");
            }
            let lines: Vec<String> = tree.lines.iter().map(line).collect();
            writer.out += &format!("<div class=\"claim\">{}</div>", lines.join("<br>"));
        });
    }

    /// Blocks to show one lot at a time.
    fn frames<'b>(&mut self, share: f32, frames: impl Iterator<Item = &'b Vec<Block>>) {
        let whole = self.page;
        self.page.width *= share;
        self.within("div", "frames", |writer| {
            frames
                .for_each(|frame| writer.within("section", "frame", |writer| writer.blocks(frame)));
        });
        self.page = whole;
    }

    fn player(&mut self, player: &Player) {
        let has_list = !player.rows.is_empty();
        self.within("div", if has_list { "player trace" } else { "player search" }, |writer| {
            writer.out += CONTROLS;
            if has_list {
                writer.within("div", "list", |writer| writer.table(&player.rows));
            }
            writer.frames(if has_list { SIDE_SHARE } else { 1.0 }, player.frames.iter());
        });
    }

    fn graph(&mut self, diagram: &Diagram) {
        self.within("div", "graph", |writer| {
            let picture = svg::inline_graph(diagram, writer.pen.options);
            writer.within("div", "map", |writer| writer.out += &picture);
            writer.frames(1.0, diagram.states.iter().map(|state| &state.details));
        });
    }
}

fn line(line: &Line) -> String {
    let element = |stretch| if stretch == Stretch::Redex { "u" } else { "mark" };
    let write = |piece| match piece {
        Piece::Space(index) => match line.atoms[index].gap {
            Gap::Wide => "<span class=\"wide\"> </span>".into(),
            Gap::Clause if index > 0 => "&ensp;".into(),
            Gap::Word if index > 0 => " ".into(),
            _ => String::new(),
        },
        Piece::Open(Stretch::Marked(mark)) => start_tag("mark", Some(class_of_mark(mark)), ""),
        Piece::Open(Stretch::Redex) => "<u>".into(),
        Piece::Atom(index) => atom(&line.atoms[index]),
        Piece::Close(stretch) => format!("</{}>", element(stretch)),
    };
    line.pieces().into_iter().map(write).collect()
}

fn atom(atom: &Atom) -> String {
    let mut text = escape(&atom.text);
    if !atom.above.is_empty() {
        let size = if atom.above.starts_with('′') { "prime" } else { "script" };
        let place = if atom.below.is_empty() { "" } else { " over" };
        text += &format!("<sup class=\"{size}{place}\">{}</sup>", escape(&atom.above));
    }
    if !atom.below.is_empty() {
        let class = class_of_subscript(&atom.below);
        text += &format!("<sub class=\"{class}\">{}</sub>", escape(&atom.below));
    }
    match (atom.style, class_of(atom.style, &atom.text)) {
        (Style::Part(number), _) => {
            format!("<button class=\"part\" data-part=\"{number}\">{text}</button>")
        }
        (_, Some(class)) => format!("<span class=\"{class}\">{text}</span>"),
        (_, None) => text,
    }
}
