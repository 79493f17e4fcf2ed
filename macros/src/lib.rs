//! The procedural macros of Ponens. Use them through the `ponens` crate, which documents them.

mod generate;
mod language;
mod layout;
mod quasi;
mod report;

use proc_macro::TokenStream;

#[proc_macro]
pub fn language(input: TokenStream) -> TokenStream {
    language::expand(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

#[proc_macro]
pub fn term(input: TokenStream) -> TokenStream {
    quasi::expand(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}
