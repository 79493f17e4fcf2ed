//! `J under l3`: copies of judgments and functions that keep an ancestor's rules.
//!
//! A copy is an ordinary judgment, whose form ends in a word such as `under_l3`.

use rustc_hash::FxHashMap;

use super::assemble::Heritage;
use super::family::Module;
use super::forms::add_form;
use super::report::{Report, unknown};
use super::tables::Tables;
use crate::definition::{Function, Judgment, Law, Premise, Property};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, Piece, Spaced};
use crate::tree::{Kind, NodeId, Tree};

pub(super) fn resolve(
    properties: &mut [Property],
    laws: &mut [Law],
    heritage: &Heritage,
    tables: &mut Tables,
    report: &mut Report,
) {
    let mut copier =
        Copier { heritage, tables, report, copies: FxHashMap::default(), pending: Vec::new() };
    let properties = properties
        .iter_mut()
        .flat_map(|one| formulas(&mut one.premises).chain([&mut one.conclusion]));
    for tree in properties.chain(laws.iter_mut().flat_map(|law| formulas(&mut law.premises))) {
        if tree.nodes().any(|node| matches!(node.kind(), Kind::Under(_))) {
            *tree = copier.without_under(tree);
        }
    }
    while let Some((ancestor, original, span)) = copier.pending.pop() {
        copier.fill(ancestor, original, span);
    }
}

fn formulas(premises: &mut [Premise]) -> impl Iterator<Item = &mut Tree> {
    premises.iter_mut().map(|premise| &mut premise.formula)
}

fn copy_name(judgment: &str, ancestor: &str) -> String {
    let step = judgment.trim_end_matches('*');
    format!("{step}-under-{ancestor}{}", &judgment[step.len()..])
}

struct Copier<'a> {
    heritage: &'a Heritage<'a>,
    tables: &'a mut Tables,
    report: &'a mut Report,
    /// By the ancestor and the original's form.
    copies: FxHashMap<(usize, ConstructorId), ConstructorId>,
    /// The copies that have no rules yet, each with the `under` that asked for it.
    pending: Vec<(usize, ConstructorId, Span)>,
}

