//! The guard's early end, against the whole guard on seeded starts.

use std::path::Path;

use super::Guard;
use crate::graph::Function;
use crate::interface::Section;
use crate::options::Precision;
use crate::problem::Problem;
use crate::{Compiler, Options};

const STARTS: usize = 400;

/// Gives whether a limit is near, the planned torque, and the torque that the whole guard finds.
fn whole_guard(problem: &Problem) -> Function {
    Function::trace("whole_guard", "", Precision::F64, |f| {
        let (values, n) = (problem.inputs.settings(f), problem.layout.nv);
        let (state, a) = (values.get("state"), f.input("a", "", n));
        let planned = problem
            .loaded(&state[..n], &values)
            .inverse_dynamics(&state[n..], &a);
        let z = [state, &planned].concat();
        let guard = Guard::new(problem, &values, &z, problem.midway(&values));
        let rough = guard.rough_acceleration();
        f.output("near", "", &[guard.is_near(&rough)]);
        f.output("planned", "", &planned);
        f.output("guarded", "", &guard.torque(&rough));
    })
}

#[test]
fn the_guard_ends_early_only_where_it_would_change_nothing() {
    let robots = [
        ("robots/iiwa14.urdf", "tool", 0.01),
        ("tests/fixtures/chain9.urdf", "link9", 0.01),
        ("tests/fixtures/branched.urdf", "tool", 0.01),
        ("tests/fixtures/two_arms.urdf", "tool", 0.02),
    ];
    let mut seed = 1_u64;
    let mut between = |low: f64, high: f64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        low + (high - low) * (seed >> 40) as f64 / f64::from(1 << 24)
    };
    for (file, tip, h) in robots {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(file);
        let mut options = Options::new();
        options.set("tip", tip).unwrap();
        let compiler = Compiler::load(path, &options).unwrap();
        let problem = Problem::new(&compiler.tree, &options, 8).unwrap();
        let (guard, n) = (whole_guard(&problem), problem.layout.nv);
        let mut settings = problem.inputs.defaults(Section::Settings);
        let [dt, state, ranges, speeds] = ["dt", "state", "position_limits", "velocity_limit"]
            .map(|name| problem.inputs.offset(name));
        settings[dt] = h;
        let (mut early, mut changed) = (0, 0);
        for _ in 0..STARTS {
            let (pace, push) = (between(0.0, 1.05), between(-1.0, 5.0).exp());
            for i in 0..n {
                settings[state + i] = between(
                    settings[ranges + 2 * i].max(-3.0),
                    settings[ranges + 2 * i + 1].min(3.0),
                );
                settings[state + n + i] =
                    between(-1.5, 1.5).clamp(-1.0, 1.0) * pace * settings[speeds + i].min(10.0);
            }
            let a: Vec<_> = (0..n).map(|_| between(-push, push)).collect();
            let results = guard.call(&[&settings, &a]);
            let (near, same) = (results[2][0] > 0.5, results[3] == results[4]);
            assert!(
                near || same,
                "{file}: {:?}, {a:?}",
                &settings[state..][..2 * n]
            );
            early += usize::from(!near);
            changed += usize::from(!same);
        }
        assert!(
            early.min(changed) > STARTS / 20,
            "{file}: {early} ended early and {changed} changed"
        );
    }
}
