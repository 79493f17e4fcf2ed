//! Says why a rule failed, in words for a student.

use ponens_compiler::grammar::{ConstructorId, SortKind};
use ponens_compiler::lower::{PICK, SAME_LENGTH};
use ponens_compiler::program::{Primitive, RelationId, RelationKind};
use ponens_compiler::syntax::{Charset, Phrase};

use super::{Cause, Fault, RuleId, Wanted};
use crate::Language;
use crate::datum::Datum;

/// The most characters of one term that a sentence shows.
const LONGEST_TERM: usize = 100;

/// Words with terms among them, which can be spelt either way.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sentence {
    unicode: String,
    ascii: String,
}

/// A long text is cut to its ends, or if it first differs from `other` in between, to that part.
fn shortened(text: &str, other: &str) -> String {
    let all: Vec<char> = text.chars().collect();
    let part = |range: std::ops::Range<usize>| String::from_iter(&all[range]).trim().to_owned();
    let (head, tail) = (LONGEST_TERM * 2 / 3, LONGEST_TERM / 4);
    let common = all.iter().zip(other.chars()).take_while(|(a, b)| **a == *b).count();
    match all.len() {
        length if length <= LONGEST_TERM => text.into(),
        length if common < head - tail => {
            format!("{} ... {}", part(0..head), part(length - tail..length))
        }
        length if common + head < length => {
            format!("... {} ...", part(common - tail..common + head))
        }
        length => format!("... {}", part(common - tail..length)),
    }
}

impl Sentence {
    pub fn new(words: &str) -> Sentence {
        Sentence::default().words(words)
    }

    pub fn rule(language: &Language, rule: RuleId) -> Sentence {
        Sentence::new(&format!("rule {}", language.rule(rule).name))
    }

    pub fn words(mut self, words: &str) -> Sentence {
        self.unicode.push_str(words);
        self.ascii.push_str(words);
        self
    }

    pub fn phrase(self, phrase: &Phrase) -> Sentence {
        self.unlike(phrase, &Phrase::default())
    }

    /// Adds a phrase, of which the part where it differs from `other` is never cut.
    pub fn unlike(mut self, phrase: &Phrase, other: &Phrase) -> Sentence {
        for (text, charset) in
            [(&mut self.unicode, Charset::Unicode), (&mut self.ascii, Charset::Ascii)]
        {
            text.extend(["`", &shortened(&phrase.text(charset), &other.text(charset)), "`"]);
        }
        self
    }

    /// Adds `before a between b`, for two terms that should have been equal.
    pub fn contrast(
        self,
        language: &Language,
        [before, between]: [&str; 2],
        terms: [&Datum; 2],
    ) -> Sentence {
        let [a, b] = terms.map(|term| language.term(term.clone()).phrase());
        self.words(before).unlike(&a, &b).words(between).unlike(&b, &a)
    }

    pub fn term(self, language: &Language, datum: &Datum) -> Sentence {
        self.phrase(&language.term(datum.clone()).phrase())
    }

    pub fn then(mut self, other: &Sentence) -> Sentence {
        self.unicode.push_str(&other.unicode);
        self.ascii.push_str(&other.ascii);
        self
    }

    /// `a, b or c`, with `last` before the last, and nothing said twice.
    pub fn list(self, items: impl IntoIterator<Item = Sentence>, last: &str) -> Sentence {
        let mut distinct: Vec<Sentence> = Vec::new();
        for item in items {
            if distinct.iter().all(|known| known.unicode != item.unicode) {
                distinct.push(item);
            }
        }
        distinct.iter().enumerate().fold(self, |sentence, (index, item)| match index {
            0 => sentence.then(item),
            _ if index + 1 == distinct.len() => sentence.words(last).then(item),
            _ => sentence.words(", ").then(item),
        })
    }

    pub fn text(&self, charset: Charset) -> &str {
        if charset == Charset::Ascii { &self.ascii } else { &self.unicode }
    }
}

impl Wanted {
    pub fn sentence(&self, language: &Language) -> Sentence {
        let phrase = self.phrase(language);
        match self {
            Wanted::Sort(sort) => match language.grammar().sort(*sort).kind {
                SortKind::Integer => Sentence::new("an integer"),
                SortKind::Boolean => Sentence::new("a boolean"),
                SortKind::String => Sentence::new("a string"),
                SortKind::Name { .. } => Sentence::new("a name of sort ").phrase(&phrase),
                _ => Sentence::new("a term of sort ").phrase(&phrase),
            },
            Wanted::Same(name, _) if !name.is_empty() => {
                Sentence::default().phrase(&phrase).words(&format!(" (the other {name})"))
            }
            _ => Sentence::default().phrase(&phrase),
        }
    }
}

