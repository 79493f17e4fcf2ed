//! Makes up instances of a relation by running its clauses with the arguments unknown.
//!
//! It is a depth-first search on a ration of fuel. What it finds holds, but finding nothing proves
//! nothing. Where a goal needs a value that is still unknown, one is made up on the spot; where a
//! judgment's inputs are ground, its plan answers.
//!
//! | module | job |
//! | --- | --- |
//! | `bindings` | sorted variables and unification |
//! | `recipes` | what is worked out once about each clause |
//! | `choice` | which clause to try next |
//! | `conditions` | primitives, functions and negation |
//! | `fill` | making up values |
//! | `cases` | whole instances, from the root |

mod bindings;
mod cases;
mod choice;
mod conditions;
mod fill;
mod recipes;

use bindings::{Base, Bindings};
pub(crate) use cases::Instance;
use ponens_compiler::definition::Rule;
use ponens_compiler::plan::{Mode, Purpose};
use ponens_compiler::program::{Action, Clause, Pattern, Relation, RelationId, RelationKind};
use recipes::Method;
use smallvec::SmallVec;

use super::terms::Terms;
use super::vocabulary::Vocabulary;
use crate::datum::{Datum, descend};
use crate::limits::Budget;
use crate::machine::{Planned, Runner};
use crate::solve::{Answers, Wanted};
use crate::{Language, Limit, Limits};

/// The most links of a list or frames of a context that a helper makes up.
const HELPER_SIZE: i32 = 3;
/// The nodes of terms that may be visited for each unit of fuel.
const VISITS_PER_FUEL: u64 = 200;
/// The memory that a plan may use, in bytes for each step that it may take. It is little, since
/// arithmetic on vast integers would be slow. The general search gets more, for its tables.
const BYTES_PER_STEP: usize = 128;
const TABLE_FACTOR: usize = 32;

/// All that samplers share.
pub(crate) struct Generator<'a> {
    pub language: &'a Language,
    pub vocabulary: Vocabulary,
    methods: Vec<Method>,
    /// The number of each judgment's first rule, and then how many rules there are.
    first_rules: Vec<u32>,
    /// For each call of a plan or of the general search. The clock is no part of them, so that
    /// results repeat.
    limits: Limits,
}

/// One thread's search.
pub(crate) struct Sampler<'a> {
    pub generator: &'a Generator<'a>,
    pub terms: Terms<'a>,
    pub bindings: Bindings<'a>,
    manner: Manner<'a>,
    fuel: u32,
    /// How much more an exhaustive search may make up.
    allowance: u32,
    /// The size of a term that no premise constrains.
    spare: u32,
    /// The rules of the derivation so far.
    fired: Vec<u32>,
    /// Calls of functions whose clauses were chosen without regard to their order.
    unchecked: Vec<(RelationId, Arguments)>,
    /// How many judgments have been called.
    begun: u32,
    depth: usize,
    /// A measure of the time spent, which is the same on every machine.
    pub work: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Search {
    /// Chooses by chance, and keeps the first derivation of each premise.
    #[default]
    Random,
    /// Goes through everything that fits the allowance.
    Exhaustive,
    /// Tries the likeliest clauses first, and takes no shortcut that is not sound.
    Proving,
}

/// How the inputs of the root's premises come about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Source {
    /// Every premise narrows what the earlier ones left open.
    #[default]
    Narrowing,
    /// The same from the last premise to the first, so that a redex is chosen and then typed.
    Backwards,
    /// The first premise on a term makes it; it is then completed, and the others check it.
    Rules,
    Grammar,
    /// By the language's `type` judgment.
    Typing,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Manner<'a> {
    pub search: Search,
    pub source: Source,
    /// Whether to do without plans, which do not tell what rules they use.
    pub traces: bool,
    /// Whether a function's arguments may be made up from its clauses.
    pub inverts_functions: bool,
    /// Unless zero, makes some rules rare and others common for one search.
    pub swarm: u64,
    /// Whether a term of a compound type, such as the operand of a projection, should mostly be a
    /// variable or be built on the spot. That makes for redexes, and for shared variables.
    pub is_direct: bool,
    /// A rule to steer towards, until it has been used.
    pub aim: Option<Aim>,
    /// For each rule, whether to favour it.
    pub favoured: &'a [bool],
}

/// A rule by its number, and its judgment.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub rule: u32,
    judgment: usize,
}

type Arguments = SmallVec<[Datum; 6]>;

/// The rest of the search. It gives true to stop, leaving the bindings as they are.
pub(crate) type Then<'t, 'a> = &'t mut dyn FnMut(&mut Sampler<'a>) -> bool;

/// How much of a call's inputs is given.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Given {
    /// One that is no map is wholly unknown.
    Little,
    Part,
    All,
}

