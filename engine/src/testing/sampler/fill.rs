//! Making up values for the variables that a goal needs.

use ponens_compiler::grammar::{ConstructorId, SortId, SortKind};
use smallvec::SmallVec;

use super::{Arguments, Sampler, Search, Then};
use crate::datum::{Datum, View, descend};
use crate::primitive::Need;
use crate::testing::vocabulary::{Way, value_sort};

pub(super) type Needs<'d> = SmallVec<[(&'d Datum, Need); 6]>;

/// How often to draw a term for a variable that must be in several sorts at once.
const DRAWS: usize = 8;

impl<'a> Sampler<'a> {
    /// Goes on once enough of each term is known.
    pub(super) fn force(&mut self, needs: &[(&Datum, Need)], then: Then<'_, 'a>) -> bool {
        let missing = needs.iter().find_map(|&(term, need)| match need {
            Need::Nothing => None,
            Need::Keys => self.bindings.walk(term).as_variable(),
            Need::Everything => self.bindings.find(term, &|_| true),
        });
        let Some(variable) = missing else { return then(self) };
        if self.manner.search == Search::Exhaustive {
            self.depth += 1;
            let found = descend(self.depth * 2 + 1, || {
                self.enumerate(variable, &mut |it| it.force(needs, then))
            });
            self.depth -= 1;
            return found;
        }
        let (mark, begun, breadth) = (self.mark(), self.begun, self.terms.breadth);
        let scope = self.terms.scope.len();
        for retry in 0..self.manner.search.retries() {
            self.undo(mark);
            self.terms.scope.truncate(scope);
            // Once a later premise has run, the fault is seldom with these values.
            if self.begun != begun || !self.spend() {
                break;
            }
            self.terms.breadth += retry / 2;
            let is_filled = needs.iter().all(|&(term, need)| match need {
                Need::Nothing => true,
                Need::Keys => self.fill_keys(term),
                Need::Everything => self.fill(term, 0),
            });
            self.terms.breadth = breadth;
            if is_filled && then(self) {
                return true;
            }
        }
        false
    }

    /// An unknown map gets keys, and leaves its values to the rules that look them up.
    fn fill_keys(&mut self, term: &Datum) -> bool {
        let Some(variable) = self.bindings.walk(term).as_variable() else { return true };
        let vocabulary = &self.generator.vocabulary;
        let sorts = self.bindings.sorts(variable).iter();
        let sort =
            sorts.filter(|&sort| vocabulary.is_collection(sort)).last().unwrap_or(SortId::SET);
        let keys = self.terms.keys(sort, self.spare);
        let map = self.open_map(sort, keys);
        self.bindings.bind(variable, map)
    }

    fn open_map(
        &mut self,
        sort: SortId,
        keys: impl IntoIterator<Item = (Datum, Option<SortId>)>,
    ) -> Datum {
        let entries = keys.into_iter().map(|(key, value)| {
            (key, value.map_or(Datum::NIL, |sort| self.bindings.fresh(Some(sort))))
        });
        self.generator.language.signature().map_of(sort, entries)
    }

    /// Binds each variable of a term to a random term, with an eye to what is in scope there.
    pub(super) fn fill(&mut self, term: &Datum, depth: usize) -> bool {
        let term = self.bindings.walk(term).clone();
        match term.view() {
            _ if term.is_ground() => true,
            _ if !self.bindings.may_visit() => false,
            View::Variable(variable, _) => self.fill_variable(variable, &[]),
            View::Apply(constructor, children) => {
                descend(depth, || self.fill_form(constructor, children, depth + 1))
            }
            _ => term.children().iter().all(|child| self.fill(child, depth + 1)),
        }
    }

    fn fill_variable(&mut self, variable: u32, unlike: &[Datum]) -> bool {
        let sorts = self.bindings.sorts(variable);
        if sorts.is_empty() {
            return self.bindings.bind(variable, Datum::NIL);
        }
        (0..DRAWS).flat_map(|_| sorts.iter()).any(|sort| {
            let size = self.terms.rng.u32(1..=self.spare);
            self.work += u64::from(size) / 2;
            let term = if unlike.is_empty() {
                self.terms.term(sort, size)
            } else {
                self.terms.unlike(sort, size, unlike)
            };
            self.bindings.bind(variable, term)
        })
    }

    fn fill_form(&mut self, constructor: ConstructorId, children: &[Datum], depth: usize) -> bool {
        let (language, head) = (self.generator.language, constructor.0);
        let signature = language.signature();
        if constructor == ConstructorId::STRING_CONS && !self.bindings.is_determined(&children[0]) {
            let code = self.terms.word().chars().next().map_or(0, |character| character as i64);
            self.bindings.unify(&children[0], &signature.integer(code));
        }
        let mut distinct = language.grammar().constructor(constructor).distinct.iter();
        if !self.generator.vocabulary.columns(head).iter().all(|group| self.level(children, group))
            || !distinct.all(|&slot| self.fill_distinct(&children[slot]))
        {
            return false;
        }
        if !signature.binds(head) {
            return children.iter().all(|child| self.fill(child, depth));
        }
        let mut children: Arguments = children.iter().cloned().collect();
        signature.binders_first(head).all(|slot| {
            let (outer, bound) =
                (self.terms.scope.len(), signature.names_bound_in(head, &children, slot));
            let is_binder = bound.is_none();
            self.terms.scope.extend(bound.into_iter().flatten().cloned());
            let is_filled = self.fill(&children[slot], depth);
            self.terms.scope.truncate(outer);
            if is_binder {
                children[slot] = self.bindings.resolve(&children[slot]);
            }
            is_filled
        })
    }

