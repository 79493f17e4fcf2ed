//! Trees to tokens, with only the parentheses that the parser needs.

mod forms;
mod lists;
mod place;
mod writer;

use super::precedence::{self, Layouts, Part};
use super::{Mode, Phrase, signs};
use crate::grammar::{ConstructorId, Grammar, Piece, Role, SortId, Spaced};
use crate::tree::Tree;
use writer::Writer;

/// Writes trees by one grammar.
pub struct Printer {
    grammar: Grammar,
    mode: Mode,
    /// By constructor, if it has a spelling.
    forms: Vec<Option<Form>>,
    /// The ASCII tokens and comment openers that two signs side by side might be taken for.
    long_signs: Vec<String>,
    has_minus: bool,
    separators: Vec<String>,
}

/// How a constructor is printed.
struct Form {
    layouts: Layouts,
    /// The widest sort of each slot.
    slots: Vec<SortId>,
    /// If it ends in another kind of syntax, as `inl e:T` does: the operators that would be read
    /// as part of that.
    swallows: Vec<String>,
}

impl Printer {
    pub fn new(grammar: &Grammar, mode: Mode) -> Printer {
        let layouts = precedence::layouts(grammar).into_iter().map(|all| all.into_iter().next());
        let form = |(index, layouts): (usize, Option<Layouts>)| {
            Some(Form::new(grammar, ConstructorId::new(index), layouts?))
        };
        let (mut tokens, mut separators) = (Vec::new(), Vec::new());
        grammar
            .constructors
            .iter()
            .flat_map(|c| &c.spellings)
            .for_each(|pieces| add_tokens(pieces, &mut tokens, &mut separators));
        let has_minus = tokens.iter().any(|token| token == "-");
        tokens.extend(grammar.comments.iter().map(|comment| comment.open.clone()));
        tokens.retain(|sign| {
            sign.len() > 1 && !sign.starts_with(char::is_alphabetic) && sign != "[]" && sign != "{}"
        });
        tokens.sort();
        tokens.dedup();
        let forms = layouts.enumerate().map(form).collect();
        Printer { grammar: grammar.clone(), mode, forms, long_signs: tokens, has_minus, separators }
    }

    pub fn print(&self, tree: &Tree) -> Phrase {
        Writer::new(self, tree, false).write(None)
    }

    /// Prints a tree known to be of `sort`, which says how a list is separated.
    pub fn print_as(&self, tree: &Tree, sort: SortId) -> Phrase {
        Writer::new(self, tree, false).write(Some(sort))
    }

    /// Prints with parentheses around every part that is not closed, to show how a text was read.
    pub fn print_bracketed(&self, tree: &Tree) -> Phrase {
        Writer::new(self, tree, true).write(None)
    }

    fn pieces(&self, constructor: ConstructorId) -> &[Spaced] {
        self.grammar.constructor(constructor).spellings.first().map_or(&[], Vec::as_slice)
    }
}

fn add_tokens(pieces: &[Spaced], tokens: &mut Vec<String>, separators: &mut Vec<String>) {
    for spaced in pieces {
        match &spaced.piece {
            Piece::Token(token) => tokens.push(signs::ascii(token).into()),
            Piece::Slot(_) => {}
            Piece::Repeat { pieces, separator } => {
                separators.extend(separator.clone());
                add_tokens(pieces, tokens, separators);
            }
        }
    }
}

impl Form {
    fn new(grammar: &Grammar, constructor: ConstructorId, layouts: Layouts) -> Form {
        let declared = grammar.constructor(constructor);
        let slots = match &declared.role {
            Role::Judgment(slots) | Role::Side(slots) | Role::Function { arguments: slots, .. } => {
                slots.clone()
            }
            Role::Term => {
                let wider = |a: Vec<SortId>, b: Vec<SortId>| {
                    a.into_iter()
                        .zip(b)
                        .map(|(a, b)| if grammar.is_subsort(a, b) { b } else { a })
                        .collect()
                };
                let mut productions: Vec<_> = grammar.productions_of(constructor).collect();
                productions.sort_by_key(|p| {
                    grammar.sort(p.sort).kind != crate::grammar::SortKind::Syntax { context: false }
                });
                productions.into_iter().map(|p| p.slots.clone()).reduce(wider).unwrap_or_default()
            }
        };
        let swallows = match (declared.spellings[0].last(), &layouts.parts[..]) {
            (Some(&Spaced { piece: Piece::Slot(slot), .. }), [.., Part::Token, Part::Foreign]) => {
                operators(grammar, slots[slot])
            }
            _ => Vec::new(),
        };
        Form { layouts, slots, swallows }
    }
}

/// The tokens that go on with a term of `sort`. Side by side, as in `e e`, is the empty token.
fn operators(grammar: &Grammar, sort: SortId) -> Vec<String> {
    let first_token =
        |constructor| match &grammar.constructor(constructor).spellings.first()?.first()?.piece {
            Piece::Token(token) => Some(token.clone()),
            _ => None,
        };
    let mut operators = Vec::new();
    for production in grammar.productions_in(sort) {
        let pieces = grammar.constructor(production.constructor).spellings.iter().take(1).flatten();
        match pieces.map(|spaced| &spaced.piece).take(2).collect::<Vec<_>>()[..] {
            [Piece::Slot(_), Piece::Token(token)] => operators.push(token.clone()),
            [Piece::Slot(_), &Piece::Slot(slot)]
                if grammar.is_subsort(production.sort, production.slots[slot]) =>
            {
                operators.push(String::new());
            }
            [Piece::Slot(_), &Piece::Slot(slot)] => {
                let choices = grammar.productions_in(production.slots[slot]);
                operators.extend(choices.filter_map(|choice| first_token(choice.constructor)));
            }
            _ => {}
        }
    }
    operators
}
