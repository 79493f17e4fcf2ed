//! Reads a file's alternatives, and decides which of them share a constructor.
//!
//! The same text is the same term: a production that can be read by other productions is an
//! instance of them, and only one that cannot makes a new constructor.

use super::annotations::{self, Annotator};
use super::declared::{Alternative, Declared, Edit, Form, FormId, Pattern, SortForm};
use super::matching::{Matcher, Reading};
use super::overlap::Overlap;
use super::report::Report;
use super::sorts::Addition;
use super::symbols::{Symbol, SymbolKind, shape, span_of, spell, with_runs, without_ascii_holes};
use super::typos;
use crate::diagnostic::{Diagnostic, Span};

/// One of the file's alternatives, as written.
struct Written {
    sort: String,
    symbols: Vec<Symbol>,
    annotations: Vec<Symbol>,
    /// The constructor's slots in the order written.
    order: Vec<usize>,
}

/// `replaced` are the inherited alternatives that the file removes: a new production may take over
/// the constructor of one, and with it the rules that use it.
pub(super) fn declare(
    additions: Vec<Addition>,
    replaced: Vec<Alternative>,
    declared: &mut Declared,
    report: &mut Report,
) {
    let mut written: Vec<Written> = Vec::new();
    additions.into_iter().for_each(|addition| split(addition, &mut written, report));
    settle_ascii_holes(&mut written, declared);
    let mut all = replaced;
    let live = all.len();
    all.extend(known_alternatives(declared));
    let own = all.len();
    written.retain_mut(|one| {
        report.need(first_reading(one, declared)).map(|new| all.push(new)).is_some()
    });

    let overlap = Overlap::new(declared, &all);
    share_constructors(&overlap, &mut all, own, &mut written);
    read_nested(&overlap, &mut all[live..], own - live, &written);
    read_frames(&overlap, &mut all[live..], own - live, &mut written, report);
    check_holes(&overlap, &all[live..], own - live, report);
    let aliases = aliases(&overlap, &all[live..]);

    let mut annotator = Annotator::default();
    for (alternative, one) in all.drain(own..).zip(&written) {
        if alternative.pattern.form() == Some(FormId(alternative.span)) {
            typos::check_keywords(&one.symbols, true, declared, report);
        }
        annotator.annotate(
            &alternative,
            &one.symbols,
            &one.order,
            &one.annotations,
            declared,
            report,
        );
        let is_same = |known: &Alternative| {
            known.pattern == alternative.pattern
                && declared.sort(&known.sort) == declared.sort(&alternative.sort)
        };
        if !declared.alternatives.iter().any(is_same) {
            declared.edit(Edit::Alternative(alternative));
        }
    }
    aliases.into_iter().for_each(|(newer, older)| declared.edit(Edit::Alias(newer, older)));
    annotations::check_labels(declared, report);
}

/// The language's alternatives, and those that `∈ Boolean` implies.
pub(super) fn known_alternatives(declared: &Declared) -> Vec<Alternative> {
    let booleans = declared.sorts.iter().filter(|sort| sort.form == SortForm::Boolean);
    let constants = booleans.flat_map(|sort| {
        [FormId::FALSE, FormId::TRUE].map(|form| Alternative {
            sort: sort.stems[0].clone(),
            pattern: Pattern::Node(form, Vec::new()),
            span: sort.origin.span(),
        })
    });
    constants.chain(declared.alternatives.iter().cloned()).collect()
}

fn split(addition: Addition, written: &mut Vec<Written>, report: &mut Report) {
    let Addition { sort, symbols, span } = addition;
    let leading_bar = usize::from(symbols.first().is_some_and(|symbol| symbol.is("|")));
    let mut at = leading_bar;
    for part in symbols[leading_bar..].split(|symbol| symbol.is("|")) {
        if part.is_empty() {
            let bar = at.checked_sub(1).map_or(span, |bar| symbols[bar].span);
            let error = Diagnostic::error("an alternative is missing here").at(bar, "");
            report.lose(error.help("if the bar belongs to the language, quote it: `\"|\"`"));
        } else {
            let (form, annotations) = part.split_at(annotations::start(part));
            let (symbols, annotations) = (form.to_vec(), annotations.to_vec());
            written.push(Written { sort: sort.clone(), symbols, annotations, order: Vec::new() });
        }
        at += part.len() + 1;
    }
}

