//! Splits a file into its items, by indentation, blank lines and bars.

use super::report::Report;
use super::text::{Blank, Text, joined};
use crate::diagnostic::{Diagnostic, Span, nearest};
use crate::syntax::words::is_space;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Language,
    Notation,
    Comments,
    Syntax,
    Precedence,
    Judgment,
    Function,
    Run,
    Observe,
    Type,
    Remove,
    Respell,
    Example,
    Property,
    Law,
    /// A rule starts with no word of its own.
    Rule,
}

/// The most bytes in a rule or a block. Only an example, which holds a program, may have more.
const MAX_ITEM: usize = 1 << 16;

const KEYWORDS: &[(&str, Keyword)] = &[
    ("language", Keyword::Language),
    ("notation", Keyword::Notation),
    ("comments", Keyword::Comments),
    ("syntax", Keyword::Syntax),
    ("precedence", Keyword::Precedence),
    ("judgment", Keyword::Judgment),
    ("judgement", Keyword::Judgment),
    ("function", Keyword::Function),
    ("run", Keyword::Run),
    ("observe", Keyword::Observe),
    ("type", Keyword::Type),
    ("remove", Keyword::Remove),
    ("respell", Keyword::Respell),
    ("example", Keyword::Example),
    ("property", Keyword::Property),
    ("law", Keyword::Law),
];

#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub keyword: Keyword,
    /// All that follows the keyword, untrimmed, so that its lines keep their indentation.
    pub body: Text<'a>,
    pub span: Span,
}

pub(super) struct Items<'a>(Vec<Item<'a>>);

impl<'a> Items<'a> {
    pub fn of(&self, keyword: Keyword) -> impl Iterator<Item = Item<'a>> {
        self.0.iter().copied().filter(move |item| item.keyword == keyword)
    }
}

struct Line<'a> {
    text: Text<'a>,
    indentation: usize,
    starts_paragraph: bool,
    is_bar: bool,
    /// Whether a bar comes on this line or later in its paragraph.
    bar_ahead: bool,
}

/// `code` is `file` without its comments.
pub(super) fn items<'a>(file: &str, code: Text<'a>, report: &mut Report) -> Items<'a> {
    let lines = lines(file, code);
    let margin = lines.iter().map(|line| line.indentation).min().unwrap_or(0);
    let (mut items, mut rest, mut after_bar) = (Vec::new(), &lines[..], false);
    while let Some(first) = rest.first() {
        let keyword = keyword(first, margin);
        let length = match keyword {
            None if first.bar_ahead => rule_length(rest, margin),
            _ => block_length(rest, keyword, margin),
        };
        let whole = code.between(first.text.span, rest[length - 1].text.span);
        match keyword {
            _ if whole.str.len() > MAX_ITEM && keyword != Some(Keyword::Example) => {
                let error = Diagnostic::error(format!("an item may have at most {MAX_ITEM} bytes"));
                report.lose(error.at(first.text.span, "it starts here").help("split it in two"));
            }
            Some(keyword) => {
                let body = whole.from(first.text.first_word().0.str.len());
                items.push(Item { keyword, body, span: whole.span });
            }
            None if rest[..length].iter().any(|line| line.is_bar) => {
                items.push(Item { keyword: Keyword::Rule, body: whole, span: whole.span });
            }
            // One message does for a conclusion apart from its bar, or for many stray lines.
            None if after_bar || (report.damaged && !first.starts_paragraph) => {}
            None => report.lose(stray(first.text)),
        }
        (after_bar, rest) = (rest[length - 1].is_bar, &rest[length..]);
    }
    Items(items)
}

fn lines<'a>(file: &str, code: Text<'a>) -> Vec<Line<'a>> {
    let (mut lines, mut starts_paragraph, mut at) = (Vec::new(), true, 0);
    for ((indentation, text), raw) in code.lines().zip(code.str.split('\n')) {
        if text.is_empty() {
            // A line that held a comment ends nothing.
            starts_paragraph |=
                file.as_bytes()[at..at + raw.len()].iter().all(|&byte| byte != b'/');
        } else {
            let is_bar = bar_length(text.str).is_some();
            lines.push(Line { text, indentation, starts_paragraph, is_bar, bar_ahead: false });
            starts_paragraph = false;
        }
        at += raw.len() + 1;
    }
    let mut bar_ahead = false;
    for line in lines.iter_mut().rev() {
        line.bar_ahead = bar_ahead || line.is_bar;
        bar_ahead = line.bar_ahead && !line.starts_paragraph;
    }
    lines
}

fn keyword(line: &Line, margin: usize) -> Option<Keyword> {
    let (word, rest) = line.text.first_word();
    let &(_, keyword) = KEYWORDS.iter().find(|(known, _)| *known == word.str)?;
    // These are common keywords of object languages, so a premise may start with one.
    let is_premise = match keyword {
        Keyword::Run | Keyword::Type => rest.split_at_word("by").is_none(),
        Keyword::Observe => rest.split_at_word("from").is_none(),
        Keyword::Function => !rest.first_word().0.str.contains('(') || !rest.str.contains('='),
        _ => false,
    };
    (line.indentation <= margin && !(is_premise && line.bar_ahead)).then_some(keyword)
}

fn rule_length(lines: &[Line], margin: usize) -> usize {
    let continues = |pair: &&[Line]| {
        !pair[1].starts_paragraph && (pair[0].is_bar || keyword(&pair[1], margin).is_none())
    };
    1 + lines.windows(2).take_while(continues).count()
}

