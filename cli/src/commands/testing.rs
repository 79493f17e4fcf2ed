//! `test`.

use ponens::{ExampleReport, Verdict};
use serde_json::json;

use super::{Call, Reply, Status, interruptible};
use crate::arguments::Test;
use crate::fault::Fault;
use crate::limits;

impl Call {
    pub(super) fn test(&mut self, options: &Test) -> Result<Reply, Fault> {
        let language = self.language(&options.language)?;
        let mut limits = options.bounds.limits(None);
        let guard = interruptible(&mut limits);
        let examples = language.test_examples(&limits);
        drop(guard);
        let limit = examples.iter().find_map(|example| match &example.verdict {
            Verdict::Limit(limit) => Some(limit),
            _ => None,
        });
        let (status, outcome) = match limit {
            _ if examples.iter().any(|it| matches!(it.verdict, Verdict::Failed(_))) => {
                (Status::No, "failed")
            }
            Some(_) => (Status::Unknown, "limit"),
            None => (Status::Yes, "passed"),
        };
        let trouble = |example: &ExampleReport| match &example.verdict {
            Verdict::Passed => ("passed", None),
            Verdict::Failed(why) => ("failed", Some(why.clone())),
            Verdict::Limit(limit) => ("limit", Some(limit.to_string())),
        };
        let text = || {
            let mut text = String::new();
            for example in &examples {
                let (_, Some(why)) = trouble(example) else { continue };
                let place = example.place.as_ref().map(|at| format!("{}:{}: ", at.file, at.line));
                text += &format!("{}{}\n  {why}\n", place.unwrap_or_default(), example.text);
            }
            let passed = examples.iter().filter(|it| it.verdict == Verdict::Passed).count();
            text + &format!("{passed} of {} examples passed\n", examples.len())
        };
        let json = || {
            let one = |example: &ExampleReport| {
                let (outcome, reason) = trouble(example);
                json!({"text": example.text, "outcome": outcome, "reason": reason})
            };
            json!({"outcome": outcome, "examples": examples.iter().map(one).collect::<Vec<_>>(), "properties": []})
        };
        Ok(Reply {
            status,
            advice: limit.and_then(limits::advice),
            ..self.text_or_json(text, json)
        })
    }
}
