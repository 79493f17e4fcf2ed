//! JSON written as it goes, since a derivation may nest deeper than any stack.

use ponens_compiler::syntax::Charset;
use serde::Serialize;

use super::{RenderOptions, Subject};
use crate::datum::Datum;
use crate::{Derivation, Place, Term};

/// Past this size a trace stops and derivations are left out. It is also the most that can be read.
pub(super) const MOST_BYTES: usize = 64 << 20;

/// Whether a derivation has too many parts to write whole. Counting is far quicker than printing.
pub(super) fn is_too_large(derivation: &Derivation) -> bool {
    let (mut steps, mut parts) = (vec![derivation.root], Vec::new());
    for _ in 0..MOST_BYTES / 8 {
        if let Some(part) = parts.pop() {
            parts.extend(Datum::children(part));
        } else if let Some(step) = steps.pop().map(|index| &derivation.nodes[index]) {
            steps.extend(&step.premises);
            parts.push(&step.conclusion.datum);
        } else {
            return false;
        }
    }
    true
}

/// An object being written.
pub(crate) struct Json<'a> {
    pub options: &'a RenderOptions,
    bytes: Vec<u8>,
    /// Whether a tree has been found too large, after which no other is tried.
    is_spent: bool,
}

impl Json<'_> {
    pub(super) fn of(subject: &dyn Subject, options: &RenderOptions) -> String {
        let mut out = Json { options, bytes: Vec::new(), is_spent: false };
        out.object(|out| subject.json(out));
        out.bytes.push(b'\n');
        String::from_utf8(out.bytes).expect("JSON is UTF-8")
    }

    /// Whether whatever can be left out should be.
    pub fn is_full(&self) -> bool {
        self.bytes.len() > MOST_BYTES
    }

    /// Starts a field, whose value is whatever is written next.
    pub fn key(&mut self, key: &str) -> &mut Self {
        self.value(key);
        self.bytes.push(b':');
        self
    }

    pub fn value(&mut self, value: impl Serialize) {
        self.separate();
        serde_json::to_writer(&mut self.bytes, &value).expect("plain data can be written");
    }

    pub fn term(&mut self, term: &Term) {
        self.value(format!("{term:#}"));
    }

    /// The fields `file`, `line` and `column`.
    pub fn place(&mut self, place: &Place) {
        self.key("file").value(&place.file);
        self.key("line").value(place.line);
        self.key("column").value(place.column);
    }

    pub fn object(&mut self, fields: impl FnOnce(&mut Self)) {
        self.open(b'{');
        fields(self);
        self.bytes.push(b'}');
    }

    pub fn array<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.open(b'[');
        items.into_iter().for_each(|item| write(self, item));
        self.bytes.push(b']');
    }

    /// The field `key` with a tree, or if that does not fit `KEY_omitted`. `node` writes the fields
    /// of one node, but for its premises.
    pub fn tree_field(&mut self, key: &str, root: &Derivation, node: fn(&mut Self, &Derivation)) {
        let start = self.bytes.len();
        if self.is_spent || is_too_large(root) || !self.key(key).tree(root, node) {
            self.is_spent = true;
            self.bytes.truncate(start);
            self.key(&format!("{key}_omitted")).value("it is too large");
        }
    }

    /// Says whether it was written whole.
    fn tree(&mut self, root: &Derivation, node: fn(&mut Self, &Derivation)) -> bool {
        let mut pending = vec![Some(root.clone())];
        while let Some(next) = pending.pop().filter(|_| !self.is_full()) {
            let Some(step) = next else {
                self.bytes.extend(b"]}");
                continue;
            };
            self.open(b'{');
            node(self, &step);
            self.key("premises").open(b'[');
            pending.push(None);
            pending.extend(step.premises().rev().map(Some));
        }
        !self.is_full()
    }

    /// The field `derivation`.
    pub fn derivation(&mut self, derivation: &Derivation) {
        self.tree_field("derivation", derivation, Self::inference);
    }

    /// The fields of a derivation's root, but for its premises.
    pub fn inference(&mut self, derivation: &Derivation) {
        self.key("rule").value(Some(derivation.rule()).filter(|name| !name.is_empty()));
        self.key("conclusion").term(derivation.conclusion());
        let conditions = &derivation.nodes[derivation.root].conditions;
        self.key("conditions")
            .array(conditions, |out, one| out.value(one.phrase().text(Charset::Ascii)));
    }

    fn open(&mut self, bracket: u8) {
        self.separate();
        self.bytes.push(bracket);
    }

    fn separate(&mut self) {
        if !matches!(self.bytes.last(), None | Some(b'{' | b'[' | b':')) {
            self.bytes.push(b',');
        }
    }
}
