//! `derive` and `type`.

use ponens::{
    Answer, Answers, DeriveOptions, Explained, Language, Limit, Move, Solutions, Term, Text,
};

use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::{Bounds, Derive, Proof, Type};
use crate::fault::Fault;
use crate::limits::{ALL_ANSWERS, REPLAY_MOVES, too_many_answers};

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
        let mut how = derive_options(language, &proof.assume, &proof.bounds)?;
        if proof.replay {
            return self.replay(goal, &how);
        }
        self.look.derivations = proof.no_tree.then_some(false);
        self.look.every_attempt = proof.all_attempts;
        let guard = interruptible(&mut how.limits);
        let (answers, limit) = gather(Box::leak(Box::new(language.derive(goal, &how)?)), proof);
        let is_refuted = answers.is_empty() && limit.is_none();
        let why_not = kept(is_refuted.then(|| language.why_not(goal, &how)).transpose()?);
        drop(guard);
        let solutions = kept(Solutions::new(goal.clone(), answers, limit.clone()));
        match (why_not, &limit) {
            (Some(why_not), _) => self.reply(Status::No, None, &Explained::new(solutions, why_not)),
            (_, Some(limit)) => self.reply(Status::Unknown, Some(limit), solutions),
            _ => self.reply(Status::Yes, None, solutions),
        }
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

pub fn derive_options(
    language: &Language,
    assumed: &[String],
    bounds: &Bounds,
) -> Result<DeriveOptions, Fault> {
    let mut options = DeriveOptions::default();
    options.limits = bounds.limits(None);
    for text in assumed {
        options.assumptions.push(language.parse_goal(Text::new("--assume", text))?);
    }
    Ok(options)
}

/// The answers that were asked for, and what kept the search from giving them all.
fn gather(search: &mut Answers, proof: &Proof) -> (Vec<Answer>, Option<Limit>) {
    let wanted = match proof.answers {
        _ if proof.all => ALL_ANSWERS + 1,
        Some(0) => usize::MAX,
        count => count.unwrap_or(1),
    };
    let mut answers: Vec<_> = search.take(wanted).collect();
    if proof.all && answers.len() == wanted {
        answers.pop();
        return (answers, Some(too_many_answers()));
    }
    let limit = search.limit().filter(|_| answers.len() < wanted).cloned();
    (answers, limit)
}
