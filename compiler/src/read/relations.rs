//! Relations made from relations, and the ordinary rules that stand for them.

use std::fmt;

use rustc_hash::FxHashMap;

use super::forms::{narrower, step_layout};
use super::header::is_name;
use super::report::{malformed, unknown};
use super::subsorts::{set_of, subsumes};
use super::tables::Tables;
use super::text::Text;
use crate::definition::{Judgment, Premise, Rule};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, Grammar, Production, SortId, SortKind, SortSet};
use crate::tree::{Index, IndexBase, Kind, Meta, Operation, Tree};

const MAX_POWER: usize = 100;

/// What follows `=` in a judgment's declaration: a union, perhaps closed under every constructor.
#[derive(Clone, Debug)]
pub(super) struct Relation {
    compatible: bool,
    pub operands: Vec<Operand>,
}

/// `a`, `a*` or `a^3`, perhaps `under E`.
#[derive(Clone, Debug)]
pub(super) struct Operand {
    pub judgment: String,
    power: Option<usize>,
    context: Option<String>,
    span: Span,
}

impl Relation {
    pub fn read(text: Text) -> Result<Relation, Diagnostic> {
        let (first, rest) = text.first_word();
        let compatible = first.str == "compatible" && !rest.is_empty();
        let mut parts = Vec::new();
        for mut part in (if compatible { rest } else { text }).split(|sign| sign == '∪') {
            while let Some((first, rest)) = part.split_at_word("union") {
                parts.push(first);
                part = rest;
            }
            parts.push(part);
        }
        let operand = |text: Text| {
            let (step, context) =
                text.split_at_word("under").map_or((text, None), |(a, b)| (a, Some(b.str.into())));
            let (name, power) = match step.split_once("^") {
                Some((name, power)) => {
                    (name, Some(power.str.parse().ok().filter(|&n| n <= MAX_POWER)?))
                }
                None => (step, None),
            };
            let is_valid = is_name(name.str.strip_suffix('*').unwrap_or(name.str))
                && !(compatible && context.is_some());
            is_valid.then(|| Operand { judgment: name.str.into(), power, context, span: text.span })
        };
        let operands: Option<Vec<Operand>> = parts.into_iter().map(operand).collect();
        let operands = operands.filter(|operands| !operands.is_empty()).ok_or_else(|| {
            let forms =
                format!("a ∪ b`, `a*`, `a^3` (at most {MAX_POWER}), `a under E` or `compatible a");
            malformed("this does not make a relation from others", text.span, &forms)
        })?;
        Ok(Relation { compatible, operands })
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operands: Vec<String> =
            self.operands.iter().map(|operand| operand.text(" under ")).collect();
        write!(f, "{}{}", if self.compatible { "compatible " } else { "" }, operands.join(" ∪ "))
    }
}

impl Operand {
    fn text(&self, under: &str) -> String {
        let power = self.power.map(|power| format!("^{power}")).unwrap_or_default();
        let context =
            self.context.as_ref().map(|context| format!("{under}{context}")).unwrap_or_default();
        format!("{}{power}{context}", self.judgment)
    }
}

/// The rules of `closure`, which is `step*`.
pub(super) fn closure_rules(tables: &Tables, closure: &Judgment, step: &Judgment) -> Vec<Rule> {
    let Some((fixed, left)) = step_layout(tables, step) else { return Vec::new() };
    let writer = Writer { grammar: &tables.grammar, span: closure.span };
    let (wide, narrow) = (tables.arguments(closure.form), tables.arguments(step.form));
    let (same, first) = (writer.metas(&wide[..left], 0), writer.metas(&narrow[..left], 0));
    let second = writer.metas(&[&narrow[..fixed], &narrow[left..]].concat(), 1);
    let last = writer.metas(&wide[..left], 2);
    let premises = vec![
        writer.instance(step.form, &[&first, &second[fixed..]].concat(), None),
        writer.instance(
            closure.form,
            &[&first[..fixed], &second[fixed..], &last[fixed..]].concat(),
            None,
        ),
    ];
    vec![
        writer.rule(
            "refl",
            Vec::new(),
            writer.instance(closure.form, &[&same, &same[fixed..]].concat(), None),
        ),
        writer.rule(
            "step",
            premises,
            writer.instance(closure.form, &[&first, &last[fixed..]].concat(), None),
        ),
    ]
}

