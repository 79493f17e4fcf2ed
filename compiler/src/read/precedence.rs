//! `precedence` blocks, and how a child's is merged with what it inherits.

use super::declared::{Declared, DeclaredLevel, Edit, Operand, Pattern, add_once};
use super::layout::{Items, Keyword};
use super::matching::Matcher;
use super::overlap::Overlap;
use super::productions::known_alternatives;
use super::report::{Report, malformed, unknown};
use super::sorts::written;
use super::symbols::{Symbol, lex, span_of, with_runs, without_ascii_holes};
use super::text::{Blank, Text};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Fixity, Grammar};

pub(super) const FIXITIES: [(&str, Fixity); 4] = [
    ("left", Fixity::Left),
    ("right", Fixity::Right),
    ("none", Fixity::None),
    ("prefix", Fixity::Prefix),
];

pub(super) fn declare(
    items: &Items,
    stems: &Grammar,
    declared: &mut Declared,
    report: &mut Report,
) {
    if items.of(Keyword::Precedence).next().is_none() {
        return;
    }
    let alternatives = known_alternatives(declared);
    let overlap = Overlap::new(declared, &alternatives);
    let (mut matcher, mut blocks) = (Matcher::new(&overlap, &alternatives), Vec::new());
    for item in items.of(Keyword::Precedence) {
        let (mut block, mut seen) = (Vec::new(), Vec::new());
        for line in lines(item.body) {
            let Some((fixity, forms)) = report.need(split_fixity(line)) else { continue };
            let symbols = without_ascii_holes(lex(forms, stems, false));
            let mut operators = Vec::new();
            let parts = symbols.split(|symbol| symbol.is("|"));
            for form in parts.flat_map(|part| part.chunk_by(|_, next| next.blank < Blank::Wide)) {
                let found = operands(form, &mut matcher, declared);
                match found.and_then(|found| once(found, span_of(form), line.span, &mut seen)) {
                    Ok(found) => found.into_iter().for_each(|one| add_once(&mut operators, one)),
                    Err(_) if report.damaged => {}
                    Err(error) => report.add(error),
                }
            }
            block.push(DeclaredLevel { fixity, operators, span: line.span });
        }
        blocks.push(block);
    }
    blocks.into_iter().for_each(|block| declared.edit(Edit::Precedence(block)));
}

