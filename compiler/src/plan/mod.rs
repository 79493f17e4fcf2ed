//! Plans: a relation, for one pattern of known arguments, as a decision tree that needs no unification.
//!
//! | module | job |
//! | --- | --- |
//! | `rows` | each clause as tests and steps over symbolic values |
//! | `facts`, `sorts` | whether some tests and steps can all succeed |
//! | `admit`, `termination` | which relations are safe to run depth first |
//! | `decide` | rows merged into a tree |
//! | `focus` | congruence rules, so that a run can keep its place |

mod admit;
mod decide;
mod facts;
mod focus;
mod procedure;
mod rows;
mod sorts;
mod termination;

use std::rc::Rc;

use indexmap::IndexSet;
pub use procedure::{Condition, Node, Operand, Procedure, ProcedureId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::definition::{Definition, JudgmentId};
use crate::grammar::{Grammar, SortSet};
use crate::program::{Program, RelationId, RelationKind};

/// A relation, and a bit for each of its arguments that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mode {
    pub relation: RelationId,
    pub known: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Purpose {
    First,
    All,
    /// One move of a run that keeps its place: see [`Focus`].
    Focus,
}

/// Where to start for a mode and a purpose.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub procedure: ProcedureId,
    pub focus: Option<Focus>,
}

/// How to run a step relation without going back to the root.
///
/// The procedure takes the relation's inputs. Its first output is either `NIL`, followed by the
/// outputs of a step, or the number of the child of the subject to look in. While that child has a
/// step, its first step is the first step of the whole.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Focus {
    /// The input that is taken apart.
    pub subject: usize,
    /// Sorts whose terms never step.
    pub inert: SortSet,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    pub procedures: Vec<Procedure>,
    /// All that was asked for, with nothing for what needs general search.
    pub entries: Vec<(Mode, Purpose, Option<Entry>)>,
}

impl Mode {
    /// The mode that the `?` marks describe.
    pub fn usual(program: &Program, relation: RelationId) -> Mode {
        Mode::of(relation, program.relation(relation).outputs.iter().map(|output| !output))
    }

    /// Arguments past the 64th count as unknown.
    pub fn of(relation: RelationId, known: impl Iterator<Item = bool>) -> Mode {
        Mode {
            relation,
            known: (0..64).zip(known).map(|(index, known)| u64::from(known) << index).sum(),
        }
    }

    pub fn knows(self, argument: usize) -> bool {
        argument < 64 && self.known >> argument & 1 == 1
    }

    pub fn includes(self, other: Mode) -> bool {
        self.known & other.known == other.known
    }
}

/// Plans what is asked for, and all that it calls.
pub fn plan(definition: &Definition, program: &Program, wanted: &[(Mode, Purpose)]) -> Plan {
    let mut planner = Planner::new(definition, program);
    let entries = wanted
        .iter()
        .map(|&(mode, purpose)| (mode, purpose, planner.entry(mode, purpose)))
        .collect();
    while let Some(&(mode, all)) = planner.requested.get_index(planner.procedures.len()) {
        let procedure = planner.procedure(mode, all);
        planner.procedures.push(procedure);
    }
    Plan { procedures: planner.procedures, entries }
}

/// What is worth planning before any goal is known: every judgment and function in its usual mode.
pub fn usual_entries(definition: &Definition, program: &Program) -> Vec<(Mode, Purpose)> {
    let usual = |relation: RelationId| Mode::usual(program, relation);
    let mut wanted = Vec::new();
    for (index, judgment) in definition.judgments.iter().enumerate() {
        if judgment.under.is_none() {
            wanted.extend(
                [Purpose::First, Purpose::All]
                    .map(|purpose| (usual(RelationId::new(index)), purpose)),
            );
        }
    }
    let functions = (0..definition.functions.len())
        .map(|index| RelationId::new(definition.judgments.len() + index));
    let of_runs = program.runs.iter().flat_map(|run| [run.start, run.value]);
    wanted.extend(functions.chain(of_runs).map(|function| (usual(function), Purpose::First)));
    wanted.extend(definition.runs.iter().map(|run| (usual(run.judgment.into()), Purpose::Focus)));
    wanted
}

struct Planner<'a> {
    definition: &'a Definition,
    grammar: &'a Grammar,
    program: &'a Program,
    sorts: sorts::SortTable,
    values: IndexSet<rows::Value, FxBuildHasher>,
    steps: IndexSet<rows::Step, FxBuildHasher>,
    rows: FxHashMap<Mode, Rc<[rows::Row]>>,
    refused: FxHashSet<Mode>,
    /// The modes that may be planned, and whether each has at most one answer.
    admitted: FxHashMap<Mode, bool>,
    summaries: facts::Summaries,
    foci: FxHashMap<Mode, Rc<[rows::Row]>>,
    /// By procedure; those past the end of `procedures` are still to be built.
    requested: IndexSet<(Mode, Purpose), FxBuildHasher>,
    procedures: Vec<Procedure>,
}

impl<'a> Planner<'a> {
    fn new(definition: &'a Definition, program: &'a Program) -> Planner<'a> {
        Planner {
            definition,
            grammar: &definition.grammar,
            program,
            sorts: sorts::SortTable::new(&definition.grammar),
            values: IndexSet::default(),
            steps: IndexSet::default(),
            rows: FxHashMap::default(),
            refused: FxHashSet::default(),
            admitted: FxHashMap::default(),
            summaries: facts::Summaries::default(),
            foci: FxHashMap::default(),
            requested: IndexSet::default(),
            procedures: Vec::new(),
        }
    }

    fn entry(&mut self, mode: Mode, purpose: Purpose) -> Option<Entry> {
        if !self.admit(mode) {
            return None;
        }
        let focus = if purpose == Purpose::Focus { Some(self.focus(mode)?) } else { None };
        Some(Entry { procedure: self.request(mode, purpose), focus })
    }

    fn request(&mut self, mode: Mode, purpose: Purpose) -> ProcedureId {
        let purpose =
            if purpose == Purpose::All && self.admitted[&mode] { Purpose::First } else { purpose };
        ProcedureId::new(self.requested.insert_full((mode, purpose)).0)
    }

    /// Whether it is a small-step judgment, or a helper that holds such a judgment's rules.
    fn is_small_step(&self, relation: RelationId) -> bool {
        let is_small = |judgment: JudgmentId| {
            self.definition.judgment(judgment).sides.is_some_and(|sides| !sides.big_step)
        };
        let relation = self.program.relation(relation);
        match relation.kind {
            RelationKind::Judgment(judgment) => is_small(judgment),
            RelationKind::Helper => relation
                .clauses
                .iter()
                .any(|clause| clause.rule.is_some_and(|(judgment, _)| is_small(judgment))),
            RelationKind::Function => false,
        }
    }

    /// The positions of a mode's known arguments, or of its unknown ones.
    fn positions(&self, mode: Mode, known: bool) -> impl Iterator<Item = usize> + use<> {
        (0..self.program.relation(mode.relation).outputs.len())
            .filter(move |&index| mode.knows(index) == known)
    }
}
