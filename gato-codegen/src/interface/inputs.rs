//! The built-in inputs.

use super::rules::{HUGE, Rule};
use crate::model::{Joint, Model};
use crate::options::Options;

/// The default of `limit_penalty`: the stiffness of position, velocity and torque that suits the
/// default weights on an arm of about 30 kg.
pub(crate) const PENALTIES: [f64; 3] = [2e3, 30.0, 3e-3];

/// The arrays that inputs live in, from the most often changed to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    /// One value for each problem.
    Settings,
    /// One for each problem and knot.
    Targets,
    /// One for each problem and knot.
    Weights,
}

/// The option that brings an input in.
#[derive(Clone, Copy)]
struct Needs {
    /// As a user writes it.
    text: &'static str,
    named: fn(&Options) -> bool,
    /// Whether `controller = true` brings it in too. A weight then starts at zero.
    with_controller: bool,
    /// Whether a floating base does, in the same way.
    with_base: bool,
}

impl Needs {
    const fn or_base(self) -> Self {
        Self {
            with_base: true,
            ..self
        }
    }
}

const fn needs(text: &'static str, named: fn(&Options) -> bool, with_controller: bool) -> Needs {
    Needs {
        text,
        named,
        with_controller,
        with_base: false,
    }
}

const ALWAYS: Needs = needs("", |_| true, false);
const PAYLOAD: Needs = needs("payload = true", |o| o.payload, false);
const ORIENTATION: Needs = needs("costs = [orientation]", |o| o.costs.orientation, true).or_base();
const POSTURE: Needs = needs("costs = [posture]", |o| o.costs.posture, true).or_base();
const GRAVITY: Needs = needs(
    "costs = [gravity_torque]",
    |o| o.costs.gravity_torque,
    false,
);
const BARRIERS: Needs = needs("costs = [barriers]", |o| o.costs.barriers, false);
const ACCELERATION: Needs = needs("costs = [acceleration]", |o| o.costs.acceleration, true);
const RATES: Needs = needs("rates = true", Options::limits_rates, false);
const CONTROLLER: Needs = needs("controller = true", |o| o.controller, false);
const COLLISION: Needs = needs("collision = true", |o| o.model.collision, false);
const CONTACTS: Needs = needs("contacts = [..]", |o| !o.model.contacts.is_empty(), false);

