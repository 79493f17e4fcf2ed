//! A property, a law or an observation becomes relations over its universal metavariables.

use indexmap::IndexSet;

use super::Lowering;
use super::draft::{helper_relation, patterns, variables_of};
use super::formulas::formulas;
use super::fresh::Renamings;
use super::library::list_sort;
use super::places::{Mentions, Place};
use super::scope::Scope;
use crate::definition::{Law, Observation, Premise, Property};
use crate::diagnostic::Span;
use crate::program::{
    Action, Clause, Goal, LawRelations, ObservationRelations, Pattern, PropertyRelations,
    RelationId, RelationKind, Variable, VariableId,
};
use crate::tree::Kind;

impl<'d> Lowering<'d> {
    fn declare_parts(&mut self, name: &str, parts: [&str; 2]) -> [RelationId; 2] {
        parts
            .map(|part| self.drafts.declare(helper_relation(&format!("{name}-{part}"), Vec::new())))
    }

    pub fn declare_property(&mut self, property: &Property) -> PropertyRelations {
        let [premises, conclusion] = self.declare_parts(&property.name, ["premises", "conclusion"]);
        PropertyRelations { premises, conclusion }
    }

    pub fn declare_law(&mut self, law: &Law) -> LawRelations {
        let [premises, instance] = self.declare_parts(&law.name, ["premises", "instance"]);
        LawRelations { premises, instance }
    }

    pub fn declare_observation(&mut self) -> ObservationRelations {
        let [premises, start] = self.declare_parts("observe", ["premises", "start"]);
        self.drafts.get_mut(start).relation.kind = RelationKind::Function;
        ObservationRelations { premises, start, value: self.declare_value() }
    }

    pub fn observation(&mut self, observation: &'d Observation, relations: &ObservationRelations) {
        let (start, span) = (observation.start.root(), observation.span);
        let mentions = Mentions::of([start].into_iter().chain(formulas(&observation.premises)));
        let universals = universals(&mentions, &Mentions::default());
        self.premises_over(relations.premises, &universals, &observation.premises, span);
        let mut scope = Scope::new(self, span, Mentions::of([start]), &universals);
        let mut head = scope.variables_for(&universals);
        head.push(scope.term(start));
        let clause = scope.finish(head);
        self.define(relations.start, [vec![false; universals.len()], vec![true]].concat(), clause);
        self.endings(relations.value, &observation.endings, span);
    }

    pub fn property(&mut self, property: &'d Property, relations: &PropertyRelations) {
        let conclusion = property.conclusion.root();
        let in_premises = Mentions::of(formulas(&property.premises));
        let universals = universals(&in_premises, &Mentions::of([conclusion]));
        self.premises_over(relations.premises, &universals, &property.premises, property.span);
        let mut scope = Scope::new(self, property.span, Mentions::of([conclusion]), &universals);
        let head = scope.variables_for(&universals);
        scope.formula(conclusion);
        let clause = scope.finish(head);
        self.define(relations.conclusion, vec![false; universals.len()], clause);
    }

    pub fn law(&mut self, law: &'d Law, relations: &LawRelations) {
        let (left, right) = (law.left.root(), law.right.root());
        let mentions =
            Mentions::of([left].into_iter().chain(formulas(&law.premises)).chain([right]));
        let universals = universals(&mentions, &Mentions::default());
        self.premises_over(relations.premises, &universals, &law.premises, law.span);
        let mut scope = Scope::owning(self, law.span, mentions, &universals);
        scope.renamings = Renamings::find(scope.grammar, &[left], &law.premises);
        let mut head = scope.variables_for(&universals);
        head.push(scope.with_matching(true, |scope| scope.term(left)));
        scope.premises(&law.premises);
        head.push(scope.term(right));
        let clause = scope.finish(head);
        if let Some(typed) = self.well_typed_instances(law, &clause) {
            self.define(relations.premises, vec![false; universals.len()], typed);
        }
        self.define(
            relations.instance,
            [vec![true; universals.len()], vec![false, true]].concat(),
            clause,
        );
        // A side may be tried on any term, even where it is a metavariable.
        self.drafts.get_mut(relations.instance).relation.sorts[universals.len()..].fill(None);
    }

