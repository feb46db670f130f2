//! A batch that differs in the wrench on the tip. Its mathematics is generated.

use super::{Motion, Strategy};
use crate::interface::Rule;
use crate::robot::Array;
use crate::{Error, Input, Robot, Solution, Solver};

/// Where the belief has the radius and the temperature. The estimate comes before them.
const RADIUS: usize = 6;
const TEMPERATURE: usize = 7;

/// Rejects an unknown wrench on the tip: a load, a push, a cable.
///
/// Problem 0 assumes a running least-squares estimate, which is smooth and so lags. Problem 1
/// adds that lag. The others assume forces in a ball around the estimate, whose radius follows the
/// lag: it opens while the force changes, and closes under mere noise. Each is scored by how well
/// it predicts the last motion.
///
/// The strategy owns [`Input::WRENCH`], and gives the same torques on every run.
#[derive(Clone, Debug)]
pub struct Hypotheses {
    memory: Option<f64>,
    blend: bool,
    /// What has been learnt, as the generated functions lay it out.
    belief: Vec<f64>,
    wrenches: Vec<[f64; 6]>,
    misfits: Vec<f64>,
}

impl Hypotheses {
    /// Makes the strategy with its defaults. It blends the plans, and its estimate has a time
    /// constant of 50 ms, or of 5 ms in a bare controller.
    pub fn new() -> Self {
        Self {
            memory: None,
            blend: true,
            belief: vec![0.0; TEMPERATURE + 1],
            wrenches: Vec::new(),
            misfits: Vec::new(),
        }
    }

    /// The estimate's time constant, in seconds. A longer one gives a smoother, slower estimate.
    #[must_use]
    pub fn memory(self, memory: f64) -> Self {
        let memory = Some(memory);
        Self { memory, ..self }
    }

    /// Whether to blend the torques by likelihood, or take the best hypothesis's alone. The default
    /// is to blend.
    #[must_use]
    pub fn blend(self, blend: bool) -> Self {
        Self { blend, ..self }
    }

    /// Returns the estimated force in N and then torque in N m on the tip, in world axes.
    pub fn estimate(&self) -> [f64; 6] {
        Array::starting(&self.belief)
    }

    /// How far from the estimate the forces reach, in newtons.
    pub fn radius(&self) -> f64 {
        self.belief[RADIUS]
    }

    /// Compares the motion with problem 0's model, which has the solver's payload.
    fn learn<R: Robot>(&mut self, solver: &Solver<R>, motion: &Motion<R>) -> Result<(), Error> {
        let (mut limit, mut payload) = (R::Control::ZERO, [0.0; 10]);
        solver.get_for(0, Input::TORQUE_LIMIT, limit.as_mut())?;
        if R::INPUTS.iter().any(|field| field.name == Input::PAYLOAD.0) {
            solver.get_for(0, Input::PAYLOAD, &mut payload)?;
        }
        R::learn_wrench(
            motion.seconds,
            self.memory.unwrap_or(motion.memory),
            motion.before.as_ref(),
            motion.after.as_ref(),
            motion.torque.as_ref(),
            limit.as_ref(),
            &payload,
            &mut self.belief,
        );
        Ok(())
    }
}

impl Default for Hypotheses {
    fn default() -> Self {
        Self::new()
    }
}

impl<R: Robot> Strategy<R> for Hypotheses {
    fn begin(&mut self, solver: &mut Solver<R>) -> Result<(), Error> {
        Rule::Memory.check("memory", self.memory.as_slice())?;
        self.belief.clear();
        self.belief.resize(R::BELIEF, 0.0);
        self.wrenches.resize(solver.batch(), [0.0; 6]);
        self.misfits.resize(solver.batch(), 0.0);
        Ok(())
    }

    fn fill(&mut self, solver: &mut Solver<R>, motion: Option<&Motion<R>>) -> Result<(), Error> {
        if let Some(motion) = motion {
            self.learn(solver, motion)?;
        }
        let moved = f64::from(motion.is_some());
        let problems = self.wrenches.iter_mut().zip(self.misfits.chunks_mut(1));
        for (problem, (wrench, misfit)) in problems.enumerate() {
            R::draw_wrench(problem as f64, moved, &mut self.belief, wrench, misfit);
        }
        solver.set(Input::WRENCH, self.wrenches.as_flattened())
    }

    fn judge(&mut self, _: Solution<'_, R>, scores: &mut [f64]) {
        for (score, misfit) in scores.iter_mut().zip(&self.misfits) {
            *score = *misfit;
        }
    }

    fn temperature(&self) -> f64 {
        if self.blend {
            self.belief[TEMPERATURE]
        } else {
            0.0
        }
    }

    fn estimates_wrench(&self) -> bool {
        true
    }
}
