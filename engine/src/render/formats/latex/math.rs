//! Lines as TeX's mathematics. No character of a user's reaches TeX with a meaning of its own.

use ponens_compiler::syntax::signs;

use crate::render::line::{Atom, Gap, Line, Mark, Piece, Stretch, Style};

/// Relations and operators, which TeX spaces by itself.
#[rustfmt::skip]
const SPACED: &[(char, &str)] = &[
    ('+', "+"), ('−', "-"), ('=', "="), ('<', "<"), ('>', ">"), (':', ":"), ('*', "*"), ('∗', "*"),
    ('⊢', r"\vdash"), ('⊨', r"\vDash"), ('⊩', r"\Vdash"), ('⊣', r"\dashv"),
    ('⟶', r"\longrightarrow"), ('→', r"\to"), ('⇓', r"\Downarrow"), ('⟹', r"\Longrightarrow"),
    ('⇒', r"\Rightarrow"), ('↦', r"\mapsto"), ('⟼', r"\longmapsto"), ('⇝', r"\rightsquigarrow"),
    ('↝', r"\leadsto"), ('↠', r"\twoheadrightarrow"), ('↪', r"\hookrightarrow"),
    ('⊸', r"\multimap"), ('←', r"\leftarrow"), ('⟵', r"\longleftarrow"), ('⇐', r"\Leftarrow"),
    ('⟸', r"\Longleftarrow"), ('↔', r"\leftrightarrow"), ('⟷', r"\longleftrightarrow"),
    ('⇔', r"\Leftrightarrow"), ('⟺', r"\Longleftrightarrow"), ('⇑', r"\Uparrow"),
    ('↑', r"\uparrow"), ('↓', r"\downarrow"), ('⇀', r"\rightharpoonup"), ('↛', r"\nrightarrow"),
    ('≥', r"\geq"), ('≤', r"\leq"), ('≠', r"\neq"), ('≡', r"\equiv"), ('⩵', r"\mathrel{=\!=}"),
    ('≃', r"\simeq"),
    ('≅', r"\cong"), ('≈', r"\approx"), ('∼', r"\sim"), ('~', r"\sim"), ('≻', r"\succ"),
    ('≺', r"\prec"), ('≽', r"\succcurlyeq"), ('≼', r"\preccurlyeq"), ('⪯', r"\preceq"),
    ('⪰', r"\succeq"), ('⊑', r"\sqsubseteq"), ('⊒', r"\sqsupseteq"), ('≜', r"\triangleq"),
    ('≪', r"\ll"), ('≫', r"\gg"), ('∈', r"\in"), ('∉', r"\notin"), ('∋', r"\ni"),
    ('⊆', r"\subseteq"), ('⊇', r"\supseteq"), ('⊂', r"\subset"), ('⊃', r"\supset"),
    ('▷', r"\rhd"), ('◁', r"\lhd"), ('∪', r"\cup"), ('∩', r"\cap"), ('∖', r"\setminus"),
    ('⊔', r"\sqcup"), ('⊓', r"\sqcap"), ('⊎', r"\uplus"), ('×', r"\times"), ('÷', r"\div"),
    ('±', r"\pm"), ('⊕', r"\oplus"), ('⊗', r"\otimes"), ('⊙', r"\odot"), ('∥', r"\parallel"),
    ('∧', r"\wedge"), ('∨', r"\vee"),
];

#[rustfmt::skip]
const ORDINARY: &[(char, &str)] = &[
    ('{', r"\{"), ('}', r"\}"), ('[', r"\lbrack"), (']', r"\rbrack"), ('\\', r"\backslash"),
    ('#', r"\#"), ('$', r"\$"), ('%', r"\%"), ('&', r"\&"), ('_', r"\_"),
    ('⟨', r"\langle"), ('⟩', r"\rangle"), ('⟪', r"\langle\!\langle"), ('⟫', r"\rangle\!\rangle"),
    ('⟦', r"\lbrack\!\lbrack"), ('⟧', r"\rbrack\!\rbrack"), ('⌊', r"\lfloor"), ('⌋', r"\rfloor"),
    ('⌈', r"\lceil"), ('⌉', r"\rceil"), ('∅', r"\varnothing"), ('□', r"\square"),
    ('■', r"\blacksquare"), ('◆', r"\blacklozenge"), ('◇', r"\lozenge"), ('∘', r"{\circ}"),
    ('•', r"{\bullet}"), ('·', r"{\cdot}"), ('⋆', r"{\star}"), ('¬', r"\neg"),
    ('∀', r"\forall"), ('∃', r"\exists"), ('⊤', r"\top"), ('⊥', r"\bot"), ('∞', r"\infty"),
    ('∷', r"{::}"), ('≔', r"{:=}"), ('…', r"\ldots"), ('⋯', r"\cdots"), ('⋮', r"\vdots"),
    ('∇', r"\nabla"), ('∂', r"\partial"), ('′', r"\prime"), ('✗', r"{\boldsymbol\times}"),
    ('✓', r"\checkmark"), ('†', r"{\dagger}"), ('♯', r"\sharp"), ('ℕ', r"\mathbb{N}"),
    ('ℤ', r"\mathbb{Z}"), ('ℝ', r"\mathbb{R}"), ('𝔹', r"\mathbb{B}"), ('φ', r"\varphi"),
    ('ε', r"\varepsilon"), ('ς', r"\varsigma"), ('ο', "o"),
];

