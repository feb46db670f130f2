//! The sweep of a double integrator of at most eight joints, with two blocks in each long piece.
//!
//! Its state is `(q, v)`, and `q+ = q + h (1 - theta) v + h theta w + defect` with `v+ = w`. Three things
//! make it quicker than the general sweep.
//!
//! - Its position is `s = q - h theta v`, for which `s+ = s + h v + defect`. The control's pivots are
//!   then the speeds' cost to go, with no product before them.
//! - A knot's speed is the control of the knot before, so its rows of the Hessian are added to that
//!   knot's. This is done with a knot in each lane, and leaves four blocks of seven to transpose.
//! - A stage keeps only the feedback. The cost to go is overwritten, and stays in the nearest cache.
//!
//! | Array | Its long pieces, with `i` for each joint |
//! |---|---|
//! | condensed | `[Hss_i, Hww_i]` and `[Hws_i, Hwv_i]` in turn, then `[gs, gw]` and `[defect, 0]` |
//! | carried, going back | `[Pss_i, Psv_i]` and `[Pvs_i, Pvv_i]` in turn, then `[ps, pv]` |
//! | carried, going forward | `[s, v]` |
//! | stage | the columns `[Ks_i, Kv_i]`, then `[k, defect]` |

mod condense;

use super::Knot;
use super::method::{Backward, Forward, Method, Sizes};
use crate::graph::{Array, Expr, Index, Loops, PIECE, Signature};

pub(crate) struct Paired {
    pub joints: usize,
    pub theta: f64,
}

impl Method for Paired {
    fn sizes(&self) -> Sizes {
        let (n, piece) = (self.joints, 2 * PIECE);
        Sizes {
            piece,
            following: n * (2 * n + 1),
            condensed: Sizes::spaced(2 * n + 2, piece),
            stage: n + 1,
            identity: n,
            carried: 2 * n + 1,
            step: 2,
            multipliers: 0,
        }
    }

    fn gain(&self, i: usize) -> usize {
        (2 * (i % self.joints) + i / self.joints) * PIECE
    }

    fn condense(&self, f: &mut Signature, knot: Knot) {
        condense::condense(self.joints, self.theta, &knot, self.sizes().condensing(f));
    }

    fn terminal(&self, f: &mut Signature) {
        let [own, _, mut carried] = self.sizes().terminal(f);
        Loops::Rolled.each(0..self.joints, |i| {
            carried.set_slice(i * 2, &[Expr::join(own.get(i * 2), 0.0), Expr::ZERO]);
        });
        carried.set(2 * self.joints, Expr::join(own.get(2 * self.joints), 0.0));
    }

    fn backward(&self, f: &mut Signature) {
        let n = self.joints;
        let Backward {
            h,
            own,
            identity,
            mut stage,
            mut carried,
            ..
        } = self.sizes().backward(f);
        // A row over the next knot's `s`, as one over this knot's `s` and `v`.
        let shares = Expr::join(1.0, h);
        let mapped = |row: Expr| row.low_half() * shares;

        // Each row of `w` is a piece over the state, and one with the identity and the columns of `w`.
        // Reducing the identity gives the feedback with no back substitution.
        let row = |j: usize| {
            let to_go = carried.get(2 * j + 1);
            let by_w = Expr::join(identity.get(j), own.get(2 * j) + to_go);
            [own.get(2 * j + 1) + mapped(to_go), by_w]
        };
        let (mut factors, mut pivots) = (Loops::Rolled.blank(n), Vec::new());
        for j in 0..n {
            let pivot = Pivot::new(row(j), &pivots);
            factors.set(j, pivot.row[0]);
            pivots.push(pivot);
        }

        let terms = (0..n).map(|i| own.element(2 * n + 1, i) * carried.get(2 * i));
        let (slope, gradient) = (carried.get(2 * n) + terms.sum::<Expr>(), own.get(2 * n));
        let mut linear = [
            Expr::join(gradient, 0.0) + mapped(slope),
            Expr::join(0.0, gradient + slope),
        ];
        for (j, pivot) in pivots.iter().enumerate() {
            linear = pivot.reduce(linear, entry(linear, j));
        }
        carried.set(2 * n, linear[0]);
        stage.set(n, Expr::join(linear[1], own.get(2 * n + 1).low_half()));

        let inverses = Vec::from_iter(pivots.iter().map(|pivot| pivot.scaled[1].low_half()));
        Loops::Rolled.each(0..n, |i| {
            let to_go = mapped(carried.get(i * 2));
            let mut s = Expr::join(own.get(i * 2) + to_go, to_go);
            let (mut v, mut feedback) = (to_go * h, Expr::ZERO);
            for (j, pivot) in pivots.iter().enumerate() {
                let [by_s, by_v] = both_entries(&factors, j, i);
                v = (v + by_v * pivot.scaled[0]).apart();
                s = (s + by_s * pivot.scaled[0]).apart();
                feedback = (feedback + Expr::join(by_s, by_v) * inverses[j]).apart();
            }
            carried.set_slice(i * 2, &[s, v]);
            stage.set(i, feedback);
        });
    }

