//! The CPU's PCG beside the GPU's.

use gato_conformance::relative_error;
use gato_conformance::robots::Oblique33;
use gato_runtime::{Backend, Input, LinearSolver};

use crate::cuda;

/// A step that is cut short shows which iterate PCG stopped at.
pub fn one_tolerance_stops_both_at_the_same_iterate() {
    let mut counts = Vec::new();
    for tolerance in [1e-1, 1e-2, 1e-3, 1e-4] {
        let [cpu, gpu] = [Backend::Cpu, Backend::Cuda].map(|backend| {
            let builder = cuda::<Oblique33>().backend(backend).limits(false);
            let mut solver = builder.linear_solver(LinearSolver::Pcg).build().unwrap();
            solver.reset(&[0.3; 6]).unwrap();
            solver.set_goal(&[0.2, 0.1, 0.4]).unwrap();
            solver.set(Input::PCG_TOLERANCE, &[tolerance]).unwrap();
            let plan = solver.solve(1).unwrap().first();
            let states: Vec<_> = plan.states().flatten().collect();
            (plan.linear_iterations(), states)
        });
        assert_eq!(cpu.0, gpu.0, "at a tolerance of {tolerance}");
        let error = relative_error(&cpu.1, &gpu.1);
        assert!(error < 1e-6, "{error} at a tolerance of {tolerance}");
        counts.push(cpu.0);
    }
    assert!(counts[0] < counts[3], "{counts:?}");
}
