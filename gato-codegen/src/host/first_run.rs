//! The small problems that a GPU and the CPU both solve before the GPU is trusted.
//!
//! They must raise no false alarm for any robot, so they are posed to be well conditioned. The
//! regularisation is at its largest, the weights follow the robot's size and inertia, and the limits
//! that bind are our own and not the model's.

use crate::dynamics::Load;
use crate::graph::Function;
use crate::interface::{HUGE, gpu::CHECKED_PROBLEMS};
use crate::options::Precision;
use crate::problem::Problem;

/// How fast each joint starts, and how far it is from where it would put the tip on the goal.
const SPEED: f64 = 0.2;
const REACH: f64 = 0.1;
const RHO: f64 = 10.0;

/// The longest horizon with RK4, in seconds. Its Riccati sweep runs on the falling robot's own
/// dynamics, which amplify rounding over a longer one.
const RK4_HORIZON: f64 = 0.5;

/// An input, with its value for each problem in turn.
pub(crate) struct Setting {
    pub name: String,
    pub values: Vec<f64>,
    /// Whether it is set only in a check of PCG.
    pub for_pcg: bool,
}

pub(crate) struct FirstRun {
    pub dt: f64,
    /// The share of their size by which figures may differ further if they come from PCG.
    pub pcg_slack: f64,
    /// Each problem's state in turn.
    pub states: Vec<f64>,
    pub settings: Vec<Setting>,
}

impl FirstRun {
    pub fn new(problem: &Problem) -> Self {
        let (tree, n) = (problem.tree, problem.tree.dof());
        let mut dt = (problem.longest_step() / 4.0).min(0.01);
        if problem.layout.theta.is_none() {
            dt = dt.min(RK4_HORIZON / problem.layout.knots as f64);
        }
        let dt = dt.max(1e-6);
        let tip = Function::trace("tip", "", Precision::F64, |f| {
            let (q, step) = (f.input("q", "", tree.positions()), f.input("step", "", n));
            let there = tree.at(&tree.retract(&q, REACH, &step), Load::default());
            let position = there.position(tree.model.tip);
            f.output("position", "", &position.0);
        });
        let (mut states, mut goals) = (Vec::new(), Vec::new());
        for (index, q) in tree.poses(CHECKED_PROBLEMS).enumerate() {
            let lean = |joint: usize| [1.0, -0.6, 0.3, -0.9][(joint + index) % 4];
            let step: Vec<_> = (0..n).map(|i| lean(i + 1)).collect();
            goals.extend(tip.call(&[&q, &step]).swap_remove(2));
            states.extend(q.into_iter().chain((0..n).map(|i| SPEED * lean(i))));
        }

        let typical = tree.typical();
        let levers: f64 = typical.iter().map(|joint| joint.lever_squared).sum();
        // The torque that changes a joint's speed by 1 from one knot to the next.
        let joints = typical.iter().zip(tree.damping());
        let units: Vec<_> = joints
            .map(|(typical, damping)| typical.held / dt + damping)
            .collect();
        let (units, joints) = (tree.of_motors(&units).into_iter(), tree.model.joints.len());
        let feet = tree.model.contacts.len();
        let torque_weights: Vec<_> = units.clone().map(|unit| unit.powi(-2)).collect();
        let torque_rates = units.map(|unit| 0.2 * SPEED * unit / dt).collect();
        let pcg_iterations = (200 + 4 * problem.layout.knots) as f64;
        let shared = [
            ("rho", vec![RHO]),
            ("tip_weight", vec![RHO / levers.max(1e-6)]),
            ("final_tip_weight", vec![RHO / levers.max(1e-6)]),
            ("torque_weight", torque_weights.clone()),
            ("gravity_torque_weight", torque_weights),
            ("position_limits", [-HUGE, HUGE].repeat(joints)),
            ("velocity_limit", vec![0.8 * SPEED; joints]),
            ("torque_limit", vec![HUGE; problem.layout.nu]),
            (
                "force_weight",
                vec![(tree.model.mass() / dt).powi(-2); feet],
            ),
            // The spread poses cannot stand within any cone.
            ("friction_cone_stiffness", vec![0.0]),
            ("acceleration_limit", vec![0.5 * SPEED / dt; n]),
            ("torque_rate_limit", torque_rates),
            ("pcg_tolerance", vec![1e-12]),
            ("pcg_iterations", vec![pcg_iterations]),
        ];
        let setting = |name: &str, values: &[f64], for_pcg| Setting {
            name: name.to_owned(),
            values: values.repeat(CHECKED_PROBLEMS),
            for_pcg,
        };
        let mut settings = vec![Setting {
            values: goals,
            ..setting("goal", &[], false)
        }];
        for (name, values) in shared {
            let mut inputs = problem.inputs.0.iter();
            if inputs.any(|input| input.name == name && !input.written) {
                settings.push(setting(name, &values, false));
            }
        }
        // A written cost may have any scale, at which PCG need not converge.
        for cost in &problem.options.costs.written {
            settings.push(setting(&format!("{}_weight", cost.name.text), &[0.0], true));
        }
        // PCG's error grows with the condition of its system, which is about the square of the knots
        // that it takes to move a joint.
        let condition = (problem.layout.knots as f64).min(dt.recip()).powi(2);
        Self {
            dt,
            pcg_slack: 1e-6 * condition,
            states,
            settings,
        }
    }
}
