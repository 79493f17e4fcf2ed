//! The helpers over lists and strings that do not depend on what a rule says.
//!
//! Most take several lists and walk them in step, which also makes their lengths equal.

use super::draft::{Builder, Drafts, ITSELF, Sorts, clause, cons, conses, constant, integer, nil};
use crate::grammar::{ConstructorId, Grammar, SortId};
use crate::program::{Action, Pattern, Primitive, RelationId};

/// The names of the helpers whose failure an explanation can put into words.
pub const PICK: &str = "pick";
pub const SAME_LENGTH: &str = "same-length";

/// The sort of lists of `element`, if the grammar has one.
pub fn list_sort(grammar: &Grammar, element: SortId) -> Option<SortId> {
    let same = |other| grammar.is_subsort(element, other) && grammar.is_subsort(other, element);
    grammar.sort_ids().find(|&sort| grammar.element(sort).is_some_and(same))
}

fn unsorted(count: usize) -> Sorts {
    vec![None; count]
}

fn successor(builder: &mut Builder, number: Pattern) -> Pattern {
    builder.compute(Primitive::Add, vec![number, integer(1)])
}

impl Drafts {
    /// `(list...)`, whose items are in these sorts.
    pub fn same_length(&mut self, items: &[Option<SortId>]) -> RelationId {
        let step = clause(|b| {
            let (firsts, rests) = (b.one_of_each(items), b.temporaries(items.len()));
            b.call(ITSELF, rests.clone());
            conses(&firsts, &rests)
        });
        let clauses = vec![clause(|_| vec![nil(); items.len()]), step];
        let name = if items.len() == 1 { "all" } else { SAME_LENGTH };
        self.helper(name, unsorted(items.len()), clauses)
    }

    /// `(list, its length)`.
    pub fn length(&mut self) -> RelationId {
        let step = clause(|b| {
            let rest = b.temporary();
            let shorter = b.apply(ITSELF, vec![rest.clone()]);
            vec![b.padded(1, rest), successor(b, shorter)]
        });
        self.helper("length", unsorted(2), vec![clause(|_| vec![nil(), integer(0)]), step])
    }

    /// `(front, back, whole)`.
    pub fn append(&mut self, item: Option<SortId>) -> RelationId {
        self.join("append", [ConstructorId::NIL, ConstructorId::CONS], item, None)
    }

    /// `(front, back, whole)`, of strings.
    pub fn concatenate(&mut self) -> RelationId {
        let constructors = [ConstructorId::STRING_END, ConstructorId::STRING_CONS];
        self.join("concatenate", constructors, None, Some(SortId::STRING))
    }

    fn join(
        &mut self,
        name: &str,
        [end, link]: [ConstructorId; 2],
        item: Option<SortId>,
        sort: Option<SortId>,
    ) -> RelationId {
        let base = clause(|b| {
            let back = b.temporary();
            vec![constant(end), back.clone(), back]
        });
        let step = clause(|b| {
            let (first, front, back) = (b.sorted(item), b.temporary(), b.temporary());
            let whole = b.apply(ITSELF, vec![front.clone(), back.clone()]);
            let linked = |rest| Pattern::Apply(link, vec![first.clone(), rest]);
            vec![linked(front), back, linked(whole)]
        });
        self.helper(name, vec![sort; 3], vec![base, step])
    }

    /// `(list, the list reversed)`.
    pub fn reverse(&mut self) -> RelationId {
        let base = clause(|b| {
            let done = b.temporary();
            vec![nil(), done.clone(), done]
        });
        let step = clause(|b| {
            let (first, rest, done) = (b.temporary(), b.temporary(), b.temporary());
            let result = b.apply(ITSELF, vec![rest.clone(), cons(first.clone(), done.clone())]);
            vec![cons(first, rest), done, result]
        });
        let onto = self.helper("reverse-onto", unsorted(3), vec![base, step]);
        let same_length = self.same_length(&unsorted(2));
        let whole = clause(|b| {
            let lists = b.temporaries(2);
            b.push_implied(Action::Call(same_length, lists.clone()));
            b.call(onto, vec![lists[0].clone(), nil(), lists[1].clone()]);
            lists
        });
        self.helper("reverse", unsorted(2), vec![whole])
    }

