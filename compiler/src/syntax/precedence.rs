//! What precedence means: which forms may stand bare in which slots.
//!
//! The parser refuses exactly what the printer parenthesises, because both ask here.

use crate::grammar::{ConstructorId, Fixity, Grammar, Piece, Role, SortId, SortKind, Spaced};
use crate::tree::{Kind, Node};

use super::signs;

/// Higher binds tighter. The notation's own operators rank below every `precedence` line.
pub type Rank = u16;

pub const FIRST_OBJECT_RANK: Rank = 16;
/// A form with a slot at one end and no `precedence` line.
pub const UNRANKED: Rank = Rank::MAX - 1;
pub const CLOSED: Rank = Rank::MAX;

/// What precedence needs to know about a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub rank: Rank,
    pub prefix: bool,
    pub tail: Tail,
}

/// The forms that are still open at a phrase's right end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tail {
    pub loosest: Rank,
    /// Whether one of them could go on to be a longer form, as `if e then e` could with `else`.
    pub dangling: bool,
    /// Whether a listed form ends there in another kind of syntax, as `inl e:T` does.
    pub foreign: bool,
}

impl Shape {
    pub const CLOSED: Shape = Shape { rank: CLOSED, prefix: false, tail: Tail::CLOSED };
}

impl Tail {
    pub const CLOSED: Tail = Tail { loosest: CLOSED, dangling: false, foreign: false };

    pub fn join(self, other: Tail) -> Tail {
        Tail {
            loosest: self.loosest.min(other.loosest),
            dangling: self.dangling || other.dangling,
            foreign: self.foreign || other.foreign,
        }
    }
}

/// What a slot asks of the phrase in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub rank: Rank,
    /// Whether a `prefix` form of any rank will do.
    pub or_prefix: bool,
    pub tail: Rank,
    pub not_dangling: bool,
}

impl Bound {
    pub const ANY: Bound = Bound::at_least(0);

    pub const fn at_least(rank: Rank) -> Bound {
        Bound { rank, or_prefix: false, tail: rank, not_dangling: false }
    }

    pub fn admits_head(self, shape: Shape) -> bool {
        shape.rank >= self.rank || (self.or_prefix && shape.prefix)
    }

    pub fn admits_tail(self, tail: Tail) -> bool {
        tail.loosest >= self.tail && !(self.not_dangling && tail.dangling)
    }

    pub fn admits(self, shape: Shape) -> bool {
        self.admits_head(shape) && self.admits_tail(shape.tail)
    }
}

/// A form's `precedence` line. `e op e` with `op` left open spans the lines of its instances.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub loosest: Rank,
    pub tightest: Rank,
    pub fixity: Fixity,
}

impl Line {
    pub const fn new(rank: Rank, fixity: Fixity) -> Line {
        Line { loosest: rank, tightest: rank, fixity }
    }

    fn span(self, other: Line) -> Line {
        let loosest = self.loosest.min(other.loosest);
        let tightest = self.tightest.max(other.tightest);
        Line {
            loosest,
            tightest,
            fixity: if loosest == tightest { self.fixity } else { Fixity::None },
        }
    }
}

/// What a piece of a spelling is to the form around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Token,
    /// A slot of the form's own kind, such as each `e` of `e + e`.
    Operand,
    /// A slot for another kind of syntax, such as the `T` of `inl e:T`.
    Foreign,
    /// A name, a number or a collection.
    Other,
}

/// How one spelling sits among its neighbours.
#[derive(Clone, Debug)]
pub struct Layout {
    pub shape: Shape,
    /// By piece.
    pub bounds: Vec<Bound>,
    pub ranked: bool,
    pub left_open: bool,
    pub right_open: bool,
}

