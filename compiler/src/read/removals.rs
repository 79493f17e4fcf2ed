//! `remove` and `respell`: what a file changes in what it inherits.

use super::annotations::respelt;
use super::body::Body;
use super::declared::{Alternative, Declared, Edit, FormId, Pattern};
use super::layout::{Item, Items, Keyword};
use super::matching::{Matcher, Reading};
use super::overlap::Overlap;
use super::productions::known_alternatives;
use super::report::{Report, listed, malformed, unknown};
use super::sorts::{stem_table, written};
use super::symbols::{Slot, Symbol, lex, span_of, spell, with_runs, without_ascii_holes};
use super::text::Text;
use crate::diagnostic::{Diagnostic, Span};

const KINDS: [&str; 6] = ["property", "law", "run", "function", "judgment", "sort"];

/// `inherited` holds what each ancestor wrote.
pub(super) fn apply(
    items: &Items,
    inherited: &[&Body],
    declared: &mut Declared,
    report: &mut Report,
) {
    let mut edits = Vec::new();
    for item in items.of(Keyword::Remove) {
        let (first, rest) = item.body.first_word();
        let remover = Remover { inherited, declared };
        let kind = if first.str == "judgement" { "judgment" } else { first.str };
        let results: Vec<_> = if let Some((sort, forms)) = item.body.split_once("::=") {
            remover.productions(sort, forms)
        } else if matches!(kind, "type" | "observe") && rest.is_empty() {
            vec![remover.line(kind, item.span)]
        } else if KINDS.contains(&kind) && !rest.is_empty() {
            names(rest).map(|name| remover.named(kind, name)).collect()
        } else if first.is_empty() {
            vec![Err(malformed("this removes nothing", item.span, "remove step.op1, step.op2"))]
        } else {
            names(item.body).map(|name| remover.rules(name)).collect()
        };
        edits.extend(results.into_iter().filter_map(|result| report.keep(result)).flatten());
    }
    edits.into_iter().for_each(|edit| declared.edit(edit));
    for item in items.of(Keyword::Respell) {
        report.need(respell(item, declared)).into_iter().for_each(|edit| declared.edit(edit));
    }
}

fn names(text: Text<'_>) -> impl Iterator<Item = Text<'_>> {
    text.split(|character| character == ',' || character == '\n')
}

type Edits = Result<Vec<Edit>, Diagnostic>;

/// Removes those of `all` that are called `name`.
fn removals(all: &[(&str, Span)], name: Text) -> Vec<Edit> {
    let called = all.iter().filter(|(known, _)| *known == name.str);
    called.map(|&(_, what)| Edit::Remove { what, by: name.span }).collect()
}

fn not_inherited<'a>(
    kind: &str,
    name: Text,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    unknown(&format!("inherited {kind}"), name.str, name.span, known)
}

struct Remover<'a> {
    inherited: &'a [&'a Body],
    declared: &'a Declared,
}

impl<'a> Remover<'a> {
    /// What the ancestors wrote and did not remove, each with a name and its place.
    fn live<T: 'a>(
        &self,
        all: fn(&'a Body) -> &'a [T],
        describe: fn(&'a T) -> (&'a str, Span),
    ) -> Vec<(&'a str, Span)> {
        let all = self.inherited.iter().flat_map(|body| all(body)).map(describe);
        all.filter(|(_, span)| !self.declared.removed.contains_key(span)).collect()
    }

    fn runs(&self) -> Vec<(&'a str, Span)> {
        self.live(|body| &body.runs, |(judgment, run)| (judgment, run.span))
    }

    fn named(&self, kind: &str, name: Text) -> Edits {
        let all = match kind {
            "function" => return self.function(name),
            "judgment" => return self.judgment(name),
            "sort" => return self.sort(name),
            "property" => self.live(|body| &body.properties, |one| (&one.name, one.span)),
            "law" => self.live(|body| &body.laws, |one| (&one.name, one.span)),
            _ => self.runs(),
        };
        if name.str == "*" {
            return Ok(all.iter().map(|&(_, what)| Edit::Remove { what, by: name.span }).collect());
        }
        let missing = || not_inherited(kind, name, all.iter().map(|&(known, _)| known));
        Some(removals(&all, name)).filter(|edits| !edits.is_empty()).ok_or_else(missing)
    }

    fn function(&self, name: Text) -> Edits {
        let known = self.declared.functions.iter().map(|one| one.signature.name.as_str());
        let function = self
            .declared
            .function(name.str)
            .ok_or_else(|| not_inherited("function", name, known))?;
        let mut all = self.live(|body| &body.clauses, |(name, one)| (name, one.span));
        all.push((name.str, function.signature.origin.span()));
        Ok([removals(&all, name), vec![Edit::RemoveFunction(name.str.into())]].concat())
    }

