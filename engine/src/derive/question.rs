//! Goals as the search takes them, and the names of their unknowns.

use std::rc::Rc;

use ponens_compiler::diagnostic::{Source, Span};
use ponens_compiler::grammar::{Role, SortId, SortKind};
use ponens_compiler::program::RelationId;
use ponens_compiler::syntax::Start;
use ponens_compiler::tree::{Kind, Tree};

use crate::datum::{Datum, Unknowns};
use crate::search::{Rewrite, Setting, Solution, relation_of, sort_of, variables_in};
use crate::term::Origin;
use crate::{Error, Language, Term, Text};

/// A goal and its hypotheses, with their unknowns matched by name.
pub(crate) struct Question {
    pub language: Language,
    pub relation: RelationId,
    pub goal: Datum,
    assumptions: Vec<Datum>,
    /// By number. Those of the hypotheses come first.
    pub unknowns: Unknowns,
    pub rigid: usize,
}

/// Adds a term's unknowns to a list, each with the narrowest sort that it is given.
fn gather(term: &Term, unknowns: &mut Unknowns) {
    let mut variables = variables_in(term.language.signature(), [&term.datum]);
    variables.sort_by_key(Datum::as_variable);
    for variable in &variables {
        let (name, sort) = (name_in(term, variable), sort_of(variable).unwrap_or(SortId::SET));
        match unknowns.iter_mut().find(|(known, _)| *known == name) {
            Some((_, known)) if term.language.grammar().is_subsort(sort, *known) => *known = sort,
            Some(_) => {}
            None => unknowns.push((name, sort)),
        }
    }
}

fn name_in(term: &Term, variable: &Datum) -> String {
    let index = variable.as_variable().unwrap_or(0) as usize;
    let written = term.origin.as_ref().and_then(|origin| origin.unknowns.get(index));
    written.map_or_else(|| (index + 1).to_string(), |(name, _)| name.clone())
}

/// The term's datum, with each unknown numbered by its place in a list that has them all.
fn renumbered(term: &Term, unknowns: &Unknowns) -> Datum {
    let number = |variable: &Datum, _| {
        let name = name_in(term, variable);
        let index = unknowns.iter().position(|(known, _)| *known == name).unwrap_or(0);
        Datum::variable(index as u32, sort_of(variable).map(|_| unknowns[index].1))
    };
    Rewrite::new(term.language.signature(), &[], number).of(&term.datum)
}

/// What gives the variables of a term that was never written these names.
pub(super) fn origin_naming(names: impl Iterator<Item = String>) -> Rc<Origin> {
    let mut tree = Tree::default();
    tree.push(Kind::Elided, Span::NONE, &[]);
    Rc::new(Origin {
        source: Source { name: "answer".into(), text: String::new() },
        tree,
        data: vec![Datum::NIL],
        unknowns: names.map(|name| (name, SortId::SET)).collect(),
    })
}

impl Question {
    pub fn new(language: &Language, goal: &Term, assumptions: &[Term]) -> Result<Question, Error> {
        let relation = |term: &Term| {
            relation_of(language, language.own(term)?).ok_or_else(|| {
                let message = format!("`{term}` is not an instance of a judgment");
                Error::with_help(message, "read a goal or a hypothesis with `Language::parse_goal`")
            })
        };
        let mut unknowns = Unknowns::new();
        for assumption in assumptions {
            relation(assumption)?;
            gather(assumption, &mut unknowns);
        }
        let (relation, rigid) = (relation(goal)?, unknowns.len());
        gather(goal, &mut unknowns);
        Ok(Question {
            language: language.clone(),
            relation,
            goal: renumbered(goal, &unknowns),
            assumptions: assumptions.iter().map(|term| renumbered(term, &unknowns)).collect(),
            unknowns,
            rigid,
        })
    }

    pub fn setting(&self) -> Setting {
        Setting::new(self.assumptions.clone(), self.rigid as u32)
    }

