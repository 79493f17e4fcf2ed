//! Between syntax trees of object text and data.

use ponens_compiler::diagnostic::{Diagnostic, Span};
use ponens_compiler::grammar::{ConstructorId, SortId, SortKind};
use ponens_compiler::program::Pattern;
use ponens_compiler::tree::{Kind, Node, NodeId, Tree};

use super::{Datum, Signature, View, descend, integer};

/// A term with more nodes than this, counting a shared part each time, is printed cut short.
pub(crate) const MAX_PRINTED_NODES: usize = 4_000_000;
const NODES_WHEN_CUT: usize = 400;

/// The unknowns of a text, by name and sort. The position of each is its logic variable's number.
pub(crate) type Unknowns = Vec<(String, SortId)>;

/// Gives the datum for an unknown that stands for something known, and nothing for any other node.
pub(crate) type Fill<'a> = &'a dyn Fn(Node) -> Option<Result<Datum, Diagnostic>>;

impl Signature {
    /// The datum of each node of a tree, by [`NodeId`]; the last is the root's. Unknowns not yet in
    /// `unknowns` are added to it.
    pub(crate) fn data_of(
        &self,
        tree: &Tree,
        unknowns: &mut Unknowns,
    ) -> Result<Vec<Datum>, Diagnostic> {
        self.data_filling(tree, unknowns, &|_| None)
    }

    pub(crate) fn data_filling(
        &self,
        tree: &Tree,
        unknowns: &mut Unknowns,
        fill: Fill,
    ) -> Result<Vec<Datum>, Diagnostic> {
        let mut data: Vec<Datum> = Vec::with_capacity(tree.nodes().len());
        for node in tree.nodes() {
            let datum = fill(node).unwrap_or_else(|| self.datum_of_node(node, &data, unknowns))?;
            data.push(datum);
        }
        Ok(data)
    }

    pub(crate) fn datum_of(
        &self,
        tree: &Tree,
        unknowns: &mut Unknowns,
    ) -> Result<Datum, Diagnostic> {
        Ok(self.data_of(tree, unknowns)?.pop().unwrap_or_default())
    }

    fn datum_of_node(
        &self,
        node: Node,
        data: &[Datum],
        unknowns: &mut Unknowns,
    ) -> Result<Datum, Diagnostic> {
        let children = node.child_ids().iter().map(|child| data[child.index()].clone());
        Ok(match node.kind() {
            Kind::Apply(constructor) => self.build_from(*constructor, children),
            Kind::Integer(value) => self.big_integer(value.clone()),
            Kind::Name(class, text) => self.name(*class, text),
            Kind::String(text) => self.string(text),
            Kind::List => self.list(children),
            Kind::Splice => data[node.child(0).id.index()].clone(),
            Kind::Map(sort) | Kind::Set(sort) => {
                let columns: Vec<Datum> = children.collect();
                if !columns[0].is_ground() {
                    let problem =
                        Diagnostic::error("a key of a map, or an element of a set, is unknown");
                    let help = "write it out, or make the whole map or set an unknown";
                    return Err(problem.at(node.child(0).span(), "must be known").help(help));
                }
                let keys = columns[0].elements().cloned();
                match columns.get(1) {
                    Some(values) => self.map_of(*sort, keys.zip(values.elements().cloned())),
                    None => self.set_of(*sort, keys),
                }
            }
            Kind::Unknown(sort, name) => {
                let index =
                    unknowns.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
                        unknowns.push((name.clone(), *sort));
                        unknowns.len() - 1
                    });
                Datum::variable(index as u32, Some(unknowns[index].1))
            }
            _ => {
                return Err(
                    Diagnostic::error("this belongs in a rule").at(node.span(), "not a term")
                );
            }
        })
    }

    /// A pattern of a clause, with `variable` giving what each of its variables stands for.
    pub(crate) fn instantiate(
        &self,
        pattern: &Pattern,
        variable: &mut impl FnMut(usize) -> Datum,
    ) -> Datum {
        match pattern {
            Pattern::Variable(id) => variable(id.index()),
            Pattern::Apply(constructor, children) => {
                self.build_with(constructor.0, children.len(), |index| {
                    self.instantiate(&children[index], variable)
                })
            }
            Pattern::Integer(value) => self.big_integer(value.clone()),
            Pattern::Name(class, text) => self.name(*class, text),
            Pattern::Empty(sort) => Datum::empty(*sort),
        }
    }

    /// The tree to print for a datum. `name` names each logic variable, and `visit` is told which
    /// part of the datum each node stands for.
    pub(crate) fn tree_of(
        &self,
        datum: &Datum,
        name: &dyn Fn(u32) -> String,
        visit: &mut dyn FnMut(NodeId, &Datum),
    ) -> Tree {
        let room =
            if is_larger_than(datum, MAX_PRINTED_NODES) { NODES_WHEN_CUT } else { usize::MAX };
        let mut writer = Writer {
            signature: self,
            tree: Tree::default(),
            room,
            longest: room / 10,
            name,
            visit,
        };
        writer.write(datum, 0);
        writer.tree
    }
}

