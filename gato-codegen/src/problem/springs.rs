//! How stiff each limit's spring is, and how closely the limit is to be met.
//!
//! A spring must be much stiffer than the cost is in the same variable, or its dual takes many
//! iterations to settle. That curvature depends on the weights and, for a torque, on the inverse
//! square of the inertia that it moves. [`Problem::springs`] works it out once in a solve.

use super::Problem;
use super::bounds::{Return, returns};
use super::inputs::Values;
use super::layout::SPRING;
use crate::dynamics::Typical;
use crate::graph::{Expr, Function, Signature, bundle, dot};
use crate::interface::PENALTIES;
const SETTLED: [f64; 3] = [1e-3, 1e-2, 1e-1];

/// The largest weights on position, speed and acceleration that those stiffnesses suit.
const SUITED_WEIGHTS: [f64; 3] = [20.0, 1e-2, 1e-4];

/// The most that a heavy torque weight stiffens the springs on position and speed by.
const MOST_STIFFENING: f64 = 1e4;

/// A torque's spring is this many times its weight, plus what stands for the cost of the motion.
const OVER_TORQUE_WEIGHT: f64 = 1500.0;

/// That second part, as a stiffness of the acceleration that the torque gives.
const TORQUE_AS_ACCELERATION: f64 = 1e-3;

/// A force's spring is this share of what a torque's would be. The sides of a cone all meet where its
/// force is small, and with stiffer springs the guess of which ones bind does not settle there.
const FORCE_SOFTENING: f64 = 0.01;

/// The stiffness of the acceleration limit.
const ACCELERATION_PENALTY: f64 = 0.1;

/// The stiffness of the limit on a torque's change from knot to knot, over that of the torque
/// itself. Along a ramp these springs act in series, which makes them softer.
const RATE_OVER_TORQUE: f64 = 100.0;

/// The least of that stiffness, times the square of the change that is allowed. A low rate costs the
/// plan much, and a spring that gave way by more than the limit itself would mislead it.
const LEAST_RATE_ENERGY: f64 = 1.0;

/// A torque that gives less acceleration than this, in rad/s², counts as small.
const SMALL_ACCELERATION: f64 = 10.0;

/// One row of the limits.
#[derive(Clone, Copy)]
pub(super) struct Spring {
    pub stiffness: Expr,
    /// The inverse of the stiffness.
    pub softness: Expr,
    /// A guess of whether the limit binds stands if it is wrong by less than this.
    pub settled: Expr,
    /// Takes a violation to a share of the row's own scale.
    pub inverse_scale: Expr,
}

bundle!(Spring {
    stiffness,
    softness,
    settled,
    inverse_scale
});

impl Spring {
    fn new(stiffness: Expr, settled: Expr, scale: Expr) -> Self {
        Self {
            stiffness,
            softness: Expr::ONE / stiffness,
            settled,
            inverse_scale: Expr::ONE / scale,
        }
    }
}

/// What `springs` finds, inside a function that is given it.
pub(super) struct Springs {
    /// The flag that some acceleration or torque rate has a finite limit.
    pub rated: Expr,
    /// Those of q, v and u and, with rate limits, of the speed change and the torque change.
    pub rows: Vec<Spring>,
    pub returns: Vec<Return>,
}