/// `[]` is a hole only in a sort that is then a context for other sorts' forms. Elsewhere, as in
/// `e ::= [] | e :: e | n` or `T[]`, it is the language's own brackets.
fn settle_ascii_holes(written: &mut [Written], declared: &Declared) {
    let has_hole = |one: &Written| one.symbols.iter().any(Symbol::is_ascii_hole);
    if !written.iter().any(has_hole) {
        return;
    }
    let mut all = declared.alternatives.clone();
    all.extend(written.iter().map(|one| Alternative {
        sort: one.sort.clone(),
        pattern: Pattern::Node(
            FormId::TRUE,
            spell(&one.symbols).1.iter().map(|s| s.pattern()).collect(),
        ),
        span: Span::NONE,
    }));
    let overlap = Overlap::contexts(declared, &all);
    let is_used_elsewhere = |sort: &str, token: &str| {
        let mut others = written.iter().filter(|other| other.sort != sort);
        others.any(|other| other.symbols.iter().any(|symbol| symbol.spells(token)))
            || declared
                .forms
                .values()
                .any(|form| super::symbols::has_token(&form.spellings[0], token))
    };
    let is_context = |sort: &str| {
        let mut frames =
            written.iter().filter(|one| one.sort == sort && one.symbols.len() > 1).peekable();
        let is_borrowed = |one: &Written| {
            one.symbols.iter().filter_map(Symbol::token).all(|token| is_used_elsewhere(sort, token))
        };
        overlap.is_context(sort) && (frames.peek().is_none() || frames.any(is_borrowed))
    };
    let literal: Vec<bool> =
        written.iter().map(|one| has_hole(one) && !is_context(&one.sort)).collect();
    for (one, _) in written.iter_mut().zip(literal).filter(|(_, literal)| *literal) {
        one.symbols = without_ascii_holes(std::mem::take(&mut one.symbols));
    }
}

/// Reads an alternative as if it had nothing in common with any other.
fn first_reading(one: &mut Written, declared: &mut Declared) -> Result<Alternative, Diagnostic> {
    let span = span_of(&one.symbols);
    one.symbols = with_runs(&one.symbols)?;
    let (spelling, slots) = spell(&one.symbols);
    one.order = (0..slots.len()).collect();
    let is_spelt = |form: &FormId| shape(&declared.form(*form).spellings[0]) == shape(&spelling);
    let pattern = match &one.symbols[..] {
        [Symbol { kind: SymbolKind::Meta { .. } | SymbolKind::Hole, .. }] => slots[0].pattern(),
        [open, Symbol { kind: SymbolKind::Meta { .. }, .. }, close]
            if open.is("(") && close.is(")") =>
        {
            slots[0].pattern()
        }
        [_] if let Some(form) = [FormId::FALSE, FormId::TRUE].into_iter().find(is_spelt) => {
            Pattern::Node(form, Vec::new())
        }
        _ => {
            let children = slots.iter().map(|slot| slot.pattern()).collect();
            declared.edit(Edit::Form(FormId(span), Form::new(spelling, slots)));
            Pattern::Node(FormId(span), children)
        }
    };
    Ok(Alternative { sort: one.sort.clone(), pattern, span })
}

fn adopt(reading: Reading, alternative: &mut Alternative, one: &mut Written) {
    (alternative.pattern, one.order) = (reading.pattern, reading.order);
}

fn is_new(alternative: &Alternative) -> bool {
    alternative.pattern.form() == Some(FormId(alternative.span))
}

/// Gives each of the file's productions the constructor of an earlier one of the same shape whose
/// slots overlap its own.
fn share_constructors(
    overlap: &Overlap,
    all: &mut [Alternative],
    own: usize,
    written: &mut [Written],
) {
    let is_term: Vec<bool> = all.iter().map(|alternative| !overlap.is_frame(alternative)).collect();
    for (position, one) in (own..).zip(written).filter(|(position, _)| is_term[*position]) {
        let (earlier, later) = all.split_at_mut(position);
        let terms = earlier.iter().zip(&is_term).filter(|(_, is_term)| **is_term);
        let readings = Matcher::new(overlap, terms.map(|(term, _)| term)).flat(&one.symbols);
        if let Some(reading) = readings.into_iter().next().filter(|_| is_new(&later[0])) {
            adopt(reading, &mut later[0], one);
        }
    }
}

/// Finds the productions that are several others put together, such as `cons v v` beside `e e`.
fn read_nested(overlap: &Overlap, all: &mut [Alternative], own: usize, written: &[Written]) {
    let is_term: Vec<bool> = all.iter().map(|alternative| !overlap.is_frame(alternative)).collect();
    let annotated = all[own..].iter().zip(written).filter(|(_, one)| !one.annotations.is_empty());
    let annotated: Vec<_> = annotated.map(|(alternative, _)| alternative.pattern.form()).collect();
    for (position, one) in (own..).zip(written).filter(|(position, _)| is_term[*position]) {
        let (form, span) = (all[position].pattern.form(), all[position].span);
        if form.is_none_or(|form| form.0.source != span.source) || annotated.contains(&form) {
            continue;
        }
        let others =
            all.iter().zip(&is_term).filter(|(other, term)| **term && other.pattern.form() != form);
        let readings = Matcher::new(overlap, others.map(|(other, _)| other)).readings(&one.symbols);
        // Only a frame may spell out part of a repetition.
        let is_regular =
            |part: &&Pattern| !matches!(part, Pattern::List(_)) || part.repeated().is_some();
        let mut patterns = readings.into_iter().map(|reading| reading.pattern);
        if let Some(pattern) = patterns.find(|pattern| pattern.parts().iter().all(is_regular)) {
            all[position].pattern = pattern;
        }
    }
}

