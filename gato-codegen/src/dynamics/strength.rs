//! Whether a robot's motors can hold it up. Exporters fill in `effort` with a placeholder, and a
//! solver that respects it would let the arm fall.

use super::{Load, Tree};
use crate::graph::Expr;

impl Tree {
    /// The first joint that cannot hold the robot still at the pose nearest to q = 0, and the torque
    /// that it would need. A robot with passive joints or feet need not be able to.
    pub fn overloaded_joint(&self) -> Option<(usize, f64)> {
        if self.model.is_underactuated() {
            return None;
        }
        let joints = &self.model.joints;
        let nearest = joints.iter().map(|j| Expr::ZERO.clamp(j.lower, j.upper));
        let q: Vec<_> = nearest.collect();
        let torques = self.at(&q, Load::default()).holding_torque();
        let needed = torques.into_iter().filter_map(Expr::constant).map(f64::abs);
        needed
            .enumerate()
            .find(|&(i, torque)| torque > joints[i].effort)
    }
}
