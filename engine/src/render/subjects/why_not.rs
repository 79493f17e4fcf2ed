//! Failed attempts at a derivation.

use ponens_compiler::syntax::Charset;

use super::count;
use crate::derivation::Status;
use crate::render::change::judgment_of;
use crate::render::line::{Gap, Mark};
use crate::render::proof::{Basis, Proof, Standing};
use crate::render::{Block, Json, Line, Pen, Row, Solutions, Style, Subject, renders};
use crate::{Attempt, Derivation, Run, Term, Trace, WhyNot};

renders!(Attempt, WhyNot, Explained<'_, Run>, Explained<'_, Trace>, Explained<'_, Solutions>);

/// How many rules under a failure are drawn.
const DEEPEST: usize = 40;
/// How many characters of the user's text are shown on each side of a culprit, and of it.
const SURROUNDINGS: usize = 36;

/// A stuck [`Run`] or [`Trace`], or refuted [`Solutions`], to be shown with the reason.
#[derive(Debug)]
pub struct Explained<'a, T> {
    result: &'a T,
    why_not: &'a WhyNot,
}

impl<'a, T> Explained<'a, T> {
    /// A result, and why it is no better.
    pub fn new(result: &'a T, why_not: &'a WhyNot) -> Explained<'a, T> {
        Explained { result, why_not }
    }
}

impl<T: Subject> Subject for Explained<'_, T> {
    fn noun(&self) -> String {
        self.result.noun()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        self.result.blocks(pen).into_iter().chain(self.why_not.blocks(pen)).collect()
    }

    fn json(&self, out: &mut Json) {
        self.result.json(out);
        self.why_not.json(out);
    }

    fn derivations(&self) -> Option<Vec<Derivation>> {
        self.result.derivations()
    }
}

impl Subject for WhyNot {
    fn noun(&self) -> String {
        "an explanation".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let Some(furthest) = self.furthest() else {
            let notice = |limit| Line::aside(&format!("The search for the reason {limit}."));
            return self.limit().map(notice).map(Block::Paragraph).into_iter().collect();
        };
        let all = if pen.options.every_attempt { self.attempts() } else { Vec::new() };
        if all.len() < 2 {
            return furthest.blocks(pen);
        }
        let section = |(index, attempt): (usize, &Attempt)| {
            let heading = Line::prose(&format!("Attempt {} of {}", index + 1, all.len()));
            std::iter::once(Block::Heading(heading)).chain(attempt.blocks(pen))
        };
        all.iter().enumerate().flat_map(section).collect()
    }

    fn json(&self, out: &mut Json) {
        if let Some(attempt) = self.furthest() {
            out.key("why_not").object(|out| attempt.json(out));
        }
        if out.options.every_attempt {
            out.key("attempts").array(self.attempts(), |out, one| out.object(|out| one.json(out)));
        }
    }
}

fn status(tree: &Derivation) -> Status {
    tree.nodes[tree.root].status
}

/// Whether a proved premise, which an attempt keeps as a leaf, has more above it.
fn rests_on_premises(leaf: &Derivation) -> bool {
    let rules = judgment_of(leaf).into_iter().flat_map(|judgment| &judgment.rules);
    let mut premises =
        rules.filter(|rule| rule.name == leaf.rule()).flat_map(|rule| &rule.premises);
    premises.any(|premise| !premise.condition)
}

impl Attempt {
    /// The top of the partial tree, where the failure is.
    fn tree_blocks(&self, pen: &Pen) -> Vec<Block> {
        let unproved = |step: &Derivation| step.premises().find(|p| status(p) != Status::Proved);
        let path: Vec<_> = std::iter::successors(Some(self.tree.clone()), unproved).collect();
        let skipped = path.len().saturating_sub(pen.most(DEEPEST, DEEPEST));
        let (mut proof, mut below) = (Proof::default(), None);
        let mut conditions = Vec::new();
        for (index, step) in path.iter().enumerate().skip(skipped) {
            let culprit = self.culprit().filter(|_| index + 1 == path.len());
            let claim = add_step(pen, &mut proof, below, step, culprit.as_ref());
            conditions.push((claim, step));
            below = Some(claim);
        }
        for (claim, step) in conditions {
            for condition in &step.nodes[step.root].conditions {
                let mut line = pen.brief(&condition.phrase());
                line.mark(0..if condition.failed { line.atoms.len() } else { 0 }, Mark::Fault);
                let added = proof.add(Some(claim), line, Basis::Condition);
                if condition.failed {
                    proof.claims[added].standing = Standing::Failed;
                }
            }
        }
        let notice = format!("This stands on {} more, down to the goal.", count(skipped, "rule"));
        let notice = (skipped > 0).then(|| Block::Paragraph(Line::aside(&notice)));
        std::iter::once(Block::Tree(proof)).chain(notice).collect()
    }

