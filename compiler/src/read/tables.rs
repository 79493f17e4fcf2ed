//! Numbers a language's declarations: its [`Grammar`], and its judgments and functions without
//! their rules.

use rustc_hash::FxHashMap;

use super::declared::{Declared, Element, FormId, Pattern, SortForm, keyword_spelling};
use super::report::Report;
use super::sorts::too_many_sorts;
use super::{forms, names, precedence, subsorts};
use crate::definition::{Function, Judgment};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{
    Constructor, ConstructorId, EntryForm, Grammar, Level, MAX_SORTS, Operator, Production, Role,
    Sort, SortId, SortKind, SortSet, Spelling,
};

#[derive(Clone, Default)]
pub(super) struct Tables {
    pub grammar: Grammar,
    pub judgments: Vec<Judgment>,
    pub functions: Vec<Function>,
    pub constructors: FxHashMap<FormId, ConstructorId>,
    /// The stem that each argument of a judgment was declared with, by the judgment's name.
    pub stems: FxHashMap<String, Vec<String>>,
    /// Where the language first had too many sorts. The tables are useless after that.
    pub overflow: Option<Span>,
}

impl Tables {
    pub fn judgment(&self, name: &str) -> Option<&Judgment> {
        self.judgments.iter().find(|judgment| judgment.name == name)
    }

    pub fn judgment_with_form(&self, form: ConstructorId) -> Option<&Judgment> {
        self.judgments.iter().find(|judgment| judgment.form == form)
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions.iter().find(|function| function.name == name)
    }

    /// The sorts of the slots of a judgment, a side or a function.
    pub fn arguments(&self, form: ConstructorId) -> &[SortId] {
        arguments(&self.grammar, form)
    }

    pub fn add_sort(&mut self, kind: SortKind, span: Span) -> SortId {
        if self.grammar.sorts.len() == MAX_SORTS {
            self.overflow.get_or_insert(span);
            return SortId::INTEGER;
        }
        let sort = SortId::new(self.grammar.sorts.len());
        let (names, includes, supersorts) = (Vec::new(), Vec::new(), SortSet::of(sort));
        self.grammar.sorts.push(Sort { names, kind, includes, supersorts, span });
        sort
    }

    pub fn add_constructor(
        &mut self,
        role: Role,
        arity: usize,
        spellings: Vec<Spelling>,
        span: Span,
    ) -> ConstructorId {
        let (label, binders, distinct) = Default::default();
        self.grammar.constructors.push(Constructor {
            role,
            label,
            arity,
            spellings,
            binders,
            distinct,
            span,
        });
        ConstructorId::new(self.grammar.constructors.len() - 1)
    }

    pub fn add_production(
        &mut self,
        sort: SortId,
        constructor: ConstructorId,
        slots: Vec<SortId>,
        span: Span,
    ) {
        self.grammar.productions.push(Production { sort, constructor, slots, span });
    }
}

pub(super) fn arguments(grammar: &Grammar, form: ConstructorId) -> &[SortId] {
    match &grammar.constructor(form).role {
        Role::Judgment(sorts) | Role::Side(sorts) | Role::Function { arguments: sorts, .. } => {
            sorts
        }
        Role::Term => &[],
    }
}

/// Gives nothing if the declarations do not make a grammar.
pub(super) fn build(
    declared: &Declared,
    is_context: &dyn Fn(&str) -> bool,
    report: &mut Report,
) -> Option<Tables> {
    let (tables, unnamed) = Default::default();
    let mut builder = Builder { declared, is_context, tables, unnamed, missing: Vec::new() };
    builder.built_ins();
    builder.sorts();
    for alternative in &declared.alternatives {
        let sort = builder.named(&alternative.sort, alternative.span);
        builder.alternative(sort, &alternative.pattern, alternative.span);
    }
    let judgments = declared.judgments.iter().map(|one| builder.slots(&one.signature));
    let judgments: Vec<Vec<SortId>> = judgments.collect();
    let functions = declared.functions.iter().map(|one| {
        (builder.slots(&one.signature), builder.sort(&one.result, one.signature.origin.span()))
    });
    let functions: Vec<(Vec<SortId>, SortId)> = functions.collect();
    let Builder { mut tables, mut missing, .. } = builder;
    missing.extend(tables.overflow.map(too_many_sorts));
    if !missing.is_empty() {
        missing.into_iter().for_each(|error| report.lose(error));
        return None;
    }
    tables.grammar.precedence = levels(declared, &tables);
    subsorts::infer(&mut tables.grammar);
    names::choose_stems(&mut tables.grammar);
    for (judgment, sorts) in declared.judgments.iter().zip(judgments) {
        forms::add_judgment(&mut tables, judgment, sorts);
    }
    (0..declared.judgments.len()).for_each(|judgment| forms::add_closure(&mut tables, judgment));
    for (function, (arguments, result)) in declared.functions.iter().zip(functions) {
        let (signature, arity) = (&function.signature, arguments.len());
        let (role, span) = (Role::Function { arguments, result }, signature.origin.span());
        let form = tables.add_constructor(role, arity, vec![signature.spelling.clone()], span);
        let (name, host) = (signature.name.clone(), function.host);
        tables.functions.push(Function { name, form, clauses: Vec::new(), host, span });
    }
    Some(tables)
}

