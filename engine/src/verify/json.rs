//! Reads the derivations in what `derive` or `trace` prints as JSON, or a single one.
//!
//! Steps go straight into a flat list, so that no depth is too great to read or to drop.

use std::fmt;

use ponens_compiler::diagnostic::{Diagnostic, SourceId, Span};
use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::Written;
use crate::datum::descend;

/// Far deeper than any derivation whose text fits the input limit.
const MAX_DEPTH: usize = 500_000;

pub(super) fn read(text: &str) -> Result<Vec<Written>, Diagnostic> {
    let mut steps = Vec::new();
    let mut input = serde_json::Deserializer::from_str(text);
    input.disable_recursion_limit();
    let reader = Reader { steps: &mut steps, parent: None, depth: 0 };
    if let Err(cause) = reader.deserialize(&mut input).and_then(|()| input.end()) {
        let line: usize =
            text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
        let start = text.floor_char_boundary(line + cause.column().saturating_sub(1));
        let span =
            Span::new(SourceId(0), start..text.ceil_char_boundary((start + 1).min(text.len())));
        return Err(Diagnostic::error(format!("this is not a derivation in JSON: {cause}"))
            .at(span, "here"));
    }
    let help =
        "`ponens derive --format json` prints one, unless it is given `--no-tree` or finds none";
    match steps.is_empty() {
        true => Err(Diagnostic::error("this JSON holds no derivation").help(help)),
        false => Ok(steps),
    }
}

/// Reads a step, a list of steps, or anything around them.
struct Reader<'s> {
    steps: &'s mut Vec<Written>,
    /// The step whose premises these are.
    parent: Option<usize>,
    depth: usize,
}

impl Reader<'_> {
    fn inner(&mut self, parent: Option<usize>) -> Reader<'_> {
        Reader { steps: self.steps, parent, depth: self.depth + 1 }
    }

    /// The step that this object is, which is added when its first field is met.
    fn step(&mut self, known: &mut Option<usize>) -> usize {
        *known.get_or_insert_with(|| {
            let step = self.steps.len();
            self.steps.push(Written { is_root: self.parent.is_none(), ..Written::default() });
            self.parent.into_iter().for_each(|parent| self.steps[parent].premises.push(step));
            step
        })
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        if self.depth > MAX_DEPTH {
            return Err(D::Error::custom(format!("it is nested past the limit of {MAX_DEPTH}")));
        }
        descend(self.depth, || input.deserialize_any(self))
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object with \"rule\", \"conclusion\" and \"premises\"")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self.inner(self.parent))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut fields: A) -> Result<(), A::Error> {
        let (mut step, mut rule, mut conclusion) = (None, None, None);
        while let Some(key) = fields.next_key::<String>()? {
            match key.as_str() {
                "rule" => rule = Some(fields.next_value()?),
                "conclusion" => conclusion = Some(fields.next_value()?),
                "premises" => {
                    let parent = self.step(&mut step);
                    fields.next_value_seed(self.inner(Some(parent)))?;
                }
                "answers" | "trace" | "derivation" if self.parent.is_none() => {
                    fields.next_value_seed(self.inner(None))?
                }
                "version" if self.depth == 0 => {
                    super::check_version(fields.next_value()?).map_err(A::Error::custom)?
                }
                _ => drop(fields.next_value::<IgnoredAny>()?),
            }
        }
        if step.is_some() || rule.is_some() || self.parent.is_some() {
            let step = self.step(&mut step);
            self.steps[step].rule = rule.ok_or_else(|| A::Error::missing_field("rule"))?;
            self.steps[step].conclusion =
                conclusion.ok_or_else(|| A::Error::missing_field("conclusion"))?;
        }
        Ok(())
    }
}
