//! One scenario: five goals in turn, with a load that the controller knows nothing of.

use std::array::from_fn;

use gato_runtime::mpc::Controller;
use gato_runtime::{Input, Robot, Solver};

use crate::support::estimation::Rejection;
use crate::support::figure8::IIWA14_START;
use crate::support::pendulum::{LoadedArm, Pendulum};
use crate::support::plant::{IIWA14_SPEEDS, IIWA14_TORQUES, TICK, load};
use crate::support::random::Random;
use crate::support::{Point, Result, cross, distance, glide};
use crate::{Flags, Iiwa14};

pub const GOALS: [Point; 5] = [
    [0.5, -0.1865, 0.5],
    [0.5, 0.5, 0.2],
    [0.3, 0.3, 0.8],
    [0.6, -0.5, 0.2],
    [0.0, -0.5, 0.8],
];

/// A goal is reached within this distance, in metres, with the joints' speeds summing to under 1.
pub const NEAR: f64 = 0.05;

/// Ticks of the plant that a goal may take.
const PATIENCE: usize = 5000;

/// Ticks between the frames that are kept.
pub const FRAME: usize = 50;

pub struct Frame {
    pub q: [f64; 7],
    pub bob: Point,
}

#[derive(Default)]
pub struct Episode {
    /// When each goal was left, and whether it had been reached.
    pub goals: Vec<(f64, bool)>,
    /// Peaks, as shares of the limits.
    pub speed: f64,
    pub torque: f64,
    /// Whether the arm was flung so fast that the simulation broke down. The goals left are missed.
    pub lost: bool,
    pub frames: Vec<Frame>,
}

impl Episode {
    pub fn reached(&self) -> usize {
        self.goals.iter().filter(|goal| goal.1).count()
    }

    pub fn seconds(&self) -> f64 {
        self.goals.last().map_or(0.0, |goal| goal.0)
    }
}

/// A sideways offset of the goal, which follows the load's pull as a damped spring would.
///
/// A tip that is held still takes no energy from the swing, and one that resists it a step late
/// feeds it. A tip that trails the pull drains it, as a crane's driver does.
#[derive(Default)]
struct Give {
    offset: [f64; 2],
    target: [f64; 2],
}

impl Give {
    /// The time constant, in seconds.
    const LAG: f64 = 0.08;

    fn after(&self, seconds: f64) -> [f64; 2] {
        let left = (-seconds / Self::LAG).exp();
        from_fn(|i| self.target[i] + left * (self.offset[i] - self.target[i]))
    }
}

pub fn weigh(solver: &mut Solver<Iiwa14>) -> Result<()> {
    solver.set(Input::TIP_WEIGHT, &[5.0])?;
    solver.set(Input::TORQUE_WEIGHT, &[5e-7])?;
    solver.set(Input::RHO, &[1e-3])?;
    solver.set(Input::PCG_TOLERANCE, &[1e-6])?;
    Ok(())
}

fn scenario(random: &mut Random) -> LoadedArm<Iiwa14> {
    let pendulum = Pendulum {
        mass: 15.0,
        length: random.between(0.3, 0.7),
        damping: random.between(0.1, 0.6),
    };
    // Rodrigues' formula turns the hanging rod about the axis.
    let (axis, down) = (random.direction(), [0.0, 0.0, -1.0]);
    let ((sin, cos), side) = (random.between(0.0, 0.6).sin_cos(), cross(axis, down));
    let turned = |i: usize| down[i] * cos + side[i] * sin - axis[i] * axis[2] * (1.0 - cos);
    LoadedArm::at_rest(&IIWA14_START, pendulum, from_fn(turned))
}

pub fn run(
    controller: &mut Controller<Iiwa14, Rejection>,
    seed: u64,
    flags: &Flags,
) -> Result<Episode> {
    let mut random = Random::new(seed);
    let mut arm = scenario(&mut random);
    let start = Iiwa14::tip(&IIWA14_START)?.position;
    controller.prepare(arm.state(), &start, 5)?;

    let mut episode = Episode::default();
    let (mut tick, mut torque, mut reading) = (0, [0.0; 7], [0.0; 14]);
    let mut give = Give::default();
    for goal in GOALS {
        let (deadline, mut reached) = (tick + PATIENCE, false);
        let (from, began) = (Iiwa14::tip(&arm.state()[..7])?.position, tick);
        while tick < deadline && !episode.lost {
            let (q, v) = arm.state().split_at(7);
            let tip = Iiwa14::tip(q)?.position;
            reached = distance(tip, goal) < NEAR && v.iter().map(|v| v.abs()).sum::<f64>() < 1.0;
            if reached {
                break;
            }
            if tick % FRAME == 0 {
                let bob = from_fn(|i| tip[i] + arm.pendulum.length * arm.rod().0[i]);
                let q = q.try_into()?;
                episode.frames.push(Frame { q, bob });
            }
            if tick % flags.period as usize == 0 {
                random.measure(arm.state(), flags.noise, &mut reading);
                let (spent, dt) = ((tick - began) as f64 * TICK, controller.solver().dt());
                let goals: [Point; Iiwa14::N] = from_fn(|knot| {
                    let ahead = knot as f64 * dt;
                    let [x, y, z] = glide(from, goal, (spent + ahead) / flags.travel);
                    let [dx, dy] = give.after(ahead);
                    [x + dx, y + dy, z]
                });
                let time = tick as f64 * TICK;
                torque = controller
                    .step(time, &reading, goals.as_flattened())?
                    .torque;
                let force = controller.strategy().estimate();
                give.target = from_fn(|i| flags.give * 1e-3 * force[i]);
                give.offset = give.after(f64::from(flags.period) * TICK);
            }
            episode.speed = episode.speed.max(load(v, &IIWA14_SPEEDS));
            episode.torque = episode.torque.max(load(&torque, &IIWA14_TORQUES));
            episode.lost = arm.advance(&torque, TICK).is_err()
                || arm.state()[7..].iter().any(|v| v.abs() * TICK > 1.0);
            tick += 1;
        }
        if !reached {
            tick = deadline;
        }
        episode.goals.push((tick as f64 * TICK, reached));
    }
    Ok(episode)
}
