//! Evaluation contexts, as relations derived from their grammar.
//!
//! `E[t]` in general calls a helper that plugs. Two kinds of rule get clauses that look like
//! congruence rules instead, so that stepping need not build a context: see [`Stepping`].

use indexmap::IndexSet;

use super::Lowering;
use super::draft::{Builder, Sorts, clause, constant, helper_relation, replace};
use super::places::{Place, own_nodes};
use super::scope::Scope;
use crate::definition::{JudgmentId, Rule};
use crate::grammar::{ConstructorId, Grammar, Production, SortId, SortKind};
use crate::program::{Clause, Pattern, RelationId};
use crate::tree::{Kind, Meta, Node, Operation};

fn is_context(grammar: &Grammar, sort: SortId) -> bool {
    grammar.sort(sort).kind == SortKind::Syntax { context: true }
}

/// The productions of `sort` and of the sorts that it includes, less those that another covers.
pub fn productions(grammar: &Grammar, sort: SortId) -> Vec<&Production> {
    let mut included = IndexSet::from([sort]);
    let mut next = 0;
    while let Some(&sort) = included.get_index(next) {
        included.extend(&grammar.sort(sort).includes);
        next += 1;
    }
    let covers = |wide: &Production, narrow: &Production| {
        let mut slots = narrow.slots.iter().zip(&wide.slots);
        wide.constructor == narrow.constructor && slots.all(|(&a, &b)| grammar.is_subsort(a, b))
    };
    let mut kept: Vec<&Production> = Vec::new();
    for production in grammar.productions.iter().filter(|known| included.contains(&known.sort)) {
        if !kept.iter().any(|known| covers(known, production)) {
            kept.retain(|known| !covers(production, known));
            kept.push(production);
        }
    }
    kept
}

fn hole_slot(grammar: &Grammar, production: &Production) -> Option<usize> {
    production.slots.iter().rposition(|&slot| is_context(grammar, slot))
}

/// Whether a context of this sort can hold another of the same sort around its hole.
fn is_recursive(grammar: &Grammar, sort: SortId) -> bool {
    let inner = |sort| {
        let productions = productions(grammar, sort).into_iter();
        productions.filter_map(|known| Some(known.slots[hole_slot(grammar, known)?]))
    };
    let mut reached: IndexSet<SortId> = inner(sort).collect();
    let mut next = 0;
    while let Some(&sort) = reached.get_index(next) {
        reached.extend(inner(sort));
        next += 1;
    }
    reached.contains(&sort)
}

/// One production of a context, as a pattern with a variable where it goes on.
#[derive(Clone)]
pub struct Frame {
    pattern: Pattern,
    hole: Pattern,
    /// The sort of the context that stands there, if it is not the hole itself.
    inner: Option<SortId>,
}

impl Frame {
    fn new(grammar: &Grammar, production: &Production, builder: &mut Builder) -> Frame {
        let hole = builder.temporary();
        let mut frame = Frame { pattern: hole.clone(), hole, inner: None };
        frame.pattern = frame.expand(grammar, production, builder, &mut vec![production.sort]);
        frame
    }

    /// A slot whose sort has a single production, as the `+` of `□ + e` does, is written out.
    fn expand(
        &mut self,
        grammar: &Grammar,
        production: &Production,
        builder: &mut Builder,
        open: &mut Vec<SortId>,
    ) -> Pattern {
        let leads_to_hole = open.iter().all(|&sort| is_context(grammar, sort));
        if production.constructor == ConstructorId::HOLE && leads_to_hole {
            return self.hole.clone();
        }
        let hole_slot = hole_slot(grammar, production).filter(|_| leads_to_hole);
        let children = production.slots.iter().enumerate().map(|(slot, &sort)| {
            let has_hole = hole_slot == Some(slot);
            let is_plain = grammar.sort(sort).names.is_empty() && !is_context(grammar, sort);
            match productions(grammar, sort)[..] {
                [only]
                    if (has_hole || is_plain)
                        && is_alone(grammar, sort)
                        && !open.contains(&sort) =>
                {
                    open.push(sort);
                    let child = self.expand(grammar, only, builder, open);
                    open.pop();
                    child
                }
                _ if has_hole => {
                    self.inner = Some(sort);
                    self.hole.clone()
                }
                _ => builder.sorted(Some(sort)),
            }
        });
        Pattern::Apply(production.constructor, children.collect())
    }

    fn around(&self, filling: &Pattern) -> Pattern {
        let mut pattern = self.pattern.clone();
        replace(&mut pattern, &mut |variable| match Pattern::Variable(variable) {
            found if found == self.hole => filling.clone(),
            other => other,
        });
        pattern
    }
}

