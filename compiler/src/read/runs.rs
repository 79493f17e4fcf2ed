//! The `run`, `observe` and `type` lines, which say what to do with a bare program.

use super::flow;
use super::layout::{Item, Items, Keyword};
use super::premises::Phrases;
use super::report::{Report, malformed, twice, unknown};
use super::tables::{Tables, arguments};
use super::text::Text;
use crate::definition::{Ending, Judgment, JudgmentId, Observation, Run, Sides, Typing};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, Grammar, SortId, SortKind};
use crate::syntax::Start;
use crate::syntax::words::metavariable;
use crate::tree::{Kind, Node, Tree};

const EXAMPLE: &str = "run e  by step  from ⟨e, {}⟩  to ⟨v, s⟩  gives v";

pub(super) fn run(item: Item, tables: &Tables, phrases: &mut Phrases) -> Option<(String, Run)> {
    let wrong = |message| malformed(message, item.span, EXAMPLE);
    let by = item
        .body
        .split_at_word("by")
        .filter(|(program, rest)| !program.is_empty() && !rest.is_empty());
    let (program, rest) = phrases
        .report
        .keep(by.ok_or_else(|| wrong("`run` needs a program, `by`, and a judgment")))?;
    let (name, rest) = rest.first_word();
    let (position, judgment) = named_judgment(name.str, name.span, tables, phrases.report)?;
    let sides = phrases.report.keep(sides(judgment, name.span))?;
    let (program, course) =
        (term(program, sides.left, phrases), course(program, rest, sides, item.span, phrases));
    let (program, (start, endings)) = (program?, course?);
    let sort = sort_of(program.root(), &tables.grammar);
    let sort = phrases
        .report
        .keep(sort.ok_or_else(|| wrong("the program must be a metavariable or a production")))?;
    flow::check_given(&program, &start, tables, phrases.report);
    for ending in &endings {
        flow::check_given(&ending.configuration, &ending.value, tables, phrases.report);
    }
    let run =
        Run { judgment: JudgmentId::new(position), sort, program, start, endings, span: item.span };
    Some((judgment.name.clone(), run))
}

/// `default` is the judgment of the language's default run.
pub(super) fn observation(
    items: &Items,
    default: Option<&str>,
    tables: &Tables,
    phrases: &mut Phrases,
) -> Option<Observation> {
    let item = only(items, Keyword::Observe, "observe", phrases.report)?;
    let wrong = |message| {
        malformed(message, item.span, "observe e  by step  from ⟨e, s⟩  to ⟨v, s'⟩  gives ⟨v, s'⟩")
    };
    let goes_on = |(_, line): &(usize, Text)| {
        line.is_empty() || ["by", "from", "to", "gives"].contains(&line.first_word().0.str)
    };
    let premises = item
        .body
        .lines()
        .skip(1)
        .find(|line| !goes_on(line))
        .map(|(_, line)| item.body.between(line.span, item.span));
    let (program, rest) =
        premises.map_or(item.body, |premises| item.body.around(premises.span).0).first_word();
    let (name, rest) = match rest.after_word("by").map(Text::first_word) {
        Some((name, rest)) => (Some(name.str), rest),
        None => (default, rest),
    };
    let name = phrases
        .report
        .keep(name.ok_or_else(|| wrong("with no `run`, `observe` needs `by` and a judgment")))?;
    let (position, judgment) = named_judgment(name, item.span, tables, phrases.report)?;
    let sides = phrases.report.keep(sides(judgment, item.span))?;
    let meta = metavariable(&tables.grammar, program.str)
        .ok_or_else(|| wrong("the program must be a metavariable"));
    let (meta, premises) = (phrases.report.keep(meta)?, phrases.premises(premises, false));
    let (start, endings) = course(program, rest, sides, item.span, phrases)?;
    let is_program = |node: Node| matches!(node.kind(), Kind::Meta(found) if **found == meta);
    if !start.nodes().any(is_program) {
        phrases.report.add(wrong("the first configuration must hold the program"));
    }
    for ending in &endings {
        flow::check_given(&ending.configuration, &ending.value, tables, phrases.report);
    }
    let (judgment, premises) = (JudgmentId::new(position), premises?.premises);
    super::body::refuse_under(&premises, phrases.report)?;
    Some(Observation { judgment, program: meta, premises, start, endings, span: item.span })
}

