//! Stepping through a run, with the choice of successor at each step.

use ponens::{Error, Outcome, RunOptions, Step, Successors, Term, WhyNot};
use ratatui::crossterm::event::KeyCode;
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;

use super::view::{PAST_LINES, Scene, tinted};
use super::{Walk, styled};
use crate::limits;
use crate::terminal::Screen;

/// How many of a step's rules are named on its one line.
const RULES_NAMED: usize = 4;

pub struct RunWalk {
    program: Term,
    options: RunOptions,
    /// Each configuration reached. Those after `at` are kept for going forward again.
    path: Vec<Stop>,
    at: usize,
    is_big_step: bool,
    shows_derivation: bool,
}

struct Stop {
    next: Successors,
    chosen: usize,
    why_stuck: Option<WhyNot>,
}

impl RunWalk {
    pub fn new(program: Term, options: RunOptions) -> Result<RunWalk, Error> {
        let first = Stop::at(&program, &program, &options)?;
        let is_big_step = limits::takes_big_step(&program, &options)?;
        Ok(RunWalk {
            is_big_step,
            program,
            options,
            path: vec![first],
            at: 0,
            shows_derivation: false,
        })
    }

    fn choose(&mut self, index: usize) -> bool {
        let stop = &mut self.path[self.at];
        if index < stop.next.steps.len() && index != stop.chosen {
            stop.chosen = index;
            self.path.truncate(self.at + 1);
        }
        true
    }

    fn past(&self, screen: Screen) -> Vec<Line<'static>> {
        let line = |index: usize| {
            let mut line = Line::from(format!("{index:>4}  ").dim());
            let before = index.checked_sub(1).and_then(|before| self.path[before].step());
            line.extend(summary(&self.path[index].next.from, before, screen));
            if index == self.at { line.bold() } else { line }
        };
        (self.at.saturating_sub(PAST_LINES)..=self.at).map(line).collect()
    }
}

impl Stop {
    fn at(term: &Term, program: &Term, options: &RunOptions) -> Result<Stop, Error> {
        let language = term.language();
        let next = language.step(term, options)?;
        let explain = || language.why_stuck(program, term, options).ok();
        let why_stuck = (next.outcome == Some(Outcome::Stuck)).then(explain).flatten();
        Ok(Stop { next, chosen: 0, why_stuck })
    }

    /// What a big step gives takes no further step, even if it looks like a start.
    fn ended_by(&self, result: &Term) -> Stop {
        let mut next = self.next.clone();
        (next.from, next.steps) = (result.clone(), Vec::new());
        next.outcome = Some(Outcome::Value(result.clone()));
        Stop { next, chosen: 0, why_stuck: None }
    }

    fn step(&self) -> Option<&Step> {
        self.next.steps.get(self.chosen)
    }
}

impl Walk for RunWalk {
    fn forward(&mut self) -> bool {
        if self.at + 1 == self.path.len() {
            let Some(Step { term, .. }) = self.path[self.at].step() else { return false };
            let stop = match self.is_big_step {
                true => Ok(self.path[self.at].ended_by(term)),
                false => Stop::at(term, &self.program, &self.options),
            };
            let Ok(stop) = stop else { return false };
            self.path.push(stop);
        }
        self.at += 1;
        true
    }

    fn back(&mut self) -> bool {
        self.at.checked_sub(1).map(|before| self.at = before).is_some()
    }

    fn press(&mut self, key: KeyCode) -> bool {
        let Stop { next, chosen, .. } = &self.path[self.at];
        let count = next.steps.len();
        match key {
            KeyCode::Char('d') => {
                self.shows_derivation ^= true;
                true
            }
            _ if count < 2 => false,
            KeyCode::Up | KeyCode::Char('k') => self.choose((chosen + count - 1) % count),
            KeyCode::Down | KeyCode::Tab | KeyCode::Char('j') => self.choose((chosen + 1) % count),
            KeyCode::Char(digit @ '1'..='9') => self.choose(digit as usize - '1' as usize),
            _ => false,
        }
    }

    fn scene(&self, screen: Screen) -> Scene {
        let stop = &self.path[self.at];
        let mut look = screen.look();
        look.derivations = Some(self.shows_derivation);
        let (title, mut body) = match (stop.step(), &stop.next.outcome) {
            (Some(step), _) => {
                // The choices have a pane of their own.
                let mut step = step.clone();
                step.alternatives = 0;
                ("Next step", styled::rendered(&step, &look))
            }
            (_, Some(value @ Outcome::Value(_))) => ("The value", styled::rendered(value, &look)),
            (_, outcome) => {
                ("The end", styled::rendered(outcome.as_ref().unwrap_or(&Outcome::Stuck), &look))
            }
        };
        if let Some(why) = &stop.why_stuck {
            body.push(Line::default());
            body.extend(styled::rendered(why, &screen.look()));
        }
        let ending = stop.next.outcome.as_ref().map(|outcome| match outcome {
            Outcome::Value(_) => ("value", Color::Green),
            Outcome::Stuck => ("stuck", Color::Red),
            Outcome::Limit(limit) => {
                body.extend(limits::advice(limit).map(Line::from));
                ("limit", Color::Yellow)
            }
        });
        let mut keys = vec![("d", "derivation")];
        let choices = (stop.next.steps.len() > 1).then(|| {
            keys.insert(0, (if screen.ascii { "up/down" } else { "↑ ↓" }, "choose"));
            let line = |(number, step): (usize, &Step)| {
                let mut line = Line::from(format!("{number}  ").dim());
                line.extend(summary(
                    &step.term,
                    Some(step),
                    Screen { width: screen.width - 2, ..screen },
                ));
                line
            };
            ((1..).zip(&stop.next.steps).map(line).collect(), stop.chosen)
        });
        let position = format!("step {}", self.at);
        Scene { position, ending, past: self.past(screen), choices, title, body, focus: 0, keys }
    }
}

/// A configuration on one line, and the rules of the step that led to it.
fn summary(term: &Term, step: Option<&Step>, screen: Screen) -> Line<'static> {
    let dots = if screen.ascii { "..." } else { "…" };
    let mut rules: Vec<_> =
        step.iter().flat_map(|step| step.derivation.rules().take(1000)).collect();
    if rules.len() > RULES_NAMED {
        rules.splice(1..rules.len() + 2 - RULES_NAMED, [dots]);
    }
    let rules = tinted(format!("  {}", rules.join(", ")), Color::Cyan, screen);
    let room = screen.width.saturating_sub(rules.width() + 6).max(10);
    let mut text = if screen.ascii { format!("{term:#}") } else { term.to_string() };
    if text.chars().nth(room).is_some() {
        text = text.chars().take(room - dots.chars().count()).chain(dots.chars()).collect();
    }
    Line::from(vec![text.into(), rules])
}
