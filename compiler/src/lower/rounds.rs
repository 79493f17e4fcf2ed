//! Runs and lists: one helper walks all the columns of a run, a round at a time.

use indexmap::IndexSet;

use super::draft::{ITSELF, Sorts, clause, cons, conses, integer, nil};
use super::library::list_sort;
use super::places::{
    Family, Interval, Place, Position, Thread, descends, own_nodes, running_offset, running_offsets,
};
use super::scope::Scope;
use crate::grammar::SortId;
use crate::program::{Clause, Pattern, Primitive};
use crate::tree::{IndexBase, Kind, Node, Range};

/// What each round of a run does with its bodies.
enum Work<'t> {
    /// Proves them.
    Formula,
    /// Puts one item for each in front of these lists.
    Items(&'t [Pattern]),
}

/// The arguments of a run's helper, but for the lists that it builds.
struct Walk {
    /// The item that a round takes from each column.
    items: Vec<Place>,
    threads: Vec<Thread>,
    /// What the running index grows by, if a round uses it as a number.
    step: Option<i64>,
    tally: Option<Tally>,
    imports: Vec<Place>,
}

/// What counts the rounds of a run whose own columns cannot.
enum Tally {
    /// A column of the same length that the clause has met already.
    Column(Pattern),
    /// A list of nothing.
    Blank,
}

fn running(family: &Family, offset: i64) -> Place {
    Place::Single(family.clone(), Some(Position::running(offset)))
}

/// The columns that a run takes these items from.
fn columns_of(items: &[Place], range: &Range) -> impl Iterator<Item = Place> {
    items.iter().filter_map(|item| match item {
        Place::Single(family, Some(position)) => {
            Some(Place::column(family, range, position.offset))
        }
        _ => None,
    })
}

/// The range of an item that is a run.
pub fn range_of(item: Node<'_>) -> Option<&Range> {
    match item.kind() {
        Kind::Run(range) => Some(range),
        _ => None,
    }
}

/// The items of lists that stand side by side, row by row, if the lists have one shape.
pub fn rows<'n>(lists: &[Node<'n>]) -> Option<Vec<Vec<Node<'n>>>> {
    let length = lists[0].children().len();
    if lists.iter().any(|list| *list.kind() != Kind::List || list.children().len() != length) {
        return None;
    }
    let row = |index| lists.iter().map(|list| list.child(index)).collect::<Vec<_>>();
    let rows: Vec<_> = (0..length).map(row).collect();
    let shape = |item: &Node<'n>| (range_of(*item), *item.kind() == Kind::Splice);
    rows.iter().all(|row| row.iter().all(|item| shape(item) == shape(&row[0]))).then_some(rows)
}

