//! What the templates of every target may refer to.

use std::collections::BTreeMap;

use minijinja::{Value, context};

use super::printer::{Dialect, number};
use crate::compiler::Program;
use crate::graph::Function;

/// Numbers that are not whole, and all text from the user, arrive as literals of the dialect.
pub(super) fn common(program: &Program, dialect: &Dialect) -> Value {
    let problem = &program.problem;
    let constants = problem.constants();
    let functions = |all: &[Function]| all.iter().map(|f| dialect.function(f)).collect::<Value>();
    let inputs = problem.inputs.0.iter().map(|input| {
        context! {
            name => input.name.as_str(),
            doc => input.doc.as_str(),
            section => format!("{:?}", input.section),
            offset => input.offset,
            rule => format!("{:?}", input.rule),
            default => input.default.iter().map(|&x| number(x)).collect::<Value>(),
            written => input.written,
            mark => input.mark,
        }
    });
    let joints = problem.tree.model.joints.iter();
    context! {
        version => env!("CARGO_PKG_VERSION"),
        name => program.name.as_str(),
        source => (dialect.string)(&program.source),
        precision => problem.options.precision.name(),
        integrator => problem.options.integrator.name(),
        rk4 => problem.layout.theta.is_none(),
        theta => number(problem.layout.theta.unwrap_or(0.0)),
        longest_step => number(problem.longest_step()),
        joints => joints.map(|joint| (dialect.string)(&joint.name)).collect::<Value>(),
        inputs => inputs.collect::<Value>(),
        layout => Value::from(constants.iter().cloned().collect::<BTreeMap<_, _>>()),
        constants => constants.into_iter().map(|(name, value)| context! { name, value }).collect::<Value>(),
        knot_functions => functions(&program.knot_functions),
        problem_functions => functions(&program.problem_functions),
        model_functions => functions(&program.model_functions),
    }
}
