//! What a clause's variables stand for, and which scope each belongs to.

use indexmap::IndexMap;

use crate::diagnostic::Span;
use crate::grammar::SortId;
use crate::tree::{Index, IndexBase, Kind, Meta, Node, Operation, Range};

/// Metavariables that differ only in their index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Family {
    pub sort: SortId,
    pub stem: String,
    pub suffix: String,
    pub permutation: Option<String>,
    /// Whether its columns run from the last index down to the first.
    pub reversed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub base: IndexBase,
    pub offset: i64,
}

/// The indices after `before`, up to and including `last`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub before: Position,
    pub last: Position,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// `e`, `e1` or `ei`.
    Single(Family, Option<Position>),
    /// The list `e1, ..., ek`.
    Column(Family, Interval),
    /// An index used as an integer.
    Number(IndexBase),
}

impl Family {
    pub fn of(meta: &Meta) -> Family {
        let permutation = meta.index.as_ref().and_then(|index| index.permutation.clone());
        let (stem, suffix) = (meta.stem.clone(), meta.suffix.clone());
        Family { sort: meta.sort, stem, suffix, permutation, reversed: false }
    }

    /// The family that this one rearranges.
    pub fn source(&self) -> Option<Family> {
        match self.reversed {
            true => Some(Family { reversed: false, ..self.clone() }),
            false => {
                self.permutation.as_ref().map(|_| Family { permutation: None, ..self.clone() })
            }
        }
    }

    pub fn name(&self, position: Option<&Position>) -> String {
        let index = match (position, &self.permutation) {
            (None, _) => String::new(),
            (Some(position), Some(permutation)) => format!("_{{{permutation}({position})}}"),
            (Some(position), None) if position.base == IndexBase::Zero || position.offset == 0 => {
                position.to_string()
            }
            (Some(position), None) => format!("_{{{position}}}"),
        };
        format!("{}{index}{}", self.stem, self.suffix)
    }
}

impl Position {
    pub fn of(index: &Index) -> Position {
        Position { base: index.base.clone(), offset: index.offset }
    }

    pub fn running(offset: i64) -> Position {
        Position { base: IndexBase::Running, offset }
    }

    pub fn plus(&self, offset: i64) -> Position {
        Position { base: self.base.clone(), offset: self.offset + offset }
    }
}

impl std::fmt::Display for Position {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = match &self.base {
            IndexBase::Zero => return write!(f, "{}", self.offset),
            IndexBase::Named(name) => name,
            IndexBase::Running => "i",
        };
        match self.offset {
            0 => write!(f, "{name}"),
            offset => write!(f, "{name}{offset:+}"),
        }
    }
}

/// Whether a run counts down, as `ek, ..., e1` does.
pub fn descends(range: &Range) -> bool {
    match range.first.base == range.last.base {
        true => range.first.offset > range.last.offset,
        false => range.last.base == IndexBase::Zero,
    }
}

impl Interval {
    /// The indices that a metavariable `offset` from the running index takes in a run.
    pub fn of(range: &Range, offset: i64) -> Interval {
        let (mut first, mut last) = (&range.first, &range.last);
        if descends(range) {
            std::mem::swap(&mut first, &mut last);
        }
        let before = Position::of(first).plus(offset - 1);
        Interval { before, last: Position::of(last).plus(offset) }
    }

    pub fn has_end_at(&self, base: &IndexBase) -> bool {
        self.before.base == *base || self.last.base == *base
    }
}

impl Place {
    pub fn of(meta: &Meta) -> Place {
        Place::Single(Family::of(meta), meta.index.as_ref().map(Position::of))
    }

    pub fn column(family: &Family, range: &Range, offset: i64) -> Place {
        let family = Family { reversed: descends(range), ..family.clone() };
        Place::Column(family, Interval::of(range, offset))
    }

    pub fn family(&self) -> Option<&Family> {
        match self {
            Place::Single(family, _) | Place::Column(family, _) => Some(family),
            Place::Number(_) => None,
        }
    }

