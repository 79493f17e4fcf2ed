//! The library's coloured text, as ratatui's.

use ponens::{Render, RenderOptions};
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::{Line, Span};

pub fn rendered(subject: &impl Render, look: &RenderOptions) -> Vec<Line<'static>> {
    lines(&subject.render(look).unwrap_or_else(|error| error.to_string()))
}

/// Text with a terminal's colour codes.
pub fn lines(coded: &str) -> Vec<Line<'static>> {
    let mut style = Style::new();
    let line = |text: &str| {
        let mut runs = text.split("\x1b[");
        let mut spans = vec![Span::styled(runs.next().unwrap_or("").to_owned(), style)];
        for (codes, text) in runs.filter_map(|run| run.split_once('m')) {
            style =
                codes.split(';').fold(style, |style, code| apply(style, code.parse().unwrap_or(0)));
            spans.push(Span::styled(text.to_owned(), style));
        }
        Line::from(spans)
    };
    coded.lines().map(line).collect()
}

fn apply(style: Style, code: u8) -> Style {
    match code {
        0 => Style::new(),
        1 => style.add_modifier(Modifier::BOLD),
        2 => style.add_modifier(Modifier::DIM),
        3 => style.add_modifier(Modifier::ITALIC),
        4 => style.add_modifier(Modifier::UNDERLINED),
        7 => style.add_modifier(Modifier::REVERSED),
        30..=37 => style.fg(Color::Indexed(code - 30)),
        39 => style.fg(Color::Reset),
        90..=97 => style.fg(Color::Indexed(code - 90 + 8)),
        _ => style,
    }
}

#[test]
fn a_style_lasts_over_lines_until_it_is_reset() {
    let red = Style::new().fg(Color::Indexed(1)).add_modifier(Modifier::BOLD);
    assert_eq!(
        lines("a\x1b[1;31mb\nc\x1b[0md\n"),
        [
            Line::from(vec![Span::raw("a"), Span::styled("b", red)]),
            Line::from(vec![Span::styled("c", red), Span::raw("d")]),
        ]
    );
}
