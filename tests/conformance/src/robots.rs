//! The robots under test. Between them they have each integrator, cost and kind of joint, and each
//! precision at N = 2, 8, 33, 64, 128 and 512.

use std::path::PathBuf;

use gato_runtime::{Robot, gato_robot};

use crate::{Config, RustTarget, Subject};

type Dynamics = fn(&[f64], &[f64], &[f64], &[f64]) -> Vec<f64>;
type Pose = fn(&[f64]) -> ([f64; 3], [f64; 9]);
type Build = fn(RustTarget, Config) -> Result<Box<dyn Subject>, String>;

/// A robot, as the macro was given it and as compiled.
pub struct Spec {
    /// The option `name`.
    pub name: &'static str,
    path: &'static str,
    /// Every other option, by the macro's name for it, as text for `Options::set`.
    options: &'static [(&'static str, &'static str)],
    /// The number of joints.
    pub n: usize,
    /// The horizon.
    pub knots: usize,
    pub(crate) build: Build,
    /// The model's functions, which other tests check against Pinocchio.
    pub(crate) dynamics: Dynamics,
    pub(crate) inverse_dynamics: Dynamics,
    pub(crate) tip: Pose,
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

macro_rules! robots {
    ($($name:ident: $path:literal $(, $option:ident = $value:expr)*;)*) => {
        $(gato_robot!($path, name = $name, warnings = false $(, $option = $value)*);)*

        /// Every robot.
        pub static ALL: &[Spec] = &[$(Spec {
            name: stringify!($name),
            path: $path,
            options: &[("warnings", "false") $(, (stringify!($option), stringify!($value)))*],
            n: $name::NV,
            knots: $name::N,
            build: crate::rust::build::<$name>,
            dynamics: |q, v, u, wrench| $name::dynamics(q, v, u, wrench).unwrap().to_vec(),
            inverse_dynamics: |q, v, a, wrench| $name::inverse_dynamics(q, v, a, wrench).unwrap().to_vec(),
            tip: |q| $name::tip(q).map(|tip| (tip.position, tip.rotation)).unwrap(),
        }),*];
    };
}

// The oracle has each written cost by hand, and reads damping from the option.
robots! {
    Indy: "../../robots/indy7.urdf", N = 64;
    IndyExact: "../../robots/indy7.urdf", N = 32, precision = f64, snap = false, payload = true;
    Iiwa: "../../robots/iiwa14.urdf", N = 32, payload = true, costs = [orientation, posture];
    Wide: "../../tests/fixtures/chain9.urdf", N = 8, damping = 0.5;
    Branches: "../../tests/fixtures/tree_branches.urdf", N = 33, tip = tool, damping = 0.2,
        integrator = trapezoidal, armature = 0.02, friction = 0.1;
    Oblique2: "../../tests/fixtures/tree_oblique.urdf", N = 2, damping = 0.2;
    Oblique8: "../../tests/fixtures/tree_oblique.urdf", N = 8, damping = 0.05, integrator = rk4;
    Oblique33: "../../tests/fixtures/tree_oblique.urdf", N = 33, damping = 0.2, precision = f64,
        parameters = [centre = [0.1, 0.2, 0.3], radius = 2],
        costs = [
            orientation, posture, gravity_torque, barriers,
            power = 0.01 * dot(u, v) + 0.001 * u[0] * cos(q[1]),
            avoid = 0.1 * hinge(radius - norm(position(tip) - centre)),
            level = 0.1 * cross(z_axis("tool"), [0, 0, 1]),
        ];
    Oblique128: "../../tests/fixtures/tree_oblique.urdf", N = 128, damping = 0.2,
        costs = [barriers, swing = 0.1 * v * sin(q["joint3"]) - q / 20];
    Oblique128Exact: "../../tests/fixtures/tree_oblique.urdf", N = 128, damping = false, precision = f64;
    Oblique512: "../../tests/fixtures/tree_oblique.urdf", N = 512, damping = 0.2;
    Mimic2: "../../tests/fixtures/tree_mimic.urdf", N = 2, tip = tool, damping = 0.2, precision = f64;
    Mimic8: "../../tests/fixtures/tree_mimic.urdf", N = 8, tip = tool, damping = 0.05, precision = f64,
        integrator = rk4, costs = [gravity_torque];
    Mimic64: "../../tests/fixtures/tree_mimic.urdf", N = 64, tip = tool, damping = 0.2, precision = f64,
        integrator = explicit_euler, gravity = [0.5, 0, -3.7];
    Mimic512: "../../tests/fixtures/tree_mimic.urdf", N = 512, tip = tool, damping = 0.2, precision = f64;
    TwoLink: "../../tests/fixtures/two_link.urdf", N = 64, controller = true;
    TwoLinkHeavy: "../../tests/fixtures/two_link_heavy.urdf", N = 64, rates = true, costs = [acceleration];
    Cart: "../../tests/fixtures/cart.urdf", N = 64, costs = [posture];
    CartMixed: "../../tests/fixtures/cart.urdf", N = 9, precision = f64, integrator = trapezoidal,
        costs = [shake = 0.01 * a * cos(q[1]) + 0.02 * a[0] + 0.001 * u + 0.1 * v[1] * position(tip)[0]];
    CartRk4: "../../tests/fixtures/cart.urdf", N = 9, integrator = rk4, rates = true,
        costs = [acceleration, shake = 0.01 * a * cos(q[1]) + 0.02 * a[0] + 0.001 * u + 0.1 * v[1] * position(tip)[0]];
}
