//! Texts with two readings: telling them from one term read twice, and saying what would settle them.

use super::build::build;
use super::forest::PhraseId;
use super::parser::{Pass, Request, steps_for};
use super::precedence::{self, Layouts};
use super::printer::Printer;
use super::readings::{Readings, Tie};
use super::trees::{self, clipped};
use super::{Charset, Mode};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, Grammar, Piece, Role};
use crate::tree::{Kind, Node, Tree};

/// The text that may be built again to compare readings, beyond the shortest tie's.
const MAX_COMPARED_BYTES: usize = 10_000_000;

/// The error for the shortest tie whose readings are different terms.
pub fn first_real(readings: &Readings, mut ties: Vec<Tie>) -> Option<Diagnostic> {
    let place = |tie: &Tie| {
        let phrase = readings.forest.get(tie.readings[0]);
        readings.span(phrase.start, phrase.end)
    };
    ties.sort_by_key(|tie| (place(tie).range().len(), place(tie).start));
    let mut compared = 0;
    for tie in &ties {
        if let [Some(a), Some(b)] = tie.readings.map(|phrase| reading(readings, phrase, tie))
            && !trees::outline(a.root()).eq(trees::outline(b.root()))
        {
            return Some(ambiguous(readings, place(tie), &a, &b));
        }
        compared += place(tie).range().len();
        if compared > MAX_COMPARED_BYTES {
            break;
        }
    }
    None
}

fn reading(readings: &Readings, phrase: PhraseId, tie: &Tie) -> Option<Tree> {
    let mut built = build(readings, Some(phrase), tie.want);
    let root = match built.roots[..] {
        [only] => only,
        _ => built.tree.push(Kind::List, Span::NONE, &built.roots),
    };
    built.mistakes.is_empty().then(|| trees::extract(built.tree.node(root)))
}

/// The error for a text that ran out of steps, with one of its ambiguities if any was met.
pub fn too_many(pass: &Pass, request: Request) -> Diagnostic {
    let readings = Readings::new(pass, request.origin);
    let steps = steps_for(request.text);
    let message =
        format!("this text has too many readings: parsing stopped at the limit of {steps} steps");
    let mut phrases = 0..readings.forest.size() as PhraseId;
    let contested = phrases.find(|&phrase| readings.forest.readings(phrase).nth(1).is_some());
    let example = contested.and_then(|phrase| {
        let (want, mut ties) =
            (readings.rules.rule(readings.reduction(phrase)?.rules[0]).result, Vec::new());
        readings.choose(&[phrase], want, &mut ties);
        first_real(&readings, ties)
    });
    let at = request.origin.start + pass.previous.map_or(0, |last| last.end);
    let stopped = Span { start: at, end: at, ..request.origin };
    match example {
        Some(example) => {
            Diagnostic { message: format!("{message}; for one, {}", example.message), ..example }
        }
        None => Diagnostic::error(message)
            .at(stopped, "it stopped here")
            .help("add parentheses, or `precedence` lines that let each token decide"),
    }
}

fn ambiguous(readings: &Readings, span: Span, a: &Tree, b: &Tree) -> Diagnostic {
    let grammar = readings.lexer.grammar;
    let printer = Printer::new(grammar, readings.lexer.options.mode);
    let show = |tree| clipped(&printer.print_bracketed(tree).text(Charset::Unicode)).into_owned();
    let (first, second) = (show(a), show(b));
    let mut pairs = a.root().descendants().zip(b.root().descendants());
    let (x, y) = pairs.find(|(x, y)| x.kind() != y.kind()).unwrap_or((a.root(), b.root()));
    if first == second {
        let message = format!(
            "`{first}` is ambiguous: it reads as {} and as {}",
            what(grammar, x),
            what(grammar, y)
        );
        let help = match readings.lexer.options.mode {
            Mode::Object if a.nodes().any(|node| matches!(node.kind(), Kind::Unknown(..))) => {
                "name each unknown after its sort"
            }
            _ => "give the two forms different keywords or signs",
        };
        return Diagnostic::error(message).at(span, "two readings").help(help);
    }
    let advice = settling_line(grammar, a.root(), b.root()).map(|line| format!(", or {line}"));
    Diagnostic::error(format!("this is ambiguous: it reads as `{first}` and as `{second}`"))
        .at(span, "two readings")
        .help(format!("add parentheses{}", advice.unwrap_or_default()))
}

