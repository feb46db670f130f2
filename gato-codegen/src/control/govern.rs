//! The last part of a step: from the plan's acceleration to the command.

use super::barrier::{bounded, braking_frequency, inner_range, stopping_distance};
use super::watchdog::{releasing, sensor_failed, servo_failed};
use super::{ABSURD, Control, TINY, UNBOUNDED, decayed, filtered, sane, trace};
use crate::dynamics::{Ldl, Load, Matrix, nearest_torque_if_outside, times};
use crate::graph::{Expr, Function, not};
use crate::record::Fields;

/// The plan is faded in over this many seconds, so that the first command only holds the arm.
const FADE_SECONDS: f64 = 0.15;

/// The time constant, in seconds, with which the barriers close in again after a brush with an obstacle.
const URGENT_SECONDS: f64 = 0.3;

/// The time constant, in seconds, that smooths the acceleration of a position servo's setpoints.
const SMOOTHING_SECONDS: f64 = 0.012;

/// The time constant, in seconds, with which an estimated force is taken over from the offset.
const FORCE_SECONDS: f64 = 0.03;

/// Limits are shrunk by this factor, as they may have been rounded up on their way into `f32`.
const SHADE: f64 = 1.0 - 1e-6;

/// The most acceleration that a command is expected to cause, in rad/s². It bounds predictions.
const VIOLENT: f64 = 1e4;

/// What a wrench on the tip does to the joints, given the tip's Jacobian.
fn joint_torques(rows: &Matrix, wrench: &[Expr]) -> Vec<Expr> {
    let joint = |i: usize| rows.iter().zip(wrench).map(|(row, &w)| row[i] * w).sum();
    (0..rows[0].len()).map(joint).collect()
}

