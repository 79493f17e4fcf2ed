//! `check`, `typeset`, `list` and `show`.

use ponens::{Format, Language};
use serde_json::json;

use super::{Call, Reply, Status};
use crate::arguments::{Check, Show, Typeset};
use crate::fault::{Fault, problems_json};

impl Call {
    pub(super) fn check(&mut self, options: &Check) -> Result<Reply, Fault> {
        let language = self.language(&options.language)?;
        let (name, warnings) = (language.name(), language.warnings());
        if self.look.format == Format::Json {
            self.warnings.clear();
        }
        let text = || match warnings.len() {
            0 => format!("{name}: no problems\n"),
            1 => format!("{name}: no errors, 1 warning\n"),
            count => format!("{name}: no errors, {count} warnings\n"),
        };
        Ok(self.text_or_json(text, || {
            let relations: Vec<_> = language.relations().collect();
            let diagnostics = problems_json(&warnings);
            json!({"outcome": "ok", "language": name, "relations": relations, "diagnostics": diagnostics})
        }))
    }

    pub(super) fn typeset(&mut self, options: &Typeset) -> Result<Reply, Fault> {
        let language = self.language(&options.language)?;
        self.look.changes_only = options.changes;
        self.reply(Status::Yes, None, &language)
    }

    pub(super) fn list(&self) -> Result<Reply, Fault> {
        self.check_destination()?;
        // Loading every language for its first line would be slow.
        let about =
            |text: &'static str| text.lines().next().unwrap_or("").trim_start_matches("// ");
        let all = || Language::bundled_files().map(|(name, text)| (name, about(text)));
        let width = all().map(|(name, _)| name.len()).max().unwrap_or(0);
        Ok(self.text_or_json(
            || all().map(|(name, about)| format!("{name:width$}  {about}\n")).collect(),
            || {
                let all: Vec<_> =
                    all().map(|(name, about)| json!({"name": name, "about": about})).collect();
                json!({"outcome": "ok", "languages": all})
            },
        ))
    }

    pub(super) fn show(&mut self, options: &Show) -> Result<Reply, Fault> {
        if self.look.ascii {
            let help = "`ponens typeset LANGUAGE --ascii` prints the grammar and rules in ASCII";
            return Err(Fault::with_help(
                "a rule file is shown in the signs it was written in",
                help,
            ));
        }
        let language = self.language(&options.language)?;
        let text = if options.flat { language.flat_source() } else { language.source().into() };
        let json = || json!({"outcome": "ok", "language": language.name(), "text": text});
        Ok(self.text_or_json(|| text.clone(), json))
    }
}
