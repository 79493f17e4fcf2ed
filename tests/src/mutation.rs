//! Mechanical mutants of a bundled language: each a variant that changes one of its own rules.

use ponens::{Language, TestOutcome};
use ponens_compiler::definition::{Judgment, Rule};
use ponens_compiler::diagnostic::{Source, SourceId};
use ponens_compiler::lower::conjuncts;
use ponens_compiler::read::{Parent, read};
use ponens_compiler::tree::{IndexBase, Kind, Meta, Node};

use crate::planted::{flattened, hunt};

/// The languages of the mutation run.
pub const LANGUAGES: [&str; 4] = ["l1", "l2", "l3", "minhs"];

pub struct Mutant {
    /// As `step.op1`.
    pub rule: String,
    /// As `drop premise 2`.
    pub change: String,
    /// A rule file.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It does not load, as when nothing determines an output.
    Refused,
    /// This property has a counterexample.
    Caught(String),
    Survived,
}

/// A rule as text.
#[derive(Clone, PartialEq)]
struct Written {
    premises: Vec<String>,
    /// The conclusion up to its first output, and from there on.
    conclusion: [String; 2],
}

impl Mutant {
    /// What the inherited properties make of it. The examples play no part.
    pub fn fate(&self, seed: u64, attempts: Option<u64>) -> Fate {
        let Ok(language) = Language::from_text(self.text.as_str()) else { return Fate::Refused };
        let language = flattened(&language);
        let fails =
            |name: &&str| hunt(&language, name, seed, attempts).outcome == TestOutcome::Failed;
        let refuted = language.properties().find(fails);
        refuted.map_or(Fate::Survived, |name| Fate::Caught(name.into()))
    }
}

fn bundled(name: &str) -> Result<Source, String> {
    let (_, text) = Language::bundled_files().find(|(known, _)| *known == name).ok_or(name)?;
    Ok(Source { name: name.into(), text: text.into() })
}

/// Every mutant of the rules in the language's own file.
pub fn mutants(language: &str) -> Vec<Mutant> {
    let mut resolve = |parent: Parent<'_>| match parent {
        Parent::Bundled(name) | Parent::Path { path: name, .. } => bundled(name),
    };
    let definition =
        read(bundled(language).expect("it is bundled"), &mut resolve).expect("it loads");
    let mut mutants = Vec::new();
    for judgment in definition.judgments.iter().filter(|it| !it.generated && it.under.is_none()) {
        for rule in judgment.rules.iter().filter(|rule| rule.span.source == SourceId(0)) {
            let name = format!("{}.{}", judgment.name, rule.name);
            let header = format!("language mutant extends {language}\n\nremove {name}\n\n");
            let changed = changes(&definition.sources[0].text, judgment, rule).into_iter();
            let changed = changed.map(|(change, written)| (change, written.text(&rule.name)));
            for (change, text) in
                [("drop the rule".into(), String::new())].into_iter().chain(changed)
            {
                mutants.push(Mutant { rule: name.clone(), change, text: header.clone() + &text });
            }
        }
    }
    mutants
}

fn changes(source: &str, judgment: &Judgment, rule: &Rule) -> Vec<(String, Written)> {
    let original = Written::of(source, judgment, rule);
    let mut changes = Vec::new();
    for index in 0..original.premises.len() {
        let mut written = original.clone();
        let premise = written.premises.remove(index);
        changes.push((format!("drop {}", premise.trim_start_matches("where ")), written));
    }
    let (single, running) = metavariables(source, rule);
    for (count, (a, meta)) in single.iter().enumerate() {
        for (b, _) in single[count + 1..].iter().filter(|(_, other)| other.sort == meta.sort) {
            let swap = |word: &str| {
                [(a, b), (b, a)].iter().find(|it| *it.0 == word).map(|it| it.1.to_string())
            };
            let (mut above, mut below) = (original.clone(), original.clone());
            above.premises.iter_mut().for_each(|premise| *premise = respelt(premise, &swap));
            below.conclusion[1] = respelt(&below.conclusion[1], &swap);
            changes.push((format!("swap {a} and {b} in the premises"), above));
            changes.push((format!("swap {a} and {b} in the result"), below));
        }
    }
    // A run of values is widened whole, with any item that is picked from it.
    let is_value = |word: &str| word.starts_with('v') && word.len() <= 2;
    if running.iter().any(|meta| meta.stem == "v") {
        changes.push(("widen every v to e".into(), original.widened(&is_value)));
    } else {
        let values = single.iter().filter(|(_, meta)| meta.stem == "v");
        changes.extend(
            values.map(|(v, _)| (format!("widen {v} to e"), original.widened(&|word| word == *v))),
        );
    }
    changes.retain(|(_, written)| *written != original);
    changes
}

/// Those that stand alone, each with its spelling, and those that run through a sequence.
fn metavariables<'a>(source: &'a str, rule: &'a Rule) -> (Vec<(&'a str, &'a Meta)>, Vec<&'a Meta>) {
    let (mut single, mut running) = (Vec::new(), Vec::new());
    let trees = [&rule.conclusion].into_iter().chain(rule.premises.iter().map(|it| &it.formula));
    for node in trees.flat_map(|tree| tree.root().descendants()) {
        let Kind::Meta(meta) = node.kind() else { continue };
        let spelt = (source[node.span().range()].trim_matches(['(', ')']), &**meta);
        if meta.index.as_ref().is_some_and(|index| index.base == IndexBase::Running) {
            running.push(&**meta);
        } else if !single.contains(&spelt) {
            single.push(spelt);
        }
    }
    (single, running)
}

/// The text with each word that `change` changes.
fn respelt(text: &str, change: &dyn Fn(&str) -> Option<String>) -> String {
    let ends_word = |character: char| !character.is_alphanumeric() && character != '\'';
    let respell = |piece: &str| {
        let word = piece.trim_end_matches(ends_word);
        change(word).unwrap_or_else(|| word.into()) + &piece[word.len()..]
    };
    text.split_inclusive(ends_word).map(respell).collect()
}

impl Written {
    fn of(source: &str, judgment: &Judgment, rule: &Rule) -> Written {
        let text = |node: Node| &source[node.span().range()];
        let premises = rule.premises.iter().flat_map(|premise| {
            let lead = if premise.condition { "where " } else { "" };
            conjuncts(premise.formula.root())
                .into_iter()
                .map(move |part| [lead, text(part)].concat())
        });
        let root = rule.conclusion.root();
        let output = root.children().zip(&judgment.outputs).find(|(_, is_output)| **is_output);
        let start =
            output.map_or(root.span().end, |(node, _)| node.span().start) - root.span().start;
        let (given, computed) = text(root).split_at(start as usize);
        Written { premises: premises.collect(), conclusion: [given.into(), computed.into()] }
    }

    /// The primes keep the new metavariables apart from the rule's own.
    fn widened(&self, is_chosen: &dyn Fn(&str) -> bool) -> Written {
        let widen = |text: &String| {
            respelt(text, &|word| is_chosen(word).then(|| format!("e{}'''", &word[1..])))
        };
        Written {
            premises: self.premises.iter().map(widen).collect(),
            conclusion: self.conclusion.each_ref().map(widen),
        }
    }

    fn text(&self, name: &str) -> String {
        let premises: String = self.premises.iter().map(|premise| format!("{premise}\n")).collect();
        format!("{premises}--- {name}\n{}\n", self.conclusion.concat())
    }
}
