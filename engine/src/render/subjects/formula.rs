//! The terms and formulas of rules, as their author would set them on paper.

use ponens_compiler::definition::Definition;
use ponens_compiler::diagnostic::Span;
use ponens_compiler::syntax::Phrase;
use ponens_compiler::tree::{Kind, Node, Operation};
use rustc_hash::FxHashSet;

use crate::render::line::{Atom, Gap};
use crate::render::{Line, Pen, Style};

/// The line for one node of the tree that `phrase` was printed from.
pub(super) fn formula(pen: &Pen, definition: &Definition, phrase: &Phrase, root: Node) -> Line {
    let mut atoms = pen.phrase(phrase).atoms;
    let mut groups = FxHashSet::default();
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        // The child of a run is printed twice, so its tokens are not in one place.
        if matches!(node.kind(), Kind::Run(_)) {
            continue;
        }
        pending.extend(node.children());
        set_words_apart(&mut atoms, phrase, node);
        let tokens = phrase.tokens_of(node.id);
        let is = |index: usize, text: &str| atoms.get(index).is_some_and(|atom| atom.text == text);
        let has_its_own = is(tokens.start.wrapping_sub(1), "(") && is(tokens.end, ")");
        if tokens.len() > 1 && !has_its_own && is_in_parentheses(definition, node.span()) {
            groups.insert(tokens);
        }
    }
    let mut line = Line::default();
    for index in phrase.tokens_of(root.id) {
        let mut gap = atoms[index].gap;
        for _ in groups.iter().filter(|group| group.start == index) {
            line = line.join(std::mem::replace(&mut gap, Gap::None), Atom::new(Style::Sign, "("));
        }
        line = line.join(gap, Atom { gap: Gap::Word, ..atoms[index].clone() });
        for _ in groups.iter().filter(|group| group.end == index + 1) {
            line = line.join(Gap::None, Atom::new(Style::Sign, ")"));
        }
    }
    line
}

/// The printer writes only the parentheses that a parser needs, but a reader may need the others.
fn is_in_parentheses(definition: &Definition, span: Span) -> bool {
    let text = definition.sources.get(span.source.index()).map_or("", |source| &source.text);
    let (before, after) = (text.get(..span.start as usize), text.get(span.end as usize..));
    before.is_some_and(|before| before.trim_end().ends_with('('))
        && after.is_some_and(|after| after.trim_start().starts_with(')'))
}

/// `and`, `or`, `is` and their kin are about the language, so they must not look like its keywords.
fn set_words_apart(atoms: &mut [Atom], phrase: &Phrase, node: Node) {
    let gap = match node.kind() {
        Kind::Operation(Operation::And) => Gap::Clause,
        Kind::Operation(Operation::Or) => Gap::Wide,
        Kind::Operation(Operation::Not | Operation::Fresh) | Kind::Is(_) => Gap::Word,
        _ => return,
    };
    let is_in_child =
        |index| node.children().any(|child| phrase.tokens_of(child.id).contains(&index));
    for index in phrase.tokens_of(node.id).filter(|&index| !is_in_child(index)) {
        if atoms[index].style == Style::Keyword {
            atoms[index].style = Style::Prose;
            atoms[index..]
                .iter_mut()
                .take(2)
                .filter(|_| gap != Gap::Word)
                .for_each(|a| a.gap = gap);
        }
    }
}
