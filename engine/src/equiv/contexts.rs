//! Random programs with a hole, to put terms into.

use ponens_compiler::grammar::{ConstructorId, SortId, SortKind};

use super::environment::Typed;
use super::places::{Path, bound_at, part_at, paths, replace_at};
use crate::Language;
use crate::datum::Datum;
use crate::testing::sampler::{Manner, Sampler, Search};

/// A program, and the place in it where a term goes.
#[derive(Clone)]
pub(super) struct Context {
    program: Datum,
    hole: Path,
}

impl Context {
    pub fn empty() -> Context {
        Context { program: Datum::NIL, hole: Path::new() }
    }

    pub fn plug(&self, language: &Language, term: &Datum) -> Datum {
        replace_at(language.signature(), &self.program, &self.hole, term)
    }

    pub fn shown(&self, language: &Language) -> Option<Datum> {
        (!self.hole.is_empty())
            .then(|| self.plug(language, &Datum::constant(ConstructorId::HOLE.0)))
    }

    /// Contexts with one part replaced by a part of itself, or by one of `atoms`.
    pub fn smaller(&self, language: &Language, sort: SortId, atoms: &[Datum]) -> Vec<Context> {
        let (signature, hole) = (language.signature(), ConstructorId::HOLE.0);
        let is_term = |part: &Datum| signature.is(part, sort);
        let marked = self.plug(language, &Datum::constant(hole));
        let mut found = Vec::new();
        for outer in
            paths(&self.program, is_term).into_iter().filter(|path| !path.starts_with(&self.hole))
        {
            let inner = paths(part_at(&self.program, &outer), is_term)
                .into_iter()
                .filter(|path| !path.is_empty());
            let inner = inner.map(|path| part_at(part_at(&marked, &outer), &path).clone());
            let whole = part_at(&marked, &outer);
            let simpler = atoms.iter().take_while(|atom| !signature.equal(atom, whole)).cloned();
            for candidate in
                inner.chain(simpler).map(|part| replace_at(signature, &marked, &outer, &part))
            {
                let stand_in = part_at(&self.program, &self.hole);
                found.extend(paths(&candidate, |part| part.head() == hole).pop().map(|hole| {
                    Context { program: replace_at(signature, &candidate, &hole, stand_in), hole }
                }));
            }
        }
        found
    }
}

/// Makes contexts for terms of one sort and, if the language has types, of one type.
pub(super) struct Contexts<'a> {
    language: &'a Language,
    pub sort: SortId,
    typed: Option<Typed<'a>>,
    /// The types that have no parts, which are the likeliest to be observable.
    plain_types: Vec<Datum>,
    /// A variable that stands for the terms while a program is made, and the environment that has it.
    stand_in: Option<(Datum, Datum)>,
    /// A program that binds a variable to the stand-in, such as a `let`, with the variable's use as its hole.
    sharing: Option<Option<Context>>,
}

