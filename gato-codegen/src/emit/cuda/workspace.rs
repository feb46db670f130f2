//! The arrays that each problem keeps in the device's memory.

use super::shape::{Constant, Shape};

impl Shape {
    /// The arrays that every solver has, by their lengths.
    #[rustfmt::skip]
    fn common_arrays(&self) -> Vec<Constant> {
        let (nx, nz, stride) = (self.layout.nx(), self.layout.nz(), self.size("stride"));
        vec![
            ("at_pending", 1, "whether the linear solver has work"),
            ("at_replaced", nx, "the warm start's first state"),
            ("at_limit_totals", self.size("totals"), "the limits' share of the totals"),
            ("at_figures", self.groups() * self.figures(), "[group][figure]"),
            ("at_z", nz * stride, "the trajectory"),
            ("at_dz", nz * stride, "the step"),
            ("at_lambda", nx * stride, "its multipliers"),
            ("at_model", self.size("model") * stride, "from `linearise`"),
            ("at_active", self.size("active") * stride, "from `activate`"),
            ("at_springs", self.size("springs"), "from `springs`"),
            ("at_y", self.layout.ny() * stride, "the limits' duals"),
            ("at_kept_y", self.layout.ny() * stride, "those of the last solve"),
        ]
    }

    #[rustfmt::skip]
    fn solver_arrays(&self, pcg: bool) -> Vec<Constant> {
        let (layout, stride) = (&self.layout, self.size("stride"));
        if !pcg {
            return vec![
                ("at_records", layout.knots * self.record(), "[knot][RECORD]"),
                ("at_stages", layout.knots * self.precise_stage(), "[knot][STAGE], or [knot][PRECISE_STAGE]"),
                ("at_precise", self.precise_rows() * 8 / self.bytes, "the precise sweep's matrices, in double"),
            ];
        }
        let (nx, nz, lower) = (layout.nx(), layout.nz(), |n: usize| n * (n - 1) / 2);
        let padded = |len| self.packs(len) * self.pack();
        vec![
            ("at_warm", nx * stride, "the multipliers of the last step taken"),
            ("at_kept_warm", nx * stride, "those of the last solve"),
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

    /// Each array's offset, and the whole size. Arrays start on a line of the cache.
    fn offsets(&self, pcg: bool) -> (Vec<Constant>, usize) {
        let (mut arrays, mut end) = (self.common_arrays(), 0);
        arrays.extend(self.solver_arrays(pcg));
        for (_, len, _) in &mut arrays {
            (*len, end) = (end, end + len.next_multiple_of(32));
        }
        (arrays, end)
    }

    pub fn workspace_size(&self, pcg: bool) -> usize {
        self.offsets(pcg).1
    }

    /// The linear solvers' arrays overlap, as a solver has only one of them.
    pub fn workspace(&self) -> Vec<Constant> {
        let ((mut all, riccati), (with_pcg, pcg)) = (self.offsets(false), self.offsets(true));
        all.push(("riccati_workspace", riccati, ""));
        all.extend(&with_pcg[self.common_arrays().len()..]);
        all.push(("pcg_workspace", pcg, ""));
        all
    }
}
