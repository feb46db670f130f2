//! A robot as a reader hands it on, whatever its format, and the way from that to a [`Model`].
//!
//! 1. [`base`] finds a floating base, and [`drive`] resolves mimic joints and locks into degrees of
//!    freedom.
//! 2. [`unmodelled`] refuses what would change the dynamics of the joints that are left.
//! 3. [`assemble`] merges links into bodies.
//! 4. [`freedoms`] gives each degree of freedom its [`limits`], its passive terms and the options,
//!    and [`actuation`] finds the motors and the feet.
//! 5. [`conditioning`] checks that the mass matrix can be inverted.

mod actuation;
mod assemble;
mod base;
mod conditioning;
mod drive;
mod freedoms;
mod limits;
mod unmodelled;

pub(crate) use assemble::unconstrained;
pub(crate) use conditioning::doubt_single_precision;
pub(crate) use unmodelled::Unmodelled;

use crate::error::Error;
use crate::model::{BaseOption, Geom, Inertia, Model, ModelOptions, Motion, Pose};
use crate::source::{Line, Report, quoted};

pub(crate) const MAX_LINKS: usize = 4096;
pub(crate) const MAX_DEGREES_OF_FREEDOM: usize = 64;
/// Of moving joints, mimic followers included.
pub(crate) const MAX_BODIES: usize = 128;
pub(crate) const EARTH_GRAVITY: [f64; 3] = [0.0, 0.0, -9.81];

/// A tree of links. Links and joints refer to each other by their indices here.
pub(crate) struct Description {
    pub format: &'static Format,
    pub name: String,
    pub line: Line,
    pub links: Vec<Link>,
    pub joints: Vec<Joint>,
    /// Every joint, in the format's own order for a state. Parents come before their children.
    pub order: Vec<usize>,
    /// The links to offer as the tip. If there is only one, it is the default.
    pub leaves: Vec<usize>,
    /// In the root link's axes.
    pub gravity: [f64; 3],
    pub poses: Vec<Keyframe>,
    /// Pairs of links that are never checked against each other for collision.
    pub exclusions: Vec<[usize; 2]>,
    pub unmodelled: Vec<Unmodelled>,
}

/// A configuration that the file names.
pub(crate) struct Keyframe {
    pub name: String,
    /// One for every joint.
    pub positions: Vec<f64>,
    /// Free joints, each with its position and its quaternion x, y, z, w.
    pub free: Vec<(usize, [f64; 7])>,
}

/// What a format can say, and its own words for things, which messages use.
pub(crate) struct Format {
    pub name: &'static str,
    /// Whether each joint is meant to state its limits, with that on its speed.
    pub states_limits: bool,
    /// Whether a mimic binds both ways, so that locking a follower holds its leader.
    pub mimics_bind_leaders: bool,
    /// Whether the first link is the world, whose geoms are scenery and no part of the robot.
    pub has_world: bool,
    pub robot: &'static str,
    pub link: &'static str,
    /// What may be the tip.
    pub tip: &'static str,
    pub mass: &'static str,
    pub inertia: &'static str,
    pub limit: &'static str,
    pub dynamics: &'static str,
    pub mimic: &'static str,
    /// The remedy for a robot with no moving joint.
    pub add_a_joint: &'static str,
    /// The remedy for a joint with several degrees of freedom.
    pub simplify_joint: &'static str,
}

pub(crate) struct Link {
    pub name: String,
    pub line: Line,
    /// Whether it only joins two joints of one body. It then has that body's name, and no frame.
    pub hidden: bool,
    /// In the link's frame. Its signs are unchecked: they matter only if the link moves.
    pub inertia: Inertia,
    pub mass_line: Line,
    /// `None` if the file gives no rotational inertia.
    pub inertia_line: Option<Line>,
    /// The share of the link's weight that is borne for it.
    pub compensation: f64,
    pub geoms: Vec<Geom>,
    /// Shapes that are only for show, and no part of the model.
    pub visuals: Vec<Geom>,
}

