//! One scenario: goals in turn, with a pendulum on the tip that the controller knows nothing of.

use std::array::from_fn;
use std::collections::VecDeque;

use gato_runtime::mpc::{Controlled, Controller, Hypotheses, Source, Strategy};
use gato_runtime::{Backend, Input};

use crate::support::figure8::IIWA14_START;
use crate::support::pendulum::GRAVITY;
use crate::support::plant::{IIWA14_SPEEDS, IIWA14_TORQUES, TICK, load};
use crate::support::random::Random;
use crate::support::swing::{GOALS, Give, PATIENCE, has_reached, scenario};
use crate::support::{Point, Result, glide};

/// Seconds between knots, as on the paper's hardware.
const DT: f64 = 0.02;

/// The controller runs at every tick. Its torques arrive this many ticks late, as it is told.
const DELAY: usize = 2;

/// The deviation of measured speeds, in rad/s.
const NOISE: f64 = 0.005;

/// How far the goal gives way to the estimated sideways force, in metres for each newton.
const COMPLIANCE: f64 = 3e-4;

#[derive(Clone, Copy)]
pub struct Task {
    pub mass: f64,
    /// How many of the goals to visit.
    pub goals: usize,
    /// The most that a speed may be, as a multiple of its limit.
    most_speed: f64,
    torque_tolerance: f64,
}

pub const HARDWARE: Task = Task {
    mass: 4.0,
    goals: 3,
    most_speed: 1.0,
    torque_tolerance: 0.5,
};

/// This load takes over half of the elbow's torque, which the watchdog would not tolerate.
pub const PICK_AND_PLACE: Task = Task {
    mass: 15.0,
    goals: 5,
    most_speed: 1.05,
    torque_tolerance: 1.0,
};

#[derive(Debug, Default)]
pub struct Episode {
    pub reached: usize,
    /// The goals that were reached with no limit passed on the way to them.
    pub within_limits: usize,
    pub seconds: f64,
    /// Peaks, as shares of the limits.
    pub speed: f64,
    pub torque: f64,
    /// The furthest that a joint went past a position limit.
    pub overrun: f64,
    /// Whether the watchdog stopped the arm. The goals left are then missed.
    pub stopped: bool,
}

/// Where a smooth move about the arm's base is after some time. It takes 2 s, or longer for a wide
/// turn. A straight line to a goal behind the arm would fold it over its own shoulder, from where
/// the base joint's limit bars the way to the next goal.
fn swing_round(from: Point, to: Point, seconds: f64) -> Point {
    let [from, to] = [from, to].map(|[x, y, z]| [x.hypot(y), y.atan2(x), z]);
    let duration = (1.4 * (to[1] - from[1]).abs()).max(2.0);
    let [radius, angle, z] = glide(from, to, seconds / duration);
    [radius * angle.cos(), radius * angle.sin(), z]
}

impl Task {
    /// A batch of 0 is a controller with no hypotheses, and so with no estimate to give way to.
    pub fn run<R: Controlled>(&self, batch: usize, seed: u64) -> Result<Episode> {
        let builder = Controller::<R>::builder()
            .dt(DT)
            .delay(DELAY as f64 * TICK)
            .torque_tolerance(self.torque_tolerance)
            .backend(Backend::Cpu);
        match batch {
            0 => self.visit(builder.build()?, |_| [0.0; 6], seed),
            _ => self.visit(
                builder.batch(batch).build_with(Hypotheses::new())?,
                Hypotheses::estimate,
                seed,
            ),
        }
    }

    fn visit<R: Controlled, S: Strategy<R>>(
        &self,
        mut controller: Controller<R, S>,
        estimate: fn(&S) -> [f64; 6],
        seed: u64,
    ) -> Result<Episode> {
        let mut random = Random::new(seed);
        let mut arm = scenario::<R>(self.mass, &mut random);
        let mut range = [0.0; 14];
        controller
            .solver()
            .get_for(0, Input::POSITION_LIMITS, &mut range)?;

        // Until the first command arrives, the drives hold the arm against the rod's pull.
        let rod = arm.rod().0;
        let pull = [
            rod.map(|along| -self.mass * GRAVITY * rod[2] * along),
            [0.0; 3],
        ];
        let holding =
            R::inverse_dynamics(&IIWA14_START, &[0.0; 7], &[0.0; 7], pull.as_flattened())?;
        let mut on_the_way = VecDeque::from([holding; DELAY]);
        controller.applied(holding.as_ref())?;

        let (mut episode, mut give, mut reading) = (Episode::default(), Give::default(), [0.0; 14]);
        for &goal in &GOALS[..self.goals] {
            let (from, mut within_limits) = (R::tip(&arm.state()[..7])?.position, true);
            for tick in 0..PATIENCE {
                let (q, v) = arm.state().split_at(7);
                if has_reached(R::tip(q)?.position, v, goal) && !episode.stopped {
                    episode.reached += 1;
                    episode.within_limits += usize::from(within_limits);
                    break;
                }
                let path: [Point; 34] = from_fn(|knot| {
                    let ahead = knot as f64 * DT;
                    let [x, y, z] = swing_round(from, goal, tick as f64 * TICK + ahead);
                    let [dx, dy] = give.after(ahead);
                    [x + dx, y + dy, z]
                });
                random.measure(arm.state(), NOISE, &mut reading);
                let command = controller.step(episode.seconds, &reading, path.as_flattened())?;
                give.follow(&estimate(controller.strategy()), COMPLIANCE, TICK);

                let speed = load(v, &IIWA14_SPEEDS);
                let past = |(q, range): (&f64, &[f64])| (range[0] - q).max(q - range[1]);
                let overrun = q.iter().zip(range.chunks(2)).map(past).fold(0.0, f64::max);
                within_limits &= speed <= self.most_speed && overrun == 0.0;
                episode.speed = episode.speed.max(speed);
                episode.overrun = episode.overrun.max(overrun);
                episode.torque = episode
                    .torque
                    .max(load(command.torque.as_ref(), &IIWA14_TORQUES));
                episode.stopped |= matches!(command.source, Source::Watchdog(_));

                on_the_way.push_back(command.torque);
                arm.advance(on_the_way.pop_front().unwrap_or(holding).as_ref(), TICK)?;
                episode.seconds += TICK;
            }
        }
        Ok(episode)
    }
}
