//! What the terminal can show, progress lines, and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ponens::RenderOptions;
use signal_hook::consts::SIGINT;

/// The width of text that does not go to a terminal.
pub const PAGE_WIDTH: usize = 100;

/// How text is to look where it is going.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub colour: bool,
    pub ascii: bool,
    pub width: usize,
}

impl Screen {
    pub const FILE: Screen = Screen { colour: false, ascii: false, width: PAGE_WIDTH };

    pub fn stdout() -> Screen {
        if std::io::stdout().is_terminal() { Screen::terminal() } else { Screen::FILE }
    }

    pub fn stderr() -> Screen {
        if std::io::stderr().is_terminal() { Screen::terminal() } else { Screen::FILE }
    }

    pub fn look(self) -> RenderOptions {
        let mut look = RenderOptions::default();
        (look.colour, look.ascii, look.width) = (self.colour, self.ascii, self.width);
        look
    }

    fn terminal() -> Screen {
        let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let width = terminal_size::terminal_size().map_or(PAGE_WIDTH, |(width, _)| width.0.into());
        Screen { colour: !refused && !is_dumb(), ascii: false, width: width.max(20) }
    }
}

fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}

/// Writes to standard error, which may be closed.
pub fn complain(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

/// One line on standard error that is redrawn while a long job runs, and wiped when it ends.
pub struct Progress {
    started: Instant,
    /// When to draw next; never, without a terminal.
    due: Option<Duration>,
    is_drawn: bool,
}

impl Progress {
    pub fn new() -> Progress {
        let is_seen = std::io::stderr().is_terminal() && !is_dumb();
        let due = is_seen.then_some(Duration::from_millis(500));
        Progress { started: Instant::now(), due, is_drawn: false }
    }

    pub fn show(&mut self, line: impl FnOnce() -> String) {
        let elapsed = self.started.elapsed();
        if self.due.is_some_and(|due| elapsed >= due) {
            (self.due, self.is_drawn) = (Some(elapsed + Duration::from_millis(100)), true);
            let line = format!("{}, {} s (Ctrl-C stops)", line(), elapsed.as_secs());
            let fitting: String = line.chars().take(Screen::stderr().width - 1).collect();
            complain(&format!("\r{fitting}\x1b[K"));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.is_drawn {
            complain("\r\x1b[K");
        }
    }
}

/// While this lives, the first Ctrl-C sets `flag`, so that the work ends with what it has so far.
/// A second one, or one at any other time, ends the process.
pub struct Interruptible {
    pub flag: Arc<AtomicBool>,
    is_fatal: Arc<AtomicBool>,
}

impl Interruptible {
    pub fn new() -> Interruptible {
        let (flag, is_fatal) = (Arc::default(), Arc::default());
        // If a handler cannot be set, Ctrl-C ends the process, which is no harm.
        let _ = signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&is_fatal))
            .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&is_fatal)))
            .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&flag)));
        Interruptible { flag, is_fatal }
    }
}

impl Drop for Interruptible {
    fn drop(&mut self) {
        self.is_fatal.store(true, Ordering::SeqCst);
    }
}
