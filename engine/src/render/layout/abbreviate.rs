//! Short names for the long environments that a tree repeats.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::render::line::{Atom, Gap, Style};
use crate::render::proof::{Environment, Proof};
use crate::render::{Line, Pen, Row};

/// An environment of fewer characters is as easily read as looked up.
const WORTH_A_NAME: usize = 16;
/// One of this many is named even if it stands only once.
const ALWAYS_NAMED: usize = 60;
const MOST_NAMES: usize = 200;

/// The proof with names in place of its long environments and with no very long line, and the
/// legend.
pub(in crate::render) fn abbreviate(pen: &Pen, proof: &Proof) -> (Proof, Vec<Row>) {
    let named = choose(pen, proof);
    let mut longest_first: Vec<_> = named.iter().collect();
    longest_first.sort_by_key(|(environment, _)| usize::MAX - environment.line.atoms.len());
    let shorten = |mut line: Line, own: Option<&Atom>| {
        for (environment, name) in longest_first.iter().filter(|(_, name)| Some(name) != own) {
            line = replace(line, &environment.line.atoms, name);
        }
        pen.shorten(line)
    };
    let mut short = Proof { claims: proof.claims.clone(), ..Proof::default() };
    for claim in &mut short.claims {
        claim.line = shorten(std::mem::take(&mut claim.line), None);
    }
    let legend = named.iter().enumerate().map(|(index, (environment, name))| {
        let line = extension(environment, &named[..index]).unwrap_or(environment.line.clone());
        Row::new(name.clone(), Atom::new(Style::Sign, "="), shorten(line, Some(name)))
    });
    (short, legend.collect())
}

/// The environments to name, smallest first and then in order of appearance, with names that the tree does not use.
fn choose<'a>(pen: &Pen, proof: &'a Proof) -> Vec<(&'a Environment, Atom)> {
    let lines = || proof.claims.iter().map(|claim| &claim.line);
    let spelt = |atom: &Atom| format!("{}{}", atom.text, atom.below);
    let taken: FxHashSet<String> = lines().flat_map(|line| &line.atoms).map(spelt).collect();
    let mut counts = FxHashMap::<&str, usize>::default();
    let mut named: Vec<(&Environment, Atom)> = Vec::new();
    let mut environments: Vec<_> = proof.environments.iter().collect();
    environments.sort_by_cached_key(|environment| entries(environment).len());
    for environment in environments {
        let (atoms, length) = (&environment.line.atoms, environment.line.plain().chars().count());
        if length < WORTH_A_NAME || named.iter().any(|(other, _)| other.line == environment.line) {
            continue;
        }
        let mut uses = lines().flat_map(|line| line.atoms.windows(atoms.len()));
        let mut is_used = || uses.any(|window| reads_as(window, atoms));
        if !is_used() || (length < ALWAYS_NAMED && !is_used()) {
            continue;
        }
        let count = counts.entry(&environment.stem).or_default();
        let name = loop {
            *count += 1;
            let name = pen.indexed(&environment.stem, &count.to_string());
            if !taken.contains(&spelt(&name)) {
                break name;
            }
        };
        named.push((environment, name));
        if named.len() == MOST_NAMES {
            break;
        }
    }
    named
}

fn reads_as(left: &[Atom], right: &[Atom]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(a, b)| a.reads_as(b))
}

fn replace(line: Line, environment: &[Atom], name: &Atom) -> Line {
    let mut atoms = line.atoms;
    let mut from = 0;
    while let Some(found) =
        atoms[from..].windows(environment.len()).position(|window| reads_as(window, environment))
    {
        let range = from + found..from + found + environment.len();
        let mark = atoms[range.clone()].iter().find_map(|atom| atom.mark);
        let name = Atom { gap: atoms[range.start].gap, mark, ..name.clone() };
        from = range.start + 1;
        atoms.splice(range, [name]);
    }
    Line { atoms }
}

/// What stands between an environment's outer brackets, split at its own commas.
fn entries(environment: &Environment) -> Vec<&[Atom]> {
    let atoms = &environment.line.atoms;
    let mut depth = 0;
    let is_own_comma = |atom: &Atom| {
        depth += atom.nesting();
        depth == 0 && atom.style == Style::Sign && atom.text == ","
    };
    atoms.get(1..atoms.len().saturating_sub(1)).unwrap_or_default().split(is_own_comma).collect()
}

/// `Γ1, y : int`, for the largest earlier environment that this one only adds to.
fn extension(environment: &Environment, earlier: &[(&Environment, Atom)]) -> Option<Line> {
    let all = entries(environment);
    let added_to = |base: &Environment| {
        let mut inherited = entries(base).into_iter().peekable();
        let mut added = Vec::new();
        for &entry in &all {
            let is_in_order = added.is_empty() || !environment.is_ordered;
            if inherited.next_if(|&old| is_in_order && reads_as(old, entry)).is_none() {
                added.push(Line::from(entry));
            }
        }
        (inherited.peek().is_none() && base.stem == environment.stem).then_some(added)
    };
    let candidates = earlier.iter().filter_map(|(base, name)| Some((added_to(base)?, name)));
    let (added, name) = candidates.min_by_key(|(added, _)| added.len())?;
    let name = Line::from(Atom { gap: Gap::Word, ..name.clone() });
    Some(Line::list(Style::Sign, std::iter::once(name).chain(added)))
}
