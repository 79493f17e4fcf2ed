//! What a plan is made of. The engine interprets it, and the macro turns it into Rust.
//!
//! A procedure's values sit in slots. Its inputs come first, and each node that binds values puts
//! them in the next slots. A node that fails falls back to the nearest [`Node::Either`] or
//! [`Node::Each`] around it.

use serde::{Deserialize, Serialize};

use crate::grammar::{ConstructorId, SortId};
use crate::program::{Pattern, Primitive};

crate::id!(ProcedureId(u32));

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Procedure {
    pub name: String,
    pub inputs: usize,
    pub outputs: usize,
    /// Whether it yields every answer, rather than returning the first.
    pub yields: bool,
    /// Whether repeats are to be taken out of its answers, lest they multiply from level to level.
    pub distinct: bool,
    /// Whether a call counts as a rule application.
    pub counted: bool,
    pub body: Node,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Operand {
    /// The value in a slot, or the part of it at the end of a path of children.
    Place(usize, Vec<usize>),
    Constant(ConstructorId),
    Integer(i32),
    Empty(SortId),
    /// This and `Build` make a value, so tests and primitives get them only through a [`Node::Let`].
    Literal(Pattern),
    Build(ConstructorId, Vec<Operand>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Condition {
    Is(Operand, SortId),
    Equal(Operand, Operand),
    Less(Operand, Operand),
    /// A collection and a key.
    Contains(Operand, Operand),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Node {
    Fail,
    Return(Vec<Operand>),
    /// Adds an answer, then fails so as to find the others.
    Yield(Vec<Operand>),
    /// Returns whatever the call returns.
    Tail(ProcedureId, Vec<Operand>),
    Either(Vec<Node>),
    /// No alternative can succeed from here on, so failure ends the procedure.
    Commit(Box<Node>),
    Switch {
        on: Operand,
        cases: Vec<(ConstructorId, Node)>,
        otherwise: Box<Node>,
    },
    If {
        condition: Condition,
        then: Box<Node>,
        otherwise: Box<Node>,
    },
    Let(Operand, Box<Node>),
    /// Binds one value; [`Primitive::Pop`] binds three: key, value and rest.
    Compute(Primitive, Vec<Operand>, Box<Node>),
    /// Binds the outputs of a procedure that returns.
    Call(ProcedureId, Vec<Operand>, Box<Node>),
    /// Binds each answer in turn of a procedure that yields.
    Each(ProcedureId, Vec<Operand>, Box<Node>),
    /// Goes on if the call fails.
    Not(ProcedureId, Vec<Operand>, Box<Node>),
}

impl Procedure {
    /// No procedure needs this many slots, temporaries included, so a byte can name one.
    pub const MAX_SLOTS: usize = 250;
}

impl Operand {
    /// Calls `visit` with each slot and path that it reads.
    pub fn for_each_place<'a>(&'a self, visit: &mut impl FnMut(usize, &'a [usize])) {
        match self {
            Operand::Place(slot, path) => visit(*slot, path),
            Operand::Build(_, children) => {
                children.iter().for_each(|child| child.for_each_place(visit))
            }
            _ => {}
        }
    }

    /// Whether `slot` is read just once in `operands`, and whole, so that it can be moved.
    pub fn can_move(slot: usize, operands: &[Operand]) -> bool {
        let mut reads = 0;
        for operand in operands {
            operand.for_each_place(&mut |read, path| {
                reads += usize::from(read == slot) * (1 + path.len())
            });
        }
        reads == 1
    }
}

impl Node {
    /// How many slots a primitive binds.
    pub fn results(primitive: Primitive) -> usize {
        if primitive == Primitive::Pop { 3 } else { 1 }
    }

    /// What it reads, and the nodes directly below it.
    fn parts(&self) -> (Vec<&Operand>, Vec<&Node>) {
        match self {
            Node::Fail => (vec![], vec![]),
            Node::Return(operands) | Node::Yield(operands) | Node::Tail(_, operands) => {
                (operands.iter().collect(), vec![])
            }
            Node::Either(nodes) => (vec![], nodes.iter().collect()),
            Node::Commit(then) => (vec![], vec![then]),
            Node::Switch { on, cases, otherwise } => {
                (vec![on], cases.iter().map(|(_, node)| node).chain([&**otherwise]).collect())
            }
            Node::If { condition, then, otherwise } => match condition {
                Condition::Is(a, _) => (vec![a], vec![then, otherwise]),
                Condition::Equal(a, b) | Condition::Less(a, b) | Condition::Contains(a, b) => {
                    (vec![a, b], vec![then, otherwise])
                }
            },
            Node::Let(operand, then) => (vec![operand], vec![then]),
            Node::Compute(_, operands, then)
            | Node::Call(_, operands, then)
            | Node::Each(_, operands, then)
            | Node::Not(_, operands, then) => (operands.iter().collect(), vec![then]),
        }
    }

    /// Whether, as the body of a loop over answers of this width, it just gives one answer for each,
    /// which can then take that one's place.
    pub fn only_rewrites(&self, width: usize) -> bool {
        matches!(self, Node::Yield(results) if results.len() == width)
    }

    pub fn makes_calls(&self) -> bool {
        matches!(self, Node::Tail(..) | Node::Call(..) | Node::Each(..) | Node::Not(..))
            || self.parts().1.into_iter().any(Node::makes_calls)
    }

    /// Calls `visit` with each slot and path that this node, or one below it, reads.
    pub fn for_each_place<'a>(&'a self, visit: &mut impl FnMut(usize, &'a [usize])) {
        let (operands, below) = self.parts();
        operands.into_iter().for_each(|operand| operand.for_each_place(visit));
        below.into_iter().for_each(|node| node.for_each_place(visit));
    }
}
