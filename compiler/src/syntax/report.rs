//! Messages for texts that can't be read. A suggestion is made only if it helps the text parse.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::automaton::{Automaton, SymbolId};
use super::expected::{Expected, either};
use super::lexer::{Lexeme, Options};
use super::parser::{MAX_TEXT_BYTES, Moment, Parser, Pass, Request, Stop, steps_for};
use super::precedence::UNRANKED;
use super::rules::{Atom, AtomId, Make, Rule, Rules, Want};
use super::trees::{MAX_RULE_DEPTH, clipped};
use super::{Mode, signs, words};
use crate::diagnostic::{Diagnostic, Span, nearest};
use crate::grammar::{Grammar, SortId, SortKind};

/// How many tokens before a dead end are suspected of causing it.
const SUSPECTS: usize = 24;
/// A longer word is no misspelling of anything.
const MAX_WORD: usize = 64;

pub fn too_long(origin: Span) -> Diagnostic {
    let message = format!("the text is longer than the limit of {} MiB", MAX_TEXT_BYTES >> 20);
    Diagnostic::error(message).at(Span { end: origin.start, ..origin }, "it starts here")
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this nests deeper than the limit of {MAX_RULE_DEPTH} for a rule"))
        .at(span, "too deep")
        .help("name a part of it with a `where` line or a function")
}

/// What to call a term of `sort` in a message.
pub fn a_term_of(grammar: &Grammar, sort: SortId) -> String {
    let noun = match grammar.sort(sort).kind {
        SortKind::Integer => return "an integer".into(),
        SortKind::Boolean => return "a boolean".into(),
        SortKind::String => return "a string".into(),
        SortKind::Set { .. } => "a set",
        SortKind::Map { .. } => "a map",
        SortKind::List { .. } => "a list",
        SortKind::Name { .. } => "a name",
        SortKind::Syntax { .. } => "a term",
    };
    let named = |sort: SortId| grammar.sort(sort).names.first();
    match named(sort) {
        Some(name) => format!("{noun} of sort {name}"),
        None => noun.into(),
    }
}

/// Reads a text that is known not to parse once more, and says why it does not.
pub fn syntax_error(parser: &Parser, automaton: &mut Automaton, request: Request) -> Diagnostic {
    let with_arithmetic =
        Request { options: Options { arithmetic: true, ..request.options }, ..request };
    let needs_where =
        request.options.mode == Mode::Rule && parser.pass(automaton, with_arithmetic).run().is_ok();
    let mut pass = parser.pass(automaton, request);
    let mut suspects = VecDeque::new();
    let mut open_brackets = Vec::new();
    let stop = loop {
        let moment = pass.moment();
        if let Err(stop) = pass.advance(0) {
            break stop;
        }
        if let Some(lexeme) = pass.previous {
            match text_of(&pass, lexeme) {
                "(" | "[" | "{" => open_brackets.push(lexeme),
                ")" | "]" | "}" => drop(open_brackets.pop()),
                _ => {}
            }
            suspects.push_front((moment, lexeme));
            suspects.truncate(SUSPECTS);
        }
    };
    let mut inquiry = Inquiry { pass, origin: request.origin, dead_end: 0 };
    match stop {
        Stop::At(start) => inquiry.dead_end = start,
        Stop::OutOfSteps => return super::ambiguity::too_many(&inquiry.pass, request),
        Stop::OpenComment(opener) => {
            let span = inquiry.span(Lexeme {
                symbol: SymbolId(0),
                start: opener.start as u32,
                end: opener.end as u32,
            });
            return Diagnostic::error("this comment is never closed").at(span, "it opens here");
        }
    }
    let found = inquiry.found();
    let plain = inquiry.plain_error(found, open_brackets.pop());
    if needs_where {
        return plain.help("arithmetic belongs after `where`, as in `where n = n1 + n2`");
    }
    suspects.push_front((inquiry.pass.moment(), found));
    let mut causes =
        suspects.iter().filter_map(|(moment, lexeme)| inquiry.cause(moment, *lexeme, &plain));
    causes.next().unwrap_or_else(|| plain.clone())
}

