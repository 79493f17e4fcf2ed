//! A grammar's declarations as phrases, in the notation that declares them.

use super::symbols::{needs_quotes, slot_order};
use super::tables::arguments;
use super::{relations, text};
use crate::definition::Definition;
use crate::diagnostic::Span;
use crate::grammar::{
    Constructor, ConstructorId, Grammar, Operator, Piece, Production, Role, SortId, SortKind,
    Spaced,
};
use crate::syntax::words::{self, continues_word};
use crate::syntax::{Class, Phrase, Token};
use crate::tree::{Index, IndexBase, Meta};

/// One alternative of a sort.
#[derive(Clone, Debug)]
pub struct Alternative {
    pub phrase: Phrase,
    /// Its `binds`, `distinct`, `label` and `also`, each starting with that word.
    pub annotations: Vec<Phrase>,
    /// For an included sort, the place of that sort.
    pub span: Span,
}

/// What follows `::=` for `sort`. It is empty for a sort that is declared with `∈`.
pub fn alternatives(grammar: &Grammar, sort: SortId) -> Vec<Alternative> {
    let plain = |write: &dyn Fn(&mut Lister), span| Alternative {
        phrase: Lister::phrase(grammar, write),
        annotations: Vec::new(),
        span,
    };
    if let SortKind::List { element, separator } = &grammar.sort(sort).kind {
        let write = |lister: &mut Lister| {
            let column = vec![(Item::Meta(lister.plain(*element)), true)];
            lister.repeat(
                &[Spaced { space_before: false, piece: Piece::Slot(0) }],
                separator.as_deref(),
                &[column],
            );
        };
        return vec![plain(&write, grammar.sort(sort).span)];
    }
    let included = grammar.sort(sort).includes.iter().map(|&narrow| {
        plain(&|lister| lister.meta(lister.plain(narrow)), grammar.sort(narrow).span)
    });
    let made = grammar.productions.iter().filter(|production| production.sort == sort);
    included.chain(made.map(|production| alternative(grammar, production))).collect()
}

/// What follows `∈` for a built-in sort, such as `Map {l ↦ n}`.
pub fn built_in(grammar: &Grammar, sort: SortId) -> Option<Phrase> {
    let mut lister = Lister::new(grammar);
    let (kind, entries) = match &grammar.sort(sort).kind {
        SortKind::Syntax { .. } | SortKind::List { .. } => return None,
        SortKind::Integer => ("Integer", Vec::new()),
        SortKind::Boolean => ("Boolean", Vec::new()),
        SortKind::String => ("String", Vec::new()),
        SortKind::Name { .. } => ("Name", Vec::new()),
        SortKind::Set { element } => {
            ("Set", element.iter().map(|&element| (element, None)).collect())
        }
        SortKind::Map { entries, ordered } => {
            let entries = entries.iter().map(|entry| (entry.key, Some((&entry.sign, entry.value))));
            (if *ordered { "Environment" } else { "Map" }, entries.collect())
        }
    };
    lister.own(Class::Function, kind);
    for (position, &(key, value)) in entries.iter().enumerate() {
        lister.spaced(position == 0).own(Class::Sign, if position == 0 { "{" } else { "," });
        lister.spaced(position > 0).meta(Lister::new(grammar).plain(key));
        if let Some((sign, value)) = value {
            lister.spaced(true).token(sign);
            lister.spaced(true).meta(Lister::new(grammar).plain(value));
        }
    }
    let booleans = [ConstructorId::TRUE, ConstructorId::FALSE]
        .map(|one| &grammar.constructor(one).spellings[0]);
    match &grammar.sort(sort).kind {
        SortKind::Name { pattern: Some(pattern), .. } => {
            lister.spaced(true).own(Class::String, &text::quote(pattern))
        }
        SortKind::Boolean
            if booleans.map(|one| &one[0].piece)
                != [&Piece::Token("true".into()), &Piece::Token("false".into())] =>
        {
            booleans.into_iter().for_each(|spelling| lister.spaced(true).pieces(spelling, &[]));
        }
        _ if !entries.is_empty() => lister.own(Class::Sign, "}"),
        _ => {}
    }
    Some(lister.phrase)
}

