//! Turns rules as they were written into the Horn clauses of a [`Program`].
//!
//! Each rule first becomes a draft clause, whose helpers do not yet know which way they will run.
//! [`schedule`] then orders all goals for the usual inputs.

mod agenda;
mod contexts;
mod draft;
mod formulas;
mod fresh;
mod lengths;
mod library;
mod listing;
mod places;
mod properties;
mod rounds;
mod schedule;
mod scope;
mod sequences;
mod size;
mod terms;
#[cfg(test)]
mod tests;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use self::contexts::{Fusion, Stepping};
use self::draft::{Drafts, Sorts, clause, helper_relation};
pub use self::formulas::conjuncts;
use self::fresh::Renamings;
pub use self::library::{PICK, SAME_LENGTH};
pub use self::listing::listing;
use self::places::Mentions;
use self::scope::Scope;
use crate::definition::{Definition, Ending, FunctionId, JudgmentId, Premise};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, Production, Role, SortId};
use crate::program::{
    Clause, Primitive, Program, Relation, RelationId, RelationKind, RunRelations,
};
use crate::tree::{Meta, Node};

/// Lowers a checked definition, or reports every rule that has no meaning as clauses.
pub fn lower(definition: &Definition) -> Result<Program, Vec<Diagnostic>> {
    let too_large = size::check(definition);
    if !too_large.is_empty() {
        return Err(too_large);
    }
    let mut lowering = Lowering {
        definition,
        drafts: Drafts::default(),
        plugs: FxHashMap::default(),
        diagnostics: Vec::new(),
    };
    let mut program = lowering.declare();
    let kept = lowering.drafts.len();
    (0..definition.judgments.len()).for_each(|index| lowering.judgment(JudgmentId::new(index)));
    (0..definition.functions.len()).for_each(|index| lowering.function(FunctionId::new(index)));
    for (run, relations) in definition.runs.iter().zip(&program.runs) {
        lowering.equation(relations.start, &[run.program.root(), run.start.root()], &[], run.span);
        lowering.endings(relations.value, &run.endings, run.span);
    }
    for (property, relations) in definition.properties.iter().zip(&program.properties) {
        lowering.property(property, relations);
    }
    for (law, relations) in definition.laws.iter().zip(&program.laws) {
        lowering.law(law, relations);
    }
    if let Some((observation, relations)) =
        definition.observation.as_ref().zip(program.observation.as_ref())
    {
        lowering.observation(observation, relations);
    }
    if !lowering.diagnostics.is_empty() {
        return Err(lowering.diagnostics);
    }
    program.relations = schedule::schedule(&definition.grammar, &mut lowering.drafts, kept);
    Ok(program)
}

struct Lowering<'d> {
    definition: &'d Definition,
    drafts: Drafts,
    plugs: FxHashMap<SortId, RelationId>,
    diagnostics: Vec<Diagnostic>,
}

/// A rule or a function's equation, as the arguments of its conclusion and its premises.
struct Written<'w, 'd> {
    /// The relation whose sorts and outputs the arguments have.
    relation: RelationId,
    arguments: &'w [Node<'d>],
    premises: &'d [Premise],
    span: Span,
}

fn function_relation(name: &str, sorts: Sorts) -> Relation {
    let outputs = (1..=sorts.len()).map(|position| position == sorts.len()).collect();
    Relation { kind: RelationKind::Function, outputs, ..helper_relation(name, sorts) }
}

