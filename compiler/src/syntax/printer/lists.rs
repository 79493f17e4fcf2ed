//! Printing lists: the rounds of a repetition, runs with their dots, and lists that stand alone.

use smallvec::SmallVec;

use super::forms::Filling;
use super::place::Place;
use super::writer::{Task, Writer};
use crate::grammar::{Piece, Role, SortId, SortKind, Spaced};
use crate::syntax::precedence::Bound;
use crate::syntax::{Mode, runs};
use crate::tree::{Index, Kind, Node};

/// What goes between the rounds of a repetition.
#[derive(Clone, Copy)]
pub struct Joint<'a> {
    pub separator: Option<&'a str>,
    pub running: Option<&'a Index>,
}

const ITEM: [Spaced; 1] = [Spaced { space_before: false, piece: Piece::Slot(0) }];

impl<'a> Writer<'a> {
    /// `sign`, borrowed from the grammar; the notation's only separator is the comma.
    pub(super) fn known_separator(&self, sign: &str) -> &'a str {
        self.printer.separators.iter().find(|known| *known == sign).map_or(",", String::as_str)
    }

    pub(super) fn repeat(&mut self, pieces: &[Spaced], filling: &Filling<'a>, joint: Joint<'a>) {
        let slots = slots_in(pieces, filling);
        let columns: Vec<_> = slots.iter().map(|&slot| column(filling.children[slot])).collect();
        let mut round = filling.clone();
        for &slot in &slots {
            round.sorts[slot] =
                filling.sorts[slot].and_then(|list| self.printer.grammar.element(list));
        }
        self.rounds(pieces, &slots, &columns, round, joint);
        // Lists whose length is not known can't be written out side by side.
        let is_open = |&slot: &usize| !matches!(filling.children[slot].kind(), Kind::List);
        let has_splice =
            || columns.iter().flatten().any(|item| matches!(item.kind(), Kind::Splice));
        if slots.len() > 1 && (slots.iter().any(is_open) || has_splice()) {
            self.separate(joint);
            self.fixed("...");
        }
    }

    /// Writes `pieces` once for each row of `columns`, which fill `slots`.
    fn rounds(
        &mut self,
        pieces: &[Spaced],
        slots: &[usize],
        columns: &[Vec<Node<'a>>],
        mut filling: Filling<'a>,
        joint: Joint<'a>,
    ) {
        let is_split_at = |first: Option<usize>| {
            let are_one =
                |column: &Vec<Node>| match first.and_then(|first| column.get(first..first + 3)) {
                    Some(&[before, item, after]) => runs::are_one(before, item, after),
                    _ => false,
                };
            columns.iter().all(are_one)
        };
        for at in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            for (&slot, column) in slots.iter().zip(columns) {
                if let Some(&item) = column.get(at) {
                    filling.children[slot] = item;
                }
            }
            if at > 0 {
                self.separate(joint);
            }
            let Kind::Run(range) = filling.children[slots[0]].kind() else {
                self.round(pieces, slots, &filling, joint);
                continue;
            };
            for &slot in slots {
                let run = filling.children[slot];
                filling.children[slot] = run.children().next().unwrap_or(run);
            }
            if !is_split_at(at.checked_sub(2)) {
                self.round(pieces, slots, &filling, Joint { running: Some(&range.first), ..joint });
                self.separate(joint);
            }
            self.fixed("...");
            if !is_split_at(Some(at)) {
                self.separate(joint);
                self.round(pieces, slots, &filling, Joint { running: Some(&range.last), ..joint });
            }
        }
    }

    fn round(
        &mut self,
        pieces: &[Spaced],
        slots: &[usize],
        filling: &Filling<'a>,
        joint: Joint<'a>,
    ) {
        let first = filling.children[slots[0]];
        let place = Place {
            separator: joint.separator,
            is_item: true,
            is_operand: joint.separator.is_none() && pieces.len() == 1,
            ..Place::enclosed(joint.running)
        };
        if slots.len() == 1 && self.is_whole_list(first) {
            return self.plan.push(Task::Node(first, place));
        }
        for (at, spaced) in pieces.iter().enumerate() {
            self.piece(spaced, at > 0, filling, place);
        }
    }

    fn is_whole_list(&self, node: Node) -> bool {
        let is_list = |sort| self.printer.grammar.element(sort).is_some();
        match node.kind() {
            Kind::Splice | Kind::Elided => true,
            Kind::Meta(_) | Kind::Unknown(..) | Kind::Operation(_) => {
                self.sort_of(node).is_some_and(is_list)
            }
            &Kind::Apply(form) => {
                matches!(self.printer.grammar.constructor(form).role, Role::Function { result, .. } if is_list(result))
            }
            _ => false,
        }
    }

    fn separate(&mut self, joint: Joint) {
        if let Some(separator) = joint.separator {
            self.plan.extend((separator != "," && separator != ";").then_some(Task::Space));
            self.fixed(separator);
        }
        self.plan.push(Task::Space);
    }

    pub(super) fn items(&mut self, items: &[Node<'a>], sort: Option<SortId>, joint: Joint<'a>) {
        let Some(&first) = items.first() else { return };
        let (children, sorts) = (SmallVec::from_slice(&[first]), SmallVec::from_slice(&[sort]));
        let filling = Filling { children, sorts, entries: &[], key: 0 };
        self.rounds(&ITEM, &[0], &[items.to_vec()], filling, joint);
    }

    pub(super) fn enclosed_items(
        &mut self,
        [open, close]: [&str; 2],
        node: Node<'a>,
        running: Option<&'a Index>,
    ) {
        self.fixed(open);
        self.items(
            &node.children().collect::<Vec<_>>(),
            None,
            Joint { separator: Some(","), running },
        );
        self.fixed(close);
    }

    /// A list that fills a slot by itself: as its named sort has it, or else between brackets.
    pub(super) fn list(&mut self, node: Node<'a>, place: Place<'a>) {
        let grammar = &self.printer.grammar;
        let items: Vec<Node> = node.children().collect();
        let named = |sort: SortId| match &grammar.sort(sort).kind {
            SortKind::List { element, separator } if !grammar.sort(sort).names.is_empty() => {
                Some((*element, separator.as_deref()))
            }
            _ => None,
        };
        let guess = || {
            let own = self.sort_of(
                *items.first().filter(|_| self.printer.mode == Mode::Object && !self.bracketed)?,
            )?;
            grammar
                .sort_ids()
                .filter_map(named)
                .find(|&(element, _)| grammar.is_subsort(own, element))
        };
        let is_crowded = |&(_, separator): &(SortId, Option<&str>)| {
            place.is_item
                || place.bound != Bound::ANY
                || (items.len() > 1 && separator.is_some() && separator == place.separator)
        };
        match place
            .sort
            .map_or_else(guess, named)
            .filter(|form| !is_crowded(form) && !self.bracketed)
        {
            _ if items.is_empty() && place.sort.is_some() => self.fixed("∘"),
            Some((element, separator)) => {
                self.items(&items, Some(element), Joint { separator, running: place.running })
            }
            None => self.enclosed_items(["[", "]"], node, place.running),
        }
    }
}

/// The items of a list. What is not written out as one is a single item.
pub fn column(list: Node<'_>) -> Vec<Node<'_>> {
    if matches!(list.kind(), Kind::List) { list.children().collect() } else { vec![list] }
}

fn slots_in(pieces: &[Spaced], filling: &Filling) -> Vec<usize> {
    let of_piece = |spaced: &Spaced| match &spaced.piece {
        &Piece::Slot(slot) if slot < filling.children.len() => vec![slot],
        Piece::Repeat { pieces, .. } => slots_in(pieces, filling),
        _ => Vec::new(),
    };
    pieces.iter().flat_map(of_piece).collect()
}

pub fn has_rounds(pieces: &[Spaced], filling: &Filling) -> bool {
    let is_filled = |list: Node| !matches!(list.kind(), Kind::List) || !list.child_ids().is_empty();
    slots_in(pieces, filling).into_iter().any(|slot| is_filled(filling.children[slot]))
}
