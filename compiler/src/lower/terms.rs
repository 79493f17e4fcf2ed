//! Terms become patterns, with goals for the parts that are computed.

use super::draft::{constant, integer, nil};
use super::places::Place;
use super::rounds::{range_of, rows};
use super::scope::Scope;
use crate::grammar::{ConstructorId, Piece, Role, SortId, SortKind};
use crate::program::{Action, Pattern, Primitive};
use crate::tree::{Index, IndexBase, Kind, Node, Operation};

fn primitive(operation: Operation) -> Option<Primitive> {
    Some(match operation {
        Operation::SubstituteMap => Primitive::SubstituteMap,
        Operation::Lookup => Primitive::Lookup,
        Operation::Update => Primitive::Update,
        Operation::Union => Primitive::Union,
        Operation::Intersection => Primitive::Intersection,
        Operation::Difference => Primitive::Difference,
        Operation::Domain => Primitive::Domain,
        Operation::Codomain => Primitive::Codomain,
        Operation::FreeVariables => Primitive::FreeVariables,
        Operation::Cardinality => Primitive::Cardinality,
        Operation::Spelling => Primitive::Spelling,
        Operation::Add => Primitive::Add,
        Operation::Subtract => Primitive::Subtract,
        Operation::Multiply => Primitive::Multiply,
        Operation::Divide => Primitive::Divide,
        Operation::Modulo => Primitive::Modulo,
        Operation::Min => Primitive::Min,
        Operation::Max => Primitive::Max,
        _ => return None,
    })
}

fn string(text: &str, tail: Pattern) -> Pattern {
    text.chars().rev().fold(tail, |rest, character| {
        let code = integer(u32::from(character).into());
        Pattern::Apply(ConstructorId::STRING_CONS, vec![code, rest])
    })
}

fn is_written_out(node: Node) -> bool {
    matches!(node.kind(), Kind::Map(_) | Kind::Set(_))
}

