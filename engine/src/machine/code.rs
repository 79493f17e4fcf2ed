//! Plans laid out flat, for the interpreter.

use ponens_compiler::grammar::SortId;
use ponens_compiler::plan::{Condition, Node, Operand, Procedure, ProcedureId};
use ponens_compiler::program::{Pattern, Primitive};

use crate::datum::{Datum, Immediate, Signature};

/// An instruction's position in [`Code::instructions`].
pub(super) type Address = u32;

pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// By procedure.
    pub starts: Vec<Address>,
}

/// A value that is there already, counting slots from the start of the frame.
pub(super) enum Place {
    Slot(u32),
    Child(u32, u32),
    Path(u32, Box<[usize]>),
    Immediate(Immediate),
}

pub(super) enum Source {
    Copy(Place),
    /// The last use of a slot.
    Move(u32),
    Build(u16, Box<[Source]>),
    Literal(Box<Pattern>),
}

pub(super) struct Call {
    pub procedure: ProcedureId,
    pub start: Address,
    pub counted: bool,
    pub arguments: Box<[Source]>,
}

/// Each goes on to the next instruction, or else to the address it holds.
pub(super) enum Instruction {
    Switch {
        on: Place,
        cases: Box<[Address]>,
        otherwise: Address,
    },
    HasHead(Place, u16, Address),
    Is(Place, SortId, Address),
    Equal(Place, Place, Address),
    Less(Place, Place, Address),
    Contains(Place, Place, Address),
    Let(Source),
    Compute(Primitive, Box<[Place]>, Address),
    /// `live` is all that the rest of the caller reads of its frame, if the call's failure is the
    /// caller's. Two such frames in a row that agree on it are kept as one, with a count.
    Call {
        call: Call,
        live: Option<Box<[Place]>>,
        otherwise: Address,
    },
    Tail(Call),
    /// Also ends this many loops.
    Return(Box<[Source]>, u32),
    Yield(Box<[Source]>, Address),
    Fail,
    Jump(Address),
    /// Drops the slots that a failed alternative bound.
    Keep(u32),
    /// Before and after the call whose answers a loop goes over.
    Open,
    Collect {
        width: u32,
        distinct: bool,
    },
    Next {
        slots: u32,
        width: u32,
        otherwise: Address,
    },
}

impl Code {
    pub fn link(procedures: &[Procedure], signature: &Signature) -> Code {
        // Address 0 is where every procedure goes to fail.
        let mut linker = Linker {
            procedures,
            signature,
            instructions: vec![Instruction::Fail],
            labels: vec![0],
        };
        let starts: Vec<Label> = procedures.iter().map(|_| linker.label()).collect();
        for (procedure, &start) in procedures.iter().zip(&starts) {
            linker.place_label(start);
            linker.node(
                &procedure.body,
                Context { slots: procedure.inputs, loops: 0, failure: FAIL },
            );
        }
        let Linker { mut instructions, labels, .. } = linker;
        for instruction in &mut instructions {
            instruction.for_each_address(|address| *address = labels[*address as usize]);
        }
        Code { instructions, starts: starts.iter().map(|&start| labels[start as usize]).collect() }
    }
}

impl Instruction {
    fn for_each_address(&mut self, mut visit: impl FnMut(&mut Address)) {
        use Instruction::*;
        match self {
            Switch { cases, otherwise, .. } => cases.iter_mut().chain([otherwise]).for_each(visit),
            Call { call, otherwise, .. } => {
                [&mut call.start, otherwise].into_iter().for_each(visit)
            }
            Tail(call) => visit(&mut call.start),
            HasHead(.., to)
            | Is(.., to)
            | Equal(.., to)
            | Less(.., to)
            | Contains(.., to)
            | Compute(.., to) => visit(to),
            Yield(_, to) | Jump(to) | Next { otherwise: to, .. } => visit(to),
            Let(_) | Return(..) | Fail | Keep(_) | Open | Collect { .. } => {}
        }
    }
}

/// Stands for an address until all are known. Procedure `n` has label `n + 1`.
type Label = u32;
const FAIL: Label = 0;

#[derive(Clone, Copy)]
struct Context {
    slots: usize,
    loops: u32,
    failure: Label,
}

