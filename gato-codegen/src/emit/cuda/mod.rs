//! The CUDA target: one file of kernels, and the plan by which any host launches them.

mod functions;
mod plan;
mod shape;
mod workspace;

use minijinja::{Value, context};

use super::dialect::number;
use super::{render, template};
use crate::options::Part;
use crate::program::Program;
use functions::{CUDA, Functions};
use shape::{Constant, Shape};

/// The kernels' source, for NVRTC or nvcc, and their launch plans, for a host that loads them by
/// name. A robot that omits CUDA has neither.
pub(super) fn kernels(program: &Program) -> (Option<String>, Option<Value>) {
    if !program.problem.has(Part::Cuda) {
        return (None, None);
    }
    let mut shape = Shape::new(&program.problem);
    let functions = Functions::new(program, &shape);
    shape.sharing = functions.sharing;
    let source = source(program, &shape, functions.all);
    (Some(source), Some(plan::all(&shape)))
}

/// The text of the robot's kernels. They are plain CUDA, and each file comes after those that it calls.
fn files(shape: &Shape) -> Vec<&'static str> {
    let (pcg, cyclic) = (shape.size("with_pcg") > 0, shape.is_cyclic());
    let groups: [(&[_], _); 9] = [
        (
            &[if shape.layout.general > 0 {
                "rows"
            } else {
                "no_rows"
            }],
            true,
        ),
        (
            &[if shape.layout.underactuated {
                "no_guard"
            } else {
                "guard"
            }],
            true,
        ),
        (&["start", "activate", "linearise"], true),
        (&["check_limits"], pcg || !cyclic),
        (
            &[
                "schur_factor",
                "schur_scale",
                "schur_link",
                "pcg",
                "schur_step",
            ],
            pcg,
        ),
        (&["precise", "recover"], true),
        (&["spans", "merge", "cyclic"], cyclic),
        (&["condense", "riccati"], !cyclic),
        (&["merit", "judge", "finish", "simulate"], true),
    ];
    let wanted = groups.into_iter().filter(|&(_, wanted)| wanted);
    let text = |name| template(&format!("cuda/{name}.cu")).expect("the file is a template");
    wanted.flat_map(|(names, _)| names).map(text).collect()
}

fn source(program: &Program, shape: &Shape, functions: Vec<Value>) -> String {
    let problem = &program.problem;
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
    let context = context! {
        version => env!("CARGO_PKG_VERSION"),
        name => program.name.as_str(),
        source => (CUDA.string)(&program.source),
        precision => problem.options.precision.name(),
        rk4 => problem.layout.theta.is_none(),
        theta => number(problem.layout.theta.unwrap_or(0.0)),
        least_share => number(problem.least_share()),
        unroll => shape.unrolls(),
        constants => constants.into_iter().collect::<Value>(),
        functions => Value::from(functions),
        files => Value::from(files(shape)),
    };
    render("cuda/kernels.cu.jinja", context)
}
