//! Rust tokens back to text, laid out as they were written.

use std::ops::Range;

use proc_macro2::{Delimiter, LineColumn, Span, TokenStream, TokenTree};

#[derive(Default)]
pub struct Layout {
    pub text: String,
    /// Where each token is in the text, in order.
    tokens: Vec<(Range<usize>, Span)>,
    end: Option<LineColumn>,
    /// The column that counts as the first.
    margin: usize,
}

impl Layout {
    pub fn of(tokens: TokenStream) -> Layout {
        let margin = tokens.clone().into_iter().map(|token| token.span().start().column).min();
        let mut layout = Layout { margin: margin.unwrap_or(0), ..Layout::default() };
        layout.write_all(tokens, &mut |layout, token, _| layout.write_leaf(&token));
        layout
    }

    /// Writes the brackets, and leaves every other token to `leaf`, which may take more from the rest.
    pub fn write_all(
        &mut self,
        tokens: TokenStream,
        leaf: &mut impl FnMut(&mut Layout, TokenTree, &mut dyn Iterator<Item = TokenTree>),
    ) {
        let is_doc_comment = |token: &TokenTree| {
            token
                .span()
                .source_text()
                .is_some_and(|text| text.starts_with("//") || text.starts_with("/*"))
        };
        let mut rest = tokens.into_iter().filter(|token| !is_doc_comment(token));
        while let Some(token) = rest.next() {
            let TokenTree::Group(group) = token else {
                leaf(self, token, &mut rest);
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::None => ("", ""),
            };
            self.write(open, group.span_open());
            self.write_all(group.stream(), leaf);
            self.write(close, group.span_close());
        }
    }

    pub fn write_leaf(&mut self, token: &TokenTree) {
        self.write(&token.to_string(), token.span());
    }

    pub fn write(&mut self, text: &str, span: Span) {
        let start = span.start();
        let (lines, columns) = match self.end {
            Some(end) if start.line == end.line && start.column >= end.column => {
                (0, start.column - end.column)
            }
            Some(end) if start.line > end.line => {
                (start.line - end.line, start.column.saturating_sub(self.margin))
            }
            // The two halves of a lifetime share a span; tokens from another macro are in no order.
            Some(_) => (0, usize::from(!self.text.ends_with('\''))),
            None => (0, 0),
        };
        self.text.extend(std::iter::repeat_n('\n', lines).chain(std::iter::repeat_n(' ', columns)));
        self.tokens.push((self.text.len()..self.text.len() + text.len(), span));
        self.text.push_str(text);
        self.end = Some(span.end());
    }

    /// The first and last tokens of a range of the text.
    pub fn spans(&self, range: Range<usize>) -> Option<(Span, Span)> {
        let first =
            self.tokens.iter().find(|(token, _)| token.end > range.start).or(self.tokens.last())?;
        let last = self
            .tokens
            .iter()
            .rfind(|(token, _)| token.start < range.end && token.start >= first.0.start);
        Some((first.1, last.unwrap_or(first).1))
    }
}

#[test]
fn lines_gaps_and_signs_survive() {
    let written = "language nat\n\nn Nat    m Nat\n---------- Nat-2\n<n, {}> --> (s n)\n  | ?x";
    let indented = format!("    {}", written.replace('\n', "\n    "));
    assert_eq!(Layout::of(indented.parse().unwrap()).text, written);
}
