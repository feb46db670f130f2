//! The options `args` and `packages`, which a xacro file's expansion is given.

use std::path::PathBuf;

use quote::ToTokens;
use syn::{Expr, Lit};

use super::syntax::Reader;
use super::values::{assignment, bare, items, literal};
use crate::Error;

impl Reader<'_> {
    pub fn args(&mut self, value: &Expr) -> Result<Vec<(String, String)>, Error> {
        let mut args = Vec::new();
        for (key, given) in items(value).into_iter().map(assignment) {
            let name = self.field(key)?;
            if args.iter().any(|(earlier, _)| *earlier == name) {
                return Err(self.refuse(key, "is given twice; keep one"));
            }
            let fault = "needs a value, as in: side = \"left\"";
            let given = given.ok_or_else(|| self.refuse(key, fault))?;
            let text = match (literal(given), bare(given)) {
                (Some(Lit::Bool(flag)), _) => flag.value.to_string(),
                (Some(Lit::Int(_) | Lit::Float(_)), number) | (_, number @ Expr::Unary(_)) => {
                    self.number(number)?;
                    number.to_token_stream().to_string().replace(' ', "")
                }
                _ => self.field(given)?,
            };
            args.push((name, text));
        }
        Ok(args)
    }

    pub fn packages(&mut self, value: &Expr) -> Result<Vec<(Option<String>, PathBuf)>, Error> {
        let entries = items(value).into_iter().map(assignment);
        entries
            .map(|entry| match entry {
                (name, Some(folder)) => Ok((Some(self.field(name)?), self.field(folder)?.into())),
                (folder, None) => Ok((None, self.field(folder)?.into())),
            })
            .collect()
    }

    /// Text that can be passed to the expander.
    fn field(&mut self, value: &Expr) -> Result<String, Error> {
        let text = self.text(value)?;
        if text.contains('\0') {
            return Err(self.refuse(value, "has a null character; remove it"));
        }
        Ok(text)
    }
}
