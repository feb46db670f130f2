//! The walker's mathematics, as functions for a short host loop to call in `f64`.
//!
//! The walker keeps the gait's clock and chooses footholds, and the solver does the rest. A step calls:
//!
//! 1. `stand_up` if it is the first, which measures the stance;
//! 2. `observe`, which predicts the state at which the command will arrive, and advances the clock,
//!    the commanded motion and the estimate of any push;
//! 3. `aim` for each problem, which gives the solver its schedule and its goals;
//! 4. the solver, and then `score` for each problem, which chooses the leader;
//! 5. `command`, which takes the leader's first knot, or falls back on damping.
//!
//! All that lasts from one call to the next is in one array, which [`layout`] lays out. The ground is
//! level, z is up, and the base's x axis is forward.

mod aim;
mod command;
mod gait;
mod observe;
mod tuning;

use crate::dynamics::{Tree, Vector};
use crate::graph::{Expr, Function, Signature};
use crate::options::Precision;
use crate::record::{Fields, Record};
use tuning::Size;

/// A robot with a floating base and feet, as its walker sees it.
pub(crate) struct Walking<'a> {
    tree: &'a Tree,
    knots: usize,
    size: Size,
    pub memory: Record,
    /// What `aim` writes for one problem. Each field is the solver's input of that name.
    pub targets: Record,
}

#[rustfmt::skip]
fn layout(tree: &Tree) -> Record {
    let (model, nx) = (&tree.model, tree.positions() + tree.dof());
    let (nu, feet) = (model.motors().len(), model.contacts.len());
    Record(vec![
        // The host writes these.
        ("delay", 1), ("tries", 1), ("has_stance", 1), ("stance", model.joints.len()), ("torque_limit", nu),
        // A reset makes all the rest zero.
        ("started", 1), ("time", 1), ("elapsed", 1),
        ("restarts", 1),        // whether the solver is to start cold
        ("adopts", 1),          // whether all problems are to start from the last leader's plan
        ("state", nx),          // predicted, and measured from `origin`
        ("origin", 3),
        // The stance, in the base's axes.
        ("posture", model.joints.len()), ("standing_feet", 3 * feet), ("standing_tip", 12),
        ("trot_lifts", feet), ("walk_lifts", feet),     // as shares of a cycle
        // The cycle that is under way, and those that are to follow it.
        ("gait", 1), ("tempo", 1), ("into", 1), ("asked_gait", 1), ("next_gait", 1), ("next_tempo", 1),
        ("velocity", 3),        // the commanded one, after its ramp
        ("place", 3), ("heading", 3), ("ground", 1),    // where that velocity has led
        ("drift", 3),           // the base's velocity beyond the commanded one
        ("anchors", 3 * feet),  // where each foot is, or where it lifted off
        ("momentum", 3), ("sudden_push", 3), ("acceleration", tree.dof()), ("fallen", 1), ("best", 1),
        ("held", nu),           // the last planned torque, as it fades
        // The command, in the order of its structure in C.
        ("torque", nu), ("gains", nu * nx), ("planned_state", nx), ("forces", 3 * feet), ("in_stance", feet),
        ("push", 3), ("footing", 1), ("current_gait", 1), ("leader", 1),
    ])
}

impl<'a> Walking<'a> {
    /// `None` unless the robot has a floating base and feet.
    pub fn new(tree: &'a Tree, knots: usize) -> Option<Self> {
        let feet = tree.model.contacts.len();
        let per_knot = [
            ("goal", 3),
            ("orientation", 9),
            ("velocity_target", tree.dof()),
            ("contact_schedule", feet),
            ("foot_goal", 3 * feet),
        ];
        let per_knot = per_knot.map(|(name, width)| (name, width * knots));
        (tree.model.base.is_some() && feet > 0).then(|| Self {
            tree,
            knots,
            size: Size::of(tree),
            memory: layout(tree),
            targets: Record(per_knot.into_iter().chain([("wrench", 6)]).collect()),
        })
    }

    pub fn functions(&self) -> Vec<Function> {
        vec![
            self.stand_up(),
            self.observe(),
            self.aim(),
            self.score(),
            self.command(),
        ]
    }

    /// Where the fields that a host touches start in the memory, and the lengths of the arrays.
    pub fn constants(&self) -> Vec<(&'static str, usize)> {
        let fields = "delay tries has_stance stance torque_limit started time elapsed restarts adopts \
                      state posture torque gains planned_state forces in_stance push footing \
                      current_gait leader";
        let starts = fields.split_whitespace();
        let starts = starts.map(|name| (name, self.memory.span(name).start));
        let sizes = [("size", self.memory.len()), ("targets", self.targets.len())];
        starts.chain(sizes).collect()
    }

    fn feet(&self) -> std::ops::Range<usize> {
        0..self.tree.model.contacts.len()
    }

    /// Declares the argument `memory`.
    fn memory(&self, f: &mut Signature) -> Fields<'_> {
        self.memory.declare(f, "memory", "the walker's state")
    }
}

fn trace(name: &'static str, doc: &'static str, body: impl FnOnce(&mut Signature)) -> Function {
    Function::trace(name, doc, Precision::F64, body)
}

impl Fields<'_> {
    /// The `nth` three numbers of a field.
    fn vector(&self, name: &str, nth: usize) -> Vector {
        Vector::of(&self.all(name)[3 * nth..])
    }

    fn set_vector(&mut self, name: &str, nth: usize, vector: Vector) -> Vector {
        Vector([0, 1, 2].map(|i| self.set_at(name, 3 * nth + i, vector.0[i])))
    }
}

/// A vector, turned about z as far as `heading` is from the x axis.
fn turned(heading: Vector, Vector([x, y, z]): Vector) -> Vector {
    let [cos, sin, _] = heading.0;
    Vector([cos * x - sin * y, sin * x + cos * y, z])
}

/// The heading that is an `angle` further to the left.
fn veered(heading: Vector, angle: Expr) -> Vector {
    let (sin, cos) = angle.sin_cos();
    turned(heading, Vector([cos, sin, Expr::ZERO]))
}

/// A vector without its height.
fn level(Vector([x, y, _]): Vector) -> Vector {
    Vector([x, y, Expr::ZERO])
}

fn length(vector: Vector) -> Expr {
    (vector.dot(vector) + 1e-30).sqrt()
}

/// A vector, shortened if it is longer than `most`.
fn capped(vector: Vector, most: impl Into<Expr>) -> Vector {
    vector * (most.into() / length(vector)).min(1.0)
}

fn chosen(flag: Expr, then: Vector, otherwise: Vector) -> Vector {
    Vector([0, 1, 2].map(|i| flag.choose(then.0[i], otherwise.0[i])))
}

fn mean(vectors: impl ExactSizeIterator<Item = Vector>) -> Vector {
    let share = (vectors.len() as f64).recip();
    vectors.fold(Vector::ZERO, |sum, vector| sum + vector) * share
}