/// Reads each frame as a term with a hole in it. `fst E` could be a frame of any sort that has a
/// `fst`, so it follows the other frames of its context.
fn read_frames(
    overlap: &Overlap,
    all: &mut [Alternative],
    own: usize,
    written: &mut [Written],
    report: &mut Report,
) {
    let frames: Vec<usize> =
        (own..all.len()).filter(|&at| is_new(&all[at]) && overlap.is_frame(&all[at])).collect();
    if frames.is_empty() {
        return;
    }
    let mut terms =
        Matcher::new(overlap, all.iter().filter(|one| !overlap.is_frame(one))).for_frames();
    let readings: Vec<Vec<Reading>> =
        frames.iter().map(|&at| terms.readings(&written[at - own].symbols)).collect();
    let mut votes: Vec<(&str, usize)> = Vec::new();
    for inherited in all[..own].iter().filter(|one| overlap.is_frame(one)) {
        let terms = all
            .iter()
            .filter(|one| !overlap.is_frame(one) && one.pattern.form() == inherited.pattern.form());
        let sorts = terms
            .filter(|one| one.pattern.form().is_some())
            .filter_map(|one| overlap.declared.sort(&one.sort));
        votes.extend(sorts.map(|sort| (inherited.sort.as_str(), sort)));
    }
    for (&at, readings) in frames.iter().zip(&readings) {
        votes.extend(readings.iter().map(|reading| (all[at].sort.as_str(), reading.sort)));
    }
    let support = |context: &str, sort: usize| {
        let is_akin = |other| overlap.includes(sort, other) || overlap.includes(other, sort);
        votes.iter().filter(|&&(voter, other)| voter == context && is_akin(other)).count()
    };
    let mut chosen = Vec::new();
    for (&at, readings) in frames.iter().zip(readings) {
        let context = &all[at].sort;
        let best = readings.into_iter().rev().max_by_key(|reading| support(context, reading.sort));
        let has_bare_hole =
            all.iter().any(|one| one.sort == *context && one.pattern == Pattern::Hole);
        if best.is_none()
            && has_bare_hole
            && overlap.is_context(context)
            && votes.iter().any(|vote| vote.0 == context)
        {
            let warning =
                Diagnostic::warning("this frame is no form of the language, so no term has it");
            report.add(
                warning.at(all[at].span, "").help("spell it as the production that it comes from"),
            );
        }
        chosen.push(best);
    }
    for (at, reading) in frames.into_iter().zip(chosen) {
        let (earlier, later) = all.split_at_mut(at);
        let one = &mut written[at - own];
        let reading = reading
            .or_else(|| Matcher::new(overlap, &*earlier).flat(&one.symbols).into_iter().next());
        if let Some(reading) = reading {
            adopt(reading, &mut later[0], one);
        }
    }
}

/// A sort that starts `E ::= □` and recurs was meant as a context, so each frame needs one hole.
fn check_holes(overlap: &Overlap, all: &[Alternative], own: usize, report: &mut Report) {
    for hole in
        all.iter().filter(|one| one.pattern == Pattern::Hole && !overlap.is_context(&one.sort))
    {
        let sort = overlap.declared.sort(&hole.sort);
        let is_own = |part: &&Pattern| matches!(part, Pattern::Sort(stem) if overlap.declared.sort(stem) == sort);
        for frame in all[own..].iter().filter(|one| overlap.declared.sort(&one.sort) == sort) {
            let recurs = frame.pattern.parts().into_iter().filter(is_own).count();
            let holes =
                frame.pattern.parts().into_iter().filter(|part| **part == Pattern::Hole).count();
            let message = match recurs + holes {
                0 if overlap.holes(&frame.pattern) == 0 => "this frame has no hole",
                0 | 1 => continue,
                _ => "this frame has more than one hole",
            };
            let help =
                format!("every alternative of a context has `□` or `{}` exactly once", hole.sort);
            let error = Diagnostic::error(message).at(frame.span, "");
            report.lose(error.at(hole.span, "this makes the sort a context").help(help));
        }
    }
}

/// Constructors that were apart until now: those of two parents, or two that a new production joins.
fn aliases(overlap: &Overlap, all: &[Alternative]) -> Vec<(FormId, FormId)> {
    let terms = all.iter().filter(|one| one.pattern.is_flat() && !overlap.is_frame(one));
    let mut aliases = Vec::new();
    for group in overlap.by_shape(terms.map(|one| &one.pattern), |pattern| pattern) {
        for (position, newer) in group.iter().enumerate() {
            let olders = group[..position].iter().filter(|older| {
                older.form() != newer.form() && overlap.patterns_overlap(older, newer)
            });
            aliases.extend(olders.filter_map(|older| newer.form().zip(older.form())));
        }
    }
    aliases
}
