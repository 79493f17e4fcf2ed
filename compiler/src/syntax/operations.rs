//! How the notation's own operations are written, for the parser and the printer alike.

use crate::grammar::{Fixity, Piece, Spaced, Spelling};
use crate::tree::Operation;

use super::precedence::{Bound, CLOSED, Layout, Line, Part, Rank, Shape};

const OR: Rank = 1;
const AND: Rank = 2;
const REPEATED: Rank = 3;
const NOT: Rank = 4;
const RELATION: Rank = 5;
const EXTEND: Rank = 6;
const UNION: Rank = 7;
const INTERSECTION: Rank = 8;
const CONCATENATE: Rank = 9;
const SUM: Rank = 10;
const PRODUCT: Rank = 11;
const NEGATE: Rank = 12;

/// How tightly something of the notation binds.
#[derive(Clone, Copy, Debug)]
pub enum Grip {
    /// Its slots are all enclosed.
    Enclosed,
    /// It takes a closed phrase and makes one, as `t[x := v]` does.
    Postfix,
    Operator(Rank, Fixity),
    /// It stands between whole terms, as `=` does.
    Relation,
}

impl Grip {
    /// `J1 ... Jk`.
    pub const REPEATED: Grip = Grip::Operator(REPEATED, Fixity::None);
    /// The items of a named list sort, side by side.
    pub const ITEMS: Shape = Shape { rank: OR, ..Shape::CLOSED };
}

/// The ways to write an operation, the printed one first, and its grip.
///
/// In a template `_` is a slot, `*` a slot for a list, `%` a repeated pair of slots, and `$` the
/// sign of a map's entries. A multiplication sign is `×` here.
pub fn templates(operation: Operation) -> (&'static [&'static str], Grip) {
    use Operation::*;
    let left = |rank| Grip::Operator(rank, Fixity::Left);
    let right = |rank| Grip::Operator(rank, Fixity::Right);
    match operation {
        Substitute => (&["_[%]"], Grip::Postfix),
        SubstituteMap | Plug => (&["_[_]"], Grip::Postfix),
        Lookup => (&["_(_)", "_@_"], Grip::Postfix),
        Extend => (&["_, %"], Grip::Operator(EXTEND, Fixity::None)),
        Update => (&["_@_ ← _"], Grip::Operator(EXTEND, Fixity::None)),
        Union => (&["_ ∪ _", "_ + _"], left(UNION)),
        Intersection => (&["_ ∩ _"], left(INTERSECTION)),
        Difference => (&["_ \\ _", "_ ∖ _"], left(UNION)),
        Domain => (&["dom(_)"], Grip::Enclosed),
        Codomain => (&["ran(_)"], Grip::Enclosed),
        FreeVariables => (&["fv(_)"], Grip::Enclosed),
        Cardinality => (&["card(_)"], Grip::Enclosed),
        Concatenate => (&["_ _"], left(CONCATENATE)),
        Decimal => (&["decimal(_)"], Grip::Enclosed),
        Spelling => (&["spelling(_)"], Grip::Enclosed),
        Add => (&["_ + _"], left(SUM)),
        Subtract => (&["_ - _"], left(SUM)),
        Multiply => (&["_ × _"], left(PRODUCT)),
        Divide => (&["_ / _"], left(PRODUCT)),
        Modulo => (&["_ mod _"], left(PRODUCT)),
        Negate => (&["-_"], right(NEGATE)),
        Min => (&["min(_, _)"], Grip::Enclosed),
        Max => (&["max(_, _)"], Grip::Enclosed),
        Equal => (&["_ = _"], Grip::Relation),
        NotEqual => (&["_ ≠ _"], Grip::Relation),
        Less => (&["_ < _"], Grip::Relation),
        LessOrEqual => (&["_ ≤ _"], Grip::Relation),
        Greater => (&["_ > _"], Grip::Relation),
        GreaterOrEqual => (&["_ ≥ _"], Grip::Relation),
        Member => (&["_ ∈ _"], Grip::Relation),
        NotMember => (&["_ ∉ _", "_ not ∈ _"], Grip::Relation),
        Entry => (&["_ $ _ ∈ _", "(_ $ _) ∈ _"], Grip::Relation),
        Subset => (&["_ ⊆ _"], Grip::Relation),
        Fresh => (&["_ fresh for *"], Grip::Relation),
        Not => (&["not _", "¬_"], right(NOT)),
        And => (&["_ and _", "_ ∧ _"], left(AND)),
        Or => (&["_ or _", "_ ∨ _"], left(OR)),
    }
}

/// A template as a spelling. `sign` joins the two slots of a pair.
pub fn spelling(template: &str, sign: &str) -> Spelling {
    let mut pieces = Vec::new();
    let mut slots = 0..;
    let mut slot = || Piece::Slot(slots.next().unwrap_or_default());
    let tight = |piece| Spaced { space_before: false, piece };
    let spaced = |piece| Spaced { space_before: true, piece };
    let repeat = |pieces| Piece::Repeat { pieces, separator: Some(",".into()) };
    let mut rest = template;
    while let Some(first) = rest.trim_start().chars().next() {
        let space_before = rest.starts_with(' ');
        rest = rest.trim_start();
        let word = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
        let (token, after) = rest.split_at(word.max(first.len_utf8()));
        let piece = match token {
            "_" => slot(),
            "*" => repeat(vec![tight(slot())]),
            "%" => repeat(vec![tight(slot()), spaced(Piece::Token(sign.into())), spaced(slot())]),
            "$" => Piece::Token(sign.into()),
            "×" => Piece::Token("*".into()),
            "…" => Piece::Token("...".into()),
            _ => Piece::Token(token.into()),
        };
        pieces.push(Spaced { space_before, piece });
        rest = after;
    }
    pieces
}

pub fn layout(pieces: &[Spaced], grip: Grip) -> Layout {
    let last = pieces.len() - 1;
    let is_open = |at: usize| (at == 0 || at == last) && matches!(pieces[at].piece, Piece::Slot(_));
    let parts = |open: Part| -> Vec<Part> {
        (0..=last).map(|at| if is_open(at) { open } else { Part::Token }).collect()
    };
    match grip {
        Grip::Enclosed => Layout::new(&parts(Part::Token), None),
        Grip::Relation => Layout::new(&parts(Part::Other), Some(Line::new(RELATION, Fixity::None))),
        Grip::Operator(rank, fixity) => {
            // The value of `m@k ← t` is a whole term, not one more map.
            let mut parts = parts(Part::Operand);
            if rank == EXTEND {
                parts[last] = Part::Other;
            }
            let mut layout = Layout::new(&parts, Some(Line::new(rank, fixity)));
            layout.bounds[last].or_prefix = false;
            layout
        }
        Grip::Postfix => {
            let bound = |at| if is_open(at) { Bound::at_least(CLOSED) } else { Bound::ANY };
            let bounds = (0..=last).map(bound).collect();
            Layout { bounds, ..Layout::new(&parts(Part::Token), None) }
        }
    }
}
