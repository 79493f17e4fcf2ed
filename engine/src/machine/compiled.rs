//! What the Rust code that `language!` generates calls.
//!
//! That code recurses on the Rust stack. When it has used its share, it hands the call at hand to
//! the interpreter, which runs the same plan and gives a new share to the calls that it makes. After
//! the last share the interpreter goes on alone, so depth is never limited by the stack.

use ponens_compiler::plan::ProcedureId;
use ponens_compiler::program::Primitive;

use super::Machine;
use super::fresh::fresh_for_store;
use super::interpret::Stacks;
use crate::datum::{Datum, Signature, head, integer};
use crate::primitive;

/// Runs a procedure on inputs, and if it succeeds writes its outputs.
pub type Compiled = fn(&mut Machine<'_>, &[Datum], &mut [Datum]) -> bool;

const SHARES: usize = 6;
const LARGEST_SHARE: usize = 256 << 10;
/// Left for the interpreter, primitives and host functions.
const RESERVE: usize = 256 << 10;

#[derive(Clone, Copy, Default)]
pub(super) struct StackShare {
    /// The address below which compiled code may not go.
    floor: usize,
    size: usize,
    left: usize,
}

#[inline(always)]
fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

impl StackShare {
    /// The first share, if this thread has stack to spare.
    pub fn first() -> Option<StackShare> {
        let size = (stacker::remaining_stack()?.checked_sub(RESERVE)? / SHARES).min(LARGEST_SHARE);
        Some(StackShare { floor: stack_position() - size, size, left: SHARES - 1 })
    }
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub fn signature(&self) -> &'a Signature {
        self.signature
    }

    /// Whether to go on with a call, which may count as a rule application.
    #[inline(always)]
    pub fn may_call(&mut self, counted: bool) -> bool {
        self.has_fuel(counted) || self.refuel(counted)
    }

    #[inline(always)]
    pub fn is_deep(&self) -> bool {
        stack_position() < self.share.floor
    }

    #[cold]
    #[inline(never)]
    pub fn hand_over<const M: usize, const N: usize>(
        &mut self,
        procedure: u32,
        inputs: [&Datum; M],
    ) -> Option<[Datum; N]> {
        let (share, compiled) = (self.share, self.compiled);
        match share.left.checked_sub(1) {
            Some(left) => {
                self.share = StackShare { floor: share.floor - share.size, left, ..share }
            }
            None => self.compiled = &[],
        }
        let inputs = inputs.map(Datum::clone);
        let mut outputs = [const { Datum::NIL }; N];
        let succeeded = self.stopped.is_none()
            && self.interpret(
                &mut Stacks::default(),
                ProcedureId(procedure),
                &inputs,
                &mut outputs,
            );
        (self.share, self.compiled) = (share, compiled);
        succeeded.then_some(outputs)
    }

    #[inline(always)]
    pub fn deliver<const N: usize>(answer: Option<[Datum; N]>, outputs: &mut [Datum]) -> bool {
        let Some(answer) = answer else { return false };
        for (output, part) in outputs[..N].iter_mut().zip(answer) {
            *output = part;
        }
        true
    }

    #[inline(always)]
    pub fn compute(&mut self, primitive: Primitive, arguments: &[&Datum]) -> Option<[Datum; 1]> {
        if let (Primitive::Fresh(class), [map]) = (primitive, arguments)
            && map.head() == head::MAP
        {
            return fresh_for_store(self.signature, &mut self.last_store, class, map)
                .map(|name| [name]);
        }
        let result = primitive::compute(self.language, primitive, arguments, self.budget);
        result.map_err(|limit| self.stop(limit)).ok()?.map(|result| [result])
    }

    #[inline(always)]
    pub fn is_less(&self, a: &Datum, b: &Datum) -> bool {
        integer::is_less(a, b)
    }

    /// Where the next answer will go.
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.answers.len()
    }

    /// Adds an answer, and tells whether to go on.
    #[inline(always)]
    pub fn add_answer<const N: usize>(&mut self, answer: [Datum; N]) -> bool {
        for part in answer {
            self.answers.push(part);
        }
        self.watch_answers()
    }

    #[inline(always)]
    pub fn take_answer<const N: usize>(&mut self, at: usize) -> [Datum; N] {
        let answer = &mut self.answers[at..at + N];
        std::array::from_fn(|index| std::mem::take(&mut answer[index]))
    }

    #[inline(always)]
    pub fn rewrite_answers<const N: usize>(
        &mut self,
        start: usize,
        distinct: bool,
        mut rewrite: impl FnMut([Datum; N]) -> [Datum; N],
    ) {
        self.collect(start, N, distinct);
        for answer in self.answers[start..].as_chunks_mut().0 {
            *answer = rewrite(std::mem::replace(answer, [const { Datum::NIL }; N]));
        }
    }

    #[inline(always)]
    pub fn discard_from(&mut self, start: usize) {
        self.answers.truncate(start);
    }
}
