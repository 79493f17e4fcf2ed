//! `ponens step`: a run, or a search for a derivation, one key press at a time.

mod run;
mod search;
mod styled;
mod view;

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use ponens::{DeriveOptions, Language, RunOptions, Text};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use view::{Scene, View};

use crate::arguments::Step;
use crate::fault::Fault;
use crate::inputs::Inputs;
use crate::limits::{REPLAY_MOVES, TRACE_STEPS};
use crate::terminal::Screen;

/// The time between steps while playing.
const BEAT: Duration = Duration::from_millis(600);
/// The time between pictures while hurrying to the end.
const FRAME: Duration = Duration::from_millis(50);

/// Something to step through.
trait Walk {
    /// Whether it moved.
    fn forward(&mut self) -> bool;
    /// Whether it moved.
    fn back(&mut self) -> bool;
    /// Whether this key means something to it, such as a choice among successors.
    fn press(&mut self, key: KeyCode) -> bool;
    fn scene(&self, screen: Screen) -> Scene;
}

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Still,
    Playing,
    /// With this many steps still allowed.
    Hurrying(u64),
}

pub fn step(options: &Step, inputs: &mut Inputs) -> Result<(), Fault> {
    let language = inputs.language(&options.input.language)?;
    let text = inputs.text(&options.input)?;
    if !io::stdout().is_terminal() {
        let help = "`ponens trace` prints every step, and `ponens derive --replay` a search";
        return Err(Fault::with_help("the stepper needs a terminal", help));
    }
    let quit = Arc::new(AtomicBool::new(false));
    let mut walk = open(&language, text, options, &quit)?;
    let screen = Screen { ascii: options.ascii, ..Screen::stdout() };
    let shown = ratatui::try_init().and_then(|mut terminal| {
        interact(&mut terminal, walk.as_mut(), View::new(language.name(), screen), &keys(quit))
    });
    let restored = ratatui::try_restore();
    shown.and(restored).map_err(|cause| Fault::plain(format!("cannot use the terminal: {cause}")))
}

/// A text that reads as a program is run, and one that reads as a goal is searched for.
fn open(
    language: &Language,
    text: Text,
    options: &Step,
    quit: &Arc<AtomicBool>,
) -> Result<Box<dyn Walk>, Fault> {
    let mut limits = options.bounds.limits(None);
    limits.interrupt = Some(quit.clone());
    let goal = if options.typing {
        language.typing_goal(text, options.env.as_ref().map(|text| Text::new("--env", text)))?
    } else {
        match language.parse_program(text.clone()) {
            Ok(program) => {
                let mut how = RunOptions::default();
                (how.relation, how.limits) = (options.relation.clone(), limits);
                return Ok(Box::new(run::RunWalk::new(program, how)?));
            }
            Err(as_program) => language.parse_goal(text).map_err(|as_goal| {
                let reach = |error: &ponens::Error| {
                    error.problems()[0].place().map(|at| (at.line, at.column))
                };
                if reach(&as_goal) > reach(&as_program) { as_goal } else { as_program }
            })?,
        }
    };
    let mut how = DeriveOptions::default();
    how.limits = limits;
    Ok(Box::new(search::SearchWalk::new(language.replay(&goal, &how, REPLAY_MOVES)?)))
}

/// The terminal's events, until the key that quits. They are read on a thread of their own so that
/// this key can interrupt a step that takes long.
fn keys(quit: Arc<AtomicBool>) -> Receiver<Event> {
    let is_quit = |event: &Event| {
        event.as_key_press_event().is_some_and(|KeyEvent { code, modifiers, .. }| match code {
            KeyCode::Char('c' | 'd') => modifiers.contains(KeyModifiers::CONTROL),
            code => matches!(code, KeyCode::Char('q') | KeyCode::Esc),
        })
    };
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let events = std::iter::from_fn(|| event::read().ok());
        let _ = events.take_while(|event| !is_quit(event)).try_for_each(|event| sender.send(event));
        quit.store(true, Ordering::Relaxed);
    });
    receiver
}

fn interact(
    terminal: &mut DefaultTerminal,
    walk: &mut dyn Walk,
    mut view: View,
    events: &Receiver<Event>,
) -> io::Result<()> {
    let mut pace = Pace::Still;
    loop {
        terminal.draw(|frame| view.draw(frame, walk, pace != Pace::Still))?;
        let wait = match pace {
            Pace::Still => Duration::MAX,
            Pace::Playing => BEAT,
            Pace::Hurrying(_) => Duration::ZERO,
        };
        match events.recv_timeout(wait) {
            Ok(Event::Key(key)) if key.kind != KeyEventKind::Release => {
                pace = press(key, pace, walk, &mut view);
            }
            Ok(_) => {}
            Err(RecvTimeoutError::Timeout) => {
                view.rewind();
                pace = advance(pace, walk);
            }
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

/// Any key stops the playing.
fn press(key: KeyEvent, pace: Pace, walk: &mut dyn Walk, view: &mut View) -> Pace {
    let has_changed = match key.code {
        KeyCode::Right | KeyCode::Enter | KeyCode::Char(' ' | 'l') => walk.forward(),
        KeyCode::Left | KeyCode::Backspace | KeyCode::Char('h') => walk.back(),
        KeyCode::Home | KeyCode::Char('g') => {
            while walk.back() {}
            true
        }
        KeyCode::End | KeyCode::Char('G') => return Pace::Hurrying(TRACE_STEPS),
        KeyCode::Char('p') if pace == Pace::Still => return Pace::Playing,
        code => walk.press(code),
    };
    if has_changed {
        view.rewind();
    } else {
        view.scroll(key.code);
    }
    Pace::Still
}

fn advance(mut pace: Pace, walk: &mut dyn Walk) -> Pace {
    let started = Instant::now();
    loop {
        pace = match pace {
            Pace::Hurrying(0) => return Pace::Still,
            _ if !walk.forward() => return Pace::Still,
            Pace::Hurrying(left) if started.elapsed() < FRAME => Pace::Hurrying(left - 1),
            Pace::Hurrying(left) => return Pace::Hurrying(left - 1),
            pace => return pace,
        };
    }
}