    fn judgment(&self, name: Text) -> Edits {
        let known = self.declared.judgment_names();
        let judgment = self
            .declared
            .judgment(name.str)
            .ok_or_else(|| not_inherited("judgment", name, known))?;
        let mut all = self.live(|body| &body.rules, |(name, one)| (name, one.span));
        all.extend(self.runs());
        all.push((name.str, judgment.signature.origin.span()));
        Ok([removals(&all, name), vec![Edit::RemoveJudgment(name.str.into())]].concat())
    }

    /// A sort takes its alternatives with it, and leaves the sorts that include it.
    fn sort(&self, name: Text) -> Edits {
        let (declared, by) = (self.declared, name.span);
        let sort =
            declared.sort(name.str).ok_or_else(|| not_inherited("sort", name, declared.stems()))?;
        let is_it = |stem: &str| declared.sort(stem) == Some(sort);
        let is_lost = |one: &&Alternative| {
            is_it(&one.sort) || matches!(&one.pattern, Pattern::Sort(stem) if is_it(stem))
        };
        let lost = declared.alternatives.iter().filter(is_lost).map(|one| one.span);
        let edits =
            lost.chain([declared.sorts[sort].origin.span()]).map(|what| Edit::Remove { what, by });
        Ok(edits.chain([Edit::RemoveSort { stem: name.str.into(), by }]).collect())
    }

    /// `remove type` or `remove observe`.
    fn line(&self, kind: &str, by: Span) -> Edits {
        let all = match kind {
            "type" => self.live(|body| body.typing.as_slice(), |typing| ("", typing.span)),
            _ => self.live(|body| body.observation.as_slice(), |one| ("", one.span)),
        };
        match all.is_empty() {
            true => Err(Diagnostic::error(format!("no `{kind}` line is inherited"))
                .at(by, "")
                .help("delete this line")),
            false => Ok(all.into_iter().map(|(_, what)| Edit::Remove { what, by }).collect()),
        }
    }

    /// `step.op1`, or `op1` if only one judgment has such a rule, or `step.*`.
    fn rules(&self, name: Text) -> Edits {
        let all = self.inherited.iter().flat_map(|body| &body.rules);
        let all = all.filter(|(_, rule)| !self.declared.removed.contains_key(&rule.span));
        let full_names = || all.clone().map(|(judgment, rule)| format!("{judgment}.{}", rule.name));
        let (judgment, short) = name.str.split_once('.').unwrap_or_default();
        let mut found: Vec<_> =
            all.clone().filter(|(of, rule)| of == judgment && rule.name == short).collect();
        if found.is_empty() {
            found
                .extend(all.clone().filter(|(of, rule)| {
                    rule.name == name.str || (of == judgment && short == "*")
                }));
        }
        if found.is_empty() {
            let known: Vec<String> = full_names().collect();
            let siblings = known
                .iter()
                .filter(|known| known.split_once('.').is_some_and(|(of, _)| of == judgment));
            let mut choices: Vec<&str> = siblings.map(String::as_str).collect();
            if choices.is_empty() {
                choices.extend(known.iter().map(String::as_str));
            }
            return Err(not_inherited("rule", name, choices));
        }
        if found.iter().any(|(of, _)| *of != found[0].0) {
            let choices = listed(found.iter().map(|(of, rule)| format!("{of}.{}", rule.name)));
            let error =
                Diagnostic::error(format!("more than one judgment has a rule `{}`", name.str));
            return Err(error.at(name.span, "").help(format!("say which: {choices}")));
        }
        Ok(found
            .into_iter()
            .map(|(_, rule)| Edit::Remove { what: rule.span, by: name.span })
            .collect())
    }

    fn productions(&self, stem: Text, forms: Text) -> Vec<Edits> {
        let declared = self.declared;
        let Some(sort) = declared.sort(stem.str) else {
            return vec![Err(not_inherited("sort", stem, declared.stems()))];
        };
        let overlap = Overlap::new(declared, &known_alternatives(declared));
        let symbols = lex(forms, &stem_table(declared, std::iter::empty()), false);
        let remove = |form: &[Symbol]| {
            let by = if form.is_empty() { stem.span } else { span_of(form) };
            let mut lost = alternatives(&overlap, sort, &with_runs(form)?);
            if lost.is_empty() {
                lost =
                    alternatives(&overlap, sort, &with_runs(&without_ascii_holes(form.to_vec()))?);
            }
            if lost.is_empty() {
                let error =
                    Diagnostic::error(format!("`{}` inherits no such alternative", stem.str));
                let error = error.at(by, "").at(declared.sorts[sort].origin.span(), "the sort");
                return Err(error.help("write it as the parent does, or give its label"));
            }
            Ok(lost.into_iter().map(|what| Edit::Remove { what, by }).collect())
        };
        symbols.split(|symbol| symbol.is("|")).map(remove).collect()
    }
}

