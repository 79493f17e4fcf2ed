//! Lays plans out flat, as instructions.

use ponens_compiler::grammar::ConstructorId;
use ponens_compiler::plan::{Condition, Node, Operand, Procedure, ProcedureId};
use ponens_compiler::program::Primitive;

use super::code::{Address, Call, Code, Instruction, Path, Place, Slot};
use crate::datum::{Datum, Immediate, Signature};

/// Stands for an address until all are known. Procedure `n` has label `n + 1`.
type Label = u32;
const FAIL: Label = 0;

#[derive(Clone, Copy)]
struct Context {
    /// How many are in use. Those above are temporaries.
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
    code: Code,
    labels: Vec<Address>,
}

pub(super) fn link(procedures: &[Procedure], signature: &Signature) -> Code {
    let mut linker = Linker {
        procedures,
        signature,
        code: Code::default(),
        labels: vec![0; 1 + procedures.len()],
    };
    linker.emit(Instruction::Fail);
    for (label, procedure) in (1..).zip(procedures) {
        linker.place_label(label);
        linker.node(&procedure.body, Context { slots: procedure.inputs, loops: 0, failure: FAIL });
    }
    let Linker { mut code, labels, .. } = linker;
    let resolve = |address: &mut Address| *address = labels[*address as usize];
    code.instructions.iter_mut().for_each(|instruction| instruction.for_each_address(resolve));
    code.cases.iter_mut().for_each(resolve);
    code.starts = labels[1..=procedures.len()].to_vec();
    code
}

/// The outermost places below `slots` that a node reads.
fn places_read(node: &Node, slots: usize) -> Vec<Path> {
    let mut read = Vec::new();
    node.for_each_place(&mut |slot, path| {
        read.extend((slot < slots).then(|| (slot, path.to_vec())))
    });
    read.sort_unstable();
    read.dedup_by(|inner, outer| inner.0 == outer.0 && inner.1.starts_with(&outer.1));
    read
}

fn reads(operand: &Operand, wanted: usize) -> bool {
    let mut reads = false;
    operand.for_each_place(&mut |slot, _| reads |= slot == wanted);
    reads
}

