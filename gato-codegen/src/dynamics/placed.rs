//! Every body's place in the world, for work that concerns the whole robot and not only its tip.

use super::spatial::Square;
use super::tree::Placement;
use super::{Configuration, Tree, Vector};
use crate::graph::{Bundle, Expr, Loops};

/// A body's pose, and the motion that its joint gives it.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    /// The rows of its rotation matrix.
    pub rotation: [Vector; 3],
    pub origin: Vector,
    /// For each unit of its degree of freedom, a point `p` on it moves by `linear + angular x p`.
    pub angular: Vector,
    pub linear: Vector,
}

impl Configuration<'_> {
    pub fn placed(&self) -> Vec<Placed> {
        let poses = self.poses_from(None).into_iter().enumerate();
        let placed = poses.map(|(body, pose)| {
            let motion = self.tree.subspace(body);
            let angular = pose.rotation.times(motion.angular);
            Placed {
                rotation: pose.rotation.0,
                origin: pose.translation,
                angular,
                linear: pose.rotation.times(motion.linear) + pose.translation.cross(angular),
            }
        });
        placed.collect()
    }

    /// The origin and the rows of the rotation of a frame whose index is known only at run time.
    pub fn chosen_frame(&self, index: Expr) -> (Vector, [Vector; 3]) {
        let base = Placement {
            rotation: Square::identity(),
            translation: Vector::ZERO,
        };
        let carriers = self.tree.model.frames.iter();
        let carriers = carriers.map(|frame| Expr::from(frame.body.map_or(-1.0, |b| b as f64)));
        let frames = carriers.zip(self.tree.frames.iter().copied());
        let (carrier, inner) = chosen(frames, index, (-Expr::ONE, base));
        let outer = chosen(self.poses_from(None).into_iter(), carrier, base);
        let inverse = inner.rotation.transposed();
        let rows = Square(outer.rotation.0.map(|row| inverse.times(row)));
        let axes = rows.transposed().0.map(|axis| self.globalise(None, axis));
        (
            self.placed_in_world(outer.rotation.times(inner.translation) + outer.translation),
            Square(axes).transposed().0,
        )
    }
}

/// The item at `index`, or `otherwise` if there is none.
fn chosen<T: Bundle>(items: impl Iterator<Item = T>, index: Expr, otherwise: T) -> T {
    let items: Vec<_> = (0..)
        .map(|at| Expr::from(f64::from(at)))
        .zip(items)
        .collect();
    Loops::Rolled.fold_over(&items, otherwise, |_, (at, item), kept| {
        let pairs = item.exprs().into_iter().zip(kept.exprs());
        let picked = pairs.map(|(new, old)| (at - index).abs().if_less(0.5, new, old));
        kept.with_exprs(picked.collect::<Vec<_>>())
    })
}

impl Tree {
    /// A point of one of the model's frames, in the frame that [`Placed`] gives for its body.
    pub fn on_body(&self, frame: usize, point: Vector) -> Vector {
        self.frames[frame].rotation.times(point) + self.frames[frame].translation
    }
}
