//! Readers for each kind of option value.

use syn::{Expr, Lit, UnOp};

use super::syntax::Reader;
use super::{Costs, MAX_KNOTS, Name, Parameter, WrittenCost};
use crate::Error;
use crate::model::{MAX_SPHERES, PerJoint};

/// Looks through the invisible group around a value that another macro passed on.
pub(super) fn bare(value: &Expr) -> &Expr {
    match value {
        Expr::Group(group) => bare(&group.expr),
        Expr::Paren(paren) => bare(&paren.expr),
        _ => value,
    }
}

pub(super) fn literal(value: &Expr) -> Option<&Lit> {
    match bare(value) {
        Expr::Lit(literal) => Some(&literal.lit),
        _ => None,
    }
}

fn whole(value: &Expr) -> Option<usize> {
    match literal(value)? {
        Lit::Int(count) => count.base10_parse().ok(),
        _ => None,
    }
}

pub(super) fn identifier(value: &Expr) -> Option<String> {
    match bare(value) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident().map(|i| i.to_string()),
        _ => None,
    }
}

/// A list's items; anything else is a list of one.
pub(super) fn items(value: &Expr) -> Vec<&Expr> {
    match bare(value) {
        Expr::Array(array) => array.elems.iter().map(bare).collect(),
        single => vec![single],
    }
}

/// Splits `left = right`.
pub(super) fn assignment(item: &Expr) -> (&Expr, Option<&Expr>) {
    match item {
        Expr::Assign(assign) => (&assign.left, Some(&assign.right)),
        _ => (item, None),
    }
}

