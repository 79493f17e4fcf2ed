//! `equiv`.

use ponens::{EquivOptions, Equivalence, Text};

use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::Equiv;
use crate::fault::Fault;
use crate::inputs::quoted;

impl Call {
    pub(super) fn equiv(&mut self, options: &Equiv) -> Result<Reply, Fault> {
        let language = self.language(&options.language)?;
        let mut texts = Vec::new();
        for file in &options.files {
            texts.push(self.inputs.file(file, &options.language)?);
        }
        let names = ["first -e", "second -e"].into_iter().cycle();
        texts.extend(names.zip(&options.expression).map(|(name, text)| Text::new(name, text)));
        self.check_destination()?;
        let [left, right]: [Text; 2] = texts.try_into().map_err(|texts: Vec<_>| {
            let call = format!("ponens equiv {}", quoted(&options.language));
            let help = format!("give two files, or two texts: `{call} -e 'A' -e 'B'`");
            Fault::with_help(format!("two terms are needed, not {}", texts.len()), help)
        })?;
        let parse = |text| match language.relations().next() {
            Some(_) => language.parse_program(text),
            None => language.parse(text),
        };
        let (left, right) = (kept(parse(left)?), kept(parse(right)?));
        let mut how = EquivOptions::default();
        how.relation = options.relation.clone();
        how.environment = options.env.as_ref().map(|text| Text::new("--env", text));
        how.seed = options.seed;
        how.attempts = options.attempts.unwrap_or(how.attempts);
        how.limits = options.bounds.limits(options.max_states);
        if options.max_states.is_some() {
            how.nodes = how.limits.states.unwrap_or(u64::MAX);
        }
        let guard = interruptible(&mut how.limits);
        let verdict = kept(language.equiv(left, right, &how)?);
        drop(guard);
        match verdict {
            Equivalence::Equal(_) => self.reply(Status::Yes, None, verdict),
            Equivalence::Different(_) => self.reply(Status::No, None, verdict),
            Equivalence::Unknown(doubt) => {
                self.reply(Status::Unknown, doubt.limit.as_ref(), verdict)
            }
        }
    }
}
