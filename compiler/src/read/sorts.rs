//! The lines of `syntax` blocks, and the sorts that they declare.

use super::declared::{
    Declared, DeclaredSort, Edit, FormId, Origin, SortForm, keyword_spelling, same_stem,
};
use super::layout::{Items, Keyword};
use super::report::{Report, malformed, twice, unknown};
use super::symbols::{Symbol, SymbolKind, lex, span_of, with_runs};
use super::text::{Text, unquote};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Comment, Grammar, MAX_SORTS, Sort, SortId, SortKind, SortSet};
use crate::syntax::words::{identifier_length, is_space, metavariable_text};

const BUILT_IN: [&str; 9] =
    ["Integer", "Boolean", "String", "Name", "Map", "Environment", "Set", "Index", "Permutation"];

/// `x, f ∈ ...` or `e ::= ...`, with the lines that continue it.
struct Entry<'a> {
    stems: Vec<Text<'a>>,
    is_built_in: bool,
    body: Text<'a>,
    span: Span,
}

/// The alternatives that a file gives to a sort.
pub(super) struct Addition {
    pub sort: String,
    pub symbols: Vec<Symbol>,
    pub span: Span,
}

/// Declares the file's sorts, indices and permutations. Gives their alternatives, still unread.
pub(super) fn declare(
    items: &Items,
    declared: &mut Declared,
    report: &mut Report,
) -> Vec<Addition> {
    let entries: Vec<Entry> =
        items.of(Keyword::Syntax).flat_map(|item| entries(item.body, report)).collect();
    let (counters, entries): (Vec<&Entry>, Vec<&Entry>) = entries
        .iter()
        .partition(|entry| entry.is_built_in && matches!(entry.body.str, "Index" | "Permutation"));
    for entry in counters {
        let edit = if entry.body.str == "Index" { Edit::Index } else { Edit::Permutation };
        entry.stems.iter().for_each(|stem| declared.edit(edit(stem.str.into())));
    }
    let own = entries.iter().flat_map(|entry| &entry.stems).map(|stem| stem.str);
    let stems = stem_table(declared, own);
    let additions = entries.iter().map(|entry| declare_entry(entry, &stems, declared, report));
    additions.collect::<Vec<_>>().into_iter().filter_map(|result| report.need(result)?).collect()
}

/// A grammar with just enough in it to tell metavariables from keywords.
pub(super) fn stem_table<'a>(
    declared: &'a Declared,
    own: impl Iterator<Item = &'a str>,
) -> Grammar {
    let own = own.filter(|stem| declared.sort(stem).is_none());
    let names = declared.stems().chain(own).map(String::from).collect();
    let kind = SortKind::Syntax { context: false };
    let all =
        Sort { names, kind, includes: Vec::new(), supersorts: SortSet::EMPTY, span: Span::NONE };
    let (indices, permutations) = (declared.indices.clone(), declared.permutations.clone());
    Grammar { sorts: vec![all], indices, permutations, ..Grammar::default() }
}

fn entries<'a>(block: Text<'a>, report: &mut Report) -> Vec<Entry<'a>> {
    let (mut entries, mut margin) = (Vec::<Entry>::new(), usize::MAX);
    for (indentation, line) in block.lines().filter(|(_, line)| !line.is_empty()) {
        if let Some(entry) = entry(line) {
            entries.push(entry);
            margin = indentation;
        } else if let Some(last) = entries.last_mut()
            && (indentation > margin || line.str.starts_with('|'))
        {
            last.body = block.between(last.body.span, line.span).trim();
            last.span.end = line.span.end;
        } else {
            let error = Diagnostic::error("this line declares no sort").at(line.span, "");
            report.lose(error.help(
                "write `e ::= ...` or `n ∈ Integer`; to continue the line above, start with `|`",
            ));
        }
    }
    entries
}