fn what(grammar: &Grammar, node: Node) -> String {
    match *node.kind() {
        Kind::Apply(constructor) => match grammar.productions_of(constructor).next() {
            Some(production) => format!(
                "`{} ::= {}`",
                grammar.sort_name(production.sort),
                form(grammar, constructor, None)
            ),
            None => format!("`{}`", form(grammar, constructor, None)),
        },
        Kind::Name(sort, _) | Kind::Map(sort) | Kind::Set(sort) | Kind::Unknown(sort, _) => {
            super::report::a_term_of(grammar, sort)
        }
        Kind::Integer(_) => "an integer".into(),
        Kind::List => "a list".into(),
        _ => "an operation of the notation".into(),
    }
}

/// A constructor as a `precedence` line names it. `instance` gives the operators in its slots.
pub fn form(grammar: &Grammar, constructor: ConstructorId, instance: Option<Node>) -> String {
    let declared = grammar.constructor(constructor);
    let widest =
        grammar.productions_of(constructor).max_by_key(|p| grammar.subsorts(p.sort).count());
    let slots = match &declared.role {
        Role::Term => widest.map_or(&[][..], |production| &production.slots),
        Role::Judgment(slots) | Role::Side(slots) | Role::Function { arguments: slots, .. } => {
            slots
        }
    };
    let slot_text = |slot: usize| {
        let is_constant = |sort| grammar.productions_in(sort).all(|choice| choice.slots.is_empty());
        match instance.filter(|_| is_constant(slots[slot])).map(|node| node.child(slot).kind()) {
            Some(&Kind::Apply(choice)) => form(grammar, choice, None),
            _ => grammar.sort_name(slots[slot]),
        }
    };
    let mut text = String::new();
    for spaced in declared.spellings.iter().take(1).flatten() {
        text.extend((spaced.space_before && !text.is_empty()).then_some(' '));
        match &spaced.piece {
            Piece::Token(token) if token == "|" => text.push_str("\"|\""),
            Piece::Token(token) => text.push_str(token),
            &Piece::Slot(slot) if slot < slots.len() => text.push_str(&slot_text(slot)),
            Piece::Slot(_) | Piece::Repeat { .. } => text.push_str("..."),
        }
    }
    text
}

/// What to add to `precedence` so that only one of two readings is left.
fn settling_line(grammar: &Grammar, a: Node, b: Node) -> Option<String> {
    let layouts = precedence::layouts(grammar);
    let is_unlisted = |node: Node| {
        let &Kind::Apply(constructor) = node.kind() else { return None };
        let spelt: &Layouts = layouts[constructor.index()].first()?;
        let layout = spelt.of(node);
        let is_open = layout.left_open || layout.right_open;
        let fixity = if layout.left_open { "left" } else { "prefix" };
        (is_open && !layout.ranked)
            .then(|| format!("`{fixity} {}`", form(grammar, constructor, Some(node))))
    };
    let mut lines: Vec<String> = Vec::new();
    let tops = [a, b].into_iter().filter_map(is_unlisted);
    let nearby = a.children().chain(b.children()).filter_map(is_unlisted);
    let found: Vec<String> =
        if tops.clone().next().is_some() { tops.collect() } else { nearby.take(2).collect() };
    for line in found {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    match &lines[..] {
        [] => None,
        [line] => Some(format!("settle it with the line {line} under `precedence`")),
        _ => Some(format!(
            "settle it with the lines {} under `precedence`, whichever is looser first",
            lines.join(" and ")
        )),
    }
}