impl Problem<'_> {
    pub(super) fn springs(&self) -> Function {
        let doc = "Suits the limits' springs to the robot and its weights.";
        self.trace("springs", doc, |f| {
            let values = self.inputs.settings_and_weights(f);
            let typical = self.tree.typical();
            let joints = typical.iter().enumerate();
            let joints: Vec<_> = joints
                .map(|(i, typical)| self.joint_springs(&values, i, typical))
                .collect();
            let block = |kind: usize| joints.iter().map(move |joint| joint[kind]);
            // A quaternion has one coordinate more than its base has degrees of freedom.
            let quaternion = block(0).take(self.layout.nq - self.layout.nv);
            let motors = self.tree.of_motors(&block(2).collect::<Vec<_>>());
            let rows = quaternion.chain(block(0)).chain(block(1)).chain(motors);
            let rows = rows.chain(self.force_springs(&values));
            let mut all = vec![self.is_rated(&values)];
            for spring in rows.chain((3..joints[0].len()).flat_map(block)) {
                all.extend([
                    spring.stiffness,
                    spring.softness,
                    spring.settled,
                    spring.inverse_scale,
                ]);
            }
            all.extend(returns(&values).iter().flat_map(|r| [r.outside, r.rate]));
            let doc = "whether any rate has a limit, each row's spring, how the start returns";
            f.output("springs", doc, &all);
        })
    }

    /// Declares the argument `springs`.
    pub(super) fn given_springs(&self, f: &mut Signature) -> Springs {
        let all = f.input("springs", "from `springs`", self.layout.springs());
        let (rows, returns) = all[1..].split_at(SPRING * self.layout.boxes());
        let spring = |row: &[Expr]| Spring {
            stiffness: row[0],
            softness: row[1],
            settled: row[2],
            inverse_scale: row[3],
        };
        let returning = |pair: &[Expr]| Return {
            outside: pair[0],
            rate: pair[1],
        };
        Springs {
            rated: all[0],
            rows: rows.chunks(SPRING).map(spring).collect(),
            returns: returns.chunks(2).map(returning).collect(),
        }
    }

    /// The forces have no limits of their own, but the rows on them take their stiffness from these.
    fn force_springs(&self, values: &Values) -> Vec<Spring> {
        let weights = values.optional("force_weight").unwrap_or_default();
        let share = self.tree.model.mass() / weights.len() as f64;
        let foot = |&weight: &Expr| {
            let motion =
                self.motion_stiffening(values, 0) * (TORQUE_AS_ACCELERATION / share.powi(2));
            let stiffness = (weight * OVER_TORQUE_WEIGHT + motion) * FORCE_SOFTENING;
            [Spring::new(stiffness, Expr::ONE, Expr::ONE); 3]
        };
        weights.iter().flat_map(foot).collect()
    }

    /// An input's entry for a degree of freedom. It is 0 if there is none, as for the torque of a passive joint.
    fn entry(&self, values: &Values, name: &str, freedom: usize) -> Expr {
        let all = values.optional(name).unwrap_or_default();
        let index = match name {
            "tip_weight" | "orientation_weight" => Some(0),
            "velocity_weight" | "acceleration_weight" => Some(freedom),
            "torque_weight" | "gravity_torque_weight" | "torque_limit" => {
                self.tree.motor_columns().binary_search(&freedom).ok()
            }
            _ => freedom.checked_sub(self.tree.model.base_speeds()),
        };
        index.and_then(|i| all.get(i).copied()).unwrap_or_default()
    }

    /// How many times heavier the weights on a degree of freedom's motion are than the penalties suit.
    fn motion_stiffening(&self, values: &Values, i: usize) -> Expr {
        let own = |name| self.entry(values, name, i);
        let on_position = own("tip_weight")
            .max(own("orientation_weight"))
            .max(own("posture_weight"));
        let feet = values.optional("foot_weight").unwrap_or_default();
        let on_motion = [
            feet.iter()
                .fold(on_position, |most, &weight| most.max(weight)),
            own("velocity_weight"),
            own("acceleration_weight"),
        ];
        let suited = on_motion.into_iter().zip(SUITED_WEIGHTS);
        suited.fold(Expr::ONE, |most, (weight, suited)| {
            most.max(weight / suited)
        })
    }

    /// The springs of a degree of freedom, in the order of the rows' blocks.
    fn joint_springs(&self, values: &Values, i: usize, typical: &Typical) -> Vec<Spring> {
        let h = values.scalar("dt");
        let own = |name| self.entry(values, name, i);
        let added = h * self.tree.damping()[i] + payload_inertia(values, typical);
        let (held, free) = (added + typical.held, added + typical.free);

        let motion = self.motion_stiffening(values, i);
        let on_torque = own("torque_weight") + own("gravity_torque_weight");
        let state =
            motion.max((on_torque * held.square() / SUITED_WEIGHTS[2]).min(MOST_STIFFENING));
        let torque =
            on_torque * OVER_TORQUE_WEIGHT + motion * TORQUE_AS_ACCELERATION / free.square();

        let automatic = [state * PENALTIES[0], state * PENALTIES[1], torque];
        // The error that stores as much in this spring as `SETTLED` does in the default one.
        let torque_settled = (Expr::from(PENALTIES[2]) / torque).sqrt() * SETTLED[2];
        let settled = [SETTLED[0].into(), SETTLED[1].into(), torque_settled];
        let small_torque = free * SMALL_ACCELERATION;
        let scales = [
            Expr::ONE,
            Some(own("velocity_limit"))
                .filter(|top| !top.is_zero())
                .unwrap_or(Expr::ONE),
            own("torque_limit") + small_torque,
        ];
        let (given, relative) = (
            values.given("limit_penalty"),
            values.optional("relative_limit_penalty"),
        );
        let spring = |kind: usize| {
            let automatic = automatic[kind] * relative.map_or(Expr::ONE, |all| all[kind]);
            let stiffness = given.choose(values.get("limit_penalty")[kind], automatic);
            Spring::new(
                stiffness,
                given.choose(SETTLED[kind], settled[kind]),
                scales[kind],
            )
        };
        let mut springs: Vec<_> = (0..3).map(spring).collect();
        if self.layout.nr > 0 {
            let speed_step = h * own("acceleration_limit");
            let torque_step = h * own("torque_rate_limit");
            springs.extend([
                Spring::new(
                    state * ACCELERATION_PENALTY / h.square(),
                    speed_step * 1e-2,
                    speed_step + h,
                ),
                Spring::new(
                    (torque * RATE_OVER_TORQUE)
                        .max(motion * LEAST_RATE_ENERGY / torque_step.square()),
                    torque_settled.min(torque_step * 1e-2),
                    torque_step + h * small_torque,
                ),
            ]);
        }
        springs
    }
}

/// Roughly what a payload adds to a joint's inertia.
fn payload_inertia(values: &Values, typical: &Typical) -> Expr {
    values.optional("payload").map_or(Expr::ZERO, |p| {
        let lever_squared = dot(&p[1..4], &p[1..4]) * (2.0 / 3.0) + typical.lever_squared;
        p[0] * lever_squared + (p[4] + p[7] + p[9]) / 3.0
    })
}
