//! Orders the goals of one clause, turning round those that must run backwards.

use super::draft::{Builder, boolean, nil, patterns, variables_of};
use super::fresh::compare_binders_last;
use super::library::newest_entry;
use super::schedule::Scheduler;
use crate::grammar::{SortId, SortKind};
use crate::program::{Action, Clause, Goal, Pattern, Primitive, RelationKind, VariableId};

pub struct Ordered {
    /// For each goal that calls, which arguments are unknown then.
    pub modes: Vec<Vec<bool>>,
    /// Whether no goal has to wait or guess, and the whole head is known at the end.
    pub complete: bool,
}

pub struct Agenda<'s, 'a> {
    scheduler: &'s mut Scheduler<'a>,
    done: Builder,
    pending: Vec<Goal>,
    known: Vec<VariableId>,
    /// The variables that hold ordered environments, whose newest entry can be taken off.
    environments: Vec<VariableId>,
    ordered: Ordered,
}

impl<'s, 'a> Agenda<'s, 'a> {
    pub fn order(
        scheduler: &'s mut Scheduler<'a>,
        clause: &mut Clause,
        sorts: &[Option<SortId>],
        outputs: &[bool],
    ) -> Ordered {
        let is_environment = |sort: Option<SortId>| {
            let kind = sort.map(|sort| &scheduler.grammar.sort(sort).kind);
            matches!(kind, Some(SortKind::Map { ordered: true, .. }))
        };
        let declared =
            (0..clause.variables.len()).filter(|&v| is_environment(clause.variables[v].sort));
        let passed = clause.head.iter().zip(sorts).filter(|(_, sort)| is_environment(**sort));
        let mut environments = variables_of(passed.map(|(pattern, _)| pattern));
        environments.extend(declared.map(VariableId::new));
        let inputs = clause.head.iter().zip(outputs).filter(|(_, output)| !**output);
        let mut agenda = Agenda {
            scheduler,
            done: Builder {
                variables: std::mem::take(&mut clause.variables),
                ..Builder::default()
            },
            pending: std::mem::take(&mut clause.body),
            known: variables_of(inputs.map(|(pattern, _)| pattern)),
            environments,
            ordered: Ordered { modes: Vec::new(), complete: true },
        };
        while !agenda.pending.is_empty() {
            agenda.advance();
        }
        agenda.ordered.complete &= agenda.all_known(&clause.head);
        if clause.rule.is_some() {
            for (output, _) in clause.head.iter_mut().zip(outputs).filter(|(_, output)| **output) {
                compare_binders_last(agenda.scheduler.grammar, output, &mut agenda.done);
            }
        }
        (clause.variables, clause.body) = (agenda.done.variables, agenda.done.body);
        agenda.ordered
    }

    fn is_known(&self, pattern: &Pattern) -> bool {
        variables_of([pattern]).iter().all(|variable| self.known.contains(variable))
    }

    fn all_known(&self, patterns: &[Pattern]) -> bool {
        patterns.iter().all(|pattern| self.is_known(pattern))
    }

    fn unknown(&self, arguments: &[Pattern]) -> Vec<bool> {
        arguments.iter().map(|argument| !self.is_known(argument)).collect()
    }

    fn advance(&mut self) {
        if self.pending[0].implied {
            return self.take(0);
        }
        let real: Vec<usize> =
            (0..self.pending.len()).filter(|&i| !self.pending[i].implied).collect();
        let premise = real.iter().copied().find(|&index| self.derives(index));
        let up_to_premise =
            real.iter().copied().take_while(|&i| premise.is_none_or(|last| i <= last));
        if let Some(ready) = up_to_premise.into_iter().find(|&index| self.is_ready(index)) {
            return self.run(ready);
        }
        let wanted = premise.map_or(real, |premise| self.wanted_by(premise));
        if let Some(ready) = wanted.iter().copied().find(|&index| self.is_ready(index)) {
            return self.run(ready);
        }
        if wanted.iter().any(|&index| self.turn_round(index)) {
            return;
        }
        self.ordered.complete = false;
        let forced = match premise {
            Some(premise) => {
                wanted.into_iter().find(|&i| i < premise && !self.is_blind(i)).unwrap_or(premise)
            }
            None => wanted.into_iter().find(|&index| self.generates(index)).unwrap_or(0),
        };
        self.make_fresh_name(forced);
        self.take(forced);
    }

