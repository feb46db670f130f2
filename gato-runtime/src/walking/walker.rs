//! The walker's step. It checks arguments and moves data, and generated functions decide the rest.

use std::fmt;

use super::{Footing, Gait, Legged};
use crate::error::{check_base, check_finite, check_vector};
use crate::interface::{COLD_ITERATIONS, fault};
use crate::robot::Array;
use crate::{Error, Input, Solver};

/// Turns measured states, a velocity and a gait into torques. A step allocates nothing.
///
/// The ground is taken to be level, with z up. The base's x axis is forward, and the first step must
/// find the robot standing.
pub struct Walker<R: Legged> {
    solver: Solver<R>,
    iterations: usize,
    memory: Vec<f64>,
    targets: Vec<f64>,
    /// The leader's first torques and forces.
    first: Vec<f64>,
}

/// The result of a walker's step. It borrows the walker's memory.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stride<'a, R: Legged> {
    /// The torque to apply until the next step. It is finite, and within the torque limits.
    pub torque: R::Control,
    /// The `NU` rows of `K` in `u = torque + K (x - state)`, for a faster inner loop. They are zeros
    /// unless the footing is [`Footing::Planned`].
    pub gains: &'a [f64],
    /// The state that is expected when the command takes effect.
    pub state: R::State,
    /// The force that the ground should put on each foot, in world axes.
    pub forces: R::Forces,
    /// For each foot, 1 if it should be in stance and 0 if in swing.
    pub in_stance: &'a [f64],
    /// The steady force that is estimated to act on the robot from outside, in world axes.
    pub push: [f64; 3],
    /// Where the command came from.
    pub footing: Footing,
    /// The gait that is under way. It changes only when all the feet are down.
    pub gait: Gait,
    /// The problem whose plan it is from, if there is one.
    pub leader: Option<usize>,
}

impl<R: Legged> Walker<R> {
    pub(super) fn new(solver: Solver<R>, memory: Vec<f64>, iterations: usize) -> Self {
        Self {
            solver,
            iterations,
            memory,
            targets: vec![0.0; R::WALKER.at.targets],
            first: vec![0.0; R::NU + R::LAYOUT.nf],
        }
    }

    /// Plans from a `state` that was measured at `time` seconds, and returns the command to send.
    ///
    /// The `velocity` is forward and to the left in m/s, and then turning left in rad/s. The walker
    /// ramps up to it, and keeps it within what the gait can do.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite, the base's quaternion is far from unit
    /// length, the time is before the last step's, or the GPU fails.
    pub fn step(
        &mut self,
        time: f64,
        state: &[f64],
        velocity: [f64; 3],
        gait: Gait,
    ) -> Result<Stride<'_, R>, Error> {
        let (program, at, nx) = (R::WALKER, &R::WALKER.at, R::LAYOUT.nx);
        let started = self.memory[at.started] > 0.5;
        check_finite("time", &[time])?;
        if started && time < self.memory[at.time] {
            let fault = fault::walker_clock(time, self.memory[at.time]);
            return Err(Error::argument("time", fault));
        }
        check_vector("state", state, nx)?;
        check_base("state", &R::LAYOUT, state, nx)?;
        check_finite("velocity", &velocity)?;

        if !started {
            (program.stand_up)(state, &mut self.memory);
            let posture = &self.memory[at.posture..][..R::JOINTS.len()];
            self.solver.set_by_length(Input::POSTURE, posture)?;
        }
        (program.observe)(
            time,
            f64::from(gait as u8),
            state,
            &velocity,
            &mut self.memory,
        );
        self.solve(if started {
            self.iterations
        } else {
            COLD_ITERATIONS
        })?;
        self.command()?;
        Ok(self.stride())
    }

    /// Forgets all earlier steps, a fall and the clock. The next step must find the robot standing.
    pub fn reset(&mut self) {
        self.memory[R::WALKER.at.started..].fill(0.0);
    }

    /// Returns the solver, to read the plans. Their positions are measured from the nearest multiple of 16 m.
    pub fn solver(&self) -> &Solver<R> {
        &self.solver
    }

    /// Returns the solver, to set weights, limits, the friction and the payload between steps.
    pub fn solver_mut(&mut self) -> &mut Solver<R> {
        &mut self.solver
    }

    fn solve(&mut self, iterations: usize) -> Result<(), Error> {
        let (program, at, memory) = (R::WALKER, &R::WALKER.at, &mut self.memory);
        let state = &memory[at.state..][..R::LAYOUT.nx];
        if memory[at.restarts] > 0.5 {
            self.solver.reset(state)?;
        } else {
            self.solver.set_state(state)?;
            if memory[at.adopts] > 0.5 {
                self.solver.adopt(memory[at.leader] as usize)?;
            }
            self.solver.shift_by(memory[at.elapsed])?;
        }
        for problem in 0..self.solver.batch() {
            (program.aim)(problem as f64, memory, &mut self.targets);
            for target in program.targets {
                let values = &self.targets[target.start..][..target.len];
                self.solver.set_for(problem, target.input, values)?;
            }
        }
        for (problem, plan) in self.solver.solve(iterations)?.plans().enumerate() {
            let status = f64::from(plan.status() as u8);
            (program.score)(problem as f64, status, plan.merit(), memory);
        }
        Ok(())
    }

    fn command(&mut self) -> Result<(), Error> {
        let (at, memory) = (&R::WALKER.at, &mut self.memory);
        let limits = &mut memory[at.torque_limit..][..R::NU];
        self.solver.get_for(0, Input::TORQUE_LIMIT, limits)?;
        let solution = self.solver.solution();
        let plan = solution
            .get(memory[at.leader] as usize)
            .unwrap_or(solution.first());
        let (torque, forces) = self.first.split_at_mut(R::NU);
        torque.copy_from_slice(plan.control().as_ref());
        forces.copy_from_slice(plan.forces().next().unwrap_or(Array::ZERO).as_ref());
        (R::WALKER.command)(&self.first, plan.state(1).as_ref(), memory);

        let planned = memory[at.leader] >= 0.0;
        let rows = memory[at.gains..at.planned_state].chunks_mut(R::LAYOUT.nx);
        for (row, gains) in rows.zip(plan.gains().into_iter().flatten()) {
            row.copy_from_slice(if planned { gains } else { Array::ZERO }.as_ref());
        }
        Ok(())
    }

    fn stride(&self) -> Stride<'_, R> {
        let (at, memory) = (&R::WALKER.at, &self.memory);
        Stride {
            torque: Array::starting(&memory[at.torque..]),
            gains: &memory[at.gains..at.planned_state],
            state: Array::starting(&memory[at.planned_state..]),
            forces: Array::starting(&memory[at.forces..]),
            in_stance: &memory[at.in_stance..at.push],
            push: Array::starting(&memory[at.push..]),
            footing: Footing::from_code(memory[at.footing]).unwrap_or(Footing::Failed),
            gait: Gait::from_code(memory[at.current_gait]).unwrap_or(Gait::Stand),
            leader: (memory[at.leader] >= 0.0).then_some(memory[at.leader] as usize),
        }
    }
}

impl<R: Legged> fmt::Debug for Walker<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walker")
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
