//! The one table of signs: their ASCII spellings, their look-alikes, and the Greek letters' names.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// A sign and the ways to type it.
#[derive(Clone, Copy, Debug)]
pub struct Sign {
    pub unicode: char,
    /// The first is printed; all are read.
    pub ascii: &'static [&'static str],
    /// What a PDF may give in its place. These are read only where they mean nothing else.
    pub look_alikes: &'static [&'static str],
}

const fn sign(
    unicode: char,
    ascii: &'static [&'static str],
    look_alikes: &'static [&'static str],
) -> Sign {
    Sign { unicode, ascii, look_alikes }
}

/// Where two signs share an ASCII spelling, the first is what that spelling usually means.
pub const SIGNS: &[Sign] = &[
    sign('⊢', &["|-"], &["├", "⊦"]),
    sign('⊨', &["|="], &["⊧"]),
    sign('⊩', &["||-"], &[]),
    sign('⊣', &["-|"], &[]),
    sign('⟶', &["-->"], &["→", "->", "−→"]),
    sign('→', &["->"], &["⟶", "➔"]),
    sign('⇓', &["==>"], &[]),
    sign('⟹', &["==>"], &["⇒", "=⇒"]),
    sign('⇒', &["=>"], &["⟹"]),
    sign('↦', &["|->"], &["⟼", "7→"]),
    sign('⟼', &["|-->"], &["↦", "|->"]),
    sign('⇝', &["~>"], &["↝", "⤳", "⟿"]),
    sign('↝', &["~>"], &["⇝"]),
    sign('↠', &["->>"], &[]),
    sign('↪', &[">->"], &[]),
    sign('⊸', &["-o"], &[]),
    sign('←', &["<-"], &["⟵"]),
    sign('⟵', &["<--"], &["←"]),
    sign('⇐', &["<=="], &["⟸"]),
    sign('↔', &["<->"], &["⟷"]),
    sign('⟷', &["<-->", "<->"], &["↔"]),
    sign('⇔', &["<=>"], &["⟺"]),
    sign('⇑', &["^^"], &[]),
    sign('↑', &["^"], &[]),
    sign('↓', &["\\|/"], &[]),
    sign('⟨', &["<"], &["\u{3008}", "\u{2329}", "‹"]),
    sign('⟩', &[">"], &["\u{3009}", "\u{232a}", "›"]),
    sign('⟪', &["<<"], &["《"]),
    sign('⟫', &[">>"], &["》"]),
    sign('⟦', &["[["], &["〚"]),
    sign('⟧', &["]]"], &["〛"]),
    sign('≥', &[">="], &["⩾", "≧"]),
    sign('≤', &["<="], &["⩽", "≦"]),
    sign('≠', &["!=", "/="], &[]),
    sign('⩵', &["=="], &[]),
    sign('≡', &["==="], &[]),
    sign('≃', &["~="], &["≅"]),
    sign('≅', &["~=="], &["≃"]),
    sign('≈', &["~~"], &[]),
    sign('∼', &["~"], &[]),
    sign('≻', &[">-"], &[]),
    sign('≺', &["-<"], &[]),
    sign('≽', &[">-="], &["⪰"]),
    sign('≼', &["-<="], &["⪯"]),
    sign('⊑', &["[="], &[]),
    sign('▷', &["|>"], &["⊳", "▹"]),
    sign('◁', &["<|"], &["⊲", "◃"]),
    sign('∈', &["in"], &["∊"]),
    sign('∉', &["notin"], &[]),
    sign('⊆', &["subset"], &[]),
    sign('∪', &["union"], &[]),
    sign('∩', &["inter"], &[]),
    sign('∖', &["minus"], &[]),
    sign('⊔', &["lub"], &[]),
    sign('⊓', &["glb"], &[]),
    sign('∅', &["{}"], &["Ø"]),
    sign('□', &["[]"], &["◻", "☐", "▢"]),
    sign('∘', &["[]"], &["◦", "○"]),
    sign('◆', &["<>"], &["♦", "⬥"]),
    sign('◇', &["<>"], &["⋄", "◊"]),
    sign('•', &["@@"], &["∙", "●"]),
    sign('·', &["."], &["⋅"]),
    sign('×', &["*"], &[]),
    sign('÷', &["/"], &[]),
    sign('⊕', &["(+)"], &[]),
    sign('⊗', &["(*)"], &[]),
    sign('∥', &["||"], &["‖"]),
    sign('∧', &["/\\"], &[]),
    sign('∨', &["\\/"], &[]),
    sign('¬', &["~"], &[]),
    sign('∀', &["forall"], &[]),
    sign('∃', &["exists"], &[]),
    sign('⊤', &["top"], &[]),
    sign('⊥', &["bot"], &[]),
    sign('∞', &["inf"], &[]),
    sign('∷', &["::"], &[]),
    sign('≔', &[":="], &[]),
    sign('…', &["..."], &["⋯", "···", ". . ."]),
    sign('λ', &["\\"], &[]),
    sign('Λ', &["/\\"], &[]),
];

