//! Puts a file and its ancestors together, in the file's own grammar.

use std::borrow::Cow;

use super::admit::Admission;
use super::body::Body;
use super::carry::{Carrier, Loss};
use super::family::Module;
use super::report::Report;
use super::sorts::too_many_sorts;
use super::tables::Tables;
use super::widen::Inheritor;
use super::{relations, runs, under};
use crate::definition::{Definition, Equation, Judgment, JudgmentId, Observation, Rule, Run};
use crate::diagnostic::{Diagnostic, Span};

/// `modules` ends with the language's own file. Sources and examples are left to the caller.
pub(super) fn assemble(modules: &[Module], report: &mut Report) -> Option<Definition> {
    let own = modules.last()?;
    let admission = Admission::new(&own.tables.grammar);
    let inheritors = modules[..modules.len() - 1].iter().map(|module| Inheritor {
        carrier: Carrier::new(&module.tables, &own.tables, &own.declared),
        admission: &admission,
    });
    let heritage = Heritage { modules, own, inheritors: inheritors.collect() };
    let mut tables = heritage.tables(report);
    let mut properties = heritage.claims(
        "property",
        |body| &body.properties,
        |one| (&one.name, one.span),
        Inheritor::property,
        report,
    );
    let mut laws = heritage.claims(
        "law",
        |body| &body.laws,
        |one| (&one.name, one.span),
        Inheritor::law,
        report,
    );
    under::resolve(&mut properties, &mut laws, &heritage, &mut tables, report);
    if let Some(span) = tables.overflow {
        report.add(too_many_sorts(span));
        return None;
    }
    let mut lines = modules.iter().rev().filter_map(|module| module.body.typing.as_ref());
    let line = lines.find(|line| !own.declared.removed.contains_key(&line.span));
    let typing = line.and_then(|line| report.keep(runs::typing(line, &tables))?);
    let (runs, observation) = (heritage.runs(report), heritage.observation(report));
    let Tables { grammar, judgments, functions, .. } = tables;
    let (name, about) = (own.name.clone(), own.about.clone());
    Some(Definition {
        name,
        about,
        grammar,
        judgments,
        functions,
        runs,
        typing,
        observation,
        properties,
        laws,
        ..Definition::default()
    })
}

/// Something that a file wrote, for messages: what to call it, and what would remove it.
struct Inherited {
    what: String,
    removal: String,
    span: Span,
}

impl Inherited {
    /// What serves only `equiv` does not stand in a variant's way: where it no longer fits, it goes.
    fn lapses(&self) -> bool {
        self.removal == "observe" || self.what.starts_with("law ")
    }
}

pub(super) struct Heritage<'a> {
    pub modules: &'a [Module],
    pub own: &'a Module,
    /// For each module but the language's own.
    inheritors: Vec<Inheritor<'a>>,
}

impl<'a> Heritage<'a> {
    /// The language's tables, with every judgment's rules and every function's clauses.
    fn tables(&self, report: &mut Report) -> Tables {
        let mut tables = self.own.tables.clone();
        for (position, judgment) in self.own.tables.judgments.iter().enumerate() {
            tables.judgments[position].rules = self.rules(self.own, judgment, &mut tables, report);
        }
        self.check_orphans(report);
        for function in &mut tables.functions {
            function.clauses = self.clauses(self.own, &function.name, report);
        }
        // After another mistake, the clauses may be there and not have been read.
        let is_clean = report.errors() == 0;
        for function in
            tables.functions.iter().filter(|one| is_clean && one.clauses.is_empty() && !one.host)
        {
            let error =
                Diagnostic::error(format!("the function `{}` has no clauses", function.name));
            let help = "indent them below this line, or end it with `host` if Rust supplies the \
                        function";
            report.add(error.at(function.span, "").help(help));
        }
        tables
    }

