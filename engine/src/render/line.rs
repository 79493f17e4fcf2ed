//! A line of styled text, which every format can measure and write.

use std::ops::Range;

/// What a piece of text is, and so how it is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    Keyword,
    Function,
    Sign,
    /// A name or a metavariable.
    Name,
    Number,
    /// A string, or text as it was typed.
    Code,
    Unknown,
    /// The name of a rule.
    Rule,
    /// The name of the part of a split tree that has this number.
    Part(usize),
    Prose,
    /// Prose that matters less.
    Aside,
    /// Prose that tells of success.
    Good,
    /// Prose that tells of failure.
    Bad,
}

/// The space before an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gap {
    None,
    Word,
    /// A little more, as around the bar between two alternatives.
    Clause,
    /// As between premises. Unlike a word space, it also shows at the start of a line.
    Wide,
}

/// Why a stretch of a line stands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    /// The step before made it.
    Changed,
    /// It is to blame.
    Fault,
    /// It is the form of a judgment, over its rules.
    Boxed,
}

/// A token or a word.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub text: String,
    /// Only what is typeset has subscripts and superscripts.
    pub below: String,
    pub above: String,
    pub style: Style,
    pub gap: Gap,
    pub mark: Option<Mark>,
    /// Whether the next step rewrites it. It may also be what the step before made.
    pub is_redex: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Line {
    pub atoms: Vec<Atom>,
}

/// A stretch of atoms that stands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stretch {
    Marked(Mark),
    Redex,
}

/// One thing to write, in a format whose stretches must nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    /// The space before the atom at this position.
    Space(usize),
    Open(Stretch),
    Atom(usize),
    Close(Stretch),
}

/// The most characters of one token that are shown: an integer may have a million.
const LONGEST_ATOM: usize = 400;

impl Atom {
    pub fn new(style: Style, text: &str) -> Atom {
        // A control character could move a terminal's cursor, and XML cannot hold one.
        let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let mut characters = text.chars().map(|c| if is_unfit(c) { '\u{fffd}' } else { c });
        let mut text: String = characters.by_ref().take(LONGEST_ATOM).collect();
        text.push_str(if characters.next().is_some() { "..." } else { "" });
        let (below, above) = Default::default();
        Atom { text, below, above, style, gap: Gap::Word, mark: None, is_redex: false }
    }

    /// How it changes the depth of brackets.
    pub fn nesting(&self) -> i32 {
        match (self.style, self.text.as_str()) {
            (Style::Sign, "(" | "[" | "{" | "⟨" | "⟦" | "⟪") => 1,
            (Style::Sign, ")" | "]" | "}" | "⟩" | "⟧" | "⟫") => -1,
            _ => 0,
        }
    }

    /// Whether it reads the same as another, wherever each stands.
    pub fn reads_as(&self, other: &Atom) -> bool {
        (&self.text, &self.below, &self.above) == (&other.text, &other.below, &other.above)
    }
}

impl From<Atom> for Line {
    fn from(atom: Atom) -> Line {
        Line { atoms: vec![atom] }
    }
}

impl From<&[Atom]> for Line {
    fn from(atoms: &[Atom]) -> Line {
        Line { atoms: atoms.to_vec() }
    }
}

impl Line {
    /// Text that may be broken at any space.
    pub fn words(style: Style, text: &str) -> Line {
        Line { atoms: text.split_whitespace().map(|word| Atom::new(style, word)).collect() }
    }

    pub fn prose(text: &str) -> Line {
        Line::words(Style::Prose, text)
    }

