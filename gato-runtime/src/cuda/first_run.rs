//! The first-run check. The first time that compiled kernels meet a device, it and the CPU solve the
//! same small problems, which the compiler has posed for the robot.

use std::sync::Arc;

use super::cache::{self, Kind};
use super::gpu::{Arrays, Gpu};
use super::module::Module;
use crate::device::{Device, Effort, GpuRequest, Setup};
use crate::inputs::{Per, Store};
use crate::interface::gpu::{
    self as words, CHECK_NUDGE, CHECK_SLACK, CHECK_TOLERANCE, CHECKED_PROBLEMS,
};
use crate::kernels::FirstRun;
use crate::simd::Real;
use crate::{Error, Input};

/// What one back end found for one problem.
struct Answer {
    /// Whether the first solve took a step.
    moved: bool,
    figures: [(&'static str, Vec<f64>); 6],
}

/// How far one kind of figures is from the CPU's, as a share of their size.
struct Gap {
    figures: &'static str,
    found: f64,
    allowed: f64,
}

impl Gap {
    /// It passes 1 where the back ends disagree. Figures that the CPU cannot settle allow anything.
    fn excess(&self) -> f64 {
        match self.allowed {
            f64::INFINITY => 0.0,
            allowed => self.found / allowed,
        }
    }
}

/// Runs the check unless the cache remembers a pass. It returns `false` if the robot has no solver
/// for this processor, and so nothing to compare with.
pub(super) fn check<T: Real>(
    request: &GpuRequest<T>,
    problems: &FirstRun,
    module: &Arc<Module>,
    image: &[u8],
) -> Result<bool, Error> {
    if request.cpu_of(1).is_err() {
        return Ok(false);
    }
    let Setup { pcg, limits, .. } = request.setup;
    let (device, image) = (module.context.identity(), cache::hash(image));
    let key = format!("{device}\n{image:x} pcg {pcg} limits {limits}\n{problems:?}");
    cache::get_or_make(Kind::Pass, &key, || {
        let gap = compare(request, problems, module)?;
        if gap.excess() <= 1.0 {
            return Ok(Vec::new());
        }
        let [found, allowed] = [gap.found, gap.allowed].map(|share| (share * 1e4).round() / 1e4);
        let why = words::disagrees(gap.figures, found, allowed);
        Err(Error::Unavailable(why))
    })?;
    Ok(true)
}

/// Takes the widest gap of each problem, and returns the median of those.
fn compare<T: Real>(
    request: &GpuRequest<T>,
    problems: &FirstRun,
    module: &Arc<Module>,
) -> Result<Gap, Error> {
    let mut setup = request.setup;
    setup.memory.batch = CHECKED_PROBLEMS;
    let memory = setup.memory;
    let arrays = Arrays::new(&module.context, memory, module.plan)?;
    let gpu = Gpu::new(arrays, Arc::clone(module), setup, request.scheduling, false)?;
    let solve = |device, nudge| {
        let store = Store::new(device, memory, request.fields);
        answers(store, setup, problems, nudge)
    };
    let found = solve(Box::new(gpu), 0.0)?;
    let expected = solve(request.cpu_of(memory.batch)?, 0.0)?;
    let above = solve(request.cpu_of(memory.batch)?, CHECK_NUDGE)?;
    let below = solve(request.cpu_of(memory.batch)?, -CHECK_NUDGE)?;

    let tolerance = CHECK_TOLERANCE + if setup.pcg { problems.pcg_slack } else { 0.0 };
    let order = |a: &Gap, b: &Gap| a.excess().total_cmp(&b.excess());
    let widest = expected.iter().enumerate().filter_map(|(problem, answer)| {
        let gaps = answer.figures.iter().enumerate();
        let gaps = gaps.map(|(kind, (figures, expected))| {
            let from_cpu = |other: &[Answer]| distance(&other[problem].figures[kind].1, expected);
            // A problem that defeats the CPU says nothing of the GPU.
            let doubt = match answer.moved {
                true => from_cpu(&above).max(from_cpu(&below)),
                false => f64::INFINITY,
            };
            Gap {
                figures,
                found: from_cpu(&found),
                allowed: tolerance + CHECK_SLACK * doubt,
            }
        });
        gaps.max_by(order)
    });
    let mut widest: Vec<_> = widest.collect();
    widest.sort_by(order);
    Ok(widest.swap_remove(memory.batch / 2))
}

/// Takes two control steps, from states that are greater by the share `nudge`.
fn answers<T: Real>(
    mut store: Store<T>,
    setup: Setup,
    problems: &FirstRun,
    nudge: f64,
) -> Result<Vec<Answer>, Error> {
    let (memory, layout, all) = (setup.memory, setup.memory.layout, 0..setup.memory.batch);
    let states: Vec<_> = problems.states.iter().map(|x| x + x * nudge).collect();
    store.update(all.clone(), layout.settings_dt, |_, _| problems.dt);
    store.set(all.clone(), Input::STATE, Per::Problem, &states)?;
    for setting in problems.settings {
        if setup.pcg || !setting.for_pcg {
            let input = Input(setting.name);
            store.set(all.clone(), input, Per::Problem, setting.values)?;
        }
    }
    let effort = Effort {
        iterations: 1,
        budget: None,
    };
    store.submit(|device, changed| device.solve(changed, effort))?;
    let reports = store
        .device
        .outputs()
        .chunks(layout.report)
        .take(memory.batch);
    let moved: Vec<_> = reports
        .map(|report| report[layout.report_step_size].to_f64() > 0.0)
        .collect();
    store.solved();
    store.shift(all.clone(), 0.5);
    store.submit(|device, changed| device.solve(changed, effort))?;

    // No torque, and every foot in stance.
    let idle = [vec![0.0; layout.nu], vec![1.0; layout.nf]].concat();
    let z = states.chunks(layout.nx).flat_map(|x| x.iter().chain(&idle));
    let z: Vec<_> = z.map(|&x| T::of(x)).collect();
    let mut next = vec![T::of(0.0); states.len()];
    store.submit(|device, changed| device.simulate(changed, T::of(problems.dt), &z, &mut next))?;

    let device: &dyn Device<T> = &*store.device;
    let wide = |values: &[T]| values.iter().map(|x| x.to_f64()).collect::<Vec<_>>();
    let answer = |problem: usize| {
        let (trajectory, gains) = match device.remote() {
            Some(remote) => (remote.trajectory(problem), remote.gains(problem)),
            None => (
                &device.outputs()[memory.trajectory(problem)],
                &device.outputs()[memory.gains(problem)],
            ),
        };
        let rows = |first: usize, count: usize, knots: usize| {
            let rows = trajectory.chunks(layout.stride).skip(first).take(count);
            rows.flat_map(|row| wide(&row[..knots])).collect()
        };
        let report = &device.outputs()[memory.report(problem)];
        let next = &next[problem * layout.nx..][..layout.nx];
        let figures = [
            ("positions", rows(0, layout.nq, layout.knots)),
            ("velocities", rows(layout.nq, layout.nv, layout.knots)),
            ("torques", rows(layout.nx, layout.nu, layout.knots - 1)),
            ("gains", wide(if setup.pcg { &[] } else { gains })),
            ("costs", wide(&[report[layout.report_cost]])),
            ("simulated states", wide(next)),
        ];
        let moved = moved[problem];
        Answer { moved, figures }
    };
    Ok(all.map(answer).collect())
}

/// The largest difference, over the largest magnitude that is expected. NaN makes it infinite.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    let (mut difference, mut size) = (0.0_f64, f64::MIN_POSITIVE);
    for (found, expected) in found.iter().zip(expected) {
        if !(found - expected).is_finite() {
            return f64::INFINITY;
        }
        difference = difference.max((found - expected).abs());
        size = size.max(expected.abs());
    }
    difference / size
}
