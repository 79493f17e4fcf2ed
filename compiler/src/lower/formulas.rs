//! Formulas become goals. Alternatives and negations get helpers of their own.

use super::draft::boolean;
use super::places::{Mentions, Place};
use super::scope::Scope;
use crate::definition::Premise;
use crate::grammar::{Role, SortId};
use crate::program::{Action, Clause, Pattern, Primitive, RelationId};
use crate::tree::{Kind, Node, Operation};

/// A formula in a form that a single goal decides either way.
enum Test {
    /// It holds if the primitive gives this truth value.
    Primitive(Primitive, Vec<Pattern>, bool),
    /// It holds if whether the call has an answer is this.
    Call(RelationId, Vec<Pattern>, bool),
}

fn alternatives(node: Node<'_>) -> Vec<Node<'_>> {
    match node.kind() {
        Kind::Operation(Operation::Or) => node.children().flat_map(alternatives).collect(),
        _ => vec![node],
    }
}

pub fn formulas(premises: &[Premise]) -> impl Iterator<Item = Node<'_>> {
    premises.iter().map(|premise| premise.formula.root())
}

/// The formulas that must all hold for this one to.
pub fn conjuncts(node: Node<'_>) -> Vec<Node<'_>> {
    match node.kind() {
        Kind::Operation(Operation::And) => node.children().flat_map(conjuncts).collect(),
        _ => vec![node],
    }
}

impl<'d> Scope<'_, 'd> {
    pub fn premises(&mut self, premises: &'d [Premise]) {
        self.begin_premises();
        for (index, premise) in premises.iter().enumerate() {
            self.clause.premise = Some(index);
            self.formula(premise.formula.root());
        }
        self.clause.premise = None;
    }

    pub fn formula(&mut self, node: Node<'d>) {
        match node.kind() {
            Kind::Run(range) => self.for_all(range, node.child(0)),
            Kind::Operation(Operation::And) => node.children().for_each(|part| self.formula(part)),
            Kind::Operation(Operation::Or) => self.any(node),
            Kind::Operation(Operation::Not) => self.negation(node.child(0)),
            Kind::Operation(Operation::NotEqual | Operation::NotMember)
                if self.has_locals(node) =>
            {
                self.no_instance(node);
            }
            Kind::Operation(Operation::Equal) => self.equation(node.child(0), node.child(1)),
            Kind::Operation(Operation::Entry) => {
                let (key, map) = (self.term(node.child(0)), self.term(node.child(2)));
                let sort = self.value_sort(self.sort_of(node.child(2)));
                let value = self.with_matching(true, |scope| scope.term_in(node.child(1), sort));
                self.clause.push(Action::Compute(Primitive::Lookup, vec![map, key], value));
            }
            _ if self.is_test(node) => self.decide(node, true),
            _ => {
                let mark = self.clause.variables.len();
                let value = self.term(node);
                self.equate_since(mark, value, boolean(true));
            }
        }
    }

    /// A formula used as a boolean.
    pub fn truth(&mut self, node: Node<'d>) -> Pattern {
        let direct = match node.kind() {
            Kind::Operation(Operation::LessOrEqual) => Some((Primitive::LessOrEqual, false)),
            Kind::Operation(Operation::GreaterOrEqual) => Some((Primitive::LessOrEqual, true)),
            Kind::Operation(Operation::Less) => Some((Primitive::Less, false)),
            Kind::Operation(Operation::Greater) => Some((Primitive::Less, true)),
            _ => None,
        };
        if let Some((primitive, swapped)) = direct {
            let mut operands = self.operands(node);
            operands.rotate_left(usize::from(swapped));
            return self.clause.compute(primitive, operands);
        }
        if *node.kind() == Kind::Operation(Operation::Equal) {
            let operands = self.sides(node.child(0), node.child(1));
            return self.clause.compute(Primitive::Equal, operands.into());
        }
        let imports = self.imports(&[node]);
        let clauses = [true, false].map(|holds| {
            let mut case = self.nested(&[node], &imports);
            let head = [case.patterns(&imports), vec![boolean(holds)]].concat();
            if holds {
                case.formula(node)
            } else {
                case.negation(node)
            }
            case.finish(head)
        });
        let arguments = self.patterns(&imports);
        let sorts = [self.sorts(&arguments), vec![Some(SortId::BOOLEAN)]].concat();
        let helper = self.lowering.drafts.helper("truth", sorts, clauses.into());
        self.clause.apply(helper, arguments)
    }

    /// The two sides of `=` or `≠`. One opposite a computed value is matched against it.
    fn sides(&mut self, a: Node<'d>, b: Node<'d>) -> [Pattern; 2] {
        let sorts = [a, b].map(|side| self.sort_of(side));
        let sort = sorts.into_iter().flatten().find(|&sort| sort != SortId::SET);
        [(a, b), (b, a)].map(|(this, other)| {
            let is_given = self.is_partial(other);
            self.with_matching(is_given, |scope| scope.term_in(this, sort))
        })
    }

    fn equation(&mut self, a: Node<'d>, b: Node<'d>) {
        let mark = self.clause.variables.len();
        let [a, b] = self.sides(a, b);
        self.equate_since(mark, a, b);
    }

    fn is_test(&self, node: Node) -> bool {
        use Operation::*;
        match node.kind() {
            Kind::Apply(form) => self.lowering.definition.judgment_with_form(*form).is_some(),
            Kind::Is(_) => true,
            Kind::Operation(operation) => matches!(
                operation,
                Equal
                    | NotEqual
                    | Less
                    | LessOrEqual
                    | Greater
                    | GreaterOrEqual
                    | Member
                    | NotMember
                    | Subset
                    | Fresh
            ),
            _ => false,
        }
    }

    /// Adds the goal that the test `node` comes out as `wanted`.
    fn decide(&mut self, node: Node<'d>, wanted: bool) {
        let action = match self.test(node) {
            Test::Primitive(primitive, operands, holds) => {
                Action::Compute(primitive, operands, boolean(holds == wanted))
            }
            Test::Call(relation, arguments, holds) if holds == wanted => {
                Action::Call(relation, arguments)
            }
            Test::Call(relation, arguments, _) => Action::Not(relation, arguments),
        };
        self.clause.push(action);
    }

    fn test(&mut self, node: Node<'d>) -> Test {
        use Operation::*;
        let operation = match node.kind() {
            Kind::Operation(operation) => *operation,
            Kind::Is(sort) => {
                return Test::Primitive(Primitive::Is(*sort), self.operands(node), true);
            }
            _ => return self.judgment(node),
        };
        match operation {
            Equal | NotEqual => {
                let sides = self.sides(node.child(0), node.child(1));
                Test::Primitive(Primitive::Equal, sides.into(), operation == Equal)
            }
            Member | NotMember => self.membership(node, operation == Member),
            Subset => Test::Primitive(Primitive::Subset, self.operands(node), true),
            Fresh => Test::Primitive(Primitive::IsFresh, self.operands(node), true),
            // One primitive for all four, so that opposite tests differ only in their result.
            _ => {
                let mut operands = self.operands(node);
                operands.rotate_left(usize::from(matches!(operation, Greater | LessOrEqual)));
                Test::Primitive(Primitive::Less, operands, matches!(operation, Less | Greater))
            }
        }
    }

    fn judgment(&mut self, node: Node<'d>) -> Test {
        let definition = self.lowering.definition;
        let judgment = match node.kind() {
            Kind::Apply(form) => definition.judgment_with_form(*form),
            _ => None,
        };
        let relation =
            RelationId::from(judgment.expect("a test that is no operation is a judgment"));
        let declared = &self.lowering.drafts.get(relation).relation;
        let slots: Vec<_> = declared.sorts.iter().copied().zip(declared.outputs.clone()).collect();
        let arguments = node.children().zip(slots).map(|(child, (sort, output))| {
            self.with_matching(output, |scope| scope.term_in(child, sort))
        });
        Test::Call(relation, arguments.collect(), true)
    }

    fn membership(&mut self, node: Node<'d>, holds: bool) -> Test {
        let mut collection = node.child(1);
        if *collection.kind() == Kind::Operation(Operation::Domain) {
            collection = collection.child(0);
        }
        let is_list = *collection.kind() == Kind::List
            || self.sort_of(collection).is_some_and(|sort| self.grammar.element(sort).is_some());
        let item = self.term(node.child(0));
        let operands = vec![self.term(collection), item];
        match is_list {
            true => Test::Call(self.lowering.drafts.member(), operands, holds),
            false => Test::Primitive(Primitive::Contains, operands, holds),
        }
    }

    /// Whether some metavariable of `node` is its own, so that any value for it will do.
    fn has_locals(&self, node: Node) -> bool {
        Mentions::of([node]).places().any(|place| !self.places.contains_key(place))
    }

    /// Whether the outermost step of computing `node` may be undefined.
    fn is_partial(&self, node: Node) -> bool {
        use Operation::*;
        match node.kind() {
            Kind::Operation(operation) => matches!(operation, Lookup | Update | Divide | Modulo),
            Kind::Apply(form) => {
                matches!(self.grammar.constructor(*form).role, Role::Function { .. })
            }
            _ => false,
        }
    }

    fn negation(&mut self, node: Node<'d>) {
        let is_total = !node.descendants().any(|part| self.is_partial(part));
        if self.is_test(node) && is_total && !self.has_locals(node) {
            return self.decide(node, false);
        }
        let (helper, arguments) = self.helper_for("not", node, &[node]);
        self.clause.push(Action::Not(helper, arguments));
    }

    /// `a ≠ b` or `a ∉ b`, whatever their own metavariables stand for.
    fn no_instance(&mut self, node: Node<'d>) {
        let operands: Vec<Node> = node.children().collect();
        let imports = self.imports(&operands);
        let mut opposite = self.nested(&operands, &imports);
        let head = opposite.patterns(&imports);
        match node.kind() {
            Kind::Operation(Operation::NotEqual) => opposite.equation(operands[0], operands[1]),
            _ => opposite.decide(node, false),
        }
        let clause = opposite.finish(head);
        let (helper, arguments) = self.helper_over("not", &imports, vec![clause]);
        self.clause.push(Action::Not(helper, arguments));
    }

    fn any(&mut self, node: Node<'d>) {
        let (helper, arguments) = self.helper_for("or", node, &alternatives(node));
        self.clause.call(helper, arguments);
    }

    /// A helper with one clause for each of `cases`, over what `node` shares with this scope.
    fn helper_for(
        &mut self,
        name: &str,
        node: Node,
        cases: &[Node<'d>],
    ) -> (RelationId, Vec<Pattern>) {
        let imports = self.imports(&[node]);
        let clauses = cases.iter().map(|&formula| {
            let mut case = self.nested(&[formula], &imports);
            let head = case.patterns(&imports);
            case.formula(formula);
            case.finish(head)
        });
        let clauses = clauses.collect();
        self.helper_over(name, &imports, clauses)
    }

    fn helper_over(
        &mut self,
        name: &str,
        imports: &[Place],
        clauses: Vec<Clause>,
    ) -> (RelationId, Vec<Pattern>) {
        let arguments = self.patterns(imports);
        let sorts = self.sorts(&arguments);
        (self.lowering.drafts.helper(name, sorts, clauses), arguments)
    }
}