impl<'d> Scope<'_, 'd> {
    /// Lists that stand side by side, as the columns of a record do.
    pub fn columns(&mut self, lists: &[Node<'d>]) -> Vec<Pattern> {
        let Some(rows) = rows(lists) else {
            return lists.iter().map(|&list| self.term(list)).collect();
        };
        let mut tails = vec![nil(); lists.len()];
        for row in rows.iter().rev() {
            tails = self.prepend(row, tails);
        }
        tails
    }

    /// Puts an item, a run or a spliced list in front of each tail.
    pub fn prepend(&mut self, row: &[Node<'d>], tails: Vec<Pattern>) -> Vec<Pattern> {
        let is_last = tails.iter().all(|tail| *tail == nil());
        let Some(range) = range_of(row[0]) else {
            return row
                .iter()
                .zip(tails)
                .map(|(&item, tail)| self.prepend_one(item, tail))
                .collect();
        };
        let bodies: Vec<Node> = row.iter().map(|run| run.child(0)).collect();
        let whole: Option<Vec<Place>> = (bodies.iter())
            .map(|body| match body.kind() {
                Kind::Meta(meta) if is_last => {
                    Some(Place::column(&Family::of(meta), range, running_offset(meta)?))
                }
                _ => None,
            })
            .collect();
        let Some(whole) = whole else { return self.rounds(range, &bodies, Work::Items(&tails)) };
        let lists = self.patterns(&whole);
        self.met.extend(whole);
        if self.matching {
            self.lengths.link_matched(&lists);
        }
        lists
    }

    fn prepend_one(&mut self, item: Node<'d>, tail: Pattern) -> Pattern {
        if *item.kind() != Kind::Splice {
            return cons(self.term(item), tail);
        }
        let front = self.term(item.child(0));
        if tail == nil() {
            return front;
        }
        let element = self.sort_of(item.child(0)).and_then(|sort| self.grammar.element(sort));
        let append = self.lowering.drafts.append(element);
        self.clause.apply(append, vec![front, tail])
    }

    /// `J1 ... Jk`.
    pub fn for_all(&mut self, range: &Range, formula: Node<'d>) {
        self.rounds(range, &[formula], Work::Formula);
    }

    fn rounds(&mut self, range: &Range, bodies: &[Node<'d>], work: Work) -> Vec<Pattern> {
        let walk = self.walk(range, bodies);
        let (mut arguments, mut sorts) = self.walk_arguments(&walk, range);
        let (name, built, tails) = match work {
            Work::Formula => ("each", 0, &[][..]),
            Work::Items(tails) if tails.iter().all(|tail| *tail == nil()) => {
                ("map", tails.len(), &[][..])
            }
            Work::Items(tails) => ("map-onto", tails.len(), tails),
        };
        let clauses = vec![
            last_round(&walk, &sorts, built, tails.len()),
            self.round(&walk, bodies, built, tails.len()),
        ];
        let results = self.clause.temporaries(built);
        arguments.extend(tails.iter().chain(&results).cloned());
        sorts.resize(arguments.len(), None);
        let helper = self.lowering.drafts.helper(name, sorts, clauses);
        self.clause.call(helper, arguments);
        results
    }

    fn walk(&self, range: &Range, bodies: &[Node<'d>]) -> Walk {
        let mut items = IndexSet::new();
        let mut threads: Vec<Thread> = Vec::new();
        for &body in bodies {
            for thread in Thread::all(range, body) {
                if !threads.iter().any(|known| known.family == thread.family) {
                    threads.push(thread);
                }
            }
            for (family, offsets) in running_offsets(body) {
                let kept = |&offset: &i64| {
                    self.places.contains_key(&Place::column(&family, range, offset))
                };
                items.extend(
                    offsets.into_iter().filter(kept).map(|offset| running(&family, offset)),
                );
            }
        }
        let counts = |node: Node| matches!(node.kind(), Kind::Index(index) if index.base == IndexBase::Running);
        let counted = bodies.iter().any(|&body| own_nodes(body).any(counts));
        let step = counted.then_some(if descends(range) { -1 } else { 1 });
        let interval = Interval::of(range, 0);
        let is_bounded =
            interval.before.base == interval.last.base || self.lengths.measures(&interval);
        let mut imports = self.imports(bodies);
        imports.retain(|place| place.base() != Some(&IndexBase::Running));
        let items: Vec<Place> = items.into_iter().collect();
        let is_led =
            self.matching || columns_of(&items, range).any(|column| self.met.contains(&column));
        let is_as_long =
            |place: &&Place| matches!(place, Place::Column(_, other) if *other == interval);
        let tally = match self.met.iter().find(is_as_long).filter(|_| !is_led) {
            Some(column) => Some(Tally::Column(self.places[column].clone())),
            None => {
                (items.is_empty() && (is_bounded || threads.is_empty())).then_some(Tally::Blank)
            }
        };
        Walk { items, threads, step, tally, imports }
    }

    fn walk_arguments(&mut self, walk: &Walk, range: &Range) -> (Vec<Pattern>, Sorts) {
        let (mut arguments, mut sorts) = (Vec::new(), Vec::new());
        for place in columns_of(&walk.items, range) {
            let column = self.place(&place);
            self.note_checked(&column);
            arguments.push(column);
            sorts.push(place.family().and_then(|family| list_sort(self.grammar, family.sort)));
            self.met.insert(place);
        }
        match &walk.tally {
            Some(Tally::Column(column)) => arguments.push(column.clone()),
            Some(Tally::Blank) => arguments.push(self.blanks(&Interval::of(range, 0))),
            None => {}
        }
        sorts.resize(arguments.len(), None);
        self.lengths.link(&arguments);
        for thread in &walk.threads {
            arguments.extend(self.patterns(&thread.ends(range)));
            sorts.extend([Some(thread.family.sort); 2]);
        }
        if walk.step.is_some() {
            arguments.push(self.number(&range.first));
            sorts.push(Some(SortId::INTEGER));
        }
        let imported = self.patterns(&walk.imports);
        sorts.extend(self.sorts(&imported));
        ([arguments, imported].concat(), sorts)
    }

    fn blanks(&mut self, interval: &Interval) -> Pattern {
        if interval.before.base == interval.last.base {
            let rounds = interval.before.offset..interval.last.offset;
            return rounds.fold(nil(), |rest, _| cons(nil(), rest));
        }
        let list = self.clause.temporary();
        self.lengths.record(interval, &list);
        list
    }

    /// The clause that does one round and then the rest.
    fn round(&mut self, walk: &Walk, bodies: &[Node<'d>], built: usize, tails: usize) -> Clause {
        let passed = |thread: &Thread| [0, 1].map(|n| running(&thread.family, thread.offset + n));
        let counter = Place::Number(IndexBase::Running);
        let given: Vec<Place> = (walk.items.iter().cloned())
            .chain(walk.threads.iter().flat_map(passed))
            .chain(walk.step.map(|_| counter.clone()))
            .chain(walk.imports.iter().cloned())
            .collect();
        let matching = self.matching;
        let mut round = self.nested(bodies, &given);
        round.matching = matching;
        let mut items = round.patterns(&walk.items);
        items.extend(walk.tally.as_ref().map(|tally| match tally {
            Tally::Column(_) => round.clause.temporary(),
            Tally::Blank => nil(),
        }));
        let mut next = round.clause.temporaries(items.len());
        let mut head = conses(&items, &next);
        for thread in &walk.threads {
            let [received, passed] = passed(thread).map(|place| round.place(&place));
            let end = round.clause.temporary();
            head.extend([received, end.clone()]);
            next.extend([passed, end]);
        }
        let made: Vec<Pattern> = bodies.iter().take(built).map(|&body| round.term(body)).collect();
        bodies.iter().skip(built).for_each(|&body| round.formula(body));
        if let Some(step) = walk.step {
            let count = round.place(&counter);
            next.push(round.clause.compute(Primitive::Add, vec![count.clone(), integer(step)]));
            head.push(count);
        }
        let unchanged = [round.patterns(&walk.imports), round.clause.temporaries(tails)].concat();
        let rests = round.clause.temporaries(built);
        round.clause.call(ITSELF, [&next[..], &unchanged, &rests].concat());
        round.finish([head, unchanged, conses(&made, &rests)].concat())
    }
}

/// The clause for when no round is left.
fn last_round(walk: &Walk, sorts: &Sorts, built: usize, tails: usize) -> Clause {
    clause(|b| {
        let mut head = vec![nil(); walk.items.len() + usize::from(walk.tally.is_some())];
        for thread in &walk.threads {
            head.extend(vec![b.sorted(Some(thread.family.sort)); 2]);
        }
        head.extend(b.one_of_each(&sorts[head.len()..]));
        let tails = b.temporaries(tails);
        let results = if tails.is_empty() { vec![nil(); built] } else { tails.clone() };
        [head, tails, results].concat()
    })
}
