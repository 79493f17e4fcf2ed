//! Checks that a descendant's grammar still has the terms that an inherited rule speaks of.

use super::carry::{Carrier, Loss};
use super::subsorts::{overlaps, set_of};
use super::tables::arguments;
use crate::diagnostic::Span;
use crate::grammar::{ConstructorId, Grammar, Role, SortId, SortKind, SortSet};
use crate::tree::{Kind, Node, Operation, Tree};

const ANY: SortSet = SortSet([u64::MAX; 2]);

pub(super) struct Admission<'a> {
    grammar: &'a Grammar,
    overlaps: Vec<SortSet>,
}

impl<'a> Admission<'a> {
    pub fn new(grammar: &'a Grammar) -> Admission<'a> {
        Admission { grammar, overlaps: overlaps(grammar) }
    }

    /// `tree` is what `carrier` made of `old`.
    pub fn check(&self, tree: &Tree, old: &Tree, carrier: &Carrier) -> Result<(), Loss> {
        // What was as odd in its own file is its author's business.
        let misfit = self
            .misfit(tree)
            .filter(|_| Admission::new(&carrier.from.grammar).misfit(old).is_none());
        let Some(span) = misfit else { return Ok(()) };
        let blamed = |node: Node| {
            let sort = match node.kind() {
                Kind::Apply(constructor) => return carrier.remover(*constructor),
                Kind::Meta(meta) => meta.sort,
                Kind::Map(sort) | Kind::Set(sort) => *sort,
                _ => return None,
            };
            let now = self.grammar.sort(carrier.sort(sort, span).ok()?).span;
            (now != carrier.from.grammar.sort(sort).span).then_some(now)
        };
        let cause = old
            .nodes()
            .filter(|node| node.span() == span)
            .flat_map(Node::descendants)
            .find_map(blamed);
        Err(Loss { span, reason: "this no longer fits the sorts".into(), cause })
    }

    /// The first node that can be in no sort.
    fn misfit(&self, tree: &Tree) -> Option<Span> {
        let mut fits: Vec<SortSet> = Vec::with_capacity(tree.nodes().len());
        for node in tree.nodes() {
            fits.push(self.sorts(node, &fits));
            if fits[node.id.index()].is_empty() {
                return Some(node.span());
            }
        }
        None
    }

    /// The sorts that an instance of `node` may be in, given those of the nodes before it.
    fn sorts(&self, node: Node, fits: &[SortSet]) -> SortSet {
        let grammar = self.grammar;
        let of = |node: Node| fits[node.id.index()];
        let fill = |slots: &[SortId]| {
            node.children().zip(slots).all(|(child, &slot)| of(child).contains(slot))
        };
        let provided = |holds: bool, sorts: SortSet| if holds { sorts } else { SortSet::EMPTY };
        match node.kind() {
            Kind::Meta(meta) => self.overlaps[meta.sort.index()],
            Kind::Name(sort, _) => provided(
                matches!(grammar.sort(*sort).kind, SortKind::Name { .. }),
                grammar.sort(*sort).supersorts,
            ),
            Kind::Integer(_) => grammar.sort(SortId::INTEGER).supersorts,
            Kind::Apply(constructor) => match grammar.constructor(*constructor).role {
                Role::Term => {
                    let made = grammar
                        .productions_of(*constructor)
                        .filter(|production| fill(&production.slots));
                    made.map(|production| grammar.sort(production.sort).supersorts)
                        .fold(SortSet::EMPTY, SortSet::union)
                }
                Role::Function { result, .. } => {
                    provided(fill(arguments(grammar, *constructor)), self.overlaps[result.index()])
                }
                _ => provided(fill(arguments(grammar, *constructor)), ANY),
            },
            Kind::Run(_) => of(node.child(0)),
            Kind::List => {
                self.lists(|element| node.children().all(|child| of(child).contains(element)))
            }
            Kind::Map(sort) => {
                let SortKind::Map { entries, .. } = &grammar.sort(*sort).kind else {
                    return SortSet::EMPTY;
                };
                let mut written = node.child(0).children().zip(node.child(1).children());
                let is_entry = |(key, value)| {
                    entries
                        .iter()
                        .any(|entry| of(key).contains(entry.key) && of(value).contains(entry.value))
                };
                provided(written.all(is_entry), grammar.sort(*sort).supersorts)
            }
            Kind::Set(sort) => {
                provided(matches!(grammar.sort(*sort).kind, SortKind::Set { .. }), ANY)
            }
            Kind::Operation(Operation::Lookup) => self.values(node.child(0), of(node.child(1))),
            Kind::Operation(Operation::Equal) => {
                provided(!of(node.child(0)).intersection(of(node.child(1))).is_empty(), ANY)
            }
            _ => ANY,
        }
    }

    /// The sorts of a list whose items fit each sort that `holds_all`.
    fn lists(&self, holds_all: impl Fn(SortId) -> bool) -> SortSet {
        let grammar = self.grammar;
        let lists =
            grammar.sort_ids().filter(|&sort| grammar.element(sort).is_some_and(&holds_all));
        let chains = [ConstructorId::CONS, ConstructorId::NIL]
            .into_iter()
            .flat_map(|one| grammar.productions_of(one));
        let sorts = lists.chain(chains.map(|production| production.sort));
        // A list of keys or of names has no sort of its own, and is no misfit for that.
        sorts
            .map(|sort| grammar.sort(sort).supersorts)
            .fold(SortSet::of(SortId::SET), SortSet::union)
    }

    fn values(&self, map: Node, key: SortSet) -> SortSet {
        let Kind::Meta(meta) = map.kind() else { return ANY };
        let SortKind::Map { entries, .. } = &self.grammar.sort(meta.sort).kind else {
            return SortSet::EMPTY;
        };
        let values = entries.iter().filter(|entry| key.contains(entry.key));
        set_of(values.flat_map(|entry| self.overlaps[entry.value.index()].iter()))
    }
}