impl Reader<'_> {
    pub fn knots(&mut self, value: &Expr) -> Result<usize, Error> {
        let fault = format!("is no horizon; write a whole number from 2 to {MAX_KNOTS}");
        let count = whole(value).filter(|count| (2..=MAX_KNOTS).contains(count));
        count.ok_or_else(|| self.refuse(value, &fault))
    }

    pub fn spheres(&mut self, value: &Expr) -> Result<usize, Error> {
        let fault = format!("is no count of spheres; write a whole number from 1 to {MAX_SPHERES}");
        let count = whole(value).filter(|count| (1..=MAX_SPHERES).contains(count));
        count.ok_or_else(|| self.refuse(value, &fault))
    }

    pub fn number(&mut self, value: &Expr) -> Result<f64, Error> {
        if let Expr::Unary(unary) = bare(value)
            && matches!(unary.op, UnOp::Neg(_))
        {
            return Ok(-self.number(&unary.expr)?);
        }
        let spelt = match literal(value) {
            Some(Lit::Int(number)) => Some((number.base10_digits(), number.suffix())),
            Some(Lit::Float(number)) => Some((number.base10_digits(), number.suffix())),
            _ => None,
        };
        // A suffix such as `deg` or `mm` would be dropped, and the value misread.
        let plain = spelt.filter(|(_, suffix)| ["", "f32", "f64"].contains(suffix));
        let number = plain.and_then(|(digits, _)| digits.parse::<f64>().ok());
        let number = number.filter(|number| number.abs() < 1e30);
        number.ok_or_else(|| self.refuse(value, "is not a finite number, written without units"))
    }

    fn numbers(&mut self, value: &Expr) -> Result<Vec<f64>, Error> {
        items(value).into_iter().map(|v| self.number(v)).collect()
    }

    pub fn vector(&mut self, value: &Expr) -> Result<[f64; 3], Error> {
        let numbers = self.numbers(value)?.try_into();
        numbers.map_err(|_| self.refuse(value, "is no vector; write three numbers"))
    }

    pub fn boolean(&mut self, value: &Expr) -> Result<bool, Error> {
        match literal(value) {
            Some(Lit::Bool(flag)) => Ok(flag.value),
            _ => Err(self.refuse(value, "is neither true nor false")),
        }
    }

    /// A string, or a bare word.
    pub fn text(&mut self, value: &Expr) -> Result<String, Error> {
        match literal(value) {
            Some(Lit::Str(text)) => Ok(text.value()),
            _ => {
                identifier(value).ok_or_else(|| self.refuse(value, "is no name; put it in quotes"))
            }
        }
    }

    pub fn texts(&mut self, value: &Expr) -> Result<Vec<String>, Error> {
        items(value).into_iter().map(|v| self.text(v)).collect()
    }

    pub fn choice<T: Copy>(&mut self, value: &Expr, named: &[(&str, T)]) -> Result<T, Error> {
        let word = self.text(value).ok();
        let found = named.iter().find(|(name, _)| word.as_deref() == Some(name));
        found.map(|&(_, choice)| choice).ok_or_else(|| {
            let names: Vec<_> = named.iter().map(|(name, _)| *name).collect();
            self.refuse(value, &format!("is not one of {}", names.join(", ")))
        })
    }

    pub fn type_name(&mut self, value: &Expr) -> Result<String, Error> {
        let name = self.text(value).ok();
        let name = name.filter(|name| is_word(name) && syn::parse_str::<syn::Ident>(name).is_ok());
        let fault = "cannot name a type; use ASCII letters, then digits or single underscores";
        name.ok_or_else(|| self.refuse(value, fault))
    }

    pub fn name(&mut self, value: &Expr) -> Result<Name, Error> {
        let text = identifier(value).filter(|name| is_word(name) && *name == name.to_lowercase());
        let fault = "is no name; use lower-case ASCII letters, then digits or single underscores";
        Ok(Name {
            text: text.ok_or_else(|| self.refuse(value, fault))?,
            token: self.remember(value),
        })
    }

    pub fn per_joint(&mut self, value: &Expr) -> Result<PerJoint, Error> {
        let numbers = self.numbers(value)?;
        if numbers.iter().any(|&number| number < 0.0) {
            return Err(self.refuse(value, "is negative; use 0 or more"));
        }
        Ok(match bare(value) {
            Expr::Array(_) => PerJoint::Each(numbers),
            _ => PerJoint::All(numbers[0]),
        })
    }

    /// `true` leaves the file's values in force.
    pub fn switched(&mut self, value: &Expr) -> Result<Option<PerJoint>, Error> {
        match literal(value) {
            Some(Lit::Bool(on)) => Ok((!on.value).then_some(PerJoint::All(0.0))),
            _ => self.per_joint(value).map(Some),
        }
    }

    pub fn locks(&mut self, value: &Expr) -> Result<Vec<(String, f64)>, Error> {
        let locks = items(value).into_iter().map(assignment);
        locks
            .map(|(joint, at)| Ok((self.text(joint)?, at.map_or(Ok(0.0), |at| self.number(at))?)))
            .collect()
    }

    pub fn parameters(&mut self, value: &Expr) -> Result<Vec<Parameter>, Error> {
        let fault = "needs a default, which gives its size: `radius = 0.1` or `centre = [0, 0, 1]`";
        let mut parameters = Vec::new();
        for (name, default) in items(value).into_iter().map(assignment) {
            let default = default.filter(|default| !items(default).is_empty());
            let default = default.ok_or_else(|| self.refuse(name, fault))?;
            parameters.push(Parameter {
                name: self.name(name)?,
                default: self.numbers(default)?,
            });
        }
        Ok(parameters)
    }

    pub fn costs(&mut self, value: &Expr) -> Result<Costs, Error> {
        let fault = "is no cost; use orientation, posture, gravity_torque, barriers, \
                     acceleration, or `name = residual`";
        let mut costs = Costs::default();
        for (name, residual) in items(value).into_iter().map(assignment) {
            match (identifier(name).as_deref(), residual) {
                (_, Some(residual)) => costs.written.push(WrittenCost {
                    name: self.name(name)?,
                    residual: self.term(residual)?,
                }),
                (Some("orientation"), None) => costs.orientation = true,
                (Some("posture"), None) => costs.posture = true,
                (Some("gravity_torque"), None) => costs.gravity_torque = true,
                (Some("barriers"), None) => costs.barriers = true,
                (Some("acceleration"), None) => costs.acceleration = true,
                _ => return Err(self.refuse(name, fault)),
            }
        }
        Ok(costs)
    }
}

/// Whether a name can be part of an identifier in Rust, C, C++ and Python alike.
fn is_word(name: &str) -> bool {
    let part = |part: &str| !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric());
    name.len() <= 64
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.split('_').all(part)
}
