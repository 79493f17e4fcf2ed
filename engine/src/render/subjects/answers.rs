//! Derivations, and the answers that they prove.

use super::{count, stopped};
use crate::render::line::{Atom, Gap};
use crate::render::proof::Proof;
use crate::render::{Block, Json, Line, Pen, Row, Style, Subject, renders};
use crate::{Answer, Derivation, Limit, Term};

renders!(Derivation, Answer, Solutions);

/// What a search came to, gathered to be shown.
#[derive(Clone, Debug)]
pub struct Solutions {
    goal: Term,
    answers: Vec<Answer>,
    limit: Option<Limit>,
}

impl Solutions {
    /// With no answers and no limit, the goal is refuted.
    pub fn new(goal: Term, answers: Vec<Answer>, limit: Option<Limit>) -> Solutions {
        Solutions { goal, answers, limit }
    }
}

impl Subject for Derivation {
    fn noun(&self) -> String {
        "a derivation".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        Proof::blocks(pen, self)
    }

    fn json(&self, out: &mut Json) {
        out.derivation(self);
    }

    fn derivations(&self) -> Option<Vec<Derivation>> {
        Some(vec![self.clone()])
    }
}

impl Answer {
    /// Each unknown with its value, and what must still hold.
    fn equations(&self, pen: &Pen) -> Vec<Row> {
        let equation = |(name, value): &(String, Term)| {
            let unknown = Atom::new(Style::Unknown, &format!("?{name}"));
            Row::new(unknown, Atom::new(Style::Sign, "="), pen.term(value))
        };
        let proviso = |proviso: &crate::Proviso| Row {
            body: Line::aside("provided").then(pen.brief(&proviso.0)),
            ..Row::default()
        };
        self.bindings().iter().map(equation).chain(self.conditions().iter().map(proviso)).collect()
    }

    fn fields(&self, out: &mut Json, has_tree: bool) {
        out.key("bindings").object(|out| {
            self.bindings().iter().for_each(|(name, value)| out.key(name).term(value));
        });
        if !self.conditions().is_empty() {
            out.key("conditions")
                .array(self.conditions(), |out, one| out.value(format!("{one:#}")));
        }
        match (has_tree && !out.is_full()).then(|| self.derivation()) {
            Some(Ok(derivation)) => out.derivation(&derivation),
            Some(Err(limit)) => out.key("derivation_omitted").value(limit.to_string()),
            None => {}
        }
    }

    /// Its equations on one line.
    fn summary(&self, pen: &Pen) -> Line {
        let join = |row: Row| row.lead.then(row.sign).then(row.body);
        let all = self.equations(pen).into_iter().map(join);
        all.reduce(|line, next| line.join(Gap::Wide, next)).unwrap_or(pen.term(self.conclusion()))
    }
}

impl Subject for Answer {
    fn noun(&self) -> String {
        "an answer".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let tree = pen.options.derivations.unwrap_or(true).then(|| self.derivation());
        let holds = || Line::words(Style::Good, "Derived:").then(pen.term(self.conclusion()));
        let mut blocks = match tree {
            Some(Ok(derivation)) => derivation.blocks(pen),
            Some(Err(limit)) => {
                let notice = Line::aside(&format!("Its derivation is not shown: {limit}."));
                vec![Block::Paragraph(holds()), Block::Paragraph(notice)]
            }
            None if self.bindings().is_empty() => vec![Block::Paragraph(holds())],
            None => Vec::new(),
        };
        let rows = self.equations(pen);
        // In a picture the conclusion shows the values, and more would have to be cropped off.
        let is_evident = pen.typesets() && !blocks.is_empty() && self.conditions().is_empty();
        blocks.extend((!rows.is_empty() && !is_evident).then_some(Block::Table(rows)));
        blocks
    }

    fn json(&self, out: &mut Json) {
        self.fields(out, out.options.derivations.unwrap_or(true));
    }

    fn derivations(&self) -> Option<Vec<Derivation>> {
        Some(self.derivation().into_iter().collect())
    }
}

impl Solutions {
    fn several(&self, pen: &Pen) -> Vec<Block> {
        let has_trees = pen.options.derivations.unwrap_or(true);
        let with_trees = if has_trees { pen.most(20, 20) } else { 0 };
        let (mut blocks, mut rows) = (Vec::new(), Vec::new());
        for (index, answer) in self.answers.iter().enumerate() {
            if index < with_trees {
                blocks.push(Block::Heading(Line::prose(&format!("Answer {}", index + 1))));
                blocks.extend(answer.blocks(pen));
            } else {
                let lead = Line::aside(&format!("{}.", index + 1));
                rows.push(Row::new(lead, Line::default(), answer.summary(pen)));
            }
        }
        blocks.extend((!rows.is_empty()).then_some(Block::Table(rows)));
        let total = format!("{}.", count(self.answers.len(), "answer"));
        blocks.push(Block::Paragraph(Line::words(Style::Good, &total)));
        blocks
    }
}

impl Subject for Solutions {
    fn noun(&self) -> String {
        if self.answers.is_empty() { "a goal without a derivation" } else { "a derivation" }.into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let mut blocks = match (&self.answers[..], &self.limit) {
            ([], None) => {
                let verdict = Line::words(Style::Bad, "No derivation:");
                vec![Block::Paragraph(verdict.then(pen.term(&self.goal)))]
            }
            ([], Some(_)) => {
                let verdict = Line::prose("Neither derived nor refuted:");
                vec![Block::Paragraph(verdict.then(pen.term(&self.goal)))]
            }
            ([answer], _) => answer.blocks(pen),
            _ => self.several(pen),
        };
        blocks.extend(self.limit.as_ref().map(|limit| {
            let more = if self.answers.is_empty() { "" } else { "There may be more answers." };
            Block::Paragraph(stopped(limit).then(Line::prose(more)))
        }));
        blocks
    }

    fn json(&self, out: &mut Json) {
        out.key("outcome").value(match (&self.answers[..], &self.limit) {
            ([], None) => "refuted",
            (_, Some(_)) => "limit",
            _ => "derived",
        });
        if let Some(limit) = &self.limit {
            out.key("limit").value(limit.to_string());
        }
        let with_trees = match out.options.derivations {
            Some(wanted) => usize::MAX * usize::from(wanted),
            None => out.options.most.unwrap_or(100),
        };
        out.key("answers").array(self.answers.iter().enumerate(), |out, (index, answer)| {
            out.object(|out| answer.fields(out, index < with_trees));
        });
    }

    fn derivations(&self) -> Option<Vec<Derivation>> {
        Some(self.answers.iter().filter_map(|answer| answer.derivation().ok()).collect())
    }
}
