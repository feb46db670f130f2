//! From text to `syn` expressions, and errors that point into them.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;

use super::Form;
use crate::Error;

/// Bounds on an option's value. Parsing and tracing recurse, so these protect the stack.
const MAX_NESTING: usize = 16;
const MAX_TOKENS_PER_ITEM: usize = 256;

/// The first and last span of each piece of the options that an error may refer to.
#[derive(Debug, Default)]
pub struct Tokens(Vec<(Span, Span)>);

impl Tokens {
    /// Where an error lies, if it lies in one piece of an option.
    pub fn spans(&self, error: &Error) -> Option<(Span, Span)> {
        match error {
            Error::Option { token, .. } => self.0.get((*token)?).copied(),
            _ => None,
        }
    }
}

/// Reads the value of one option.
pub(super) struct Reader<'a> {
    pub option: &'static str,
    pub tokens: &'a mut Tokens,
}

impl Reader<'_> {
    pub fn remember(&mut self, piece: &impl ToTokens) -> usize {
        let mut spans = piece.to_token_stream().into_iter().map(|t| t.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        self.tokens.0.push((first, spans.last().unwrap_or(first)));
        self.tokens.0.len() - 1
    }

    /// An error that quotes `piece`, then says what is wrong with it.
    pub fn refuse(&mut self, piece: &impl ToTokens, fault: &str) -> Error {
        let message = format!("`{}` {fault}", excerpt(piece));
        Error::at_token(self.option, self.remember(piece), message)
    }
}

/// The start of a piece of syntax, for messages.
pub(super) fn excerpt(piece: &impl ToTokens) -> String {
    let text = piece.to_token_stream().to_string();
    let mut short: String = text.chars().filter(|c| !c.is_control()).take(60).collect();
    if short.len() < text.len() {
        short.push_str("..");
    }
    short
}

pub(super) fn parse_text(option: &str, form: Form, text: &str) -> Result<syn::Expr, Error> {
    let refuse = |fault: &str| Error::option(option, fault);
    let mut stream = if form == Form::Verbatim {
        TokenTree::from(proc_macro2::Literal::string(text)).into()
    } else {
        let lexed = rust_numbers(text).parse::<TokenStream>();
        lexed.map_err(|_| refuse("cannot be read; check that quotes and brackets are closed"))?
    };
    check_size(stream.clone(), 0, 0).map_err(refuse)?;
    let trees: Vec<_> = stream.clone().into_iter().collect();
    let bracketed =
        matches!(&trees[..], [TokenTree::Group(g)] if g.delimiter() == Delimiter::Bracket);
    let several = trees.is_empty() || trees.iter().any(is_comma);
    if form == Form::List && several && !bracketed {
        stream = TokenTree::from(proc_macro2::Group::new(Delimiter::Bracket, stream)).into();
    }
    syn::parse2(stream).map_err(|error| refuse(&format!("cannot be read: {error}")))
}

fn is_comma(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == ',')
}

/// Respells `.5` and `+5`, which people type and Rust refuses, outside quotes.
fn rust_numbers(text: &str) -> String {
    let (mut result, mut quoted, mut escaped) = (String::new(), false, false);
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        let digit_follows = characters.peek().is_some_and(char::is_ascii_digit);
        let previous = result.trim_end().chars().next_back();
        let starts_value = previous.is_none_or(|p| "[(,=+-*/".contains(p));
        match c {
            '.' if !quoted && digit_follows && starts_value => result.push_str("0."),
            '+' if !quoted && digit_follows && starts_value => {}
            _ => result.push(c),
        }
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
    }
    result
}

/// `outer` counts the tokens before this group in the items that enclose it.
fn check_size(stream: TokenStream, depth: usize, outer: usize) -> Result<(), &'static str> {
    if depth > MAX_NESTING {
        return Err("is nested too deeply; use at most 16 levels of brackets");
    }
    let mut length = outer;
    for tree in stream {
        length = if is_comma(&tree) { outer } else { length + 1 };
        if length > MAX_TOKENS_PER_ITEM {
            return Err("has an item that is too long; split it into several");
        }
        if let TokenTree::Group(group) = tree {
            check_size(group.stream(), depth + 1, length)?;
        }
    }
    Ok(())
}
