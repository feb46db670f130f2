//! The robot's own functions, which know nothing of a horizon or a cost.

use crate::dynamics::{Load, Tree, Vector, axes_of};
use crate::graph::{Expr, Function, Signature};
use crate::options::Precision;

/// `forward_dynamics`, `forward_gradient`, `joint_torques`, `tip_kinematics` and `link_kinematics`, in
/// that order.
pub(crate) fn model_functions(tree: &Tree, precision: Precision) -> [Function; 5] {
    let (nq, n, nu) = (tree.positions(), tree.dof(), tree.model.motors().len());
    let arguments = |f: &mut Signature, third, doc| {
        [
            f.input("q", "joint positions", nq),
            f.input("v", "joint velocities", n),
            f.input(third, doc, if third == "u" { nu } else { n }),
            f.input(
                "wrench",
                "a force then a torque on the tip, in world axes",
                6,
            ),
        ]
    };
    fn under(wrench: &[Expr]) -> Load<'_> {
        Load {
            wrench: Some(wrench),
            ..Load::default()
        }
    }
    let dynamics = Function::trace("forward_dynamics", "Forward dynamics.", precision, |f| {
        let [q, v, u, wrench] = arguments(f, "u", "joint torques");
        let a = tree.at(&q, under(&wrench)).acceleration(&v, &u, Expr::ZERO);
        f.output("a", "joint accelerations", &a);
    });
    let doc = "Forward dynamics and its gradient.";
    let gradient = Function::trace("forward_gradient", doc, precision, |f| {
        let [q, v, u, wrench] = arguments(f, "u", "joint torques");
        let (a, rows) = tree.at(&q, under(&wrench)).acceleration_gradient(&v, &u);
        f.output("a", "joint accelerations", &a);
        for (block, name) in ["da_dq", "da_dv", "da_du"].into_iter().enumerate() {
            let entries = rows.iter().flat_map(|row| row[block * n..].iter().take(n));
            f.output(name, "by rows", &entries.copied().collect::<Vec<_>>());
        }
    });
    let inverse = Function::trace("joint_torques", "Inverse dynamics.", precision, |f| {
        let [q, v, a, wrench] = arguments(f, "a", "joint accelerations");
        let u = tree.at(&q, under(&wrench)).inverse_dynamics(&v, &a);
        f.output("u", "joint torques", &tree.of_motors(&u));
    });
    let tip = Function::trace(
        "tip_kinematics",
        "The tip's pose and Jacobian.",
        precision,
        |f| {
            let q = f.input("q", "joint positions", nq);
            let (configuration, tip) = (tree.at(&q, Load::default()), tree.model.tip);
            f.output("position", "in the world", &configuration.position(tip).0);
            f.output("rotation", "by rows", &configuration.rotation(tip));
            f.output(
                "jacobian",
                "6 rows, linear then angular, in world axes",
                &configuration.jacobian(tip).concat(),
            );
        },
    );
    let link = Function::trace("link_kinematics", "One link's pose.", precision, |f| {
        let link = f.scalar("link", "its place among the links' names, from 0");
        let q = f.input("q", "joint positions", nq);
        let (position, rotation) = tree.at(&q, Load::default()).chosen_frame(link);
        f.output("position", "in the world", &position.0);
        f.output("rotation", "by rows", &rotation.map(|row| row.0).concat());
    });
    [dynamics, gradient, inverse, tip, link]
}

/// `state_from_mujoco` and `state_to_mujoco`. MuJoCo's free joint has its quaternion as w, x, y, z, and
/// its linear velocity in world axes.
pub(crate) fn mujoco_functions(tree: &Tree) -> [Function; 2] {
    let (nq, nv, floats) = (tree.positions(), tree.dof(), tree.model.base.is_some());
    let doc = "The state for MuJoCo's.";
    let from = Function::trace("state_from_mujoco", doc, Precision::F64, |f| {
        let mut q = f.input("qpos", "MuJoCo's positions", nq);
        let mut v = f.input("qvel", "MuJoCo's velocities", nv);
        if floats {
            q[3..7].rotate_left(1);
            let local = axes_of(&q[3..7]).map(|axis| axis.dot(Vector::of(&v)));
            v[..3].copy_from_slice(&local);
        }
        f.output("state", "q, v", &[q, v].concat());
    });
    let to = Function::trace("state_to_mujoco", "MuJoCo's state.", Precision::F64, |f| {
        let mut q = f.input("state", "q, v", nq + nv);
        let mut v = q.split_off(nq);
        if floats {
            let axes = axes_of(&q[3..7]);
            let world = (0..3).fold(Vector::ZERO, |sum, k| sum + axes[k] * v[k]);
            v[..3].copy_from_slice(&world.0);
            q[3..7].rotate_right(1);
        }
        f.output("qpos", "MuJoCo's positions", &q);
        f.output("qvel", "MuJoCo's velocities", &v);
    });
    [from, to]
}
