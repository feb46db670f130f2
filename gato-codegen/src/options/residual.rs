//! The syntax of residuals that users write. Their meaning is in `problem::written`.

use syn::{BinOp, Expr, Lit, UnOp};

use super::syntax::{Reader, excerpt};
use super::values::{bare, identifier, literal};
use crate::Error;

/// A piece of a residual.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub kind: TermKind,
    /// For errors: where it stands, and how it reads.
    pub token: usize,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(crate) enum TermKind {
    Number(f64),
    /// The name of a link or a joint.
    Quoted(String),
    Variable(String),
    List(Vec<Term>),
    Index(Box<Term>, Box<Term>),
    Call(Builtin, Vec<Term>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Builtin {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Position,
    Axis(usize),
    Velocity,
    AngularVelocity,
    Force,
    Dot,
    Cross,
    Norm,
    Sin,
    Cos,
    Hinge,
}

/// Each function's name, meaning and number of arguments.
const FUNCTIONS: [(&str, Builtin, usize); 13] = [
    ("position", Builtin::Position, 1),
    ("x_axis", Builtin::Axis(0), 1),
    ("y_axis", Builtin::Axis(1), 1),
    ("z_axis", Builtin::Axis(2), 1),
    ("velocity", Builtin::Velocity, 1),
    ("angular_velocity", Builtin::AngularVelocity, 1),
    ("force", Builtin::Force, 1),
    ("dot", Builtin::Dot, 2),
    ("cross", Builtin::Cross, 2),
    ("norm", Builtin::Norm, 1),
    ("sin", Builtin::Sin, 1),
    ("cos", Builtin::Cos, 1),
    ("hinge", Builtin::Hinge, 1),
];

const GRAMMAR: &str = "cannot stand in a residual; use numbers, names, + - * /, \
                       [lists], indexing and function calls";

impl Reader<'_> {
    pub fn term(&mut self, value: &Expr) -> Result<Term, Error> {
        let kind = match bare(value) {
            Expr::Lit(_) => match literal(value) {
                Some(Lit::Str(name)) => TermKind::Quoted(name.value()),
                _ => TermKind::Number(self.number(value)?),
            },
            Expr::Array(array) if !array.elems.is_empty() => {
                TermKind::List(self.terms(&array.elems)?)
            }
            Expr::Index(index) => TermKind::Index(
                Box::new(self.term(&index.expr)?),
                Box::new(self.term(&index.index)?),
            ),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                TermKind::Call(Builtin::Neg, self.terms([&*unary.expr])?)
            }
            Expr::Binary(binary) => {
                let operator = self.operator(&binary.op)?;
                TermKind::Call(operator, self.terms([&*binary.left, &*binary.right])?)
            }
            Expr::Call(call) => TermKind::Call(self.function(call)?, self.terms(&call.args)?),
            _ => TermKind::Variable(identifier(value).ok_or_else(|| self.refuse(value, GRAMMAR))?),
        };
        Ok(Term {
            kind,
            token: self.remember(value),
            text: excerpt(value),
        })
    }

    fn terms<'e>(
        &mut self,
        values: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Term>, Error> {
        values.into_iter().map(|value| self.term(value)).collect()
    }

    fn operator(&mut self, operator: &BinOp) -> Result<Builtin, Error> {
        match operator {
            BinOp::Add(_) => Ok(Builtin::Add),
            BinOp::Sub(_) => Ok(Builtin::Sub),
            BinOp::Mul(_) => Ok(Builtin::Mul),
            BinOp::Div(_) => Ok(Builtin::Div),
            _ => Err(self.refuse(operator, GRAMMAR)),
        }
    }

    fn function(&mut self, call: &syn::ExprCall) -> Result<Builtin, Error> {
        let name = identifier(&call.func);
        match FUNCTIONS.iter().find(|f| name.as_deref() == Some(f.0)) {
            Some(&(_, function, count)) if count == call.args.len() => Ok(function),
            Some(&(_, _, count)) => {
                let wanted = ["one argument", "two arguments"][count - 1];
                Err(self.refuse(call, &format!("must have {wanted}")))
            }
            None => {
                let names = FUNCTIONS.map(|f| f.0).join(", ");
                Err(self.refuse(&call.func, &format!("is no function; use one of {names}")))
            }
        }
    }
}
