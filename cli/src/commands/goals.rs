//! `derive` and `type`.

use ponens::{DeriveOptions, Limit, Move, Solutions, Term, Text};

use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::{Derive, Proof, Type};
use crate::fault::Fault;
use crate::limits::{ALL_ANSWERS, REPLAY_MOVES};

impl Call {
    pub(super) fn derive(&mut self, options: &Derive) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        self.prove(kept(language.parse_goal(text)?), &options.proof)
    }

    pub(super) fn typing(&mut self, options: &Type) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let environment = options.env.as_ref().map(|text| Text::new("--env", text));
        self.prove(kept(language.typing_goal(text, environment)?), &options.proof)
    }

    fn prove(&mut self, goal: &Term, proof: &Proof) -> Result<Reply, Fault> {
        let language = goal.language();
        let mut how = DeriveOptions::default();
        how.limits = proof.bounds.limits(None);
        for text in &proof.assume {
            how.assumptions.push(language.parse_goal(Text::new("--assume", text))?);
        }
        if proof.replay {
            return self.replay(goal, &how);
        }
        let wanted = match proof.answers {
            _ if proof.all => ALL_ANSWERS,
            Some(0) => usize::MAX,
            count => count.unwrap_or(1),
        };
        let guard = interruptible(&mut how.limits);
        let search = Box::leak(Box::new(language.derive(goal, &how)?));
        let answers: Vec<_> = search.take(wanted).collect();
        let has_more = proof.all && answers.len() == wanted && search.next().is_some();
        let limit = match has_more {
            true => Some(Limit::Undecided(format!("reached the limit of {wanted} answers"))),
            false => search.limit().filter(|_| proof.all || answers.len() < wanted).cloned(),
        };
        drop(guard);
        let status = match &limit {
            Some(_) => Status::Unknown,
            None if answers.is_empty() => Status::No,
            None => Status::Yes,
        };
        self.look.derivations = proof.no_tree.then_some(false);
        let solutions = kept(Solutions::new(goal.clone(), answers, limit.clone()));
        let mut reply = self.reply(status, limit.as_ref(), solutions)?;
        if has_more {
            reply.advice =
                Some("`--answers N` raises this limit, and `--answers 0` lifts it".into());
        }
        Ok(reply)
    }

    fn replay(&self, goal: &Term, how: &DeriveOptions) -> Result<Reply, Fault> {
        let moves = self.look.most.unwrap_or(REPLAY_MOVES);
        let replay = kept(goal.language().replay(goal, how, moves)?);
        let status = match replay.moments.last().map(|moment| moment.action) {
            Some(Move::Done) => Status::Yes,
            _ if replay.is_cut => Status::Unknown,
            _ => Status::No,
        };
        let advice = replay.is_cut.then(|| "`--max-shown N` records more moves".into());
        Ok(Reply { advice, ..self.reply(status, None, replay)? })
    }
}