fn text_of<'a>(pass: &Pass<'a>, lexeme: Lexeme) -> &'a str {
    &pass.lexer.text[lexeme.start as usize..lexeme.end as usize]
}

struct Inquiry<'a> {
    pass: Pass<'a>,
    origin: Span,
    /// Where nothing fitted.
    dead_end: usize,
}

impl Inquiry<'_> {
    fn span(&self, lexeme: Lexeme) -> Span {
        let start = self.origin.start;
        Span { start: start + lexeme.start, end: start + lexeme.end, ..self.origin }
    }

    /// The longest token at the dead end, or else the word, number or character that is there.
    fn found(&self) -> Lexeme {
        let rest = &self.pass.lexer.text[self.dead_end..];
        let word = match self.pass.lexer.options.mode {
            Mode::Rule => words::word_length(rest),
            Mode::Object => words::identifier_length(rest),
        };
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let length = word.max(digits).max(rest.chars().next().map_or(0, char::len_utf8));
        let (start, end) = (self.dead_end as u32, (self.dead_end + length) as u32);
        let longest = self.pass.candidates.iter().copied().min_by_key(|token| Reverse(token.end));
        longest.unwrap_or(Lexeme { symbol: self.pass.lexer.lexicon.end, start, end })
    }

    /// What was expected and what was found.
    fn plain_error(&mut self, found: Lexeme, open_bracket: Option<Lexeme>) -> Diagnostic {
        let expected = Expected::at(&mut self.pass);
        let wanted = expected.describe(self.pass.lexer.grammar);
        let error = if found.start == found.end {
            let end = self.pass.previous.map_or(found.start, |previous| previous.end);
            Diagnostic::error(format!("expected {wanted}, found the end of the text"))
                .at(self.span(Lexeme { start: end, end, ..found }), "the text ends here")
        } else if self.pass.candidates.is_empty() {
            let text = clipped(text_of(&self.pass, found));
            let help = text.starts_with(words::starts_word).then(|| self.how_words_look(&text));
            Diagnostic { help: help.flatten(), ..Diagnostic::error(self.not_a_token(&text)) }
                .at(self.span(found), format!("expected {wanted}"))
        } else {
            self.misplaced(found, &expected, &wanted)
        };
        let closes = |closer: &String| matches!(closer.as_str(), ")" | "]" | "}");
        match open_bracket.filter(|_| expected.closers.iter().any(closes)) {
            Some(bracket) => error.at(self.span(bracket), "this is still open"),
            None => error,
        }
    }

    /// The error for a token of the language that can't come where it does.
    fn misplaced(&self, token: Lexeme, expected: &Expected, wanted: &str) -> Diagnostic {
        let (grammar, rules) = (self.pass.lexer.grammar, &self.pass.stacks.tables.rules);
        let (text, span) = (clipped(text_of(&self.pass, token)), self.span(token));
        let atoms = &self.pass.stacks.automaton.symbols.get(token.symbol).atoms;
        let has = |atom: AtomId| atoms.contains(atom.index());
        let forms_with_it_at = |at: usize| {
            rules.rules.iter().filter_map(move |rule| {
                let Make::Apply(constructor, _) = rule.make else { return None };
                let is_token = |want: &Want| rules.is_token(want.atom);
                let is_there =
                    rule.wants.iter().position(is_token) == Some(at) && has(rule.wants[at].atom);
                is_there.then_some((rules.atom(rule.result).sort()?, constructor, rule))
            })
        };
        let is_operand =
            |sort| expected.operands.iter().any(|&wide| grammar.is_subsort(sort, wide));
        let needs_parentheses =
            |&(sort, _, rule): &(_, _, &Rule)| is_operand(sort) && rule.shape.rank < UNRANKED;
        if let Some((_, constructor, _)) = forms_with_it_at(0).find(needs_parentheses) {
            let form = super::ambiguity::form(grammar, constructor, None);
            return Diagnostic::error(format!("`{form}` needs parentheses here"))
                .at(span, "it starts here")
                .help("by its `precedence` line it is too loose to be this operand");
        }
        let own = grammar.sort_ids().filter(|&sort| has(Rules::sort_atom(sort)));
        let begun = forms_with_it_at(0)
            .map(|(sort, ..)| sort)
            .filter(|_| text.starts_with(words::starts_word));
        let sort = own.chain(begun).min_by_key(|&sort| grammar.subsorts(sort).count());
        if let Some(sort) =
            sort.filter(|_| !expected.sorts.is_empty() && expected.closers.is_empty())
        {
            return Diagnostic::error(format!("sort mismatch: expected {wanted}, found `{text}`"))
                .at(span, format!("this belongs to {}", a_term_of(grammar, sort)));
        }
        let error = Diagnostic::error(format!("expected {wanted}, found `{text}`"))
            .at(span, "unexpected here");
        let is_instance =
            |(.., rule): (_, _, &Rule)| matches!(rules.atom(rule.result), Atom::Instance(..));
        let is_operator =
            forms_with_it_at(1).next().is_some() || forms_with_it_at(0).any(is_instance);
        match is_operator && !expected.operators.is_empty() {
            true => error.help(format!(
                "what comes before `{text}` is of the wrong sort for it, or needs parentheses"
            )),
            false => error,
        }
    }

    fn not_a_token(&self, text: &str) -> String {
        let first = self.pass.lexer.text[self.dead_end..].chars().next().unwrap_or_default();
        let is_word = words::starts_word(first);
        match self.pass.lexer.options.mode {
            Mode::Rule if is_word => {
                format!("`{text}` is not a metavariable, a keyword or a function")
            }
            Mode::Object if is_word => {
                format!("`{text}` is not a keyword or a name in this language")
            }
            Mode::Rule if first == '?' => "a rule has metavariables, not `?` unknowns".into(),
            _ if signs::plain(first) == '"' && self.pass.lexer.lexicon.string.is_some() => {
                "this string is not closed on its line".into()
            }
            _ if first.is_ascii_graphic() => format!("this language has no `{text}`"),
            _ if first.is_control() => {
                format!("this language has no character U+{:04X}", u32::from(first))
            }
            _ => format!("this language has no `{text}` (U+{:04X})", u32::from(first)),
        }
    }

    fn how_words_look(&self, word: &str) -> Option<String> {
        let grammar = self.pass.lexer.grammar;
        if self.pass.lexer.options.mode == Mode::Rule {
            let quoting = format!("; a particular name is quoted: \"{word}\"");
            let quoting = if self.pass.lexer.lexicon.plain_name.is_some() { &quoting } else { "" };
            return Some(format!(
                "a metavariable is a sort's name with digits, a declared index, primes or a `_suffix`{quoting}"
            ));
        }
        let pattern = |sort: &crate::grammar::Sort| match &sort.kind {
            SortKind::Name { pattern: Some(pattern), .. } => Some(format!("`{pattern}`")),
            _ => None,
        };
        let patterns: Vec<String> = grammar.sorts.iter().filter_map(pattern).collect();
        (!patterns.is_empty()).then(|| format!("its names match {}", either(&patterns)))
    }

    /// How far the text gets with `symbol` in place of `lexeme`: `usize::MAX` if to its end.
    fn reach_with(&mut self, moment: &Moment, lexeme: Lexeme, symbol: SymbolId) -> usize {
        self.pass.restore(moment);
        self.pass.stacks.fuel = steps_for(self.pass.lexer.text);
        match self.pass.take(Lexeme { symbol, ..lexeme }).then(|| self.pass.run()) {
            Some(Ok(())) => usize::MAX,
            Some(Err(Stop::At(place))) => place,
            _ => 0,
        }
    }

    /// A better message than `plain`, if changing `lexeme` mends the text.
    fn cause(&mut self, moment: &Moment, lexeme: Lexeme, plain: &Diagnostic) -> Option<Diagnostic> {
        let word = text_of(&self.pass, lexeme);
        if word.len() > MAX_WORD
            || !word.starts_with(words::starts_word)
            || self.pass.lexer.lexicon.find(word).is_some()
        {
            return None;
        }
        let grammar = self.pass.lexer.grammar;
        if let Some(meta) = words::metavariable(grammar, word)
            .filter(|_| self.pass.lexer.options.mode == Mode::Rule)
        {
            return self.mismatch(moment, lexeme, meta.sort);
        }
        let meant = self.meant(moment, lexeme, word)?;
        Some(match lexeme.start as usize == self.dead_end {
            true => plain.clone().help(format!("did you mean `{meant}`?")),
            false => plain
                .clone()
                .at(self.span(lexeme), "read as a name")
                .help(format!("did you mean `{meant}` for `{word}`?")),
        })
    }

    fn mismatch(&mut self, moment: &Moment, lexeme: Lexeme, sort: SortId) -> Option<Diagnostic> {
        let (grammar, lexicon) = (self.pass.lexer.grammar, self.pass.lexer.lexicon);
        let mut fitting: Vec<SortId> =
            grammar.sort_ids().filter(|&s| !grammar.sort(s).names.is_empty()).collect();
        fitting.retain(|other| {
            self.reach_with(moment, lexeme, lexicon.opaque[other.index()]) == usize::MAX
        });
        let is_inside =
            |narrow, wide| grammar.is_subsort(narrow, wide) && !grammar.is_subsort(wide, narrow);
        let widest =
            fitting.iter().filter(|&&narrow| !fitting.iter().any(|&wide| is_inside(narrow, wide)));
        let wanted: Vec<String> = widest.map(|&sort| grammar.sort_name(sort)).collect();
        let (word, own, first) =
            (text_of(&self.pass, lexeme), grammar.sort_name(sort), wanted.first()?);
        let message = format!(
            "sort mismatch: `{word}` is of sort {own}, where {} is wanted",
            either(&wanted)
        );
        let error = Diagnostic::error(message).at(self.span(lexeme), format!("of sort {own}"));
        Some(error.help(format!(
            "a metavariable's name gives its sort: write one such as `{first}` here"
        )))
    }

    /// The keyword, function or metavariable that `word` nearly spells and that fits better.
    fn meant(&mut self, moment: &Moment, lexeme: Lexeme, word: &str) -> Option<String> {
        let (grammar, lexicon) = (self.pass.lexer.grammar, self.pass.lexer.lexicon);
        let keyword = |text: &str| {
            let fixed = lexicon.find(text)?;
            Some((text.to_string(), fixed.arithmetic.or(fixed.symbol)?))
        };
        // Any short name is near some short keyword.
        let is_plausible = |text: &&str| text.len() > 1 && word.len() > 1;
        let mut options: Vec<_> =
            lexicon.words().filter(is_plausible).filter_map(keyword).collect();
        if self.pass.lexer.options.mode == Mode::Rule {
            let decoration = &word[word.find(|c: char| !c.is_alphabetic()).unwrap_or(word.len())..];
            for (sort, &symbol) in grammar.sorts.iter().zip(&lexicon.opaque) {
                let stems = sort
                    .names
                    .iter()
                    .flat_map(|stem| [stem.clone(), signs::ascii_stem(stem).into()]);
                options.extend(stems.map(|stem| (stem + decoration, symbol)));
            }
        }
        options.retain(|(text, _)| text != word && nearest(word, [text.as_str()]).is_some());
        let reaches: Vec<usize> =
            options.iter().map(|&(_, symbol)| self.reach_with(moment, lexeme, symbol)).collect();
        let furthest = reaches.iter().copied().max().filter(|&reach| reach > self.dead_end)?;
        let best = options.iter().zip(reaches).filter(|&(_, reach)| reach == furthest);
        nearest(word, best.map(|((text, _), _)| text.as_str())).map(String::from)
    }
}
