//! Warnings about keywords that were probably meant as metavariables.

use super::declared::Declared;
use super::report::{Report, listed};
use super::symbols::{Symbol, SymbolKind};
use super::text::quote;
use crate::diagnostic::Diagnostic;

/// Checks the unquoted keywords of a production or, if not `is_production`, of a judgment's form.
pub(super) fn check_keywords(
    symbols: &[Symbol],
    is_production: bool,
    declared: &Declared,
    report: &mut Report,
) {
    for (position, symbol) in symbols.iter().enumerate() {
        let keyword = match &symbol.kind {
            SymbolKind::Token { text, quoted: false } => text,
            SymbolKind::Run { round, .. } => {
                check_keywords(round, is_production, declared, report);
                continue;
            }
            _ => continue,
        };
        if is_production && hides_a_bar(keyword) {
            let warning = Diagnostic::warning(format!("`{keyword}` is read as one sign"));
            report.add(warning.at(symbol.span, "").help(format!(
                "put spaces around a `|` that separates alternatives; or else quote it here: {}",
                listed([quote(keyword)])
            )));
            continue;
        }
        let base = undecorated(keyword);
        // `s n` and the combinators `S` and `K` are keywords of one letter, and mean it.
        let is_capital = base.starts_with(char::is_uppercase);
        let is_constructor = match is_production {
            true => position == 0 && (symbols.len() > 1 || is_capital),
            // So does the `M` of the judgment `s M`.
            false => position == 1 && symbols.len() == 2 && is_capital,
        };
        let is_letter = is_letter(base);
        let is_suspect = is_letter && (!is_constructor || base != keyword);
        let near = declared.stems().find(|stem| match is_letter {
            true => is_suspect && stem.eq_ignore_ascii_case(base),
            false => nearly_spells(base, stem),
        });
        let (message, advice) = match near {
            Some(stem) => (
                format!("the keyword `{keyword}` nearly spells the sort `{stem}`"),
                format!("did you mean `{stem}`? If not"),
            ),
            None if is_suspect => (
                format!("`{keyword}` is read as a keyword, because no sort is called `{base}`"),
                format!("declare the sort, as in `{base} ∈ Name`; or if it is a keyword"),
            ),
            None => continue,
        };
        let help = format!("{advice}, quote it here: `\"{keyword}\"`");
        report.add(Diagnostic::warning(message).at(symbol.span, "").help(help));
    }
}

/// Whether a keyword may draw a warning unless it is quoted.
pub(super) fn is_suspect<'a>(keyword: &str, mut stems: impl Iterator<Item = &'a str>) -> bool {
    let base = undecorated(keyword);
    is_letter(base) || hides_a_bar(keyword) || stems.any(|stem| nearly_spells(base, stem))
}

/// Whether `sign` is likely two alternatives with no spaces between, as in `+|*` and `n|\x.e`.
fn hides_a_bar(sign: &str) -> bool {
    const USUAL: [&str; 11] =
        ["|>", "<|", "<|>", "|-", "-|", "|=", "|->", "|-->", "|=>", "||-", "|~|"];
    sign.contains('|') && !USUAL.contains(&sign) && sign.contains(|other| other != '|')
}

fn undecorated(keyword: &str) -> &str {
    keyword.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'')
}

fn is_letter(word: &str) -> bool {
    matches!(word.as_bytes(), [letter] if letter.is_ascii_alphabetic())
}

/// One slip of the finger. A keyword that is a sort's name in other capitals, such as `Err` beside
/// `err`, or without its prefix, such as `decs` beside `gdecs`, is a common choice, and short
/// words are all close to each other.
fn nearly_spells(keyword: &str, stem: &str) -> bool {
    let (long, short) = (keyword.len().max(stem.len()), keyword.len().min(stem.len()));
    let is_swap = || long == 3 && strsim::levenshtein(keyword, stem) == 2;
    short >= 3
        && stem.is_ascii()
        && !keyword.eq_ignore_ascii_case(stem)
        && !stem.ends_with(keyword)
        && strsim::damerau_levenshtein(keyword, stem) == 1
        && (long > 3 || is_swap())
}