impl<'d> Lowering<'d> {
    fn report(&mut self, diagnostic: Diagnostic) {
        if !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    fn function_relation(&self, function: FunctionId) -> RelationId {
        RelationId::new(self.definition.judgments.len() + function.index())
    }

    fn argument_sorts(&self, form: ConstructorId) -> Sorts {
        match &self.definition.grammar.constructor(form).role {
            Role::Judgment(sorts) | Role::Side(sorts) => sorts.iter().copied().map(Some).collect(),
            Role::Function { arguments, result } => {
                arguments.iter().chain([result]).copied().map(Some).collect()
            }
            Role::Term => Vec::new(),
        }
    }

    /// Numbers the relations that are called from outside the program.
    fn declare(&mut self) -> Program {
        let definition = self.definition;
        for (index, judgment) in definition.judgments.iter().enumerate() {
            self.drafts.declare(Relation {
                kind: RelationKind::Judgment(JudgmentId::new(index)),
                outputs: judgment.outputs.clone(),
                ..helper_relation(&judgment.name, self.argument_sorts(judgment.form))
            });
        }
        for function in &definition.functions {
            self.drafts
                .declare(function_relation(&function.name, self.argument_sorts(function.form)));
        }
        let runs = definition.runs.iter().map(|run| RunRelations {
            start: self.drafts.declare(function_relation("start", vec![Some(run.sort), None])),
            value: self.declare_value(),
        });
        let runs = runs.collect();
        let properties = definition.properties.iter().map(|known| self.declare_property(known));
        let properties = properties.collect();
        let laws = definition.laws.iter().map(|law| self.declare_law(law)).collect();
        let observation = definition.observation.as_ref().map(|_| self.declare_observation());
        Program { properties, laws, observation, runs, relations: Vec::new() }
    }

    fn declare_value(&mut self) -> RelationId {
        self.drafts.declare(function_relation("value", vec![None, None]))
    }

    fn endings(&mut self, value: RelationId, endings: &'d [Ending], span: Span) {
        for ending in endings {
            self.equation(value, &[ending.configuration.root(), ending.value.root()], &[], span);
        }
    }

    fn judgment(&mut self, id: JudgmentId) {
        let (grammar, judgment) = (&self.definition.grammar, self.definition.judgment(id));
        let mut clauses = Vec::new();
        let mut fused: IndexMap<Fusion, (usize, Vec<Clause>)> = IndexMap::new();
        for (index, rule) in judgment.rules.iter().enumerate() {
            let mut arguments: Vec<Node> = rule.conclusion.root().children().collect();
            let (mut frames, mut destination) = (vec![None], None);
            match Stepping::of(grammar, rule, &judgment.outputs) {
                Some(Stepping::Unfold(context)) => {
                    let productions = contexts::productions(grammar, context.sort).into_iter();
                    frames = productions.map(|production| Some((context, production))).collect();
                }
                Some(Stepping::Fuse(fusion)) => {
                    arguments[fusion.input] = arguments[fusion.input].child(1);
                    arguments[fusion.output] = arguments[fusion.output].child(1);
                    let place = clauses.len();
                    destination = Some(&mut fused.entry(fusion).or_insert((place, Vec::new())).1);
                }
                None => {}
            }
            let (premises, span) = (&rule.premises[..], rule.span);
            let written = Written { relation: id.into(), arguments: &arguments, premises, span };
            destination.unwrap_or(&mut clauses).extend(
                (frames.into_iter()).map(|frame| Clause {
                    rule: Some((id, index)),
                    ..self.clause(&written, frame)
                }),
            );
        }
        for (fusion, (place, at_hole)) in fused.into_iter().rev() {
            clauses.insert(place, self.fuse(id, fusion, &at_hole));
        }
        self.drafts.get_mut(id.into()).relation.clauses = clauses;
    }

    fn function(&mut self, id: FunctionId) {
        let (function, relation) =
            (&self.definition.functions[id.index()], self.function_relation(id));
        for equation in &function.clauses {
            let sides: Vec<Node> =
                equation.call.root().children().chain([equation.result.root()]).collect();
            self.equation(relation, &sides, &equation.conditions, equation.span);
        }
        if function.host {
            let relation = &mut self.drafts.get_mut(relation).relation;
            relation.clauses.push(clause(|b| {
                let mut head = b.temporaries(relation.sorts.len() - 1);
                head.push(b.compute(Primitive::Host(id), head.clone()));
                head
            }));
        }
    }

    fn equation(
        &mut self,
        relation: RelationId,
        arguments: &[Node<'d>],
        premises: &'d [Premise],
        span: Span,
    ) {
        let clause = self.clause(&Written { relation, arguments, premises, span }, None);
        self.drafts.get_mut(relation).relation.clauses.push(clause);
    }

    /// The goals come in the order of reading: inputs, premises, outputs.
    fn clause(&mut self, written: &Written<'_, 'd>, frame: Option<(&Meta, &Production)>) -> Clause {
        let Relation { sorts, outputs, .. } = &self.drafts.get(written.relation).relation;
        let (sorts, outputs) = (sorts.clone(), outputs.clone());
        let (computed, given): (Vec<usize>, Vec<usize>) =
            (0..written.arguments.len()).partition(|&index| outputs[index]);
        let nodes = |indices: &[usize]| -> Vec<Node> {
            indices.iter().map(|&index| written.arguments[index]).collect()
        };
        let formulas = formulas::formulas(written.premises);
        let mentions =
            Mentions::of(nodes(&given).into_iter().chain(formulas).chain(nodes(&computed)));
        let mut scope = Scope::new(self, written.span, mentions, &[]);
        scope.renamings = Renamings::find(scope.grammar, &nodes(&given), written.premises);
        if let Some((context, production)) = frame {
            scope.unfold(context, production);
        }
        let mut head = vec![draft::nil(); written.arguments.len()];
        for index in given {
            head[index] = scope
                .with_matching(true, |scope| scope.term_in(written.arguments[index], sorts[index]));
        }
        scope.premises(written.premises);
        for index in computed {
            head[index] = scope.term_in(written.arguments[index], sorts[index]);
        }
        scope.finish(head)
    }
}
