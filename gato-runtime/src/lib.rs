//! Batched trajectory optimisation for robots, compiled from a URDF.
//!
//! [`gato_robot!`] turns a URDF into a type that implements [`Robot`]. A [`Solver`] then solves a
//! batch of that robot's problems on a GPU, or on a CPU's vector units and threads.
//!
//! ```
//! use gato_runtime::{Solver, Status};
//!
//! gato_runtime::gato_robot!("iiwa14.urdf", N = 32);
//!
//! let mut solver = Solver::<Iiwa14>::builder().batch(4).dt(0.02).build()?;
//! let mut state = [0.0; 14];
//! state[..7].copy_from_slice(&[0.0, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0]);
//! solver.reset(&state)?;
//! solver.set_goal(&[0.5, 0.2, 0.6])?;
//!
//! let plan = solver.solve(100)?.first();
//! assert_eq!(plan.status(), Status::Converged);
//! let torque: [f64; 7] = plan.control();
//! # Ok::<(), gato_runtime::Error>(())
//! ```

// The unit tests compile a robot, whose code names this crate.
#[cfg(test)]
extern crate self as gato_runtime;

mod builder;
mod cpu;
#[cfg_attr(not(feature = "cuda-unpinned"), path = "cuda/absent.rs")]
mod cuda;
mod device;
mod error;
mod inputs;
mod interface;
mod kernels;
pub mod mpc;
pub mod planning;
mod robot;
mod simd;
mod solution;
mod solver;
pub mod walking;
mod world;

pub use builder::{Backend, Builder, LinearSolver, Simd};
pub use error::Error;
pub use interface::{Input, Status};
pub use robot::{Gradient, LinkPose, Robot, Tip};
pub use solution::{Plan, Solution};
pub use solver::Solver;
pub use world::{Shaped, Solid};

/// Compiles a URDF, MJCF or xacro model into a type that implements [`Robot`].
///
/// ```ignore
/// gato_robot!("iiwa14.urdf", N = 64);   // defines `Iiwa14`
/// gato_robot!("iiwa14.urdf", N = 16, name = Short, tip = "link7", precision = f64);
/// ```
///
/// The path is looked up from the calling crate's root, then in a `robots/` folder there or above
/// it, up to the workspace's root. A xacro file needs `pip install xacro`, and its expressions are
/// run. If an MJCF model has keyframes, the type's function `pose(name)` gives them.
///
/// | Option | Value |
/// |---|---|
/// | `N` | knots in the horizon, from 2: N states and N-1 controls. Required |
/// | `name` | the type's name. By default the file's, in upper camel case |
/// | `tip` | the link, body or site that tracks the goal. May be left out where the tree has one leaf, or the base floats |
/// | `integrator` | `semi_implicit_euler` (default), `explicit_euler`, `trapezoidal` or `rk4` |
/// | `precision` | `f32` (default) or `f64` |
/// | `lock` | joints to hold still: `["wheel", "finger" = 0.02]` |
/// | `base` | `floating` or `fixed`. By default it floats if the file has a free joint for it |
/// | `passive` | joints that have no motor: `["pole"]` |
/// | `contacts` | links that are point feet: `["FL_foot", "FR_foot"]` |
/// | `gravity` | in the root link's axes; MJCF's own, or `[0, 0, -9.81]` |
/// | `armature` | rotor inertia: `true` for the file's (default), `false`, one value, or a list with one per joint |
/// | `damping` | `true` for the file's (default), `false`, one value or a list |
/// | `friction` | `false` (default), `true` for the file's, one value or a list |
/// | `speed` | speed limits, which MJCF lacks: one value or a list |
/// | `args` | a xacro file's arguments: `[side = "left", reach = 0.8]` |
/// | `packages` | where `$(find)` and `package://` look, from the crate's root: `["ws/src", hand = "../hand"]` |
/// | `collision` | `true` reads the collision geometry, and covers it with spheres |
/// | `srdf` | the SRDF that says which links may touch, from the crate's root or beside the model |
/// | `spheres` | the most spheres for the whole robot, up to 1024; about 80 for an arm by default |
/// | `snap` | `false` keeps rotation entries within 1e-7 of 0 or ±1 as they are |
/// | `payload` | `true` adds [`Input::PAYLOAD`] |
/// | `costs` | `[orientation, posture, gravity_torque, barriers, acceleration, name = residual, ..]` |
/// | `constraints` | hard constraints: `[above = position(tip)[2] >= 0.1, stop = last(v == 0), ..]` |
/// | `parameters` | run-time values for written costs and constraints: `[radius = 0.1, centre = [0, 0, 1]]` |
/// | `rates` | `true` adds [`Input::ACCELERATION_LIMIT`], [`Input::TORQUE_RATE_LIMIT`] and [`Input::LAST_TORQUE`] |
/// | `controller` | `true` adds all that the controller needs: `rates`, [`Input::VELOCITY_TARGET`], [`Input::EXTERNAL_TORQUE`], and the costs `orientation`, `posture` and `acceleration`, with weights of zero unless `costs` names them |
/// | `omit` | parts to leave out, for a shorter build: any of `[avx512, avx2, baseline, pcg, cuda, planner]` |
/// | `warnings` | `false` silences what is doubtful in the model |
///
/// A residual is made of `q`, `v`, `a`, `u`, `goal`, `com`, `com_velocity`, `pi`, parameters, numbers, `[lists]`,
/// indexing, `+ - * /`, `position(link)`, `velocity(link)`, `angular_velocity(link)`, `force(foot)`,
/// `x_axis(link)`, `y_axis(link)`, `z_axis(link)`, `dot`, `cross`,
/// `norm`, `sin`, `cos` and `hinge`. A link is `tip` or a name in quotes. A parameter `radius` and
/// a cost `avoid` give the type the [`Input`]s `RADIUS` and `AVOID_WEIGHT`. A constraint joins two residuals
/// by `<=`, `>=` or `==`, and one named `above` gives the input `ABOVE_STIFFNESS`.
#[doc(inline)]
pub use gato_macros::gato_robot;

/// What generated code refers to. It changes in step with the compiler, without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::inputs::named_input;
    pub use crate::interface::Rule;
    pub use crate::kernels::*;
    pub use crate::mpc::{ControlLayout, ControlProgram, Controlled, Copied, Preset};
    pub use crate::planning::{Kernel, Planned, PlannerProgram};
    pub use crate::simd::arithmetic::*;
    pub use crate::simd::fused::*;
    pub use crate::simd::{Lanes, Real, Vector};
    pub use crate::walking::{Legged, WalkerLayout, WalkerProgram};
    pub use crate::world::WorldProgram;
    pub use crate::{Input, Robot, Shaped};
}
