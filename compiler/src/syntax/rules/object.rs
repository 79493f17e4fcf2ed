//! Rules for what programs and rules both have: productions, forms, collections and parentheses.

use super::{Atom, Goal, Make, Maker, Order, Owner, Round, Sequence, Template, Want, cost};
use crate::grammar::{ConstructorId, Piece, Production, Role, SortId, SortKind, Spaced};
use crate::syntax::lexicon::declares;
use crate::syntax::operations::Grip;
use crate::syntax::precedence::{self, Layout, Layouts};
use crate::syntax::{Mode, signs};

/// One spelling of a constructor, over given sorts.
struct Form<'a> {
    constructor: ConstructorId,
    pieces: &'a [Spaced],
    slots: &'a [SortId],
    owner: Owner,
}

impl Maker<'_> {
    pub(super) fn object_syntax(&mut self) {
        let grammar = self.grammar;
        let mut layouts = precedence::layouts(grammar);
        leave_unlisted_forms_dangling(&mut layouts);
        let mut productions: Vec<&Production> = grammar.productions.iter().collect();
        productions.sort_by_key(|production| self.breadth(production.sort));
        let operators = self.operator_constructors(&layouts);
        for &Production { sort, constructor, ref slots, .. } in productions {
            let result = match operators.contains(&constructor) {
                true => Atom::Instance(sort, constructor),
                false => Atom::Sort(sort),
            };
            self.constructor(result, constructor, slots, &layouts);
        }
        if declares(grammar, &SortKind::Boolean) {
            for boolean in [ConstructorId::FALSE, ConstructorId::TRUE] {
                self.constructor(Atom::Sort(SortId::BOOLEAN), boolean, &[], &layouts);
            }
        }
        self.forms(&layouts);
        self.penalise_shared_spellings();
        self.collections();
        let group = Template::new("(_)", Grip::Enclosed, Make::Values, cost::IMPLIED);
        for sort in self.sorts_widest_first() {
            let inside = self.want(Atom::Sort(sort));
            self.add_template(&group, Atom::Sort(sort), &[inside]);
        }
    }

    /// Judgments, their sides, and functions with their clauses.
    fn forms(&mut self, layouts: &[Vec<Layouts>]) {
        for (index, constructor) in self.grammar.constructors.iter().enumerate() {
            let form = ConstructorId::new(index);
            let slots = match &constructor.role {
                Role::Term => continue,
                Role::Judgment(slots) | Role::Side(slots) => slots,
                Role::Function { arguments, .. } => arguments,
            };
            let first = self.rules.len();
            self.constructor(Atom::form(form), form, slots, layouts);
            if let Role::Function { result, .. } = constructor.role {
                self.rules[first..].iter_mut().for_each(|call| call.cost = cost::IMPLIED);
                let equals = self.token(Owner::Notation, "=");
                let wants =
                    vec![self.want(Atom::form(form)), equals, self.want(Atom::Sort(result))];
                self.add(Atom::Goal(Goal::Clause), wants, Make::Values);
            }
        }
    }

    /// The constants, such as `+`, that decide the precedence of a form around them.
    fn operator_constructors(&self, layouts: &[Vec<Layouts>]) -> Vec<ConstructorId> {
        let choices = self.grammar.productions.iter().filter_map(|production| {
            let instances = layouts[production.constructor.index()].first()?.instances.as_ref()?;
            Some(self.choices(production.slots[instances.slot]))
        });
        choices.flatten().collect()
    }

    fn choices(&self, sort: SortId) -> Vec<ConstructorId> {
        let mut choices: Vec<_> =
            self.grammar.productions_in(sort).map(|p| p.constructor).collect();
        choices.sort();
        choices.dedup();
        choices
    }

    fn constructor(
        &mut self,
        result: Atom,
        constructor: ConstructorId,
        slots: &[SortId],
        layouts: &[Vec<Layouts>],
    ) {
        let declared = self.grammar.constructor(constructor);
        let owner = if declared.role == Role::Term { Owner::Language } else { Owner::Form };
        for (pieces, layouts) in declared.spellings.iter().zip(&layouts[constructor.index()]) {
            self.spelling(&result, &Form { constructor, pieces, slots, owner }, layouts);
        }
    }

    fn spelling(&mut self, result: &Atom, form: &Form, layouts: &Layouts) {
        let mut order = Order::new();
        let Some(mut wants) = self.wants(form, form.pieces, &mut order) else { return };
        if order.len() != form.slots.len() {
            return;
        }
        let make = Make::Apply(form.constructor, order);
        let place = layouts.instances.as_ref().and_then(|instances| {
            let at = form.pieces.iter().position(|at| at.piece == Piece::Slot(instances.slot))?;
            Some((at, form.slots[instances.slot]))
        });
        let Some((at, sort)) = place else {
            self.add_laid_out(result.clone(), &wants, make, &layouts.plain);
            return;
        };
        for choice in self.choices(sort) {
            wants[at] = self.want(Atom::Instance(sort, choice));
            self.add_laid_out(result.clone(), &wants, make.clone(), layouts.with(Some(choice)));
        }
        // `f ?x y` is more likely two applications than an unknown operator.
        wants[at] = self.want(Atom::Opaque(sort));
        self.add_laid_out(result.clone(), &wants, make, layouts.with(None)).cost = cost::IMPLIED;
    }

    /// The places for `pieces`. Adds their slots to `order`.
    fn wants(&mut self, form: &Form, pieces: &[Spaced], order: &mut Order) -> Option<Vec<Want>> {
        let mut want = |spaced: &Spaced| match &spaced.piece {
            Piece::Token(token) => Some(self.token(form.owner, token)),
            &Piece::Slot(slot) => {
                order.push(slot as u16);
                self.slot(form, slot)
            }
            Piece::Repeat { pieces, separator } => {
                let separator = separator.as_ref().map(|sign| self.token(form.owner, sign));
                self.repetition(form, pieces, separator, order)
            }
        };
        pieces.iter().map(&mut want).collect()
    }

    fn slot(&mut self, form: &Form, slot: usize) -> Option<Want> {
        let grammar = self.grammar;
        let sort = *form.slots.get(slot)?;
        let Some(cells) = self.cells(sort) else {
            return Some(Want {
                optional: form.owner == Owner::Language,
                ..self.want(Atom::Sort(sort))
            });
        };
        let separator = grammar.productions_of(form.constructor).find_map(|host| {
            match &grammar.sort(host.slots[slot]).kind {
                SortKind::List { separator, .. } => separator.as_ref(),
                _ => None,
            }
        });
        let separator = separator.map(|sign| self.token(form.owner, sign));
        let rounds: Vec<_> =
            cells.iter().map(|cell| vec![self.want(Atom::Sort(cell.item))]).collect();
        self.holed_sequence(&cells, &rounds, 1, separator)
    }

    fn repetition(
        &mut self,
        form: &Form,
        pieces: &[Spaced],
        separator: Option<Want>,
        order: &mut Order,
    ) -> Option<Want> {
        let mut slots: Vec<SortId> =
            form.slots.iter().map(|&list| self.grammar.element(list).unwrap_or(list)).collect();
        let before = order.len();
        let mut round = self.wants(&Form { slots: &slots, ..*form }, pieces, order)?;
        let inside: Vec<usize> = order[before..].iter().map(|&slot| slot.into()).collect();
        if let Some((slot, cells)) =
            inside.iter().find_map(|&slot| Some((slot, self.cells(form.slots[slot])?)))
        {
            let mut round_for = |item| {
                slots[slot] = item;
                self.wants(&Form { slots: &slots, ..*form }, pieces, &mut Order::new())
            };
            let rounds: Option<Vec<_>> = cells.iter().map(|cell| round_for(cell.item)).collect();
            return self.holed_sequence(&cells, &rounds?, inside.len(), separator);
        }
        if let [only] = &mut round[..] {
            only.optional = false;
        }
        let splice = (inside.len() == 1).then(|| self.want(Atom::Splice(Some(slots[inside[0]]))));
        Some(self.sequence(Sequence {
            rounds: vec![round],
            width: inside.len(),
            separator,
            splice,
        }))
    }

    /// Where a language has both `×` and `*`, a `*` that could be either is `*`.
    fn penalise_shared_spellings(&mut self) {
        let is_shared = |atom: &Atom| match atom {
            Atom::Token(owner, sign) if !sign.is_ascii() => {
                let ascii = Atom::Token(*owner, signs::ascii(sign).into());
                ascii != *atom && self.atoms.contains(&ascii)
            }
            _ => false,
        };
        let shared: Vec<bool> = self.atoms.iter().map(is_shared).collect();
        for rule in &mut self.rules {
            let is_apply = matches!(rule.make, Make::Apply(..));
            if is_apply && rule.wants.iter().any(|want| shared[want.atom.index()]) {
                rule.cost += cost::IMPLIED;
            }
        }
    }

    fn collections(&mut self) {
        let grammar = self.grammar;
        let enclosed = |text, make, cost| Template::new(text, Grip::Enclosed, make, cost);
        let maps = ["{_}", "∅"].map(|text| enclosed(text, Make::Map, cost::IMPLIED));
        let sets = ["{_}", "∅"].map(|text| enclosed(text, Make::Set, cost::NOTATION));
        let lists = [
            enclosed("[_]", Make::Values, cost::NOTATION),
            enclosed("∘", Make::Round(Round::first(1)), cost::IMPLIED),
        ];
        let mut sorts = self.sorts_widest_first();
        sorts.sort_by_key(|&sort| sort == SortId::SET);
        for sort in sorts {
            let (templates, inside) = match &grammar.sort(sort).kind {
                SortKind::Map { entries, .. } => {
                    let forms = entries.iter().map(|entry| (entry.key, &*entry.sign, entry.value));
                    (&maps, self.pairs(forms))
                }
                &SortKind::Set { element } => (&sets, self.comma_items(element)),
                &SortKind::List { element, ref separator } => {
                    if !grammar.sort(sort).names.is_empty() {
                        self.named_list(sort, element, separator.as_deref());
                    }
                    (&lists, self.comma_items(Some(element)))
                }
                _ => continue,
            };
            templates.iter().for_each(|form| self.add_template(form, Atom::Sort(sort), &[inside]));
        }
        if self.mode == Mode::Rule {
            let inside = self.comma_items(None);
            lists.iter().for_each(|form| self.add_template(form, Atom::AnyList, &[inside]));
            for class in self.name_classes() {
                let inside = self.comma_items(Some(class));
                self.add_template(&sets[0], Atom::NamesOf(class), &[inside]);
                self.add_template(&lists[0], Atom::NamesOf(class), &[inside]);
            }
        }
    }

    fn named_list(&mut self, sort: SortId, element: SortId, separator: Option<&str>) {
        let separator = separator.map(|sign| self.token(Owner::Language, sign));
        let items = self.items(Some(element), separator);
        let rule = self.add(Atom::Sort(sort), vec![items], Make::Values);
        (rule.shape, rule.cost) = (Grip::ITEMS, cost::IMPLIED);
    }

    pub(super) fn name_classes(&self) -> Vec<SortId> {
        let is_class =
            |&sort: &SortId| matches!(self.grammar.sort(sort).kind, SortKind::Name { .. });
        self.grammar.sort_ids().filter(is_class).collect()
    }
}

/// An `else` goes with the nearest `if` only when the short form has a `precedence` line.
fn leave_unlisted_forms_dangling(layouts: &mut [Vec<Layouts>]) {
    for Layouts { plain, .. } in layouts.iter_mut().flatten() {
        let Layout { ranked, shape, .. } = plain;
        shape.tail.dangling &= *ranked;
    }
}