    /// `(list..., item...)`: the items at any one place. If `counted`, then also that place, from 0.
    pub fn pick(&mut self, width: usize, counted: bool) -> RelationId {
        let here = clause(|b| {
            let (items, rests) = (b.temporaries(width), b.temporaries(width));
            let place = counted.then(|| integer(0));
            conses(&items, &rests).into_iter().chain(items).chain(place).collect()
        });
        let later = clause(|b| {
            let [firsts, rests, items] = [(); 3].map(|()| b.temporaries(width));
            let place = counted.then(|| b.temporary());
            b.call(ITSELF, rests.iter().chain(&items).chain(&place).cloned().collect());
            let place = place.map(|place| successor(b, place));
            conses(&firsts, &rests).into_iter().chain(items).chain(place).collect()
        });
        self.helper(PICK, unsorted(2 * width + usize::from(counted)), vec![here, later])
    }

    /// `(list, item)`.
    pub fn member(&mut self) -> RelationId {
        self.pick(1, false)
    }

    /// `(list..., rearranged list...)`, all by one permutation.
    pub fn permutation(&mut self, width: usize) -> RelationId {
        let select = self.select(width);
        let step = clause(|b| {
            let [lists, items, others, rests] = [(); 4].map(|()| b.temporaries(width));
            b.call(select, [&lists[..], &items, &others].concat());
            b.call(ITSELF, [&others[..], &rests].concat());
            [lists, conses(&items, &rests)].concat()
        });
        let clauses = vec![clause(|_| vec![nil(); 2 * width]), step];
        let arrange = self.helper("arrange", unsorted(2 * width), clauses);
        // Selecting from a list of unknown length would never end.
        let same_length = self.same_length(&unsorted(2 * width));
        let whole = clause(|b| {
            let lists = b.temporaries(2 * width);
            b.push_implied(Action::Call(same_length, lists.clone()));
            b.call(arrange, lists.clone());
            lists
        });
        self.helper("permutation", unsorted(2 * width), vec![whole])
    }

    /// `(list..., item..., the list without it...)`.
    fn select(&mut self, width: usize) -> RelationId {
        let here = clause(|b| {
            let (items, rests) = (b.temporaries(width), b.temporaries(width));
            [conses(&items, &rests), items, rests].concat()
        });
        let later = clause(|b| {
            let [firsts, rests, items, others] = [(); 4].map(|()| b.temporaries(width));
            b.call(ITSELF, [&rests[..], &items, &others].concat());
            [conses(&firsts, &rests), items, conses(&firsts, &others)].concat()
        });
        self.helper("select", unsorted(3 * width), vec![here, later])
    }

    /// `(keys, values, map, result)`, or for a set `(elements, set, result)`.
    pub fn insert_all(&mut self, width: usize, sort: Option<SortId>) -> RelationId {
        let base = clause(|b| {
            let map = b.temporary();
            [vec![nil(); width], vec![map.clone(), map]].concat()
        });
        let step = clause(|b| {
            let (entry, rests, map) = (b.temporaries(width), b.temporaries(width), b.temporary());
            let value = entry.get(1).cloned().unwrap_or_else(nil);
            let larger = b.compute(Primitive::Insert, vec![map.clone(), entry[0].clone(), value]);
            let result = b.apply(ITSELF, [&rests[..], &[larger]].concat());
            [conses(&entry, &rests), vec![map, result]].concat()
        });
        let sorts = [unsorted(width), vec![sort; 2]].concat();
        let helper = self.helper("insert-all", sorts, vec![base, step]);
        self.get_mut(helper).inserts = true;
        helper
    }

    /// `(keys, values, older, environment, keys after, values after)`: takes entries off an
    /// environment one at a time, and puts them in front of those after.
    pub fn unwind(&mut self) -> RelationId {
        let base = clause(|b| {
            let (lists, environment) = (b.temporaries(2), b.temporary());
            [&lists[..], &[environment.clone(), environment], &lists].concat()
        });
        let step = clause(|b| {
            let [wanted, entry, after] = [3, 2, 2].map(|count| b.temporaries(count));
            let (environment, rest) = (b.temporary(), b.temporary());
            let popped = newest_entry(entry[0].clone(), entry[1].clone(), rest.clone());
            b.push(Action::Compute(Primitive::Pop, vec![environment.clone()], popped));
            b.call(ITSELF, [&wanted[..], &[rest], &conses(&entry, &after)].concat());
            [wanted, vec![environment], after].concat()
        });
        self.helper("unwind", unsorted(6), vec![base, step])
    }
}

/// What [`Primitive::Pop`] gives.
pub fn newest_entry(key: Pattern, value: Pattern, rest: Pattern) -> Pattern {
    let pair = |a, b| Pattern::Apply(ConstructorId::PAIR, vec![a, b]);
    pair(pair(key, value), rest)
}
