//! The parser's entry points, and the loop that feeds tokens to the stacks.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::automaton::{Automaton, Item, Symbols, Tables};
use super::build::{Built, build};
use super::forest::{Forest, PhraseId};
use super::lexer::{Candidates, Lexeme, Lexer, Options};
use super::lexicon::Lexicon;
use super::readings::Readings;
use super::rules::{Atom, AtomId, Goal, Rules};
use super::stacks::{Mark, Stacks};
use super::{Mode, Start, ambiguity, report, trees};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::Grammar;
use crate::tree::{Kind, Node, Operation, Tree};

pub const MAX_TEXT_BYTES: usize = 64 << 20;
/// The steps that a text may take on several stacks at once: so many, and more for each byte.
const BASE_STEPS: usize = 1_000_000;
const STEPS_PER_BYTE: usize = 8;
/// How often a text that failed is tried again with one of its tokens cut differently.
const MAX_RECUTS: usize = 64;

/// Reads texts by one grammar.
pub struct Parser {
    grammar: Grammar,
    mode: Mode,
    tables: Tables,
    lexicon: Lexicon,
    symbols: Symbols,
    /// The automata not in use: there is one for each thread that has parsed at the same time.
    idle: Mutex<Vec<Automaton>>,
}

/// A text to read.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub text: &'a str,
    pub origin: Span,
    pub goals: &'a [Goal],
    pub options: Options,
}

/// Why the tokens of a text did not all fit.
pub(super) enum Stop {
    /// Nothing that starts here fits.
    At(usize),
    OpenComment(Range<usize>),
    OutOfSteps,
}

/// One pass over a text.
pub(super) struct Pass<'a> {
    pub stacks: Stacks<'a>,
    pub lexer: Lexer<'a>,
    pub previous: Option<Lexeme>,
    /// The tokens at the place last looked at.
    pub candidates: Candidates,
}

/// A place in a pass to come back to, for as long as no earlier one is.
pub(super) struct Moment {
    mark: Mark,
    previous: Option<Lexeme>,
}

impl Parser {
    pub fn new(grammar: &Grammar, mode: Mode) -> Parser {
        let rules = Rules::new(grammar, mode);
        let mut symbols = Symbols::default();
        let lexicon = Lexicon::new(grammar, mode, &rules, &mut symbols);
        let (grammar, tables) = (grammar.clone(), Tables::new(rules));
        Parser { grammar, mode, tables, lexicon, symbols, idle: Mutex::default() }
    }

    /// Reads `text`, whose first byte is at `at.start` in `at.source`.
    pub fn parse(&self, text: &str, at: Span, start: Start) -> Result<Tree, Vec<Diagnostic>> {
        self.parse_any(text, at, &[start]).map(|(_, tree)| tree)
    }

    /// Reads `text` as the first of `starts` that fits it, and says which that is.
    pub fn parse_any(
        &self,
        text: &str,
        at: Span,
        starts: &[Start],
    ) -> Result<(usize, Tree), Vec<Diagnostic>> {
        let goals: Vec<Goal> = starts.iter().copied().map(Goal::Start).collect();
        let (which, Built { tree, roots, .. }) = self.read(text, at, &goals)?;
        let has_spare_nodes = self.mode == Mode::Rule;
        Ok((which, if has_spare_nodes { trees::extract(tree.node(roots[0])) } else { tree }))
    }

    /// Reads what follows `where`, with arithmetic, and splits it at `and` and at commas.
    pub fn parse_conditions(&self, text: &str, at: Span) -> Result<Vec<Tree>, Vec<Diagnostic>> {
        let (_, Built { tree, roots, .. }) = self.read(text, at, &[Goal::Conditions])?;
        let mut pending: Vec<Node> = roots.iter().rev().map(|&root| tree.node(root)).collect();
        let mut conditions = Vec::new();
        while let Some(formula) = pending.pop() {
            match formula.kind() {
                Kind::Operation(Operation::And) => pending.extend(formula.children().rev()),
                _ => conditions.push(trees::extract(formula)),
            }
        }
        Ok(conditions)
    }

