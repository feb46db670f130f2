//! A horizon whose PCG outgrows both registers and shared memory.

use gato_conformance::relative_error;
use gato_runtime::__private::Kernels;
use gato_runtime::{Backend, Input, LinearSolver, gato_robot};

use crate::{cuda, set};

gato_robot!(
    "../fixtures/tree_oblique.urdf",
    name = Long,
    N = 1001,
    precision = f64,
    damping = 0.2,
    warnings = false
);

pub fn the_smallest_device_agrees_with_the_cpu() {
    set("GATO_EMULATOR_PROFILE", Some("sm_75"));
    assert!(Long::CUDA.unwrap().source.contains("PCG_ON_CHIP = 0;"));
    // A large rho and a long step keep PCG brief.
    let solve = |backend, linear_solver| {
        let builder = cuda::<Long>().backend(backend).linear_solver(linear_solver);
        let mut solver = builder.limits(false).dt(0.2).build().unwrap();
        solver.reset(&vec![0.01; Long::LAYOUT.nx]).unwrap();
        for (input, value) in [
            (Input::RHO, 10.0),
            (Input::PCG_TOLERANCE, 1e-18),
            (Input::PCG_ITERATIONS, 1000.0),
        ] {
            solver.set(input, &[value]).unwrap();
        }
        solver.set_goal(&[0.2, 0.1, 0.4]).unwrap();
        let plan = solver.solve(1).unwrap().first();
        assert!(plan.step_size() > 0.0);
        plan.states().flatten().collect::<Vec<_>>()
    };
    let expected = solve(Backend::Cpu, LinearSolver::Riccati);
    for linear_solver in [LinearSolver::Riccati, LinearSolver::Pcg] {
        let error = relative_error(&solve(Backend::Cuda, linear_solver), &expected);
        assert!(error < 1e-6, "{linear_solver:?}: {error}");
    }
}