/// A block takes the indented lines below it, up to a rule whose premises happen to be indented.
fn block_length(lines: &[Line], keyword: Option<Keyword>, margin: usize) -> usize {
    let is_claim = matches!(keyword, Some(Keyword::Property | Keyword::Law));
    let is_bare = lines[0].text.str.split_whitespace().count() == 2;
    if is_claim && is_bare && lines[0].bar_ahead {
        return rule_length(lines, margin);
    }
    let is_rule = |line: &Line| line.starts_paragraph && line.bar_ahead;
    let continues = |&(position, line): &(usize, &Line)| {
        line.indentation > margin && (!is_rule(line) || (is_claim && is_bare && position == 0))
    };
    1 + lines[1..].iter().enumerate().take_while(continues).count()
}

/// The length of the bar that `line` starts with.
fn bar_length(line: &str) -> Option<usize> {
    let rest = line.trim_start_matches(['─', '-', '—', '━', '―', '–', '−']);
    let length = line.len() - rest.len();
    (line[..length].chars().nth(2).is_some() && !rest.starts_with('>')).then_some(length)
}

fn stray(line: Text) -> Diagnostic {
    let word = line.first_word().0;
    let error = Diagnostic::error("this line is neither a declaration nor part of a rule");
    if line.str.contains("::=") || line.str.starts_with('|') {
        return error.at(line.span, "").help("indent it under a line that says `syntax`");
    }
    if ["---", "───", "___", "==="].iter().any(|bar| line.str.contains(bar)) {
        let help = "a bar is three or more `-` that start a line, and the rule's name follows it";
        return error.at(line.span, "").help(help);
    }
    match nearest(word.str, KEYWORDS.iter().map(|&(known, _)| known)) {
        Some(near) if near == word.str => error.at(word.span, "").help("remove its indentation"),
        Some(near) => error.at(word.span, "").help(format!("did you mean `{near}`?")),
        None => error.at(line.span, "").help(
            "a rule, even one without premises, has a bar of three or more `-` and a name above \
             its conclusion, and no blank line inside it; a comment starts with `//`",
        ),
    }
}

/// A rule, property or law, in its parts.
pub(super) struct Inference<'a> {
    pub premises: Text<'a>,
    pub bar: Span,
    pub name: Text<'a>,
    /// Conditions beside the bar or below the conclusion, each starting with `where`.
    pub conditions: Vec<Text<'a>>,
    pub conclusion: Text<'a>,
}

/// Splits `text` at its bar, if it has one.
pub(super) fn inference(text: Text<'_>) -> Result<Option<Inference<'_>>, Diagnostic> {
    let mut bars = text.lines().filter_map(|(_, line)| Some((line, bar_length(line.str)?)));
    let Some((bar, length)) = bars.next() else { return Ok(None) };
    if let Some((second, _)) = bars.next() {
        let error = Diagnostic::error("this rule has two bars").at(second.span, "the second");
        return Err(error.at(bar.span, "the first").help("leave a blank line between two rules"));
    }
    let (premises, mut conclusion) = text.around(bar.span);
    let (mut name, mut conditions) = (bar.from(length).trim(), Vec::new());
    if let Some(&(_, word)) = name.chunks().iter().find(|(_, chunk)| chunk.str == "where") {
        conditions.push(name.between(word.span, name.span));
        name = name.around(word.span).0;
    }
    let is_condition = |(_, line): &(usize, Text)| line.after_word("where").is_some();
    if let Some((_, line)) = conclusion.lines().skip(1).find(is_condition) {
        conditions.push(conclusion.between(line.span, conclusion.span));
        conclusion = conclusion.around(line.span).0;
    }
    if conclusion.is_empty() {
        let error = Diagnostic::error("nothing is below this bar").at(bar.span, "");
        return Err(error.help("put the conclusion on the very next line"));
    }
    if holds_condition(name) {
        let error = Diagnostic::error("this is more than a rule's name").at(name.span, "");
        return Err(error.help("put `where` before a condition, and `//` before a remark"));
    }
    let bar = joined(bar.span, bar.slice(0..length).span);
    Ok(Some(Inference { premises, bar, name: unbracketed(name), conditions, conclusion }))
}

/// Papers put side conditions beside the bar. Taken for part of the name, one would be lost.
/// `op ≥`, `n<m` and `if true` are names.
fn holds_condition(name: Text) -> bool {
    let words: Vec<&str> = name.str.split(is_space).filter(|word| !word.is_empty()).collect();
    let is_set_apart = name.chunks().iter().skip(1).any(|(blank, _)| *blank >= Blank::Wide);
    let has_word = |part: &str| part.contains(char::is_alphanumeric);
    let relates = name
        .str
        .rsplit_once(['=', '≠', '∈', '∉', '<', '>', '≤', '≥', '⊆'])
        .is_some_and(|(left, right)| has_word(left) && has_word(right));
    let says_when = |word: &&str| ["if", "provided", "fresh", "notin"].contains(word);
    is_set_apart
        || (words.len() > 2 && (relates || words[1..].iter().any(says_when)))
        || (relates && words.get(1).is_some_and(|word| word.starts_with('(')))
}

/// Papers put a rule's name in brackets.
fn unbracketed(name: Text) -> Text {
    let is_inside = |open, close| {
        let inside = name.str.strip_prefix(open).and_then(|rest| rest.strip_suffix(close));
        inside.is_some_and(|inside: &str| !inside.contains(close) && !inside.chars().all(is_space))
    };
    match is_inside('(', ')') || is_inside('[', ']') {
        true => name.slice(1..name.str.len() - 1).trim(),
        false => name,
    }
}

/// The first line of the file's opening comment.
pub(super) fn about(file: &str) -> String {
    let first = file.lines().map(str::trim).find(|line| !line.is_empty());
    first
        .and_then(|line| line.strip_prefix("//"))
        .unwrap_or("")
        .trim_start_matches('/')
        .trim()
        .into()
}
