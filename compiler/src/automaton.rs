//! A grammar's sorts as a deterministic tree automaton, so that a new node's sorts cost one table
//! lookup for each child, however many productions its constructor has.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::grammar::{ConstructorId, Grammar, SortId, SortKind, SortSet};

/// The most combinations of sorts that a language's terms may be in.
const MAX_STATES: usize = 2048;
const MAX_TABLE: usize = 1 << 24;
const MAX_PRODUCTIONS: usize = u128::BITS as usize;

/// Start at `starts[constructor]`, and for each child go to `table[here + its state]`. Where that
/// ends is the node's state. State 0 is in no sort, and so is every node that reaches 0 on the way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Automaton {
    /// By state: the sorts that a term in it is in.
    pub states: Vec<SortSet>,
    /// By sort: the state of its names, its collections and its logic variables.
    pub by_sort: Vec<u32>,
    pub starts: Vec<u32>,
    pub table: Vec<u32>,
}

type Productions = IndexMap<Vec<SortId>, SortSet, FxBuildHasher>;

struct Builder {
    states: IndexSet<SortSet, FxBuildHasher>,
    /// How many states this pass's rows have room for.
    width: usize,
    table: Vec<u32>,
    /// For one constructor: the row for a slot and the productions that are still possible.
    rows: FxHashMap<(usize, u128), u32>,
}

impl Automaton {
    pub fn new(grammar: &Grammar) -> Result<Automaton, Diagnostic> {
        let mut productions = vec![Productions::default(); grammar.constructors.len()];
        for (constructor, slots, sort) in grammar.all_productions() {
            let sorts = productions[constructor.index()].entry(slots).or_default();
            *sorts = sorts.union(grammar.sort(sort).supersorts);
        }
        if let Some(crowded) = productions.iter().position(|all| all.len() > MAX_PRODUCTIONS) {
            let message =
                format!("one form has more than the limit of {MAX_PRODUCTIONS} productions");
            return Err(Diagnostic::error(message)
                .at(grammar.constructor(ConstructorId::new(crowded)).span, "this one"));
        }
        let mut builder = Builder {
            states: [SortSet::EMPTY].into_iter().collect(),
            width: 0,
            table: Vec::new(),
            rows: FxHashMap::default(),
        };
        let by_sort =
            grammar.sort_ids().map(|sort| builder.state(sorts_of_atom(grammar, sort))).collect();
        let mut starts = Vec::new();
        while builder.width < builder.states.len() {
            builder.width = builder.states.len();
            builder.table = vec![0; builder.width];
            starts = productions.iter().map(|all| builder.start(all)).collect();
            if builder.is_too_large() {
                let message =
                    format!("the sorts overlap in more than the limit of {MAX_STATES} ways");
                return Err(Diagnostic::error(message)
                    .help("say with a judgment what some of the narrower sorts say"));
            }
        }
        Ok(Automaton {
            states: builder.states.into_iter().collect(),
            by_sort,
            starts,
            table: builder.table,
        })
    }
}

fn sorts_of_atom(grammar: &Grammar, sort: SortId) -> SortSet {
    let is_set = |sort: &SortId| matches!(grammar.sort(*sort).kind, SortKind::Set { .. });
    match sort {
        // A set that no declaration types may stand wherever a set is wanted.
        SortId::SET => grammar
            .sort_ids()
            .filter(is_set)
            .fold(SortSet::EMPTY, |all, set| all.union(grammar.sort(set).supersorts)),
        _ if is_set(&sort) => grammar.sort(sort).supersorts.union(SortSet::of(SortId::SET)),
        _ => grammar.sort(sort).supersorts,
    }
}

impl Builder {
    fn state(&mut self, sorts: SortSet) -> u32 {
        self.states.insert_full(sorts).0 as u32
    }

    fn is_too_large(&self) -> bool {
        self.states.len() > MAX_STATES || self.table.len() > MAX_TABLE
    }

    fn start(&mut self, productions: &Productions) -> u32 {
        self.rows.clear();
        self.row(productions, 0, (0..productions.len()).map(|index| 1 << index).sum())
    }

    fn row(&mut self, productions: &Productions, slot: usize, possible: u128) -> u32 {
        if possible == 0 || self.is_too_large() {
            return 0;
        }
        if let Some(&known) = self.rows.get(&(slot, possible)) {
            return known;
        }
        let left: Vec<_> = productions
            .iter()
            .enumerate()
            .filter(|(index, _)| possible >> index & 1 == 1)
            .collect();
        let mut row = self.table.len() as u32;
        if left.iter().all(|(_, (slots, _))| slots.len() == slot) {
            row = self
                .state(left.iter().fold(SortSet::EMPTY, |all, (_, (_, sorts))| all.union(**sorts)));
        } else {
            self.table.resize(self.table.len() + self.width, 0);
            for state in 0..self.width {
                let fitting =
                    left.iter().filter(|(_, (slots, _))| self.states[state].contains(slots[slot]));
                self.table[row as usize + state] =
                    self.row(productions, slot + 1, fitting.map(|(index, _)| 1 << index).sum());
            }
        }
        self.rows.insert((slot, possible), row);
        row
    }
}