/// The alternatives that must go so that `sort` no longer has the form `symbols`: its own, those of
/// the sorts that it includes, and the frames that would then belong to no term.
fn alternatives(overlap: &Overlap, sort: usize, symbols: &[Symbol]) -> Vec<Span> {
    let declared = overlap.declared;
    let all = &declared.alternatives;
    let plain = |pattern: &Pattern| {
        let mut pattern = pattern.clone();
        pattern.rewrite(&|part| {
            if let Pattern::Sort(stem) = part {
                *stem = declared.sort(stem).unwrap_or_default().to_string();
            }
        });
        pattern
    };
    let mut patterns: Vec<Pattern> = match (symbols, &spell(symbols).1[..]) {
        ([_], [slot]) if !slot.repeated => vec![slot.pattern()],
        _ => Matcher::new(overlap, all)
            .for_frames()
            .readings(symbols)
            .into_iter()
            .map(|one| one.pattern)
            .collect(),
    };
    let labelled = labelled(symbols, declared);
    patterns.extend(labelled.map(|form| Pattern::Node(form, Vec::new())));
    let is_inside = |one: &&Alternative| {
        declared.sort(&one.sort).is_some_and(|own| overlap.includes(sort, own))
    };
    let is_written =
        |one: &&Alternative| patterns.iter().any(|pattern| plain(pattern) == plain(&one.pattern));
    let exact: Vec<Span> =
        all.iter().filter(is_inside).filter(is_written).map(|one| one.span).collect();
    let is_context = overlap.is_context(&declared.sorts[sort].stems[0]);
    let forms: Vec<FormId> =
        patterns.iter().filter(|one| one.is_flat()).filter_map(Pattern::form).collect();
    if forms.is_empty() || (is_context && labelled.is_none()) {
        return exact;
    }
    let has_form =
        |one: &&Alternative| one.pattern.form().is_some_and(|form| forms.contains(&form));
    let (gone, left): (Vec<_>, Vec<_>) = all.iter().filter(has_form).partition(is_inside);
    let is_orphan = |one: &&Alternative| {
        let has_same_form = |other: &&Alternative| other.pattern.form() == one.pattern.form();
        gone.iter().any(has_same_form)
            && left.iter().copied().filter(has_same_form).all(|other| overlap.is_frame(other))
    };
    gone.iter().copied().chain(left.iter().copied().filter(is_orphan)).map(|one| one.span).collect()
}

fn labelled(symbols: &[Symbol], declared: &Declared) -> Option<FormId> {
    if let [word] = symbols { declared.form_labelled(&written(word)) } else { None }
}

fn respell(item: Item, declared: &Declared) -> Result<Edit, Diagnostic> {
    let example = "respell fun x:T → e  as  fn x:T => e";
    let parts =
        item.body.split_at_word("as").filter(|(old, new)| !old.is_empty() && !new.is_empty());
    let (old, new) = parts.ok_or_else(|| {
        malformed("`respell` needs a production, `as`, and its new spelling", item.span, example)
    })?;
    let stems = stem_table(declared, std::iter::empty());
    let symbols = with_runs(&without_ascii_holes(lex(old, &stems, false)))?;
    let alternatives = known_alternatives(declared);
    let overlap = Overlap::new(declared, &alternatives);
    let readings = Matcher::new(&overlap, &alternatives).flat(&symbols);
    let by_shape = |Reading { pattern, order, .. }| {
        let mut slots: Vec<(usize, Slot)> = order.into_iter().zip(spell(&symbols).1).collect();
        slots.sort_by_key(|&(position, _)| position);
        Some((pattern.form()?, slots.into_iter().map(|(_, slot)| slot).collect::<Vec<_>>()))
    };
    let by_label =
        || labelled(&symbols, declared).map(|form| (form, declared.form(form).slots.clone()));
    let Some((form, slots)) = readings.into_iter().find_map(by_shape).or_else(by_label) else {
        let error = Diagnostic::error("no such production is inherited").at(old.span, "");
        return Err(error.help("write one production as the parent does, or give its label"));
    };
    let spelling =
        respelt(&slots, &declared.form(form).spellings[0], &lex(new, &stems, false), new.span)?;
    Ok(Edit::Respell(form, spelling, new.span))
}
