//! Which kernels a solve launches, in what order and on what grids.

use minijinja::{Value, context};

use super::shape::{JUDGE_THREADS, Shape, WARP};

/// A kernel, its blocks for each problem, and their threads.
type Launch = (&'static str, usize, usize);

/// A plan for each linear solver, without limits and with, indexed by `2 * pcg + limits`. It has a
/// `name`, the `workspace` of one problem, and `launches`: each with a `kernel`, its `phase`, and a
/// grid of (batch / `problems`) by `blocks`, of `threads` each. Without PCG, its plans are empty.
pub(super) fn all(shape: &Shape) -> Value {
    let plans = [
        ("riccati", false, false),
        ("limited_riccati", false, true),
        ("pcg", true, false),
        ("limited_pcg", true, true),
    ];
    let plans = plans.into_iter().map(|(name, pcg, limits)| {
        let launches = if pcg && shape.size("with_pcg") == 0 {
            Value::from(Vec::<Value>::new())
        } else {
            launches(shape, pcg, limits)
        };
        context! { name, launches, workspace => shape.workspace_size(pcg) }
    });
    plans.collect()
}

fn launches(shape: &Shape, pcg: bool, limits: bool) -> Value {
    let groups = shape.groups();
    let start = groups + if limits { 2 } else { 0 };
    let phases = [
        ("Start", 1, vec![("start", start, WARP)]),
        ("Iterate", 1, iteration(shape, pcg, limits)),
        ("Evaluate", 1, vec![merit(shape, limits, 1)]),
        ("Evaluate", WARP, vec![("record", 1, WARP)]),
        ("Finish", 1, vec![("finish", groups, WARP)]),
        ("Simulate", WARP, vec![("simulate", 1, WARP)]),
    ];
    let launches = phases.into_iter().flat_map(|(phase, problems, launches)| {
        let launches = launches.into_iter();
        launches.map(move |(kernel, blocks, threads)| {
            context! { kernel, phase, problems, blocks, threads }
        })
    });
    launches.collect()
}

/// With limits, each task has twice the warps.
fn merit(shape: &Shape, limits: bool, tasks: usize) -> Launch {
    let groups = shape.groups() * if limits { 2 } else { 1 };
    ("merit", tasks * groups, WARP)
}

fn iteration(shape: &Shape, pcg: bool, limits: bool) -> Vec<Launch> {
    let mut launches = vec![("linearise", shape.linearise_tasks() * shape.groups(), WARP)];
    if !pcg && shape.is_cyclic() {
        launches.push(("cyclic", 1, shape.riccati_threads()));
    } else if limits {
        for _ in 0..shape.size("limit_rounds") {
            launches.extend(linear_solver(shape, pcg));
            launches.push(("check_limits", 1, shape.activate_threads()));
        }
    } else {
        launches.extend(linear_solver(shape, pcg));
    }
    launches.push(merit(shape, limits, shape.size("step_sizes") + 2));
    launches.push(("judge", 1, JUDGE_THREADS));
    launches
}

fn linear_solver(shape: &Shape, pcg: bool) -> Vec<Launch> {
    let (layout, groups, tile) = (&shape.layout, shape.groups(), shape.tile());
    if !pcg {
        return vec![
            (
                "condense",
                layout.knots.div_ceil(tile),
                tile * layout.swept(),
            ),
            ("riccati", 1, shape.riccati_threads()),
        ];
    }
    let tiles = (layout.knots - 1).div_ceil(tile);
    vec![
        ("schur_factor", groups, WARP),
        ("schur_scale", tiles, tile * layout.nx()),
        ("schur_link", tiles, tile * shape.row()),
        ("pcg", 1, shape.pcg_threads()),
        ("schur_step", 2 * groups, WARP),
    ]
}

#[cfg(test)]
mod tests {
    use super::{Shape, iteration};
    use crate::problem::Problem;
    use crate::{Compiler, Options};

    /// A hub with a spoke on each of its joints.
    fn hub(joints: usize) -> Compiler {
        let spoke = |i| {
            format!(
                "<link name='s{i}'><inertial><mass value='1'/>
                <inertia ixx='1' iyy='1' izz='1' ixy='0' ixz='0' iyz='0'/></inertial></link>
                <joint name='j{i}' type='continuous'><parent link='hub'/><child link='s{i}'/></joint>"
            )
        };
        let spokes: String = (0..joints).map(spoke).collect();
        let urdf = format!("<robot name='hub'><link name='hub'/>{spokes}</robot>");
        let mut options = Options::new();
        options.set("tip", "s0").unwrap();
        Compiler::from_bytes("hub.urdf", urdf.as_bytes(), &options).unwrap()
    }

    #[test]
    fn no_robot_has_a_block_that_a_gpu_would_refuse() {
        for joints in [1, 12, 13, 42, 43, 64] {
            let (robot, options) = (hub(joints), Options::new());
            for knots in [2, 1001] {
                let shape = Shape::new(&Problem::new(&robot.tree, &options, knots).unwrap());
                let launches = [false, true].map(|pcg| iteration(&shape, pcg, true));
                for (kernel, _, threads) in launches.concat() {
                    assert!((1..=1024).contains(&threads), "{kernel}, {joints} joints");
                }
            }
        }
    }
}
