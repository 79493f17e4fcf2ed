//! What a subject has to show, before any page or format is chosen.

use ponens_compiler::syntax::Phrase;

use super::line::Line;
use super::proof::Proof;

pub(crate) enum Block {
    Title(Line),
    Heading(Line),
    Paragraph(Line),
    /// A result that a script may read: a terminal gets it whole and on one line.
    Verbatim(Phrase),
    Table(Vec<Row>),
    Tree(Proof),
    /// Small trees that flow across the page, as the rules of a figure do.
    Rules(Vec<Proof>),
    /// Blocks with no space between them.
    Group(Vec<Block>),
    Player(Player),
    Graph(Diagram),
}

/// Four columns serve a step of a trace, a line of a grammar and an equation alike.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// Set flush right.
    pub lead: Line,
    /// Centred.
    pub sign: Line,
    pub body: Line,
    pub note: Line,
}

/// Frames to show one at a time, or where that cannot be, one after another.
pub(crate) struct Player {
    /// If there are any, one for each frame, to stand beside it.
    pub rows: Vec<Row>,
    pub frames: Vec<Vec<Block>>,
}

/// The part of a graph that is drawn. Its first state is the start.
pub(crate) struct Diagram {
    pub states: Vec<State>,
    pub edges: Vec<Edge>,
}

pub(crate) struct State {
    pub line: Line,
    pub kind: StateKind,
    /// The state before it on a shortest path from the start.
    pub parent: Option<usize>,
    /// What to show when it is chosen.
    pub details: Vec<Block>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateKind {
    Inner,
    Value,
    Stuck,
    /// It has successors that are not drawn, or were never found.
    Cut,
}

pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Line,
}

impl Row {
    pub fn new(lead: impl Into<Line>, sign: impl Into<Line>, body: Line) -> Row {
        Row { lead: lead.into(), sign: sign.into(), body, note: Line::default() }
    }

    pub fn cells(&self) -> [&Line; 4] {
        [&self.lead, &self.sign, &self.body, &self.note]
    }
}
