//! The grammar in the form that building a node needs.

use indexmap::IndexMap;
use ponens_compiler::grammar::{ConstructorId, Grammar, SortId, SortKind, SortSet};

use super::word::{Datum, Summary, head};

pub struct Signature {
    shapes: Vec<Shape>,
    /// The sorts of each constructor that has no children.
    constants: Vec<SortSet>,
    /// The sorts of a name, integer, collection or logic variable, by its tag.
    by_tag: Box<[SortSet; 256]>,
    /// The classes of names that can be bound.
    pub(super) variable_classes: SortSet,
    pub(super) kinds: Vec<SortKind>,
}

#[derive(Default)]
pub(super) struct Shape {
    /// By production: the sorts that it puts a node in.
    results: Vec<SortSet>,
    /// All that the productions ask of the children.
    demands: Vec<Demand>,
    all: u64,
    /// The productions that there are no bits for.
    overflow: Vec<(Vec<SortId>, SortSet)>,
    /// One for each slot, or none if the constructor binds nothing.
    pub slots: Vec<Slot>,
}

/// Unless a child is in a sort, some productions do not apply.
struct Demand {
    child: usize,
    sort: SortId,
    /// A bit for each.
    productions: u64,
}

#[derive(Clone, Default)]
pub(super) struct Slot {
    pub is_binder: bool,
    /// The slots whose names are bound here, outermost first.
    pub bound_by: Vec<usize>,
}

impl Shape {
    fn add_production(&mut self, slots: Vec<SortId>, sorts: SortSet) {
        if self.results.len() == u64::BITS as usize {
            self.overflow.push((slots, sorts));
        } else {
            let productions = 1 << self.results.len();
            self.results.push(sorts);
            for (child, sort) in slots.into_iter().enumerate() {
                match self
                    .demands
                    .iter_mut()
                    .find(|demand| (demand.child, demand.sort) == (child, sort))
                {
                    Some(demand) => demand.productions |= productions,
                    None => self.demands.push(Demand { child, sort, productions }),
                }
            }
            self.all |= productions;
        }
    }
}

impl Signature {
    pub(crate) fn new(grammar: &Grammar) -> Signature {
        let mut shapes: Vec<Shape> =
            grammar.constructors.iter().map(|_| Shape::default()).collect();
        let mut merged: IndexMap<(ConstructorId, Vec<SortId>), SortSet> = IndexMap::new();
        for (constructor, slots, sort) in grammar.all_productions() {
            let sorts = merged.entry((constructor, slots)).or_default();
            *sorts = sorts.union(grammar.sort(sort).supersorts);
        }
        let mut constants = vec![SortSet::EMPTY; shapes.len()];
        for ((constructor, slots), sorts) in merged {
            match slots.is_empty() {
                true => constants[constructor.index()] = sorts,
                false => shapes[constructor.index()].add_production(slots, sorts),
            }
        }
        let mut by_tag = Box::new([SortSet::EMPTY; 256]);
        let mut variable_classes = SortSet::EMPTY;
        for sort in grammar.sort_ids() {
            by_tag[sort.index()] = by_tag[sort.index()].union(grammar.sort(sort).supersorts);
            match grammar.sort(sort).kind {
                SortKind::Name { variable: true, .. } => {
                    variable_classes = variable_classes.union(SortSet::of(sort));
                }
                // A set that no declaration types may stand wherever a set is wanted.
                SortKind::Set { .. } => {
                    let untyped = &mut by_tag[SortId::SET.index()];
                    *untyped = untyped.union(grammar.sort(sort).supersorts);
                    by_tag[sort.index()] = by_tag[sort.index()].union(SortSet::of(SortId::SET));
                }
                _ => {}
            }
        }
        for (shape, constructor) in shapes.iter_mut().zip(&grammar.constructors) {
            for binder in &constructor.binders {
                shape.slots.resize(constructor.arity, Slot::default());
                shape.slots[binder.slot].is_binder = true;
                for &scope in &binder.scope {
                    shape.slots[scope].bound_by.push(binder.slot);
                    shape.slots[scope].bound_by.sort_unstable();
                }
            }
        }
        let kinds = grammar.sorts.iter().map(|sort| sort.kind.clone()).collect();
        Signature { shapes, constants, by_tag, variable_classes, kinds }
    }

