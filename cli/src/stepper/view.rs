//! The stepper's screen: a heading, what came before, a choice, the present step, and the keys.

use ratatui::Frame;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::symbols::border;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, List, ListState, Padding, Paragraph};

use super::Walk;
use crate::terminal::Screen;

/// The most lines of the past that are shown.
pub const PAST_LINES: usize = 8;
/// What a pane's border and padding take from its width.
const MARGIN: u16 = 4;

const ASCII_BORDER: border::Set = border::Set {
    top_left: "+",
    top_right: "+",
    bottom_left: "+",
    bottom_right: "+",
    vertical_left: "|",
    vertical_right: "|",
    horizontal_top: "-",
    horizontal_bottom: "-",
};

/// What there is to see at one point of a walk.
pub struct Scene {
    /// Such as `step 3`.
    pub position: String,
    /// How it ended, once it has.
    pub ending: Option<(&'static str, Color)>,
    /// A line for each of the latest steps, oldest first.
    pub past: Vec<Line<'static>>,
    /// The ways on, if there are several, and which is chosen.
    pub choices: Option<(Vec<Line<'static>>, usize)>,
    pub title: &'static str,
    pub body: Vec<Line<'static>>,
    /// The line of `body` to bring into sight.
    pub focus: usize,
    /// Keys of the walk's own, with what they do.
    pub keys: Vec<(&'static str, &'static str)>,
}

pub struct View {
    language: String,
    screen: Screen,
    /// The body's first visible row and column; the row is the focus's until the user scrolls.
    row: Option<usize>,
    column: usize,
    page: usize,
}

impl View {
    pub fn new(language: &str, screen: Screen) -> View {
        View { language: language.into(), screen, row: None, column: 0, page: 1 }
    }

    /// Forgets the scrolling, for a new scene.
    pub fn rewind(&mut self) {
        (self.row, self.column) = (None, 0);
    }

    pub fn scroll(&mut self, key: KeyCode) {
        let row = self.row.get_or_insert(0);
        match key {
            KeyCode::Up | KeyCode::Char('k') => *row = row.saturating_sub(1),
            KeyCode::Down | KeyCode::Char('j') => *row += 1,
            KeyCode::PageUp => *row = row.saturating_sub(self.page),
            KeyCode::PageDown => *row += self.page,
            KeyCode::Char('<' | ',') => self.column = self.column.saturating_sub(20),
            KeyCode::Char('>' | '.') => self.column += 20,
            _ => {}
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, walk: &dyn Walk, is_playing: bool) {
        let area = frame.area();
        let width = area.width.saturating_sub(MARGIN).max(20).into();
        let mut scene = walk.scene(Screen { width, ..self.screen });
        // The past keeps its height, so that the present does not move as it fills.
        let past_rows = (usize::from(area.height) / 5).clamp(1, PAST_LINES);
        let choice_rows =
            scene.choices.as_ref().map_or(0, |(all, _)| all.len().min(past_rows.max(3)) + 2);
        let rows = [1, past_rows + 2, choice_rows].map(|rows| Constraint::Length(rows as u16));
        let [heading, past, choices, body, keys] =
            Layout::vertical([rows[0], rows[1], rows[2], Constraint::Fill(1), rows[0]]).areas(area);
        frame.render_widget(self.heading(&scene, is_playing), heading);
        frame.render_widget(self.keys(&scene, area.width.into()), keys);
        let latest = scene.past.split_off(scene.past.len().saturating_sub(past_rows));
        frame.render_widget(Paragraph::new(latest).block(self.pane("So far")), past);
        if let Some((all, chosen)) = scene.choices.take() {
            let pane = self.pane(&format!("{} ways on", all.len()));
            let list = List::new(all).block(pane).highlight_style(Style::new().bold());
            let list = list.highlight_symbol(if self.screen.ascii { "> " } else { "▸ " });
            frame.render_stateful_widget(
                list,
                choices,
                &mut ListState::default().with_selected(Some(chosen)),
            );
        }
        self.draw_body(frame, scene, body);
    }

    fn draw_body(&mut self, frame: &mut Frame, scene: Scene, area: Rect) {
        self.page = area.height.saturating_sub(2).max(1).into();
        let widest = scene.body.iter().map(Line::width).max().unwrap_or(0);
        let spare_rows = scene.body.len().saturating_sub(self.page);
        let spare_columns = widest.saturating_sub(area.width.saturating_sub(MARGIN).into());
        let row = self.row.unwrap_or(scene.focus.saturating_sub(self.page / 2)).min(spare_rows);
        (self.row, self.column) = (Some(row), self.column.min(spare_columns).min(u16::MAX.into()));
        let mut pane = self.pane(scene.title);
        if spare_rows > 0 {
            let (last, all) = (row + self.page, scene.body.len());
            let hint = format!(" lines {}-{last} of {all}: PgUp PgDn ", row + 1);
            pane = pane.title_bottom(Line::from(hint).right_aligned());
        }
        if spare_columns > 0 {
            pane = pane.title_bottom(Line::from(" wider: < > ").right_aligned());
        }
        let visible: Vec<_> = scene.body.into_iter().skip(row).take(self.page).collect();
        frame.render_widget(
            Paragraph::new(visible).scroll((0, self.column as u16)).block(pane),
            area,
        );
    }

    fn pane(&self, title: &str) -> Block<'static> {
        Block::bordered()
            .border_set(if self.screen.ascii { ASCII_BORDER } else { border::ROUNDED })
            .border_style(Style::new().dim())
            .title(Span::raw(format!(" {title} ")).not_dim().bold())
            .padding(Padding::horizontal(1))
    }

    fn heading(&self, scene: &Scene, is_playing: bool) -> Line<'static> {
        let name = format!(" {} ", self.language).reversed().bold();
        let mut line = Line::from(vec![name, format!("  {}  ", scene.position).into()]);
        if let Some((word, colour)) =
            scene.ending.or(is_playing.then_some(("playing", Color::Blue)))
        {
            line.push_span(tinted(word, colour, self.screen).bold());
        }
        line
    }

    /// As many as fit, the most needed first.
    fn keys(&self, scene: &Scene, width: usize) -> Line<'static> {
        let arrows = if self.screen.ascii { "left/right" } else { "← →" };
        let first = [("q", "quit"), (arrows, "step")];
        let last = [("p", "play"), ("Home", "start"), ("End", "finish")];
        let mut line = Line::default();
        for (key, action) in first.iter().chain(&scene.keys).chain(&last) {
            let entry = [format!(" {key}").bold(), format!(" {action} ").dim()];
            if line.width() + entry[0].width() + entry[1].width() <= width {
                line.extend(entry);
            }
        }
        line
    }
}

pub fn tinted(text: impl Into<String>, colour: Color, screen: Screen) -> Span<'static> {
    Span::styled(text.into(), if screen.colour { Style::new().fg(colour) } else { Style::new() })
}