/// A judgment's form with `?` before its outputs, or a function's signature `f(e) = n`.
pub fn form(definition: &Definition, constructor: ConstructorId) -> Phrase {
    let grammar = &definition.grammar;
    let outputs =
        definition.judgment_with_form(constructor).map(|id| &definition.judgment(id).outputs);
    let mut lister = Lister { in_judgment: outputs.is_some(), ..Lister::new(grammar) };
    let declared = grammar.constructor(constructor);
    let mut columns = lister.columns(declared, arguments(grammar, constructor), false);
    for (column, _) in
        columns.iter_mut().zip(outputs.into_iter().flatten()).filter(|(_, output)| **output)
    {
        for (item, _) in column {
            if let Item::Meta(meta) = item {
                *item = Item::Output(meta.clone());
            }
        }
    }
    lister.pieces(&declared.spellings[0], &columns);
    if let Role::Function { result, .. } = declared.role {
        (lister.phrase.tokens[0].class, lister.phrase.tokens[0].quoted) = (Class::Function, false);
        lister.spaced(true).own(Class::Sign, "=");
        let column = lister.column(result, false);
        lister.spaced(true).slot(&column, Some(","));
    }
    lister.phrase
}

/// A form of a `precedence` line.
pub fn operator(grammar: &Grammar, operator: Operator) -> Phrase {
    let mut lister = Lister::new(grammar);
    if let Some(production) = principal(grammar, operator.constructor) {
        let declared = grammar.constructor(operator.constructor);
        let mut columns = lister.columns(declared, &production.slots, false);
        if let Some((slot, constant)) = operator.choice {
            columns[slot] = vec![(Item::Constant(constant), false)];
        }
        lister.pieces(&declared.spellings[0], &columns);
    }
    lister.phrase
}

/// The index that ends a repetition, which the grammar may not declare.
pub(super) fn last_index(grammar: &Grammar) -> String {
    let declared =
        grammar.indices.iter().find(|index| *index == "k").or(grammar.indices.last()).cloned();
    let is_free = |name: &String| words::metavariable(grammar, name).is_none();
    let mut candidates = (1..).map(|length| "k".repeat(length));
    declared.or_else(|| candidates.find(is_free)).unwrap_or_default()
}

/// The production that carries a constructor's annotations: its widest that is written flat.
fn principal(grammar: &Grammar, constructor: ConstructorId) -> Option<&Production> {
    let rank = |production: &&Production| {
        let is_nested =
            |&slot: &SortId| grammar.sort(slot).names.is_empty() && grammar.element(slot).is_none();
        let sort = grammar.sort(production.sort);
        let is_frame = sort.kind == SortKind::Syntax { context: true };
        (
            sort.names.is_empty(),
            production.slots.iter().any(is_nested),
            is_frame,
            sort.supersorts.iter().count(),
        )
    };
    grammar.productions_of(constructor).min_by_key(rank)
}

fn alternative(grammar: &Grammar, production: &Production) -> Alternative {
    let declared = grammar.constructor(production.constructor);
    let is_principal =
        principal(grammar, production.constructor).is_some_and(|one| std::ptr::eq(one, production));
    let is_numbered =
        is_principal && !(declared.binders.is_empty() && declared.spellings.len() == 1);
    let mut lister = Lister::new(grammar);
    let columns = lister.columns(declared, &production.slots, is_numbered);
    match production.constructor {
        ConstructorId::HOLE => lister.own(Class::Sign, "□"),
        _ => lister.pieces(&declared.spellings[0], &columns),
    }
    let name = |lister: &mut Lister, slot: usize| {
        if let Some((Item::Meta(meta), _)) = columns[slot].first() {
            lister.spaced(true).meta(meta.clone());
        }
    };
    let annotation = |word: &str, write: &dyn Fn(&mut Lister)| {
        Lister::phrase(grammar, &|lister| {
            lister.own(Class::Keyword, word);
            write(lister);
        })
    };
    let binders = annotation("binds", &|lister| {
        for (position, binder) in declared.binders.iter().enumerate() {
            if position > 0 {
                lister.own(Class::Sign, ",");
            }
            name(lister, binder.slot);
            lister.spaced(true).own(Class::Keyword, "in");
            binder.scope.iter().for_each(|&slot| name(lister, slot));
        }
    });
    let distinct = annotation("distinct", &|lister| {
        declared.distinct.iter().for_each(|&slot| name(lister, slot))
    });
    let label = annotation("label", &|lister| {
        declared.label.iter().for_each(|label| lister.spaced(true).own(Class::Name, label))
    });
    let others = declared.spellings[1..].iter().map(|spelling| {
        annotation("also", &|lister| lister.spaced(true).pieces(spelling, &columns))
    });
    let annotations = [binders, distinct, label]
        .into_iter()
        .chain(others)
        .filter(|one| is_principal && one.tokens.len() > 1);
    Alternative { phrase: lister.phrase, annotations: annotations.collect(), span: production.span }
}

