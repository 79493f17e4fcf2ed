//! Where a node is printed, and whether it needs parentheses there.

use crate::grammar::SortId;
use crate::syntax::precedence::{Bound, Layout};
use crate::tree::Index;

/// The operator that touches one side of a phrase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Neighbour {
    #[default]
    None,
    Ranked,
    /// It has no `precedence` line, so only parentheses say what belongs to it.
    Unranked,
}

#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub bound: Bound,
    pub before: Neighbour,
    pub after: Neighbour,
    /// The operator that comes next. Side by side is the empty token.
    pub next: Option<&'a str>,
    /// The separator of the list around it.
    pub separator: Option<&'a str>,
    pub sort: Option<SortId>,
    /// The end of the run around it that is being printed.
    pub running: Option<&'a Index>,
    /// Whether a `-` here might be taken for a subtraction.
    pub is_operand: bool,
    /// Whether a formula may stand bare here.
    pub takes_formula: bool,
    /// Whether it is the item of a list, so that a list here needs brackets.
    pub is_item: bool,
}

impl<'a> Place<'a> {
    /// Between tokens that nothing can reach across.
    pub fn enclosed(running: Option<&'a Index>) -> Place<'a> {
        Place {
            bound: Bound::ANY,
            before: Neighbour::None,
            after: Neighbour::None,
            next: None,
            separator: None,
            sort: None,
            running,
            is_operand: false,
            takes_formula: false,
            is_item: false,
        }
    }

    /// The place of piece `at` of a form that is itself here. `operator` is the form's own.
    pub fn inside(self, layout: &Layout, at: usize, operator: Option<&'a str>) -> Place<'a> {
        let bound = layout.bounds[at];
        let own = if layout.ranked { Neighbour::Ranked } else { Neighbour::Unranked };
        let place = Place { bound, is_operand: bound.rank > 0, ..Place::enclosed(self.running) };
        if layout.left_open && at == 0 {
            let (before, separator) = (self.before, self.separator);
            Place { before, after: own, next: operator, separator, is_operand: true, ..place }
        } else if layout.right_open && at + 1 == layout.bounds.len() {
            // Without a line, nothing says that an `else` belongs to the inner `if`.
            let is_unsettled = layout.shape.tail.dangling && !layout.ranked;
            Place {
                bound: Bound {
                    tail: self.bound.tail,
                    not_dangling: self.bound.not_dangling,
                    ..bound
                },
                before: own,
                after: if is_unsettled { own } else { self.after },
                next: self.next,
                separator: self.separator,
                is_operand: layout.left_open || (layout.ranked && !layout.shape.prefix),
                ..place
            }
        } else {
            place
        }
    }

    /// Whether a form may stand here without parentheses.
    pub fn admits(&self, layout: &Layout, operator: Option<&str>) -> bool {
        let is_unsettled = |neighbour| match neighbour {
            Neighbour::None => false,
            Neighbour::Ranked => !layout.ranked,
            Neighbour::Unranked => true,
        };
        let holds_separator = operator.is_some() && operator == self.separator;
        self.bound.admits(layout.shape)
            && !(layout.left_open && (is_unsettled(self.before) || holds_separator))
            && !(layout.right_open && is_unsettled(self.after))
    }
}
