//! Productions with a hole in them, which are read as terms of the other sorts.

use super::declared::{Alternative, Declared, FormId, Pattern};
use super::matching::{Matcher, Reading};
use super::overlap::Overlap;
use super::productions::{Written, adopt, is_new};
use super::report::Report;
use super::symbols::{Symbol, has_token, spell, without_ascii_holes};
use crate::diagnostic::{Diagnostic, Span};

/// `[]` is a hole only in a sort that is then a context for other sorts' forms. Elsewhere, as in
/// `e ::= [] | e :: e | n` or `T[]`, it is the language's own brackets.
pub(super) fn settle_ascii_holes(written: &mut [Written], declared: &Declared) {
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
            || declared.forms.values().any(|form| has_token(&form.spellings[0], token))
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

/// Reads each of the file's frames, which are `all[own..]`. `fst E` could be a frame of any sort
/// that has a `fst`, so it follows the other frames of its context.
pub(super) fn read(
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
    let mut votes = inherited_votes(overlap, all, own);
    for (&at, readings) in frames.iter().zip(&readings) {
        votes.extend(readings.iter().map(|reading| (all[at].sort.clone(), reading.sort)));
    }
    for (at, readings) in frames.into_iter().zip(readings) {
        let context = &all[at].sort;
        let hosts = || votes.iter().filter(|(voter, _)| voter == context).map(|&(_, host)| host);
        let support = |sort| {
            hosts()
                .filter(|&host| overlap.includes(sort, host) || overlap.includes(host, sort))
                .count()
        };
        let best = readings.into_iter().rev().max_by_key(|reading| support(reading.sort));
        // A machine's frames may be forms of their own, but a recursive context's are not.
        let has_bare_hole =
            all.iter().any(|one| one.sort == *context && one.pattern == Pattern::Hole);
        if best.is_none()
            && has_bare_hole
            && overlap.is_context(context)
            && hosts().next().is_some()
        {
            let warning =
                Diagnostic::warning("this frame is no form of the language, so no term has it");
            report.add(
                warning.at(all[at].span, "").help("spell it as the production that it comes from"),
            );
        }
        let (earlier, later) = all.split_at_mut(at);
        let one = &mut written[at - own];
        let by_frames = || Matcher::new(overlap, &*earlier).flat(&one.symbols).into_iter().next();
        if let Some(reading) = best.or_else(by_frames) {
            adopt(reading, &mut later[0], one);
        }
    }
}

/// For each inherited frame, its context with each sort that has its constructor.
fn inherited_votes(overlap: &Overlap, all: &[Alternative], own: usize) -> Vec<(String, usize)> {
    let mut votes = Vec::new();
    for frame in
        all[..own].iter().filter(|one| one.pattern.form().is_some() && overlap.is_frame(one))
    {
        let terms = all
            .iter()
            .filter(|one| one.pattern.form() == frame.pattern.form() && !overlap.is_frame(one));
        votes.extend(
            terms.filter_map(|term| Some((frame.sort.clone(), overlap.declared.sort(&term.sort)?))),
        );
    }
    votes
}

/// A sort that starts `E ::= □` and recurs was meant as a context, so each frame needs one hole.
pub(super) fn check_holes(overlap: &Overlap, all: &[Alternative], own: usize, report: &mut Report) {
    for hole in
        all.iter().filter(|one| one.pattern == Pattern::Hole && !overlap.is_context(&one.sort))
    {
        let sort = overlap.declared.sort(&hole.sort);
        let is_it = |stem: &str| overlap.declared.sort(stem) == sort;
        let is_own = |part: &&Pattern| matches!(part, Pattern::Sort(stem) if is_it(stem));
        for frame in all[own..].iter().filter(|one| is_it(&one.sort)) {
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