impl Context {
    fn binding(self, slots: usize) -> Context {
        Context { slots: self.slots + slots, ..self }
    }
}

struct Linker<'a> {
    procedures: &'a [Procedure],
    signature: &'a Signature,
    instructions: Vec<Instruction>,
    labels: Vec<Address>,
}

impl Linker<'_> {
    fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    fn place_label(&mut self, label: Label) {
        self.labels[label as usize] = self.instructions.len() as Address;
    }

    fn emit(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    /// Where to go for a node that is laid out later, by [`Linker::branch`].
    fn target(&mut self, node: &Node, context: Context) -> Label {
        if *node == Node::Fail { context.failure } else { self.label() }
    }

    fn branch(&mut self, label: Label, node: &Node, context: Context) {
        if *node != Node::Fail {
            self.place_label(label);
            self.node(node, context);
        }
    }

    fn node(&mut self, node: &Node, context: Context) {
        let failure = context.failure;
        match node {
            Node::Fail => self.emit(Instruction::Jump(failure)),
            Node::Return(results) => {
                self.emit(Instruction::Return(self.sources(results, true), context.loops))
            }
            Node::Yield(results) => {
                self.emit(Instruction::Yield(self.sources(results, false), failure))
            }
            Node::Tail(procedure, arguments) => {
                self.emit(Instruction::Tail(self.call(*procedure, arguments, true)))
            }
            Node::Commit(then) => self.node(then, Context { failure: FAIL, ..context }),
            Node::Either(choices) => self.either(choices, context),
            Node::Switch { on, cases, otherwise } => self.switch(on, cases, otherwise, context),
            Node::If { condition, then, otherwise } => {
                let label = self.target(otherwise, context);
                self.emit(match condition {
                    Condition::Is(a, sort) => Instruction::Is(self.place(a), *sort, label),
                    Condition::Equal(a, b) => {
                        Instruction::Equal(self.place(a), self.place(b), label)
                    }
                    Condition::Less(a, b) => Instruction::Less(self.place(a), self.place(b), label),
                    Condition::Contains(a, b) => {
                        Instruction::Contains(self.place(a), self.place(b), label)
                    }
                });
                self.node(then, context);
                self.branch(label, otherwise, context);
            }
            Node::Let(operand, then) => {
                self.emit(Instruction::Let(self.source(operand, &[])));
                self.node(then, context.binding(1));
            }
            Node::Compute(primitive, arguments, then) => {
                let arguments = arguments.iter().map(|argument| self.place(argument)).collect();
                self.emit(Instruction::Compute(*primitive, arguments, failure));
                self.node(then, context.binding(Node::results(*primitive)));
            }
            Node::Call(procedure, arguments, then) => {
                let live =
                    (failure == FAIL && context.loops == 0).then(|| self.live(then, context.slots));
                self.emit(Instruction::Call {
                    call: self.call(*procedure, arguments, false),
                    live,
                    otherwise: failure,
                });
                self.node(then, context.binding(self.procedures[procedure.index()].outputs));
            }
            Node::Not(procedure, arguments, then) => {
                let otherwise = self.label();
                self.emit(Instruction::Call {
                    call: self.call(*procedure, arguments, false),
                    live: None,
                    otherwise,
                });
                self.emit(Instruction::Jump(failure));
                self.place_label(otherwise);
                self.node(then, context);
            }
            Node::Each(procedure, arguments, then) => {
                self.each(*procedure, arguments, then, context)
            }
        }
    }

    fn either(&mut self, choices: &[Node], context: Context) {
        let Some((last, others)) = choices.split_last() else {
            return self.node(&Node::Fail, context);
        };
        for choice in others {
            let (failure, start) = (self.label(), self.instructions.len());
            self.node(choice, Context { failure, ..context });
            self.place_label(failure);
            let binds = |instruction: &Instruction| {
                matches!(
                    instruction,
                    Instruction::Let(_) | Instruction::Compute(..) | Instruction::Call { .. }
                )
            };
            if self.instructions[start..].iter().any(binds) {
                self.emit(Instruction::Keep(context.slots as u32));
            }
        }
        self.node(last, context);
    }

    fn switch(
        &mut self,
        on: &Operand,
        cases: &[(ponens_compiler::grammar::ConstructorId, Node)],
        rest: &Node,
        context: Context,
    ) {
        let (on, otherwise) = (self.place(on), self.target(rest, context));
        if let [(head, node)] = cases {
            self.emit(Instruction::HasHead(on, head.0, otherwise));
            self.node(node, context);
        } else {
            let labels: Vec<Label> =
                cases.iter().map(|(_, node)| self.target(node, context)).collect();
            let mut table =
                vec![otherwise; cases.iter().map(|(head, _)| head.index() + 1).max().unwrap_or(0)];
            cases.iter().zip(&labels).for_each(|((head, _), &label)| table[head.index()] = label);
            self.emit(Instruction::Switch { on, cases: table.into(), otherwise });
            cases
                .iter()
                .zip(labels)
                .for_each(|((_, node), label)| self.branch(label, node, context));
        }
        self.branch(otherwise, rest, context);
    }

    fn each(
        &mut self,
        procedure: ProcedureId,
        arguments: &[Operand],
        then: &Node,
        context: Context,
    ) {
        let Procedure { outputs, distinct, .. } = self.procedures[procedure.index()];
        let (collected, next, width) = (self.label(), self.label(), outputs as u32);
        self.emit(Instruction::Open);
        self.emit(Instruction::Call {
            call: self.call(procedure, arguments, false),
            live: None,
            otherwise: collected,
        });
        self.place_label(collected);
        self.emit(Instruction::Collect { width, distinct });
        self.place_label(next);
        self.emit(Instruction::Next {
            slots: context.slots as u32,
            width,
            otherwise: context.failure,
        });
        self.node(
            then,
            Context { loops: context.loops + 1, failure: next, ..context.binding(outputs) },
        );
    }

    /// The outermost places below `slots` that a node reads.
    fn live(&self, node: &Node, slots: usize) -> Box<[Place]> {
        let mut read = Vec::new();
        node.for_each_place(&mut |slot, path| read.extend((slot < slots).then_some((slot, path))));
        read.sort_unstable();
        read.dedup_by(|inner, outer| inner.0 == outer.0 && inner.1.starts_with(outer.1));
        read.into_iter()
            .map(|(slot, path)| self.place(&Operand::Place(slot, path.to_vec())))
            .collect()
    }

    fn call(&self, procedure: ProcedureId, arguments: &[Operand], is_last: bool) -> Call {
        let counted = self.procedures[procedure.index()].counted;
        Call {
            procedure,
            start: procedure.0 + 1,
            counted,
            arguments: self.sources(arguments, is_last),
        }
    }

    /// `is_last` says that the frame is dropped afterwards.
    fn sources(&self, operands: &[Operand], is_last: bool) -> Box<[Source]> {
        operands
            .iter()
            .map(|operand| self.source(operand, if is_last { operands } else { &[] }))
            .collect()
    }

    fn source(&self, operand: &Operand, last_uses: &[Operand]) -> Source {
        match operand {
            Operand::Place(slot, _) if Operand::can_move(*slot, last_uses) => {
                Source::Move(*slot as u32)
            }
            Operand::Build(constructor, parts) => Source::Build(
                constructor.0,
                parts.iter().map(|part| self.source(part, last_uses)).collect(),
            ),
            Operand::Literal(pattern) => {
                match Immediate::new(&self.signature.instantiate(pattern, &mut |_| Datum::NIL)) {
                    Some(immediate) => Source::Copy(Place::Immediate(immediate)),
                    None => Source::Literal(pattern.clone().into()),
                }
            }
            _ => Source::Copy(self.place(operand)),
        }
    }

    fn place(&self, operand: &Operand) -> Place {
        let constant = match *operand {
            Operand::Place(slot, ref path) => {
                return match path[..] {
                    [] => Place::Slot(slot as u32),
                    [child] => Place::Child(slot as u32, child as u32),
                    _ => Place::Path(slot as u32, path[..].into()),
                };
            }
            Operand::Constant(constructor) => Datum::constant(constructor.0),
            Operand::Integer(value) => Datum::integer(value),
            Operand::Empty(sort) => Datum::empty(sort),
            Operand::Literal(_) | Operand::Build(..) => {
                unreachable!("a plan makes values before it looks at them")
            }
        };
        Place::Immediate(Immediate::new(&constant).expect("a constant fits in a word"))
    }
}