pub(super) fn math(line: &Line) -> String {
    let (atoms, mut out) = (&line.atoms[..], String::new());
    // Whether the atom at a position goes on with the prose before it, in one command.
    let goes_on = |index: usize| match atoms.get(index.wrapping_sub(1)..index + 1) {
        Some([before, atom]) => {
            let is_alike = (before.style, before.mark) == (atom.style, atom.mark);
            is_alike
                && before.is_redex == atom.is_redex
                && atom.gap == Gap::Word
                && prose_command(atom.style).is_some()
        }
        _ => false,
    };
    for piece in line.pieces() {
        let written = match piece {
            Piece::Space(index) if goes_on(index) => " ".into(),
            Piece::Space(index) => space(atoms, index).into(),
            Piece::Open(Stretch::Marked(Mark::Changed)) => "\\ponenschanged{".into(),
            Piece::Open(Stretch::Marked(Mark::Fault)) => "\\ponensfault{".into(),
            Piece::Open(Stretch::Marked(Mark::Boxed)) => "\\boxed{".into(),
            Piece::Open(Stretch::Redex) => "\\ponensredex{".into(),
            Piece::Close(_) => "}".into(),
            Piece::Atom(index) => match prose_command(atoms[index].style) {
                Some(command) => {
                    let opening = if goes_on(index) { "" } else { command };
                    let closing = if goes_on(index + 1) { "" } else { "}" };
                    [opening, &text(&atoms[index].text, true), closing].concat()
                }
                None => atom(&atoms[index], is_infix(atoms, index)),
            },
        };
        let may_end_in_command = out.ends_with(|c: char| c.is_ascii_alphabetic());
        out +=
            if may_end_in_command && written.starts_with(char::is_alphabetic) { " " } else { "" };
        out += &written;
    }
    out
}

fn prose_command(style: Style) -> Option<&'static str> {
    match style {
        Style::Prose => Some("\\text{"),
        Style::Aside => Some("\\ponensaside{"),
        Style::Good => Some("\\ponensgood{"),
        Style::Bad => Some("\\ponensbad{"),
        _ => None,
    }
}

/// Whether an atom is a sign that stands between two things with a space on each side.
fn is_infix(atoms: &[Atom], index: usize) -> bool {
    let [before, sign, after] = match atoms.get(index.wrapping_sub(1)..index.wrapping_add(2)) {
        Some([before, sign, after]) => [before, sign, after],
        _ => return false,
    };
    let is_operand = |atom: &Atom| atom.style != Style::Sign || atom.text.contains(OPERANDS);
    let is_apart = |atom: &Atom| atom.gap == Gap::Word;
    let is_between = (is_operand(before) || before.nesting() < 0)
        && (is_operand(after) || after.nesting() > 0 || after.text == "!");
    !is_operand(sign) && sign.nesting() == 0 && is_apart(sign) && is_apart(after) && is_between
}

const OPERANDS: [char; 7] = ['□', '∘', '∅', '…', '⊤', '⊥', '∞'];

/// The space before an atom.
fn space(atoms: &[Atom], index: usize) -> &'static str {
    match atoms[index].gap {
        Gap::Wide if index == 0 => "\\quad ",
        Gap::Wide => " \\qquad ",
        _ if index == 0 => "",
        Gap::None => "",
        Gap::Clause => " \\enspace ",
        Gap::Word if is_infix(atoms, index) || is_infix(atoms, index - 1) => " ",
        Gap::Word if is_comma(atoms, index - 1) => " ",
        Gap::Word => "\\ ",
    }
}

fn is_comma(atoms: &[Atom], index: usize) -> bool {
    atoms[index].style == Style::Sign && atoms[index].text == ","
}