    /// The name of one of the goal's unknowns.
    pub(super) fn name_of(&self, unknown: &Datum) -> &str {
        &self.unknowns[unknown.as_variable().unwrap_or(0) as usize].0
    }

    /// What a variable of an answer is called: a hypothesis's keeps its name, and the rest count up.
    pub(super) fn answer_name(&self, index: u32) -> String {
        match (index as usize).checked_sub(self.rigid) {
            Some(open) => (open + 1).to_string(),
            None => self.unknowns[index as usize].0.clone(),
        }
    }

    /// What makes terms print `count` variables by [`Question::answer_name`], if anything is needed.
    pub(super) fn origin(&self, count: u32) -> Option<Rc<Origin>> {
        (self.rigid > 0).then(|| origin_naming((0..count).map(|index| self.answer_name(index))))
    }

    pub(super) fn instance(&self, solution: &Solution) -> Datum {
        self.language.signature().rebuild(&self.goal, |index| solution.arguments[index].clone())
    }

    pub(super) fn describe_undecided(&self, solution: &Solution) -> String {
        let origin = self.origin(solution.variable_count);
        let instance = Term { origin, ..self.language.term(self.instance(solution)) };
        let conditions: Vec<String> =
            self.provisos(&[], solution).iter().map(|one| format!("`{one:#}`")).collect();
        format!(
            "`{instance:#}` holds if {}, which could be neither met nor refuted",
            conditions.join(" and ")
        )
    }
}

impl Language {
    /// The goal that the language's `type` line makes of a bare program. What the judgment
    /// computes is unknown, and the environment is empty unless one is given.
    pub fn typing_goal(&self, program: Text, environment: Option<Text>) -> Result<Term, Error> {
        let typing = self.definition().typing.as_ref().ok_or_else(|| {
            let help = "`ponens derive` proves its judgments; to type programs, declare how: `type e by typing`";
            Error::with_help(format!("{} does not say how its programs are typed", self.name()), help)
        })?;
        let judgment = self.definition().judgment(typing.judgment);
        let sorts = match &self.grammar().constructor(judgment.form).role {
            Role::Judgment(sorts) => &sorts[..],
            _ => &[],
        };
        let read = |text, place: usize| self.parse_from(text, &[Start::Sort(sorts[place])]);
        let mut program = read(program, typing.program)?;
        let environment = match (environment, typing.environment) {
            (Some(text), Some(place)) => Some(read(text, place)?),
            (Some(_), None) => {
                return Err(Error::plain(format!(
                    "the judgment `{}` takes no environment",
                    judgment.name
                )));
            }
            (None, _) => None,
        };
        let mut unknowns = Unknowns::new();
        [&program].into_iter().chain(&environment).for_each(|term| gather(term, &mut unknowns));
        let argument = |(place, &sort): (usize, &SortId)| match (
            &environment,
            &self.grammar().sort(sort).kind,
        ) {
            _ if place == typing.program => renumbered(&program, &unknowns),
            (Some(given), _) if Some(place) == typing.environment => renumbered(given, &unknowns),
            (_, SortKind::Map { .. } | SortKind::Set { .. }) if !judgment.outputs[place] => {
                Datum::empty(sort)
            }
            _ => self.new_unknown(sort, &mut unknowns),
        };
        let arguments: Vec<Datum> = sorts.iter().enumerate().map(argument).collect();
        // The goal keeps the program's text, so that a part of it can be pointed at.
        if let Some(origin) = program.origin.as_mut().and_then(Rc::get_mut) {
            origin.unknowns = unknowns;
        }
        Ok(Term { datum: self.signature().build_from(judgment.form, arguments), ..program })
    }

    /// An unknown named after its sort.
    fn new_unknown(&self, sort: SortId, unknowns: &mut Unknowns) -> Datum {
        let mut name =
            self.grammar().sort(sort).names.first().map_or("x", String::as_str).to_owned();
        while unknowns.iter().any(|(known, _)| *known == name) {
            name.push('\'');
        }
        unknowns.push((name, sort));
        Datum::variable(unknowns.len() as u32 - 1, Some(sort))
    }
}
