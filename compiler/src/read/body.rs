//! What one file says in its own grammar: rules, clauses, properties and laws.

use super::header::is_name;
use super::layout::{Item, Items, Keyword, inference};
use super::premises::{Phrases, Premises};
use super::report::{Report, malformed};
use super::runs::{self, TypeLine};
use super::signatures::function_header;
use super::tables::Tables;
use super::text::{Text, joined};
use super::{flow, intent};
use crate::definition::{Equation, Law, Observation, Premise, Property, Rule, Run};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Mode, Parser, Start};
use crate::tree::Kind;

/// Rules, clauses and runs come with the name of their judgment or function.
#[derive(Default)]
pub(super) struct Body {
    pub rules: Vec<(String, Rule)>,
    pub clauses: Vec<(String, Equation)>,
    pub runs: Vec<(String, Run)>,
    pub observation: Option<Observation>,
    pub typing: Option<TypeLine>,
    pub properties: Vec<Property>,
    pub laws: Vec<Law>,
}

/// `inherited_run` is the judgment of the default run that the file inherits.
pub(super) fn read(
    items: &Items,
    inherited_run: Option<&str>,
    tables: &Tables,
    report: &mut Report,
) -> Body {
    let parser = Parser::new(&tables.grammar, Mode::Rule);
    let phrases = &mut Phrases { grammar: &tables.grammar, parser: &parser, report };
    let runs: Vec<(String, Run)> =
        items.of(Keyword::Run).filter_map(|item| runs::run(item, tables, phrases)).collect();
    let default_run = runs.first().map(|(judgment, _)| judgment.as_str()).or(inherited_run);
    Body {
        observation: runs::observation(items, default_run, tables, phrases),
        rules: items.of(Keyword::Rule).filter_map(|item| rule(item, tables, phrases)).collect(),
        clauses: items
            .of(Keyword::Function)
            .flat_map(|item| clauses(item, tables, phrases))
            .collect(),
        runs,
        typing: runs::type_line(items, tables, phrases.report),
        properties: items
            .of(Keyword::Property)
            .filter_map(|item| property(item, phrases))
            .collect(),
        laws: items.of(Keyword::Law).filter_map(|item| law(item, phrases)).collect(),
    }
}

fn rule(item: Item, tables: &Tables, phrases: &mut Phrases) -> Option<(String, Rule)> {
    let parts = phrases.report.keep(inference(item.body))??;
    if parts.name.is_empty() {
        let error = Diagnostic::error("this rule has no name").at(parts.bar, "");
        phrases.report.add(
            error.help(
                "write one after the bar: derivations show it, and variants remove rules by it",
            ),
        );
    }
    let premises = phrases.premises([parts.premises], false);
    let conditions = phrases.premises(parts.conditions, true);
    // `sequence.empty` says which judgment is meant, where the conclusion could be one of several.
    let named = parts
        .name
        .str
        .split_once('.')
        .and_then(|(judgment, name)| Some((tables.judgment(judgment)?, name)));
    let (start, name) = match named.filter(|(_, name)| !name.is_empty()) {
        Some((judgment, name)) => (Start::Form(judgment.form), name),
        None => (Start::Judgment, parts.name.str),
    };
    let conclusion = phrases.parse(parts.conclusion, start)?;
    let Kind::Apply(form) = conclusion.root().kind() else { return None };
    let judgment = tables.judgment_with_form(*form)?;
    if let Some(step) = judgment.name.strip_suffix('*') {
        let error = Diagnostic::error(format!(
            "this concludes any number of `{step}` steps, which has its rules already"
        ));
        phrases.report.add(
            error
                .at(parts.conclusion.span, "")
                .help("drop the `*`, or declare a judgment with this form"),
        );
        return None;
    }
    let (Premises { mut premises, guesses }, conditions) = (premises?, conditions?);
    premises.extend(conditions.premises);
    let (name, span) = (name.into(), item.span);
    let rule = Rule {
        name,
        premises,
        conclusion,
        guesses: guesses.iter().map(|(meta, _)| meta.clone()).collect(),
        span,
    };
    refuse_under(&rule.premises, phrases.report)?;
    flow::check_rule(&rule, &guesses, tables, phrases.report);
    intent::check_rule(&rule, judgment, tables, phrases.report);
    (!rule.name.is_empty()).then(|| (judgment.name.clone(), rule))
}