impl Layout {
    pub fn new(parts: &[Part], line: Option<Line>) -> Layout {
        let (first, last) = (parts.first().copied(), parts.last().copied());
        let left_open = parts.len() > 1 && first == Some(Part::Operand);
        let right_open = parts.len() > 1 && last == Some(Part::Operand);
        let is_closed = first == Some(Part::Token) && last == Some(Part::Token);
        let rank = line.map_or(if is_closed { CLOSED } else { UNRANKED }, |line| line.loosest);
        let reaches_right = matches!(last, Some(Part::Operand | Part::Foreign));
        let shape = Shape {
            rank,
            prefix: !left_open && line.is_some_and(|line| line.fixity == Fixity::Prefix),
            tail: Tail {
                loosest: if reaches_right { rank } else { CLOSED },
                dangling: false,
                foreign: line.is_some() && last == Some(Part::Foreign),
            },
        };
        let bound = |at| line.map_or(Bound::ANY, |line| bound(parts, at, line));
        let bounds = (0..parts.len()).map(bound).collect();
        Layout { shape, bounds, ranked: line.is_some(), left_open, right_open }
    }
}

fn bound(parts: &[Part], at: usize, line: Line) -> Bound {
    let tighter_unless = |same: bool| Bound::at_least(line.tightest + Rank::from(!same));
    let is_syntax = |part| matches!(part, Some(&(Part::Operand | Part::Foreign)));
    match parts[at] {
        Part::Operand if at + 1 == parts.len() => {
            let groups_right = matches!(line.fixity, Fixity::Right | Fixity::Prefix);
            Bound { or_prefix: true, tail: 0, ..tighter_unless(groups_right) }
        }
        Part::Operand if at == 0 => {
            let is_postfix = parts.last() != Some(&Part::Operand);
            tighter_unless(line.fixity == Fixity::Left || is_postfix && line.fixity != Fixity::None)
        }
        // Slots side by side, as in `Inst e T`, are arguments: no token says where one ends.
        Part::Operand if is_syntax(parts.get(at + 1)) => tighter_unless(false),
        Part::Foreign if at > 0 && parts[at - 1] == Part::Operand => Bound::at_least(UNRANKED),
        _ => Bound::ANY,
    }
}

/// The layouts of one spelling of a constructor.
#[derive(Clone, Debug)]
pub struct Layouts {
    pub plain: Layout,
    pub instances: Option<Instances>,
    pub parts: Vec<Part>,
}

/// The layouts of a form like `e op e`, whose precedence depends on what is in one slot.
#[derive(Clone, Debug)]
pub struct Instances {
    pub slot: usize,
    pub listed: Vec<(ConstructorId, Layout)>,
    /// For a metavariable or an unknown in the slot.
    pub open: Layout,
}

impl Layouts {
    /// With `choice` in the slot that precedence depends on, or nothing definite.
    pub fn with(&self, choice: Option<ConstructorId>) -> &Layout {
        let Some(instances) = &self.instances else { return &self.plain };
        let Some(choice) = choice else { return &instances.open };
        let listed = instances.listed.iter().find(|(listed, _)| *listed == choice);
        listed.map_or(&self.plain, |(_, layout)| layout)
    }

    /// For a node that applies the constructor.
    pub fn of(&self, node: Node) -> &Layout {
        self.with(self.choice(node))
    }

    pub fn choice(&self, node: Node) -> Option<ConstructorId> {
        match node.children().nth(self.instances.as_ref()?.slot)?.kind() {
            &Kind::Apply(choice) => Some(choice),
            _ => None,
        }
    }

    fn each_mut(&mut self) -> impl Iterator<Item = &mut Layout> {
        let instances = self.instances.iter_mut().flat_map(|Instances { listed, open, .. }| {
            listed.iter_mut().map(|(_, layout)| layout).chain([open])
        });
        instances.chain([&mut self.plain])
    }
}

/// By constructor, then by spelling.
pub fn layouts(grammar: &Grammar) -> Vec<Vec<Layouts>> {
    let mut all: Vec<Vec<Layouts>> = (0..grammar.constructors.len())
        .map(|constructor| layouts_of(grammar, ConstructorId::new(constructor)))
        .collect();
    for (short, long) in dangling_pairs(grammar, &all) {
        let last = all[short.0][short.1].parts.len() - 1;
        all[short.0][short.1].each_mut().for_each(|layout| layout.shape.tail.dangling = true);
        all[long.0][long.1].each_mut().for_each(|layout| layout.bounds[last].not_dangling = true);
    }
    all
}

