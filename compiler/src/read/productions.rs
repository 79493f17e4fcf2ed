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
use super::symbols::{Symbol, SymbolKind, shape, span_of, spell, with_runs};
use super::{frames, typos};
use crate::diagnostic::Diagnostic;

/// One of the file's alternatives, as written.
pub(super) struct Written {
    pub sort: String,
    pub symbols: Vec<Symbol>,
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
    frames::settle_ascii_holes(&mut written, declared);
    drop_empty_cases(&mut written);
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
    frames::read(&overlap, &mut all[live..], own - live, &mut written, report);
    frames::check_holes(&overlap, &all[live..], own - live, report);
    let aliases = aliases(&overlap, &all[live..]);

    let mut annotator = Annotator::default();
    for (alternative, one) in all.drain(own..).zip(&written) {
        if is_new(&alternative) {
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

/// Drops `[]` from `[] | [e1, ..., ek]`: a repetition may be empty, so it is the same term.
fn drop_empty_cases(written: &mut Vec<Written>) {
    let empty_case = |one: &Written| {
        let mut symbols = with_runs(&one.symbols).ok()?;
        let length = symbols.len();
        symbols.retain(|symbol| !matches!(symbol.kind, SymbolKind::Run { .. }));
        (symbols.len() < length).then(|| (one.sort.clone(), symbols))
    };
    let empty_cases: Vec<(String, Vec<Symbol>)> = written.iter().filter_map(empty_case).collect();
    let agree = |(a, b): (&Symbol, &Symbol)| match (a.meta(), b.meta()) {
        (Some(a), Some(b)) => a.stem == b.stem,
        _ => a.token().is_some_and(|token| b.spells(token)),
    };
    written.retain(|one| {
        let is_it = |(sort, case): &(String, Vec<Symbol>)| {
            *sort == one.sort
                && case.len() == one.symbols.len()
                && case.iter().zip(&one.symbols).all(agree)
        };
        !(one.annotations.is_empty() && empty_cases.iter().any(is_it))
    });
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

pub(super) fn adopt(reading: Reading, alternative: &mut Alternative, one: &mut Written) {
    (alternative.pattern, one.order) = (reading.pattern, reading.order);
}

/// Whether the alternative has a constructor that it did not take from another.
pub(super) fn is_new(alternative: &Alternative) -> bool {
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

/// Constructors that were apart until now: two parents', or two that a new production joins.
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