/// One rule for each operand.
pub(super) fn rules(
    tables: &mut Tables,
    judgment: &Judgment,
    relation: &Relation,
) -> Result<Vec<Rule>, Diagnostic> {
    let rule = |operand: &Operand| {
        let Some(step) = tables.judgment(&operand.judgment).cloned() else {
            let names = tables.judgments.iter().map(|judgment| judgment.name.as_str());
            return Err(unknown("judgment", &operand.judgment, operand.span, names));
        };
        let context = match (&operand.context, step_layout(tables, &step)) {
            (Some(stem), _) => Some(named_context(&tables.grammar, stem, operand.span)?),
            (None, Some((fixed, _))) if relation.compatible => {
                let sort = tables.arguments(step.form)[fixed];
                Some(meta(compatible_context(tables, sort, judgment.span), "C", None, 0))
            }
            _ => None,
        };
        let name = if relation.compatible {
            format!("compatible-{}", operand.text(""))
        } else {
            operand.text("-under-")
        };
        let writer = Writer { grammar: &tables.grammar, span: judgment.span };
        let is_plain = !relation.compatible && operand.context.is_none() && operand.power.is_none();
        let made =
            writer.steps(tables, judgment, &step, operand.power.unwrap_or(1), context.as_ref());
        let made = made.or_else(|| writer.inclusion(judgment, &step).filter(|_| is_plain));
        made.map(|(premises, conclusion)| writer.rule(&name, premises, conclusion)).ok_or_else(
            || {
                Diagnostic::error(format!(
                    "`{}` cannot be made from `{}`",
                    judgment.name, step.name
                ))
                .at(operand.span, "")
                .at(step.span, "its form is this")
                .help(
                    "both must be small steps, and each part of its configuration must be \
                     one of this judgment's",
                )
            },
        )
    };
    relation.operands.iter().map(rule).collect()
}

fn named_context(grammar: &Grammar, stem: &str, span: Span) -> Result<Meta, Diagnostic> {
    let is_context = |sort: SortId| grammar.sort(sort).kind == SortKind::Syntax { context: true };
    let found =
        crate::syntax::words::metavariable(grammar, stem).filter(|meta| is_context(meta.sort));
    found.ok_or_else(|| {
        let contexts = grammar.sort_ids().filter(|&sort| is_context(sort));
        unknown(
            "context",
            stem,
            span,
            contexts.flat_map(|sort| &grammar.sort(sort).names).map(String::as_str),
        )
    })
}

/// An unnamed sort of all the terms of `hole` with one subterm of that sort left out.
fn compatible_context(tables: &mut Tables, hole: SortId, span: Span) -> SortId {
    let grammar = tables.grammar.clone();
    let is_term = |sort: SortId| grammar.sort(sort).kind != SortKind::Syntax { context: true };
    let mut reaching = set_of(grammar.sort(hole).supersorts.iter().filter(|&sort| is_term(sort)));
    while let Some(more) = grammar.sort_ids().find(|&sort| {
        let mut slots = widest_productions(&grammar, sort).into_iter().flat_map(|(_, slots)| slots);
        !reaching.contains(sort) && is_term(sort) && slots.any(|slot| reaching.contains(slot))
    }) {
        reaching = reaching.union(SortSet::of(more));
    }
    let mut contexts = FxHashMap::default();
    let (top, mut pending) =
        (tables.add_sort(SortKind::Syntax { context: true }, span), vec![hole]);
    contexts.insert(hole, top);
    while let Some(sort) = pending.pop() {
        let context = contexts[&sort];
        if grammar.is_subsort(hole, sort) {
            tables.add_production(context, ConstructorId::HOLE, Vec::new(), span);
        }
        for (constructor, slots) in widest_productions(&grammar, sort) {
            for (position, &slot) in
                slots.iter().enumerate().filter(|(_, slot)| reaching.contains(**slot))
            {
                let mut frame = slots.clone();
                frame[position] = *contexts.entry(slot).or_insert_with(|| {
                    pending.push(slot);
                    tables.add_sort(SortKind::Syntax { context: true }, span)
                });
                tables.add_production(context, constructor, frame, span);
            }
        }
    }
    top
}

/// The productions of `sort`, without those that another covers, so that a term splits one way.
fn widest_productions(grammar: &Grammar, sort: SortId) -> Vec<(ConstructorId, Vec<SortId>)> {
    if let Some(element) = grammar.element(sort) {
        return vec![(ConstructorId::CONS, vec![element, sort])];
    }
    let mut widest: Vec<&Production> = Vec::new();
    for production in grammar.productions_in(sort) {
        if !widest.iter().any(|known| subsumes(grammar, known, production)) {
            widest.retain(|known| !subsumes(grammar, production, known));
            widest.push(production);
        }
    }
    widest
        .into_iter()
        .map(|production| (production.constructor, production.slots.clone()))
        .collect()
}

pub(super) fn meta(sort: SortId, stem: &str, number: Option<usize>, primes: usize) -> Meta {
    let index = number.map(|number| Index {
        base: IndexBase::Zero,
        offset: number as i64,
        permutation: None,
    });
    Meta { sort, stem: stem.into(), index, suffix: "'".repeat(primes) }
}

