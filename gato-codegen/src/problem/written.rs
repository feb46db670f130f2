//! Gives meaning to the residuals that users write. Every value is a vector; a scalar is one of
//! length 1, and spreads over the other operand.

use super::Problem;
use super::inputs::Values;
use crate::Error;
use crate::dynamics::{Configuration, Vector};
use crate::graph::{Expr, dot};
use crate::options::{Builtin, Term, TermKind};

/// Under the root of a norm, so that it has a slope at zero.
const NORM_FLOOR: f64 = 1e-20;

struct Scope<'a> {
    /// The option that errors name.
    option: &'static str,
    problem: &'a Problem<'a>,
    configuration: &'a Configuration<'a>,
    values: &'a Values<'a>,
    z: &'a [Expr],
}

impl Problem<'_> {
    pub(super) fn written(
        &self,
        (option, residual): (&'static str, &Term),
        configuration: &Configuration,
        values: &Values,
        z: &[Expr],
    ) -> Result<Vec<Expr>, Error> {
        let scope = Scope {
            option,
            problem: self,
            configuration,
            values,
            z,
        };
        scope.evaluate(residual)
    }
}

fn position_of<'n>(
    name: &str,
    mut names: impl Iterator<Item = &'n String> + Clone,
) -> Result<usize, String> {
    let listed: Vec<_> = names.clone().take(40).map(|n| format!("{n:?}")).collect();
    names
        .position(|n| n == name)
        .ok_or_else(|| listed.join(", "))
}

