//! The CUDA target: one file of kernels, and the plan by which any host launches them.

mod plan;
mod shape;
mod workspace;

use minijinja::{Value, context};

use super::dialect::{Dialect, number};
use super::{c_dialect, render};
use crate::graph::Function;
use crate::options::Part;
use crate::program::Program;
use shape::{Constant, Shape};

/// Parts are calls, whose values cross in local memory, so a function of an arm's size stays whole.
/// Its loops are unrolled, which turns their arrays into registers.
const CUDA: Dialect = Dialect {
    constant: "V",
    numbers: "static constexpr Real $0[$1] = {$2};",
    loop_hint: "#pragma unroll",
    ..c_dialect::dialect(7000)
};
/// NVRTC's time grows much faster than a function's length, so what must be cut is cut fine.
const CUT: Dialect = Dialect {
    loop_hint: "#pragma unroll 1",
    longest_part: 1000,
    ..CUDA
};

fn print(function: &Function, shape: &Shape) -> Value {
    let tape = &function.tape;
    let short = tape.instructions.len().max(tape.operations()) <= CUDA.longest_part;
    let dialect = match (short, shape.unrolls()) {
        (true, true) => CUDA,
        (true, false) => Dialect {
            loop_hint: CUT.loop_hint,
            ..CUDA
        },
        (false, _) => CUT,
    };
    dialect.function(function)
}

/// The kernels, for NVRTC or nvcc.
pub(super) fn source(program: &Program) -> String {
    let (problem, shape) = (&program.problem, Shape::new(&program.problem));
    let layout = problem.constants().into_iter();
    let layout = layout.map(|(name, value)| context! { name, value, doc => "" });
    let listed = |all: &[Constant]| -> Value {
        let all = all.iter();
        all.map(|&(name, value, doc)| context! { name, value, doc })
            .collect()
    };
    let constants = [
        (
            "The problem's sizes, and offsets in its arrays.",
            layout.collect(),
        ),
        (
            "How the work is spread over threads.",
            listed(&shape.constants()),
        ),
        (
            "Offsets in a problem's workspace, and its sizes.",
            listed(&shape.workspace()),
        ),
    ];
    let constants = constants.map(|(title, members)| context! { title, members });
    let functions = program
        .knot_functions
        .iter()
        .chain(&program.problem_functions);
    // All the step sizes are tried at once, so nothing asks whether the first is enough.
    let functions = functions.filter(|function| function.name != "sufficient");
    let context = context! {
        version => env!("CARGO_PKG_VERSION"),
        name => program.name.as_str(),
        source => (CUDA.string)(&program.source),
        precision => problem.options.precision.name(),
        rk4 => problem.layout.theta.is_none(),
        theta => number(problem.layout.theta.unwrap_or(0.0)),
        with_pcg => problem.has(Part::Pcg),
        unroll => shape.unrolls(),
        constants => constants.into_iter().collect::<Value>(),
        functions => functions.map(|function| print(function, &shape)).collect::<Value>(),
        plans => plan::all(&shape),
    };
    render("cuda/kernels.cu.jinja", context)
}

/// The launch plans, for a host that loads the kernels of [`source`] by name.
pub(super) fn plans(program: &Program) -> Value {
    plan::all(&Shape::new(&program.problem))
}
