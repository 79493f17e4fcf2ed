//! The `judgment` lines and the first lines of functions.

use super::declared::{
    Declared, DeclaredFunction, DeclaredJudgment, Edit, Origin, Pattern, Signature,
};
use super::header::is_name;
use super::layout::{Item, Items, Keyword};
use super::relations::Relation;
use super::report::{Report, malformed, twice};
use super::sorts::stem;
use super::symbols::{Symbol, SymbolKind, lex, spell, with_runs, without_ascii_holes};
use super::text::{Blank, Text};
use super::typos;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Grammar, Piece};
use crate::syntax::words::{metavariable, starts_word};

pub(super) fn declare(
    items: &Items,
    stems: &Grammar,
    declared: &mut Declared,
    report: &mut Report,
) {
    let own = items.of(Keyword::Judgment).map(|item| item.body.first_word().0.str);
    let names: Vec<String> = declared.judgment_names().chain(own).map(String::from).collect();
    for item in items.of(Keyword::Judgment) {
        let judgment = judgment(item, &names, stems, declared, report);
        report.need(judgment).into_iter().for_each(|one| declared.edit(Edit::Judgment(one)));
    }
    for item in items.of(Keyword::Function) {
        let function = function(item, stems, declared);
        report.need(function).into_iter().for_each(|one| declared.edit(Edit::Function(one)));
    }
    for (position, second) in declared.judgments.iter().map(|one| &one.signature).enumerate() {
        let mut earlier = declared.judgments[..position].iter().map(|one| &one.signature);
        if let Some(first) = earlier.find(|first| first.agrees_with(second)) {
            let message =
                format!("the judgments `{}` and `{}` have the same form", first.name, second.name);
            let error =
                Diagnostic::error(message).at(second.origin.span(), "").at(first.origin.span(), "");
            report.lose(error.help("tell them apart by a sign or a suffix, as in `⟶` and `⟶v`"));
        }
    }
}

fn judgment(
    item: Item,
    names: &[String],
    stems: &Grammar,
    declared: &Declared,
    report: &mut Report,
) -> Result<DeclaredJudgment, Diagnostic> {
    const EXAMPLE: &str = "judgment typing  Γ ⊢ e : ?T";
    let (name, rest) = item.body.first_word();
    let name = name.str.trim_end_matches(':');
    let (form, relation) = split_relation(rest, names, stems);
    let symbols = with_runs(&without_ascii_holes(lex(form, stems, true)))?;
    let (spelling, slots) = spell(&symbols);
    let lacks_name = metavariable(stems, name).is_some()
        && symbols
            .first()
            .and_then(Symbol::token)
            .is_some_and(|token| !token.starts_with(starts_word) && !"(⟨<[{".contains(token));
    if !is_name(name) || symbols.is_empty() || lacks_name {
        return Err(malformed("a judgment needs a name and then a form", item.span, EXAMPLE));
    }
    if let Some(pair) =
        symbols.windows(2).find(|pair| is_mark(&pair[0]) && pair[1].blank == Blank::None)
        && pair[1].token().is_some_and(|word| word.starts_with(starts_word))
    {
        stem(&pair[1], stems)?;
    }
    if matches!(&spelling[..], [only] if matches!(only.piece, Piece::Slot(_))) {
        return Err(malformed("a judgment's form needs a sign or a keyword", form.span, EXAMPLE));
    }
    let inherited = declared.judgment(name);
    check_once(inherited.map(|old| &old.signature), "judgment", item.span)?;
    typos::check_keywords(&symbols, false, declared, report);
    let relation = match relation {
        Some(text) => report.keep(Relation::read(text)),
        None => inherited.and_then(|old| old.relation.clone()),
    };
    let signature = Signature { name: name.into(), spelling, slots, origin: Origin::at(item.span) };
    Ok(DeclaredJudgment { signature, relation })
}

