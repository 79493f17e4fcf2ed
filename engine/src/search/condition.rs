//! Goals that wait until enough is known, and their waking.

use ponens_compiler::program::{Primitive, RelationId};
use rustc_hash::FxHashSet;

use super::context::{Context, Stop};
use super::instance::may_match;
use super::rewrite::variables_in;
use super::store::Store;
use crate::datum::Datum;
use crate::primitive::{Need, compute, need};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    /// The last term is its result.
    Compute(Primitive),
    /// Likewise.
    Function(RelationId),
    Not(RelationId),
    /// Two terms that are to be equal, such as those under binders of different names.
    Unify,
    /// A name that the search chose for a binder, and a term that it must not be free in.
    Apart,
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub test: Test,
    pub terms: Vec<Datum>,
}

/// What came of trying a condition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tried {
    /// It holds, given whatever it left waiting in its place.
    Holds,
    Fails,
    Waits,
}

impl From<bool> for Tried {
    fn from(holds: bool) -> Tried {
        if holds { Tried::Holds } else { Tried::Fails }
    }
}

impl Condition {
    /// The terms that it waits for, and its result if it has one.
    pub fn parts(&self) -> (&[Datum], Option<&Datum>) {
        match (self.test, self.terms.split_last()) {
            (Test::Compute(_) | Test::Function(_), Some((result, arguments))) => {
                (arguments, Some(result))
            }
            _ => (&self.terms, None),
        }
    }
}

/// All the terms of some conditions.
pub(super) fn terms_of(conditions: &mut [Condition]) -> impl Iterator<Item = &mut Datum> {
    conditions.iter_mut().flat_map(|condition| &mut condition.terms)
}

