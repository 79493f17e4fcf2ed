//! The instructions of the interpreter: a register machine, whose registers are a frame's slots.

use ponens_compiler::grammar::SortId;
use ponens_compiler::program::{Pattern, Primitive};

use crate::datum::Immediate;

/// An instruction's position in [`Code::instructions`].
pub(super) type Address = u32;
pub(super) type Slot = u8;

/// A slot and the children to take from there.
pub(super) type Path = (usize, Vec<usize>);

#[derive(Default)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// By procedure.
    pub starts: Vec<Address>,
    /// The targets of all switches, by constructor.
    pub cases: Vec<Address>,
    pub calls: Vec<Call>,
    pub computations: Vec<(Primitive, Vec<Place>)>,
    pub literals: Vec<Pattern>,
}

/// A slot, or one child of what is in it.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub slot: Slot,
    pub child: Option<u8>,
}

/// What a call seldom needs to know about itself.
pub(super) struct Call {
    pub procedure: usize,
    pub inputs: usize,
    pub outputs: usize,
    /// All that the rest of the caller reads of its frame, if the call's failure is the caller's.
    /// Two such frames in a row that agree on it are kept as one, with a count.
    pub live: Option<Vec<Path>>,
}

/// Each goes on to the next instruction, or else to the address that it holds. The first slot
/// named is the one written.
pub(super) enum Instruction {
    Copy(Slot, Slot),
    /// The last use of a slot.
    Move(Slot, Slot),
    Child(Slot, Slot, u8),
    Constant(Slot, Immediate),
    Literal(Slot, u32),
    /// Takes the children out of consecutive slots.
    Build {
        to: Slot,
        constructor: u16,
        first: Slot,
        arity: u8,
    },
    Switch {
        on: Place,
        first_case: u32,
        cases: u16,
        otherwise: Address,
    },
    HasHead(Place, u16, Address),
    Is(Place, SortId, Address),
    Equal(Place, Place, Address),
    Less(Place, Place, Address),
    Contains(Place, Place, Address),
    Lookup(Slot, Place, Place, Address),
    Add(Slot, Place, Place, Address),
    Subtract(Slot, Place, Place, Address),
    /// Writes three slots.
    Pop(Slot, Place, Address),
    Compute(Slot, u32, Address),
    /// The callee's frame begins at `first`, with its inputs, and it leaves its outputs there.
    Call {
        first: Slot,
        counted: bool,
        call: u32,
        start: Address,
        otherwise: Address,
    },
    Tail {
        counted: bool,
        start: Address,
    },
    Return,
    Fail,
    Jump(Address),
    /// Takes an answer out of consecutive slots.
    Yield {
        first: Slot,
        width: u8,
        then: Address,
    },
    /// Before and after the call whose answers a loop goes over.
    Open,
    Collect {
        width: u8,
        distinct: bool,
    },
    Next {
        first: Slot,
        width: u8,
        otherwise: Address,
    },
    /// In place of `Next`, for a loop whose body leaves in the same slots what is to replace each answer.
    Rewrite {
        first: Slot,
        width: u8,
        otherwise: Address,
    },
    /// Ends this many loops early.
    Close(u32),
}

impl Instruction {
    pub fn for_each_address(&mut self, mut visit: impl FnMut(&mut Address)) {
        use Instruction::*;
        match self {
            Call { start, otherwise, .. } => [start, otherwise].into_iter().for_each(visit),
            Switch { otherwise: to, .. }
            | Tail { start: to, .. }
            | Yield { then: to, .. }
            | Next { otherwise: to, .. }
            | Rewrite { otherwise: to, .. } => visit(to),
            HasHead(.., to)
            | Is(.., to)
            | Equal(.., to)
            | Less(.., to)
            | Contains(.., to)
            | Jump(to) => visit(to),
            Lookup(.., to) | Add(.., to) | Subtract(.., to) | Pop(.., to) | Compute(.., to) => {
                visit(to)
            }
            Copy(..) | Move(..) | Child(..) | Constant(..) | Literal(..) | Build { .. } => {}
            Return | Fail | Open | Collect { .. } | Close(_) => {}
        }
    }
}