fn is_mark(symbol: &Symbol) -> bool {
    matches!(&symbol.kind, SymbolKind::Token { text, quoted: false } if text.ends_with('?'))
}

/// Splits off `= a ∪ b`. A form may have an `=` of its own, as `n + n = ?n` does.
fn split_relation<'a>(
    text: Text<'a>,
    names: &[String],
    stems: &Grammar,
) -> (Text<'a>, Option<Text<'a>>) {
    let chunks = text.chunks();
    let starts_relation = |pair: &&[(Blank, Text)]| {
        let word = pair[1].1.str.split(['*', '^', '∪']).next().unwrap_or_default();
        let is_known = word == "compatible" || names.iter().any(|name| name == word);
        let is_set_apart = pair[0].0 >= Blank::Wide;
        let is_sort = metavariable(stems, word).is_some();
        pair[0].1.str == "="
            && is_name(word)
            && if is_sort { is_known && is_set_apart } else { is_known || is_set_apart }
    };
    match chunks.windows(2).skip(1).find(starts_relation) {
        Some(pair) => {
            let (form, relation) = text.around(pair[0].1.span);
            (form, Some(relation))
        }
        None => (text, None),
    }
}

fn check_once(earlier: Option<&Signature>, kind: &str, span: Span) -> Result<(), Diagnostic> {
    match earlier.filter(|earlier| earlier.origin.span().source == span.source) {
        Some(first) => {
            let error = twice(&format!("the {kind} `{}`", first.name), first.origin.span(), span);
            Err(error.help("give one of them another name"))
        }
        None => Ok(()),
    }
}

/// A function's first line, and the name in it.
pub(super) fn function_header(item: Item<'_>) -> (Text<'_>, Text<'_>) {
    let header = item.body.lines().next().map_or(item.body, |(_, line)| line);
    (header, header.split_once("(").map_or(header, |(name, _)| name))
}

fn function(
    item: Item,
    stems: &Grammar,
    declared: &Declared,
) -> Result<DeclaredFunction, Diagnostic> {
    let (header, name) = function_header(item);
    let span = Span { start: item.span.start, ..header.span };
    let wrong = || {
        malformed(
            "a function starts with the sorts that it takes and gives",
            span,
            "function size(e) = n",
        )
    };
    let mut symbols = with_runs(&lex(header.around(name.span).1, stems, false))?;
    let host = symbols.pop_if(|last| last.is("host")).is_some();
    let [call @ .., equals, result] = &symbols[..] else { return Err(wrong()) };
    let [open, arguments @ .., close] = call else { return Err(wrong()) };
    if !(is_name(name.str) && open.is("(") && close.is(")") && equals.is("=")) {
        return Err(wrong());
    }
    for argument in arguments.split(|symbol| symbol.is(",")) {
        if let [word] = argument
            && word.token().is_some()
        {
            stem(word, stems)?;
        }
    }
    let result = match &spell(std::slice::from_ref(result)).1[..] {
        [slot] if slot.meta.is_some() => slot.pattern(),
        _ => Pattern::Sort(stem(result, stems)?),
    };
    let token = SymbolKind::Token { text: name.str.into(), quoted: false };
    let mut call = call.to_vec();
    call[0].blank = Blank::None;
    call.insert(0, Symbol { kind: token, span: name.span, blank: Blank::None });
    let (spelling, slots) = spell(&call);
    let inherited = declared.function(name.str).map(|old| &old.signature);
    check_once(inherited, "function", span)?;
    if let Some(old) = inherited.filter(|old| old.slots.len() != slots.len()) {
        let message =
            format!("the inherited function `{}` takes another number of arguments", name.str);
        let error =
            Diagnostic::error(message).at(span, "").at(old.origin.span(), "it is declared here");
        return Err(error.help(format!("to replace it, say `remove function {}`", name.str)));
    }
    let signature = Signature { name: name.str.into(), spelling, slots, origin: Origin::at(span) };
    Ok(DeclaredFunction { signature, result, host })
}