fn layouts_of(grammar: &Grammar, constructor: ConstructorId) -> Vec<Layouts> {
    let slots = slot_parts(grammar, constructor);
    let mut own = None;
    let mut choices = Vec::new();
    for (position, level) in grammar.precedence.iter().enumerate() {
        let line = Line::new(FIRST_OBJECT_RANK + position.min(60_000) as Rank, level.fixity);
        for operator in level.operators.iter().filter(|listed| listed.constructor == constructor) {
            match operator.choice {
                Some((slot, choice)) if is_enumerated(grammar, constructor, slot) => {
                    choices.push((slot, choice, line));
                }
                Some(_) => own = own.or(Some(line)),
                None => own = Some(line),
            }
        }
    }
    let of_spelling = |pieces: &Vec<Spaced>| {
        let part = |spaced: &Spaced| match spaced.piece {
            Piece::Token(_) => Part::Token,
            Piece::Slot(slot) => slots.get(slot).copied().unwrap_or(Part::Other),
            Piece::Repeat { .. } => Part::Other,
        };
        let parts: Vec<Part> = pieces.iter().map(part).collect();
        let layout = |line| Layout::new(&parts, line);
        let instances = choices.first().map(|&(slot, ..)| Instances {
            slot,
            listed: choices.iter().map(|&(_, choice, line)| (choice, layout(Some(line)))).collect(),
            open: layout(choices.iter().map(|&(.., line)| line).chain(own).reduce(Line::span)),
        });
        Layouts { plain: layout(own), instances, parts }
    };
    grammar.constructor(constructor).spellings.iter().map(of_spelling).collect()
}

pub fn is_syntax(grammar: &Grammar, sort: SortId) -> bool {
    matches!(grammar.sort(sort).kind, SortKind::Syntax { .. })
}

fn slot_parts(grammar: &Grammar, constructor: ConstructorId) -> Vec<Part> {
    let mut parts = vec![Part::Other; grammar.constructor(constructor).arity];
    if grammar.constructor(constructor).role != Role::Term {
        return parts;
    }
    let productions: Vec<_> = grammar.productions_of(constructor).collect();
    for production in &productions {
        for (part, &slot) in parts.iter_mut().zip(&production.slots) {
            let is_related = |own| grammar.is_subsort(own, slot) || grammar.is_subsort(slot, own);
            if is_syntax(grammar, slot) && *part != Part::Operand {
                let nests = productions.iter().any(|other| is_related(other.sort));
                *part = if nests { Part::Operand } else { Part::Foreign };
            }
        }
    }
    parts
}

/// Whether a slot only ever holds one of a few constants, as `op` does.
fn is_enumerated(grammar: &Grammar, constructor: ConstructorId, slot: usize) -> bool {
    grammar.productions_of(constructor).all(|production| {
        production.slots.get(slot).is_some_and(|&sort| {
            grammar.subsorts(sort).all(|narrow| is_syntax(grammar, narrow))
                && grammar.productions_in(sort).all(|choice| choice.slots.is_empty())
        })
    })
}

/// A constructor's index and one of its spellings' index.
type SpellingAt = (usize, usize);

/// Each form that ends in an operand, with each longer form that begins just like it.
fn dangling_pairs(grammar: &Grammar, all: &[Vec<Layouts>]) -> Vec<(SpellingAt, SpellingAt)> {
    let mut forms = Vec::new();
    for (index, (constructor, layouts)) in grammar.constructors.iter().zip(all).enumerate() {
        for (at, (pieces, layouts)) in constructor.spellings.iter().zip(layouts).enumerate() {
            if layouts.parts.contains(&Part::Operand) {
                forms.push(((index, at), pieces, layouts));
            }
        }
    }
    let same_piece = |(a, b): (&Spaced, &Spaced)| match (&a.piece, &b.piece) {
        (Piece::Token(a), Piece::Token(b)) => signs::same(a, b),
        _ => true,
    };
    let mut pairs = Vec::new();
    for (short, short_pieces, layouts) in forms.iter().filter(|form| form.2.plain.right_open) {
        for (long, long_pieces, Layouts { parts, .. }) in &forms {
            if parts.starts_with(&layouts.parts)
                && parts.get(layouts.parts.len()) == Some(&Part::Token)
                && short_pieces.iter().zip(*long_pieces).all(same_piece)
            {
                pairs.push((*short, *long));
            }
        }
    }
    pairs
}
