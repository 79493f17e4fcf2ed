//! A language's definition, as a paper's figure.

use ponens_compiler::definition::{Definition, Function, Judgment, Premise};
use ponens_compiler::diagnostic::Span;
use ponens_compiler::grammar::{ConstructorId, Fixity, SortId};
use ponens_compiler::lower::conjuncts;
use ponens_compiler::read::listing;
use ponens_compiler::syntax::{Class, Mode, Phrase, Printer};
use ponens_compiler::tree::Tree;

use super::formula::formula;
use crate::Language;
use crate::render::line::{Atom, Gap, Mark};
use crate::render::proof::{Basis, Proof};
use crate::render::{Block, Json, Line, Pen, Row, Style, Subject, renders};

renders!(Language);

/// The characters that alternatives may fill before they go on to another line.
const ALTERNATIVES_WIDTH: usize = 64;

impl Subject for Language {
    fn noun(&self) -> String {
        format!("the language {}", self.name())
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let definition = self.definition();
        let printer = Printer::new(&definition.grammar, Mode::Rule);
        let figure = Typesetter { pen, definition, printer };
        let mut blocks = vec![Block::Title(Atom::new(Style::Prose, self.name()).into())];
        blocks.extend(
            (!self.about().is_empty()).then(|| Block::Paragraph(Line::prose(self.about()))),
        );
        blocks.extend(section("Removed or respelt", figure.edits(), Block::Table));
        blocks.extend(section("Syntax", figure.syntax(), Block::Table));
        blocks.extend(definition.judgments.iter().flat_map(|judgment| figure.judgment(judgment)));
        blocks.extend(definition.functions.iter().flat_map(|function| figure.function(function)));
        blocks.extend(section("Laws", figure.laws(), Block::Rules));
        blocks.extend(section("Properties", figure.properties(), Block::Rules));
        blocks.extend(section("Precedence, loosest first", figure.precedence(), Block::Table));
        blocks
    }

    fn json(&self, out: &mut Json) {
        out.key("name").value(self.name());
        out.key("about").value(self.about());
        let source =
            if out.options.changes_only { self.source().into() } else { self.flat_source() };
        out.key("rules").value(source);
    }
}

fn section<T>(heading: &str, items: Vec<T>, block: fn(Vec<T>) -> Block) -> Vec<Block> {
    if items.is_empty() {
        Vec::new()
    } else {
        vec![Block::Heading(Line::prose(heading)), block(items)]
    }
}

struct Typesetter<'a> {
    pen: &'a Pen<'a>,
    definition: &'a Definition,
    printer: Printer,
}

