//! Loads a file after its ancestors, each once, and each in its own grammar.

use super::body::{self, Body};
use super::declared::{Declared, add_once};
use super::header::{self, is_name};
use super::layout::{self, Items};
use super::overlap::Overlap;
use super::report::{Report, malformed};
use super::tables::{self, Tables};
use super::text::{Text, unquote, without_comments};
use super::{Parent, Resolver, precedence, productions, removals, signatures, sorts, subsorts};
use crate::decode::tidy;
use crate::diagnostic::{Diagnostic, Source, SourceId, Span};

const MAX_FILES: usize = 100;
const MAX_BYTES: usize = 1 << 20;
/// Of alternatives, judgments and functions together.
const MAX_FORMS: usize = 2000;

/// One file, read.
pub(super) struct Module {
    pub name: String,
    pub about: String,
    /// The `language` line.
    pub header: Span,
    /// The modules that it is made of, oldest first, ending with itself.
    pub lineage: Vec<usize>,
    pub declared: Declared,
    pub tables: Tables,
    pub body: Body,
}

pub(super) struct Family<'a> {
    resolver: &'a mut dyn Resolver,
    pub sources: Vec<Source>,
    /// Each after its ancestors.
    pub modules: Vec<Module>,
    pub report: Report,
    /// The files being read, each with the place where it names the next.
    open: Vec<(SourceId, Span)>,
}

