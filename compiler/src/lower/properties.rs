//! A property becomes two relations over its universal metavariables.

use indexmap::IndexSet;

use super::Lowering;
use super::draft::{helper_relation, patterns, variables_of};
use super::library::list_sort;
use super::places::{Mentions, Place};
use super::scope::Scope;
use crate::definition::Property;
use crate::program::{Action, Clause, Pattern, PropertyRelations, RelationKind};

impl<'d> Lowering<'d> {
    pub fn declare_property(&mut self, property: &Property) -> PropertyRelations {
        let [premises, conclusion] = ["premises", "conclusion"].map(|part| {
            self.drafts.declare(helper_relation(&format!("{}-{part}", property.name), Vec::new()))
        });
        PropertyRelations { premises, conclusion }
    }

    pub fn property(&mut self, property: &'d Property, relations: &PropertyRelations) {
        let formulas = || property.premises.iter().map(|premise| premise.formula.root());
        let conclusion = property.conclusion.root();
        let universals = universals(&Mentions::of(formulas()), &Mentions::of([conclusion]));

        let mut scope = Scope::owning(self, property.span, Mentions::of(formulas()), &universals);
        let head = scope.variables_for(&universals);
        let sorts = scope.sorts(&head);
        scope.premises(&property.premises);
        let premises = scope.finish(head);

        let mut scope = Scope::new(self, property.span, Mentions::of([conclusion]), &universals);
        let head = scope.variables_for(&universals);
        scope.formula(conclusion);
        let conclusion = scope.finish(head);

        let computed = self.computed_arguments(&premises);
        let given = vec![false; computed.len()];
        for (id, outputs, clause) in
            [(relations.premises, computed, premises), (relations.conclusion, given, conclusion)]
        {
            let relation = &mut self.drafts.get_mut(id).relation;
            (relation.sorts, relation.outputs, relation.clauses) =
                (sorts.clone(), outputs, vec![clause]);
        }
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
