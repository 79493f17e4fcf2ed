//! Lowering and planning recurse over patterns, so a rule's size has a limit.

use crate::definition::{Definition, Ending, Premise};
use crate::diagnostic::Diagnostic;
use crate::tree::{Index, Kind, Tree};

/// The deepest a rule's term may be, counting each item of a list and each character of a string.
const MAX_DEPTH: usize = 250;

pub fn check(definition: &Definition) -> Vec<Diagnostic> {
    fn formulas(premises: &[Premise]) -> impl Iterator<Item = &Tree> {
        premises.iter().map(|premise| &premise.formula)
    }
    fn sides(ending: &Ending) -> [&Tree; 2] {
        [&ending.configuration, &ending.value]
    }
    let mut trees = Vec::new();
    for rule in definition.judgments.iter().flat_map(|judgment| &judgment.rules) {
        trees.extend(formulas(&rule.premises).chain([&rule.conclusion]));
    }
    for equation in definition.functions.iter().flat_map(|function| &function.clauses) {
        trees.extend(formulas(&equation.conditions).chain([&equation.call, &equation.result]));
    }
    for run in &definition.runs {
        trees.extend([&run.program, &run.start]);
        trees.extend(run.endings.iter().flat_map(sides));
    }
    for property in &definition.properties {
        trees.extend(formulas(&property.premises).chain([&property.conclusion]));
    }
    for law in &definition.laws {
        trees.extend(formulas(&law.premises).chain([&law.left, &law.right]));
    }
    if let Some(observation) = &definition.observation {
        trees.extend(formulas(&observation.premises).chain([&observation.start]));
        trees.extend(observation.endings.iter().flat_map(sides));
    }
    let too_deep = trees.into_iter().filter(|tree| depth(tree) > MAX_DEPTH);
    let report = |tree: &Tree| {
        Diagnostic::error(format!("a term in a rule may be at most {MAX_DEPTH} deep"))
            .at(tree.root().span(), "this is deeper")
            .help("each item of a list and each character of a string counts; split it up with a function")
    };
    too_deep.map(report).collect()
}

fn depth(tree: &Tree) -> usize {
    let reach = |index: &Index| usize::try_from(index.offset.unsigned_abs()).unwrap_or(usize::MAX);
    let mut depths: Vec<usize> = Vec::with_capacity(tree.nodes().len());
    for node in tree.nodes() {
        let own = match node.kind() {
            Kind::String(text) => text.chars().count(),
            Kind::Meta(meta) => meta.index.as_ref().map_or(0, reach),
            Kind::Run(range) => reach(&range.first).max(reach(&range.last)),
            Kind::Apply(_) => 1,
            _ => node.children().len(),
        };
        let below = node.child_ids().iter().map(|child| depths[child.index()]).max();
        depths.push(below.unwrap_or(0).saturating_add(own));
    }
    depths.last().copied().unwrap_or(0)
}
