//! The `ponens` command: arguments, terminal and workbench. All meaning is the library's.

mod arguments;
mod bundled;
mod commands;
mod fault;
mod inputs;
mod limits;
mod new;
mod output;
mod serve;
mod stepper;
mod terminal;
mod usage;

use std::ffi::OsString;
use std::process::ExitCode;

use arguments::{Command, Question};
use clap::{CommandFactory, Parser};
use commands::{Call, Status};
use fault::Fault;
use inputs::Inputs;
use terminal::{Screen, complain};

/// Reading a large program is bound by the system allocator and its page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let name = words.get(1).map(|word| word.to_string_lossy()).unwrap_or_default();
    let errors = Screen { ascii: words.iter().any(|word| word == "--ascii"), ..Screen::stderr() };
    let mut is_json = usage::wants_json(&words);
    let ended = match Command::try_parse_from(&words).map_err(usage::improve) {
        _ if name == serve::job::WORKER => serve::job::work().map(|()| Status::Yes),
        Ok(command) => {
            is_json = matches!(&command, Command::Question(question) if question.is_json());
            obey(&command, Inputs::new(&name, None), errors)
        }
        Err(error) if is_json && error.use_stderr() => Err(error.into()),
        Err(error) => error.exit(),
    };
    let status = ended.unwrap_or_else(|fault| {
        if !is_json || output::print(&format!("{}\n", fault.json())).is_err() {
            complain(&fault.text(errors));
        }
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn obey(command: &Command, mut inputs: Inputs, errors: Screen) -> Result<Status, Fault> {
    match command {
        Command::Question(question) => return ask(question, inputs, errors),
        Command::Step(options) => stepper::step(options, &mut inputs)?,
        Command::Serve(options) => serve::serve(options, &mut inputs)?,
        Command::New(options) => new::new(options, &mut inputs)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Command::command(), "ponens", &mut script);
            output::print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Status::Yes)
}

fn ask(question: &Question, inputs: Inputs, errors: Screen) -> Result<Status, Fault> {
    let destination = question.output().destination();
    let screen = if destination.is_some() { Screen::FILE } else { Screen::stdout() };
    let mut call = Call::new(question, inputs, screen, errors)?;
    let reply = call.answer(question);
    complain(&call.warnings);
    let reply = reply?;
    match destination {
        Some(path) => output::replace(path, &reply.output)?,
        None => output::print(&reply.output)?,
    }
    if let Some(advice) = reply.advice {
        complain(&format!("help: {advice}\n"));
    }
    Ok(reply.status)
}
