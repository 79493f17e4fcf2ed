//! The `run` and `type` lines, which say what to do with a bare program.

use super::flow;
use super::layout::{Item, Items, Keyword};
use super::premises::Phrases;
use super::report::{Report, malformed, twice, unknown};
use super::tables::Tables;
use super::text::Text;
use crate::definition::{Ending, Judgment, JudgmentId, Run, Sides, Typing};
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
    let (position, judgment) = named_judgment(name, tables, phrases.report)?;
    let sides = phrases.report.keep(sides(judgment, name.span))?;
    let last = if sides.big_step { sides.right } else { sides.left };
    let (start, endings) = match rest.after_word("to") {
        Some(endings) => (rest.slice(0..0), Some(endings)),
        None => {
            rest.split_at_word("to").map_or((rest, None), |(start, endings)| (start, Some(endings)))
        }
    };
    let start = match start.after_word("from") {
        Some(start) => start,
        None if start.is_empty() && tables.arguments(sides.left).len() == 1 => program,
        None => {
            return phrases
                .report
                .keep(Err(wrong("`run` needs `from` and the first configuration")));
        }
    };
    let (program, start) =
        (phrases.parse(program, Start::Term), phrases.parse(start, Start::Form(sides.left)));
    let endings = match (endings, tables.arguments(last)) {
        (Some(endings), _) => self::endings(endings, last, phrases)?,
        (None, &[sort]) if sides.big_step => {
            vec![whole_result(last, sort, &tables.grammar, item.span)]
        }
        (None, _) => {
            return phrases
                .report
                .keep(Err(wrong("`run` needs `to` and a configuration where a program ends")));
        }
    };
    let (program, start) = (program?, start?);
    let sort = program_sort(program.root(), &tables.grammar);
    let sort = phrases
        .report
        .keep(sort.ok_or_else(|| wrong("the program must be a metavariable or a production")))?;
    let run =
        Run { judgment: JudgmentId::new(position), sort, program, start, endings, span: item.span };
    flow::check_run(&run, tables, phrases.report);
    Some((judgment.name.clone(), run))
}

fn named_judgment<'a>(
    name: Text,
    tables: &'a Tables,
    report: &mut Report,
) -> Option<(usize, &'a Judgment)> {
    let found = tables.judgments.iter().enumerate().find(|(_, judgment)| judgment.name == name.str);
    if found.is_none() && !report.damaged {
        let names = tables.judgments.iter().map(|judgment| judgment.name.as_str());
        report.add(unknown(
            "judgment",
            name.str,
            name.span,
            names.filter(|name| !name.ends_with('*')),
        ));
    }
    found
}

pub(super) fn sides(judgment: &Judgment, span: Span) -> Result<Sides, Diagnostic> {
    judgment.sides.ok_or_else(|| {
        Diagnostic::error(format!("`{}` cannot run a program, because it is not a step", judgment.name))
            .at(span, "")
            .at(judgment.span, "its form is this")
            .help("a step has an arrow, such as `⟶` or `⇓`, with its inputs before it and its outputs after it")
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
        endings.push(Ending { configuration, value: phrases.parse(value, Start::Term)? });
        next = rest;
    }
    Some(endings)
}

fn whole_result(side: ConstructorId, sort: SortId, grammar: &Grammar, span: Span) -> Ending {
    let mut value = Tree::default();
    let meta = super::relations::meta(sort, &super::relations::stem(grammar, sort), None, 0);
    let result = value.push(Kind::Meta(Box::new(meta)), span, &[]);
    let mut configuration = value.clone();
    configuration.push(Kind::Apply(side), span, &[result]);
    Ending { configuration, value }
}

fn program_sort(program: Node, grammar: &Grammar) -> Option<SortId> {
    match program.kind() {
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
    let mut lines = items.of(Keyword::Type);
    let item = lines.next()?;
    if let Some(second) = lines.next() {
        report.add(
            twice("`type`", item.span, second.span)
                .help("keep one; `derive` can ask any other judgment"),
        );
    }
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
    let (stem, (_, judgment)) = (report.keep(meta)?.stem, named_judgment(name, tables, report)?);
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
