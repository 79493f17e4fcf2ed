//! What follows a production: `binds`, `distinct`, `label` and `also`.

use super::declared::{Alternative, Declared, Edit, FormId, SortForm, add_once};
use super::report::{Report, listed, malformed, twice};
use super::sorts::written;
use super::symbols::{
    Slot, Symbol, SymbolKind, renumbered, slot_order, span_of, spell, with_runs,
    without_ascii_holes,
};
use super::text::Blank;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Binder, Piece, Spelling};
use crate::syntax::words::{metavariable_text, starts_word};

const WORDS: [&str; 4] = ["binds", "distinct", "label", "also"];

/// Where the first annotation after `symbols[0]` starts, or the length if there is none.
pub(super) fn start(symbols: &[Symbol]) -> usize {
    let starts = |&at: &usize| {
        let is_set_apart = symbols[at].blank >= Blank::Wide;
        (is_set_apart && WORDS.iter().any(|word| symbols[at].is(word)))
            || (symbols[at].is("binds") && symbols[at..].iter().any(|symbol| symbol.is("in")))
    };
    (1..symbols.len()).find(starts).unwrap_or(symbols.len())
}

/// Remembers the file's `binds`, since two productions of one constructor must agree on them.
#[derive(Default)]
pub(super) struct Annotator {
    binders: Vec<(FormId, Vec<Binder>, Span)>,
}

impl Annotator {
    /// `order` gives the constructor's slot for each slot of `symbols`.
    pub fn annotate(
        &mut self,
        alternative: &Alternative,
        symbols: &[Symbol],
        order: &[usize],
        mut annotations: &[Symbol],
        declared: &mut Declared,
        report: &mut Report,
    ) {
        if annotations.is_empty() {
            return;
        }
        let Some(form) = alternative.pattern.form().filter(|_| alternative.pattern.is_flat())
        else {
            let error = Diagnostic::error("this alternative is not a production of its own");
            let error =
                error.at(span_of(annotations), "so it cannot have this").at(alternative.span, "");
            return report
                .add(error.help("an annotation belongs to the last production before it"));
        };
        let mut slots: Vec<(usize, Slot)> = order.iter().copied().zip(spell(symbols).1).collect();
        let written = Production { slots: slots.clone(), span: alternative.span };
        slots.sort_by_key(|(position, _)| *position);
        let slots: Vec<Slot> = slots.into_iter().map(|(_, slot)| slot).collect();
        let (mut binders, mut distinct) = (Vec::new(), Vec::new());
        while !annotations.is_empty() {
            let (annotation, rest) = annotations.split_at(start(annotations));
            let (span, body) = (span_of(annotation), &annotation[1..]);
            annotations = rest;
            match annotation[0].token() {
                Some("binds") => binders.extend(report.keep(written.binders(body, span, declared))),
                Some("distinct") => distinct.extend(report.keep(written.distinct(body, span))),
                Some("label") => {
                    report.keep(label(form, body, span)).map_or((), |edit| declared.edit(edit))
                }
                _ => {
                    let current = &declared.form(form).spellings[0];
                    if let Some(spelling) = report.need(respelt(&slots, current, body, span)) {
                        declared.edit(Edit::Also(form, spelling));
                    }
                }
            }
        }
        if !distinct.is_empty() {
            declared.edit(Edit::Distinct(form, distinct.concat()));
        }
        if !binders.is_empty() {
            self.bind(form, binders.concat(), alternative.span, declared, report);
        }
    }

    fn bind(
        &mut self,
        form: FormId,
        written: Vec<Binder>,
        span: Span,
        declared: &mut Declared,
        report: &mut Report,
    ) {
        let mut binders: Vec<Binder> = Vec::new();
        for binder in written {
            match binders.iter_mut().find(|known| known.slot == binder.slot) {
                Some(known) => {
                    binder.scope.into_iter().for_each(|slot| add_once(&mut known.scope, slot))
                }
                None => binders.push(binder),
            }
        }
        binders.iter_mut().for_each(|binder| binder.scope.sort_unstable());
        binders.sort_by_key(|binder| binder.slot);
        if let Some((.., first)) =
            self.binders.iter().find(|known| known.0 == form && known.1 != binders)
        {
            let error = Diagnostic::error(
                "these two productions make the same terms, but bind differently",
            );
            let error = error.at(span, "this one").at(*first, "and this one");
            return report.add(error.help("say `binds` on only one of them"));
        }
        self.binders.push((form, binders.clone(), span));
        declared.edit(Edit::Binders(form, binders));
    }
}

