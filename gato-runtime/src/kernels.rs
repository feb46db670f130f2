//! What the compiler generates for a robot. `docs/internals.md` says how the pieces fit, and the
//! generated code documents each argument.

use crate::cpu::Sweep;
use crate::cuda::CudaProgram;
use crate::inputs::Field;
use crate::simd::{Lanes, Real, Vector};

/// Sizes of arrays, and offsets (`array_field`) in them, as the compiler's `problem::layout` sets.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Layout {
    pub nq: usize,
    pub nv: usize,
    pub nu: usize,
    pub nx: usize,
    pub nz: usize,
    /// The variables of a knot's cost: `(q, v, u)`, then the speed change `v+ - v` if the robot
    /// weighs or limits acceleration.
    pub nc: usize,
    /// The number of joints with rate limits: `nv` or 0.
    pub nr: usize,
    /// The rows of a knot's limits: `(q, v, u)`, then `nr` speed changes and `nr` torque changes.
    pub ny: usize,
    /// The number of joints for which a whole turn changes nothing.
    pub periodic: usize,
    pub knots: usize,
    /// Elements from one row of a per-knot array to the next.
    pub stride: usize,
    /// How many leading variables have a dense block in the cost's Hessian.
    pub dense: usize,
    pub settings: usize,
    pub targets: usize,
    pub weights: usize,
    pub model: usize,
    pub model_diagonal: usize,
    pub model_lower: usize,
    pub model_jacobian: usize,
    pub model_defect: usize,
    pub springs: usize,
    pub springs_rated: usize,
    pub active: usize,
    /// The gradient by each torque change, then the curvature in each.
    pub active_rates: usize,
    pub active_duals: usize,
    pub limit_rounds: usize,
    pub totals: usize,
    pub totals_unsettled: usize,
    pub trial: usize,
    /// A trial's first elements are sums over the knots, and the rest are maxima.
    pub trial_sums: usize,
    pub step_sizes: usize,
    pub report: usize,
    pub settings_state: usize,
    pub settings_dt: usize,
    pub settings_source: usize,
    pub settings_shift: usize,
    pub settings_rho_action: usize,
    pub settings_rho: usize,
    pub settings_pcg_tolerance: usize,
    pub settings_pcg_iterations: usize,
    pub report_running: usize,
    pub report_status: usize,
    pub report_iterations: usize,
    pub report_accepted: usize,
    pub report_step_size: usize,
    pub report_rho: usize,
    pub report_linear_iterations: usize,
    pub report_cost: usize,
    pub report_merit: usize,
    pub report_violation: usize,
    pub report_limit_violation: usize,
    /// Each is 1 if that part of the solver is compiled, and otherwise 0.
    pub with_avx512: usize,
    pub with_avx2: usize,
    pub with_baseline: usize,
    pub with_pcg: usize,
    pub with_cuda: usize,
}

impl Layout {
    /// Whether a knot's cost or limits depend on the next knot's speed. The Hessian is then not
    /// block diagonal, as PCG needs it to be.
    #[inline(always)]
    pub(crate) const fn has_acceleration(&self) -> bool {
        self.nc > self.nz
    }

    /// An entry of the cost's Hessian, with the diagonal of `quadratic`.
    #[inline(always)]
    pub(crate) fn hessian<V: Lanes>(&self, model: &[V], quadratic: &[V], i: usize, j: usize) -> V {
        if i == j {
            return quadratic[self.model_diagonal + i];
        }
        match self.coupling(i, j) {
            Some(at) => model[at],
            None => V::of(0.0),
        }
    }

    /// Where a model keeps the Hessian's entry off the diagonal, unless it is always zero.
    #[inline(always)]
    pub(crate) const fn coupling(&self, i: usize, j: usize) -> Option<usize> {
        let (row, column) = if i > j { (i, j) } else { (j, i) };
        if row < self.dense {
            Some(self.model_lower + row * (row - 1) / 2 + column)
        } else {
            None
        }
    }
}

/// A robot's unrolled functions. Those that take `scratch` run with a knot in each lane.
#[rustfmt::skip]
#[expect(clippy::too_many_arguments, reason = "one per array, as on the other targets")]
#[doc(hidden)]
pub trait Kernels {
    type Real: Real;
    const LAYOUT: Layout;
    /// `q+ = q + h ((1 - THETA) v + THETA v+)`, or `None` for RK4.
    const THETA: Option<f64>;
    const LONGEST_STEP: f64;
    const SCRATCH: usize;
    const INPUTS: &'static [Field];
    const CUDA: Option<&'static CudaProgram>;