/// An input's default, which also gives its width.
#[derive(Clone, Copy)]
enum Fill {
    /// So many copies of a number.
    Repeat(usize, f64),
    /// So many copies of a number for each joint.
    Joints(usize, f64),
    /// A number for each degree of freedom.
    Freedoms(f64),
    /// A number for each joint that has a motor.
    Motors(f64),
    /// So many copies of a number for each foot.
    Feet(usize, f64),
    List(&'static [f64]),
    /// So many limits for each joint, from the model.
    Limits(usize, fn(&Joint) -> Vec<f64>),
    /// Each motor's limit, from the model.
    Efforts,
    /// Zeros, with any floating base level.
    Rest,
}

pub(crate) struct BuiltIn {
    pub name: &'static str,
    needs: Needs,
    pub section: Section,
    pub rule: Rule,
    fill: Fill,
    meaning: &'static str,
}

const fn input(
    name: &'static str,
    needs: Needs,
    section: Section,
    rule: Rule,
    fill: Fill,
    meaning: &'static str,
) -> BuiltIn {
    BuiltIn {
        name,
        needs,
        section,
        rule,
        fill,
        meaning,
    }
}

/// An input's position here is its value in C, for ever: add at the end.
#[rustfmt::skip]
pub(crate) const BUILT_IN: &[BuiltIn] = { use {Fill::*, Rule::*, Section::*}; &[
    input("state", ALWAYS, Settings, Finite, Rest,
        "The state that the plan starts from: every joint's position in rad or m, then every joint's velocity in rad/s or m/s. A floating base adds its position and its quaternion x, y, z, w before the positions, and its linear and angular velocity in its own axes before the velocities."),
    input("goal", ALWAYS, Targets, Finite, Repeat(3, 0.0),
        "The position that the tip should have, in metres in the root link's frame. If a posture or an orientation has been set and a goal never has, the tip's position has no cost."),
    input("wrench", ALWAYS, Settings, Finite, Repeat(6, 0.0),
        "The force in N and then the torque in N m that act on the tip, in world axes."),
    input("tip_weight", ALWAYS, Weights, NonNegative, Repeat(1, 2.0),
        "The weight of the tip's distance from the goal, at every knot but the last."),
    input("final_tip_weight", ALWAYS, Settings, NonNegative, Repeat(1, 50.0),
        "The weight of the tip's distance from the goal at the last knot."),
    input("velocity_weight", ALWAYS, Weights, NonNegative, Freedoms(1e-2),
        "The weight of each joint's velocity."),
    input("torque_weight", ALWAYS, Weights, NonNegative, Motors(2e-6),
        "The weight of each joint's torque."),
    input("rho", ALWAYS, Settings, Rho, Repeat(1, 0.01),
        "The regularisation that a solve starts from and then adapts. A new state or a shift lifts the adapted value back to at least this."),
    input("tolerance", ALWAYS, Settings, NonNegative, Repeat(1, 1e-6),
        "A solve converges when a step promises to gain less than this share of the cost."),
    input("feasibility_tolerance", ALWAYS, Settings, NonNegative, Repeat(1, 1e-4),
        "A solve converges only when no entry of any state is further than this from what the dynamics give."),
    input("pcg_tolerance", ALWAYS, Settings, NonNegative, Repeat(1, 1e-5),
        "PCG stops when its squared residual has fallen by this factor, or by more once rho has adapted to below its setting."),
    input("pcg_iterations", ALWAYS, Settings, Count, Repeat(1, 200.0),
        "The most iterations that PCG does in one linear solve."),
    input("position_limits", ALWAYS, Settings, Range, Limits(2, |j| vec![j.lower, j.upper]),
        "The lower and the upper position of each joint in turn, in rad or m. Either may be infinite."),
    input("velocity_limit", ALWAYS, Settings, Limit, Limits(1, |j| vec![j.speed]),
        "The top speed of each joint, in rad/s or m/s."),
    input("torque_limit", ALWAYS, Settings, Limit, Efforts,
        "The top torque of each joint, in N m or N."),
    input("limit_penalty", ALWAYS, Settings, Positive, List(&PENALTIES),
        "The stiffness of the limits on position, velocity and torque. Until it is set, the solver chooses stiffnesses that suit the robot and its weights."),
    input("payload", PAYLOAD, Settings, Payload, Repeat(10, 0.0),
        "A body fixed to the tip, in the tip's frame: its mass in kg, its centre in m, and its inertia about that centre in kg m^2 (xx, xy, xz, yy, yz, zz)."),
    input("orientation", ORIENTATION, Targets, Rotation, List(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        "The rotation matrix that the tip should have, in the root link's frame."),
    input("orientation_weight", ORIENTATION, Weights, NonNegative, Repeat(1, 0.2),
        "The weight of the tip's angle from its orientation, at every knot but the last."),
    input("final_orientation_weight", ORIENTATION, Settings, NonNegative, Repeat(1, 5.0),
        "The weight of the tip's angle from its orientation at the last knot."),
    input("posture", POSTURE, Targets, Finite, Joints(1, 0.0),
        "The position that each joint should have, in rad or m."),
    input("posture_weight", POSTURE, Weights, NonNegative, Joints(1, 1e-2),
        "The weight of each joint's distance from the posture."),
    input("gravity_torque_weight", GRAVITY, Weights, NonNegative, Motors(2e-6),
        "The weight of each joint's torque beyond that which holds the robot still."),
    input("barrier_weight", BARRIERS, Settings, NonNegative, Repeat(3, 1e-3),
        "The weights of the log barriers on position, velocity and torque."),
    input("acceleration_weight", ACCELERATION, Weights, NonNegative, Freedoms(1e-4),
        "The weight of each joint's acceleration from one knot to the next."),
    input("acceleration_limit", RATES, Settings, Limit, Joints(1, HUGE),
        "The top acceleration of each joint, in rad/s^2 or m/s^2."),
    input("torque_rate_limit", RATES, Settings, Limit, Joints(1, HUGE),
        "The fastest that each joint's torque may change, in N m/s or N/s."),
    input("last_torque", RATES, Settings, Finite, Joints(1, 0.0),
        "The torque that each joint has now, in N m or N. Once it is set, the first control stays within `dt` times `torque_rate_limit` of it."),
    input("velocity_target", CONTROLLER.or_base(), Targets, Finite, Freedoms(0.0),
        "The velocity that each joint should have, in rad/s or m/s."),
    input("external_torque", CONTROLLER, Settings, Finite, Joints(1, 0.0),
        "A torque that acts on each joint beside the control, in N m or N."),
    input("relative_limit_penalty", CONTROLLER, Settings, Positive, Repeat(3, 1.0),
        "Factors on the automatic stiffness of the limits on position, velocity and torque. They have no effect once `limit_penalty` is set."),
    input("limit_margin", CONTROLLER, Settings, Margin, Repeat(3, 0.0),
        "How far plans keep inside the limits. The first number is a distance from each end of a joint's range, or a share of a range shorter than 1. The others are shares of the top speed and the top torque."),
    input("emphasis", CONTROLLER, Settings, NonNegative, Repeat(3, 1.0),
        "Factors on the weights of the goal, the orientation and the posture. A controller sets them to suit each step's goal."),
    input("acceleration_target", CONTROLLER, Targets, Finite, Joints(1, 0.0),
        "The acceleration that each joint should have from a knot to the next, in rad/s^2 or m/s^2."),
    input("collision_margin", COLLISION, Settings, Distance, List(&[0.01, 0.005]),
        "The distance that the robot's spheres keep from the obstacles, and then the distance that they keep from each other."),
    input("obstacle_age", COLLISION, Settings, Finite, Repeat(1, 0.0),
        "The seconds for which the obstacles have moved on, by the first knot, from where they were set. Setting them makes it 0, and a controller advances it."),
    input("obstacle_lookahead", COLLISION, Settings, NonNegative, Repeat(1, 0.0),
        "The seconds of its own way that a moving obstacle is taken to fill ahead of itself. A plan then steps aside from it, where it might otherwise flee before it. A controller starts with 0.3."),
    input("contact_schedule", CONTACTS, Targets, Flag, Feet(1, 1.0),
        "Whether each foot is in stance from this knot to the next. A foot in stance stays put, and one in swing has no force."),
    input("foot_goal", CONTACTS, Targets, Finite, Feet(3, 0.0),
        "The position that each foot should have, in metres in the world. It has no cost until it is set."),
    input("foot_weight", CONTACTS, Weights, NonNegative, Feet(1, 50.0),
        "The weight of each foot's distance from its goal, while it is in swing."),
    input("landing_weight", CONTACTS, Weights, NonNegative, Feet(1, 0.0),
        "The weight of each foot's distance from its goal while it is in stance, which decides where it lands."),
    input("force_weight", CONTACTS, Weights, NonNegative, Feet(1, 1e-6),
        "The weight of each foot's force, beyond its even share of a floating robot's weight."),
    input("friction_coefficient", CONTACTS, Settings, Positive, Feet(1, 0.7),
        "The most that each foot's force along the ground may be, as a share of its force upwards along z."),
    input("friction_cone_stiffness", CONTACTS, Weights, NonNegative, Repeat(1, 1.0),
        "A factor on the stiffness of the friction cones, which are off wherever this is 0."),
]};

impl BuiltIn {
    /// The option that brings it in, as a user writes it. It is empty if every robot has the input.
    pub fn option(&self) -> &'static str {
        self.needs.text
    }

    /// Its default, if a robot with these options has it.
    pub fn default(&self, model: &Model, options: &Options) -> Option<Vec<f64>> {
        let default = match self.fill {
            Fill::Repeat(count, value) => vec![value; count],
            Fill::Joints(count, value) => vec![value; count * model.joints.len()],
            Fill::Freedoms(value) => vec![value; model.base_speeds() + model.joints.len()],
            Fill::Motors(value) => vec![value; model.motors().len()],
            Fill::Feet(count, value) => vec![value; count * model.contacts.len()],
            Fill::List(values) => values.to_vec(),
            Fill::Efforts => {
                let motors = model.motors().into_iter();
                motors.map(|i| model.joints[i].effort.min(HUGE)).collect()
            }
            Fill::Rest => {
                let len = model.base_positions() + model.base_speeds() + 2 * model.joints.len();
                let is_real_part = |i| f64::from(i + 1 == model.base_positions());
                (0..len).map(is_real_part).collect()
            }
            Fill::Limits(_, of) => {
                let limits = model.joints.iter().flat_map(of);
                limits.map(|limit| limit.clamp(-HUGE, HUGE)).collect()
            }
        };
        if (self.needs.named)(options) {
            return Some(default);
        }
        let implied = (self.needs.with_controller && options.controller)
            || (self.needs.with_base && model.base.is_some());
        implied.then(|| match self.is_weight() {
            true => vec![0.0; default.len()],
            false => default,
        })
    }

    fn is_weight(&self) -> bool {
        self.name.ends_with("_weight")
    }

    /// Its meaning, size, values and default, in sentences that suit every language and robot.
    pub fn doc(&self) -> String {
        let shown = |value: f64| match value {
            HUGE => "infinity".to_owned(),
            _ => format!("{value:?}").trim_end_matches(".0").to_owned(),
        };
        let (count, each, default) = match self.fill {
            Fill::Repeat(count, value) => (count, "", shown(value)),
            Fill::Joints(count, value) => (count, " for each joint", shown(value)),
            Fill::Freedoms(value) => (1, " for each velocity of the state", shown(value)),
            Fill::Motors(value) => (1, " for each motor", shown(value)),
            Fill::Feet(count, value) => (count, " for each foot", shown(value)),
            Fill::Efforts => (1, " for each motor", "the model's".to_owned()),
            Fill::Rest => (2, " for each joint", shown(0.0)),
            Fill::List(values) => (values.len(), "", format!("`{values:?}`")),
            Fill::Limits(count, _) => (count, " for each joint", "the model's".to_owned()),
        };
        let (terms, plural) = (self.rule.terms(), if count == 1 { "" } else { "s" });
        let mut doc = format!("{} It has {count} number{plural}{each}", self.meaning);
        if self.section != Section::Settings {
            doc += " at each knot";
        }
        if self.rule != Rule::Finite {
            doc += &format!(", and takes {}", terms.wanted);
        }
        if terms.spreads && (count > 1 || !each.is_empty()) {
            doc += ". One number may stand for all";
        }
        doc += &format!(". The default is {default}.");
        if !self.option().is_empty() {
            doc += &format!(" It needs the option `{}`", self.option());
            doc += match (self.needs.with_controller, self.is_weight()) {
                (true, true) => ", or `controller = true`, with which alone the default is 0.",
                (true, false) => " or `controller = true`.",
                (false, _) => ".",
            };
            if self.needs.with_base {
                doc += " A floating base brings it in as `controller = true` does.";
            }
        }
        doc
    }
}
