//! Printing nodes with children: constructors, collections, and the notation's operations.

use smallvec::SmallVec;

use super::lists::{Joint, column, has_rounds};
use super::place::Place;
use super::writer::{Task, Writer, metavariable};
use crate::grammar::{ConstructorId, EntryForm, Piece, Role, SortId, SortKind, Spaced, Spelling};
use crate::syntax::operations::{self, Grip};
use crate::syntax::precedence::{CLOSED, Layout, Part};
use crate::syntax::{Class, Token};
use crate::tree::{Kind, Meta, Node, Operation};

/// What fills a spelling's slots.
#[derive(Clone)]
pub struct Filling<'a> {
    pub children: SmallVec<[Node<'a>; 6]>,
    pub sorts: SmallVec<[Option<SortId>; 6]>,
    /// The entries of the map whose key is the child at `key`. They give the empty token its text.
    pub entries: &'a [EntryForm],
    pub key: usize,
}

impl<'a> Filling<'a> {
    fn of(node: Node<'a>) -> Filling<'a> {
        let children: SmallVec<_> = node.children().collect();
        Filling { sorts: SmallVec::from_elem(None, children.len()), children, entries: &[], key: 0 }
    }
}

fn is_formula(operation: Operation) -> bool {
    let is_connective = matches!(operation, Operation::Not | Operation::And | Operation::Or);
    is_connective || matches!(operations::templates(operation).1, Grip::Relation)
}

impl<'a> Writer<'a> {
    pub(super) fn compound_needs_parentheses(&self, node: Node<'a>, place: &Place) -> bool {
        let refuses = |layout: &Layout, operator| {
            !place.admits(layout, operator) || (self.bracketed && layout.shape.rank != CLOSED)
        };
        if let &Kind::Apply(constructor) = node.kind() {
            let Some(form) = &self.printer.forms[constructor.index()] else { return false };
            if self.printer.grammar.constructor(constructor).role != Role::Term {
                return false;
            }
            let layout = form.layouts.of(node);
            return refuses(layout, self.operator(node, constructor))
                || place.next.is_some_and(|next| form.swallows.iter().any(|sign| sign == next));
        }
        let Some((pieces, grip)) = self.template(node) else { return false };
        match *node.kind() {
            Kind::Operation(operation) if is_formula(operation) && !place.takes_formula => true,
            Kind::Operation(Operation::Extend) => {
                refuses(&operations::layout(&pieces, grip), Some(","))
            }
            _ => refuses(&operations::layout(&pieces, grip), None),
        }
    }