pub(crate) struct Joint {
    /// Empty for a fixed joint that the file only implies.
    pub name: String,
    pub line: Line,
    pub kind: Kind,
    pub parent: usize,
    pub child: usize,
    /// The child's frame in the parent's, at a position of zero.
    pub origin: Pose,
    /// A unit vector in the child's frame.
    pub axis: [f64; 3],
    pub limits: Limits,
    pub limits_line: Line,
    /// Whether a motor acts on it. The efforts of a leader and its followers add up if so.
    pub has_motor: bool,
    pub passive: Passive,
    pub passive_line: Line,
    pub mimic: Option<Mimic>,
    /// Where the file itself locks it.
    pub held: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Fixed,
    Bounded(Motion),
    /// A revolute joint that is meant to have no range.
    Continuous,
    /// A joint of six degrees of freedom, by the format's name for it. Only the base may have one.
    Free(&'static str),
    /// Another type with several degrees of freedom, by its name.
    Unsupported(&'static str),
}

/// `None` is a limit that the file does not give, and infinity one that it says is not there.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub range: Option<(f64, f64)>,
    pub speed: Option<f64>,
    /// The least and the greatest torque or force.
    pub effort: Option<(f64, f64)>,
}

/// What a joint does by itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Passive {
    pub damping: f64,
    pub friction: f64,
    pub armature: f64,
    pub stiffness: f64,
    /// The position at which the spring is slack.
    pub slack: f64,
}

/// The follower sits at `multiplier * leader + offset`.
#[derive(Clone, Copy)]
pub(crate) struct Mimic {
    pub leader: usize,
    pub multiplier: f64,
    pub offset: f64,
    pub line: Line,
}

impl Link {
    /// A link with no mass.
    pub fn new(name: String, line: Line) -> Self {
        Self {
            name,
            line,
            hidden: false,
            inertia: Inertia::default(),
            mass_line: line,
            inertia_line: None,
            compensation: 0.0,
            geoms: Vec::new(),
            visuals: Vec::new(),
        }
    }
}

impl Joint {
    /// A fixed joint with no name.
    pub fn new(parent: usize, child: usize, origin: Pose, line: Line) -> Self {
        Self {
            name: String::new(),
            line,
            kind: Kind::Fixed,
            parent,
            child,
            origin,
            axis: [1.0, 0.0, 0.0],
            limits: Limits::default(),
            limits_line: line,
            has_motor: false,
            passive: Passive::default(),
            passive_line: line,
            mimic: None,
            held: None,
        }
    }

    pub fn title(&self) -> String {
        format!("joint {}", quoted(&self.name))
    }

    pub fn motion(&self) -> Option<Motion> {
        match self.kind {
            Kind::Bounded(motion) => Some(motion),
            Kind::Continuous => Some(Motion::Revolute),
            Kind::Fixed | Kind::Free(_) | Kind::Unsupported(_) => None,
        }
    }
}

impl Description {
    /// Applies the options, and checks that what is left can be compiled.
    pub fn model(&self, options: &ModelOptions, report: &mut Report) -> Result<Model, Error> {
        let mut base = base::find(self, options, report)?;
        let mut mount = base.as_ref().and_then(|base| base.joint);
        let drives = drive::resolve(self, &options.lock, mount, report)?;
        if options.base == Some(BaseOption::Fixed) {
            (base, mount) = (None, None);
        }
        unmodelled::check(self, &drives, mount, report)?;
        let model = assemble::assemble(self, &drives, base.as_ref(), options, report)?;
        conditioning::check(&model, self, &drives, report)?;
        Ok(model)
    }

    /// Warns of the first name that a wrong guess at the encoding of its file would have changed.
    pub fn doubt_accents(&self, report: &mut Report) {
        let links = self.links.iter().map(|link| (&link.name, link.line));
        let joints = self.joints.iter().map(|joint| (&joint.name, joint.line));
        let doubtful =
            |(name, line): &(&String, Line)| !name.is_ascii() && report.is_guessed(*line);
        if let Some((name, line)) = links.chain(joints).find(doubtful) {
            let name = quoted(name);
            let message = format!(
                "the file is not UTF-8, so names such as {name} are read as Latin-1; save it as UTF-8"
            );
            report.warn(line, message);
        }
    }

    pub fn link_title(&self, link: usize) -> String {
        format!("{} {}", self.format.link, quoted(&self.links[link].name))
    }
}
