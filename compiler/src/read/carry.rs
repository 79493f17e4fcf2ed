//! Carries a tree from the grammar of the file that wrote it into a descendant's.

use super::declared::Declared;
use super::forms::wider;
use super::tables::Tables;
use crate::definition::Judgment;
use crate::diagnostic::Span;
use crate::grammar::{ConstructorId, Role, SortId};
use crate::tree::{Kind, Meta, Node, NodeId, Tree};

/// A part that a descendant adds to a configuration: its sort, and which of that sort it is.
pub(super) type Part = (SortId, usize);

/// Where an argument of a redeclared judgment comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Argument {
    Old(usize),
    New { part: Part, output: bool },
}

/// What a constructor has become. Without `arguments`, it keeps those that it had.
#[derive(Clone)]
pub(super) struct Target {
    pub constructor: ConstructorId,
    pub arguments: Option<Vec<Argument>>,
}

/// Why a tree cannot be carried.
pub(super) struct Loss {
    pub span: Span,
    pub reason: String,
    /// The declaration that is to blame, if one can be found.
    pub cause: Option<Span>,
}

/// An argument that a tree's author did not know of.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// The old judgment or side.
    pub form: ConstructorId,
    pub part: Part,
    pub output: bool,
    /// Whether the part both goes in and comes out.
    pub is_threaded: bool,
}

pub(super) trait Supply {
    /// Adds to `tree` what fills `gap` in the old instance `node`, or says why nothing can.
    fn fill(&mut self, node: Node, gap: Gap, tree: &mut Tree) -> Result<NodeId, String>;
}

pub(super) struct Carrier<'a> {
    pub from: &'a Tables,
    pub to: &'a Tables,
    declared: &'a Declared,
    sorts: Vec<Option<SortId>>,
    targets: Vec<Option<Target>>,
}