    fn feedback(&self, f: &mut Signature) {
        let (h, mut stage) = self.sizes().feedback(f);
        Loops::Rolled.each(0..self.joints, |i| {
            let by_s = stage.get(i);
            stage.set(
                i,
                Expr::join(by_s, by_s - by_s.low_half() * (h * self.theta)),
            );
        });
    }

    fn forward(&self, f: &mut Signature) {
        let Forward {
            h,
            stage,
            mut carried,
            mut step,
            ..
        } = self.sizes().forward(f);
        let (x, offsets) = (carried.get(0), stage.get(self.joints));
        // Two sums side by side shorten the chain of dependent operations from knot to knot.
        let mut sums = [Expr::join(offsets, 0.0), Expr::ZERO];
        for i in 0..self.joints {
            let [s, v] = both_entries(&carried, 0, i.into());
            sums[i % 2] += Expr::join(s, v) * stage.get(i);
        }
        let halves = sums[0].apart() + sums[1].apart();
        let (w, travel) = (halves.low_half() + halves.high_half(), x.high_half() * h);
        step.set_slice(0, &[Expr::join(x + travel * self.theta, x), w]);
        carried.set(0, Expr::join(x + offsets.high_half() + travel, w));
    }
}

/// A row of `w`, reduced by those before it.
struct Pivot {
    row: [Expr; 2],
    /// One over its pivot.
    scale: Expr,
    /// The row over minus its pivot.
    scaled: [Expr; 2],
}

impl Pivot {
    fn new(mut row: [Expr; 2], before: &[Self]) -> Self {
        let j = before.len();
        let mut pivot = entry(row, j);
        for earlier in before {
            let beside = entry(earlier.row, j);
            // Found apart from its row, the pivot waits for less.
            pivot = entry(row, j) - beside.square() * earlier.scale;
            row = earlier.reduce(row, beside);
        }
        // A pivot that is not positive makes the results NaN, by a test that waits for no division.
        let (scale, sign) = (Expr::ONE / pivot, Expr::ZERO.if_less(pivot, -1.0, f64::NAN));
        let scaled = row.map(|piece| piece * sign * scale);
        Self { row, scale, scaled }
    }

    /// Takes this pivot's variable out of another `row`, which has the entry `beside` it.
    fn reduce(&self, row: [Expr; 2], beside: Expr) -> [Expr; 2] {
        [0, 1].map(|piece| (row[piece] + beside * self.scaled[piece]).apart())
    }
}

/// A row's entry in column `j` of `w`, in every lane.
fn entry(row: [Expr; 2], j: usize) -> Expr {
    row[1].lane(PIECE + j)
}

/// Entry `i` of each half of a long piece, in every lane.
fn both_entries(array: &Array, piece: usize, i: Index) -> [Expr; 2] {
    [0, PIECE].map(|half| array.element(piece, i + half))
}