/// Reads `from START to FINAL gives VALUE ...`. A side with one slot needs less.
fn course(
    program: Text,
    text: Text,
    sides: Sides,
    span: Span,
    phrases: &mut Phrases,
) -> Option<(Tree, Vec<Ending>)> {
    let wrong = |message| malformed(message, span, EXAMPLE);
    let (grammar, last) = (phrases.grammar, if sides.big_step { sides.right } else { sides.left });
    let (start, endings) = match text.after_word("to") {
        Some(endings) => (text.slice(0..0), Some(endings)),
        None => {
            text.split_at_word("to").map_or((text, None), |(start, endings)| (start, Some(endings)))
        }
    };
    let start = match start.after_word("from") {
        Some(start) => start,
        None if start.is_empty() && arguments(grammar, sides.left).len() == 1 => program,
        None => {
            return phrases
                .report
                .keep(Err(wrong("`from` and the first configuration are missing")));
        }
    };
    let start = phrases.parse(start, Start::Form(sides.left));
    let endings = match (endings, arguments(grammar, last)) {
        (Some(endings), _) => self::endings(endings, last, phrases)?,
        (None, &[sort]) if sides.big_step => vec![whole_result(last, sort, grammar, span)],
        (None, _) => {
            return phrases
                .report
                .keep(Err(wrong("`to` and a configuration where a program ends are missing")));
        }
    };
    Some((start?, endings))
}

/// The one item that may start with `word`.
fn only<'a>(
    items: &Items<'a>,
    keyword: Keyword,
    word: &str,
    report: &mut Report,
) -> Option<Item<'a>> {
    let mut all = items.of(keyword);
    let first = all.next()?;
    all.for_each(|second| {
        report.add(twice(&format!("`{word}`"), first.span, second.span).help("keep one of them"))
    });
    Some(first)
}

fn named_judgment<'a>(
    name: &str,
    span: Span,
    tables: &'a Tables,
    report: &mut Report,
) -> Option<(usize, &'a Judgment)> {
    let found = tables.judgments.iter().enumerate().find(|(_, judgment)| judgment.name == name);
    if found.is_none() && !report.damaged {
        let names = tables.judgments.iter().map(|judgment| judgment.name.as_str());
        report.add(unknown("judgment", name, span, names.filter(|name| !name.ends_with('*'))));
    }
    found
}

pub(super) fn sides(judgment: &Judgment, span: Span) -> Result<Sides, Diagnostic> {
    judgment.sides.ok_or_else(|| {
        let name = &judgment.name;
        Diagnostic::error(format!("`{name}` cannot run a program, because it is not a step"))
            .at(span, "")
            .at(judgment.span, "its form is this")
            .help(
                "a step has an arrow, such as `⟶` or `⇓`, with its inputs before it \
                 and its outputs after it",
            )
    })
}

/// `text` is what follows the first `to`.
fn endings(text: Text, side: ConstructorId, phrases: &mut Phrases) -> Option<Vec<Ending>> {
    let (mut endings, mut next) = (Vec::new(), Some(text));
    while let Some(text) = next {
        let (this, rest) =
            text.split_at_word("to").map_or((text, None), |(this, rest)| (this, Some(rest)));
        let (configuration, value) = match this.split_at_word("gives") {
            Some(parts) => parts,
            None if phrases.grammar.constructor(side).arity == 1 => (this, this),
            None => {
                return phrases.report.keep(Err(malformed(
                    "`gives` and the value must follow",
                    this.span,
                    EXAMPLE,
                )));
            }
        };
        let configuration = phrases.parse(configuration, Start::Form(side))?;
        endings.push(Ending { configuration, value: term(value, side, phrases)? });
        next = rest;
    }
    Some(endings)
}

/// Reads a term at a sort that `side` holds if it can, or else at any sort, or as `side` itself.
fn term(text: Text, side: ConstructorId, phrases: &mut Phrases) -> Option<Tree> {
    let grammar = phrases.grammar;
    let own = metavariable(grammar, text.str).map(|meta| meta.sort);
    let sorts = own.into_iter().chain(
        arguments(grammar, side).iter().copied().filter(|&sort| grammar.element(sort).is_none()),
    );
    let starts: Vec<Start> =
        sorts.map(Start::Sort).chain([Start::Term, Start::Form(side)]).collect();
    Some(phrases.accept(phrases.parser.parse_any(text.str, text.span, &starts))?.1)
}

