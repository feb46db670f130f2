//! The `gato_robot!` macro. Depend on `gato-runtime`, which re-exports and documents it.

mod arguments;
mod locate;

use gato_codegen::{Compiler, Warning};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use arguments::Arguments;

/// The model is read when the calling crate is compiled, and again when any of its files changes.
#[proc_macro]
pub fn gato_robot(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let expansion = syn::parse(input).and_then(expand);
    expansion
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// The tables of inputs, rules, statuses and messages, for `gato-runtime` alone.
#[doc(hidden)]
#[proc_macro]
pub fn interface(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let source = gato_codegen::rust_interface();
    source.parse().expect("the template prints Rust")
}

fn expand(mut arguments: Arguments) -> syn::Result<TokenStream> {
    let (written, span) = (arguments.path.value(), arguments.path.span());
    let root = locate::crate_root();
    arguments.options.anchor_folders(&root);
    let path = locate::model(&root, &written).map_err(|message| syn::Error::new(span, message))?;
    let compiled = Compiler::load(&path, &arguments.options)
        .and_then(|compiler| Ok((compiler.rust()?, compiler)));
    let (source, compiler) = compiled.map_err(|error| arguments.blame(&error))?;
    let robot: TokenStream = source.parse()?;
    let warnings = compiler
        .warnings()
        .iter()
        .map(|warning| warn(warning, span));
    // Including a file is what makes Cargo watch it.
    let watched = compiler.files().iter().map(|file| file.to_string_lossy());
    Ok(quote! {
        #(const _: &[u8] = ::core::include_bytes!(#watched);)*
        #(#warnings)*
        #robot
    })
}

/// Stable Rust gives macros no warnings of their own, but a deprecation carries any text.
fn warn(warning: &Warning, span: Span) -> TokenStream {
    let note = warning.to_string();
    let mention = quote_spanned!(span=> DOUBTFUL_URDF);
    quote! {
        const _: () = {
            #[deprecated(note = #note)]
            const DOUBTFUL_URDF: () = ();
            #mention
        };
    }
}