    /// The index that a single item or a number depends on.
    pub fn base(&self) -> Option<&IndexBase> {
        match self {
            Place::Single(_, position) => position.as_ref().map(|position| &position.base),
            Place::Number(base) => Some(base),
            Place::Column(..) => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Place::Single(family, position) => family.name(position.as_ref()),
            Place::Column(family, Interval { before, last }) => {
                let mut ends = [family.name(Some(&before.plus(1))), family.name(Some(last))];
                if family.reversed {
                    ends.reverse();
                }
                ends.join(" ... ")
            }
            Place::Number(base) => Position { base: base.clone(), offset: 0 }.to_string(),
        }
    }
}

pub fn running_offset(meta: &Meta) -> Option<i64> {
    meta.index.as_ref().filter(|index| index.base == IndexBase::Running).map(|index| index.offset)
}

/// The nodes of a run's body that belong to it, and not to a run inside it.
pub fn own_nodes(body: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let mut pending = vec![body];
    std::iter::from_fn(move || {
        let node = pending.pop()?;
        if !matches!(node.kind(), Kind::Run(_)) {
            pending.extend(node.children().rev());
        }
        Some(node)
    })
}

/// For each family with a running index in a run's body, its offsets from that index, in order.
pub fn running_offsets(body: Node) -> IndexMap<Family, Vec<i64>> {
    let mut families: IndexMap<Family, Vec<i64>> = IndexMap::new();
    for node in own_nodes(body) {
        if let Kind::Meta(meta) = node.kind()
            && let Some(offset) = running_offset(meta)
        {
            let offsets = families.entry(Family::of(meta)).or_default();
            if let Err(place) = offsets.binary_search(&offset) {
                offsets.insert(place, offset);
            }
        }
    }
    families
}

/// A value that each round of a run takes from the one before: `g` in `g_{i-1} ⟶ gi`.
pub struct Thread {
    pub family: Family,
    /// The offset of the value that a round receives. It passes on the next.
    pub offset: i64,
}

impl Thread {
    pub fn all(range: &Range, body: Node) -> Vec<Thread> {
        let threads = running_offsets(body).into_iter().filter_map(|(family, offsets)| {
            let adjacent = matches!(offsets[..], [a, b] if b == a + 1);
            (adjacent && !descends(range)).then(|| Thread { family, offset: offsets[0] })
        });
        threads.collect()
    }

