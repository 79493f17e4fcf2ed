//! Reading `t1, ..., tk`: the first and the last item become one item with a running index.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::trees;
use crate::diagnostic::{Diagnostic, Span};
use crate::tree::{Index, IndexBase, Kind, Meta, Node, NodeId, Range, Tree};

/// The runs of one text.
#[derive(Default)]
pub struct Runs {
    /// By a run's first node: the item written last in it, which more dots may follow.
    last_items: FxHashMap<NodeId, Vec<NodeId>>,
}

/// An index that differs between the two ends of a run.
struct Change {
    /// The node in the first item.
    node: NodeId,
    range: Range,
    span: Span,
}

impl Runs {
    /// Replaces the last two items of `values`, each `width` nodes, with runs.
    pub fn fold(
        &mut self,
        tree: &mut Tree,
        values: &mut Vec<NodeId>,
        width: usize,
    ) -> Result<(), Diagnostic> {
        if width == 0 {
            return Ok(());
        }
        let last = values.split_off(values.len() - width);
        let before = values.len() - width;
        let middle = self.last_items.get(&values[before]).cloned();
        let first = middle.clone().unwrap_or_else(|| values[before..].to_vec());
        let changes = changes(tree, &first, &last)?;
        let span =
            Span { end: tree.node(last[width - 1]).span().end, ..tree.node(first[0]).span() };
        let mut range = range(&changes, span)?;
        let bodies: Vec<NodeId> =
            first.iter().map(|&item| body(tree, item, &changes, &range)).collect();
        let earlier = values.split_off(before);
        if let Some(middle) = middle {
            values.extend(earlier.into_iter().map(|run| without_last(tree, run)));
            values.extend(middle);
            range.first.offset += 1;
        }
        let run = |body| tree.push(Kind::Run(range.clone().into()), span, &[body]);
        values.extend(bodies.into_iter().map(run));
        self.last_items.insert(values[values.len() - width], last);
        Ok(())
    }
}

fn without_last(tree: &mut Tree, run: NodeId) -> NodeId {
    let node = tree.node(run);
    let (mut kind, span, children) = (node.kind().clone(), node.span(), node.child_ids().to_vec());
    if let Kind::Run(range) = &mut kind {
        range.last.offset -= 1;
    }
    tree.push(kind, span, &children)
}

fn changes(tree: &Tree, first: &[NodeId], last: &[NodeId]) -> Result<Vec<Change>, Diagnostic> {
    let mut changes = Vec::new();
    if let Some(&item) = first.iter().find(|&&item| trees::is_too_deep(tree.node(item))) {
        return Err(super::report::too_deep(tree.node(item).span()));
    }
    let ends = first.iter().zip(last).rev();
    let mut pending: Vec<_> = ends.map(|(&a, &b)| (tree.node(a), tree.node(b), false)).collect();
    while let Some((a, b, in_run)) = pending.pop() {
        if a.kind() == b.kind() && a.child_ids().len() == b.child_ids().len() {
            let in_run = in_run || matches!(a.kind(), Kind::Run(_));
            pending.extend(a.children().zip(b.children()).rev().map(|(a, b)| (a, b, in_run)));
            continue;
        }
        let Some((first, last)) = indices(a, b).filter(|_| !in_run) else {
            return Err(Diagnostic::error(
                "the two ends of `...` must differ only in their indices",
            )
            .at(b.span(), "this")
            .at(a.span(), "does not match this")
            .help("write the same thing at both ends, as in `x1 : T1, ..., xk : Tk`"));
        };
        changes.push(Change { node: a.id, range: Range { first, last }, span: b.span() });
    }
    Ok(changes)
}