impl Control<'_> {
    pub(super) fn govern(&self) -> Function {
        let doc =
            "Keeps the plan's acceleration within the limits, or brakes, and makes the command.";
        trace("govern", doc, |f| {
            let n = self.tree.dof();
            let mut memory = self.memory(f);
            let (state, period) = (memory.all("state"), memory.one("period"));
            let (q, v) = state.split_at(n);
            let wanted = self.acceleration(&mut memory, q, v);

            // The torque is held for a period, so the model is taken halfway through it.
            let midway: Vec<_> = self.joints().map(|i| q[i] + period * 0.5 * v[i]).collect();
            let rows = self
                .tree
                .at(&midway, Load::default())
                .jacobian(self.tree.model.tip);
            let (wrench, told) = (self.take_wrench(&mut memory, &rows), memory.all("payload"));
            let missing = memory.one("payload_missing");
            let [held, other] = [not(missing), missing].map(|share| scaled_payload(&told, share));
            let at = |wrench, payload| {
                let payload = self.has_payload.then_some(payload);
                self.tree.at(
                    &midway,
                    Load {
                        wrench,
                        payload,
                        ..Load::default()
                    },
                )
            };
            let arm = at(Some(&wrench[..]), &held[..]);
            let trust = not(memory.one("caution"));
            let mut mass = arm.mass_matrix(Expr::ZERO);
            mass.iter_mut().flatten().for_each(|x| *x = *x * trust);
            let mobility = Ldl::new(mass.clone()).inverse();
            let rest = vec![Expr::ZERO; n];
            let bias = arm.inverse_dynamics(v, &rest);
            let inertial = times(self.tree.loops(), &mass, &wanted);
            let modelled: Vec<_> = self
                .joints()
                .map(|i| inertial[i] + bias[i] + self.damping_lead(&memory, i, wanted[i]))
                .collect();
            let holding = at(None, &told[..]).holding_torque();
            let torque = self.torque(&mut memory, &modelled, &holding, &mobility);

            // What a limit took from the torque must not be learnt as an error of the model.
            let lost = self
                .joints()
                .map(|i| torque[i] - modelled[i] - memory.at("offset", i));
            let lost = times(self.tree.loops(), &mobility, &lost.collect::<Vec<_>>());
            let achieved: Vec<_> = self
                .joints()
                .map(|i| (wanted[i] + sane(lost[i])).clamp(-VIOLENT, VIOLENT))
                .collect();
            let mut cases = [achieved.clone(), achieved.clone()];
            let unused = (0..6).map(|axis| wrench[axis] - memory.at("wrench", axis));
            let unused = joint_torques(&rows, &unused.collect::<Vec<_>>());
            let mut external: Vec<_> = self
                .joints()
                .map(|i| unused[i] - memory.at("offset", i))
                .collect();
            let mut missed = rest.clone();
            if self.has_payload {
                let otherwise = at(Some(&wrench[..]), &other[..]);
                let (other_bias, inertial) = (
                    otherwise.inverse_dynamics(v, &rest),
                    times(self.tree.loops(), &mass, &achieved),
                );
                let free = self.joints().map(|i| inertial[i] + bias[i] - other_bias[i]);
                let a = Ldl::new(otherwise.mass_matrix(Expr::ZERO)).solve(free.collect());
                let a: Vec<_> = a
                    .into_iter()
                    .map(|a| sane(a).clamp(-VIOLENT, VIOLENT))
                    .collect();
                for i in self.joints() {
                    cases[0][i] = missing.choose(a[i], achieved[i]);
                    cases[1][i] = missing.choose(achieved[i], a[i]);
                    missed[i] = missing * (other_bias[i] - bias[i]);
                    external[i] += missed[i];
                }
            }
            for (i, pull) in joint_torques(&rows, &wrench).into_iter().enumerate() {
                let unexplained = memory.at("offset", i) - memory.one("estimating") * pull;
                memory.set_at("unexplained", i, sane(unexplained).abs());
                self.set_command(&mut memory, i, torque[i], [wanted[i], achieved[i]]);
                memory.set_at("external_torque", i, sane(external[i]));
                memory.set_at("payload_torque", i, sane(missed[i]));
            }
            memory.set_all("mass", &mass.concat());
            memory.set_all("mobility", &mobility.concat());
            memory.set("has_applied", Expr::ZERO);
            memory.store(f);
            let [with, without] = cases;
            let doc = "the acceleration with the payload and without it, and the torque";
            f.output("sent", doc, &[with, without, torque].concat());
        })
    }

    /// The plan's acceleration or, without a plan, that of braking. It is within the barriers.
    fn acceleration(&self, memory: &mut Fields, q: &[Expr], v: &[Expr]) -> Vec<Expr> {
        let (n, h, servo) = (self.tree.dof(), memory.one("elapsed"), memory.servo());
        let braking = not(memory.one("has_plan"));
        let beginning = not(memory.one("braking")).max(memory.one("age").less(TINY));
        let frequency = braking_frequency(memory, q, v);
        memory.set("braking", braking);
        if self.has_world {
            let pressed = Expr::ZERO.less(memory.one("pressed"));
            memory.change("urgency", 0, |old| {
                decayed(old, h, URGENT_SECONDS).max(pressed)
            });
        }
        let fade = (memory.one("age") / FADE_SECONDS).min(1.0);
        let joint = |i: usize| {
            // A servo that could not follow is let off: its setpoint returns to where the arm is.
            let blocked = servo * servo_failed(memory);
            let ahead = not(sensor_failed(memory)) * stopping_distance(memory, i, v[i]);
            let stop = blocked.choose(memory.at("measured", i), q[i] + ahead);
            // A joint that is letting go does not fight what it pressed on as that springs back.
            let moved = beginning.max(releasing(memory, v[i]));
            let (lower, upper) = inner_range(memory, i);
            let rest = memory.change("rest", i, |old| moved.choose(stop, old).clamp(lower, upper));
            let brake = frequency * (frequency * (rest - q[i]) - v[i] * 2.0);
            // A trajectory's own acceleration comes in at once, or the arm would fall behind it.
            let own = memory.at("course", 2 * n + i);
            let a = braking.choose(brake, own + (memory.at("acceleration", i) - own) * fade);
            let smooth = filtered(
                memory.at("reference", 2 * n + i),
                h * a,
                h,
                SMOOTHING_SECONDS,
            );
            let a = bounded(memory, i, (q[i], v[i]), servo.choose(smooth, a));
            // Even an arm that starts outside its limits is only held at first.
            a * memory.stopped().choose(1.0, (fade * 5.0).min(1.0))
        };
        self.joints().map(joint).collect()
    }

    /// The wrench to work against. One that the user gave is taken as it is.
    ///
    /// An estimate is taken over from the offset, so that it changes no torque at first and adds no
    /// gain to the loop. What it adds is geometry: a weight keeps pulling downwards as the joints
    /// turn, where an offset would have to be learnt again. Its torque is left to the offset, as a
    /// light wrist could not bear the noise that the heavy joints put into that.
    fn take_wrench(&self, memory: &mut Fields, rows: &Matrix) -> Vec<Expr> {
        let (h, estimating) = (memory.one("elapsed"), memory.one("estimating"));
        // After a stop, and with the correction off, it is handed back to the offset.
        let following = not(memory.stopped()) * memory.one("correction");
        let mut taken = vec![Expr::ZERO; 6];
        for axis in 0..6 {
            let (planned, old) = (memory.at("wrench", axis), memory.at("wrench_in_use", axis));
            let force = following * planned * f64::from(axis < 3);
            let estimate = sane(filtered(old, h * force, h, FORCE_SECONDS));
            taken[axis] = estimating * (estimate - old);
            memory.set_at("wrench_in_use", axis, estimating.choose(estimate, planned));
        }
        for (i, torque) in joint_torques(rows, &taken).into_iter().enumerate() {
            memory.change("offset", i, |offset| offset + sane(torque));
        }
        memory.all("wrench_in_use")
    }

    /// What moves a joint's damping torque from the measured speed to the one that it should reach.
    /// Cancelling damping at the measured speed would feed back noise, and any error in its size.
    fn damping_lead(&self, memory: &Fields, joint: usize, a: Expr) -> Expr {
        let measured = memory.at("measured", self.tree.dof() + joint);
        let steadier = not(memory.servo()) * (memory.at("steady_velocity", joint) - measured);
        (steadier + memory.one("period") * a) * self.tree.model.joints[joint].damping
    }

    /// The model's torque plus the offset, within the limits on torque and on its rate.
    fn torque(
        &self,
        memory: &mut Fields,
        modelled: &[Expr],
        holding: &[Expr],
        mobility: &Matrix,
    ) -> Vec<Expr> {
        let left_to_robot = (memory.one("output") - 1.0).abs().less(0.5);
        // Told what torque the arm has before its first step, the controller starts from that.
        let taking_over = memory.first() * memory.one("has_applied") * not(memory.servo());
        let unlimited = not(memory.one("has_sent"))
            .max(taking_over)
            .max(memory.servo());
        memory.set("has_sent", Expr::ONE);
        // Drives check each command against the last, however many they have missed in between.
        let seconds = memory.one("gap").min(memory.one("period")) * SHADE;
        let (mut wanted, mut bounds) = (Vec::new(), Vec::new());
        for i in self.joints() {
            let gravity = memory.set_at("gravity", i, left_to_robot * sane(holding[i]));
            let inherited = memory.at("applied", i) + gravity - modelled[i];
            let offset = memory.change("offset", i, |old| taking_over.choose(inherited, old));
            // A reading too large for arithmetic must not leave the arm without a torque.
            let sum = modelled[i] + offset;
            wanted.push(sum.abs().if_less(ABSURD, sum, sane(holding[i])));
            let (last, top) = (
                memory.at("command", i) + gravity,
                memory.limit("torque_limit", i) * SHADE,
            );
            let change =
                unlimited.choose(UNBOUNDED, memory.limit("torque_rate_limit", i) * seconds);
            bounds.push([last - change, last + change].map(|x| x.clamp(-top, top)));
        }
        let nearest = nearest_torque_if_outside(&wanted, &bounds, mobility);
        let checked = |i: usize| nearest[i].abs().if_less(ABSURD, nearest[i], wanted[i]);
        self.joints()
            .map(|i| checked(i).clamp(bounds[i][0], bounds[i][1]))
            .collect()
    }

    /// A servo's setpoint is its reference now. Beside a torque stands the state that it should
    /// lead to.
    fn set_command(
        &self,
        memory: &mut Fields,
        i: usize,
        torque: Expr,
        [wanted, achieved]: [Expr; 2],
    ) {
        let (n, servo, period) = (self.tree.dof(), memory.servo(), memory.one("period"));
        let (q, v) = (memory.at("state", i), memory.at("state", n + i));
        let (lower, upper) = memory.range(i);
        let trimmed = (q + memory.at("trim", i)).clamp(lower.min(q), upper.max(q));
        let next_v = v + period * achieved;
        memory.set_at("reference", 2 * n + i, wanted);
        memory.set_at("last_torque", i, torque);
        memory.set_at("command", i, torque - memory.at("gravity", i));
        memory.set_at(
            "command",
            n + i,
            servo.choose(trimmed, q + period * 0.5 * (v + next_v)),
        );
        memory.set_at("command", 2 * n + i, servo.choose(v, next_v));
    }
}

/// A payload with its mass and inertia multiplied by `share`.
fn scaled_payload(payload: &[Expr], share: Expr) -> Vec<Expr> {
    let scaled = |(i, &x): (usize, &Expr)| if (1..4).contains(&i) { x } else { x * share };
    payload.iter().enumerate().map(scaled).collect()
}
