//! Stepping through a recorded search for a derivation.

use ponens::{Move, Replay};
use ratatui::crossterm::event::KeyCode;
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;

use super::view::{PAST_LINES, Scene, tinted};
use super::{Walk, styled};
use crate::terminal::Screen;

pub struct SearchWalk {
    replay: Replay,
    at: usize,
}

impl SearchWalk {
    pub fn new(replay: Replay) -> SearchWalk {
        SearchWalk { replay, at: 0 }
    }

    fn is_at_end(&self) -> bool {
        self.at + 1 >= self.replay.moments.len()
    }
}

impl Walk for SearchWalk {
    fn forward(&mut self) -> bool {
        let moves = !self.is_at_end();
        self.at += usize::from(moves);
        moves
    }

    fn back(&mut self) -> bool {
        self.at.checked_sub(1).map(|before| self.at = before).is_some()
    }

    fn press(&mut self, _: KeyCode) -> bool {
        false
    }

    fn scene(&self, screen: Screen) -> Scene {
        let moments = &self.replay.moments;
        let now = moments.get(self.at);
        let ending = match now.map(|moment| moment.action) {
            Some(Move::Done) => ("derived", Color::Green),
            _ if self.replay.is_cut => {
                ("the record ends here; `ponens derive` searches further", Color::Yellow)
            }
            _ => ("no derivation", Color::Red),
        };
        let line = |(number, moment): (usize, &ponens::Moment)| {
            let colour = match moment.action {
                Move::Fail | Move::Backtrack => Color::Red,
                Move::Done => Color::Green,
                _ => Color::Reset,
            };
            Line::from(vec![
                format!("{number:>4}  ").dim(),
                tinted(&moment.caption, colour, screen),
            ])
        };
        let recent = moments.iter().enumerate().take(self.at + 1);
        let body = now.map(|moment| styled::rendered(moment, &screen.look())).unwrap_or_default();
        Scene {
            position: format!("move {} of {}", self.at, moments.len().saturating_sub(1)),
            ending: self.is_at_end().then_some(ending),
            past: recent.skip(self.at.saturating_sub(PAST_LINES)).map(line).collect(),
            choices: None,
            title: "The derivation so far",
            focus: body.iter().position(is_marked).unwrap_or(0),
            body,
            keys: Vec::new(),
        }
    }
}

/// Whether a line has the goal at hand, which the library colours, or else points at with carets.
fn is_marked(line: &Line) -> bool {
    let (red, green) = (Color::Indexed(1), Color::Indexed(2));
    line.iter().any(|span| {
        span.style.fg.is_some_and(|it| it == red || it == green) || span.content.contains("^^^")
    })
}
