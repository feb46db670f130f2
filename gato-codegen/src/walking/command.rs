//! Which problem leads, and what the robot is sent.

use super::gait::Cycle;
use super::{Walking, length, trace};
use crate::graph::{Expr, Function, not};
use crate::interface::{Footing, HUGE, Status, Tries};
use crate::record::Fields;

/// Another gait leads only if its merit, times the first of these and plus the second, is less than
/// that of the gait that was asked for.
const HANDICAP: [f64; 2] = [1.2, 5.0];

/// Without a plan, each joint's damping would stop it in this many seconds.
const STOPPING: f64 = 0.03;

impl Walking<'_> {
    pub(super) fn score(&self) -> Function {
        trace(
            "score",
            "Lets a problem lead, if it is the best so far.",
            |f| {
                let problem = f.scalar("problem", "its place in the batch; they come in order");
                let status = f.scalar("status", "how its solve ended");
                let merit = f.scalar("merit", "that of its plan");
                let mut memory = self.memory(f);

                let (is_first, push) = (problem.less(0.5), self.attempt(&memory, problem).push);
                let by_gait = is_first.choose(merit, merit * HANDICAP[0] + HANDICAP[1]);
                let by_push = length(push - memory.vector("sudden_push", 0));
                let score =
                    memory
                        .one("tries")
                        .if_less(Tries::Pushes.code() - 0.5, by_gait, by_push);
                let failed = Expr::from(Status::Stalled.code() - 0.5).less(status);
                let best = is_first.choose(HUGE, memory.one("best"));
                let wins = not(failed) * merit.abs().less(HUGE) * score.less(best);
                memory.set("best", wins.choose(score, best));
                memory.change("leader", 0, |old| {
                    wins.choose(problem, is_first.choose(-1.0, old))
                });
                memory.store(f);
            },
        )
    }

    pub(super) fn command(&self) -> Function {
        trace(
            "command",
            "Fills in the command. The host has put the leader's gains there.",
            |f| {
                let (nq, nv) = (self.tree.positions(), self.tree.dof());
                let (nu, nf) = (self.tree.model.motors().len(), 3 * self.feet().len());
                let first = f.input("first", "the leader's first torques and forces", nu + nf);
                let second = f.input("second", "its second state", nq + nv);
                let mut memory = self.memory(f);
                let (fallen, leader) = (memory.one("fallen"), memory.one("leader"));
                let planned = Expr::from(-0.5).less(leader) * not(fallen);
                let unplanned = fallen.choose(Footing::Fallen.code(), Footing::Failed.code());
                memory.set(
                    "footing",
                    planned.choose(Footing::Planned.code(), unplanned),
                );
                memory.set("leader", planned.choose(leader, -1.0));
                memory.set("restarts", not(planned));
                memory.set("current_gait", memory.one("gait"));
                let Cycle { gait, tempo } = self.attempt(&memory, leader.max(0.0)).next;
                memory.set("next_gait", gait);
                memory.set("next_tempo", tempo);

                let mut state = memory.all("state");
                for i in 0..nv {
                    let change = second[nq + i] - state[nq + i];
                    memory.set_at("acceleration", i, planned.choose(change / self.dt(), 0.0));
                }
                self.choose_torques(&mut memory, planned, &first[..nu], &state[nq..]);
                for (i, &force) in first[nu..].iter().enumerate() {
                    memory.set_at(
                        "forces",
                        i,
                        planned.choose(force * memory.at("in_stance", i / 3), 0.0),
                    );
                }
                (0..3).for_each(|i| state[i] += memory.at("origin", i));
                memory.set_all("planned_state", &state);
                memory.store(f);
            },
        )
    }

    /// Without a plan, the last torque fades and damping takes over.
    fn choose_torques(&self, memory: &mut Fields, planned: Expr, first: &[Expr], v: &[Expr]) {
        let elapsed = memory.one("elapsed");
        let kept = not(memory.one("fallen")) * self.size.time / (elapsed + self.size.time);
        let inertias = self.tree.of_motors(&self.tree.typical());
        for (i, speed) in self.tree.of_motors(v).into_iter().enumerate() {
            let top = memory.at("torque_limit", i);
            let damping = Expr::from(inertias[i].free) / (elapsed * 4.0).max(STOPPING);
            let held = memory.change("held", i, |old| planned.choose(first[i], old * kept));
            let torque = planned.choose(held, held - speed * damping);
            memory.set_at(
                "torque",
                i,
                torque.abs().if_less(HUGE, torque.clamp(-top, top), 0.0),
            );
        }
    }
}
