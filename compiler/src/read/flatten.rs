//! Writes a language out as one rule file, with all that it inherits.

use unicode_width::UnicodeWidthStr;

use super::listing;
use super::precedence::FIXITIES;
use super::symbols::shape;
use super::text::quote;
use crate::definition::{Claim, Definition, Ending, Example, Function, Judgment, Premise, Rule};
use crate::grammar::{Grammar, SortId};
use crate::syntax::words::metavariable_text;
use crate::syntax::{Charset, Mode, Phrase, Printer};
use crate::tree::{Kind, Tree};

const WIDTH: usize = 100;

/// The language as a rule file that extends nothing, and that loads and behaves the same.
pub fn flatten(definition: &Definition) -> String {
    let grammar = &definition.grammar;
    let writer = Writer {
        definition,
        rules: Printer::new(grammar, Mode::Rule),
        objects: Printer::new(grammar, Mode::Object),
    };
    let written = || definition.judgments.iter().filter(|judgment| !judgment.name.ends_with('*'));
    let about = if definition.about.is_empty() {
        String::new()
    } else {
        format!("// {}\n", definition.about)
    };
    let mut paragraphs = vec![format!("{about}language {}\n", definition.name)];
    paragraphs.extend([comments(grammar), syntax(definition), precedence(grammar)]);
    paragraphs.push(written().map(|judgment| writer.declaration(judgment)).collect());
    paragraphs.push(writer.runs());
    paragraphs.extend(definition.functions.iter().map(|function| writer.function(function)));
    for judgment in written() {
        let mut rules = judgment.rules.iter().filter(|rule| rule.span != judgment.span).peekable();
        paragraphs.extend(rules.peek().map(|_| format!("// Rules of {}\n", judgment.name)));
        paragraphs.extend(rules.map(|rule| writer.rule(judgment, rule)));
    }
    paragraphs.push(definition.examples.iter().map(|example| writer.example(example)).collect());
    for property in &definition.properties {
        paragraphs.push(writer.claim(
            "property",
            &property.name,
            &property.premises,
            writer.text(&property.conclusion),
        ));
    }
    for law in &definition.laws {
        let equation = format!("{} ≃ {}", writer.text(&law.left), writer.text(&law.right));
        paragraphs.push(writer.claim("law", &law.name, &law.premises, equation));
    }
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n")
}

/// A quoted token may itself hold a quote or a backslash.
fn text(mut phrase: Phrase) -> String {
    for token in phrase.tokens.iter_mut().filter(|token| token.quoted) {
        (token.text, token.quoted) = (quote(&token.text), false);
    }
    phrase.text(Charset::Unicode)
}

fn comments(grammar: &Grammar) -> String {
    let line = |signs: Vec<&String>| {
        let is_plain =
            |sign: &str| !sign.contains(['"', '\\']) && (signs.len() == 1 || !sign.contains("//"));
        let signs: Vec<String> = signs
            .iter()
            .map(|&sign| if is_plain(sign) { sign.clone() } else { quote(sign) })
            .collect();
        format!("comments {}\n", signs.join(" "))
    };
    grammar
        .comments
        .iter()
        .map(|comment| line([&comment.open].into_iter().chain(&comment.close).collect()))
        .collect()
}

fn syntax(definition: &Definition) -> String {
    let grammar = &definition.grammar;
    let named = || grammar.sort_ids().filter(|&sort| !grammar.sort(sort).names.is_empty());
    let mut indices = grammar.indices.clone();
    if indices.is_empty() && grammar.sort_ids().any(|sort| grammar.element(sort).is_some()) {
        indices.push(listing::last_index(grammar));
    }
    let mut lines = String::new();
    for (names, kind) in [(&indices, "Index"), (&grammar.permutations, "Permutation")] {
        if !names.is_empty() {
            lines += &format!("  {} ∈ {kind}\n", names.join(", "));
        }
    }
    for (sort, kind) in named().filter_map(|sort| Some((sort, listing::built_in(grammar, sort)?))) {
        lines += &format!("  {} ∈ {}\n", grammar.sort(sort).names.join(", "), text(kind));
    }
    lines.extend(named().map(|sort| productions(grammar, sort)));
    if lines.is_empty() { lines } else { format!("syntax\n{lines}") }
}