/// Characters that are only another way to draw an ASCII one.
const VARIANTS: &[(char, char)] = &[
    ('−', '-'),
    ('–', '-'),
    ('‐', '-'),
    ('‑', '-'),
    ('∗', '*'),
    ('′', '\''),
    ('’', '\''),
    ('∣', '|'),
    ('∶', ':'),
    ('“', '"'),
    ('”', '"'),
];

#[rustfmt::skip]
const GREEK: &[(char, &str)] = &[
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "epsilon"),
    ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ι', "iota"), ('κ', "kappa"), ('λ', "lambda"),
    ('μ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"), ('ρ', "rho"), ('σ', "sigma"), ('τ', "tau"),
    ('υ', "upsilon"), ('φ', "phi"), ('χ', "chi"), ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"),
    ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"), ('Π', "Pi"), ('Σ', "Sigma"),
    ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"), ('ϕ', "phi"), ('ϵ', "epsilon"), ('ℓ', "ell"),
];

/// `tau` for `τ`.
pub fn greek_name(letter: char) -> Option<&'static str> {
    GREEK.iter().find(|&&(known, _)| known == letter).map(|&(_, name)| name)
}

/// `τ` for `tau`.
pub fn greek_letter(name: &str) -> Option<char> {
    GREEK.iter().find(|&&(_, known)| known == name).map(|&(letter, _)| letter)
}

/// `-` for `−`, `'` for `′`, and so on; any other character as it is.
#[inline]
pub fn plain(character: char) -> char {
    if !matches!(character, '‐'..='∶') {
        return character;
    }
    VARIANTS.iter().find(|&&(variant, _)| variant == character).map_or(character, |&(_, c)| c)
}

/// Text with its accents composed, as names and keywords are compared.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) {
        text.into()
    } else {
        text.nfc().collect::<String>().into()
    }
}

fn sign_for(character: char) -> Option<&'static Sign> {
    if character.is_ascii() { None } else { SIGNS.iter().find(|sign| sign.unicode == character) }
}

/// The ASCII spelling of a keyword or sign: `-->*` for `⟶*`. A character without one is kept.
pub fn ascii(token: &str) -> Cow<'_, str> {
    replace(token, |character| sign_for(character).map(|sign| sign.ascii[0]))
}

/// The ASCII spelling of a metavariable's stem: `Gamma` for `Γ`, and `lambda` for `λ`.
pub fn ascii_stem(stem: &str) -> Cow<'_, str> {
    replace(stem, |_| None)
}

fn replace(text: &str, spelling: impl Fn(char) -> Option<&'static str>) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let mut result = String::new();
    for character in text.chars() {
        match spelling(character).or_else(|| greek_name(character)) {
            Some(spelt) => result.push_str(spelt),
            None => result.push(super::words::lowered(character).unwrap_or(plain(character))),
        }
    }
    result.into()
}

