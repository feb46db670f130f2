//! A solver that is built allocates no more, on any of its threads.

#![expect(unsafe_code, reason = "a counting allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use gato_conformance::robots::Oblique8;
use gato_runtime::{Backend, Error, Input, LinearSolver, Solver};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: it hands every call to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, SeqCst);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// No harness, whose own threads would allocate.
fn main() -> Result<(), Error> {
    for linear_solver in [LinearSolver::Riccati, LinearSolver::Pcg] {
        let builder = Solver::<Oblique8>::builder()
            .backend(Backend::Cpu)
            .batch(5)
            .threads(3);
        let mut solver = builder.linear_solver(linear_solver).build()?;
        let before = ALLOCATIONS.load(SeqCst);
        for step in 0..200 {
            solver.reset_for(step % 5, &[0.1; 6])?;
            solver.set_goal(&[0.2, 0.1, 0.3])?;
            solver.set_for(1, Input::VELOCITY_LIMIT, &[0.1])?;
            solver.warm_start_for(2, &[0.1; 48], &[0.0; 21])?;
            solver.shift_by(0.003)?;
            let control = solver.solve(2)?.first().control();
            solver.adopt(3)?;
            solver.get_for(1, Input::VELOCITY_LIMIT, &mut [0.0; 3])?;
            let plan = solver.solve_within(3, Duration::from_micros(50))?.first();
            assert!(plan.states().flatten().all(f64::is_finite));
            solver.simulate(&[0.1; 6], &control, 0.001, &mut [0.0; 30])?;
        }
        assert_eq!(ALLOCATIONS.load(SeqCst), before, "with {linear_solver:?}");
    }
    println!("allocation: 2 passed, 0 failed");
    Ok(())
}
