//! Small things done to whole trees, none of them by recursion.

use std::borrow::Cow;

use crate::tree::{Kind, Node, NodeId, Tree};

/// The deepest that rule text may nest, so that later stages may recurse on it.
pub const MAX_RULE_DEPTH: usize = 200;

/// All of a tree but its places. Two trees are the same if their outlines are.
pub fn outline(node: Node<'_>) -> impl Iterator<Item = (&Kind, usize)> {
    node.descendants().map(|node| (node.kind(), node.child_ids().len()))
}

/// A tree of only `root` and what is under it.
pub fn extract(root: Node) -> Tree {
    let mut tree = Tree::default();
    let mut built: Vec<NodeId> = Vec::new();
    let mut pending = vec![(root, false)];
    while let Some((node, is_ready)) = pending.pop() {
        if is_ready {
            let base = built.len() - node.child_ids().len();
            let copy = tree.push(node.kind().clone(), node.span(), &built[base..]);
            built.truncate(base);
            built.push(copy);
        } else {
            pending.push((node, true));
            pending.extend(node.children().rev().map(|child| (child, false)));
        }
    }
    tree
}

pub fn is_too_deep(root: Node) -> bool {
    let mut level = vec![root];
    for _ in 0..MAX_RULE_DEPTH {
        level = level.iter().flat_map(|node| node.children()).collect();
        if level.is_empty() {
            return false;
        }
    }
    true
}

/// Text on one line and short enough for a message.
pub fn clipped(text: &str) -> Cow<'_, str> {
    const HALF: usize = 60;
    let length = text.chars().count();
    if length <= 2 * HALF && !text.contains(char::is_control) {
        return text.into();
    }
    let visible = || text.chars().map(|c| if c.is_control() { ' ' } else { c });
    match length <= 2 * HALF {
        true => visible().collect(),
        false => {
            visible().take(HALF).chain(" … ".chars()).chain(visible().skip(length - HALF)).collect()
        }
    }
}