    /// Reads `f(arguments) = result`, as a function's clause or as an example.
    pub fn parse_clause(&self, text: &str, at: Span) -> Result<(Tree, Tree), Vec<Diagnostic>> {
        self.parse_pair(text, at, Goal::Clause)
    }

    /// Reads `a ≃ b`.
    pub fn parse_law(&self, text: &str, at: Span) -> Result<(Tree, Tree), Vec<Diagnostic>> {
        self.parse_pair(text, at, Goal::Law)
    }

    fn parse_pair(
        &self,
        text: &str,
        at: Span,
        goal: Goal,
    ) -> Result<(Tree, Tree), Vec<Diagnostic>> {
        let (_, Built { tree, roots, .. }) = self.read(text, at, &[goal])?;
        Ok((trees::extract(tree.node(roots[0])), trees::extract(tree.node(roots[1]))))
    }

    fn read(
        &self,
        text: &str,
        origin: Span,
        goals: &[Goal],
    ) -> Result<(usize, Built), Vec<Diagnostic>> {
        if text.len() > MAX_TEXT_BYTES {
            return Err(vec![report::too_long(origin)]);
        }
        let arithmetic = goals == [Goal::Conditions];
        let options = Options { mode: self.mode, arithmetic, strict_unknowns: true };
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut automaton = idle().pop().unwrap_or_else(|| Automaton::new(self.symbols.clone()));
        let result = self.read_with(&mut automaton, Request { text, origin, goals, options });
        idle().push(automaton);
        result
    }

    fn read_with(
        &self,
        automaton: &mut Automaton,
        mut request: Request,
    ) -> Result<(usize, Built), Vec<Diagnostic>> {
        for recut in [false, true] {
            let mut pass = self.pass(automaton, request);
            match if recut { pass.run_with_recuts() } else { pass.run() } {
                Ok(()) => return self.finish(&mut pass, request),
                Err(Stop::OutOfSteps) if !recut => {
                    return Err(vec![ambiguity::too_many(&pass, request)]);
                }
                Err(_) if recut && pass.lexer.narrowed_unknown => {
                    request.options.strict_unknowns = false;
                    return self.read_with(automaton, request);
                }
                Err(_) => {}
            }
        }
        Err(vec![report::syntax_error(self, automaton, request)])
    }

    pub(super) fn pass<'a>(
        &'a self,
        automaton: &'a mut Automaton,
        request: Request<'a>,
    ) -> Pass<'a> {
        let whole = |&goal: &Goal| self.tables.rules.find(&Atom::Whole(goal));
        let wholes: Vec<AtomId> = request.goals.iter().filter_map(whole).collect();
        let start = automaton.start(&self.tables, &wholes);
        let forest = Forest::with_capacity(request.text.len() / 2);
        let stacks = Stacks::new(&self.tables, automaton, start, forest, steps_for(request.text));
        let lexer = Lexer::new(request.text, &self.grammar, &self.lexicon, request.options);
        Pass { stacks, lexer, previous: None, candidates: Candidates::new() }
    }

    fn finish(&self, pass: &mut Pass, request: Request) -> Result<(usize, Built), Vec<Diagnostic>> {
        let found = request.goals.iter().enumerate().find_map(|(which, &goal)| {
            let want = self.tables.rules.find(&Atom::of_goal(goal))?;
            Some((which, want, pass.tops(goal)?))
        });
        let (which, want, tops) = found.expect("the end of a text is read only after a goal");
        let readings = Readings::new(pass, request.origin);
        let mut ties = Vec::new();
        let reading = (!tops.is_empty()).then(|| readings.choose(&tops, want, &mut ties));
        let mut built = build(&readings, reading, want);
        ties.append(&mut built.ties);
        if let Some(ambiguity) = ambiguity::first_real(&readings, ties) {
            return Err(vec![ambiguity]);
        }
        if self.mode == Mode::Rule && built.mistakes.is_empty() {
            let too_deep = built
                .roots
                .iter()
                .map(|&root| built.tree.node(root))
                .find(|&root| trees::is_too_deep(root));
            built.mistakes.extend(too_deep.map(|root| report::too_deep(root.span())));
        }
        if built.mistakes.is_empty() { Ok((which, built)) } else { Err(built.mistakes) }
    }
}

