//! One request of the page, as a command line that runs in a process of its own. That process reads
//! no file, and can be ended whatever it is doing.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::Parser;
use ponens::Text;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::arguments::Command;
use crate::commands::{Call, Status};
use crate::fault::Fault;
use crate::inputs::Inputs;
use crate::terminal::{PAGE_WIDTH, Screen};
use crate::{bundled, output};

/// The first argument of a job's process.
pub const WORKER: &str = "--workbench-job";

/// Time to load the rules and draw the result, beyond what the work itself may take.
const GRACE: Duration = Duration::from_secs(3);
const MAX_REPORT_BYTES: usize = 32 << 20;

/// What the page sends.
#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Order {
    action: String,
    format: String,
    /// Of the rule file, whose text, perhaps edited, is `rules`.
    name: String,
    rules: String,
    input: String,
    other: String,
    relation: String,
    environment: String,
    answers: Option<u8>,
    width: Option<u16>,
    colour: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The subcommand first.
    arguments: Vec<String>,
    /// Every file that it may read. The first with a name counts.
    files: Vec<(String, String)>,
    width: usize,
    colour: bool,
}

impl Order {
    pub fn into_job(
        self,
        served: impl Iterator<Item = (String, String)>,
        time: Duration,
    ) -> Result<Job, String> {
        let language = match bundled::rule_file(&self.name) {
            Some(text) if text != self.rules => format!("{}.rules", self.name),
            _ => self.name,
        };
        // Each value is joined to its flag or follows `--`, so none can be taken for a flag.
        let flag = |name: &str, value: &str| {
            (!value.trim().is_empty()).then(|| format!("--{name}={value}"))
        };
        let timeout = flag("timeout", &time.as_secs().to_string());
        let answers = flag("answers", &self.answers.unwrap_or(1).max(1).to_string());
        let environment = flag("env", &self.environment);
        let (command, flags, inputs) = match self.action.as_str() {
            action @ ("check" | "typeset") => (action, vec![], 0),
            action @ ("run" | "trace" | "explore") => {
                (action, vec![timeout, flag("relation", &self.relation)], 1)
            }
            "derive" => ("derive", vec![timeout, answers], 1),
            "replay" => ("derive", vec![timeout, Some("--replay".into())], 1),
            "type" => ("type", vec![timeout, environment], 1),
            "verify" => ("verify", vec![timeout], 1),
            "equiv" => ("equiv", vec![timeout, environment], 2),
            // A hunt takes all the time that it is given, and the examples come on top.
            "test" => ("test", vec![flag("timeout", &(time / 2).as_secs_f64().to_string())], 0),
            unknown => return Err(format!("there is no action `{unknown}`")),
        };
        let typed = [
            (language, self.rules),
            ("<input>".into(), self.input),
            ("<other>".into(), self.other),
        ];
        let mut arguments = vec![command.to_owned()];
        arguments.extend(flags.into_iter().chain([flag("format", &self.format)]).flatten());
        arguments.push("--".into());
        arguments.extend(typed[..=inputs].iter().map(|(name, _)| name.clone()));
        Ok(Job {
            arguments,
            files: typed.into_iter().chain(served).collect(),
            width: self.width.map_or(PAGE_WIDTH, |width| width.clamp(20, 1000).into()),
            colour: self.colour,
        })
    }
}

impl Job {
    /// The report, as JSON.
    pub fn run_apart(
        &self,
        program: &Path,
        time: Duration,
        is_abandoned: impl Fn() -> bool,
    ) -> String {
        let mut command = std::process::Command::new(program);
        command.arg(WORKER).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let ended = command.spawn().and_then(|mut child| {
            let ended = self.watch(&mut child, time, is_abandoned);
            let _ = child.kill();
            child.wait().and(ended)
        });
        ended.unwrap_or_else(|cause| report(Status::Unknown, "", &cause.to_string()))
    }

    fn watch(
        &self,
        child: &mut Child,
        time: Duration,
        is_abandoned: impl Fn() -> bool,
    ) -> io::Result<String> {
        let deadline = Instant::now() + time + GRACE;
        let failed = || io::Error::other("the job ended without a result");
        let (mut stdin, stdout) = child.stdin.take().zip(child.stdout.take()).ok_or_else(failed)?;
        stdin.write_all(&serde_json::to_vec(self)?)?;
        drop(stdin);
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            let mut bytes = Vec::new();
            let _ = stdout.take(MAX_REPORT_BYTES as u64).read_to_end(&mut bytes);
            sender.send(bytes)
        })?;
        while Instant::now() < deadline && !is_abandoned() {
            return match receiver.recv_timeout(Duration::from_millis(50)) {
                Err(RecvTimeoutError::Timeout) => continue,
                Ok(bytes) if bytes.len() == MAX_REPORT_BYTES => Err(io::Error::other(format!(
                    "the result passes the workbench's limit of {} MiB; the command line gives it whole",
                    MAX_REPORT_BYTES >> 20
                ))),
                Ok(bytes) if bytes.ends_with(b"\n") => {
                    String::from_utf8(bytes).map_err(|_| failed())
                }
                _ => Err(failed()),
            };
        }
        let seconds = time.as_secs();
        Err(io::Error::other(format!(
            "reached the time limit of {seconds} s; `ponens serve --timeout SECONDS` raises it"
        )))
    }

    fn run(self) -> String {
        let screen = Screen { colour: self.colour, ascii: false, width: self.width };
        let files = self.files.into_iter().map(|(name, text)| Text::new(name, text)).collect();
        let inputs = Inputs::new(self.arguments.first().map_or("", String::as_str), Some(files));
        let words = std::iter::once("ponens").chain(self.arguments.iter().map(String::as_str));
        let Ok(Command::Question(question)) = Command::try_parse_from(words) else {
            return report(Status::BadInput, "", "the workbench cannot do that");
        };
        match Call::new(&question, inputs, screen, screen)
            .and_then(|mut call| call.answer(&question))
        {
            Ok(reply) => {
                let advice = "The command line can lift this limit.";
                report(reply.status, &reply.output, reply.advice.map_or("", |_| advice))
            }
            Err(fault) if question.is_json() => {
                report(Status::BadInput, &fault.json().to_string(), "")
            }
            Err(fault) => report(Status::BadInput, "", &fault.text(screen)),
        }
    }
}

/// What a job's process does: the job comes on standard input, and the report goes to standard output.
pub fn work() -> Result<(), Fault> {
    let job: Job = serde_json::from_reader(io::stdin().lock())
        .map_err(|cause| Fault::plain(format!("cannot read the job: {cause}")))?;
    output::print(&job.run())
}

fn report(status: Status, output: &str, note: &str) -> String {
    format!("{}\n", json!({"status": status as u8, "output": output, "note": note}))
}