impl Typesetter<'_> {
    /// Whether what was declared at a place is to be shown.
    fn shows(&self, span: Span) -> bool {
        !self.pen.options.changes_only || (span.source.index() == 0 && span != Span::NONE)
    }

    fn line(&self, tree: &Tree) -> Line {
        formula(self.pen, self.definition, &self.printer.print(tree), tree.root())
    }

    /// The file's own `remove` and `respell` lines, which leave no trace in the definition.
    fn edits(&self) -> Vec<Row> {
        let text =
            if self.pen.options.changes_only { &*self.definition.sources[0].text } else { "" };
        let mut rows: Vec<Row> = Vec::new();
        // A line that is indented further than an edit continues it.
        let mut margin = None;
        for line in text.lines() {
            let code = line.trim_start().split("//").next().unwrap_or_default();
            let indent = line.len() - line.trim_start().len();
            margin = margin.filter(|&margin| indent > margin);
            match (rows.last_mut().filter(|_| margin.is_some()), code.split_once(' ')) {
                (Some(row), _) => row.body.atoms.extend(Line::words(Style::Code, code).atoms),
                (None, Some((word @ ("remove" | "respell"), rest))) => {
                    let body = Line::words(Style::Code, rest);
                    rows.push(Row::new(Line::aside(word), Line::default(), body));
                    margin = Some(indent);
                }
                _ => {}
            }
        }
        rows
    }

    fn stems(&self, names: &[String]) -> Line {
        Line::list(Style::Sign, names.iter().map(|name| self.pen.indexed(name, "").into()))
    }

    fn syntax(&self) -> Vec<Row> {
        let grammar = &self.definition.grammar;
        let named = || grammar.sort_ids().filter(|&sort| !grammar.sort(sort).names.is_empty());
        let built_in = |id: SortId| {
            let sort = grammar.sort(id);
            let kind = listing::built_in(grammar, id).filter(|_| self.shows(sort.span))?;
            Some(Row::new(
                self.stems(&sort.names),
                self.pen.glyph(Style::Sign, "∈", "in"),
                self.pen.phrase(&kind),
            ))
        };
        named()
            .filter_map(built_in)
            .chain(named().flat_map(|sort| self.productions(sort)))
            .collect()
    }

    /// Alternatives fill each row, but one that binds has a row to itself.
    fn productions(&self, sort: SortId) -> Vec<Row> {
        let grammar = &self.definition.grammar;
        let all = listing::alternatives(grammar, sort);
        let mut shown: Vec<(Line, Line)> = Vec::new();
        for alternative in all.iter().filter(|alternative| self.shows(alternative.span)) {
            let notes =
                alternative.annotations.iter().filter(|note| note.tokens[0].text != "label");
            let note = Line::list(Style::Aside, notes.map(|note| self.annotation(note)));
            shown.push((self.pen.phrase(&alternative.phrase), note));
        }
        if !shown.is_empty() && shown.len() < all.len() {
            shown.insert(0, (self.pen.glyph(Style::Sign, "…", "...").into(), Line::default()));
        }
        let bar = Atom::new(Style::Sign, "|");
        let mut rows: Vec<Row> = Vec::new();
        for (line, note) in shown {
            let fits = |row: &mut Row| {
                let length = row.body.plain().chars().count() + line.plain().chars().count();
                note.is_empty() && row.note.is_empty() && length < ALTERNATIVES_WIDTH
            };
            let row = match rows.pop_if(fits) {
                Some(row) => Row {
                    body: row.body.join(Gap::Clause, bar.clone()).join(Gap::Clause, line),
                    ..row
                },
                None if rows.is_empty() => {
                    let stems = self.stems(&grammar.sort(sort).names);
                    Row { note, ..Row::new(stems, Atom::new(Style::Sign, "::="), line) }
                }
                None => Row { note, ..Row::new(Line::default(), bar.clone(), line) },
            };
            rows.push(row);
        }
        rows
    }

    /// `binds x in e`, whose words are not the language's.
    fn annotation(&self, phrase: &Phrase) -> Line {
        let mut line = self.pen.phrase(phrase);
        let is_spelling = phrase.tokens[0].text == "also";
        let own = line.atoms.iter_mut().take(if is_spelling { 1 } else { usize::MAX });
        own.filter(|atom| atom.style == Style::Keyword).for_each(|atom| atom.style = Style::Aside);
        line
    }

    fn precedence(&self) -> Vec<Row> {
        let grammar = &self.definition.grammar;
        let levels = grammar.precedence.iter().filter(|level| !level.operators.is_empty());
        if !levels.clone().any(|level| self.shows(level.span)) {
            return Vec::new();
        }
        let row = |level: &ponens_compiler::grammar::Level| {
            let fixity = match level.fixity {
                Fixity::Left => "left",
                Fixity::Right => "right",
                Fixity::None => "none",
                Fixity::Prefix => "prefix",
            };
            let forms = level
                .operators
                .iter()
                .map(|&one| self.pen.phrase(&listing::operator(grammar, one)));
            Row::new(Line::aside(fixity), Line::default(), side_by_side(forms))
        };
        levels.map(row).collect()
    }

    /// A name, and beside it a form in a box.
    fn heading(&self, name: &str, form: ConstructorId) -> Block {
        let mut phrase = listing::form(self.definition, form);
        // The `?` of an output is for the checker, and no paper has it.
        for index in (1..phrase.tokens.len()).rev() {
            let (mark, output) = (&phrase.tokens[index - 1], &phrase.tokens[index]);
            let is_output = matches!(output.class, Class::Metavariable(_)) && !output.space_before;
            if is_output && mark.text == "?" && !mark.quoted {
                phrase.tokens[index].space_before = mark.space_before;
                phrase.tokens.remove(index - 1);
            }
        }
        let mut line = self.pen.phrase(&phrase);
        line.mark(0..line.atoms.len(), Mark::Boxed);
        Block::Heading(Line::from(Atom::new(Style::Prose, name)).join(Gap::Wide, line))
    }

    fn judgment(&self, judgment: &Judgment) -> Vec<Block> {
        let is_implied =
            judgment.under.is_some() || (judgment.generated && judgment.relation.is_none());
        let written = judgment.rules.iter().filter(|rule| rule.span != judgment.span);
        let rules: Vec<Proof> = (written.filter(|rule| self.shows(rule.span)))
            .map(|rule| self.inference(&rule.name, &rule.premises, self.line(&rule.conclusion)))
            .collect();
        if is_implied || (rules.is_empty() && !self.shows(judgment.span)) {
            return Vec::new();
        }
        let mut blocks = vec![self.heading(&judgment.name, judgment.form)];
        let meaning =
            |text: &String| Line::aside("defined as").then(Line::words(Style::Code, text));
        blocks.extend(judgment.relation.as_ref().map(meaning).map(Block::Paragraph));
        blocks.extend((!rules.is_empty()).then_some(Block::Rules(rules)));
        blocks
    }

    fn function(&self, function: &Function) -> Vec<Block> {
        let row = |clause: &ponens_compiler::definition::Equation| {
            let conditions = clause.conditions.iter().map(|one| self.line(&one.formula));
            let conditions = Line::list(Style::Sign, conditions);
            let note = if conditions.is_empty() {
                conditions
            } else {
                Line::aside("where").then(conditions)
            };
            let (call, result) = (self.line(&clause.call), self.line(&clause.result));
            Row { note, ..Row::new(call, Atom::new(Style::Sign, "="), result) }
        };
        let rows: Vec<Row> =
            function.clauses.iter().filter(|one| self.shows(one.span)).map(row).collect();
        if rows.is_empty() && !self.shows(function.span) {
            return Vec::new();
        }
        let body = match function.host {
            true => Block::Paragraph(Line::prose("The host program supplies it.")),
            false => Block::Table(rows),
        };
        vec![self.heading("function", function.form), body]
    }

    fn laws(&self) -> Vec<Proof> {
        let shown = self.definition.laws.iter().filter(|law| self.shows(law.span));
        let equation =
            |left, right| self.line(left).then(self.pen.token("≃")).then(self.line(right));
        shown
            .map(|law| self.inference(&law.name, &law.premises, equation(&law.left, &law.right)))
            .collect()
    }

    fn properties(&self) -> Vec<Proof> {
        let shown = self.definition.properties.iter().filter(|property| self.shows(property.span));
        shown
            .map(|one| self.inference(&one.name, &one.premises, self.line(&one.conclusion)))
            .collect()
    }

    fn inference(&self, name: &str, premises: &[Premise], conclusion: Line) -> Proof {
        let mut proof = Proof::default();
        let root = proof.add(None, conclusion, Basis::rule(name));
        for line in premises.iter().flat_map(|premise| self.conjuncts(&premise.formula)) {
            proof.add(Some(root), line, Basis::Open);
        }
        proof
    }

    /// Over a bar, `and` goes without saying.
    fn conjuncts(&self, premise: &Tree) -> Vec<Line> {
        let phrase = self.printer.print(premise);
        let parts = conjuncts(premise.root()).into_iter();
        parts.map(|part| formula(self.pen, self.definition, &phrase, part)).collect()
    }
}

fn side_by_side(lines: impl Iterator<Item = Line>) -> Line {
    lines.reduce(|all, next| all.join(Gap::Wide, next)).unwrap_or_default()
}