pub(super) fn steps_for(text: &str) -> usize {
    BASE_STEPS + STEPS_PER_BYTE * text.len()
}

impl Pass<'_> {
    /// Reads the rest of the text, taking at each place the best token that fits.
    pub fn run(&mut self) -> Result<(), Stop> {
        while !self.is_done() {
            let after = self.previous.map_or(0, |lexeme| lexeme.end as usize);
            let obvious = self.lexer.obvious(after, &mut self.stacks.automaton.symbols);
            if !obvious.is_some_and(|lexeme| self.take(lexeme)) {
                self.advance(0)?;
            }
        }
        Ok(())
    }

    /// As `run`, but a dead end sends it back to the latest place where another token could have
    /// been taken.
    fn run_with_recuts(&mut self) -> Result<(), Stop> {
        let mut choices: Vec<(Moment, usize)> = Vec::new();
        let (mut untried, mut recuts) = (0, 0);
        while !self.is_done() {
            let before = self.moment();
            match self.advance(std::mem::take(&mut untried)) {
                Ok(taken) if taken + 1 < self.candidates.len() => choices.push((before, taken + 1)),
                Ok(_) => {}
                Err(stop) => {
                    let choice =
                        choices.pop().filter(|_| recuts < MAX_RECUTS && self.stacks.fuel > 0);
                    let (moment, next) = choice.ok_or(stop)?;
                    self.restore(&moment);
                    (untried, recuts) = (next, recuts + 1);
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.previous.is_some_and(|last| last.start == last.end)
    }

    /// Takes the best token that fits, from the `untried`th on, and says which that was.
    pub fn advance(&mut self, untried: usize) -> Result<usize, Stop> {
        let after = self.previous.map_or(0, |lexeme| lexeme.end as usize);
        let start = self.lexer.skip_blanks(after).map_err(Stop::OpenComment)?;
        let symbols = &mut self.stacks.automaton.symbols;
        self.lexer.candidates(start, self.previous, symbols, &mut self.candidates);
        match (untried..self.candidates.len()).find(|&at| self.take(self.candidates[at])) {
            Some(taken) => Ok(taken),
            None if self.stacks.fuel == 0 => Err(Stop::OutOfSteps),
            None => Err(Stop::At(start)),
        }
    }

    #[inline]
    pub fn take(&mut self, lexeme: Lexeme) -> bool {
        let fits = self.stacks.step(lexeme);
        if fits {
            self.previous = Some(lexeme);
        }
        fits
    }

    pub fn moment(&mut self) -> Moment {
        Moment { mark: self.stacks.mark(), previous: self.previous }
    }

    pub fn restore(&mut self, moment: &Moment) {
        self.stacks.restore(&moment.mark);
        self.previous = moment.previous;
    }

    /// After the end of the text: its readings as `goal`, which are none if it is empty.
    fn tops(&mut self, goal: Goal) -> Option<Vec<PhraseId>> {
        let rules = &self.stacks.tables.rules;
        let is_whole = |item: &Item| *rules.atom(rules.rule(item.rule).result) == Atom::Whole(goal);
        let mut states: Vec<_> = self.stacks.states().collect();
        states.retain(|&state| self.stacks.automaton.items(state).iter().any(is_whole));
        (!states.is_empty()).then(|| self.stacks.under_top(&states))
    }
}
