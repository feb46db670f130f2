//! The correction: a torque offset that makes the arm accelerate as it was told to.
//!
//! The offset integrates the difference between the commanded and the actual acceleration, through
//! the mass matrix. That alone removes a wrong mass or a steady force. Its gain is low, to leave
//! room for delay, and [`super::gain`] adapts it to joints that are far from their model.

use super::gain::{self, QUICK};
use super::observe::Path;
use super::watchdog::{RELEASE_TIME_CONSTANT, releasing, sensor_failed, sensor_just_failed};
use super::{Control, TINY, decayed, filtered, sane};
use crate::graph::{Expr, dot, not};
use crate::record::Fields;

/// The offset's time constant is this many seconds, plus this many periods.
const OFFSET_SECONDS: f64 = 0.042;
const OFFSET_PERIODS: f64 = 2.0;

/// At this boost, per second, half of a joint's error is kept from its neighbours' offsets.
const STUCK_BOOST: f64 = 1500.0;

/// The time constant, in seconds, with which the speed that damping is cancelled at follows the
/// measured one.
const STEADY_SECONDS: f64 = 0.1;

/// The time constant, in seconds, of the copy of the correction that outlasts a sensor's failure.
const SETTLED_SECONDS: f64 = 0.5;

/// The other case of the payload wins when its squared error is this many times smaller.
const PAYLOAD_EVIDENCE: f64 = 4.0;

impl Control<'_> {
    /// `actual` is each joint's change of speed over the step, which ended at `velocity`.
    pub(super) fn adapt(
        &self,
        memory: &mut Fields,
        past: &Path,
        actual: &[Expr],
        velocity: &[Expr],
    ) {
        let (n, h, first) = (self.tree.dof(), memory.one("elapsed"), memory.first());
        if self.has_payload {
            self.look_for_payload(memory, past, actual);
        }
        let commanded = self
            .joints()
            .map(|i| self.as_loaded(memory, &past.speed, i));
        let commanded: Vec<_> = commanded.collect();
        self.unlearn_failed_sensor(memory);

        // A stop needs the correction even in compliant work.
        let learning = memory.stopped().max(memory.one("correction")) * not(memory.servo());
        let jerks = self.adapt_gains(
            memory,
            &commanded,
            actual,
            learning * not(sensor_failed(memory)),
        );

        // A joint that is stuck does not accelerate as it was told to. The torque that was meant to
        // carry its neighbours along is then an error, which their offsets must be free to take up.
        let errors: Vec<_> = self.joints().map(|i| commanded[i] - actual[i]).collect();
        let spread = |i: usize| errors[i] * STUCK_BOOST / (memory.at("boost", i) + STUCK_BOOST);
        let spread: Vec<_> = self.joints().map(spread).collect();
        let seconds =
            gain::slowness(memory) * OFFSET_SECONDS + memory.one("period") * OFFSET_PERIODS;
        let (mass, rate) = (memory.all("mass"), Expr::ONE / (h + seconds));
        for i in self.joints() {
            let mut felt = spread.clone();
            felt[i] = errors[i];
            let change =
                dot(&mass[i * n..][..n], &felt) * rate + h * jerks[i] * memory.free_inertia(i);
            let leaking = not(learning).max(releasing(memory, velocity[i]));
            memory.change("offset", i, |offset| {
                let kept = leaking.choose(decayed(offset, h, RELEASE_TIME_CONSTANT), offset);
                sane(kept + learning.choose(change, 0.0))
            });
            memory.change("steady_velocity", i, |steady| {
                let followed = filtered(steady + commanded[i], h * velocity[i], h, STEADY_SECONDS);
                first.choose(velocity[i], followed)
            });
        }
    }

    /// A sensor misleads the correction for some steps before the watchdog finds it out. Then the
    /// correction goes back to what it was before.
    fn unlearn_failed_sensor(&self, memory: &mut Fields) {
        let (h, found_out) = (memory.one("elapsed"), sensor_just_failed(memory));
        let offsets = self.joints().map(|i| ("offset", i));
        for (index, (name, i)) in offsets.chain([("caution", 0)]).enumerate() {
            let (settled, now) = (memory.at("settled", index), memory.at(name, i));
            let now = memory.set_at(name, i, found_out.choose(settled, now));
            memory.set_at(
                "settled",
                index,
                filtered(settled, h * now, h, SETTLED_SECONDS),
            );
        }
    }

    /// A payload that the solver was told of may not be in the gripper, and a light wrist that is
    /// driven as if it were would shake itself apart. So the motion is predicted both ways, and a
    /// clearly better prediction decides. A payload that has just been set is taken to be there.
    fn look_for_payload(&self, memory: &mut Fields, past: &Path, actual: &[Expr]) {
        let (n, h) = (self.tree.dof(), memory.one("elapsed"));
        let [with, without] = [0, 1].map(|case| {
            let squares = self.joints().map(|i| {
                let error = actual[i] - past.speed[case][i];
                let filter = |old| filtered(old, error, h, QUICK);
                memory
                    .change("payload_errors", case * n + i, filter)
                    .square()
            });
            squares.sum::<Expr>()
        });
        let noise = self.joints().map(|i| gain::ringing_threshold(memory, i));
        let clear = (noise.fold(Expr::ZERO, Expr::max) * 3.0).square();
        let missing = memory.one("payload_missing");
        let missing = (without * PAYLOAD_EVIDENCE + clear).if_less(with, 1.0, missing);
        let missing = (with * PAYLOAD_EVIDENCE + clear).if_less(without, 0.0, missing);

        let (payload, known) = (memory.all("payload"), memory.all("known_payload"));
        let change = payload
            .iter()
            .zip(known)
            .map(|(&new, old)| (new - old).abs());
        let unchanged = change.sum::<Expr>().less(TINY) * not(memory.servo());
        memory.set("payload_missing", missing * unchanged);
        memory.set_all("known_payload", &payload);
    }
}