/// A production's slots as written, each with its position in the constructor.
struct Production {
    slots: Vec<(usize, Slot)>,
    span: Span,
}

impl Production {
    fn binders(
        &self,
        mut body: &[Symbol],
        span: Span,
        declared: &Declared,
    ) -> Result<Vec<Binder>, Diagnostic> {
        let wrong = || {
            malformed("`binds` needs a name, `in`, and a scope", span, "binds x in e1 e2, y in e1")
        };
        let mut binders = Vec::new();
        loop {
            let word = body.iter().position(|symbol| symbol.is("in")).ok_or_else(wrong)?;
            let (names, rest) = (self.named(&body[..word])?, &body[word + 1..]);
            // A comma ends the scope only if another `in` follows.
            let next = rest.iter().position(|symbol| symbol.is("in"));
            let end =
                next.map_or(Some(rest.len()), |next| rest[..next].iter().rposition(|s| s.is(",")));
            let end = end.ok_or_else(wrong)?;
            let scope: Vec<usize> =
                self.named(&rest[..end])?.iter().map(|(slot, _)| *slot).collect();
            if names.is_empty() || scope.is_empty() {
                return Err(wrong());
            }
            for (slot, name) in names {
                check_binder(name, scope.contains(slot), span, declared)?;
                binders.push(Binder { slot: *slot, scope: scope.clone() });
            }
            let Some(more) = rest.get(end + 1..) else { return Ok(binders) };
            body = more;
        }
    }

    fn distinct(&self, body: &[Symbol], span: Span) -> Result<Vec<usize>, Diagnostic> {
        let slots = self.named(body)?;
        if slots.is_empty() || slots.iter().any(|(_, slot)| !slot.repeated) {
            let example = "{lab1 = e1, ..., labk = ek}  distinct lab";
            return Err(malformed(
                "`distinct` needs a metavariable that is repeated",
                span,
                example,
            ));
        }
        Ok(slots.iter().map(|(position, _)| *position).collect())
    }

    /// The slots that `symbols` name. A metavariable that stands twice must be named twice.
    fn named(&self, symbols: &[Symbol]) -> Result<Vec<&(usize, Slot)>, Diagnostic> {
        let mut named: Vec<&(usize, Slot)> = Vec::new();
        let is_name =
            |symbol: &&Symbol| !symbol.is(",") && !matches!(symbol.kind, SymbolKind::Ellipsis);
        for symbol in symbols.iter().filter(is_name) {
            let called =
                |(_, slot): &&(usize, Slot)| symbol.meta().is_some_and(|meta| slot.is_called(meta));
            let mut slots: Vec<_> = self.slots.iter().filter(called).collect();
            if slots.iter().any(|(_, slot)| !slot.repeated) {
                slots.retain(|(_, slot)| !slot.repeated);
            }
            if slots.is_empty() {
                return Err(self.names_nothing(symbol));
            }
            if symbols.iter().filter(|other| other.meta() == symbol.meta()).count() < slots.len() {
                let name = written(symbol);
                let error =
                    Diagnostic::error(format!("`{name}` stands more than once in this production"));
                let error = slots
                    .iter()
                    .fold(error.at(symbol.span, "which one is this?"), |error, (_, slot)| {
                        error.at(slot.span, "")
                    });
                return Err(error.help(format!("number them, as `{name}1` and `{name}2`")));
            }
            slots.retain(|(position, _)| named.iter().all(|(known, _)| known != position));
            named.extend(slots);
        }
        Ok(named)
    }

    fn names_nothing(&self, symbol: &Symbol) -> Diagnostic {
        let names =
            self.slots.iter().filter_map(|(_, slot)| slot.meta.as_ref()).map(metavariable_text);
        let help = match listed(names) {
            _ if symbol.meta().is_none() => {
                format!("if it is a variable, declare `{} ∈ Name`", written(symbol))
            }
            names if names.is_empty() => "the production has no metavariables".into(),
            names => format!("choose from {names}"),
        };
        Diagnostic::error(format!("`{}` names nothing in this production", written(symbol)))
            .at(symbol.span, "")
            .at(self.span, "the production")
            .help(help)
    }
}