    /// The sorts that it is in, however its logic variables are filled.
    #[inline(always)]
    pub fn sorts<'a>(&'a self, datum: &'a Datum) -> &'a SortSet {
        if let Some(header) = datum.header() {
            return &header.sorts;
        }
        match datum.as_constant().and_then(|constant| self.constants.get(constant as usize)) {
            Some(sorts) => sorts,
            None => &self.by_tag[datum.tag() as usize],
        }
    }

    #[inline(always)]
    pub fn is(&self, datum: &Datum, sort: SortId) -> bool {
        self.sorts(datum).contains(sort)
    }

    pub(super) fn sorts_of_tag(&self, sort: SortId) -> SortSet {
        self.by_tag[sort.index()]
    }

    /// How the constructor at `head` binds; empty if it does not.
    #[inline]
    pub(super) fn slots(&self, head: u16) -> &[Slot] {
        self.shapes.get(head as usize).map_or(&[], |shape| &shape.slots)
    }

    #[inline]
    pub(crate) fn binds(&self, head: u16) -> bool {
        !self.slots(head).is_empty()
    }

    /// The slots of a constructor that binds: its binders, then the others.
    pub(crate) fn binders_first(&self, head: u16) -> impl Iterator<Item = usize> {
        let slots = self.slots(head);
        let those = move |wanted: bool| {
            (0..slots.len()).filter(move |&index| slots[index].is_binder == wanted)
        };
        those(true).chain(those(false))
    }

