//! A robot's solver as traced functions: what the mathematics hands to the targets.

use crate::Error;
use crate::control::{Control, Strategies};
use crate::dynamics::Tree;
use crate::graph::Function;
use crate::options::{Integrator, Options, Precision};
use crate::problem::{Problem, Sweep, model_functions, mujoco_functions};
use crate::walking::Walking;

/// RK4's gradient chains four dense ones, so its code grows with the cube of the joints.
const MAX_RK4_JOINTS: usize = 16;

/// Refuses the options that count on a motor for every degree of freedom.
fn check_underactuated(options: &Options) -> Result<(), Error> {
    let (option, remedy) = if options.integrator == Integrator::Rk4 {
        ("integrator", "use one of the others in place of rk4")
    } else if options.rates {
        ("rates", "leave it out")
    } else if options.controller {
        (
            "controller",
            "leave it out, and use the solver itself or a walker",
        )
    } else {
        return Ok(());
    };
    let fault = "does not suit a robot with passive joints, a floating base or feet";
    Err(Error::option(option, format!("{fault}; {remedy}")))
}

/// Everything that a target prints.
pub(crate) struct Program<'a> {
    /// An identifier in every target's language.
    pub name: String,
    /// The name of the robot's file.
    pub source: String,
    pub problem: Problem<'a>,
    pub knot_functions: Vec<Function>,
    pub problem_functions: Vec<Function>,
    /// The CPU's fast Riccati sweep, and its precise one.
    pub sweeps: [Sweep; 2],
    /// Accurate in `f64`, whatever the solver's precision.
    pub model_functions: Vec<Function>,
    pub strategies: Strategies<'a>,
    /// With the option `controller`.
    pub control: Option<Control<'a>>,
    /// With a floating base and feet.
    pub walking: Option<Walking<'a>>,
}

impl<'a> Program<'a> {
    pub fn new(
        name: String,
        source: &str,
        tree: &'a Tree,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let missing = || Error::option("N", "is missing; give the number of knots, such as 64");
        let knots = options.knots.ok_or_else(missing)?;
        if options.integrator == Integrator::Rk4 && tree.dof() > MAX_RK4_JOINTS {
            let message = format!(
                "rk4 takes at most {MAX_RK4_JOINTS} joints and {} has {}; lock some, or use another",
                source.escape_debug(),
                tree.dof(),
            );
            return Err(Error::option("integrator", message));
        }
        if tree.model.is_underactuated() {
            check_underactuated(options)?;
        }
        let problem = Problem::new(tree, options, knots)?;
        Ok(Self {
            name,
            source: source.to_owned(),
            knot_functions: problem.knot_functions(),
            problem_functions: problem.problem_functions(),
            sweeps: problem.sweeps(),
            model_functions: model_functions(tree, Precision::F64)
                .into_iter()
                .chain(mujoco_functions(tree))
                .collect(),
            strategies: Strategies::new(tree, options.payload),
            control: options
                .controller
                .then(|| Control::new(tree, options, problem.layout.stride())),
            walking: Walking::new(tree, knots),
            problem,
        })
    }
}
