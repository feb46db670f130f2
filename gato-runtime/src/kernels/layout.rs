//! The sizes of a robot's arrays.

use crate::simd::Lanes;

/// Sizes of arrays, and offsets (`array_field`) in them, as the compiler's `problem::constants` sets.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Layout {
    pub nq: usize,
    pub nv: usize,
    pub nu: usize,
    /// Three for each foot.
    pub nf: usize,
    pub nx: usize,
    /// The variables that a sweep finds, which are `(q, v, u)`.
    pub swept: usize,
    /// Those, and the forces.
    pub nz: usize,
    /// The multipliers of a knot's constraints.
    pub nl: usize,
    /// The length of each block of the sweep's state.
    pub block: usize,
    /// Each of these two is 1 or 0.
    pub floating: usize,
    pub underactuated: usize,
    /// The feet whose forces have a block of the Hessian to themselves.
    pub foot_blocks: usize,
    /// Where a robot with feet has its `contact_schedule`.
    pub targets_schedule: usize,
    /// The variables of a knot's cost: `(q, v, u)`, then the speed change `v+ - v` if the robot
    /// weighs or limits acceleration.
    pub nc: usize,
    /// The number of joints with rate limits: `nv` or 0.
    pub nr: usize,
    /// A knot's duals: those of `(q, v, u)`, of `nr` speed changes, of `nr` torque changes, and of the
    /// `general` rows.
    pub ny: usize,
    /// The duals of the written constraints and of the spheres.
    pub general: usize,
    /// The length of a knot's general rows.
    pub rows: usize,
    /// The length of a problem's obstacles and held object, or 0 without `collision`.
    pub world: usize,
    /// The number of joints for which a whole turn changes nothing, and 1 for a floating base.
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
    pub active_lower: usize,
    /// All that comes before this is the quadratic model in force.
    pub active_sides: usize,
    pub active_duals: usize,
    pub limit_rounds: usize,
    pub totals: usize,
    pub totals_unsettled: usize,
    pub trial: usize,
    /// A trial's first elements are sums over the knots, and the rest are maxima.
    pub trial_sums: usize,
    pub step_sizes: usize,
    pub report: usize,
    /// Where the violations of [`Kernels::WATCHED`](super::Kernels::WATCHED) start.
    pub report_watched: usize,
    /// Where that of `collision` is, in a robot that has a `world`.
    pub report_collision: usize,
    pub status_diverged: usize,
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
    pub with_planner: usize,
}

impl Layout {
    /// Whether the robot is compiled for AVX-512, for AVX2 and for the baseline.
    pub(crate) const fn instruction_sets(&self) -> [bool; 3] {
        [
            self.with_avx512 > 0,
            self.with_avx2 > 0,
            self.with_baseline > 0,
        ]
    }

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
