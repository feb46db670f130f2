//! The arrays that each problem keeps in the device's memory.
//!
//! The lasting arrays come first. The rest serve only while a linear system is solved or while one
//! traced function runs, so each group of them starts at the same place.

use super::shape::{Constant, Shape};

/// Arrays that lie one after another, by their lengths.
type Group = Vec<Constant>;

impl Shape {
    #[rustfmt::skip]
    fn lasting(&self) -> Group {
        let (nx, nz, stride) = (self.layout.nx(), self.layout.nz(), self.size("stride"));
        let mut arrays = vec![
            ("at_pending", 1, "whether the linear solver has work"),
            ("at_replaced", nx, "the warm start's first state"),
            ("at_limit_totals", self.size("totals"), "the limits' share of the totals"),
            ("at_figures", 2 * self.groups() * self.figures(), "[group][figure]"),
            ("at_z", nz * stride, "the trajectory"),
            ("at_dz", nz * stride, "the step"),
            ("at_lambda", self.layout.nl() * stride, "its multipliers"),
            ("at_model", self.size("model") * stride, "from `linearise`"),
            ("at_active", self.size("active") * stride, "from `activate`"),
            ("at_springs", self.size("springs"), "from `springs`"),
            ("at_midway", self.layout.midway(), "from `guard_midway`"),
            ("at_y", self.layout.ny() * stride, "the limits' duals"),
            ("at_kept_y", self.layout.ny() * stride, "those of the last solve"),
            ("at_warm", nx * stride, "PCG's multipliers of the last step taken"),
            ("at_kept_warm", nx * stride, "those of the last solve"),
        ];
        // These two are empty in a robot with no general rows.
        arrays.push(("at_rows", self.size("rows") * stride, "from `linearise_rows`"));
        arrays.push(("at_starts", self.layout.general, "from `row_starts`"));
        if self.is_cyclic() {
            arrays.extend([
                ("at_drift", self.layout.nq * stride, "the sum of the earlier position defects"),
                ("at_slopes", nz * stride, "of each knot's cost"),
            ]);
        }
        arrays
    }

    #[rustfmt::skip]
    fn direct_solver(&self) -> Vec<Group> {
        let (layout, spans) = (&self.layout, self.pairs() + 1);
        let mut sweep = vec![
            ("at_stages", layout.knots * self.precise_stage(), "[knot][STAGE], or [knot][PRECISE_STAGE]"),
            ("at_precise", self.precise_rows() * 8 / self.bytes, "the precise sweep's matrices, in double"),
        ];
        if !self.is_cyclic() {
            sweep.push(("at_records", layout.knots * self.record(), "[knot][RECORD]"));
            sweep.push(("at_maps", 2 * self.map(), "a map and its product, if they are not on chip"));
            return vec![sweep];
        }
        let cyclic = vec![
            ("at_spans", spans * 20 * self.joint_pairs(), "each span's cost"),
            ("at_merge_factors", self.pairs() * 8 * layout.nv * layout.nx(), "each merge's Cholesky factor"),
            ("at_solved", spans * 4 * layout.nv, "each span's variables"),
            ("at_feedback", self.stage(), "the first knot's, laid out as a stage"),
        ];
        vec![sweep, cyclic]
    }

    #[rustfmt::skip]
    fn pcg_solver(&self) -> Group {
        let (layout, stride) = (&self.layout, self.size("stride"));
        let (nx, nz, lower) = (layout.nx(), layout.nz(), |n: usize| n * (n - 1) / 2);
        let padded = |len| self.packs(len) * self.pack();
        vec![
            ("at_factor", (nz + lower(layout.dense)) * stride, "C"),
            ("at_slope", padded(nz) * stride, "[pack][STRIDE]"),
            ("at_scaling", (nx + lower(nx)) * stride, "L"),
            ("at_scaled", nx * (padded(nz) + padded(self.reach())) * stride, "U and W"),
            ("at_links", 4 * self.row() * self.slots(), "E"),
            ("at_vector", 2 * self.slots(), "[knot][ROW]: PCG's right-hand side, then its solution"),
            ("at_exchange", self.exchange(), "PCG's shared vectors, if they are not on chip"),
            ("at_private", 4 * self.slots(), "its others, if a thread has several slots"),
        ]
    }

    fn scratch_group(&self) -> Group {
        vec![("at_scratch", self.sharing.scratch, "[index][thread]")]
    }

    pub fn workspace_size(&self, pcg: bool) -> usize {
        let mut groups = if pcg {
            vec![self.pcg_solver()]
        } else {
            self.direct_solver()
        };
        groups.push(self.scratch_group());
        let start = place(self.lasting(), 0).1;
        let ends = groups.into_iter().map(|group| place(group, start).1);
        ends.max().unwrap_or(start)
    }

    /// Every array's offset, and the workspace's size with each kind of linear solver.
    pub fn workspace(&self) -> Vec<Constant> {
        let (mut all, start) = place(self.lasting(), 0);
        let groups = self.direct_solver().into_iter();
        let groups = groups.chain([self.pcg_solver(), self.scratch_group()]);
        all.extend(groups.flat_map(|group| place(group, start).0));
        all.push(("riccati_workspace", self.workspace_size(false), ""));
        all.push(("pcg_workspace", self.workspace_size(true), ""));
        all
    }
}

/// Each array's offset from `start` on, and where the last ends. Arrays start on a line of the cache.
fn place(mut group: Group, mut start: usize) -> (Vec<Constant>, usize) {
    for (_, len, _) in &mut group {
        (*len, start) = (start, start + len.next_multiple_of(32));
    }
    (group, start)
}
