//! Rule text in; a definition, its flat form or its diagnostics out.

mod bundled;
mod extending;
mod grammars;
mod layouts;
mod mistakes;

use super::{Failure, Parent, flatten, read};
use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Source};

/// A small language that many tests start from.
const BASE: &str = "\
language base
syntax
  n ∈ Integer
  l ∈ Name \"l[0-9]*\"
  s ∈ Map {l ↦ n}
  v ::= n | skip
  e ::= v | e + e | l := e | e; e
precedence
  right e; e
  right l := e
  left  e + e
judgment step  ⟨e, s⟩ ⟶ ⟨?e, ?s⟩
run e  by step  from ⟨e, {}⟩  to ⟨v, s⟩  gives v

⟨e1, s⟩ ⟶ ⟨e1', s'⟩
--- left
⟨e1 + e2, s⟩ ⟶ ⟨e1' + e2, s'⟩

--- assign
⟨l := n, s⟩ ⟶ ⟨skip, s + {l ↦ n}⟩

property same
  ⟨e, s⟩ ⟶ ⟨e1, s1⟩    ⟨e, s⟩ ⟶ ⟨e2, s2⟩
  ---
  e1 = e2
";

/// Reads the last of `files`. A parent is one of the others, `base`, or a bundled language.
fn try_load(files: &[&str]) -> Result<Definition, Failure> {
    let source = |text: &str| {
        let name = text.split_whitespace().skip_while(|word| *word != "language").nth(1);
        Source { name: name.unwrap_or("file").into(), text: text.into() }
    };
    let mut resolver = |parent: Parent<'_>| {
        let (Parent::Bundled(name) | Parent::Path { path: name, .. }) = parent;
        let own = files.iter().chain([&BASE]).map(|text| source(text)).find(|one| one.name == name);
        let bundled = ponens_languages::text(name)
            .map(|text| Source { name: name.into(), text: text.into() });
        own.or(bundled).ok_or_else(|| format!("there is no language `{name}`"))
    };
    read(source(files[files.len() - 1]), &mut resolver)
}

/// A line for the message, one for each place, and one for the help.
fn render(diagnostics: &[Diagnostic], sources: &[Source]) -> String {
    let mut lines = Vec::new();
    for diagnostic in diagnostics {
        lines.push(format!("{:?}: {}", diagnostic.severity, diagnostic.message));
        for (span, remark) in &diagnostic.labels {
            let Source { name, text } = &sources[span.source.index()];
            let line = 1 + text[..span.start as usize].matches('\n').count();
            let place = text[span.range()].lines().next().unwrap_or("");
            lines.push(format!("  {name}:{line} «{place}» {remark}").trim_end().into());
        }
        lines.extend(diagnostic.help.iter().map(|help| format!("  help: {help}")));
    }
    lines.join("\n")
}

fn diagnostics(files: &[&str]) -> String {
    match try_load(files) {
        Ok(definition) => render(&definition.warnings, &definition.sources),
        Err(failure) => render(&failure.diagnostics, &failure.sources),
    }
}

/// Loads a language that must have no diagnostics.
#[track_caller]
fn load(files: &[&str]) -> Definition {
    match try_load(files) {
        Ok(definition) if definition.warnings.is_empty() => definition,
        _ => panic!("{}", diagnostics(files)),
    }
}

/// The language's flat form, which must load and be its own flat form.
#[track_caller]
fn flat(files: &[&str]) -> String {
    let text = flatten(&load(files));
    assert_eq!(flatten(&load(&[&text])), text);
    text
}

/// Checks that the flat form has `lines` in a row, bars aside.
#[track_caller]
fn assert_has(flat: &str, lines: &[&str]) {
    let all: Vec<&str> = flat.lines().map(|line| line.trim_start_matches([' ', '─'])).collect();
    assert!(all.windows(lines.len()).any(|window| window == lines), "no {lines:#?} in\n{flat}");
}