    /// Gives lists that stand side by side one length.
    fn level(&mut self, children: &[Datum], group: &[usize]) -> bool {
        let lists: Arguments =
            group.iter().map(|&slot| self.bindings.resolve(&children[slot])).collect();
        let lengths = || lists.iter().map(|list| list.elements().count());
        let is_closed =
            lists.iter().any(|list| list.as_variable().is_none() && list.unknown_tail().is_none());
        let length = lengths().max().unwrap_or(0)
            + if is_closed { 0 } else { self.terms.length(self.spare) };
        lists.iter().all(|list| {
            let items: Arguments = (0..length).map(|_| self.bindings.fresh(None)).collect();
            self.bindings.unify(list, &self.generator.language.signature().list(items.into_iter()))
        })
    }

    fn fill_distinct(&mut self, list: &Datum) -> bool {
        let list = self.bindings.resolve(list);
        let mut taken: Arguments =
            list.elements().filter(|item| item.is_ground()).cloned().collect();
        list.elements().all(|item| {
            let variable = self.bindings.walk(item).as_variable();
            let is_filled = variable.is_none_or(|variable| self.fill_variable(variable, &taken));
            taken.extend(variable.map(|_| self.bindings.resolve(item)));
            is_filled
        })
    }

    /// Tries each root for a variable. The simplest is free, and each other costs one.
    fn enumerate(&mut self, variable: u32, then: Then<'_, 'a>) -> bool {
        let Some(sort) = self.bindings.sorts(variable).iter().next() else {
            return self.bindings.bind(variable, Datum::NIL) && then(self);
        };
        let ways = self.generator.vocabulary.ways(sort);
        self.any(
            if self.allowance == 0 { ways.len().min(1) } else { ways.len() },
            |sampler, way| {
                sampler.any(sampler.variants(&ways[way].0), |sampler, variant| {
                    let cost = u32::from(way > 0) + u32::from(variant > 0);
                    sampler.allowance >= cost && {
                        sampler.allowance -= cost;
                        let root = sampler.root(&ways[way].0, variant);
                        root.is_some_and(|root| sampler.bindings.bind(variable, root))
                            && then(sampler)
                    }
                })
            },
        )
    }

    /// How many roots of one way an exhaustive search tries.
    fn variants(&self, way: &Way) -> usize {
        match way {
            Way::Form(..) => 1,
            _ if self.allowance == 0 => 1,
            Way::Integer | Way::Name(_) | Way::List(_) => 2,
            Way::String => 1 + self.generator.vocabulary.quoted.strings.len(),
            Way::Collection(sort) => 1 << self.small_keys(*sort).len(),
        }
    }

    /// A term whose parts are new variables.
    fn root(&mut self, way: &Way, variant: usize) -> Option<Datum> {
        let (language, vocabulary) = (self.generator.language, &self.generator.vocabulary);
        let signature = language.signature();
        Some(match way {
            Way::Form(constructor, slots) => signature.build_from(
                *constructor,
                slots.iter().map(|&slot| self.bindings.fresh(Some(slot))),
            ),
            Way::Integer => signature.integer(variant as i64),
            Way::Name(class) => {
                signature.name(*class, vocabulary.names[class.index()].get(variant)?)
            }
            Way::String if variant == 0 => signature.string(""),
            Way::String => signature.string(&vocabulary.quoted.strings[variant - 1]),
            Way::List(_) if variant == 0 => Datum::NIL,
            Way::List(_) => {
                signature.build(ConstructorId::CONS.0, [(); 2].map(|()| self.bindings.fresh(None)))
            }
            Way::Collection(sort) => {
                let keys = self.small_keys(*sort).into_iter().enumerate();
                let keys = keys.filter(|(index, _)| variant >> index & 1 == 1);
                self.open_map(
                    *sort,
                    keys.map(|(_, key)| (key.clone(), value_sort(language, *sort, &key))),
                )
            }
        })
    }

    /// The first name of each class that a map or set takes as keys, or the first two of its only class.
    fn small_keys(&self, sort: SortId) -> Arguments {
        let language = self.generator.language;
        let classes: SmallVec<[SortId; 2]> = match &language.grammar().sort(sort).kind {
            SortKind::Map { entries, .. } => entries.iter().map(|form| form.key).take(3).collect(),
            SortKind::Set { element } => element.iter().copied().collect(),
            _ => SmallVec::new(),
        };
        let each = if classes.len() == 1 { 2 } else { 1 };
        let names = |class: SortId| {
            let names = self.generator.vocabulary.names[class.index()].iter().take(each);
            names.map(move |name| language.signature().name(class, name))
        };
        classes.into_iter().flat_map(names).collect()
    }
}
