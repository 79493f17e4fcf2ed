//! JSON written as it goes, since a derivation may nest deeper than any stack.

use ponens_compiler::syntax::Charset;
use serde::Serialize;

use super::{RenderOptions, Subject};
use crate::{Derivation, Place, Term};

/// Past this size a trace stops and derivations are left out. It is also the most that can be read.
pub(super) const MOST_BYTES: usize = 64 << 20;

/// An object being written.
pub(crate) struct Json<'a> {
    pub options: &'a RenderOptions,
    bytes: Vec<u8>,
    /// Bytes written and then taken back.
    wasted: usize,
}

impl Json<'_> {
    pub(super) fn of(subject: &dyn Subject, options: &RenderOptions) -> String {
        let mut out = Json { options, bytes: Vec::new(), wasted: 0 };
        out.object(|out| subject.json(out));
        out.bytes.push(b'\n');
        String::from_utf8(out.bytes).expect("JSON is UTF-8")
    }

    /// Whether whatever can be left out should be.
    pub fn is_full(&self) -> bool {
        self.bytes.len() + self.wasted > MOST_BYTES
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

    /// A tree of any depth. `node` writes the fields of one node and gives its premises.
    /// It stops, and says so, when the output is full.
    pub fn tree<T>(&mut self, root: T, mut node: impl FnMut(&mut Self, T) -> Vec<T>) -> bool {
        let mut pending = vec![Some(root)];
        while let Some(next) = pending.pop() {
            let Some(item) = next else {
                self.bytes.extend(b"]}");
                continue;
            };
            if self.is_full() {
                return false;
            }
            self.open(b'{');
            let premises = node(self, item);
            self.key("premises").open(b'[');
            pending.push(None);
            pending.extend(premises.into_iter().rev().map(Some));
        }
        true
    }

    /// The field `key` with whatever tree `write` makes, or if that does not fit `KEY_omitted`.
    pub fn tree_field(&mut self, key: &str, write: impl FnOnce(&mut Self) -> bool) {
        let start = self.bytes.len();
        if !write(self.key(key)) {
            self.wasted += self.bytes.len() - start;
            self.bytes.truncate(start);
            let reason = format!("the output would be larger than {} MiB", MOST_BYTES >> 20);
            self.key(&format!("{key}_omitted")).value(reason);
        }
    }

    /// The field `derivation`.
    pub fn derivation(&mut self, derivation: &Derivation) {
        self.tree_field("derivation", |out| out.tree(derivation.clone(), Self::inference));
    }

    /// The fields of a derivation's root, but for its premises, which it gives.
    pub fn inference(&mut self, derivation: Derivation) -> Vec<Derivation> {
        self.key("rule").value(Some(derivation.rule()).filter(|name| !name.is_empty()));
        self.key("conclusion").term(derivation.conclusion());
        let conditions = &derivation.nodes[derivation.root].conditions;
        self.key("conditions")
            .array(conditions, |out, one| out.value(one.phrase().text(Charset::Ascii)));
        derivation.premises().collect()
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
