//! `term!`: object text with Rust values in it.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Expr, LitStr, Token};

use crate::layout::Layout;

const USAGE: &str = "`#` takes a variable or `(an expression)`; write `##` for the sign itself";

/// In the text, a value is an unknown with a name that the engine knows it by.
fn hole(values: &mut Vec<TokenStream>, value: TokenStream) -> String {
    values.push(value);
    format!("?quoted_{} ", values.len() - 1)
}

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let parts = |input: ParseStream| {
        Ok((input.parse::<Expr>()?, input.parse::<Token![,]>()?, input.parse::<TokenStream>()?))
    };
    let (language, _, quoted) = parts.parse2(input)?;
    let mut values = Vec::new();
    let text = match syn::parse2::<LitStr>(quoted.clone()) {
        Ok(literal) => from_string(&literal, &mut values)?,
        Err(_) => from_tokens(quoted, &mut values)?,
    };
    Ok(quote!(::ponens::__private::quote(&#language, #text, &[#(&#values),*])))
}

fn from_tokens(tokens: TokenStream, values: &mut Vec<TokenStream>) -> syn::Result<String> {
    let (mut layout, mut mistake) = (Layout::default(), None);
    layout.write_all(tokens, &mut |layout, token, rest| {
        if !is_hash(&token) {
            return layout.write_leaf(&token);
        }
        match rest.next() {
            Some(TokenTree::Ident(name)) => {
                layout.write(&hole(values, name.to_token_stream()), token.span())
            }
            Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis => {
                let expression = group.stream();
                layout.write(&hole(values, quote!({ &(#expression) })), token.span());
            }
            Some(second) if is_hash(&second) => layout.write_leaf(&second),
            _ => mistake = Some(syn::Error::new(token.span(), USAGE)),
        }
    });
    mistake.map_or(Ok(layout.text), Err)
}

fn is_hash(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == '#')
}

fn from_string(literal: &LitStr, values: &mut Vec<TokenStream>) -> syn::Result<String> {
    let (written, mut text) = (literal.value(), String::new());
    let mut rest = written.as_str();
    while let Some((before, after)) = rest.split_once('#') {
        text.push_str(before);
        if let Some(after) = after.strip_prefix('#') {
            text.push('#');
            rest = after;
            continue;
        }
        let (name, after) = after.split_at(
            after.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(after.len()),
        );
        let variable = variable(name, literal.span()).ok_or_else(|| {
            syn::Error::new(
                literal.span(),
                "in a string, `#` takes a variable; write `##` for the sign itself",
            )
        })?;
        text.push_str(&hole(values, variable.to_token_stream()));
        rest = after;
    }
    Ok(text + rest)
}

fn variable(name: &str, span: Span) -> Option<Ident> {
    let mut variable: Ident = syn::parse_str(name).ok()?;
    variable.set_span(span);
    Some(variable)
}
