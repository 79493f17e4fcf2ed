//! Equality saturation with egg.
//!
//! egg knows nothing of sorts, binders or premises. So it only proposes: each match of a law's
//! side is made a ground term, the engine applies the law to that, and the two ground terms are
//! united. Every link of egg's explanation is then an exact instance, which `chain` checks again.

use egg::{AstSize, ENodeOrVar, Extractor, Id, PatternAst, Searcher, Var};
use indexmap::IndexSet;
use ponens_compiler::grammar::SortId;
use ponens_compiler::program::Pattern;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Chain;
use super::chain::{self, Reason};
use super::environment::{Typed, fill};
use super::equations::{Equation, Theory};
use super::places::{parts, subterms};
use crate::datum::{Datum, View, descend};
use crate::limits::Budget;
use crate::testing::sampler::Generator;
use crate::testing::terms::Terms;
use crate::{Language, Term};

const MOST_ROUNDS: usize = 16;
/// No larger term is put into the e-graph.
const LARGEST_TERM: usize = 1500;
/// For one direction of one equation in one round.
const MOST_INSTANCES: usize = 300;
/// Only this many of the smallest terms are expanded, in this many rounds.
const MOST_EXPANDED: usize = 12;
const EXPANDING_ROUNDS: usize = 2;
/// How many of a class's terms are tried for a metavariable.
const REPRESENTATIVES: usize = 2;
/// A new term that binds is also added with the binders of this many parts of the goal.
const MOST_RENAMINGS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// Laws from left to right, and backwards where that makes nothing up.
    Rewrites,
    /// Backwards too where parts must be made up, from those that are there already.
    Expansions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Symbol {
    Constructor(u16),
    /// An integer, name or map, by its place in [`Graph::leaves`].
    Leaf(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cell {
    pub symbol: Symbol,
    children: SmallVec<[Id; 4]>,
}

impl egg::Language for Cell {
    type Discriminant = Symbol;

    fn discriminant(&self) -> Symbol {
        self.symbol
    }

    fn matches(&self, other: &Cell) -> bool {
        self.symbol == other.symbol
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

pub(super) struct Graph<'a> {
    pub language: &'a Language,
    pub egraph: egg::EGraph<Cell, ()>,
    leaves: IndexSet<Term>,
    /// The first term met of those that differ only in the names of their binders.
    binding: FxHashMap<Term, Id>,
}

/// The terms of each class, smallest first: each of its nodes over the smallest of their classes.
type Members = FxHashMap<Id, Vec<Datum>>;

fn size(term: &Datum) -> usize {
    subterms(term).take(LARGEST_TERM + 1).count()
}

impl Graph<'_> {
    fn leaf(&mut self, datum: Datum) -> Symbol {
        Symbol::Leaf(self.leaves.insert_full(self.language.term(datum)).0)
    }

    fn add(&mut self, term: &Datum) -> Id {
        let symbol = match term.view() {
            View::Apply(constructor, _) => Symbol::Constructor(constructor.0),
            _ => self.leaf(term.clone()),
        };
        let children = parts(term).iter().map(|part| self.add(part)).collect();
        let id = self.egraph.add_uncanonical(Cell { symbol, children });
        if self.language.signature().binds(term.head()) {
            let first = *self.binding.entry(self.language.term(term.clone())).or_insert(id);
            self.egraph.union_trusted(first, id, Reason::Renaming.to_string());
        }
        id
    }

    pub fn datum(&self, symbol: Symbol, children: Vec<Datum>) -> Datum {
        match symbol {
            Symbol::Constructor(constructor) => self
                .language
                .signature()
                .build_from(ponens_compiler::grammar::ConstructorId(constructor), children),
            Symbol::Leaf(index) => self.leaves[index].datum.clone(),
        }
    }

    fn compile(&mut self, pattern: &Pattern, ast: &mut PatternAst<Cell>) -> Id {
        let node = match pattern {
            Pattern::Variable(variable) => ENodeOrVar::Var(Var::from_u32(variable.0)),
            Pattern::Apply(constructor, children) => {
                let children = children.iter().map(|child| self.compile(child, ast)).collect();
                ENodeOrVar::ENode(Cell { symbol: Symbol::Constructor(constructor.0), children })
            }
            _ => {
                let symbol =
                    self.leaf(self.language.signature().instantiate(pattern, &mut |_| Datum::NIL));
                ENodeOrVar::ENode(Cell { symbol, children: SmallVec::new() })
            }
        };
        ast.add(node)
    }

    fn members(&self) -> Members {
        let extractor = Extractor::new(&self.egraph, AstSize);
        let mut classes: Vec<_> = self.egraph.classes().collect();
        classes.sort_by_key(|class| (extractor.find_best_cost(class.id), class.id));
        let mut smallest: FxHashMap<Id, Datum> = FxHashMap::default();
        let over = |cell: &Cell, smallest: &FxHashMap<Id, Datum>| {
            self.datum(
                cell.symbol,
                cell.children
                    .iter()
                    .map(|&child| smallest[&self.egraph.find(child)].clone())
                    .collect(),
            )
        };
        for class in &classes {
            smallest.insert(class.id, over(extractor.find_best_node(class.id), &smallest));
        }
        let terms = |nodes: &[Cell]| {
            let mut terms: Vec<Datum> = nodes.iter().map(|cell| over(cell, &smallest)).collect();
            terms.sort_by_cached_key(size);
            terms
        };
        classes.iter().map(|class| (class.id, terms(&class.nodes))).collect()
    }

    /// Ground terms that one side of an equation may match, smallest first.
    fn candidates(&mut self, equation: &Equation, side: usize, members: &Members) -> Vec<Datum> {
        let signature = self.language.signature();
        let mut found = Vec::new();
        match equation.pattern(side) {
            Some((pattern @ Pattern::Apply(..), sorts)) => {
                let mut ast = PatternAst::default();
                self.compile(pattern, &mut ast);
                let searcher = egg::Pattern::new(ast);
                let matches = searcher.search_with_limit(&self.egraph, 8 * MOST_INSTANCES);
                for (classes, choice) in matches
                    .iter()
                    .flat_map(|found| &found.substs)
                    .flat_map(|classes| (0..REPRESENTATIVES).map(move |choice| (classes, choice)))
                {
                    let mut is_complete = true;
                    let term = signature.instantiate(pattern, &mut |variable| {
                        let terms = members
                            [&self.egraph.find(classes[Var::from_u32(variable as u32)])]
                            .iter();
                        let fitting = terms
                            .filter(|term| {
                                sorts[variable].is_none_or(|sort| signature.is(term, sort))
                            })
                            .take(choice + 1)
                            .last();
                        is_complete &= fitting.is_some();
                        fitting.cloned().unwrap_or_default()
                    });
                    found.extend(is_complete.then_some(term));
                }
            }
            _ => found
                .extend(self.egraph.classes().flat_map(|class| members[&class.id].iter().cloned())),
        }
        found.sort_by_cached_key(size);
        found
    }
}

struct Saturation<'a, 'b> {
    graph: Graph<'a>,
    theory: &'b Theory<'a>,
    /// With the bound variables too, where a name has just one type.
    environment: Option<Datum>,
    /// What made-up parts are made of.
    pool: Vec<Datum>,
    smallest: Terms<'b>,
    /// Each equation, direction and exact term that has been tried.
    tried: FxHashSet<(usize, usize, Id)>,
    budget: &'b Budget,
}

/// A checked proof, or why there is none within a reach and a number of nodes.
pub(super) fn prove<'a>(
    generator: &Generator<'a>,
    theory: &Theory<'a>,
    terms: &[Datum; 2],
    typed: Option<&Typed>,
    extent: (Reach, u64),
    budget: &Budget,
) -> Result<Chain, String> {
    let language = theory.language;
    let [Some(left), Some(right)] = terms.each_ref().map(|term| theory.subject(term)) else {
        return Err("the relation is between whole configurations, and these are not".into());
    };
    let environment = typed.and_then(Typed::environment);
    if language.signature().equal(&left, &right) {
        return Ok(Chain { start: language.term(left), links: Vec::new(), environment: None });
    }
    if theory.equations.is_empty() {
        return Err(format!("{} has no laws", language.name()));
    }
    if size(&left).max(size(&right)) > LARGEST_TERM {
        return Err(format!("a term is larger than the prover's limit of {LARGEST_TERM} nodes"));
    }
    let ends = [left.clone(), with_binders_of(language, &left, &right, 0)];
    let egraph = egg::EGraph::new(()).with_explanations_enabled();
    let mut saturation = Saturation {
        graph: Graph { language, egraph, leaves: IndexSet::new(), binding: FxHashMap::default() },
        theory,
        environment: typed.and_then(|typed| all_types(language, typed, &ends, budget)),
        pool: ends
            .iter()
            .flat_map(subterms)
            .map(|part| language.term(part.clone()))
            .collect::<IndexSet<_>>()
            .into_iter()
            .map(|term| term.datum)
            .collect(),
        smallest: Terms::new(language, &generator.vocabulary, 0),
        tried: FxHashSet::default(),
        budget,
    };
    // egg recurses over terms and proofs, whose size is bounded here.
    let links = stacker::grow(64 << 20, || {
        let ids = ends.each_ref().map(|end| saturation.graph.add(end));
        saturation.run(ids, extent)?;
        chain::checked(&mut saturation.graph, theory, ids, typed, budget)
    })?;
    let is_worth_showing = |environment: &&Datum| environment.is_node();
    Ok(Chain {
        start: language.term(left),
        links,
        environment: environment.filter(is_worth_showing).map(|it| language.term(it.clone())),
    })
}

impl Saturation<'_, '_> {
    fn run(
        &mut self,
        [left, right]: [Id; 2],
        (reach, most_nodes): (Reach, u64),
    ) -> Result<(), String> {
        let mut expansions = if reach == Reach::Expansions { EXPANDING_ROUNDS } else { 0 };
        let mut is_idle = false;
        for round in 0..MOST_ROUNDS {
            self.graph.egraph.rebuild();
            if self.graph.egraph.find(left) == self.graph.egraph.find(right) {
                return Ok(());
            }
            let expands = expansions > 0 && (is_idle || round % 4 == 3);
            if is_idle && !expands {
                return Err("the equations gave nothing more".into());
            }
            expansions -= usize::from(expands);
            is_idle = true;
            for (equation, side, term) in self.proposals(expands) {
                self.budget.check().map_err(|limit| limit.to_string())?;
                if self.graph.egraph.total_size() as u64 > most_nodes {
                    return Err(format!("the e-graph reached its limit of {most_nodes} nodes"));
                }
                is_idle &= !self.apply(equation, side, &term);
                if self.graph.egraph.find(left) == self.graph.egraph.find(right) {
                    self.graph.egraph.rebuild();
                    return Ok(());
                }
            }
        }
        Err(format!("it reached its limit of {MOST_ROUNDS} rounds"))
    }

    fn proposals(&mut self, expands: bool) -> Vec<(usize, usize, Datum)> {
        let members = self.graph.members();
        let mut all = Vec::new();
        for (index, equation) in self.theory.equations.iter().enumerate() {
            for side in [0, 1].into_iter().filter(|&side| expands || !equation.expands(side)) {
                let terms = self.graph.candidates(equation, side, &members);
                all.push((
                    index,
                    side,
                    terms,
                    if equation.expands(side) { MOST_EXPANDED } else { MOST_INSTANCES },
                ));
            }
        }
        let mut proposals = Vec::new();
        for (index, side, terms, most) in all {
            let new = terms.into_iter().filter(|term| {
                size(term) <= LARGEST_TERM && self.tried.insert((index, side, self.graph.add(term)))
            });
            proposals.extend(new.take(most).map(|term| (index, side, term)));
        }
        proposals
    }

    /// Unites a term with all that one equation makes of it, and tells whether that was news.
    fn apply(&mut self, index: usize, side: usize, term: &Datum) -> bool {
        let (equation, environment) = (&self.theory.equations[index], self.environment.clone());
        let (language, mut is_news) = (self.graph.language, false);
        for open in equation.others(side, term, environment.as_ref(), self.budget) {
            for other in self.completions(open) {
                let sides = if side == 0 { [term, &other] } else { [&other, term] };
                if other.is_ground()
                    && size(&other) <= LARGEST_TERM
                    && equation.holds(sides, environment.as_ref(), self.budget)
                {
                    let [from, to] = sides.map(|side| self.graph.add(side));
                    for model in self
                        .pool
                        .iter()
                        .filter(|model| {
                            model.head() == other.head() && language.signature().binds(model.head())
                        })
                        .take(MOST_RENAMINGS)
                    {
                        self.graph.add(&with_binders_of(language, model, &other, 0));
                    }
                    is_news |= self.graph.egraph.union_trusted(
                        from,
                        to,
                        Reason::Equation(index).to_string(),
                    );
                }
            }
        }
        is_news
    }

    /// A few ways to fill what is open in a term.
    fn completions(&mut self, open: Datum) -> Vec<Datum> {
        let (language, count) =
            (self.graph.language, if open.is_ground() { 1 } else { self.pool.len().min(6) });
        let mut choose = |sort: SortId, choice: usize| {
            let fitting: Vec<&Datum> =
                self.pool.iter().filter(|term| language.signature().is(term, sort)).collect();
            fitting
                .get(choice % fitting.len().max(1))
                .map_or_else(|| self.smallest.term(sort, 0), |&term| term.clone())
        };
        let complete = |choice| {
            let mut term = [open.clone()];
            fill(language, &mut term, |sort| choose(sort, choice));
            let [term] = term;
            term
        };
        (0..count).map(complete).collect()
    }
}

/// The second term with its binders named as the first's are, as far as their shapes agree, so
/// that their bodies can meet in the e-graph.
fn with_binders_of(language: &Language, model: &Datum, term: &Datum, depth: usize) -> Datum {
    let signature = language.signature();
    if model.head() != term.head() || parts(term).is_empty() {
        return term.clone();
    }
    let mut renamed = term.clone();
    for ((slot, old), (_, new)) in signature.binders(term).zip(signature.binders(model)) {
        let is_taken = !signature.is_fresh(new, &[&renamed])
            || signature.binders(&renamed).any(|(_, name)| signature.equal(name, new));
        if !is_taken && signature.sorts(old) == signature.sorts(new) {
            renamed = signature.rename_binder(&renamed, slot, old, new);
        }
    }
    signature.rebuild(&renamed, |index| {
        descend(depth, || {
            with_binders_of(language, model.child(index), renamed.child(index), depth + 1)
        })
    })
}

/// The environment with every bound variable of the terms that has just one type.
fn all_types(
    language: &Language,
    typed: &Typed,
    terms: &[Datum; 2],
    budget: &Budget,
) -> Option<Datum> {
    let (signature, mut all, mut clashing) =
        (language.signature(), typed.environment()?.clone(), Vec::new());
    for (_, environment) in
        terms.iter().flat_map(|term| typed.environments_inside(language, term, budget))
    {
        for (name, its_type) in signature.visible_entries(&environment)? {
            match signature.lookup(&all, name) {
                Some(known) => {
                    clashing.extend((!signature.equal(known, its_type)).then(|| name.clone()))
                }
                None => all = signature.insert(&all, name, its_type)?,
            }
        }
    }
    Some(clashing.iter().fold(all, |rest, name| signature.remove(&rest, name)))
}
