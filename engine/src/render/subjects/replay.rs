//! A search for a derivation, move by move.

use crate::render::block::Player;
use crate::render::line::{Atom, Gap, Mark};
use crate::render::proof::{Basis, Proof, Standing};
use crate::render::{Block, Json, Line, Pen, Style, Subject, renders};
use crate::{Moment, Move, Replay, Term};

renders!(Moment, Replay);

impl Moment {
    fn proof(&self, pen: &Pen) -> Proof {
        let mut proof = Proof::default();
        let mut path: Vec<usize> = Vec::new();
        for (index, goal) in self.goals.iter().enumerate() {
            path.truncate(goal.depth);
            let line = proof.judgment(pen, &goal.goal, None);
            let basis = goal.rule.as_deref().map_or(Basis::Open, Basis::rule);
            let claim = proof.add(path.last().copied(), line, basis);
            proof.claims[claim].standing = match self.action {
                Move::Done => Standing::Plain,
                Move::Fail if index == self.focus => Standing::Failed,
                _ if index == self.focus => Standing::Focus,
                _ if goal.rule.is_none() && !goal.is_proved => Standing::Waiting,
                _ => Standing::Plain,
            };
            if proof.claims[claim].standing == Standing::Focus {
                let line = &mut proof.claims[claim].line;
                line.mark(0..line.atoms.len(), Mark::Changed);
            }
            path.push(claim);
        }
        proof
    }
}

impl Subject for Moment {
    fn noun(&self) -> String {
        "a move of a search".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let style = match self.action {
            Move::Fail => Style::Bad,
            Move::Done => Style::Good,
            _ => Style::Prose,
        };
        let filled = |caption: Line, (name, value): &(String, Term)| {
            let unknown = Atom::new(Style::Unknown, &format!("?{name}"));
            caption.join(Gap::Wide, unknown).then(Atom::new(Style::Sign, "=")).then(pen.term(value))
        };
        let quoted = self.goals.get(self.focus).map(|open| open.goal.phrase());
        let caption = pen.sentence(style, &self.caption, quoted.as_slice());
        let caption = self.filled.iter().fold(caption, filled);
        let tree = (!self.goals.is_empty()).then(|| Block::Tree(self.proof(pen)));
        tree.into_iter().chain([Block::Paragraph(caption)]).collect()
    }

    fn json(&self, out: &mut Json) {
        out.key("action").value(format!("{:?}", self.action).to_lowercase());
        out.key("caption").value(&self.caption);
        out.key("focus").value(self.focus);
        out.key("filled").object(|out| {
            self.filled.iter().for_each(|(name, value)| out.key(name).term(value));
        });
        out.key("goals").array(&self.goals, |out, goal| {
            out.object(|out| {
                out.key("depth").value(goal.depth);
                out.key("goal").term(&goal.goal);
                out.key("rule").value(&goal.rule);
                out.key("proved").value(goal.is_proved);
            });
        });
    }
}

impl Subject for Replay {
    fn noun(&self) -> String {
        "a search for a derivation".into()
    }

    fn blocks(&self, pen: &Pen) -> Vec<Block> {
        let moments = self.moments.iter().take(pen.most(1000, 300)).take_while(|_| !pen.is_tired());
        let frames: Vec<_> = moments.map(|moment| moment.blocks(pen)).collect();
        let notice = format!("The search goes on after these {} moves.", frames.len());
        let is_cut = self.is_cut || frames.len() < self.moments.len();
        let notice = is_cut.then(|| Block::Paragraph(Line::aside(&notice)));
        std::iter::once(Block::Player(Player { rows: Vec::new(), frames })).chain(notice).collect()
    }

    fn json(&self, out: &mut Json) {
        out.key("cut").value(self.is_cut);
        out.key("moments").array(&self.moments, |out, moment| out.object(|out| moment.json(out)));
    }
}
