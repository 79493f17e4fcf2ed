//! Checks that something in a rule determines each metavariable, which catches a misspelt one.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::forms::step_layout;
use super::report::Report;
use super::tables::Tables;
use crate::definition::{Equation, Premise, Rule};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::Role;
use crate::syntax::words::metavariable_text;
use crate::tree::{Index, IndexBase, Kind, Meta, Node, Operation, Tree};

/// A metavariable, or all the members of a run's family: `e1`, `ei` and `ek` are then one.
type Variable<'a> = (&'a str, &'a str, Option<&'a Index>);

const FAMILY: &Index = &Index { base: IndexBase::Running, offset: 0, permutation: None };

pub(super) fn check_rule(
    rule: &Rule,
    guesses: &[(Meta, Span)],
    tables: &Tables,
    report: &mut Report,
) {
    let mut flow = Flow::new(formulas(&rule.premises).chain([&rule.conclusion]), tables);
    let (inputs, outputs) = flow.arguments(rule.conclusion.root()).unwrap_or_default();
    inputs.into_iter().for_each(|input| flow.learn_all(input));
    for (guess, span) in guesses {
        let variable = flow.variable(guess);
        flow.known.insert(variable);
        if !flow.uses.contains_key(&variable) {
            let error = Diagnostic::error(format!(
                "`{}` is guessed, but the rule does not use it",
                metavariable_text(guess)
            ));
            report.add(error.at(*span, "").help("check its spelling, or delete it"));
        }
    }
    let errors = report.errors();
    flow.finish(&rule.premises, &outputs, true, report);
    if report.errors() == errors {
        flow.check_dropped_state(rule, report);
    }
}

pub(super) fn check_clause(clause: &Equation, tables: &Tables, report: &mut Report) {
    let mut flow =
        Flow::new(formulas(&clause.conditions).chain([&clause.call, &clause.result]), tables);
    flow.learn_all(clause.call.root());
    flow.finish(&clause.conditions, &[clause.result.root()], false, report);
}

/// Checks that `wanted` is made only of what matching `given` tells.
pub(super) fn check_given(given: &Tree, wanted: &Tree, tables: &Tables, report: &mut Report) {
    let mut flow = Flow::new([given, wanted].into_iter(), tables);
    flow.learn_all(given.root());
    flow.finish(&[], &[wanted.root()], false, report);
}

fn formulas(premises: &[Premise]) -> impl Iterator<Item = &Tree> {
    premises.iter().map(|premise| &premise.formula)
}

fn meta(node: Node<'_>) -> Option<&Meta> {
    if let Kind::Meta(meta) = node.kind() { Some(meta) } else { None }
}

struct Flow<'a> {
    tables: &'a Tables,
    families: FxHashSet<(&'a str, &'a str)>,
    uses: IndexMap<Variable<'a>, Vec<&'a Meta>, FxBuildHasher>,
    known: FxHashSet<Variable<'a>>,
}