#[derive(Clone)]
enum Item {
    Meta(Meta),
    Output(Meta),
    Constant(ConstructorId),
    /// An unnamed sort, which is written as its one production.
    Nested(SortId),
}

/// What fills a slot: one item, or a list's items, each with whether it stands for any number.
type Column = Vec<(Item, bool)>;

struct Lister<'a> {
    grammar: &'a Grammar,
    phrase: Phrase,
    space: bool,
    /// The index that metavariables take in the round being written.
    round: Option<Index>,
    /// How many runs of this list came before. Their metavariables are told apart by primes.
    primes: usize,
    in_judgment: bool,
}

impl<'a> Lister<'a> {
    fn new(grammar: &'a Grammar) -> Lister<'a> {
        Lister {
            grammar,
            phrase: Phrase::default(),
            space: false,
            round: None,
            primes: 0,
            in_judgment: false,
        }
    }

    fn phrase(grammar: &Grammar, write: &dyn Fn(&mut Lister)) -> Phrase {
        let mut lister = Lister::new(grammar);
        write(&mut lister);
        lister.phrase
    }

    fn plain(&self, sort: SortId) -> Meta {
        relations::meta(sort, &relations::stem(self.grammar, sort), None, 0)
    }

    /// With `numbered`, metavariables of one sort are told apart, for annotations to name.
    fn columns(&self, constructor: &Constructor, slots: &[SortId], numbered: bool) -> Vec<Column> {
        let mut columns: Vec<Column> = slots.iter().map(|&slot| self.column(slot, false)).collect();
        let order =
            constructor.spellings.first().map(|spelling| slot_order(spelling)).unwrap_or_default();
        let sort = |column: &Column| match column[..] {
            [(Item::Meta(ref meta), many)] => Some((meta.sort, many)),
            _ => None,
        };
        let sorts: Vec<_> = order.iter().map(|&slot| sort(&columns[slot])).collect();
        for (position, &slot) in order.iter().enumerate() {
            let [(Item::Meta(meta), many)] = &mut columns[slot][..] else { continue };
            let count = |all: &[Option<(SortId, bool)>], many| {
                all.iter().filter(|one| **one == Some((meta.sort, many))).count()
            };
            let (singles, earlier) = (count(&sorts, false), count(&sorts[..position], *many));
            if *many {
                meta.suffix = "'".repeat(
                    earlier
                        + usize::from(
                            singles > 0 && (numbered || !constructor.distinct.is_empty()),
                        ),
                );
            } else if numbered && singles > 1 {
                *meta = relations::meta(meta.sort, &meta.stem, Some(earlier + 1), 0);
            }
        }
        columns
    }

    fn column(&self, sort: SortId, many: bool) -> Column {
        let grammar = self.grammar;
        if !grammar.sort(sort).names.is_empty() {
            return vec![(Item::Meta(self.plain(sort)), many)];
        }
        if let Some(element) = grammar.element(sort) {
            return self.column(element, true);
        }
        let mut column = Vec::new();
        for production in grammar.productions.iter().filter(|production| production.sort == sort) {
            match (production.constructor, &production.slots[..]) {
                (ConstructorId::CONS, &[head, tail]) => {
                    column.extend(self.column(head, tail == sort));
                    column.extend(if tail == sort { Vec::new() } else { self.column(tail, false) });
                }
                (ConstructorId::NIL, _) => {}
                (constant, []) => column.push((Item::Constant(constant), many)),
                _ => column.push((Item::Nested(sort), many)),
            }
        }
        column
            .extend(grammar.sort(sort).includes.iter().flat_map(|&rest| self.column(rest, false)));
        column
    }

    fn spaced(&mut self, space: bool) -> &mut Self {
        self.space |= space;
        self
    }

    /// A token of the notation itself.
    fn own(&mut self, class: Class, text: &str) {
        let space_before = std::mem::take(&mut self.space) && !self.phrase.tokens.is_empty();
        self.phrase.tokens.push(Token { class, text: text.into(), space_before, quoted: false });
    }

    /// A token of the language. It is quoted where the reader would take it for something else.
    fn token(&mut self, text: &str) {
        let is_letter = !text.is_ascii() && text.chars().count() == 1;
        let is_word = text.starts_with(continues_word) && !is_letter;
        let touching = self.phrase.tokens.last().filter(|last| !self.space && !last.quoted);
        let quoted = needs_quotes(
            text,
            touching.map(|last| last.text.as_str()),
            self.in_judgment,
            self.grammar,
        );
        self.own(if is_word { Class::Keyword } else { Class::Sign }, text);
        if let Some(token) = self.phrase.tokens.last_mut() {
            token.quoted = quoted;
        }
    }

    fn meta(&mut self, mut meta: Meta) {
        if self.round.is_some() {
            meta.index.clone_from(&self.round);
            meta.suffix += &"'".repeat(self.primes);
        }
        self.own(Class::Metavariable(Box::new(meta.clone())), &words::metavariable_text(&meta));
    }

    fn pieces(&mut self, pieces: &[Spaced], columns: &[Column]) {
        for (position, spaced) in pieces.iter().enumerate() {
            self.spaced(spaced.space_before && position > 0);
            match &spaced.piece {
                Piece::Token(token) => self.token(token),
                Piece::Slot(slot) => self.slot(&columns[*slot], self.separator(&columns[*slot])),
                Piece::Repeat { pieces, separator } => {
                    self.repeat(pieces, separator.as_deref(), columns)
                }
            }
        }
    }

    /// How the named list that `column` spells out is separated.
    fn separator(&self, column: &Column) -> Option<&'a str> {
        let grammar = self.grammar;
        let fits = |element| {
            column.iter().any(|(item, _)| match item {
                Item::Meta(meta) => grammar.is_subsort(meta.sort, element),
                _ => false,
            })
        };
        grammar.sorts.iter().filter(|sort| !sort.names.is_empty()).find_map(|sort| {
            match &sort.kind {
                SortKind::List { element, separator } if fits(*element) => {
                    Some(separator.as_deref())
                }
                _ => None,
            }
        })?
    }

