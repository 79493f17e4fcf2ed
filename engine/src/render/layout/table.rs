//! Tables, with columns narrowed and cells wrapped until they fit.

use super::Page;
use crate::render::line::Gap;
use crate::render::{Line, Row};

/// A table in which each cell is one line.
pub(in crate::render) struct Grid {
    pub rows: Vec<Row>,
    /// Where each column starts, and how wide it is.
    columns: [(f32, f32); 4],
    page: Page,
}

/// The least share of the page that a lead or a note keeps when a table is too wide.
const SIDE_SHARE: f32 = 0.3;

impl Grid {
    pub fn new(rows: &[Row], page: &Page) -> Grid {
        let widths = |rows: &[Row]| {
            [0, 1, 2, 3].map(|column| page.widest(rows.iter().map(|row| row.cells()[column])))
        };
        let [lead, sign, body, note] = widths(rows);
        let room = page.width - (place(widths(rows), page)[3].0 - lead - body);
        let side = |wanted: f32, others: f32| wanted.min((room - others).max(SIDE_SHARE * room));
        let note = side(note, lead + body);
        let lead = side(lead, note + body);
        let limits = [lead, sign, room - lead - note, note];
        let rows: Vec<Row> = rows.iter().flat_map(|row| wrap(row, limits, page)).collect();
        Grid { columns: place(widths(&rows), page), rows, page: *page }
    }

    /// The cells of a row that are not empty, each with where it starts.
    pub fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (f32, &'a Line)> {
        let placed = row.cells().into_iter().enumerate().map(|(column, line)| {
            let (start, width) = self.columns[column];
            let spare = width - self.page.width_of(line);
            (start + [spare, self.page.half(spare), 0.0, 0.0][column], line)
        });
        placed.filter(|(_, line)| !line.is_empty())
    }
}

fn place(widths: [f32; 4], page: &Page) -> [(f32, f32); 4] {
    let mut start = 0.0;
    [0, 1, 2, 3].map(|column| {
        let here = start;
        let gap = if column == 2 { page.wide_space } else { page.space(Gap::Clause) };
        let is_gap_needed = widths[column] > 0.0 && (column != 2 || widths[3] > 0.0);
        start += widths[column] + if is_gap_needed { gap } else { 0.0 };
        (here, widths[column])
    })
}

/// The rest of a row starts where its lead ends.
fn wrap(row: &Row, limits: [f32; 4], page: &Page) -> Vec<Row> {
    let mut rows: Vec<Row> = (page.wrap(&row.lead, limits[0]).into_iter())
        .map(|lead| Row { lead, ..Row::default() })
        .collect();
    let first = rows.len() - 1;
    let (body, note) = (page.hang(&row.body, limits[2]), page.hang(&row.note, limits[3]));
    rows.resize(first + body.len().max(note.len()), Row::default());
    rows[first].sign = row.sign.clone();
    rows[first..].iter_mut().zip(body).for_each(|(row, line)| row.body = line);
    rows[first..].iter_mut().zip(note).for_each(|(row, line)| row.note = line);
    rows
}