impl Linker<'_> {
    fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    fn place_label(&mut self, label: Label) {
        self.labels[label as usize] = self.code.instructions.len() as Address;
    }

    fn emit(&mut self, instruction: Instruction) {
        self.code.instructions.push(instruction);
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
        let (failure, first) = (context.failure, context.slots as Slot);
        match node {
            Node::Fail => self.emit(Instruction::Jump(failure)),
            Node::Return(results) => {
                self.replace_frame(results, context);
                self.code
                    .instructions
                    .extend((context.loops > 0).then_some(Instruction::Close(context.loops)));
                self.emit(Instruction::Return);
            }
            Node::Yield(results) => {
                self.load_all(results, context.slots, &|_| false);
                self.emit(Instruction::Yield { first, width: results.len() as u8, then: failure });
            }
            Node::Tail(procedure, arguments) => {
                self.replace_frame(arguments, context);
                self.emit(Instruction::Tail {
                    counted: self.procedures[procedure.index()].counted,
                    start: procedure.0 + 1,
                });
            }
            Node::Commit(then) => self.node(then, Context { failure: FAIL, ..context }),
            Node::Either(choices) => {
                for (index, choice) in choices.iter().enumerate() {
                    let next = (index + 1 < choices.len()).then(|| self.label());
                    self.node(choice, Context { failure: next.unwrap_or(failure), ..context });
                    next.into_iter().for_each(|next| self.place_label(next));
                }
            }
            Node::Switch { on, cases, otherwise } => self.switch(on, cases, otherwise, context),
            Node::If { condition, then, otherwise } => {
                let label = self.target(otherwise, context);
                self.test(condition, label, context);
                self.node(then, context);
                self.branch(label, otherwise, context);
            }
            Node::Let(operand, then) => {
                self.load(operand, context.slots, context.slots, &|_| false);
                self.node(then, context.binding(1));
            }
            Node::Compute(primitive, arguments, then) => {
                self.compute(*primitive, arguments, context);
                self.node(then, context.binding(Node::results(*primitive)));
            }
            Node::Call(procedure, arguments, then) => {
                let live = (failure == FAIL && context.loops == 0)
                    .then(|| places_read(then, context.slots));
                self.call(*procedure, arguments, live, failure, context);
                self.node(then, context.binding(self.procedures[procedure.index()].outputs));
            }
            Node::Not(procedure, arguments, then) => {
                let otherwise = self.label();
                self.call(*procedure, arguments, None, otherwise, context);
                self.emit(Instruction::Jump(failure));
                self.place_label(otherwise);
                self.node(then, context);
            }
            Node::Each(procedure, arguments, then) => {
                self.each(*procedure, arguments, then, context)
            }
        }
    }

    fn switch(
        &mut self,
        on: &Operand,
        cases: &[(ConstructorId, Node)],
        rest: &Node,
        context: Context,
    ) {
        let (on, otherwise) = (self.place(on, context.slots), self.target(rest, context));
        if let [(head, node)] = cases {
            self.emit(Instruction::HasHead(on, head.0, otherwise));
            self.node(node, context);
        } else {
            let labels: Vec<Label> =
                cases.iter().map(|(_, node)| self.target(node, context)).collect();
            let (first, count) = (
                self.code.cases.len(),
                cases.iter().map(|(head, _)| head.0 + 1).max().unwrap_or(0),
            );
            self.code.cases.resize(first + count as usize, otherwise);
            cases
                .iter()
                .zip(&labels)
                .for_each(|((head, _), &label)| self.code.cases[first + head.index()] = label);
            self.emit(Instruction::Switch {
                on,
                first_case: first as u32,
                cases: count,
                otherwise,
            });
            cases
                .iter()
                .zip(labels)
                .for_each(|((_, node), label)| self.branch(label, node, context));
        }
        self.branch(otherwise, rest, context);
    }

    fn test(&mut self, condition: &Condition, otherwise: Label, context: Context) {
        let mut both = |a, b| (self.place(a, context.slots), self.place(b, context.slots + 1));
        let instruction = match condition {
            Condition::Is(term, sort) => {
                Instruction::Is(self.place(term, context.slots), *sort, otherwise)
            }
            Condition::Equal(a, b) | Condition::Less(a, b) | Condition::Contains(a, b) => {
                match (condition, both(a, b)) {
                    (Condition::Equal(..), (a, b)) => Instruction::Equal(a, b, otherwise),
                    (Condition::Less(..), (a, b)) => Instruction::Less(a, b, otherwise),
                    (_, (a, b)) => Instruction::Contains(a, b, otherwise),
                }
            }
        };
        self.emit(instruction);
    }

    fn compute(
        &mut self,
        primitive: Primitive,
        arguments: &[Operand],
        Context { slots, failure, .. }: Context,
    ) {
        let places: Vec<Place> =
            (slots..).zip(arguments).map(|(spare, argument)| self.place(argument, spare)).collect();
        let to = slots as Slot;
        let instruction = match (primitive, &places[..]) {
            (Primitive::Lookup, &[map, key]) => Instruction::Lookup(to, map, key, failure),
            (Primitive::Add, &[a, b]) => Instruction::Add(to, a, b, failure),
            (Primitive::Subtract, &[a, b]) => Instruction::Subtract(to, a, b, failure),
            (Primitive::Pop, &[environment]) => Instruction::Pop(to, environment, failure),
            _ => {
                self.code.computations.push((primitive, places));
                Instruction::Compute(to, self.code.computations.len() as u32 - 1, failure)
            }
        };
        self.emit(instruction);
    }

    fn call(
        &mut self,
        procedure: ProcedureId,
        arguments: &[Operand],
        live: Option<Vec<Path>>,
        otherwise: Label,
        context: Context,
    ) {
        let is_dead = |slot: usize| {
            live.as_ref().is_some_and(|live| live.iter().all(|(read, _)| *read != slot))
        };
        self.load_all(arguments, context.slots, &|slot| {
            is_dead(slot) && Operand::can_move(slot, arguments)
        });
        let (Procedure { inputs, outputs, counted, .. }, call) =
            (&self.procedures[procedure.index()], self.code.calls.len() as u32);
        self.code.calls.push(Call {
            procedure: procedure.index(),
            inputs: *inputs,
            outputs: *outputs,
            live,
        });
        self.emit(Instruction::Call {
            first: context.slots as Slot,
            counted: *counted,
            call,
            start: procedure.0 + 1,
            otherwise,
        });
    }

    fn each(
        &mut self,
        procedure: ProcedureId,
        arguments: &[Operand],
        then: &Node,
        context: Context,
    ) {
        let Procedure { outputs, distinct, .. } = self.procedures[procedure.index()];
        let (collected, next, width) = (self.label(), self.label(), outputs as u8);
        self.emit(Instruction::Open);
        self.call(procedure, arguments, None, collected, context);
        self.place_label(collected);
        self.emit(Instruction::Collect { width, distinct });
        self.place_label(next);
        if let Node::Yield(results) = then
            && then.only_rewrites(outputs)
        {
            self.emit(Instruction::Rewrite {
                first: context.slots as Slot,
                width,
                otherwise: context.failure,
            });
            let kept = (0..context.slots).map(|slot| Operand::Place(slot, Vec::new()));
            self.replace_frame(
                &kept.chain(results.iter().cloned()).collect::<Vec<_>>(),
                context.binding(outputs),
            );
            return self.emit(Instruction::Jump(next));
        }
        self.emit(Instruction::Next {
            first: context.slots as Slot,
            width,
            otherwise: context.failure,
        });
        self.node(
            then,
            Context { loops: context.loops + 1, failure: next, ..context.binding(outputs) },
        );
    }

    /// Puts values in the first slots, by way of a temporary only where two would trade places.
    fn replace_frame(&mut self, operands: &[Operand], context: Context) {
        let is_in_place = |index: usize| matches!(&operands[index], Operand::Place(slot, path) if *slot == index && path.is_empty());
        let mut pending: Vec<usize> =
            (0..operands.len()).filter(|&index| !is_in_place(index)).collect();
        let (mut spare, mut parked) = (context.slots.max(operands.len()), Vec::new());
        while !pending.is_empty() {
            let is_needed = |&slot: &usize| {
                pending.iter().any(|&other| other != slot && reads(&operands[other], slot))
            };
            let free = pending.iter().position(|slot| !is_needed(slot));
            let index = pending.remove(free.unwrap_or(0));
            let to = if free.is_some() { index } else { spare };
            if free.is_none() {
                parked.push(Instruction::Move(index as Slot, spare as Slot));
                spare += 1;
            }
            let is_last_use = |slot: usize| {
                let is_kept = slot < operands.len() && is_in_place(slot);
                !is_kept
                    && Operand::can_move(slot, &operands[index..=index])
                    && pending.iter().all(|&other| !reads(&operands[other], slot))
            };
            self.load(&operands[index], to, spare, &is_last_use);
        }
        self.code.instructions.extend(parked);
    }

    fn load_all(&mut self, operands: &[Operand], first: usize, can_move: &dyn Fn(usize) -> bool) {
        for (to, operand) in (first..).zip(operands) {
            self.load(operand, to, to, can_move);
        }
    }

    /// Puts a value in the slot `to`, which is written last. Slots from `spare` on are free to use.
    fn load(
        &mut self,
        operand: &Operand,
        to: usize,
        spare: usize,
        can_move: &dyn Fn(usize) -> bool,
    ) {
        let (to, constant) = (
            to as Slot,
            match operand {
                Operand::Place(slot, path) => {
                    return self.load_part(to as Slot, *slot as Slot, path, can_move(*slot));
                }
                Operand::Build(constructor, parts) => {
                    self.load_all(parts, spare, can_move);
                    return self.emit(Instruction::Build {
                        to: to as Slot,
                        constructor: constructor.0,
                        first: spare as Slot,
                        arity: parts.len() as u8,
                    });
                }
                Operand::Constant(constructor) => Datum::constant(constructor.0),
                Operand::Integer(value) => Datum::integer(*value),
                Operand::Empty(sort) => Datum::empty(*sort),
                Operand::Literal(pattern) => {
                    self.signature.instantiate(pattern, &mut |_| Datum::NIL)
                }
            },
        );
        match (Immediate::new(&constant), operand) {
            (Some(immediate), _) => self.emit(Instruction::Constant(to, immediate)),
            (None, Operand::Literal(pattern)) => {
                self.emit(Instruction::Literal(to, self.code.literals.len() as u32));
                self.code.literals.push(pattern.clone());
            }
            (None, _) => unreachable!("a constant fits in a word"),
        }
    }

    fn load_part(&mut self, to: Slot, mut from: Slot, path: &[usize], can_move: bool) {
        if path.is_empty() {
            self.emit(if can_move {
                Instruction::Move(to, from)
            } else {
                Instruction::Copy(to, from)
            });
        }
        for &child in path {
            self.emit(Instruction::Child(to, from, child as u8));
            from = to;
        }
    }

    /// Where a value can be looked at, once as much of it as need be is put in the slot `spare`.
    fn place(&mut self, operand: &Operand, spare: usize) -> Place {
        match operand {
            Operand::Place(slot, path) if path.len() < 2 => {
                Place { slot: *slot as Slot, child: path.first().map(|&child| child as u8) }
            }
            Operand::Place(slot, path) => {
                self.load_part(spare as Slot, *slot as Slot, &path[..path.len() - 1], false);
                Place { slot: spare as Slot, child: path.last().map(|&child| child as u8) }
            }
            _ => {
                self.load(operand, spare, spare, &|_| false);
                Place { slot: spare as Slot, child: None }
            }
        }
    }
}