/// Alternatives fill each line, but one with annotations has a line to itself.
fn productions(grammar: &Grammar, sort: SortId) -> String {
    let head = format!("  {} ::=", grammar.sort(sort).names.join(", "));
    let (mut lines, mut is_closed) = (Vec::<String>::new(), false);
    for alternative in listing::alternatives(grammar, sort) {
        let is_annotated = !alternative.annotations.is_empty();
        let parts: Vec<String> =
            [alternative.phrase].into_iter().chain(alternative.annotations).map(text).collect();
        let written = parts.join("    ");
        match lines.last_mut() {
            None => lines.push(format!("{head} {written}")),
            Some(line)
                if !is_closed && !is_annotated && line.width() + written.width() + 3 <= WIDTH =>
            {
                *line += &format!(" | {written}");
            }
            Some(_) => lines.push(format!("{}| {written}", " ".repeat(head.width() - 1))),
        }
        is_closed = is_annotated;
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

fn precedence(grammar: &Grammar) -> String {
    let mut lines = String::new();
    for level in &grammar.precedence {
        let fixity = FIXITIES
            .iter()
            .find(|(_, fixity)| *fixity == level.fixity)
            .map_or("", |(name, _)| name);
        let forms: Vec<String> =
            level.operators.iter().map(|&one| text(listing::operator(grammar, one))).collect();
        lines += &format!("  {fixity:<6} {}\n", forms.join("    "));
    }
    if lines.is_empty() { lines } else { format!("precedence  // loosest first\n{lines}") }
}

struct Writer<'a> {
    definition: &'a Definition,
    rules: Printer,
    objects: Printer,
}

impl Writer<'_> {
    fn text(&self, tree: &Tree) -> String {
        text(self.rules.print(tree))
    }

    fn declaration(&self, judgment: &Judgment) -> String {
        let relation = judgment
            .relation
            .as_ref()
            .map(|relation| format!("  = {relation}"))
            .unwrap_or_default();
        format!(
            "judgment {}  {}{relation}\n",
            judgment.name,
            text(listing::form(self.definition, judgment.form))
        )
    }

    fn runs(&self) -> String {
        let definition = self.definition;
        let course = |judgment, start: &Tree, endings: &[Ending]| {
            let ending = |ending: &Ending| {
                format!(
                    "  to {}  gives {}\n",
                    self.text(&ending.configuration),
                    self.text(&ending.value)
                )
            };
            let line_break = if endings.len() > 1 { "\n" } else { "" };
            let endings: String = endings.iter().map(ending).collect();
            format!(
                "by {}  from {}{line_break}{endings}",
                definition.judgment(judgment).name,
                self.text(start)
            )
        };
        let mut lines = String::new();
        for run in &definition.runs {
            lines += &format!(
                "run {}  {}",
                self.text(&run.program),
                course(run.judgment, &run.start, &run.endings)
            );
        }
        if let Some(typing) = &definition.typing {
            let judgment = definition.judgment(typing.judgment);
            let sort = super::tables::arguments(&definition.grammar, judgment.form)[typing.program];
            lines += &format!("type {} by {}\n", definition.grammar.sort_name(sort), judgment.name);
        }
        if let Some(one) = &definition.observation {
            lines += &format!(
                "observe {}  {}",
                metavariable_text(&one.program),
                course(one.judgment, &one.start, &one.endings)
            );
            lines
                .extend(self.premises(&one.premises).into_iter().map(|line| format!("  {line}\n")));
        }
        lines
    }

    fn function(&self, function: &Function) -> String {
        let host = if function.host { "  host" } else { "" };
        let mut lines =
            format!("function {}{host}\n", text(listing::form(self.definition, function.form)));
        for clause in &function.clauses {
            let result = match self.definition.grammar.constructor(function.form).role {
                crate::grammar::Role::Function { result, .. } => {
                    self.rules.print_as(&clause.result, result)
                }
                _ => self.rules.print(&clause.result),
            };
            lines += &format!("  {} = {}\n", self.text(&clause.call), text(result));
            lines.extend(
                self.premises(&clause.conditions).into_iter().map(|line| format!("    {line}\n")),
            );
        }
        lines
    }

    /// Premises share a line while they fit; a condition or a repetition starts one of its own.
    fn premises(&self, premises: &[Premise]) -> Vec<String> {
        let (mut lines, mut is_open) = (Vec::<String>::new(), false);
        for premise in premises {
            let written = self.text(&premise.formula);
            let is_plain =
                !premise.condition && matches!(premise.formula.root().kind(), Kind::Apply(_));
            match lines.last_mut() {
                Some(line)
                    if is_open && is_plain && line.width() + written.width() + 4 <= WIDTH =>
                {
                    *line += &format!("    {written}");
                }
                _ => {
                    lines.push(if premise.condition { format!("where {written}") } else { written })
                }
            }
            is_open = is_plain;
        }
        lines
    }

    fn rule(&self, judgment: &Judgment, rule: &Rule) -> String {
        // A judgment declared after the rule was written may read its conclusion too.
        let shape = |judgment: &Judgment| {
            shape(&self.definition.grammar.constructor(judgment.form).spellings[0])
        };
        let has_twin = self
            .definition
            .judgments
            .iter()
            .any(|other| other.form != judgment.form && shape(other) == shape(judgment));
        let name = match has_twin || rule.name.contains('.') {
            true => format!(" {}.{}", judgment.name, rule.name),
            false => format!(" {}", rule.name),
        };
        let mut above = self.premises(&rule.premises);
        let guesses: Vec<String> = rule.guesses.iter().map(metavariable_text).collect();
        above.extend((!guesses.is_empty()).then(|| format!("guess {}", guesses.join(", "))));
        inference(above, &name, self.text(&rule.conclusion), "")
    }

    fn claim(&self, keyword: &str, name: &str, premises: &[Premise], conclusion: String) -> String {
        match premises.is_empty() {
            true => format!("{keyword} {name}  {conclusion}\n"),
            false => format!(
                "{keyword} {name}\n{}",
                inference(self.premises(premises), "", conclusion, "  ")
            ),
        }
    }

    fn example(&self, example: &Example) -> String {
        let object = |tree| self.objects.print(tree).text(Charset::Unicode);
        let claim = match &example.claim {
            Claim::Holds(goal) => object(goal),
            Claim::Returns { call, result } => format!("{} = {}", object(call), object(result)),
            Claim::Runs { program, value: Some(value) } => {
                format!("run {}  gives {}", object(program), object(value))
            }
            Claim::Runs { program, value: None } => format!("run {}  stuck", object(program)),
        };
        format!("example {}{claim}\n", if example.expected { "" } else { "not " })
    }
}

fn inference(mut lines: Vec<String>, name: &str, conclusion: String, margin: &str) -> String {
    let width = lines.iter().chain([&conclusion]).map(|line| line.width()).fold(3, usize::max);
    lines.extend([format!("{}{name}", "─".repeat(width.min(WIDTH))), conclusion]);
    lines.into_iter().map(|line| format!("{margin}{line}\n")).collect()
}
