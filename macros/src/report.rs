//! Mistakes in rule text, as compiler errors and warnings.

use ponens_compiler::diagnostic::{Diagnostic, Severity, Source};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

use crate::layout::Layout;

/// Where in the Rust source a language's own text is.
pub enum Anchor {
    /// In a file, which this names.
    Named(Span),
    Inline(Layout),
}

impl Anchor {
    pub fn errors(&self, diagnostics: &[Diagnostic], sources: &[Source]) -> syn::Error {
        let errors = diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity == Severity::Error)
            .map(|diagnostic| {
                let ((first, last), message) = self.locate(diagnostic, sources);
                // An error over two tokens covers all that lies between them.
                syn::Error::new_spanned(
                    TokenStream::from_iter([quote_spanned!(first=> a), quote_spanned!(last=> z)]),
                    message,
                )
            });
        let all = errors.reduce(|mut all, error| {
            all.combine(error);
            all
        });
        all.unwrap_or_else(|| syn::Error::new(Span::call_site(), "the language cannot be read"))
    }

    /// A stable macro can raise no warning but that of using something deprecated.
    pub fn warning(&self, diagnostic: &Diagnostic, sources: &[Source]) -> TokenStream {
        let ((span, _), message) = self.locate(diagnostic, sources);
        quote_spanned! {span=>
            const _: () = {
                #[deprecated = #message]
                const RULE_TEXT: () = ();
                RULE_TEXT
            };
        }
    }

    fn locate(&self, diagnostic: &Diagnostic, sources: &[Source]) -> ((Span, Span), String) {
        let main = diagnostic.labels.first().map(|(span, _)| *span);
        let (spans, is_shown) = match (self, main) {
            (Anchor::Inline(layout), Some(main)) if main.source.index() == 0 => {
                (layout.spans(main.range()), true)
            }
            (Anchor::Named(span), _) => (Some((*span, *span)), false),
            _ => (None, false),
        };
        let mut message = diagnostic.message.clone();
        for (index, (span, remark)) in diagnostic.labels.iter().enumerate() {
            match sources.get(span.source.index()) {
                _ if is_shown && index == 0 => {
                    message.extend((!remark.is_empty()).then(|| format!("\nnote: {remark}")))
                }
                Some(source) => message.extend(excerpt(source, span.range(), remark)),
                None => {}
            }
        }
        message.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
        (spans.unwrap_or((Span::call_site(), Span::call_site())), message)
    }
}

fn excerpt(source: &Source, range: std::ops::Range<usize>, remark: &str) -> Option<String> {
    let (before, after) = source.text.split_at_checked(range.start)?;
    let (number, left) = (1 + before.matches('\n').count(), before.rsplit('\n').next()?);
    let right = after.split('\n').next()?;
    let (column, width) =
        (left.chars().count(), right.get(..range.len()).unwrap_or(right).chars().count());
    let underline = format!("{}{} {remark}", " ".repeat(column), "^".repeat(width.max(1)));
    Some(format!(
        "\n --> {}:{number}:{}\n  | {left}{right}\n  | {}",
        source.name,
        column + 1,
        underline.trim_end()
    ))
}
