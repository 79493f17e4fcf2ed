//! Rules for the terms that only rules have: substitution, plugging, maps, sets and arithmetic.

use super::{Atom, Make, Maker, Template, Want, cost};
use crate::grammar::{ConstructorId, EntryForm, SortId, SortKind};
use crate::syntax::operations::Grip;
use crate::tree::Operation;

impl Maker<'_> {
    pub(super) fn term_notation(&mut self) {
        let sorts = self.sorts_widest_first();
        self.substitution(&sorts);
        for &sort in &sorts {
            let is_named = !self.grammar.sort(sort).names.is_empty();
            match &self.grammar.sort(sort).kind {
                SortKind::Syntax { context: true } if is_named => self.plugging(sort),
                SortKind::Map { entries, .. } => self.map_operations(sort, entries),
                SortKind::Set { .. } => self.set_operations(sort),
                _ => {}
            }
        }
        self.built_in_functions();
        self.arithmetic();
    }

    pub(super) fn operation(&mut self, operation: Operation, result: Atom, parts: &[Atom]) {
        self.add_each(&Template::all(operation, ""), result, parts);
    }

    pub(super) fn add_each(&mut self, templates: &[Template], result: Atom, parts: &[Atom]) {
        let parts: Vec<Want> = parts.iter().map(|part| self.want(part.clone())).collect();
        templates.iter().for_each(|template| self.add_template(template, result.clone(), &parts));
    }

    /// A repetition with at least one round.
    pub(super) fn required(&self, sequence: Want) -> Atom {
        self.atoms[sequence.atom.index()].clone()
    }

    fn substitution(&mut self, sorts: &[SortId]) {
        let grammar = self.grammar;
        let replacements = self.name_classes().into_iter().flat_map(|class| {
            let holders = sorts.iter().filter(move |&&wide| grammar.is_subsort(class, wide));
            holders.map(move |&wide| (class, ":=", wide))
        });
        let pairs = self.pairs(replacements);
        let pairs = self.required(pairs);
        let by_pairs = Template::all(Operation::Substitute, "");
        let by_map = Template::all(Operation::SubstituteMap, "");
        for &sort in sorts {
            if let SortKind::Syntax { context: false }
            | SortKind::List { .. }
            | SortKind::Map { .. } = grammar.sort(sort).kind
            {
                self.add_each(&by_pairs, Atom::Opaque(sort), &[Atom::Sort(sort), pairs.clone()]);
                self.add_each(&by_map, Atom::Opaque(sort), &[Atom::Sort(sort), Atom::AnyMap]);
            }
        }
    }

    /// `E[t]` is in each sort that has all of `E`'s frames, if `t` fits the hole as that sort has it.
    fn plugging(&mut self, context: SortId) {
        let grammar = self.grammar;
        let plug = Template::all(Operation::Plug, "");
        let mut plain = self.sorts_widest_first();
        plain.retain(|&sort| grammar.sort(sort).kind == SortKind::Syntax { context: false });
        let frames = || grammar.productions_in(context).filter(|frame| !frame.slots.is_empty());
        let hosts = |&sort: &SortId| frames().all(|frame| self.has(sort, frame.constructor));
        let mut results: Vec<SortId> = plain.iter().copied().filter(hosts).collect();
        if results.is_empty() {
            results = self.widest(&plain);
        }
        for result in results {
            let holes = self.hole_sorts(context, result);
            for hole in if holes.is_empty() { vec![result] } else { self.widest(&holes) } {
                self.add_each(&plug, Atom::Opaque(result), &[context, hole].map(Atom::Sort));
            }
        }
        self.add_each(&plug, Atom::Opaque(context), &[context, context].map(Atom::Sort));
    }

    pub(super) fn has(&self, sort: SortId, constructor: ConstructorId) -> bool {
        self.grammar.productions_of(constructor).any(|p| self.grammar.is_subsort(p.sort, sort))
    }

    /// The sorts of the slots that the hole of a `context` may stand in, within a term of `whole`.
    fn hole_sorts(&self, context: SortId, whole: SortId) -> Vec<SortId> {
        let grammar = self.grammar;
        let (mut reached, mut holes) = (vec![context], Vec::new());
        let mut next = 0;
        while let Some(&sort) = reached.get(next) {
            next += 1;
            for frame in grammar.productions_in(sort) {
                let is_host = |sort| match self.has(whole, frame.constructor) {
                    true => grammar.is_subsort(sort, whole),
                    false => !self.is_context(sort),
                };
                let slots = frame.slots.iter().enumerate();
                for (at, &slot) in slots.filter(|&(_, &slot)| self.is_context(slot)) {
                    if !reached.contains(&slot) {
                        reached.push(slot);
                    }
                    if self.has(slot, ConstructorId::HOLE) || self.has(slot, ConstructorId::CONS) {
                        let hosts = grammar.productions_of(frame.constructor);
                        let sorts =
                            hosts.filter(|host| is_host(host.sort)).map(|host| host.slots[at]);
                        holes.extend(sorts.map(|sort| grammar.element(sort).unwrap_or(sort)));
                    }
                }
            }
        }
        holes
    }

    fn map_operations(&mut self, sort: SortId, entries: &[EntryForm]) {
        let map = Atom::Sort(sort);
        let pairs = self.pairs(entries.iter().map(|entry| (entry.key, &*entry.sign, entry.value)));
        let extension = [map.clone(), self.required(pairs)];
        self.operation(Operation::Extend, map.clone(), &extension);
        // `s[l ↦ n]`, unless that is how substitution looks.
        if entries.iter().all(|entry| entry.sign != ":=") {
            let make = Make::Operation(Operation::Extend);
            let postfix = Template::new("_[%]", Grip::Postfix, make, cost::NOTATION);
            self.add_each(&[postfix], Atom::Opaque(sort), &extension);
        }
        self.operation(Operation::Union, map.clone(), &[map.clone(), map.clone()]);
        self.operation(Operation::Difference, map.clone(), &[map.clone(), Atom::Sort(SortId::SET)]);
        for entry in entries {
            let parts = [map.clone(), Atom::Sort(entry.key), Atom::Sort(entry.value)];
            self.operation(Operation::Lookup, Atom::Opaque(entry.value), &parts[..2]);
            self.operation(Operation::Update, map.clone(), &parts);
            self.operation(Operation::Domain, Atom::NamesOf(entry.key), &parts[..1]);
        }
    }

    fn set_operations(&mut self, sort: SortId) {
        let (set, any) = (Atom::Sort(sort), Atom::Sort(SortId::SET));
        self.operation(Operation::Union, set.clone(), &[set.clone(), set.clone()]);
        for operation in [Operation::Intersection, Operation::Difference] {
            self.operation(operation, set.clone(), &[set.clone(), any.clone()]);
        }
    }

    fn built_in_functions(&mut self) {
        const INTEGER: Atom = Atom::Sort(SortId::INTEGER);
        const STRING: Atom = Atom::Sort(SortId::STRING);
        self.operation(Operation::Domain, Atom::ComputedSet, &[Atom::AnyMap]);
        self.operation(Operation::Codomain, Atom::ComputedSet, &[Atom::AnyMap]);
        self.operation(Operation::FreeVariables, Atom::ComputedSet, &[Atom::TERM]);
        self.operation(Operation::Cardinality, INTEGER, &[Atom::Collection]);
        self.operation(Operation::Cardinality, INTEGER, &[STRING]);
        self.operation(Operation::Min, INTEGER, &[INTEGER, INTEGER]);
        self.operation(Operation::Max, INTEGER, &[INTEGER, INTEGER]);
        self.operation(Operation::Concatenate, STRING, &[STRING, STRING]);
        self.operation(Operation::Decimal, STRING, &[INTEGER]);
        for class in self.name_classes() {
            self.operation(Operation::Spelling, STRING, &[Atom::Sort(class)]);
        }
    }

    fn arithmetic(&mut self) {
        use Operation::{Add, Divide, Modulo, Multiply, Negate, Subtract};
        const INTEGER: Atom = Atom::Sort(SortId::INTEGER);
        for operation in [Add, Subtract, Multiply, Divide, Modulo, Negate] {
            for template in Template::all(operation, "") {
                self.add_each(&[template.arithmetic()], INTEGER, &[INTEGER, INTEGER]);
            }
        }
    }
}