#[derive(Clone, Copy)]
struct Call<'f> {
    relation: RelationId,
    arguments: &'f [Datum],
    given: Given,
    /// About how many rules its derivation should have.
    size: i32,
    /// Whether it has the same inputs as its caller, as under a rule of subsumption.
    stands_still: bool,
}

/// One use of a clause.
#[derive(Clone, Copy)]
struct Frame<'f> {
    call: &'f Call<'f>,
    clause: &'f Clause,
    base: Base,
    /// The goals still to run.
    goals: &'f [usize],
    /// What is left of the call's size.
    size: i32,
    is_root: bool,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    bindings: bindings::Mark,
    fired: usize,
    unchecked: usize,
    allowance: u32,
}

impl<'a> Generator<'a> {
    /// `steps` bounds each call of a plan or of the general search.
    pub fn new(language: &'a Language, steps: u64) -> Generator<'a> {
        let mut first_rules = vec![0];
        for judgment in &language.definition().judgments {
            first_rules.push(first_rules[first_rules.len() - 1] + judgment.rules.len() as u32);
        }
        let vocabulary = Vocabulary::new(language);
        let memory = usize::try_from(steps).unwrap_or(usize::MAX).saturating_mul(BYTES_PER_STEP);
        Generator {
            language,
            methods: recipes::methods(language, &vocabulary, &first_rules),
            vocabulary,
            first_rules,
            limits: Limits {
                steps: Some(steps),
                memory: Some(memory.clamp(1 << 18, 1 << 30)),
                ..Limits::none()
            },
        }
    }

    /// How many rules there are, numbered judgment by judgment.
    pub fn rule_count(&self) -> usize {
        self.first_rules[self.first_rules.len() - 1] as usize
    }

    /// The rules that a proof of the relation could use.
    pub fn rules_under(&self, relation: RelationId) -> impl Iterator<Item = (Aim, &'a Rule)> {
        let judgments = self.language.definition().judgments.iter().enumerate();
        let reached = judgments.filter(move |(id, _)| self.methods[relation.index()].reaches[*id]);
        reached.flat_map(move |(judgment, declared)| {
            let numbered = (self.first_rules[judgment]..).zip(&declared.rules);
            numbered.map(move |(rule, written)| (Aim { rule, judgment }, written))
        })
    }

    /// The plan for the usual inputs of a relation.
    pub fn plan(&self, relation: RelationId) -> Option<&Planned> {
        let plan = self.methods[relation.index()].plan.get_or_init(|| {
            let declared = self.relation(relation);
            let has_one =
                declared.kind == RelationKind::Function || !declared.outputs.contains(&true);
            let purpose = if has_one { Purpose::First } else { Purpose::All };
            self.language.planned(Mode::usual(self.language.program(), relation), purpose)
        });
        plan.as_ref()
    }

    pub fn relation(&self, relation: RelationId) -> &'a Relation {
        self.language.program().relation(relation)
    }

    fn derives(&self, relation: RelationId) -> bool {
        self.methods[relation.index()].derives
    }
}

/// The arguments that are usually given, or usually computed.
fn those<'d, T>(relation: &Relation, all: &'d [T], computed: bool) -> impl Iterator<Item = &'d T> {
    all.iter().zip(&relation.outputs).filter(move |(_, it)| **it == computed).map(|(one, _)| one)
}

