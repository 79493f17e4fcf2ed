//! What a language declares, by name and not yet by number.
//!
//! Each file is a list of [`Edit`]s, resolved against what that file could see. A language is the
//! result of making the edits of each of its ancestors once, in order, and then its own.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::relations::Relation;
use super::symbols::{Slot, shape};
use crate::diagnostic::{Diagnostic, SourceId, Span};
use crate::grammar::{Binder, Comment, Fixity, Piece, Spaced, Spelling};
use crate::syntax::signs::ascii_stem;

/// A constructor, known throughout a family of files by where it was first written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FormId(pub Span);

impl FormId {
    pub const FALSE: FormId = FormId(Span { source: SourceId(u32::MAX), start: 0, end: 0 });
    pub const TRUE: FormId = FormId(Span { source: SourceId(u32::MAX), start: 1, end: 1 });
}

#[derive(Clone, Debug)]
pub(super) struct Form {
    pub spellings: Vec<Spelling>,
    pub slots: Vec<Slot>,
    pub label: Option<String>,
    pub binders: Vec<Binder>,
    pub distinct: Vec<usize>,
    /// Where it was last respelt.
    pub respelt: Origin,
}

impl Form {
    pub fn new(spelling: Spelling, slots: Vec<Slot>) -> Form {
        let (binders, distinct, respelt) = Default::default();
        Form { spellings: vec![spelling], slots, label: None, binders, distinct, respelt }
    }

    fn also(&mut self, spelling: Spelling) {
        if self.spellings.iter().all(|known| shape(known) != shape(&spelling)) {
            self.spellings.push(spelling);
        }
    }
}

pub(super) fn keyword_spelling(keyword: &str) -> Spelling {
    vec![Spaced { space_before: false, piece: Piece::Token(keyword.into()) }]
}

/// A set of terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pattern {
    /// A sort, by one of its stems.
    Sort(String),
    Hole,
    Node(FormId, Vec<Pattern>),
    List(Vec<Element>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Element {
    pub pattern: Pattern,
    /// Whether it stands for any number of elements.
    pub many: bool,
}

impl Pattern {
    pub fn list_of(pattern: Pattern) -> Pattern {
        Pattern::List(vec![Element { pattern, many: true }])
    }

    /// `p`, if this is a list of any number of `p`.
    pub fn repeated(&self) -> Option<&Pattern> {
        match self {
            Pattern::List(elements) if elements.len() == 1 && elements[0].many => {
                Some(&elements[0].pattern)
            }
            _ => None,
        }
    }

    pub fn form(&self) -> Option<FormId> {
        if let Pattern::Node(form, _) = self { Some(*form) } else { None }
    }

    /// Whether it is one constructor directly over sorts, holes and repetitions of them.
    pub fn is_flat(&self) -> bool {
        let is_leaf = |child: &Pattern| {
            matches!(child.repeated().unwrap_or(child), Pattern::Sort(_) | Pattern::Hole)
        };
        matches!(self, Pattern::Node(_, children) if children.iter().all(is_leaf))
    }

    /// This pattern and all inside it.
    pub fn parts(&self) -> Vec<&Pattern> {
        let (mut parts, mut next) = (vec![self], 0);
        while let Some(&part) = parts.get(next) {
            match part {
                Pattern::Node(_, children) => parts.extend(children),
                Pattern::List(elements) => parts.extend(elements.iter().map(|one| &one.pattern)),
                Pattern::Sort(_) | Pattern::Hole => {}
            }
            next += 1;
        }
        parts
    }

    /// Calls `change` on this pattern and all inside it.
    pub fn rewrite(&mut self, change: &impl Fn(&mut Pattern)) {
        change(self);
        match self {
            Pattern::Node(_, children) => children.iter_mut().for_each(|one| one.rewrite(change)),
            Pattern::List(elements) => {
                elements.iter_mut().for_each(|one| one.pattern.rewrite(change))
            }
            Pattern::Sort(_) | Pattern::Hole => {}
        }
    }
}

/// One alternative of a `::=` line.
#[derive(Clone, Debug)]
pub(super) struct Alternative {
    pub sort: String,
    pub pattern: Pattern,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum SortForm {
    Syntax,
    Integer,
    Boolean,
    String,
    Name {
        pattern: Option<String>,
    },
    List {
        element: String,
        separator: Option<String>,
    },
    /// Each entry is a key's sort, a sign and a value's sort.
    Map {
        entries: Vec<[String; 3]>,
        ordered: bool,
    },
    Set {
        element: String,
    },
}

#[derive(Clone, Debug)]
pub(super) struct DeclaredSort {
    pub stems: Vec<String>,
    pub form: SortForm,
    pub origin: Origin,
}

/// The form of a judgment or of a function's call.
#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub name: String,
    pub spelling: Spelling,
    pub slots: Vec<Slot>,
    pub origin: Origin,
}

impl Signature {
    pub fn agrees_with(&self, other: &Signature) -> bool {
        shape(&self.spelling) == shape(&other.spelling)
            && self.slots.iter().map(Slot::pattern).eq(other.slots.iter().map(Slot::pattern))
    }
}

#[derive(Clone, Debug)]
pub(super) struct DeclaredJudgment {
    pub signature: Signature,
    pub relation: Option<Relation>,
}

#[derive(Clone, Debug)]
pub(super) struct DeclaredFunction {
    pub signature: Signature,
    pub result: Pattern,
    pub host: bool,
}

/// A form in a `precedence` line, perhaps with one slot filled by a constant.
pub(super) type Operand = (FormId, Option<(usize, FormId)>);

#[derive(Clone, Debug)]
pub(super) struct DeclaredLevel {
    pub fixity: Fixity,
    pub operators: Vec<Operand>,
    pub span: Span,
}

/// Where something was last declared, and where a file that this one does not extend disagrees.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    pub place: Option<Span>,
    rivals: Vec<Span>,
}