fn check_binder(
    slot: &Slot,
    in_own_scope: bool,
    span: Span,
    declared: &Declared,
) -> Result<(), Diagnostic> {
    let form = |stem: &str| declared.sort(stem).map(|sort| &declared.sorts[sort].form);
    let stem = slot.meta.as_ref().map_or("□", |meta| &meta.stem);
    let one = match form(stem) {
        Some(SortForm::List { element, .. }) if !slot.repeated => form(element),
        other => other,
    };
    if !matches!(one, Some(SortForm::Name { .. })) {
        let error =
            Diagnostic::error(format!("`{stem}` is not a sort of names, so it cannot be bound"));
        let help = "put the names themselves in the production, from a sort declared `∈ Name`";
        return Err(error.at(span, "").at(slot.span, "").help(help));
    }
    match in_own_scope {
        true => {
            Err(malformed(&format!("`{stem}` cannot be bound in itself"), span, "binds x in e"))
        }
        false => Ok(()),
    }
}

fn label(form: FormId, body: &[Symbol], span: Span) -> Result<Edit, Diagnostic> {
    match body {
        [word] if written(word).starts_with(starts_word) => Ok(Edit::Label(form, written(word))),
        _ => Err(malformed("a label is one word", span, "label Skip")),
    }
}

pub(super) fn check_labels(declared: &Declared, report: &mut Report) {
    let mut seen: Vec<(&str, FormId, Span)> = Vec::new();
    for alternative in &declared.alternatives {
        let Some(form) = alternative.pattern.form() else { continue };
        let Some(label) = declared.form(form).label.as_deref() else { continue };
        if seen.iter().any(|&(_, known, _)| known == form) {
            continue;
        }
        if let Some(&(.., first)) = seen.iter().find(|(known, ..)| *known == label) {
            let error = twice(&format!("the label `{label}`"), first, alternative.span);
            report.add(error.help("give each production a label of its own"));
        }
        seen.push((label, form, alternative.span));
    }
}

/// Another spelling for a constructor with these `slots`, which is now spelt `current`. Slots are
/// matched by metavariable, and those that are left by stem, in order.
pub(super) fn respelt(
    slots: &[Slot],
    current: &Spelling,
    symbols: &[Symbol],
    span: Span,
) -> Result<Spelling, Diagnostic> {
    let (spelling, new) = spell(&with_runs(&without_ascii_holes(symbols.to_vec()))?);
    let mut targets: Vec<Option<usize>> = vec![None; new.len()];
    let by_name =
        |old: &Slot, new: &Slot| new.meta.as_ref().is_some_and(|meta| old.is_called(meta));
    let by_stem = |old: &Slot, new: &Slot| old.pattern() == new.pattern();
    for agree in [&by_name as &dyn Fn(&Slot, &Slot) -> bool, &by_stem] {
        for (position, slot) in new.iter().enumerate() {
            let is_free = |&old: &usize| {
                !targets.contains(&Some(old))
                    && slots[old].repeated == slot.repeated
                    && agree(&slots[old], slot)
            };
            targets[position] = targets[position].or_else(|| (0..slots.len()).find(is_free));
        }
    }
    let targets: Option<Vec<usize>> = targets.into_iter().collect();
    let spelling = targets
        .filter(|targets| targets.len() == slots.len())
        .map(|targets| renumbered(&spelling, &|slot| targets[slot]));
    let has_token = |spelling: &Spelling| {
        !matches!(&spelling[..], [] | [crate::grammar::Spaced { piece: Piece::Slot(_), .. }])
    };
    if let Some(spelling) =
        spelling.filter(|new| has_token(new) && repetitions(new) == repetitions(current))
    {
        return Ok(spelling);
    }
    let names = listed(slots.iter().filter_map(|slot| slot.meta.as_ref()).map(metavariable_text));
    let help = match names.is_empty() {
        true => "write it with keywords and signs alone".into(),
        false => {
            format!("write each of {names} once, repeated as it is there, among keywords and signs")
        }
    };
    let message = "another spelling must have the same metavariables as its production";
    Err(Diagnostic::error(message).at(span, "").help(help))
}

/// The groups of slots that are repeated together.
fn repetitions(spelling: &Spelling) -> Vec<Vec<usize>> {
    let groups = spelling.iter().filter_map(|spaced| match &spaced.piece {
        Piece::Repeat { pieces, .. } => Some(slot_order(pieces)),
        _ => None,
    });
    let mut groups: Vec<Vec<usize>> = groups.collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort();
    groups
}