    pub fn aside(text: &str) -> Line {
        Line::words(Style::Aside, text)
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    /// This line, a space, and another.
    pub fn then(self, other: impl Into<Line>) -> Line {
        self.join(Gap::Word, other)
    }

    pub fn join(mut self, gap: Gap, other: impl Into<Line>) -> Line {
        let start = self.atoms.len();
        self.atoms.extend(other.into().atoms);
        if let Some(first) = self.atoms.get_mut(start).filter(|_| start > 0) {
            first.gap = gap;
        }
        self
    }

    pub fn indented(mut self) -> Line {
        self.atoms.iter_mut().take(1).for_each(|first| first.gap = Gap::Wide);
        self
    }

    /// The lines in order, with commas between them.
    pub fn list(style: Style, items: impl IntoIterator<Item = Line>) -> Line {
        let add = |list: Line, item| list.join(Gap::None, Atom::new(style, ",")).then(item);
        items.into_iter().reduce(add).unwrap_or_default()
    }

    pub fn mark(&mut self, atoms: Range<usize>, mark: Mark) {
        self.atoms[atoms].iter_mut().for_each(|atom| atom.mark = Some(mark));
    }

    /// Each atom with the space that shows before it.
    pub fn spaced(&self) -> impl Iterator<Item = (Gap, &Atom)> {
        self.atoms.iter().enumerate().map(|(index, atom)| match (index, atom.gap) {
            (0, Gap::Word | Gap::Clause) => (Gap::None, atom),
            (_, gap) => (gap, atom),
        })
    }

    /// The line with its stretches nested, the longer outside. One that crosses another is split.
    pub fn pieces(&self) -> Vec<Piece> {
        let is_in = |atom: &Atom, stretch: Stretch| match stretch {
            Stretch::Marked(mark) => atom.mark == Some(mark),
            Stretch::Redex => atom.is_redex,
        };
        let (mut pieces, mut open) = (Vec::new(), Vec::<Stretch>::new());
        for (index, atom) in self.atoms.iter().enumerate() {
            let kept = open.iter().take_while(|&&stretch| is_in(atom, stretch)).count();
            pieces.extend(open.drain(kept..).rev().map(Piece::Close));
            pieces.push(Piece::Space(index));
            let all = atom.mark.map(Stretch::Marked).into_iter().chain([Stretch::Redex]);
            let mut new: Vec<_> =
                all.filter(|one| is_in(atom, *one) && !open.contains(one)).collect();
            let length =
                |one: &Stretch| self.atoms[index..].iter().take_while(|a| is_in(a, *one)).count();
            new.sort_by_key(|one| std::cmp::Reverse(length(one)));
            pieces.extend(new.iter().copied().map(Piece::Open));
            open.extend(new);
            pieces.push(Piece::Atom(index));
        }
        pieces.extend(open.into_iter().rev().map(Piece::Close));
        pieces
    }

    /// The line with no styles.
    pub fn plain(&self) -> String {
        let mut text = String::new();
        for (gap, atom) in self.spaced() {
            let space = if gap == Gap::None { "" } else { " " };
            text.extend([space, &atom.text, &atom.below, &atom.above]);
        }
        text
    }

    /// At most about `most` atoms: the start, the end, and the surroundings of what is marked.
    pub fn shortened(self, most: usize, ellipsis: &Atom) -> Line {
        let length = self.atoms.len();
        if length <= most {
            return self;
        }
        let marked = self.atoms.iter().position(|atom| atom.mark.is_some());
        let focus = marked.or_else(|| self.atoms.iter().position(|atom| atom.is_redex));
        let start = focus.unwrap_or(0).saturating_sub(most / 4).max(most / 4);
        let kept = [0..most / 4, start..start + most / 2, length - most / 4..length];
        let mut atoms = Vec::new();
        let mut was_kept = true;
        for (index, atom) in self.atoms.into_iter().enumerate() {
            let is_kept = kept.iter().any(|range| range.contains(&index));
            match (was_kept, is_kept) {
                (true, true) => atoms.push(atom),
                (false, true) => atoms.push(Atom { gap: Gap::Word, ..atom }),
                (true, false) => atoms.push(ellipsis.clone()),
                (false, false) => {}
            }
            was_kept = is_kept;
        }
        Line { atoms }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortened_line_keeps_what_is_marked() {
        let numbers: Vec<String> = (0..100).map(|number| number.to_string()).collect();
        let mut line = Line::prose(&numbers.join(" "));
        line.mark(50..51, Mark::Changed);
        let short = line.shortened(8, &Atom::new(Style::Aside, "…"));
        assert_eq!(short.plain(), "0 1 … 48 49 50 51 … 98 99");
    }

    #[test]
    fn control_characters_never_reach_the_output() {
        assert_eq!(Atom::new(Style::Code, "a\u{1b}[2J").text, "a\u{fffd}[2J");
    }
}
