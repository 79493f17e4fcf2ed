//! How nearly the conclusion of a rule that does not apply fits a goal.

use ponens_compiler::diagnostic::Span;
use ponens_compiler::grammar::SortId;
use ponens_compiler::program::{Action, Clause, Pattern, RelationId};
use ponens_compiler::syntax::Phrase;
use ponens_compiler::tree::{Kind, Meta, Tree};

use super::RuleId;
use crate::Language;
use crate::datum::Datum;

/// A conclusion that has the right shape at the top, and its first part that does not fit.
pub(crate) struct NearMiss {
    pub rule: RuleId,
    pub wanted: Wanted,
    pub found: Datum,
    /// The term that `found` is a child of, and which child.
    pub parent: Option<(Datum, usize)>,
    /// Whether it only passes a step on from a part, and so is not what the student meant.
    is_congruence: bool,
    /// How many parts do not fit, and how many do.
    misfits: usize,
    fits: usize,
}

pub(crate) enum Wanted {
    /// Any term of a sort.
    Sort(SortId),
    Shape(Phrase),
    /// What the metavariable with this name stands for elsewhere in the conclusion.
    Same(String, Datum),
}

/// The nearest misses among the rules in `relation` that `admits` accepts, on the arguments that
/// `compared` marks.
pub(crate) fn near_misses(
    language: &Language,
    relation: RelationId,
    arguments: &[Datum],
    compared: &dyn Fn(usize) -> bool,
    admits: &dyn Fn(RuleId) -> bool,
) -> Vec<NearMiss> {
    let clauses = language.program().relation(relation).clauses.iter();
    let mut misses: Vec<NearMiss> = clauses
        .filter_map(|clause| {
            let rule = clause.rule.filter(|&rule| admits(rule))?;
            let values = vec![None; clause.variables.len()];
            let mut comparison =
                Comparison { language, clause, rule, values, first: None, misfits: 0, fits: 0 };
            for index in (0..arguments.len()).filter(|&index| compared(index)) {
                comparison.compare(&clause.head[index], &arguments[index], None);
            }
            let Comparison { first, misfits, fits, .. } = comparison;
            let is_congruence =
                clause.body.iter().any(
                    |goal| matches!(goal.action, Action::Call(callee, _) if callee == relation),
                ) && is_small_step(language, rule);
            first.map(|miss| NearMiss { is_congruence, misfits, fits, ..miss })
        })
        .collect();
    let rank = |miss: &NearMiss| {
        (miss.parent.is_none(), miss.is_congruence, miss.misfits, usize::MAX - miss.fits)
    };
    let best = misses.iter().map(rank).min();
    misses.retain(|miss| Some(rank(miss)) == best);
    misses
}

fn is_small_step(language: &Language, (judgment, _): RuleId) -> bool {
    language.definition().judgment(judgment).sides.is_some_and(|sides| !sides.big_step)
}

struct Comparison<'a> {
    language: &'a Language,
    clause: &'a Clause,
    rule: RuleId,
    values: Vec<Option<Datum>>,
    first: Option<NearMiss>,
    misfits: usize,
    fits: usize,
}

impl Comparison<'_> {
    fn compare(&mut self, pattern: &Pattern, datum: &Datum, parent: Option<(&Datum, usize)>) {
        let signature = self.language.signature();
        let wanted = match pattern {
            _ if datum.as_variable().is_some() => return,
            Pattern::Variable(id) => {
                let variable = &self.clause.variables[id.index()];
                let earlier = self.values[id.index()].get_or_insert_with(|| datum.clone());
                match variable.sort {
                    _ if !datum.is_ground() || !earlier.is_ground() => return,
                    Some(sort) if !signature.is(datum, sort) => Wanted::Sort(sort),
                    _ if signature.equal(earlier, datum) => return,
                    _ => Wanted::Same(variable.name.clone(), earlier.clone()),
                }
            }
            Pattern::Apply(constructor, parts) if constructor.0 == datum.head() => {
                self.fits += 1;
                for (index, part) in parts.iter().enumerate() {
                    self.compare(part, datum.child(index), Some((datum, index)));
                }
                return;
            }
            _ => {
                let unknown = &mut |index: usize| {
                    Datum::variable(index as u32, self.clause.variables[index].sort)
                };
                let shape = signature.instantiate(pattern, unknown);
                if signature.equal(&shape, datum) {
                    self.fits += 1;
                    return;
                }
                Wanted::Shape(self.with_metavariables(&shape))
            }
        };
        self.misfits += 1;
        let (rule, found) = (self.rule, datum.clone());
        let parent = parent.map(|(parent, index)| (parent.clone(), index));
        self.first.get_or_insert(NearMiss {
            rule,
            wanted,
            found,
            parent,
            is_congruence: false,
            misfits: 0,
            fits: 0,
        });
    }

    fn with_metavariables(&self, shape: &Datum) -> Phrase {
        let name = |index: u32| self.clause.variables[index as usize].name.clone();
        let mut tree = self.language.signature().tree_of(shape, &name, &mut |_, _| ());
        for kind in tree.kinds_mut() {
            if let Kind::Unknown(sort, name) = kind {
                *kind = metavariable(*sort, if name.is_empty() { "_" } else { name });
            }
        }
        self.language.printer().print(&tree)
    }
}

fn metavariable(sort: SortId, name: &str) -> Kind {
    Kind::Meta(Box::new(Meta { sort, stem: name.into(), index: None, suffix: String::new() }))
}

impl Wanted {
    pub fn phrase(&self, language: &Language) -> Phrase {
        match self {
            Wanted::Sort(sort) => {
                let mut tree = Tree::default();
                tree.push(
                    metavariable(*sort, &language.grammar().sort_name(*sort)),
                    Span::NONE,
                    &[],
                );
                language.printer().print(&tree)
            }
            Wanted::Shape(phrase) => phrase.clone(),
            Wanted::Same(_, datum) => language.term(datum.clone()).phrase(),
        }
    }
}