    /// The properties or the laws.
    fn claims<T: Clone>(
        &self,
        kind: &str,
        all: fn(&Body) -> &[T],
        name: fn(&T) -> (&str, Span),
        carry: fn(&Inheritor<'a>, &T) -> Result<T, Loss>,
        report: &mut Report,
    ) -> Vec<T> {
        let describe = |claim: &T| {
            let (name, span) = name(claim);
            Some(Inherited {
                what: format!("{kind} `{name}`"),
                removal: format!("{kind} {name}"),
                span,
            })
        };
        self.gather(self.own, all, describe, carry, report)
    }

    /// The rules that `judgment` has in the language `view`, which is this one or an ancestor.
    pub fn rules(
        &self,
        view: &Module,
        judgment: &Judgment,
        tables: &mut Tables,
        report: &mut Report,
    ) -> Vec<Rule> {
        if let Some(step) = judgment.name.strip_suffix('*').and_then(|step| tables.judgment(step)) {
            return relations::closure_rules(tables, judgment, step);
        }
        let relation =
            view.declared.judgment(&judgment.name).and_then(|declared| declared.relation.as_ref());
        let generated =
            relation.and_then(|relation| report.keep(relations::rules(tables, judgment, relation)));
        let describe = |(of, rule): &(String, Rule)| {
            let removal = (*of == judgment.name).then(|| format!("{of}.{}", rule.name))?;
            Some(Inherited { what: format!("rule `{removal}`"), removal, span: rule.span })
        };
        let carry = |inheritor: &Inheritor<'a>, (_, rule): &(String, Rule)| {
            Ok((String::new(), inheritor.rule(rule)?))
        };
        let written = self.gather(view, |body| &body.rules[..], describe, carry, report);
        generated.into_iter().flatten().chain(written.into_iter().map(|(_, rule)| rule)).collect()
    }

    /// A file's clauses come before those that it inherits.
    pub fn clauses(&self, view: &Module, function: &str, report: &mut Report) -> Vec<Equation> {
        let mut clauses = Vec::new();
        for &module in view.lineage.iter().rev() {
            for (_, clause) in
                self.modules[module].body.clauses.iter().filter(|(name, _)| name == function)
            {
                let (what, removal) =
                    (format!("clause of `{function}`"), format!("function {function}"));
                if !view.declared.removed.contains_key(&clause.span) {
                    let inherited = Inherited { what, removal, span: clause.span };
                    clauses.extend(self.carry(
                        module,
                        clause,
                        Inheritor::clause,
                        &inherited,
                        report,
                    ));
                }
            }
        }
        clauses
    }

    /// The nearest file's runs come first, and replace those by the same judgment.
    fn runs(&self, report: &mut Report) -> Vec<Run> {
        let (mut runs, mut seen) = (Vec::new(), Vec::<(&str, Span)>::new());
        for (module, Module { body, .. }) in self.modules.iter().enumerate().rev() {
            for (name, run) in body
                .runs
                .iter()
                .filter(|(_, run)| !self.own.declared.removed.contains_key(&run.span))
            {
                let position =
                    self.own.tables.judgments.iter().position(|judgment| judgment.name == *name);
                match (seen.iter().find(|(known, _)| known == name), position) {
                    (Some(&(_, first)), _) if first.source == run.span.source => {
                        let error =
                            super::report::twice(&format!("the run by `{name}`"), first, run.span);
                        report.add(error.help(
                            "keep one, with a `to ... gives ...` for each way that it can end",
                        ));
                    }
                    (None, Some(position)) => {
                        let inherited = Inherited {
                            what: format!("run by `{name}`"),
                            removal: format!("run {name}"),
                            span: run.span,
                        };
                        let carried = self.carry(module, run, Inheritor::run, &inherited, report);
                        runs.extend(
                            carried.map(|run| Run { judgment: JudgmentId::new(position), ..run }),
                        );
                    }
                    _ => {}
                }
                seen.push((name, run.span));
            }
        }
        runs
    }

