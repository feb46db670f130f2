//! The layout of the controller's memory. A flag is 0 or 1.

use super::{Control, TINY, UNBOUNDED};
use crate::graph::Expr;
use crate::record::{Fields, Record};

/// The time over which a joint is expected to ramp its torque to stop.
const RAMP_SECONDS: f64 = 0.1;

#[rustfmt::skip]
pub(super) fn layout(n: usize, has_world: bool) -> Record {
    let world = usize::from(has_world);
    Record(vec![
        // The options, which the host writes. They outlast a reset.
        ("dt", 1),
        ("delay", 1),
        ("output", 1),              // 0: torque; 1: torque without gravity; 2: position
        ("correction", 1),
        ("watchdog", 1),
        ("torque_tolerance", 1),
        ("estimating", 1),          // the plans' wrench is a strategy's estimate, not the user's

        // Copies of the solver's inputs. From here on, a reset makes everything zero.
        ("position_limits", 2 * n),
        ("velocity_limit", n),
        ("torque_limit", n),
        ("acceleration_limit", n),
        ("torque_rate_limit", n),
        ("limit_margin", 3),
        ("payload", 10),

        // What the host writes for a step.
        ("given", 3),               // flags: the goal has a position, an orientation, joints
        ("has_applied", 1),
        ("applied", n),             // the torque that the user says the arm had
        ("has_plan", 1),
        ("pressed", 1),             // how far the plan is inside a margin from some obstacle
        ("acceleration", n),        // the plan's
        ("wrench", 6),              // the plan's; it follows `acceleration`, as both are blended

        // The clock.
        ("steps", 1),               // since the start or a long gap, counted up to 3
        ("gap", 1),                 // seconds since the last step
        ("elapsed", 1),             // the same, but zero after a long gap
        ("period", 1),              // the usual time between steps
        ("age", 1),                 // seconds since the start, or since the watchdog's stop

        // The observer. Accelerations are filtered once ("quick", "slow") or twice ("smooth").
        ("measured", 2 * n),        // the last reading that was believed, with its turns unwound
        ("has_motion", 1),
        ("motion", 5 * n),          // for strategies: the states before and after, and the torque
        ("offset", n),              // the correction's torque
        ("commanded_quick", n), ("commanded_slow", n), ("commanded_smooth", n),
        ("actual_quick", n), ("actual_slow", n), ("actual_smooth", n),
        ("agreement", n),           // the mean of commanded times actual acceleration
        ("demand", n),              // the mean of the commanded acceleration squared
        ("commanded_peak", n), ("actual_peak", n),
        ("noise", n),               // the median size of the acceleration in the band of ringing
        ("edge", n),                // the boost at which the joint last began to ring
        ("wariness", n),            // 1 when it rings, and fading afterwards
        ("settled", n + 1),         // the offset and the caution, as they were a while ago
        ("boost", n),               // per second: the gain that is added to a sluggish joint's
        ("caution", 1),             // the share of the model's inertia that is not trusted
        ("steady_velocity", n),     // the speed at which damping is compensated
        ("known_payload", 10),
        ("payload_missing", 1),
        ("payload_torque", n),      // what the payload would need, while it is missing
        ("payload_errors", 2 * n),  // each joint's surprise with the payload, then without it

        // The setpoints of a position servo.
        ("reference", 3 * n),       // q, v and a
        ("trim", n),                // the correction's addition to the position
        ("recent_speed", n),
        ("swept_speed", n),         // the same, fading as slowly as a position servo may lag

        // The watchdog.
        ("doubted", 1),             // the last reading was set aside
        ("alarm", 1),               // 0, or the cause
        ("alarm_joint", 1),
        ("slip", n),                // the change of position that the speeds do not explain
        ("slope", n),               // the speed, as the positions give it
        ("last_speed", n),          // the speed, as it was read
        ("outside", n),             // how far outside its range a joint started, and still is
        ("unexplained", n),         // the size of the torque that the model lacks
        ("strain", n),              // seconds for which a joint has pushed near its limit

        // The targets.
        ("anchor", n),              // where the spare joints are held
        ("holding", 1),
        ("first_goal", 3),          // for the tip, as the user gave it
        ("pseudoinverse", 6 * n),
        ("course", 3 * n),          // q, v and a of a trajectory for the joints; otherwise zero
        ("last_course", n),         // its acceleration in the step before
        ("on_course", n),           // flags: there is one, and it stops short of the joint's limits

        // What the solver is given.
        ("state", 2 * n),
        ("goal", 3),                // this and the next two are the first knot's targets
        ("orientation", 9),
        ("posture", n),
        ("emphasis", 3),
        ("external_torque", n),
        ("last_torque", n),

        // The last command.
        ("mass", n * n), ("mobility", n * n),
        ("gravity", n),             // the part of the torque that is left to the robot
        ("wrench_in_use", 6),
        ("has_sent", 1),
        ("braking", 1),
        ("urgency", 1),             // 1 while the plan is pressed, and fading afterwards
        ("rest", n),                // where braking ends
        ("command", 3 * n),         // torque, position and velocity

        // The obstacles' clock.
        ("obstacle_age", world),    // read from the solver, and written back
        ("written_age", world),
        ("sighting", world),        // seconds since the obstacles were where they were set
    ])
}

