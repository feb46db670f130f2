//! The precise sweep: a dense Riccati sweep in `f64`, for the problems that `strain` picks out.
//!
//! Its variables are `(dq, dv, p, w, 1)`. The state `p` is the previous knot's torque step, which
//! only a robot with rate limits has. `w` is the fast sweep's control, and the last variable, which
//! is always 1, makes every affine function a row of `W` numbers, padded with zeros.

use super::Sweep;
use crate::Error;
use crate::cpu::table::Table;
use crate::device::allocate;
use crate::kernels::{Kernels, Layout};
use crate::simd::{Lanes, ROW, Real, Vector};

pub(super) struct PreciseMemory<T> {
    /// Room for three matrices of rows: see [`sweep_back`].
    rows: Vec<f64>,
    /// For each knot, the costate and then `w`, as rows over the state and 1.
    stages: Vec<T>,
}

impl<T: Real> PreciseMemory<T> {
    pub fn new(layout: &Layout) -> Result<Self, Error> {
        let (states, variables) = (layout.nx + layout.nr, layout.nz + layout.nr);
        let width = (variables + 1).next_multiple_of(ROW);
        Ok(Self {
            // One more row leaves room to start on a cache line.
            rows: allocate((2 * layout.nz + variables + 1) * width, 0.0)?,
            stages: allocate(layout.knots * variables * (states + 1), T::of(0.0))?,
        })
    }
}

/// The length of the state, and the place of the variable that is 1.
const fn sizes<R: Kernels>() -> (usize, usize) {
    (R::LAYOUT.nx + R::LAYOUT.nr, R::LAYOUT.nz + R::LAYOUT.nr)
}

/// `sum += scale row`
#[inline(always)]
fn add<const W: usize>(sum: &mut [f64; W], scale: f64, row: &[f64; W]) {
    for j in 0..W {
        sum[j] += scale * row[j];
    }
}

/// Fills the sweep's `dz`, `lambda` and `gains`.
#[inline(always)]
pub(super) fn solve<R: Kernels, V: Vector, const W: usize>(sweep: Sweep<'_, V>) {
    let ((states, one), layout) = (sizes::<R>(), &R::LAYOUT);
    let PreciseMemory { rows, stages } = &mut sweep.memory.precise;
    let skipped = rows.as_ptr().addr().wrapping_neg() % 64 / size_of::<f64>();
    let (map, rest) = rows[skipped..]
        .as_chunks_mut::<W>()
        .0
        .split_at_mut(layout.nz);
    let (slopes, cost) = rest.split_at_mut(layout.nz);
    let cost = &mut cost[..one];
    let knot = |index| Knot::<R, V> {
        index,
        h: sweep.h.to_f64(),
        rated: sweep.rated,
        model: sweep.model,
        quadratic: sweep.quadratic,
        robot: std::marker::PhantomData,
    };
    for (index, stage) in stages
        .chunks_exact_mut(one * (states + 1))
        .enumerate()
        .rev()
    {
        sweep_back(&knot(index), map, slopes, cost);
        for (i, (kept, row)) in stage.chunks_exact_mut(states + 1).zip(&*cost).enumerate() {
            let sign = if i < states { 1.0 } else { -1.0 };
            for j in 0..states {
                kept[j] = Lanes::of(sign * row[j]);
            }
            kept[states] = Lanes::of(sign * row[one]);
        }
    }
    // The backward pass ends with the first knot's map and feedback in hand.
    for (k, gains) in sweep.gains.chunks_exact_mut(layout.nx).enumerate() {
        let mut row = map[layout.nx + k];
        for j in states..one {
            add(&mut row, -map[layout.nx + k][j], &cost[j]);
        }
        for (gain, slope) in gains.iter_mut().zip(row) {
            *gain = Lanes::of(slope);
        }
    }

    let (mut point, mut earlier) = ([0.0; W], [0.0; W]);
    point[one] = 1.0;
    for (index, stage) in stages.chunks_exact(one * (states + 1)).enumerate() {
        let mut values = [0.0; W];
        for (value, row) in values.iter_mut().zip(stage.chunks_exact(states + 1)) {
            *value = (0..states).fold(row[states].to_f64(), |sum, j| {
                sum + row[j].to_f64() * point[j]
            });
        }
        point[states..one].copy_from_slice(&values[states..one]);
        for (row, j) in (0..layout.nx).chain(states..one).enumerate() {
            sweep.dz.set(row, index, Lanes::of(point[j]));
        }
        for row in 0..layout.nx {
            // In the Euler family, `recover` wants the rate limits' force on each torque here.
            let force = R::THETA.is_some() && layout.nr > 0 && row >= layout.nq;
            let p = row + layout.nv;
            let value = if force {
                values[p] - earlier[p]
            } else {
                values[row]
            };
            match index.checked_sub(1) {
                Some(before) => sweep.lambda.set(row, before, Lanes::of(value)),
                None => sweep.lambda.set(row, layout.knots - 1, Lanes::of(0.0)),
            }
        }
        earlier = values;
        knot(index).fill_map(map);
        for (next, row) in values.iter_mut().zip(&map[..states]) {
            *next = (0..=one).map(|j| row[j] * point[j]).sum();
        }
        point[..states].copy_from_slice(&values[..states]);
    }
}

