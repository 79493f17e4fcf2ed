//! Rules for a list with a hole in it, such as the `v1, ..., vj, □, e1, ..., ek` of a context.
//!
//! Its sort has productions for `CONS`, which say what may come before and after the hole. Each
//! sort that the rest of the list may have gets its own repetition.

use super::{Atom, Make, Maker, Round, Want};
use crate::grammar::{ConstructorId, SortId};

/// In a list of sort `from`, an item of sort `item` leaves a list of sort `to`.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    from: SortId,
    pub item: SortId,
    to: SortId,
}

impl Maker<'_> {
    /// The cells that lists of `sort` are made of, if those have a hole.
    pub(super) fn cells(&self, sort: SortId) -> Option<Vec<Cell>> {
        let grammar = self.grammar;
        let (mut reached, mut cells) = (vec![sort], Vec::new());
        while let Some(from) = reached.pop().filter(|_| self.is_context(sort)) {
            if cells.iter().any(|cell: &Cell| cell.from == from) {
                continue;
            }
            let known = cells.len();
            let conses = grammar
                .productions
                .iter()
                .filter(|p| (p.sort, p.constructor) == (from, ConstructorId::CONS));
            cells.extend(conses.map(|cons| Cell { from, item: cons.slots[0], to: cons.slots[1] }));
            cells.extend(grammar.element(from).map(|item| Cell { from, item, to: from }));
            reached.extend(cells[known..].iter().map(|cell| cell.to));
        }
        (!cells.is_empty()).then_some(cells)
    }

    /// The place for a list made of `cells`, given the round that each of them is written as.
    pub(super) fn holed_sequence(
        &mut self,
        cells: &[Cell],
        rounds: &[Vec<Want>],
        width: usize,
        separator: Option<Want>,
    ) -> Option<Want> {
        let unique = self.rules.len();
        for (cell, wants) in cells.iter().zip(rounds) {
            let (result, round) = (Atom::BeforeRest(unique, cell.to), Round::first(width));
            if cell.from == cells[0].from {
                self.add(result.clone(), wants.clone(), Make::Round(round));
            }
            let earlier = self.want(Atom::BeforeRest(unique, cell.from));
            let wants = [&[earlier], separator.as_slice(), wants].concat();
            self.add(result, wants, Make::Round(Round { continues: true, ..round }));
        }
        let last = cells.iter().find(|cell| self.grammar.element(cell.to).is_some())?;
        Some(self.want(Atom::BeforeRest(unique, last.to)))
    }
}