fn levels(declared: &Declared, tables: &Tables) -> Vec<Level> {
    let constructor = |form: FormId| tables.constructors.get(&form).copied();
    let operator = |(form, choice): (FormId, Option<(usize, FormId)>)| {
        let choice = match choice {
            Some((slot, constant)) => Some((slot, constructor(constant)?)),
            None => None,
        };
        Some(Operator { constructor: constructor(form)?, choice })
    };
    let levels = precedence::levels(declared).into_iter().map(|level| Level {
        fixity: level.fixity,
        operators: level.operators.into_iter().filter_map(operator).collect(),
        span: level.span,
    });
    levels.filter(|level| !level.operators.is_empty()).collect()
}

struct Builder<'a> {
    declared: &'a Declared,
    is_context: &'a dyn Fn(&str) -> bool,
    tables: Tables,
    /// The sorts made for lists and for the nested parts of productions.
    unnamed: FxHashMap<Pattern, SortId>,
    missing: Vec<Diagnostic>,
}

impl Builder<'_> {
    fn built_ins(&mut self) {
        let (declared, tables) = (self.declared, &mut self.tables);
        for kind in [
            SortKind::Integer,
            SortKind::Boolean,
            SortKind::String,
            SortKind::Set { element: None },
        ] {
            tables.add_sort(kind, Span::NONE);
        }
        for form in [FormId::FALSE, FormId::TRUE] {
            let constant = tables.add_constructor(
                Role::Term,
                0,
                declared.form(form).spellings.clone(),
                Span::NONE,
            );
            tables.grammar.constructors[constant.index()]
                .label
                .clone_from(&declared.form(form).label);
            tables.add_production(SortId::BOOLEAN, constant, Vec::new(), Span::NONE);
            tables.constructors.insert(declared.resolve(form), constant);
        }
        for constructor in (2..ConstructorId::BUILT_IN).map(ConstructorId::new) {
            let is_pair = [ConstructorId::CONS, ConstructorId::STRING_CONS, ConstructorId::PAIR]
                .contains(&constructor);
            let spellings = (constructor == ConstructorId::HOLE).then(|| keyword_spelling("□"));
            tables.add_constructor(
                Role::Term,
                if is_pair { 2 } else { 0 },
                spellings.into_iter().collect(),
                Span::NONE,
            );
        }
        tables.grammar.comments.clone_from(&declared.comments);
        tables.grammar.indices.clone_from(&declared.indices);
        tables.grammar.permutations.clone_from(&declared.permutations);
    }

    fn sorts(&mut self) {
        for sort in &self.declared.sorts {
            let span = sort.origin.span();
            let kind = match &sort.form {
                SortForm::Syntax => SortKind::Syntax { context: (self.is_context)(&sort.stems[0]) },
                SortForm::Integer => SortKind::Integer,
                SortForm::Boolean => SortKind::Boolean,
                SortForm::String => SortKind::String,
                SortForm::Name { pattern } => SortKind::Name {
                    pattern: pattern.clone(),
                    stem: sort.stems[0].clone(),
                    variable: false,
                },
                SortForm::List { element, separator } => SortKind::List {
                    element: self.named(element, span),
                    separator: separator.clone(),
                },
                SortForm::Map { entries, ordered } => {
                    let entry = |[key, sign, value]: &[String; 3]| EntryForm {
                        key: self.named(key, span),
                        sign: sign.clone(),
                        value: self.named(value, span),
                    };
                    SortKind::Map {
                        entries: entries.iter().map(entry).collect(),
                        ordered: *ordered,
                    }
                }
                SortForm::Set { element } => {
                    SortKind::Set { element: Some(self.named(element, span)) }
                }
            };
            let id = self.tables.add_sort(kind, span);
            self.tables.grammar.sorts[id.index()].names.clone_from(&sort.stems);
        }
    }

    fn named(&mut self, stem: &str, span: Span) -> SortId {
        let Some(position) = self.declared.sort(stem) else {
            let error = Diagnostic::error(format!(
                "this uses the sort `{stem}`, which the language does not have"
            ));
            let removals = self.declared.removed_sorts.get(stem).into_iter();
            let error =
                removals.fold(error.at(span, ""), |error, &by| error.at(by, "it is removed here"));
            self.missing.push(error.help("keep the sort, or remove or redeclare this too"));
            return SortId::INTEGER;
        };
        SortId::new((SortId::BUILT_IN + position).min(MAX_SORTS - 1))
    }

    fn slots(&mut self, signature: &super::declared::Signature) -> Vec<SortId> {
        signature
            .slots
            .iter()
            .map(|slot| self.sort(&slot.pattern(), signature.origin.span()))
            .collect()
    }

    fn constructor(&mut self, id: FormId) -> ConstructorId {
        if let Some(&known) = self.tables.constructors.get(&id) {
            return known;
        }
        let form = self.declared.form(id);
        let made =
            self.tables.add_constructor(Role::Term, form.slots.len(), form.spellings.clone(), id.0);
        let constructor = &mut self.tables.grammar.constructors[made.index()];
        constructor.label.clone_from(&form.label);
        constructor.binders.clone_from(&form.binders);
        constructor.distinct.clone_from(&form.distinct);
        self.tables.constructors.insert(id, made);
        made
    }

    /// Puts the terms of `pattern` in `sort`.
    fn alternative(&mut self, sort: SortId, pattern: &Pattern, span: Span) {
        match pattern {
            Pattern::Sort(_) => self.include(sort, pattern, span),
            Pattern::Hole => {
                self.tables.add_production(sort, ConstructorId::HOLE, Vec::new(), span)
            }
            Pattern::Node(form, children) => {
                let constructor = self.constructor(*form);
                let slots =
                    simplified(children).iter().map(|child| self.sort(child, span)).collect();
                self.tables.add_production(sort, constructor, slots, span);
            }
            Pattern::List(elements) => self.sequence(sort, elements, span),
        }
    }

    fn include(&mut self, sort: SortId, pattern: &Pattern, span: Span) {
        let narrow = self.sort(pattern, span);
        if narrow != sort {
            super::declared::add_once(
                &mut self.tables.grammar.sorts[sort.index()].includes,
                narrow,
            );
        }
    }

    /// A list with a hole in it is a chain of sorts, one for each place where it may go on.
    fn sequence(&mut self, sort: SortId, elements: &[Element], span: Span) {
        let Some((first, rest)) = elements.split_first() else {
            return self.tables.add_production(sort, ConstructorId::NIL, Vec::new(), span);
        };
        let (head, after) = (self.sort(&first.pattern, span), Pattern::List(rest.to_vec()));
        let tail = if first.many { sort } else { self.sort(&after, span) };
        self.tables.add_production(sort, ConstructorId::CONS, vec![head, tail], span);
        match rest.first() {
            _ if !first.many => {}
            Some(Element { many: false, .. }) => self.sequence(sort, rest, span),
            _ => self.include(sort, &after, span),
        }
    }

    fn sort(&mut self, pattern: &Pattern, span: Span) -> SortId {
        if let Pattern::Sort(stem) = pattern {
            return self.named(stem, span);
        }
        let mut key = pattern.clone();
        key.rewrite(&|part| {
            if let Pattern::Sort(stem) = part {
                *stem = self.declared.sort(stem).unwrap_or(MAX_SORTS).to_string();
            }
        });
        if let Some(&known) = self.unnamed.get(&key) {
            return known;
        }
        let has_hole = |part: &&Pattern| match part {
            Pattern::Sort(stem) => (self.is_context)(stem),
            _ => **part == Pattern::Hole,
        };
        let kind = match pattern.repeated() {
            Some(element) => SortKind::List { element: self.sort(element, span), separator: None },
            None => SortKind::Syntax { context: pattern.parts().iter().any(has_hole) },
        };
        let sort = self.tables.add_sort(kind, span);
        self.unnamed.insert(key, sort);
        if pattern.repeated().is_none() {
            self.alternative(sort, pattern, span);
        }
        sort
    }
}

/// Where one list of a repetition has the hole, the others beside it are plain lists.
fn simplified(children: &[Pattern]) -> Vec<Pattern> {
    let uniform = |child: &Pattern| match child {
        Pattern::List(elements) => {
            let is_uniform = elements.windows(2).all(|pair| pair[0].pattern == pair[1].pattern);
            elements
                .first()
                .filter(|_| is_uniform && elements.len() > 1)
                .map(|first| first.pattern.clone())
        }
        _ => None,
    };
    let is_mixed = |child: &Pattern| {
        matches!(child, Pattern::List(all) if all.len() > 1) && uniform(child).is_none()
    };
    let has_mixed = children.iter().any(is_mixed);
    let simplify = |child: &Pattern| {
        uniform(child).filter(|_| has_mixed).map_or_else(|| child.clone(), Pattern::list_of)
    };
    children.iter().map(simplify).collect()
}
