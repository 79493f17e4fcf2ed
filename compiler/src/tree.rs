//! Syntax trees: what the parser makes and the printer takes, for programs and rules alike.
//!
//! A tree is flat, children before parents, so that no depth needs the Rust stack.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::diagnostic::Span;
use crate::grammar::{ConstructorId, SortId};

crate::id!(NodeId(u32));

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tree {
    nodes: Vec<Stored>,
    children: Vec<NodeId>,
    kinds: Vec<Kind>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Stored {
    /// A position in `kinds`, which nodes may share.
    kind: u32,
    span: Span,
    /// Its children begin where those of the node before end.
    children_end: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    /// A constructor of any role over its slots: a term, a judgment, a side or a function call.
    Apply(ConstructorId),
    Integer(BigInt),
    Name(SortId, String),
    String(String),
    /// The children are elements, and in a rule also [`Kind::Run`]s and [`Kind::Splice`]s.
    List,
    /// A map or environment written out. Two `List` children: its keys and its values.
    Map(SortId),
    /// A set written out. One `List` child.
    Set(SortId),
    /// `?name` in object text.
    Unknown(SortId, String),
    /// `...`, where a term too large to print was cut.
    Elided,

    // The rest occur only in rules.
    Meta(Box<Meta>),
    /// `t1, ..., tk`: its one child for each index from `first` to `last`. In a list the child is a
    /// term; among premises it is a formula. `t1, ..., ti, ..., tk` is read as a run from 1 to
    /// i-1, the element `ti`, and a run from i+1 to k.
    Run(Box<Range>),
    /// Its one child is a list, whose elements stand here: `ss` in `s ss`.
    Splice,
    /// An index used as an integer: `k` in `where n = k`.
    Index(Box<Index>),
    Operation(Operation),
    /// `t is v`: a formula over one child.
    Is(SortId),
    /// `J under l3`: its one child, a judgment, by the rules of that ancestor. None is left in a
    /// finished definition, where the judgment is a copy with [`Judgment::under`] set.
    ///
    /// [`Judgment::under`]: crate::definition::Judgment::under
    Under(String),
}

/// A metavariable. Two are the same if stem, index and suffix are.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Meta {
    pub sort: SortId,
    /// `e` in `e1'`.
    pub stem: String,
    pub index: Option<Index>,
    /// Primes and `_suffix`, as written.
    pub suffix: String,
}

/// `base + offset`, perhaps through a permutation: `3`, `k`, `k+1`, `π(k)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Index {
    pub base: IndexBase,
    pub offset: i64,
    pub permutation: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum IndexBase {
    Zero,
    Named(String),
    /// The position in the enclosing [`Kind::Run`].
    Running,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Range {
    pub first: Index,
    pub last: Index,
}

/// What the notation itself computes or tests. Children are in the order written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operation {
    /// `t[x1 := t1, ..., xk := tk]`, all at once. Children: `t`, a `List` of names, a `List` of terms.
    Substitute,
    /// `t[σ]` for a map `σ` from names to terms.
    SubstituteMap,
    /// `E[t]`.
    Plug,
    /// `m(k)` or `m@k`.
    Lookup,
    /// `m, k : t`. Children: `m`, a `List` of keys, a `List` of values. It can be matched against
    /// an ordered environment, whose newest entries it takes.
    Extend,
    /// `m@k ← t`: changes an entry that is there already.
    Update,
    /// `m + m'` or `m ∪ m'`, of maps (the right one wins) or sets.
    Union,
    /// `a ∩ b`.
    Intersection,
    /// `a \ b`: a set or a map without the elements or keys of the set `b`.
    Difference,
    /// `dom(m)`.
    Domain,
    /// `ran(m)`.
    Codomain,
    /// `fv(t)`.
    FreeVariables,
    /// `card(t)`, of a set, map, list or string.
    Cardinality,
    /// Strings side by side: two or more children.
    Concatenate,
    /// `decimal(n)`: an integer's digits. It also runs backwards.
    Decimal,
    /// `spelling(x)`: a name as a string.
    Spelling,
    Add,
    Subtract,
    Multiply,
    /// Rounds down.
    Divide,
    Modulo,
    Negate,
    Min,
    Max,

    // Formulas. Those without judgments inside may stand as booleans: `b = (n1 ≥ n2)`.
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// `t ∈ a`, for a set or list; for a map, of its keys.
    Member,
    NotMember,
    /// `k : t ∈ m`. Children: `k`, `t`, `m`.
    Entry,
    Subset,
    /// `x fresh for t1, t2`. Children: `x`, then what it must avoid.
    Fresh,
    Not,
    And,
    Or,
}

impl Tree {
    pub fn with_capacity(nodes: usize) -> Tree {
        Tree {
            nodes: Vec::with_capacity(nodes),
            children: Vec::with_capacity(nodes),
            kinds: Vec::new(),
        }
    }

    /// Adds a node over nodes added before. The last one added is the root.
    #[inline]
    pub fn push(&mut self, kind: Kind, span: Span, children: &[NodeId]) -> NodeId {
        self.kinds.push(kind);
        self.store(self.kinds.len() as u32 - 1, span, children)
    }

    /// As `push`, with the kind that `model` has.
    #[inline]
    pub fn push_like(&mut self, model: NodeId, span: Span, children: &[NodeId]) -> NodeId {
        self.store(self.nodes[model.index()].kind, span, children)
    }

    #[inline]
    fn store(&mut self, kind: u32, span: Span, children: &[NodeId]) -> NodeId {
        self.children.extend(children.iter().copied());
        self.nodes.push(Stored { kind, span, children_end: self.children.len() as u32 });
        NodeId::new(self.nodes.len() - 1)
    }

    /// Adds a copy of another tree, whose root becomes the root.
    pub fn append(&mut self, other: &Tree) -> NodeId {
        let first = self.nodes.len();
        for node in other.nodes() {
            let moved = node.child_ids().iter().map(|child| NodeId::new(first + child.index()));
            self.push(node.kind().clone(), node.span(), &moved.collect::<Vec<_>>());
        }
        self.root().id
    }

    pub fn root(&self) -> Node<'_> {
        self.node(NodeId::new(self.nodes.len() - 1))
    }

    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// Every node, children before parents.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> + DoubleEndedIterator {
        (0..self.nodes.len()).map(|index| self.node(NodeId::new(index)))
    }

    /// A kind that nodes share is visited once.
    pub fn kinds_mut(&mut self) -> impl Iterator<Item = &mut Kind> {
        self.kinds.iter_mut()
    }
}

/// A node together with its tree.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    pub id: NodeId,
}

impl<'a> Node<'a> {
    #[inline]
    pub fn kind(self) -> &'a Kind {
        &self.tree.kinds[self.tree.nodes[self.id.index()].kind as usize]
    }

    pub fn span(self) -> Span {
        self.tree.nodes[self.id.index()].span
    }

    #[inline]
    pub fn child_ids(self) -> &'a [NodeId] {
        let end = |node: usize| self.tree.nodes[node].children_end as usize;
        &self.tree.children[self.id.index().checked_sub(1).map_or(0, end)..end(self.id.index())]
    }

    pub fn child(self, index: usize) -> Node<'a> {
        self.tree.node(self.child_ids()[index])
    }

    pub fn children(self) -> impl ExactSizeIterator<Item = Node<'a>> + DoubleEndedIterator + Clone {
        self.child_ids().iter().map(move |&id| self.tree.node(id))
    }

    /// This node and all below it, parents first, left to right.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children().rev());
            Some(node)
        })
    }
}