impl Fault {
    /// What went wrong, for any cause but a premise with no derivation.
    pub fn sentence(&self, language: &Language) -> Sentence {
        let rule = Sentence::rule(language, self.rule);
        let detail = self.detail(language);
        let Some(condition) =
            self.conditions(language).into_iter().find(|condition| condition.failed)
        else {
            let detail = detail.unwrap_or_else(|| {
                Sentence::new("the parts of its sequences and contexts do not fit")
            });
            return rule.words(" does not apply: ").then(&detail);
        };
        let (written, filled) = (condition.as_written(), condition.phrase());
        let needs = rule.words(" needs ").phrase(&written);
        match detail {
            Some(detail) if !matches!(self.cause, Cause::Differs { .. }) => {
                needs.words(", but ").then(&detail)
            }
            _ if written == filled => needs.words(", which does not hold"),
            detail => {
                let here = needs.words(", but ").phrase(&filled).words(" does not hold");
                let is_plain = |datum: &Datum| {
                    filled
                        .text(Charset::Ascii)
                        .contains(&format!("{:#}", language.term(datum.clone())))
                };
                let detail = detail.filter(|_| {
                    self.difference().is_none_or(|(a, b)| !is_plain(a) || !is_plain(b))
                });
                detail.into_iter().fold(here, |here, detail| here.words(": ").then(&detail))
            }
        }
    }

    /// The two terms that should have been equal, unless they are the result of a test.
    pub fn difference(&self) -> Option<(&Datum, &Datum)> {
        let Cause::Differs { wanted, found } = &self.cause else { return None };
        let is_truth = [ConstructorId::TRUE.0, ConstructorId::FALSE.0].contains(&wanted.head());
        (!is_truth || self.premise.is_none()).then_some((wanted, found))
    }

    fn detail(&self, language: &Language) -> Option<Sentence> {
        let term = |datum| Sentence::default().term(language, datum);
        if let Some((wanted, found)) = self.difference() {
            return Some(Sentence::default().contrast(
                language,
                ["wanted ", ", found "],
                [wanted, found],
            ));
        }
        match &self.cause {
            Cause::Undefined(Primitive::Lookup | Primitive::Update, operands) => {
                Some(term(&operands[0]).words(" has no entry for ").then(&term(&operands[1])))
            }
            Cause::Undefined(Primitive::Divide | Primitive::Modulo, _) => {
                Some(Sentence::new("this divides by zero"))
            }
            Cause::Undefined(Primitive::Pop, _) => {
                Some(Sentence::new("the environment has too few entries"))
            }
            Cause::NoAnswer(relation, arguments) => no_answer(language, *relation, arguments),
            _ => None,
        }
    }

    /// Whether it only says that the conclusion does not have the goal's shape.
    pub fn is_mismatch(&self, language: &Language) -> bool {
        self.is_early && (self.difference().is_some() || self.is_unsplittable(language))
    }

    /// Whether a sequence, a string or a context could not be split as the rule has it.
    fn is_unsplittable(&self, language: &Language) -> bool {
        let Cause::NoAnswer(relation, _) = self.cause else { return false };
        let relation = language.program().relation(relation);
        relation.kind == RelationKind::Helper
            && ![PICK, SAME_LENGTH].contains(&relation.name.as_str())
    }
}

fn no_answer(language: &Language, id: RelationId, arguments: &[Datum]) -> Option<Sentence> {
    let (definition, relation) = (language.definition(), language.program().relation(id));
    let term = |datum| Sentence::default().term(language, datum);
    match (relation.kind, relation.name.as_str()) {
        (RelationKind::Function, _) => {
            let form = definition.functions[id.index() - definition.judgments.len()].form;
            let call =
                language.signature().build_from(form, arguments[..arguments.len() - 1].to_vec());
            Some(Sentence::default().term(language, &call).words(" is undefined"))
        }
        (RelationKind::Helper, PICK) => {
            let width = arguments.len() / 2;
            let column = (0..width).find(|&column| {
                let item = &arguments[width + column];
                let is_there = |other| language.signature().equal(item, other);
                item.is_ground() && !arguments[column].elements().any(is_there)
            })?;
            Some(
                term(&arguments[width + column])
                    .words(" is not among ")
                    .then(&term(&arguments[column])),
            )
        }
        (RelationKind::Helper, SAME_LENGTH) => {
            let [a, b] = [0, 1].map(|column| arguments[column].elements().count());
            let lists = term(&arguments[0]).words(" against ").then(&term(&arguments[1]));
            Some(
                Sentence::new(&format!(
                    "two sequences must be equally long, and they have {a} and {b} items: "
                ))
                .then(&lists),
            )
        }
        _ => None,
    }
}
