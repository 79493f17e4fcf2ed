//! The printer's loop: a stack of things still to write, in place of recursion.

use num_traits::Signed;

use super::Printer;
use super::place::Place;
use crate::grammar::SortId;
use crate::syntax::phrase::{self, Class, Phrase, Token};
use crate::syntax::{Mode, runs, signs, strings, words};
use crate::tree::{Kind, Meta, Node, NodeId, Tree};

pub enum Task<'a> {
    Node(Node<'a>, Place<'a>),
    Token(Token),
    /// A space before the next token, whatever that is.
    Space,
    Done(NodeId),
}

pub struct Writer<'a> {
    pub printer: &'a Printer,
    tree: &'a Tree,
    /// Whether to put parentheses around all that is not closed.
    pub bracketed: bool,
    /// What the node being visited comes to, in order.
    pub plan: Vec<Task<'a>>,
    phrase: Phrase,
    space: bool,
}

impl<'a> Writer<'a> {
    pub fn new(printer: &'a Printer, tree: &'a Tree, bracketed: bool) -> Writer<'a> {
        let phrase = Phrase { tokens: Vec::new(), ranges: vec![0..0; tree.nodes().len()] };
        Writer { printer, tree, bracketed, plan: Vec::new(), phrase, space: false }
    }

    pub fn write(mut self, sort: Option<SortId>) -> Phrase {
        let place = Place { sort, takes_formula: true, ..Place::enclosed(None) };
        let mut tasks: Vec<Task> =
            self.tree.nodes().last().map(|root| Task::Node(root, place)).into_iter().collect();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Node(node, place) => {
                    self.visit(node, place);
                    tasks.extend(self.plan.drain(..).rev());
                }
                Task::Token(token) => self.emit(token),
                Task::Space => self.space = true,
                Task::Done(node) => {
                    self.phrase.ranges[node.index()].end = self.phrase.tokens.len() as u32
                }
            }
        }
        self.phrase
    }

    fn visit(&mut self, node: Node<'a>, mut place: Place<'a>) {
        let is_root = node.id == self.tree.root().id;
        let parenthesised = !is_root && self.needs_parentheses(node, &place);
        if parenthesised {
            self.emit(self.fixed_token("("));
            place = Place { sort: place.sort, ..Place::enclosed(place.running) };
        }
        self.phrase.ranges[node.id.index()].start = self.phrase.tokens.len() as u32;
        match self.leaf(node, place) {
            Some(token) => self.plan.push(Task::Token(token)),
            None => self.compound(node, place),
        }
        self.plan.push(Task::Done(node.id));
        if parenthesised {
            self.fixed(")");
        }
    }

    fn needs_parentheses(&self, node: Node<'a>, place: &Place) -> bool {
        match node.kind() {
            Kind::Integer(integer) => {
                integer.is_negative() && place.is_operand && self.printer.has_minus
            }
            _ => self.compound_needs_parentheses(node, place),
        }
    }

    fn leaf(&self, node: Node, place: Place) -> Option<Token> {
        let resolved = |index| runs::resolved(index, place.running);
        let (class, text) = match node.kind() {
            Kind::Integer(integer) => (Class::Number, integer.to_string()),
            Kind::Name(_, name) => (Class::Name, name.clone()),
            Kind::String(string) => (Class::String, strings::quoted(string)),
            Kind::Unknown(_, name) => (Class::Unknown, format!("?{name}")),
            Kind::Elided => (Class::Sign, "...".into()),
            Kind::Index(index) => (Class::Index, words::index_text(&resolved(index))),
            Kind::Meta(meta) => {
                return Some(metavariable(Meta {
                    index: meta.index.as_ref().map(resolved),
                    ..(**meta).clone()
                }));
            }
            _ => return None,
        };
        let quoted = class == Class::Name && self.printer.mode == Mode::Rule;
        Some(Token { class, text, space_before: false, quoted })
    }

    pub fn fixed_token(&self, text: &str) -> Token {
        let is_word = text.starts_with(words::continues_word)
            && (text.is_ascii() || !phrase::is_letter(text));
        let quoted = self.printer.mode == Mode::Rule
            && (text.contains('"')
                || text.contains("//")
                || words::metavariable(&self.printer.grammar, text).is_some());
        let class = if is_word { Class::Keyword } else { Class::Sign };
        Token { class, text: text.into(), space_before: false, quoted }
    }

    /// Plans a keyword or a sign.
    pub fn fixed(&mut self, text: &str) {
        self.plan.push(Task::Token(self.fixed_token(text)));
    }

    fn emit(&mut self, mut token: Token) {
        let spaced = std::mem::take(&mut self.space);
        token.space_before =
            self.phrase.tokens.last().is_some_and(|last| spaced || self.would_fuse(last, &token));
        self.phrase.tokens.push(token);
    }

    /// Whether the two, with no space between, would be read as other tokens.
    fn would_fuse(&self, first: &Token, second: &Token) -> bool {
        if first.class != Class::Sign {
            return false;
        }
        let (sign, next) = (signs::ascii(&first.text), second.spelt(phrase::Charset::Ascii));
        let is_spelt = |long: &String| {
            long.strip_prefix(&*sign).is_some_and(|rest| !rest.is_empty() && next.starts_with(rest))
        };
        let makes_literal = match &*sign {
            "-" => second.class == Class::Number,
            "?" => next.starts_with(words::continues_word),
            _ => false,
        };
        makes_literal || self.printer.long_signs.iter().any(is_spelt)
    }
}

pub fn metavariable(meta: Meta) -> Token {
    let text = words::metavariable_text(&meta);
    Token { class: Class::Metavariable(meta.into()), text, space_before: false, quoted: false }
}
