//! Graphs for Graphviz.

use crate::render::block::StateKind;
use crate::render::layout::Page;
use crate::render::{Block, Line, RenderOptions};

/// There is nothing to write unless one of the blocks is a graph.
pub(in crate::render) fn write(blocks: &[Block], options: &RenderOptions) -> Option<String> {
    let (mut diagram, mut notices) = (None, Vec::new());
    for block in blocks {
        match block {
            Block::Graph(found) => diagram = Some(found),
            Block::Paragraph(line) => notices.push(line.clone()),
            _ => {}
        }
    }
    let (diagram, page) = (diagram?, Page::terminal(options.width));
    let mut out = String::from("digraph states {\n");
    if !notices.is_empty() {
        out += &format!("  label={};\n", label(&notices));
    }
    out +=
        "  node [shape=box, style=\"rounded,filled\", color=\"#8c97a3\", fillcolor=\"#f6f8fa\"];\n";
    out += "  edge [color=\"#5f6b78\", fontcolor=\"#0b5cad\", fontname=Helvetica, fontsize=11];\n";
    out += "  start [shape=point, color=\"#0b5cad\", fillcolor=\"#0b5cad\"];\n";
    for (index, state) in diagram.states.iter().enumerate() {
        let look = match state.kind {
            StateKind::Value => ", peripheries=2, color=\"#17753a\", fillcolor=\"#e3f7e9\"",
            StateKind::Stuck => {
                ", shape=octagon, style=filled, color=\"#c4262e\", fillcolor=\"#ffe9e9\""
            }
            StateKind::Cut => ", style=\"rounded,dashed\"",
            StateKind::Inner if index == 0 => ", color=\"#0b5cad\", fillcolor=\"#e1eeff\"",
            StateKind::Inner => "",
        };
        let lines = page.wrap(&state.line, 0.6 * page.width);
        out += &format!("  {index} [label={}{look}];\n", label(&lines));
    }
    out += "  start -> 0;\n";
    for edge in &diagram.edges {
        let name = label(std::slice::from_ref(&edge.label)).replacen('"', "\" ", 1);
        out += &format!("  {} -> {} [label={name}];\n", edge.from, edge.to);
    }
    Some(out + "}\n")
}

/// In a label Graphviz reads both backslashes and HTML's entities.
fn label(lines: &[Line]) -> String {
    let escape =
        |line: &Line| line.plain().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}