    /// Where only well-typed programs are observed, a law with no premises is tested on those,
    /// since few of the terms that the grammar gives would be.
    fn well_typed_instances(&self, law: &Law, instance: &Clause) -> Option<Clause> {
        let (typing, observation) =
            (self.definition.typing.as_ref()?, self.definition.observation.as_ref()?);
        let form = Kind::Apply(self.definition.judgment(typing.judgment).form);
        let [head @ .., left, _] = &instance.head[..] else { return None };
        let mut is_written_out = law.premises.is_empty();
        left.for_each_variable(&mut |variable| {
            is_written_out &= head.contains(&Pattern::Variable(variable))
        });
        (is_written_out
            && formulas(&observation.premises).into_iter().any(|premise| *premise.kind() == form))
        .then_some(())?;
        let mut variables = instance.variables.clone();
        let sorts = self.drafts.get(typing.judgment.into()).relation.sorts.iter().enumerate();
        let arguments = sorts.map(|(position, &sort)| {
            variables.push(Variable { name: String::new(), sort });
            if position == typing.program {
                left.clone()
            } else {
                Pattern::Variable(VariableId::new(variables.len() - 1))
            }
        });
        let goal = Goal {
            action: Action::Call(typing.judgment.into(), arguments.collect()),
            premise: None,
            implied: false,
        };
        Some(Clause { variables, head: head.to_vec(), body: vec![goal], ..instance.clone() })
    }

    fn premises_over(
        &mut self,
        id: RelationId,
        universals: &[Place],
        premises: &'d [Premise],
        span: Span,
    ) {
        let mut scope = Scope::owning(self, span, Mentions::of(formulas(premises)), universals);
        let head = scope.variables_for(universals);
        scope.premises(premises);
        let clause = scope.finish(head);
        self.define(id, self.computed_arguments(&clause), clause);
    }

    fn define(&mut self, id: RelationId, outputs: Vec<bool>, clause: Clause) {
        let sort = |argument: &Pattern| match argument {
            Pattern::Variable(variable) => clause.variables[variable.index()].sort,
            _ => None,
        };
        let relation = &mut self.drafts.get_mut(id).relation;
        relation.sorts = clause.head.iter().map(sort).collect();
        (relation.outputs, relation.clauses) = (outputs, vec![clause]);
    }

    /// For each argument, whether the first goal that mentions it computes it.
    fn computed_arguments(&self, clause: &Clause) -> Vec<bool> {
        let mut uses = Vec::new();
        for goal in &clause.body {
            let (arguments, outputs) = match &goal.action {
                Action::Call(id, _)
                    if self.drafts.get(*id).relation.kind != RelationKind::Helper =>
                {
                    (patterns(&goal.action), self.drafts.get(*id).relation.outputs.clone())
                }
                Action::Compute(_, operands, _) => {
                    (patterns(&goal.action), [vec![false; operands.len()], vec![true]].concat())
                }
                action => (patterns(action), Vec::new()),
            };
            let mut here: Vec<_> = (arguments.into_iter().enumerate())
                .flat_map(|(index, argument)| {
                    let output = outputs.get(index).copied().unwrap_or(false);
                    variables_of([argument]).into_iter().map(move |variable| (variable, output))
                })
                .collect();
            here.sort_by_key(|&(_, output)| output);
            uses.extend(here);
        }
        let first_use = |argument: &Pattern| {
            uses.iter()
                .find(|(variable, _)| Pattern::Variable(*variable) == *argument)
                .map(|found| found.1)
        };
        clause.head.iter().map(|argument| first_use(argument).unwrap_or(false)).collect()
    }
}

/// What the premises speak of, but for what a single `not` or `or` keeps to itself.
fn universals(premises: &Mentions, conclusion: &Mentions) -> Vec<Place> {
    let owned = premises.owned(&[]);
    let is_universal = |place: &&Place| {
        owned.contains_key(*place) || conclusion.places().any(|known| known == *place)
    };
    premises.places().filter(is_universal).cloned().collect::<IndexSet<_>>().into_iter().collect()
}

impl Scope<'_, '_> {
    /// A named variable for each place, even one whose pattern is made of others.
    fn variables_for(&mut self, places: &[Place]) -> Vec<Pattern> {
        let variable = |place: &Place| match self.place(place) {
            variable @ Pattern::Variable(_) => variable,
            pattern => {
                let sort = place.family().and_then(|family| list_sort(self.grammar, family.sort));
                let variable = self.clause.named(place.name(), sort);
                self.clause.push(Action::Unify(variable.clone(), pattern));
                variable
            }
        };
        places.iter().map(variable).collect()
    }
}