    /// Calls [`crate::cpu::riccati`], whose arrays need the robot's size as const parameters.
    fn riccati<V: Vector>(sweep: Sweep<'_, V>);

    fn linearise<V: Lanes>(knot: V, rho: V, settings: &[V], targets: &[V], weights: &[V],
        z: &[V], next: &[V], model: &mut [V], scratch: &mut [V]);
    fn strain<V: Lanes>(knot: V, rated: V, settings: &[V], model: &[V], quadratic: &[V],
        count: &mut [V], scratch: &mut [V]);
    fn recover<V: Lanes>(knot: V, precise: V, model: &[V], quadratic: &[V], dz: &mut [V],
        lambda: &mut [V], scratch: &mut [V]);
    fn assess<V: Lanes>(knot: V, model: &[V], z: &[V], dz: &[V], next_dz: &[V], lambda: &[V],
        totals: &mut [V], scratch: &mut [V]);
    fn inexact<V: Lanes>(knot: V, settings: &[V], model: &[V], dz: &[V], next_dz: &[V],
        lambda: &[V], totals: &mut [V], scratch: &mut [V]);
    fn merit<V: Lanes>(knot: V, alpha: V, settings: &[V], targets: &[V], weights: &[V], z: &[V],
        dz: &[V], next: &[V], next_dz: &[V], lambda: &[V], trial: &mut [V], scratch: &mut [V]);
    fn guess<V: Lanes>(knot: V, settings: &[V], springs: &[V], model: &[V], z: &[V], y: &[V],
        active: &mut [V], scratch: &mut [V]);
    fn activate<V: Lanes>(knot: V, settings: &[V], springs: &[V], model: &[V], z: &[V], dz: &[V],
        y: &[V], active: &mut [V], totals: &mut [V], scratch: &mut [V]);
    fn activate_rates<V: Lanes>(knot: V, settings: &[V], springs: &[V], model: &[V],
        previous: &[V], previous_dz: &[V], z: &[V], dz: &[V], next: &[V], next_dz: &[V], y: &[V],
        active: &mut [V], totals: &mut [V], scratch: &mut [V]);
    fn limit_merit<V: Lanes>(knot: V, alpha: V, settings: &[V], springs: &[V], z: &[V], dz: &[V],
        y: &[V], trial: &mut [V], scratch: &mut [V]);
    fn rate_merit<V: Lanes>(knot: V, alpha: V, settings: &[V], springs: &[V], previous: &[V],
        previous_dz: &[V], z: &[V], dz: &[V], next: &[V], next_dz: &[V], y: &[V], trial: &mut [V],
        scratch: &mut [V]);
    fn clip<V: Lanes>(knot: V, settings: &[V], z: &mut [V], scratch: &mut [V]);
    fn simulate<V: Lanes>(h: V, settings: &[V], z: &[V], next: &mut [V], scratch: &mut [V]);

    fn hold<V: Lanes>(settings: &[V], z: &mut [V]);
    fn turns<V: Lanes>(settings: &[V], first: &[V], turns: &mut [V]);
    fn springs<V: Lanes>(settings: &[V], weights: &[V], springs: &mut [V]);
    fn begin<V: Lanes>(adapted: V, settings: &[V], report: &mut [V]);
    fn sufficient<V: Lanes>(totals: &[V], trial: &[V], flag: &mut [V]);
    fn judge<V: Lanes>(settings: &[V], totals: &[V], trials: &[V], report: &mut [V]);
    fn record<V: Lanes>(trial: &[V], report: &mut [V]);
    fn guard<V: Lanes>(settings: &[V], z: &mut [V]);

    fn forward_dynamics<V: Lanes>(q: &[V], v: &[V], u: &[V], wrench: &[V], a: &mut [V]);
    fn forward_gradient<V: Lanes>(q: &[V], v: &[V], u: &[V], wrench: &[V], a: &mut [V],
        da_dq: &mut [V], da_dv: &mut [V], da_du: &mut [V]);
    fn joint_torques<V: Lanes>(q: &[V], v: &[V], a: &[V], wrench: &[V], u: &mut [V]);
    fn tip_kinematics<V: Lanes>(q: &[V], position: &mut [V], rotation: &mut [V],
        jacobian: &mut [V]);

    /// The length of what the strategy `Hypotheses` has learnt.
    const BELIEF: usize;
    fn learn_wrench<V: Lanes>(seconds: V, memory: V, before: &[V], after: &[V], torque: &[V],
        limit: &[V], payload: &[V], belief: &mut [V]);
    fn draw_wrench<V: Lanes>(problem: V, moved: V, belief: &mut [V], wrench: &mut [V],
        score: &mut [V]);
    fn sweep_rho<V: Lanes>(problem: V, last: V, lowest: V, highest: V, rho: &mut [V]);
    fn score_rho<V: Lanes>(step_size: V, cost: V, merit: V, violation: V, score: &mut [V]);
    fn blend_share<V: Lanes>(excess: V, temperature: V, total: &mut [V], share: &mut [V]);
}

/// Checks a length once, so that unrolled code indexes without checks.
#[inline]
pub fn sized<V, const LEN: usize>(values: &[V]) -> &[V; LEN] {
    values
        .first_chunk()
        .expect("arrays are sized by the layout")
}

#[inline]
#[doc(hidden)]
pub fn sized_mut<V, const LEN: usize>(values: &mut [V]) -> &mut [V; LEN] {
    values
        .first_chunk_mut()
        .expect("arrays are sized by the layout")
}
