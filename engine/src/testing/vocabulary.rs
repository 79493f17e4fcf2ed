//! What terms can be made of: the grammar arranged for generation, and the atoms worth trying.

use indexmap::IndexSet;
use ponens_compiler::grammar::{ConstructorId, Grammar, Piece, SortId, SortKind, SortSet};
use ponens_compiler::program::{Action, Pattern, Program};
use ponens_compiler::syntax::Start;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Language;
use crate::datum::{Datum, View};

/// One way to make a term of a sort.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Form(ConstructorId, Vec<SortId>),
    Integer,
    Name(SortId),
    String,
    /// A list of these.
    List(SortId),
    Collection(SortId),
}

pub(crate) struct Vocabulary {
    /// For each sort, its ways with the fewest nodes that each needs, smallest first.
    ways: Vec<Vec<(Way, u32)>>,
    /// The slots of the widest productions that put a constructor in a sort.
    slots: FxHashMap<(SortId, u16), Vec<Vec<SortId>>>,
    /// For each sort, those that may share a term with it.
    overlaps: Vec<SortSet>,
    /// For each constructor, the groups of its slots that hold lists of one length.
    columns: Vec<Vec<Vec<usize>>>,
    /// For each class, a few names. They include the first fresh ones, since clashes hide there.
    pub(super) names: Vec<Vec<String>>,
    /// The atoms that rules mention.
    pub(super) quoted: Quoted,
}

#[derive(Default)]
pub(super) struct Quoted {
    pub names: IndexSet<(SortId, String)>,
    pub integers: IndexSet<i64>,
    pub strings: IndexSet<String>,
}

impl Vocabulary {
    pub fn new(language: &Language) -> Vocabulary {
        let grammar = language.grammar();
        let slots = widest_productions(grammar);
        let ways: Vec<_> = grammar.sort_ids().map(|sort| ways_of(grammar, &slots, sort)).collect();
        let overlapping = |ours: &Vec<Way>| {
            let meets = |sort: &SortId| {
                ours.iter().any(|a| ways[sort.index()].iter().any(|b| may_agree(a, b)))
            };
            grammar.sort_ids().filter(meets).map(SortSet::of).fold(SortSet::EMPTY, SortSet::union)
        };
        let groups = |spelling: &[ponens_compiler::grammar::Spaced]| {
            let repeats = spelling.iter().filter_map(|spaced| match &spaced.piece {
                Piece::Repeat { pieces, .. } => Some(pieces),
                _ => None,
            });
            let slot =
                |piece: &Piece| if let Piece::Slot(slot) = piece { Some(*slot) } else { None };
            let all = repeats.map(|round| round.iter().filter_map(|it| slot(&it.piece)).collect());
            all.filter(|group: &Vec<usize>| group.len() > 1).collect()
        };
        Vocabulary {
            overlaps: ways.iter().map(overlapping).collect(),
            ways: with_least_sizes(ways),
            slots,
            columns: (grammar.constructors.iter())
                .map(|known| known.spellings.first().map_or(Vec::new(), |first| groups(first)))
                .collect(),
            names: grammar.sort_ids().map(|class| names_of(language, class)).collect(),
            quoted: Quoted::in_rules(language.program()),
        }
    }

    pub(super) fn ways(&self, sort: SortId) -> &[(Way, u32)] {
        &self.ways[sort.index()]
    }

    /// The fewest nodes that a term of the sort has.
    pub(super) fn least(&self, sort: SortId) -> u32 {
        self.ways(sort).first().map_or(1, |(_, least)| *least)
    }

    /// Whether its terms have no parts.
    pub(super) fn is_atomic(&self, sort: SortId) -> bool {
        self.ways(sort).iter().all(|(way, _)| way.is_atom())
    }

    pub(super) fn is_collection(&self, sort: SortId) -> bool {
        matches!(self.ways(sort), [(Way::Collection(_), _), ..])
    }