    /// The token after a form's first slot. Side by side is the empty token.
    fn operator(&self, node: Node, constructor: ConstructorId) -> Option<&'a str> {
        let token = |spaced: &'a Spaced| match &spaced.piece {
            Piece::Token(token) => Some(token.as_str()),
            _ => None,
        };
        let layouts = &self.printer.forms[constructor.index()].as_ref()?.layouts;
        match (self.printer.pieces(constructor).get(1)?, layouts.parts[1]) {
            (_, Part::Operand) => Some(""),
            (&Spaced { piece: Piece::Slot(slot), .. }, _) => {
                match *node.children().nth(slot)?.kind() {
                    Kind::Apply(choice) => token(self.printer.pieces(choice).first()?),
                    _ => None,
                }
            }
            (spaced, _) => token(spaced),
        }
    }

    /// How a node of the notation is written.
    fn template(&self, node: Node) -> Option<(Spelling, Grip)> {
        let (text, grip) = match *node.kind() {
            Kind::Map(_) => ("{%}", Grip::Enclosed),
            Kind::Set(_) => ("{*}", Grip::Enclosed),
            Kind::Is(_) => ("_ is", Grip::Relation),
            Kind::Under(_) => ("_ under", Grip::Relation),
            Kind::Run(_) => ("_ … _", Grip::REPEATED),
            Kind::Operation(operation) => {
                let (texts, grip) = operations::templates(operation);
                let is_second = match (operation, self.map_kind(node)) {
                    (Operation::Union, kind) => kind.is_some(),
                    (Operation::Lookup, kind) => kind.is_some_and(|(_, ordered)| ordered),
                    _ => false,
                };
                (texts[usize::from(is_second)], grip)
            }
            _ => return None,
        };
        let sign =
            if matches!(node.kind(), Kind::Operation(Operation::Substitute)) { ":=" } else { "" };
        Some((operations::spelling(text, sign), grip))
    }

    /// The entries of the map that `node` is or works on, and whether it is ordered.
    fn map_kind(&self, node: Node) -> Option<(&'a [EntryForm], bool)> {
        let map = match node.kind() {
            Kind::Operation(Operation::Entry) => node.children().last()?,
            Kind::Operation(_) => node.children().next()?,
            _ => node,
        };
        match &self.printer.grammar.sort(self.sort_of(map)?).kind {
            SortKind::Map { entries, ordered } => Some((entries, *ordered)),
            _ => None,
        }
    }

    /// A sort that `node` is in, where one is plain to see.
    pub(super) fn sort_of(&self, mut node: Node) -> Option<SortId> {
        let grammar = &self.printer.grammar;
        loop {
            return match *node.kind() {
                Kind::Name(sort, _)
                | Kind::Map(sort)
                | Kind::Set(sort)
                | Kind::Unknown(sort, _) => Some(sort),
                Kind::Meta(ref meta) => Some(meta.sort),
                Kind::Integer(_) => Some(SortId::INTEGER),
                Kind::Apply(constructor) => match grammar.constructor(constructor).role {
                    Role::Function { result, .. } => Some(result),
                    _ => grammar
                        .productions_of(constructor)
                        .map(|p| p.sort)
                        .min_by_key(|&s| grammar.subsorts(s).count()),
                },
                Kind::Operation(Operation::Lookup) => {
                    Some(self.entry(self.map_kind(node)?.0, node.child(1))?.value)
                }
                Kind::Operation(
                    Operation::Domain | Operation::Codomain | Operation::FreeVariables,
                ) => Some(SortId::SET),
                _ => {
                    node = node.children().next()?;
                    continue;
                }
            };
        }
    }

    fn entry(&self, entries: &'a [EntryForm], key: Node) -> Option<&'a EntryForm> {
        let sort = (entries.len() > 1).then(|| self.sort_of(key)).flatten();
        let takes = |entry: &&EntryForm| {
            sort.is_some_and(|sort| self.printer.grammar.is_subsort(sort, entry.key))
        };
        entries.iter().find(takes).or(entries.first())
    }

    pub(super) fn compound(&mut self, node: Node<'a>, place: Place<'a>) {
        match node.kind() {
            &Kind::Apply(constructor) => self.apply(node, constructor, place),
            Kind::List => self.list(node, place),
            Kind::Splice => {
                self.plan.push(Task::Node(node.child(0), Place::enclosed(place.running)))
            }
            Kind::Operation(Operation::Not) if matches!(node.child(0).kind(), Kind::Is(_)) => {
                self.notation(node.child(0), place);
                let sort = self.plan.split_off(self.plan.len() - 2);
                self.plan.push(Task::Space);
                self.fixed("not");
                self.plan.extend(sort);
            }
            _ => self.notation(node, place),
        }
    }

    fn apply(&mut self, node: Node<'a>, constructor: ConstructorId, place: Place<'a>) {
        let declared = self.printer.grammar.constructor(constructor);
        let Some(form) = &self.printer.forms[constructor.index()] else {
            self.fixed(declared.label.as_deref().unwrap_or("□"));
            if !node.child_ids().is_empty() {
                self.enclosed_items(["(", ")"], node, place.running);
            }
            return;
        };
        let mut filling = Filling::of(node);
        filling.sorts.iter_mut().zip(&form.slots).for_each(|(sort, &slot)| *sort = Some(slot));
        let (pieces, layout) = (self.printer.pieces(constructor), form.layouts.of(node));
        let operator = self.operator(node, constructor);
        let first = self.plan.len();
        for at in 0..pieces.len() {
            let mut inside = place.inside(layout, at, operator);
            if !inside.is_operand && is_beside_comma(pieces, at) {
                inside.separator = Some(",");
            }
            inside.is_operand |= match at.checked_sub(1).map(|before| &pieces[before].piece) {
                Some(Piece::Token(token)) => token == ")",
                before => before.is_some(),
            };
            if declared.role != Role::Term || !self.vanishes(pieces, at, &filling) {
                self.piece(&pieces[at], self.plan.len() > first, &filling, inside);
            }
        }
        if let (Role::Function { .. }, Some(Task::Token(name))) =
            (&declared.role, self.plan.get_mut(first))
        {
            (name.class, name.quoted) = (Class::Function, false);
        }
    }

    /// Whether a piece is an empty named list that reads well with no `∘` for it, as in `{ }`.
    fn vanishes(&self, pieces: &[Spaced], at: usize, filling: &Filling) -> bool {
        let Piece::Slot(slot) = pieces[at].piece else { return false };
        let is_empty = filling
            .children
            .get(slot)
            .is_some_and(|list| matches!(list.kind(), Kind::List) && list.child_ids().is_empty());
        let piece = |at: Option<usize>| Some(&pieces.get(at?)?.piece);
        is_empty
            && match (piece(at.checked_sub(1)), piece(Some(at + 1))) {
                (Some(Piece::Token(before)), Some(Piece::Token(after))) => {
                    "([{;".contains(before.as_str()) && after != ","
                }
                (Some(Piece::Token(_)), None) | (None, Some(Piece::Token(_)) | None) => false,
                _ => true,
            }
    }

    fn notation(&mut self, node: Node<'a>, place: Place<'a>) {
        let Some((pieces, grip)) = self.template(node) else { return };
        let layout = operations::layout(&pieces, grip);
        let mut filling = Filling::of(node);
        filling.entries = self.map_kind(node).map_or(&[], |(entries, _)| entries);
        filling.key = usize::from(matches!(node.kind(), Kind::Operation(Operation::Extend)));
        let takes_formula = match *node.kind() {
            Kind::Operation(operation) => is_formula(operation) && !matches!(grip, Grip::Relation),
            _ => matches!(node.kind(), Kind::Run(_)),
        };
        let inside =
            |at| Place { takes_formula, is_operand: false, ..place.inside(&layout, at, None) };
        let first = self.plan.len();
        match node.kind() {
            Kind::Run(range) => {
                self.plan.extend([
                    Task::Node(node.child(0), Place { running: Some(&range.first), ..inside(0) }),
                    Task::Space,
                ]);
                self.fixed("...");
                self.plan.extend([
                    Task::Space,
                    Task::Node(node.child(0), Place { running: Some(&range.last), ..inside(2) }),
                ]);
            }
            Kind::Operation(Operation::Concatenate) => self.items(
                &filling.children,
                None,
                Joint { separator: None, running: place.running },
            ),
            Kind::Operation(Operation::Fresh) => {
                (0..3).for_each(|at| self.piece(&pieces[at], at > 0, &filling, inside(at)));
                self.plan.push(Task::Space);
                let avoided: Vec<Node> =
                    filling.children[1..].iter().flat_map(|&term| column(term)).collect();
                self.items(&avoided, None, Joint { separator: Some(","), running: place.running });
            }
            _ => (0..pieces.len())
                .for_each(|at| self.piece(&pieces[at], at > 0, &filling, inside(at))),
        }
        self.finish_notation(node, grip, first);
    }

    /// Adds what is no child of a node, and marks the name of a built-in function.
    fn finish_notation(&mut self, node: Node, grip: Grip, first: usize) {
        let last = match node.kind() {
            &Kind::Is(sort) => {
                let stem = self.printer.grammar.sort_name(sort);
                metavariable(Meta { sort, stem, index: None, suffix: String::new() })
            }
            Kind::Under(language) => Token {
                class: Class::Name,
                text: language.clone(),
                space_before: false,
                quoted: false,
            },
            _ => {
                if let (Kind::Operation(_), Grip::Enclosed, Task::Token(name)) =
                    (node.kind(), grip, &mut self.plan[first])
                {
                    name.class = Class::Function;
                }
                return;
            }
        };
        self.plan.extend([Task::Space, Task::Token(last)]);
    }

    pub(super) fn piece(
        &mut self,
        spaced: &Spaced,
        is_inner: bool,
        filling: &Filling<'a>,
        place: Place<'a>,
    ) {
        let entry = || self.entry(filling.entries, *filling.children.get(filling.key)?);
        let space = (is_inner && spaced.space_before).then_some(Task::Space);
        match &spaced.piece {
            Piece::Token(token) => {
                let sign = if token.is_empty() {
                    entry().map_or("↦", |entry| &entry.sign)
                } else {
                    token
                };
                self.plan.extend(space);
                self.fixed(sign);
            }
            &Piece::Slot(slot) => {
                let value_sort =
                    (slot == filling.key + 1).then(entry).flatten().map(|entry| entry.value);
                let child = filling.children.get(slot).map(|&child| {
                    Task::Node(child, Place { sort: filling.sorts[slot].or(value_sort), ..place })
                });
                self.plan.extend(space.into_iter().chain(child));
            }
            Piece::Repeat { pieces, separator } => {
                let known = separator.as_deref().map(|sign| self.known_separator(sign));
                self.plan.extend(space.filter(|_| has_rounds(pieces, filling)));
                self.repeat(pieces, filling, Joint { separator: known, running: place.running });
            }
        }
    }
}

fn is_beside_comma(pieces: &[Spaced], at: usize) -> bool {
    let beside = pieces[at.saturating_sub(1)..].iter().take(if at == 0 { 2 } else { 3 });
    beside.into_iter().any(|spaced| matches!(&spaced.piece, Piece::Token(token) if token == ","))
}
