//! A judgment's form: its two sides, and the `⟶*` that a small step brings with it.

use super::declared::DeclaredJudgment;
use super::symbols::{Arrow, arrow, renumbered, shape, slot_order};
use super::tables::Tables;
use crate::definition::{Judgment, Sides};
use crate::diagnostic::Span;
use crate::grammar::{ConstructorId, Grammar, Piece, Role, SortId, Spaced, Spelling};

pub(super) fn add_judgment(tables: &mut Tables, declared: &DeclaredJudgment, sorts: Vec<SortId>) {
    let (signature, span) = (&declared.signature, declared.signature.origin.span());
    let outputs: Vec<bool> = signature.slots.iter().map(|slot| slot.output).collect();
    let sides = sides(tables, &signature.spelling, &sorts, &outputs, span);
    let form = add_form(tables, signature.spelling.clone(), sorts, span);
    let stems = signature
        .slots
        .iter()
        .map(|slot| slot.meta.as_ref().map(|meta| meta.stem.clone()).unwrap_or_default());
    tables.stems.insert(signature.name.clone(), stems.collect());
    let relation = declared.relation.as_ref().map(ToString::to_string);
    let (name, generated) = (signature.name.clone(), relation.is_some());
    tables.judgments.push(Judgment {
        name,
        form,
        outputs,
        sides,
        rules: Vec::new(),
        generated,
        relation,
        under: None,
        span,
    });
}

pub(super) fn add_form(
    tables: &mut Tables,
    spelling: Spelling,
    sorts: Vec<SortId>,
    span: Span,
) -> ConstructorId {
    let arity = sorts.len();
    tables.add_constructor(Role::Judgment(sorts), arity, vec![spelling], span)
}

/// The position of the arrow that has all of the inputs before it and all of the outputs after it.
fn arrow_position(spelling: &[Spaced], outputs: &[bool]) -> Option<(usize, Arrow)> {
    spelling.iter().enumerate().rev().find_map(|(position, spaced)| {
        let Piece::Token(token) = &spaced.piece else { return None };
        let kind = arrow(token)?;
        let (left, right) = outputs.split_at(slot_order(&spelling[..position]).len());
        let divides = !left.contains(&true) && (!right.contains(&false) || !right.contains(&true));
        (divides && !left.is_empty() && !right.is_empty()).then_some((position, kind))
    })
}

fn sides(
    tables: &mut Tables,
    spelling: &[Spaced],
    sorts: &[SortId],
    outputs: &[bool],
    span: Span,
) -> Option<Sides> {
    let (position, kind) = arrow_position(spelling, outputs)?;
    let (left, right) = sorts.split_at(slot_order(&spelling[..position]).len());
    let mut pairs = left.iter().rev().zip(right.iter().rev());
    // `σ` cannot replace the end of `⟨c, σ⟩`, which is a bracket.
    let is_slot = |spaced: &Spaced| matches!(spaced.piece, Piece::Slot(_));
    let ends_alike = is_slot(&spelling[position - 1]) == spelling.last().is_some_and(is_slot);
    let can_repeat = (right.len() == left.len() || (right.len() < left.len() && ends_alike))
        && pairs.all(|(&a, &b)| wider(&tables.grammar, a, b).is_some());
    let right_spelling = renumbered(&spelling[position + 1..], &|slot| slot - left.len());
    Some(Sides {
        left: side(tables, spelling[..position].to_vec(), left, span),
        right: side(tables, right_spelling, right, span),
        big_step: kind == Arrow::Big || !can_repeat,
    })
}

/// Judgments share a side that they spell alike, so that a configuration has one reading.
fn side(
    tables: &mut Tables,
    mut spelling: Spelling,
    sorts: &[SortId],
    span: Span,
) -> ConstructorId {
    spelling[0].space_before = false;
    let role = Role::Side(sorts.to_vec());
    let mut known = tables.grammar.constructors.iter();
    match known
        .position(|known| known.role == role && shape(&known.spellings[0]) == shape(&spelling))
    {
        Some(position) => ConstructorId::new(position),
        None => tables.add_constructor(role, sorts.len(), vec![spelling], span),
    }
}

pub(super) fn wider(grammar: &Grammar, a: SortId, b: SortId) -> Option<SortId> {
    if grammar.is_subsort(b, a) { Some(a) } else { grammar.is_subsort(a, b).then_some(b) }
}

pub(super) fn narrower(grammar: &Grammar, a: SortId, b: SortId) -> Option<SortId> {
    if grammar.is_subsort(a, b) { Some(a) } else { grammar.is_subsort(b, a).then_some(b) }
}

/// For a small step: how many arguments it only reads, and how many are on its left side.
pub(super) fn step_layout(tables: &Tables, judgment: &Judgment) -> Option<(usize, usize)> {
    let sides = judgment.sides.filter(|sides| !sides.big_step)?;
    let left = tables.arguments(sides.left).len();
    Some((left - tables.arguments(sides.right).len(), left))
}

/// Adds `step*` for the judgment at `position`, if it is a small step and the file has not
/// declared that form itself.
pub(super) fn add_closure(tables: &mut Tables, position: usize) {
    let step = tables.judgments[position].clone();
    let mut spelling = tables.grammar.constructor(step.form).spellings[0].clone();
    let layout = step_layout(tables, &step).zip(arrow_position(&spelling, &step.outputs));
    let Some(((fixed, left), (arrow, _))) = layout else { return };
    match &mut spelling[arrow].piece {
        Piece::Token(token) if !token.ends_with(['*', '+']) => token.push('*'),
        _ => return,
    }
    let mut sorts = tables.arguments(step.form).to_vec();
    for (before, after) in (fixed..left).zip(left..) {
        let sort = wider(&tables.grammar, sorts[before], sorts[after]).unwrap_or(sorts[before]);
        (sorts[before], sorts[after]) = (sort, sort);
    }
    let is_declared = |other: &Judgment| {
        tables.arguments(other.form) == sorts
            && shape(&tables.grammar.constructor(other.form).spellings[0]) == shape(&spelling)
    };
    if tables.judgments.iter().any(is_declared) {
        return;
    }
    let sides = sides(tables, &spelling, &sorts, &step.outputs, step.span);
    let form = add_form(tables, spelling, sorts, step.span);
    let name = format!("{}*", step.name);
    tables.judgments.push(Judgment { name, form, sides, generated: true, relation: None, ..step });
}
