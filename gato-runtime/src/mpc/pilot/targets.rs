//! Samples a goal at the knots, and gives the solver its targets.

use super::ControlProgram;
use crate::mpc::goal::{Goal, Orientation};
use crate::robot::Array;
use crate::{Error, Input, Robot, Solver};

/// Room for each target at every knot.
pub(super) struct Targets {
    goal: Vec<f64>,
    rotation: Vec<f64>,
    posture: Vec<f64>,
    velocity: Vec<f64>,
}

impl Targets {
    pub fn new<R: Robot>() -> Self {
        let [goal, rotation, posture, velocity] =
            [3, 9, R::NQ, R::NV].map(|width| vec![0.0; R::N * width]);
        Self {
            goal,
            rotation,
            posture,
            velocity,
        }
    }

    /// `ahead` is the path of the commands that are on their way. The plan starts when they have
    /// all arrived, so a trajectory is read from that much later.
    pub fn aim<R: Robot>(
        &mut self,
        (program, memory): (&ControlProgram, &mut [f64]),
        goal: &Goal,
        ahead: &[f64],
        solver: &mut Solver<R>,
    ) -> Result<(), Error> {
        let (at, n) = (&program.at, R::NV);
        let given = [
            goal.position.is_some(),
            goal.orientation.is_some(),
            goal.joints.is_some(),
        ];
        memory[at.given..][..3].copy_from_slice(&given.map(f64::from));
        let late = memory[at.delay] / memory[at.dt];
        let (skipped, fraction) = (late as usize, late.fract());
        let no_joints = R::Velocity::ZERO;
        let position = |knot| value(goal.position.unwrap_or(&[0.0; 3]), 3, skipped + knot);
        let joints = |knot| value(goal.joints.unwrap_or(no_joints.as_ref()), n, skipped + knot);
        let quaternion = |knot| quaternion(program, goal.orientation, skipped + knot);

        let mut turned = quaternion(0);
        (program.aim)(ahead, position(0), &turned, joints(0), memory);
        let knots = if moves(goal, n) { R::N } else { 1 };
        let mut twist = [[0.0; 3]; 2];
        for k in 0..knots {
            if goal.position.is_some() {
                let (now, next, out) = (position(k), position(k + 1), &mut self.goal[3 * k..]);
                (program.follow_position)(fraction, now, next, memory, out, &mut twist[0]);
            }
            if goal.orientation.is_some() {
                let (next, out) = (quaternion(k + 1), &mut self.rotation[9 * k..]);
                (program.follow_orientation)(fraction, &turned, &next, out, &mut twist[1]);
                turned = next;
            }
            let (posture, velocity) = (&mut self.posture[n * k..], &mut self.velocity[n * k..]);
            let twist = twist.as_flattened();
            if goal.orientation.is_some() {
                (program.follow_twist)(fraction, twist, memory, posture, velocity);
            } else if goal.position.is_some() {
                (program.follow_travel)(fraction, twist, memory, posture, velocity);
            } else {
                let (now, next) = (joints(k), joints(k + 1));
                (program.follow_joints)(fraction, now, next, memory, posture, velocity);
            }
        }

        if goal.position.is_some() {
            solver.set_by_length(Input::GOAL, &self.goal[..3 * knots])?;
        }
        if goal.orientation.is_some() {
            solver.set_by_length(Input::ORIENTATION, &self.rotation[..9 * knots])?;
        }
        solver.set_by_length(Input::POSTURE, &self.posture[..n * knots])?;
        solver.set_by_length(Input::VELOCITY_TARGET, &self.velocity[..n * knots])
    }
}

/// Whether any part of a goal is a trajectory.
fn moves(goal: &Goal, n: usize) -> bool {
    let turning = match goal.orientation {
        Some(Orientation::Matrices(values)) => values.len() > 9,
        Some(Orientation::Quaternions(values)) => values.len() > 4,
        None => false,
    };
    let longer = |part: Option<&[f64]>, width| part.is_some_and(|values| values.len() > width);
    turning || longer(goal.position, 3) || longer(goal.joints, n)
}

/// One value of a trajectory, whose last value stays.
#[inline]
fn value(values: &[f64], width: usize, index: usize) -> &[f64] {
    &values[(index * width).min(values.len() - width)..][..width]
}

fn quaternion(
    program: &ControlProgram,
    orientation: Option<Orientation>,
    index: usize,
) -> [f64; 4] {
    let mut quaternion = [0.0; 4];
    match orientation {
        Some(Orientation::Matrices(all)) => {
            (program.quaternion_of)(value(all, 9, index), &mut quaternion)
        }
        Some(Orientation::Quaternions(all)) => quaternion.copy_from_slice(value(all, 4, index)),
        None => {}
    }
    quaternion
}
