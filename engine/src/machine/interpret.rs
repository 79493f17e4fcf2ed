//! The interpreter of plans. Its stack is on the heap, so recursion has no depth limit.
//!
//! A slot is not cleared when its frame ends, only when it is next written.

use std::mem::take;

use ponens_compiler::plan::ProcedureId;
use smallvec::SmallVec;

use super::Machine;
use super::code::{Address, Call, Code, Instruction, Path, Place, Slot};
use crate::datum::{Datum, integer};

/// As many slots as a byte can name, so that naming one needs no check.
const FRAME: usize = 1 << Slot::BITS;
type Frame = [Datum; FRAME];

#[derive(Default)]
pub(super) struct Stacks {
    values: Vec<Datum>,
    callers: Vec<Caller>,
    loops: Vec<Loop>,
}

struct Caller {
    /// The call that is waiting.
    site: Address,
    otherwise: Address,
    base: usize,
    /// How many more frames like this one wait at the same call.
    repeats: u64,
}

/// A range of [`Machine::answers`] that is being gone through.
struct Loop {
    start: usize,
    next: usize,
    end: usize,
}

impl Place {
    #[inline(always)]
    fn of(self, frame: &Frame) -> &Datum {
        let whole = &frame[self.slot as usize];
        match self.child {
            Some(child) => whole.child(child as usize),
            None => whole,
        }
    }
}

fn part<'a>(frame: &'a [Datum], (slot, path): &Path) -> &'a Datum {
    path.iter().fold(&frame[*slot], |whole, &child| whole.child(child))
}

#[inline(always)]
fn frame_at(values: &mut Vec<Datum>, base: usize) -> &mut Frame {
    #[cold]
    fn grow(values: &mut Vec<Datum>, base: usize) {
        values.resize(base + base / 4 + FRAME, Datum::NIL);
    }
    if values.len() < base + FRAME {
        grow(values, base);
    }
    values[base..].first_chunk_mut().expect("there is room for a frame")
}

/// Writes a result if there is one, and tells whether there was.
#[inline(always)]
fn store(frame: &mut Frame, to: Slot, result: Option<Datum>) -> bool {
    result.map(|result| frame[to as usize] = result).is_some()
}

