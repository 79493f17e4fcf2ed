//! The state of lowering one clause: a rule, or a round, alternative or negation inside one.

use indexmap::{IndexMap, IndexSet};

use super::Lowering;
use super::contexts::Unfolded;
use super::draft::{Builder, Sorts, patterns_mut, replace, variables_of};
use super::fresh::Renamings;
use super::lengths::Lengths;
use super::places::{Mentions, Place};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Grammar, SortId};
use crate::program::{Action, Binding, Clause, Pattern};
use crate::tree::{IndexBase, Node};

pub struct Scope<'a, 'd> {
    pub lowering: &'a mut Lowering<'d>,
    pub grammar: &'d Grammar,
    pub span: Span,
    pub clause: Builder,
    pub mentions: Mentions,
    pub places: IndexMap<Place, Pattern>,
    pub lengths: Lengths,
    /// The columns lowered so far, which are usually known by now.
    pub met: IndexSet<Place>,
    /// Columns whose sort no list sort can state, with the sort of their items.
    pub unchecked: Vec<(Pattern, SortId)>,
    /// Whether the term at hand is usually matched, as an input is, and not built.
    pub matching: bool,
    pub renamings: Renamings<'d>,
    pub unfolded: Option<Unfolded>,
    /// How many goals precede the first premise.
    prelude: usize,
}

impl<'a, 'd> Scope<'a, 'd> {
    /// A scope that is handed the `imported` places by one that has related them already.
    pub fn new(
        lowering: &'a mut Lowering<'d>,
        span: Span,
        mentions: Mentions,
        imported: &[Place],
    ) -> Self {
        Scope::with(lowering, span, mentions, imported, imported)
    }

    /// A scope that has `places` as its own, wherever they are mentioned.
    pub fn owning(
        lowering: &'a mut Lowering<'d>,
        span: Span,
        mentions: Mentions,
        places: &[Place],
    ) -> Self {
        Scope::with(lowering, span, mentions, places, &[])
    }

    fn with(
        lowering: &'a mut Lowering<'d>,
        span: Span,
        mentions: Mentions,
        places: &[Place],
        imported: &[Place],
    ) -> Self {
        let owned = mentions.owned(places);
        let mut scope = Scope {
            grammar: &lowering.definition.grammar,
            lowering,
            span,
            clause: Builder::default(),
            mentions,
            places: IndexMap::new(),
            lengths: Lengths::default(),
            met: imported.iter().cloned().collect(),
            unchecked: Vec::new(),
            matching: false,
            renamings: Renamings::default(),
            unfolded: None,
            prelude: 0,
        };
        scope.resolve_places(owned, imported);
        let given = scope.patterns(imported);
        scope.lengths.link(&given);
        given.iter().for_each(|list| scope.note_checked(list));
        scope.begin_premises();
        scope
    }

    /// The scope of a helper's clause for `nodes`, which is handed the `imported` places.
    pub fn nested(&mut self, nodes: &[Node], imported: &[Place]) -> Scope<'_, 'd> {
        Scope::new(self.lowering, self.span, Mentions::of(nodes.iter().copied()), imported)
    }

    /// The places of this scope that a helper for `nodes` needs: those it mentions, and the columns
    /// that its own items, columns and numbers are measured against.
    pub fn imports(&self, nodes: &[Node]) -> Vec<Place> {
        let mentions = Mentions::of(nodes.iter().copied());
        let mut imports: IndexSet<&Place> = IndexSet::new();
        for place in mentions.places().filter(|place| place.base() != Some(&IndexBase::Running)) {
            if self.places.contains_key(place) {
                imports.insert(place);
                continue;
            }
            let columns = self.places.keys().filter_map(|known| match known {
                Place::Column(family, interval) => Some((known, family, interval)),
                _ => None,
            });
            let related = columns.filter(|(_, family, interval)| match place {
                Place::Single(own, position) => position.is_some() && own == *family,
                Place::Column(own, own_interval) => {
                    own == *family || interval.last.base == own_interval.last.base
                }
                Place::Number(base) => interval.has_end_at(base),
            });
            imports.extend(related.map(|(known, ..)| known));
        }
        let running = mentions.places().filter(|place| place.base() == Some(&IndexBase::Running));
        imports.extend(running.filter(|place| self.places.contains_key(*place)));
        imports.into_iter().cloned().collect()
    }

    pub fn patterns(&mut self, places: &[Place]) -> Vec<Pattern> {
        places.iter().map(|place| self.place(place)).collect()
    }

    pub fn sorts(&self, patterns: &[Pattern]) -> Sorts {
        patterns.iter().map(|pattern| self.clause.sort_of(pattern)).collect()
    }

    /// Notes that a goal checks the sort of each item of `list`.
    pub fn note_checked(&mut self, list: &Pattern) {
        let variables = variables_of([list]);
        let is_checked =
            |known: &Pattern| variables.iter().any(|&v| Pattern::Variable(v) == *known);
        self.unchecked.retain(|(known, _)| !is_checked(known));
    }

    /// Lowers with `matching` set, and then restores it.
    pub fn with_matching<T>(&mut self, matching: bool, lower: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.matching, matching);
        let result = lower(self);
        self.matching = before;
        result
    }

    pub fn begin_premises(&mut self) {
        self.prelude = self.clause.body.len();
    }

    /// Makes two patterns equal. A temporary made since `mark` is replaced, which needs no goal.
    pub fn equate_since(&mut self, mark: usize, a: Pattern, b: Pattern) {
        for (this, other) in [(&b, &a), (&a, &b)] {
            let Pattern::Variable(temporary) = *this else { continue };
            let variable = &self.clause.variables[temporary.index()];
            let is_free = variable.name.is_empty() && variable.sort.is_none();
            if is_free && temporary.index() >= mark && !variables_of([other]).contains(&temporary) {
                let goals = self.clause.body.iter_mut();
                for pattern in goals.flat_map(|goal| patterns_mut(&mut goal.action)) {
                    replace(pattern, &mut |variable| match variable == temporary {
                        true => other.clone(),
                        false => Pattern::Variable(variable),
                    });
                }
                return;
            }
        }
        self.clause.push(Action::Unify(a, b));
    }

    /// Likewise, where any temporary among the two has been used by goals alone.
    pub fn equate(&mut self, a: Pattern, b: Pattern) {
        self.equate_since(0, a, b);
    }

    /// Reports what has no meaning, and gives a pattern so that lowering can go on.
    pub fn refuse(&mut self, node: Node, message: &str, help: &str) -> Pattern {
        self.lowering.report(Diagnostic::error(message).at(node.span(), "here").help(help));
        self.clause.temporary()
    }

    pub fn finish(mut self, head: Vec<Pattern>) -> Clause {
        let drafts = &mut self.lowering.drafts;
        let (implied, mut checks): (Vec<_>, Vec<_>) =
            self.lengths.goals(&mut self.clause, drafts).into_iter().partition(|goal| goal.implied);
        self.clause.premise = None;
        let written = self.clause.body.len();
        for (list, item) in self.unchecked {
            self.clause.call(drafts.same_length(&[Some(item)]), vec![list]);
        }
        checks.extend(self.clause.body.drain(written..));
        self.clause.body.splice(self.prelude..self.prelude, checks);
        // Last, so that they generate only the lengths that nothing else has settled.
        self.clause.body.extend(implied);
        let bindings = self.mentions.written.into_iter().filter_map(|((meta, range), place)| {
            Some(Binding { meta, range, value: self.places.get(&place)?.clone() })
        });
        Clause { bindings: bindings.collect(), ..self.clause.clause(head) }
    }
}