impl<'a> Family<'a> {
    pub fn new(resolver: &'a mut dyn Resolver) -> Family<'a> {
        Family {
            resolver,
            sources: Vec::new(),
            modules: Vec::new(),
            report: Report::default(),
            open: Vec::new(),
        }
    }

    /// Reads `source` into a new module, and then calls `finish` while its items are at hand.
    pub fn load<T>(
        &mut self,
        source: Source,
        finish: impl FnOnce(&mut Self, &Items) -> Option<T>,
    ) -> Option<T> {
        let (id, file) = (SourceId::new(self.sources.len()), tidy(source.text));
        let code = if file.len() <= MAX_BYTES { without_comments(&file) } else { String::new() };
        let (code, about) = (Text::new(id, &code), layout::about(&file));
        let mut report = Report::default();
        let items = layout::items(&file, code, &mut report);
        let is_too_large = file.len() > MAX_BYTES;
        self.sources.push(Source { name: source.name, text: file });
        if is_too_large {
            let error =
                Diagnostic::error(format!("a rule file may have at most {MAX_BYTES} bytes"));
            self.report
                .add(error.at(code.span, "").help("split it into files that extend each other"));
            return None;
        }
        header::check_version(&items, &mut self.report).then_some(())?;
        // Something that is no rule file at all gets one message, not one for each line.
        let header = self.report.keep(header::header(&items, code.span))?;
        let lineage = self.lineage(&header.parents);
        self.report.diagnostics.append(&mut report.diagnostics);
        self.report.damaged = report.damaged;
        let mut lineage = lineage?;
        let ancestors: Vec<&Module> = lineage.iter().map(|&module| &self.modules[module]).collect();
        let (declared, tables) = declarations(&items, &ancestors, header.span, &mut self.report)?;
        let mut runs = ancestors.iter().rev().flat_map(|module| &module.body.runs);
        let default_run = runs.find(|(_, run)| !declared.removed.contains_key(&run.span));
        let body = body::read(
            &items,
            default_run.map(|(judgment, _)| judgment.as_str()),
            &tables,
            &mut self.report,
        );
        lineage.push(self.modules.len());
        self.modules.push(Module {
            name: header.name.into(),
            about,
            header: header.span,
            lineage,
            declared,
            tables,
            body,
        });
        finish(self, &items)
    }

    /// Loads the parents. Gives them and their ancestors, oldest first, unless one has a mistake.
    fn lineage(&mut self, parents: &[Text]) -> Option<Vec<usize>> {
        let errors = self.report.errors();
        let parents: Vec<Option<usize>> =
            parents.iter().map(|&parent| self.parent(parent)).collect();
        let mut lineage = Vec::new();
        for parent in parents {
            self.modules[parent?].lineage.iter().for_each(|&module| add_once(&mut lineage, module));
        }
        (self.report.errors() == errors).then_some(lineage)
    }

    fn parent(&mut self, name: Text) -> Option<usize> {
        let source = self.resolve(name);
        let source = self.report.keep(source)?;
        let Some(known) =
            self.sources.iter().position(|known| known.name == source.name).map(SourceId::new)
        else {
            self.open.push((name.span.source, name.span));
            let module = self.load(source, |family, _| family.modules.len().checked_sub(1));
            self.open.pop();
            return module;
        };
        if known == name.span.source || self.open.iter().any(|&(open, _)| open == known) {
            let error = Diagnostic::error(format!("`{}` extends itself", source.name))
                .at(name.span, "this closes the circle");
            let cycle = self.open.iter().skip_while(|&&(open, _)| open != known);
            let error = cycle.fold(error, |error, &(_, span)| error.at(span, "by way of this"));
            self.report.add(error.help("move what the files share into a parent of its own"));
        }
        self.modules.iter().position(|module| module.header.source == known)
    }

    fn resolve(&mut self, name: Text) -> Result<Source, Diagnostic> {
        if self.sources.len() >= MAX_FILES {
            let error =
                Diagnostic::error(format!("a language may be made of at most {MAX_FILES} files"));
            return Err(error
                .at(name.span, "")
                .help("`ponens show --flat` joins several into one"));
        }
        let (path, from) = (unquote(name.str), &self.sources[name.span.source.index()].name);
        let parent = match &path {
            Some(path) => Parent::Path { path, from },
            None if is_name(name.str) => Parent::Bundled(name.str),
            None => {
                let message = "a parent is a bundled language's name, or a path in quotes";
                return Err(malformed(message, name.span, "extends l2, \"./other.rules\""));
            }
        };
        self.resolver.resolve(parent).map_err(|message| {
            let help = match parent {
                Parent::Bundled(_) => format!(
                    "`ponens list` shows the bundled languages; a file is named in quotes: \
                     `\"./{}.rules\"`",
                    name.str
                ),
                Parent::Path { .. } => "the path starts from this file's folder".into(),
            };
            Diagnostic::error(message).at(name.span, "this parent").help(help)
        })
    }
}

/// Makes the file's declarations on top of its ancestors', and numbers the result.
fn declarations(
    items: &Items,
    ancestors: &[&Module],
    header: Span,
    report: &mut Report,
) -> Option<(Declared, Tables)> {
    let inherited: Vec<&Declared> = ancestors.iter().map(|module| &module.declared).collect();
    let bodies: Vec<&Body> = ancestors.iter().map(|module| &module.body).collect();
    let mut declared = Declared::inherit(&inherited, header.source);
    if declared.sorts.len() >= crate::grammar::MAX_SORTS {
        return report.need(Err(sorts::too_many_sorts(header)));
    }
    let mut replaced = declared.alternatives.clone();
    removals::apply(items, &bodies, &mut declared, report);
    sorts::comments(items, &mut declared, report);
    let additions = sorts::declare(items, &mut declared, report);
    replaced.retain(|alternative| declared.removed.contains_key(&alternative.span));
    let written = additions
        .iter()
        .flat_map(|addition| &addition.symbols)
        .filter(|symbol| symbol.is("|"))
        .count();
    let signatures = [layout::Keyword::Judgment, layout::Keyword::Function]
        .map(|keyword| items.of(keyword).count());
    let inherited =
        declared.alternatives.len() + declared.judgments.len() + declared.functions.len();
    if inherited + additions.len() + written + signatures[0] + signatures[1] > MAX_FORMS {
        let error = Diagnostic::error(format!(
            "a language may have at most {MAX_FORMS} productions, judgments and functions"
        ));
        return report.need(Err(error
            .at(header, "")
            .help("a class of names, such as `op ∈ Name`, can stand for many keywords")));
    }
    productions::declare(additions, replaced, &mut declared, report);
    let stems = sorts::stem_table(&declared, std::iter::empty());
    precedence::declare(items, &stems, &mut declared, report);
    signatures::declare(items, &stems, &mut declared, report);
    declared.clashes().for_each(|clash| report.lose(clash.at(header, "both are inherited here")));
    let contexts = Overlap::contexts(&declared, &declared.alternatives);
    let tables = tables::build(&declared, &|stem| contexts.is_context(stem), report)?;
    if !report.damaged {
        subsorts::check_inhabited(&tables.grammar, report);
    }
    Some((declared, tables))
}
