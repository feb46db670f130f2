//! One scenario: five goals in turn, with a load that the controller knows nothing of.

use std::array::from_fn;

use gato_runtime::mpc::Controller;
use gato_runtime::{Input, Robot, Solver};

use crate::support::estimation::Rejection;
use crate::support::figure8::IIWA14_START;
use crate::support::plant::{IIWA14_SPEEDS, IIWA14_TORQUES, TICK, load};
use crate::support::random::Random;
pub use crate::support::swing::{GOALS, NEAR};
use crate::support::swing::{Give, PATIENCE, has_reached, scenario};
use crate::support::{Point, Result, glide};
use crate::{Flags, Iiwa14};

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

pub fn weigh(solver: &mut Solver<Iiwa14>) -> Result<()> {
    solver.set(Input::TIP_WEIGHT, &[5.0])?;
    solver.set(Input::TORQUE_WEIGHT, &[5e-7])?;
    solver.set(Input::RHO, &[1e-3])?;
    solver.set(Input::PCG_TOLERANCE, &[1e-6])?;
    Ok(())
}

pub fn run(
    controller: &mut Controller<Iiwa14, Rejection>,
    seed: u64,
    flags: &Flags,
) -> Result<Episode> {
    let mut random = Random::new(seed);
    let mut arm = scenario::<Iiwa14>(15.0, &mut random);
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
            reached = has_reached(tip, v, goal);
            if reached {
                break;
            }
            if tick % FRAME == 0 {
                let bob = from_fn(|i| tip[i] + arm.pendulum.length * arm.rod().0[i]);
                let q = q.try_into()?;
                episode.frames.push(Frame { q, bob });
            }
            if tick % flags.period as usize == 0 {
                random.measure(arm.state(), flags.noise.deviation, &mut reading);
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
                give.follow(&force, flags.give * 1e-3, f64::from(flags.period) * TICK);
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
