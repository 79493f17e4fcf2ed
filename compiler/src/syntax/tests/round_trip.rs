//! What is printed parses back, for every bundled language; and no text makes the parser panic.

use fastrand::Rng;

use super::generate::Generator;
use super::{Syntax, bundled, load};
use crate::diagnostic::Span;
use crate::syntax::{Charset, Mode, Parser, Printer, Start, trees};
use crate::tree::Tree;

fn same(a: &Tree, b: &Tree) -> bool {
    trees::outline(a.root()).eq(trees::outline(b.root()))
}

/// The cases for each sort. `PONENS_TEST_SCALE` multiplies them for a longer hunt.
fn scaled(cases: usize) -> usize {
    cases * std::env::var("PONENS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

#[test]
fn random_terms_parse_back_in_both_spellings() {
    let mut failures = Vec::new();
    for (name, _) in ponens_languages::ALL {
        let Syntax { definition, parser, printer } = Syntax::object(name);
        let (grammar, mut rng) = (&definition.grammar, Rng::with_seed(7));
        let mut tried = 0;
        for sort in grammar.sort_ids().filter(|&sort| !grammar.sort(sort).names.is_empty()) {
            let terms = (0..scaled(8)).filter_map(|_| Generator::term(grammar, &mut rng, sort));
            for (tree, charset) in terms.zip([Charset::Unicode, Charset::Ascii].into_iter().cycle())
            {
                tried += 1;
                let text = printer.print_as(&tree, sort).text(charset);
                match parser.parse(&text, Span::NONE, Start::Sort(sort)) {
                    Ok(read) if same(&read, &tree) => {}
                    Ok(_) => failures.push(format!("{name}: {text}: another term")),
                    Err(errors) => failures.push(format!("{name}: {text}: {}", errors[0].message)),
                }
            }
        }
        assert!(tried > 0, "{name}");
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(40)].join("\n")
    );
}

#[test]
fn every_bundled_rule_parses_back() {
    let mut failures = Vec::new();
    for (name, _) in ponens_languages::ALL {
        let definition = load(bundled(name));
        let grammar = &definition.grammar;
        let (parser, printer) =
            (Parser::new(grammar, Mode::Rule), Printer::new(grammar, Mode::Rule));
        let written = definition
            .judgments
            .iter()
            .filter(|judgment| !judgment.generated && judgment.under.is_none());
        for rule in written.flat_map(|judgment| &judgment.rules) {
            let premises =
                rule.premises.iter().map(|premise| (&premise.formula, premise.condition));
            for (tree, is_condition) in premises.chain([(&rule.conclusion, false)]) {
                let text = printer.print(tree).text(Charset::Unicode);
                let read = match is_condition {
                    true => {
                        parser.parse_conditions(&text, Span::NONE).map(|mut trees| trees.remove(0))
                    }
                    false => parser.parse(&text, Span::NONE, Start::Formula),
                };
                match read {
                    Ok(read) if same(&read, tree) => {}
                    Ok(_) => failures.push(format!("{name}: {text}: another formula")),
                    Err(errors) => failures.push(format!("{name}: {text}: {}", errors[0].message)),
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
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