/// The indices of two nodes that are the same but for them.
fn indices(a: Node, b: Node) -> Option<(Index, Index)> {
    let number = |kind: &Kind| match kind {
        Kind::Index(index) => Some((**index).clone()),
        Kind::Integer(n) => {
            Some(Index { base: IndexBase::Zero, offset: n.to_i32()?.into(), permutation: None })
        }
        _ => None,
    };
    let (first, last) = match (a.kind(), b.kind()) {
        (Kind::Meta(a), Kind::Meta(b)) if (&a.stem, &a.suffix) == (&b.stem, &b.suffix) => {
            (a.index.clone()?, b.index.clone()?)
        }
        (Kind::Integer(_), Kind::Integer(_)) => return None,
        (a, b) => (number(a)?, number(b)?),
    };
    (first.permutation == last.permutation).then_some((first, last))
}

/// The range that all the changing indices go through, each at its own distance.
fn range(changes: &[Change], span: Span) -> Result<Range, Diagnostic> {
    let plainest = changes.iter().find(|change| change.range.last.offset == 0).or(changes.first());
    let Some(Change { range: Range { first, last }, span: plainest, .. }) = plainest else {
        return Err(Diagnostic::error("the two ends of `...` are the same")
            .at(span, "no index changes")
            .help("number the ends, as in `e1, ..., ek`, with `k ∈ Index` under `syntax`"));
    };
    let is_in_step = |Range { first: from, last: to }: &Range| {
        (&from.base, &to.base) == (&first.base, &last.base)
            && from.offset - first.offset == to.offset - last.offset
    };
    if let Some(stray) = changes.iter().find(|change| !is_in_step(&change.range)) {
        return Err(Diagnostic::error("the indices around `...` run over different lengths")
            .at(stray.span, "this index")
            .at(*plainest, "does not keep step with this one")
            .help("every index that changes must change by the same amount"));
    }
    let unpermuted = |index: &Index| Index { permutation: None, ..index.clone() };
    Ok(Range { first: unpermuted(first), last: unpermuted(last) })
}

/// A copy of the first item in which the changing indices are running ones.
fn body(tree: &mut Tree, item: NodeId, changes: &[Change], range: &Range) -> NodeId {
    let node = tree.node(item);
    let (mut kind, span, children) = (node.kind().clone(), node.span(), node.child_ids().to_vec());
    if let Some(Change { range: Range { first, .. }, .. }) = changes.iter().find(|c| c.node == item)
    {
        let offset = first.offset - range.first.offset;
        let index = Index { base: IndexBase::Running, offset, ..first.clone() };
        kind = match kind {
            Kind::Meta(meta) => Kind::Meta(Meta { index: Some(index), ..*meta }.into()),
            _ => Kind::Index(index.into()),
        };
    }
    let children: Vec<_> =
        children.into_iter().map(|child| body(tree, child, changes, range)).collect();
    tree.push(kind, span, &children)
}

/// What `index` is at the end of a run where the running index is `at`.
pub fn resolved(index: &Index, at: Option<&Index>) -> Index {
    match at.filter(|_| index.base == IndexBase::Running) {
        Some(at) => {
            Index { base: at.base.clone(), offset: at.offset + index.offset, ..index.clone() }
        }
        None => index.clone(),
    }
}

/// Whether a run, an item and a run are what `t1, ..., ti, ..., tk` is read as.
pub fn are_one(before: Node, item: Node, after: Node) -> bool {
    let (Kind::Run(early), Kind::Run(late)) = (before.kind(), after.kind()) else { return false };
    let middle = Index { offset: early.last.offset + 1, ..early.last.clone() };
    let at_middle = |(kind, arity): (&Kind, usize)| match kind {
        Kind::Meta(meta) => {
            let index = meta.index.as_ref().map(|index| resolved(index, Some(&middle)));
            (Kind::Meta(Meta { index, ..(**meta).clone() }.into()), arity)
        }
        _ => (kind.clone(), arity),
    };
    let body = || trees::outline(before.child(0));
    (&late.first.base, late.first.offset) == (&middle.base, middle.offset + 1)
        && body().eq(trees::outline(after.child(0)))
        && body().map(at_middle).eq(trees::outline(item).map(|(kind, arity)| (kind.clone(), arity)))
}
