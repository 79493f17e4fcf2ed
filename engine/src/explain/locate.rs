//! Finds the part of the user's text that a failure is about.

use std::collections::VecDeque;
use std::ops::Range;

use ponens_compiler::grammar::SortKind;
use ponens_compiler::tree::{Kind, Node, NodeId, Tree};
use rustc_hash::FxHashMap;

use crate::Language;
use crate::datum::Datum;

/// How far below its parent's subject a premise's subject is sought.
const REACH: usize = 6;

/// The term that a goal is about.
#[derive(Clone)]
pub(super) struct Subject {
    pub datum: Datum,
    /// How many equal terms come before it in the subject above. A constant or a name has no
    /// address to tell it from them.
    pub earlier: usize,
}

/// The last input that is a piece of syntax: `e` in `Γ ⊢ e : T`.
pub(super) fn subject<'d>(language: &Language, instance: &'d Datum) -> Option<&'d Datum> {
    let relation = language.program().relation(language.judgment_of(instance)?.into());
    let is_syntax = |&index: &usize| {
        let kind = relation.sorts[index].map(|sort| &language.grammar().sort(sort).kind);
        !relation.outputs[index]
            && !matches!(kind, Some(SortKind::Map { .. } | SortKind::Set { .. }))
    };
    (0..relation.outputs.len()).rfind(is_syntax).map(|index| instance.child(index))
}

/// A tree together with the datum of each node.
pub(super) struct Parts<'a> {
    pub language: &'a Language,
    pub tree: &'a Tree,
    pub data: &'a [Datum],
}

impl Parts<'_> {
    /// The node of the last of `subjects`, each of which lies inside the one before as a rule.
    /// Failing that, unless `exactly`, the node of the nearest one before it that can be found.
    pub fn find(&self, subjects: &[Subject], from_root: bool, exactly: bool) -> Option<NodeId> {
        let addressed = self.data.iter().enumerate().filter(|(_, datum)| datum.is_node());
        let nodes: FxHashMap<u64, usize> =
            addressed.map(|(node, datum)| (datum.word(), node)).collect();
        let anchor = subjects.iter().enumerate().rev().find_map(|(position, subject)| {
            Some((position + 1, self.tree.node(NodeId::new(*nodes.get(&subject.datum.word())?))))
        });
        let (next, mut scope) = anchor.or(from_root.then(|| (0, self.tree.root())))?;
        let mut is_exact = anchor.is_some();
        for subject in &subjects[next..] {
            let found = self.below(scope, subject);
            (scope, is_exact) = (found.unwrap_or(scope), found.is_some());
        }
        (is_exact || !exactly).then_some(scope.id)
    }

    fn below<'t>(&self, scope: Node<'t>, subject: &Subject) -> Option<Node<'t>> {
        let mut pending = VecDeque::from([(scope, 0)]);
        let mut found: Vec<(Node, usize)> = Vec::new();
        while let Some((node, depth)) = pending.pop_front() {
            if depth > found.first().map_or(REACH, |&(_, nearest)| nearest) {
                break;
            }
            if self.data[node.id.index()].word() == subject.datum.word() {
                found.push((node, depth));
            }
            let binds = |slot: usize| match node.kind() {
                Kind::Apply(id) => self
                    .language
                    .grammar()
                    .constructor(*id)
                    .binders
                    .iter()
                    .any(|binder| binder.slot == slot),
                _ => false,
            };
            pending.extend(
                node.children()
                    .enumerate()
                    .filter(|(slot, _)| !binds(*slot))
                    .map(|(_, child)| (child, depth + 1)),
            );
        }
        found.get(subject.earlier).or(found.last()).map(|&(node, _)| node)
    }

    pub fn range(&self, node: NodeId) -> Range<usize> {
        self.tree.node(node).span().range()
    }
}