/// The sign that an ASCII token stands for in a typeset page: `⟶*` for `-->*`. Words and single
/// characters stay as they are, since `in` and `<` mostly mean themselves.
pub fn unicode(token: &str) -> Cow<'_, str> {
    let mut arrows_and_relations = SIGNS.iter().filter(|sign| !"∷≔∅∘•⇑⩵".contains(sign.unicode));
    let found = arrows_and_relations.find_map(|sign| {
        let rest = token.strip_prefix(sign.ascii[0])?;
        let is_symbolic =
            sign.ascii[0].len() > 1 && !sign.ascii[0].starts_with(char::is_alphabetic);
        let is_suffix = rest.chars().all(|c| c == '*' || c == '_' || c.is_alphanumeric());
        (is_symbolic && is_suffix).then(|| format!("{}{rest}", sign.unicode))
    });
    found.map_or(token.into(), Cow::Owned)
}

/// Whether two tokens are spellings of one sign, as `→` and `->` are.
pub fn same(a: &str, b: &str) -> bool {
    a == b || (a.is_ascii() != b.is_ascii() && ascii(a) == ascii(b))
}

/// Every way to type `token`, itself first.
pub fn spellings(token: &str) -> Vec<String> {
    let mut all = vec![token.to_string()];
    let mut add = |spelling: String| {
        if !all.contains(&spelling) {
            all.push(spelling);
        }
    };
    if !token.is_ascii() {
        add(ascii(token).into());
        add(ascii_stem(token).into());
    }
    for (sign, rest) in leading_signs(token) {
        add(format!("{}{rest}", sign.unicode));
        sign.ascii.iter().for_each(|spelling| add(format!("{spelling}{rest}")));
    }
    all
}

/// What a PDF may give in place of `token`.
pub fn look_alikes(token: &str) -> Vec<String> {
    let of_sign = |(sign, rest): (&'static Sign, &str)| {
        sign.look_alikes.iter().map(|alike| format!("{alike}{rest}")).collect::<Vec<_>>()
    };
    leading_signs(token).flat_map(of_sign).collect()
}

/// The signs that `token` spells, alone or before a suffix such as the `*` of `-->*`.
fn leading_signs(token: &str) -> impl Iterator<Item = (&'static Sign, &str)> {
    let is_word = token.starts_with(|c: char| c.is_ascii_alphabetic());
    let signs = if is_word && token != "forall" && token != "exists" { &[] } else { SIGNS };
    let first = token.chars().next().unwrap_or_default();
    signs.iter().filter_map(move |sign| {
        let rest = match first.is_ascii() {
            true if sign.ascii[0].as_bytes()[0] == first as u8 => {
                token.strip_prefix(sign.ascii[0])?
            }
            false if sign.unicode == first => &token[first.len_utf8()..],
            _ => return None,
        };
        let is_suffix = |c: char| c == '*' || c == '_' || c.is_alphanumeric();
        let takes_suffix = token.len() - rest.len() > 1;
        (rest.is_empty() || (takes_suffix && rest.chars().all(is_suffix))).then_some((sign, rest))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_keep_their_suffixes_in_either_spelling() {
        assert_eq!(ascii("⟶*"), "-->*");
        assert_eq!(ascii("⟶β"), "-->beta");
        assert_eq!(unicode("-->any"), "⟶any");
        assert_eq!(unicode("|->"), "↦");
        assert_eq!(unicode("in"), "in");
        assert_eq!(spellings("->"), ["->", "→"]);
        assert_eq!(spellings("λ"), ["λ", "\\", "lambda"]);
        assert!(look_alikes("⟶*").contains(&"→*".to_string()));
    }

    #[test]
    fn two_signs_with_one_ascii_spelling_stay_apart() {
        assert!(same("⇓", "==>") && same("==>", "⟹"));
        assert!(!same("⇓", "⟹"));
    }
}