    /// The nearest file's, unless the judgment that it steps by is gone.
    fn observation(&self, report: &mut Report) -> Option<Observation> {
        let all =
            self.modules.iter().enumerate().filter_map(|(position, module)| {
                Some((position, module.body.observation.as_ref()?))
            });
        let (module, old) =
            all.rev().find(|(_, one)| !self.own.declared.removed.contains_key(&one.span))?;
        let name = &self.modules[module].tables.judgments[old.judgment.index()].name;
        let judgment =
            JudgmentId::new(self.own.tables.judgments.iter().position(|one| one.name == *name)?);
        let inherited =
            Inherited { what: "`observe` line".into(), removal: "observe".into(), span: old.span };
        Some(Observation {
            judgment,
            ..self.carry(module, old, Inheritor::observation, &inherited, report)?
        })
    }

    /// Those of the files' `all` that `describe` picks, oldest first. No two may have one name.
    fn gather<T: Clone>(
        &self,
        view: &Module,
        all: fn(&Body) -> &[T],
        describe: impl Fn(&T) -> Option<Inherited>,
        carry: impl Fn(&Inheritor<'a>, &T) -> Result<T, Loss>,
        report: &mut Report,
    ) -> Vec<T> {
        let (mut gathered, mut seen) =
            (Vec::new(), rustc_hash::FxHashMap::<String, Span>::default());
        for &module in &view.lineage {
            for item in all(&self.modules[module].body) {
                let live =
                    describe(item).filter(|one| !view.declared.removed.contains_key(&one.span));
                let Some(inherited) = live else { continue };
                if let Some(first) = seen.insert(inherited.removal.clone(), inherited.span) {
                    report.add(self.duplicate(&inherited, first));
                }
                gathered.extend(self.carry(module, item, &carry, &inherited, report));
            }
        }
        gathered
    }

    fn duplicate(&self, second: &Inherited, first: Span) -> Diagnostic {
        let help: Cow<str> = match first.source == second.span.source {
            true => "give one of them another name".into(),
            false if second.span.source == self.own.header.source => format!(
                "to replace the inherited one, say `remove {}`; to keep both, rename this one",
                second.removal
            )
            .into(),
            false => format!(
                "two parents have one each; say `remove {}`, and write the one you want",
                second.removal
            )
            .into(),
        };
        super::report::twice(&format!("the {}", second.what), first, second.span).help(help)
    }

    fn carry<T: Clone>(
        &self,
        module: usize,
        item: &T,
        carry: impl Fn(&Inheritor<'a>, &T) -> Result<T, Loss>,
        inherited: &Inherited,
        report: &mut Report,
    ) -> Option<T> {
        let Some(inheritor) = self.inheritors.get(module) else { return Some(item.clone()) };
        let carried = carry(inheritor, item);
        carried.map_err(|loss| self.refuse(inherited, loss, report)).ok()
    }

    fn refuse(&self, inherited: &Inherited, loss: Loss, report: &mut Report) {
        if !report.damaged && !inherited.lapses() {
            let message = format!("the inherited {} does not fit this language", inherited.what);
            let error = match loss.cause {
                Some(cause) => Diagnostic::error(message).at(cause, "because of this"),
                None => Diagnostic::error(message).at(self.own.header, "it is inherited here"),
            };
            let help =
                format!("say `remove {}`, and write a new one if you need it", inherited.removal);
            report.add(error.at(loss.span, loss.reason).help(help));
        }
    }

    /// Reports the rules that one parent gives to a judgment that another removes.
    fn check_orphans(&self, report: &mut Report) {
        let declared = &self.own.declared;
        for module in self.modules {
            let is_orphan = |(of, rule): &&(String, Rule)| {
                declared.judgment(of).is_none() && !declared.removed.contains_key(&rule.span)
            };
            for (judgment, rule) in module.body.rules.iter().filter(is_orphan) {
                let removal = format!("{judgment}.{}", rule.name);
                let cause = module
                    .tables
                    .judgment(judgment)
                    .and_then(|old| declared.removed.get(&old.span).copied());
                let loss = Loss {
                    span: rule.conclusion.root().span(),
                    reason: "this judgment is gone".into(),
                    cause,
                };
                self.refuse(
                    &Inherited { what: format!("rule `{removal}`"), removal, span: rule.span },
                    loss,
                    report,
                );
            }
        }
    }
}
