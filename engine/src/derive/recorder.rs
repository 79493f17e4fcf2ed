//! The depth-first search that a [`Replay`](super::Replay) records.

use std::rc::Rc;

use ponens_compiler::program::{Clause, RelationId, RelationKind};

use super::question::origin_naming;
use super::{Moment, Move, OpenGoal, Question};
use crate::Term;
use crate::datum::Datum;
use crate::derivation::{ASSUMPTION, Condition};
use crate::search::{Context, Finding, Instance, Mark, Stop, Store, UNSET};
use crate::search::{best_known, may_match, next_ready, premise, relation_of, variables_in};

/// The effort allowed for each moment asked for. Much of a search, such as its walks down
/// sequences, makes no moment.
const EFFORT_PER_MOMENT: u64 = 2_000;

#[derive(Clone)]
struct Node {
    relation: RelationId,
    arguments: Vec<Datum>,
    /// The nearest node that is shown: this one, unless it is a helper or a side condition.
    shown: usize,
    /// Whether it is a side condition, or part of one.
    is_condition: bool,
    rule: Option<String>,
    children: Vec<usize>,
    is_proved: bool,
}

/// A clause being applied to a node.
#[derive(Clone)]
struct Use {
    node: usize,
    clause: usize,
    values: Vec<Datum>,
    goals: Vec<u16>,
    /// For each goal of the body, its node if it has one.
    nodes: Vec<Option<usize>>,
}

#[derive(Clone)]
struct State {
    nodes: Vec<Rc<Node>>,
    uses: Vec<Rc<Use>>,
    /// The open unknowns that have been shown, and how many have been given a number.
    names: Vec<(Datum, String)>,
    numbered: usize,
}

enum Choice {
    /// The node's hypotheses and then its clauses, from this one on.
    Rule(usize, usize),
    Key(Datum, Datum),
}