impl Copier<'_> {
    fn without_under(&mut self, old: &Tree) -> Tree {
        let mut ancestors: FxHashMap<NodeId, (usize, Span)> = FxHashMap::default();
        for node in old.nodes() {
            if let Kind::Under(name) = node.kind()
                && let Some(ancestor) = self.ancestor(name, node.span())
            {
                ancestors.insert(node.child(0).id, (ancestor, node.span()));
            }
        }
        let (mut tree, mut ids) = (Tree::default(), Vec::<NodeId>::new());
        for node in old.nodes() {
            let children: Vec<NodeId> =
                node.child_ids().iter().map(|child| ids[child.index()]).collect();
            ids.push(match (node.kind(), ancestors.get(&node.id)) {
                (Kind::Under(_), _) => children[0],
                (Kind::Apply(form), Some(&(ancestor, span))) => {
                    tree.push(Kind::Apply(self.copy(ancestor, *form, span)), span, &children)
                }
                (kind, _) => tree.push(kind.clone(), node.span(), &children),
            });
        }
        tree
    }

    fn ancestor(&mut self, name: &str, span: Span) -> Option<usize> {
        let ancestors = self.heritage.modules.split_last()?.1;
        let names = ancestors.iter().map(|module| module.name.as_str());
        self.report.keep(
            names
                .clone()
                .rposition(|known| known == name)
                .ok_or_else(|| unknown("ancestor", name, span, names)),
        )
    }

    /// The copy of a judgment or function. Anything else is its own copy.
    fn copy(&mut self, ancestor: usize, original: ConstructorId, span: Span) -> ConstructorId {
        if let Some(&copy) = self.copies.get(&(ancestor, original)) {
            return copy;
        }
        let (view, tables) = (&self.heritage.modules[ancestor], &mut *self.tables);
        let word = format!("under_{}", view.name.replace(|c: char| !c.is_alphanumeric(), "_"));
        let old = tables.grammar.constructor(original).clone();
        let form = if let Some(judgment) = self.heritage.own.tables.judgment_with_form(original) {
            if view.tables.judgment(&judgment.name).is_none() {
                let error = Diagnostic::error(format!(
                    "`{}` has no judgment `{}`",
                    view.name, judgment.name
                ));
                self.report.add(
                    error
                        .at(span, "")
                        .at(judgment.span, "it is declared here")
                        .help("drop the `under`"),
                );
                return original;
            }
            let mut spelling = old.spellings[0].clone();
            spelling.push(Spaced { space_before: true, piece: Piece::Token(word) });
            let form = add_form(tables, spelling, tables.arguments(original).to_vec(), old.span);
            let (name, under) = (copy_name(&judgment.name, &view.name), Some(view.name.clone()));
            tables.judgments.push(Judgment {
                name,
                form,
                relation: relation(view, &judgment.name),
                under,
                ..judgment.clone()
            });
            form
        } else if let Some(function) =
            self.heritage.own.tables.functions.iter().find(|one| one.form == original && !one.host)
        {
            let (name, mut spellings) = (format!("{}_{word}", function.name), old.spellings);
            spellings[0][0].piece = Piece::Token(name.clone());
            let form = tables.add_constructor(old.role, old.arity, spellings, old.span);
            tables.functions.push(Function { name, form, ..function.clone() });
            form
        } else {
            return original;
        };
        self.copies.insert((ancestor, original), form);
        self.pending.push((ancestor, original, span));
        form
    }

    fn fill(&mut self, ancestor: usize, original: ConstructorId, span: Span) {
        let (heritage, form) = (self.heritage, self.copies[&(ancestor, original)]);
        let (view, own) = (&heritage.modules[ancestor], &heritage.own.tables);
        let mut faults = Report::default();
        let judgment = own.judgment_with_form(original);
        let mut rules = judgment
            .map(|one| heritage.rules(view, one, self.tables, &mut faults))
            .unwrap_or_default();
        let function = own.functions.iter().find(|function| function.form == original);
        let mut clauses =
            function.map(|one| heritage.clauses(view, &one.name, &mut faults)).unwrap_or_default();
        for mut fault in
            faults.diagnostics.into_iter().filter(|_| !self.report.damaged).collect::<Vec<_>>()
        {
            fault.labels.insert(0, (span, format!("this needs the rules of `{}`", view.name)));
            self.report.add(
                fault.help("keep the syntax that the ancestor's rules use, or remove the property"),
            );
        }
        let in_rules = rules
            .iter_mut()
            .flat_map(|rule| formulas(&mut rule.premises).chain([&mut rule.conclusion]));
        let in_clauses = clauses
            .iter_mut()
            .flat_map(|one| formulas(&mut one.conditions).chain([&mut one.call, &mut one.result]));
        for kind in in_rules.chain(in_clauses).flat_map(Tree::kinds_mut) {
            if let Kind::Apply(used) = kind
                && own.grammar.constructor(*used).role != crate::grammar::Role::Term
            {
                *used = self.copy(ancestor, *used, span);
            }
        }
        if let Some(judgment) =
            self.tables.judgments.iter_mut().find(|judgment| judgment.form == form)
        {
            judgment.rules = rules;
        } else if let Some(function) =
            self.tables.functions.iter_mut().find(|function| function.form == form)
        {
            function.clauses = clauses;
        }
    }
}

/// How the ancestor makes the judgment from others, in terms of their copies.
fn relation(view: &Module, judgment: &str) -> Option<String> {
    let mut relation = view.declared.judgment(judgment)?.relation.clone()?;
    relation
        .operands
        .iter_mut()
        .for_each(|operand| operand.judgment = copy_name(&operand.judgment, &view.name));
    Some(relation.to_string())
}
