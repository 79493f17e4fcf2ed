//! Rules for premises, conditions and laws.

use super::{Atom, Goal, Make, Maker, Owner, Template, cost};
use crate::grammar::{SortId, SortKind};
use crate::syntax::operations::Grip;
use crate::tree::Operation;

const FORMULA: Atom = Atom::FORMULA;
const INTEGER: Atom = Atom::Sort(SortId::INTEGER);
const BOOLEAN: Atom = Atom::Sort(SortId::BOOLEAN);

impl Maker<'_> {
    pub(super) fn formulas(&mut self) {
        self.connectives();
        self.equations();
        self.comparisons();
        self.membership();
        let relation = |text, make| [Template::new(text, Grip::Relation, make, cost::NOTATION)];
        for (text, negated) in [("_ is _", false), ("_ is not _", true)] {
            let is = relation(text, Make::Is { negated });
            self.add_each(&is, FORMULA, &[Atom::TERM, Atom::SortName]);
        }
        let under = relation("_ under _", Make::Under);
        self.add_each(&under, FORMULA, &[Atom::JUDGMENT, Atom::Language]);
        let avoided = self.comma_items(None);
        let fresh = Template::all(Operation::Fresh, "");
        for class in self.name_classes() {
            self.add_each(&fresh, FORMULA, &[Atom::Sort(class), self.required(avoided)]);
        }
    }

    fn connectives(&mut self) {
        for operation in [Operation::Not, Operation::And, Operation::Or] {
            self.operation(operation, FORMULA, &[FORMULA, FORMULA]);
        }
        let repeated = ["_ … _", "_, …, _", "_ and … and _"]
            .map(|text| Template::new(text, Grip::REPEATED, Make::Repeated, cost::NOTATION));
        self.add_each(&repeated, FORMULA, &[FORMULA, FORMULA]);
        let group = || Template::new("(_)", Grip::Enclosed, Make::Values, cost::IMPLIED);
        self.add_each(&[group()], FORMULA, &[FORMULA]);
        let test = Template { owner: Owner::Arithmetic, cost: cost::NOTATION, ..group() };
        self.add_each(&[test], BOOLEAN, &[FORMULA]);

        let conditions = Atom::Goal(Goal::Conditions);
        let (formula, comma) = (self.want(FORMULA), self.token(Owner::Notation, ","));
        let earlier = self.want(conditions.clone());
        self.add(conditions.clone(), vec![formula], Make::Values);
        self.add(conditions, vec![earlier, comma, formula], Make::Values);
    }

    /// `=`, `≠` and `≃` stand between any two sorts that have a term in common.
    fn equations(&mut self) {
        let mut relations = Template::all(Operation::Equal, "");
        relations.extend(Template::all(Operation::NotEqual, ""));
        let law = [Template::new("_ ≃ _", Grip::Enclosed, Make::Values, cost::OBJECT)];
        let sorts = self.widest(&self.sorts_widest_first());
        let same = sorts.iter().map(|&sort| (sort, sort));
        let mixed = sorts.iter().flat_map(|&a| sorts.iter().map(move |&b| (a, b)));
        let pairs: Vec<_> =
            same.chain(mixed.filter(|&(a, b)| a != b && self.overlap(a, b))).collect();
        for (a, b) in pairs {
            let sides = [Atom::Sort(a), Atom::Sort(b)];
            self.add_each(&relations, FORMULA, &sides);
            self.add_each(&law, Atom::Goal(Goal::Law), &sides);
        }
        self.add_each(&relations, FORMULA, &[Atom::AnyList, Atom::AnyList]);
    }

    fn overlap(&self, a: SortId, b: SortId) -> bool {
        let grammar = self.grammar;
        if let (Some(a), Some(b)) = (grammar.element(a), grammar.element(b)) {
            return grammar.subsorts(a).any(|shared| grammar.is_subsort(shared, b));
        }
        let is_syntax = |sort| matches!(grammar.sort(sort).kind, SortKind::Syntax { .. });
        if !is_syntax(a) || !is_syntax(b) || self.is_context(a) != self.is_context(b) {
            return false;
        }
        grammar.subsorts(a).any(|shared| grammar.is_subsort(shared, b))
            || grammar.productions_in(a).any(|production| self.has(b, production.constructor))
    }

    /// After `where`, a comparison of integers is also a boolean, so that it is never taken for
    /// the object language's operator of the same sign.
    fn comparisons(&mut self) {
        use Operation::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
        let equal = || vec![Template::new("_ ⩵ _", Grip::Relation, Make::Operation(Equal), 0)];
        let orders = [Less, LessOrEqual, Greater, GreaterOrEqual];
        for operation in orders {
            self.operation(operation, FORMULA, &[INTEGER, INTEGER]);
        }
        let tests = orders.into_iter().flat_map(|order| Template::all(order, "")).chain(equal());
        for test in tests.map(|test| [test.arithmetic()]) {
            self.add_each(&test, FORMULA, &[INTEGER, INTEGER]);
            self.add_each(&test, BOOLEAN, &[INTEGER, INTEGER]);
        }
    }

    fn membership(&mut self) {
        let mut member = Template::all(Operation::Member, "");
        member.extend(Template::all(Operation::NotMember, ""));
        // These come first so that a quoted name takes the class of the names around it.
        for class in self.name_classes() {
            self.add_each(&member, FORMULA, &[Atom::Sort(class), Atom::NamesOf(class)]);
        }
        self.add_each(&member, FORMULA, &[Atom::TERM, Atom::Collection]);
        const SET: Atom = Atom::Sort(SortId::SET);
        self.operation(Operation::Subset, FORMULA, &[SET, SET]);
        for sort in self.grammar.sort_ids() {
            let SortKind::Map { entries, .. } = &self.grammar.sort(sort).kind else { continue };
            self.operation(Operation::Subset, FORMULA, &[Atom::Sort(sort), Atom::Sort(sort)]);
            for entry in entries {
                let parts = [entry.key, entry.value, sort].map(Atom::Sort);
                self.add_each(&Template::all(Operation::Entry, &entry.sign), FORMULA, &parts);
            }
        }
    }
}