impl<'a> Sampler<'a> {
    pub fn new(generator: &'a Generator<'a>) -> Sampler<'a> {
        let Generator { language, vocabulary, .. } = generator;
        Sampler {
            generator,
            terms: Terms::new(language, vocabulary, 0),
            bindings: Bindings::new(language, vocabulary),
            manner: Manner::default(),
            fuel: 0,
            allowance: 0,
            spare: 1,
            fired: Vec::new(),
            unchecked: Vec::new(),
            begun: 0,
            depth: 0,
            work: 0,
        }
    }

    /// Forgets everything, so that what follows depends on these arguments alone.
    pub fn restart(&mut self, manner: Manner<'a>, seed: u64, fuel: u32) {
        self.undo(Mark::default());
        self.terms.restart(seed);
        self.bindings.patience.set(VISITS_PER_FUEL * u64::from(fuel));
        self.bindings.rotation = self.terms.rng.u16(..).into();
        (self.manner, self.fuel, self.spare, self.begun) = (manner, fuel, 1, 0);
    }

    /// Whether the last search was cut short.
    pub fn is_spent(&self) -> bool {
        self.fuel == 0 || self.bindings.has_given_up()
    }

    /// The rules that the instance just found uses, outside any plan.
    pub fn fired(&self) -> &[u32] {
        &self.fired
    }

    /// The first answer for these inputs, by a plan or the general search.
    pub fn search(&mut self, relation: RelationId, inputs: &[Datum]) -> Result<Answers, Limit> {
        let Generator { language, limits, .. } = self.generator;
        let memory = limits.memory.map(|bytes| bytes.saturating_mul(TABLE_FACTOR).min(1 << 30));
        let mut budget = Budget::new(&Limits { memory, ..limits.clone() });
        let answers = language.solve_forward(relation, inputs, Wanted::First, &mut budget);
        self.work += 2 * budget.steps_taken();
        answers
    }

    fn mark(&self) -> Mark {
        Mark {
            bindings: self.bindings.mark(),
            fired: self.fired.len(),
            unchecked: self.unchecked.len(),
            allowance: self.allowance,
        }
    }

    fn undo(&mut self, mark: Mark) {
        self.bindings.undo(mark.bindings);
        self.fired.truncate(mark.fired);
        self.unchecked.truncate(mark.unchecked);
        self.allowance = mark.allowance;
    }

    fn spend(&mut self) -> bool {
        let has_fuel = !self.is_spent();
        self.fuel -= u32::from(has_fuel);
        self.work += 1;
        has_fuel
    }

    /// A random search gives up at a limit, since the case is then likely to loop.
    fn unless_stopped<T: Default>(&mut self, result: Result<T, Limit>) -> T {
        result.unwrap_or_else(|_| {
            self.fuel = if self.manner.search == Search::Exhaustive {
                self.fuel.saturating_sub(500)
            } else {
                0
            };
            T::default()
        })
    }

    /// Tries each of `count` alternatives, from a random one on.
    fn any(&mut self, count: usize, mut one: impl FnMut(&mut Self, usize) -> bool) -> bool {
        let is_random = count > 1 && self.manner.search != Search::Exhaustive;
        let (mark, first) =
            (self.mark(), if is_random { self.terms.rng.usize(..count) } else { 0 });
        (first..first + count).any(|index| {
            self.undo(mark);
            self.spend() && one(self, index % count)
        })
    }

    fn call(
        &mut self,
        relation: RelationId,
        mut arguments: Arguments,
        size: i32,
        caller: Option<&Call>,
        then: Then<'_, 'a>,
    ) -> bool {
        let declared = self.generator.relation(relation);
        let given = self.resolve_inputs(declared, &mut arguments);
        let signature = self.generator.language.signature();
        let stands_still = given == Given::All
            && caller.is_some_and(|caller| {
                let inputs = |arguments| those(declared, arguments, false);
                caller.relation == relation
                    && inputs(caller.arguments)
                        .zip(inputs(&arguments))
                        .all(|(a, b)| signature.equal(a, b))
            });
        let call = Call { relation, arguments: &arguments, given, size, stands_still };
        match declared.kind {
            RelationKind::Function => self.function(&call, then),
            RelationKind::Helper => self.clauses(&call, false, then),
            RelationKind::Judgment(_) => {
                self.begun += 1;
                if given == Given::All
                    && !self.manner.traces
                    && let Some(plan) = self.generator.plan(relation)
                {
                    return self.by_plan(&call, plan, then);
                }
                // Going back into a random derivation would change only its last leaf.
                if given == Given::Little && self.manner.search == Search::Random {
                    return self.clauses(&call, false, &mut |_| true) && then(self);
                }
                self.clauses(&call, false, then)
            }
        }
    }

    fn resolve_inputs(&self, relation: &Relation, arguments: &mut [Datum]) -> Given {
        let is_unknown = |input: &Datum| input.as_variable().is_some_and(|it| !self.is_map(it));
        if those(relation, arguments, false).any(is_unknown) {
            return Given::Little;
        }
        if !those(relation, arguments, false).all(|input| self.bindings.is_determined(input)) {
            return Given::Part;
        }
        for (argument, _) in arguments.iter_mut().zip(&relation.outputs).filter(|(_, it)| !**it) {
            *argument = self.bindings.resolve(argument);
        }
        Given::All
    }

    fn is_map(&self, variable: u32) -> bool {
        self.bindings.sorts(variable).iter().any(|it| self.generator.vocabulary.is_collection(it))
    }

    /// Whether a plan has an answer for these inputs. It adds the outputs of each to `outputs`.
    pub fn run_plan(
        &mut self,
        plan: &Planned,
        inputs: &[Datum],
        outputs: &mut Vec<Datum>,
    ) -> Result<bool, Limit> {
        let mut budget = Budget::new(&self.generator.limits);
        let has_answer =
            Runner::new(self.generator.language, plan, &mut budget).call(inputs, outputs);
        self.work += budget.steps_taken() / 4;
        has_answer
    }

    fn by_plan(&mut self, call: &Call, plan: &Planned, then: Then<'_, 'a>) -> bool {
        let (declared, signature) =
            (self.generator.relation(call.relation), self.generator.language.signature());
        let inputs: Arguments = those(declared, call.arguments, false).cloned().collect();
        let mut sorted = inputs.iter().zip(those(declared, &declared.sorts, false));
        if !sorted.all(|(input, sort)| sort.is_none_or(|sort| signature.is(input, sort))) {
            return false;
        }
        let (width, mut outputs) = (call.arguments.len() - inputs.len(), Vec::new());
        let result = self.run_plan(plan, &inputs, &mut outputs);
        self.unless_stopped(result)
            && self.any(outputs.len().checked_div(width).unwrap_or(1), |sampler, answer| {
                let mut pairs =
                    those(declared, call.arguments, true).zip(&outputs[answer * width..]);
                pairs.all(|(wanted, found)| sampler.bindings.unify(wanted, found)) && then(sampler)
            })
    }

    fn clauses(&mut self, call: &Call, is_root: bool, then: Then<'_, 'a>) -> bool {
        let clauses = &self.generator.relation(call.relation).clauses;
        let recipes = &self.generator.methods[call.relation.index()].recipes;
        let (mark, mut weights) = (self.mark(), self.weights(call));
        while let Some((index, cost)) = self.choose(&mut weights) {
            let (clause, recipe) = (&clauses[index], &recipes[index]);
            self.undo(mark);
            if !self.spend() {
                break;
            }
            self.allowance -= cost;
            self.fired.extend(recipe.rule);
            let base = self.bindings.enter(clause);
            let generates = call.given == Given::Little || is_root && call.given == Given::Part;
            let goals = match generates {
                true if is_root && self.manner.source == Source::Backwards => &recipe.backwards,
                true => &recipe.generating,
                false => &recipe.checking,
            };
            let frame = Frame { call, clause, base, goals, size: call.size - 1, is_root };
            let mut head = clause.head.iter().zip(call.arguments);
            if head.all(|(pattern, argument)| self.bindings.matches(pattern, base, argument))
                && self.body(frame, then)
            {
                return true;
            }
        }
        false
    }

    fn body(&mut self, frame: Frame, then: Then<'_, 'a>) -> bool {
        self.depth += 1;
        // A level takes several frames of the stack, so it is looked at twice as often as usual.
        let found = descend(self.depth * 2 + 1, || self.next_goal(frame, then));
        self.depth -= 1;
        found
    }

    fn next_goal(&mut self, frame: Frame, then: Then<'_, 'a>) -> bool {
        let Some((&goal, goals)) = frame.goals.split_first() else { return then(self) };
        let (rest, base) = (Frame { goals, ..frame }, frame.base);
        match &frame.clause.body[goal].action {
            Action::Unify(a, b) => {
                self.bindings.matches(a, base, &self.bindings.build(b, base))
                    && self.body(rest, then)
            }
            Action::Compute(primitive, operands, result) => {
                let (operands, result) =
                    (self.build(operands, base), self.bindings.build(result, base));
                self.compute(*primitive, &operands, &result, &mut |it| it.body(rest, then))
            }
            Action::Not(relation, arguments) => {
                self.negation(*relation, &self.build(arguments, base), &mut |it| {
                    it.body(rest, then)
                })
            }
            Action::Call(relation, arguments) => {
                if frame.is_root && !self.prepare_inputs(*relation, arguments, &frame) {
                    return false;
                }
                let (size, before) = (self.share(*relation, &rest), self.fired.len());
                let arguments = self.build(arguments, base);
                self.call(*relation, arguments, size, Some(frame.call), &mut |sampler| {
                    let used = if frame.is_root { 0 } else { sampler.fired.len() - before };
                    let size = (rest.size - used as i32).max(rest.size.min(0));
                    sampler.body(Frame { size, ..rest }, then)
                })
            }
        }
    }

    fn build(&self, patterns: &[Pattern], base: Base) -> Arguments {
        patterns.iter().map(|pattern| self.bindings.build(pattern, base)).collect()
    }

    /// The size for a call, with `rest` still to come. What it does not use goes to the others.
    fn share(&mut self, callee: RelationId, rest: &Frame) -> i32 {
        let generator = self.generator;
        let derives = |goal: &&usize| matches!(rest.clause.body[**goal].action, Action::Call(it, _) if generator.derives(it));
        match rest.goals.iter().filter(derives).count() as i32 {
            _ if self.manner.search == Search::Exhaustive => rest.size,
            _ if !generator.derives(callee) && generator.derives(rest.call.relation) => HELPER_SIZE,
            later if later == 0 || rest.size <= 0 => rest.size,
            _ if rest.is_root && self.manner.source == Source::Backwards && self.begun == 0 => {
                self.terms.rng.i32(0..=2)
            }
            _ if rest.is_root => self.terms.rng.i32(rest.size / 2..=rest.size),
            later => self.terms.rng.i32(0..=(2 * rest.size + 1) / (later + 1)),
        }
    }
}
