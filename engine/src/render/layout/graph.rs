//! Places for the states and edges of a diagram, in layers from the start down.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use super::Page;
use crate::render::Line;
use crate::render::block::{Diagram, Edge};

pub(in crate::render) type Point = (f32, f32);

/// In ems. Its states and edges are in the diagram's order.
pub(in crate::render) struct Plan {
    pub size: Point,
    pub states: Vec<Spot>,
    pub edges: Vec<Route>,
}

pub(in crate::render) struct Spot {
    pub centre: Point,
    pub size: Point,
    pub lines: Vec<Line>,
}

pub(in crate::render) struct Route {
    /// From one state's border to the other's. Those between steer a curve.
    pub points: Vec<Point>,
    /// The centre of its label.
    pub label: Point,
}

/// From one line of text to the next.
pub(in crate::render) const LEADING: f32 = 1.3;
const PADDING: Point = (0.6, 0.3);
/// The share of the page that one state may take.
const STATE_SHARE: f32 = 0.45;
/// How far an edge from a state to itself reaches out.
const LOOP_REACH: f32 = 1.8;

impl Spot {
    fn new(line: &Line, page: &Page) -> Spot {
        let lines = page.wrap(line, STATE_SHARE * page.width);
        let height = LEADING * lines.len() as f32 + 2.0 * PADDING.1;
        Spot { centre: (0.0, 0.0), size: (page.widest(&lines) + 2.0 * PADDING.0, height), lines }
    }

    /// Where an edge that goes on to a point meets the border: as nearly upright as it can be.
    fn port(&self, (x, y): Point) -> Point {
        let reach = (self.size.0 / 2.0 - PADDING.0).max(0.01);
        let wanted = x - self.centre.0;
        let across = reach * wanted / (reach * reach + wanted * wanted).sqrt();
        (self.centre.0 + across, self.centre.1 + (self.size.1 / 2.0).copysign(y - self.centre.1))
    }
}

impl Plan {
    pub fn new(diagram: &Diagram, page: &Page) -> Plan {
        let mut states: Vec<Spot> =
            diagram.states.iter().map(|state| Spot::new(&state.line, page)).collect();
        let graph = layered(diagram, &states, page);
        let mut size: Point = (0.0, 0.0);
        let mut include = |(x, y): Point| size = (size.0.max(x), size.1.max(y));
        for (index, spot) in states.iter_mut().enumerate() {
            let Some(node) = graph.node(&index.to_string()) else { continue };
            spot.centre = point(node.x, node.y);
            include((spot.centre.0 + spot.size.0 / 2.0, spot.centre.1 + spot.size.1 / 2.0));
        }
        let route = |edge: &Edge| {
            let label = page.width_of(&edge.label);
            let route = match graph.edge(&edge.from.to_string(), &edge.to.to_string(), None) {
                Some(found) => {
                    let points = found.points.iter().map(|at| (at.x as f32, at.y as f32));
                    let mut points: Vec<Point> = points.collect();
                    if let [first, second, .., _] = &mut points[..] {
                        *first = states[edge.from].port(*second);
                    }
                    if let [_, .., before, last] = &mut points[..] {
                        *last = states[edge.to].port(*before);
                    }
                    Route { points, label: point(found.x, found.y) }
                }
                None => loop_beside(&states[edge.from], label),
            };
            route.points.iter().copied().for_each(&mut include);
            include((route.label.0 + label / 2.0, route.label.1));
            route
        };
        let edges = diagram.edges.iter().map(route).collect();
        Plan { size, states, edges }
    }
}

fn point(x: Option<f64>, y: Option<f64>) -> Point {
    (x.unwrap_or(0.0) as f32, y.unwrap_or(0.0) as f32)
}

/// An edge from a state to itself is left out, and the state is given room for it.
fn layered(diagram: &Diagram, spots: &[Spot], page: &Page) -> Graph<NodeLabel, EdgeLabel> {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    let label_width = |edge: &Edge| page.width_of(&edge.label) + 2.0 * page.word_space;
    for (index, spot) in spots.iter().enumerate() {
        let (width, height) = (spot.size.0.into(), spot.size.1.into());
        graph.set_node(index.to_string(), Some(NodeLabel { width, height, ..Default::default() }));
    }
    let (loops, edges): (Vec<_>, Vec<_>) = diagram.edges.iter().partition(|e| e.from == e.to);
    for edge in edges {
        let label = EdgeLabel {
            width: label_width(edge).into(),
            height: 1.0,
            labelpos: LabelPos::Center,
            ..Default::default()
        };
        graph.set_edge(edge.from.to_string(), edge.to.to_string(), Some(label), None);
    }
    let loops = loops.into_iter().map(|edge| LOOP_REACH + label_width(edge));
    let nodesep = 1.6 + f64::from(loops.fold(0.0, f32::max));
    let options = LayoutOptions { nodesep, edgesep: 1.0, ranksep: 2.2, ..Default::default() };
    dagre::layout(&mut graph, Some(options));
    graph
}

fn loop_beside(spot: &Spot, label: f32) -> Route {
    let (x, y) = (spot.centre.0 + spot.size.0 / 2.0, spot.centre.1);
    let far = x + LOOP_REACH;
    let points = vec![(x, y - 0.4), (far, y - 0.9), (far, y + 0.9), (x, y + 0.4)];
    Route { points, label: (far + 0.3 + label / 2.0, y) }
}
