//! A program as text, for tests and for whoever works on the stages after this one.

use std::fmt::Write;

use crate::grammar::{ConstructorId, Grammar, Piece, Spelling};
use crate::program::{Action, Clause, Pattern, Program, Relation, RelationId, RelationKind};

/// The clauses of one relation, a line for each. Outputs are marked `?`, implied goals `~`.
pub fn listing(grammar: &Grammar, program: &Program, id: RelationId) -> String {
    let relation = program.relation(id);
    let mut text = String::new();
    for clause in &relation.clauses {
        let line = Line { grammar, program, clause };
        let goals: Vec<String> = (clause.body.iter())
            .map(|goal| {
                format!("{}{}", if goal.implied { "~" } else { "" }, line.action(&goal.action))
            })
            .collect();
        let neck = if goals.is_empty() { "" } else { " :- " };
        let _ = writeln!(text, "{}{neck}{}", line.call(id, &clause.head), goals.join(", "));
    }
    text
}

struct Line<'a> {
    grammar: &'a Grammar,
    program: &'a Program,
    clause: &'a Clause,
}

impl Line<'_> {
    fn action(&self, action: &Action) -> String {
        match action {
            Action::Call(id, arguments) => self.call(*id, arguments),
            Action::Not(id, arguments) => format!("not {}", self.call(*id, arguments)),
            Action::Unify(a, b) => format!("{} = {}", self.pattern(a), self.pattern(b)),
            Action::Compute(primitive, operands, result) => {
                let name = format!("{primitive:?}");
                let name = name.split('(').next().unwrap_or_default();
                format!("{name}({}) = {}", self.patterns(operands), self.pattern(result))
            }
        }
    }

    fn call(&self, id: RelationId, arguments: &[Pattern]) -> String {
        let Relation { name, kind, outputs, .. } = self.program.relation(id);
        let marked = arguments.iter().zip(outputs).map(|(argument, &output)| {
            let mark = if output && *kind == RelationKind::Helper { "?" } else { "" };
            format!("{mark}{}", self.pattern(argument))
        });
        format!("{name}({})", marked.collect::<Vec<_>>().join(", "))
    }

    fn patterns(&self, patterns: &[Pattern]) -> String {
        patterns.iter().map(|pattern| self.pattern(pattern)).collect::<Vec<_>>().join(", ")
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Variable(id) => match &self.clause.variables[id.index()] {
                variable if !variable.name.is_empty() => variable.name.replace(" ... ", ".."),
                variable => {
                    let sort = variable.sort.map(|sort| self.grammar.sort_name(sort));
                    format!("{}_{}", sort.unwrap_or_default().replace(" ...", "s"), id.index())
                }
            },
            Pattern::Apply(ConstructorId::NIL | ConstructorId::STRING_END, _) => "[]".into(),
            Pattern::Apply(ConstructorId::CONS | ConstructorId::STRING_CONS, parts) => {
                format!("[{}|{}]", self.pattern(&parts[0]), self.pattern(&parts[1]))
            }
            Pattern::Apply(constructor, children) => {
                match self.grammar.constructor(*constructor).spellings.first() {
                    Some(spelling) if children.is_empty() => self.spelt(spelling, children),
                    Some(spelling) => format!("({})", self.spelt(spelling, children)),
                    None => format!("<{}>", self.patterns(children)),
                }
            }
            Pattern::Integer(value) => value.to_string(),
            Pattern::Name(_, name) => format!("{name:?}"),
            Pattern::Empty(_) => "{}".into(),
        }
    }

    fn spelt(&self, spelling: &Spelling, children: &[Pattern]) -> String {
        let pieces = spelling.iter().map(|spaced| match &spaced.piece {
            Piece::Token(token) => token.clone(),
            Piece::Slot(slot) => self.pattern(&children[*slot]),
            Piece::Repeat { pieces, .. } => self.spelt(pieces, children),
        });
        pieces.collect::<Vec<_>>().join(" ")
    }
}
