//! Carries rules, clauses, runs and properties into a descendant, and threads through them the
//! parts that it adds to a configuration.

use rustc_hash::FxHashMap;

use super::admit::Admission;
use super::carry::{Carrier, Gap, Loss, Part, Supply, Target, directions};
use super::relations::{meta, stem};
use crate::definition::{
    Ending, Equation, Judgment, JudgmentId, Law, Observation, Premise, Property, Rule, Run,
};
use crate::diagnostic::Span;
use crate::grammar::{Grammar, SortId, SortKind};
use crate::tree::{Index, IndexBase, Kind, Meta, Node, NodeId, Operation, Range, Tree};

pub(super) struct Inheritor<'a> {
    pub carrier: Carrier<'a>,
    pub admission: &'a Admission<'a>,
}

impl Inheritor<'_> {
    fn tree(
        &self,
        old: &Tree,
        root: Option<&Target>,
        supply: &mut dyn Supply,
    ) -> Result<Tree, Loss> {
        let tree = self.carrier.tree(old, root, supply)?;
        self.admission.check(&tree, old, &self.carrier)?;
        Ok(tree)
    }

    /// A new part goes left to right through the premises, and an axiom leaves it as it is.
    pub fn rule(&self, rule: &Rule) -> Result<Rule, Loss> {
        let mut thread = Thread::new(self, &rule.premises, &[&rule.conclusion]);
        // Carrying the conclusion first tells which parts the rule is given.
        thread.mode = Mode::Receive;
        self.carrier.tree(&rule.conclusion, None, &mut thread)?;
        let premises = self.threaded(&rule.premises, &mut thread)?;
        thread.mode = Mode::Conclude;
        let conclusion = self.tree(&rule.conclusion, None, &mut thread)?;
        let guesses = rule
            .guesses
            .iter()
            .map(|guess| self.carrier.meta(guess, rule.span))
            .collect::<Result<_, _>>()?;
        Ok(Rule { name: rule.name.clone(), premises, conclusion, guesses, span: rule.span })
    }

    pub fn clause(&self, clause: &Equation) -> Result<Equation, Loss> {
        let mut thread = Thread::new(self, &clause.conditions, &[&clause.call, &clause.result]);
        let conditions = self.threaded(&clause.conditions, &mut thread)?;
        let (call, result) = (
            self.tree(&clause.call, None, &mut thread)?,
            self.tree(&clause.result, None, &mut thread)?,
        );
        Ok(Equation { call, result, conditions, span: clause.span })
    }

    fn threaded(&self, old: &[Premise], thread: &mut Thread) -> Result<Vec<Premise>, Loss> {
        let mut premises = Vec::new();
        for premise in old {
            thread.mode = match premise.formula.root().kind() {
                Kind::Run(range) => Mode::Repeat((**range).clone()),
                Kind::Apply(_) | Kind::Operation(Operation::And) => Mode::Advance,
                _ => Mode::Test,
            };
            let formula = self.tree(&premise.formula, None, thread)?;
            premises
                .extend(thread.links.drain(..).map(|formula| Premise { formula, condition: true }));
            premises.push(Premise { formula, condition: premise.condition });
            thread.current.extend(thread.after_run.drain(..));
        }
        Ok(premises)
    }

    /// A new part starts empty, and may end as anything.
    pub fn run(&self, run: &Run) -> Result<Run, Loss> {
        let [left, last] = &self.ends(run.judgment, run.span)?;
        let ending = |ending: &Ending| {
            let mut thread = Thread::new(self, &[], &[&ending.configuration]);
            thread.mode = Mode::Receive;
            let configuration = self.tree(&ending.configuration, Some(last), &mut thread)?;
            Ok(Ending { configuration, value: self.tree(&ending.value, None, &mut thread)? })
        };
        let mut thread = Thread::new(self, &[], &[]);
        Ok(Run {
            sort: self.carrier.sort(run.sort, run.span)?,
            program: self.tree(&run.program, None, &mut thread)?,
            start: self.tree(&run.start, Some(left), &mut thread)?,
            endings: run.endings.iter().map(ending).collect::<Result<_, _>>()?,
            ..*run
        })
    }

    /// A new part may start as anything, and is observed along with the rest.
    pub fn observation(&self, old: &Observation) -> Result<Observation, Loss> {
        let [left, last] = &self.ends(old.judgment, old.span)?;
        let ends = old.endings.iter().map(|ending| &ending.configuration).chain([&old.start]);
        let namer = Namer::new(&self.carrier.to.grammar, &old.premises, &ends.collect::<Vec<_>>());
        let mut companions = Companions { carrier: &self.carrier, namer, known: Vec::new() };
        let premises = self.assumed(&old.premises, &mut companions)?;
        let start = self.tree(&old.start, Some(left), &mut companions)?;
        let ending = |ending: &Ending| {
            let is_side = ending.value.root().kind() == ending.configuration.root().kind();
            let configuration = self.tree(&ending.configuration, Some(last), &mut companions)?;
            Ok(Ending {
                configuration,
                value: self.tree(&ending.value, is_side.then_some(last), &mut companions)?,
            })
        };
        let endings = old.endings.iter().map(ending).collect::<Result<_, _>>()?;
        Ok(Observation {
            program: self.carrier.meta(&old.program, old.span)?,
            premises,
            start,
            endings,
            ..*old
        })
    }

    /// What the sides that a program starts and ends in have become.
    fn ends(&self, judgment: JudgmentId, span: Span) -> Result<[Target; 2], Loss> {
        let old = &self.carrier.from.judgments[judgment.index()];
        let new = self.carrier.to.judgment(&old.name);
        let is_big = |judgment: &Judgment| judgment.sides.map(|sides| sides.big_step);
        match self.carrier.sides(old).filter(|_| new.and_then(is_big) == is_big(old)) {
            Some([left, right]) if is_big(old) == Some(true) => Ok([left, right]),
            Some([left, _]) => Ok([left.clone(), left]),
            None => {
                let reason = "the judgment no longer has these two sides".into();
                Err(Loss { span, reason, cause: new.map(|new| new.span) })
            }
        }
    }

    fn assumed(&self, old: &[Premise], companions: &mut Companions) -> Result<Vec<Premise>, Loss> {
        let carry = |old: &Premise| {
            Ok(Premise { formula: self.tree(&old.formula, None, companions)?, ..*old })
        };
        old.iter().map(carry).collect()
    }

    pub fn property(&self, property: &Property) -> Result<Property, Loss> {
        let (premises, [conclusion]) =
            self.claim(&property.premises, [&property.conclusion], property.span)?;
        Ok(Property { name: property.name.clone(), premises, conclusion, span: property.span })
    }

    pub fn law(&self, law: &Law) -> Result<Law, Loss> {
        let (premises, [left, right]) =
            self.claim(&law.premises, [&law.left, &law.right], law.span)?;
        Ok(Law { name: law.name.clone(), premises, left, right, span: law.span })
    }

    fn claim<const N: usize>(
        &self,
        old: &[Premise],
        ends: [&Tree; N],
        span: Span,
    ) -> Result<(Vec<Premise>, [Tree; N]), Loss> {
        let namer = Namer::new(&self.carrier.to.grammar, old, &ends);
        let mut companions = Companions { carrier: &self.carrier, namer, known: Vec::new() };
        let mut premises = self.assumed(old, &mut companions)?;
        let (assumed, mut trees) = (companions.known.len(), ends.map(|_| Tree::default()));
        for (tree, old) in trees.iter_mut().zip(ends) {
            *tree = self.tree(old, None, &mut companions)?;
        }
        // What goes with a universal metavariable is universal too, so a premise must mention it.
        let is_assumed = |kind: &Kind| {
            old.iter().flat_map(|premise| premise.formula.nodes()).any(|node| node.kind() == kind)
        };
        for (_, companion, meta) in companions.known.drain(assumed..) {
            if companion.iter().filter(|kind| matches!(kind, Kind::Meta(_))).all(is_assumed) {
                let (mut formula, sort) = (Tree::default(), meta.sort);
                let part = formula.push(Kind::Meta(Box::new(meta)), span, &[]);
                formula.push(Kind::Is(sort), span, &[part]);
                premises.push(Premise { formula, condition: true });
            }
        }
        Ok((premises, trees))
    }
}

