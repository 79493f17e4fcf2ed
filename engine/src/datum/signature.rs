//! The grammar in the form that building a node needs.

use ponens_compiler::automaton::Automaton;
use ponens_compiler::grammar::{ConstructorId, Grammar, SortId, SortKind, SortSet};

use super::word::{Datum, Info, Summary, head};

pub struct Signature {
    automaton: Automaton,
    /// By constructor: one for each slot, or none if it binds nothing.
    slots: Vec<Vec<Slot>>,
    /// Of a name or integer that fits in a word, by that word's low byte.
    by_low_byte: [Info; 256],
    /// Of a collection or logic variable, by its sort.
    by_tag: [Info; 256],
    pub(super) kinds: Vec<SortKind>,
}

#[derive(Clone, Default)]
pub(super) struct Slot {
    pub is_binder: bool,
    /// The slots whose names are bound here, outermost first.
    pub bound_by: Vec<usize>,
}

fn slots_of(constructor: &ponens_compiler::grammar::Constructor) -> Vec<Slot> {
    let mut slots = Vec::new();
    for binder in &constructor.binders {
        slots.resize(constructor.arity, Slot::default());
        slots[binder.slot].is_binder = true;
        for &scope in &binder.scope {
            slots[scope].bound_by.push(binder.slot);
            slots[scope].bound_by.sort_unstable();
        }
    }
    slots
}

impl Signature {
    pub(crate) fn new(grammar: &Grammar, automaton: Automaton) -> Signature {
        let kinds: Vec<SortKind> = grammar.sorts.iter().map(|sort| sort.kind.clone()).collect();
        let by_tag: [Info; 256] =
            std::array::from_fn(|sort| Info(automaton.by_sort.get(sort).copied().unwrap_or(0)));
        let by_low_byte = std::array::from_fn(|byte| match kinds.get(byte >> 1) {
            _ if byte & 1 == 0 => by_tag[SortId::INTEGER.index()],
            Some(SortKind::Name { variable: true, .. }) => Info(by_tag[byte >> 1].0 | Info::FREE),
            _ => by_tag[byte >> 1],
        });
        Signature {
            automaton,
            slots: grammar.constructors.iter().map(slots_of).collect(),
            by_low_byte,
            by_tag,
            kinds,
        }
    }

    #[inline(always)]
    pub(super) fn info(&self, datum: &Datum) -> Info {
        if let Some(header) = datum.header() {
            return header.info;
        }
        let Some(head) = datum.as_constant() else {
            return self.by_low_byte[datum.word() as u8 as usize];
        };
        match self.automaton.starts.get(head as usize) {
            Some(&state) => Info(state),
            None => Info(
                self.by_tag[(datum.word() >> 8) as u8 as usize].0
                    | if head == head::VARIABLE { Info::OPEN } else { 0 },
            ),
        }
    }

    /// The sorts that it is in, however its logic variables are filled.
    #[inline(always)]
    pub fn sorts(&self, datum: &Datum) -> &SortSet {
        &self.automaton.states[self.info(datum).state()]
    }

    #[inline(always)]
    pub fn is(&self, datum: &Datum, sort: SortId) -> bool {
        self.sorts(datum).contains(sort)
    }

    #[inline(always)]
    pub(super) fn info_of_sort(&self, sort: SortId) -> Info {
        self.by_tag[sort.index()]
    }

    /// How the constructor at `head` binds; empty if it does not.
    #[inline]
    pub(super) fn slots(&self, head: u16) -> &[Slot] {
        self.slots.get(head as usize).map_or(&[], |slots| slots)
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
        Datum::name(class, text, self.by_low_byte[(class.0 << 1 | 1) as usize])
    }

    /// A constructor over exactly as many children as it has slots.
    #[inline]
    pub fn build<const N: usize>(&self, constructor: u16, mut children: [Datum; N]) -> Datum {
        self.build_with(constructor, N, |index| std::mem::take(&mut children[index]))
    }

    /// A constructor over the terms in `children`, which are taken out.
    pub(crate) fn build_taking(&self, constructor: u16, children: &mut [Datum]) -> Datum {
        self.build_with(constructor, children.len(), |index| std::mem::take(&mut children[index]))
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
        let node = Datum::node(constructor, arity, child, |children| {
            self.summarise(constructor, children)
        });
        if arity > 2 && self.binds(constructor) { self.separate_binders(node) } else { node }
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
        Datum::node(head, arity, child, |children| {
            let occurrences = &children[usize::from(has_inert_key(head))..];
            let flags = occurrences.iter().fold(0, |flags, child| flags | self.info(child).0);
            self.summary(self.info_of_sort(sort).tagged(sort.0), flags, head, occurrences)
        })
    }

    #[inline(always)]
    fn summarise(&self, constructor: u16, children: &[Datum]) -> Summary {
        let (mut at, mut flags) = (self.automaton.starts[constructor as usize], 0);
        for child in children {
            let info = self.info(child);
            at = self.automaton.table[at as usize + info.state()];
            flags |= info.0;
        }
        self.summary(Info(at), flags, constructor, children)
    }

    /// `flags` are those of the children together.
    #[inline(always)]
    fn summary(&self, info: Info, flags: u32, head: u16, children: &[Datum]) -> Summary {
        let info = Info(info.0 | flags & Info::OPEN);
        if flags & Info::FREE == 0 {
            return Summary { info, free: Datum::NIL };
        }
        let free = self.free_in_node(head, children);
        Summary {
            info: Info(info.0 | if free.word() == Datum::NIL.word() { 0 } else { Info::FREE }),
            free,
        }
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
                node.set_summary(self.summarise(node.head(), node.children()));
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