impl Machine<'_> {
    /// Runs a procedure, and if it succeeds writes its outputs.
    #[inline]
    pub(super) fn interpret(
        &mut self,
        stacks: &mut Stacks,
        procedure: ProcedureId,
        inputs: &[Datum],
        outputs: &mut [Datum],
    ) -> bool {
        frame_at(&mut stacks.values, 0)
            .iter_mut()
            .zip(inputs)
            .for_each(|(slot, input)| *slot = input.clone());
        let succeeded = self.execute(stacks, procedure);
        let frame = frame_at(&mut stacks.values, 0);
        if succeeded {
            outputs
                .iter_mut()
                .zip(frame.iter_mut())
                .for_each(|(output, slot)| *output = take(slot));
        }
        // The caller may want to change an input in place.
        frame.iter_mut().take(inputs.len()).for_each(|slot| *slot = Datum::NIL);
        succeeded
    }

    #[cold]
    fn refuel_with(&mut self, counted: bool, slots: usize, callers: &[Caller]) -> bool {
        self.budget.extra_bytes =
            slots * size_of::<Datum>() + size_of_val(callers) + size_of_val(&self.answers[..]);
        self.refuel(counted)
    }

    /// It also fails, at once, when the machine is stopped.
    fn execute(&mut self, stacks: &mut Stacks, procedure: ProcedureId) -> bool {
        let (signature, code) = (self.signature, self.routines.code(self.signature));
        let instructions = &code.instructions[..];
        let Stacks { values, callers, loops } = stacks;
        let (mut address, mut base) = (code.starts[procedure.index()], 0);
        let mut frame = frame_at(values, base);
        loop {
            let instruction = &instructions[address as usize];
            address += 1;
            macro_rules! unless {
                ($holds:expr, $otherwise:expr) => {
                    if !$holds {
                        address = $otherwise;
                    }
                };
            }
            match *instruction {
                Instruction::Copy(to, from) => frame[to as usize] = frame[from as usize].clone(),
                Instruction::Move(to, from) => frame[to as usize] = take(&mut frame[from as usize]),
                Instruction::Child(to, from, child) => {
                    frame[to as usize] = frame[from as usize].child(child as usize).clone()
                }
                Instruction::Constant(to, ref constant) => {
                    frame[to as usize] = constant.get().clone()
                }
                Instruction::Literal(to, index) => {
                    frame[to as usize] =
                        signature.instantiate(&code.literals[index as usize], &mut |_| Datum::NIL)
                }
                Instruction::Build { to, constructor, first, arity } => {
                    frame[to as usize] = signature
                        .build_taking(constructor, &mut frame[first as usize..][..arity as usize]);
                }
                Instruction::Switch { on, first_case, cases, otherwise } => {
                    let head = on.of(frame).head();
                    address = if head < cases {
                        code.cases[first_case as usize + head as usize]
                    } else {
                        otherwise
                    };
                }
                Instruction::HasHead(place, head, otherwise) => {
                    unless!(place.of(frame).head() == head, otherwise)
                }
                Instruction::Is(place, sort, otherwise) => {
                    unless!(signature.is(place.of(frame), sort), otherwise)
                }
                Instruction::Equal(a, b, otherwise) => {
                    unless!(signature.equal(a.of(frame), b.of(frame)), otherwise)
                }
                Instruction::Less(a, b, otherwise) => {
                    unless!(integer::is_less(a.of(frame), b.of(frame)), otherwise)
                }
                Instruction::Contains(map, key, otherwise) => {
                    unless!(signature.lookup(map.of(frame), key.of(frame)).is_some(), otherwise)
                }
                Instruction::Lookup(to, map, key, otherwise) => {
                    let found = signature.lookup(map.of(frame), key.of(frame)).cloned();
                    unless!(store(frame, to, found), otherwise);
                }
                Instruction::Add(to, a, b, otherwise) => {
                    let sum = signature.add(a.of(frame), b.of(frame));
                    unless!(store(frame, to, sum), otherwise);
                }
                Instruction::Subtract(to, a, b, otherwise) => {
                    let difference = signature.subtract(a.of(frame), b.of(frame));
                    unless!(store(frame, to, difference), otherwise);
                }
                Instruction::Pop(to, environment, otherwise) => {
                    unless!(
                        Machine::deliver(
                            signature.pop(environment.of(frame)),
                            &mut frame[to as usize..]
                        ),
                        otherwise
                    );
                }
                Instruction::Compute(to, index, otherwise) => {
                    let result = self.computed(code, index, frame);
                    if !store(frame, to, result) {
                        address = otherwise;
                        if self.stopped.is_some() {
                            return false;
                        }
                    }
                }
                Instruction::Call { first, counted, call, start, otherwise } => {
                    if !self.has_fuel(counted) && !self.refuel_with(counted, base, callers) {
                        return false;
                    }
                    if !self.compiled.is_empty()
                        && let Some(succeeded) =
                            self.call_compiled(&code.calls[call as usize], frame, first)
                    {
                        if self.stopped.is_some() {
                            return false;
                        }
                        unless!(succeeded, otherwise);
                        continue;
                    }
                    let site = std::mem::replace(&mut address, start);
                    match callers.last_mut() {
                        Some(caller)
                            if caller.site == site
                                && repeat(
                                    &code.calls[call as usize],
                                    &mut values[caller.base..],
                                    first,
                                ) =>
                        {
                            caller.repeats += 1
                        }
                        _ => {
                            callers.push(Caller { site, otherwise, base, repeats: 0 });
                            base += first as usize;
                        }
                    }
                    frame = frame_at(values, base);
                }
                Instruction::Tail { counted, start } => {
                    if !self.has_fuel(counted) && !self.refuel_with(counted, base, callers) {
                        return false;
                    }
                    address = start;
                }
                Instruction::Return => {
                    let Some(caller) = callers.last_mut() else { return true };
                    address = caller.site;
                    if caller.repeats == 0 {
                        base = caller.base;
                        callers.pop();
                    } else {
                        caller.repeats -= 1;
                        copy_caller(code, address, &mut values[caller.base..]);
                    }
                    frame = frame_at(values, base);
                }
                Instruction::Fail => {
                    let Some(caller) = callers.pop() else { return false };
                    (address, base) = (caller.otherwise, caller.base);
                    frame = frame_at(values, base);
                }
                Instruction::Jump(to) => address = to,
                Instruction::Yield { first, width, then } => {
                    self.answers
                        .extend(frame[first as usize..][..width as usize].iter_mut().map(take));
                    if !self.watch_answers() {
                        return false;
                    }
                    address = then;
                }
                Instruction::Open => {
                    let start = self.answers.len();
                    loops.push(Loop { start, next: start, end: start });
                }
                Instruction::Collect { width, distinct } => {
                    let open = loops.len() - 1;
                    loops[open].end = self.collect(loops[open].start, width as usize, distinct);
                }
                Instruction::Next { first, width, otherwise } => unless!(
                    self.next_answer(loops, &mut frame[first as usize..][..width as usize]),
                    otherwise
                ),
                Instruction::Rewrite { first, width, otherwise } => unless!(
                    self.next_to_rewrite(loops, &mut frame[first as usize..][..width as usize]),
                    otherwise
                ),
                Instruction::Close(count) => {
                    let outermost = loops.len() - count as usize;
                    self.answers.truncate(loops[outermost].start);
                    loops.truncate(outermost);
                }
            }
        }
    }

    #[inline(never)]
    fn computed(&mut self, code: &Code, index: u32, frame: &Frame) -> Option<Datum> {
        let (primitive, places) = &code.computations[index as usize];
        let [result] = match places[..] {
            [a, b, c] => self.compute(*primitive, &[a.of(frame), b.of(frame), c.of(frame)]),
            _ => self.compute(
                *primitive,
                &places.iter().map(|place| place.of(frame)).collect::<SmallVec<[_; 4]>>(),
            ),
        }?;
        Some(result)
    }

    /// Whether the call succeeded; nothing if it is to be interpreted. A caller that needs nothing
    /// but constants afterwards may be a loop, which has to stay here for its frames to be merged.
    #[inline(never)]
    fn call_compiled(&mut self, call: &Call, frame: &mut Frame, first: Slot) -> Option<bool> {
        if call
            .live
            .as_ref()
            .is_some_and(|live| live.iter().all(|path| !part(frame, path).is_node()))
        {
            return None;
        }
        let slots = &mut frame[first as usize..];
        let inputs: SmallVec<[Datum; 4]> = slots[..call.inputs].iter_mut().map(take).collect();
        Some(self.compiled[call.procedure](self, &inputs, slots))
    }

    /// Puts back the answer that `slots` holds, if one was taken. Then it binds the next, or else ends the loop.
    #[inline(always)]
    fn next_to_rewrite(&mut self, loops: &mut Vec<Loop>, slots: &mut [Datum]) -> bool {
        let Some(open) = loops.last_mut() else { return false };
        if open.next > open.start {
            self.answers[open.next - slots.len()..]
                .iter_mut()
                .zip(&mut *slots)
                .for_each(|(part, slot)| *part = take(slot));
        }
        if open.next == open.end {
            loops.pop();
            return false;
        }
        slots
            .iter_mut()
            .zip(&mut self.answers[open.next..])
            .for_each(|(slot, part)| std::mem::swap(slot, part));
        open.next += slots.len();
        true
    }

    /// Binds the innermost loop's next answer, or else ends that loop.
    #[inline(never)]
    fn next_answer(&mut self, loops: &mut Vec<Loop>, slots: &mut [Datum]) -> bool {
        let Some(open) = loops.last_mut() else { return false };
        if open.next == open.end {
            self.discard(open.start, open.end);
            loops.pop();
            return false;
        }
        slots
            .iter_mut()
            .zip(&mut self.answers[open.next..])
            .for_each(|(slot, part)| *slot = take(part));
        open.next += slots.len();
        true
    }
}

/// `frames` starts with two frames that wait at the same call. If they would go on alike, the
/// second gives its place to the callee's.
#[inline(never)]
fn repeat(call: &Call, frames: &mut [Datum], size: Slot) -> bool {
    let (older, newer) = frames.split_at_mut(size as usize);
    let are_alike = call.live.as_ref().is_some_and(|live| {
        live.iter().all(|path| part(older, path).word() == part(newer, path).word())
    });
    if are_alike {
        (0..call.inputs).for_each(|input| newer.swap(input, size as usize + input));
    }
    are_alike
}

/// `frames` starts with a frame that stands for several, and then a call's outputs. This puts a
/// copy of the frame in between.
#[inline(never)]
fn copy_caller(code: &Code, after_call: Address, frames: &mut [Datum]) {
    let Instruction::Call { first, call, .. } = code.instructions[after_call as usize - 1] else {
        return;
    };
    let (original, copy) = frames.split_at_mut(first as usize);
    (0..code.calls[call as usize].outputs)
        .rev()
        .for_each(|output| copy.swap(output, original.len() + output));
    copy[..original.len()].clone_from_slice(original);
}