fn whole_result(side: ConstructorId, sort: SortId, grammar: &Grammar, span: Span) -> Ending {
    let mut value = Tree::default();
    let meta = super::relations::meta(sort, &super::relations::stem(grammar, sort), None, 0);
    let result = value.push(Kind::Meta(Box::new(meta)), span, &[]);
    let mut configuration = value.clone();
    configuration.push(Kind::Apply(side), span, &[result]);
    Ending { configuration, value }
}

/// The sort of a metavariable, or the widest sort that has a production.
pub(super) fn sort_of(term: Node, grammar: &Grammar) -> Option<SortId> {
    match term.kind() {
        Kind::Meta(meta) => Some(meta.sort),
        Kind::Apply(constructor) => {
            let sorts = grammar.productions_of(*constructor).map(|production| production.sort);
            sorts.reduce(|best, sort| if grammar.is_subsort(best, sort) { sort } else { best })
        }
        _ => None,
    }
}

/// `type e by typing`, by name, since a child may redeclare the judgment.
pub(super) struct TypeLine {
    stem: String,
    pub judgment: String,
    pub span: Span,
}

pub(super) fn type_line(items: &Items, tables: &Tables, report: &mut Report) -> Option<TypeLine> {
    let item = only(items, Keyword::Type, "type", report)?;
    let parts = item
        .body
        .split_at_word("by")
        .filter(|(program, name)| !program.is_empty() && !name.is_empty());
    let wrong =
        || malformed("`type` needs a sort, `by`, and a judgment", item.span, "type e by typing");
    let (program, name) = report.keep(parts.ok_or_else(wrong))?;
    let stems = tables.grammar.sorts.iter().flat_map(|sort| &sort.names).map(String::as_str);
    let meta = metavariable(&tables.grammar, program.str)
        .ok_or_else(|| unknown("sort", program.str, program.span, stems));
    let (stem, (_, judgment)) =
        (report.keep(meta)?.stem, named_judgment(name.str, name.span, tables, report)?);
    Some(TypeLine { stem, judgment: judgment.name.clone(), span: item.span })
}

/// Gives nothing if the judgment has been removed.
pub(super) fn typing(line: &TypeLine, tables: &Tables) -> Result<Option<Typing>, Diagnostic> {
    let grammar = &tables.grammar;
    let Some(position) = tables.judgments.iter().position(|one| one.name == line.judgment) else {
        return Ok(None);
    };
    let judgment = &tables.judgments[position];
    let sorts = tables.arguments(judgment.form);
    let inputs = || (0..sorts.len()).filter(|&argument| !judgment.outputs[argument]);
    let wrong = |message: String, help: &str| {
        Diagnostic::error(message)
            .at(line.span, "")
            .at(judgment.span, "its form is this")
            .help(help)
    };
    let holds_program = |&at: &usize| {
        grammar.sort_named(&line.stem).is_some_and(|sort| grammar.is_subsort(sort, sorts[at]))
    };
    let Some(program) = inputs().rfind(holds_program) else {
        let message = format!("no input of `{}` takes the sort `{}`", judgment.name, line.stem);
        return Err(wrong(message, "name the sort of one of its inputs"));
    };
    if let Some(other) = inputs().find(|&at| at != program && !can_be_empty(grammar, sorts[at])) {
        let message = format!(
            "`{}` also needs an input of the sort `{}`",
            judgment.name,
            grammar.sort_name(sorts[other])
        );
        return Err(wrong(
            message,
            "mark it `?` if it is computed, or use a judgment over the program alone",
        ));
    }
    let is_map =
        |&at: &usize| at != program && matches!(grammar.sort(sorts[at]).kind, SortKind::Map { .. });
    let environment = inputs().find(is_map).or_else(|| inputs().find(|&at| at != program));
    Ok(Some(Typing { judgment: JudgmentId::new(position), program, environment, span: line.span }))
}

pub(super) fn can_be_empty(grammar: &Grammar, sort: SortId) -> bool {
    matches!(
        grammar.sort(sort).kind,
        SortKind::Map { .. } | SortKind::Set { .. } | SortKind::List { .. }
    )
}
