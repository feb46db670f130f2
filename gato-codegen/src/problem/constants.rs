//! The sizes and offsets that the compiler gives every back end.

use super::records::{REPORT, STEP_SIZES, TOTALS, TRIAL_SUMS};
use super::{Problem, Section, limits};
use crate::collision::WORLD;
use crate::interface::Status;
use crate::options::Part;

impl Problem<'_> {
    /// Every size and offset that a back end needs, by the name that all of them use.
    pub fn constants(&self) -> Vec<(String, usize)> {
        let layout = &self.layout;
        let model = &self.tree.model;
        let periodic = (0..model.joints.len()).filter(|&i| model.is_periodic(i));
        let floating = usize::from(model.base.is_some());
        let schedule = (layout.nf > 0).then(|| self.inputs.offset("contact_schedule"));
        let sizes = [
            ("nq", layout.nq),
            ("nv", layout.nv),
            ("nu", layout.nu),
            ("nf", layout.nf),
            ("nx", layout.nx()),
            ("swept", layout.swept()),
            ("nl", layout.nl()),
            ("block", layout.block()),
            ("floating", floating),
            ("underactuated", layout.underactuated.into()),
            ("foot_blocks", layout.foot_blocks()),
            ("targets_schedule", schedule.unwrap_or(0)),
            ("nz", layout.nz()),
            ("nc", layout.nc()),
            ("nr", layout.nr),
            ("ny", layout.ny()),
            ("general", layout.general),
            ("rows", self.rows()),
            ("world", self.spheres.as_ref().map_or(0, |_| WORLD)),
            ("periodic", periodic.count() + floating),
            ("knots", layout.knots),
            ("stride", layout.stride()),
            ("dense", layout.dense),
            ("settings", self.inputs.size(Section::Settings)),
            ("targets", self.inputs.size(Section::Targets)),
            ("weights", self.inputs.size(Section::Weights)),
            ("model", layout.model()),
            ("model_diagonal", layout.nc()),
            ("model_lower", 2 * layout.nc()),
            ("model_jacobian", layout.jacobian()),
            ("model_defect", layout.defect()),
            ("springs", layout.springs()),
            ("springs_rated", 0),
            ("active", layout.active()),
            ("active_rates", 2 * layout.nc()),
            ("active_lower", layout.active_lower()),
            ("active_sides", layout.active_sides()),
            ("active_duals", layout.active_duals()),
            ("limit_rounds", limits::ROUNDS),
            ("totals", TOTALS.len()),
            ("totals_unsettled", TOTALS.position("unsettled")),
            ("trial", layout.trial()),
            ("trial_sums", TRIAL_SUMS),
            ("step_sizes", STEP_SIZES),
            ("report", layout.report()),
            ("report_watched", REPORT.len()),
            (
                "report_collision",
                REPORT.len() + self.options.constraints.len(),
            ),
            ("status_diverged", Status::Diverged as usize),
        ];
        let settings = [
            "state",
            "dt",
            "source",
            "shift",
            "rho_action",
            "rho",
            "pcg_tolerance",
            "pcg_iterations",
        ];
        let settings = settings.map(|name| (format!("settings_{name}"), self.inputs.offset(name)));
        let report = REPORT.0.iter().enumerate();
        let report = report.map(|(offset, name)| (format!("report_{name}"), offset));
        let sizes = sizes.map(|(name, size)| (name.to_owned(), size));
        let parts = Part::NAMED.map(|(name, part)| (format!("with_{name}"), self.has(part).into()));
        let all = sizes.into_iter().chain(settings).chain(report);
        all.chain(parts).collect()
    }

    /// Whether a part of the solver is compiled. PCG needs a block-diagonal Hessian, which a cost
    /// or a limit on acceleration spoils, and it converges too slowly under general rows. Its
    /// constraints are those of a fully actuated robot.
    pub fn has(&self, part: Part) -> bool {
        let possible = match part {
            Part::Pcg => {
                self.layout.nd == 0 && self.layout.general == 0 && !self.layout.underactuated
            }
            Part::Planner => self.spheres.is_some(),
            _ => true,
        };
        possible && self.options.omitted.keeps(part)
    }
}