fn atom(atom: &Atom, is_infix: bool) -> String {
    let word = &atom.text;
    let mut out = match atom.style {
        Style::Keyword => styled("\\mathsf", "\\textsf", word),
        Style::Function => styled("\\mathrm", "\\textrm", word),
        Style::Rule => format!("\\ponensrule{{{}}}", text(word, false)),
        Style::Code => format!("\\texttt{{{}}}", text(word, false)),
        Style::Number => word.replace(['-', '−'], "{-}"),
        Style::Unknown => format!("\\ponensunknown{{?{}}}", name(word.trim_start_matches('?'))),
        Style::Sign => sign(word, is_infix),
        _ => name(word),
    };
    if !atom.below.is_empty() {
        let is_index = !atom.below.contains(|c: char| c.is_alphabetic()) || atom.below.len() < 2;
        let below = match is_index || atom.below.contains(['+', '-', '(']) {
            true => atom.below.chars().map(symbol).collect::<Vec<_>>().join(""),
            false => name(&atom.below),
        };
        out += &if below.len() == 1 { format!("_{below}") } else { format!("_{{{below}}}") };
    }
    match atom.above.as_str() {
        "∗" => out + "^*",
        primes => out + &"'".repeat(primes.chars().count()),
    }
}

fn name(word: &str) -> String {
    let mut characters = word.chars();
    match (characters.next(), characters.next()) {
        (Some(letter), None) => symbol(letter).trim_end().into(),
        _ if word.bytes().all(|byte| byte.is_ascii_digit()) => word.into(),
        _ => styled("\\mathit", "\\textit", word),
    }
}

fn styled(in_math: &str, in_text: &str, word: &str) -> String {
    match word.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        true => format!("{in_math}{{{word}}}"),
        false => format!("{in_text}{{{}}}", text(word, false)),
    }
}

fn sign(word: &str, is_infix: bool) -> String {
    let is_spaced = |c: char| look_up(SPACED, c).is_some() || "-;!?".contains(c);
    let tight =
        |c: char| if is_spaced(c) { format!("{{{}}}", symbol(c).trim_end()) } else { symbol(c) };
    let mut characters = word.chars();
    match (characters.next().and_then(|c| look_up(SPACED, c)), characters.next()) {
        (Some(command), None) if is_infix => command.into(),
        _ if word == "|" && is_infix => "\\mid".into(),
        _ if word == ":=" && is_infix => word.into(),
        _ if is_infix => format!("\\mathrel{{{}}}", word.chars().map(tight).collect::<String>()),
        _ => word.chars().map(tight).collect::<String>().trim_end().into(),
    }
}

fn look_up(table: &[(char, &'static str)], character: char) -> Option<&'static str> {
    table.iter().find(|&&(known, _)| known == character).map(|&(_, command)| command)
}

/// The command for a character that only mathematics has.
fn command_for(character: char) -> Option<String> {
    let listed = look_up(ORDINARY, character).or_else(|| look_up(SPACED, character));
    listed
        .map(String::from)
        .or_else(|| signs::greek_name(character).map(|name| format!("\\{name}")))
}

/// One character in mathematics, with a space after it if it needs one.
fn symbol(character: char) -> String {
    match command_for(character) {
        Some(command) if command.ends_with(char::is_alphabetic) => command + " ",
        Some(command) => command,
        None if character.is_ascii_alphanumeric() || "(),.;!?/|@-".contains(character) => {
            character.into()
        }
        None => format!("\\text{{{}}}", text(&character.to_string(), false)),
    }
}

/// Characters in text. Outside prose, quotes stay straight.
fn text(characters: &str, is_prose: bool) -> String {
    let mut out = String::new();
    for character in characters.chars() {
        match character {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => out.extend(['\\', character]),
            '\\' => out += "\\textbackslash{}",
            '^' => out += "\\textasciicircum{}",
            '~' => out += "\\textasciitilde{}",
            '"' => out += "\\textquotedbl{}",
            '`' => out += "\\textasciigrave{}",
            '\'' if !is_prose => out += "\\textquotesingle{}",
            ' ' if !is_prose => out += "\\ ",
            // Doubled, these would be drawn as a dash or a quotation mark.
            '-' | '<' | '>' | ',' if out.ends_with(character) => out.extend(['{', '}', character]),
            ' '..='~' | '§' | '–' | '—' | '‘' | '’' | '“' | '”' => out.push(character),
            'À'..='ž' if character.is_alphabetic() && !"ĦħĸĿŀŉŦŧ".contains(character) => {
                out.push(character);
            }
            _ => match command_for(character) {
                Some(command) => out += &format!("\\ensuremath{{{{{command}}}}}"),
                // The standard fonts lack it.
                None => out += &format!("\\texttt{{[U+{:04X}]}}", u32::from(character)),
            },
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sign_of_the_notation_has_a_command() {
        for sign in signs::SIGNS {
            assert!(command_for(sign.unicode).is_some(), "{}", sign.unicode);
        }
    }

    #[test]
    fn text_has_no_active_characters() {
        assert_eq!(
            text("a_b--{#}\\Γ%é中", false),
            r"a\_b-{}-\{\#\}\textbackslash{}\ensuremath{{\Gamma}}\%é\texttt{[U+4E2D]}"
        );
    }
}