impl Store<'_> {
    /// Tries what waits until nothing more follows, and tells whether all can still hold. After
    /// [`Stop::Postponed`] nothing is lost, and it can be called again.
    #[inline]
    pub fn wake(&mut self, context: &mut Context) -> Result<bool, Stop> {
        match self.waiting.is_empty() || self.tried == (self.progress(), self.waiting.len()) {
            true => Ok(true),
            false => self.try_all(context),
        }
    }

    fn try_all(&mut self, context: &mut Context) -> Result<bool, Stop> {
        loop {
            let before = self.progress();
            // These go first, since substitutions and look-ups consult them.
            self.waiting.sort_by_key(|one| {
                !matches!(one.test, Test::Apart | Test::Compute(Primitive::Insert))
            });
            let mut is_changed = false;
            let mut untried = std::mem::take(&mut self.waiting).into_iter();
            while let Some(mut condition) = untried.next() {
                self.resolve_all(&mut condition.terms);
                match self.attempt(&condition, context) {
                    // A sort or an equation that cannot be settled leaves itself waiting.
                    Ok(Tried::Holds) => {
                        is_changed |=
                            !matches!(condition.test, Test::Unify | Test::Compute(Primitive::Is(_)))
                    }
                    Ok(Tried::Waits) if self.keep(condition.clone()) => {}
                    Ok(_) => return Ok(false),
                    Err(stop) => {
                        self.waiting.extend([condition].into_iter().chain(untried));
                        self.tried = (0, 0);
                        return Err(stop);
                    }
                }
            }
            if self.progress() == before && !is_changed {
                self.tried = (before, self.waiting.len());
                return Ok(true);
            }
        }
    }

    /// Lets a condition wait. The same question has one answer, so it need not wait twice.
    fn keep(&mut self, condition: Condition) -> bool {
        let (arguments, result) = condition.parts();
        let twin = self.waiting.iter().find(|other| {
            let others = other.parts().0;
            other.test == condition.test
                && others.len() == arguments.len()
                && others.iter().zip(arguments).all(|(a, b)| self.signature.equal(a, b))
        });
        match twin.map(|twin| twin.parts().1.cloned()) {
            Some(other) => other.zip(result).is_none_or(|(a, b)| self.unify(&a, b)),
            None => {
                self.waiting.push(condition);
                true
            }
        }
    }

    fn attempt(&mut self, condition: &Condition, context: &mut Context) -> Result<Tried, Stop> {
        let (arguments, result) = condition.parts();
        let is_ground = arguments.iter().all(Datum::is_ground);
        let value = match (condition.test, result) {
            (Test::Unify, _) => return Ok(self.unify(&arguments[0], &arguments[1]).into()),
            (Test::Apart, _) => return self.keep_apart(&arguments[0], &arguments[1]),
            (Test::Not(relation), _) if is_ground => {
                return Ok((!context.holds(relation, arguments)?).into());
            }
            (Test::Not(relation), _) if !self.may_apply(relation, arguments, context) => {
                return Ok(Tried::Holds);
            }
            (Test::Function(function), _) if is_ground => context.apply(function, arguments)?,
            (Test::Function(function), _) => {
                return self.apply_partly(function, &condition.terms, context);
            }
            (Test::Compute(primitive), _) if can_compute(primitive, arguments) => {
                context.compute(primitive, arguments)?
            }
            (Test::Compute(primitive), Some(result)) => {
                return self.compute_partly(primitive, arguments, result, context);
            }
            _ => return Ok(Tried::Waits),
        };
        Ok(value.zip(result).is_some_and(|(value, result)| self.unify(&value, result)).into())
    }

    fn may_apply(&self, relation: RelationId, arguments: &[Datum], context: &Context) -> bool {
        let clauses = &self.language.program().relation(relation).clauses;
        !context.setting.assumptions.is_empty()
            || clauses.iter().any(|clause| may_match(self.signature, clause, arguments))
    }

    /// Requires what the grammar calls distinct, such as a record's labels, to differ in these
    /// resolved terms, and tells whether it still can.
    pub(super) fn keep_distinct(&mut self, terms: &[Datum]) -> bool {
        let (grammar, signature) = (self.language.grammar(), self.signature);
        let (mut pending, mut seen): (Vec<&Datum>, _) =
            (terms.iter().collect(), FxHashSet::default());
        while let Some(term) = pending.pop() {
            if term.is_shared() && !seen.insert(term.word()) {
                continue;
            }
            pending.extend(term.children());
            let constructor = grammar.constructors.get(usize::from(term.head()));
            for &slot in constructor.iter().flat_map(|constructor| &constructor.distinct) {
                let (mut known, open): (Vec<_>, Vec<_>) =
                    term.child(slot).elements().partition(|one| one.is_ground());
                known.sort_by(|a, b| signature.compare(a, b));
                if known.windows(2).any(|pair| signature.equal(pair[0], pair[1])) {
                    return false;
                }
                for (index, &one) in open.iter().enumerate() {
                    let differs = |&other: &&Datum| Condition {
                        test: Test::Compute(Primitive::Equal),
                        terms: vec![one.clone(), other.clone(), Datum::FALSE],
                    };
                    if !known
                        .iter()
                        .chain(&open[index + 1..])
                        .map(differs)
                        .all(|condition| self.keep(condition))
                    {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// An unknown key that a waiting condition looks for in a known map or set, and the keys there.
    pub fn key_to_choose(&self) -> Option<(Datum, Vec<Datum>)> {
        self.waiting.iter().find_map(|condition| {
            let (map, key) = match (condition.test, &condition.terms[..]) {
                (Test::Compute(Primitive::Lookup | Primitive::Update), [map, key, ..]) => {
                    (map, key)
                }
                (Test::Compute(Primitive::Contains), [map, key, result]) if is_true(result) => {
                    (map, key)
                }
                _ => return None,
            };
            let has_choice =
                variables_in(self.signature, [key]).iter().any(|part| self.is_open(part));
            let entries = self
                .signature
                .visible_entries(map)
                .filter(|_| has_choice && map.as_variable().is_none())?;
            let mut keys: Vec<Datum> = entries.map(|(key, _)| key.clone()).collect();
            keys.sort_by(|a, b| self.signature.compare(a, b));
            Some((key.clone(), keys))
        })
    }
}

pub(super) fn is_true(term: &Datum) -> bool {
    term.word() == Datum::TRUE.word()
}

/// Whether resolved arguments are known well enough for a primitive to run as usual.
pub(super) fn can_compute(primitive: Primitive, arguments: &[Datum]) -> bool {
    arguments.iter().enumerate().all(|(index, argument)| match need(primitive, index) {
        Need::Nothing => true,
        Need::Keys => argument.as_variable().is_none(),
        Need::Everything => argument.is_ground(),
    })
}

impl Context<'_> {
    pub(super) fn compute(
        &mut self,
        primitive: Primitive,
        arguments: &[Datum],
    ) -> Result<Option<Datum>, Stop> {
        let arguments: smallvec::SmallVec<[&Datum; 4]> = arguments.iter().collect();
        Ok(compute(self.language, primitive, &arguments, self.budget)?)
    }
}
