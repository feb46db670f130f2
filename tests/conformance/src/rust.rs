//! The back ends of `gato-runtime`.

use std::sync::Arc;
use std::time::Duration;

use gato_runtime::__private::named_input;
use gato_runtime::{Backend, Error, LinearSolver, Robot, Simd, Solver};

use crate::Spec;
use crate::solids::{Body, Place, Placed};
use crate::{Config, Outcome, Subject, Target};

/// `Solver`, on one back end.
#[derive(Clone, Copy, Debug)]
pub struct RustTarget {
    /// Where it runs.
    pub backend: Backend,
    /// Used on the CPU alone.
    pub simd: Simd,
}

impl Target for RustTarget {
    fn name(&self) -> String {
        match self.backend {
            Backend::Cpu => format!("{:?}", self.simd).to_lowercase(),
            other => other.to_string(),
        }
    }

    fn has_pcg(&self) -> bool {
        true
    }

    fn build(&self, robot: &'static Spec, config: Config) -> Result<Box<dyn Subject>, String> {
        (robot.build)(*self, config)
    }
}

impl RustTarget {
    /// The CPU with each instruction set that this processor reports. The product is not asked which
    /// those are, so a solver that fails to build fails its tests.
    pub fn on_the_cpu() -> Vec<Arc<dyn Target>> {
        let backend = Backend::Cpu;
        let target = |simd| Arc::new(Self { backend, simd }) as Arc<dyn Target>;
        instruction_sets().into_iter().map(target).collect()
    }

    /// CUDA, with whichever driver is found.
    pub fn on_the_gpu() -> Vec<Arc<dyn Target>> {
        let (backend, simd) = (Backend::Cuda, Simd::Auto);
        vec![Arc::new(Self { backend, simd })]
    }

    /// A new solver for the robot `R`, or the product's message.
    pub fn solver<R: Robot>(
        self,
        config: Config,
        place: Option<Place<R>>,
    ) -> Result<Box<dyn Subject>, String> {
        let builder = Solver::<R>::builder()
            .backend(self.backend)
            .simd(self.simd)
            .batch(config.batch)
            .dt(config.dt)
            .limits(config.limits)
            .threads(config.threads)
            .linear_solver(if config.pcg {
                LinearSolver::Pcg
            } else {
                LinearSolver::Riccati
            });
        let solver = worded(builder.build())?;
        Ok(Box::new(Rust { solver, place }))
    }
}

/// The instruction sets that this processor reports, from the widest.
pub fn instruction_sets() -> Vec<Simd> {
    let mut sets = Vec::new();
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        let wide = is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512dq");
        sets.extend(wide.then_some(Simd::Avx512));
        sets.push(Simd::Avx2);
    }
    sets.push(Simd::Baseline);
    sets
}

fn worded<T>(result: Result<T, Error>) -> Result<T, String> {
    result.map_err(|error| error.to_string())
}

fn flat<A: AsRef<[f64]>>(rows: impl Iterator<Item = A>) -> Vec<f64> {
    rows.flat_map(|row| row.as_ref().to_vec()).collect()
}

struct Rust<R: Robot> {
    solver: Solver<R>,
    place: Option<Place<R>>,
}

impl<R: Robot> Subject for Rust<R> {
    fn set(
        &mut self,
        problem: Option<usize>,
        input: &'static str,
        values: &[f64],
    ) -> Result<(), String> {
        worded(match problem {
            Some(problem) => self.solver.set_for(problem, named_input(input), values),
            None => self.solver.set(named_input(input), values),
        })
    }

    fn get(
        &self,
        problem: Option<usize>,
        input: &'static str,
        out: &mut [f64],
    ) -> Result<(), String> {
        worded(match problem {
            Some(problem) => self.solver.get_for(problem, named_input(input), out),
            None => self.solver.get(named_input(input), out),
        })
    }

    fn reset(&mut self, problem: Option<usize>, state: &[f64]) -> Result<(), String> {
        worded(match problem {
            Some(problem) => self.solver.reset_for(problem, state),
            None => self.solver.reset(state),
        })
    }

    fn warm_start(
        &mut self,
        problem: Option<usize>,
        states: &[f64],
        controls: &[f64],
    ) -> Result<(), String> {
        worded(match problem {
            Some(problem) => self.solver.warm_start_for(problem, states, controls),
            None => self.solver.warm_start(states, controls),
        })
    }

    fn place(
        &mut self,
        problem: Option<usize>,
        placed: Placed,
        solids: &[Body],
    ) -> Result<(), String> {
        let place = self.place.expect("the robot has its shape");
        worded(place(&mut self.solver, problem, placed, solids))
    }

    fn adopt(&mut self, leader: usize) -> Result<(), String> {
        worded(self.solver.adopt(leader))
    }

    fn shift(&mut self, problem: Option<usize>, seconds: f64) -> Result<(), String> {
        worded(match problem {
            Some(problem) => self.solver.shift_for(problem, seconds),
            None => self.solver.shift_by(seconds),
        })
    }

    fn solve(&mut self, iterations: usize, budget: Option<Duration>) -> Vec<Outcome> {
        let solution = match budget {
            Some(budget) => self.solver.solve_within(iterations, budget),
            None => self.solver.solve(iterations),
        };
        let plans = solution.expect("the device works").plans();
        let outcomes = plans.map(|plan| Outcome {
            status: plan.status(),
            iterations: plan.iterations(),
            linear_iterations: plan.linear_iterations(),
            cost: plan.cost(),
            merit: plan.merit(),
            violation: plan.violation(),
            limit_violation: plan.limit_violation(),
            constraint_violations: plan
                .constraint_violations()
                .map(|(name, x)| (name.to_owned(), x))
                .collect(),
            step_size: plan.step_size(),
            rho: plan.rho(),
            states: flat(plan.states()),
            controls: flat(plan.controls()),
            forces: flat(plan.forces()),
            gains: plan.gains().map(flat),
        });
        outcomes.collect()
    }

    fn simulate(&mut self, states: &[f64], controls: &[f64], dt: f64) -> Result<Vec<f64>, String> {
        let mut next = vec![0.0; self.solver.batch() * (R::NQ + R::NV)];
        worded(self.solver.simulate(states, controls, dt, &mut next)).map(|()| next)
    }
}
