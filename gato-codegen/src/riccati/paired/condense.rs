//! Condenses a knot for the paired sweep. Each loop over the joints forms two blocks of the Hessian,
//! which are as many sums as the registers hold.

use std::array::from_fn;

use crate::graph::{Array, Expr, Index, Loops, PIECE, dot};
use crate::riccati::method::Condensing;
use crate::riccati::{Knot, added, padded};

/// The blocks of the variables.
const S: usize = 0;
const V: usize = 1;
const W: usize = 2;

pub(super) fn condense(n: usize, theta: f64, knot: &Knot, arguments: Condensing) {
    let Condensing {
        h,
        mut following,
        condensed: mut out,
    } = arguments;
    let (lead, defect) = (h * theta, &knot.defect[..n]);
    let (hessian, mut gradient) = Hessian::new(knot, n, lead);
    let mut deal = |piece: Index, row: &[Expr]| out.deal(piece * PIECE, padded(row));
    // For each joint, `following` has the speed's row of the Hessian and its entry of the gradient.
    let place = |i: Index, block: usize| i * (2 * n + 1) + block * n;

    let mut next_vs = Loops::Rolled.blank(n * n);
    hessian.each_row([(S, S), (V, S)], |i, [ss, vs]| {
        deal(i * 4, &ss);
        next_vs.set_slice(i * n, &at_next_knot(&mut following, place(i, S), &vs));
    });
    hessian.each_row([(V, V), (W, W)], |i, [vv, ww]| {
        let vv = added(vv, lead, &following.slice(place(i, S), n));
        let next_vv = at_next_knot(&mut following, place(i, V), &vv);
        deal(i * 4 + 1, &added(ww, Expr::ONE, &next_vv));
    });
    hessian.each_row([(W, S), (W, V)], |i, [ws, wv]| {
        let next_vs = next_vs.slice(i * n, n);
        let wv = added(added(wv, lead, &ws), h, &next_vs);
        let (ws, by_defect) = (added(ws, Expr::ONE, &next_vs), dot(&next_vs, defect));
        deal(i * 4 + 2, &ws);
        deal(i * 4 + 3, &wv);
        let next_gv = at_next_knot(&mut following, place(i, W), &[gradient.get(i + V * n)]);
        gradient.add(i + W * n, next_gv[0] + by_defect);
    });
    let gradient = gradient.into_values();
    let last = [&gradient[..n], &gradient[W * n..], defect].map(<[_]>::to_vec);
    Loops::Rolled.each_of(&last, |i, piece| deal(i + 4 * n, &piece));
}

/// What some `values` are at the next knot. They take the place of the next group's in `following`.
fn at_next_knot(following: &mut Array, start: Index, values: &[Expr]) -> Vec<Expr> {
    let later = following.slice(start, values.len());
    let shifted = values
        .iter()
        .zip(later)
        .map(|(x, later)| x.next_lanes(later));
    let shifted = shifted.collect();
    following.set_slice(start, values);
    shifted
}

/// With `q = s + lead v`, a row of `v` takes a share of that of `q`. The columns are still those of `q`.
struct Hessian<'a> {
    knot: &'a Knot,
    joints: usize,
    lead: Expr,
    /// For each variable, the slopes of the cost by the rows as it moves, and the rows' own slopes.
    forces: Array,
    slopes: Array,
}

impl<'a> Hessian<'a> {
    /// Also returns the gradient.
    fn new(knot: &'a Knot, n: usize, lead: Expr) -> (Self, Array) {
        let (rows, count) = (&knot.rows, knot.rows.slopes.len());
        let constant = rows.forces(&rows.offsets, &rows.gradient);
        let [mut forces, mut slopes] = [(); 2].map(|()| Loops::Rolled.blank(3 * n * count));
        let mut gradient = Loops::Rolled.blank(3 * n);
        let joint = |i| [S, V, W].map(|block| knot.variable(block * n + i, 0));
        Loops::Rolled.each_of(&Vec::from_iter((0..n).map(joint)), |i, [q, v, w]| {
            for (block, x) in [(V, v.plus(lead, &q)), (S, q), (W, w)] {
                let a = i + block * n;
                forces.set_slice(a * count, &rows.forces(&x.slopes, &x.cross));
                slopes.set_slice(a * count, &x.slopes);
                let by_rows = dot(&x.slopes, &constant) + dot(&x.cross, &rows.offsets);
                gradient.set(a, x.gradient + by_rows);
            }
        });
        let hessian = Self {
            knot,
            joints: n,
            lead,
            forces,
            slopes,
        };
        (hessian, gradient)
    }

    /// Loops over the rows of two blocks, each named by the variables of its rows and of its columns.
    fn each_row(&self, blocks: [(usize, usize); 2], mut body: impl FnMut(Index, [Vec<Expr>; 2])) {
        let (n, rows) = (self.joints, &self.knot.rows);
        let part = |row: &[Expr], block: usize| row[block * n..][..n].to_vec();
        let own = |i: usize| {
            blocks.map(|(row, of)| {
                let shared = part(&self.knot.hessian[i], of).into_iter();
                let shared: Vec<_> = shared.map(|x| x * f64::from(row == V)).collect();
                (part(&self.knot.hessian[row * n + i], of), shared)
            })
        };
        let term =
            |k: usize| blocks.map(|(_, of)| [&rows.slopes, &rows.cross].map(|m| part(&m[k], of)));
        let terms: Vec<[[Vec<Expr>; 2]; 2]> = (0..rows.slopes.len()).map(term).collect();
        Loops::Rolled.each_of(&Vec::from_iter((0..n).map(own)), |i, own| {
            let own = own.map(|(own, shared)| added(own, self.lead, &shared));
            let sums = Loops::Rolled.fold_over(&terms, own, |k, terms, sums| {
                from_fn(|j| {
                    let (at, [slopes, cross]) =
                        ((i + blocks[j].0 * n) * rows.slopes.len() + k, &terms[j]);
                    let sum = added(sums[j].clone(), self.forces.get(at), slopes);
                    added(sum, self.slopes.get(at), cross)
                })
            });
            body(i, sums);
        });
    }
}
