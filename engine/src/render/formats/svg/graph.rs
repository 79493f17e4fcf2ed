//! Graphs in SVG. Kinds of state differ in outline as well as in colour.

use super::{BETWEEN_BLOCKS, Canvas, px};
use crate::render::Line;
use crate::render::block::{Diagram, StateKind};
use crate::render::layout::{LEADING, Plan, Point};

const ARROWHEAD: f32 = 0.5;

impl Canvas<'_> {
    pub(super) fn graph(&mut self, diagram: &Diagram) {
        let plan = Plan::new(diagram, &self.page);
        let top = self.bottom;
        let lowered = |(x, y): Point| (x, y + top);
        let routes = || diagram.edges.iter().zip(&plan.edges);
        for (edge, route) in routes() {
            let ends = format!("data-from=\"{}\" data-to=\"{}\"", edge.from, edge.to);
            let points: Vec<Point> = route.points.iter().copied().map(lowered).collect();
            self.out += &format!("<g class=\"edge\" {ends}>{}</g>\n", arrow(&points));
        }
        for (edge, route) in routes().filter(|(edge, _)| !edge.label.is_empty()) {
            let ((x, y), width) = (lowered(route.label), self.page.width_of(&edge.label));
            self.rectangle("paper", (x - width / 2.0 - 0.15, y - 0.45), (width + 0.3, 0.9));
            self.centred(std::slice::from_ref(&edge.label), x, y - 0.7);
        }
        for (index, (state, spot)) in diagram.states.iter().zip(&plan.states).enumerate() {
            let parent = state.parent.map(|parent| format!(" data-parent=\"{parent}\""));
            let attributes = format!(" data-state=\"{index}\"{}", parent.unwrap_or_default());
            let (x, y) = lowered(spot.centre);
            self.open_state(state.kind, index == 0, &attributes, (x, y), spot.size);
            self.centred(&spot.lines, x, y - LEADING * spot.lines.len() as f32 / 2.0);
            self.out += "</g>\n";
        }
        self.right = self.right.max(plan.size.0);
        self.bottom += plan.size.1 + BETWEEN_BLOCKS;
        self.key(diagram);
    }

    /// What the outlines mean.
    fn key(&mut self, diagram: &Diagram) {
        let kinds = [
            (StateKind::Value, "value"),
            (StateKind::Stuck, "stuck"),
            (StateKind::Cut, "has steps that are not drawn"),
        ];
        let is_used = |&(kind, _): &(StateKind, _)| diagram.states.iter().any(|s| s.kind == kind);
        let mut left = 0.0;
        for (kind, meaning) in
            [(StateKind::Inner, "start")].into_iter().chain(kinds.into_iter().filter(is_used))
        {
            let centre = (left + 0.7, self.bottom + LEADING / 2.0);
            self.open_state(kind, kind == StateKind::Inner, "", centre, (1.4, 0.9));
            self.out += "</g>\n";
            let meaning = Line::aside(meaning);
            self.line(&meaning, (left + 1.8, self.bottom));
            left += 3.2 + self.page.width_of(&meaning);
        }
        self.bottom += LEADING;
    }

    fn open_state(
        &mut self,
        kind: StateKind,
        is_start: bool,
        attributes: &str,
        at: Point,
        size: Point,
    ) {
        let (class, outline) = match kind {
            StateKind::Inner => ("", outline(at, size, true)),
            StateKind::Cut => (" cut", outline(at, size, true)),
            StateKind::Stuck => (" stuck", outline(at, size, false)),
            StateKind::Value => {
                let inner = (size.0 - 0.3, size.1 - 0.3);
                (" value", outline(at, size, true) + &outline(at, inner, true))
            }
        };
        let start = if is_start { " start" } else { "" };
        self.out +=
            &format!("<g class=\"state{start}{class}\"{attributes}><path d=\"{outline}\"/>\n");
    }
}

/// A box whose corners are rounded, or else cut off as a stop sign's are.
fn outline(centre: Point, size: Point, is_rounded: bool) -> String {
    let corner = (size.1 * if is_rounded { 0.2 } else { 0.28 }).min(0.5);
    let (x, y) = (px(centre.0 - size.0 / 2.0 + corner), px(centre.1 - size.1 / 2.0));
    let [r, across, down] = [corner, size.0 - 2.0 * corner, size.1 - 2.0 * corner].map(px);
    let turn = if is_rounded { format!("a{r} {r} 0 0 1 ") } else { "l".into() };
    format!(
        "M{x} {y}h{across}{turn}{r} {r}v{down}{turn}-{r} {r}h-{across}{turn}-{r} -{r}v-{down}{turn}{r} -{r}z"
    )
}

/// A curve that the inner points steer, with a head at the last.
fn arrow(points: &[Point]) -> String {
    let &[first, .., _] = points else { return String::new() };
    let (before, tip) = (points[points.len() - 2], points[points.len() - 1]);
    let length = (tip.0 - before.0).hypot(tip.1 - before.1).max(0.01);
    let back = ((before.0 - tip.0) / length * ARROWHEAD, (before.1 - tip.1) / length * ARROWHEAD);
    let base = (tip.0 + back.0, tip.1 + back.1);
    let at = |(x, y): Point| format!("{} {}", px(x), px(y));
    let halfway = |a: Point, b: Point| (f32::midpoint(a.0, b.0), f32::midpoint(a.1, b.1));
    let mut path = format!("M{}", at(first));
    for (index, three) in points.windows(3).enumerate() {
        let end = if index + 3 == points.len() { base } else { halfway(three[1], three[2]) };
        if index == 0 {
            path += &format!("L{}", at(halfway(three[0], three[1])));
        }
        path += &format!("Q{} {}", at(three[1]), at(end));
    }
    let wing = |side: f32| at((base.0 + side * back.1, base.1 - side * back.0));
    let head = [at(tip), wing(0.4), wing(-0.4)].join(" ");
    format!("<path d=\"{path}L{}\"/><polygon points=\"{head}\"/>", at(base))
}
