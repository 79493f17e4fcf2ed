//! A verdict as text, pictures and JSON.

use super::{Behaviour, Chain, Difference, Doubt, Equivalence};
use crate::render::{Atom, Block, Json, Line, Pen, Row, Style, Subject, renders};

renders!(Equivalence);

/// A longer run is shown by this many states from each end.
const STATES_AT_EACH_END: usize = 5;

impl Subject for Equivalence {
    fn noun(&self) -> String {
        "a comparison".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        match self {
            Equivalence::Equal(chain) => chain.blocks(pen),
            Equivalence::Different(difference) => difference.blocks(pen),
            Equivalence::Unknown(doubt) => doubt.blocks(),
        }
    }

    fn json(&self, out: &mut Json) {
        match self {
            Equivalence::Equal(chain) => {
                out.key("outcome").value("equal");
                out.key("laws").value(chain.laws());
                chain
                    .environment
                    .iter()
                    .for_each(|environment| out.key("environment").term(environment));
                out.key("start").term(&chain.start);
                out.key("chain").array(&chain.links, |out, link| {
                    out.object(|out| {
                        out.key("term").term(&link.term);
                        out.key("law").value(&link.law);
                        out.key("reversed").value(link.is_reversed);
                    });
                });
            }
            Equivalence::Different(difference) => {
                out.key("outcome").value("different");
                difference.json(out);
            }
            Equivalence::Unknown(doubt) => {
                out.key("outcome").value("unknown");
                out.key("unproved").value(&doubt.unproved);
                out.key("compared").value(doubt.compared);
                out.key("undecided").value(doubt.undecided);
                doubt.limit.iter().for_each(|limit| out.key("limit").value(limit.to_string()));
            }
        }
    }
}

impl Chain {
    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let mut rows = vec![Row { body: pen.term(&self.start), ..Row::default() }];
        rows.extend(self.links.iter().map(|link| {
            let law = Line::from(Atom::new(Style::Rule, &link.law));
            let note = if link.is_reversed { law.then(Line::aside("backwards")) } else { law };
            Row { note, ..Row::new(Line::default(), pen.token("≃"), pen.term(&link.term)) }
        }));
        let mut verdict = Line::words(Style::Good, "Equal");
        if let Some(environment) = &self.environment {
            verdict = verdict.then(Line::prose("in")).then(pen.term(environment));
        }
        let laws = self.laws().into_iter().map(|law| Atom::new(Style::Rule, law).into());
        verdict = match self.links.is_empty() {
            true => verdict.then(Line::prose("up to the names of bound variables")),
            false => verdict.then(Line::prose("by")).then(Line::list(Style::Prose, laws)),
        };
        vec![Block::Paragraph(verdict), Block::Table(rows)]
    }
}

impl Difference {
    pub(crate) fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let mut verdict = Line::words(Style::Bad, "Different");
        if let Some(context) = &self.context {
            verdict = verdict.then(Line::prose("in the context")).then(pen.term(context));
        }
        if !self.values.is_empty() {
            let values = self.values.iter().map(|(name, value)| {
                pen.term(name).then(Atom::new(Style::Sign, "=")).then(pen.term(value))
            });
            verdict = verdict.then(Line::prose("with")).then(Line::list(Style::Prose, values));
        }
        let runs = ["The first", "The second"]
            .into_iter()
            .zip(&self.behaviours)
            .map(|(which, behaviour)| behaviour.block(which, pen));
        std::iter::once(Block::Paragraph(verdict)).chain(runs).collect()
    }

    pub(crate) fn json(&self, out: &mut Json) {
        self.context.iter().for_each(|context| out.key("context").term(context));
        out.key("values").object(|out| {
            self.values.iter().for_each(|(name, value)| out.key(&name.to_string()).term(value))
        });
        out.key("runs").array(&self.behaviours, |out, behaviour| {
            out.object(|out| {
                out.key("observed").array(&behaviour.observed, Json::term);
                out.key("diverges").value(behaviour.diverges);
                out.key("stuck").value(behaviour.gets_stuck);
                out.key("run").array(&behaviour.run, Json::term);
            });
        });
    }
}

impl Behaviour {
    fn block(&self, which: &str, pen: &Pen) -> Block {
        let mut endings: Vec<Line> =
            self.observed.iter().map(|term| Line::prose("gives").then(pen.term(term))).collect();
        endings
            .extend(self.diverges.then(|| Line::prose("comes back to a state, so it never ends")));
        endings.extend(self.gets_stuck.then(|| Line::prose("gets stuck")));
        let heading = endings
            .into_iter()
            .reduce(|all, one| all.then(Line::prose("or")).then(one))
            .unwrap_or_default();
        let left_out = STATES_AT_EACH_END..self.run.len().saturating_sub(STATES_AT_EACH_END);
        let row = |(index, state)| match index {
            0 => Some(Row { body: pen.term(state), ..Row::default() }),
            _ if left_out.len() < 2 || !left_out.contains(&index) => {
                Some(Row::new(Line::default(), pen.token("⟶"), pen.term(state)))
            }
            _ => (index == left_out.start).then(|| {
                Row::new(
                    Line::default(),
                    pen.ellipsis(),
                    Line::aside(&format!("{} more states", left_out.len())),
                )
            }),
        };
        Block::Group(vec![
            Block::Paragraph(Line::prose(which).then(heading)),
            Block::Table(self.run.iter().enumerate().filter_map(row).collect()),
        ])
    }
}

impl Doubt {
    fn blocks(&self) -> Vec<Block> {
        let mut comparison = match self.compared {
            0 if self.is_untyped => {
                "No difference: the terms cannot both be typed, so no start suits them".into()
            }
            0 => "No difference: they were never both run to an end".into(),
            count => format!("No difference: they behaved alike in {count} trials"),
        };
        comparison.extend(
            (self.undecided > 0)
                .then(|| format!("; in {} more, a run was too long to tell", self.undecided)),
        );
        let lines = [format!("No proof: {}.", self.unproved), comparison + "."];
        let lines = lines
            .into_iter()
            .chain(self.limit.iter().map(|limit| format!("Stopped: {limit}.")))
            .map(|line| Line::prose(&line).indented());
        vec![Block::Group(
            std::iter::once(Line::words(Style::Bad, "Don't know"))
                .chain(lines)
                .map(Block::Paragraph)
                .collect(),
        )]
    }
}
