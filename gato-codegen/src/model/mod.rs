//! A checked kinematic tree on a fixed or a floating base, in SI units.
//!
//! Fixed and locked joints are gone: their links' masses are merged into the [`Body`] that carries
//! them, and the links remain as [`Frame`]s.

mod geom;
mod inertia;
mod mobility;
mod point;
mod pose;
mod shell;

pub(crate) use geom::{Geom, Mesh, MeshSource, Shape, Triangles};
pub(crate) use mobility::{Mobility, free_inertias};
pub(crate) use point::{Point, between, bounds, distance, length, towards};
pub(crate) use pose::{cross, dot, unit};
pub(crate) use shell::{Cover, MAX_SPHERES, Shell, Sphere};

/// A robot, ready for dynamics to be derived.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Model {
    /// The robot's name in its file.
    pub name: String,
    /// The mass of a floating base, in its own frame. A fixed base has none.
    pub base: Option<Inertia>,
    /// The degrees of freedom in state order, which is the format's own. Those of a floating base
    /// come before them in the state, and are not among them.
    pub joints: Vec<Joint>,
    /// One per moving joint, mimic followers included. Parents come before their children.
    pub bodies: Vec<Body>,
    /// Every link, body or site of the file.
    pub frames: Vec<Frame>,
    /// The frame that tracks the goal and bears the wrench.
    pub tip: usize,
    /// The frames that are point feet.
    pub contacts: Vec<usize>,
    /// In the root link's axes, or with a floating base in the world's.
    pub gravity: [f64; 3],
    /// The configurations that the file names.
    pub poses: Vec<(String, Vec<f64>)>,
    /// Pairs of frames whose geoms are never checked against each other.
    pub exclusions: Vec<[usize; 2]>,
    /// The shape for collision. It is there exactly when the option `collision` is set.
    pub shell: Option<Shell>,
}

impl Model {
    /// Whether motors alone do not decide how the robot moves.
    pub fn is_underactuated(&self) -> bool {
        self.base.is_some() || !self.contacts.is_empty() || self.motors().len() < self.joints.len()
    }

    /// The joints that have a motor, in the order of a control.
    pub fn motors(&self) -> Vec<usize> {
        let joints = 0..self.joints.len();
        joints.filter(|&i| !self.joints[i].passive).collect()
    }

    /// How many positions come before the joints' own.
    pub fn base_positions(&self) -> usize {
        self.base.map_or(0, |_| 7)
    }

    /// How many velocities do.
    pub fn base_speeds(&self) -> usize {
        self.base.map_or(0, |_| 6)
    }

    /// The mass of all that moves.
    pub fn mass(&self) -> f64 {
        let bodies = self.bodies.iter().map(|body| &body.inertia);
        bodies.chain(&self.base).map(|part| part.mass).sum()
    }

    /// Whether a whole turn of a joint changes nothing: it has no position limits and no spring,
    /// and it and each of its mimic followers rotate by a whole number of turns.
    pub fn is_periodic(&self, joint: usize) -> bool {
        let Joint {
            lower,
            upper,
            stiffness,
            ..
        } = self.joints[joint];
        let mut moved = self.bodies.iter().filter(|body| body.joint == joint);
        let returns = |body: &Body| match body.motion {
            Motion::Revolute => body.multiplier.fract() == 0.0,
            Motion::Prismatic => body.multiplier == 0.0,
        };
        lower.is_infinite() && upper.is_infinite() && stiffness == 0.0 && moved.all(returns)
    }
}

/// One degree of freedom. An absent limit is infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Joint {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub speed: f64,
    pub effort: f64,
    /// Whether it has no motor.
    pub passive: bool,
    /// Viscous torque per unit of speed, with that of the joint's followers reflected into it.
    pub damping: f64,
    /// Coulomb torque, with that of the joint's followers reflected into it.
    pub friction: f64,
    /// Rotor inertia, added to the mass matrix's diagonal.
    pub armature: f64,
    /// The springs of the joint and its followers give a torque of `preload - stiffness * q`.
    pub stiffness: f64,
    pub preload: f64,
}

/// The rigid mass that one moving joint carries.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Body {
    /// The name of the joint that moves it.
    pub joint_name: String,
    /// `None` is the base.
    pub parent: Option<usize>,
    /// The body's frame in its parent's, at a displacement of zero.
    pub placement: Pose,
    pub motion: Motion,
    /// A unit vector in the body's frame.
    pub axis: [f64; 3],
    /// The displacement is `multiplier * q[joint] + offset`: 1 and 0, except in a mimic follower.
    pub joint: usize,
    pub multiplier: f64,
    pub offset: f64,
    pub inertia: Inertia,
    /// The mass whose weight is borne for the body, and its centre.
    pub compensated: Inertia,
}

/// How a body moves on its axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    Revolute,
    Prismatic,
}

/// A link, fixed to a body or to the base.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frame {
    pub name: String,
    /// `None` is the base.
    pub body: Option<usize>,
    pub placement: Pose,
    pub geoms: Vec<Geom>,
}

/// Maps a point `p` of the child frame to `rotation * p + translation` in the parent frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    /// By rows.
    pub rotation: [[f64; 3]; 3],
    pub translation: [f64; 3],
}

/// Mass properties in a body's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Inertia {
    pub mass: f64,
    pub centre: [f64; 3],
    /// About the centre of mass.
    pub rotational: [[f64; 3]; 3],
}

/// The options that shape the model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ModelOptions {
    /// May be left out where the tree has one leaf.
    pub tip: Option<String>,
    /// Joints to hold, each at its position.
    pub lock: Vec<(String, f64)>,
    /// `None` lets a free joint of the file's make the base float.
    pub base: Option<BaseOption>,
    /// The joints that have no motor.
    pub passive: Vec<String>,
    /// The links that are point feet.
    pub contacts: Vec<String>,
    /// For this and the four below, `None` takes the file's values.
    pub gravity: Option<[f64; 3]>,
    pub armature: Option<PerJoint>,
    pub friction: Option<PerJoint>,
    pub damping: Option<PerJoint>,
    pub speed: Option<PerJoint>,
    pub xacro: XacroOptions,
    /// Whether to read the geometry, and cover it with spheres.
    pub collision: bool,
    /// The file that says which links are checked against each other.
    pub srdf: Option<std::path::PathBuf>,
    /// The most spheres that the whole robot may have.
    pub spheres: Option<usize>,
    /// Where a relative `srdf` is looked for first. Empty is the process's own working folder.
    pub working_folder: std::path::PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BaseOption {
    Fixed,
    Floating,
}

/// What the expansion of a xacro file is given.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct XacroOptions {
    /// Names with their values. If given, the file is expanded whatever it is called.
    pub args: Option<Vec<(String, String)>>,
    /// Folders for `$(find)`, each with the name of its package, or with none to be searched.
    pub packages: Vec<(Option<String>, std::path::PathBuf)>,
}

/// A non-negative value for each degree of freedom.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PerJoint {
    All(f64),
    /// In state order.
    Each(Vec<f64>),
}

impl Default for ModelOptions {
    fn default() -> Self {
        Self {
            tip: None,
            lock: Vec::new(),
            base: None,
            passive: Vec::new(),
            contacts: Vec::new(),
            gravity: None,
            armature: None,
            friction: Some(PerJoint::All(0.0)),
            damping: None,
            speed: None,
            xacro: XacroOptions::default(),
            collision: false,
            srdf: None,
            spheres: None,
            working_folder: std::path::PathBuf::new(),
        }
    }
}