fn is_larger_than(datum: &Datum, nodes: usize) -> bool {
    let mut pending = vec![datum];
    for _ in 0..=nodes {
        match pending.pop() {
            Some(datum) => pending.extend(datum.children()),
            None => return false,
        }
    }
    true
}

struct Writer<'a> {
    signature: &'a Signature,
    tree: Tree,
    room: usize,
    /// The most elements of one list, map or string.
    longest: usize,
    name: &'a dyn Fn(u32) -> String,
    visit: &'a mut dyn FnMut(NodeId, &Datum),
}

impl Writer<'_> {
    fn write(&mut self, datum: &Datum, depth: usize) -> NodeId {
        self.room = self.room.saturating_sub(1);
        let (kind, children) = descend(depth, || self.parts(datum, depth + 1));
        let id = self.tree.push(kind, Span::NONE, &children);
        (self.visit)(id, datum);
        id
    }

    fn all<'d>(&mut self, data: impl Iterator<Item = &'d Datum>, depth: usize) -> Vec<NodeId> {
        data.map(|datum| self.write(datum, depth)).collect()
    }

    /// The columns of one repetition are cut at the same length, so that they still line up.
    fn elements<'d>(
        &mut self,
        mut data: impl Iterator<Item = &'d Datum>,
        depth: usize,
    ) -> Vec<NodeId> {
        let mut elements = self.all(data.by_ref().take(self.longest), depth);
        elements.extend(data.next().map(|_| self.tree.push(Kind::Elided, Span::NONE, &[])));
        elements
    }

    fn list<'d>(&mut self, data: impl Iterator<Item = &'d Datum>, depth: usize) -> NodeId {
        let elements = self.elements(data, depth);
        self.tree.push(Kind::List, Span::NONE, &elements)
    }

    fn parts(&mut self, datum: &Datum, depth: usize) -> (Kind, Vec<NodeId>) {
        let leaf = |kind| (kind, Vec::new());
        match datum.view() {
            View::Apply(ConstructorId::NIL | ConstructorId::CONS, _) => {
                let mut elements = self.elements(datum.elements(), depth);
                if let Some(tail) = datum.unknown_tail() {
                    let tail = self.write(tail, depth);
                    elements.push(self.tree.push(Kind::Splice, Span::NONE, &[tail]));
                }
                (Kind::List, elements)
            }
            View::Apply(ConstructorId::STRING_END | ConstructorId::STRING_CONS, _) => {
                self.string(datum, depth)
            }
            View::Apply(_, [_, ..]) | View::Collection(_) if self.room == 0 => leaf(Kind::Elided),
            View::Apply(constructor, children) => {
                (Kind::Apply(constructor), self.all(children.iter(), depth))
            }
            View::Integer => {
                leaf(Kind::Integer(integer::to_big(datum).unwrap_or_default().into_owned()))
            }
            View::Name(class, text) => leaf(Kind::Name(class, text.into())),
            View::Variable(index, sort) => {
                leaf(Kind::Unknown(sort.unwrap_or(SortId::SET), (self.name)(index)))
            }
            View::Collection(sort) => {
                let entries = self.signature.entries(datum);
                let keys = self.list(entries.iter().map(|(key, _)| key), depth);
                if let SortKind::Set { .. } = self.signature.kinds[sort.index()] {
                    return (Kind::Set(sort), vec![keys]);
                }
                (
                    Kind::Map(sort),
                    vec![keys, self.list(entries.iter().map(|(_, value)| value), depth)],
                )
            }
        }
    }

    /// A string, or if parts of it are unknown the known stretches and the unknowns side by side.
    fn string(&mut self, datum: &Datum, depth: usize) -> (Kind, Vec<NodeId>) {
        let (mut pieces, mut text) = (Vec::new(), String::new());
        let mut parts = datum.elements().chain(datum.unknown_tail());
        for part in parts.by_ref().take(self.longest) {
            match part.as_small().and_then(|code| char::from_u32(code as u32)) {
                Some(character) => text.push(character),
                None => {
                    pieces.extend(self.stretch(&mut text));
                    pieces.push(self.write(part, depth));
                }
            }
        }
        text.extend(parts.next().map(|_| "..."));
        if pieces.is_empty() {
            return (Kind::String(text), pieces);
        }
        pieces.extend(self.stretch(&mut text));
        (Kind::Operation(ponens_compiler::tree::Operation::Concatenate), pieces)
    }

    fn stretch(&mut self, text: &mut String) -> Option<NodeId> {
        (!text.is_empty())
            .then(|| self.tree.push(Kind::String(std::mem::take(text)), Span::NONE, &[]))
    }
}

impl Datum {
    /// The logic variable that a list or string of unknown length ends in.
    pub(crate) fn unknown_tail(&self) -> Option<&Datum> {
        let mut list = self;
        while let [_, rest] = list.children() {
            list = rest;
        }
        list.as_variable().map(|_| list)
    }
}