impl Control<'_> {
    /// Where each field that the host touches starts, and the sizes of the host's arrays.
    pub fn constants(&self) -> Vec<(&'static str, usize)> {
        let fields = "dt delay output correction watchdog torque_tolerance estimating given has_applied \
                      applied has_plan pressed acceleration steps period age has_motion motion doubted \
                      alarm alarm_joint state goal orientation posture gravity command";
        let offsets = fields.split_whitespace();
        let mut constants: Vec<_> = offsets.map(|f| (f, self.memory.span(f).start)).collect();
        constants.extend([
            ("learnt", self.memory.span("position_limits").start),
            ("size", self.memory.len()),
        ]);
        constants
    }

    /// The solver's inputs that the host copies into the memory before a step.
    pub fn reads(&self) -> Vec<&'static str> {
        let mut names = vec![
            "position_limits",
            "velocity_limit",
            "torque_limit",
            "acceleration_limit",
            "torque_rate_limit",
            "limit_margin",
        ];
        names.extend(self.has_payload.then_some("payload"));
        names.extend(self.has_world.then_some("obstacle_age"));
        names
    }

    /// The solver's inputs that the host copies from the memory after `aim`.
    pub fn writes(&self) -> Vec<&'static str> {
        let mut names = vec!["emphasis", "external_torque", "last_torque"];
        names.extend(self.has_world.then_some("obstacle_age"));
        names
    }
}

impl Fields<'_> {
    /// A joint's lower and upper position. Those that are infinite read as finite, so that
    /// arithmetic on them gives numbers.
    pub fn range(&self, joint: usize) -> (Expr, Expr) {
        let [lower, upper] = [0, 1].map(|side| self.at("position_limits", 2 * joint + side));
        (lower.max(-10.0 * UNBOUNDED), upper.min(10.0 * UNBOUNDED))
    }

    /// One of a joint's symmetric limits, finite as in [`Self::range`].
    pub fn limit(&self, name: &str, joint: usize) -> Expr {
        self.at(name, joint).min(10.0 * UNBOUNDED)
    }

    fn diagonal(&self, matrix: &str, joint: usize) -> Expr {
        self.at(matrix, joint * (self.all("offset").len() + 1))
    }

    /// The inertia that a joint's torque meets while the other joints are free.
    pub fn free_inertia(&self, joint: usize) -> Expr {
        Expr::ONE / self.diagonal("mobility", joint).max(TINY)
    }

    /// The acceleration that a joint can be relied on to stop with. Under a limit on the torque's
    /// rate, that is what it can build up in a short time.
    pub fn reliable_acceleration(&self, joint: usize) -> Expr {
        let inertia = self.diagonal("mass", joint).max(TINY);
        let ramped = self.limit("torque_rate_limit", joint) * RAMP_SECONDS / inertia;
        self.limit("acceleration_limit", joint).min(ramped)
    }

    /// The flag: the output is a position servo's setpoints.
    pub fn servo(&self) -> Expr {
        Expr::from(1.5).less(self.one("output"))
    }

    /// The flag: the watchdog has stopped the arm.
    pub fn stopped(&self) -> Expr {
        Expr::from(0.5).less(self.one("alarm"))
    }

    /// The flag: this step has no earlier one to compare with.
    pub fn first(&self) -> Expr {
        self.one("steps").less(1.5)
    }
}
