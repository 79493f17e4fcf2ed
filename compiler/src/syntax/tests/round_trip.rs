//! What is printed parses back, for every bundled language; and no text makes the parser panic.

use fastrand::Rng;

use super::generate::Generator;
use super::{Syntax, bundled};
use crate::definition::{Definition, Premise};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{Charset, Mode, Parser, Printer, Start, trees};
use crate::tree::{Kind, Tree};

/// `PONENS_TEST_SCALE` multiplies the number of cases, for a longer hunt.
fn scaled(cases: usize) -> usize {
    cases * std::env::var("PONENS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// What is wrong with `read`, which is `text` parsed, if it is not `tree`.
fn fault(tree: &Tree, text: &str, read: Result<Tree, Vec<Diagnostic>>) -> Option<String> {
    match read {
        Ok(read) if trees::outline(read.root()).eq(trees::outline(tree.root())) => None,
        Ok(_) => Some(format!("{text}: read as something else")),
        Err(errors) => Some(format!("{text}: {}", errors[0].message)),
    }
}

fn faults_in_random_terms(Syntax { definition, parser, printer }: &Syntax) -> Vec<Option<String>> {
    let (grammar, mut rng) = (&definition.grammar, Rng::with_seed(7));
    let mut faults = Vec::new();
    for sort in grammar.sort_ids().filter(|&sort| !grammar.sort(sort).names.is_empty()) {
        let terms = (0..scaled(8)).filter_map(|_| Generator::term(grammar, &mut rng, sort));
        for (tree, charset) in terms.zip([Charset::Unicode, Charset::Ascii].into_iter().cycle()) {
            let text = printer.print_as(&tree, sort).text(charset);
            faults.push(fault(&tree, &text, parser.parse(&text, Span::NONE, Start::Sort(sort))));
        }
    }
    faults
}

fn faults_in_own_rules(definition: &Definition) -> Vec<Option<String>> {
    let grammar = &definition.grammar;
    let (parser, printer) = (Parser::new(grammar, Mode::Rule), Printer::new(grammar, Mode::Rule));
    let written = definition.judgments.iter().filter(|judgment| !judgment.generated);
    let rules =
        written.flat_map(|judgment| &judgment.rules).filter(|rule| rule.span.source.index() == 0);
    let mut faults = Vec::new();
    for rule in rules {
        let &Kind::Apply(form) = rule.conclusion.root().kind() else { panic!("{}", rule.name) };
        let start = |premise: &Premise| (!premise.condition).then_some(Start::Formula);
        let premises = rule.premises.iter().map(|premise| (&premise.formula, start(premise)));
        for (tree, start) in premises.chain([(&rule.conclusion, Some(Start::Form(form)))]) {
            let text = printer.print(tree).text(Charset::Unicode);
            let read = match start {
                Some(start) => parser.parse(&text, Span::NONE, start),
                None => parser.parse_conditions(&text, Span::NONE).map(|mut trees| trees.remove(0)),
            };
            faults.push(fault(tree, &text, read));
        }
    }
    faults
}

#[test]
fn random_terms_and_written_rules_parse_back() {
    let mut faults = Vec::new();
    for (name, _) in ponens_languages::ALL {
        let syntax = Syntax::object(name);
        let tried =
            [faults_in_random_terms(&syntax), faults_in_own_rules(&syntax.definition)].concat();
        assert!(!tried.is_empty(), "{name}");
        let mut found: Vec<String> = tried.into_iter().flatten().collect();
        found.sort_by_key(String::len);
        faults.extend(found.iter().take(3).map(|fault| format!("{name}: {fault}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn mutate(rng: &mut Rng, line: &str, other: &str) -> String {
    const STRAYS: &str = "()[]{}\"“?-−.…,;_'₁′\\\u{301}\u{0}λ⟶ 9";
    let mut characters: Vec<char> = line.chars().collect();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=characters.len());
        let end = (at + rng.usize(..4)).min(characters.len());
        let source = if rng.bool() { other } else { STRAYS };
        let from = rng.usize(..source.chars().count());
        characters.splice(at..end, source.chars().skip(from).take(rng.usize(..4)));
    }
    characters.into_iter().collect()
}

#[test]
fn mutated_texts_are_read_or_refused_at_a_place_in_them() {
    let mut rng = Rng::with_seed(11);
    for name in ["l3", "tinyc", "fj", "strings", "minhs-infer", "lambda"] {
        let source = bundled(name);
        let lines: Vec<&str> =
            source.text.lines().map(|line| line.trim_start_matches("example")).collect();
        let lines: Vec<&str> = lines
            .into_iter()
            .filter(|line| line.len() > 3 && !line.starts_with(['/', '─']))
            .collect();
        for mode in [Mode::Object, Mode::Rule] {
            let Syntax { parser, printer, .. } = Syntax::new(name, mode);
            for _ in 0..scaled(40) {
                let [line, other] = [(); 2].map(|()| lines[rng.usize(..lines.len())]);
                let text = mutate(
                    &mut rng,
                    line.trim_start_matches("where").trim_start_matches(" run"),
                    other,
                );
                let read = match mode == Mode::Rule && line.starts_with("where") {
                    true => parser.parse_conditions(&text, Span::NONE),
                    false => parser
                        .parse_any(&text, Span::NONE, &[Start::Judgment, Start::Term])
                        .map(|read| vec![read.1]),
                };
                match read {
                    Ok(trees) => assert!(
                        trees.iter().all(|tree| printer.print(tree).tokens.len() < 1000),
                        "{text}"
                    ),
                    Err(errors) => {
                        assert!(text.get(errors[0].labels[0].0.range()).is_some(), "{text}")
                    }
                }
            }
        }
    }
}