pub(super) struct Recorder<'a> {
    question: &'a Question,
    store: Store<'a>,
    state: State,
    choices: Vec<(State, Mark, Choice)>,
    pub moments: Vec<Moment>,
    room: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(question: &'a Question, room: usize) -> Recorder<'a> {
        let mut store = Store::new(&question.language, question.rigid as u32);
        store.reset(question.unknowns.len() as u32);
        let named = |(index, (name, sort)): (u32, &(String, _))| {
            (Datum::variable(index, Some(*sort)), name.clone())
        };
        let names = (0..).zip(&question.unknowns).map(named).collect();
        let root = Node::new(question.relation, question.goal.children().to_vec(), 0, false);
        let state = State { nodes: vec![Rc::new(root)], uses: Vec::new(), names, numbered: 0 };
        Recorder { question, store, state, choices: Vec::new(), moments: Vec::new(), room }
    }

    /// Searches until the first derivation or the last failure. An error cuts the record short.
    pub fn search(&mut self, context: &mut Context) -> Result<(), Stop> {
        context.within(EFFORT_PER_MOMENT.saturating_mul(self.room as u64), |context| {
            self.record(Move::Start, 0, "This is the goal.".into())?;
            let (start, mark) = (self.state.clone(), self.store.mark());
            let mut is_going = self.try_rules(0, 0, context)?;
            loop {
                context.spend()?;
                is_going = match (is_going, self.state.uses.is_empty()) {
                    (true, false) => self.go_on(context)?,
                    (true, true) => match self.store.clone().satisfy(context)? {
                        Finding::Found => {
                            return self.record(
                                Move::Done,
                                0,
                                "The derivation is complete.".into(),
                            );
                        }
                        Finding::Impossible => {
                            self.fail(0, "The conditions that were waiting cannot hold.".into())?
                        }
                        _ => return Err(Stop::Postponed),
                    },
                    (false, _) if self.choices.is_empty() => break,
                    (false, _) => self.backtrack(context)?,
                };
            }
            if self.moments.len() > 2 {
                self.state = start;
                self.store.undo(&mark);
                self.fail(0, "No other rule is left to try, so there is no derivation.".into())?;
            }
            Ok(())
        })
    }

    fn clauses(&self, node: usize) -> &'a [Clause] {
        &self.question.language.program().relation(self.state.nodes[node].relation).clauses
    }

    fn node_mut(&mut self, node: usize) -> &mut Node {
        Rc::make_mut(&mut self.state.nodes[node])
    }

    /// The first of a node's hypotheses and clauses, from `from` on, whose conclusion matches it.
    fn next_rule(&mut self, node: usize, from: usize, context: &Context) -> Option<usize> {
        let (clauses, assumptions) = (self.clauses(node), &context.setting.assumptions);
        let Node { relation, mut arguments, .. } = Node::clone(&self.state.nodes[node]);
        self.store.resolve_all(&mut arguments);
        (from..assumptions.len() + clauses.len()).find(|&rule| {
            self.store.would(|store| match assumptions.get(rule) {
                Some(known) => {
                    relation_of(store.language, known) == Some(relation)
                        && unify_all(store, known.children(), &arguments)
                }
                None => {
                    let clause = &clauses[rule - assumptions.len()];
                    let mut instance =
                        Instance { clause, values: &mut vec![UNSET; clause.variables.len()] };
                    may_match(store.signature, clause, &arguments)
                        && instance.unify_head(store, &arguments)
                }
            })
        })
    }

    fn try_rules(&mut self, node: usize, from: usize, context: &mut Context) -> Result<bool, Stop> {
        let Some(rule) = self.next_rule(node, from, context) else {
            return match self.state.nodes[node].shown == node {
                true => self.fail(node, "No rule's conclusion matches this goal.".into()),
                false if self.has_hidden_choice() => Ok(false),
                false => self.fail(node, "The rule does not fit here after all.".into()),
            };
        };
        if let Some(other) = self.next_rule(node, rule + 1, context) {
            self.keep_choice(Choice::Rule(node, other), context);
        }
        let arguments = self.state.nodes[node].arguments.clone();
        let name = match context.setting.assumptions.get(rule) {
            Some(known) => {
                unify_all(&mut self.store, known.children(), &arguments);
                self.node_mut(node).is_proved = true;
                Some(ASSUMPTION.to_owned())
            }
            None => self.apply(node, rule - context.setting.assumptions.len(), &arguments),
        };
        if let Some(name) = name.filter(|_| !self.state.nodes[node].is_condition) {
            let shown = self.state.nodes[node].shown;
            self.node_mut(shown).rule = Some(name.clone());
            self.record(Move::Apply, node, format!("Try the rule {name}."))?;
        }
        Ok(true)
    }

    /// Starts on a clause that matches, and gives the name of its rule if it has one.
    fn apply(&mut self, node: usize, number: usize, arguments: &[Datum]) -> Option<String> {
        let (language, clause) = (&self.question.language, &self.clauses(node)[number]);
        let rule = clause
            .rule
            .map(|(judgment, index)| &language.definition().judgment(judgment).rules[index]);
        let mut values = vec![UNSET; clause.variables.len()];
        let mut instance = Instance { clause, values: &mut values };
        instance.unify_head(&mut self.store, arguments);
        let mut nodes = Vec::new();
        for goal in &clause.body {
            let Some((relation, patterns)) = premise(language.program(), &goal.action) else {
                nodes.push(None);
                continue;
            };
            let (parent, child) = (&self.state.nodes[node], self.state.nodes.len());
            let written = rule.zip(goal.premise).map(|(rule, premise)| &rule.premises[premise]);
            let is_condition =
                parent.is_condition || written.is_some_and(|premise| premise.condition);
            let is_shown =
                !is_condition && language.program().relation(relation).kind != RelationKind::Helper;
            let shown = if is_shown { child } else { parent.shown };
            let arguments = instance.terms(&mut self.store, patterns);
            self.state.nodes.push(Rc::new(Node::new(relation, arguments, shown, is_condition)));
            self.node_mut(node).children.push(child);
            nodes.push(Some(child));
        }
        let goals = (0..clause.body.len() as u16).collect();
        self.state.uses.push(Rc::new(Use { node, clause: number, values, goals, nodes }));
        rule.map(|rule| rule.name.clone())
    }

    /// Does the next goal of the innermost clause.
    fn go_on(&mut self, context: &mut Context) -> Result<bool, Stop> {
        let Some(mut current) = self.state.uses.pop().map(Rc::unwrap_or_clone) else {
            return Ok(true);
        };
        let (node, clause) = (current.node, &self.clauses(current.node)[current.clause]);
        if !self.store.wake(context)? {
            return self.fail(node, "A condition that was waiting is now false.".into());
        }
        self.store.resolve_all(&mut current.values);
        let mut instance = Instance { clause, values: &mut current.values };
        let ready = next_ready(&instance, &current.goals, &self.store);
        if ready.is_none() && instance.name_binder(&mut self.store, &[]) {
            self.state.uses.push(Rc::new(current));
            return self.note_filled(node, "Any new name will do for the bound variable.".into());
        }
        if let Some((key, keys)) = self.store.key_to_choose().filter(|_| ready.is_none()) {
            self.state.uses.push(Rc::new(current));
            keys.into_iter()
                .rev()
                .for_each(|known| self.keep_choice(Choice::Key(key.clone(), known), context));
            return if self.has_hidden_choice() {
                Ok(false)
            } else {
                self.fail(node, "There is no entry to choose.".into())
            };
        }
        let Some(index) =
            ready.or_else(|| best_known(&mut instance, &current.goals, &mut self.store))
        else {
            self.node_mut(node).is_proved = true;
            return Ok(true);
        };
        let goal = usize::from(current.goals.remove(index));
        if let Some(child) = current.nodes[goal] {
            self.state.uses.push(Rc::new(current));
            return self.try_rules(child, 0, context);
        }
        let condition = self.describe(&current, goal);
        let mut instance = Instance { clause, values: &mut current.values };
        let holds = instance.post(&mut self.store, &clause.body[goal].action, context)?
            && self.store.wake(context)?;
        self.state.uses.push(Rc::new(current));
        match holds {
            true => self.note_filled(node, format!("{condition} fills in what was unknown.")),
            false if self.state.nodes[node].shown != node && self.has_hidden_choice() => Ok(false),
            false => self.fail(node, format!("{condition} does not hold.")),
        }
    }

    /// The side condition that a goal comes from, to start a sentence.
    fn describe(&self, current: &Use, goal: usize) -> String {
        let clause = &self.clauses(current.node)[current.clause];
        let relation = self.state.nodes[current.node].relation;
        let written = clause.rule.and(clause.body[goal].premise).and_then(|premise| {
            let all = Condition::all(&self.question.language, relation, current.clause, &|_| None);
            let own = all.iter().filter(|condition| condition.premise() == premise);
            let own: Vec<String> = own
                .map(|one| one.phrase().text(ponens_compiler::syntax::Charset::Unicode))
                .collect();
            (!own.is_empty()).then(|| own.join(" and "))
        });
        written
            .map_or_else(|| "What the rule computes".into(), |text| format!("The condition {text}"))
    }

    fn keep_choice(&mut self, choice: Choice, context: &mut Context) {
        let State { nodes, uses, names, .. } = &self.state;
        context.budget.extra_bytes += 8 * (nodes.len() + uses.len()) + 64 * names.len();
        self.choices.push((self.state.clone(), self.store.mark(), choice));
    }

    /// Whether the latest choice can be taken back without changing any rule that is shown.
    fn has_hidden_choice(&self) -> bool {
        let rules = |state: &State| state.nodes.iter().filter(|node| node.rule.is_some()).count();
        self.choices.last().is_some_and(|(state, _, choice)| {
            let is_shown =
                matches!(*choice, Choice::Rule(node, _) if state.nodes[node].shown == node);
            !is_shown && rules(state) == rules(&self.state)
        })
    }

    fn backtrack(&mut self, context: &mut Context) -> Result<bool, Stop> {
        let follows_failure = self.moments.last().is_some_and(|moment| moment.action == Move::Fail);
        let is_seen = follows_failure || !self.has_hidden_choice();
        let Some((state, mark, choice)) = self.choices.pop() else { return Ok(false) };
        self.state = State { numbered: self.state.numbered, ..state };
        self.store.undo(&mark);
        let node = match choice {
            Choice::Rule(node, _) => node,
            Choice::Key(..) => self.state.uses.last().map_or(0, |current| current.node),
        };
        if is_seen {
            self.record(
                Move::Backtrack,
                node,
                "Go back to the last goal with another way to try.".into(),
            )?;
        }
        match choice {
            Choice::Rule(node, from) => self.try_rules(node, from, context),
            Choice::Key(key, known) if self.store.unify(&key, &known) => {
                self.note_filled(node, "Choose an entry.".into())
            }
            Choice::Key(..) => Ok(false),
        }
    }

    fn fail(&mut self, node: usize, caption: String) -> Result<bool, Stop> {
        self.record(Move::Fail, node, caption).map(|()| false)
    }

    /// Records a moment if an unknown that is shown has been filled in.
    fn note_filled(&mut self, node: usize, caption: String) -> Result<bool, Stop> {
        if self
            .state
            .names
            .iter()
            .any(|(unknown, _)| self.store.walk(unknown).as_variable().is_none())
        {
            self.record(Move::Fill, node, caption)?;
        }
        Ok(true)
    }

    fn record(&mut self, action: Move, node: usize, caption: String) -> Result<(), Stop> {
        if self.moments.len() == self.room {
            return Err(Stop::Postponed);
        }
        let shown = self.shown_nodes();
        let language = &self.question.language;
        let instance = |&(node, _): &(usize, usize)| {
            let Node { relation, arguments, .. } = &*self.state.nodes[node];
            let form = language.definition().judgments[relation.index()].form;
            language.signature().build_from(form, arguments.iter().cloned())
        };
        let mut data: Vec<Datum> = shown.iter().map(instance).collect();
        let filled = self.take_filled();
        data.extend(filled.iter().map(|(unknown, _)| unknown.clone()));
        let mut terms = self.named_terms(data).into_iter();
        let goal = |(&(node, depth), goal): (&(usize, usize), Term)| {
            let Node { rule, is_proved, .. } = &*self.state.nodes[node];
            OpenGoal { depth, goal, rule: rule.clone(), is_proved: *is_proved }
        };
        let goals = shown.iter().zip(terms.by_ref()).map(goal).collect();
        let focus =
            shown.iter().position(|&(other, _)| other == self.state.nodes[node].shown).unwrap_or(0);
        let filled = filled.into_iter().map(|(_, name)| name).zip(terms).collect();
        self.moments.push(Moment { action, caption, goals, focus, filled });
        Ok(())
    }

    /// The nodes that are shown, from the root down, and their depths.
    fn shown_nodes(&self) -> Vec<(usize, usize)> {
        let (mut shown, mut pending) = (Vec::new(), vec![(0, 0)]);
        while let Some((index, depth)) = pending.pop() {
            let node = &self.state.nodes[index];
            shown.extend((node.shown == index).then_some((index, depth)));
            let depth = depth + usize::from(node.shown == index);
            pending.extend(node.children.iter().rev().map(|&child| (child, depth)));
        }
        shown
    }

    /// Takes out of the names those whose unknowns are filled in, or have become another's.
    fn take_filled(&mut self) -> Vec<(Datum, String)> {
        let mut filled = Vec::new();
        for (unknown, name) in std::mem::take(&mut self.state.names) {
            let now = self.store.walk(&unknown).clone();
            let is_taken = self.state.names.iter().any(|(other, _)| other.word() == now.word());
            if now.as_variable().is_none() || is_taken {
                &mut filled
            } else {
                &mut self.state.names
            }
            .push((now, name));
        }
        filled
    }

    /// The data as terms, in which each unknown has the name that it has had in earlier moments.
    fn named_terms(&mut self, mut data: Vec<Datum>) -> Vec<Term> {
        self.store.resolve_all(&mut data);
        let (language, State { names, numbered, .. }) = (&self.question.language, &mut self.state);
        let open = variables_in(language.signature(), &data);
        let name = |unknown: &Datum| {
            let known = names.iter().find(|(other, _)| other.word() == unknown.word());
            known.map(|(_, name)| name.clone()).unwrap_or_else(|| {
                *numbered += 1;
                names.push((unknown.clone(), numbered.to_string()));
                numbered.to_string()
            })
        };
        let origin = Some(origin_naming(open.iter().map(name)));
        crate::search::Numbering::new(0).renumber(language.signature(), &[], &mut data);
        data.into_iter()
            .map(|datum| Term { origin: origin.clone(), ..language.term(datum) })
            .collect()
    }
}

impl Node {
    fn new(relation: RelationId, arguments: Vec<Datum>, shown: usize, is_condition: bool) -> Node {
        Node {
            relation,
            arguments,
            shown,
            is_condition,
            rule: None,
            children: Vec::new(),
            is_proved: false,
        }
    }
}

fn unify_all(store: &mut Store, a: &[Datum], b: &[Datum]) -> bool {
    a.iter().zip(b).all(|(a, b)| store.unify(a, b))
}
