//! The interpreter of plans. Its stack is on the heap, so recursion has no depth limit.

use ponens_compiler::plan::ProcedureId;
use ponens_compiler::program::Primitive;
use smallvec::SmallVec;

use super::Machine;
use super::code::{Address, Call, Instruction, Place, Source};
use crate::datum::{Datum, Signature, integer};
use crate::{Limit, primitive};

#[derive(Default)]
pub(super) struct Stacks {
    /// The slots of all frames, the current one last.
    values: Vec<Datum>,
    callers: Vec<Caller>,
    loops: Vec<Loop>,
    /// Outputs on their way from compiled code.
    handed_over: Vec<Datum>,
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
    fn get<'a>(&'a self, values: &'a [Datum], base: usize) -> &'a Datum {
        match self {
            Place::Slot(slot) => &values[base + *slot as usize],
            Place::Child(slot, child) => values[base + *slot as usize].child(*child as usize),
            Place::Immediate(immediate) => immediate.get(),
            Place::Path(slot, path) => {
                path.iter().fold(&values[base + *slot as usize], |whole, &child| whole.child(child))
            }
        }
    }
}

impl Source {
    #[inline(always)]
    fn take(&self, values: &mut [Datum], base: usize, signature: &Signature) -> Datum {
        match self {
            Source::Copy(place) => place.get(values, base).clone(),
            Source::Move(slot) => std::mem::take(&mut values[base + *slot as usize]),
            Source::Build(constructor, parts) => {
                build(*constructor, parts, values, base, signature)
            }
            Source::Literal(pattern) => signature.instantiate(pattern, &mut |_| Datum::NIL),
        }
    }
}

fn build(
    constructor: u16,
    parts: &[Source],
    values: &mut [Datum],
    base: usize,
    signature: &Signature,
) -> Datum {
    signature
        .build_with(constructor, parts.len(), |index| parts[index].take(values, base, signature))
}

#[inline(always)]
fn push_all(sources: &[Source], values: &mut Vec<Datum>, base: usize, signature: &Signature) {
    for source in sources {
        let value = source.take(values, base, signature);
        values.push(value);
    }
}

/// Unlike [`Vec::truncate`], this is always inlined, and most frames are tiny.
#[inline(always)]
fn keep(values: &mut Vec<Datum>, count: usize) {
    while values.len() > count {
        values.pop();
    }
}

/// Puts values in place of the current frame.
#[inline(always)]
fn replace_frame(sources: &[Source], values: &mut Vec<Datum>, base: usize, signature: &Signature) {
    #[inline(always)]
    fn replace<const N: usize>(new: [Datum; N], values: &mut Vec<Datum>, base: usize) {
        keep(values, base);
        values.extend(new);
    }
    macro_rules! taken {
        ($($source:ident)*) => { replace([$($source.take(values, base, signature)),*], values, base) };
    }
    match sources {
        [a] => taken!(a),
        [a, b] => taken!(a b),
        [a, b, c] => taken!(a b c),
        _ => {
            let top = values.len();
            push_all(sources, values, base, signature);
            values.drain(base..top);
        }
    }
}

