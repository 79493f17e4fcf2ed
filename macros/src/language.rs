//! `language!`: from its input to a module that holds the compiled language.

use std::path::{Path, PathBuf};

use ponens_compiler::automaton::Automaton;
use ponens_compiler::decode::decode;
use ponens_compiler::diagnostic::Source;
use ponens_compiler::read::{Parent, read};
use ponens_compiler::{lower, path, plan};
use proc_macro2::{Literal, Span, TokenStream};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitStr, Token, Visibility};

use crate::generate;
use crate::layout::Layout;
use crate::report::Anchor;

mod keyword {
    syn::custom_keyword!(language);
    syn::custom_keyword!(bundled);
    syn::custom_keyword!(interpreted);
}

enum Input {
    Inline(TokenStream),
    Named { header: Header, is_bundled: bool, name: LitStr, is_interpreted: bool },
}

struct Header {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    module: Ident,
}

impl Parse for Input {
    fn parse(input: ParseStream) -> syn::Result<Input> {
        if input.peek(keyword::language) {
            return input.parse().map(Input::Inline);
        }
        let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
        if !input.peek(Token![mod]) {
            return Err(input.error(
                "expected `mod NAME = \"FILE\"`, or rule text that starts with `language NAME`",
            ));
        }
        input.parse::<Token![mod]>()?;
        let header = Header { attributes, visibility, module: input.parse()? };
        input.parse::<Token![=]>()?;
        let is_bundled = input.parse::<Option<keyword::bundled>>()?.is_some();
        let name = input.parse()?;
        let is_interpreted = input.parse::<Option<Token![,]>>()?.is_some()
            && input.parse::<Option<keyword::interpreted>>()?.is_some();
        Ok(Input::Named { header, is_bundled, name, is_interpreted })
    }
}

/// Reads rule files, and remembers which, so that Cargo can be told to watch them.
#[derive(Default)]
struct Files(Vec<String>);

impl Files {
    fn read(&mut self, path: &Path) -> Result<Source, String> {
        let name = path.display().to_string();
        let refuse = |cause: String| format!("cannot read {name}: {cause}");
        let bytes = std::fs::read(path).map_err(|cause| refuse(cause.to_string()))?;
        let text = decode(&bytes).map_err(refuse)?;
        self.0.extend(std::path::absolute(path).map(|path| path.display().to_string()));
        Ok(Source { name, text })
    }

    fn resolve(&mut self, parent: Parent<'_>) -> Result<Source, String> {
        match parent {
            Parent::Path { path, from } => self.read(&path::beside(from, path)),
            Parent::Bundled(name) => match ponens_languages::text(name) {
                Some(text) => Ok(Source { name: format!("{name}.rules"), text: text.into() }),
                None => Err(format!("no bundled language is called `{name}`")),
            },
        }
    }
}

/// The Rust file that the macro is used in.
fn this_file() -> String {
    Span::call_site().local_file().unwrap_or_else(|| "inline".into()).display().to_string()
}

/// A rule file is sought beside the Rust file, and then in the package's folder.
fn locate(name: &str) -> PathBuf {
    let near = path::beside(&this_file(), name);
    let in_package =
        std::env::var_os("CARGO_MANIFEST_DIR").map(|folder| Path::new(&folder).join(name));
    in_package.filter(|path| !near.exists() && path.exists()).unwrap_or(near)
}

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let mut files = Files::default();
    let (root, anchor, header, is_interpreted) = match syn::parse2(input)? {
        Input::Inline(tokens) => {
            let layout = Layout::of(tokens);
            (
                Source { name: this_file(), text: layout.text.clone() },
                Anchor::Inline(layout),
                None,
                false,
            )
        }
        Input::Named { header, is_bundled, name, is_interpreted } => {
            let source = if is_bundled {
                files.resolve(Parent::Bundled(&name.value()))
            } else {
                files.read(&locate(&name.value()))
            };
            (
                source.map_err(|cause| syn::Error::new(name.span(), cause))?,
                Anchor::Named(name.span()),
                Some(header),
                is_interpreted,
            )
        }
    };
    let definition = read(root, &mut |parent: Parent<'_>| files.resolve(parent))
        .map_err(|failure| anchor.errors(&failure.diagnostics, &failure.sources))?;
    let program =
        lower::lower(&definition).map_err(|all| anchor.errors(&all, &definition.sources))?;
    let automaton = Automaton::new(&definition.grammar)
        .map_err(|one| anchor.errors(&[one], &definition.sources))?;
    let plan = plan::plan(&definition, &program, &plan::usual_entries(&definition, &program));
    let bytes = postcard::to_allocvec(&(&definition, &automaton, &program, &plan))
        .map_err(|cause| syn::Error::new(Span::call_site(), cause))?;
    let bytes = Literal::byte_string(&bytes);
    let (code, compiled) = match is_interpreted {
        true => (quote!(), quote!(&[])),
        false => (generate::module(&plan), quote!(compiled::PROCEDURES)),
    };
    let Header { attributes, visibility, module } =
        header.unwrap_or_else(|| inline_header(&definition.name));
    let warnings =
        definition.warnings.iter().map(|warning| anchor.warning(warning, &definition.sources));
    let (watched, about) = (&files.0, format!("The language `{}`.", definition.name));
    Ok(quote! {
        #(#attributes)*
        #[doc = #about]
        #visibility mod #module {
            #(const _: &[u8] = include_bytes!(#watched);)*
            #(#warnings)*
            #code

            /// The language, checked and planned when this crate was built.
            pub fn language() -> &'static ::ponens::Language {
                static LANGUAGE: ::std::sync::OnceLock<::ponens::Language> = ::std::sync::OnceLock::new();
                LANGUAGE.get_or_init(|| ::ponens::__private::assemble(#bytes, #compiled))
            }
        }
    })
}

/// An inline language's module has its name, with `_` for what Rust does not allow in one.
fn inline_header(name: &str) -> Header {
    let name: String = name
        .chars()
        .map(|character| if character.is_alphanumeric() { character } else { '_' })
        .collect();
    let module =
        [name.clone(), format!("{name}_")].iter().find_map(|name| syn::parse_str(name).ok());
    let module = module.unwrap_or_else(|| Ident::new("language", Span::call_site()));
    Header { attributes: Vec::new(), visibility: syn::parse_quote!(pub), module }
}