/// Whether `sort` holds nothing but what its own productions make.
fn is_alone(grammar: &Grammar, sort: SortId) -> bool {
    matches!(grammar.sort(sort).kind, SortKind::Syntax { .. })
        && grammar.sort(sort).includes.is_empty()
}

/// A context metavariable that stands for one frame in this clause.
pub struct Unfolded {
    place: Place,
    frame: Frame,
    /// What stands at the frame's hole.
    rest: Pattern,
}

/// How a rule that matches `E[p]` is lowered.
pub enum Stepping<'d> {
    /// `E` is a single frame: one clause for each of its productions.
    Unfold(&'d Meta),
    /// `E` is recursive, and the rule only puts it back: the rule is tried at the hole by a helper
    /// that descends a frame at a time.
    Fuse(Fusion),
}

/// A context sort, and the arguments of a judgment that it is taken from and put back in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fusion {
    pub context: SortId,
    pub input: usize,
    pub output: usize,
}

fn plugged_context(node: Node<'_>) -> Option<&Meta> {
    let context =
        node.children().next().filter(|_| *node.kind() == Kind::Operation(Operation::Plug));
    match context?.kind() {
        Kind::Meta(meta) => Some(meta),
        _ => None,
    }
}

impl<'d> Stepping<'d> {
    pub fn of(grammar: &Grammar, rule: &'d Rule, outputs: &[bool]) -> Option<Stepping<'d>> {
        let arguments = || rule.conclusion.root().children().zip(outputs);
        let inputs = arguments().filter(|(_, output)| !**output);
        let matched = inputs.flat_map(|(input, _)| own_nodes(input));
        let context = matched.into_iter().find_map(plugged_context)?;
        if !is_recursive(grammar, context.sort) {
            return Some(Stepping::Unfold(context));
        }
        let trees = rule.premises.iter().map(|premise| &premise.formula).chain([&rule.conclusion]);
        let is_use = |node: &Node| matches!(node.kind(), Kind::Meta(meta) if **meta == *context);
        let uses = trees.flat_map(|tree| tree.root().descendants()).filter(is_use).count();
        let argument = |wanted: bool| {
            arguments().position(|(node, &output)| {
                output == wanted && plugged_context(node) == Some(context)
            })
        };
        let (input, output) = (argument(false)?, argument(true)?);
        (uses == 2).then_some(Stepping::Fuse(Fusion { context: context.sort, input, output }))
    }
}

impl<'d> Scope<'_, 'd> {
    /// Lets `context` stand for one of its productions.
    pub fn unfold(&mut self, context: &Meta, production: &Production) {
        let frame = Frame::new(self.grammar, production, &mut self.clause);
        let rest = match frame.inner {
            Some(inner) => self.clause.sorted(Some(inner)),
            None => constant(ConstructorId::HOLE),
        };
        let place = Place::of(context);
        self.places.insert(place.clone(), frame.around(&rest));
        self.unfolded = Some(Unfolded { place, frame, rest });
    }

    /// `E[t]`.
    pub fn plug(&mut self, context: Node<'d>, filling: Node<'d>) -> Pattern {
        let mut filling = self.term(filling);
        if let (Kind::Meta(meta), Some(unfolded)) = (context.kind(), &self.unfolded)
            && unfolded.place == Place::of(meta)
        {
            if let Some(inner) = unfolded.frame.inner {
                let plug = self.lowering.plug(inner);
                filling = self.clause.apply(plug, vec![unfolded.rest.clone(), filling]);
            }
            return unfolded.frame.around(&filling);
        }
        let Some(sort) = self.context_sort(context) else {
            let help = "name the context first, as in `where E = ...`, and plug `E`";
            return self.refuse(context, "the sort of this context is not known", help);
        };
        let (plug, context) = (self.lowering.plug(sort), self.term(context));
        self.clause.apply(plug, vec![context, filling])
    }

    fn context_sort(&self, context: Node) -> Option<SortId> {
        let grammar = self.grammar;
        let sort = match context.kind() {
            Kind::Operation(Operation::Plug) => self.context_sort(context.child(0)),
            Kind::Apply(constructor) => self.sort_of(context).or_else(|| {
                let sorts = grammar.productions_of(*constructor).map(|production| production.sort);
                let named = |&sort: &SortId| !grammar.sort(sort).names.is_empty();
                sorts.filter(named).find(|&sort| is_context(grammar, sort))
            }),
            _ => self.sort_of(context),
        };
        sort.filter(|&sort| is_context(grammar, sort))
    }
}