impl Machine<'_> {
    /// Runs a procedure. If it succeeds, its outputs are added to `outputs`.
    #[inline]
    pub(super) fn interpret(
        &mut self,
        stacks: &mut Stacks,
        procedure: ProcedureId,
        inputs: &[Datum],
        outputs: &mut Vec<Datum>,
    ) -> bool {
        inputs.iter().for_each(|input| stacks.values.push(input.clone()));
        match self.execute(stacks, procedure) {
            Ok(succeeded) => {
                match outputs.is_empty() {
                    true => std::mem::swap(outputs, &mut stacks.values),
                    false => outputs.append(&mut stacks.values),
                }
                succeeded
            }
            Err(limit) => {
                *stacks = Stacks::default();
                self.stop(limit);
                false
            }
        }
    }

    #[inline(always)]
    fn count(&mut self, call: &Call, values: &[Datum], callers: &[Caller]) -> Result<(), Limit> {
        if !call.counted || self.budget.has_fuel() {
            return Ok(());
        }
        self.budget.extra_bytes =
            size_of_val(values) + size_of_val(callers) + size_of_val(&self.answers[..]);
        self.budget.refuel()
    }

    fn execute(&mut self, stacks: &mut Stacks, procedure: ProcedureId) -> Result<bool, Limit> {
        let (signature, code) = (self.signature, self.routines.code(self.signature));
        let instructions = &code.instructions[..];
        let Stacks { values, callers, loops, handed_over } = stacks;
        let (mut address, mut base) = (code.starts[procedure.index()], 0);
        loop {
            let next = address + 1;
            let unless = |holds: bool, otherwise: &Address| if holds { next } else { *otherwise };
            address = match &instructions[address as usize] {
                Instruction::Switch { on, cases, otherwise } => {
                    *cases.get(on.get(values, base).head() as usize).unwrap_or(otherwise)
                }
                Instruction::HasHead(place, head, otherwise) => {
                    unless(place.get(values, base).head() == *head, otherwise)
                }
                Instruction::Is(place, sort, otherwise) => {
                    unless(signature.is(place.get(values, base), *sort), otherwise)
                }
                Instruction::Equal(a, b, otherwise) => {
                    unless(signature.equal(a.get(values, base), b.get(values, base)), otherwise)
                }
                Instruction::Less(a, b, otherwise) => {
                    unless(integer::is_less(a.get(values, base), b.get(values, base)), otherwise)
                }
                Instruction::Contains(map, key, otherwise) => unless(
                    signature.lookup(map.get(values, base), key.get(values, base)).is_some(),
                    otherwise,
                ),
                Instruction::Let(source) => {
                    push_all(std::slice::from_ref(source), values, base, signature);
                    next
                }
                Instruction::Compute(primitive, arguments, otherwise) => {
                    unless(self.push_computed(*primitive, arguments, values, base)?, otherwise)
                }
                Instruction::Call { call, live, otherwise } => {
                    self.count(call, values, callers)?;
                    // A caller that needs nothing but constants may be a loop, which has to stay here to be noticed.
                    let may_loop = || {
                        live.as_ref().is_some_and(|live| {
                            live.iter().all(|place| !place.get(values, base).is_node())
                        })
                    };
                    let (top, compiled) = (values.len(), self.compiled.filter(|_| !may_loop()));
                    match (compiled, callers.last_mut(), live) {
                        (Some(compiled), ..) => {
                            push_all(&call.arguments, values, base, signature);
                            let succeeded =
                                compiled(self, call.procedure.0, &values[top..], handed_over);
                            keep(values, top);
                            values.append(handed_over);
                            self.stopped.clone().map_or(Ok(()), Err)?;
                            unless(succeeded, otherwise)
                        }
                        (_, Some(caller), Some(live))
                            if caller.site == address
                                && live.iter().all(|place| {
                                    place.get(values, base).word()
                                        == place.get(values, caller.base).word()
                                }) =>
                        {
                            caller.repeats += 1;
                            replace_frame(&call.arguments, values, base, signature);
                            call.start
                        }
                        _ => {
                            push_all(&call.arguments, values, base, signature);
                            callers.push(Caller {
                                site: address,
                                otherwise: *otherwise,
                                base,
                                repeats: 0,
                            });
                            base = top;
                            call.start
                        }
                    }
                }
                Instruction::Tail(call) => {
                    self.count(call, values, callers)?;
                    replace_frame(&call.arguments, values, base, signature);
                    call.start
                }
                Instruction::Return(results, open) => {
                    replace_frame(results, values, base, signature);
                    if *open > 0 {
                        let outermost = loops.len() - *open as usize;
                        self.answers.truncate(loops[outermost].start);
                        loops.truncate(outermost);
                    }
                    let Some(caller) = callers.last_mut() else { return Ok(true) };
                    let site = caller.site;
                    if caller.repeats == 0 {
                        base = caller.base;
                        callers.pop();
                    } else {
                        caller.repeats -= 1;
                        values.extend_from_within(caller.base..base);
                        values[base..].rotate_left(results.len());
                    }
                    site + 1
                }
                Instruction::Yield(results, then) => {
                    self.answers
                        .extend(results.iter().map(|result| result.take(values, base, signature)));
                    self.watch_answers()?;
                    *then
                }
                Instruction::Fail => {
                    keep(values, base);
                    let Some(caller) = callers.pop() else { return Ok(false) };
                    base = caller.base;
                    caller.otherwise
                }
                Instruction::Jump(to) => *to,
                Instruction::Keep(slots) => {
                    keep(values, base + *slots as usize);
                    next
                }
                Instruction::Open => {
                    let start = self.answers.len();
                    loops.push(Loop { start, next: start, end: start });
                    next
                }
                Instruction::Collect { width, distinct } => {
                    let open = loops.len() - 1;
                    loops[open].end = self.collect(loops[open].start, *width as usize, *distinct);
                    next
                }
                Instruction::Next { slots, width, otherwise } => {
                    keep(values, base + *slots as usize);
                    unless(self.next_answer(loops, *width as usize, values), otherwise)
                }
            };
        }
    }

    #[inline(always)]
    fn push_computed(
        &mut self,
        primitive: Primitive,
        arguments: &[Place],
        values: &mut Vec<Datum>,
        base: usize,
    ) -> Result<bool, Limit> {
        let compute = |arguments: &[&Datum]| {
            primitive::compute(self.language, primitive, arguments, self.budget)
        };
        let result = match arguments {
            [environment] if primitive == Primitive::Pop => {
                let popped = self.signature.pop(environment.get(values, base));
                return Ok(popped.map(|popped| values.extend(popped)).is_some());
            }
            [a, b] => compute(&[a.get(values, base), b.get(values, base)])?,
            [a, b, c] => compute(&[a.get(values, base), b.get(values, base), c.get(values, base)])?,
            _ => compute(
                &arguments
                    .iter()
                    .map(|place| place.get(values, base))
                    .collect::<SmallVec<[_; 4]>>(),
            )?,
        };
        Ok(result.map(|result| values.push(result)).is_some())
    }

    /// Binds the innermost loop's next answer, or else ends that loop.
    #[inline]
    fn next_answer(
        &mut self,
        loops: &mut Vec<Loop>,
        width: usize,
        values: &mut Vec<Datum>,
    ) -> bool {
        let Some(open) = loops.last_mut() else { return false };
        if open.next == open.end {
            self.discard(open.start, open.end);
            loops.pop();
            return false;
        }
        values.extend(self.answers[open.next..open.next + width].iter_mut().map(std::mem::take));
        open.next += width;
        true
    }
}