/// Makes metavariables that a rule does not use yet.
struct Namer<'a> {
    grammar: &'a Grammar,
    premises: &'a [Premise],
    ends: Vec<&'a Tree>,
    made: Vec<Meta>,
}

impl<'a> Namer<'a> {
    fn new(grammar: &'a Grammar, premises: &'a [Premise], ends: &[&'a Tree]) -> Namer<'a> {
        Namer { grammar, premises, ends: ends.to_vec(), made: Vec::new() }
    }

    fn fresh(&mut self, sort: SortId) -> Meta {
        let trees =
            self.premises.iter().map(|premise| &premise.formula).chain(self.ends.iter().copied());
        let written = trees.flat_map(Tree::nodes).filter_map(|node| match node.kind() {
            Kind::Meta(meta) => Some(&**meta),
            _ => None,
        });
        let stem = stem(self.grammar, sort);
        let used = written
            .chain(&self.made)
            .filter(|meta| meta.stem == stem)
            .map(|meta| meta.suffix.len() + 1);
        let fresh = meta(sort, &stem, None, used.max().unwrap_or(0));
        self.made.push(fresh.clone());
        fresh
    }
}

#[derive(Clone)]
enum Mode {
    /// A conclusion's inputs, or a last configuration: each part is whatever it is given.
    Receive,
    /// A premise whose outputs go on to the next.
    Advance,
    /// A negation or a choice, whose outputs go nowhere.
    Test,
    /// `J1 ... Jk`, whose rounds pass the part along.
    Repeat(Range),
    Conclude,
}

struct Thread<'a> {
    namer: Namer<'a>,
    mode: Mode,
    given: FxHashMap<Part, Meta>,
    current: FxHashMap<Part, Meta>,
    /// What the current premise, a run, needs said first, and what it leaves.
    links: Vec<Tree>,
    after_run: Vec<(Part, Meta)>,
}

impl<'a> Thread<'a> {
    fn new(inheritor: &'a Inheritor, premises: &'a [Premise], ends: &[&'a Tree]) -> Thread<'a> {
        let namer = Namer::new(&inheritor.carrier.to.grammar, premises, ends);
        let (given, current, links, after_run) = Default::default();
        Thread { namer, mode: Mode::Test, given, current, links, after_run }
    }

    /// The part as it now is. Where nothing has given it, it is empty.
    fn now(&self, part: Part, span: Span, tree: &mut Tree) -> Result<NodeId, String> {
        if let Some(meta) = self.current.get(&part) {
            return Ok(push(meta.clone(), span, tree));
        }
        let (grammar, sort) = (self.namer.grammar, part.0);
        let list = |tree: &mut Tree| tree.push(Kind::List, span, &[]);
        let (kind, children) = match grammar.sort(sort).kind {
            SortKind::Map { .. } => (Kind::Map(sort), vec![list(tree), list(tree)]),
            SortKind::Set { .. } => (Kind::Set(sort), vec![list(tree)]),
            SortKind::List { .. } => (Kind::List, Vec::new()),
            _ => {
                return Err(format!(
                    "nothing here gives the new part `{}`",
                    grammar.sort_name(sort)
                ));
            }
        };
        Ok(tree.push(kind, span, &children))
    }

    /// The member of a run's chain at `shift` from the running index.
    fn round(&mut self, part: Part, range: &Range, shift: i64, span: Span) -> Result<Meta, String> {
        let at = |meta: &Meta, base: &Index, shift| Meta {
            index: Some(Index { offset: base.offset + shift, ..base.clone() }),
            ..meta.clone()
        };
        let running = Index { base: IndexBase::Running, offset: 0, permutation: None };
        if let Some((_, last)) = self.after_run.iter().find(|(known, _)| *known == part) {
            return Ok(at(last, &running, shift));
        }
        let (chain, mut link) = (self.namer.fresh(part.0), Tree::default());
        let sides =
            [push(at(&chain, &range.first, -1), span, &mut link), self.now(part, span, &mut link)?];
        link.push(Kind::Operation(Operation::Equal), span, &sides);
        self.links.push(link);
        self.after_run.push((part, at(&chain, &range.last, 0)));
        Ok(at(&chain, &running, shift))
    }
}

fn push(meta: Meta, span: Span, tree: &mut Tree) -> NodeId {
    tree.push(Kind::Meta(Box::new(meta)), span, &[])
}

impl Supply for Thread<'_> {
    fn fill(&mut self, node: Node, gap: Gap, tree: &mut Tree) -> Result<NodeId, String> {
        let (Gap { part, output, is_threaded, .. }, span) = (gap, node.span());
        let meta = match (self.mode.clone(), output) {
            (Mode::Receive, false) => {
                let meta = self.namer.fresh(part.0);
                self.given.insert(part, meta.clone());
                self.current.insert(part, meta.clone());
                meta
            }
            (Mode::Receive, true) if is_threaded => return self.now(part, span, tree),
            (Mode::Conclude, false) if self.given.contains_key(&part) => self.given[&part].clone(),
            (Mode::Repeat(range), _) if is_threaded => {
                self.round(part, &range, i64::from(output) - 1, span)?
            }
            (Mode::Conclude, _) | (_, false) => return self.now(part, span, tree),
            (Mode::Advance, true) => {
                let meta = self.namer.fresh(part.0);
                self.current.insert(part, meta.clone());
                meta
            }
            (Mode::Repeat(_), true) => {
                let index = Some(Index { base: IndexBase::Running, offset: 0, permutation: None });
                Meta { index, ..self.namer.fresh(part.0) }
            }
            (Mode::Receive | Mode::Test, true) => self.namer.fresh(part.0),
        };
        Ok(push(meta, span, tree))
    }
}

/// In a property the premises are not a sequence. A new part goes with the old one that it most
/// resembles: wherever the store is `s1`, the new part is the same `M'`.
struct Companions<'a> {
    carrier: &'a Carrier<'a>,
    namer: Namer<'a>,
    known: Vec<(Part, Vec<Kind>, Meta)>,
}

impl Supply for Companions<'_> {
    fn fill(&mut self, node: Node, gap: Gap, tree: &mut Tree) -> Result<NodeId, String> {
        let (Gap { form, part, output, is_threaded }, from) = (gap, self.carrier.from);
        let sorts = from.arguments(form);
        let companions: Vec<usize> =
            match from.judgment_with_form(form).map(|judgment| directions(from, judgment)) {
                Some(_) if !is_threaded && !output => Vec::new(),
                Some(outputs) => {
                    let same_way = (0..sorts.len()).filter(|&at| outputs[at] == output);
                    let is_state = |&at: &usize| {
                        (0..sorts.len())
                            .any(|other| outputs[other] != output && sorts[other] == sorts[at])
                    };
                    same_way
                        .clone()
                        .rfind(is_state)
                        .map_or_else(|| same_way.collect(), |state| vec![state])
                }
                None => sorts.len().checked_sub(1).into_iter().collect(),
            };
        let kinds = companions
            .into_iter()
            .flat_map(|at| node.child(at).descendants())
            .map(|node| node.kind().clone());
        let companion: Vec<Kind> = kinds.collect();
        let known = self
            .known
            .iter()
            .find(|known| known.0 == part && known.1 == companion)
            .map(|known| known.2.clone());
        let meta = known.unwrap_or_else(|| {
            let meta = self.namer.fresh(part.0);
            self.known.push((part, companion, meta.clone()));
            meta
        });
        Ok(push(meta, node.span(), tree))
    }
}