impl Lowering<'_> {
    /// `(context, filling, whole)`.
    fn plug(&mut self, sort: SortId) -> RelationId {
        if let Some(&known) = self.plugs.get(&sort) {
            return known;
        }
        let grammar = &self.definition.grammar;
        let name = format!("plug-{}", context_name(grammar, sort));
        let helper = self.drafts.declare(helper_relation(&name, vec![Some(sort), None, None]));
        self.plugs.insert(sort, helper);
        let clauses = productions(grammar, sort).into_iter().map(|production| {
            clause(|b| {
                let (frame, filling) = (Frame::new(grammar, production, b), b.temporary());
                let (rest, filled) = match frame.inner {
                    Some(inner) => {
                        let rest = b.temporary();
                        (rest.clone(), b.apply(self.plug(inner), vec![rest, filling.clone()]))
                    }
                    None => (constant(ConstructorId::HOLE), filling.clone()),
                };
                vec![frame.around(&rest), filling, frame.around(&filled)]
            })
        });
        let clauses = clauses.collect();
        let draft = self.drafts.get_mut(helper);
        (draft.relation.clauses, draft.recursive) = (clauses, true);
        helper
    }

    /// The judgment's clause that forwards to the helper for `at_hole`, its rules without their `E`.
    pub fn fuse(&mut self, judgment: JudgmentId, fusion: Fusion, at_hole: &[Clause]) -> Clause {
        let relation = &self.drafts.get(judgment.into()).relation;
        let (name, mut sorts) = (relation.name.clone(), relation.sorts.clone());
        let grammar = &self.definition.grammar;
        for argument in [fusion.input, fusion.output] {
            sorts[argument] =
                sorts[argument].filter(|&sort| holds_every_hole(grammar, fusion.context, sort));
        }
        let mut descent = Descent { name, sorts, fusion, at_hole, helpers: Vec::new() };
        let helper = descent.helper(self, Some(fusion.context));
        clause(|b| {
            let arguments = b.temporaries(descent.sorts.len());
            b.call(helper, arguments.clone());
            arguments
        })
    }
}

fn context_name(grammar: &Grammar, sort: SortId) -> String {
    grammar.sort(sort).names.first().cloned().unwrap_or_else(|| sort.index().to_string())
}

/// Whether every term met on the way down to a hole of `context` is in `sort`, if the top one is.
fn holds_every_hole(grammar: &Grammar, context: SortId, sort: SortId) -> bool {
    let mut contexts = IndexSet::from([context]);
    let mut next = 0;
    while let Some(&context) = contexts.get_index(next) {
        for frame in productions(grammar, context) {
            let Some(slot) = hole_slot(grammar, frame) else { continue };
            let mut terms =
                grammar.productions_in(sort).filter(|term| term.constructor == frame.constructor);
            let is_list = frame.constructor == ConstructorId::CONS;
            if is_list || !terms.all(|term| grammar.is_subsort(term.slots[slot], sort)) {
                return false;
            }
            contexts.insert(frame.slots[slot]);
        }
        next += 1;
    }
    true
}

/// The helpers of one [`Fusion`]: one for each context sort on the way to the hole.
struct Descent<'c> {
    name: String,
    sorts: Sorts,
    fusion: Fusion,
    at_hole: &'c [Clause],
    helpers: Vec<(Option<SortId>, RelationId)>,
}

impl Descent<'_> {
    /// The helper that applies the rules inside a `context`, or with none, on the spot.
    fn helper(&mut self, lowering: &mut Lowering, context: Option<SortId>) -> RelationId {
        if let Some(&(_, known)) = self.helpers.iter().find(|(sort, _)| *sort == context) {
            return known;
        }
        let grammar = &lowering.definition.grammar;
        let place = context.map_or("hole".into(), |sort| context_name(grammar, sort));
        let relation = helper_relation(&format!("{}-in-{place}", self.name), self.sorts.clone());
        let helper = lowering.drafts.declare(relation);
        self.helpers.push((context, helper));
        let frames = context.map(|sort| productions(grammar, sort)).unwrap_or_default();
        let (holes, frames): (Vec<_>, Vec<_>) =
            frames.into_iter().partition(|frame| frame.constructor == ConstructorId::HOLE);
        let mut clauses = Vec::new();
        if context.is_none() || !holes.is_empty() {
            clauses.extend_from_slice(self.at_hole);
        }
        clauses.extend(frames.into_iter().map(|frame| self.congruence(lowering, frame)));
        let draft = lowering.drafts.get_mut(helper);
        (draft.relation.clauses, draft.derives) = (clauses, true);
        helper
    }

    fn congruence(&mut self, lowering: &mut Lowering, production: &Production) -> Clause {
        clause(|b| {
            let frame = Frame::new(&lowering.definition.grammar, production, b);
            let mut arguments = b.temporaries(self.sorts.len());
            b.call(self.helper(lowering, frame.inner), arguments.clone());
            for argument in [self.fusion.input, self.fusion.output] {
                arguments[argument] = frame.around(&arguments[argument]);
            }
            arguments
        })
    }
}
