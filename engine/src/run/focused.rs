//! A run that keeps its place between steps, where the planner has shown that to be safe.

use ponens_compiler::plan::{Mode, Purpose};

use super::{Outcome, Run, Stepper};
use crate::Limit;
use crate::datum::{Datum, Signature};
use crate::limits::Budget;
use crate::machine::Runner;

/// A configuration, opened at the part of it that last stepped.
struct Opened<'a> {
    signature: &'a Signature,
    /// The configuration's parts, with just the part in focus at `subject`.
    parts: Vec<Datum>,
    subject: usize,
    /// The nodes around the focus, outermost first, each with the child that was taken out of it.
    frames: Vec<(Datum, usize)>,
}

impl Opened<'_> {
    #[inline(always)]
    fn go_down(&mut self, child: usize) {
        let focus = &mut self.parts[self.subject];
        let inner = self.signature.take_child(focus, child);
        self.frames.push((std::mem::replace(focus, inner), child));
    }

    #[inline(always)]
    fn go_up(&mut self) -> bool {
        let Some((node, child)) = self.frames.pop() else { return false };
        let focus = &mut self.parts[self.subject];
        *focus = self.signature.put_child(node, child, std::mem::take(focus));
        true
    }

    fn go_to_root(&mut self) {
        while self.go_up() {}
    }

    /// Replaces the last parts by the outputs of a step.
    #[inline(always)]
    fn take(&mut self, outputs: &mut [Datum]) {
        let kept = self.parts.len() - outputs.len();
        for (part, output) in self.parts[kept..].iter_mut().zip(outputs) {
            *part = std::mem::take(output);
        }
    }
}

impl Stepper<'_> {
    /// The run from `start`, with the same steps as one that begins each at the root; or `start`
    /// back, if there is no plan for that.
    pub(super) fn run_focused(&self, start: Datum, budget: &mut Budget) -> Result<Run, Datum> {
        let (language, signature) = (self.language, self.language.signature());
        let mode = Mode::of(self.relation, start.children().iter().map(|_| true));
        let plans = language.planned(mode, Purpose::Focus).and_then(|moves| {
            Some((moves.1.focus?, moves, language.planned(mode, Purpose::First)?))
        });
        let Some((focus, moves, whole)) = plans else { return Err(start) };
        let (mut for_moves, mut for_whole) = (budget.with_steps(None), budget.with_steps(None));
        let (mut moves, mut whole) = (
            Runner::new(language, &moves, &mut for_moves),
            Runner::new(language, &whole, &mut for_whole),
        );
        let mut opened = Opened {
            signature,
            parts: start.children().to_vec(),
            subject: focus.subject,
            frames: Vec::new(),
        };
        drop(start);
        let mut outputs = vec![Datum::NIL; 1 + self.judgment.outputs.len() - opened.parts.len()];
        let (mut steps, mut went_down) = (0, false);
        let mut advance = || -> Result<bool, Limit> {
            loop {
                let is_inert = !went_down
                    && !signature
                        .sorts(&opened.parts[focus.subject])
                        .intersection(focus.inert)
                        .is_empty();
                if !is_inert && moves.call_once(&opened.parts, &mut outputs)? {
                    if let Some(child) = outputs[0].as_small() {
                        opened.go_down(child as usize);
                        went_down = true;
                        continue;
                    }
                } else if went_down {
                    // This part is stuck, but a later rule for something around it may apply.
                    opened.go_to_root();
                    if !whole.call_once(&opened.parts, &mut outputs[1..])? {
                        return Ok(false);
                    }
                } else if opened.go_up() {
                    continue;
                } else {
                    return Ok(false);
                }
                budget.step()?;
                opened.take(&mut outputs[1..]);
                went_down = false;
                return Ok(true);
            }
        };
        let limit = loop {
            match advance() {
                Ok(true) => steps += 1,
                ended => break ended.err(),
            }
        };
        opened.go_to_root();
        let last = signature.build_from(self.sides.left, opened.parts);
        let outcome = limit.map_or_else(|| self.ending(&last, budget), Outcome::Limit);
        Ok(Run { outcome, last: language.term(last), steps: Some(steps) })
    }
}