fn entry(line: Text<'_>) -> Option<Entry<'_>> {
    let (mut stems, mut rest) = (Vec::new(), line);
    loop {
        let length = Some(identifier_length(rest.str)).filter(|&length| length > 0)?;
        stems.push(rest.slice(0..length));
        rest = rest.from(length).trim();
        if !rest.str.starts_with(',') {
            break;
        }
        rest = rest.from(1).trim();
    }
    let after = |signs: &[&str]| {
        let sign = signs.iter().find(|sign| rest.str.starts_with(**sign))?;
        Some(rest.from(sign.len()).trim())
    };
    let spelt_out = rest.after_word("in").filter(|body| body.str.starts_with(char::is_uppercase));
    let (is_built_in, body) = match after(&["::=", "⩴", "∷="]) {
        Some(body) => (false, body),
        None => (true, after(&["∈", "∊"]).or(spelt_out)?),
    };
    Some(Entry { stems, is_built_in, body, span: line.span })
}

fn declare_entry(
    entry: &Entry,
    stems: &Grammar,
    declared: &mut Declared,
    report: &mut Report,
) -> Result<Option<Addition>, Diagnostic> {
    let earlier = earlier_sort(entry, declared)?;
    let name = entry.stems[0].str;
    let mut symbols = if entry.is_built_in { Vec::new() } else { lex(entry.body, stems, false) };
    let extends = matches!(symbols.first(), Some(Symbol { kind: SymbolKind::Ellipsis, .. }));
    if extends {
        symbols.remove(0);
        check_extensible(entry, earlier, declared)?;
    } else if let Some(sort) = earlier {
        let first = declared.sorts[sort].origin.span();
        if first.source == entry.span.source {
            let help = format!("give one another name, or add to it with `{name} ::= ... | more`");
            return Err(twice(&format!("the sort `{name}`"), first, entry.span).help(help));
        }
        let replaced =
            declared.alternatives.iter().filter(|one| declared.sort(&one.sort) == earlier);
        let replaced: Vec<Span> = replaced.map(|alternative| alternative.span).collect();
        replaced.into_iter().for_each(|what| declared.edit(Edit::Remove { what, by: entry.span }));
    }
    let form = match entry.is_built_in {
        // A stand-in keeps the stems, so that their uses are not reported as well.
        true => report.need(built_in(entry, stems, declared)).unwrap_or(SortForm::Integer),
        false => list(&symbols).filter(|_| !extends).unwrap_or(SortForm::Syntax),
    };
    let has_alternatives = form == SortForm::Syntax && !(extends && symbols.is_empty());
    let stems = entry.stems.iter().map(|stem| stem.str.into()).collect();
    declared.edit(Edit::Sort(DeclaredSort { stems, form, origin: Origin::at(entry.span) }));
    Ok(has_alternatives.then(|| Addition { sort: name.into(), symbols, span: entry.span }))
}

/// The sort that the entry declares again, if any.
fn earlier_sort(entry: &Entry, declared: &Declared) -> Result<Option<usize>, Diagnostic> {
    let is_index = |stem: &&Text| declared.indices.iter().any(|index| same_stem(index, stem.str));
    if let Some(stem) = entry.stems.iter().find(is_index) {
        let error = Diagnostic::error(format!("`{}` is both a sort and an index", stem.str));
        return Err(error.at(stem.span, "").help("give one of them another name"));
    }
    let mut earlier = entry.stems.iter().filter_map(|stem| Some((stem, declared.sort(stem.str)?)));
    let Some((first_stem, first)) = earlier.next() else {
        return match declared.sorts.len() + SortId::BUILT_IN < MAX_SORTS {
            true => Ok(None),
            false => Err(too_many_sorts(entry.span)),
        };
    };
    let Some((stem, second)) = earlier.find(|&(_, sort)| sort != first) else {
        return Ok(Some(first));
    };
    let message =
        format!("`{}` and `{}` are already two different sorts", first_stem.str, stem.str);
    Err(Diagnostic::error(message)
        .at(entry.span, "here they are one")
        .at(declared.sorts[first].origin.span(), "the first")
        .at(declared.sorts[second].origin.span(), "the second")
        .help("declare each on a line of its own"))
}

pub(super) fn too_many_sorts(span: Span) -> Diagnostic {
    Diagnostic::error(format!("a language may have at most {MAX_SORTS} sorts"))
        .at(span, "")
        .help("repetitions and nested forms count too; give one sort several stems where you can")
}

fn check_extensible(
    entry: &Entry,
    sort: Option<usize>,
    declared: &Declared,
) -> Result<(), Diagnostic> {
    let stem = entry.stems[0];
    let Some(sort) = sort.map(|sort| &declared.sorts[sort]) else {
        let mut error = unknown("earlier sort", stem.str, stem.span, declared.stems());
        error.help = error.help.map(|help| format!("`...` adds to a sort that exists; {help}"));
        return Err(error);
    };
    if sort.form == SortForm::Syntax {
        return Ok(());
    }
    Err(Diagnostic::error(format!("`{}` has no alternatives to add to", stem.str))
        .at(entry.span, "")
        .at(sort.origin.span(), "it is declared here")
        .help("declare it again in full, without `...`"))
}

/// A sort whose only alternative repeats one metavariable is a list.
fn list(symbols: &[Symbol]) -> Option<SortForm> {
    match &with_runs(symbols).ok()?[..] {
        [Symbol { kind: SymbolKind::Run { round, separator }, .. }] if round.len() == 1 => {
            let element = round[0].meta()?.stem.clone();
            Some(SortForm::List { element, separator: separator.clone() })
        }
        _ => None,
    }
}

fn built_in(
    entry: &Entry,
    stems: &Grammar,
    declared: &mut Declared,
) -> Result<SortForm, Diagnostic> {
    let kind = entry.body.slice(0..identifier_length(entry.body.str));
    let rest = entry.body.from(kind.str.len()).trim();
    match kind.str {
        "Integer" if rest.is_empty() => Ok(SortForm::Integer),
        "String" if rest.is_empty() => Ok(SortForm::String),
        "Boolean" => booleans(rest, declared),
        "Name" => name_class(rest),
        "Map" | "Environment" => Ok(SortForm::Map {
            entries: entry_forms(entry, rest, stems)?,
            ordered: kind.str != "Map",
        }),
        "Set" => match &braced(entry, rest, stems, "M ∈ Set {m}")?[..] {
            [element] => Ok(SortForm::Set { element: stem(element, stems)? }),
            _ => Err(malformed("a set has one sort of element", entry.span, "M ∈ Set {m}")),
        },
        _ if BUILT_IN.contains(&kind.str) => {
            let error = Diagnostic::error(format!("nothing may follow `{}`", kind.str));
            Err(error.at(rest.span, "").help("declare one sort on each line"))
        }
        _ => {
            Err(unknown("built-in sort", entry.body.first_word().0.str, entry.body.span, BUILT_IN))
        }
    }
}

fn booleans(spellings: Text, declared: &mut Declared) -> Result<SortForm, Diagnostic> {
    match spellings.split(is_space).collect::<Vec<_>>()[..] {
        [] => {}
        [yes, no] if yes.str != no.str && yes.str != "\"\"" && no.str != "\"\"" => {
            for (form, word) in [(FormId::TRUE, yes), (FormId::FALSE, no)] {
                let keyword = unquote(word.str).unwrap_or_else(|| word.str.into());
                declared.edit(Edit::Respell(form, keyword_spelling(&keyword), word.span));
            }
        }
        _ => {
            let message = "booleans take two spellings, for true and for false";
            return Err(malformed(message, spellings.span, "b ∈ Boolean True False"));
        }
    }
    Ok(SortForm::Boolean)
}

fn name_class(written: Text) -> Result<SortForm, Diagnostic> {
    const EXAMPLE: &str = "l ∈ Name \"l[0-9]*\"";
    if written.is_empty() {
        return Ok(SortForm::Name { pattern: None });
    }
    let Some(pattern) = unquote(written.str) else {
        return Err(malformed("only a quoted pattern may follow `Name`", written.span, EXAMPLE));
    };
    match regex_lite::Regex::new(&pattern) {
        Ok(_) => Ok(SortForm::Name { pattern: Some(pattern) }),
        Err(error) => Err(malformed(
            &format!("this is no regular expression: {error}"),
            written.span,
            EXAMPLE,
        )),
    }
}

fn entry_forms(entry: &Entry, text: Text, stems: &Grammar) -> Result<Vec<[String; 3]>, Diagnostic> {
    const EXAMPLE: &str = "s ∈ Map {l ↦ n}";
    let form = |symbols: &[Symbol]| match symbols {
        [key, sign, value] if sign.token().is_some_and(|sign| !sign.is_empty()) => {
            Ok([stem(key, stems)?, sign.token().unwrap_or_default().into(), stem(value, stems)?])
        }
        _ => {
            let span = if symbols.is_empty() { text.span } else { span_of(symbols) };
            let error = Diagnostic::error("an entry is a key's sort, one sign, and a value's sort");
            let help =
                format!("write it like `{EXAMPLE}`; give a compound value a sort of its own");
            Err(error.at(span, "").help(help))
        }
    };
    braced(entry, text, stems, EXAMPLE)?.split(|symbol| symbol.is(",")).map(form).collect()
}

fn braced(
    entry: &Entry,
    text: Text,
    stems: &Grammar,
    like: &str,
) -> Result<Vec<Symbol>, Diagnostic> {
    match &lex(text, stems, false)[..] {
        [open, inside @ .., close] if open.is("{") && close.is("}") => Ok(inside.to_vec()),
        _ => Err(malformed("what this sort holds must follow in braces", entry.span, like)),
    }
}

/// The sort that `symbol` must name.
pub(super) fn stem(symbol: &Symbol, stems: &Grammar) -> Result<String, Diagnostic> {
    symbol.meta().map(|meta| meta.stem.clone()).ok_or_else(|| {
        let known = stems.sorts.iter().flat_map(|sort| &sort.names).map(String::as_str);
        unknown("sort", &written(symbol), symbol.span, known)
    })
}

pub(super) fn written(symbol: &Symbol) -> String {
    match &symbol.kind {
        SymbolKind::Token { text, .. } => text.clone(),
        SymbolKind::Meta { meta, .. } => metavariable_text(meta),
        SymbolKind::Hole => "□".into(),
        SymbolKind::Ellipsis | SymbolKind::Run { .. } => "...".into(),
    }
}

/// Declares the comment forms of object text.
pub(super) fn comments(items: &Items, declared: &mut Declared, report: &mut Report) {
    for item in items.of(Keyword::Comments) {
        let signs =
            item.body.split(is_space).map(|sign| unquote(sign.str).unwrap_or(sign.str.into()));
        match &signs.filter(|sign| !sign.is_empty()).collect::<Vec<_>>()[..] {
            [open, close @ ..] if close.len() < 2 => {
                let comment = Comment { open: open.clone(), close: close.first().cloned() };
                declared.edit(Edit::Comment(comment));
            }
            _ => {
                let message = "a comment has an opening sign and, unless it ends with the line, \
                               a closing one";
                report.add(malformed(message, item.span, "comments (* *)"));
            }
        }
    }
}
