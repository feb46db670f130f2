//! What is set at run time: its names, the rules for its values, and its storage.

mod rules;
mod store;

pub use rules::Rule;
pub(crate) use store::Store;

/// Something that [`Solver::set`](crate::Solver::set) sets, for each problem of a batch.
///
/// Each constant gives its width and default; `n` is the number of joints. Weights multiply half
/// the squared residual and are not scaled by `dt`. For a weight or a limit, one number may stand
/// for all. An input that is *per knot* takes one set of values for every knot, or `N` sets.
///
/// The macro's `parameters` and written `costs` add constants of this type to the robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Input(pub(crate) &'static str);

impl Input {
    /// The start: q, then v. Zero.
    pub const STATE: Self = Self("state");
    /// Per knot, 3: where the tip should be. The origin; but if [`Self::POSTURE`] or
    /// [`Self::ORIENTATION`] has been set and this never has, the tip's position has no cost.
    pub const GOAL: Self = Self("goal");
    /// 6: a force then a torque on the tip, in world axes. Zero.
    pub const WRENCH: Self = Self("wrench");

    /// Per knot, 1: on the tip's distance from the goal, at all knots but the last. 2.
    pub const TIP_WEIGHT: Self = Self("tip_weight");
    /// 1: on the tip's distance from the goal at the last knot. 50.
    pub const FINAL_TIP_WEIGHT: Self = Self("final_tip_weight");
    /// Per knot, `n`. 0.01.
    pub const VELOCITY_WEIGHT: Self = Self("velocity_weight");
    /// Per knot, `n`. 2e-6.
    pub const TORQUE_WEIGHT: Self = Self("torque_weight");

    /// 1, from 1e-8 to 10: the regularisation, which restarts here and then adapts. A new state or
    /// a shift lifts it back to at least this. 0.01.
    pub const RHO: Self = Self("rho");
    /// 1: converged when a step promises less than this share of the cost. 1e-6.
    pub const TOLERANCE: Self = Self("tolerance");
    /// 1: converged only when [`Plan::violation`](crate::Plan::violation) is below this. 1e-4.
    pub const FEASIBILITY_TOLERANCE: Self = Self("feasibility_tolerance");
    /// 1: PCG stops when its squared residual has fallen by this factor, or by more once rho has
    /// adapted to below its setting. 1e-5.
    pub const PCG_TOLERANCE: Self = Self("pcg_tolerance");
    /// 1: the cap on PCG's iterations. 200.
    pub const PCG_ITERATIONS: Self = Self("pcg_iterations");

    /// `2 n`: each joint's lower and upper position, in pairs; may be infinite. The URDF's.
    pub const POSITION_LIMITS: Self = Self("position_limits");
    /// `n`: each joint's top speed; may be infinite. The URDF's.
    pub const VELOCITY_LIMIT: Self = Self("velocity_limit");
    /// `n`: each joint's top torque; may be infinite. The URDF's.
    pub const TORQUE_LIMIT: Self = Self("torque_limit");
    /// 3: the stiffness of the position, velocity and torque limits. Scale it with the weights.
    pub const LIMIT_PENALTY: Self = Self("limit_penalty");

    /// With `payload = true`, 10: mass, centre, and inertia about the centre (xx, xy, xz, yy, yz,
    /// zz), in the tip's frame. Zero.
    pub const PAYLOAD: Self = Self("payload");
    /// With the cost `orientation`, per knot, 9: the tip's rotation matrix, by rows. The identity.
    pub const ORIENTATION: Self = Self("orientation");
    /// With the cost `orientation`, per knot, 1: on the angle, at all knots but the last. 0.2.
    pub const ORIENTATION_WEIGHT: Self = Self("orientation_weight");
    /// With the cost `orientation`, 1: on the angle at the last knot. 5.
    pub const FINAL_ORIENTATION_WEIGHT: Self = Self("final_orientation_weight");
    /// With the cost `posture`, per knot, `n`: where q should be. Zero.
    pub const POSTURE: Self = Self("posture");
    /// With the cost `posture`, per knot, `n`. 0.01.
    pub const POSTURE_WEIGHT: Self = Self("posture_weight");
    /// With the cost `gravity_torque`, per knot, `n`: on torque beyond what holds still. 2e-6.
    pub const GRAVITY_TORQUE_WEIGHT: Self = Self("gravity_torque_weight");
    /// With the cost `barriers`, 3: on the log barriers of position, velocity and torque. 0.001.
    pub const BARRIER_WEIGHT: Self = Self("barrier_weight");
    /// With the cost `acceleration`, per knot, `n`: the weight of each joint's `(v+ - v) / dt`, at
    /// all knots but the last. 1e-4.
    pub const ACCELERATION_WEIGHT: Self = Self("acceleration_weight");

    /// With `rates = true`, `n`: each joint's top acceleration. Infinite.
    pub const ACCELERATION_LIMIT: Self = Self("acceleration_limit");
    /// With `rates = true`, `n`: the most that each joint's torque may change in a second.
    /// Infinite.
    pub const TORQUE_RATE_LIMIT: Self = Self("torque_rate_limit");
    /// With `rates = true`, `n`: the torque now on the robot. Once it is set, the first
    /// control stays within `dt` times [`Self::TORQUE_RATE_LIMIT`] of it.
    pub const LAST_TORQUE: Self = Self("last_torque");

    /// With `controller = true`, per knot, `n`: the velocity cost is on `v` less this. Zero.
    pub const VELOCITY_TARGET: Self = Self("velocity_target");
    /// With `controller = true`, `n`: a torque that acts on each joint beside the control. Zero.
    pub const EXTERNAL_TORQUE: Self = Self("external_torque");
    /// With `controller = true`, 3: multiplies the automatic stiffness of the position, velocity
    /// and torque limits. It has no effect once [`Self::LIMIT_PENALTY`] is set. 1.
    pub const RELATIVE_LIMIT_PENALTY: Self = Self("relative_limit_penalty");
    /// With `controller = true`, three numbers from 0 to 0.4: how far plans keep inside the limits.
    /// The first is a distance from each end of a joint's range, or a share of a range shorter than
    /// 1. The others are shares of the top speed and the top torque. A solver starts with zeros.
    pub const LIMIT_MARGIN: Self = Self("limit_margin");
    /// With `controller = true`, three factors on the weights of the goal, the orientation and the
    /// posture. A solver starts with ones, and a controller sets them to suit each step's goal.
    pub const EMPHASIS: Self = Self("emphasis");
}

#[doc(hidden)]
pub const fn named_input(name: &'static str) -> Input {
    Input(name)
}

/// A row of the compiler's table of inputs.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Field {
    pub name: &'static str,
    pub section: Section,
    pub offset: usize,
    pub rule: Rule,
    /// The offset of a setting that becomes 1 when the user sets this input.
    pub mark: Option<usize>,
    /// As long as the input is wide.
    pub default: &'static [f64],
}

impl Field {
    /// How many sets of values a problem has, in a horizon of `knots`.
    pub(crate) fn knots(&self, knots: usize) -> usize {
        if self.section == Section::Settings {
            1
        } else {
            knots
        }
    }
}

/// The array that an input lives in. Targets and weights are per knot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Section {
    Settings,
    Targets,
    Weights,
}