impl<'a> Flow<'a> {
    fn new(trees: impl Iterator<Item = &'a Tree>, tables: &'a Tables) -> Flow<'a> {
        let metas: Vec<&Meta> = trees.flat_map(Tree::nodes).filter_map(meta).collect();
        let runs = |meta: &&&Meta| {
            meta.index.as_ref().is_some_and(|index| index.base == IndexBase::Running)
        };
        let families = metas.iter().filter(runs).map(|meta| (&*meta.stem, &*meta.suffix)).collect();
        let mut flow =
            Flow { tables, families, uses: IndexMap::default(), known: FxHashSet::default() };
        for meta in metas {
            flow.uses.entry(flow.variable(meta)).or_default().push(meta);
        }
        flow
    }

    fn variable(&self, meta: &'a Meta) -> Variable<'a> {
        let is_family = self.families.contains(&(&*meta.stem, &*meta.suffix));
        (
            &meta.stem,
            &meta.suffix,
            meta.index.as_ref().map(|index| if is_family { FAMILY } else { index }),
        )
    }

    fn is_known(&self, node: Node<'a>) -> bool {
        node.descendants().filter_map(meta).all(|meta| self.known.contains(&self.variable(meta)))
    }

    fn is_used_once(&self, meta: &'a Meta) -> bool {
        self.uses.get(&self.variable(meta)).is_none_or(|uses| uses.len() == 1)
    }

    /// The inputs and the outputs, if `node` is a judgment.
    fn arguments(&self, node: Node<'a>) -> Option<(Vec<Node<'a>>, Vec<Node<'a>>)> {
        let Kind::Apply(form) = node.kind() else { return None };
        let outputs = &self.tables.judgment_with_form(*form)?.outputs;
        let with = |wanted: bool| {
            node.children().zip(outputs).filter(move |(_, is)| **is == wanted).map(|(one, _)| one)
        };
        Some((with(false).collect(), with(true).collect()))
    }

    fn learn_all(&mut self, node: Node<'a>) {
        for meta in node.descendants().filter_map(meta) {
            self.known.insert(self.variable(meta));
        }
    }

    /// Learns what matching `pattern` against a known term tells: nothing of what it computes from.
    fn learn(&mut self, pattern: Node<'a>) {
        use Operation::{Concatenate, Decimal, Extend, Plug, Union};
        let mut pending = vec![pattern];
        while let Some(node) = pending.pop() {
            match node.kind() {
                Kind::Meta(meta) => drop(self.known.insert(self.variable(meta))),
                Kind::Operation(Plug | Extend | Union | Concatenate | Decimal) => {
                    pending.extend(node.children())
                }
                Kind::Operation(_) => {}
                Kind::Apply(form)
                    if matches!(
                        self.tables.grammar.constructor(*form).role,
                        Role::Function { .. }
                    ) => {}
                _ => pending.extend(node.children()),
            }
        }
    }

    fn learn_from(&mut self, formula: Node<'a>) {
        match (formula.kind(), self.arguments(formula)) {
            // A judgment without outputs, such as `T <: T'`, may be asked either way.
            (_, Some((inputs, outputs))) if outputs.is_empty() => {
                for meta in inputs.into_iter().flat_map(Node::descendants).filter_map(meta) {
                    if !self.is_used_once(meta) {
                        self.known.insert(self.variable(meta));
                    }
                }
            }
            (_, Some((_, outputs))) => outputs.into_iter().for_each(|output| self.learn(output)),
            (Kind::Operation(Operation::Equal), _) => {
                for [given, other] in
                    [[0, 1], [1, 0]].map(|sides| sides.map(|side| formula.child(side)))
                {
                    if *given.kind() == Kind::Operation(Operation::Lookup)
                        && self.is_known(given.child(0))
                    {
                        // A key used nowhere else is more likely misspelt than searched for.
                        if self.is_known(other)
                            || !meta(given.child(1)).is_some_and(|key| self.is_used_once(key))
                        {
                            self.learn(given.child(1));
                        }
                        self.learn(other);
                    } else if self.is_known(given) {
                        self.learn(other);
                    }
                }
            }
            (Kind::Operation(Operation::Member | Operation::Entry), _) => {
                let mut children = formula.children();
                if children.next_back().is_some_and(|collection| self.is_known(collection)) {
                    let is_slip = |child: Node<'a>| {
                        formula.children().len() == 2
                            && meta(child).is_some_and(|meta| self.is_used_once(meta))
                    };
                    let patterns: Vec<Node> = children.filter(|&child| !is_slip(child)).collect();
                    patterns.into_iter().for_each(|pattern| self.learn(pattern));
                }
            }
            (Kind::Operation(Operation::Fresh), _) => self.learn(formula.child(0)),
            _ => {}
        }
    }

    /// The formulas that `premises` join with `and`, `or` and `...`.
    fn atoms(premises: &'a [Premise]) -> Vec<Node<'a>> {
        let (mut atoms, mut pending): (Vec<Node>, Vec<Node>) =
            (Vec::new(), premises.iter().rev().map(|one| one.formula.root()).collect());
        while let Some(node) = pending.pop() {
            match node.kind() {
                Kind::Run(_) | Kind::Operation(Operation::And | Operation::Or) => {
                    pending.extend(node.children().rev())
                }
                _ => atoms.push(node),
            }
        }
        atoms
    }

    /// What must be known in `atom`. Inside a negation a metavariable may stand for anything, as
    /// the `x` of `e ≠ Err(x)` does, unless it is a whole operand.
    fn needs(&self, atom: Node<'a>) -> Vec<Node<'a>> {
        let operands = match atom.kind() {
            Kind::Operation(Operation::NotEqual | Operation::NotMember) => {
                let is_narrower = |a: &Node, b: Node| {
                    meta(*a)
                        .zip(meta(b))
                        .is_some_and(|(a, b)| !self.tables.grammar.is_subsort(b.sort, a.sort))
                };
                let is_test = |one: &Node| {
                    *atom.kind() == Kind::Operation(Operation::NotEqual)
                        && atom.children().any(|other| is_narrower(one, other))
                };
                atom.children().filter(|one| !is_test(one)).collect()
            }
            Kind::Operation(Operation::Not) => {
                self.arguments(atom.child(0))
                    .filter(|(_, outputs)| !outputs.is_empty())
                    .unwrap_or_default()
                    .0
            }
            _ => return vec![atom],
        };
        operands.into_iter().filter(|operand| meta(*operand).is_some()).collect()
    }

    fn finish(
        &mut self,
        premises: &'a [Premise],
        results: &[Node<'a>],
        can_guess: bool,
        report: &mut Report,
    ) {
        let atoms = Flow::atoms(premises);
        let mut learnt = usize::MAX;
        while learnt != self.known.len() {
            learnt = self.known.len();
            atoms.iter().for_each(|&atom| self.learn_from(atom));
        }
        let needed: Vec<Node> = atoms
            .iter()
            .flat_map(|&atom| self.needs(atom))
            .chain(results.iter().copied())
            .collect();
        let mut unknown: Vec<(&Meta, Span)> = Vec::new();
        for node in needed.into_iter().flat_map(Node::descendants) {
            let Some(meta) = meta(node).filter(|meta| !self.known.contains(&self.variable(meta)))
            else {
                continue;
            };
            if unknown.iter().all(|(seen, _)| self.variable(seen) != self.variable(meta)) {
                unknown.push((meta, node.span()));
            }
        }
        // One slip leaves all that is computed from it unknown too; report the slip.
        if unknown.iter().any(|(meta, _)| self.is_used_once(meta)) {
            unknown.retain(|(meta, _)| self.is_used_once(meta));
        }
        unknown
            .into_iter()
            .for_each(|(meta, span)| report.add(self.undetermined(meta, span, can_guess)));
    }

    fn undetermined(&self, meta: &'a Meta, span: Span, can_guess: bool) -> Diagnostic {
        let name = shown(meta);
        let others = self.uses.iter().filter(|(variable, _)| self.known.contains(*variable));
        let others = others.filter(|(_, uses)| {
            super::forms::wider(&self.tables.grammar, uses[0].sort, meta.sort).is_some()
        });
        // What is given and never used is what the author most likely meant.
        let rank = |(_, uses): &(_, &Vec<&Meta>)| {
            (uses[0].sort != meta.sort, uses.len() > 1, strsim::levenshtein(&shown(uses[0]), &name))
        };
        let advice = match can_guess {
            true => format!(
                "compute it in a premise, or if the rule leaves it open on purpose, add the \
                 line `guess {name}`"
            ),
            false => "compute it from what is given".into(),
        };
        let help = match others.min_by_key(rank).filter(|_| self.is_used_once(meta)) {
            Some((_, uses)) => format!("did you mean `{}`? If not, {advice}", shown(uses[0])),
            None => advice,
        };
        let remark =
            if self.is_used_once(meta) { "it appears only here" } else { "it is needed here" };
        Diagnostic::error(format!("nothing determines `{name}`")).at(span, remark).help(help)
    }

    /// Warns of a forgotten prime: a premise steps `s` to `s'`, and the conclusion hands back `s`.
    fn check_dropped_state(&self, rule: &'a Rule, report: &mut Report) {
        let conclusion = rule.conclusion.root();
        let Kind::Apply(form) = conclusion.kind() else { return };
        let layout = self
            .tables
            .judgment_with_form(*form)
            .and_then(|judgment| step_layout(self.tables, judgment));
        let Some((fixed, left)) = layout else { return };
        let steps = rule
            .premises
            .iter()
            .filter(|premise| !premise.condition)
            .map(|premise| premise.formula.root());
        for step in steps.filter(|step| step.kind() == conclusion.kind()) {
            for (before, after) in (fixed..left).zip(left..) {
                let (Some(old), Some(new)) = (meta(step.child(before)), meta(step.child(after)))
                else {
                    continue;
                };
                let kept =
                    conclusion.child(after).descendants().find(|&node| meta(node) == Some(old));
                if let Some(kept) =
                    kept.filter(|_| self.is_used_once(new) && !new.suffix.contains('_'))
                {
                    let (old, new) = (shown(old), shown(new));
                    let warning = Diagnostic::warning(format!(
                        "this rule computes `{new}` and then goes on with `{old}`"
                    ))
                    .at(kept.span(), "")
                    .at(step.child(after).span(), "never used")
                    .help(format!(
                        "did you mean `{new}`? If not, call it `{old}_unused` in the premise"
                    ));
                    report.add(warning);
                }
            }
        }
    }
}

/// A run's metavariable is shown by its first member.
fn shown(meta: &Meta) -> String {
    let mut meta = meta.clone();
    if let Some(index) = meta.index.as_mut().filter(|index| index.base == IndexBase::Running) {
        *index = Index { base: IndexBase::Zero, offset: 1, permutation: None };
    }
    metavariable_text(&meta)
}