impl Origin {
    pub fn at(span: Span) -> Origin {
        Origin { place: Some(span), rivals: Vec::new() }
    }

    pub fn span(&self) -> Span {
        self.place.unwrap_or(Span::NONE)
    }

    /// Makes this the successor of `old`. `known` are the files that this one's author could see.
    fn succeed(&mut self, old: &Origin, agrees: bool, known: &[SourceId]) {
        let earlier = old.rivals.iter().copied().chain(old.place.filter(|_| !agrees));
        self.rivals = earlier.filter(|rival| !known.contains(&rival.source)).collect();
    }

    fn clash(&self, what: impl Fn() -> String, help: &str) -> Option<Diagnostic> {
        let rival = *self.rivals.first()?;
        let error = Diagnostic::error(format!("two parents disagree about {}", what()));
        Some(error.at(self.span(), "one has this").at(rival, "the other has this").help(help))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Edit {
    Sort(DeclaredSort),
    Index(String),
    Permutation(String),
    Comment(Comment),
    Form(FormId, Form),
    Alternative(Alternative),
    /// The first turns out to be the second.
    Alias(FormId, FormId),
    Respell(FormId, Spelling, Span),
    Also(FormId, Spelling),
    Label(FormId, String),
    Binders(FormId, Vec<Binder>),
    Distinct(FormId, Vec<usize>),
    Precedence(Vec<DeclaredLevel>),
    Judgment(DeclaredJudgment),
    Function(DeclaredFunction),
    /// Drops the alternative, rule, clause, run, property or law that is written at `what`.
    Remove {
        what: Span,
        by: Span,
    },
    RemoveSort {
        stem: String,
        by: Span,
    },
    RemoveJudgment(String),
    RemoveFunction(String),
}

#[derive(Default)]
pub(super) struct Declared {
    pub sorts: Vec<DeclaredSort>,
    pub indices: Vec<String>,
    pub permutations: Vec<String>,
    pub comments: Vec<Comment>,
    pub forms: IndexMap<FormId, Form, FxBuildHasher>,
    pub alternatives: Vec<Alternative>,
    pub precedence: Vec<Vec<DeclaredLevel>>,
    pub judgments: Vec<DeclaredJudgment>,
    pub functions: Vec<DeclaredFunction>,
    /// For the place of each thing that was removed, the place that removed it.
    pub removed: FxHashMap<Span, Span>,
    pub removed_sorts: FxHashMap<String, Span>,
    aliases: FxHashMap<FormId, FormId>,
    /// The file being read and its ancestors.
    known: Vec<SourceId>,
    /// The edits of the file being read.
    pub own: Vec<Edit>,
}

pub(super) fn same_stem(a: &str, b: &str) -> bool {
    a == b || (a.is_ascii() != b.is_ascii() && ascii_stem(a) == ascii_stem(b))
}

impl Declared {
    /// What the file `source` starts from, given each ancestor's declarations, oldest first.
    pub fn inherit(ancestors: &[&Declared], source: SourceId) -> Declared {
        let mut declared = Declared::default();
        for (form, keyword) in [(FormId::FALSE, "false"), (FormId::TRUE, "true")] {
            declared.forms.insert(form, Form::new(keyword_spelling(keyword), Vec::new()));
        }
        for ancestor in ancestors {
            declared.known.clone_from(&ancestor.known);
            ancestor.own.iter().for_each(|edit| declared.apply(edit.clone()));
        }
        let sources = ancestors.iter().filter_map(|ancestor| ancestor.known.last().copied());
        declared.known = sources.chain([source]).collect();
        declared
    }

    pub fn edit(&mut self, edit: Edit) {
        self.own.push(edit.clone());
        self.apply(edit);
    }

    /// The position of the sort that has this stem.
    pub fn sort(&self, stem: &str) -> Option<usize> {
        let by = |same: fn(&str, &str) -> bool| {
            self.sorts.iter().position(|sort| sort.stems.iter().any(|own| same(own, stem)))
        };
        by(|a, b| a == b).or_else(|| by(same_stem))
    }

    pub fn stems(&self) -> impl Iterator<Item = &str> {
        self.sorts.iter().flat_map(|sort| sort.stems.iter().map(String::as_str))
    }

    pub fn judgment(&self, name: &str) -> Option<&DeclaredJudgment> {
        self.judgments.iter().find(|judgment| judgment.signature.name == name)
    }

    pub fn judgment_names(&self) -> impl Iterator<Item = &str> {
        self.judgments.iter().map(|judgment| judgment.signature.name.as_str())
    }

    pub fn function(&self, name: &str) -> Option<&DeclaredFunction> {
        self.functions.iter().find(|function| function.signature.name == name)
    }

    pub fn resolve(&self, mut form: FormId) -> FormId {
        while let Some(&older) = self.aliases.get(&form) {
            form = older;
        }
        form
    }

    pub fn form(&self, form: FormId) -> &Form {
        &self.forms[&self.resolve(form)]
    }

    pub fn form_labelled(&self, label: &str) -> Option<FormId> {
        let mut forms = self.alternatives.iter().filter_map(|one| one.pattern.form());
        forms.find(|&form| self.form(form).label.as_deref() == Some(label))
    }

    fn form_mut(&mut self, form: FormId) -> &mut Form {
        let form = self.resolve(form);
        &mut self.forms[&form]
    }

    fn apply(&mut self, edit: Edit) {
        match edit {
            Edit::Sort(sort) => self.declare_sort(sort),
            Edit::Index(name) => add_once(&mut self.indices, name),
            Edit::Permutation(name) => add_once(&mut self.permutations, name),
            Edit::Comment(comment) => add_once(&mut self.comments, comment),
            Edit::Form(id, form) => drop(self.forms.insert(id, form)),
            Edit::Alternative(mut alternative) => {
                self.follow_aliases(&mut alternative.pattern);
                self.alternatives.push(alternative);
            }
            Edit::Alias(newer, older) => self.alias(self.resolve(newer), self.resolve(older)),
            Edit::Respell(id, spelling, span) => {
                let (form, mut respelt) = (self.form(id), Origin::at(span));
                let agrees = shape(&form.spellings[0]) == shape(&spelling);
                respelt.succeed(&form.respelt, agrees, &self.known);
                let form = self.form_mut(id);
                (form.spellings, form.respelt) = (vec![spelling], respelt);
            }
            Edit::Also(form, spelling) => self.form_mut(form).also(spelling),
            Edit::Label(form, label) => self.form_mut(form).label = Some(label),
            Edit::Binders(form, binders) => self.form_mut(form).binders = binders,
            Edit::Distinct(form, slots) => self.form_mut(form).distinct = slots,
            Edit::Precedence(block) => self.precedence.push(block),
            Edit::Judgment(judgment) => {
                redeclare(&mut self.judgments, judgment, |one| &mut one.signature, &self.known);
            }
            Edit::Function(function) => {
                redeclare(&mut self.functions, function, |one| &mut one.signature, &self.known);
            }
            Edit::Remove { what, by } => {
                self.alternatives.retain(|alternative| alternative.span != what);
                self.removed.insert(what, by);
            }
            Edit::RemoveSort { stem, by } => {
                let stems =
                    self.sort(&stem).map(|sort| self.sorts.remove(sort).stems).unwrap_or_default();
                self.removed_sorts.extend(stems.into_iter().map(|stem| (stem, by)));
            }
            Edit::RemoveJudgment(name) => self.judgments.retain(|one| one.signature.name != name),
            Edit::RemoveFunction(name) => self.functions.retain(|one| one.signature.name != name),
        }
    }

    /// A sort that is declared again keeps its place and its stems.
    fn declare_sort(&mut self, mut sort: DeclaredSort) {
        let Some(position) = sort.stems.iter().find_map(|stem| self.sort(stem)) else {
            return self.sorts.push(sort);
        };
        sort.stems.retain(|stem| self.sort(stem).is_none());
        let old = &mut self.sorts[position];
        sort.origin.succeed(&old.origin, old.form == sort.form, &self.known);
        old.stems.append(&mut sort.stems);
        (old.form, old.origin) = (sort.form, sort.origin);
    }

    fn alias(&mut self, newer: FormId, older: FormId) {
        if newer == older {
            return;
        }
        let lost = self.form(newer).clone();
        self.aliases.insert(newer, older);
        let kept = self.form_mut(older);
        lost.spellings.into_iter().for_each(|spelling| kept.also(spelling));
        kept.label = kept.label.take().or(lost.label);
        lost.binders.into_iter().for_each(|binder| add_once(&mut kept.binders, binder));
        lost.distinct.into_iter().for_each(|slot| add_once(&mut kept.distinct, slot));
        let mut alternatives = std::mem::take(&mut self.alternatives);
        alternatives.iter_mut().for_each(|one| self.follow_aliases(&mut one.pattern));
        self.alternatives = alternatives;
    }

    fn follow_aliases(&self, pattern: &mut Pattern) {
        pattern.rewrite(&|part| {
            if let Pattern::Node(form, _) = part {
                *form = self.resolve(*form);
            }
        });
    }

    /// What two parents declare differently, and this file does not settle.
    pub fn clashes(&self) -> impl Iterator<Item = Diagnostic> {
        let again = "declare it again in this file, to say what it is here";
        let sorts = self.sorts.iter();
        let sorts = sorts.map(|sort| sort.origin.clash(|| format!("`{}`", sort.stems[0]), again));
        let judgments = self.judgments.iter().map(|judgment| &judgment.signature);
        let signatures = judgments.chain(self.functions.iter().map(|function| &function.signature));
        let signatures =
            signatures.map(|one| one.origin.clash(|| format!("`{}`", one.name), again));
        let spellings = self.forms.values().map(|form| {
            form.respelt.clash(|| "a spelling".into(), "`respell` the first of these in this file")
        });
        sorts.chain(signatures).chain(spellings).flatten()
    }
}

pub(super) fn add_once<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

fn redeclare<T>(
    all: &mut Vec<T>,
    mut new: T,
    part: fn(&mut T) -> &mut Signature,
    known: &[SourceId],
) {
    let signature = part(&mut new);
    let Some(position) = all.iter_mut().position(|old| part(old).name == signature.name) else {
        return all.push(new);
    };
    let old = part(&mut all[position]);
    let agrees = signature.agrees_with(old);
    signature.origin.succeed(&old.origin, agrees, known);
    all[position] = new;
}