impl<'a> Contexts<'a> {
    /// `typed` has the environment that closed programs are typed in.
    pub fn new(language: &'a Language, sort: SortId, typed: Option<Typed<'a>>) -> Contexts<'a> {
        let (grammar, signature) = (language.grammar(), language.signature());
        let result = typed.as_ref().and_then(|typed| Some((typed, typed.result(language)?)));
        let type_sort = result.and_then(|(typed, (position, _))| {
            language.program().relation(typed.typing.judgment.into()).sorts[position]
        });
        let constants = type_sort
            .into_iter()
            .flat_map(|sort| grammar.productions_in(sort))
            .filter(|production| production.slots.is_empty());
        let is_variable = |&class: &SortId| {
            matches!(grammar.sort(class).kind, SortKind::Name { variable: true, .. })
        };
        let stand_in = result.and_then(|(typed, (_, its_type))| {
            let name = signature.name(grammar.subsorts(sort).find(is_variable)?, "□");
            Some((name.clone(), signature.insert(typed.environment()?, &name, its_type)?))
        });
        let plain_types =
            constants.map(|production| Datum::constant(production.constructor.0)).collect();
        Contexts { language, sort, typed, plain_types, stand_in, sharing: None }
    }

    /// A random program of this type, in this environment.
    pub fn program(
        &self,
        environment: Option<&Datum>,
        of_type: Option<&Datum>,
        sampler: &mut Sampler,
        seed: u64,
        size: u32,
    ) -> Option<Datum> {
        sampler.restart(
            Manner {
                swarm: seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) * (seed & 1),
                ..Manner::default()
            },
            seed,
            400 + 30 * size,
        );
        let Some(typed) = &self.typed else { return Some(sampler.terms.term(self.sort, size)) };
        let arguments = self.goal(typed, environment, of_type, sampler);
        Some(
            sampler
                .sample(typed.typing.judgment.into(), &arguments, size)?
                .swap_remove(typed.typing.program),
        )
    }

    fn goal(
        &self,
        typed: &Typed,
        environment: Option<&Datum>,
        of_type: Option<&Datum>,
        sampler: &mut Sampler,
    ) -> Vec<Datum> {
        let (typing, mut arguments) =
            (typed.typing, sampler.unknowns(typed.typing.judgment.into()));
        let outputs = &self.language.definition().judgment(typing.judgment).outputs;
        for position in (0..arguments.len()).filter(|&position| position != typing.program) {
            let known = match outputs[position] {
                true => of_type,
                false => environment
                    .filter(|_| typing.environment == Some(position))
                    .or(Some(&typed.instances[0][position])),
            };
            known.into_iter().for_each(|known| arguments[position] = known.clone());
        }
        arguments
    }

    pub fn random(&mut self, sampler: &mut Sampler, seed: u64, size: u32) -> Option<Context> {
        let (signature, mut random) = (self.language.signature(), fastrand::Rng::with_seed(seed));
        let of_type = self.plain_types.get(random.usize(..=self.plain_types.len())).cloned();
        let Some((stand_in, environment)) = self.stand_in.clone() else {
            let program = self.program(None, of_type.as_ref(), sampler, seed, size)?;
            return Some(Context {
                hole: random.choice(paths(&program, |part| signature.is(part, self.sort)))?,
                program,
            });
        };
        let program = self.program(Some(&environment), of_type.as_ref(), sampler, seed, size)?;
        let mut uses = paths(&program, |part| signature.equal(part, &stand_in));
        if uses.len() < 2 {
            return Some(Context { hole: uses.pop()?, program });
        }
        // A term's own state shows only if it is evaluated once and used more than once.
        let sharing = self.sharing(sampler)?;
        let body = signature
            .substitute(&program, &[(&stand_in, part_at(&sharing.program, &sharing.hole))]);
        let program = sharing.plug(self.language, &body);
        Some(Context {
            hole: paths(&program, |part| signature.equal(part, &stand_in)).pop()?,
            program,
        })
    }

    fn sharing(&mut self, sampler: &mut Sampler) -> Option<Context> {
        let (signature, typed, (stand_in, environment)) =
            (self.language.signature(), self.typed.as_ref()?, self.stand_in.as_ref()?);
        let as_sharing = |program: &Datum| {
            let [outside] = &paths(program, |part| signature.equal(part, stand_in))[..] else {
                return None;
            };
            let is_bound = |path: &Path| {
                bound_at(signature, program, path)
                    .iter()
                    .any(|name| signature.equal(name, part_at(program, path)))
            };
            let hole = paths(program, |part| signature.is_variable_name(part))
                .into_iter()
                .find(is_bound)?;
            let is_apart = bound_at(signature, program, outside).is_empty()
                && !signature.equal(part_at(program, &hole), stand_in);
            is_apart.then(|| Context { program: program.clone(), hole })
        };
        if self.sharing.is_none() {
            let mut found = None;
            for allowance in 2..8 {
                sampler.restart(
                    Manner { search: Search::Exhaustive, ..Manner::default() },
                    0,
                    20_000,
                );
                let arguments = self.goal(
                    typed,
                    Some(environment),
                    typed.result(self.language).map(|(_, its_type)| its_type),
                    sampler,
                );
                let mut accept = |case: &[Datum], _: &Sampler| {
                    found = as_sharing(&case[typed.typing.program]);
                    found.is_some()
                };
                if sampler.enumerate_instances(
                    typed.typing.judgment.into(),
                    &arguments,
                    allowance,
                    &mut accept,
                ) {
                    break;
                }
            }
            self.sharing = Some(found);
        }
        self.sharing.clone()?
    }
}
