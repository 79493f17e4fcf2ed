//! The conditions of an answer, written as a rule would have them.

use std::fmt;

use ponens_compiler::diagnostic::Span;
use ponens_compiler::grammar::{ConstructorId, SortId, SortKind};
use ponens_compiler::program::{Action, Pattern, Primitive, RelationId, RelationKind};
use ponens_compiler::syntax::{Charset, Phrase};
use ponens_compiler::tree::{Kind, NodeId, Operation, Tree};

use super::Question;
use crate::datum::{Datum, View};
use crate::derivation::charset;
use crate::search::{Condition, Instance, Solution, Store, Test, UNSET, sort_of};

/// A condition on the unknowns that an answer leaves open. It prints as a [`Term`](crate::Term) does.
#[derive(Clone)]
pub struct Proviso(pub(crate) Phrase);

impl fmt::Display for Proviso {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.text(charset(out)))
    }
}

impl fmt::Debug for Proviso {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}`", self.0.text(Charset::Unicode))
    }
}

impl Question {
    /// What waits, after the sort of each open unknown that is narrower than its place allows.
    pub(super) fn provisos(
        &self,
        bindings: &[(&Datum, &Datum)],
        solution: &Solution,
    ) -> Vec<Proviso> {
        let narrowed = self.narrowed(bindings).into_iter().map(|(unknown, sort)| Condition {
            test: Test::Compute(Primitive::Is(sort)),
            terms: vec![unknown, Datum::TRUE],
        });
        let mut store = Store::new(&self.language, solution.variable_count);
        let mut proviso = |condition: Condition| {
            let mut writer = Writer { question: self, store: &mut store, tree: Tree::default() };
            writer.condition(condition.test, &condition.terms, true);
            Proviso(self.language.printer().print(&writer.tree))
        };
        narrowed.chain(solution.conditions.iter().cloned()).map(&mut proviso).collect()
    }

    fn narrowed(&self, bindings: &[(&Datum, &Datum)]) -> Vec<(Datum, SortId)> {
        let (grammar, signature) = (self.language.grammar(), self.language.signature());
        let mut pending: Vec<(Datum, SortId)> = bindings
            .iter()
            .rev()
            .filter_map(|&(unknown, value)| Some((value.clone(), sort_of(unknown)?)))
            .collect();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut evident = indexmap::IndexMap::new();
        while let Some((term, place)) = pending.pop() {
            if term.is_ground() || !seen.insert((term.word(), place)) {
                continue;
            }
            match (term.view(), &grammar.sort(place).kind) {
                (View::Variable(index, Some(own)), _) => {
                    let is_evident =
                        grammar.is_subsort(place, own) || grammar.sort(own).names.is_empty();
                    *evident.entry((index, own)).or_insert(false) |= is_evident;
                }
                (View::Collection(_), SortKind::Map { entries, .. }) => {
                    pending.extend(signature.entries(&term).into_iter().filter_map(
                        |(key, value)| {
                            Some((
                                value,
                                entries.iter().find(|form| signature.is(&key, form.key))?.value,
                            ))
                        },
                    ));
                }
                (_, _) => {
                    let forms = self.language.survey().sorts.forms_of(term.head(), place);
                    let width = |slot: &SortId| grammar.subsorts(*slot).count();
                    let widest =
                        forms.max_by_key(|form| form.slots.iter().map(width).sum::<usize>());
                    let slots = widest.map_or(&[][..], |form| &form.slots).iter().copied();
                    pending.extend(term.children().iter().cloned().zip(slots).rev());
                }
            }
        }
        let narrowed = evident.into_iter().filter(|(_, is_evident)| !is_evident);
        let open = narrowed.filter(|((index, _), _)| *index as usize >= self.rigid);
        open.map(|((index, sort), _)| (Datum::variable(index, Some(sort)), sort)).collect()
    }
}

struct Writer<'a, 'l> {
    question: &'a Question,
    /// It supplies the variables of a helper's clause.
    store: &'a mut Store<'l>,
    tree: Tree,
}

impl Writer<'_, '_> {
    fn node(&mut self, kind: Kind, children: &[NodeId]) -> NodeId {
        self.tree.push(kind, Span::NONE, children)
    }

    fn operation(&mut self, operation: Operation, children: &[NodeId]) -> NodeId {
        self.node(Kind::Operation(operation), children)
    }

    fn term(&mut self, datum: &Datum) -> NodeId {
        let name = |index| self.question.answer_name(index);
        let term = self.store.signature.tree_of(datum, &name, &mut |_, _| ());
        self.tree.append(&term)
    }

    fn terms(&mut self, data: &[Datum]) -> Vec<NodeId> {
        data.iter().map(|datum| self.term(datum)).collect()
    }

    /// With `may_unfold`, a helper is written as what it stands for.
    fn condition(&mut self, test: Test, terms: &[Datum], may_unfold: bool) -> NodeId {
        match (test, terms.split_last()) {
            (Test::Compute(primitive), Some((result, arguments))) => {
                self.primitive(primitive, arguments, result)
            }
            (Test::Apart, _) => self.primitive(Primitive::IsFresh, terms, &Datum::TRUE),
            (Test::Function(relation), _) => self.call(relation, terms, may_unfold),
            (Test::Not(relation), _) => {
                let call = self.call(relation, terms, may_unfold);
                self.operation(Operation::Not, &[call])
            }
            _ => {
                let sides = self.terms(terms);
                self.operation(Operation::Equal, &sides)
            }
        }
    }

    fn call(&mut self, id: RelationId, terms: &[Datum], may_unfold: bool) -> NodeId {
        let (definition, relation) =
            (self.store.language.definition(), self.store.language.program().relation(id));
        let function = id
            .index()
            .checked_sub(definition.judgments.len())
            .and_then(|index| definition.functions.get(index));
        match (relation.kind, function, terms.split_last()) {
            (RelationKind::Judgment(judgment), ..) => {
                self.apply(definition.judgment(judgment).form, terms)
            }
            (_, Some(function), Some((result, arguments))) => {
                let sides = [self.apply(function.form, arguments), self.term(result)];
                self.operation(Operation::Equal, &sides)
            }
            _ => may_unfold.then(|| self.unfold(id, terms)).flatten().unwrap_or_else(|| {
                let items = self.terms(terms);
                let sides = [
                    self.node(Kind::List, &items),
                    self.node(Kind::Name(SortId::SET, relation.name.clone()), &[]),
                ];
                self.operation(Operation::Member, &sides)
            }),
        }
    }

    fn apply(&mut self, form: ConstructorId, arguments: &[Datum]) -> NodeId {
        let children = self.terms(arguments);
        self.node(Kind::Apply(form), &children)
    }

    /// The conjunction that a helper with one clause stands for.
    fn unfold(&mut self, relation: RelationId, terms: &[Datum]) -> Option<NodeId> {
        let [clause] = &self.store.language.program().relation(relation).clauses[..] else {
            return None;
        };
        let mut instance = Instance { clause, values: &mut vec![UNSET; clause.variables.len()] };
        let mut parts: Vec<(Test, Vec<Datum>)> = Vec::new();
        for (pattern, term) in clause.head.iter().zip(terms) {
            match pattern {
                Pattern::Variable(variable)
                    if instance.values[variable.index()].word() == UNSET.word() =>
                {
                    instance.values[variable.index()] = term.clone();
                }
                _ => parts
                    .push((Test::Unify, vec![term.clone(), instance.term(self.store, pattern)])),
            }
        }
        for goal in &clause.body {
            let (test, patterns) = match &goal.action {
                Action::Call(callee, arguments) => (Test::Function(*callee), arguments.clone()),
                Action::Not(callee, arguments) => (Test::Not(*callee), arguments.clone()),
                Action::Unify(a, b) => (Test::Unify, vec![a.clone(), b.clone()]),
                Action::Compute(primitive, arguments, result) => (
                    Test::Compute(*primitive),
                    [&arguments[..], std::slice::from_ref(result)].concat(),
                ),
            };
            parts.push((test, instance.terms(self.store, &patterns)));
        }
        let parts: Vec<NodeId> =
            parts.iter().map(|(test, terms)| self.condition(*test, terms, false)).collect();
        parts.into_iter().reduce(|all, next| self.operation(Operation::And, &[all, next]))
    }

    fn primitive(&mut self, primitive: Primitive, arguments: &[Datum], result: &Datum) -> NodeId {
        use Operation::Equal;
        let (primitive, arguments, result) = match (primitive, result.children()) {
            (Primitive::Pop, [entry, rest]) if entry.children().len() == 2 => (
                Primitive::Insert,
                [std::slice::from_ref(rest), entry.children()].concat(),
                &arguments[0],
            ),
            (Primitive::ParseDecimal, _) => {
                (Primitive::Decimal, vec![result.clone()], &arguments[0])
            }
            (Primitive::Fresh(_), _) => (
                Primitive::IsFresh,
                [std::slice::from_ref(result), arguments].concat(),
                &Datum::TRUE,
            ),
            _ => (primitive, arguments.to_vec(), result),
        };
        let is = |truth: bool| result.word() == Datum::boolean(truth).word();
        if let Some((holds, fails)) = test_of(primitive) {
            let mut operands = self.terms(&arguments);
            if primitive == Primitive::Contains {
                let holder = match self.is_set(&arguments[0]) {
                    true => operands[0],
                    false => self.operation(Operation::Domain, &operands[..1]),
                };
                operands = vec![operands[1], holder];
            }
            let is_opposite = is(false) && fails.is_some();
            let test =
                self.node(fails.filter(|_| is_opposite).map_or(holds, Kind::Operation), &operands);
            return match (is(true) || is_opposite, is(false)) {
                (true, _) => test,
                (_, true) => self.operation(Operation::Not, &[test]),
                _ => {
                    let result = self.term(result);
                    self.operation(Equal, &[result, test])
                }
            };
        }
        let sides = [self.value(primitive, &arguments), self.term(result)];
        self.operation(Equal, &sides)
    }

    fn is_set(&self, collection: &Datum) -> bool {
        let sort = match collection.view() {
            View::Collection(sort) => Some(sort),
            _ => sort_of(collection),
        };
        sort.is_some_and(|sort| {
            matches!(self.store.language.grammar().sort(sort).kind, SortKind::Set { .. })
        })
    }

    /// The expression for a primitive that is no test.
    fn value(&mut self, primitive: Primitive, arguments: &[Datum]) -> NodeId {
        if let Primitive::Host(function) = primitive {
            return self.apply(
                self.store.language.definition().functions[function.index()].form,
                arguments,
            );
        }
        let Some(operation) = operation_of(primitive) else { return self.term(&arguments[0]) };
        let mut operands = self.terms(arguments);
        if let Primitive::Insert | Primitive::Substitute = primitive {
            operands[1] = self.node(Kind::List, &operands[1..2]);
            if primitive == Primitive::Insert && self.is_set(&arguments[0]) {
                let element = self.node(Kind::Set(SortId::SET), &operands[1..2]);
                return self.operation(Operation::Union, &[operands[0], element]);
            }
            operands[2] = self.node(Kind::List, &operands[2..]);
        }
        self.operation(operation, &operands)
    }
}

/// How a test is written, and its opposite if that has a sign of its own.
fn test_of(primitive: Primitive) -> Option<(Kind, Option<Operation>)> {
    let (holds, fails) = match primitive {
        Primitive::Is(sort) => return Some((Kind::Is(sort), None)),
        Primitive::Less => (Operation::Less, Some(Operation::GreaterOrEqual)),
        Primitive::LessOrEqual => (Operation::LessOrEqual, Some(Operation::Greater)),
        Primitive::Equal => (Operation::Equal, Some(Operation::NotEqual)),
        Primitive::Contains => (Operation::Member, Some(Operation::NotMember)),
        Primitive::Subset => (Operation::Subset, None),
        Primitive::IsFresh => (Operation::Fresh, None),
        _ => return None,
    };
    Some((Kind::Operation(holds), fails))
}

/// Nothing for a primitive whose result is, to the user, the same as its first argument.
fn operation_of(primitive: Primitive) -> Option<Operation> {
    Some(match primitive {
        Primitive::Add => Operation::Add,
        Primitive::Subtract => Operation::Subtract,
        Primitive::Multiply => Operation::Multiply,
        Primitive::Divide => Operation::Divide,
        Primitive::Modulo => Operation::Modulo,
        Primitive::Min => Operation::Min,
        Primitive::Max => Operation::Max,
        Primitive::Lookup => Operation::Lookup,
        Primitive::Insert => Operation::Extend,
        Primitive::Update => Operation::Update,
        Primitive::Union => Operation::Union,
        Primitive::Intersection => Operation::Intersection,
        Primitive::Difference => Operation::Difference,
        Primitive::Domain | Primitive::Keys => Operation::Domain,
        Primitive::Codomain => Operation::Codomain,
        Primitive::Cardinality => Operation::Cardinality,
        Primitive::FreeVariables => Operation::FreeVariables,
        Primitive::Substitute | Primitive::SubstituteAll => Operation::Substitute,
        Primitive::SubstituteMap => Operation::SubstituteMap,
        Primitive::Decimal => Operation::Decimal,
        Primitive::Spelling => Operation::Spelling,
        _ => return None,
    })
}