/// The block's lines, each with those that are indented further below it.
fn lines(block: Text<'_>) -> Vec<Text<'_>> {
    let (mut lines, mut margin) = (Vec::<Text>::new(), usize::MAX);
    for (indentation, line) in block.lines().filter(|(_, line)| !line.is_empty()) {
        match lines.last_mut() {
            Some(last) if indentation > margin && split_fixity(line).is_err() => {
                *last = block.between(last.span, line.span);
            }
            _ => {
                lines.push(line);
                margin = indentation;
            }
        }
    }
    lines
}

fn split_fixity(line: Text<'_>) -> Result<(Fixity, Text<'_>), Diagnostic> {
    let (word, forms) = line.first_word();
    match FIXITIES.iter().find(|(name, _)| *name == word.str) {
        None => Err(unknown("fixity", word.str, word.span, FIXITIES.map(|(name, _)| name))),
        Some(_) if forms.is_empty() => {
            Err(malformed("this line names no form", line.span, "left  e + e"))
        }
        Some(&(_, fixity)) => Ok((fixity, forms)),
    }
}

fn operands(
    form: &[Symbol],
    matcher: &mut Matcher,
    declared: &Declared,
) -> Result<Vec<Operand>, Diagnostic> {
    if let [word] = form
        && let Some(labelled) = declared.form_labelled(&written(word))
    {
        return Ok(vec![(labelled, None)]);
    }
    let mut operands = Vec::new();
    for reading in matcher.readings(&with_runs(form)?) {
        let Pattern::Node(form, children) = &reading.pattern else { continue };
        let mut nested = children.iter().enumerate().filter(|(_, child)| child.form().is_some());
        let choice = match (nested.next(), nested.next()) {
            (None, _) if !children.is_empty() => None,
            (Some((slot, Pattern::Node(constant, below))), None) if below.is_empty() => {
                Some((slot, *constant))
            }
            _ => continue,
        };
        add_once(&mut operands, (*form, choice));
    }
    if operands.is_empty() {
        let help = "write a whole production, as in `e + e`, with two spaces before the next one";
        let error = Diagnostic::error("this is not a production with operands");
        return Err(error.at(span_of(form), "").help(help));
    }
    Ok(operands)
}

/// Refuses an operand that is also on a line before `line`.
fn once(
    found: Vec<Operand>,
    span: Span,
    line: Span,
    seen: &mut Vec<(Operand, Span)>,
) -> Result<Vec<Operand>, Diagnostic> {
    if let Some(&(_, first)) =
        seen.iter().find(|(known, at)| at.start < line.start && found.contains(known))
    {
        return Err(Diagnostic::error("this form is given a precedence twice")
            .at(span, "again here")
            .at(first, "first here")
            .help(
                "keep one; productions of one shape over sorts with terms in common are one form",
            ));
    }
    seen.extend(found.iter().map(|&operand| (operand, span)));
    Ok(found)
}

/// The language's levels, loosest first.
pub(super) fn levels(declared: &Declared) -> Vec<DeclaredLevel> {
    let mut levels = Vec::new();
    for mut block in declared.precedence.iter().cloned() {
        for (form, choice) in block.iter_mut().flat_map(|line| &mut line.operators) {
            *form = declared.resolve(*form);
            *choice = choice.map(|(slot, constant)| (slot, declared.resolve(constant)));
        }
        levels = merge(levels, block);
    }
    levels
}

/// Lines that name a known form are anchored at its level. The others go just tighter than the
/// anchor above them, or just looser than the first anchor, or with no anchor last of all.
fn merge(mut levels: Vec<DeclaredLevel>, block: Vec<DeclaredLevel>) -> Vec<DeclaredLevel> {
    let level_of =
        |operand: &Operand| levels.iter().position(|level| level.operators.contains(operand));
    let anchors = block.iter().map(|line| line.operators.iter().find_map(level_of));
    let anchors = longest_ascent(&anchors.collect::<Vec<_>>());
    for level in &mut levels {
        level
            .operators
            .retain(|operand| block.iter().all(|line| !line.operators.contains(operand)));
    }
    let first = anchors.iter().flatten().next().copied().unwrap_or(levels.len());
    let mut old = levels.into_iter().enumerate().peekable();
    let mut merged: Vec<DeclaredLevel> = old.by_ref().take(first).map(|(_, level)| level).collect();
    for (line, anchor) in block.into_iter().zip(anchors) {
        while let Some((_, level)) = old.next_if(|&(position, _)| Some(position) <= anchor) {
            merged.push(level);
        }
        match merged.last_mut().filter(|level| anchor.is_some() && level.fixity == line.fixity) {
            Some(level) => level.operators.extend(line.operators),
            None => merged.push(line),
        }
    }
    merged.extend(old.map(|(_, level)| level));
    merged.retain(|level| !level.operators.is_empty());
    merged
}

/// Keeps as many of `levels` as ascend, the earliest on a tie. The others are being moved.
fn longest_ascent(levels: &[Option<usize>]) -> Vec<Option<usize>> {
    let mut lengths = vec![0; levels.len()];
    for at in (0..levels.len()).rev().filter(|&at| levels[at].is_some()) {
        let above = (at + 1..levels.len()).filter(|&later| levels[later] > levels[at]);
        lengths[at] = 1 + above.map(|later| lengths[later]).max().unwrap_or(0);
    }
    let (mut wanted, mut last) = (lengths.iter().copied().max().unwrap_or(0), None);
    let keep = |(&level, length): (&Option<usize>, usize)| {
        let is_kept = level > last && length == wanted;
        if is_kept {
            (wanted, last) = (wanted - 1, level);
        }
        level.filter(|_| is_kept)
    };
    levels.iter().zip(lengths).map(keep).collect()
}