    /// What the first round receives and what the last passes on.
    pub fn ends(&self, range: &Range) -> [Place; 2] {
        let Interval { before, last } = Interval::of(range, self.offset + 1);
        [before, last].map(|position| Place::Single(self.family.clone(), Some(position)))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Site {
    Direct,
    /// Inside the `or` or negation with this number.
    Nested {
        number: usize,
        negated: bool,
    },
    /// The values that a thread passes on, which are kept only if something else wants them.
    Threaded,
}

struct Mention {
    place: Place,
    site: Site,
    span: Span,
}

/// Every use of a metavariable or an index in a scope's trees.
#[derive(Default)]
pub struct Mentions {
    all: Vec<Mention>,
    nested: usize,
    /// Items whose value a thread gives.
    pub thread_ends: Vec<Place>,
    /// Each metavariable as written, with the range that it runs over.
    pub written: IndexMap<(Meta, Option<Range>), Place>,
    /// The pairs of indices that a condition `j ≤ k` puts in order.
    pub ordered: Vec<(IndexBase, IndexBase)>,
}

impl Mentions {
    pub fn of<'a>(nodes: impl IntoIterator<Item = Node<'a>>) -> Mentions {
        let mut mentions = Mentions::default();
        nodes.into_iter().for_each(|node| mentions.collect(node, None, Site::Direct));
        mentions
    }

    pub fn places(&self) -> impl Iterator<Item = &Place> + Clone {
        self.all.iter().map(|mention| &mention.place)
    }

    fn add(&mut self, place: Place, site: Site, node: Node) {
        self.all.push(Mention { place, site, span: node.span() });
    }

    fn collect(&mut self, node: Node, run: Option<(&Range, &[Thread])>, mut site: Site) {
        match node.kind() {
            Kind::Meta(meta) => self.collect_meta(node, meta, run, site),
            Kind::Index(index) => self.collect_number(node, &index.base, run, site),
            Kind::Run(range) => {
                let threads = Thread::all(range, node.child(0));
                for thread in &threads {
                    let [first, last] = thread.ends(range);
                    self.add(first, site, node);
                    self.add(last.clone(), site, node);
                    self.thread_ends.push(last);
                    let passed = Place::column(&thread.family, range, thread.offset + 1);
                    self.add(passed, Site::Threaded, node);
                }
                return self.collect(node.child(0), Some((range, &threads)), site);
            }
            Kind::Operation(Operation::Or) => site = self.nest(site, false),
            Kind::Operation(Operation::Not | Operation::NotEqual | Operation::NotMember) => {
                site = self.nest(site, true);
            }
            Kind::Operation(operation) if site == Site::Direct => self.note_order(*operation, node),
            _ => {}
        }
        node.children().for_each(|child| self.collect(child, run, site));
    }

    fn nest(&mut self, site: Site, negated: bool) -> Site {
        match site {
            Site::Nested { number, negated: already } => {
                Site::Nested { number, negated: negated || already }
            }
            _ => {
                self.nested += 1;
                Site::Nested { number: self.nested, negated }
            }
        }
    }

    fn collect_meta(
        &mut self,
        node: Node,
        meta: &Meta,
        run: Option<(&Range, &[Thread])>,
        site: Site,
    ) {
        let family = Family::of(meta);
        let (place, range) = match run.zip(running_offset(meta)) {
            Some(((range, threads), offset)) => {
                let place = Place::column(&family, range, offset);
                if !threads.iter().any(|thread| thread.family == family) {
                    self.add(place.clone(), site, node);
                }
                (place, Some(range.clone()))
            }
            None => {
                self.add(Place::of(meta), site, node);
                (Place::of(meta), None)
            }
        };
        self.written.insert((meta.clone(), range), place);
    }

    fn collect_number(
        &mut self,
        node: Node,
        base: &IndexBase,
        run: Option<(&Range, &[Thread])>,
        site: Site,
    ) {
        match (base, run) {
            (IndexBase::Zero, _) => {}
            (IndexBase::Running, Some((range, _))) => {
                self.collect_number(node, &range.first.base, None, site);
            }
            _ => {
                let place = Place::Number(base.clone());
                let (stem, suffix) = (place.name(), String::new());
                let meta = Meta { sort: SortId::INTEGER, stem, index: None, suffix };
                self.written.insert((meta, None), place.clone());
                self.add(place, site, node);
            }
        }
    }

    fn note_order(&mut self, operation: Operation, node: Node) {
        let (low, high) = match operation {
            Operation::Less | Operation::LessOrEqual => (0, 1),
            Operation::Greater | Operation::GreaterOrEqual => (1, 0),
            _ => return,
        };
        if let (Kind::Index(a), Kind::Index(b)) = (node.child(low).kind(), node.child(high).kind())
        {
            self.ordered.push((a.base.clone(), b.base.clone()));
        }
    }

    /// The places that belong to this scope itself, and not to one `or` or negation inside it.
    pub fn owned(&self, imported: &[Place]) -> IndexMap<Place, Span> {
        let mut owned: IndexMap<Place, Span> =
            imported.iter().map(|place| (place.clone(), Span::NONE)).collect();
        for mention in self.all.iter().filter(|mention| self.is_shared(mention)) {
            owned.entry(mention.place.clone()).or_insert(mention.span);
        }
        // An index that this scope picks means the same place wherever it stands.
        for Mention { place, span, .. } in &self.all {
            let Some(base @ IndexBase::Named(_)) = place.base() else { continue };
            let is_picked = owned.keys().any(|known| known.base() == Some(base));
            let is_determined = owned.keys().any(|known| match (place, known) {
                (Place::Number(_), Place::Column(_, interval)) => {
                    is_picked || interval.has_end_at(base)
                }
                (Place::Single(family, _), Place::Column(other, _)) => is_picked && family == other,
                _ => false,
            });
            if is_determined {
                owned.entry(place.clone()).or_insert(*span);
            }
        }
        owned
    }

    fn is_shared(&self, mention: &Mention) -> bool {
        let mut others = self.all.iter().filter(|other| !std::ptr::eq(*other, mention));
        match mention.site {
            Site::Direct => true,
            Site::Nested { negated: true, .. } => false,
            Site::Nested { number, .. } => others.any(|other| {
                let beside = matches!(other.site, Site::Nested { number: n, .. } if n == number);
                other.place == mention.place && !beside
            }),
            Site::Threaded => others.any(|other| {
                matches!(other.place, Place::Column(..))
                    && other.place.family() == mention.place.family()
            }),
        }
    }
}