/// A stem for a generated metavariable.
pub(super) fn stem(grammar: &Grammar, sort: SortId) -> String {
    match (grammar.sort(sort).names.first(), grammar.element(sort)) {
        (None, Some(element)) => format!("{}s", stem(grammar, element)),
        _ => grammar.sort_name(sort),
    }
}

struct Writer<'a> {
    grammar: &'a Grammar,
    span: Span,
}

impl Writer<'_> {
    /// A metavariable of each sort, numbered where a sort comes twice.
    fn metas(&self, sorts: &[SortId], primes: usize) -> Vec<Meta> {
        let one = |(position, &sort): (usize, &SortId)| {
            let is_repeated = sorts.iter().filter(|&&other| other == sort).count() > 1;
            meta(sort, &stem(self.grammar, sort), is_repeated.then_some(position + 1), primes)
        };
        sorts.iter().enumerate().map(one).collect()
    }

    /// `form` over `arguments`, with a context around those at two positions.
    fn instance(
        &self,
        form: ConstructorId,
        arguments: &[Meta],
        plugged: Option<(&Meta, [usize; 2])>,
    ) -> Tree {
        let mut tree = Tree::default();
        let mut children = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let context = plugged.filter(|(_, positions)| positions.contains(&position));
            let metas = context.map(|(context, _)| context).into_iter().chain([argument]);
            let parts: Vec<_> = metas
                .map(|meta| tree.push(Kind::Meta(Box::new(meta.clone())), self.span, &[]))
                .collect();
            children.push(match parts[..] {
                [alone] => alone,
                _ => tree.push(Kind::Operation(Operation::Plug), self.span, &parts),
            });
        }
        tree.push(Kind::Apply(form), self.span, &children);
        tree
    }

    fn rule(&self, name: &str, premises: Vec<Tree>, conclusion: Tree) -> Rule {
        let premises =
            premises.into_iter().map(|formula| Premise { formula, condition: false }).collect();
        Rule { name: name.into(), premises, conclusion, guesses: Vec::new(), span: self.span }
    }

    /// `whole` holds wherever `part` does, argument for argument.
    fn inclusion(&self, whole: &Judgment, part: &Judgment) -> Option<(Vec<Tree>, Tree)> {
        let [wide, narrow] =
            [whole, part].map(|judgment| super::tables::arguments(self.grammar, judgment.form));
        let sorts = wide.iter().zip(narrow).map(|(&a, &b)| narrower(self.grammar, a, b));
        let metas = self
            .metas(&sorts.collect::<Option<Vec<_>>>().filter(|_| wide.len() == narrow.len())?, 0);
        Some((
            vec![self.instance(part.form, &metas, None)],
            self.instance(whole.form, &metas, None),
        ))
    }

    /// `whole` takes `count` steps of `part`, whose configuration may be a part of its own.
    fn steps(
        &self,
        tables: &Tables,
        whole: &Judgment,
        part: &Judgment,
        count: usize,
        context: Option<&Meta>,
    ) -> Option<(Vec<Tree>, Tree)> {
        let ((fixed, left), (part_fixed, part_left)) =
            (step_layout(tables, whole)?, step_layout(tables, part)?);
        let (mut sorts, inner) =
            (tables.arguments(whole.form)[..left].to_vec(), tables.arguments(part.form));
        let mut places: Vec<usize> = Vec::new();
        for (position, &sort) in inner[..part_left].iter().enumerate() {
            let is_in_hole = context.is_some() && position == part_fixed;
            let mut free = (if position < part_fixed { 0 } else { fixed }..left)
                .filter(|place| !places.contains(place));
            let related =
                free.clone().find(|&place| narrower(self.grammar, sort, sorts[place]).is_some());
            let place = related.or_else(|| free.next().filter(|_| is_in_hole))?;
            sorts[place] =
                narrower(self.grammar, sort, sorts[place]).filter(|_| !is_in_hole).unwrap_or(sort);
            places.push(place);
        }
        let first = self.metas(&sorts, 0);
        let (mut state, mut premises) = (first.clone(), Vec::new());
        for round in 1..=count {
            let mut arguments: Vec<Meta> =
                places.iter().map(|&place| state[place].clone()).collect();
            for (&place, &sort) in places[part_fixed..].iter().zip(&inner[part_left..]) {
                let next = if round < count {
                    sorts[place]
                } else {
                    tables.arguments(whole.form)[left + place - fixed]
                };
                let sort = narrower(self.grammar, sort, next).unwrap_or(sort);
                state[place] = Meta { sort, suffix: "'".repeat(round), ..first[place].clone() };
                arguments.push(state[place].clone());
            }
            premises.push(self.instance(part.form, &arguments, None));
        }
        let plugged = context
            .map(|context| (context, [places[part_fixed], left + places[part_fixed] - fixed]));
        Some((premises, self.instance(whole.form, &[&first, &state[fixed..]].concat(), plugged)))
    }
}
