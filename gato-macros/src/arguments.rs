//! Reads `"robot.urdf", name = value, ..`, and finds the argument that an error is about.

use gato_codegen::{Error, Options, Tokens};
use proc_macro2::{Ident, Span};
use quote::quote_spanned;
use syn::parse::{Parse, ParseStream};
use syn::{Expr, LitStr, Token};

pub struct Arguments {
    pub path: LitStr,
    pub options: Options,
    given: Vec<(Ident, Expr)>,
    tokens: Tokens,
}

impl Parse for Arguments {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let usage = "expected a model's path first, as in: gato_robot!(\"iiwa14.urdf\", N = 64)";
        let mut arguments = Self {
            path: input
                .parse()
                .map_err(|e| syn::Error::new(e.span(), usage))?,
            options: Options::new(),
            given: Vec::new(),
            tokens: Tokens::default(),
        };
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if input.is_empty() {
                break;
            }
            let name: Ident = input.parse()?;
            input.parse::<Token![=]>()?;
            arguments.set(name, input.parse()?)?;
        }
        Ok(arguments)
    }
}

impl Arguments {
    fn set(&mut self, name: Ident, value: Expr) -> syn::Result<()> {
        if self.given.iter().any(|(earlier, _)| *earlier == name) {
            let message = format!("option `{name}` is given twice; keep one");
            return Err(syn::Error::new(name.span(), message));
        }
        let set = self
            .options
            .set_expression(&name.to_string(), &value, &mut self.tokens);
        set.map_err(|error| {
            self.at_token(&error)
                .unwrap_or(syn::Error::new(name.span(), error))
        })?;
        self.given.push((name, value));
        Ok(())
    }

    fn at_token(&self, error: &Error) -> Option<syn::Error> {
        let (first, last) = self.tokens.spans(error)?;
        let range = [first, last].map(|span| quote_spanned!(span=> _));
        Some(syn::Error::new_spanned(quote::quote!(#(#range)*), error))
    }

    /// Points at the token at fault; failing that the option, the whole call, or the path.
    pub fn blame(&self, error: &Error) -> syn::Error {
        self.at_token(error).unwrap_or_else(|| match error {
            Error::Option { option, .. } => match self.given.iter().find(|(n, _)| n == option) {
                Some((_, value)) => syn::Error::new_spanned(value, error),
                None => syn::Error::new(Span::call_site(), error),
            },
            _ => syn::Error::new(self.path.span(), error),
        })
    }
}