    pub(super) fn slots(&self, sort: SortId, constructor: u16) -> &[Vec<SortId>] {
        self.slots.get(&(sort, constructor)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn overlaps(&self, sort: SortId) -> SortSet {
        self.overlaps[sort.index()]
    }

    pub(super) fn columns(&self, constructor: u16) -> &[Vec<usize>] {
        self.columns.get(constructor as usize).map_or(&[], Vec::as_slice)
    }

    /// Whether a ground term keeps the promises that its sorts do not show: columns of one length,
    /// distinct labels, and entries of the right sorts.
    pub fn is_well_formed(&self, language: &Language, term: &Datum) -> bool {
        let (grammar, signature) = (language.grammar(), language.signature());
        let mut pending: smallvec::SmallVec<[&Datum; 32]> = smallvec::smallvec![term];
        let mut seen = FxHashSet::default();
        for visits in 0u64.. {
            let Some(term) = pending.pop() else { break };
            // Only a large term repays the cost of noting what it shares.
            if !term.is_node() || visits > 1000 && term.is_shared() && !seen.insert(term.word()) {
                continue;
            }
            match term.view() {
                View::Apply(constructor, children) => {
                    let length = |&slot: &usize| children[slot].elements().count();
                    let is_ragged =
                        |group: &Vec<usize>| group.iter().any(|s| length(s) != length(&group[0]));
                    let repeats = |&slot: &usize| {
                        let items = || children[slot].elements();
                        (items().enumerate())
                            .any(|(count, a)| items().take(count).any(|b| signature.equal(a, b)))
                    };
                    if self.columns(constructor.0).iter().any(is_ragged)
                        || grammar.constructor(constructor).distinct.iter().any(repeats)
                    {
                        return false;
                    }
                    pending.extend(children);
                }
                View::Collection(sort) => {
                    for (key, value) in signature.visible_entries(term).into_iter().flatten() {
                        let wanted = value_sort(language, sort, key);
                        if wanted.is_some_and(|wanted| !signature.is(value, wanted)) {
                            return false;
                        }
                        pending.extend([key, value]);
                    }
                }
                _ => {}
            }
        }
        true
    }
}

impl Way {
    pub fn is_atom(&self) -> bool {
        match self {
            Way::Form(_, slots) => slots.is_empty(),
            Way::Integer | Way::Name(_) => true,
            Way::String | Way::List(_) | Way::Collection(_) => false,
        }
    }
}

/// The sort of what a map holds for a key, or nothing if it takes no such key.
pub(super) fn value_sort(language: &Language, map: SortId, key: &Datum) -> Option<SortId> {
    let SortKind::Map { entries, .. } = &language.grammar().sort(map).kind else { return None };
    entries.iter().find(|form| language.signature().is(key, form.key)).map(|form| form.value)
}

fn widest_productions(grammar: &Grammar) -> FxHashMap<(SortId, u16), Vec<Vec<SortId>>> {
    let covers = |wide: &[SortId], narrow: &[SortId]| {
        narrow.iter().zip(wide).all(|(&narrow, &wide)| grammar.is_subsort(narrow, wide))
    };
    let mut widest: FxHashMap<_, Vec<Vec<SortId>>> = FxHashMap::default();
    for (constructor, slots, narrowest) in grammar.all_productions() {
        for sort in grammar.sort(narrowest).supersorts.iter() {
            let kept = widest.entry((sort, constructor.0)).or_default();
            if !kept.iter().any(|known| covers(known, &slots)) {
                kept.retain(|known| !covers(&slots, known));
                kept.push(slots.clone());
            }
        }
    }
    widest
}

fn ways_of(
    grammar: &Grammar,
    slots: &FxHashMap<(SortId, u16), Vec<Vec<SortId>>>,
    sort: SortId,
) -> Vec<Way> {
    match grammar.sort(sort).kind {
        SortKind::List { element, .. } => return vec![Way::List(element)],
        SortKind::Map { .. } | SortKind::Set { .. } => return vec![Way::Collection(sort)],
        _ => {}
    }
    let mut ways = Vec::new();
    for narrow in grammar.subsorts(sort) {
        ways.extend(match grammar.sort(narrow).kind {
            _ if narrow == SortId::INTEGER => Some(Way::Integer),
            _ if narrow == SortId::STRING => Some(Way::String),
            SortKind::Name { .. } => Some(Way::Name(narrow)),
            SortKind::Map { .. } | SortKind::Set { element: Some(_) } => {
                Some(Way::Collection(narrow))
            }
            _ => None,
        });
    }
    let constructors = (0..grammar.constructors.len()).map(ConstructorId::new);
    let of_strings = [ConstructorId::STRING_END, ConstructorId::STRING_CONS];
    for constructor in constructors.filter(|constructor| !of_strings.contains(constructor)) {
        let productions = slots.get(&(sort, constructor.0)).into_iter().flatten();
        ways.extend(productions.map(|slots| Way::Form(constructor, slots.clone())));
    }
    ways
}

/// Whether two ways may make terms with the same root.
fn may_agree(a: &Way, b: &Way) -> bool {
    let is_list = |way: &Way| {
        matches!(way, Way::List(_) | Way::Form(ConstructorId::NIL | ConstructorId::CONS, _))
    };
    match (a, b) {
        (Way::Form(a, _), Way::Form(b, _)) => a == b,
        (Way::Collection(_), Way::Collection(_)) => true,
        _ => a == b || is_list(a) && is_list(b),
    }
}

/// Ways that make no finite term are left out.
fn with_least_sizes(ways: Vec<Vec<Way>>) -> Vec<Vec<(Way, u32)>> {
    let size = |way: &Way, least: &[u32]| match way {
        Way::Form(_, slots) => {
            slots.iter().map(|slot| least[slot.index()]).fold(1, u32::saturating_add)
        }
        _ => 1,
    };
    let mut least = vec![u32::MAX; ways.len()];
    loop {
        let smallest = |ways: &Vec<Way>| ways.iter().map(|way| size(way, &least)).min();
        let next: Vec<u32> = ways.iter().map(|ways| smallest(ways).unwrap_or(u32::MAX)).collect();
        if next == least {
            break;
        }
        least = next;
    }
    let sized = |ways: Vec<Way>| {
        let mut ways: Vec<_> =
            ways.into_iter().map(|way| (way.clone(), size(&way, &least))).collect();
        ways.retain(|(_, size)| *size < u32::MAX);
        ways.sort_by_key(|(_, size)| *size);
        ways
    };
    ways.into_iter().map(sized).collect()
}

/// The parser has the last word on whether a name is of the class, and no keyword.
fn names_of(language: &Language, class: SortId) -> Vec<String> {
    let sort = language.grammar().sort(class);
    let SortKind::Name { stem, .. } = &sort.kind else { return Vec::new() };
    let plain = sort.names.iter().filter(|name| name.is_ascii()).take(2).cloned();
    let numbered = (1..=4).map(|number| format!("{stem}{number}"));
    let reads_back = |name: &String| {
        let read = language.parse_from(name.as_str().into(), &[Start::Sort(class)]);
        read.is_ok_and(|term| matches!(term.datum.view(), View::Name(found, _) if found == class))
    };
    let names: IndexSet<String> = plain.filter(reads_back).chain(numbered).collect();
    names.into_iter().collect()
}

impl Quoted {
    fn in_rules(program: &Program) -> Quoted {
        let mut quoted = Quoted::default();
        for clause in program.relations.iter().flat_map(|relation| &relation.clauses) {
            let in_body = clause.body.iter().flat_map(|goal| patterns(&goal.action));
            clause.head.iter().chain(in_body).for_each(|pattern| quoted.add(pattern));
        }
        quoted
    }

    fn add(&mut self, mut pattern: &Pattern) {
        let mut text = String::new();
        while let Pattern::Apply(ConstructorId::STRING_CONS, parts) = pattern {
            if let Pattern::Integer(code) = &parts[0] {
                text.extend(code.try_into().ok().and_then(char::from_u32));
            }
            pattern = &parts[1];
        }
        self.strings.extend((!text.is_empty()).then_some(text));
        match pattern {
            Pattern::Apply(_, children) => children.iter().for_each(|child| self.add(child)),
            Pattern::Integer(value) => self.integers.extend(i64::try_from(value).ok()),
            Pattern::Name(class, name) => self.names.extend([(*class, name.clone())]),
            Pattern::Variable(_) | Pattern::Empty(_) => {}
        }
    }
}

/// All the patterns of a goal.
pub(super) fn patterns(action: &Action) -> Vec<&Pattern> {
    match action {
        Action::Call(_, arguments) | Action::Not(_, arguments) => arguments.iter().collect(),
        Action::Unify(a, b) => vec![a, b],
        Action::Compute(_, operands, result) => operands.iter().chain([result]).collect(),
    }
}