    fn derives(&self, index: usize) -> bool {
        matches!(self.pending[index].action, Action::Call(id, _) if self.scheduler.drafts.get(id).derives)
    }

    /// Whether it can bind variables without waiting for any.
    fn generates(&self, index: usize) -> bool {
        match &self.pending[index].action {
            Action::Call(id, _) => {
                self.scheduler.drafts.get(*id).relation.kind != RelationKind::Function
            }
            action => matches!(action, Action::Unify(..)),
        }
    }

    /// Whether it is a helper that has nothing to go by, and so would generate for ever.
    fn is_blind(&self, index: usize) -> bool {
        let Action::Call(_, arguments) = &self.pending[index].action else { return false };
        self.generates(index) && !arguments.iter().any(|argument| self.is_known(argument))
    }

    fn is_ready(&mut self, index: usize) -> bool {
        match &self.pending[index].action {
            Action::Call(id, arguments) => {
                let unknown = self.unknown(arguments);
                self.scheduler.runs(*id, unknown)
            }
            Action::Not(_, arguments) => self.all_known(arguments),
            Action::Unify(a, b) => self.is_known(a) || self.is_known(b),
            Action::Compute(_, arguments, _) => self.all_known(arguments) || self.pops(index),
        }
    }

    fn is_environment(&self, pattern: &Pattern) -> bool {
        matches!(pattern, Pattern::Variable(variable) if self.environments.contains(variable))
    }

    /// Whether it extends an environment to one that is known.
    fn pops(&self, index: usize) -> bool {
        let Action::Compute(Primitive::Insert, entry, result) = &self.pending[index].action else {
            return false;
        };
        let is_ordered = self.is_environment(&entry[0]) || self.is_environment(result);
        is_ordered && self.is_known(result) && !self.all_known(entry)
    }

    /// The variables that a goal needs, and those that it can give.
    fn flow(&self, index: usize) -> (Vec<VariableId>, Vec<VariableId>) {
        use Primitive::{Contains, Insert, IsFresh, Lookup};
        let action = &self.pending[index].action;
        let all = variables_of(patterns(action));
        match action {
            Action::Call(id, arguments) => {
                let relation = &self.scheduler.drafts.get(*id).relation;
                let side = |wanted: bool| {
                    let arguments = arguments.iter().zip(&relation.outputs);
                    variables_of(arguments.filter(|(_, output)| **output == wanted).map(|(p, _)| p))
                };
                match relation.kind {
                    RelationKind::Helper => (all.clone(), all),
                    _ => (side(false), side(true)),
                }
            }
            Action::Not(..) => (all, Vec::new()),
            Action::Compute(IsFresh, arguments, _) => (all, variables_of(&arguments[..1])),
            Action::Unify(..) | Action::Compute(Insert | Lookup | Contains, ..) => {
                (all.clone(), all)
            }
            Action::Compute(_, arguments, result) => {
                (variables_of(arguments), variables_of([result]))
            }
        }
    }

    /// The goals that could give what a waiting premise lacks, in order, with the premise itself.
    fn wanted_by(&self, premise: usize) -> Vec<usize> {
        let mut wanted = vec![premise];
        let mut next = 0;
        while let Some(&goal) = wanted.get(next) {
            let (mut needs, _) = self.flow(goal);
            needs.retain(|variable| !self.known.contains(variable));
            for index in (0..self.pending.len()).filter(|&index| !self.pending[index].implied) {
                if !wanted.contains(&index) && self.flow(index).1.iter().any(|v| needs.contains(v))
                {
                    wanted.push(index);
                }
            }
            next += 1;
        }
        wanted.sort_unstable();
        wanted
    }

    fn run(&mut self, index: usize) {
        if self.pops(index)
            && let Action::Compute(_, entry, result) = self.pending[index].action.clone()
        {
            let popped = newest_entry(entry[1].clone(), entry[2].clone(), entry[0].clone());
            self.add(index, Action::Compute(Primitive::Pop, vec![result], popped));
            self.pending[index].implied = true;
        }
        self.take(index);
    }

    fn take(&mut self, index: usize) {
        let goal = self.pending.remove(index);
        self.emit(goal);
    }