    /// The line of the user's text that holds the culprit, if it is still there to be found.
    fn excerpt(&self, pen: &Pen) -> Option<Block> {
        let place = self.problem(pen.options.ascii).place().filter(|at| at.file != "goal")?.clone();
        let (source, range) = self.underlined(pen.charset());
        let before = source.text[..range.start].rsplit('\n').next()?;
        let culprit = source.text[range.clone()].lines().next()?;
        let after = source.text[range.start + culprit.len()..].split('\n').next()?;
        let piece = |text: &str, kept: std::ops::Range<usize>| {
            let kept = text.floor_char_boundary(kept.start)..text.floor_char_boundary(kept.end);
            let cut = |is_cut: bool| if is_cut { pen.ellipsis().into() } else { Line::default() };
            let words = Line::words(Style::Code, &text[kept.clone()]);
            cut(kept.start > 0).then(words).then(cut(kept.end < text.len()))
        };
        let mut middle = piece(culprit, 0..2 * SURROUNDINGS);
        middle.mark(0..middle.atoms.len(), Mark::Fault);
        let gap = |is_apart: bool| if is_apart { Gap::Word } else { Gap::None };
        let body = piece(before, before.len().saturating_sub(SURROUNDINGS)..before.len())
            .join(gap(before.ends_with(char::is_whitespace)), middle)
            .join(gap(after.starts_with(char::is_whitespace)), piece(after, 0..SURROUNDINGS));
        let lead = Line::aside(&format!("{}:{}:{}", place.file, place.line, place.column));
        Some(Block::Table(vec![Row::new(lead, pen.glyph(Style::Aside, "│", "|"), body)]))
    }
}

/// Adds a step on the way to a failure, with the premises that were proved.
fn add_step(
    pen: &Pen,
    proof: &mut Proof,
    below: Option<usize>,
    step: &Derivation,
    culprit: Option<&Term>,
) -> usize {
    let line = proof.judgment(pen, step.conclusion(), culprit);
    let basis = if status(step) == Status::Failed { Basis::Open } else { Basis::rule(step.rule()) };
    let claim = proof.add(below, line, basis);
    proof.claims[claim].standing = Standing::Failed;
    for premise in step.premises().filter(|premise| status(premise) == Status::Proved) {
        let line = proof.judgment(pen, premise.conclusion(), None);
        let basis =
            if rests_on_premises(&premise) { Basis::Cut } else { Basis::rule(premise.rule()) };
        proof.add(Some(claim), line, basis);
    }
    claim
}

impl Subject for Attempt {
    fn noun(&self) -> String {
        "a failed attempt".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let reason = &self.reason;
        let terms = [Some(&reason.goal), reason.found.as_ref()].into_iter().flatten();
        let conditions = reason.condition.iter().flat_map(|(written, filled)| [written, filled]);
        let quoted = terms.map(Term::phrase).chain(conditions.chain(&reason.wanted).cloned());
        let mut sentence = reason.sentence.text(pen.charset()).to_string() + ".";
        sentence.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        let sentence = pen.sentence(Style::Prose, &sentence, &quoted.collect::<Vec<_>>());
        let has_tree = pen.options.derivations.unwrap_or(true);
        let mut blocks = if has_tree { self.tree_blocks(pen) } else { Vec::new() };
        // A picture's tree shows the culprit well enough.
        blocks.extend((!pen.typesets() || !has_tree).then(|| self.excerpt(pen)).flatten());
        blocks.push(Block::Paragraph(sentence));
        blocks
    }

    fn json(&self, out: &mut Json) {
        out.key("message").value(format!("{self:#}"));
        out.key("goal").term(self.goal());
        let ascii = |term: &Term| format!("{term:#}");
        let details = [
            ("rule", self.rule().map(String::from)),
            ("condition", self.condition()),
            ("wanted", self.wanted()),
            ("found", self.found().map(ascii)),
            ("culprit", self.culprit().as_ref().map(ascii)),
        ];
        for (key, text) in details.into_iter().filter(|(_, text)| text.is_some()) {
            out.key(key).value(text);
        }
        if let Some(place) = self.problem(true).place().filter(|place| place.file != "goal") {
            out.place(place);
        }
        if out.options.derivations.unwrap_or(true) {
            out.tree_field("tree", &self.tree, partial_inference);
        }
    }
}

fn partial_inference(out: &mut Json, step: &Derivation) {
    out.key("status").value(match status(step) {
        Status::Proved => "proved",
        Status::Open => "open",
        Status::Failed => "failed",
    });
    if let Some(failed) = step.nodes[step.root].conditions.iter().find(|one| one.failed) {
        out.key("failed_condition").value(failed.phrase().text(Charset::Ascii));
    }
    out.inference(step);
}
