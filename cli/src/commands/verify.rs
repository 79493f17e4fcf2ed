//! `verify`.

use ponens::{Limit, Mistake, Term, Verification};
use serde_json::json;

use super::goals::derive_options;
use super::{Call, Reply, Status, interruptible, kept};
use crate::arguments::Verify;
use crate::fault::{Fault, problems_json, problems_text};
use crate::limits;
use crate::terminal::Screen;

impl Call {
    pub(super) fn verify(&mut self, options: &Verify) -> Result<Reply, Fault> {
        let (language, text) = self.open(&options.input)?;
        let mut how = derive_options(&language, &options.assume, &options.bounds)?;
        let guard = interruptible(&mut how.limits);
        let verification = kept(language.verify(text, &how)?);
        drop(guard);
        Ok(match verification {
            Verification::Correct { steps, conclusions, .. } => self.correct(*steps, conclusions),
            Verification::Wrong(mistake) => self.wrong(mistake),
            Verification::Undecided(limit) => self.undecided(limit),
            other => self.undecided(&Limit::Undecided(format!("{other:?}"))),
        })
    }

    fn correct(&self, steps: usize, conclusions: &[Term]) -> Reply {
        let ascii = |term: &Term| format!("{term:#}");
        let text = || {
            let spelt = |term| if self.look.ascii { ascii(term) } else { term.to_string() };
            let proved: String =
                conclusions.iter().map(|term| format!("  {}\n", spelt(term))).collect();
            format!(
                "Correct. In {steps} step{} it proves\n{proved}",
                if steps == 1 { "" } else { "s" }
            )
        };
        self.text_or_json(text, || {
            let conclusions: Vec<_> = conclusions.iter().map(ascii).collect();
            json!({"outcome": "correct", "steps": steps, "conclusions": conclusions})
        })
    }

    fn wrong(&self, mistake: &Mistake) -> Reply {
        let screen =
            Screen { colour: self.look.colour, ascii: self.look.ascii, width: self.look.width };
        let text = || problems_text(&[mistake.problem(screen.ascii)], screen);
        let json = || {
            json!({
                "outcome": "wrong",
                "step": mistake.step,
                "rule": mistake.rule,
                "conclusion": format!("{:#}", mistake.conclusion),
                "diagnostics": problems_json(&[mistake.problem(true)]),
            })
        };
        Reply { status: Status::No, ..self.text_or_json(text, json) }
    }

    fn undecided(&self, limit: &Limit) -> Reply {
        let json = || json!({"outcome": "limit", "limit": limit.to_string()});
        let reply = self.text_or_json(|| format!("Stopped: {limit}.\n"), json);
        Reply { status: Status::Unknown, advice: limits::advice(limit), ..reply }
    }
}