/// Takes `cost` from the next knot's cost to go to this one's, followed by minus the feedback.
/// A row of it is the slope by one variable. `slopes` has the slope by each row of the `map`.
#[inline(always)]
fn sweep_back<R: Kernels, V: Vector, const W: usize>(
    knot: &Knot<R, V>,
    map: &mut [[f64; W]],
    slopes: &mut [[f64; W]],
    cost: &mut [[f64; W]],
) {
    let ((states, one), layout) = (sizes::<R>(), &R::LAYOUT);
    let (n, nx, nz) = (layout.nv, layout.nx, layout.nz);
    if knot.index + 1 == layout.knots {
        // The last knot has no control: its own cost is the cost to go.
        map.fill([0.0; W]);
        cost.fill([0.0; W]);
        for i in 0..nx {
            cost[i] = knot.slope(map, i, nx);
        }
        return;
    }
    knot.fill_map(map);
    slopes.fill([0.0; W]);
    for (slope, next) in slopes.iter_mut().zip(&cost[..states]) {
        let mut sum = [0.0; W];
        for (&entry, row) in next.iter().zip(&map[..states]) {
            add(&mut sum, entry, row);
        }
        *slope = sum;
        slope[one] += next[one];
    }
    cost.fill([0.0; W]);
    for i in 0..layout.nc {
        let slope = knot.slope(map, i, layout.nc);
        if i < nx {
            cost[i] = slope;
        } else if i < nz {
            add(&mut slopes[i], 1.0, &slope);
        } else {
            add(&mut slopes[n + i - nz], 1.0, &slope);
            add(&mut cost[n + i - nz], -1.0, &slope);
        }
    }
    for k in 0..if knot.rated { layout.nr } else { 0 } {
        // The force on the torque change, `du - p`.
        let stiffness = knot.in_force(layout.active_rates + n + k);
        let mut force = [0.0; W];
        add(&mut force, stiffness, &map[nx + k]);
        force[nx + k] -= stiffness;
        force[one] += knot.in_force(layout.active_rates + k);
        add(&mut slopes[nx + k], 1.0, &force);
        add(&mut cost[nx + k], -1.0, &force);
    }
    for (row, &slope) in map.iter().zip(&*slopes) {
        for (sum, &entry) in cost.iter_mut().zip(row) {
            if entry != 0.0 {
                add(sum, entry, &slope);
            }
        }
    }
    // Gauss-Jordan elimination of `w`. A pivot that is not positive makes the step NaN.
    for p in states..one {
        let inverse = if cost[p][p] > 0.0 {
            cost[p][p].recip()
        } else {
            f64::NAN
        };
        let mut pivot_row = [0.0; W];
        add(&mut pivot_row, inverse, &cost[p]);
        for row in cost.iter_mut() {
            let entry = row[p];
            add(row, -entry, &pivot_row);
        }
        cost[p] = pivot_row;
    }
}

/// One knot's model, read in `f64`.
struct Knot<'a, R, V> {
    index: usize,
    h: f64,
    rated: bool,
    model: &'a Table<V>,
    quadratic: &'a Table<V>,
    robot: std::marker::PhantomData<R>,
}

impl<R: Kernels, V: Vector> Knot<'_, R, V> {
    #[inline(always)]
    fn model(&self, row: usize) -> f64 {
        self.model.at(row, self.index).to_f64()
    }

    #[inline(always)]
    fn in_force(&self, row: usize) -> f64 {
        self.quadratic.at(row, self.index).to_f64()
    }

    /// Writes the steps of the next position, of the next speed and of the torque, as rows.
    #[inline(always)]
    fn fill_map<const W: usize>(&self, map: &mut [[f64; W]]) {
        let ((states, one), layout) = (sizes::<R>(), &R::LAYOUT);
        let (n, nx, nz) = (layout.nv, layout.nx, layout.nz);
        map.fill([0.0; W]);
        let dense = if R::THETA.is_some() { nx..nz } else { 0..nx };
        for (k, row) in map[dense].iter_mut().enumerate() {
            for j in 0..nz {
                row[if j < nx { j } else { j + layout.nr }] =
                    self.model(layout.model_jacobian + k * nz + j);
            }
        }
        for i in 0..n {
            let defects = [i, n + i].map(|row| self.model(layout.model_defect + row));
            map[i][one] = defects[0];
            if let Some(theta) = R::THETA {
                (map[i][i], map[i][n + i]) = (1.0, self.h * (1.0 - theta));
                (map[i][states + i], map[n + i][states + i]) = (self.h * theta, 1.0);
                map[nx + i][one] = -defects[1];
            } else {
                (map[n + i][one], map[nx + i][states + i]) = (defects[1], 1.0);
            }
        }
    }

    /// The slope of the knot's cost by its variable `i`, when only its first `free` variables move.
    #[inline(always)]
    fn slope<const W: usize>(&self, map: &[[f64; W]], i: usize, free: usize) -> [f64; W] {
        let (layout, mut sum) = (&R::LAYOUT, [0.0; W]);
        sum[sizes::<R>().1] = self.in_force(i);
        for j in if i < layout.dense {
            0..layout.dense.min(free)
        } else {
            i..i + 1
        } {
            let entry = match (i != j).then(|| layout.coupling(i, j)).flatten() {
                Some(at) => self.model(at),
                None => self.in_force(layout.model_diagonal + i),
            };
            if j < layout.nx {
                sum[j] += entry;
            } else if j < layout.nz {
                add(&mut sum, entry, &map[j]);
            } else {
                let speed = layout.nq + j - layout.nz;
                add(&mut sum, entry, &map[speed]);
                sum[speed] -= entry;
            }
        }
        sum
    }
}