impl Scope<'_> {
    fn refuse(&self, term: &Term, fault: &str) -> Error {
        Error::at_token(self.option, term.token, format!("`{}` {fault}", term.text))
    }

    fn evaluate(&self, term: &Term) -> Result<Vec<Expr>, Error> {
        let value = match &term.kind {
            TermKind::Number(number) => vec![Expr::from(*number)],
            TermKind::Quoted(_) => {
                return Err(self.refuse(
                    term,
                    "is no value; write position(\"link\") or q[\"joint\"]",
                ));
            }
            TermKind::Variable(name) => self.variable(term, name)?,
            TermKind::List(items) => self.each(items)?.concat(),
            TermKind::Index(vector, index) => {
                let elements = self.evaluate(vector)?;
                vec![elements[self.index(index, elements.len())?]]
            }
            TermKind::Call(function, arguments) => self.call(term, *function, arguments)?,
        };
        let overflows = |x: &Expr| x.constant().is_some_and(|c| !(c as f32).is_finite());
        if value.iter().any(overflows) {
            return Err(self.refuse(term, "is not finite; use smaller numbers"));
        }
        Ok(value)
    }

    fn each(&self, terms: &[Term]) -> Result<Vec<Vec<Expr>>, Error> {
        terms.iter().map(|term| self.evaluate(term)).collect()
    }

    fn variable(&self, term: &Term, name: &str) -> Result<Vec<Expr>, Error> {
        let (q, v, u) = self.problem.layout.split(self.z);
        let declared = self.problem.options.parameters.iter();
        match name {
            "q" => Ok(q.to_vec()),
            "v" => Ok(v.to_vec()),
            "u" => Ok(u.to_vec()),
            "pi" => Ok(vec![std::f64::consts::PI.into()]),
            "goal" => Ok(self.values.get(name).to_vec()),
            "tip" => Err(self.refuse(term, "is a link, not a value; write position(tip)")),
            _ if declared.clone().any(|p| p.name.text == name) => {
                Ok(self.values.get(name).to_vec())
            }
            // After the parameters, as they may have these names.
            "a" => Ok(self.problem.acceleration(self.values, self.z)),
            "com" => Ok(self.configuration.centre_of_mass(v)[0].0.to_vec()),
            "com_velocity" => Ok(self.configuration.centre_of_mass(v)[1].0.to_vec()),
            _ => Err(self.refuse(
                term,
                "is unknown; use q, v, a, u, goal, com, com_velocity or pi, or declare it in `parameters`",
            )),
        }
    }

    fn index(&self, index: &Term, len: usize) -> Result<usize, Error> {
        let (layout, joints) = (&self.problem.layout, &self.problem.tree.model.joints);
        // The joints come last in `q` and in `v`, and `u` has only those with a motor.
        let all = [layout.nq, layout.nv, joints.len()].contains(&len);
        let named = joints.iter().filter(|joint| all || !joint.passive);
        match &index.kind {
            TermKind::Number(i) if i.fract() == 0.0 && *i < len as f64 => Ok(*i as usize),
            TermKind::Quoted(name) if all || len == layout.nu => {
                let found = position_of(name, named.clone().map(|joint| &joint.name));
                let kind = if all { "joint" } else { "joint with a motor" };
                let unknown = |names| format!("is no {kind}; use one of {names}");
                let found = found.map_err(|names| self.refuse(index, &unknown(names)))?;
                Ok(len - named.count() + found)
            }
            _ => {
                let fault = format!("is no index here; use a whole number from 0 to {}", len - 1);
                Err(self.refuse(index, &fault))
            }
        }
    }

    fn link(&self, link: &Term) -> Result<usize, Error> {
        let model = &self.problem.tree.model;
        match &link.kind {
            TermKind::Variable(name) if name == "tip" => Ok(model.tip),
            TermKind::Quoted(name) => position_of(name, model.frames.iter().map(|f| &f.name))
                .map_err(|names| self.refuse(link, &format!("is no link; use one of {names}"))),
            _ => Err(self.refuse(link, "is no link; write tip, or a link's name in quotes")),
        }
    }

    fn force(&self, foot: &Term) -> Result<Vec<Expr>, Error> {
        let (frame, feet) = (self.link(foot)?, &self.problem.tree.model.contacts);
        let found = feet.iter().position(|&other| other == frame);
        let foot = found.ok_or_else(|| self.refuse(foot, "is no foot; name it in `contacts`"))?;
        Ok(self.problem.layout.forces(self.z)[3 * foot..][..3].to_vec())
    }

    fn call(&self, term: &Term, function: Builtin, arguments: &[Term]) -> Result<Vec<Expr>, Error> {
        let link = || self.link(&arguments[0]);
        let velocity = |link| {
            self.configuration
                .velocity(link, self.problem.layout.split(self.z).1)
        };
        let unary = |f: fn(Expr) -> Expr| {
            Ok::<_, Error>(self.evaluate(&arguments[0])?.into_iter().map(f).collect())
        };
        let binary = |f: fn(Expr, Expr) -> Expr| {
            let x = self.each(arguments)?;
            let (a, b) = (x[0].len(), x[1].len());
            if a != b && a != 1 && b != 1 {
                return Err(self.refuse(
                    term,
                    &format!("joins {a} values with {b}; match their sizes"),
                ));
            }
            Ok((0..a.max(b)).map(|i| f(x[0][i % a], x[1][i % b])).collect())
        };
        match function {
            Builtin::Position => Ok(self.configuration.position(link()?).0.to_vec()),
            Builtin::Axis(axis) => Ok(self.configuration.axis(link()?, axis).0.to_vec()),
            Builtin::Velocity => Ok(velocity(link()?)[0].0.to_vec()),
            Builtin::AngularVelocity => Ok(velocity(link()?)[1].0.to_vec()),
            Builtin::Force => self.force(&arguments[0]),
            Builtin::Neg => unary(|x| -x),
            Builtin::Sin => unary(|x| x.sin_cos().0),
            Builtin::Cos => unary(|x| x.sin_cos().1),
            Builtin::Hinge => unary(|x| x.if_less(0.0, 0.0, x)),
            Builtin::Add => binary(|a, b| a + b),
            Builtin::Sub => binary(|a, b| a - b),
            Builtin::Mul => binary(|a, b| a * b),
            Builtin::Div if self.evaluate(&arguments[1])?.iter().any(|x| x.is_zero()) => {
                Err(self.refuse(&arguments[1], "is zero, and cannot divide"))
            }
            Builtin::Div => binary(|a, b| a / b),
            Builtin::Norm => {
                let x = self.evaluate(&arguments[0])?;
                Ok(vec![(dot(&x, &x) + NORM_FLOOR).sqrt()])
            }
            Builtin::Dot => match &self.each(arguments)?[..] {
                [a, b] if a.len() == b.len() => Ok(vec![dot(a, b)]),
                _ => Err(self.refuse(term, "needs two vectors of one size")),
            },
            Builtin::Cross => match &self.each(arguments)?[..] {
                [a, b] if a.len() == 3 && b.len() == 3 => {
                    Ok(Vector::of(a).cross(Vector::of(b)).0.to_vec())
                }
                _ => Err(self.refuse(term, "needs two vectors of three values")),
            },
        }
    }
}