/// Gives nothing if one of `premises` uses an ancestor's rules.
pub(super) fn refuse_under(premises: &[Premise], report: &mut Report) -> Option<()> {
    let mut nodes = premises.iter().flat_map(|premise| premise.formula.nodes());
    let Some(node) = nodes.find(|node| matches!(node.kind(), Kind::Under(_))) else {
        return Some(());
    };
    let error = Diagnostic::error("only a property or a law may use an ancestor's rules");
    report.keep(Err(error
        .at(node.span(), "")
        .help("declare a second judgment, with rules of its own")))
}

fn clauses(item: Item, tables: &Tables, phrases: &mut Phrases) -> Vec<(String, Equation)> {
    let (header, name) = function_header(item);
    let Some(function) = tables.function(name.str) else { return Vec::new() };
    let (mut texts, mut margin) = (Vec::<Text>::new(), None);
    for (indentation, line) in item.body.lines().skip(1).filter(|(_, line)| !line.is_empty()) {
        let continues =
            indentation > *margin.get_or_insert(indentation) || line.after_word("where").is_some();
        match texts.last_mut().filter(|_| continues) {
            Some(last) => *last = item.body.between(last.span, line.span),
            None => texts.push(line),
        }
    }
    if let Some(first) = texts.first().filter(|_| function.host) {
        let error = Diagnostic::error("a `host` function has no clauses")
            .at(first.span, "")
            .at(header.span, "");
        phrases.report.add(error.help("delete the clauses, or the word `host`"));
    }
    let clause = |text: Text| {
        let word = text
            .chunks()
            .into_iter()
            .find(|(_, chunk)| chunk.str == "where")
            .map(|(_, word)| word.span);
        let equation = word.map_or(text, |word| text.around(word).0);
        let conditions = phrases.premises(word.map(|word| text.between(word, text.span)), true);
        let (call, result) =
            phrases.accept(phrases.parser.parse_clause(equation.str, equation.span))?;
        if *call.root().kind() != Kind::Apply(function.form) {
            let error = Diagnostic::error(format!("this is not a clause of `{}`", name.str));
            let error = error.at(call.root().span(), "").at(header.span, "it is under this");
            phrases.report.add(error.help("put it under its own `function` line"));
            return None;
        }
        let clause = Equation { call, result, conditions: conditions?.premises, span: text.span };
        refuse_under(&clause.conditions, phrases.report)?;
        flow::check_clause(&clause, tables, phrases.report);
        Some((name.str.to_string(), clause))
    };
    texts.into_iter().filter_map(clause).collect()
}

/// The name, the premises and the unparsed conclusion of a property or a law.
fn claim<'a>(
    item: Item<'a>,
    example: &str,
    phrases: &mut Phrases,
) -> Option<(String, Option<Vec<Premise>>, Text<'a>)> {
    let (name, rest) = item.body.first_word();
    let word = name.str.trim_end_matches(':');
    if !is_name(word) || rest.is_empty() {
        let message = "a name comes first, and then what is claimed";
        phrases.report.add(malformed(message, joined(item.span, name.span), example));
        return None;
    }
    let Some(parts) = phrases.report.keep(inference(rest))? else {
        return Some((word.into(), Some(Vec::new()), rest));
    };
    let (premises, conditions) =
        (phrases.premises([parts.premises], false), phrases.premises(parts.conditions, true));
    let premises =
        premises.zip(conditions).map(|(above, beside)| [above.premises, beside.premises].concat());
    Some((word.into(), premises, parts.conclusion))
}

fn property(item: Item, phrases: &mut Phrases) -> Option<Property> {
    let (name, premises, conclusion) = claim(item, "property inhabited  {} ⊢ e : int", phrases)?;
    let conclusion = phrases.parse(conclusion, Start::Formula)?;
    let property = Property { name, premises: premises?, conclusion, span: item.span };
    intent::check_property(&property, phrases.report);
    Some(property)
}

fn law(item: Item, phrases: &mut Phrases) -> Option<Law> {
    let (name, premises, mut conclusion) = claim(item, "law unit  skip; e ≃ e", phrases)?;
    let mut conditions = Some(Premises::default());
    if let Some((_, word)) = conclusion.chunks().into_iter().find(|(_, chunk)| chunk.str == "where")
    {
        conditions = phrases.premises([conclusion.between(word.span, conclusion.span)], true);
        conclusion = conclusion.around(word.span).0;
    }
    let (left, right) =
        phrases.accept(phrases.parser.parse_law(conclusion.str, conclusion.span))?;
    Some(Law {
        name,
        premises: [premises?, conditions?.premises].concat(),
        left,
        right,
        span: item.span,
    })
}
