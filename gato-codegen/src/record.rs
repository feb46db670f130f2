//! An array whose parts have names, for state that generated functions keep between calls.

use crate::graph::{Expr, Signature};

/// Each field's name and length, in order.
pub(crate) struct Record(pub Vec<(&'static str, usize)>);

impl Record {
    pub fn len(&self) -> usize {
        self.0.iter().map(|field| field.1).sum()
    }

    /// Where a field lies.
    pub fn span(&self, name: &str) -> std::ops::Range<usize> {
        let found = self.0.iter().position(|field| field.0 == name);
        let index = found.unwrap_or_else(|| panic!("the compiler names no field `{name}`"));
        let start = self.0[..index].iter().map(|field| field.1).sum();
        start..start + self.0[index].1
    }

    /// Declares an argument with this layout.
    pub fn declare(
        &self,
        f: &mut Signature,
        argument: &'static str,
        doc: &'static str,
    ) -> Fields<'_> {
        let on_entry = f.input(argument, doc, self.len());
        Fields {
            record: self,
            argument,
            values: on_entry.clone(),
            on_entry,
        }
    }
}

/// A record inside a traced function. A read sees the writes before it.
pub(crate) struct Fields<'a> {
    record: &'a Record,
    argument: &'static str,
    on_entry: Vec<Expr>,
    values: Vec<Expr>,
}

impl Fields<'_> {
    pub fn all(&self, name: &str) -> Vec<Expr> {
        self.values[self.record.span(name)].to_vec()
    }

    pub fn at(&self, name: &str, index: usize) -> Expr {
        self.values[self.record.span(name)][index]
    }

    pub fn one(&self, name: &str) -> Expr {
        self.at(name, 0)
    }

    pub fn set_all(&mut self, name: &str, values: &[Expr]) {
        self.values[self.record.span(name)].copy_from_slice(values);
    }

    pub fn set_at(&mut self, name: &str, index: usize, value: Expr) -> Expr {
        self.values[self.record.span(name)][index] = value;
        value
    }

    pub fn set(&mut self, name: &str, value: Expr) -> Expr {
        self.set_at(name, 0, value)
    }

    /// Replaces one element by a function of itself, and returns the new value.
    pub fn change(&mut self, name: &str, index: usize, new: impl FnOnce(Expr) -> Expr) -> Expr {
        self.set_at(name, index, new(self.at(name, index)))
    }

    /// Writes what has changed back to the argument.
    pub fn store(self, f: &mut Signature) {
        for (index, (&new, &old)) in self.values.iter().zip(&self.on_entry).enumerate() {
            if new != old {
                f.update(self.argument, index, &[new]);
            }
        }
    }
}