impl<'d> Scope<'_, 'd> {
    pub fn term(&mut self, node: Node<'d>) -> Pattern {
        match node.kind() {
            Kind::Apply(constructor) => self.application(node, *constructor),
            Kind::Integer(value) => Pattern::Integer(value.clone()),
            Kind::Name(sort, name) => Pattern::Name(*sort, name.clone()),
            Kind::String(text) => string(text, constant(ConstructorId::STRING_END)),
            Kind::List => self.columns(&[node]).remove(0),
            Kind::Map(sort) | Kind::Set(sort) => self.written_out(node, *sort),
            Kind::Meta(meta) => self.place(&Place::of(meta)),
            Kind::Index(index) => self.number(index),
            Kind::Operation(operation) => self.operation(node, *operation),
            Kind::Is(_) => self.truth(node),
            Kind::Run(_) | Kind::Splice => {
                self.refuse(node, "a sequence stands where one term belongs", "put it in a list")
            }
            Kind::Unknown(..) | Kind::Elided | Kind::Under(_) => {
                self.refuse(node, "this cannot stand in a rule", "write a metavariable here")
            }
        }
    }

    /// A term that stands where `sort` is wanted. A set takes its sort from there.
    pub fn term_in(&mut self, node: Node<'d>, sort: Option<SortId>) -> Pattern {
        let is_set = |sort: &SortId| matches!(self.grammar.sort(*sort).kind, SortKind::Set { .. });
        let wanted = sort.filter(|sort| is_set(sort) && *sort != SortId::SET);
        match (wanted, self.sort_of(node).filter(is_set)) {
            (Some(wanted), _) if matches!(node.kind(), Kind::Set(_)) => {
                self.written_out(node, wanted)
            }
            (Some(wanted), Some(found)) if wanted != found => {
                let set = self.term(node);
                self.clause.compute(Primitive::Retag(wanted), vec![set])
            }
            _ => self.term(node),
        }
    }

    /// The children of `node`, to be computed with.
    pub fn operands(&mut self, node: Node<'d>) -> Vec<Pattern> {
        self.with_matching(false, |scope| node.children().map(|child| scope.term(child)).collect())
    }

    pub fn number(&mut self, index: &Index) -> Pattern {
        let base = match &index.base {
            IndexBase::Zero => return integer(index.offset),
            base => self.place(&Place::Number(base.clone())),
        };
        self.sum(base, integer(0), index.offset)
    }

    /// The sort that a term is written as, where lowering depends on it.
    pub fn sort_of(&self, node: Node) -> Option<SortId> {
        use Operation::*;
        match node.kind() {
            Kind::Meta(meta) => Some(meta.sort),
            Kind::Map(sort) | Kind::Set(sort) | Kind::Name(sort, _) => Some(*sort),
            Kind::Apply(constructor) => match self.grammar.constructor(*constructor).role {
                Role::Function { result, .. } => Some(result),
                _ => None,
            },
            Kind::Operation(Domain | Codomain | FreeVariables) => Some(SortId::SET),
            Kind::Operation(Union) => match self.sort_of(node.child(0)) {
                Some(SortId::SET) => self.sort_of(node.child(1)),
                sort => sort,
            },
            Kind::Operation(
                Extend | Update | Intersection | Difference | Substitute | SubstituteMap,
            ) => self.sort_of(node.child(0)),
            Kind::Operation(Lookup) => self.value_sort(self.sort_of(node.child(0))),
            _ => None,
        }
    }

    /// The sort of a map's values, if it has just one.
    pub fn value_sort(&self, map: Option<SortId>) -> Option<SortId> {
        match &self.grammar.sort(map?).kind {
            SortKind::Map { entries, .. } if entries.len() == 1 => Some(entries[0].value),
            _ => None,
        }
    }

    fn application(&mut self, node: Node<'d>, constructor: ConstructorId) -> Pattern {
        let grammar = self.grammar;
        let slots = match &grammar.constructor(constructor).role {
            Role::Judgment(_) => return self.truth(node),
            Role::Function { arguments, .. } => {
                return self.function_call(node, constructor, arguments);
            }
            Role::Side(sorts) => Some(sorts),
            Role::Term => grammar.productions_of(constructor).next().map(|found| &found.slots),
        };
        let mut children: Vec<Option<Pattern>> = vec![None; node.children().len()];
        let spelling = grammar.constructor(constructor).spellings.first();
        for spaced in spelling.into_iter().flatten() {
            let Piece::Repeat { pieces, .. } = &spaced.piece else { continue };
            let repeated = pieces.iter().filter_map(|spaced| match spaced.piece {
                Piece::Slot(slot) => Some(slot),
                _ => None,
            });
            let lists: Vec<Node> = repeated.clone().map(|slot| node.child(slot)).collect();
            if !lists.is_empty() {
                repeated
                    .zip(self.columns(&lists))
                    .for_each(|(slot, list)| children[slot] = Some(list));
            }
        }
        let children = children.into_iter().zip(node.children()).enumerate();
        let children = children.map(|(slot, (done, child))| {
            let sort = slots.and_then(|slots| slots.get(slot).copied());
            done.unwrap_or_else(|| self.term_in(child, sort))
        });
        let children = children.collect();
        self.with_binders_renamed(node, constructor, children)
    }

    fn function_call(&mut self, node: Node<'d>, form: ConstructorId, sorts: &[SortId]) -> Pattern {
        let Some(function) = self.lowering.definition.function_with_form(form) else {
            return self.refuse(node, "this function is not defined", "declare it with `function`");
        };
        let arguments = self.with_matching(false, |scope| {
            let arguments = node.children().zip(sorts);
            arguments.map(|(child, &sort)| scope.term_in(child, Some(sort))).collect()
        });
        self.clause.apply(self.lowering.function_relation(function), arguments)
    }

    fn operation(&mut self, node: Node<'d>, operation: Operation) -> Pattern {
        let children: Vec<Node> = node.children().collect();
        match operation {
            Operation::Substitute => {
                self.with_matching(false, |scope| scope.substitution(&children))
            }
            Operation::Plug => self.plug(children[0], children[1]),
            Operation::Extend => self.extend(node, children[0], &children[1..]),
            Operation::Union if is_written_out(children[1]) => {
                self.extend(node, children[0], &children[1].children().collect::<Vec<_>>())
            }
            Operation::Union if matches!(children[0].kind(), Kind::Set(_)) => {
                self.extend(node, children[1], &[children[0].child(0)])
            }
            Operation::Concatenate => {
                let end = constant(ConstructorId::STRING_END);
                children.into_iter().rev().fold(end, |tail, part| self.concatenate(part, tail))
            }
            Operation::Decimal => {
                let number = self.term(children[0]);
                let digits = self.clause.compute(Primitive::Decimal, vec![number.clone()]);
                self.clause.push(Action::Compute(
                    Primitive::ParseDecimal,
                    vec![digits.clone()],
                    number,
                ));
                digits
            }
            Operation::Negate => match self.term(children[0]) {
                Pattern::Integer(value) => Pattern::Integer(-value),
                number => self.clause.compute(Primitive::Subtract, vec![integer(0), number]),
            },
            _ => match primitive(operation) {
                Some(primitive) => {
                    let operands = self.operands(node);
                    self.clause.compute(primitive, operands)
                }
                None => self.truth(node),
            },
        }
    }

    fn substitution(&mut self, children: &[Node<'d>]) -> Pattern {
        let target = self.term(children[0]);
        let mut lists = self.columns(&children[1..]);
        let only_item = |list: &Pattern| match list {
            Pattern::Apply(ConstructorId::CONS, parts) if parts[1] == nil() => {
                Some(parts[0].clone())
            }
            _ => None,
        };
        let mut primitive = Primitive::SubstituteAll;
        if let Some(items) = lists.iter().map(only_item).collect() {
            (primitive, lists) = (Primitive::Substitute, items);
        }
        self.clause.compute(primitive, [vec![target], lists].concat())
    }

    fn concatenate(&mut self, part: Node<'d>, tail: Pattern) -> Pattern {
        if let Kind::String(text) = part.kind() {
            return string(text, tail);
        }
        let front = self.term(part);
        if tail == constant(ConstructorId::STRING_END) {
            return front;
        }
        let concatenate = self.lowering.drafts.concatenate();
        self.clause.apply(concatenate, vec![front, tail])
    }

    fn written_out(&mut self, node: Node<'d>, sort: SortId) -> Pattern {
        self.insert_rows(Pattern::Empty(sort), Some(sort), &node.children().collect::<Vec<_>>())
    }

    fn extend(&mut self, node: Node<'d>, base: Node<'d>, lists: &[Node<'d>]) -> Pattern {
        let sort = self.sort_of(node);
        let base = self.term_in(base, sort);
        self.insert_rows(base, sort, lists)
    }

    /// Adds keys and values to a map, or elements to a set, from first to last.
    fn insert_rows(
        &mut self,
        mut map: Pattern,
        sort: Option<SortId>,
        lists: &[Node<'d>],
    ) -> Pattern {
        let Some(rows) = rows(lists) else {
            return self.refuse(
                lists[0],
                "keys and values do not pair up",
                "give each key a value",
            );
        };
        let is_ordered = |&sort: &SortId| {
            matches!(self.grammar.sort(sort).kind, SortKind::Map { ordered: true, .. })
        };
        let environment = sort.filter(is_ordered);
        for row in rows {
            if range_of(row[0]).is_some() || *row[0].kind() == Kind::Splice {
                let tails = vec![nil(); row.len()];
                let columns = self.with_matching(false, |scope| scope.prepend(&row, tails));
                self.lengths.link(&columns);
                let insert_all = self.lowering.drafts.insert_all(row.len(), sort);
                map = self.clause.apply(insert_all, [columns, vec![map]].concat());
            } else {
                let key = self.term(row[0]);
                let value = row.get(1).map(|&value| self.term_in(value, self.value_sort(sort)));
                let entry = vec![map, key, value.unwrap_or_else(nil)];
                map = self.clause.compute(Primitive::Insert, entry);
            }
            // The sort is how scheduling knows that this can be undone.
            if let (Pattern::Variable(result), Some(sort)) = (&map, environment) {
                self.clause.variables[result.index()].sort.get_or_insert(sort);
            }
        }
        map
    }
}