    fn slot(&mut self, column: &Column, separator: Option<&str>) {
        match &column[..] {
            [(item, false)] => self.item(item),
            _ => self.repeat(
                &[Spaced { space_before: false, piece: Piece::Slot(0) }],
                separator,
                std::slice::from_ref(column),
            ),
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Meta(meta) => self.meta(meta.clone()),
            Item::Output(meta) => {
                self.own(Class::Sign, "?");
                self.meta(meta.clone());
            }
            Item::Constant(ConstructorId::HOLE) => self.own(Class::Sign, "□"),
            Item::Constant(constant) => {
                self.pieces(&self.grammar.constructor(*constant).spellings[0], &[])
            }
            Item::Nested(sort) => {
                for production in
                    self.grammar.productions.iter().filter(|production| production.sort == *sort)
                {
                    let declared = self.grammar.constructor(production.constructor);
                    self.own(Class::Sign, "(");
                    self.pieces(
                        &declared.spellings[0],
                        &self.columns(declared, &production.slots, false),
                    );
                    self.own(Class::Sign, ")");
                }
            }
        }
    }

    /// The longest column says which rounds are runs; a plain list beside it follows along.
    fn repeat(&mut self, round: &[Spaced], separator: Option<&str>, columns: &[Column]) {
        let longest = slot_order(round)
            .into_iter()
            .map(|slot| &columns[slot])
            .max_by_key(|column| column.len());
        for (position, &(_, many)) in longest.into_iter().flatten().enumerate() {
            let item = |column: &Column| {
                column.get(position).or(column.first()).map(|(item, _)| (item.clone(), false))
            };
            let items: Vec<Column> =
                columns.iter().map(|column| item(column).into_iter().collect()).collect();
            if position > 0 {
                self.separate(separator);
            }
            if !many {
                self.pieces(round, &items);
                continue;
            }
            self.round = Some(Index { base: IndexBase::Zero, offset: 1, permutation: None });
            self.pieces(round, &items);
            self.separate(separator);
            self.own(Class::Sign, "...");
            self.separate(separator);
            self.round = Some(Index {
                base: IndexBase::Named(last_index(self.grammar)),
                offset: 0,
                permutation: None,
            });
            self.pieces(round, &items);
            (self.round, self.primes) = (None, self.primes + 1);
        }
        self.primes = 0;
    }

    fn separate(&mut self, separator: Option<&str>) {
        if let Some(sign) = separator {
            self.spaced(!matches!(sign, "," | ";")).token(sign);
        }
        self.spaced(true);
    }
}