    /// The names that a node binds in one of its children, outermost first; nothing if that
    /// child is itself a binder.
    pub(crate) fn names_bound_in<'a>(
        &'a self,
        head: u16,
        children: &'a [Datum],
        index: usize,
    ) -> Option<impl Iterator<Item = &'a Datum>> {
        let slot = self.slots(head).get(index);
        let binders = slot.map_or(&[][..], |slot| &slot.bound_by).iter();
        let names = binders.flat_map(move |&binder| super::free::bound_names(&children[binder]));
        slot.is_none_or(|slot| !slot.is_binder).then_some(names)
    }

    pub fn name(&self, class: SortId, text: &str) -> Datum {
        Datum::name(class, text, self.sorts_of_tag(class))
    }

    /// A constructor over exactly as many children as it has slots.
    #[inline]
    pub fn build<const N: usize>(&self, constructor: u16, mut children: [Datum; N]) -> Datum {
        self.build_with(constructor, N, |index| std::mem::take(&mut children[index]))
    }

    pub(crate) fn build_from(
        &self,
        constructor: ConstructorId,
        children: impl IntoIterator<Item = Datum, IntoIter: ExactSizeIterator>,
    ) -> Datum {
        let mut children = children.into_iter();
        self.build_with(constructor.0, children.len(), |_| children.next().unwrap_or_default())
    }

    #[inline(always)]
    pub(crate) fn build_with(
        &self,
        constructor: u16,
        arity: usize,
        child: impl FnMut(usize) -> Datum,
    ) -> Datum {
        if arity == 0 {
            return Datum::constant(constructor);
        }
        let shape = &self.shapes[constructor as usize];
        let summarise = |children: &[Datum]| self.summarise(shape, children);
        let node = Datum::node((constructor, 0), arity, child, summarise);
        if shape.slots.is_empty() { node } else { self.separate_binders(node) }
    }

    /// A node like `model`, of any kind, over other children. A collection's keys must stay as they are.
    #[inline]
    pub(crate) fn rebuild(&self, model: &Datum, child: impl FnMut(usize) -> Datum) -> Datum {
        match (model.head(), model.children().len()) {
            (_, 0) => model.clone(),
            (head @ head::FIRST_SPECIAL.., arity) => {
                self.collection_node(head, SortId(model.tag()), arity, child)
            }
            (constructor, arity) => self.build_with(constructor, arity, child),
        }
    }

    #[inline(always)]
    pub(super) fn collection_node(
        &self,
        head: u16,
        sort: SortId,
        arity: usize,
        child: impl FnMut(usize) -> Datum,
    ) -> Datum {
        Datum::node((head, sort.0), arity, child, |children| Summary {
            sorts: self.sorts_of_tag(sort),
            free: self.free_in_all(&children[usize::from(has_inert_key(head))..]),
            ground: children.iter().all(Datum::is_ground),
        })
    }

    #[inline(always)]
    fn summarise(&self, shape: &Shape, children: &[Datum]) -> Summary {
        let mut productions = shape.all;
        for demand in &shape.demands {
            productions &= if self.is(&children[demand.child], demand.sort) {
                !0
            } else {
                !demand.productions
            };
        }
        let mut sorts = SortSet::EMPTY;
        while productions != 0 {
            sorts = sorts.union(shape.results[productions.trailing_zeros() as usize]);
            productions &= productions - 1;
        }
        if !shape.overflow.is_empty() {
            sorts = sorts.union(self.sorts_by_overflow(shape, children));
        }
        let free = match shape.slots.is_empty() {
            true => self.free_in_all(children),
            false => self.free_under_binders(&shape.slots, children),
        };
        Summary { sorts, free, ground: children.iter().all(Datum::is_ground) }
    }

    #[cold]
    fn sorts_by_overflow(&self, shape: &Shape, children: &[Datum]) -> SortSet {
        let applies = |(slots, _): &&(Vec<SortId>, SortSet)| {
            children.iter().zip(slots).all(|(child, &slot)| self.is(child, slot))
        };
        shape
            .overflow
            .iter()
            .filter(applies)
            .fold(SortSet::EMPTY, |all, (_, sorts)| all.union(*sorts))
    }

    /// Takes a child out of a constructor's node, which is then good only for [`Signature::put_child`].
    #[inline]
    pub(crate) fn take_child(&self, node: &mut Datum, index: usize) -> Datum {
        node.swap_child(index, Datum::NIL).unwrap_or_else(|_| node.child(index).clone())
    }

    /// The node with another child, in place if nothing else refers to it.
    #[inline]
    pub(crate) fn put_child(&self, mut node: Datum, index: usize, child: Datum) -> Datum {
        match node.swap_child(index, child) {
            Ok(_) => {
                node.set_summary(
                    self.summarise(&self.shapes[node.head() as usize], node.children()),
                );
                node
            }
            Err(mut child) => self.rebuild(&node, |slot| match slot == index {
                true => std::mem::take(&mut child),
                false => node.child(slot).clone(),
            }),
        }
    }

    pub(crate) fn list(&self, elements: impl DoubleEndedIterator<Item = Datum>) -> Datum {
        elements.rfold(Datum::NIL, |rest, first| self.build(ConstructorId::CONS.0, [first, rest]))
    }

    pub(crate) fn string(&self, text: &str) -> Datum {
        text.chars().rfold(Datum::constant(ConstructorId::STRING_END.0), |rest, first| {
            self.build(ConstructorId::STRING_CONS.0, [self.integer(first as i64), rest])
        })
    }

    /// The text of a ground string.
    pub(crate) fn text(&self, string: &Datum) -> Option<String> {
        let character = |code: &Datum| char::from_u32(code.as_small()?.try_into().ok()?);
        let is_text = string.is_ground() && self.is(string, SortId::STRING);
        is_text.then(|| string.elements().map(character).collect())?
    }
}

/// A map's keys are not occurrences of variables: nothing binds them or substitutes for them.
#[inline(always)]
pub(super) fn has_inert_key(head: u16) -> bool {
    head == head::MAP || head == head::HISTORY
}
