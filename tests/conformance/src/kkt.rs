//! The SQP's step by finite differences and Gaussian elimination on the whole KKT matrix.

use std::collections::BTreeMap;

use crate::oracle::sum;
use crate::task::Task;

/// A row of a matrix, by column.
pub type Row = BTreeMap<usize, f64>;

pub type Defect = fn(&Task, &[f64], &[f64]) -> Vec<f64>;

/// Central differences, by columns.
pub fn jacobian(x: &[f64], step: f64, f: impl Fn(&[f64]) -> Vec<f64>) -> Vec<Vec<f64>> {
    let column = |j: usize| {
        let at = |offset: f64| {
            let mut moved = x.to_vec();
            moved[j] += offset;
            f(&moved)
        };
        sum(&at(step), -1.0, &at(-step))
            .iter()
            .map(|d| d / (2.0 * step))
            .collect()
    };
    (0..x.len()).map(column).collect()
}

/// With partial pivoting. It knows of no structure, but stores no zeros.
pub fn solve(mut rows: Vec<Row>, mut right: Vec<f64>) -> Vec<f64> {
    let size = rows.len();
    let below =
        |(i, row): (usize, &Row)| i.saturating_sub(*row.keys().next().expect("no empty row"));
    let band = rows.iter().enumerate().map(below).max().unwrap_or(0);
    for j in 0..size {
        let end = size.min(j + band + 1);
        let magnitude = |i: usize| rows[i].get(&j).map_or(0.0, |x| x.abs());
        let best = (j..end)
            .max_by(|&a, &b| magnitude(a).total_cmp(&magnitude(b)))
            .unwrap_or(j);
        rows.swap(j, best);
        right.swap(j, best);
        let (done, rest) = rows.split_at_mut(j + 1);
        for (i, row) in (j + 1..end).zip(rest) {
            if let Some(entry) = row.remove(&j) {
                let factor = entry / done[j][&j];
                for (&column, value) in done[j].range(j + 1..) {
                    *row.entry(column).or_default() -= factor * value;
                }
                right[i] -= factor * right[j];
            }
        }
    }
    for j in (0..size).rev() {
        let known: f64 = rows[j]
            .range(j + 1..)
            .map(|(&column, value)| value * right[column])
            .sum();
        right[j] = (right[j] - known) / rows[j][&j];
    }
    right
}

impl Task {
    /// The Gauss-Newton step from `knots`, whose first state is the start.
    pub fn kkt_step(&self, knots: &[Vec<f64>], rho: f64, defect: Defect) -> Vec<Vec<f64>> {
        let (rows, right) = self.kkt_system(knots, rho, defect);
        let n = self.robot.n;
        solve(rows, right)
            .chunks(5 * n)
            .map(|unknowns| unknowns[2 * n..].to_vec())
            .collect()
    }

    /// How the step's first torque changes when the start moves by `direction`.
    pub fn kkt_response(&self, knots: &[Vec<f64>], rho: f64, direction: &[f64]) -> Vec<f64> {
        let (rows, mut right) = self.kkt_system(knots, rho, Self::forward_defect);
        right.fill(0.0);
        right[..direction.len()].copy_from_slice(direction);
        solve(rows, right)[4 * self.robot.n..5 * self.robot.n].to_vec()
    }

    fn kkt_system(&self, knots: &[Vec<f64>], rho: f64, defect: Defect) -> (Vec<Row>, Vec<f64>) {
        const STEP: f64 = 1e-5;
        let nx = 2 * self.robot.n;
        // The unknowns of a knot are the multipliers of the constraint that leads to it, then dz.
        let width = nx + 3 * self.robot.n;
        let size = knots.len() * width - self.robot.n;
        let (mut rows, mut right) = (vec![Row::new(); size], vec![0.0; size]);
        let mut add = |i: usize, j: usize, value: f64| *rows[i].entry(j).or_default() += value;
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (k, z) in knots.iter().enumerate() {
            let (multipliers, own) = (k * width, k * width + nx);
            // A knot's residuals are functions of its own variables and of the next knot's speeds.
            let point = [z, self.next_speed(knots, k)].concat();
            let place = |i: usize| match i.checked_sub(z.len()) {
                None => own + i,
                Some(joint) => own + width + self.robot.n + joint,
            };
            let residuals = |point: &[f64]| self.residuals(k, &point[..z.len()], &point[z.len()..]);
            let (slopes, residuals) = (jacobian(&point, STEP, residuals), residuals(&point));
            for (i, column) in slopes.iter().enumerate() {
                right[place(i)] -= dot(column, &residuals);
                (0..point.len()).for_each(|j| add(place(i), place(j), dot(column, &slopes[j])));
                add(place(i), place(i), if i < nx { rho } else { 0.0 });
            }
            for (i, weight, gap) in self.barriers(k, z) {
                right[own + i] += weight / gap;
                add(own + i, own + i, weight / (gap * gap));
            }
            let blocks = if k == 0 {
                vec![(own, jacobian(&z[..nx], 1.0, <[f64]>::to_vec))]
            } else {
                let before = &knots[k - 1];
                for (i, value) in defect(self, before, z).into_iter().enumerate() {
                    right[multipliers + i] = -value;
                }
                vec![
                    (
                        own - width,
                        jacobian(before, STEP, |before| defect(self, before, z)),
                    ),
                    (own, jacobian(&z[..nx], STEP, |x| defect(self, before, x))),
                ]
            };
            for (first, columns) in blocks {
                for (j, column) in columns.iter().enumerate() {
                    for (i, &value) in column.iter().enumerate() {
                        add(multipliers + i, first + j, value);
                        add(first + j, multipliers + i, value);
                    }
                }
            }
        }
        (rows, right)
    }
}