impl<'a> Carrier<'a> {
    /// `declared` are the declarations that `to` was built from.
    pub fn new(from: &'a Tables, to: &'a Tables, declared: &'a Declared) -> Carrier<'a> {
        let sorts =
            from.grammar.sort_ids().map(|sort| same_sort(from, to, declared, sort)).collect();
        let mut carrier = Carrier { from, to, declared, sorts, targets: Vec::new() };
        let mut targets = vec![None; from.grammar.constructors.len()];
        let kept = |constructor| Target { constructor, arguments: None };
        (0..ConstructorId::BUILT_IN)
            .for_each(|position| targets[position] = Some(kept(ConstructorId::new(position))));
        for (&form, old) in &from.constructors {
            targets[old.index()] = to.constructors.get(&declared.resolve(form)).copied().map(kept);
        }
        for old in &from.functions {
            let new = to
                .function(&old.name)
                .filter(|new| to.arguments(new.form).len() == from.arguments(old.form).len());
            targets[old.form.index()] = new.map(|new| kept(new.form));
        }
        for old in from.judgments.iter().rev() {
            targets[old.form.index()] = carrier.judgment(old);
            if let Some((sides, [left, right])) = old.sides.zip(carrier.sides(old)) {
                (targets[sides.right.index()], targets[sides.left.index()]) =
                    (Some(right), Some(left));
            }
        }
        carrier.targets = targets;
        carrier
    }

    pub fn sort(&self, sort: SortId, span: Span) -> Result<SortId, Loss> {
        self.sorts[sort.index()].ok_or_else(|| Loss {
            span,
            reason: format!("the sort `{}` is gone", self.from.grammar.sort_name(sort)),
            cause: self.declared.removed.get(&self.from.grammar.sort(sort).span).copied(),
        })
    }

    pub fn meta(&self, meta: &Meta, span: Span) -> Result<Meta, Loss> {
        Ok(Meta { sort: self.sort(meta.sort, span)?, ..meta.clone() })
    }

    /// Finds each old argument among the new: by its stem, its sort or a related sort, or else,
    /// if there are as many as before, by its place.
    fn judgment(&self, old: &Judgment) -> Option<Target> {
        let new = self.to.judgment(&old.name)?;
        let (old_sorts, new_sorts) = (self.from.arguments(old.form), self.to.arguments(new.form));
        let (old_outputs, new_outputs) = (directions(self.from, old), directions(self.to, new));
        let same_count = old_sorts.len() == new_sorts.len();
        let mut sources: Vec<Option<usize>> = vec![None; new_sorts.len()];
        let name = old.name.trim_end_matches('*');
        let (old_stems, new_stems) = (self.from.stems.get(name)?, self.to.stems.get(name)?);
        for leniency in 0..4 {
            for (position, sort) in
                old_sorts.iter().map(|sort| self.sorts[sort.index()]).enumerate()
            {
                let fits = |&place: &usize| {
                    let same_way = old_outputs[position] == new_outputs[place]
                        || (same_count && place == position);
                    let related = || {
                        sort.is_some_and(|sort| {
                            wider(&self.to.grammar, sort, new_sorts[place]).is_some()
                        })
                    };
                    sources[place].is_none()
                        && same_way
                        && [
                            old_stems[position] == new_stems[place],
                            sort == Some(new_sorts[place]),
                            related(),
                            same_count,
                        ][leniency]
                };
                if let Some(place) =
                    (0..sources.len()).find(fits).filter(|_| !sources.contains(&Some(position)))
                {
                    sources[place] = Some(position);
                }
            }
        }
        let argument = |place: usize| match sources[place] {
            Some(position) => Argument::Old(position),
            None => {
                let (sort, output) = (new_sorts[place], new_outputs[place]);
                let is_alike = |&other: &usize| {
                    sources[other].is_none()
                        && (new_sorts[other], new_outputs[other]) == (sort, output)
                };
                Argument::New { part: (sort, (0..place).filter(is_alike).count()), output }
            }
        };
        let arguments = Some((0..sources.len()).map(argument).collect());
        (sources.iter().flatten().count() == old_sorts.len())
            .then_some(Target { constructor: new.form, arguments })
    }

    /// What the left and the right side of `old` have become.
    pub fn sides(&self, old: &Judgment) -> Option<[Target; 2]> {
        let (old_sides, new_sides) = (old.sides?, self.to.judgment(&old.name)?.sides?);
        let arguments = self.judgment(old)?.arguments?;
        let (left, right) = arguments.split_at(self.to.arguments(new_sides.left).len());
        let old_left = self.from.arguments(old_sides.left).len();
        let side = |constructor, arguments: &[Argument], range: std::ops::Range<usize>| {
            let shift = |&argument| match argument {
                Argument::Old(position) => {
                    range.contains(&position).then(|| Argument::Old(position - range.start))
                }
                new => Some(new),
            };
            Some(Target {
                constructor,
                arguments: Some(arguments.iter().map(shift).collect::<Option<_>>()?),
            })
        };
        Some([
            side(new_sides.left, left, 0..old_left)?,
            side(new_sides.right, right, old_left..usize::MAX)?,
        ])
    }

    /// `root`, if given, is what the root's constructor has become.
    pub fn tree(
        &self,
        old: &Tree,
        root: Option<&Target>,
        supply: &mut dyn Supply,
    ) -> Result<Tree, Loss> {
        let (mut tree, mut ids) =
            (Tree::default(), Vec::<NodeId>::with_capacity(old.nodes().len()));
        let mut children = Vec::new();
        for node in old.nodes() {
            let span = node.span();
            children.clear();
            children.extend(node.child_ids().iter().map(|child| ids[child.index()]));
            let kind = match node.kind() {
                Kind::Apply(constructor) => {
                    let target = root
                        .filter(|_| node.id == old.root().id)
                        .or(self.targets[constructor.index()].as_ref());
                    let target = target.ok_or_else(|| self.lost(*constructor, span))?;
                    if let Some(arguments) = &target.arguments {
                        let child = |&argument| match argument {
                            Argument::Old(old) => Ok(children[old]),
                            Argument::New { part, output } => {
                                let is_threaded =
                                    arguments.contains(&Argument::New { part, output: !output });
                                supply.fill(
                                    node,
                                    Gap { form: *constructor, part, output, is_threaded },
                                    &mut tree,
                                )
                            }
                        };
                        let cause = Some(self.to.grammar.constructor(target.constructor).span);
                        let filled: Result<_, _> = arguments.iter().map(child).collect();
                        children = filled.map_err(|reason| Loss { span, reason, cause })?;
                    }
                    Kind::Apply(target.constructor)
                }
                Kind::Meta(meta) => Kind::Meta(Box::new(self.meta(meta, span)?)),
                Kind::Name(sort, name) => Kind::Name(self.sort(*sort, span)?, name.clone()),
                Kind::Map(sort) => Kind::Map(self.sort(*sort, span)?),
                Kind::Set(sort) => Kind::Set(self.sort(*sort, span)?),
                Kind::Is(sort) => Kind::Is(self.sort(*sort, span)?),
                other => other.clone(),
            };
            ids.push(tree.push(kind, span, &children));
        }
        Ok(tree)
    }

    fn lost(&self, constructor: ConstructorId, span: Span) -> Loss {
        let old = self.from.grammar.constructor(constructor);
        let redeclared =
            self.from.judgment_with_form(constructor).and_then(|old| self.to.judgment(&old.name));
        let reason = match (&old.role, redeclared) {
            (Role::Term, _) => "this form is gone",
            (Role::Function { .. }, _) => "this function is gone",
            (_, Some(_)) => "the judgment's new form has no place for one of these arguments",
            (_, None) => "this judgment is gone",
        };
        Loss {
            span,
            reason: reason.into(),
            cause: redeclared.map(|new| new.span).or(self.remover(constructor)),
        }
    }

    /// Where a declaration of `constructor` was removed.
    pub fn remover(&self, constructor: ConstructorId) -> Option<Span> {
        let productions =
            self.from.grammar.productions_of(constructor).map(|production| production.span);
        let mut places = productions.chain([self.from.grammar.constructor(constructor).span]);
        places.find_map(|place| self.declared.removed.get(&place).copied())
    }
}

/// For each argument, whether it comes out: it is marked `?`, or is after the arrow.
pub(super) fn directions(tables: &Tables, judgment: &Judgment) -> Vec<bool> {
    let left = judgment.sides.map_or(usize::MAX, |sides| tables.arguments(sides.left).len());
    judgment
        .outputs
        .iter()
        .enumerate()
        .map(|(position, &output)| output || position >= left)
        .collect()
}

fn same_sort(from: &Tables, to: &Tables, declared: &Declared, sort: SortId) -> Option<SortId> {
    match (from.grammar.sort(sort).names.first(), from.grammar.element(sort)) {
        (Some(stem), _) => {
            declared.sort(stem).map(|position| SortId::new(SortId::BUILT_IN + position))
        }
        (None, Some(element)) => {
            let element = same_sort(from, to, declared, element)?;
            let is_same = |&list: &SortId| {
                to.grammar.sort(list).names.is_empty() && to.grammar.element(list) == Some(element)
            };
            to.grammar.sort_ids().find(is_same)
        }
        (None, None) => (sort.index() < SortId::BUILT_IN).then_some(sort),
    }
}