    /// Runs a new goal now, for the sake of a pending one.
    fn add(&mut self, index: usize, action: Action) {
        self.emit(Goal { action, premise: self.pending[index].premise, implied: false });
    }

    fn emit(&mut self, goal: Goal) {
        self.ordered.modes.push(match &goal.action {
            Action::Call(_, arguments) => self.unknown(arguments),
            Action::Not(_, arguments) => vec![false; arguments.len()],
            _ => Vec::new(),
        });
        if !goal.implied {
            self.known.extend(variables_of(patterns(&goal.action)));
        }
        self.done.body.push(goal);
    }

    /// Finds what a goal lacks from its result, if there is a way, and says whether there was.
    fn turn_round(&mut self, index: usize) -> bool {
        match self.pending[index].action.clone() {
            Action::Compute(Primitive::IsFresh, operands, _) => {
                self.all_known(&operands[1..]) && self.make_fresh_name(index)
            }
            Action::Compute(
                primitive @ (Primitive::Lookup | Primitive::Contains),
                operands,
                result,
            ) if self.is_known(&operands[0])
                && (primitive == Primitive::Lookup || result == boolean(true)) =>
            {
                self.choose_key(index, &operands[0], &operands[1]);
                true
            }
            Action::Compute(Primitive::Insert, entry, result) if self.is_known(&result) => {
                self.take_entry(index, &entry, &result);
                true
            }
            Action::Call(id, arguments) if self.scheduler.drafts.get(id).inserts => {
                self.find_keys(index, &arguments)
            }
            _ => false,
        }
    }

    /// Makes `x fresh for ...` compute `x`, if that is still unknown.
    fn make_fresh_name(&mut self, index: usize) -> bool {
        let Action::Compute(Primitive::IsFresh, operands, holds) = &self.pending[index].action
        else {
            return false;
        };
        let sort = self.done.sort_of(&operands[0]);
        let Some(sort) = sort.filter(|_| *holds == boolean(true) && !self.is_known(&operands[0]))
        else {
            return false;
        };
        let (name, avoid) = (operands[0].clone(), operands[1..].to_vec());
        self.pending[index].action = Action::Compute(Primitive::Fresh(sort), avoid, name);
        true
    }

    /// Matches a run of entries whose keys are unknown against a map, a set or an environment.
    fn find_keys(&mut self, index: usize, arguments: &[Pattern]) -> bool {
        let [keys, .., older, whole] = arguments else { return false };
        if self.is_known(keys) || !self.is_known(whole) {
            return false;
        }
        if self.is_environment(older) || self.is_environment(whole) {
            let unwind = self.scheduler.drafts.unwind();
            self.pending[index].action =
                Action::Call(unwind, [arguments, &[nil(), nil()]].concat());
            self.take(index);
        } else if let Pattern::Empty(_) = older {
            self.add(index, Action::Compute(Primitive::Keys, vec![whole.clone()], keys.clone()));
        } else {
            return false;
        }
        true
    }

    fn choose_key(&mut self, index: usize, map: &Pattern, key: &Pattern) {
        let (keys, member) = (self.done.temporary(), self.scheduler.drafts.member());
        self.add(index, Action::Compute(Primitive::Keys, vec![map.clone()], keys.clone()));
        self.add(index, Action::Call(member, vec![keys, key.clone()]));
    }

    /// Matches `rest, key : value` against a map or set without order: `rest` lacks the key.
    fn take_entry(&mut self, index: usize, entry: &[Pattern], whole: &Pattern) {
        let (rest, key, value) = (&entry[0], &entry[1], &entry[2]);
        if !self.is_known(key) {
            self.choose_key(index, whole, key);
        }
        if !self.is_known(value) {
            let operands = vec![whole.clone(), key.clone()];
            self.add(index, Action::Compute(Primitive::Lookup, operands, value.clone()));
        }
        if !self.is_known(rest) {
            let only = self.done.temporary();
            let operands = vec![Pattern::Empty(SortId::SET), key.clone(), nil()];
            self.add(index, Action::Compute(Primitive::Insert, operands, only.clone()));
            self.add(
                index,
                Action::Compute(Primitive::Difference, vec![whole.clone(), only], rest.clone()),
            );
        }
    }
}
