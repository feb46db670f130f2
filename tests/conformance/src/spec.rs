//! How a robot under test is described, and the roles by which checks choose it.

use std::path::PathBuf;

use crate::{Config, RustTarget, Subject};

type Dynamics = fn(&[f64], &[f64], &[f64], &[f64]) -> Vec<f64>;
type Pose = fn(&[f64]) -> ([f64; 3], [f64; 9]);
type Build = fn(RustTarget, Config) -> Result<Box<dyn Subject>, String>;

/// A group of checks that a robot is listed for, beyond those that run on every robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Batches, warm starts and the shapes of inputs, for which one small robot of each precision
    /// and kind of integrator is enough. C++ runs these robots under the sanitisers and on CUDA too.
    Behaviour,
    /// Bad values for each input. The robot needs `orientation`, `avoid` and `radius`.
    BadInputs,
    /// Bad choices for the builder. The robot needs RK4 and damping.
    BadChoices,
    /// The Indy7 with 64 knots, on the figure-8 and from its start.
    Figure8,
    /// A bundled robot with a payload, at the horizon of `ipopt_limits.json`.
    Bundled,
    /// Limits in closed loop with a simulated plant.
    ClosedLoop,
    /// Damping that an explicit step could not bear.
    StiffDamping,
    /// Weights so far apart that they need the precise sweep.
    SpreadWeights,
    /// The problems that `ipopt_rates.json` records under the robot's name.
    RecordedOptima,
    /// So many joints that the loops stay rolled, those of the limits and the guard among them.
    Large,
    /// The two-link arm, with the controller's inputs.
    LightArm,
    /// The same arm with 900 times the mass.
    HeavyArm,
    /// The arm of `ipopt_constraints.json`. It has no other checks, as its limits cannot be off.
    Constrained,
    /// A robot of `contacts.json`, with passive joints, a floating base or feet. It has no other checks.
    Underactuated,
    /// All of the robot's checks run on C++ too, with the widest instruction set.
    Cpp,
    /// All of the robot's checks run on C++ too, with each instruction set.
    CppOnEverySet,
}

/// A robot, as the macro was given it and as compiled.
pub struct Spec {
    /// The option `name`.
    pub name: &'static str,
    /// The URDF, from this crate's folder.
    pub path: &'static str,
    /// Every other option, by the macro's name for it, as text for `Options::set`.
    pub options: &'static [(&'static str, &'static str)],
    /// The number of joints.
    pub n: usize,
    /// The length of a state.
    pub nx: usize,
    /// The number of motors.
    pub nu: usize,
    /// The number of feet.
    pub feet: usize,
    /// The horizon.
    pub knots: usize,
    /// The groups of checks that it is listed for.
    pub roles: &'static [Role],
    /// Makes a Rust solver.
    pub build: Build,
    /// The acceleration. Other tests check this and the next two functions against Pinocchio.
    pub dynamics: Dynamics,
    /// The torque.
    pub inverse_dynamics: Dynamics,
    /// The tip's position and rotation matrix.
    pub tip: Pose,
}

impl Spec {
    /// The URDF.
    pub fn urdf(&self) -> PathBuf {
        crate::root().join(self.path.trim_start_matches("../../"))
    }

    /// Every option but `name`, by the macro's name for it, as text for `Options::set`.
    pub fn options(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.options.iter().copied()
    }

    /// One option's text, or nothing.
    pub fn option(&self, name: &str) -> &'static str {
        self.options()
            .find(|option| option.0 == name)
            .map_or("", |option| option.1)
    }

    pub(crate) fn plays(&self, role: Role) -> bool {
        self.roles.contains(&role)
    }

    /// Whether its solver computes in `f32`.
    pub fn single(&self) -> bool {
        self.option("precision") != "f64"
    }

    /// Whether it weighs or limits acceleration, which rules out PCG.
    pub fn has_acceleration(&self) -> bool {
        self.has_cost("acceleration") || self.has_cost("shake") || self.has_rate_limits()
    }

    pub(crate) fn has_controller(&self) -> bool {
        self.option("controller") == "true"
    }

    pub(crate) fn has_rate_limits(&self) -> bool {
        self.has_controller() || self.option("rates") == "true"
    }

    pub(crate) fn has_cost(&self, name: &str) -> bool {
        let implied = ["orientation", "posture", "acceleration"].contains(&name);
        (implied && self.has_controller())
            || self
                .option("costs")
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word == name)
    }
}

/// Compiles robots, and describes them in `ALL`. Each row is `Name: "path", options => [roles];`,
/// where the roles may be left out.
#[macro_export]
macro_rules! robots {
    ($($name:ident: $path:literal $(, $option:ident = $value:expr)* $(=> [$($role:ident),*])?;)*) => {
        $(gato_runtime::gato_robot!($path, name = $name, warnings = false $(, $option = $value)*);)*

        /// Every robot of this list.
        pub static ALL: &[$crate::Spec] = {
            use gato_runtime::Robot;
            &[$($crate::Spec {
                name: stringify!($name),
                path: $path,
                options: &[("warnings", "false") $(, (stringify!($option), stringify!($value)))*],
                n: $name::NV,
                nx: $name::NQ + $name::NV,
                nu: $name::NU,
                feet: $name::FEET.len(),
                knots: $name::N,
                roles: &[$($($crate::Role::$role),*)?],
                build: |target, config| target.solver::<$name>(config, $crate::place!($($option)*)),
                dynamics: |q, v, u, wrench| $name::dynamics(q, v, u, wrench).unwrap().to_vec(),
                inverse_dynamics: |q, v, a, wrench| $name::inverse_dynamics(q, v, a, wrench).unwrap().to_vec(),
                tip: |q| $name::tip(q).map(|tip| (tip.position, tip.rotation)).unwrap(),
            }),*]
        };
    };
}
