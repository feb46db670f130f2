//! Several robots and horizons in one program, unoptimised, on a test thread's stack.

use gato_runtime::{gato_robot, Backend, LinearSolver, Robot, Solver, Status};

gato_robot!("iiwa14.urdf", N = 64);
gato_robot!(
    "pendulum.urdf",
    N = 8,
    name = V,
    precision = f64,
    parameters = [angle = 0.0],
    costs = [aim = q - angle]
);
include!(concat!(env!("OUT_DIR"), "/built.rs"));

#[test]
fn the_arm_reaches_its_goal() {
    let mut state = [0.0; 14];
    state[..7].copy_from_slice(&[0.0, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0]);
    let goal = [0.6, 0.2, 0.6];
    for linear_solver in [LinearSolver::Riccati, LinearSolver::Pcg] {
        let builder = Solver::<Iiwa14>::builder().backend(Backend::Cpu);
        let mut solver = builder.linear_solver(linear_solver).build().unwrap();
        solver.reset(&state).unwrap();
        solver.set_goal(&goal).unwrap();
        let end = solver
            .solve(5)
            .unwrap()
            .first()
            .states()
            .next_back()
            .unwrap();
        let tip = Iiwa14::tip(&end[..7]).unwrap().position;
        assert!((0..3).all(|i| (tip[i] - goal[i]).abs() < 0.01), "{tip:?}");
    }
}

#[test]
fn a_written_cost_takes_its_parameter() {
    let mut solver = Solver::<V>::builder().dt(0.1).build().unwrap();
    solver.set(V::ANGLE, &[0.5]).unwrap();
    solver.set(V::AIM_WEIGHT, &[100.0]).unwrap();
    let plan = solver.solve(50).unwrap().first();
    assert_eq!(plan.status(), Status::Converged);
    assert!((plan.states().next_back().unwrap()[0] - 0.5).abs() < 1e-3);
}

#[test]
fn names_stay_text() {
    assert_eq!(Built::JOINTS, [r#"a"]; panic!(); /* {{ x }} \ é"#]);
    assert_eq!((Built::N, V::N, Iiwa14::N), (4, 8, 64));
}
